"""Finds the signed revisions of a PDF, and checks that nothing but signing has changed the file since each of them."""

import io
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import pikepdf
from pikepdf import Array, Dictionary, Name

from ..verification.pdf_equality import (
    PdfComparer,
    annotations_of,
    has_no_active_content,
    inherited_entry,
    is_comment,
    is_signature_field,
)
from ..verification.render_check import page_digests
from .pdf_structure import read_strictly

_WHITESPACE = b"\r\n\t\0 "
_APPEARANCE_KEYS = ("/AP", "/AS", "/Rect", "/F", "/MK", "/BS", "/Border", "/A", "/AA")
# These tie an annotation to its page, its field and its replies, or hold the signature. None of them is drawn.
_LINKING_KEYS = {"/P", "/Parent", "/Popup", "/IRT", "/V", "/M", "/StructParent"}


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
    """The file as it was when the `field` called `name` was signed.

    The revision is the first `end` bytes of the file. `gap` is the unsigned range within them that holds the signature,
    and `value` is the signature dictionary.
    """

    name: str
    field: pikepdf.Object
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
            found.append(Revision(name, field, value, slice(before, after), after + rest))
    if len({revision.name for revision in found}) < len(found) or len({r.gap.start for r in found}) < len(found):
        raise ValueError("two signed fields share a name or a signature")
    return sorted(found, key=lambda revision: revision.end)


def has_size(annotation: pikepdf.Object) -> bool:
    """Return whether an annotation's rectangle is more than a point, which is how a signature is made invisible."""
    box = pikepdf.Rectangle(Array(annotation.Rect))
    return bool(box.width or box.height)


def signed_stamps(pdf: pikepdf.Pdf) -> list[tuple[str, int, pikepdf.Object]]:
    """Return the field name, the page index and the widget of each visible stamp of a person's signature."""
    names = {r.field.objgen: r.name for r in revisions(pdf) if r.field.is_indirect and not r.is_timestamp}
    return [
        (name, index, widget)
        for index, page in enumerate(pdf.pages)
        for widget in annotations_of(page.obj)
        if is_signature_field(widget) and widget.is_indirect and has_size(widget)
        if (name := names.get((widget if Name.T in widget else widget.get(Name.Parent, widget)).objgen))
    ]


def same_annotation(a: pikepdf.Object, b: pikepdf.Object) -> bool:
    """Return whether two annotations look the same and say the same."""
    keys = _APPEARANCE_KEYS if is_signature_field(a) else {*a.keys(), *b.keys()} - _LINKING_KEYS
    return all(PdfComparer(exact=True).same(a.get(key), b.get(key)) for key in keys)


def _stamps_unchanged(then: pikepdf.Pdf, now: pikepdf.Pdf) -> bool:
    """Return whether the signatures of the earlier revision have just the stamps that they had then."""
    names = {revision.name for revision in revisions(then)}
    before, after = (
        sorted((stamp for stamp in signed_stamps(pdf) if stamp[0] in names), key=lambda stamp: stamp[:2])
        for pdf in (then, now)
    )
    return len(before) == len(after) and all(
        old[:2] == new[:2] and same_annotation(old[2], new[2]) for old, new in zip(before, after, strict=True)
    )


def _comments_kept(then: pikepdf.Pdf, now: pikepdf.Pdf) -> bool:
    """Return whether every comment that was signed is still on its page, unchanged."""
    return all(
        any(same_annotation(comment, other) for other in annotations_of(new.obj))
        for old, new in zip(then.pages, now.pages, strict=True)
        for comment in annotations_of(old.obj)
        if is_comment(comment)
    )


def _signatures_unchanged(then: pikepdf.Pdf, now: pikepdf.Pdf, own: Revision) -> bool:
    """Return whether the revision contains its own signature, and all its signatures are still unchanged."""
    before, after = ({revision.name: revision.value for revision in revisions(pdf)} for pdf in (then, now))
    comparer = PdfComparer(exact=True)
    return own.name in before and all(comparer.same(value, after.get(name)) for name, value in before.items())


class CurrentFile:
    """A PDF as it is now, to be compared with its signed revisions."""

    def __init__(self, data: bytes) -> None:
        self.data = data

    @cached_property
    def _pages(self) -> list[bytes]:
        return page_digests(self.data)

    @cached_property
    def _strict(self) -> bytes:
        return read_strictly(self.data)

    def is_unchanged_since(self, revision: Revision) -> bool:
        """Return whether only signatures, empty fields for them, comments and document properties were added.

        Raise ValueError if two readers may read either version differently.
        """
        if not self.data[revision.end :].strip(_WHITESPACE):
            return True
        signed = self.data[: revision.end]
        with (
            pikepdf.open(io.BytesIO(read_strictly(signed)), attempt_recovery=False) as then,
            pikepdf.open(io.BytesIO(self._strict), attempt_recovery=False) as now,
        ):
            return (
                PdfComparer(exact=True).same(then.Root, now.Root)
                and has_no_active_content(now) == has_no_active_content(then)
                and _signatures_unchanged(then, now, revision)
                and _stamps_unchanged(then, now)
                and _comments_kept(then, now)
                # A second reader, the one in Chromium, must agree.
                and page_digests(signed) == self._pages
            )
