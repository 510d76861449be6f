"""What a reader sees on a page, judged from its picture, since a text can be in the file and yet not be seen."""

import ctypes
import io
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, TypeAlias

import numpy as np
import pypdfium2
from pypdfium2 import raw
from reportlab.pdfgen.canvas import Canvas

from ...calc.arrays import Array
from ..pdf.style import PAGE_HEIGHT, PAGE_WIDTH
from ..pdf.typeface import BOLD, REGULAR, font

Box: TypeAlias = tuple[float, float, float, float]

_PIXELS_PER_POINT = 4
# Of 255 greys: the least between a letter and its ground, and the lightest that is still ink.
_LEAST_CONTRAST, _LIGHTEST_INK = 70, 190
# The right letter gives over 0.95, and the likest other digit about 0.7.
_LEAST_CORRELATION = 0.85
# In ems. A space is about a third of one.
_WIDEST_GAP = 0.5
_STAMP = ctypes.create_string_buffer("Stamp\0".encode("utf-16-le"))
_ONE_AT_A_TIME = threading.Lock()  # PDFium is not safe for threads.


@dataclass(frozen=True)
class Letter:
    """`box` is left, bottom, right and top of its ink; `end` is where the next letter would start."""

    text: str
    x: float
    y: float
    end: float
    size: float
    box: Box

    def follows(self, other: "Letter") -> bool:
        return abs(self.y - other.y) < 0.1 and abs(self.x - other.end) < _WIDEST_GAP * other.size

    def meets(self, box: Box) -> bool:
        return self.box[0] < box[2] and box[0] < self.box[2] and self.box[1] < box[3] and box[1] < self.box[3]


def _picture(page: Any, annotated: bool = False) -> Array:
    bitmap = page.render(_PIXELS_PER_POINT, grayscale=True, draw_annots=annotated, may_draw_forms=False)
    picture: Array = bitmap.to_numpy().reshape(bitmap.height, bitmap.width).copy()
    bitmap.close()
    return picture


def _patch(picture: Array, letter: Letter, shift: Sequence[int] = (0, 0)) -> Array:
    left, bottom, right, top = letter.box
    edges = np.array([PAGE_HEIGHT - top, PAGE_HEIGHT - bottom, left, right]) * _PIXELS_PER_POINT + [-1, 2, -1, 2]
    first, last, start, stop = np.maximum(edges.astype(int) + np.repeat(shift, 2), 0)
    return picture[first:last, start:stop].astype(float).ravel()


def _drawn_alone(letters: Sequence[Letter], face: str) -> Array:
    buffer = io.BytesIO()
    canvas = Canvas(buffer, pagesize=(PAGE_WIDTH, PAGE_HEIGHT))
    for letter in letters:
        canvas.setFont(font(face).fontName, letter.size)
        canvas.drawString(letter.x, letter.y, letter.text)
    canvas.save()
    with pypdfium2.PdfDocument(buffer.getvalue()) as document:
        return _picture(document[0])


def _resemblance(picture: Array, model: Array, letter: Letter) -> float:
    """The correlation of the two. PDFium moves a letter by up to a pixel, to even out the spacing of a word."""
    seen = _patch(picture, letter)
    if not seen.size or np.ptp(seen) < _LEAST_CONTRAST:
        return 0.0
    patches = (_patch(model, letter, shift) for shift in product((-1, 0, 1), repeat=2))
    return max(
        (float(abs(np.corrcoef(seen, patch)[0, 1])) for patch in patches if patch.size == seen.size and np.ptp(patch)),
        default=0.0,
    )


class Sheet:
    """One page."""

    def __init__(self, page: Any) -> None:
        self._page = page

    @property
    def is_upright_a4(self) -> bool:
        whole = np.allclose(self._page.get_bbox(), (0, 0, PAGE_WIDTH, PAGE_HEIGHT), atol=0.5)
        return bool(whole and not self._page.get_rotation())

    @cached_property
    def letters(self) -> list[Letter]:
        """In the order drawn, without spaces."""
        text, found = self._page.get_textpage(), []
        x, y, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX()
        for place in range(text.count_chars()):
            if (character := chr(raw.FPDFText_GetUnicode(text, place))).isspace():
                continue
            raw.FPDFText_GetCharOrigin(text, place, x, y)
            raw.FPDFText_GetMatrix(text, place, matrix)
            size, end = raw.FPDFText_GetFontSize(text, place) * matrix.a, text.get_charbox(place, loose=True)[2]
            found.append(Letter(character, x.value, y.value, end, size, text.get_charbox(place)))
        text.close()
        return found

    @cached_property
    def strings(self) -> list[list[Letter]]:
        """The letters that stand together on one line."""
        strings: list[list[Letter]] = []
        for letter in self.letters:
            if strings and letter.follows(strings[-1][-1]):
                strings[-1].append(letter)
            else:
                strings.append([letter])
        return strings

    @cached_property
    def _bare(self) -> Array:
        return _picture(self._page)

    @cached_property
    def _stamped(self) -> Array:
        """With every annotation, even one that shows only on paper or only on screen."""
        for place in range(raw.FPDFPage_GetAnnotCount(self._page)):
            note = raw.FPDFPage_GetAnnot(self._page, place)
            raw.FPDFAnnot_SetFlags(note, raw.FPDF_ANNOT_FLAG_PRINT)
            if raw.FPDFAnnot_GetSubtype(note) == raw.FPDF_ANNOT_WIDGET:  # PDFium leaves fields to its form filler.
                raw.FPDFAnnot_SetStringValue(note, b"Subtype", ctypes.cast(_STAMP, raw.FPDF_WIDESTRING))
            raw.FPDFPage_CloseAnnot(note)
        return _picture(self._page, annotated=True)

    def legible(self, letters: Sequence[Letter]) -> set[Letter]:
        """Those that look, stamps aside, as the report's font draws them: not covered, overprinted or swapped."""
        models = [_drawn_alone(letters, face) for face in (REGULAR, BOLD)]
        return {
            letter
            for letter in letters
            if any(_resemblance(self._bare, model, letter) >= _LEAST_CORRELATION for model in models)
        }

    def is_overprinted(self, letter: Letter) -> bool:
        return bool((np.abs(_patch(self._stamped, letter) - _patch(self._bare, letter)) > _LEAST_CONTRAST).any())

    def is_hidden(self, letter: Letter) -> bool:
        """An annotation has taken away part of its ink, or flooded its ground."""
        before, after = _patch(self._bare, letter), _patch(self._stamped, letter)
        ink, ground = before < 255 - 1.5 * _LEAST_CONTRAST, before > _LIGHTEST_INK
        if not ink.any() or not ground.any():
            return False
        return bool(
            (after[ink] > _LIGHTEST_INK).mean() > 0.15 or np.percentile(after[ground], 95) - after[ink].mean() < 25
        )


@contextmanager
def sheet_of(data: bytes, number: int) -> Iterator[Sheet]:
    """Raises RuntimeError if the page cannot be opened."""
    with _ONE_AT_A_TIME, pypdfium2.PdfDocument(data) as document:
        yield Sheet(document[number])
