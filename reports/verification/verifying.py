"""Whether a report is as it was signed, shows its attached results, and follows from its attached workbook."""

import hashlib
import io
import zlib
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

import pikepdf

from ...checks.core.base import Progress, unheard
from ...checks.core.results import Results, Source
from ...checks.core.verdicts import Verdict, worst
from ...checks.run import Options, run
from ...inputs.problems import InputError, Problem, refusal
from ...words import words_in
from ..json_format import build
from ..pdf.pdfa import Pieces, all_attached, attached
from ..saved_results import open_results
from ..signing.container_signatures import outer_signatures
from ..signing.containers import Opened, unwrapped
from ..signing.keys import load_certificates
from ..signing.signatures import Signature, examine
from ..signing.trust import Trust
from .pdf_equality import same_pages
from .recompute import Difference, across_builds, counts_of, within_build
from .visible_content import front_page_fault, stamped_pages

_UNREADABLE = (pikepdf.PdfError, pikepdf.PasswordError, zlib.error, RuntimeError)
_MISSHAPEN = (LookupError, TypeError, AttributeError, ValueError, OverflowError)
# What a correction to a method or to a reader brings about in an honest report of another build.
_OF_ANOTHER_BUILD = {"results-differ", "workbook-refused"}


@dataclass(frozen=True)
class Verification:
    """`faults` are codes for what does not hold; `differences` name the results that recompute otherwise.

    `verdict` and `results` are as computed now. Pages after the first can be compared only by the build that made them.
    """

    signatures: tuple[Signature, ...]
    faults: tuple[str, ...]
    differences: tuple[str, ...] = ()
    pages_compared: bool = False
    verdict: str | None = None
    language: str = "en"
    release: str | None = None
    same_build: bool = True
    recorded_verdict: str | None = None
    rows: tuple[Difference, ...] = field(default=(), repr=False)
    problems: tuple[Problem, ...] = ()
    hidden_pages: tuple[int, ...] = ()
    overprinted_pages: tuple[int, ...] = ()
    results: Results | None = field(default=None, repr=False, compare=False)
    full_appendix: bool = False
    paths: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @property
    def altered(self) -> bool:
        """The report does not stand as it is. `outcome` says whether it was changed, or is now computed differently."""
        return bool(self.faults) or not all(signature.intact for signature in self.signatures)

    @property
    def trusted(self) -> bool:
        return bool(self.signatures) and all(signature.trusted for signature in self.signatures)

    @property
    def outcome(self) -> str:
        """One of "verified", "unproven", "differs" and "altered". Only the first is a report to rely on."""
        if not self.altered:
            return "verified" if self.trusted else "unproven"
        honest = not self.same_build and set(self.faults) <= _OF_ANOTHER_BUILD
        return "differs" if honest and all(signature.intact for signature in self.signatures) else "altered"

    @property
    def shared_keys(self) -> list[list[Signature]]:
        """The signatures in the report, for each key that made more than one."""
        by_key: dict[str, list[Signature]] = {}
        for signature in self.signatures:
            if signature.key_fingerprint and not signature.container:
                by_key.setdefault(signature.key_fingerprint, []).append(signature)
        return [group for group in by_key.values() if len(group) > 1]


class RecomputingError(Exception):
    """A fault of normcheck's own, which says nothing against the report."""


@contextmanager
def _our_own_work() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (RuntimeError, *_MISSHAPEN) as error:
        raise RecomputingError(f"{type(error).__name__}: {error}") from error


def _with_fault(found: Verification, fault: str | None) -> Verification:
    return replace(found, faults=(*found.faults, fault)) if fault else found


def _sources(pdf: pikepdf.Pdf, recorded: Mapping[str, Any]) -> list[Source] | None:
    """The attached files in the order read, if they are just those that the results name."""
    contents = (b"".join(pieces()) for pieces in all_attached(pdf, "Source"))
    files = {hashlib.sha256(content).hexdigest(): content for content in contents}
    named = recorded.get("sources", [recorded["source"]])
    if files.keys() != {source["sha256"] for source in named} or named[0] != recorded["source"]:
        return None
    return [Source.of(str(source["name"]), files[source["sha256"]]) for source in named]


