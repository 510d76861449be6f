"""Encodes short texts as raw PDF operators, so that a table can encode each distinct cell once and reuse it."""

from collections.abc import Iterable
from typing import Any

from reportlab.pdfgen.canvas import Canvas

from .typeface import font

# A text style: the font's name, and the colour as red, green and blue.
TextStyle = tuple[str, tuple[float, float, float]]


def _colour_operator(pen: TextStyle) -> str:
    return " {:.3f} {:.3f} {:.3f} rg".format(*pen[1])


class TextOperatorWriter:
    """Produces PDF text operators for one font size and a default text style.

    `usual` holds the operators that select the default style. Every string produced assumes that style and restores it.
    """

    def __init__(self, canvas: Canvas, size: float, pen: TextStyle) -> None:
        self._document: Any = canvas._doc  # type: ignore[attr-defined]
        self._size, self._pen = size, pen
        self._usual_font = self._font_operator(pen[0], 0)
        self.usual = self._usual_font + _colour_operator(pen)

    def _font_operator(self, name: str, subset: int) -> str:
        """Return the operator that selects a subset of a font. Fonts are embedded in subsets of 256 characters."""
        return f" {font(name).getSubsetInternalName(subset, self._document)} {self._size:.2f} Tf"

    def written(self, lines: Iterable[tuple[float, float, str]], pen: TextStyle, upward: bool = False) -> str:
        """Return the operators that draw each (x, y, text) in the style `pen`, rotated by 90° if `upward` is set."""
        face, usual = font(pen[0]), (self._pen[0], 0)
        operators, current = [] if pen == self._pen else [_colour_operator(pen)], usual
        matrix = "0 1 -1 0" if upward else "1 0 0 1"
        for x, y, line in lines:
            operators.append(f" {matrix} {x:.1f} {y:.1f} Tm")
            for subset, codes in face.splitString(line, self._document):
                if current != (pen[0], subset):
                    current = pen[0], subset
                    operators.append(self._font_operator(*current))
                operators.append(f"<{codes.hex()}>Tj")
        if pen != self._pen or current != usual:
            operators.append(self.usual)
        return "".join(operators)
