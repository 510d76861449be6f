"""The inputs that a verdict rests on, as things that can be moved."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from ...calc.arrays import Floats
from ...inputs.table import Place, Table

Origin = Literal["given", "assumed", "default", "published", "extrapolated", "modelled"]
# The least and the most utilisation, for each case of the inputs.
Ends: TypeAlias = tuple[Floats, Floats]
Values: TypeAlias = Mapping[str, Floats]
_OLDEST_YEARS = 100.0


@dataclass(frozen=True)
class Cell:
    """One input of one item. It moves by factors of its distance from `datum`, if any, from `low` to `high`.

    `quantity` names what is moved where that is not the column itself, such as an age for a date. Cells with the same
    `source` are one input, and move together. A `minor` cell is moved only as part of such a group.
    """

    table: str
    key: str
    value: float
    origin: Origin
    place: Place | None = None
    item: str = ""
    quantity: str = ""
    datum: float = 0.0
    low: float = -np.inf
    high: float = np.inf
    whole: bool = False
    minor: bool = False

    @property
    def source(self) -> tuple[object, ...]:
        shared = self.place or ("" if self.origin == "default" else self.item)
        return self.table, self.key, self.origin, self.value, shared


def cell_of(table: Table, row: int, key: str, /, **changes: Any) -> Cell:
    """As the workbook has it, within its column's range."""
    column, given = table.spec.by_key[key], bool(table.given(key)[row])
    origin: Origin = "assumed" if table.assumed(key)[row] else "given" if given else "default"
    value = float(table[key][row]) if column.is_numeric else np.nan
    cell = Cell(table.spec.name, key, value, origin, table.place(row, key) if given else None)
    if limits := column.range:
        cell = replace(
            cell, low=limits.low + 1e-300 * limits.open_low, high=limits.high * (1 - 1e-12 * limits.open_high)
        )
    if column.unit == "c":
        cell = replace(cell, datum=temperature_datum(value))
    return replace(cell, **changes)


def temperature_datum(celsius: float) -> float:
    """A temperature's move is weighed against its degrees above zero, or against 20 degrees if that is more."""
    return min(0.0, celsius - 20.0)


def age_cell(table: Table, row: int, years: float, item: str) -> Cell:
    """A date of commissioning, moved as the age that it gives."""
    age = max(years, 0.0)
    span = {"datum": min(0.0, age - 1), "low": 0.0, "high": max(age, _OLDEST_YEARS)}
    return cell_of(table, row, "commissioned", value=age, item=item, quantity="age", **span)


@dataclass(frozen=True)
class Piece:
    """An item, or one section of a line: its cells by name, and its utilisation for any values of them.

    Where `utilisation` is only rough, `confirm` is the true one, which is too slow to search with.
    """

    cells: Mapping[str, Cell]
    utilisation: Callable[[Values], Ends]
    costly: bool = False
    confirm: Callable[[Values], Ends] | None = None
    stepped: bool = False
