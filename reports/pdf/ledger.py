"""Tables and paragraphs of plain text, which is never read as markup.

reportlab's own Table takes quadratic time over many pages, and several times longer a cell; a register needs neither.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

from reportlab.lib.colors import Color
from reportlab.platypus import Flowable

from .style import ACCENT, HEIGHT, INK, MUTED, RULE, SHADE, WIDTH
from .typeface import BOLD, REGULAR, text_width, wrapped

_LEADING = 1.3
_PAD_X, _PAD_Y = 3.0, 2.2
_SMALLEST = 5.6


class Text(Flowable):
    """A paragraph, with an optional marker hanging to its left."""

    def __init__(self, text: str, size: float = 9, name: str = REGULAR, colour: Color = INK, marker: str = "") -> None:
        super().__init__()
        self._size, self._font, self._colour, self._marker = size, name, colour, marker
        self._indent = text_width(marker + "  ", name, size) if marker else 0.0
        self._lines = wrapped(text, name, size, WIDTH - self._indent)
        self.spaceAfter = size * 0.45

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return WIDTH, len(self._lines) * self._size * 1.35

    def split(self, aW: float, aH: float) -> list[Flowable]:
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
    """`below` runs across the whole table. `mark` sets one column in bold and in a colour."""

    cells: Sequence[str]
    below: str = ""
    mark: tuple[int, Color] | None = None


@dataclass(frozen=True)
class _Lines:
    cells: list[list[str]]
    below: list[str]
    mark: tuple[int, Color] | None

    @property
    def depth(self) -> int:
        return max(map(len, self.cells), default=0)

    def cut(self, lines: int) -> tuple[_Lines, _Lines]:
        below = max(lines - self.depth, 0)
        return (
            _Lines([cell[:lines] for cell in self.cells], self.below[:below], self.mark),
            _Lines([cell[lines:] for cell in self.cells], self.below[below:], self.mark),
        )


@dataclass(frozen=True)
class _Shape:
    widths: list[float]
    gutters: list[float]
    aligns: str
    size: float
    header: _Lines | None

    def height(self, row: _Lines | None) -> float:
        return (row.depth + len(row.below)) * self.size * _LEADING + 2 * _PAD_Y if row else 0.0


def _fit_columns(titles: Sequence[str], rows: Sequence[Row], size: float, reserved: float) -> tuple[list[float], float]:
    """Widths that fill the page: first enough for each column's longest word, then for its longest line."""
    marked = {row.mark[0] for row in rows if row.mark}
    least, most = [], []
    for number, title in enumerate(titles):
        name = BOLD if number in marked else REGULAR
        lines = {line for cell in {row.cells[number] for row in rows} for line in cell.split("\n")}
        longest = sorted(lines, key=len)[-40:]
        words = [text_width(word, name, 1) for line in longest for word in line[:200].split(" ")]
        heading = max(text_width(word, BOLD, 1) for word in title.replace("\n", " ").split(" "))
        least.append(max(heading, min(max(words, default=0), 14)) + 0.05)
        most.append(
            max(
                least[-1],
                text_width(title, BOLD, 1) / 2,
                *(min(text_width(line, name, 1), 60) + 0.05 for line in longest),
            )
        )
    room = WIDTH - reserved - 2 * _PAD_X * len(titles)
    size = max(min(size, room / sum(least)), _SMALLEST)
    spare = room / size - sum(least)
    if sum(most) <= room / size:
        widths = [width + (room / size - sum(most)) / len(most) for width in most]
    elif spare < 0:
        widths = [width * room / size / sum(least) for width in least]
    else:
        # Columns that want little get all of it, so that figures stay on one line and prose wraps.
        widths = list(least)
        for place, number in enumerate(sorted(range(len(most)), key=lambda n: most[n] - least[n])):
            extra = min(most[number] - least[number], spare / (len(most) - place))
            widths[number], spare = widths[number] + extra, spare - extra
    return [width * size + 2 * _PAD_X for width in widths], size


