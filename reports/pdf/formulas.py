"""Draws TeX formulas as searchable text, and wraps them to the page's width."""

import re
from functools import lru_cache

from reportlab.platypus import Flowable

from ...words import Words
from .math_boxes import Box
from .math_parser import layout_formula
from .style import INK, WIDTH
from .typeface import REGULAR

_SIZE, _SLANT = 9.5, 0.2
_INDENT, _HANG, _GAP = 14.0, 22.0, 1.0
_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def figure_to_tex(figure: str) -> str:
    """Convert a formatted number, such as "1.5·10⁻⁶", to TeX. A negative number is put in brackets."""
    figure = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: f"^{{{power[0].translate(_DIGITS)}}}", figure)
    figure = figure.replace("·", r"{\cdot}").replace("∞", r"\infty").replace("—", r"\text{—}")
    return f"({{-}}{figure[1:]})" if figure.startswith("−") else figure


@lru_cache(maxsize=4096)
def _layout_part(source: str, decimal: str) -> Box:
    """Lay out one part of a formula, with the language's decimal separator."""
    return layout_formula(re.sub(r"(?<=\d)\.(?=\d)", decimal.replace(",", "{,}"), source), _SIZE)


class FormulaLine(Flowable):
    """One printed line of a formula, scaled down if it is wider than the page."""

    def __init__(self, box: Box, indent: float) -> None:
        super().__init__()
        self._box, self._indent = box, indent
        self._scale = min(1.0, (WIDTH - indent) / box.width)
        self._below = max(3.0, box.below)
        self.spaceAfter = 5

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return WIDTH, (self._box.above + self._below) * self._scale + 2

    def draw(self) -> None:
        canvas = self.canv
        canvas.translate(self._indent, self._below * self._scale)
        canvas.scale(self._scale, self._scale)
        canvas.setFillColor(INK)
        canvas.setStrokeColor(INK)
        text, size = canvas.beginText(), 0.0
        for run in self._box.runs:
            if size != run.size:
                size = run.size
                text.setFont(REGULAR, size)
            slant = _SLANT * run.slanted
            text.setTextTransform(
                1, 0, slant, round(run.stretch, 2), round(run.x - 0.3 * slant * size, 2), round(run.y, 2)
            )
            text.textOut(run.text)
        canvas.drawText(text)
        if self._box.strokes:
            canvas.setLineWidth(0.6)
            canvas.setLineCap(1)
            canvas.lines(self._box.strokes)


def formula_lines(words: Words, parts: tuple[str, ...]) -> list[FormulaLine]:
    """Lay out a formula, wrapping only between its parts. A part that is wider than the page shrinks to fit."""
    lines = [Box()]
    for part in parts:
        piece = _layout_part(part, words.decimal)
        if lines[-1].width and _INDENT + _HANG * (len(lines) > 1) + lines[-1].width + piece.width + _GAP > WIDTH:
            lines.append(Box())
        lines[-1].put(piece, lines[-1].width + _GAP)
    return [FormulaLine(line, _INDENT + _HANG * bool(number)) for number, line in enumerate(lines)]
