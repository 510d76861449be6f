"""Run the checks on one workbook: read its files, validate the inputs, compute, and assemble the `Results`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import partial
from types import MappingProxyType

from ..inputs.book import Book, SetAside
from ..inputs.problems import Caution, InputError, Problem
from ..inputs.table import Table
from .catalogue import CHECKS, read_tables
from .computing import ValidatedBook, compute_checks, validate
from .core.base import Context, Progress, no_progress
from .core.logo import find_logo
from .core.project import PROJECT, project_value
from .core.results import Project, Results, Source
from .core.warnings import collect_warnings
from .questions.asking import open_questions, strictly_judged
from .questions.new_names import names_to_set_aside
from .questions.trial import Trial
from .register.reading.unrecognised_sheets import unrecognised_sheet_problems
from .register.resolve_inputs import (
    assumptions_with_row_counts,
    resolve_standalone_table,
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
    strict: bool = False
    workers: int | None = None


def translate_error(error: InputError, language: str | None) -> InputError:
    """Return a copy of an error whose problems are worded in `language`, or in English if that is None."""
    return InputError([replace(problem, language=language or "en") for problem in error.problems], error.remarks)


def _resolve_project(book: Book) -> None:
    """Apply the assumptions to the `project` table, and give it a row if only assumptions fill it."""
    if not book[PROJECT].size and book.assumptions.keys(PROJECT.name):
        book.tables[PROJECT.name] = Table(
            PROJECT, PROJECT.name, 1, broken=book[PROJECT].broken, problems=book[PROJECT].problems
        )
    resolve_standalone_table(book, PROJECT)


def _read(sources: Sequence[Source], options: RunOptions, progress: Progress, set_aside: SetAside) -> Book:
    """Read the files and the project's settings. Raise InputError only if a file cannot be read at all."""
    progress("reading", 0.0)
    try:
        book = read_tables([(each.name, each.data) for each in sources], partial(progress, "reading"), set_aside)
    except InputError as error:
        raise translate_error(error, options.language) from error.__cause__
    _resolve_project(book)
    return book


def _is_strict(book: Book, options: RunOptions) -> bool:
    return options.strict or project_value(book, "strict") == "yes"


def _prepare(
    sources: Sequence[Source], options: RunOptions, progress: Progress
) -> tuple[Book, ValidatedBook, list[Caution]]:
    """Return the book as it was read, the same book validated, and a warning for each name that was set aside."""

    def attempt(set_aside: SetAside) -> tuple[Book, ValidatedBook, list[Problem]]:
        raw = _read(sources, options, progress, set_aside)
        as_of = options.as_of or project_value(raw, "audit_date") or date.today()
        validated = validate(Context(raw.copy(), as_of, options.seed, progress, options.workers), CHECKS)
        return raw, validated, validated.context.book.problems

    raw, validated, problems = attempt(())
    set_aside: dict[tuple[str, str], Caution] = {}
    while problems and not _is_strict(raw, options) and (more := names_to_set_aside(raw, problems)):
        other = attempt(set_aside | more)
        # If leaving a column out causes a new problem, the column was meant after all.
        causes_problems = {(p.sheet, p.cell, p.code) for p in other[2]} - {(p.sheet, p.cell, p.code) for p in problems}
        if more.keys() <= set_aside.keys() or (causes_problems and all(key for _, key in more)):
            break
        (raw, validated, problems), set_aside = other, set_aside | more
    return raw, validated, list(set_aside.values())


def run(sources: Sequence[Source], options: RunOptions, progress: Progress = no_progress) -> Results:
    """Run every check on a workbook, and return the results.

    Raises InputError, with every problem, if the workbook has any. With `keep_going` it does so only if a file or the
    audit date cannot be read, or there is nothing to check.
    """
    raw, validated, set_aside = _prepare(sources, options, progress)
    context, resolved, checks = validated.context, validated.resolved, validated.checks
    book, project = context.book, context.book[PROJECT]
    language, strict = options.language or project_value(book, "language") or "en", _is_strict(book, options)
    problems = book.problems + unrecognised_sheet_problems(book, sources[0].name, bool(checks))
    if not checks:
        code = "all-left-out" if resolved.left_out else "nothing-to-check"
        problems.append(Problem(None, None, code, {"sheets": list(CHECKS)}))
    error = translate_error(InputError(problems, book.remarks), language)
    # A date that could not be read must not become today's.
    undated = not (options.as_of or project_value(book, "audit_date")) and (
        project.broken or project.given("audit_date").any()
    )
    if problems and (undated or not options.keep_going or not checks):
        raise error
    results = compute_checks(validated)
    questions, stake = open_questions(Trial(raw, validated, results))
    book.unrecognised_sheets.clear()
    # The warnings are of the results as computed, so that a pass that strict mode withholds keeps its warnings.
    cautions = collect_warnings(book, checks, results, resolved.left_out, context.as_of)
    cautions = [*questions, *(each for each in cautions if each.code not in {asked.code for asked in questions})]
    cautions += set_aside + find_logo([source.data for source in sources], book.tables)[1]
    results = strictly_judged(results, stake) if strict else results
    return Results(
        source=sources[0],
        with_sources=tuple(sources[1:]),
        project=Project(**{field.name: project_value(book, field.name) or "" for field in fields(Project)}),
        as_of=context.as_of,
        seed=options.seed,
        language=language,
        keep_going=options.keep_going,
        strict=strict,
        checks=MappingProxyType(results),
        fits=tuple(context.fits),
        problems=error.problems,
        remarks=error.remarks,
        tables=MappingProxyType(book.tables),
        warnings=tuple(replace(caution, language=language) for caution in cautions),
        assumptions=assumptions_with_row_counts(book, resolved),
        left_out=tuple(resolved.left_out),
    )
