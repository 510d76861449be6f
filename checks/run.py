"""One workbook, from bytes to results."""

import hashlib
from dataclasses import fields, replace
from datetime import date
from pathlib import Path
from types import MappingProxyType

from ..inputs.book import read_book
from ..inputs.problems import InputError, Problem
from .base import Context, Progress, unheard
from .catalogue import CHECKS, PROJECT, TABLES
from .insulation_life.materials import BUILT_IN
from .results import Project, Results, Source

DEFAULT_SEED = 0


def in_language(error: InputError, language: str | None) -> InputError:
    return InputError([replace(problem, language=language or "en") for problem in error.problems], error.remarks)


def run(
    data: bytes,
    name: str,
    as_of: date | None = None,
    seed: int = DEFAULT_SEED,
    language: str | None = None,
    keep_going: bool = False,
    progress: Progress | None = None,
    workers: int | None = None,
    path: Path | None = None,
) -> Results:
    """Raises InputError, with every problem, unless the workbook is sound or `keep_going` is set."""
    progress = progress or unheard
    progress("reading", 0.0)
    try:
        book = read_book(data, name, list(TABLES.values()), [BUILT_IN], lambda share: progress("reading", share))
    except InputError as error:
        raise in_language(error, language) from error.__cause__
    sheet = book[PROJECT]
    stated = {column.key: sheet[column.key].item(0) if sheet.size else None for column in PROJECT.columns}
    language = language or stated["language"] or "en"
    # A date that could not be read must not become today's.
    undated = as_of is None and stated["audit_date"] is None and (sheet.broken or bool(sheet.given("audit_date").any()))
    context = Context(book, as_of or stated["audit_date"] or date.today(), seed, progress, workers)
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
        results[check.spec.name] = check.results()
    return Results(
        Source(name, hashlib.sha256(data).hexdigest(), data, path),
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
    )
