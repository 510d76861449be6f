"""Find the fault log for each name in a cable's `records` column.

A name on the `fault-records` sheet means the rows there. For any other name, the log is built from the fault journal
and the cables in the register that have that name.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from ...calc.arrays import Floats, Ints, Mask
from ...inputs.names import fold_code
from ...inputs.problems import excerpt
from ...inputs.table import Table
from ..core.base import Context
from ..core.named_groups import NamedGroups, digest
from .journal import FaultJournal
from .observation_period import ObservationPeriod, period_is_stated, read_observation_period
from .sheets import FAULT_JOURNAL, FAULT_RECORDS

if TYPE_CHECKING:
    from ...calc.excess_faults import FleetHistory


@dataclass(frozen=True)
class FaultLog:
    """Exposure in metre-years and numbers of faults, by year of service.

    `digest` is a hash of the contents. Only a log built from the journal has a `period`, a count of `cables` and a
    `history`, which comes with each judged cable's index in it.
    """

    name: str
    years: Floats
    exposure: Floats
    faults: Floats
    digest: str
    period: ObservationPeriod | None = None
    cables: int = 0
    history: "tuple[FleetHistory, Ints] | None" = None


def _rows_using_journal(context: Context, table: Table, logs: NamedGroups) -> Mask:
    """Return a mask of the rows that use the journal: there is one, and their name is not on `fault-records`."""
    book, rows = context.book, np.zeros(table.size, dtype=bool)
    # An empty journal may be an unfilled template. It means "no faults" only if an observation period is stated.
    has_journal = book[FAULT_JOURNAL].size or (FAULT_JOURNAL.name in book.tables and period_is_stated(context))
    if has_journal and not logs.table.broken:
        for name, named_rows in table.groups("records").items():
            meanings = map(fold_code, book.aliases.meanings(table["records"][named_rows[0]]))
            rows[named_rows] = bool(name) and logs.rows.keys().isdisjoint([name, *meanings])
    return rows


def _journal_logs(context: Context, table: Table, rows: Mask) -> list[tuple[FaultLog, Ints]]:
    """Build a log from the journal for each name in these rows, and return each with the rows that use it."""
    period = read_observation_period(context, table, int(rows.argmax()), "records")
    if period is None or context.register is None:
        table.bad[rows] = True
        return []
    journal, found, no_faults = FaultJournal(context, context.register, period), [], np.zeros_like(rows)
    context.replaced_rows = journal.replaced_rows
    for name, named_rows in table.groups("records", rows).items():
        typed, columns = table["records"][named_rows[0]], journal.log_of(name)
        if columns and columns[0].size:
            years, exposure, faults, cables = columns
            contents = digest(years.tolist(), exposure.astype(np.float32).tolist(), faults.tolist())
            log = FaultLog(typed, years, exposure, faults, contents, period, cables, journal.history_of(name))
            found.append((log, named_rows))
            no_faults[named_rows] = not faults.any()
            continue
        if columns:
            table.refuse(named_rows[0], "records", "never-watched", found=excerpt(typed), **period.dates)
        table.bad[named_rows] = True
    table.warn(no_faults, "records", "quiet-journal", found=table["records"])
    journal.remark_unused()
    return found


def find_fault_logs(context: Context, table: Table) -> list[tuple[FaultLog, Ints]]:
    """Return each valid fault log with the rows that name it. Rows whose log is missing or invalid are marked bad."""
    logs, journal = NamedGroups(context.book, FAULT_RECORDS), context.book[FAULT_JOURNAL]
    by_journal, found = _rows_using_journal(context, table, logs), []
    for name, rows in logs.link(table, "records", ~by_journal):
        years, exposure, faults = (logs.table[key][logs.rows[name]] for key in ("service_year", "length_m", "faults"))
        found.append((FaultLog(logs.spelling(name), years, exposure, faults, logs.digest(name)), rows))
    logs.remark_unused()
    if by_journal.any():
        return found + _journal_logs(context, table, by_journal)
    if journal.size:
        journal.remark("unused-faults", count=journal.size, cell=journal.locate(0, "id"))
    return found
