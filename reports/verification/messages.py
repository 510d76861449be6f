"""Describes a `Verification` as lines of text, for the `verify` command and the web app."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from ...checks.catalogue import CHECKS
from ...checks.comparison.changes import Standing
from ...inputs.problems import excerpt
from ...version import VERSION
from ...words import Words
from ...words.figures import format_exact
from ..comparison.wording import standing_text

if TYPE_CHECKING:
    from ..signing.signatures import Signature
    from .additions import Addition
    from .recompute import Difference
    from .verifying import Verification

_MAX_LINES = 25


def _signature_label(words: Words, signature: Signature) -> str:
    """Return the label of a signature: its container, its role, or its field name if that is not a known role."""
    if signature.container:
        return words("verify.container", name=signature.container)
    key = f"role.{signature.role}"
    return f"{words(key)} ({signature.role})" if key in words.entries else words("verify.further", name=signature.role)


def _signature_lines(words: Words, signature: Signature) -> Iterator[str]:
    """Yield who signed and when, whether the signature is intact, and whether the signer is trusted."""
    if not signature.signer:
        # Only a document timestamp is known by its field and has no signer.
        yield words("verify.timestamp-damaged" if signature.role else "verify.unreadable", name=signature.role)
        return
    when = signature.time.isoformat(" ", "seconds") if signature.time else "—"
    yield f"{_signature_label(words, signature)}: {signature.signer}"
    yield "  " + words("verify.timestamped" if signature.timestamped else "verify.claimed-time", time=when)
    if signature.checked or not signature.intact:
        yield "  " + words("verify.intact" if signature.intact else "verify.changed")
    if not signature.checked:
        key = "verify.not-checked" if signature.fingerprint else "verify.no-certificate"
        yield "  " + words(key, algorithm=signature.algorithm)
    elif signature.trusted or signature.doubt:
        standing = words(f"verify.doubt-{signature.doubt}" if signature.doubt else "verify.trusted")
        yield f"  {standing} {words('verify.fingerprint', fingerprint=signature.fingerprint)}"


def _indented_list(words: Words, lines: Sequence[str], total: int) -> Iterator[str]:
    """Yield the lines indented, followed by a count of those that were omitted from the total."""
    yield from (f"  {line}" for line in lines)
    if total > len(lines):
        yield "  " + words("verify.more", count=total - len(lines))


def _row_line(words: Words, row: Difference) -> str:
    """Describe a row as "recorded → recomputed", adding more digits if both values would print the same."""

    def text(side: Standing | None) -> str:
        if side and row.check not in CHECKS:
            side = replace(side, value=None)
        return standing_text(words, row.check, side)

    recorded, fresh = text(row.recorded), text(row.fresh)
    line = f"{row.check} / {excerpt(row.id)}: {recorded} → {fresh}"
    values = [side.value for side in (row.recorded, row.fresh) if side and side.value is not None]
    if recorded == fresh and len(set(values)) == 2:
        line += f" [{' → '.join(words.figure(format_exact(float(f'{value:.8g}'))) for value in values)}]"
    return line


def _fault_lines(words: Words, verification: Verification, fault: str) -> Iterator[str]:
    """Yield the message for a fault code, followed by the input problems or differences behind it."""
    other = f"verify.{fault}-other-build"
    key = other if not verification.same_build and other in words.entries else f"verify.{fault}"
    yield words(key, pages=verification.hidden_pages, current=VERSION)
    if fault == "workbook-refused":
        lines = [str(replace(problem, language=words.language)) for problem in verification.problems[:_MAX_LINES]]
        yield from _indented_list(words, lines, len(verification.problems))
    elif fault == "results-differ":
        yield from _indented_list(
            words, [_row_line(words, row) for row in verification.rows[:_MAX_LINES]], len(verification.rows)
        )
        if others := [key for key in verification.differences[len(verification.rows) :] if key != "verdict"]:
            yield from _indented_list(words, others[:_MAX_LINES], len(others))
        recorded, fresh = (
            words(f"verdict.{verdict}") for verdict in (verification.recorded_verdict, verification.verdict)
        )
        yield words("verify.verdicts", recorded=recorded, fresh=fresh)


def _addition_line(words: Words, addition: Addition) -> str:
    """Say what was added to a page, where it is, and what it does there."""
    what = words(f"addition.{addition.kind}", name=excerpt(" ".join(addition.name.split())))
    line = words("addition.place", what=what, page=addition.page, left=addition.left_mm, top=addition.top_mm)
    effect = "escapes" if addition.effect == "escapes" else f"{addition.kind}-{addition.effect}"
    line += " " + words(f"addition.{effect}")
    return line if addition.signed or addition.kind == "stamp" else f"{line} {words('addition.unsigned')}"


def _addition_lines(words: Words, additions: Sequence[Addition]) -> Iterator[str]:
    """Yield the additions, with the most serious first. Every stamp is listed, however many comments there are."""
    ordered = sorted(additions, key=lambda each: (not each.fault, each.effect == "none"))
    shown = [each for place, each in enumerate(ordered) if place < _MAX_LINES or each.kind == "stamp"]
    if shown:
        yield words("addition.heading")
        yield from _indented_list(words, [_addition_line(words, each) for each in shown], len(additions))


@dataclass(frozen=True)
class AlterationReasons:
    """The reasons why a report counts as altered, as an argument of a message."""

    verification: Verification

    def describe(self, words: Words) -> str:
        found = self.verification
        lines = [words("verify.signature-broken")] * any(not signature.intact for signature in found.signatures)
        lines += [line.strip() for fault in found.faults for line in _fault_lines(words, found, fault)]
        lines += [_addition_line(words, each) for each in found.additions if each.fault]
        return " ".join(lines[:_MAX_LINES])


def _outcome_line(words: Words, verification: Verification) -> str:
    """Return the sentence that states the overall outcome."""
    outcome, signatures = verification.outcome, verification.signatures
    if outcome == "altered":
        return words("verify.altered")
    if outcome == "differs":
        # A forger can claim another build, so only a signature shows that the report is unchanged.
        proof = (
            "trusted" if any(s.trusted for s in signatures) else "signed" if any(s.checked for s in signatures) else ""
        )
        line = words(f"verify.differs-{proof or 'unsigned'}", release=verification.release)
    elif outcome == "unproven" and verification.trusted:
        line = words("verify.commented", pages=verification.commented_pages)
    elif outcome == "unproven":
        line = words("verify.partly-proven" if any(s.trusted for s in signatures) else "verify.unproven")
    else:
        line = words("verify.sound")
    parts = [line]
    if outcome == "verified" and verification.additions:
        parts.append(words("verify.see-additions", pages=sorted({each.page for each in verification.additions})))
    if not verification.pages_compared:
        parts += [words("verify.compared-in-part"), words("verify.pages-not-compared")]
    return " ".join(parts)


def verification_lines(words: Words, verification: Verification) -> Iterator[str]:
    """Yield the description of a verification. The last line states the outcome."""
    for signature in verification.signatures:
        yield from _signature_lines(words, signature)
    if not verification.signatures:
        yield words("verify.unsigned")
    elif verification.unsigned_roles:
        yield words("verify.unsigned-roles", roles=[f"{words(f'role.{r}')} ({r})" for r in verification.unsigned_roles])
    for name in verification.unrelated:
        yield words("verify.unrelated", name=name)
    for group in verification.shared_keys:
        yield words(
            "verify.one-key", name=group[0].signer, roles=[_signature_label(words, signature) for signature in group]
        )
    if not verification.same_build:
        yield words("verify.other-build", release=verification.release, current=VERSION)
    for fault in verification.faults:
        yield from _fault_lines(words, verification, fault)
    if not verification.faults:
        key = "verify.recomputed" if verification.same_build else "verify.recomputed-other-build"
        yield words(key, verdict=words(f"verdict.{verification.verdict}"))
    if verification.outcome != "altered":
        yield words("verify.pages-match" if verification.pages_compared else "verify.front-page-matches")
    if verification.overprinted_pages:
        yield words("verify.overprinted", pages=verification.overprinted_pages)
    yield from _addition_lines(words, verification.additions)
    yield _outcome_line(words, verification)
