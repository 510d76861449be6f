"""Where each cable's fault rate comes from: its own cell, the published table, or the owner's fault log."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Floats, Ints
from ...inputs.table import Table
from ..base import Context
from ..links import Groups
from ..outcome import Flags
from ..records.sheets import FAULT_RECORDS
from .sheet import INSULATIONS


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

    def notes(self, year: Ints) -> dict[str, Flags]:
        """For rows judged in these years of service."""
        if self.source in ("own", "fixed"):
            return {f"{self.source}-rate": True}
        notes = self.log_notes | {"extrapolated": year > self.recorded[1], "before-records": year < self.recorded[0]}
        if self.source == "table":
            notes["zero-in-table"] = calc.PUBLISHED_RATES[self.insulation][np.minimum(year, calc.TABLE_YEARS) - 1] == 0
        return notes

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


def _certain(rate: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    return lambda years: np.tile(rate(years), (3, 1))


def _fitted(context: Context, table: Table, logs: Groups, name: str, rows: Ints) -> list[Rates]:
    from ..records.fits import fitted_faults

    fit = fitted_faults(context, logs, name, table, rows)
    if fit is None:
        return []
    notes: dict[str, Flags] = {"fitted": True}
    if fit.covariance is None:
        notes["constant-rate" if fit.faults.any() else "no-faults"] = True
    return [
        Rates(
            rows[table["insulation"][rows] == insulation],
            "fitted",
            insulation,
            partial(fit.rate, least_growth=calc.growth_exponent(insulation)),
            recorded=(fit.years[0], fit.years[-1]),
            fitted=(fit.c, fit.k),
            digest=logs.digest(name),
            log_notes=notes,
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
    logs = Groups(context.book, FAULT_RECORDS)
    for name, rows in logs.link(table, "records"):
        found += _fitted(context, table, logs, name, rows)
    logs.remark_unused()
    return found
