"""Builds an A4 document with numbered headings, citations, a table of contents and bookmarks."""

import io
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from reportlab.lib.colors import Color
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from ...checks.core.verdicts import Verdict
from ...version import VERSION
from ...words import Words
from . import style
from .charts import CanvasFlowable, Chart, side_by_side
from .formulas import formula_lines
from .frame import TitleBlock
from .page_breaks import FIRM, LOOSE, with_breaks
from .page_layouts import FramedLayout, PlainLayout
from .paged_table import PagedTable, Row, Text
from .typeface import BOLD, REGULAR, font, printable, truncate_text

_HEADING_SIZES = (13.0, 10.5, 9.0)
_CONTENTS_SIZE, _CONTENTS_PITCH = 8.0, 11.5


@dataclass
class _OutlineEntry:
    """A heading's title and level, and its page number once it has been drawn."""

    title: str
    level: int
    page: int = 0


class _Heading(Text):
    """A heading that records its page number and adds a bookmark when it is drawn."""

    def __init__(self, entry: _OutlineEntry, key: str) -> None:
        super().__init__(entry.title, _HEADING_SIZES[entry.level], BOLD, style.ACCENT)
        self._entry, self._key = entry, key
        self.spaceBefore = (18, 11, 9)[entry.level]

    def draw(self) -> None:
        super().draw()
        self._entry.page = self.canv.getPageNumber()
        self.canv.bookmarkHorizontal(self._key, 0, self.wrap(0, 0)[1] + 8)
        self.canv.addOutlineEntry(self._entry.title[:120], self._key, self._entry.level, closed=True)


def _contents_line(number: int, entry: _OutlineEntry) -> CanvasFlowable:
    """Return a linked line of the contents. Its page number is a PDF form object that is defined later."""

    def paint(canvas: Canvas) -> None:
        canvas.setFont(REGULAR, _CONTENTS_SIZE)
        canvas.setFillColor(style.INK)
        canvas.drawString(0, 3, truncate_text(entry.title, REGULAR, _CONTENTS_SIZE, style.WIDTH - 40))
        canvas.doForm(f"entry{number}")
        canvas.setStrokeColor(style.SHADE)
        canvas.line(0, 0, style.WIDTH, 0)
        canvas.linkRect("", f"h{number}", (0, 0, style.WIDTH, _CONTENTS_PITCH), relative=1, thickness=0, F=4)

    picture = CanvasFlowable(_CONTENTS_PITCH, paint)
    picture.spaceBefore = picture.spaceAfter = 0
    return picture


