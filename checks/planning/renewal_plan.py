"""Build the renewal plan, which lists the items that fall due now and in each coming year."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ..catalogue import CHECKS
from ..core.calendar_years import LOOK_AHEAD_YEARS
from ..core.rounding import round_for_comparison
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, NOT_CHECKED, PASS

REGISTER = "cable-fire"
# The checks of cable lines, each with the key of the detail that holds its due year. Rows of these checks that share an
# id are one item of the plan.
DUE_YEARS = {name: check.due_year for name, check in CHECKS.items() if check.due_year}


@dataclass(frozen=True, eq=False)
class RenewalPlan:
    """The items that are due now or within 50 years, from the most urgent, and the totals for each year.

    An item is a cable line, with its rows in all the cable checks, or a row of another check. It is listed under its
    most urgent row. Each array has an element for each item, except for `years` and the two totals by year.

    Attributes
    ----------
    ids : ndarray of str
        The id of the item.
    checks : ndarray of str
        The check that has the item's most urgent row.
    rows : ndarray of int
        The index of that row in the results of that check.
    due_years : ndarray of int
        The calendar year in which the item falls due. It is never before the year of the audit.
    grades : ndarray of int
        The worst verdict of the item's rows, numbered as in `CheckResults.grades`.
    lengths_m : ndarray of float
        The length in metres, or NaN for an item that is not on the `cable-fire` sheet.
    years : ndarray of int
        The calendar years in which any item falls due, in ascending order.
    items_by_year : ndarray of int
        The number of items due in each of `years`.
    kilometres_by_year : ndarray of float
        The length due in each of `years`, in kilometres.
    items : ndarray of int
        The number that `item_numbers` gives the item.
    in_service : ndarray of bool
        Whether the item is a cable line that is known to have been in use.
    needs_evidence : ndarray of bool
        Whether the item is due only because it is inconclusive, or fails only on an upper bound. The action for such an
        item is to get more evidence, not to renew it.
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
        """Return the plan of the chosen items alone, with its yearly totals recomputed."""
        due, lengths = self.due_years[chosen], self.lengths_m[chosen]
        places = self.ids[chosen], self.checks[chosen], self.rows[chosen]
        marks = self.items[chosen], self.in_service[chosen], self.needs_evidence[chosen]
        return RenewalPlan(*places, due, self.grades[chosen], lengths, *_totals_by_year(due, lengths), *marks)

    @property
    def renewals(self) -> RenewalPlan:
        """The part of the plan that is to be renewed: the lines in service that do not merely need evidence."""
        return self.only(self.in_service & ~self.needs_evidence)

    def due_by(self, year: int) -> tuple[int, float]:
        """Return the number of items, and their kilometres, that fall due in or before a calendar year."""
        chosen = self.years <= year
        return int(self.items_by_year[chosen].sum()), float(self.kilometres_by_year[chosen].sum())


def _totals_by_year(due: Ints, lengths_m: Floats) -> tuple[Ints, Ints, Floats]:
    """Return the distinct due years, with the number of items and the kilometres due in each."""
    years, of_year, counts = np.unique(due, return_inverse=True, return_counts=True)
    return years, counts, np.bincount(of_year, np.nan_to_num(lengths_m), len(years)) / 1000


def _matching_names(check: CheckResults) -> list[str]:
    """Return the names that match these rows with those of other checks, or an empty list if none can match.

    A row that is named only by its row number gets a prefix, so that it never matches an id on another sheet.
    """
    table = check.inputs
    names: list[str] = table.folded("id").tolist()
    if table.has_ids:
        return names
    if check.check != REGISTER and not table.of_register:
        return []
    lines = check.details.get("sections", [None] * len(check))
    return [name if sections else f"\0{name}" for name, sections in zip(names, lines, strict=True)]


