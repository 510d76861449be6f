"""Composing an A4 document: numbered headings, contents, bookmarks, and a running header and footer."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, CondPageBreak, Flowable, Frame, KeepTogether, PageTemplate

from ...checks.verdicts import Verdict
from ...version import VERSION
from ...words import Words
from . import style
from .charts import Chart, Picture, side_by_side
from .formulas import formula_lines
from .ledger import Ledger, Row, Text
from .typeface import BOLD, REGULAR, font, printable, shortened

_HEADING_SIZES = (13.0, 10.5, 9.0)
_ROOM_AFTER_HEADING = (170, 95, 80)
_SHORT_TABLE_ROWS = 10
_FIGURE_HEIGHT, _MOST_KEPT_TOGETHER = 150.0, 240.0


@dataclass
class _Entry:
    title: str
    level: int
    page: int = 0


class _Heading(Text):
    def __init__(self, entry: _Entry, key: str) -> None:
        super().__init__(entry.title, _HEADING_SIZES[entry.level], BOLD, style.ACCENT)
        self._entry, self._key = entry, key
        self.spaceBefore = (18, 11, 9)[entry.level]

    def draw(self) -> None:
        super().draw()
        self._entry.page = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(self._key, 0, self.wrap(0, 0)[1] + 8)
        self.canv.addOutlineEntry(self._entry.title[:120], self._key, self._entry.level, closed=True)


def _height(parts: Sequence[Flowable]) -> float:
    return sum(
        _FIGURE_HEIGHT
        if isinstance(part, KeepTogether)
        else part.getSpaceBefore() + part.wrap(style.WIDTH, style.HEIGHT)[1] + part.getSpaceAfter()
        for part in parts
        if not isinstance(part, CondPageBreak)
    )


class Composer:
    """Collects a document's parts. Every text passes through here, and `missing` gathers what the font lacks."""

    def __init__(self, words: Words, cited: Mapping[str, Sequence[str]] | None = None) -> None:
        """`cited` names the sources to cite after entries of the catalogue."""
        font(REGULAR)
        font(BOLD)
        self.words = words
        self.story: list[Flowable] = []
        self.missing: set[str] = set()
        self._entries: list[_Entry] = []
        self._chapters = self._figures = 0
        self._cited = cited or {}
        self.sources: list[str] = []

    def cite(self, *sources: str) -> str:
        """Their numbers in square brackets. A source is numbered when it is first cited."""
        self.sources += [source for source in dict.fromkeys(sources) if source not in self.sources]
        return f"[{', '.join(map(str, sorted(self.sources.index(source) + 1 for source in sources)))}]"

    def phrase(self, key: str, /, **arguments: object) -> str:
        """An entry of the catalogue, with the sources that it rests on cited before its last stop."""
        text = self.words(key, **arguments)
        if key not in self._cited:
            return text
        body = text.rstrip(".:")
        return f"{body}\u00a0{self.cite(*self._cited[key])}{text[len(body) :]}"

    def clean(self, text: str) -> str:
        return printable(text, self.missing)

    def chapter(self, title: str) -> None:
        self._chapters += 1
        self.heading(f"{self._chapters}  {title}", 0)

    def heading(self, title: str, level: int = 1) -> None:
        self._entries.append(_Entry(self.clean(title), level))
        self._need_room(len(self.story), _ROOM_AFTER_HEADING[level])
        self.story.append(_Heading(self._entries[-1], f"h{len(self._entries) - 1}"))

    def _need_room(self, place: int, height: float) -> None:
        """Start a new page at `place` unless this much fits, taking along the headings just before it."""
        while place and isinstance(self.story[place - 1], _Heading | CondPageBreak):
            place -= 1
            height += _height(self.story[place : place + 1])
        self.story.insert(place, CondPageBreak(height))

    @contextmanager
    def together(self) -> Iterator[None]:
        """What is added inside starts on a new page rather than break early."""
        start = len(self.story)
        yield
        self._need_room(start, min(_height(self.story[start:]), _MOST_KEPT_TOGETHER))

    def text(self, text: str, size: float = 9, bold: bool = False, colour: Color = style.INK, marker: str = "") -> None:
        self.story.append(Text(self.clean(text), size, BOLD if bold else REGULAR, colour, marker))

    def say(self, key: str, /, **arguments: object) -> None:
        self.text(self.phrase(key, **arguments))

    def lead(self, key: str, /, **arguments: object) -> None:
        """A line that introduces what follows, and so must not end a page."""
        self._need_room(len(self.story), 60)
        self.say(key, **arguments)

    def aside(self, text: str) -> None:
        self.text(text, 8, colour=style.MUTED)

    def bullets(self, texts: Sequence[str], size: float = 9) -> None:
        for text in texts:
            self.text(text, size, marker="•")

    def numbered(self, texts: Sequence[str], size: float = 9) -> None:
        for number, text in enumerate(texts, 1):
            self.text(text, size, marker=f"{number}.")

    def verdict(self, text: str, verdict: Verdict) -> None:
        self.text(text, bold=True, colour=style.VERDICT_COLOURS[verdict])

    def table(
        self, titles: Sequence[str], rows: Sequence[Row | Sequence[str]], aligns: str = "", size: float = 7.5
    ) -> None:
        typed = [row if isinstance(row, Row) else Row(row) for row in rows]
        everything = "".join({text for row in typed for text in (*row.cells, row.below)})
        if self.clean(everything) is not everything:
            typed = [replace(row, cells=list(map(self.clean, row.cells)), below=self.clean(row.below)) for row in typed]
        self.story.append(Ledger.of(list(map(self.clean, titles)), typed, aligns.ljust(len(titles), "l"), size))
        if len(rows) <= _SHORT_TABLE_ROWS and any(titles):
            self._need_room(len(self.story) - 1, min(_height(self.story[-1:]), _MOST_KEPT_TOGETHER))

    def formula(self, *parts: str) -> None:
        self.story += formula_lines(self.words, parts)

    def figure(self, pictures: Sequence[Flowable], caption: str) -> None:
        self._figures += 1
        label = Text(
            self.clean(self.words("report.figure", number=self._figures, caption=caption)), 8, REGULAR, style.MUTED
        )
        label.spaceAfter = 8
        self.story.append(KeepTogether([*pictures, label]))

    def charts(self, charts: Sequence[Chart], caption: str) -> None:
        self.figure([side_by_side(self.words, charts)], caption)

    def contents(self) -> list[Flowable]:
        """The chapters so far. Their page numbers are filled in once they are known."""

        def line(number: int, entry: _Entry) -> Picture:
            def paint(canvas: Canvas) -> None:
                canvas.setFont(REGULAR, 9)
                canvas.setFillColor(style.INK)
                canvas.drawString(0, 3, shortened(entry.title, REGULAR, 9, style.WIDTH - 40))
                canvas.doForm(f"entry{number}")
                canvas.setStrokeColor(style.SHADE)
                canvas.line(0, -1, style.WIDTH, -1)
                canvas.linkRect("", f"h{number}", (0, 0, style.WIDTH, 12), relative=1, thickness=0, F=4)

            picture = Picture(14, paint)
            picture.spaceBefore = picture.spaceAfter = 0
            return picture

        title = Text(self.words("report.contents"), _HEADING_SIZES[0], BOLD, style.ACCENT)
        return [title, *(line(number, entry) for number, entry in enumerate(self._entries) if entry.level == 0)]

    def render(
        self,
        title: str,
        header: tuple[str, str],
        footer: str,
        first_page: Callable[[Canvas], None] | None = None,
        progress: Callable[[float], None] | None = None,
    ) -> bytes:
        """The PDF. `header` is the left and right of the running header."""
        title, footer, words = self.clean(title), self.clean(footer), self.words
        left, right = (
            shortened(self.clean(text), REGULAR, 7.5, style.WIDTH * share)
            for text, share in zip(header, (0.58, 0.4), strict=True)
        )
        edge, top, parts = style.LEFT + style.WIDTH, style.PAGE_HEIGHT - style.TOP, len(self.story)

        def decorate(canvas: Canvas, _: object) -> None:
            canvas.saveState()
            canvas.setFillColor(style.MUTED)
            canvas.setStrokeColor(style.RULE)
            canvas.setLineWidth(0.5)
            canvas.setFont(REGULAR, 7.5)
            canvas.drawString(style.LEFT, top + 14, left)
            canvas.drawRightString(edge, top + 14, right)
            canvas.lines([(style.LEFT, y, edge, y) for y in (top + 9, style.BOTTOM - 9)])
            canvas.setFont(REGULAR, 5.8)
            canvas.drawString(style.LEFT, style.BOTTOM - 20, shortened(footer, REGULAR, 5.8, style.WIDTH - 88))
            canvas.doForm(f"folio{canvas.getPageNumber()}")
            if canvas.getPageNumber() == 1:
                canvas.bookmarkPage("first")
                canvas.addOutlineEntry(title[:120], "first", 0)
                if first_page:
                    first_page(canvas)
            canvas.restoreState()
            if progress:
                progress(max(1 - len(self.story) / parts, 0.0))  # reportlab takes each part off as it is placed.

        buffer = io.BytesIO()
        frame = Frame(style.LEFT, style.BOTTOM, style.WIDTH, style.HEIGHT, 0, 0, 0, 0)
        template = BaseDocTemplate(
            buffer,
            pagesize=(style.PAGE_WIDTH, style.PAGE_HEIGHT),
            pageTemplates=[PageTemplate(frames=[frame], onPage=decorate)],
            title=" ".join(title[:200].split()),
            author="",
            subject="",
            creator=f"normcheck {VERSION}",
            lang=words.language,
            initialFontName=REGULAR,
            pageCompression=0,
        )
        # One pass: the page numbers are forms, drawn after the last page and before saving.
        template._doSave = False  # type: ignore[attr-defined]
        template.build(self.story)
        canvas = template.canv
        pages = canvas.getPageNumber() - 1
        late = {
            f"folio{n}": (edge, style.BOTTOM - 20, 7.5, words("report.page", page=n, pages=pages))
            for n in range(1, pages + 1)
        }
        late |= {
            f"entry{n}": (style.WIDTH, 3, 9, str(entry.page))
            for n, entry in enumerate(self._entries)
            if entry.level == 0
        }
        for name, (x, y, size, text) in late.items():
            canvas.beginForm(name)
            canvas.setFont(REGULAR, size)
            canvas.drawRightString(x, y, text)
            canvas.endForm()
        canvas.save()
        return buffer.getvalue()
