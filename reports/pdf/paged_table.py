"""Provides paragraphs and multi-page tables of plain text, which is never interpreted as markup.

reportlab's own Table is too slow for a register: it takes quadratic time over many pages, and several times longer for
each cell.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache
from itertools import accumulate

from reportlab.lib.colors import Color
from reportlab.platypus import Flowable

from .column_widths import fit_columns
from .style import ACCENT, HEIGHT, INK, MUTED, RULE, SHADE, WIDTH
from .text_operators import TextOperatorWriter, TextStyle
from .typeface import BOLD, REGULAR, fit_text_to_box, text_width, wrap_text

_LEADING = 1.3
_PAD_X, _PAD_Y = 3.0, 2.2
_SHORT_ROWS, _TURNED_HEIGHT = 18, 78.0
_PLAIN, _HEADING, _ASIDE = (REGULAR, INK.rgb()), (BOLD, ACCENT.rgb()), (REGULAR, MUTED.rgb())


class Text(Flowable):
    """A paragraph, with an optional marker hanging to its left."""

    def __init__(
        self,
        text: str,
        size: float = 9,
        name: str = REGULAR,
        colour: Color = INK,
        marker: str = "",
        width: float = WIDTH,
    ) -> None:
        super().__init__()
        self._size, self._font, self._colour, self._marker = size, name, colour, marker
        self._indent = text_width(marker + "  ", name, size) if marker else 0.0
        self._lines = wrap_text(text, name, size, width - self._indent)
        self.spaceAfter = size * 0.45

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return WIDTH, len(self._lines) * self._size * 1.35

    def opening_height(self) -> float:
        """Return the height that must fit on the page where the paragraph starts: two lines, or all of a short one."""
        return (len(self._lines) if len(self._lines) < 4 else 2) * self._size * 1.35

    def split(self, aW: float, aH: float) -> list[Flowable]:
        """Split the paragraph at a page break, leaving at least two lines on each page."""
        fit = min(int(aH // (self._size * 1.35)), len(self._lines) - 2)
        if fit < 2:
            return []
        head, tail = (Text("", self._size, self._font, self._colour, marker) for marker in (self._marker, ""))
        head._lines, tail._lines, tail._indent = self._lines[:fit], self._lines[fit:], self._indent
        return [head, tail]

    def draw(self) -> None:
        top = self.wrap(0, 0)[1] - self._size
        self.canv.setFillColor(self._colour)
        self.canv.setFont(self._font, self._size, self._size * 1.35)
        if self._marker:
            self.canv.drawString(0, top, self._marker)
        text = self.canv.beginText(self._indent, top)
        for line in self._lines:
            text.textLine(line)
        self.canv.drawText(text)


@dataclass(frozen=True)
class Row:
    """A table row. `below` is full-width text under the cells. `mark` is a column to set in bold, and its colour."""

    cells: Sequence[str]
    below: str = ""
    mark: tuple[int, Color] | None = None


class _Cell:
    """A cell's wrapped lines of text. A register repeats many cells, so each caches its PDF `operators`."""

    __slots__ = ("column", "lines", "operators", "pen")

    def __init__(self, lines: list[str], column: int, pen: TextStyle) -> None:
        self.lines, self.column, self.pen = lines, column, pen
        self.operators: str | None = None


class _WrappedRow:
    """A row whose text has been wrapped. `depth` is the number of lines in its tallest cell."""

    __slots__ = ("below", "cells", "depth")

    def __init__(self, cells: list[_Cell], below: list[str]) -> None:
        self.cells, self.below = cells, below
        self.depth = max([len(cell.lines) for cell in cells], default=0)

    def cut(self, lines: int) -> tuple[_WrappedRow, _WrappedRow]:
        """Split the row in two after the given number of lines of text."""
        below = max(lines - self.depth, 0)
        return (
            _WrappedRow([_Cell(cell.lines[:lines], cell.column, cell.pen) for cell in self.cells], self.below[:below]),
            _WrappedRow([_Cell(cell.lines[lines:], cell.column, cell.pen) for cell in self.cells], self.below[below:]),
        )