def item_numbers(checks: Mapping[str, CheckResults]) -> dict[str, Ints]:
    """Give each row of each check an item number. The rows of one cable line in different checks share a number."""
    numbers: dict[str, int] = {}
    items, count = {}, 0
    last: tuple[list[str], str] = ([], "")
    several = len(DUE_YEARS.keys() & checks.keys()) > 1
    for name, check in checks.items():
        items[name] = np.arange(count, count + len(check))
        if several and name in DUE_YEARS and (names := _matching_names(check)):
            if names == last[0]:
                items[name] = items[last[1]]
            else:
                items[name] = np.fromiter(map(numbers.setdefault, names, items[name].tolist()), np.intp, len(check))
            last = names, name
        count += len(check)
    return items


def only_upper_bound(check: CheckResults) -> Mask:
    """Return a mask of the rows that fail with a fire factor left blank, so that their value is only an upper bound."""
    fails = (check.grades == FAIL) & check.notes.get("factor-blank", False)
    return np.asarray(fails | check.notes.get("no-fire-factors", False))


def rows_in_service(check: CheckResults, as_of: date) -> Mask:
    """Return a mask of the rows whose inputs show that a cable line has been in use by the audit date."""
    if check.check not in DUE_YEARS:
        return np.zeros(len(check), dtype=bool)
    # A date inferred from a year of service is the earliest possible one, and a cable in its first year may not be in
    # use yet. So such a date must be more than a year ago.
    days = np.where(check.inputs.stated("commissioned"), 0, 366).astype("timedelta64[D]")
    rows = check.inputs["commissioned"] + days <= np.datetime64(as_of, "D")
    for key, when_new in (("service_year", 1), ("used_mean_years", 0)):
        if key in check.inputs.filled:
            rows |= check.inputs[key] > when_new
    return np.asarray(rows)


def renewal_plan(checks: Mapping[str, CheckResults], as_of: date) -> RenewalPlan:
    """Build the plan from the results of the checks. A row that fails or is inconclusive is due in the audit year."""
    numbers, results = item_numbers(checks), list(checks.values())
    item = np.concatenate(list(numbers.values()))
    grades = np.concatenate([check.grades for check in results])
    utilisation = round_for_comparison(np.concatenate([check.utilisation for check in results]))
    due_now = (grades != PASS) & (grades != NOT_CHECKED)
    stated = [c.details[DUE_YEARS[c.check]] if c.check in DUE_YEARS else np.full(len(c), np.nan) for c in results]
    year = np.maximum(np.where(due_now, as_of.year, np.concatenate(stated)), as_of.year)

    ranked = np.lexsort((-np.nan_to_num(utilisation, nan=np.inf), -grades, year))
    ranked = ranked[year[ranked] <= as_of.year + LOOK_AHEAD_YEARS]
    ranked = ranked[np.sort(np.unique(item[ranked], return_index=True)[1])]

    def highest(column: Array) -> Array:
        """Return, for each item in the plan, the highest value of `column` among its rows."""
        by_item = np.zeros(len(item), dtype=np.int8)
        np.maximum.at(by_item, item, column.astype(np.int8))
        return np.asarray(by_item[item[ranked]])

    lengths = np.full(len(item), np.nan)
    if REGISTER in checks:
        lengths[numbers[REGISTER]] = checks[REGISTER].inputs["length_m"]
    due, length = year[ranked].astype(np.intp), lengths[item[ranked]]
    fails = (grades == FAIL) & ~np.concatenate([only_upper_bound(check) for check in results])
    return RenewalPlan(
        np.concatenate([check.ids for check in results])[ranked],
        np.repeat(np.array(list(checks), dtype=object), [len(check) for check in results])[ranked],
        np.concatenate([np.arange(len(check)) for check in results])[ranked],
        due,
        highest(grades),
        length,
        *_totals_by_year(due, length),
        items=item[ranked],
        in_service=highest(np.concatenate([rows_in_service(check, as_of) for check in results])) > 0,
        needs_evidence=due_now[ranked] & (highest(fails) == 0),
    )
