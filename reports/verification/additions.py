"""Finds what other programs have put on a report's pages: comments, empty signature fields and signature stamps."""

import io
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from decimal import Decimal
from functools import cache

import pikepdf
from pikepdf import Array, Dictionary, Name
from reportlab.lib.units import mm

from ...checks.core.project import FRAMED
from ..pdf.style import BOTTOM, LEFT, PAGE_HEIGHT, PAGE_WIDTH, RIGHT, TOP
from ..signing.block import ROLES
from ..signing.revisions import has_size, same_annotation, signed_stamps
from .appearances import field_content, stays_in_its_rectangle
from .pdf_equality import annotations_of, inherited_entry, is_closed_popup, is_comment, is_signature_field
from .render_check import Box, RenderedPage, open_rendered_page

# A stamp is allowed to cover the running header and footer, and the signature block of page one.
_MARGIN, _BLOCK_TOP, _TITLE_BLOCK_TOP = 20 * mm, 65 * mm, 45 * mm
# Writing this near to the text, in points, could be read as a part of it.
_NEAR = 8
_NEAR_THE_TEXT = (LEFT - _NEAR, BOTTOM - _NEAR, PAGE_WIDTH - RIGHT + _NEAR, PAGE_HEIGHT - TOP + _NEAR)
# Viewers draw a note's icon at about this size, in points, however small its rectangle is.
_ICON = 24
_COORDINATE_KEYS = ("/QuadPoints", "/InkList", "/Vertices", "/L", "/CL", "/Path")
# With these flags a comment keeps its size or its direction on the screen, and so moves against the page.
_NO_ZOOM_OR_ROTATE = 8 | 16
_OPAQUE_COMMENTS = (Name.Text, Name.FreeText, Name.Stamp, Name.Popup)
# A cloudy border reaches this many points beyond its shape, for each unit of its intensity.
_CLOUD_RADIUS = 8
# The entries of a comment that cannot make a viewer draw it outside its rectangle.
_HARMLESS_KEYS = {
    *("/Type", "/Subtype", "/Rect", "/F", "/P", "/NM", "/M", "/CreationDate", "/T", "/Subj", "/Contents", "/RC"),
    *("/Popup", "/Parent", "/IRT", "/RT", "/Open", "/Name", "/StructParent", "/C", "/IC", "/CA", "/BS", "/Border"),
    *("/DA", "/DS", "/Q"),
}
_LEAST_FRAME = 15 * mm, 5 * mm
_FAULTS = {
    ("stamp", "hides"): "text-covered",
    ("comment", "hides"): "comment-covers",
    ("field", "draws"): "field-not-blank",
    ("other", "draws"): "annotation-added",
}


@dataclass(frozen=True)
class Addition:
    """Something on a page that normcheck did not draw.

    Attributes
    ----------
    kind : str
        "comment", "field" for an unsigned signature field, "stamp" for a signed one, or "other".
    name : str
        The name of a field, the text of a comment, or else the PDF type of the annotation.
    page : int
        The number of the page, from 1.
    left_mm, top_mm : int
        Its distance from the left and the top edge of the page.
    effect : str
        "hides" if it hides text, "overprints" if it is printed over text that still shows, "draws" if what it draws
        could be taken for a part of the report, "shows" for an empty field that has a frame or lies over text,
        "escapes" if a viewer may draw it outside its rectangle, or else "none".
    signed : bool
        Whether it was already there when the report was last signed.
    """

    kind: str
    name: str
    page: int
    left_mm: int
    top_mm: int
    effect: str
    signed: bool

    @property
    def fault(self) -> str | None:
        """The code of the fault, if this is an alteration of the report."""
        return "drawing-escapes" if self.effect == "escapes" else _FAULTS.get((self.kind, self.effect))


def _numbers(value: object) -> list[float]:
    """Return the numbers in an array, or in an array of arrays."""
    if isinstance(value, Array):
        return [number for each in value.as_list() for number in _numbers(each)]
    return [float(value)] if isinstance(value, int | Decimal) else []


def _border_width(comment: pikepdf.Object) -> float:
    widths = comment.get(Name.BS, Dictionary()).get(Name.W, 0), comment.get(Name.Border, Array([0, 0, 0]))[2]
    return max(map(float, widths))


def box_of(annotation: pikepdf.Object) -> Box:
    """Return the rectangle in which an annotation is drawn, as (left, bottom, right, top).

    If it has no appearance, a viewer draws it from its own points, wherever they lie, with a line of its own width.
    """
    points, reach = _numbers(annotation.Rect), 0.0
    if Name.AP not in annotation and is_comment(annotation):
        points += [number for key in _COORDINATE_KEYS for number in _numbers(annotation.get(key))]
        cloud = abs(float(annotation.get(Name.BE, Dictionary()).get(Name.I, 0)))
        reach = _border_width(annotation) / 2 + _CLOUD_RADIUS * cloud
    left, bottom = min(points[::2]) - reach, min(points[1::2]) - reach
    right, top = max(points[::2]) + reach, max(points[1::2]) + reach
    if annotation.get(Name.Subtype) == Name.Text and Name.AP not in annotation:
        return left, min(bottom, top - _ICON), max(right, left + _ICON), max(top, bottom + _ICON)
    return left, bottom, right, top


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _field_effect(page: RenderedPage, field: pikepdf.Object, box: Box) -> str:
    """Return the effect of an unsigned field, which is "none" only if it is blank and lies over no text.

    Some viewers paint a tag of their own on a blank field, and several plain frames could together make a character.
    """
    content = field_content(field)
    if content == "nothing":
        return "shows" if any(letter.overlaps(box) for letter in page.letters) else "none"
    is_large = box[2] - box[0] >= _LEAST_FRAME[0] and box[3] - box[1] >= _LEAST_FRAME[1]
    return "shows" if content == "frame" and is_large and page.is_blank(box) else "draws"