@dataclass(frozen=True)
class _TableLayout:
    """The geometry and header that all pages of a table share. `starts` and `ends` bound each column's text."""

    starts: list[float]
    ends: list[float]
    aligns: str
    size: float
    header: _WrappedRow | None = None
    turned: bool = False

    def rotated_line_positions(self, cell: _Cell) -> list[tuple[float, float, str]]:
        """Return (x, y, text) for each line of a rotated header cell."""
        step, column = self.size * _LEADING, cell.column
        spare = self.ends[column] - self.starts[column] - step * len(cell.lines)
        start = self.starts[column] + (spare if self.aligns[column] == "r" and spare > 0 else min(spare, 0) / 2)
        return [(start + self.size + n * step, -_PAD_Y - _TURNED_HEIGHT, line) for n, line in enumerate(cell.lines)]

    def height(self, row: _WrappedRow | None) -> float:
        if self.turned and row is self.header:
            return _TURNED_HEIGHT + 2 * _PAD_Y
        return (row.depth + len(row.below)) * self.size * _LEADING + 2 * _PAD_Y if row else 0.0

    def line_positions(
        self, lines: list[str], column: int, name: str, depth: int = 0
    ) -> list[tuple[float, float, str]]:
        """Return (x, y, text) for each line, from the row's top left corner. Column -1 is the text below the cells."""
        right, size = column >= 0 and self.aligns[column] == "r", self.size
        start = self.starts[column] if column >= 0 else 4 * _PAD_X
        return [
            (
                self.ends[column] - text_width(line, name, size) if right else start,
                -_PAD_Y - size * (1 + n * _LEADING),
                line,
            )
            for n, line in enumerate(lines, depth)
            if line
        ]


