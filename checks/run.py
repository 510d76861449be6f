"""Run the checks on one workbook: read its files, validate the inputs, compute, and assemble the `Results`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from types import MappingProxyType
from typing import Any

import numpy as np

from ..inputs.book import Book
from ..inputs.problems import InputError, Problem
from ..inputs.table import Table
from .catalogue import CHECKS, TABLES, read_tables
from .core.base import Check, Context, Progress, no_progress
from .core.judging import compute_and_judge
from .core.logo import find_logo
from .core.project import PROJECT
from .core.results import Project, Results, Source
from .core.rows import CheckResults
from .core.warnings import collect_warnings
from .register.line_results import group_into_lines
from .register.reading.unrecognised_sheets import unrecognised_sheet_problems
from .register.resolve_inputs import (
    ResolvedInputs,
    assumptions_with_row_counts,
    resolve_standalone_table,
    resolve_tables,
)

DEFAULT_SEED = 0


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The options of one run.

    If `as_of` or `language` is None, the `project` sheet supplies it. `workers` is the greatest number of threads.
    """

    as_of: date | None = None
    seed: int = DEFAULT_SEED
    language: str | None = None
    keep_going: bool = False
    workers: int | None = None


def translate_error(error: InputError, language: str | None) -> InputError:
    """Return a copy of an error whose problems are worded in `language`, or in English if that is None."""
    return InputError([replace(problem, language=language or "en") for problem in error.problems], error.remarks)


@dataclass(frozen=True)
class PreparedRun:
    """A workbook that has been read and validated, but not yet computed.

    `checks` has an instance of each check that has rows. `undated` is true if the audit date had to come from the
    `project` sheet and could not be read there.
    """

    context: Context
    resolved: ResolvedInputs
    checks: list[Check]
    language: str
    undated: bool


def _project_value(book: Book, key: str) -> Any:
    """Return a value from the `project` sheet, or None if the workbook has no such sheet."""
    return book[PROJECT][key].item(0) if book[PROJECT].size else None


def _resolve_project(book: Book) -> None:
    """Apply the assumptions to the `project` table, and give it a row if only assumptions fill it."""
    if not book[PROJECT].size and book.assumptions.keys(PROJECT.name):
        book.tables[PROJECT.name] = Table(
            PROJECT, PROJECT.name, 1, broken=book[PROJECT].broken, problems=book[PROJECT].problems
        )
    resolve_standalone_table(book, PROJECT)


def prepare_run(sources: Sequence[Source], options: RunOptions, progress: Progress = no_progress) -> PreparedRun:
    """Read and validate a workbook, and record its problems. Raise InputError only if a file cannot be read at all."""
    progress("reading", 0.0)
    files = [(source.name, source.data) for source in sources]
    try:
        book = read_tables(files, lambda share: progress("reading", share))
    except InputError as error:
        raise translate_error(error, options.language) from error.__cause__
    _resolve_project(book)
    project, as_of = book[PROJECT], options.as_of or _project_value(book, "audit_date")
    # A date that could not be read must not become today's.
    undated = as_of is None and (project.broken or bool(project.given("audit_date").any()))
    as_of = as_of or date.today()
    resolved = resolve_tables(book, [spec for spec in TABLES.values() if spec is not PROJECT], as_of)
    context = Context(book, as_of, options.seed, progress, options.workers, register=resolved.register)
    checks = [check for check in (check_class(context) for check_class in CHECKS.values()) if check.table.size]
    return PreparedRun(context, resolved, checks, options.language or _project_value(book, "language") or "en", undated)


def _compute_checks(prepared: PreparedRun) -> dict[str, CheckResults]:
    """Compute every check, starting with those that others depend on, and combine sections into lines."""
    context, resolved = prepared.context, prepared.resolved
    needed = {name for check in prepared.checks for name in check.after}
    for check in sorted(prepared.checks, key=lambda check: check.spec.name not in needed):
        name = check.spec.name
        context.progress(name, 0.0)
        results = compute_and_judge(check)
        if name in resolved.links and (lines := group_into_lines(check.table, resolved.links[name], resolved.register)):
            with np.errstate(all="ignore"):
                results = check.of_lines(results, lines)
        context.results[name] = results
    return {check.spec.name: context.results[check.spec.name] for check in prepared.checks}


def run(sources: Sequence[Source], options: RunOptions, progress: Progress = no_progress) -> Results:
    """Run every check on a workbook, and return the results.

    Raises InputError, with every problem, if the workbook has any. With `keep_going` it does so only if a file or the
    audit date cannot be read, or there is nothing to check.
    """
    prepared = prepare_run(sources, options, progress)
    context, resolved, checks, language = prepared.context, prepared.resolved, prepared.checks, prepared.language
    book = context.book
    problems = book.problems + unrecognised_sheet_problems(book, sources[0].name, bool(checks))
    if not checks:
        code = "all-left-out" if resolved.left_out else "nothing-to-check"
        problems.append(Problem(None, None, code, {"sheets": list(CHECKS)}))
    error = translate_error(InputError(problems, book.remarks), language)
    if problems and (prepared.undated or not options.keep_going or not checks):
        raise error
    book.unrecognised_sheets.clear()
    results = _compute_checks(prepared)
    cautions = collect_warnings(book, checks, results, resolved.left_out, context.as_of)
    cautions += find_logo([source.data for source in sources], book.tables)[1]
    return Results(
        source=sources[0],
        with_sources=tuple(sources[1:]),
        project=Project(**{field.name: _project_value(book, field.name) or "" for field in fields(Project)}),
        as_of=context.as_of,
        seed=options.seed,
        language=language,
        keep_going=options.keep_going,
        checks=MappingProxyType(results),
        fits=tuple(context.fits),
        problems=error.problems,
        remarks=error.remarks,
        tables=MappingProxyType(book.tables),
        warnings=tuple(replace(caution, language=language) for caution in cautions),
        assumptions=assumptions_with_row_counts(book, resolved),
        left_out=tuple(resolved.left_out),
    )
