"""One workbook, from bytes to results."""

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
from .core.base import Check, Context, Progress, unheard
from .core.judging import judged
from .core.logo import find_logo
from .core.project import PROJECT
from .core.results import Project, Results, Source
from .core.rows import CheckResults
from .core.warnings import gather
from .register.line_results import lines_of
from .register.reading.unrecognised_sheets import stranger_problems
from .register.resolve_inputs import Settled, served, settle, settle_plain

DEFAULT_SEED = 0


@dataclass(frozen=True, kw_only=True)
class Options:
    """A blank date or language is the `project` sheet's. `workers` caps the threads."""

    as_of: date | None = None
    seed: int = DEFAULT_SEED
    language: str | None = None
    keep_going: bool = False
    workers: int | None = None


def in_language(error: InputError, language: str | None) -> InputError:
    return InputError([replace(problem, language=language or "en") for problem in error.problems], error.remarks)


@dataclass(frozen=True)
class Prepared:
    """A workbook read and looked over, with every problem known and nothing computed yet."""

    context: Context
    settled: Settled
    checks: list[Check]
    language: str
    undated: bool


def _stated(book: Book, key: str) -> Any:
    return book[PROJECT][key].item(0) if book[PROJECT].size else None


def _settle_project(book: Book) -> None:
    if not book[PROJECT].size and book.assumptions.keys(PROJECT.name):
        book.tables[PROJECT.name] = Table(
            PROJECT, PROJECT.name, 1, broken=book[PROJECT].broken, problems=book[PROJECT].problems
        )
    settle_plain(book, PROJECT)


def prepare(sources: Sequence[Source], options: Options, progress: Progress = unheard) -> Prepared:
    """Raises InputError only for a file that cannot be read at all."""
    progress("reading", 0.0)
    files = [(source.name, source.data) for source in sources]
    try:
        book = read_tables(files, lambda share: progress("reading", share))
    except InputError as error:
        raise in_language(error, options.language) from error.__cause__
    _settle_project(book)
    project, as_of = book[PROJECT], options.as_of or _stated(book, "audit_date")
    # A date that could not be read must not become today's.
    undated = as_of is None and (project.broken or bool(project.given("audit_date").any()))
    as_of = as_of or date.today()
    settled = settle(book, [spec for spec in TABLES.values() if spec is not PROJECT], as_of)
    context = Context(book, as_of, options.seed, progress, options.workers, register=settled.register)
    checks = [check for check in (kind(context) for kind in CHECKS.values()) if check.table.size]
    return Prepared(context, settled, checks, options.language or _stated(book, "language") or "en", undated)


def _computed(prepared: Prepared) -> dict[str, CheckResults]:
    context, settled = prepared.context, prepared.settled
    needed = {name for check in prepared.checks for name in check.after}
    for check in sorted(prepared.checks, key=lambda check: check.spec.name not in needed):
        name = check.spec.name
        context.progress(name, 0.0)
        found = judged(check)
        if name in settled.links and (lines := lines_of(check.table, settled.links[name], settled.register)):
            with np.errstate(all="ignore"):
                found = check.of_lines(found, lines)
        context.results[name] = found
    return {check.spec.name: context.results[check.spec.name] for check in prepared.checks}


def run(sources: Sequence[Source], options: Options, progress: Progress = unheard) -> Results:
    """Raises InputError, with every problem, unless the workbook is sound or `keep_going` is set."""
    prepared = prepare(sources, options, progress)
    context, settled, checks, language = prepared.context, prepared.settled, prepared.checks, prepared.language
    book = context.book
    problems = book.problems + stranger_problems(book, sources[0].name, bool(checks))
    if not checks:
        code = "all-left-out" if settled.left_out else "nothing-to-check"
        problems.append(Problem(None, None, code, {"sheets": list(CHECKS)}))
    refused = in_language(InputError(problems, book.remarks), language)
    if problems and (prepared.undated or not options.keep_going or not checks):
        raise refused
    book.strangers.clear()
    results = _computed(prepared)
    cautions = gather(book, checks, results, settled.left_out, context.as_of)
    cautions += find_logo([source.data for source in sources], book.tables)[1]
    return Results(
        source=sources[0],
        with_sources=tuple(sources[1:]),
        project=Project(**{field.name: _stated(book, field.name) or "" for field in fields(Project)}),
        as_of=context.as_of,
        seed=options.seed,
        language=language,
        keep_going=options.keep_going,
        checks=MappingProxyType(results),
        fits=tuple(context.fits),
        problems=refused.problems,
        remarks=refused.remarks,
        tables=MappingProxyType(book.tables),
        warnings=tuple(replace(caution, language=language) for caution in cautions),
        assumptions=served(book, settled),
        left_out=tuple(settled.left_out),
    )