class PagedTable(Flowable):
    """A table that repeats its header on every page, and can split a very tall row between pages."""

    def __init__(self, shape: _TableLayout, rows: list[_WrappedRow], start: int = 0) -> None:
        super().__init__()
        self._shape, self._rows, self._start = shape, rows, start
        self.spaceAfter = 8

    @classmethod
    def of(cls, titles: Sequence[str], rows: Sequence[Row], aligns: str, size: float = 7.5) -> PagedTable:
        """Lay out a table. `aligns` has an "l" or "r" for each column. If all titles are blank, there is no header."""
        # Without a gutter, right-aligned figures would run into left-aligned text in the next column.
        gutters = [min(14.0, 60 / len(titles)) * (aligns[n : n + 2] == "rl") for n in range(len(titles))]
        columns = list(zip(*(row.cells for row in rows), strict=True)) or [()] * len(titles)
        room = WIDTH - sum(gutters) - 2 * _PAD_X * len(titles)
        fit = fit_columns(titles, columns, {row.mark[0] for row in rows if row.mark}, size, room)
        widths, size = [width + 2 * _PAD_X for width in fit.columns], fit.size
        edges = list(accumulate((width + gutter for width, gutter in zip(widths, gutters, strict=True)), initial=0.0))
        ends = [edge + width - _PAD_X for edge, width in zip(edges, widths, strict=False)]
        shape = _TableLayout([edge + _PAD_X for edge in edges], ends, aligns, size)

        @cache
        def cell(text: str, column: int, pen: TextStyle = _PLAIN) -> _Cell:
            return _Cell(wrap_text(text, pen[0], size, widths[column] - 2 * _PAD_X), column, pen)

        def wrap_row(row: Row) -> _WrappedRow:
            cells = list(map(cell, row.cells, range(len(titles))))
            if row.mark:
                column, colour = row.mark
                cells[column] = cell(row.cells[column], column, (BOLD, colour.rgb()))
            return _WrappedRow(cells, wrap_text(row.below, REGULAR, size, WIDTH - 5 * _PAD_X) if row.below else [])

        if fit.turned:
            across = [(width + 2 * _PAD_X) * 1.2 / _LEADING for width in fit.columns]
            heads = [
                _Cell(fit_text_to_box(title, BOLD, size, _TURNED_HEIGHT, across[n], size)[0], n, _HEADING)
                for n, title in enumerate(titles)
            ]
            shape = replace(shape, header=_WrappedRow(heads, []), turned=True)
        elif any(titles):
            heads = [cell(title, column, _HEADING) for column, title in enumerate(titles)]
            for head in heads:
                head.lines[12:] = ["…"] * (len(head.lines) > 12)
            shape = replace(shape, header=_WrappedRow(heads, []))
        return cls(shape, [wrap_row(row) for row in rows])

    def opening_height(self) -> float:
        """Return the height that must fit on the page where the table starts: a few rows, or all of a short table."""
        rows = self._rows if len(self._rows) <= _SHORT_ROWS else self._rows[:4]
        return min(sum(map(self._shape.height, [self._shape.header, *rows])), 0.4 * HEIGHT)

    def _rows_that_fit(self, room: float) -> tuple[int, float]:
        """Return the index after the last row that fits in `room`, and the height of those rows with the header."""
        end, used = self._start, self._shape.height(self._shape.header)
        while end < len(self._rows) and used + (height := self._shape.height(self._rows[end])) <= room:
            end, used = end + 1, used + height
        return end, used

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        """Return the table's size. A table well over a page tall reports two pages, to avoid measuring every row."""
        end, used = self._rows_that_fit(1.1 * HEIGHT)
        return WIDTH, used if end == len(self._rows) else 2 * HEIGHT

    def split(self, aW: float, aH: float) -> list[Flowable]:
        shape, rows = self._shape, self._rows
        end, used = self._rows_that_fit(aH)
        if end == len(rows):
            return [self]
        lines = int((aH - used - 2 * _PAD_Y) // (shape.size * _LEADING))
        if shape.height(rows[end]) > HEIGHT / 4 and lines >= 3:
            head, tail = rows[end].cut(lines)
            return [PagedTable(shape, [*rows[self._start : end], head]), PagedTable(shape, [tail, *rows[end + 1 :]])]
        # Avoid leaving a single row alone on a page.
        if end == len(rows) - 1 and end - self._start > 2:
            end -= 1
        if end == self._start or (end == self._start + 1 and used < HEIGHT / 4 and aH < HEIGHT / 2):
            return []
        return [PagedTable(shape, rows[self._start : end]), PagedTable(shape, rows, end)]

    def draw(self) -> None:
        shape, canvas = self._shape, self.canv
        top, writer = self.wrap(0, 0)[1], TextOperatorWriter(canvas, shape.size, _PLAIN)
        if shape.header:
            canvas.setFillColor(SHADE)
            canvas.rect(0, top - shape.height(shape.header), WIDTH, shape.height(shape.header), stroke=0, fill=1)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.translate(0, top)
        rule = f"0 0 m {WIDTH:.1f} 0 l S"
        page = [f"BT {writer.usual} ET {rule}"]
        for row in [shape.header] * bool(shape.header) + self._rows[self._start :]:
            assert row
            page.append("\nBT")
            for cell in row.cells:
                if shape.turned and row is shape.header:
                    cell.operators = writer.written(shape.rotated_line_positions(cell), cell.pen, upward=True)
                elif cell.operators is None:
                    cell.operators = writer.written(
                        shape.line_positions(cell.lines, cell.column, cell.pen[0]), cell.pen
                    )
                page.append(cell.operators)
            if row.below:
                page.append(writer.written(shape.line_positions(row.below, -1, REGULAR, row.depth), _ASIDE))
            page.append(f" ET 1 0 0 1 0 {-shape.height(row):.3f} cm {rule}")
        canvas.addLiteral("".join(page), escaped=1)
