"""Combine the sheets that hold parts of one table into a single table."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from ..calc.arrays import Array
from .table import Table


def _concatenate_columns(
    tables: Sequence[Table], columns: Callable[[Table], dict[str, Array]], blank: object
) -> dict[str, Array]:
    """Concatenate the arrays that `columns` returns for each table, using `blank` where a table lacks a column."""
    keys = dict.fromkeys(key for table in tables for key in columns(table))
    dtype = bool if blank is False else object
    return {
        key: np.concatenate([columns(table).get(key, np.full(table.size, blank, dtype=dtype)) for table in tables])
        for key in keys
    }


def concatenate_tables(tables: Sequence[Table]) -> Table:
    """Concatenate tables that were each read from one sheet and have not been changed since.

    If there are several, the ids of a table that is numbered by row are changed in place to `sheet!row`.
    """
    if len(tables) == 1:
        return tables[0]
    sizes = [table.size for table in tables]
    starts = np.cumsum([0, *sizes]).tolist()
    part_of = np.repeat(np.arange(len(tables)), sizes)
    locators = [table.locate for table in tables]
    for table in (table for table in tables if not table.has_ids):
        table.values["id"] = np.array([f"{table.sheet}!{number}" for number in table["id"].tolist()], dtype=object)
    whole = Table(
        tables[0].spec,
        ", ".join(table.sheet for table in tables),
        starts[-1],
        lambda row, key: locators[part_of[row]](row - starts[part_of[row]], key),
        broken=any(table.broken for table in tables),
        has_ids=any(table.has_ids for table in tables),
    )
    whole.parts, whole.part_of = [table.parts[0] for table in tables], part_of
    whole.bad = np.concatenate([table.bad for table in tables])
    for key in dict.fromkeys(key for table in tables for key in list(table.values)):
        whole.values[key] = np.concatenate([table[key] for table in tables])
    whole.filled = _concatenate_columns(tables, lambda table: table.filled, False)
    whole.faults = _concatenate_columns(tables, lambda table: table.faults, False)
    whole.typed = _concatenate_columns(tables, lambda table: table.typed, "")
    for table, start in zip(tables, starts, strict=False):
        whole.problems += [p if p.row is None else replace(p, row=p.row + start) for p in table.problems]
        whole.remarks += table.remarks
        whole.cautions += table.cautions
        whole.unread += [replace(column, start=start) for column in table.unread]
        whole.skipped += [replace(row, before=row.before + start) for row in table.skipped]
    return whole


def merge_single_rows(table: Table, other: Table) -> None:
    """Add to a table of one row the cells that another sheet gives. A cell that both give must be the same."""
    table.problems += other.problems
    table.remarks += other.remarks
    table.broken |= other.broken
    table.bad |= other.bad
    for key in (key for key in other.filled if other.given(key)[0]):
        if not table.given(key)[0]:
            table.fill(other.given(key), key, other[key][0], partial(other.place, key=key))
        elif table[key][0] != other[key][0]:
            sheet, cell = other.place(0, key)
            table.refuse(0, key, "given-twice", other=f"{sheet}!{cell}")
            table.broken = True
