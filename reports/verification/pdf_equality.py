"""Compares the content of two PDFs, regardless of how their objects are numbered, ordered or compressed."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

# Signing adds or updates these entries of the document catalogue. None of them is drawn.
_SIGNING_KEYS = {"/AcroForm", "/Perms", "/DSS", "/Metadata", "/Extensions", "/Version", "/MarkInfo", "/StructTreeRoot"}
_EDITOR_KEYS = {"/PieceInfo", "/LastModified", "/Legal"}
# These say how a viewer opens the file. `has_no_active_content` looks for the few of their values that can do more.
_VIEW_KEYS = {"/PageMode", "/PageLayout", "/ViewerPreferences", "/OpenAction"}
_CROPPING_PREFERENCES = {"/ViewArea", "/ViewClip", "/PrintArea", "/PrintClip", "/PrintPageRange"}
_COMMENTS = {
    *("/Text", "/Popup", "/FreeText", "/Stamp", "/Caret", "/Highlight", "/Underline", "/Squiggly", "/StrikeOut"),
    *("/Line", "/Square", "/Circle", "/Polygon", "/PolyLine", "/Ink"),
}
_ACTION_KEYS = {"/A", "/AA"}
_IGNORED_PAGE_KEYS = {"/Parent", "/Annots", "/Tabs", "/StructParents", "/Trans"}
_ENCODING_KEYS = {"/Length", "/Filter", "/DecodeParms"}
# Rounding on another processor may change the last printed digit of a coordinate in a chart.
_TOLERANCE = Decimal("0.002")


def inherited_entry(field: pikepdf.Object, key: str) -> Any:
    """Return an entry of a form field, looking in the field's ancestors if it does not have the entry itself."""
    for _ in range(32):
        if key in field or Name.Parent not in field:
            break
        field = field.Parent
    return field.get(key)


def annotations_of(page: pikepdf.Object) -> list[pikepdf.Object]:
    return [annotation for annotation in page.get(Name.Annots, Array()).as_list() if isinstance(annotation, Dictionary)]


def is_signature_field(annotation: pikepdf.Object) -> bool:
    return bool(annotation.get(Name.Subtype) == Name.Widget and inherited_entry(annotation, "/FT") == Name.Sig)


def is_comment(annotation: pikepdf.Object) -> bool:
    """Return whether the annotation is a reviewer's note or mark that does nothing when it is clicked."""
    return str(annotation.get(Name.Subtype)) in _COMMENTS and not _ACTION_KEYS & annotation.keys()


def is_closed_popup(annotation: pikepdf.Object) -> bool:
    """Return whether the annotation is the window of a comment, which is not drawn until the reader opens it."""
    is_popup = is_comment(annotation) and annotation.Subtype == Name.Popup
    return bool(is_popup and Name.AP not in annotation and not annotation.get(Name.Open))


def _has_field_actions(pdf: pikepdf.Pdf) -> bool:
    """Return whether a form field, or a widget on a page, has an action."""
    pending = [each for page in pdf.pages for each in annotations_of(page.obj) if is_signature_field(each)]
    pending += pdf.Root.get(Name.AcroForm, Dictionary()).get(Name.Fields, Array()).as_list()
    seen = set()
    while pending:
        if isinstance(field := pending.pop(), Dictionary) and not (field.is_indirect and field.objgen in seen):
            if _ACTION_KEYS & field.keys():
                return True
            seen.add(field.objgen)
            pending += [field.get(Name.Parent), *field.get(Name.Kids, Array()).as_list()]  # type: ignore[list-item]
    return False


def has_no_active_content(pdf: pikepdf.Pdf) -> bool:
    """Return whether the PDF is free of features that could make a viewer or printer show something else.

    These are layers, scripts, automatic actions (except going to a page), portfolios, XFA forms, and preferences that
    crop or omit pages.
    """
    root, nothing = pdf.Root, Dictionary()
    opening = root.get(Name.OpenAction)
    return not (
        {"/OCProperties", "/AA", "/Collection"} & root.keys()
        or Name.JavaScript in root.get(Name.Names, nothing)
        or Name.XFA in root.get(Name.AcroForm, nothing)
        or (isinstance(opening, Dictionary) and (opening.get(Name.S) != Name.GoTo or Name.Next in opening))
        or _CROPPING_PREFERENCES & root.get(Name.ViewerPreferences, nothing).keys()
        or _has_field_actions(pdf)
    )


def _operands_match(a: Any, b: Any) -> bool:
    """Return whether two operands are equal. Numbers need only agree within the tolerance."""
    if isinstance(a, int | Decimal) and isinstance(b, int | Decimal):
        return abs(Decimal(a) - Decimal(b)) <= _TOLERANCE
    return bool(a == b)