class Ledger(Flowable):
    """A table that repeats its header on every page, and lets a very tall row run over."""

    def __init__(self, shape: _Shape, rows: list[_Lines], start: int = 0) -> None:
        super().__init__()
        self._shape, self._rows, self._start = shape, rows, start
        self.spaceAfter = 8

    @classmethod
    def of(cls, titles: Sequence[str], rows: Sequence[Row], aligns: str, size: float = 7.5) -> Ledger:
        """`aligns` has an l or r for each column. Blank titles give a table with no header."""
        # Figures set right would run into words set left in the next column.
        gutters = [min(14.0, 60 / len(titles)) * (aligns[n : n + 2] == "rl") for n in range(len(titles))]
        widths, size = _fit_columns(titles, rows, size, sum(gutters))
        rooms = [width - 2 * _PAD_X for width in widths]

        def lines(row: Row, name: str = REGULAR) -> _Lines:
            bold = row.mark[0] if row.mark else -1
            cells = [wrapped(cell, BOLD if n == bold else name, size, rooms[n]) for n, cell in enumerate(row.cells)]
            return _Lines(cells, wrapped(row.below, REGULAR, size, WIDTH - 5 * _PAD_X) if row.below else [], row.mark)

        header = lines(Row(titles), BOLD) if any(titles) else None
        if header and header.depth > 12:
            header = replace(header, cells=[[*cell[:11], "…"] if len(cell) > 12 else cell for cell in header.cells])
        return cls(_Shape(widths, gutters, aligns, size, header), [lines(row) for row in rows])

    def _fitting(self, room: float) -> tuple[int, float]:
        """Where the rows that fit end, and their height with the header."""
        end, used = self._start, self._shape.height(self._shape.header)
        while end < len(self._rows) and used + (height := self._shape.height(self._rows[end])) <= room:
            end, used = end + 1, used + height
        return end, used

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        end, used = self._fitting(10 * HEIGHT)
        return WIDTH, used if end == len(self._rows) else 11 * HEIGHT

    def split(self, aW: float, aH: float) -> list[Flowable]:
        shape, rows = self._shape, self._rows
        end, used = self._fitting(aH)
        if end == len(rows):
            return [self]
        lines = int((aH - used - 2 * _PAD_Y) // (shape.size * _LEADING))
        if shape.height(rows[end]) > HEIGHT / 4 and lines >= 3:
            head, tail = rows[end].cut(lines)
            return [Ledger(shape, [*rows[self._start : end], head]), Ledger(shape, [tail, *rows[end + 1 :]])]
        # Leave no row alone on a page where it can be helped.
        if end == len(rows) - 1 and end - self._start > 2:
            end -= 1
        if end == self._start or (end == self._start + 1 and used < HEIGHT / 4 and aH < HEIGHT / 2):
            return []
        return [Ledger(shape, rows[self._start : end]), Ledger(shape, rows, end)]

    def draw(self) -> None:
        shape, canvas = self._shape, self.canv
        top, step = self.wrap(0, 0)[1], shape.size * _LEADING
        if shape.header:
            canvas.setFillColor(SHADE)
            canvas.rect(0, top - shape.height(shape.header), WIDTH, shape.height(shape.header), stroke=0, fill=1)
        text, rules = canvas.beginText(), [top]
        pen: tuple[str, Color] | None = None

        def put(line: str, x: float, y: float, wanted: tuple[str, Color]) -> None:
            nonlocal pen
            if wanted is not pen:
                pen = wanted
                text.setFont(wanted[0], shape.size)
                text.setFillColor(wanted[1])
            text.setTextOrigin(round(x, 1), round(y, 1))
            text.textLine(line)

        plain, heading, aside = (REGULAR, INK), (BOLD, ACCENT), (REGULAR, MUTED)
        for row in [shape.header] * bool(shape.header) + self._rows[self._start :]:
            assert row
            x, first = 0.0, top - _PAD_Y - shape.size
            for number, (cell, width) in enumerate(zip(row.cells, shape.widths, strict=True)):
                wanted = (
                    heading
                    if row is shape.header
                    else (BOLD, row.mark[1])
                    if row.mark and row.mark[0] == number
                    else plain
                )
                for depth, line in enumerate(cell):
                    if line:
                        inset = (
                            width - _PAD_X - text_width(line, wanted[0], shape.size)
                            if shape.aligns[number] == "r"
                            else _PAD_X
                        )
                        put(line, x + inset, first - depth * step, wanted)
                x += width + shape.gutters[number]
            for depth, line in enumerate(row.below, row.depth):
                put(line, 4 * _PAD_X, first - depth * step, aside)
            top -= shape.height(row)
            rules.append(top)
        canvas.drawText(text)
        canvas.setStrokeColor(RULE)
        canvas.setLineWidth(0.4)
        canvas.lines([(0, round(y, 1), round(WIDTH, 1), round(y, 1)) for y in rules])
