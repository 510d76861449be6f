"""What every check has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date
from types import MappingProxyType
from typing import ClassVar

import numpy as np

from ..calc.arrays import DAYS_PER_YEAR, Array, Floats, Ints, Mask, floats
from ..inputs.book import Book
from ..inputs.schema import TableSpec
from .results import CheckResults, Fit
from .verdicts import INCONCLUSIVE, NOT_CHECKED, PASS, judge

# Called with the name of a stage and the share of it that is done.
Progress = Callable[[str, float], None]
LAST_CALENDAR_YEAR = 9999


def unheard(stage: str, share: float) -> None:
    """Progress for a caller who wants none."""


@dataclass
class Context:
    book: Book
    as_of: date
    seed: int
    progress: Progress
    workers: int | None = None
    fits: list[Fit] = field(default_factory=list)

    def age_years(self, commissioned: Array) -> Floats:
        """At the audit date; negative before commissioning, NaN for a blank."""
        days: Array = np.datetime64(self.as_of, "D") - commissioned
        return floats(days / np.timedelta64(1, "D") / DAYS_PER_YEAR)


def calendar_year(start: Array | np.datetime64, years_on: Floats) -> Floats:
    """The year in which a span from `start` ends; NaN if either is unknown, or past the calendar."""
    known = years_on < LAST_CALENDAR_YEAR
    end = start + np.where(known, years_on * DAYS_PER_YEAR + 1e-6, 0).astype("timedelta64[D]")
    year = end.astype("datetime64[Y]").astype(np.int64) + 1970
    return np.where(known & ~np.isnat(end) & (year <= LAST_CALENDAR_YEAR), year, np.nan)


class Check(ABC):
    """A check goes in two steps, so that every problem in a workbook is known before any long calculation.

    The constructor records what is wrong with the rows. `compute` then fills in the result columns for the rest.
    """

    spec: ClassVar[TableSpec]
    helpers: ClassVar[tuple[TableSpec, ...]] = ()
    # Probabilities of harm pass below their limit; lives and reliabilities pass above it.
    passes_below: ClassVar[bool]
    numeric_details: ClassVar[tuple[str, ...]]
    other_details: ClassVar[tuple[str, ...]] = ()

    def __init__(self, context: Context) -> None:
        self.context = context
        self.table = context.book[self.spec]
        size = self.table.size
        self.value, self.limit, self.low, self.high = np.full((4, size), np.nan)
        self.estimated = np.zeros(size, dtype=bool)
        # A doubted row cannot pass; a conflicted one can neither pass nor fail.
        self.doubted, self.conflicted = np.zeros((2, size), dtype=bool)
        self.linked = np.full(size, "", dtype=object)
        self.details: dict[str, Array] = {key: np.full(size, np.nan) for key in self.numeric_details}
        self.details |= {key: np.full(size, None, dtype=object) for key in self.other_details}
        self.totals: dict[str, float] = {}
        self._notes: dict[str, Mask] = {}

    @abstractmethod
    def compute(self) -> None:
        """Fill in the value, limit, interval, details and notes of each row that is not bad."""

    @abstractmethod
    def working(self, row: int) -> object:
        """The intermediate figures and curves of one computed row."""

    def sound(self, rows: Ints) -> Ints:
        return rows[~self.table.bad[rows]]

    def note(self, code: str, rows: Mask | Ints | int) -> None:
        self._notes.setdefault(code, np.zeros(self.table.size, dtype=bool))[rows] = True

    def estimate(self, rows: Ints | int, low: Floats | float, high: Floats | float) -> None:
        self.estimated[rows], self.low[rows], self.high[rows] = True, low, high

    def utilisation(self, value: Floats) -> Floats:
        return floats(value / self.limit if self.passes_below else self.limit / value)

    def results(self) -> CheckResults:
        bad = self.table.bad
        with np.errstate(all="ignore"):
            if not bad.all():
                self.compute()
            utilisation = self.utilisation(self.value)
            ends = np.where(self.estimated, [self.utilisation(self.low), self.utilisation(self.high)], utilisation)
        grades = judge(ends.min(axis=0), ends.max(axis=0))
        unsettled = ~np.isfinite(self.value) | np.isnan(ends).any(axis=0)
        grades[unsettled | self.conflicted | (self.doubted & (grades == PASS))] = INCONCLUSIVE
        self.note("not-converged", unsettled)
        self.note("interval-spans-limit", (grades == INCONCLUSIVE) & ~(unsettled | self.doubted | self.conflicted))
        grades[bad] = NOT_CHECKED
        notes = {code: rows & ~bad for code, rows in self._notes.items()} | {"not-checked": bad.copy()}
        return CheckResults(
            self.spec.name,
            self.table["id"],
            grades,
            self.value,
            self.limit,
            utilisation,
            self.estimated,
            self.low,
            self.high,
            MappingProxyType(self.details),
            MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
            MappingProxyType(self.totals),
            self.linked,
            self.table,
            self.working,
        )
