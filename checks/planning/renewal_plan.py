"""The renewal plan: what falls due in each coming year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ..catalogue import CHECKS
from ..core.calendar_years import LOOK_AHEAD_YEARS
from ..core.rounding import steady
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, NOT_CHECKED, PASS

REGISTER = "cable-fire"
# The checks that judge a cable line, whose rows are one item where they share an id, and the year each sets.
DUE_YEARS = {name: check.due_year for name, check in CHECKS.items() if check.due_year}


@dataclass(frozen=True, eq=False)
class RenewalPlan:
    """Items from the most urgent, each under the check that governs it; then totals for each year that has any.

    A length is NaN for an item that is not on the `cable-fire` sheet. `items` are numbers from `item_numbers`.
    `in_service` marks the cable lines that are known to be, and `needs_evidence` the items that are due only because
    their verdict is unsettled: for those the action is to get the evidence, not to renew.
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
    items: Ints
    in_service: Mask
    needs_evidence: Mask

    def only(self, chosen: Mask) -> RenewalPlan:
        due, lengths = self.due_years[chosen], self.lengths_m[chosen]
        places = self.ids[chosen], self.checks[chosen], self.rows[chosen]
        marks = self.items[chosen], self.in_service[chosen], self.needs_evidence[chosen]
        return RenewalPlan(*places, due, self.grades[chosen], lengths, *_by_year(due, lengths), *marks)

    @property
    def renewals(self) -> RenewalPlan:
        """The lines in service that are to be renewed."""
        return self.only(self.in_service & ~self.needs_evidence)

    def due_by(self, year: int) -> tuple[int, float]:
        """How many items, and how many kilometres."""
        chosen = self.years <= year
        return int(self.items_by_year[chosen].sum()), float(self.kilometres_by_year[chosen].sum())


def _by_year(due: Ints, lengths_m: Floats) -> tuple[Ints, Ints, Floats]:
    years, of_year, counts = np.unique(due, return_inverse=True, return_counts=True)
    return years, counts, np.bincount(of_year, np.nan_to_num(lengths_m), len(years)) / 1000


def _shared_names(check: CheckResults) -> list[str]:
    """By which the other checks know these rows, if they can. A row's number is never another sheet's id."""
    table = check.inputs
    names: list[str] = table.folded("id").tolist()
    if table.has_ids:
        return names
    if check.check != REGISTER and not table.of_register:
        return []
    lines = check.details.get("sections", [None] * len(check))
    return [name if sections else f"\0{name}" for name, sections in zip(names, lines, strict=True)]


def item_numbers(checks: Mapping[str, CheckResults]) -> dict[str, Ints]:
    """For each row of each check, a number that it shares with the same line's rows in the other checks."""
    numbers: dict[str, int] = {}
    items, count = {}, 0
    last: tuple[list[str], str] = ([], "")
    several = len(DUE_YEARS.keys() & checks.keys()) > 1
    for name, check in checks.items():
        items[name] = np.arange(count, count + len(check))
        if several and name in DUE_YEARS and (names := _shared_names(check)):
            if names == last[0]:
                items[name] = items[last[1]]
            else:
                items[name] = np.fromiter(map(numbers.setdefault, names, items[name].tolist()), np.intp, len(check))
            last = names, name
        count += len(check)
    return items


def only_upper_bound(check: CheckResults) -> Mask:
    """The rows that fail with fire factors left blank, which is no finding yet."""
    return np.asarray((check.grades == FAIL) & check.notes.get("factor-blank", False))


def rows_in_service(check: CheckResults, as_of: date) -> Mask:
    """The rows that show a cable line to have been in use."""
    if check.check not in DUE_YEARS:
        return np.zeros(len(check), dtype=bool)
    # A date that only follows from a year of service is the earliest possible, and the first year may be yet to come.
    days = np.where(check.inputs.stated("commissioned"), 0, 366).astype("timedelta64[D]")
    rows = check.inputs["commissioned"] + days <= np.datetime64(as_of, "D")
    for key, when_new in (("service_year", 1), ("used_mean_years", 0)):
        if key in check.inputs.filled:
            rows |= check.inputs[key] > when_new
    return np.asarray(rows)


def renewal_plan(checks: Mapping[str, CheckResults], as_of: date) -> RenewalPlan:
    """A row that fails, or is inconclusive, is due now. An item carries the worst verdict of its rows."""
    numbers, found = item_numbers(checks), list(checks.values())
    item = np.concatenate(list(numbers.values()))
    grades = np.concatenate([check.grades for check in found])
    utilisation = steady(np.concatenate([check.utilisation for check in found]))
    troubled = (grades != PASS) & (grades != NOT_CHECKED)
    stated = [c.details[DUE_YEARS[c.check]] if c.check in DUE_YEARS else np.full(len(c), np.nan) for c in found]
    year = np.maximum(np.where(troubled, as_of.year, np.concatenate(stated)), as_of.year)

    ranked = np.lexsort((-np.nan_to_num(utilisation, nan=np.inf), -grades, year))
    ranked = ranked[year[ranked] <= as_of.year + LOOK_AHEAD_YEARS]
    ranked = ranked[np.sort(np.unique(item[ranked], return_index=True)[1])]

    def highest(column: Array) -> Array:
        """Over the rows of each item in the plan."""
        by_item = np.zeros(len(item), dtype=np.int8)
        np.maximum.at(by_item, item, column.astype(np.int8))
        return np.asarray(by_item[item[ranked]])

    lengths = np.full(len(item), np.nan)
    if REGISTER in checks:
        lengths[numbers[REGISTER]] = checks[REGISTER].inputs["length_m"]
    due, length = year[ranked].astype(np.intp), lengths[item[ranked]]
    fails = (grades == FAIL) & ~np.concatenate([only_upper_bound(check) for check in found])
    return RenewalPlan(
        np.concatenate([check.ids for check in found])[ranked],
        np.repeat(np.array(list(checks), dtype=object), [len(check) for check in found])[ranked],
        np.concatenate([np.arange(len(check)) for check in found])[ranked],
        due,
        highest(grades),
        length,
        *_by_year(due, length),
        items=item[ranked],
        in_service=highest(np.concatenate([rows_in_service(check, as_of) for check in found])) > 0,
        needs_evidence=troubled[ranked] & (highest(fails) == 0),
    )
