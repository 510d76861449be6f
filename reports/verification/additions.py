"""Finds what other programs have put on a report's pages: comments, empty signature fields and signature stamps."""

import io
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cache

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream
from reportlab.lib.units import mm

from ...checks.core.project import FRAMED
from ..pdf.style import BOTTOM, LEFT, PAGE_HEIGHT, PAGE_WIDTH, RIGHT, TOP
from ..signing.block import ROLES
from ..signing.revisions import has_size, same_annotation, signed_stamps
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
# The operators that save, restore or set the graphics state, or begin and end text, without painting anything.
_SILENT_OPERATORS = {"q", "Q", "cm", "re", "W", "W*", "n", "w", "g", "G", "rg", "RG", "BT", "ET", "BMC", "BDC", "EMC"}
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
        could be taken for a part of the report, or else "none".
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
        return _FAULTS.get((self.kind, self.effect))


def box_of(annotation: pikepdf.Object) -> Box:
    """Return the rectangle in which an annotation is drawn, as (left, bottom, right, top)."""
    x, y, other_x, other_y = map(float, annotation.Rect.as_list())
    left, bottom, right, top = min(x, other_x), min(y, other_y), max(x, other_x), max(y, other_y)
    if annotation.get(Name.Subtype) == Name.Text and Name.AP not in annotation:
        return left, min(bottom, top - _ICON), max(right, left + _ICON), max(top, bottom + _ICON)
    return left, bottom, right, top


def _overlap(a: Box, b: Box) -> bool:
    return a[0] < b[2] and b[0] < a[2] and a[1] < b[3] and b[1] < a[3]


def _paints(appearance: object, depth: int = 0) -> bool:
    """Return whether an appearance, or any of the appearances in a dictionary, may paint something."""
    if appearance is None:
        return False
    if depth > 6 or not isinstance(appearance, Dictionary | Stream):
        return True
    if isinstance(appearance, Dictionary):
        return any(_paints(each, depth + 1) for each in appearance.values())
    if appearance.get(Name.Subtype, Name.Form) != Name.Form:
        return True
    # The words are read as they stand, since parsers recover from damaged content in different ways.
    lines = (line for line in appearance.read_bytes().splitlines() if not line.startswith(b"%"))
    words = [word.decode("latin-1") for line in lines for word in line.split()]
    operators = {word for word in words if word.strip("+-.0123456789") and not (word[0] == "/" and word[1:].isalnum())}
    if "Do" in operators and _paints(appearance.get(Name.Resources, Dictionary()).get(Name.XObject, True), depth + 1):
        return True
    return bool(operators - _SILENT_OPERATORS - {"Do"})


def _is_blank(field: pikepdf.Object) -> bool:
    """Return whether a field has no appearance that paints, and no colour or caption from which a viewer makes one."""
    look = field.get(Name.MK, Dictionary())
    return (
        not _paints(field.get(Name.AP))
        and not any(len(look.get(key, Array())) for key in ("/BG", "/BC"))
        and not (
            {"/CA", "/I"} & look.keys() or isinstance(inherited_entry(field, "/V"), pikepdf.String | Stream | Name)
        )
    )


def _stamp_effect(page: RenderedPage, box: Box, body: Box) -> str:
    under = [letter for letter in page.letters if body[1] < letter.y < body[3] and letter.overlaps(box)]
    if under and (not page.is_upright_a4 or any(map(page.is_hidden, under))):
        return "hides"
    return "overprints" if any(map(page.is_overprinted, under)) else "draws"


def _comment_effect(page: RenderedPage, comment: pikepdf.Object, box: Box) -> str:
    under = [letter for letter in page.letters if letter.overlaps(box)]
    drawn_by_viewer = Name.AP not in comment
    is_opaque = drawn_by_viewer and (comment.Subtype in _OPAQUE_COMMENTS or Name.IC in comment)
    if under and (is_opaque or any(map(page.is_hidden, under))):
        return "hides"
    if drawn_by_viewer and comment.Subtype == Name.Text:
        return "none"  # It is only the viewer's own icon.
    # A viewer may draw a shape from its own coordinates, or with a wide border, outside its rectangle.
    widths = comment.get(Name.BS, Dictionary()).get(Name.W, 0), comment.get(Name.Border, Array([0, 0, 0]))[2]
    may_stray = any(key in comment for key in (*_COORDINATE_KEYS, "/RD")) or max(map(float, widths)) > _NEAR / 2
    moves = comment.Subtype != Name.Text and int(comment.get(Name.F, 0)) & _NO_ZOOM_OR_ROTATE
    return "draws" if under or may_stray or moves or _overlap(box, _NEAR_THE_TEXT) else "none"


def _page_additions(
    data: bytes, index: int, annotations: Sequence[pikepdf.Object], stamps: set[tuple[int, int]], block_top: float
) -> Iterator[tuple[pikepdf.Object, str, str, str]]:
    """Yield each addition to one page with its kind, its name and its effect."""
    body = (LEFT, _MARGIN if index else block_top, PAGE_WIDTH - RIGHT, PAGE_HEIGHT - _MARGIN)
    with ExitStack() as stack:
        page = cache(lambda: stack.enter_context(open_rendered_page(data, index)))
        for each in annotations:
            subtype = str(each.get(Name.Subtype, "?")).lstrip("/")
            if subtype == "Link" or is_closed_popup(each):
                continue
            box, name = box_of(each), str(inherited_entry(each, "/T") or "")
            if is_comment(each):
                yield each, "comment", str(each.get(Name.Contents, "")) or subtype, _comment_effect(page(), each, box)
            elif not is_signature_field(each):
                yield each, "other", subtype, "draws"
            elif not has_size(each):
                continue
            elif each.objgen in stamps:
                if _overlap(box, body):
                    yield each, "stamp", name, _stamp_effect(page(), box, body)
            elif not _is_blank(each):
                yield each, "field", name, "draws"
            elif name not in ROLES or _overlap(box, body):
                yield each, "field", name, "none"


def find_additions(data: bytes, pdf: pikepdf.Pdf, layout: str, signed_bytes: int) -> list[Addition]:
    """Return the additions to a report, of which the first `signed_bytes` are signed.

    A signature's stamp in the signature block or a margin is left out, and so is the blank field of a role.
    """
    stamps, found = {stamp.objgen for _, _, stamp in signed_stamps(pdf)}, []
    block_top = _TITLE_BLOCK_TOP if layout == FRAMED else _BLOCK_TOP
    with ExitStack() as stack:
        signed_pages = cache(lambda: list(stack.enter_context(pikepdf.open(io.BytesIO(data[:signed_bytes]))).pages))
        for index, page in enumerate(pdf.pages):
            for each, kind, name, effect in _page_additions(data, index, annotations_of(page.obj), stamps, block_top):
                then = annotations_of(signed_pages()[index].obj) if signed_bytes and index < len(signed_pages()) else []
                left, _, _, top = box_of(each)
                place = round(left / mm), round((PAGE_HEIGHT - top) / mm)
                signed = any(same_annotation(earlier, each) for earlier in then)
                found.append(Addition(kind, name, index + 1, *place, effect, signed))
    return found