def _stamp_effect(page: RenderedPage, box: Box, body: Box) -> str:
    under = [letter for letter in page.letters if body[1] < letter.y < body[3] and letter.overlaps(box)]
    if under and (not page.is_upright_a4 or any(map(page.is_hidden, under))):
        return "hides"
    return "overprints" if any(map(page.is_overprinted, under)) else "draws"


def _comment_effect(page: RenderedPage, comment: pikepdf.Object, box: Box) -> str:
    under = [letter for letter in page.letters if letter.overlaps(box)]
    drawn_by_viewer = Name.AP not in comment
    is_wide = _border_width(comment) > _NEAR / 2
    is_opaque = drawn_by_viewer and (comment.Subtype in _OPAQUE_COMMENTS or Name.IC in comment or is_wide)
    if under and (is_opaque or any(map(page.is_hidden, under))):
        return "hides"
    if drawn_by_viewer and comment.Subtype == Name.Text:
        return "none"  # It is only the viewer's own icon.
    # A viewer may draw a shape from its own coordinates, or with a wide border, outside its rectangle.
    may_stray = is_wide or any(key in comment for key in (*_COORDINATE_KEYS, "/RD"))
    may_stray = may_stray or (drawn_by_viewer and not _HARMLESS_KEYS.issuperset(comment.keys()))
    moves = comment.Subtype != Name.Text and int(comment.get(Name.F, 0)) & _NO_ZOOM_OR_ROTATE
    return "draws" if under or may_stray or moves or _overlap(box, _NEAR_THE_TEXT) else "none"


def _kind_and_name(annotation: pikepdf.Object, stamps: set[tuple[int, int]]) -> tuple[str, str]:
    subtype = str(annotation.get(Name.Subtype, "?")).lstrip("/")
    if is_comment(annotation):
        return "comment", str(annotation.get(Name.Contents, "")) or subtype
    if is_signature_field(annotation):
        return "stamp" if annotation.objgen in stamps else "field", str(inherited_entry(annotation, "/T") or "")
    return "other", subtype


def _page_additions(
    data: bytes, pdf: pikepdf.Pdf, index: int, stamps: set[tuple[int, int]], block_top: float
) -> Iterator[tuple[pikepdf.Object, str, str, str]]:
    """Yield each addition to one page with its kind, its name and its effect."""
    body = (LEFT, _MARGIN if index else block_top, PAGE_WIDTH - RIGHT, PAGE_HEIGHT - _MARGIN)
    with ExitStack() as stack:
        page = cache(lambda: stack.enter_context(open_rendered_page(data, index)))
        for each in annotations_of(pdf.pages[index].obj):
            kind, name = _kind_and_name(each, stamps)
            if is_closed_popup(each) or (each.get(Name.Subtype) == Name.Link and Name.AP not in each):
                continue
            box = box_of(each)
            if not stays_in_its_rectangle(each, pdf.Root.get(Name.AcroForm)):
                yield each, kind, name, "escapes"
            elif kind == "comment":
                yield each, kind, name, _comment_effect(page(), each, box)
            elif kind == "other":
                yield each, kind, name, "draws"
            elif not has_size(each):
                continue
            elif kind == "stamp":
                if _overlap(box, body):
                    yield each, kind, name, _stamp_effect(page(), box, body)
            elif (effect := _field_effect(page(), each, box)) != "none" or name not in ROLES or _overlap(box, body):
                yield each, kind, name, effect


def find_additions(data: bytes, pdf: pikepdf.Pdf, layout: str, signed_bytes: int) -> list[Addition]:
    """Return the additions to a report, of which the first `signed_bytes` are signed.

    A signature's stamp in the signature block or a margin is left out, and so is the blank field of a role.
    """
    stamps, found = {stamp.objgen for _, _, stamp in signed_stamps(pdf)}, []
    block_top = _TITLE_BLOCK_TOP if layout == FRAMED else _BLOCK_TOP
    with ExitStack() as stack:
        signed_pages = cache(lambda: list(stack.enter_context(pikepdf.open(io.BytesIO(data[:signed_bytes]))).pages))
        for index in range(len(pdf.pages)):
            for each, kind, name, effect in _page_additions(data, pdf, index, stamps, block_top):
                then = annotations_of(signed_pages()[index].obj) if signed_bytes and index < len(signed_pages()) else []
                left, _, _, top = box_of(each)
                place = round(left / mm), round((PAGE_HEIGHT - top) / mm)
                signed = any(same_annotation(earlier, each) for earlier in then)
                found.append(Addition(kind, name, index + 1, *place, effect, signed))
    return found
