"""What `verify` and `compare` print."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..checks.changes import Comparison
from ..inputs.problems import excerpt
from ..reports import changes
from ..words import Words
from .messages import some

if TYPE_CHECKING:
    from ..reports.verifying import Verification

_CHANGES = 25


def comparison_lines(words: Words, comparison: Comparison) -> Iterator[str]:
    audits = " → ".join(f"{audit.name} ({words.show(audit.as_of)})" for audit in (comparison.old, comparison.new))
    yield f"{audits}: {changes.headline(words, comparison)}"
    for title, found in changes.groups(words, comparison):
        yield f"{title} ({len(found)})"
        lines = [
            f"{change.check} / {excerpt(change.id)}: "
            + " → ".join(changes.standing_text(words, change.check, side) for side in (change.old, change.new) if side)
            + f"; {excerpt(changes.cause_text(words, change), 200)}" * bool(change.cause)
            for change in found[:_CHANGES]
        ]
        yield from some(words, lines, len(found))


def verification_lines(words: Words, found: Verification) -> Iterator[str]:
    for signature in found.signatures:
        if not signature.signer:
            yield words("verify.unreadable")
            continue
        role = f"role.{signature.role}"
        when = signature.time.isoformat(" ", "seconds") if signature.time else "—"
        yield f"{words(role) if role in words.entries else signature.role} ({signature.role}): {signature.signer}"
        yield "  " + words("verify.timestamped" if signature.timestamped else "verify.claimed-time", time=when)
        yield "  " + words("verify.intact" if signature.intact else "verify.changed")
        yield "  " + words(
            "verify.trusted" if signature.trusted else "verify.untrusted", fingerprint=signature.fingerprint
        )
    if not found.signatures:
        yield words("verify.unsigned")
    yield from (words(f"verify.{fault}") for fault in found.faults)
    yield from some(words, found.differences[:_CHANGES], len(found.differences))
    if not found.faults:
        yield words("verify.recomputed", verdict=words(f"verdict.{found.verdict}"))
        yield words("verify.pages-match" if found.pages_compared else "verify.pages-not-compared")
    yield words("verify.altered" if found.altered else "verify.sound" if found.trusted else "verify.unproven")
