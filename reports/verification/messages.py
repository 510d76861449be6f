"""A verification in words. The last line is the outcome."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ...checks.catalogue import CHECKS
from ...checks.comparison.changes import Standing
from ...inputs.problems import excerpt
from ...version import VERSION
from ...words import Words
from ...words.figures import exact
from ..comparison.wording import standing_text

if TYPE_CHECKING:
    from ..signing.signatures import Signature
    from .recompute import Difference
    from .verifying import Verification

_MOST_LINES = 25


def _role(words: Words, signature: Signature) -> str:
    if signature.container:
        return words("verify.container", name=signature.container)
    key = f"role.{signature.role}"
    return f"{words(key)} ({signature.role})" if key in words.entries else words("verify.further", name=signature.role)


def _signature_lines(words: Words, signature: Signature) -> Iterator[str]:
    if not signature.signer:
        yield words("verify.unreadable")
        return
    when = signature.time.isoformat(" ", "seconds") if signature.time else "—"
    yield f"{_role(words, signature)}: {signature.signer}"
    yield "  " + words("verify.timestamped" if signature.timestamped else "verify.claimed-time", time=when)
    if signature.checked or not signature.intact:
        yield "  " + words("verify.intact" if signature.intact else "verify.changed")
    if not signature.checked:
        key = "verify.not-checked" if signature.fingerprint else "verify.no-certificate"
        yield "  " + words(key, algorithm=signature.algorithm)
    elif signature.trusted or signature.doubt:
        standing = words(f"verify.doubt-{signature.doubt}" if signature.doubt else "verify.trusted")
        yield f"  {standing} {words('verify.fingerprint', fingerprint=signature.fingerprint)}"


def _listed(words: Words, lines: Sequence[str], total: int) -> Iterator[str]:
    yield from (f"  {line}" for line in lines)
    if total > len(lines):
        yield "  " + words("verify.more", count=total - len(lines))


def _row_line(words: Words, row: Difference) -> str:
    def text(side: Standing | None) -> str:
        if side and row.check not in CHECKS:
            side = replace(side, value=None)
        return standing_text(words, row.check, side)

    recorded, fresh = text(row.recorded), text(row.fresh)
    line = f"{row.check} / {excerpt(row.id)}: {recorded} → {fresh}"
    values = [side.value for side in (row.recorded, row.fresh) if side and side.value is not None]
    if recorded == fresh and len(set(values)) == 2:
        line += f" [{' → '.join(words.figure(exact(float(f'{value:.8g}'))) for value in values)}]"
    return line


def _fault_lines(words: Words, found: Verification, fault: str) -> Iterator[str]:
    other = f"verify.{fault}-other-build"
    key = other if not found.same_build and other in words.entries else f"verify.{fault}"
    yield words(key, pages=found.hidden_pages, current=VERSION)
    if fault == "workbook-refused":
        lines = [str(replace(problem, language=words.language)) for problem in found.problems[:_MOST_LINES]]
        yield from _listed(words, lines, len(found.problems))
    elif fault == "results-differ":
        yield from _listed(words, [_row_line(words, row) for row in found.rows[:_MOST_LINES]], len(found.rows))
        if others := [key for key in found.differences[len(found.rows) :] if key != "verdict"]:
            yield from _listed(words, others[:_MOST_LINES], len(others))
        recorded, fresh = (words(f"verdict.{verdict}") for verdict in (found.recorded_verdict, found.verdict))
        yield words("verify.verdicts", recorded=recorded, fresh=fresh)


def _outcome_line(words: Words, found: Verification) -> str:
    outcome, signatures = found.outcome, found.signatures
    if outcome == "altered":
        return words("verify.altered")
    if outcome == "differs":
        # Anyone can name another build, so only a signature shows that the report is as it was made.
        proof = (
            "trusted" if any(s.trusted for s in signatures) else "signed" if any(s.checked for s in signatures) else ""
        )
        line = words(f"verify.differs-{proof or 'unsigned'}", release=found.release)
    elif outcome == "unproven":
        line = words("verify.partly-proven" if any(s.trusted for s in signatures) else "verify.unproven")
    else:
        line = words("verify.sound")
    return line if found.pages_compared else f"{line} {words('verify.pages-not-compared')}"


def verification_lines(words: Words, found: Verification) -> Iterator[str]:
    for signature in found.signatures:
        yield from _signature_lines(words, signature)
    if not found.signatures:
        yield words("verify.unsigned")
    for group in found.shared_keys:
        yield words("verify.one-key", name=group[0].signer, roles=[_role(words, signature) for signature in group])
    if not found.same_build:
        yield words("verify.other-build", release=found.release, current=VERSION)
    for fault in found.faults:
        yield from _fault_lines(words, found, fault)
    if not found.faults:
        key = "verify.recomputed" if found.same_build else "verify.recomputed-other-build"
        yield words(key, verdict=words(f"verdict.{found.verdict}"))
    if found.outcome != "altered":
        yield words("verify.pages-match" if found.pages_compared else "verify.front-page-matches")
    if found.overprinted_pages:
        yield words("verify.overprinted", pages=found.overprinted_pages)
    yield _outcome_line(words, found)
