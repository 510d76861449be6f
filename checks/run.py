"""One workbook, from bytes to results."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from types import MappingProxyType

from ..inputs.book import read_book
from ..inputs.problems import InputError, Problem
from .base import Context, Progress, unheard
from .catalogue import CHECKS, TABLES
from .cautions import gather
from .insulation_life.materials import BUILT_IN
from .judging import judged
from .project import PROJECT
from .results import Project, Results, Source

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


def run(sources: Sequence[Source], options: Options, progress: Progress = unheard) -> Results:
    """Raises InputError, with every problem, unless the workbook is sound or `keep_going` is set."""
    as_of, seed, language, keep_going = options.as_of, options.seed, options.language, options.keep_going
    progress("reading", 0.0)
    try:
        book = read_book(
            [(source.name, source.data) for source in sources],
            list(TABLES.values()),
            [BUILT_IN],
            lambda share: progress("reading", share),
        )
    except InputError as error:
        raise in_language(error, language) from error.__cause__
    sheet = book[PROJECT]
    stated = {column.key: sheet[column.key].item(0) if sheet.size else None for column in PROJECT.columns}
    language = language or stated["language"] or "en"
    # A date that could not be read must not become today's.
    undated = as_of is None and stated["audit_date"] is None and (sheet.broken or bool(sheet.given("audit_date").any()))
    context = Context(book, as_of or stated["audit_date"] or date.today(), seed, progress, options.workers)
    checks = [check for check in (kind(context) for kind in CHECKS.values()) if check.table.size]
    problems = book.problems
    if not checks:
        problems.append(Problem(None, None, "nothing-to-check", {"sheets": list(CHECKS)}))
    refused = in_language(InputError(problems, book.remarks), language)
    if problems and (undated or not keep_going or not checks):
        raise refused
    results = {}
    for check in checks:
        progress(check.spec.name, 0.0)
        results[check.spec.name] = judged(check)
    return Results(
        sources[0],
        Project(**{field.name: stated[field.name] or "" for field in fields(Project)}),
        context.as_of,
        seed,
        language,
        keep_going,
        MappingProxyType(results),
        tuple(context.fits),
        refused.problems,
        refused.remarks,
        MappingProxyType(book.tables),
        tuple(replace(caution, language=language) for caution in gather(book, checks, results, context.as_of)),
        tuple(sources[1:]),
    )
