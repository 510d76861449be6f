"""Formulas, laid out by matplotlib's mathtext and drawn as searchable text."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path

import matplotlib
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser, VectorParse
from reportlab.platypus import Flowable

from ...words import Words
from .style import INK, WIDTH
from .typeface import font

_SIZE = 9.5
# mathtext rounds a formula's height to whole dots, which would put each part on a baseline of its own.
_ZOOM = 10
_INDENT, _HANG, _GAP = 14.0, 22.0, 2.0
_DIGITS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "-0123456789")


def tex(figure: str) -> str:
    """A printed number as mathtext."""
    figure = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda power: f"^{{{power[0].translate(_DIGITS)}}}", figure)
    figure = figure.replace("·", r"{\cdot}").replace("∞", r"\infty").replace("—", r"\text{—}")
    return f"({{-}}{figure[1:]})" if figure.startswith("−") else figure


@dataclass(frozen=True)
class _Piece:
    width: float
    above: float
    below: float
    glyphs: list[tuple[str, float, str, float, float]]
    bars: list[tuple[float, float, float, float]]


@cache
def _parser() -> MathTextParser[VectorParse]:
    return MathTextParser("path")


@lru_cache(maxsize=4096)
def _laid_out(source: str) -> _Piece:
    # The user's own matplotlib settings must not change a report.
    with matplotlib.rc_context({"mathtext.default": matplotlib.rcParamsDefault["mathtext.default"]}):
        style = FontProperties(family="DejaVu Sans", size=_SIZE, math_fontfamily="dejavusans")
        parsed = _parser().parse(f"${source}$", dpi=72 * _ZOOM, prop=style)
    glyphs = [(Path(str(g[0].fname)).stem, g[1], chr(g[2]), g[-2] / _ZOOM, g[-1] / _ZOOM) for g in parsed.glyphs]
    bars = [(x / _ZOOM, y / _ZOOM, width / _ZOOM, height / _ZOOM) for x, y, width, height in parsed.rects]
    return _Piece(parsed.width / _ZOOM, (parsed.height - parsed.depth) / _ZOOM, parsed.depth / _ZOOM, glyphs, bars)


class FormulaLine(Flowable):
    def __init__(self, pieces: list[_Piece], indent: float) -> None:
        super().__init__()
        self._pieces, self._indent = pieces, indent
        self._scale = min(1.0, (WIDTH - indent) / sum(piece.width + _GAP for piece in pieces))
        self._below = max(3.0, *(piece.below for piece in pieces))
        self.spaceAfter = 4

    def wrap(self, aW: float, aH: float) -> tuple[float, float]:
        return WIDTH, (max(piece.above for piece in self._pieces) + self._below) * self._scale + 1

    def draw(self) -> None:
        canvas = self.canv
        canvas.translate(self._indent, self._below * self._scale)
        canvas.scale(self._scale, self._scale)
        canvas.setFillColor(INK)
        for piece in self._pieces:
            text, pen = canvas.beginText(), None
            for name, size, character, x, y in piece.glyphs:
                if pen != (name, size):
                    pen = name, size
                    text.setFont(font(name).fontName, size)
                text.setTextOrigin(x, y)
                text.textOut(character)
            canvas.drawText(text)
            for bar in piece.bars:
                canvas.rect(*bar, stroke=0, fill=1)
            canvas.translate(piece.width + _GAP, 0)


def formula_lines(words: Words, parts: tuple[str, ...]) -> list[FormulaLine]:
    """A formula may break between its parts. A part that is wider than the page shrinks to fit."""
    lines: list[list[_Piece]] = [[]]
    used = _INDENT
    for part in parts:
        piece = _laid_out(re.sub(r"(?<=\d)\.(?=\d)", words.decimal.replace(",", "{,}"), part))
        if lines[-1] and used + piece.width + _GAP > WIDTH:
            lines.append([])
            used = _INDENT + _HANG
        lines[-1].append(piece)
        used += piece.width + _GAP
    return [FormulaLine(pieces, _INDENT + _HANG * bool(number)) for number, pieces in enumerate(lines)]