def _recomputed(
    found: Verification, sources: Sequence[Source], recorded: Mapping[str, Any], saved: Pieces, progress: Progress
) -> Verification:
    as_of, keep_going = date.fromisoformat(recorded["as_of"]), recorded["options"]["keep_going"]
    options = Options(as_of=as_of, seed=recorded["seed"], language=found.language, keep_going=keep_going)
    if not isinstance(options.seed, int) or options.seed < 0:
        raise ValueError("no run had this seed")
    try:
        with _our_own_work():
            results = run(sources, options, progress)
    except InputError as error:
        found = replace(_with_fault(found, "workbook-refused"), problems=error.problems)
        with suppress(InputError), _our_own_work():  # The sound rows still make a fresh report.
            found = replace(found, results=run(sources, replace(options, keep_going=True), progress))
        return found
    if found.same_build:
        rows, keys = within_build(saved, results, found.full_appendix)
    else:
        rows, keys = list(across_builds(recorded["results"], results)), []
        keys += ["verdict"] * (recorded["verdict"] != results.verdict)
    rows.sort(key=lambda row: not row.changes_verdict)
    names = (*(f"{row.check} / {row.id}" for row in rows), *keys)
    found = replace(found, differences=names, rows=tuple(rows), verdict=results.verdict, results=results)
    return _with_fault(found, "results-differ" if names else None)


def _pages_match(pdf: pikepdf.Pdf, results: Results, full_appendix: bool) -> bool:
    from ..report import render_pages

    with _our_own_work():
        pages = render_pages(results, full_appendix)
    with pikepdf.open(io.BytesIO(pages)) as fresh:
        return same_pages(fresh, pdf)


def _seen(found: Verification, data: bytes, pdf: pikepdf.Pdf, recorded: Mapping[str, Any]) -> Verification:
    """The pages against the results."""
    if found.same_build and found.faults:
        return found
    if found.same_build and (results := found.results) is not None:
        found = replace(found, pages_compared=True)
        if not _pages_match(pdf, results, found.full_appendix):
            return _with_fault(found, "pages-differ")
    counts, verdict = counts_of(recorded["results"]), Verdict(recorded["verdict"])
    if worst([verdict, *(each for of_check in counts.values() for each in of_check)]) != verdict:
        return _with_fault(found, "attachments-damaged")
    if fault := front_page_fault(data, pdf, words_in(found.language), verdict, counts):
        return _with_fault(found, fault)
    stamped = dict(stamped_pages(data, pdf, recorded["project"].get("layout", "")))
    hidden = tuple(page for page, hides in stamped.items() if hides)
    found = replace(found, hidden_pages=hidden, overprinted_pages=tuple(sorted(stamped.keys() - set(hidden))))
    return _with_fault(found, "text-covered" if hidden else None)


def _examined(found: Verification, data: bytes, pdf: pikepdf.Pdf, name: str, progress: Progress) -> Verification:
    saved = attached(pdf, "Data")
    if saved is None:
        raise refusal("not-results", path=name)
    recorded = open_results(saved, name)
    recorded.pop("renewal_plan", None)  # As long as the register, and not needed as objects.
    found = replace(
        found,
        language=words_in(recorded["options"]["language"]).language,
        full_appendix=bool(recorded["options"]["full_appendix"]),
        release=str(recorded["normcheck"]),
        same_build=recorded.get("build") == build(),
        recorded_verdict=Verdict(recorded["verdict"]),
    )
    if (sources := _sources(pdf, recorded)) is None:
        return _with_fault(found, "workbook-swapped")
    return _seen(_recomputed(found, sources, recorded, saved, progress), data, pdf, recorded)


def _signatures(opened: Opened, trust: Trust) -> Iterator[Signature]:
    yield from examine(opened.data, trust.anchors, trust.clocks)
    for wrapping in opened.wrappings:
        yield from outer_signatures(wrapping, trust)


def _was_a_report(data: bytes) -> bool:
    with suppress(*_UNREADABLE), pikepdf.open(io.BytesIO(data)) as pdf:
        kinds = {str(spec.obj.get("/AFRelationship")) for spec in pdf.attachments.values()}
        if kinds == {"/Supplement"}:  # A comparison.
            return False
        return "normcheck" in str(pdf.docinfo.get("/Creator")) or {"/Source", "/Data"} <= kinds or b"normcheck" in data
    return b"PDF" in data[:8] and b"normcheck" in data


def verify(
    report: Path, trust: Sequence[Path] = (), progress: Progress | None = None, trust_time: Sequence[Path] = ()
) -> Verification:
    """Raises InputError if the file is neither a report nor a signed one gone wrong."""
    opened = unwrapped(report)
    anchors, clocks = ([each for path in paths for each in load_certificates(path)] for paths in (trust, trust_time))
    found = Verification(tuple(_signatures(opened, Trust(anchors, clocks))), (), paths=opened.paths)
    try:
        with pikepdf.open(io.BytesIO(opened.data)) as pdf:
            return _examined(found, opened.data, pdf, str(report), progress or unheard)
    except (*_UNREADABLE, *_MISSHAPEN) as error:
        if not found.altered and isinstance(error, InputError) and error.problems[0].code == "newer-format":
            raise
        if found.altered or _was_a_report(opened.data):
            return _with_fault(found, "attachments-damaged")
        if signers := [signature.signer for signature in found.signatures if signature.container]:
            raise refusal("container-not-a-report", path=str(report), signers=signers) from error
        raise refusal("not-a-report", path=str(report)) from error
