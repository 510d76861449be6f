"""Verifies that a report is unchanged since signing, shows its attached results, and follows from its workbook."""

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

from ...checks.core.base import Progress, no_progress
from ...checks.core.results import Results, Source
from ...checks.core.verdicts import Verdict, worst
from ...checks.run import RunOptions, run
from ...inputs.problems import InputError, Problem, refusal
from ...words import words_in
from ..build import build_digest
from ..pdf.pdfa import ChunkSource, find_attachments, find_only_attachment
from ..saved_results import open_results
from ..signing.block import ROLES
from ..signing.container_signatures import check_container_signatures, is_unrelated
from ..signing.containers import UnwrappedDocument, unwrap_containers
from ..signing.keys import load_certificates
from ..signing.pdf_structure import read_strictly
from ..signing.pdf_syntax import AmbiguousPdfError
from ..signing.revisions import revisions
from ..signing.signatures import Signature, check_pdf_signatures
from ..signing.trust import Trust
from .additions import Addition, find_additions
from .pdf_equality import same_pages
from .recompute import Difference, count_verdicts, differences_across_builds, differences_within_build
from .visible_content import front_page_fault

_UNREADABLE = (pikepdf.PdfError, pikepdf.PasswordError, zlib.error, RuntimeError)
_MALFORMED = (LookupError, TypeError, AttributeError, ValueError, OverflowError)
# An unaltered report from another build can have these faults, if a method or a file reader has since been corrected.
_FAULTS_OF_ANOTHER_BUILD = {"results-differ", "workbook-refused"}


def _pages_with(additions: Sequence[Addition], kind: str, effect: str) -> tuple[int, ...]:
    return tuple(sorted({each.page for each in additions if (each.kind, each.effect) == (kind, effect)}))


