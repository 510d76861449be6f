"""Defines the two page layouts: plain, with a running header and footer, and framed, with title blocks."""

from dataclasses import dataclass

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...words import Words
from . import frame, style
from .frame import TitleBlock
from .typeface import REGULAR, truncate_text

_FOOTER_SIZE = 5.8


def _draw_footer(canvas: Canvas, x: float, y: float, text: str, width: float) -> None:
    canvas.setFillColor(style.MUTED)
    canvas.setFont(REGULAR, _FOOTER_SIZE)
    canvas.drawString(x, y, truncate_text(text, REGULAR, _FOOTER_SIZE, width))


@dataclass(frozen=True)
class PlainLayout:
    """A page with a running header and a footer.

    `header` holds the header's left and right texts. `left` and `bottom` give the corner of the text area.
    """

    words: Words
    header: tuple[str, str]
    footer: str
    left = style.LEFT
    bottom = style.BOTTOM

    def draw(self, canvas: Canvas, page: int) -> None:
        """Draw the header, the footer and their rules."""
        edge, top = style.LEFT + style.WIDTH, style.BOTTOM + style.HEIGHT
        canvas.setFillColor(style.MUTED)
        canvas.setStrokeColor(style.RULE)
        canvas.setLineWidth(0.5)
        canvas.setFont(REGULAR, 7.5)
        canvas.drawString(style.LEFT, top + 14, truncate_text(self.header[0], REGULAR, 7.5, 0.58 * style.WIDTH))
        canvas.drawRightString(edge, top + 14, truncate_text(self.header[1], REGULAR, 7.5, 0.4 * style.WIDTH))
        canvas.lines([(style.LEFT, y, edge, y) for y in (top + 9, style.BOTTOM - 9)])
        _draw_footer(canvas, style.LEFT, style.BOTTOM - 20, self.footer, style.WIDTH - 88)

    def number(self, canvas: Canvas, page: int, pages: int) -> None:
        """Draw the page number and the page count."""
        canvas.setFont(REGULAR, 7.5)
        folio = self.words("report.page", page=page, pages=pages)
        canvas.drawRightString(style.LEFT + style.WIDTH, style.BOTTOM - 20, folio)


@dataclass(frozen=True)
class FramedLayout:
    """A page with a frame and a title block. Its text area is the size of a plain page's, so pages break alike."""

    words: Words
    block: TitleBlock
    footer: str
    left = (frame.LEFT + frame.EDGE) * mm
    bottom = (2 * frame.EDGE + frame.LATER_BLOCK + 1) * mm

    def draw(self, canvas: Canvas, page: int) -> None:
        """Draw the frame, the title block and the footer."""
        (frame.draw_first_page_frame if page == 1 else frame.draw_later_page_frame)(canvas, self.words, self.block)
        above = frame.EDGE + (frame.FIRST_BLOCK if page == 1 else frame.LATER_BLOCK) + 1.5
        _draw_footer(canvas, self.left, above * mm, self.footer, style.WIDTH)

    def number(self, canvas: Canvas, page: int, pages: int) -> None:
        """Write the page number in the title block, and on the first page also the page count."""
        canvas.setFillColor(style.INK)
        frame.draw_cell_text(canvas, frame.FIRST_SHEET if page == 1 else frame.LATER_SHEET, str(page), 8.5)
        if page == 1:
            frame.draw_cell_text(canvas, frame.FIRST_SHEETS, str(pages), 8.5)
