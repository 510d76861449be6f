"""What the commands print."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from ..checks.changes import Comparison
from ..checks.results import Results
from ..checks.verdicts import Verdict
from ..inputs.problems import InputError, Problem, Remark, excerpt
from ..reports import changes, phrases
from ..words import Words, words_in
from .console import Exit

if TYPE_CHECKING:
    from ..reports.verifying import Verification

DEBUG_VARIABLE = "NORMCHECK_DEBUG"
_PROBLEMS, _ROWS, _CHANGES = 1_000, 5, 25


def _some(words: Words, lines: Sequence[str], total: int, indent: str = "  ") -> list[str]:
    return [indent + line for line in lines] + [indent + words("cli.more", count=total - len(lines))] * (
        total > len(lines)
    )


def _problems(words: Words, problems: Sequence[Problem]) -> list[str]:
    lines = [f"  {replace(problem, language=words.language)}" for problem in problems[:_PROBLEMS]]
    return lines + [words("cli.more-problems", count=len(problems) - _PROBLEMS)] * (len(problems) > _PROBLEMS)


def _unused(words: Words, remarks: Sequence[Remark]) -> list[str]:
    unused = [remark for remark in remarks if remark.code.startswith("unused")]
    return _some(words, [f"{remark.sheet}: {remark.say(words)}" for remark in unused[:_ROWS]], len(unused))


def failure(error: BaseException, language: str | None, subject: str | None = None) -> tuple[Exit, list[str]]:
    """The exit code and the message for whatever stopped a command, or one workbook."""
    words = words_in(language or (error.problems[0].language if isinstance(error, InputError) else "en"))
    prefix = f"{subject}: " if subject else ""
    if isinstance(error, InputError):
        heading = [prefix + words("cli.refused", count=len(error.problems))] if subject else []
        return Exit.BAD_INPUT, [*heading, *_problems(words, error.problems), *_unused(words, error.remarks)]
    if isinstance(error, KeyboardInterrupt):
        return Exit.INTERRUPTED, [words("cli.interrupted")]
    if isinstance(error, MemoryError):
        return Exit.BAD_INPUT, [prefix + words("cli.out-of-memory")]
    if isinstance(error, OSError):
        return Exit.BAD_INPUT, [prefix + words("cli.system-error", reason=str(error))]
    trace = "".join(traceback.format_exception(error)).splitlines() if os.environ.get(DEBUG_VARIABLE) else []
    return Exit.FAULT, [
        *trace,
        prefix + words("cli.fault", error=f"{type(error).__name__}: {error}", variable=DEBUG_VARIABLE),
    ]


def summary(results: Results) -> Iterator[str]:
    words = words_in(results.language)
    yield words(
        "cli.verdict", name=results.source.name, verdict=words(f"verdict.{results.verdict}").upper(), date=results.as_of
    )
    for name, check in results.checks.items():
        yield f"  {words(f'check.{name}.title')}: {phrases.counts_text(words, check)}"
        troubled = len(check) - check.counts[Verdict.PASS]
        lines = []
        for row in check.select(check.worst_first[: min(troubled, _ROWS)]):
            figures = words(
                f"check.{name}.figures", value=phrases.value_text(words, row), limit=phrases.limit_text(words, row)
            )
            figures += f" ({words('heading.interval')}: {phrases.interval_text(words, row)})" * bool(row.interval)
            lines.append(
                f"{excerpt(row.id)}: {words(f'verdict.{row.verdict}')}" + f", {figures}" * (row.value is not None)
            )
        yield from _some(words, lines, troubled, "    ")
        if "loose-limit" in check.notes:
            yield "    " + words(
                "report.note-rows",
                note=phrases.note_text(words, name, "loose-limit"),
                count=int(check.notes["loose-limit"].sum()),
            )
    yield from _problems(words, results.problems)
    yield from _unused(words, results.remarks)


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
        yield from _some(words, lines, len(found))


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
    yield from _some(words, found.differences[:_CHANGES], len(found.differences))
    if not found.faults:
        yield words("verify.recomputed", verdict=words(f"verdict.{found.verdict}"))
        yield words("verify.pages-match" if found.pages_compared else "verify.pages-not-compared")
    yield words("verify.altered" if found.altered else "verify.sound" if found.trusted else "verify.unproven")