@dataclass(frozen=True)
class Verification:
    """The findings of verifying a report. `outcome` sums them up.

    Attributes
    ----------
    signatures : tuple of Signature
        The signatures in the PDF, oldest first, and then those of any containers around it.
    faults : tuple of str
        Codes for what is wrong, apart from the signatures: "attachments-damaged", "workbook-swapped",
        "workbook-refused", "results-differ", "pages-differ", "front-page-differs", "verdict-covered", "text-covered",
        "comment-covers", "field-not-blank", "annotation-added", "drawing-escapes" or "ambiguous-file".
    differences : tuple of str
        What recomputes differently: rows as "check / id", and then other keys of the JSON results.
    pages_compared : bool
        Whether every page was compared with a report drawn now. Only the build that made the report can do this.
    verdict : str or None
        The overall verdict as recomputed now, or None if the workbook was not recomputed or was refused.
    language : str
        The language of the report, "en" or "uk".
    release : str or None
        The release of normcheck that the report says made it, or None if its results could not be read.
    same_build : bool
        Whether the report says that it was made by exactly the code and libraries that are running now.
    recorded_verdict : str or None
        The overall verdict in the attached results, or None if they could not be read.
    rows : tuple of Difference
        The rows that recompute differently, with those whose verdict changes first.
    problems : tuple of Problem
        The input problems for which the attached workbook is now refused.
    hidden_pages : tuple of int
        The numbers, from 1, of the pages on which a signature stamp hides text.
    overprinted_pages : tuple of int
        The numbers, from 1, of the pages on which a stamp is printed over text without hiding it.
    results : Results or None
        The recomputed results, if there are any. For a refused workbook, only its valid rows are checked.
    full_appendix : bool
        Whether the report was made with every row listed in its appendix.
    paths : tuple of Path
        The files that were read: the report or its container, and any detached signatures.
    additions : tuple of Addition
        The comments, the empty signature fields, and the stamps outside the signature block and the margins.
    unrelated : tuple of str
        The names of the .p7s files beside the report that do not sign it, and so were not counted.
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
    additions: tuple[Addition, ...] = ()
    unrelated: tuple[str, ...] = ()

    @property
    def altered(self) -> bool:
        """Whether there is a fault or a broken signature.

        `outcome` tells a report that was changed from one that this build merely computes differently.
        """
        return bool(self.faults) or not all(signature.intact for signature in self.signatures)

    @property
    def trusted(self) -> bool:
        """Whether the report is signed and every signature is trusted."""
        return bool(self.signatures) and all(signature.trusted for signature in self.signatures)

    @property
    def unsigned_roles(self) -> tuple[str, ...]:
        """Those of "prepared", "checked" and "approved" that have no digital signature."""
        return tuple(role for role in ROLES if all(signature.role != role for signature in self.signatures))

    @property
    def commented_pages(self) -> tuple[int, ...]:
        """The numbers, from 1, of the pages on which a comment or a field could be taken for part of the report."""
        pages = _pages_with(self.additions, "comment", "draws") + _pages_with(self.additions, "field", "shows")
        return tuple(sorted(set(pages)))

    @property
    def outcome(self) -> str:
        """The overall result. Only a "verified" report can be relied on.

        "verified" means that there is no fault and every signature is trusted. "unproven" means that there is no fault,
        but the report is unsigned, a signature is not trusted, or an addition could be taken for its text.
        "differs" means that the report seems intact, but another build made it and this build does not confirm its
        results. "altered" covers everything else.
        """
        if not self.altered:
            return "verified" if self.trusted and not self.commented_pages else "unproven"
        explained_by_build = not self.same_build and set(self.faults) <= _FAULTS_OF_ANOTHER_BUILD
        return "differs" if explained_by_build and all(signature.intact for signature in self.signatures) else "altered"

    @property
    def shared_keys(self) -> list[list[Signature]]:
        """The groups of signatures in the PDF itself that were made with the same key."""
        by_key: dict[str, list[Signature]] = {}
        for signature in self.signatures:
            if signature.key_fingerprint and not signature.container:
                by_key.setdefault(signature.key_fingerprint, []).append(signature)
        return [group for group in by_key.values() if len(group) > 1]


class RecomputingError(Exception):
    """An internal error while recomputing or redrawing a report. It is no evidence against the report."""


@contextmanager
def _wrap_internal_errors() -> Iterator[None]:
    """Raise internal errors as RecomputingError, so that they are not mistaken for a damaged report."""
    try:
        yield
    except InputError:
        raise
    except (RuntimeError, *_MALFORMED) as error:
        raise RecomputingError(f"{type(error).__name__}: {error}") from error


def _with_fault(verification: Verification, fault: str | None) -> Verification:
    """Return the verification with the fault added, or unchanged if the fault is None."""
    return replace(verification, faults=(*verification.faults, fault)) if fault else verification


def _attached_sources(pdf: pikepdf.Pdf, recorded: Mapping[str, Any]) -> list[Source] | None:
    """Return the attached input files in reading order, or None if they are not exactly those that the results name."""
    contents = (b"".join(pieces()) for pieces in find_attachments(pdf, "Source"))
    files = {hashlib.sha256(content).hexdigest(): content for content in contents}
    named = recorded.get("sources", [recorded["source"]])
    if files.keys() != {source["sha256"] for source in named} or named[0] != recorded["source"]:
        return None
    return [Source.of(str(source["name"]), files[source["sha256"]]) for source in named]


def _check_results(
    verification: Verification,
    sources: Sequence[Source],
    recorded: Mapping[str, Any],
    saved: ChunkSource,
    progress: Progress,
) -> Verification:
    """Run the checks again on the attached files, and record how the results differ from the attached results."""
    as_of, keep_going = date.fromisoformat(recorded["as_of"]), recorded["options"]["keep_going"]
    strict = bool(recorded["options"].get("strict"))
    options = RunOptions(
        as_of=as_of, seed=recorded["seed"], language=verification.language, keep_going=keep_going, strict=strict
    )
    if not isinstance(options.seed, int) or options.seed < 0:
        raise ValueError("no run had this seed")
    try:
        with _wrap_internal_errors():
            results = run(sources, options, progress)
    except InputError as error:
        verification = replace(_with_fault(verification, "workbook-refused"), problems=error.problems)
        with suppress(InputError), _wrap_internal_errors():  # The valid rows can still give a fresh report.
            verification = replace(verification, results=run(sources, replace(options, keep_going=True), progress))
        return verification
    if verification.same_build:
        rows, keys = differences_within_build(saved, results, verification.full_appendix)
    else:
        rows, keys = list(differences_across_builds(recorded["results"], results)), []
        keys += ["verdict"] * (recorded["verdict"] != results.verdict)
    rows.sort(key=lambda row: not row.changes_verdict)
    names = (*(f"{row.check} / {row.id}" for row in rows), *keys)
    verification = replace(verification, differences=names, rows=tuple(rows), verdict=results.verdict, results=results)
    return _with_fault(verification, "results-differ" if names else None)


def _pages_match(pdf: pikepdf.Pdf, results: Results, full_appendix: bool) -> bool:
    """Return whether the PDF has the same pages as a report drawn now from the results."""
    from ..report import render_pages

    with _wrap_internal_errors():
        pages = render_pages(results, full_appendix)
    with pikepdf.open(io.BytesIO(pages)) as fresh:
        return same_pages(fresh, pdf)


def _check_pages(
    verification: Verification, data: bytes, pdf: pikepdf.Pdf, recorded: Mapping[str, Any]
) -> Verification:
    """Check that the pages show the results, and record any fault.

    All pages are compared if this build made the report. For any build, page one and the additions are then checked.
    """
    if verification.same_build and verification.faults:
        return verification
    if verification.same_build and (results := verification.results) is not None:
        verification = replace(verification, pages_compared=True)
        if not _pages_match(pdf, results, verification.full_appendix):
            return _with_fault(verification, "pages-differ")
    counts, verdict = count_verdicts(recorded["results"]), Verdict(recorded["verdict"])
    if worst([verdict, *(each for check_counts in counts.values() for each in check_counts)]) != verdict:
        return _with_fault(verification, "attachments-damaged")
    if fault := front_page_fault(data, pdf, words_in(verification.language), verdict, counts):
        return _with_fault(verification, fault)
    faults = dict.fromkeys(addition.fault for addition in verification.additions if addition.fault)
    return replace(verification, faults=(*verification.faults, *faults))


def _with_additions(verification: Verification, data: bytes, pdf: pikepdf.Pdf, layout: str) -> Verification:
    """Record what other programs have put on the pages."""
    ends = [revision.end for revision in revisions(pdf) if not revision.is_timestamp]
    ends += [len(data) for signature in verification.signatures if signature.container]
    intact = all(signature.intact for signature in verification.signatures)
    additions = tuple(find_additions(data, pdf, layout, max(ends, default=0) if intact else 0))
    hidden, overprinted = (_pages_with(additions, "stamp", effect) for effect in ("hides", "overprints"))
    return replace(verification, additions=additions, hidden_pages=hidden, overprinted_pages=overprinted)


def _check_contents(
    verification: Verification, data: bytes, pdf: pikepdf.Pdf, name: str, progress: Progress
) -> Verification:
    """Read the report's attachments, recompute the results and check the pages."""
    saved = find_only_attachment(pdf, "Data")
    if saved is None:
        raise refusal("not-results", path=name)
    recorded = open_results(saved, name)
    recorded.pop("renewal_plan", None)  # The plan is as long as the register, and is not needed here.
    verification = replace(
        verification,
        language=words_in(recorded["options"]["language"]).language,
        full_appendix=bool(recorded["options"]["full_appendix"]),
        release=str(recorded["normcheck"]),
        same_build=recorded.get("build") == build_digest(),
        recorded_verdict=Verdict(recorded["verdict"]),
    )
    if (sources := _attached_sources(pdf, recorded)) is None:
        return _with_fault(verification, "workbook-swapped")
    verification = _with_additions(verification, data, pdf, recorded["project"].get("layout", ""))
    return _check_pages(_check_results(verification, sources, recorded, saved, progress), data, pdf, recorded)


