"""Builds the files that are embedded in a PDF report: the input files and the results as JSON."""

from collections.abc import Iterable, Iterator
from itertools import chain, count
from pathlib import PurePath

from ..checks.core.base import Progress
from ..checks.core.results import Results
from .json_format import results_json
from .pdf.pdfa import RESULTS_NAME, Attachment


def _unique_names(names: Iterable[str]) -> Iterator[str]:
    """Yield the names with duplicates numbered as on Windows, "a (2).xlsx", so that all can be saved in one folder."""
    taken = {RESULTS_NAME}
    for name in names:
        path = PurePath(name)
        numbered = (f"{path.stem} ({number}){path.suffix}" for number in count(2))
        free = next(option for option in chain([name], numbered) if option.casefold() not in taken)
        taken.add(free.casefold())
        yield free


def attachments_of(results: Results, full_appendix: bool, progress: Progress) -> list[Attachment]:
    """Return an attachment for each input file, followed by one for the JSON results."""
    names = _unique_names(f"source-{RESULTS_NAME}" if s.name == RESULTS_NAME else s.name for s in results.sources)
    return [
        *(Attachment.of(name, "Source", [source.data]) for name, source in zip(names, results.sources, strict=True)),
        Attachment.of(RESULTS_NAME, "Data", results_json(results, full_appendix, progress)),
    ]
