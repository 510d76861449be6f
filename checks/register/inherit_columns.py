"""What a row of a life check takes from the register, and the ages that the three sheets share."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Ints, Mask
from ...inputs.schema import TableSpec
from ...inputs.table import Part, Table
from ..insulation_life.derived_loads import rows_using
from .cables import Register, commissioning_dates
from .schema import LIFE_CHECKS, REGISTER

_OLDEST_YEARS = 1000


def carried_keys(spec: TableSpec) -> list[str]:
    """Return the keys that a life check declares it takes from the register, other than the register's own."""
    taken = {key for check in LIFE_CHECKS if check.table is spec for key in (*check.adds, *check.shares)}
    return [column.key for column in REGISTER.columns if column.carried and column.key in taken]


def over_register(spec: TableSpec, register: Register) -> Table:
    """A table with a row for each cable in service, and nothing in it but their names."""
    source, rows = register.table, register.judged
    table = Table(spec, source.sheet, len(rows), lambda row, key: source.locate(rows[row], key), has_ids=source.has_ids)
    table.of_register = True
    table.share("id", source, rows)
    table.parts, table.part_of = [Part(part.sheet) for part in source.parts], source.part_of[rows]
    return table


def _borrow(table: Table, rows: Mask, key: str, source: Table, links: Ints, values: Array) -> None:
    """`links` gives each row's row in `source`, of which `values` is a column."""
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
    """Fill each row's blanks from its row of the register. Returns, by key, the rows that left it to the register."""
    source, linked = register.table, links >= 0
    # Judged before any is filled, so that a register row which gives both of a pair is refused, not half read.
    open_to = {key: linked & table.open_to(key) for key in (*carried_keys(table.spec), "commissioned")}
    if not linked.any():
        return open_to
    for key in carried_keys(table.spec):
        _borrow(table, open_to[key] & source.given(key)[links], key, source, links, source[key])
    dates = commissioning_dates(source, as_of)
    dated = (source.given("commissioned") | source.given("service_year"))[links]
    _borrow(
        table, open_to["commissioned"] & table.open_to("commissioned") & dated, "commissioned", source, links, dates
    )
    table.implied["commissioned"] = open_to["commissioned"] & dated & ~source.given("commissioned")[links]
    return open_to


def raise_own_waiting(table: Table) -> None:
    """Keep the problems of a sheet's spare columns only where its rows use them."""
    for key in (column.key for column in table.spec.columns if column.spare and column.key in table.faults):
        faulty = rows_using(table, key) & table.faults[key]
        table.bad |= faulty
        table.problems = [
            p for p in table.problems if p.key != key or (faulty.any() if p.row is None else faulty[p.row])
        ]


def raise_waiting(table: Table, register: Register, links: Ints, open_to: dict[str, Mask]) -> set[str]:
    """Raise the problems of the carried cells that these rows use. Returns the keys that they use."""
    source, used = register.table, set()
    for key in carried_keys(table.spec) if (links >= 0).any() else ():
        # A header that could not be read may have hidden the loads altogether.
        rows = open_to[key] & (rows_using(table, key) | (key == "load_a" and not source.given(key).any()))
        if (rows & source.given(key)[links]).any():
            used.add(key)
        if key in source.faults and (faulty := rows & source.faults[key][links]).any():
            cells = set(links[faulty].tolist())
            for problem in (problem for problem in register.waiting if problem.key == key):
                if problem.row is None or problem.row in cells or problem.code.startswith("unknown"):
                    table.problems.append(problem)
            table.bad |= faulty
    return used


def take_time_used(table: Table, residual: Table, as_of: date) -> None:
    """An item with no other age is at least as old as the resource that it has used."""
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
    """Give the rows that state no age the date that another sheet states for their id or their line."""
    for other in (other for other in others if other.has_ids and table.has_ids):
        if not table.open_to("commissioned").any():
            return
        stated = np.flatnonzero(other.stated("commissioned") & ~other.assumed("commissioned"))
        by_name = dict(zip(other.folded("id")[stated].tolist(), stated.tolist(), strict=True))
        for key in ("id", "line_id") if by_name else ():
            if key in table.spec.by_key and (blank := table.open_to("commissioned") & table.given(key)).any():
                links = np.fromiter((by_name.get(name, -1) for name in table.folded(key).tolist()), np.intp, table.size)
                _borrow(table, blank & (links >= 0), "commissioned", other, links, other["commissioned"])
                table.bad |= blank & (links >= 0) & np.isnat(table["commissioned"])
