"""A sheet as every file format delivers it: a rectangle of cells, in which a blank is the empty string."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from ..calc.arrays import Array, Ints
from .limits import MAX_SHEET_CELLS
from .problems import Caution, refusal


@dataclass(frozen=True)
class Faulty:
    """An error value, or a formula with no stored result. Libraries report both as blanks."""

    text: str
    is_formula: bool = False


@dataclass(frozen=True)
class Shown:
    """A number whose format changes its meaning: a unit or percent sign beside it, or zeros before it."""

    value: float
    suffix: str = ""
    digits: int = 0
    prefix: str = ""

    @property
    def unit(self) -> str:
        return f"{self.prefix} {self.suffix}".strip()


@dataclass(frozen=True)
class Masked:
    """A value that its format hides, or shows as another number. `text` is what the cell stores."""

    text: str


ERROR_TEXT = re.compile(r"#(?:[A-ZА-ЯІЇЄ/0_]{3,}[!?]|N/A|Н/Д|NV)|Err:\d{3}|Помилка:\d{3}|Ошибка:\d{3}")


class Span(NamedTuple):
    """A merged range, from zero, with both ends included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Grid:
    """`cells` leaves out empty rows; `rows` gives each kept row's place in the sheet, from zero."""

    name: str
    cells: Array
    rows: Ints
    merged: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    hidden: bool = False
    epoch: date | None = None
    delimited: bool = False
    cautions: list[Caution] = field(default_factory=list)


def make_grid(name: str, rows: Iterable[tuple[int, list[Any]]], **details: Any) -> Grid:
    """A grid from numbered rows of any lengths."""
    numbers, kept, width = [], [], 0
    for number, row in rows:
        if row.count("") < len(row):
            numbers.append(number)
            kept.append(row)
            width = max(width, len(row))
            require_size(name, len(kept), width, number)
    for row in kept:
        if len(row) < width:
            row += [""] * (width - len(row))
    return _grid(name, _as_array(kept, width), np.array(numbers, dtype=np.intp), details)


def make_grid_at_once(name: str, rows: list[list[Any]], **details: Any) -> Grid:
    """The same from every row of a sheet, and far quicker if they are of one length."""
    widths = set(map(len, rows))
    if len(widths) != 1 or widths == {0}:
        return make_grid(name, enumerate(rows), **details)
    width = widths.pop()
    require_size(name, len(rows), width, len(rows) - 1)
    cells, keep = _as_array(rows, width), np.ones(len(rows), dtype=bool)
    keep[[row for row in np.flatnonzero(cells[:, 0] == "").tolist() if rows[row].count("") == width]] = False
    return _grid(name, cells if keep.all() else cells[keep], np.flatnonzero(keep), details)


def _as_array(rows: list[list[Any]], width: int) -> Array:
    return np.fromiter(chain.from_iterable(rows), dtype=object, count=len(rows) * width).reshape(len(rows), width)


def _grid(name: str, cells: Array, rows: Ints, details: dict[str, Any]) -> Grid:
    grid = Grid(name, cells, rows, **details)
    _clear_under_merges(grid)
    return grid


def _clear_under_merges(grid: Grid) -> None:
    """A merged range shows its first cell alone, though the others may keep what they held."""
    edges = np.searchsorted(grid.rows, [(span.top, span.top + 1, span.bottom + 1) for span in grid.merged])
    for span, (top, below, end) in zip(grid.merged, edges.tolist(), strict=True):
        grid.cells[top:below, span.left + 1 : span.right + 1] = ""
        grid.cells[below:end, span.left : span.right + 1] = ""


def require_size(sheet: str, rows: int, columns: int, last_row: int) -> None:
    if rows * columns > MAX_SHEET_CELLS:
        raise refusal("too-many-cells", sheet, address(last_row, columns - 1), limit=MAX_SHEET_CELLS)


@cache
def column_letters(column: int) -> str:
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@cache
def column_number(letters: str) -> int:
    return (26 * (column_number(letters[:-1]) + 1) if letters[:-1] else 0) + ord(letters[-1].upper()) - ord("A")


def address(row: int, column: int) -> str:
    return f"{column_letters(column)}{row + 1}"


def cell_text(cell: object) -> str:
    """A cell as its owner sees it, near enough: 7, not 7.0."""
    match cell:
        case str():
            return cell.strip()
        case bool():
            return str(cell).upper()
        case float():
            return f"{cell:.15g}"
        case Faulty(text) | Masked(text):
            return text
        case Shown(value, "%"):
            return f"{value * 100:.15g}%"
        case Shown(value, suffix, digits, prefix):
            return f"{prefix}{value:0{digits}.15g} {suffix}".strip()
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
    return str(cell)
