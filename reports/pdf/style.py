"""Defines the report's page size, margins and colours. Lengths are in points."""

from reportlab.lib.colors import HexColor
from reportlab.lib.pagesizes import A4
from reportlab.lib.units import mm

from ...checks.core.verdicts import Verdict

PAGE_WIDTH, PAGE_HEIGHT = A4
LEFT, RIGHT, TOP, BOTTOM = 20 * mm, 15 * mm, 20 * mm, 19 * mm
WIDTH = PAGE_WIDTH - LEFT - RIGHT
HEIGHT = PAGE_HEIGHT - TOP - BOTTOM

INK, MUTED, ACCENT = HexColor("#111111"), HexColor("#555555"), HexColor("#1F3A5F")
RULE, SHADE = HexColor("#BFC5CC"), HexColor("#ECEFF3")
VERDICT_COLOURS = {
    Verdict.PASS: HexColor("#17612E"),
    Verdict.FAIL: HexColor("#A11616"),
    Verdict.INCONCLUSIVE: HexColor("#7A4D00"),
    Verdict.NOT_CHECKED: MUTED,
}
