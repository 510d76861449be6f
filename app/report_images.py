"""Renders parts of the PDF report as images, so that the web app shows exactly the same charts and formulas."""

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
from .jobs import PDF_LOCK

_PIXELS_PER_POINT, _MARGIN, _MAX_PAGES = 3.2, 4, 6
_LOCK_TIMEOUT_SECONDS = 0.5


@dataclass(frozen=True)
class ReportImage:
    """A rendered part of the report. `address` is the PNG as a data URL, and `text` is the text in it."""

    address: str
    text: str


class _ImageComposer(Composer):
    """Composes a part of the report that is to become an image."""

    def heading(self, title: str, level: int = 1) -> None:
        """Add a heading as plain bold text, since an image has no bookmarks."""
        self.text(title, 9.5, bold=True, colour=style.ACCENT)


def _typeset(page: Composer) -> bytes:
    """Return the composed content as a PDF with narrow margins and no header or footer."""
    buffer = io.BytesIO()
    frame = Frame(_MARGIN, _MARGIN, style.WIDTH, style.HEIGHT, 0, 0, 0, 0)
    size = style.WIDTH + 2 * _MARGIN, style.HEIGHT + 2 * _MARGIN
    BaseDocTemplate(buffer, pagesize=size, pageTemplates=[PageTemplate(frames=[frame])]).build(page.story)
    return buffer.getvalue()


def _render_page(pdf_page: pypdfium2.PdfPage) -> ReportImage:
    """Render a PDF page, cropping the blank space below its content."""
    image, buffer = pdf_page.render(scale=_PIXELS_PER_POINT).to_pil().convert("RGB"), io.BytesIO()
    *_, bottom = ImageOps.invert(image).getbbox() or (1,)
    image.crop((0, 0, image.width, min(bottom + 3 * _MARGIN, image.height))).save(buffer, "PNG", compress_level=3)
    text = " ".join(pdf_page.get_textpage().get_text_bounded().split())
    return ReportImage(f"data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}", text)


def _render_pages(page: Composer) -> list[ReportImage]:
    document = pypdfium2.PdfDocument(_typeset(page))
    try:
        return [_render_page(document[number]) for number in range(min(len(document), _MAX_PAGES))]
    finally:
        document.close()


def render_report_images(words: Words, compose: Callable[[Composer], None]) -> list[ReportImage] | None:
    """Return an image of each page that `compose` fills, up to a limit.

    Return None if a job is using the PDF libraries, so that the user does not have to wait for it.
    """
    if not PDF_LOCK.acquire(timeout=_LOCK_TIMEOUT_SECONDS):
        return None
    try:
        page = _ImageComposer(words)
        compose(page)
        return _render_pages(page) if page.story else []
    finally:
        PDF_LOCK.release()
