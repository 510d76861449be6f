"""Fill the blank inputs of a life check from the register, and share ages among the three cable sheets.

In this module, `links` gives for each row of a table its row in the source table, or -1 if it has none.
"""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Ints, Mask
from ...inputs.schema import TableSpec
from ...inputs.table import SourceSheet, Table
from ..insulation_life.derived_loads import rows_using
from .cables import Register, commissioning_dates
from .schema import LIFE_CHECKS, REGISTER

_OLDEST_YEARS = 1000


def carried_keys(spec: TableSpec) -> list[str]:
    """Return the keys that a life check declares it takes from the register, other than the register's own."""
    taken = {key for check in LIFE_CHECKS if check.table is spec for key in (*check.adds, *check.shares)}
    return [column.key for column in REGISTER.columns if column.carried and column.key in taken]


def table_from_register(spec: TableSpec, register: Register) -> Table:
    """Return a table for a life check with a row for each cable in service, and only the ids filled in."""
    source, rows = register.table, register.judged
    table = Table(spec, source.sheet, len(rows), lambda row, key: source.locate(rows[row], key), has_ids=source.has_ids)
    table.of_register = True
    table.share("id", source, rows)
    table.parts, table.part_of = (
        [SourceSheet(part.sheet, numbered=part.numbered) for part in source.parts],
        source.part_of[rows],
    )
    return table


def _inherit_column(table: Table, rows: Mask, key: str, source: Table, links: Ints, values: Array) -> None:
    """Fill column `key` in `rows` from `values`, a column of `source`, and record where each value came from."""
    if not rows.any():
        return
    stated = source.given(key)
    table.fill(
        rows,
        key,
        values[links[rows]],
        lambda row: source.place(int(links[row]), key if stated[links[row]] else "service_year"),
    )
    if key in source.assumed_by:
        table.assumed_by.setdefault(key, np.full(table.size, -1, dtype=np.int32))[rows] = source.assumed_by[key][
            links[rows]
        ]


def take_from_register(table: Table, register: Register, links: Ints, as_of: date) -> dict[str, Mask]:
    """Fill each row's blank inputs from its register row.

    Return, for each key, a mask of the linked rows that gave no value of their own.
    """
    source, linked = register.table, links >= 0
    # Find all the blanks before filling any. A register row that gives both of two alternative columns then passes on
    # both and is refused, where it would otherwise be half read.
    open_to = {key: linked & table.open_to(key) for key in (*carried_keys(table.spec), "commissioned")}
    if not linked.any():
        return open_to
    for key in carried_keys(table.spec):
        _inherit_column(table, open_to[key] & source.given(key)[links], key, source, links, source[key])
    dates = commissioning_dates(source, as_of)
    dated = (source.given("commissioned") | source.given("service_year"))[links]
    _inherit_column(
        table, open_to["commissioned"] & table.open_to("commissioned") & dated, "commissioned", source, links, dates
    )
    table.implied["commissioned"] = open_to["commissioned"] & dated & ~source.given("commissioned")[links]
    return open_to


def report_own_deferred_errors(table: Table) -> None:
    """Report the deferred problems in a sheet's own spare columns for the rows that use them, and drop the rest."""
    for key in (column.key for column in table.spec.columns if column.spare and column.key in table.faults):
        faulty = rows_using(table, key) & table.faults[key]
        table.bad |= faulty
        table.problems = [
            p for p in table.problems if p.key != key or (faulty.any() if p.row is None else faulty[p.row])
        ]


def report_deferred_errors(table: Table, register: Register, links: Ints, open_to: dict[str, Mask]) -> set[str]:
    """Report the register's deferred problems in the cells that these rows use. Return the keys that they use."""
    source, used = register.table, set()
    for key in carried_keys(table.spec) if (links >= 0).any() else ():
        # If no load was read at all, a faulty header may be the cause, so its problem applies to every row.
        rows = open_to[key] & (rows_using(table, key) | (key == "load_a" and not source.given(key).any()))
        if (rows & source.given(key)[links]).any():
            used.add(key)
        if key in source.faults and (faulty := rows & source.faults[key][links]).any():
            cells = set(links[faulty].tolist())
            for problem in (problem for problem in register.deferred_problems if problem.key == key):
                if problem.row is None or problem.row in cells or problem.code.startswith("unknown"):
                    table.problems.append(problem)
            table.bad |= faulty
    return used


def take_age_from_used_life(table: Table, residual: Table, as_of: date) -> None:
    """Date the rows that have no age from `used_mean_years` on the `residual-life` sheet, which is a least age."""
    if not (table.has_ids and residual.has_ids) or not len(stated := np.flatnonzero(residual["used_mean_years"] > 0)):
        return
    by_name = dict(zip(residual.folded("id")[stated].tolist(), stated.tolist(), strict=True))
    links = np.fromiter((by_name.get(name, -1) for name in table.folded("id").tolist()), np.intp, table.size)
    rows = table.open_to("commissioned") & (links >= 0)
    days = np.minimum(residual["used_mean_years"][links[rows]], _OLDEST_YEARS) * DAYS_PER_YEAR
    dates = np.datetime64(as_of, "D") - np.floor(days).astype("timedelta64[D]")
    table.fill(rows, "commissioned", dates, lambda row: residual.place(int(links[row]), "used_mean_years"))
    table.implied["commissioned"] = table.implied.get("commissioned", rows) | rows


def take_stated_ages(table: Table, others: Sequence[Table]) -> None:
    """Give each row that states no age the commissioning date that another sheet states for its id or its line."""
    for other in (other for other in others if other.has_ids and table.has_ids):
        if not table.open_to("commissioned").any():
            return
        stated = np.flatnonzero(other.stated("commissioned") & ~other.assumed("commissioned"))
        by_name = dict(zip(other.folded("id")[stated].tolist(), stated.tolist(), strict=True))
        for key in ("id", "line_id") if by_name else ():
            if key in table.spec.by_key and (blank := table.open_to("commissioned") & table.given(key)).any():
                links = np.fromiter((by_name.get(name, -1) for name in table.folded(key).tolist()), np.intp, table.size)
                _inherit_column(table, blank & (links >= 0), "commissioned", other, links, other["commissioned"])
                table.bad |= blank & (links >= 0) & np.isnat(table["commissioned"])
