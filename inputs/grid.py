"""The `Grid` of cells that every file format is read into, its special cell values, and cell addresses."""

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
class ErrorCell:
    """A cell that holds an error value, or a formula with no stored result. Libraries report both as blanks."""

    text: str
    is_formula: bool = False


@dataclass(frozen=True)
class FormattedNumber:
    """A number whose cell format changes its meaning, by adding a unit, a percent sign or leading zeros.

    `digits` is the width to which the format pads the number with zeros.
    """

    value: float
    suffix: str = ""
    digits: int = 0
    prefix: str = ""

    @property
    def unit(self) -> str:
        return f"{self.prefix} {self.suffix}".strip()


@dataclass(frozen=True)
class MaskedValue:
    """A value that its cell format hides, or displays as a different number. `text` is the stored value."""

    text: str


ERROR_TEXT = re.compile(r"#(?:[A-ZА-ЯІЇЄ/0_]{3,}[!?]|N/A|Н/Д|NV)|Err:\d{3}|Помилка:\d{3}|Ошибка:\d{3}")


class CellRange(NamedTuple):
    """A rectangular range of cells, such as a merged one. Indices start at zero, and both ends are included."""

    top: int
    left: int
    bottom: int
    right: int


@dataclass(eq=False)
class Grid:
    """One sheet as a rectangular array of cells, in which a blank is the empty string.

    `cells` omits empty rows, and `rows` gives the zero-based position on the sheet of each row that is kept. `epoch` is
    day zero of the workbook's date serial numbers. `delimited` is true for a text file such as a CSV.
    """

    name: str
    cells: Array
    rows: Ints
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    hidden: bool = False
    epoch: date | None = None
    delimited: bool = False
    cautions: list[Caution] = field(default_factory=list)
    # The position of its file among those that are read together.
    file: int = 0


def make_grid(name: str, rows: Iterable[tuple[int, list[Any]]], **details: Any) -> Grid:
    """Build a grid from (row index, cells) pairs. The rows may differ in length."""
    numbers, kept, width = [], [], 0
    for number, row in rows:
        if row.count("") < len(row):
            numbers.append(number)
            kept.append(row)
            width = max(width, len(row))
            check_sheet_size(name, len(kept), width, number)
    for row in kept:
        if len(row) < width:
            row += [""] * (width - len(row))
    return _finish_grid(name, _as_array(kept, width), np.array(numbers, dtype=np.intp), details)


def make_grid_from_all_rows(name: str, rows: list[list[Any]], **details: Any) -> Grid:
    """Build a grid from all the rows of a sheet. This is much faster than `make_grid` if they have the same length."""
    widths = set(map(len, rows))
    if len(widths) != 1 or widths == {0}:
        return make_grid(name, enumerate(rows), **details)
    width = widths.pop()
    check_sheet_size(name, len(rows), width, len(rows) - 1)
    cells, keep = _as_array(rows, width), np.ones(len(rows), dtype=bool)
    keep[[row for row in np.flatnonzero(cells[:, 0] == "").tolist() if rows[row].count("") == width]] = False
    return _finish_grid(name, cells if keep.all() else cells[keep], np.flatnonzero(keep), details)


def _as_array(rows: list[list[Any]], width: int) -> Array:
    return np.fromiter(chain.from_iterable(rows), dtype=object, count=len(rows) * width).reshape(len(rows), width)


def _finish_grid(name: str, cells: Array, rows: Ints, details: dict[str, Any]) -> Grid:
    grid = Grid(name, cells, rows, **details)
    _clear_under_merges(grid)
    return grid


def _clear_under_merges(grid: Grid) -> None:
    """Blank all but the first cell of each merged range, since the others may store values that are not displayed."""
    edges = np.searchsorted(grid.rows, [(span.top, span.top + 1, span.bottom + 1) for span in grid.merged])
    for span, (top, below, end) in zip(grid.merged, edges.tolist(), strict=True):
        grid.cells[top:below, span.left + 1 : span.right + 1] = ""
        grid.cells[below:end, span.left : span.right + 1] = ""


def check_sheet_size(sheet: str, rows: int, columns: int, last_row: int) -> None:
    """Raise InputError if a sheet of this size has too many cells."""
    if rows * columns > MAX_SHEET_CELLS:
        raise refusal("too-many-cells", sheet, address(last_row, columns - 1), limit=MAX_SHEET_CELLS)


@cache
def column_letters(column: int) -> str:
    """Return the letters of a zero-based column index, such as "AA" for 26."""
    return (column_letters(column // 26 - 1) if column >= 26 else "") + chr(ord("A") + column % 26)


@cache
def column_number(letters: str) -> int:
    """Return the zero-based index of the column with these letters."""
    return (26 * (column_number(letters[:-1]) + 1) if letters[:-1] else 0) + ord(letters[-1].upper()) - ord("A")


def address(row: int, column: int) -> str:
    """Return the A1-style address of a zero-based row and column."""
    return f"{column_letters(column)}{row + 1}"


def cell_text(cell: object) -> str:
    """Return a cell as text, roughly as a spreadsheet displays it: "7", not "7.0"."""
    match cell:
        case str():
            return cell.strip()
        case bool():
            return str(cell).upper()
        case float():
            return f"{cell:.15g}"
        case ErrorCell(text) | MaskedValue(text):
            return text
        case FormattedNumber(value, "%"):
            return f"{value * 100:.15g}%"
        case FormattedNumber(value, suffix, digits, prefix):
            return f"{prefix}{value:0{digits}.15g} {suffix}".strip()
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
    return str(cell)
