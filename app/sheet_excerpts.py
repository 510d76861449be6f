"""A piece of a sheet as Excel shows it, with its own letters and numbers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property

import numpy as np

from ..checks.core.results import Source
from ..inputs.book import grids_of
from ..inputs.grid import Grid, Shown, cell_text, column_letters, column_number
from ..inputs.headers import listed_words
from ..inputs.names import fold
from ..inputs.problems import InputError, excerpt
from ..words import Words

_LINES_SEARCHED, _MOST_COLUMNS, _LONGEST_CELL = 30, 12, 48
Spot = tuple[int, int]


def sheet_names(table: str) -> frozenset[str]:
    """Folded, in every language."""
    return listed_words(f"sheet.{table}") | {fold(table)}


def spot_of(cell: str | None) -> Spot | None:
    """The row and the column of an address, from zero."""
    found = re.match(r"([A-Z]+)(\d+)", cell or "")
    return (int(found[2]) - 1, column_number(found[1])) if found else None


def shown(words: Words, cell: object) -> str:
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    if type(cell) is date:
        return words.show(cell)
    text = excerpt(cell_text(cell), _LONGEST_CELL)
    return words.figure(text) if isinstance(cell, float | Shown) else text


@dataclass(frozen=True)
class Line:
    """`cells` are texts, each with whether it is marked. Rows are left out above a line that is `after_gap`."""

    number: int
    cells: list[tuple[str, bool]]
    is_header: bool
    after_gap: bool


@dataclass(frozen=True)
class Excerpt:
    letters: list[str]
    lines: list[Line]


@dataclass(frozen=True)
class Sheet:
    file: str
    grid: Grid

    @cached_property
    def header_row(self) -> int:
        """The first row with the most texts, which is only shown, to say what the columns are."""
        top = self.grid.cells[:_LINES_SEARCHED]
        texts = [sum(isinstance(cell, str) and cell != "" for cell in cells) for cells in top]
        return int(self.grid.rows[np.argmax(texts)]) if texts else 0

    def cell(self, row: int, column: int) -> object:
        line, (height, width) = int(np.searchsorted(self.grid.rows, row)), self.grid.cells.shape
        held = line < height and self.grid.rows[line] == row and column < width
        return self.grid.cells[line, column] if held else ""

    def _columns(self, marked: set[int]) -> list[int]:
        """All of a narrow sheet; of a wide one, the first two and those nearest to the marks."""
        every = range(max(self.grid.cells.shape[1], max(marked) + 1))
        nearest = sorted(every, key=lambda column: 0 if column < 2 else min(abs(column - mark) for mark in marked))
        return sorted({*nearest[:_MOST_COLUMNS], *marked})

    def around(self, words: Words, spots: Collection[Spot], reach: int = 1) -> Excerpt:
        """The header, and the rows within reach of the spots."""
        last = int(self.grid.rows[-1]) if len(self.grid.rows) else 0
        near = {row + step for row, _ in spots for step in range(-reach, reach + 1) if 0 <= row + step <= last}
        rows = sorted({self.header_row, *near, *(row for row, _ in spots)})
        columns = self._columns({column for _, column in spots})
        lines = [
            Line(
                row + 1,
                [(shown(words, self.cell(row, column)), (row, column) in spots) for column in columns],
                row == self.header_row,
                row > before + 1,
            )
            for before, row in zip([rows[0], *rows], rows, strict=False)
        ]
        return Excerpt(list(map(column_letters, columns)), lines)


def sheets_of(files: Sequence[Source]) -> dict[str, Sheet]:
    """By the names that problems call them: a second sheet of one name is “name (2)”."""
    sheets, seen = {}, Counter[str]()
    for file in files:
        with suppress(InputError):
            for grid in grids_of([(file.name, file.data)]):
                seen[grid.name] += 1
                sheets[grid.name + f" ({seen[grid.name]})" * (seen[grid.name] > 1)] = Sheet(file.name, grid)
    return sheets
