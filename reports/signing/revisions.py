"""Finds the signed revisions of a PDF, and checks that nothing but signing has changed the file since each of them."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import pikepdf
from pikepdf import Array, Dictionary, Name

from ..verification.pdf_equality import (
    PdfComparer,
    annotations_of,
    has_no_active_content,
    inherited_entry,
    is_signature_field,
)

_WHITESPACE = b"\r\n\t\0 "
_APPEARANCE_KEYS = ("/AP", "/AS", "/Rect", "/F", "/MK", "/BS", "/Border", "/A", "/AA")


def signature_fields(pdf: pikepdf.Pdf) -> Iterator[tuple[str, pikepdf.Object]]:
    """Yield the full name and the object of every signature field, whether signed or empty."""
    pending = [("", field) for field in pdf.Root.get(Name.AcroForm, Dictionary()).get(Name.Fields, Array()).as_list()]
    seen = set()
    while pending:
        parent, field = pending.pop()
        if not isinstance(field, Dictionary) or Name.T not in field or (field.is_indirect and field.objgen in seen):
            continue
        seen.add(field.objgen)
        if inherited_entry(field, "/FT") == Name.Sig:
            yield parent + str(field.T), field
        pending += [(f"{parent}{field.T}.", kid) for kid in field.get(Name.Kids, Array()).as_list()]


@dataclass(frozen=True)
class Revision:
    """The file as it was when the field `name` was signed.

    The revision is the first `end` bytes of the file. `gap` is the unsigned range within them that holds the signature,
    and `value` is the signature dictionary.
    """

    name: str
    value: pikepdf.Object
    gap: slice
    end: int

    @property
    def is_timestamp(self) -> bool:
        """Whether this is a document timestamp rather than a person's signature."""
        return bool(self.value.get(Name.SubFilter) == Name("/ETSI.RFC3161"))

    def signed_bytes(self, data: bytes) -> bytes:
        return data[: self.gap.start] + data[self.gap.stop : self.end]

    def is_whole(self, data: bytes) -> bool:
        """Return whether the signed bytes form a complete file and omit nothing but the signature."""
        hole = data[self.gap]
        return (
            self.end <= len(data)
            and data[: self.end].rstrip(_WHITESPACE).endswith(b"%%EOF")
            and hole[:1] + hole[-1:] == b"<>"
            and bytes.fromhex(hole[1:-1].decode("ascii")) == bytes(self.value.Contents)
        )


def revisions(pdf: pikepdf.Pdf) -> list[Revision]:
    """Return the signed revisions, oldest first. Raise ValueError if a byte range is invalid."""
    found = []
    for name, field in signature_fields(pdf):
        if (value := field.get(Name.V)) is not None:
            start, before, after, rest = map(int, value.ByteRange.as_list())
            if start != 0 or not 0 < before < after or rest < 0:
                raise ValueError("a signature covers the file from its start")
            found.append(Revision(name, value, slice(before, after), after + rest))
    return sorted(found, key=lambda revision: revision.end)


def visible_signature_fields(pdf: pikepdf.Pdf) -> list[tuple[int, pikepdf.Object]]:
    """Return the visible signature fields (those with a non-zero area), each after the index of its page."""
    return [
        (number, annotation)
        for number, page in enumerate(pdf.pages)
        for annotation in annotations_of(page.obj)
        if is_signature_field(annotation) and (box := pikepdf.Rectangle(Array(annotation.Rect))).width and box.height
    ]


def _stamps_unchanged(then: pikepdf.Pdf, now: pikepdf.Pdf, is_last: bool) -> bool:
    """Return whether every signed stamp is unchanged. After the last signature, no field may change or be added."""
    before, after = visible_signature_fields(then), visible_signature_fields(now)
    if is_last and len(before) != len(after):
        return False
    return all(
        any(
            page == other_page
            and all(PdfComparer(exact=True).same(annotation.get(key), other.get(key)) for key in _APPEARANCE_KEYS)
            for other_page, other in after
        )
        for page, annotation in before
        if is_last or inherited_entry(annotation, "/V") is not None
    )


def _signatures_unchanged(then: pikepdf.Pdf, now: pikepdf.Pdf, own: Revision) -> bool:
    """Return whether the revision contains its own signature, and all its signatures are still unchanged."""
    before, after = ({revision.name: revision.value for revision in revisions(pdf)} for pdf in (then, now))
    comparer = PdfComparer(exact=True)
    return own.name in before and all(comparer.same(value, after.get(name)) for name, value in before.items())


def is_unchanged(data: bytes, now: pikepdf.Pdf, revision: Revision, is_last: bool) -> bool:
    """Return whether only signatures, their validation data and document properties were added after the revision.

    `is_last` means that no signature, other than a document timestamp, follows this one.
    """
    if not data[revision.end :].strip(_WHITESPACE):
        return True
    if not data.rstrip(_WHITESPACE).endswith(b"%%EOF"):
        return False
    # PDF readers repair a damaged file in different ways, so both versions must open without repair.
    with (
        pikepdf.open(io.BytesIO(data[: revision.end]), attempt_recovery=False) as then,
        pikepdf.open(io.BytesIO(data), attempt_recovery=False),
    ):
        return (
            PdfComparer(exact=True).same(then.Root, now.Root)
            and has_no_active_content(now) == has_no_active_content(then)
            and _signatures_unchanged(then, now, revision)
            and _stamps_unchanged(then, now, is_last)
        )
