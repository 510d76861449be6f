"""Parts of the report as pictures, so that the page shows the very charts and formulas that the PDF has."""

import base64
import io
from collections.abc import Callable
from dataclasses import dataclass

import pypdfium2
from PIL import ImageOps
from reportlab.platypus import BaseDocTemplate, Frame, PageTemplate

from ..reports.pdf import style
from ..reports.pdf.document import Composer
from ..words import Words
from .jobs import ENGINE

_PIXELS_PER_POINT, _MARGIN, _MOST_PAGES = 3.2, 4, 6
_PATIENCE_SECONDS = 0.5


@dataclass(frozen=True)
class Picture:
    """`address` holds the picture itself, and `text` what is written in it."""

    address: str
    text: str


class _Excerpt(Composer):
    def heading(self, title: str, level: int = 1) -> None:
        """A picture has no bookmarks."""
        self.text(title, 9.5, bold=True, colour=style.ACCENT)


def _typeset(page: Composer) -> bytes:
    buffer = io.BytesIO()
    frame = Frame(_MARGIN, _MARGIN, style.WIDTH, style.HEIGHT, 0, 0, 0, 0)
    size = style.WIDTH + 2 * _MARGIN, style.HEIGHT + 2 * _MARGIN
    BaseDocTemplate(buffer, pagesize=size, pageTemplates=[PageTemplate(frames=[frame])]).build(page.story)
    return buffer.getvalue()


def _picture(sheet: pypdfium2.PdfPage) -> Picture:
    image, buffer = sheet.render(scale=_PIXELS_PER_POINT).to_pil().convert("RGB"), io.BytesIO()
    *_, bottom = ImageOps.invert(image).getbbox() or (1,)
    image.crop((0, 0, image.width, min(bottom + 3 * _MARGIN, image.height))).save(buffer, "PNG", compress_level=3)
    text = " ".join(sheet.get_textpage().get_text_bounded().split())
    return Picture(f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}", text)


def _drawn(page: Composer) -> list[Picture]:
    document = pypdfium2.PdfDocument(_typeset(page))
    try:
        return [_picture(document[number]) for number in range(min(len(document), _MOST_PAGES))]
    finally:
        document.close()


def pictures_of(words: Words, compose: Callable[[Composer], None]) -> list[Picture] | None:
    """One for each page that `compose` fills; or None, so as not to keep a reader waiting for a long job."""
    if not ENGINE.acquire(timeout=_PATIENCE_SECONDS):
        return None
    try:
        page = _Excerpt(words)
        compose(page)
        return _drawn(page) if page.story else []
    finally:
        ENGINE.release()
