"""From a check's outcomes to its verdicts."""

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
    return floats(value / limit if passes_below else limit / value)


class _Columns:
    """Batches of outcomes, put back in the order of the table. A row that no batch holds is NaN, and cannot pass."""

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
            self._place(outcome, check.passes_below)

    def _place(self, outcome: Outcome, passes_below: bool) -> None:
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
                # numpy would spread a list over the rows.
                for row in rows.tolist():
                    self.details[key][row] = values
            else:
                self.details[key][rows] = values
        for code, applies in outcome.notes.items():
            self.notes[code][rows] = applies


def judged(check: Check) -> CheckResults:
    """Compute a check, and give each row its verdict. A NaN anywhere is inconclusive."""
    bad = check.table.bad
    with np.errstate(all="ignore"):
        outcomes = [] if bad.all() else list(check.compute())
        found = _Columns(check, outcomes)
        interval = [utilisation_of(end, found.limit, check.passes_below) for end in (found.low, found.high)]
    ends = np.where(found.estimated, interval, found.utilisation)
    grades = judge(ends.min(axis=0), ends.max(axis=0))
    unsettled = ~np.isfinite(found.value) | np.isnan(ends).any(axis=0)
    grades[unsettled | found.conflicted | (found.doubted & (grades == PASS))] = INCONCLUSIVE
    found.notes["not-converged"] |= unsettled
    found.notes["interval-spans-limit"] |= (grades == INCONCLUSIVE) & ~(unsettled | found.doubted | found.conflicted)
    grades[bad] = NOT_CHECKED
    notes = {code: rows & ~bad for code, rows in found.notes.items()} | {"not-checked": bad.copy()}
    workings, batch = [outcome.working for outcome in outcomes], found.batch
    return CheckResults(
        check=check.spec.name,
        ids=check.table["id"],
        grades=grades,
        value=found.value,
        limit=found.limit,
        utilisation=found.utilisation,
        estimated=found.estimated,
        low=found.low,
        high=found.high,
        details=MappingProxyType(found.details),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
        totals=MappingProxyType(check.totals(found.value, found.details) if outcomes else {}),
        linked=check.linked,
        inputs=check.table,
        working=lambda row: workings[batch[row]](row),
    )
