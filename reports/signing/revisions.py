"""The signature fields of a PDF, the bytes that each signs, and what has been done to the file since."""

import io
from collections.abc import Iterator
from dataclasses import dataclass

import pikepdf
from pikepdf import Array, Dictionary, Name

from ..verification.pdf_equality import Likeness, annotations, inherited, is_signature_field, is_still

_BLANKS = b"\r\n\t\0 "
_LOOK = ("/AP", "/AS", "/Rect", "/F", "/MK", "/BS", "/Border", "/A", "/AA")


def signature_fields(pdf: pikepdf.Pdf) -> Iterator[tuple[str, pikepdf.Object]]:
    """Signed or empty, with their full names."""
    waiting = [("", field) for field in pdf.Root.get(Name.AcroForm, Dictionary()).get(Name.Fields, Array()).as_list()]
    seen = set()
    while waiting:
        parent, field = waiting.pop()
        if not isinstance(field, Dictionary) or Name.T not in field or (field.is_indirect and field.objgen in seen):
            continue
        seen.add(field.objgen)
        if inherited(field, "/FT") == Name.Sig:
            yield parent + str(field.T), field
        waiting += [(f"{parent}{field.T}.", kid) for kid in field.get(Name.Kids, Array()).as_list()]


@dataclass(frozen=True)
class Revision:
    """The file as it was when a field was signed: the first `end` bytes, of which `gap` holds the signature."""

    name: str
    value: pikepdf.Object
    gap: slice
    end: int

    @property
    def is_timestamp(self) -> bool:
        return bool(self.value.get(Name.SubFilter) == Name("/ETSI.RFC3161"))

    def signed_bytes(self, data: bytes) -> bytes:
        return data[: self.gap.start] + data[self.gap.stop : self.end]

    def is_whole(self, data: bytes) -> bool:
        """The signed bytes are a complete file, and leave out nothing but the signature."""
        hole = data[self.gap]
        return (
            self.end <= len(data)
            and data[: self.end].rstrip(_BLANKS).endswith(b"%%EOF")
            and hole[:1] + hole[-1:] == b"<>"
            and bytes.fromhex(hole[1:-1].decode("ascii")) == bytes(self.value.Contents)
        )


def revisions(pdf: pikepdf.Pdf) -> list[Revision]:
    """In the order made."""
    found = []
    for name, field in signature_fields(pdf):
        if (value := field.get(Name.V)) is not None:
            start, before, after, rest = map(int, value.ByteRange.as_list())
            if start != 0 or not 0 < before < after or rest < 0:
                raise ValueError("a signature covers the file from its start")
            found.append(Revision(name, value, slice(before, after), after + rest))
    return sorted(found, key=lambda revision: revision.end)


def stamps(pdf: pikepdf.Pdf) -> list[tuple[int, pikepdf.Object]]:
    """The signature fields that take up room, each with the index of its page."""
    return [
        (number, note)
        for number, page in enumerate(pdf.pages)
        for note in annotations(page.obj)
        if is_signature_field(note) and (box := pikepdf.Rectangle(Array(note.Rect))).width and box.height
    ]


def _stamps_stay(then: pikepdf.Pdf, now: pikepdf.Pdf, is_last: bool) -> bool:
    """A signed stamp never changes, and a new one comes only with a later signature."""
    before, after = stamps(then), stamps(now)
    if is_last and len(before) != len(after):
        return False
    return all(
        any(
            page == other_page and all(Likeness(exact=True).same(note.get(key), other.get(key)) for key in _LOOK)
            for other_page, other in after
        )
        for page, note in before
        if is_last or inherited(note, "/V") is not None
    )


def _signatures_stay(then: pikepdf.Pdf, now: pikepdf.Pdf, own: Revision) -> bool:
    before, after = ({revision.name: revision.value for revision in revisions(pdf)} for pdf in (then, now))
    likeness = Likeness(exact=True)
    return own.name in before and all(likeness.same(value, after.get(name)) for name, value in before.items())


def is_unchanged(data: bytes, now: pikepdf.Pdf, revision: Revision, is_last: bool) -> bool:
    """Since this revision only signatures, their validation data and the document's properties were added."""
    if not data[revision.end :].strip(_BLANKS):
        return True
    if not data.rstrip(_BLANKS).endswith(b"%%EOF"):
        return False
    # Programs repair a damaged file each in its own way, so neither state of it may need repair.
    with (
        pikepdf.open(io.BytesIO(data[: revision.end]), attempt_recovery=False) as then,
        pikepdf.open(io.BytesIO(data), attempt_recovery=False),
    ):
        return (
            Likeness(exact=True).same(then.Root, now.Root)
            and is_still(now) == is_still(then)
            and _signatures_stay(then, now, revision)
            and _stamps_stay(then, now, is_last)
        )
