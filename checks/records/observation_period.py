"""Read the observation period from the `project` sheet: the dates between which every failure was recorded."""

from dataclasses import dataclass

import numpy as np

from ...inputs.table import Table
from ...words import ColumnName, Term
from ..core.base import Context
from ..core.project import PROJECT


@dataclass(frozen=True)
class ObservationPeriod:
    """The first and last days of observation. A failure on either day is inside the period."""

    first: np.datetime64
    last: np.datetime64

    @property
    def dates(self) -> dict[str, object]:
        """The two days as dates, keyed by their names on the `project` sheet."""
        return {"observed_from": self.first.item(), "observed_to": self.last.item()}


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