def _same_drawing(a: pikepdf.Object, b: pikepdf.Object) -> bool:
    """Return whether two content streams have the same operators and nearly the same operands."""
    first, second = pikepdf.parse_content_stream(a), pikepdf.parse_content_stream(b)
    return len(first) == len(second) and all(
        one.operator == other.operator
        and len(one.operands) == len(other.operands)
        and all(map(_operands_match, one.operands, other.operands))
        for one, other in zip(first, second, strict=True)
    )


class PdfComparer:
    """Compares two PDF objects and everything that they refer to, ignoring signature fields and comments.

    Unless `exact` is true, the numbers in page content may differ by rounding noise.
    """

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._seen: set[tuple[tuple[int, int], tuple[int, int]]] = set()

    def same(self, known: Any, given: Any) -> bool:
        """Return whether the `given` object has the same content as the `known` one."""
        pending = [(known, given)]
        while pending:
            a, b = pending.pop()
            if not isinstance(a, Array | Dictionary | Stream):
                if a != b:
                    return False
            elif not self._first_visit(a, b):
                continue
            elif self._same_shallow(a, b):
                pending.extend(self._child_pairs(a, b))
            else:
                return False
        return True

    def _first_visit(self, a: pikepdf.Object, b: Any) -> bool:
        """Record the pair as visited and return whether this is its first visit. PDF objects can form cycles."""
        if not (a.is_indirect and isinstance(b, pikepdf.Object) and b.is_indirect):
            return True
        new = (a.objgen, b.objgen) not in self._seen
        self._seen.add((a.objgen, b.objgen))
        return new

    def _same_shallow(self, a: pikepdf.Object, b: Any) -> bool:
        """Compare the type, array length and stream data of two objects, but not their children."""
        if isinstance(a, Array):
            return isinstance(b, Array) and len(a) == len(b)
        if isinstance(a, Dictionary):
            return isinstance(b, Dictionary)
        return isinstance(b, Stream) and self._same_data(a, b)

    def _same_data(self, a: pikepdf.Object, b: pikepdf.Object) -> bool:
        """Return whether two streams hold the same data, however each is compressed."""
        if all(a.get(key) == b.get(key) for key in _ENCODING_KEYS) and a.read_raw_bytes() == b.read_raw_bytes():
            return True
        # Readers disagree on rare filters, so only an image may be encoded anew with more than the usual ones.
        filters = b.get(Name.Filter, Array())
        names = set(map(str, filters.as_list() if isinstance(filters, Array) else [filters]))
        if b.get(Name.Subtype) != Name.Image and (Name.DecodeParms in b or names - {"/FlateDecode", "/ASCII85Decode"}):
            return False
        try:
            if a.read_bytes(pikepdf.StreamDecodeLevel.all) == b.read_bytes(pikepdf.StreamDecodeLevel.all):
                return True
            # Page content streams have no /Type, but all of ours set their coordinates with the "cm" operator.
            is_drawing = a.get(Name.Subtype) == Name.Form or not set(a.keys()) - _ENCODING_KEYS
            return not self._exact and is_drawing and b" cm" in a.read_bytes() and _same_drawing(a, b)
        except (pikepdf.PdfError, RuntimeError, TypeError):
            return False

    def _child_pairs(self, a: pikepdf.Object, b: pikepdf.Object) -> Iterator[tuple[Any, Any]]:
        """Yield the pairs of children to compare, skipping entries that signing or saving may change."""
        if isinstance(a, Array):
            yield from zip(a.as_list(), b.as_list(), strict=True)
            return
        ignored = _ENCODING_KEYS if isinstance(a, Stream) else set()
        if a.get(Name.Type) == Name.Catalog:
            ignored = _SIGNING_KEYS | _EDITOR_KEYS | _VIEW_KEYS
        elif a.get(Name.Type) == Name.Page:
            ignored = _IGNORED_PAGE_KEYS | _EDITOR_KEYS
            ours, theirs = (
                [
                    annotation
                    for annotation in annotations_of(page)
                    if not (is_signature_field(annotation) or is_comment(annotation))
                ]
                for page in (a, b)
            )
            yield len(ours), len(theirs)
            yield from zip(ours, theirs, strict=False)
        yield from ((a.get(key), b.get(key)) for key in {*a.keys(), *b.keys()} - ignored)


def same_pages(known: pikepdf.Pdf, given: pikepdf.Pdf) -> bool:
    """Return whether all pages have the same text, graphics, fonts and annotations, signatures and comments aside."""
    comparer = PdfComparer(exact=False)
    return len(known.pages) == len(given.pages) == given.Root.Pages.get(Name.Count) and all(
        comparer.same(a.obj, b.obj) for a, b in zip(known.pages, given.pages, strict=True)
    )
