"""The renewal plan: what falls due in each coming year."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ..calc.arrays import Array, Floats, Ints
from .calendar import LOOK_AHEAD_YEARS
from .catalogue import CHECKS
from .rows import CheckResults
from .verdicts import NOT_CHECKED, PASS

# The checks that judge a cable line, whose rows are one item where they share an id, and the year each sets.
DUE_YEARS = {name: check.due_year for name, check in CHECKS.items() if check.due_year}


@dataclass(frozen=True, eq=False)
class RenewalPlan:
    """Items from the most urgent, each under the check that governs it; then totals for each year that has any.

    A length is NaN for an item that is not on the `cable-fire` sheet.
    """

    ids: Array
    checks: Array
    rows: Ints
    due_years: Ints
    grades: Array
    lengths_m: Floats
    years: Ints
    items_by_year: Ints
    kilometres_by_year: Floats


def renewal_plan(checks: Mapping[str, CheckResults], as_of: date) -> RenewalPlan:
    """A row that fails, or is inconclusive, is due now. An item carries the worst verdict of its rows."""
    numbers: dict[str, int] = {}
    items, years, count = [], [], 0
    several = len(DUE_YEARS.keys() & checks.keys()) > 1
    for name, check in checks.items():
        own = np.arange(count, count + len(check))
        if several and name in DUE_YEARS and check.inputs.has_ids:
            own = np.array(
                [numbers.setdefault(*pair) for pair in zip(check.inputs.folded("id"), own.tolist(), strict=True)]
            )
        year = check.details[DUE_YEARS[name]] if name in DUE_YEARS else np.full(len(check), np.nan)
        troubled = (check.grades != PASS) & (check.grades != NOT_CHECKED)
        items.append(own)
        years.append(np.maximum(np.where(troubled, as_of.year, year), as_of.year))
        count += len(check)

    def joined(columns: list[Array]) -> Array:
        return np.concatenate(columns)

    item, year = joined(items), joined(years)
    grades, utilisation = joined([c.grades for c in checks.values()]), joined([c.utilisation for c in checks.values()])
    lengths = np.full(count, np.nan)
    for (name, check), own in zip(checks.items(), items, strict=True):
        if name == "cable-fire":
            lengths[own] = check.inputs["length_m"]
    ranked = np.lexsort((-np.nan_to_num(utilisation, nan=np.inf), -grades, year))
    ranked = ranked[year[ranked] <= as_of.year + LOOK_AHEAD_YEARS]
    ranked = ranked[np.sort(np.unique(item[ranked], return_index=True)[1])]
    worst_grades = np.zeros(count, dtype=grades.dtype)
    np.maximum.at(worst_grades, item, grades)
    due, length = year[ranked].astype(np.intp), lengths[item[ranked]]
    distinct, of_year, counts = np.unique(due, return_inverse=True, return_counts=True)
    return RenewalPlan(
        joined([check.ids for check in checks.values()])[ranked],
        np.repeat(np.array(list(checks), dtype=object), [len(check) for check in checks.values()])[ranked],
        joined([np.arange(len(check)) for check in checks.values()])[ranked],
        due,
        worst_grades[item[ranked]],
        length,
        distinct,
        counts,
        np.bincount(of_year, np.nan_to_num(length), len(distinct)) / 1000,
    )
