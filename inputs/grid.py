"""A sheet as every file format delivers it: a rectangle of cells, in which a blank is the empty string."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time
from functools import cache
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
    """A number whose format changes its meaning: a unit or percent sign after it, or zeros before it."""

    value: float
    suffix: str = ""
    digits: int = 0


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
    cells = np.array(kept, dtype=object).reshape(len(kept), width)
    return Grid(name, cells, np.array(numbers, dtype=np.intp), **details)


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
        case Faulty(text):
            return text
        case Shown(value, "%"):
            return f"{value * 100:.15g}%"
        case Shown(value, suffix, digits):
            return f"{value:0{digits}.15g} {suffix}".strip()
        case datetime() if cell.time() == time():
            return cell.date().isoformat()
    return str(cell)


_FORMAT_NOISE = re.compile(r"\[[^\]]*\]|[_*].")
_FORMAT_LITERAL = re.compile(r'"([^"]*)"|\\(.)')


def shown_as(number_format: str) -> tuple[str, int] | None:
    """The suffix and the padded width that an Excel number format gives, or None if it is plain or a date."""
    code = _FORMAT_NOISE.sub("", number_format).split(";")[0].replace("General", "#")
    bare = _FORMAT_LITERAL.sub("", code).strip()
    if re.search("[dmyhs@]", bare, re.IGNORECASE) or not (places := list(re.finditer("[0#?]", bare))):
        return None
    if "%" in bare:
        return "%", 0
    if re.fullmatch("00+", code):
        return "", len(code)
    # A trailing comma shows thousands, so the suffix describes the display and not the stored number.
    if bare[places[-1].end() :].startswith(","):
        return None
    after = re.sub(r'^(?:(?:"[^"]*"|\\.|[^0#?"\\])*[0#?])+', "", code)
    suffix = _FORMAT_LITERAL.sub(lambda literal: literal[1] or literal[2] or "", after).strip(" )")
    # A percent sign typed into the format does not scale the number, unlike the real one.
    return (suffix.replace("%", "％"), 0) if suffix else None
