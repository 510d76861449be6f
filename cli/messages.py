"""Formats the summary that `check` prints, and the message that any command prints when it fails."""

from __future__ import annotations

import os
import traceback
from collections.abc import Iterator, Sequence
from dataclasses import replace

from ..checks.core.results import Results
from ..checks.core.verdicts import Verdict
from ..inputs.problems import InputError, Problem, Remark, excerpt, group_by_cause
from ..reports import phrases
from ..reports.output import full_disk_error
from ..words import Words, words_in
from .console import DEBUG_VARIABLE, ExitCode

_MAX_PROBLEMS, _MAX_ROWS, _MAX_LISTED_SEPARATELY = 200, 5, 3


def truncated_list(words: Words, lines: Sequence[str], total: int, indent: str = "  ") -> list[str]:
    """Return the lines indented, followed by a count of those that were omitted from the total."""
    return [indent + line for line in lines] + [indent + words("cli.more", count=total - len(lines))] * (
        total > len(lines)
    )


def _problem_lines(words: Words, problems: Sequence[Problem]) -> list[str]:
    """Return the lines that describe input problems. A problem on many rows is printed once, with its count."""
    lines = []
    for kind in group_by_cause(problems):
        listed = kind if len(kind) <= _MAX_LISTED_SEPARATELY else kind[:1]
        lines += [f"  {replace(problem, language=words.language)}" for problem in listed]
        if len(listed) < len(kind):
            cells = [
                p.cell if p.sheet == kind[0].sheet else f"{p.sheet}!{p.cell}"
                for p in kind[1 : _MAX_LISTED_SEPARATELY + 1]
            ]
            lines[-1] += " " + words(
                "cli.likewise", count=len(kind), cells=cells + ["…"] * (len(kind) > len(cells) + 1)
            )
    return lines[:_MAX_PROBLEMS] + [words("cli.more-problems", count=len(lines) - _MAX_PROBLEMS)] * (
        len(lines) > _MAX_PROBLEMS
    )


def _unused_lines(words: Words, remarks: Sequence[Remark]) -> list[str]:
    """Return the lines that list the parts of the input that were not used."""
    unused = [remark for remark in remarks if remark.code.startswith("unused")]
    return truncated_list(words, [f"{remark.sheet}: {remark.say(words)}" for remark in unused[:_MAX_ROWS]], len(unused))


def describe_failure(
    error: BaseException, language: str | None, subject: str | None = None
) -> tuple[ExitCode, list[str]]:
    """Return the exit code and the message for an exception. `subject` names the workbook that failed, if any."""
    error = full_disk_error(error) or error
    words = words_in(language or (error.problems[0].language if isinstance(error, InputError) else "en"))
    prefix = f"{subject}: " if subject else ""
    if isinstance(error, InputError):
        heading = [prefix + words("cli.refused", count=len(error.problems))] if subject else []
        return ExitCode.BAD_INPUT, [
            *heading,
            *_problem_lines(words, error.problems),
            *_unused_lines(words, error.remarks),
        ]
    if isinstance(error, KeyboardInterrupt):
        return ExitCode.INTERRUPTED, [words("cli.interrupted")]
    if isinstance(error, MemoryError):
        return ExitCode.BAD_INPUT, [prefix + words("cli.out-of-memory")]
    if isinstance(error, OSError):
        return ExitCode.BAD_INPUT, [prefix + words("cli.system-error", reason=str(error))]
    trace = "".join(traceback.format_exception(error)).splitlines() if os.environ.get(DEBUG_VARIABLE) else []
    return ExitCode.FAULT, [
        *trace,
        prefix + words("cli.fault", error=f"{type(error).__name__}: {error}", variable=DEBUG_VARIABLE),
    ]


def summary_lines(results: Results) -> Iterator[str]:
    """Yield the overall verdict, each check's counts and worst rows, and then any warnings and problems."""
    words = words_in(results.language)
    yield words(
        "cli.verdict", name=results.source.name, verdict=words(f"verdict.{results.verdict}").upper(), date=results.as_of
    )
    if note := phrases.questions_note(words, results):
        yield f"  {note}"
    for name, check in results.checks.items():
        yield f"  {words(f'check.{name}.title')}: {phrases.counts_text(words, check)}"
        not_passing = len(check) - check.counts[Verdict.PASS]
        lines = []
        for row in check.select(check.worst_first[: min(not_passing, _MAX_ROWS)]):
            figures = words(
                f"check.{name}.figures", value=phrases.value_text(words, row), limit=phrases.limit_text(words, row)
            )
            figures += f" ({words('heading.interval')}: {phrases.interval_text(words, row)})" * bool(row.interval)
            lines.append(
                f"{excerpt(row.id)}: {words(f'verdict.{row.verdict}')}" + f", {figures}" * (row.value is not None)
            )
        yield from truncated_list(words, lines, not_passing, "    ")
    yield from (f"  ! {warning.text}" for warning in results.warnings)
    yield from _problem_lines(words, results.problems)
    yield from _unused_lines(words, results.remarks)
