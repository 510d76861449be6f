"""Renders a page with PDFium to find what a reader really sees, since text can be in a PDF and yet be invisible."""

import ctypes
import hashlib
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
# On a grey scale of 0 to 255: the least contrast between a letter and its background, and the lightest grey of ink.
_MIN_CONTRAST, _LIGHTEST_INK = 70, 190
# The correct letter correlates above 0.95, and the most similar wrong digit at about 0.7.
_MIN_CORRELATION = 0.85
# The widest gap within a run of text, in ems. A space is about a third of an em.
_WIDEST_GAP = 0.5
_STAMP = ctypes.create_string_buffer("Stamp\0".encode("utf-16-le"))
_PDFIUM_LOCK = threading.Lock()  # PDFium is not thread-safe.


@dataclass(frozen=True)
class Letter:
    """One character on a page, with its origin (`x`, `y`) and font `size` in points.

    `box` bounds its ink as (left, bottom, right, top). `end` is the x at which the next character would start.
    """

    text: str
    x: float
    y: float
    end: float
    size: float
    box: Box

    def follows(self, other: "Letter") -> bool:
        """Return whether this letter comes directly after the other, on the same baseline."""
        return abs(self.y - other.y) < 0.1 and abs(self.x - other.end) < _WIDEST_GAP * other.size

    def overlaps(self, box: Box) -> bool:
        """Return whether the letter's ink box overlaps the box."""
        return self.box[0] < box[2] and box[0] < self.box[2] and self.box[1] < box[3] and box[1] < self.box[3]


def _render_grey(page: Any, annotated: bool = False) -> Array:
    """Render a page as a greyscale array, with or without its annotations."""
    bitmap = page.render(_PIXELS_PER_POINT, grayscale=True, draw_annots=annotated, may_draw_forms=False)
    picture: Array = bitmap.to_numpy().reshape(bitmap.height, bitmap.width).copy()
    bitmap.close()
    return picture


def _letter_pixels(picture: Array, letter: Letter, shift: Sequence[int] = (0, 0)) -> Array:
    """Return the flattened pixels around a letter, shifted by (rows, columns)."""
    left, bottom, right, top = letter.box
    edges = np.array([PAGE_HEIGHT - top, PAGE_HEIGHT - bottom, left, right]) * _PIXELS_PER_POINT + [-1, 2, -1, 2]
    first, last, start, stop = np.maximum(edges.astype(int) + np.repeat(shift, 2), 0)
    return picture[first:last, start:stop].astype(float).ravel()


def _render_reference(letters: Sequence[Letter], face: str) -> Array:
    """Render the letters at their positions on a blank page, as a reference image."""
    buffer = io.BytesIO()
    canvas = Canvas(buffer, pagesize=(PAGE_WIDTH, PAGE_HEIGHT))
    for letter in letters:
        canvas.setFont(font(face).fontName, letter.size)
        canvas.drawString(letter.x, letter.y, letter.text)
    canvas.save()
    with pypdfium2.PdfDocument(buffer.getvalue()) as document:
        return _render_grey(document[0])


def _correlation(picture: Array, reference: Array, letter: Letter) -> float:
    """Return the correlation between a letter as rendered and its reference image, or 0 if it is too faint.

    The best of several shifts is used, because PDFium moves a letter by up to a pixel to even out a word's spacing.
    """
    seen = _letter_pixels(picture, letter)
    if not seen.size or np.ptp(seen) < _MIN_CONTRAST:
        return 0.0
    patches = (_letter_pixels(reference, letter, shift) for shift in product((-1, 0, 1), repeat=2))
    return max(
        (float(abs(np.corrcoef(seen, patch)[0, 1])) for patch in patches if patch.size == seen.size and np.ptp(patch)),
        default=0.0,
    )


