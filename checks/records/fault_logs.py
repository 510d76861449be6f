"""The fault log that each `records` name means: one on `fault-records`, or else the register's own."""

from dataclasses import dataclass

import numpy as np

from ...calc.arrays import Floats, Ints, Mask
from ...inputs.names import fold_code
from ...inputs.problems import excerpt
from ...inputs.table import Table
from ..core.base import Context
from ..core.named_groups import Groups, digest
from .journal import Journal
from .observation_period import Period, observed_period, period_is_stated
from .sheets import FAULT_JOURNAL, FAULT_RECORDS


@dataclass(frozen=True)
class Log:
    """Metre-years and faults by year of service. One from a journal has its `period`, and counts its `cables`."""

    name: str
    years: Floats
    exposure: Floats
    faults: Floats
    digest: str
    period: Period | None = None
    cables: int = 0


def _by_journal(context: Context, table: Table, logs: Groups) -> Mask:
    """The rows whose name is not on `fault-records`, where there is a journal for it to mean."""
    book, rows = context.book, np.zeros(table.size, dtype=bool)
    # A template's blank sheet is no claim that nothing failed; a stated period makes it one.
    kept = book[FAULT_JOURNAL].size or (FAULT_JOURNAL.name in book.tables and period_is_stated(context))
    if kept and not logs.table.broken:
        for name, own in table.groups("records").items():
            meanings = map(fold_code, book.aliases.meanings(table["records"][own[0]]))
            rows[own] = bool(name) and logs.rows.keys().isdisjoint([name, *meanings])
    return rows


def _journal_logs(context: Context, table: Table, rows: Mask) -> list[tuple[Log, Ints]]:
    period = observed_period(context, table, int(rows.argmax()), "records")
    if period is None or context.register is None:
        table.bad[rows] = True
        return []
    journal, found, quiet = Journal(context, context.register, period), [], np.zeros_like(rows)
    for name, own in table.groups("records", rows).items():
        typed, columns = table["records"][own[0]], journal.log_of(name)
        if columns and columns[0].size:
            years, exposure, faults, cables = columns
            contents = digest(years.tolist(), exposure.astype(np.float32).tolist(), faults.tolist())
            found.append((Log(typed, years, exposure, faults, contents, period, cables), own))
            quiet[own] = not faults.any()
            continue
        if columns:
            table.refuse(own[0], "records", "never-watched", found=excerpt(typed), **period.dates)
        table.bad[own] = True
    table.warn(quiet, "records", "quiet-journal", found=table["records"])
    journal.remark_unused()
    return found


def logs_named(context: Context, table: Table) -> list[tuple[Log, Ints]]:
    """Each sound log, with the rows that name it. Rows that name any other become bad."""
    logs, journal = Groups(context.book, FAULT_RECORDS), context.book[FAULT_JOURNAL]
    by_journal, found = _by_journal(context, table, logs), []
    for name, rows in logs.link(table, "records", ~by_journal):
        years, exposure, faults = (logs.table[key][logs.rows[name]] for key in ("service_year", "length_m", "faults"))
        found.append((Log(logs.spelling(name), years, exposure, faults, logs.digest(name)), rows))
    logs.remark_unused()
    if by_journal.any():
        return found + _journal_logs(context, table, by_journal)
    if journal.size:
        journal.remark("unused-faults", count=journal.size, cell=journal.locate(0, "id"))
    return found
