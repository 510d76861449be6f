"""Whether two PDFs hold the same thing, however each is laid out in its file."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name, Stream

# What signing adds to a document, or brings up to date. None of it is drawn.
_OF_SIGNING = {"/AcroForm", "/Perms", "/DSS", "/Metadata", "/Extensions", "/Version", "/MarkInfo", "/StructTreeRoot"}
_OF_EDITORS = {"/PieceInfo", "/LastModified", "/Legal"}
_PAGE_ASIDE = {"/Parent", "/Annots", "/Tabs", "/StructParents", "/Trans"}
_PACKING = {"/Length", "/Filter", "/DecodeParms"}
# Another processor's last bits may move a point of a chart by one in the last printed place.
_SLACK = Decimal("0.002")


def inherited(field: pikepdf.Object, key: str) -> Any:
    """A form field's entry, which may stand on any of its parents."""
    for _ in range(32):
        if key in field or Name.Parent not in field:
            break
        field = field.Parent
    return field.get(key)


def annotations(page: pikepdf.Object) -> list[pikepdf.Object]:
    return [note for note in page.get(Name.Annots, Array()).as_list() if isinstance(note, Dictionary)]


def is_signature_field(note: pikepdf.Object) -> bool:
    return bool(note.get(Name.Subtype) == Name.Widget and inherited(note, "/FT") == Name.Sig)


def is_still(pdf: pikepdf.Pdf) -> bool:
    """It has no layers, scripts or XFA form, by which a viewer or a printer could show something else."""
    root, nothing = pdf.Root, Dictionary()
    opening = root.get(Name.OpenAction)
    return not (
        {"/OCProperties", "/AA", "/Collection"} & root.keys()
        or Name.JavaScript in root.get(Name.Names, nothing)
        or Name.XFA in root.get(Name.AcroForm, nothing)
        or (isinstance(opening, Dictionary) and opening.get(Name.S) != Name.GoTo)
    )


def _close(a: Any, b: Any) -> bool:
    if isinstance(a, int | Decimal) and isinstance(b, int | Decimal):
        return abs(Decimal(a) - Decimal(b)) <= _SLACK
    return bool(a == b)


def _same_drawing(a: pikepdf.Object, b: pikepdf.Object) -> bool:
    first, second = pikepdf.parse_content_stream(a), pikepdf.parse_content_stream(b)
    return len(first) == len(second) and all(
        one.operator == other.operator
        and len(one.operands) == len(other.operands)
        and all(map(_close, one.operands, other.operands))
        for one, other in zip(first, second, strict=True)
    )


class Likeness:
    """Compares objects and all that they refer to, signature fields aside. `exact` allows no noise in a drawing."""

    def __init__(self, exact: bool) -> None:
        self._exact = exact
        self._seen: set[tuple[tuple[int, int], tuple[int, int]]] = set()

    def same(self, known: Any, given: Any) -> bool:
        waiting = [(known, given)]
        while waiting:
            a, b = waiting.pop()
            if not isinstance(a, Array | Dictionary | Stream):
                if a != b:
                    return False
            elif not self._is_new(a, b):
                continue
            elif self._same_outside(a, b):
                waiting.extend(self._parts(a, b))
            else:
                return False
        return True

    def _is_new(self, a: pikepdf.Object, b: Any) -> bool:
        if not (a.is_indirect and isinstance(b, pikepdf.Object) and b.is_indirect):
            return True
        new = (a.objgen, b.objgen) not in self._seen
        self._seen.add((a.objgen, b.objgen))
        return new

    def _same_outside(self, a: pikepdf.Object, b: Any) -> bool:
        if isinstance(a, Array):
            return isinstance(b, Array) and len(a) == len(b)
        if isinstance(a, Dictionary):
            return isinstance(b, Dictionary)
        return isinstance(b, Stream) and self._same_data(a, b)

    def _same_data(self, a: pikepdf.Object, b: pikepdf.Object) -> bool:
        if all(a.get(key) == b.get(key) for key in _PACKING) and a.read_raw_bytes() == b.read_raw_bytes():
            return True
        try:
            if a.read_bytes(pikepdf.StreamDecodeLevel.all) == b.read_bytes(pikepdf.StreamDecodeLevel.all):
                return True
            # A page's contents have no type to tell them by, but each of ours sets its coordinates with "cm".
            is_drawing = a.get(Name.Subtype) == Name.Form or not set(a.keys()) - _PACKING
            return not self._exact and is_drawing and b" cm" in a.read_bytes() and _same_drawing(a, b)
        except (pikepdf.PdfError, RuntimeError, TypeError):
            return False

    def _parts(self, a: pikepdf.Object, b: pikepdf.Object) -> Iterator[tuple[Any, Any]]:
        if isinstance(a, Array):
            yield from zip(a.as_list(), b.as_list(), strict=True)
            return
        aside = _PACKING if isinstance(a, Stream) else set()
        if a.get(Name.Type) == Name.Catalog:
            aside = _OF_SIGNING | _OF_EDITORS
        elif a.get(Name.Type) == Name.Page:
            aside = _PAGE_ASIDE | _OF_EDITORS
            notes, others = ([note for note in annotations(page) if not is_signature_field(note)] for page in (a, b))
            yield len(notes), len(others)
            yield from zip(notes, others, strict=False)
        yield from ((a.get(key), b.get(key)) for key in {*a.keys(), *b.keys()} - aside)


def same_pages(known: pikepdf.Pdf, given: pikepdf.Pdf) -> bool:
    """Every text, line, fill, picture, font and annotation, on every page."""
    likeness = Likeness(exact=False)
    return len(known.pages) == len(given.pages) == given.Root.Pages.get(Name.Count) and all(
        likeness.same(a.obj, b.obj) for a, b in zip(known.pages, given.pages, strict=True)
    )
