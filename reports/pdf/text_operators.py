"""Short texts as PDF operators, which a table makes once for each distinct cell and then repeats."""

from collections.abc import Iterable
from typing import Any

from reportlab.pdfgen.canvas import Canvas

from .typeface import font

# A font's name, and the red, green and blue of its ink.
Pen = tuple[str, tuple[float, float, float]]


def _ink(pen: Pen) -> str:
    return " {:.3f} {:.3f} {:.3f} rg".format(*pen[1])


class Writer:
    """`usual` takes up the usual pen. Whatever is written expects that pen, and leaves it in hand."""

    def __init__(self, canvas: Canvas, size: float, pen: Pen) -> None:
        self._document: Any = canvas._doc  # type: ignore[attr-defined]
        self._size, self._pen = size, pen
        self._usual_font = self._font(pen[0], 0)
        self.usual = self._usual_font + _ink(pen)

    def _font(self, name: str, subset: int) -> str:
        """A font is embedded in subsets of 256 characters."""
        return f" {font(name).getSubsetInternalName(subset, self._document)} {self._size:.2f} Tf"

    def written(self, lines: Iterable[tuple[float, float, str]], pen: Pen, upward: bool = False) -> str:
        face, usual = font(pen[0]), (self._pen[0], 0)
        operators, in_hand = [] if pen == self._pen else [_ink(pen)], usual
        turn = "0 1 -1 0" if upward else "1 0 0 1"
        for x, y, line in lines:
            operators.append(f" {turn} {x:.1f} {y:.1f} Tm")
            for subset, codes in face.splitString(line, self._document):
                if in_hand != (pen[0], subset):
                    in_hand = pen[0], subset
                    operators.append(self._font(*in_hand))
                operators.append(f"<{codes.hex()}>Tj")
        if pen != self._pen or in_hand != usual:
            operators.append(self.usual)
        return "".join(operators)
