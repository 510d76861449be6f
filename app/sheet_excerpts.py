"""Cuts out the part of a sheet around a problem, to show it with Excel's own column letters and row numbers."""

import re
from collections import Counter
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, datetime, time
from functools import cached_property

import numpy as np

from ..checks.core.results import Source
from ..inputs.book import read_all_grids
from ..inputs.grid import FormattedNumber, Grid, cell_text, column_letters, column_number
from ..inputs.headers import catalogue_words
from ..inputs.names import fold
from ..inputs.problems import InputError, excerpt
from ..words import Words

_HEADER_SEARCH_ROWS, _MAX_COLUMNS, _LONGEST_CELL = 30, 12, 48
CellPosition = tuple[int, int]


def sheet_names(table: str) -> frozenset[str]:
    """Return the normalised sheet names that identify a table, in every language."""
    return catalogue_words(f"sheet.{table}") | {fold(table)}


def parse_cell_address(cell: str | None) -> CellPosition | None:
    """Return the zero-based (row, column) of an address such as "B7", or None if it is not an address."""
    found = re.match(r"([A-Z]+)(\d+)", cell or "")
    return (int(found[2]) - 1, column_number(found[1])) if found else None


def cell_display_text(words: Words, cell: object) -> str:
    """Return a cell's value as short text, with dates and numbers in the user's language."""
    if isinstance(cell, datetime) and cell.time() == time():
        cell = cell.date()
    if type(cell) is date:
        return words.show(cell)
    text = excerpt(cell_text(cell), _LONGEST_CELL)
    return words.figure(text) if isinstance(cell, float | FormattedNumber) else text


@dataclass(frozen=True)
class ExcerptRow:
    """One row of an excerpt.

    `cells` holds each cell's text and whether it is highlighted. `after_gap` means that rows above it are omitted.
    """

    number: int
    cells: list[tuple[str, bool]]
    is_header: bool
    after_gap: bool


@dataclass(frozen=True)
class SheetExcerpt:
    """Some rows and columns of a sheet. `letters` are the letters of the columns."""

    letters: list[str]
    rows: list[ExcerptRow]


@dataclass(frozen=True)
class UploadedSheet:
    """A sheet of an uploaded file, with that file's name."""

    file: str
    grid: Grid

    @cached_property
    def header_row(self) -> int:
        """The likely header row, for display only: the first of the top rows that has the most text cells."""
        top = self.grid.cells[:_HEADER_SEARCH_ROWS]
        texts = [sum(isinstance(cell, str) and cell != "" for cell in cells) for cells in top]
        return int(self.grid.rows[np.argmax(texts)]) if texts else 0

    def cell(self, row: int, column: int) -> object:
        """Return the value at a zero-based row and column, or "" if the sheet has none there."""
        index, (height, width) = int(np.searchsorted(self.grid.rows, row)), self.grid.cells.shape
        exists = index < height and self.grid.rows[index] == row and column < width
        return self.grid.cells[index, column] if exists else ""

    def _visible_columns(self, marked: set[int]) -> list[int]:
        """Return the columns to show: all of a narrow sheet, or the first two and those nearest the marked ones."""
        every = range(max(self.grid.cells.shape[1], max(marked) + 1))
        nearest = sorted(every, key=lambda column: 0 if column < 2 else min(abs(column - mark) for mark in marked))
        return sorted({*nearest[:_MAX_COLUMNS], *marked})

    def around(self, words: Words, positions: Collection[CellPosition], reach: int = 1) -> SheetExcerpt:
        """Return an excerpt that highlights these cells, with the header and `reach` rows around each."""
        last = int(self.grid.rows[-1]) if len(self.grid.rows) else 0
        near = {row + step for row, _ in positions for step in range(-reach, reach + 1) if 0 <= row + step <= last}
        rows = sorted({self.header_row, *near, *(row for row, _ in positions)})
        columns = self._visible_columns({column for _, column in positions})
        excerpt_rows = [
            ExcerptRow(
                row + 1,
                [(cell_display_text(words, self.cell(row, column)), (row, column) in positions) for column in columns],
                row == self.header_row,
                row > before + 1,
            )
            for before, row in zip([rows[0], *rows], rows, strict=False)
        ]
        return SheetExcerpt(list(map(column_letters, columns)), excerpt_rows)


def read_uploaded_sheets(files: Sequence[Source]) -> dict[str, UploadedSheet]:
    """Return the readable sheets of the files, named as problems name them: a repeated name becomes “name (2)”."""
    sheets, seen = {}, Counter[str]()
    for file in files:
        with suppress(InputError):
            for grid in read_all_grids([(file.name, file.data)]):
                seen[grid.name] += 1
                sheets[grid.name + f" ({seen[grid.name]})" * (seen[grid.name] > 1)] = UploadedSheet(file.name, grid)
    return sheets