def _signatures(opened: UnwrappedDocument, trust: Trust) -> Iterator[Signature]:
    """Yield the signatures in the PDF, and then those of the containers around it."""
    yield from check_pdf_signatures(opened.data, trust.anchors, trust.clocks)
    for wrapping in opened.wrappings:
        if not is_unrelated(wrapping):
            yield from check_container_signatures(wrapping, trust)


def _looks_like_report(data: bytes) -> bool:
    """Return whether a file that could not be verified seems to be a damaged normcheck report."""
    with suppress(*_UNREADABLE), pikepdf.open(io.BytesIO(data)) as pdf:
        kinds = {str(spec.obj.get("/AFRelationship")) for spec in pdf.attachments.values()}
        if kinds == {"/Supplement"}:  # This is the PDF of a comparison.
            return False
        return "normcheck" in str(pdf.docinfo.get("/Creator")) or {"/Source", "/Data"} <= kinds or b"normcheck" in data
    return b"PDF" in data[:8] and b"normcheck" in data


def verify_document(opened: UnwrappedDocument, name: str, trust: Trust, progress: Progress) -> Verification:
    """Verify a report that has been read and taken out of its containers. `name` is for messages."""
    unrelated = tuple(wrapping.container for wrapping in opened.wrappings if is_unrelated(wrapping))
    verification = Verification(tuple(_signatures(opened, trust)), (), paths=opened.paths, unrelated=unrelated)
    try:
        data, fault = read_strictly(opened.data), None
    except AmbiguousPdfError:
        data, fault = opened.data, "ambiguous-file"
    try:
        with pikepdf.open(io.BytesIO(data)) as pdf:
            return _with_fault(_check_contents(verification, data, pdf, name, progress), fault)
    except (*_UNREADABLE, *_MALFORMED) as error:
        if not verification.altered and isinstance(error, InputError) and error.problems[0].code == "newer-format":
            raise
        if verification.altered or _looks_like_report(data):
            return _with_fault(verification, "attachments-damaged")
        if signers := [signature.signer for signature in verification.signatures if signature.container]:
            raise refusal("container-not-a-report", path=name, signers=signers) from error
        raise refusal("not-a-report", path=name) from error


def verify(
    report: Path, trust: Sequence[Path] = (), progress: Progress | None = None, trust_time: Sequence[Path] = ()
) -> Verification:
    """Check a report's signatures, recompute its results, and compare its pages with them.

    `trust` and `trust_time` are certificate files; those of `trust_time` are trusted for timestamps only. A damaged
    report gives a `Verification` with faults. InputError is raised if the file is not a report at all, needs a
    password, or has a format that is newer than this release can read.
    """
    opened = unwrap_containers(report)
    anchors, clocks = ([each for path in paths for each in load_certificates(path)] for paths in (trust, trust_time))
    return verify_document(opened, str(report), Trust(anchors, clocks), progress or no_progress)
