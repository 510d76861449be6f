"""Lays out the prepared / checked / approved block at the foot of page one, for ink or digital signatures."""

from collections.abc import Mapping

from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas

from ...checks.core.project import FRAMED
from ...words import Words
from ..pdf.frame import FIRST_BLOCK, LATER_BLOCK, TitleBlock, signature_cell
from ..pdf.style import ACCENT, BOTTOM, HEIGHT, INK, LEFT, MUTED, SHADE, WIDTH
from ..pdf.typeface import BOLD, REGULAR, truncate_text, wrap_text

ROLES = ("prepared", "checked", "approved")
# Each role's row in the title block, counted from the bottom. Row 1 is left for the office's standards review ("norm
# control").
FRAMED_ROWS = {"prepared": 4, "checked": 3, "approved": 0}
_ROW_HEIGHT, _HEADER_HEIGHT = 38.0, 14.0
_COLUMN_EDGES = (0.0, 78.0, 235.0, WIDTH - 70, WIDTH)
BLOCK_HEIGHT = _HEADER_HEIGHT + 3 * _ROW_HEIGHT


def signature_box(role: str, layout: str = "") -> tuple[int, int, int, int]:
    """Return the (left, bottom, right, top) of a role's stamp, in points.

    Reports saved by earlier releases are signed at these positions too, so the positions must not change.
    """
    if layout == FRAMED:
        return signature_cell(FRAMED_ROWS[role])
    bottom = BOTTOM + _ROW_HEIGHT * (2 - ROLES.index(role))
    return (
        round(LEFT + _COLUMN_EDGES[2] + 2),
        round(bottom + 2),
        round(LEFT + WIDTH - 2),
        round(bottom + _ROW_HEIGHT - 2),
    )


def height_above_signatures(layout: str) -> float:
    """Return the height, in points, that page one has left above the signature block."""
    return HEIGHT - ((FIRST_BLOCK - LATER_BLOCK) * mm if layout == FRAMED else BLOCK_HEIGHT + 4)


def title_block(words: Words, names: Mapping[str, str], designation: str, title: str, organisation: str) -> TitleBlock:
    """Return the title block of the framed layout, with the name of each role's signer filled in."""
    signers = {row: (words(f"role.{role}"), names[role]) for role, row in FRAMED_ROWS.items()}
    return TitleBlock(designation, title, organisation, signers | {1: (words("frame.norm-control"), "")})


def draw_signature_block(canvas: Canvas, words: Words, names: Mapping[str, str]) -> None:
    """Draw the signature block of the unframed layout, with the name of each role's signer."""
    canvas.saveState()
    canvas.translate(LEFT, BOTTOM)
    canvas.setFillColor(SHADE)
    canvas.rect(0, 3 * _ROW_HEIGHT, WIDTH, _HEADER_HEIGHT, stroke=0, fill=1)
    canvas.setStrokeColor(MUTED)
    canvas.setLineWidth(0.5)
    canvas.grid(list(_COLUMN_EDGES), [0, _ROW_HEIGHT, 2 * _ROW_HEIGHT, 3 * _ROW_HEIGHT, BLOCK_HEIGHT])
    canvas.setFillColor(ACCENT)
    canvas.setFont(BOLD, 7.5)
    for x, key in zip(_COLUMN_EDGES, ("role", "name", "signature", "date"), strict=False):
        canvas.drawString(x + 4, 3 * _ROW_HEIGHT + 4.5, words(f"heading.{key}"))
    canvas.setFillColor(INK)
    room = _COLUMN_EDGES[2] - _COLUMN_EDGES[1] - 8
    for place, role in enumerate(reversed(ROLES)):
        middle = _ROW_HEIGHT * (place + 0.5) - 3
        canvas.setFont(BOLD, 8.5)
        canvas.drawString(4, middle, words(f"role.{role}"))
        canvas.setFont(REGULAR, 8)
        lines = wrap_text(names[role], REGULAR, 8, room)
        lines = [*lines[:2], truncate_text(" ".join(lines[2:]), REGULAR, 8, room)] if len(lines) > 3 else lines
        for depth, line in enumerate(lines):
            canvas.drawString(_COLUMN_EDGES[1] + 4, middle + 5 * (len(lines) - 1) - 10 * depth, line)
    canvas.restoreState()
