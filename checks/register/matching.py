"""Test the conditions of assumptions, taking ages in any form, and a life check's blanks from the register."""

from dataclasses import replace
from datetime import date
from functools import cache

import numpy as np

from ...calc.arrays import Ints
from ...inputs.assumptions import ConditionMatcher
from ...inputs.book import Book
from ...inputs.conditions import ConditionColumn, ConditionMatch, find_condition_column
from ...inputs.problems import excerpt
from ...inputs.schema import ID
from ...inputs.table import Table, user_column_key
from .cables import commissioning_dates
from .columns import LINE_ID
from .service_years import service_years_of

_AGES = ("commissioned", "service_year", "age_years")


def warn_of_absent_columns(book: Book, table: Table) -> None:
    """Warn of each of the user's own columns that a condition names, and that only some of a table's sheets have."""
    for where in sorted(book.assumptions.condition_columns):
        key = user_column_key(where)
        lacking = [number for number, part in enumerate(table.parts) if key not in part.headers]
        if key in table.typed and lacking:
            sheets = [table.parts[number].sheet for number in lacking]
            table.warn(table.part_of == lacking[0], "id", "condition-absent", found=excerpt(where), sheets=sheets)


def condition_matcher(book: Book, table: Table, as_of: date | None = None) -> ConditionMatcher:
    """Return a function that finds the rows of `table` that meet an assumption's condition.

    Pass `as_of` for the register. A condition on `commissioned`, `service_year` or `age_years` then applies whichever
    of them a row states.
    """

    @cache
    def subject(where: str) -> ConditionColumn | None:
        found = find_condition_column(table, where, book.aliases)
        if as_of and found and found.column and found.column.key in _AGES:
            year = service_years_of(table, as_of).present
            age = np.where(table.given("age_years"), table["age_years"], year - 1)
            values = (commissioning_dates(table, as_of), year, age)[_AGES.index(found.column.key)]
            stated, assumed = (np.any([mask(key) for key in _AGES], axis=0) for mask in (table.given, table.assumed))
            return replace(found, stated=stated, values=values, assumed=assumed)
        return found

    @cache
    def match(where: str, condition: str) -> ConditionMatch | None:
        column = subject(where)
        if column is None:
            return None
        found = column.match(condition)
        if as_of and column.column is ID and not found.rows.any() and (line := match(LINE_ID.key, condition)):
            # The name of a line in sections is the id of its result, but not of its rows.
            return replace(found, undecided=found.undecided | line.rows)
        return found

    return match


def own_or_register(own: ConditionMatcher, register: ConditionMatcher, links: Ints) -> ConditionMatcher:
    """Return a matcher that tests a row's own cell or, if that is blank, the cell of its register row."""
    linked = links >= 0

    def match(where: str, condition: str) -> ConditionMatch | None:
        ours, theirs, blank = own(where, condition), register(where, condition), own(where, "blank")
        if theirs is None or (ours and not linked.any()):
            return ours
        if not linked.any():
            return ConditionMatch(linked, ~linked, linked)
        masks = theirs.rows[links] & linked, theirs.undecided[links] | ~linked, theirs.by_assumed[links] & linked
        if ours is None or blank is None:
            return ConditionMatch(*masks, theirs.near)
        # An assumption for this check serves only the rows to which the register gives nothing.
        lacking = (register(where, "blank") or theirs).rows[links] & theirs.undecided[links] & ~ours.undecided
        inherits = blank.rows & linked & ~lacking
        pairs = zip(masks, (ours.rows, ours.undecided, ours.by_assumed), strict=True)
        rows, undecided, by_assumed = (np.where(inherits, *pair) for pair in pairs)
        return ConditionMatch(rows, undecided, by_assumed, ours.near or theirs.near)

    return match
