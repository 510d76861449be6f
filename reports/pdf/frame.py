"""Draws the page frame and title blocks that design offices use on text documents.

Sizes are in millimetres, measured from the frame's bottom left corner.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...words import Words
from .style import INK, PAGE_HEIGHT
from .typeface import BOLD, REGULAR, fit_text_to_box

LEFT, EDGE, WIDTH = 20, 5, 185
# The heights of the title block on the first page and on later pages.
FIRST_BLOCK, LATER_BLOCK = 40, 15
_ROW = 5
_COLUMNS = (0, 10, 20, 30, 40, 55, 65)
_HEADINGS = ("change", "count", "sheet", "document", "signature", "date")
_THICK, _THIN = 1.2, 0.4

# A cell is (left, bottom, width, height). These three hold the page number and the page count.
Cell = tuple[float, float, float, float]
FIRST_SHEET: Cell = (150, 15, 15, 5)
FIRST_SHEETS: Cell = (165, 15, 20, 5)
LATER_SHEET: Cell = (175, 0, 10, 8)


@dataclass(frozen=True)
class TitleBlock:
    """The texts of a title block. `signers` maps a row, counted from the bottom, to a signer's role and name."""

    designation: str
    title: str
    organisation: str
    signers: Mapping[int, tuple[str, str]]


def signature_cell(row: int) -> tuple[int, int, int, int]:
    """Return the page rectangle, in points, of the signature and date cells in a row of the first title block."""
    left, right, bottom = LEFT + _COLUMNS[4], LEFT + _COLUMNS[6], EDGE + _ROW * row
    return round(left * mm + 1), round(bottom * mm + 1), round(right * mm - 1), round((bottom + _ROW) * mm - 1)


def draw_cell_text(
    canvas: Canvas, cell: Cell, text: str, size: float, name: str = REGULAR, centred: bool = True
) -> None:
    """Draw text in a cell in the font `name`, wrapping and shrinking it to fit."""
    left, bottom, width, height = ((value + shift) * mm for value, shift in zip(cell, (LEFT, EDGE, 0, 0), strict=True))
    lines, size = fit_text_to_box(text, name, size, width - 4, height - 1.5, least=4.6)
    canvas.setFont(name, size)
    for depth, line in enumerate(lines):
        y = bottom + height / 2 + size * (0.6 * (len(lines) - 1) - 1.2 * depth - 0.35)
        if centred:
            canvas.drawCentredString(left + width / 2, y, line)
        else:
            canvas.drawString(left + 2, y, line)


def _draw_lines(canvas: Canvas, weight: float, lines: Sequence[tuple[float, float, float, float]]) -> None:
    canvas.setLineWidth(weight)
    canvas.lines([((LEFT + x0) * mm, (EDGE + y0) * mm, (LEFT + x1) * mm, (EDGE + y1) * mm) for x0, y0, x1, y1 in lines])


def _draw_frame_and_revisions(canvas: Canvas, words: Words, height: int) -> None:
    """Draw the frame, and the revision table at the top left of a title block of the given height."""
    canvas.setStrokeColor(INK)
    canvas.setFillColor(INK)
    canvas.setLineWidth(_THICK)
    canvas.rect(LEFT * mm, EDGE * mm, WIDTH * mm, PAGE_HEIGHT - 2 * EDGE * mm)
    foot, right = height - 3 * _ROW, _COLUMNS[-1]
    _draw_lines(canvas, _THIN, [(0, y, right, y) for y in range(_ROW, height, _ROW)])
    uprights = [(x, foot if x in (10, 30) else 0, x, height) for x in _COLUMNS[1:]]
    _draw_lines(
        canvas, _THICK, [(0, height, WIDTH, height), *((0, y, right, y) for y in (foot, foot + _ROW)), *uprights]
    )
    for key, start, end in zip(_HEADINGS, _COLUMNS, _COLUMNS[1:], strict=False):
        draw_cell_text(canvas, (start, foot, end - start, _ROW), words(f"frame.{key}"), 6.5)


def draw_first_page_frame(canvas: Canvas, words: Words, block: TitleBlock) -> None:
    """Draw the frame and the large title block of the first page."""
    _draw_frame_and_revisions(canvas, words, FIRST_BLOCK)
    across = [(65, 25, WIDTH, 25), (135, 20, WIDTH, 20), (135, 15, WIDTH, 15)]
    _draw_lines(canvas, _THICK, [*across, (135, 0, 135, 25), (150, 15, 150, 25), (165, 15, 165, 25)])
    for key, left, width in (("stage", 135, 15), ("this-sheet", 150, 15), ("sheets", 165, 20)):
        draw_cell_text(canvas, (left, 20, width, _ROW), words(f"frame.{key}"), 6.5)
    draw_cell_text(canvas, (65, 25, 120, 15), block.designation, 13, BOLD)
    draw_cell_text(canvas, (65, 0, 70, 25), block.title, 9)
    draw_cell_text(canvas, (135, 0, 50, 15), block.organisation, 8.5)
    for row, (role, name) in block.signers.items():
        draw_cell_text(canvas, (0, _ROW * row, 20, _ROW), role, 7, centred=False)
        draw_cell_text(canvas, (20, _ROW * row, 20, _ROW), name, 7, centred=False)


def draw_later_page_frame(canvas: Canvas, words: Words, block: TitleBlock) -> None:
    """Draw the frame and the small title block of every later page."""
    _draw_frame_and_revisions(canvas, words, LATER_BLOCK)
    _draw_lines(canvas, _THICK, [(175, 0, 175, LATER_BLOCK), (175, 8, WIDTH, 8)])
    draw_cell_text(canvas, (175, 8, 10, 7), words("frame.sheet"), 6.5)
    draw_cell_text(canvas, (65, 0, 110, LATER_BLOCK), block.designation, 13, BOLD)
