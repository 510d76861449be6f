"""Raise the fitted fault rate where the journal shows more faults than it explains: on one line, or lately."""

from dataclasses import replace

import numpy as np

from ...calc.arrays import Ints
from ...calc.excess_faults import Excess, FleetHistory, find_excesses
from ...calc.fault_fit import FaultFit
from ...inputs.table import Table, group_rows_by_label
from ...words.figures import rounded_down
from ..core.named_groups import digest
from .rate_curve import FaultRateCurve


def _raised(rates: FaultRateCurve, rows: Ints, excess: Excess, note: str) -> FaultRateCurve:
    c, k = rates.fitted
    return replace(
        rates,
        rows=rows,
        curve=lambda years: excess.applied(rates.curve(years)),
        fitted=(c * excess.ratio, k),
        digest=digest(rates.digest, excess.faults, str(excess.since)),
        log_notes=rates.log_notes | {note: True},
        fit=None,
        excesses=(*rates.excesses, excess),
    )


def _figures(excess: Excess) -> dict[str, object]:
    return {"faults": excess.faults, "expected": rounded_down(excess.expected, 2)}


def with_excesses(
    table: Table, curves: list[FaultRateCurve], fit: FaultFit, history: FleetHistory, line_of: Ints
) -> list[FaultRateCurve]:
    """Return the `curves` of one journal's fit, raised for its excesses, and warn of those.

    `line_of` is the number that `history` gives to the line of each row of `table`.
    """
    by_line, rise = find_excesses(history, fit)
    rows = np.sort(np.concatenate([rates.rows for rates in curves]))
    if rise and rise.since:
        table.warn(rows, "records", "rate-rose", found=table["records"], since=rise.since.item(), **_figures(rise))
        curves = [_raised(rates, rates.rows, rise, "rate-rose") for rates in curves]
    outlying = np.isin(line_of, list(by_line))
    if len(rows := rows[outlying[rows]]):
        table.warn(rows, "id", "own-history", **_figures(by_line[int(line_of[rows[0]])]))
    found = [replace(rates, rows=rates.rows[~outlying[rates.rows]]) for rates in curves]
    for rates in curves:
        if len(rows := rates.rows[outlying[rates.rows]]):
            for line, own in group_rows_by_label(line_of[rows].tolist(), rows).items():
                found.append(_raised(rates, own, by_line[line], "own-history"))
    return found
