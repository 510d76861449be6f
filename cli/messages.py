"""What `check` prints, and what any command prints when it fails."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..checks.core.results import Results
from ..checks.core.verdicts import Verdict
from ..inputs.problems import InputError, Problem, Remark, by_kind, excerpt
from ..reports import phrases
from ..words import Words, words_in
from .console import Exit

DEBUG_VARIABLE = "NORMCHECK_DEBUG"
_PROBLEMS, _ROWS, _SAID_APART = 200, 5, 3


def some(words: Words, lines: Sequence[str], total: int, indent: str = "  ") -> list[str]:
    return [indent + line for line in lines] + [indent + words("cli.more", count=total - len(lines))] * (
        total > len(lines)
    )


def _problems(words: Words, problems: Sequence[Problem]) -> list[str]:
    """A problem on many rows is said once, with its count."""
    lines = []
    for kind in by_kind(problems):
        few = kind if len(kind) <= _SAID_APART else kind[:1]
        lines += [f"  {replace(problem, language=words.language)}" for problem in few]
        if len(few) < len(kind):
            cells = [p.cell if p.sheet == kind[0].sheet else f"{p.sheet}!{p.cell}" for p in kind[1 : _SAID_APART + 1]]
            lines[-1] += " " + words(
                "cli.likewise", count=len(kind), cells=cells + ["…"] * (len(kind) > len(cells) + 1)
            )
    return lines[:_PROBLEMS] + [words("cli.more-problems", count=len(lines) - _PROBLEMS)] * (len(lines) > _PROBLEMS)


def _unused(words: Words, remarks: Sequence[Remark]) -> list[str]:
    unused = [remark for remark in remarks if remark.code.startswith("unused")]
    return some(words, [f"{remark.sheet}: {remark.say(words)}" for remark in unused[:_ROWS]], len(unused))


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
        yield from some(words, lines, troubled, "    ")
    yield from (f"  ! {warning.text}" for warning in results.warnings)
    yield from _problems(words, results.problems)
    yield from _unused(words, results.remarks)
