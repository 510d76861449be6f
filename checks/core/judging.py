"""Compute a check, and turn its outcomes into results with a verdict for each row."""

from collections import defaultdict
from collections.abc import Sequence
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Array, Floats, Mask, floats
from .base import Check
from .outcome import Outcome
from .rows import CheckResults
from .verdicts import INCONCLUSIVE, NOT_CHECKED, PASS, judge


def utilisation_of(value: Floats, limit: Floats, passes_below: bool) -> Floats:
    """Return the ratio of value and limit, taken so that a ratio above 1 fails."""
    return floats(value / limit if passes_below else limit / value)


class _OutcomeColumns:
    """The batches of outcomes, merged into columns in table order. A row in no batch is NaN, and cannot pass."""

    def __init__(self, check: Check, outcomes: Sequence[Outcome]) -> None:
        size = check.table.size
        self.value, self.limit, self.low, self.high, self.utilisation = np.full((5, size), np.nan)
        self.estimated, self.doubted, self.conflicted = np.zeros((3, size), dtype=bool)
        self.batch = np.full(size, -1)
        self.details: dict[str, Array] = {key: np.full(size, np.nan) for key in check.numeric_details}
        self.details |= {key: np.full(size, None, dtype=object) for key in check.other_details}
        self.notes: dict[str, Mask] = defaultdict(lambda: np.zeros(size, dtype=bool))
        for number, outcome in enumerate(outcomes):
            self.batch[outcome.rows] = number
            self._store_batch(outcome, check.passes_below)

    def _store_batch(self, outcome: Outcome, passes_below: bool) -> None:
        """Copy one batch into its rows of the columns."""
        rows = outcome.rows
        self.value[rows], self.limit[rows] = outcome.value, outcome.limit
        self.doubted[rows], self.conflicted[rows] = outcome.doubted, outcome.conflicted
        if outcome.utilisation is None:
            self.utilisation[rows] = utilisation_of(self.value[rows], self.limit[rows], passes_below)
        else:
            self.utilisation[rows] = outcome.utilisation
        if outcome.interval is not None:
            self.estimated[rows] = True
            self.low[rows], self.high[rows] = outcome.interval
        for key, values in outcome.details.items():
            if self.details[key].dtype == object and not isinstance(values, np.ndarray):
                # Assign row by row, because numpy would spread the items of a list over the rows.
                for row in rows.tolist():
                    self.details[key][row] = values
            else:
                self.details[key][rows] = values
        for code, applies in outcome.notes.items():
            self.notes[code][rows] = applies


def compute_and_judge(check: Check) -> CheckResults:
    """Compute a check and give each row its verdict.

    A bad row is not checked. A row is inconclusive if its value is not finite, or if its utilisation is NaN at either
    end of its interval.
    """
    bad = check.table.bad
    with np.errstate(all="ignore"):
        outcomes = [] if bad.all() else list(check.compute())
        columns = _OutcomeColumns(check, outcomes)
        interval = [utilisation_of(end, columns.limit, check.passes_below) for end in (columns.low, columns.high)]
    ends = np.where(columns.estimated, interval, columns.utilisation)
    grades = judge(ends.min(axis=0), ends.max(axis=0))
    not_converged = ~np.isfinite(columns.value) | np.isnan(ends).any(axis=0)
    grades[not_converged | columns.conflicted | (columns.doubted & (grades == PASS))] = INCONCLUSIVE
    columns.notes["not-converged"] |= not_converged
    columns.notes["interval-spans-limit"] |= (grades == INCONCLUSIVE) & ~(
        not_converged | columns.doubted | columns.conflicted
    )
    grades[bad] = NOT_CHECKED
    notes = {code: rows & ~bad for code, rows in columns.notes.items()} | {"not-checked": bad.copy()}
    workings, batch = [outcome.working for outcome in outcomes], columns.batch
    return CheckResults(
        check=check.spec.name,
        ids=check.table["id"],
        grades=grades,
        value=columns.value,
        limit=columns.limit,
        utilisation=columns.utilisation,
        estimated=columns.estimated,
        low=columns.low,
        high=columns.high,
        details=MappingProxyType(columns.details),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
        totals=MappingProxyType(check.totals(columns.value, columns.details) if outcomes else {}),
        linked=check.linked,
        inputs=check.table,
        working=lambda row: workings[batch[row]](row),
    )