class RenderedPage:
    """One page of a PDF, with its text and its rendered images."""

    def __init__(self, page: Any) -> None:
        self._page = page

    @property
    def is_upright_a4(self) -> bool:
        """Whether the page is uncropped, unrotated portrait A4."""
        whole = np.allclose(self._page.get_bbox(), (0, 0, PAGE_WIDTH, PAGE_HEIGHT), atol=0.5)
        return bool(whole and not self._page.get_rotation())

    @cached_property
    def letters(self) -> list[Letter]:
        """The page's characters in drawing order, without white space."""
        text, found = self._page.get_textpage(), []
        x, y, matrix = ctypes.c_double(), ctypes.c_double(), raw.FS_MATRIX()
        for index in range(text.count_chars()):
            if (character := chr(raw.FPDFText_GetUnicode(text, index))).isspace():
                continue
            raw.FPDFText_GetCharOrigin(text, index, x, y)
            raw.FPDFText_GetMatrix(text, index, matrix)
            size, end = raw.FPDFText_GetFontSize(text, index) * matrix.a, text.get_charbox(index, loose=True)[2]
            found.append(Letter(character, x.value, y.value, end, size, text.get_charbox(index)))
        text.close()
        return found

    @cached_property
    def strings(self) -> list[list[Letter]]:
        """The letters, grouped into runs that are adjacent on one line."""
        strings: list[list[Letter]] = []
        for letter in self.letters:
            if strings and letter.follows(strings[-1][-1]):
                strings[-1].append(letter)
            else:
                strings.append([letter])
        return strings

    @cached_property
    def _without_annotations(self) -> Array:
        """The page rendered without annotations."""
        return _render_grey(self._page)

    @cached_property
    def _with_annotations(self) -> Array:
        """The page rendered with every annotation, even those that show only on paper or only on screen."""
        for index in range(raw.FPDFPage_GetAnnotCount(self._page)):
            annotation = raw.FPDFPage_GetAnnot(self._page, index)
            raw.FPDFAnnot_SetFlags(annotation, raw.FPDF_ANNOT_FLAG_PRINT)
            # PDFium draws form fields only through its form filler, so relabel the field as a stamp.
            if raw.FPDFAnnot_GetSubtype(annotation) == raw.FPDF_ANNOT_WIDGET:
                raw.FPDFAnnot_SetStringValue(annotation, b"Subtype", ctypes.cast(_STAMP, raw.FPDF_WIDESTRING))
            raw.FPDFPage_CloseAnnot(annotation)
        return _render_grey(self._page, annotated=True)

    def legible(self, letters: Sequence[Letter]) -> set[Letter]:
        """Return the letters that look as the report's font draws them, ignoring annotations.

        A letter that is covered, overprinted or drawn with another glyph is left out.
        """
        references = [_render_reference(letters, face) for face in (REGULAR, BOLD)]
        return {
            letter
            for letter in letters
            if any(
                _correlation(self._without_annotations, reference, letter) >= _MIN_CORRELATION
                for reference in references
            )
        }

    def is_blank(self, box: Box) -> bool:
        """Return whether the page, without its annotations, has no ink inside a box."""
        left, bottom, right, top = box
        edges = np.array([PAGE_HEIGHT - top, PAGE_HEIGHT - bottom, left, right]) * _PIXELS_PER_POINT
        first, last, start, stop = np.maximum(edges.astype(int), 0)
        return self.is_upright_a4 and bool((self._without_annotations[first:last, start:stop] > _LIGHTEST_INK).all())

    def is_overprinted(self, letter: Letter) -> bool:
        """Return whether an annotation visibly changes any pixel around the letter."""
        return bool(
            (
                np.abs(
                    _letter_pixels(self._with_annotations, letter) - _letter_pixels(self._without_annotations, letter)
                )
                > _MIN_CONTRAST
            ).any()
        )

    def is_hidden(self, letter: Letter) -> bool:
        """Return whether an annotation erases part of the letter, or makes its background as dark as its ink."""
        before, after = (
            _letter_pixels(self._without_annotations, letter),
            _letter_pixels(self._with_annotations, letter),
        )
        ink, background = before < 255 - 1.5 * _MIN_CONTRAST, before > _LIGHTEST_INK
        if not ink.any() or not background.any():
            return False
        return bool(
            (after[ink] > _LIGHTEST_INK).mean() > 0.15 or np.percentile(after[background], 95) - after[ink].mean() < 25
        )


@contextmanager
def open_rendered_page(data: bytes, number: int) -> Iterator[RenderedPage]:
    """Open a page by its zero-based number. Raise RuntimeError if it cannot be opened."""
    with _PDFIUM_LOCK, pypdfium2.PdfDocument(data) as document:
        yield RenderedPage(document[number])


def page_digests(data: bytes) -> list[bytes]:
    """Return a hash of each page as PDFium draws it, without annotations. Raise RuntimeError if it cannot."""
    digests = []
    with _PDFIUM_LOCK, pypdfium2.PdfDocument(data) as document:
        for page in document:
            bitmap = page.render(1, grayscale=True, draw_annots=False, may_draw_forms=False)
            digests.append(hashlib.sha256(b"%d " % bitmap.width + bitmap.to_numpy().tobytes()).digest())
            bitmap.close()
            page.close()
    return digests
