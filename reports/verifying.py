"""Whether a report's numbers follow from the workbook inside it."""

import hashlib
import io
import math
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import zip_longest
from pathlib import Path
from typing import Any

import orjson
import pikepdf

from ..checks.base import Progress, unheard
from ..checks.results import Results, Source
from ..checks.run import Options, run
from ..inputs.files import read_bytes
from ..inputs.problems import InputError, refusal
from ..words import words_in
from .json_format import build, results_json
from .pdf.archive import all_attached, attached
from .saved import parse_results
from .signing.keys import load_certificates
from .signing.signatures import Signature, examine

_RELATIVE_TOLERANCE = 1e-6
_UNREADABLE = (pikepdf.PdfError, pikepdf.PasswordError, zlib.error, RuntimeError)


@dataclass(frozen=True)
class Verification:
    """`faults` are codes for what does not hold; `differences` name the results that recompute otherwise.

    The printed pages can be compared only by the build that made them.
    """

    signatures: tuple[Signature, ...]
    faults: tuple[str, ...]
    differences: tuple[str, ...] = ()
    pages_compared: bool = False
    verdict: str | None = None
    language: str = "en"

    @property
    def altered(self) -> bool:
        return bool(self.faults) or not all(signature.intact for signature in self.signatures)

    @property
    def trusted(self) -> bool:
        return bool(self.signatures) and all(signature.trusted for signature in self.signatures)


def _agree(recorded: Any, fresh: Any) -> bool:
    """Keys that a later release has added are no difference."""
    if recorded == fresh:
        return True
    if isinstance(recorded, dict) and isinstance(fresh, dict):
        return all(key in fresh and _agree(value, fresh[key]) for key, value in recorded.items())
    if isinstance(recorded, list) and isinstance(fresh, list):
        return len(recorded) == len(fresh) and all(map(_agree, recorded, fresh))
    numbers = isinstance(recorded, int | float) and isinstance(fresh, int | float)
    return numbers and math.isclose(recorded, fresh, rel_tol=_RELATIVE_TOLERANCE, abs_tol=1e-300)


def _rows_agree(recorded: Any, fresh: Any, same_build: bool) -> bool:
    if (
        not isinstance(recorded, dict)
        or fresh is None
        or not {"check", "id", "verdict", "value", "limit"} <= recorded.keys()
    ):
        return False
    if same_build or fresh["check"] != "tunnel-lining" or _agree(recorded, fresh):
        return _agree(recorded, fresh)
    # Another release of numpy may draw other random numbers, so there the intervals need only meet.
    fixed = {key: recorded[key] for key in ("check", "id", "verdict", "limit")}
    (low, high), (other_low, other_high) = recorded["interval"], fresh["interval"]
    return bool(
        _agree(fixed, fresh)
        and low <= recorded["value"] <= high
        and low <= other_high
        and other_low <= high <= 2 * other_high
    )


def _differences(recorded: dict[str, Any], fresh: dict[str, Any]) -> Iterator[str]:
    same_build = recorded.get("build") == fresh["build"]
    for old, new in zip_longest(recorded["results"], fresh["results"]):
        if not _rows_agree(old, new, same_build):
            yield "{check} / {id}".format(**(new or old))
    for key in ("verdict", "fits", "project", "totals", "renewal_plan", *["problems"] * same_build):
        if key in recorded and not _agree(recorded[key], fresh[key]):
            yield key


def _printed(pdf: pikepdf.Pdf) -> Iterator[bytes]:
    """Every string that the pages show, in order."""
    for page in pdf.pages:
        forms = page.resources.get("/XObject", pikepdf.Dictionary())
        for content in (page.obj, *(forms[name] for name in sorted(forms.keys()))):
            for instruction in pikepdf.parse_content_stream(content, "Tj TJ ' \""):
                yield b"".join(
                    bytes(operand) if isinstance(operand, pikepdf.String) else b"?" for operand in instruction.operands
                )
        yield b"".join(
            bytes(note.Subtype) for note in page.get("/Annots", ()) if note.get("/Subtype") not in ("/Link", "/Widget")
        )


def _pages_match(data: bytes, results: Results, full_appendix: bool) -> bool:
    from .report import render_pages

    with (
        pikepdf.open(io.BytesIO(data)) as given,
        pikepdf.open(io.BytesIO(render_pages(results, full_appendix))) as fresh,
    ):
        return all(a == b for a, b in zip_longest(_printed(given), _printed(fresh)))


def verify(report: Path, trust: Sequence[Path] = (), progress: Progress | None = None) -> Verification:
    """Raises InputError if the file is neither a report nor a signed one gone wrong."""
    data = read_bytes(report)
    signatures = tuple(examine(data, [certificate for path in trust for certificate in load_certificates(path)]))
    workbook: list[bytes] = []
    saved = None
    try:
        with pikepdf.open(io.BytesIO(data)) as pdf:
            workbook, saved = [bytes(file or b"") for file in all_attached(pdf, "Source")], attached(pdf, "Data")
        recorded = parse_results(saved, str(report))
    except (*_UNREADABLE, InputError) as error:
        newer = isinstance(error, InputError) and error.problems[0].code == "newer-format"
        if newer and all(signature.intact for signature in signatures):
            raise
        ours = workbook or saved or b"normcheck" in data
        if not ours and all(signature.intact for signature in signatures):
            raise refusal("not-a-report", path=str(report)) from error
        return Verification(signatures, ("attachments-damaged",))
    try:
        return _recomputed(data, signatures, workbook, recorded, progress)
    except (*_UNREADABLE, LookupError, TypeError, AttributeError, ValueError) as error:
        return Verification(
            signatures, ("workbook-refused" if isinstance(error, InputError) else "attachments-damaged",)
        )


def _recomputed(
    data: bytes,
    signatures: tuple[Signature, ...],
    workbook: list[bytes],
    recorded: dict[str, Any],
    progress: Progress | None,
) -> Verification:
    options, sources = recorded["options"], recorded.get("sources", [recorded["source"]])
    files = {hashlib.sha256(file).hexdigest(): file for file in workbook}
    language = words_in(options["language"]).language
    if files.keys() != {source["sha256"] for source in sources}:
        return Verification(signatures, ("workbook-swapped",), language=language)
    as_of = date.fromisoformat(recorded["as_of"])
    repeated = Options(as_of=as_of, seed=recorded["seed"], language=language, keep_going=options["keep_going"])
    results = run(
        [Source.of(source["name"], files[source["sha256"]]) for source in sources], repeated, progress or unheard
    )
    differences = tuple(_differences(recorded, orjson.loads(b"".join(results_json(results)))))
    faults = ["results-differ"] * bool(differences)
    compared = recorded.get("build") == build() and not differences
    if compared and not _pages_match(data, results, options["full_appendix"]):
        faults.append("pages-differ")
    return Verification(signatures, tuple(faults), differences, compared, results.verdict, results.language)
