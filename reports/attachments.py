"""The files that a report carries inside it."""

from ..checks.base import Progress
from ..checks.results import Results
from .json_format import results_json
from .pdf.archive import RESULTS_NAME, Attachment


def attachments_of(results: Results, full_appendix: bool, progress: Progress) -> list[Attachment]:
    name = results.source.name if results.source.name != RESULTS_NAME else f"source-{RESULTS_NAME}"
    return [
        Attachment.of(name, "Source", [results.source.data]),
        Attachment.of(RESULTS_NAME, "Data", results_json(results, full_appendix, progress)),
    ]
