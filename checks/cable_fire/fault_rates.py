"""Where each cable's fault rate comes from: its own cell, the published table, or the owner's fault log."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Floats, Ints, Mask, floats
from ...inputs.table import Table
from ..core.base import Context
from ..core.outcome import Flags
from ..records.evidence import round_up
from ..records.fault_logs import Log, logs_named
from ..register.columns import INSULATIONS

if TYPE_CHECKING:
    from ...calc.fault_fit import FaultFit

# A year of service so many times the last recorded is far from the records.
_FAR = 1.5


@dataclass(frozen=True)
class Derivation:
    """`source` says where a year's rate came from; it is `base_rate` times a power `exponent` of the year."""

    source: str
    base_rate: float
    base_year: float
    exponent: float


@dataclass(frozen=True)
class Rates:
    """Rows that share a curve of the rate by year of service: its value, low end and high end.

    The curve of rows with a rate of their own is 1, to be multiplied by it.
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

    def notes(self, year: Ints, present: Ints) -> dict[str, Flags]:
        """For rows whose rate is highest in these years of service, and that are now in the `present` ones."""
        if self.source in ("own", "fixed"):
            return {f"{self.source}-rate": True}
        notes = self.log_notes | {"extrapolated": year > self.recorded[1], "before-records": present < self.recorded[0]}
        if self.source == "table":
            notes["zero-in-table"] = calc.PUBLISHED_RATES[self.insulation][np.minimum(year, calc.TABLE_YEARS) - 1] == 0
        else:
            notes["far-from-records"] = year > _FAR * self.recorded[1]
        return notes

    def exceeded(self, present: Ints, last: Ints, allowed: Floats) -> Mask:
        """For a fitted curve: where the log's own faults, in any year judged, are plainly above the rate allowed."""
        from ...calc.fault_bound import least_seen

        assert self.fit is not None
        return np.asarray(_highest(partial(least_seen, self.fit), present, last) > allowed)

    def unaided(self, present: Ints, last: Ints) -> Floats:
        """For a fitted curve: the highest rate that the years judged allow, each by its own faults alone."""
        from ...calc.fault_bound import unaided

        assert self.fit is not None
        return _highest(partial(unaided, self.fit), present, last)

    def km_years_wanted(self, present: Ints, last: Ints, allowed: Floats) -> Floats:
        """For a fitted curve: about how many more, without a fault, would bear out the rate allowed; and the first
        and the last year of service that need so many each."""
        from ...calc.fault_bound import exposure_wanted

        assert self.fit is not None
        wanted, first, final = np.full((3, len(present)), np.nan)
        for year, high in enumerate(self.curve(np.arange(1.0, last.max() + 1))[2].tolist(), 1):
            if (short := (present <= year) & (year <= last) & (high > allowed)).any():
                wanted[short] = np.fmax(wanted[short], exposure_wanted(self.fit, floats([year]), allowed[short]))
                first[short], final[short] = np.fmin(first[short], year), year
        return floats([round_up(wanted / 1000), first, final])

    def derivation(self, year: float, rates: Floats) -> Derivation:
        """`rates` are a row's own, from its first year of service."""
        first, last = self.recorded
        c, k = self.fitted
        if self.source in ("table", "fitted") and year > last:
            exponent = float(np.fmax(calc.growth_exponent(self.insulation), k))
            return Derivation("extrapolated", float(rates[int(last) - 1]), last, exponent)
        if self.source == "fitted":
            return Derivation("fitted", c, first if k > 0 and year < first else year, k)
        return Derivation(self.source, float(rates[int(year) - 1]), year, 0.0)


def _highest(by_year: Callable[[Floats], Floats], present: Ints, last: Ints) -> Floats:
    """From each row's present year of service to its last."""
    values, highest = by_year(np.arange(1.0, last.max(initial=1) + 1)), np.empty(len(present))
    for start in np.unique(present).tolist():
        own = present == start
        highest[own] = np.maximum.accumulate(values[start - 1 :])[last[own] - start]
    return highest


def _certain(rate: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    return lambda years: np.tile(rate(years), (3, 1))


def _borne_out(fit: FaultFit, insulation: str) -> Callable[[Floats], Floats]:
    from ...calc.fault_bound import judged_rate

    @cache
    def centuries(count: int) -> Floats:
        return judged_rate(fit, np.arange(1.0, 100 * count + 1), calc.growth_exponent(insulation))

    return lambda years: centuries(int(years.max()) // 100 + 1)[:, years.astype(int) - 1]


def _fitted(context: Context, table: Table, log: Log, rows: Ints) -> list[Rates]:
    from ..records.fits import fitted_faults

    working = fitted_faults(context, log, table, rows)
    if working is None:
        return []
    fit, insulations = working.fit, table["insulation"][rows]
    notes: dict[str, Flags] = {"fitted": True, "from-journal": bool(log.period), "fit-rejected": working.rejected}
    if fit.covariance is None:
        notes["constant-rate" if fit.faults.any() else "no-faults"] = True
    return [
        Rates(
            rows[insulations == insulation],
            "fitted",
            insulation,
            _borne_out(fit, insulation),
            recorded=(fit.years[0], fit.years[-1]),
            fitted=(fit.c, fit.k),
            digest=log.digest,
            log_notes=notes,
            fit=fit,
        )
        for insulation in INSULATIONS.codes
    ]


def rates_of(context: Context, table: Table) -> list[Rates]:
    """Every curve that the rows use. Rows whose log cannot be fitted become bad."""
    own = table.given("fault_rate")
    found = [Rates(np.flatnonzero(own), "own", "", _certain(np.ones_like))]
    for insulation in INSULATIONS.codes:
        rows = np.flatnonzero((table["insulation"] == insulation) & ~own & ~table.given("records"))
        source = "fixed" if insulation in calc.UNTABULATED else "table"
        found.append(Rates(rows, source, insulation, _certain(partial(calc.fault_rate, insulation))))
    for log, rows in logs_named(context, table):
        found += _fitted(context, table, log, rows)
    return found
