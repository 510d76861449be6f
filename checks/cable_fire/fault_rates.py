"""Choose each cable's fault rate: the one in its row, the published one, or a fit to the owner's fault log."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from typing import TYPE_CHECKING

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Floats, Ints
from ...inputs.table import Table
from ..core.base import Context
from ..core.outcome import Flags
from ..records.fault_logs import FaultLog, find_fault_logs
from ..register.columns import INSULATIONS
from .rate_curve import FaultRateCurve

if TYPE_CHECKING:
    from ...calc.fault_fit import FaultFit


def _curve_without_interval(rate: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    """Return a curve with no uncertainty: both ends of its interval equal `rate`."""
    return lambda years: np.tile(rate(years), (3, 1))


def _widened_fitted_curve(fit: FaultFit, insulation: str) -> Callable[[Floats], Floats]:
    """Return the fitted curve, with its interval widened to include the bound from the logged faults themselves.

    The curve is computed and cached for whole centuries.
    """
    from ...calc.fault_bound import rate_with_widened_interval

    @cache
    def centuries(count: int) -> Floats:
        return rate_with_widened_interval(fit, np.arange(1.0, 100 * count + 1), calc.growth_exponent(insulation))

    return lambda years: centuries(int(years.max()) // 100 + 1)[:, years.astype(int) - 1]


def _curves_from_log(context: Context, table: Table, log: FaultLog, rows: Ints) -> list[FaultRateCurve]:
    """Fit a fault log, and return a curve for each insulation type; none if the log cannot be fitted."""
    from ..records.fits import fit_fault_log

    working = fit_fault_log(context, log, table, rows)
    if working is None:
        return []
    fit, insulations = working.fit, table["insulation"][rows]
    notes: dict[str, Flags] = {"fitted": True, "from-journal": bool(log.period), "fit-rejected": working.rejected}
    if fit.covariance is None:
        notes["constant-rate" if fit.faults.any() else "no-faults"] = True
    curves = [
        FaultRateCurve(
            rows[insulations == insulation],
            "fitted",
            insulation,
            _widened_fitted_curve(fit, insulation),
            recorded=(fit.years[0], fit.years[-1]),
            fitted=(fit.c, fit.k),
            digest=log.digest,
            log_notes=notes,
            fit=fit,
        )
        for insulation in INSULATIONS.codes
    ]
    if log.history is None:
        return curves
    from .excesses import with_excesses

    return with_excesses(table, curves, fit, *log.history)


def fault_rate_curves(context: Context, table: Table) -> list[FaultRateCurve]:
    """Return every fault rate curve that the table uses. Rows whose log cannot be fitted are marked bad."""
    has_own_rate = table.given("fault_rate")
    curves = [FaultRateCurve(np.flatnonzero(has_own_rate), "own", "", _curve_without_interval(np.ones_like))]
    for insulation in INSULATIONS.codes:
        rows = np.flatnonzero((table["insulation"] == insulation) & ~has_own_rate & ~table.given("records"))
        source = "fixed" if insulation in calc.UNTABULATED else "table"
        curves.append(
            FaultRateCurve(rows, source, insulation, _curve_without_interval(partial(calc.fault_rate, insulation)))
        )
    for log, rows in find_fault_logs(context, table):
        curves += _curves_from_log(context, table, log, rows)
    return curves