class Composer:
    """Collects a document's headings, paragraphs, tables, formulas and figures, and renders them as a PDF.

    `story` holds the reportlab flowables added so far, `sources` the sources cited so far, and `missing` the characters
    met so far that the font lacks.
    """

    def __init__(self, words: Words, cited: Mapping[str, Sequence[str]] | None = None) -> None:
        """Start an empty document. `cited` maps keys of the message catalogue to the sources to cite after them."""
        font(REGULAR)
        font(BOLD)
        self.words = words
        self.story: list[Flowable] = []
        self.missing: set[str] = set()
        self.sources: list[str] = []
        self._cited = cited or {}
        self._entries: list[_OutlineEntry] = []
        self._ties: dict[Flowable, int] = {}
        self._chapters = self._figures = self._appendices = 0

    def cite(self, *sources: str) -> str:
        """Return a citation such as "[1, 3]". A source gets its number when it is first cited."""
        self.sources += [source for source in dict.fromkeys(sources) if source not in self.sources]
        return f"[{', '.join(map(str, sorted(self.sources.index(source) + 1 for source in sources)))}]"

    def phrase(self, key: str, /, **arguments: object) -> str:
        """Return a catalogue message, with the citation of its sources, if any, before its final punctuation."""
        text = self.words(key, **arguments)
        if key not in self._cited:
            return text
        body = text.rstrip(".:")
        return f"{body}\u00a0{self.cite(*self._cited[key])}{text[len(body) :]}"

    def clean(self, text: str) -> str:
        """Return the text with each character that the font lacks replaced by its code, and record it in `missing`."""
        return printable(text, self.missing)

    def chapter(self, title: str) -> None:
        """Add a top-level heading with the next chapter number."""
        self._chapters += 1
        self.heading(f"{self._chapters}  {title}", 0)

    def appendix(self, title: str) -> None:
        """Add a top-level heading with the next appendix letter."""
        letter = self.words.entries["report.appendix-letters"][self._appendices]
        self._appendices += 1
        self.heading(self.words("report.appendix", letter=letter, title=title), 0)

    def heading(self, title: str, level: int = 1) -> None:
        """Add a bookmarked heading. Level 0 is a chapter, and level 2 is the lowest."""
        self._entries.append(_OutlineEntry(self.clean(title), level))
        self.story.append(_Heading(self._entries[-1], f"h{len(self._entries) - 1}"))
        self.keep_with_next()

    def keep_with_next(self) -> None:
        """Prevent a page break after the part that was added last."""
        self._ties[self.story[-1]] = FIRM

    @contextmanager
    def together(self) -> Iterator[None]:
        """Keep the parts added inside the `with` block on one page, unless they would fill most of a page."""
        start = len(self.story)
        yield
        for part in self.story[start:-1]:
            self._ties.setdefault(part, LOOSE)

    @contextmanager
    def following(self) -> Iterator[None]:
        """Prevent a page break between the previous part and the first part added inside the `with` block."""
        start = len(self.story)
        yield
        if len(self.story) > start:
            self._ties[self.story[start - 1]] = FIRM

    @contextmanager
    def apart(self) -> Iterator[list[Flowable]]:
        """Collect the parts added inside the `with` block in the yielded list, instead of in the document."""
        story, self.story = self.story, []
        yield self.story
        self.story = story

    def text(self, text: str, size: float = 9, bold: bool = False, colour: Color = style.INK, marker: str = "") -> None:
        """Add a paragraph, with an optional `marker`, such as a bullet, to its left."""
        self.story.append(Text(self.clean(text), size, BOLD if bold else REGULAR, colour, marker))

    def say(self, key: str, /, **arguments: object) -> None:
        """Add a catalogue message as a paragraph."""
        self.text(self.phrase(key, **arguments))

    def lead(self, key: str, /, **arguments: object) -> None:
        """Add a catalogue message that introduces the next part, and keep the two on one page."""
        self.say(key, **arguments)
        self.keep_with_next()

    def label(self, text: str, colour: Color = style.MUTED) -> None:
        """Add a small heading that has no bookmark."""
        self.text(text, 8.5, bold=True, colour=colour)
        self.story[-1].spaceBefore = 6
        self.keep_with_next()

    def aside(self, text: str) -> None:
        """Add a paragraph in small grey type."""
        self.text(text, 8, colour=style.MUTED)

    def bullets(self, texts: Sequence[str], size: float = 9) -> None:
        for text in texts:
            self.text(text, size, marker="•")

    def numbered(self, texts: Sequence[str], size: float = 9) -> None:
        for number, text in enumerate(texts, 1):
            self.text(text, size, marker=f"{number}.")

    def verdict(self, text: str, verdict: Verdict) -> None:
        """Add a bold paragraph in the verdict's colour."""
        self.text(text, bold=True, colour=style.VERDICT_COLOURS[verdict])

    def table(
        self, titles: Sequence[str], rows: Sequence[Row | Sequence[str]], aligns: str = "", size: float = 7.5
    ) -> None:
        """Add a table. `aligns` has an "l" or "r" for each column, and columns beyond its end are aligned left."""
        typed = [row if isinstance(row, Row) else Row(row) for row in rows]
        everything = "".join(["".join(row.cells) + row.below for row in typed])
        if self.clean(everything) is not everything:
            typed = [replace(row, cells=list(map(self.clean, row.cells)), below=self.clean(row.below)) for row in typed]
        self.story.append(PagedTable.of(list(map(self.clean, titles)), typed, aligns.ljust(len(titles), "l"), size))

    def formula(self, *parts: str) -> None:
        """Add a TeX formula, which may wrap between its parts."""
        with self.together():
            self.story += formula_lines(self.words, parts)

    def figure(self, pictures: Sequence[Flowable], caption: str) -> None:
        """Add pictures with a numbered caption, on the same page as the heading above them if there is room."""
        self._figures += 1
        for part in reversed(self.story):
            self._ties.setdefault(part, LOOSE)
            if isinstance(part, _Heading):
                break
        for picture in pictures:
            self.story.append(picture)
            self.keep_with_next()
        self.aside(self.words("report.figure", number=self._figures, caption=caption))
        self.story[-1].spaceAfter = 8

    def charts(self, charts: Sequence[Chart], caption: str) -> None:
        """Add charts side by side as one figure."""
        self.figure([side_by_side(self.words, charts)], caption)

    def contents(self) -> list[Flowable]:
        """Return the table of contents for the chapters so far. Page numbers are filled in during rendering."""
        title = Text(self.words("report.contents"), _HEADING_SIZES[1], BOLD, style.ACCENT)
        title.spaceBefore = 8
        parts = [title, *(_contents_line(n, entry) for n, entry in enumerate(self._entries) if entry.level == 0)]
        self._ties |= dict.fromkeys(parts[:-1], FIRM)
        return parts

    def render(
        self,
        title: str,
        header: tuple[str, str],
        footer: str,
        first_page: Callable[[Canvas], None] | None = None,
        progress: Callable[[float], None] | None = None,
        block: TitleBlock | None = None,
    ) -> bytes:
        """Return the document as a PDF.

        `header` holds the left and right texts of the running header. If a title `block` is given, the pages have a
        frame instead of that header. `first_page` draws extra content on page one.
        """
        title, footer, words = self.clean(title), self.clean(footer), self.words
        left, right = map(self.clean, header)
        layout = FramedLayout(words, block, footer) if block else PlainLayout(words, (left, right), footer)
        story = with_breaks(self.story, [self._ties.get(part, 0) for part in self.story])
        parts = len(story)

        def decorate(canvas: Canvas, _: object) -> None:
            canvas.saveState()
            layout.draw(canvas, canvas.getPageNumber())
            canvas.doForm(f"folio{canvas.getPageNumber()}")
            if canvas.getPageNumber() == 1:
                canvas.bookmarkPage("first")
                canvas.addOutlineEntry(title[:120], "first", 0)
                if first_page:
                    first_page(canvas)
            canvas.restoreState()
            if progress:
                progress(max(1 - len(story) / parts, 0.0))  # reportlab removes each part as it places it.

        buffer = io.BytesIO()
        frame = Frame(layout.left, layout.bottom, style.WIDTH, style.HEIGHT, 0, 0, 0, 0)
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
        # Page numbers are PDF form objects, defined after the last page and before saving, so one pass is enough.
        template._doSave = False  # type: ignore[attr-defined]
        template.build(story)
        self._number_pages(template.canv, layout)
        # Encode the page streams here, as reportlab would do it slowly, one character at a time in Python.
        for written in template.canv._doc.Pages.pages:  # type: ignore[attr-defined]
            written.stream = written.stream.encode("ascii")
        template.canv.save()
        return buffer.getvalue()

    def _number_pages(self, canvas: Canvas, layout: PlainLayout | FramedLayout) -> None:
        """Define the form objects that hold the page numbers, on each page and in the table of contents."""
        pages = canvas.getPageNumber() - 1
        for page in range(1, pages + 1):
            canvas.beginForm(f"folio{page}")
            layout.number(canvas, page, pages)
            canvas.endForm()
        for number, entry in enumerate(self._entries):
            if entry.level == 0:
                canvas.beginForm(f"entry{number}")
                canvas.setFont(REGULAR, _CONTENTS_SIZE)
                canvas.drawRightString(style.WIDTH, 3, str(entry.page))
                canvas.endForm()
