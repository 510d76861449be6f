"""Resolve and validate the inputs of a book that has been read, and compute its checks."""

from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from ..inputs.book import Book
from .catalogue import CHECKS, TABLES
from .core.base import Check, Context
from .core.judging import compute_and_judge
from .core.project import PROJECT
from .core.rows import CheckResults
from .register.line_results import group_into_lines
from .register.resolve_inputs import ResolvedInputs, resolve_tables


@dataclass(frozen=True)
class ValidatedBook:
    """A book whose inputs are resolved and whose problems are known. `checks` has each check that has rows."""

    context: Context
    resolved: ResolvedInputs
    checks: list[Check]


def validate(context: Context, names: Collection[str], edit: Callable[[Book], None] | None = None) -> ValidatedBook:
    """Resolve the inputs of `context.book` in place, apply any `edit` to them, and set up the named checks."""
    resolved = resolve_tables(context.book, [spec for spec in TABLES.values() if spec is not PROJECT], context.as_of)
    context.register = resolved.register
    if edit:
        edit(context.book)
    checks = (check_class(context) for name, check_class in CHECKS.items() if name in names)
    return ValidatedBook(context, resolved, [check for check in checks if check.table.size])


def compute_checks(validated: ValidatedBook) -> dict[str, CheckResults]:
    """Compute every check, starting with those that others depend on, and combine sections into lines."""
    context, resolved = validated.context, validated.resolved
    needed = {name for check in validated.checks for name in check.after}
    for check in sorted(validated.checks, key=lambda check: check.spec.name not in needed):
        name = check.spec.name
        context.progress(name, 0.0)
        results = compute_and_judge(check)
        if name in resolved.links and (lines := group_into_lines(check.table, resolved.links[name], resolved.register)):
            with np.errstate(all="ignore"):
                results = check.of_lines(results, lines)
        context.results[name] = results
    return {check.spec.name: context.results[check.spec.name] for check in validated.checks}
