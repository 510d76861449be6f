"""Raise the fitted fault rate where the journal shows more faults than it explains: on one line, or lately."""

from dataclasses import replace

import numpy as np

from ...calc.arrays import Ints
from ...calc.excess_faults import Excess, FleetHistory, find_excesses
from ...calc.fault_fit import FaultFit
from ...inputs.table import Table
from ..core.named_groups import digest
from .rate_curve import FaultRateCurve


def _raised(rates: FaultRateCurve, rows: Ints, excess: Excess | None) -> FaultRateCurve:
    """Return the curve for some of the rows of `rates`, raised by their excess if they have one."""
    if excess is None:
        return replace(rates, rows=rows)
    c, k = rates.fitted
    return replace(
        rates,
        rows=rows,
        curve=lambda years: excess.applied(rates.curve(years)),
        fitted=(c * excess.ratio, k),
        digest=digest(rates.digest, excess.faults, str(excess.since)),
        log_notes=rates.log_notes | {"rate-rose": excess.of_fleet, "own-history": not excess.of_fleet},
        fit=None,
        excess=excess,
    )


def _figures(excess: Excess) -> dict[str, object]:
    return {"faults": excess.faults, "expected": float(f"{excess.expected:.2g}"), "since": excess.since.item()}


def with_excesses(
    table: Table, curves: list[FaultRateCurve], fit: FaultFit, history: FleetHistory, cable_of: Ints
) -> list[FaultRateCurve]:
    """Return the `curves` of one journal's fit, raised for its excesses, and warn of those.

    `cable_of` is the index in `history` of each row of `table`.
    """
    own, rise = find_excesses(history, fit)
    rows, outlying = np.sort(np.concatenate([rates.rows for rates in curves])), np.isin(cable_of, list(own))
    if rise:
        table.warn(rows[~outlying[rows]], "records", "rate-rose", found=table["records"], **_figures(rise))
    if len(rows := rows[outlying[rows]]):
        table.warn(rows, "id", "own-history", **_figures(own[int(cable_of[rows[0]])]))
    found = [_raised(rates, rates.rows[~outlying[rates.rows]], rise) for rates in curves]
    for rates in curves:
        for row in rates.rows[outlying[rates.rows]].tolist():
            found.append(_raised(rates, np.array([row]), own[int(cable_of[row])]))
    return found
