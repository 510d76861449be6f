"""The prepared / checked / approved block at the foot of page one, for ink or digital signatures."""

from collections.abc import Mapping

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...checks.core.project import FRAMED
from ...words import Words
from ..pdf.frame import FIRST_BLOCK, LATER_BLOCK, TitleBlock, signature_cell
from ..pdf.style import ACCENT, BOTTOM, HEIGHT, INK, LEFT, MUTED, SHADE, WIDTH
from ..pdf.typeface import BOLD, REGULAR, shortened, wrapped

ROLES = ("prepared", "checked", "approved")
# The rows of a title block, from the bottom. The one above approval is left for the office's own norm control.
FRAMED_ROWS = {"prepared": 4, "checked": 3, "approved": 0}
_ROW, _HEADER = 38.0, 14.0
_COLUMNS = (0.0, 78.0, 235.0, WIDTH - 70, WIDTH)
BLOCK_HEIGHT = _HEADER + 3 * _ROW


def signature_box(role: str, layout: str = "") -> tuple[int, int, int, int]:
    """Where a role's stamp goes. Saved reports are signed by this too, so it must not move."""
    if layout == FRAMED:
        return signature_cell(FRAMED_ROWS[role])
    bottom = BOTTOM + _ROW * (2 - ROLES.index(role))
    return round(LEFT + _COLUMNS[2] + 2), round(bottom + 2), round(LEFT + WIDTH - 2), round(bottom + _ROW - 2)


def room_above(layout: str) -> float:
    """The height that the signatures leave to the rest of page one."""
    return HEIGHT - ((FIRST_BLOCK - LATER_BLOCK) * mm if layout == FRAMED else BLOCK_HEIGHT + 4)


def title_block(words: Words, names: Mapping[str, str], designation: str, title: str, organisation: str) -> TitleBlock:
    signers = {row: (words(f"role.{role}"), names[role]) for role, row in FRAMED_ROWS.items()}
    return TitleBlock(designation, title, organisation, signers | {1: (words("frame.norm-control"), "")})


def draw_block(canvas: Canvas, words: Words, names: Mapping[str, str]) -> None:
    canvas.saveState()
    canvas.translate(LEFT, BOTTOM)
    canvas.setFillColor(SHADE)
    canvas.rect(0, 3 * _ROW, WIDTH, _HEADER, stroke=0, fill=1)
    canvas.setStrokeColor(MUTED)
    canvas.setLineWidth(0.5)
    canvas.grid(list(_COLUMNS), [0, _ROW, 2 * _ROW, 3 * _ROW, BLOCK_HEIGHT])
    canvas.setFillColor(ACCENT)
    canvas.setFont(BOLD, 7.5)
    for x, key in zip(_COLUMNS, ("role", "name", "signature", "date"), strict=False):
        canvas.drawString(x + 4, 3 * _ROW + 4.5, words(f"heading.{key}"))
    canvas.setFillColor(INK)
    room = _COLUMNS[2] - _COLUMNS[1] - 8
    for place, role in enumerate(reversed(ROLES)):
        middle = _ROW * (place + 0.5) - 3
        canvas.setFont(BOLD, 8.5)
        canvas.drawString(4, middle, words(f"role.{role}"))
        canvas.setFont(REGULAR, 8)
        lines = wrapped(names[role], REGULAR, 8, room)
        lines = [*lines[:2], shortened(" ".join(lines[2:]), REGULAR, 8, room)] if len(lines) > 3 else lines
        for depth, line in enumerate(lines):
            canvas.drawString(_COLUMNS[1] + 4, middle + 5 * (len(lines) - 1) - 10 * depth, line)
    canvas.restoreState()
