"""What a row of a life check takes from the register, and the ages that the three sheets share."""

from collections.abc import Sequence
from datetime import date

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Ints, Mask
from ...inputs.schema import TableSpec
from ...inputs.table import Part, Table
from ..insulation_life.sheets import FOR_FIELD, FOR_TEMPERATURE
from .cables import Register, commissioning_dates

# A bare year and a date within it are one age.
_AGREEING_DAYS = 366


def carried_keys(spec: TableSpec, register: Table) -> list[str]:
    return [column.key for column in register.spec.columns if column.carried and column.key in spec.by_key]


def over_register(spec: TableSpec, register: Register) -> Table:
    """A table with a row for each cable in service, and nothing in it but their names."""
    source, rows = register.table, register.judged
    table = Table(spec, source.sheet, len(rows), lambda row, key: source.locate(rows[row], key), has_ids=source.has_ids)
    table.values["id"], table.filled["id"] = source["id"][rows], source.given("id")[rows]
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
    open_to = {key: linked & table.open_to(key) for key in (*carried_keys(table.spec, source), "commissioned")}
    if not linked.any():
        return open_to
    for key in carried_keys(table.spec, source):
        _borrow(table, open_to[key] & source.given(key)[links], key, source, links, source[key])
    dates = commissioning_dates(source, as_of)
    dated = (source.given("commissioned") | source.given("service_year"))[links]
    _borrow(
        table, open_to["commissioned"] & table.open_to("commissioned") & dated, "commissioned", source, links, dates
    )
    table.implied["commissioned"] = open_to["commissioned"] & dated & ~source.given("commissioned")[links]
    return open_to


def raise_waiting(table: Table, register: Register, links: Ints, open_to: dict[str, Mask]) -> set[str]:
    """Raise the problems of the carried cells that these rows use. Returns the keys that they use."""
    source, used = register.table, set()
    for key in carried_keys(table.spec, source) if (links >= 0).any() else ():
        rows = open_to[key]
        for lead, *others in (FOR_TEMPERATURE, FOR_FIELD):
            rows = rows & table.given(lead) if key in others else rows
        if (rows & source.given(key)[links]).any():
            used.add(key)
        if key in source.faults and (faulty := rows & source.faults[key][links]).any():
            cells = set(links[faulty].tolist())
            for problem in (problem for problem in register.waiting if problem.key == key):
                if problem.row is None or problem.row in cells or problem.code.startswith("unknown"):
                    table.problems.append(problem)
            table.bad |= faulty
    return used


def take_stated_ages(table: Table, others: Sequence[Table]) -> None:
    """Give the rows that state no age the date that another sheet states for their id or their line."""
    for other in (other for other in others if other.has_ids and table.has_ids):
        stated = np.flatnonzero(other.stated("commissioned") & ~other.assumed("commissioned"))
        by_name = dict(zip(other.folded("id")[stated].tolist(), stated.tolist(), strict=True))
        for key in ("id", "line_id") if by_name else ():
            if key in table.spec.by_key and (blank := table.open_to("commissioned") & table.given(key)).any():
                links = np.fromiter((by_name.get(name, -1) for name in table.folded(key).tolist()), np.intp, table.size)
                _borrow(table, blank & (links >= 0), "commissioned", other, links, other["commissioned"])
                table.bad |= blank & (links >= 0) & np.isnat(table["commissioned"])


def warn_of_other_ages(table: Table, dates: Array, source: Table, links: Ints, as_of: date) -> None:
    """`dates` are those of `source`, to whose rows `links` lead. A row's own age stands, but the signer should know."""
    if not (links >= 0).any():
        return
    other: Array = np.where(links >= 0, dates[links], np.datetime64("NaT", "D"))
    found = {"commissioned": np.abs((table["commissioned"] - other) / np.timedelta64(1, "D")) > _AGREEING_DAYS}
    if "used_mean_years" in table.spec.by_key:
        span: Array = np.datetime64(as_of, "D") - other
        days = span / np.timedelta64(1, "D") - _AGREEING_DAYS
        found["used_mean_years"] = table["used_mean_years"] < days / DAYS_PER_YEAR * table["usage_share"]
    for key, rows in found.items():
        if rows.any():
            row = int(links[rows.argmax()])
            stands_as = "commissioned" if source.given("commissioned")[row] else "service_year"
            sheet, cell = source.place(row, stands_as)
            table.warn(
                rows,
                key,
                "ages-disagree",
                found=table[key],
                other=source.name(stands_as),
                stated=source[stands_as].item(row),
                where=f"{sheet}!{cell}",
            )
