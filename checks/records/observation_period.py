"""Read the observation period from the `project` sheet: the dates between which every failure was recorded."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...calc.arrays import Array, Ints
from ...inputs.table import Table
from ...words import ColumnName, Term
from ..core.base import Context
from ..core.project import PROJECT

# A stretch with no failures gets a warning if its probability is below this.
_QUIET_SIGNIFICANCE = 1e-4
# Between failures, only the longest few stretches are tested, and none so short that the seasons could explain it.
_GAPS_TESTED, _LEAST_GAP = 3, np.timedelta64(365, "D")

Day = np.datetime64


@dataclass(frozen=True)
class ObservationPeriod:
    """The first and last days of observation. A failure on either day is inside the period."""

    first: np.datetime64
    last: np.datetime64

    @property
    def dates(self) -> dict[str, object]:
        """The two days as dates, keyed by their names on the `project` sheet."""
        return {"observed_from": self.first.item(), "observed_to": self.last.item()}

    def warn_if_quiet(
        self, table: Table, key: str, failures: Ints, dates: Array, expected: Callable[[Day, Day], float]
    ) -> None:
        """Warn of each implausibly long stretch without failures: at the start, at the end, or between two.

        The records may not cover that stretch, in which case the fit would be too favourable. `failures` are rows of
        `table`, with their `dates`, and the warning points at column `key`. `expected(first, last)` is proportional to
        the number of failures expected between two days.
        """
        if not len(failures) or not (total := expected(self.first, self.last)) > 0:
            return
        order = np.argsort(dates, kind="stable")
        dates, years = dates[order], dates[order].astype("datetime64[Y]")
        # A year alone is read as 1 January, but such a failure may have come on any day of that year.
        after = (years + 1).astype("datetime64[D]") if (years == dates).all() else dates
        starts, ends, count = np.append(self.first, after), np.append(dates, self.last), len(dates)
        inner = (ends - starts)[1:-1]
        longest = [1 + gap for gap in np.argsort(inner)[-_GAPS_TESTED:].tolist() if inner[gap] >= _LEAST_GAP]
        for gap in (0, *sorted(longest), count):
            first, last = starts[gap], ends[gap]
            share = min(expected(first, last) / total, 1.0) if first < last else 0.0
            if (1 - share) ** count * (count if gap in longest else 1) < _QUIET_SIGNIFICANCE:
                row = int(failures[order[max(gap - 1, 0)]])
                table.warn(row, key, "quiet-period", first=first.item(), last=last.item())


def period_is_stated(context: Context) -> bool:
    """Return whether the `project` sheet gives `observed_from`."""
    return bool(context.book[PROJECT].given("observed_from").any())


def read_observation_period(context: Context, table: Table, row: int, key: str) -> ObservationPeriod | None:
    """Return the observation period, or None if it is missing or invalid, in which case a problem is reported.

    A missing period is reported at `row` and `key` of `table`, the first cell that needs it.
    """
    project, audit = context.book[PROJECT], np.datetime64(context.as_of, "D")
    if not period_is_stated(context):
        start, sheet = ColumnName(PROJECT.name, "observed_from"), Term(f"sheet.{PROJECT.name}")
        table.refuse(row, key, "needs-period", other=start, sheet=sheet)
        return None
    first, last, stated_audit = (project[name][0] for name in ("observed_from", "observed_to", "audit_date"))
    if not project.given("observed_to")[0]:
        # The earlier date is used, because running the audit for a future date adds no years to the records.
        last = np.fmin(audit, stated_audit)
    if np.isnat(first) or np.isnat(last) or project.broken:
        return None
    if last > np.fmax(audit, stated_audit):
        at, code, bound = "observed_to", "period-in-future", np.fmax(audit, stated_audit)
    elif first >= last:
        at, code, bound = "observed_from", "period-empty", last
    else:
        return ObservationPeriod(first, last)
    if not any(problem.code == code for problem in project.problems):
        project.refuse(0, at, code, found=project[at], bound=bound.item())
    return None
