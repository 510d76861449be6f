"""A curve of the fault rate against the year of service, with its notes and its derivation."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Floats, Ints, Mask
from ..core.outcome import Flags

if TYPE_CHECKING:
    from ...calc.excess_faults import Excess
    from ...calc.fault_fit import FaultFit

# A year of service counts as far from the records if it is more than this many times the last recorded year.
_FAR_FROM_RECORDS_RATIO = 1.5


@dataclass(frozen=True)
class RateDerivation:
    """How one year's fault rate was obtained, so that the report can show the formula.

    If `source` is "extrapolated", the rate is `base_rate`·(year/`base_year`)^`exponent`. If it is "fitted", the curve
    gives `base_rate`·`base_year`^`exponent`. Otherwise the rate is `base_rate` itself.
    """

    source: str
    base_rate: float
    base_year: float
    exponent: float


@dataclass(frozen=True)
class FaultRateCurve:
    """A curve of the fault rate against the year of service, and the rows that use it.

    `curve(years)` returns three rows: the rate, and the low and high ends of its interval. `source` is "own", "fixed",
    "table" or "fitted". For "own" the curve is 1, and the caller multiplies it by each row's `fault_rate`. `recorded`
    is the first and last year with data, and `fitted` is the (c, k) of a fitted curve c·t^k. If an `excess`
    has raised a fitted curve, it has no `fit`, since more records of the same fleet would not settle its rows.
    """

    rows: Ints
    source: str
    insulation: str
    curve: Callable[[Floats], Floats]
    recorded: tuple[float, float] = (1, calc.TABLE_YEARS)
    fitted: tuple[float, float] = (np.nan, np.nan)
    digest: str = ""
    log_notes: dict[str, Flags] = field(default_factory=dict)
    fit: FaultFit | None = None
    excess: Excess | None = None

    def notes(self, year: Ints, present: Ints) -> dict[str, Flags]:
        """Return the notes of rows that are now in the `present` years of service and whose rate peaks in `year`."""
        if self.source in ("own", "fixed"):
            return {f"{self.source}-rate": True}
        notes = self.log_notes | {"extrapolated": year > self.recorded[1], "before-records": present < self.recorded[0]}
        if self.source == "table":
            notes["zero-in-table"] = calc.PUBLISHED_RATES[self.insulation][np.minimum(year, calc.TABLE_YEARS) - 1] == 0
        else:
            notes["far-from-records"] = year > _FAR_FROM_RECORDS_RATIO * self.recorded[1]
        return notes

    def records_exceed(self, present: Ints, last: Ints, allowed: Floats) -> Mask:
        """Return a mask of the rows for which the logged faults of a year judged are significantly above `allowed`.

        The curve must be a fitted one.
        """
        from ...calc.fault_bound import single_year_lower_bound

        assert self.fit is not None
        return np.asarray(_highest_over_years(partial(single_year_lower_bound, self.fit), present, last) > allowed)

    def unpooled_upper_bound(self, present: Ints, last: Ints) -> Floats:
        """Return each row's highest upper bound of the rate over the years judged, from each year's faults alone.

        The curve must be a fitted one.
        """
        from ...calc.fault_bound import single_year_upper_bound

        assert self.fit is not None
        return _highest_over_years(partial(single_year_upper_bound, self.fit), present, last)

    def derivation(self, year: float, rates: Floats) -> RateDerivation:
        """Return how the rate in `year` was obtained. `rates` are the row's rates from its first year of service."""
        first, last = self.recorded
        c, k = self.fitted
        if self.source in ("table", "fitted") and year > last:
            exponent = float(np.fmax(calc.growth_exponent(self.insulation), k))
            return RateDerivation("extrapolated", float(rates[int(last) - 1]), last, exponent)
        if self.source == "fitted":
            return RateDerivation("fitted", c, first if k > 0 and year < first else year, k)
        return RateDerivation(self.source, float(rates[int(year) - 1]), year, 0.0)


def _highest_over_years(by_year: Callable[[Floats], Floats], present: Ints, last: Ints) -> Floats:
    """Return the maximum of `by_year` from each row's present year of service to its last."""
    values, highest = by_year(np.arange(1.0, last.max(initial=1) + 1)), np.empty(len(present))
    for start in np.unique(present).tolist():
        rows = present == start
        highest[rows] = np.maximum.accumulate(values[start - 1 :])[last[rows] - start]
    return highest
