"""Checks that a PDF has only one reading, so that what is verified with one library is what every viewer shows."""

import io
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from typing import Any

import pikepdf

from .cms import MALFORMED
from .pdf_syntax import (
    COMPRESSED,
    FREE,
    PLAIN,
    AmbiguousPdfError,
    Entry,
    PdfObject,
    PdfReference,
    XrefSection,
    decoded,
    parse_layout,
    parse_value,
    require,
    skip_space,
)

# Some readers ignore higher object numbers, and look for `startxref` only this near to the end.
_MAX_OBJECTS, _MAX_PADDING = 1 << 20, 900
_ENCODING_KEYS = {"/Length", "/Filter", "/DecodeParms"}
_OBJECT_KEYWORD = re.compile(rb"obj(?<=[\0\s\d]obj)")
_OBJECT_NUMBERS = re.compile(rb"\d[\0\s]+\d+[\0\s]*\Z")


def _same_value(a: Any, b: Any) -> bool:
    """Return whether two direct objects are equal, to the single precision in which PDFium keeps numbers."""
    if isinstance(a, dict) and isinstance(b, dict):
        return all(_same_value(a.get(key), b.get(key)) for key in a | b)
    if isinstance(a, list) and isinstance(b, list):
        return len(a) == len(b) and all(map(_same_value, a, b))
    if float in (type(a), type(b)) and {type(a), type(b)} <= {int, float}:
        return math.isclose(a, b, rel_tol=2e-7)
    return type(a) is type(b) and bool(a == b)


def _same_object(a: PdfObject, b: PdfObject) -> bool:
    if a.data is None or b.data is None:
        return a.data is b.data and _same_value(a.value, b.value)
    if a.data == b.data:
        return _same_value(a.value, b.value)
    first, second = ({key: each.value[key] for key in each.value.keys() - _ENCODING_KEYS} for each in (a, b))
    return _same_value(first, second) and decoded(a) == decoded(b)


class _Document:
    """A file whose cross-reference sections form one chain and list exactly the objects that it holds."""

    def __init__(self, data: bytes) -> None:
        self.data, self.layout = data, parse_layout(data)
        self.chain = self._chain()
        self.trailer = self.chain[-1].trailer
        self.entries: dict[int, Entry] = {}
        self.ever_used: set[int] = set()
        self._members: dict[int, list[PdfObject]] = {}
        self._copies = Counter(each.reference.number for each in self.layout.objects.values())
        listed = set(self.layout.sections)
        for section in self.chain:
            for number, entry in section.entries.items():
                self._add_entry(number, entry, min(section.trailer["/Size"], self.trailer["/Size"]))
            listed |= {entry.place for entry in section.entries.values() if entry.kind == PLAIN}
        require(listed >= self.layout.objects.keys(), "an object is in no cross-reference section")

    def _chain(self) -> list[XrefSection]:
        """Return the sections, oldest first."""
        unused, chain = dict(self.layout.sections), []
        offset: int | None = self.layout.ends[-1][0]
        while offset is not None:
            require(type(offset) is int, "the offset of a section is not an integer")
            # Some writers point at the line break before a section.
            before = self.data[offset : offset + 2]
            chain.append(unused.pop(offset + len(before) - len(before.lstrip())))
            require(0 < chain[-1].trailer["/Size"] <= _MAX_OBJECTS, "there are too many objects")
            offset = chain[-1].trailer.get("/Prev")
        require(not unused, "a cross-reference section is left out")
        return chain[::-1]

    def _add_entry(self, number: int, entry: Entry, size: int) -> None:
        if entry.kind != FREE:
            require(0 < number < size or entry.place in self.layout.sections, "an object is beyond the stated size")
            require(entry.generation >= self.entries.get(number, entry).generation, "a generation number falls")
            self.ever_used.add(number)
        if entry.kind == PLAIN:
            found = self.layout.objects.get(entry.place)
            require(found and found.reference == (number, entry.generation), "an entry does not point at its object")
        self.entries[number] = entry

    def _unpack(self, number: int) -> list[PdfObject]:
        """Return the objects in an object stream, which must follow one another with nothing between them."""
        require(self.entries[number].kind == PLAIN and self._copies[number] == 1, "an object stream is replaced")
        stream = self.layout.objects[self.entries[number].place]
        require(stream.value["/Type"] == "/ObjStm" and not stream.reference.generation, "not an object stream")
        if "/Encrypt" in self.trailer:
            with pikepdf.open(io.BytesIO(self.data)) as pdf:
                text = pdf.get_object(number, 0).read_bytes()
        else:
            text = decoded(stream)
        position = first = stream.value["/First"]
        require(re.fullmatch(rb"[\d \t\r\n]*\s", text[:first]), "an object stream has an odd index")
        index, members = list(map(int, text[:first].split())), []
        require(len(index) == 2 * stream.value["/N"] == 2 * len(set(index[::2])), "an object stream has an odd index")
        for member, offset in zip(index[::2], index[1::2], strict=True):
            start = skip_space(text, first + offset)
            require(position <= first + offset and start == skip_space(text, position), "compressed objects overlap")
            value, position = parse_value(text, start)
            members.append(PdfObject(PdfReference(member, 0), value))
        return members

    def find(self, reference: PdfReference) -> PdfObject | None:
        """Return the current object that a reference names, or None if the file never had it."""
        if reference.number not in self.ever_used:
            return None
        entry = self.entries[reference.number]
        require(entry.kind != FREE, "a deleted object is still in use")
        if entry.kind == COMPRESSED and entry.place not in self._members:
            self._members[entry.place] = self._unpack(entry.place)
        found = self.layout.objects[entry.place] if entry.kind == PLAIN else self._members[entry.place][entry.detail]
        require(found.reference == reference, "a reference and its object have different numbers")
        require(not isinstance(found.value, PdfReference), "an object is only a reference to another")
        return found

    def resolve(self, value: Any) -> Any:
        """Return a direct object, or the one that it refers to. A stream is returned as a `PdfObject`."""
        if not isinstance(value, PdfReference):
            return value
        found = self.find(value)
        return found.value if found and found.data is None else found

    def check_references(self) -> None:
        """Check every object that can be reached from the trailer."""
        pending, seen = [self.trailer["/Root"], self.trailer.get("/Info")], set()
        while pending:
            value = pending.pop()
            if isinstance(value, dict | list):
                pending.extend(value.values() if isinstance(value, dict) else value)
            elif isinstance(value, PdfReference) and value not in seen and (found := self.find(value)):
                seen.add(value)
                pending.append(found.value)
                if found.data is not None:
                    length = self.resolve(found.value["/Length"])
                    fits = 0 <= length <= len(found.data) and bytes(found.data[length:]) in (b"", b"\n", b"\r", b"\r\n")
                    require(fits, "a stream has the wrong length")

    def pages(self, node: PdfReference, parent: PdfReference | None, seen: set[PdfReference]) -> list[PdfReference]:
        """Return the pages under a node. Readers go by counts, kids or parents, so these must agree."""
        value = self.resolve(node)
        require(node not in seen and value.get("/Parent") == parent, "a page has two parents")
        seen.add(node)
        if value["/Type"] == "/Page" and "/Kids" not in value:
            return [node]
        found = [page for kid in self.resolve(value["/Kids"]) for page in self.pages(kid, node, seen)]
        require(value["/Type"] == "/Pages" and self.resolve(value["/Count"]) == len(found), "a wrong count of pages")
        return found

    def _fields(self, root: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
        pending, seen = list(self.resolve((self.resolve(root.get("/AcroForm")) or {}).get("/Fields")) or ()), set()
        while pending:
            if (value := self.resolve(reference := pending.pop())) is not None and id(value) not in seen:
                seen.add(id(value))
                pending += self.resolve(value.get("/Kids")) or ()
                yield reference, value

    def check_pages(self) -> None:
        """Check that every reader finds the same pages, with the same annotations."""
        root = self.resolve(self.trailer["/Root"])
        pages = self.pages(root["/Pages"], None, set())
        annotations = [each for page in pages for each in self.resolve(self.resolve(page).get("/Annots")) or ()]
        require(all(isinstance(self.resolve(each), dict | None) for each in annotations), "an odd annotation")
        # Poppler also draws a form field that no page lists.
        for reference, value in self._fields(root):
            left, bottom, right, top = self.resolve(value.get("/Rect")) or [0] * 4
            require((left, bottom) == (right, top) or reference in annotations, "a form field is on no page")
        # A reader may find the pages of a linearised file by its hints, unless its length shows that it was updated.
        first = next(iter(self.layout.objects.values())).value
        if isinstance(first, dict) and "/Linearized" in first and first.get("/L") == len(self.data):
            current = (PdfReference(n, entry.generation) for n, entry in self.entries.items() if entry.kind != FREE)
            count = sum(isinstance(v := self.resolve(each), dict) and v.get("/Type") == "/Page" for each in current)
            agrees = first["/O"] == pages[0].number and first["/N"] == count == len(pages) and not first.get("/P")
            require(agrees and len(self.chain) <= 2, "the linearisation names other pages")

    def check_rebuilding(self) -> None:
        """Check that a reader that gives up on the sections, and searches the bytes for objects, finds the same."""
        keywords = (found.start() for found in _OBJECT_KEYWORD.finditer(self.data))
        headers = sum(bool(_OBJECT_NUMBERS.search(self.data[max(end - 300, 0) : end])) for end in keywords)
        tables = self.layout.sections.keys() - self.layout.objects.keys()
        require((headers, self.data.count(b"trailer")) == (len(self.layout.objects), len(tables)), "hidden objects")
        last = {each.reference.number: place for place, each in self.layout.objects.items()}
        streams = (each for each in self.layout.objects.values() if each.data is not None)
        containers = [each.reference.number for each in streams if each.value.get("/Type") == "/ObjStm"]
        packed = {(member.reference.number, number) for number in containers for member in self._unpack(number)}
        for number, container in packed:
            entry = self.entries.get(number, Entry(FREE, 0, 0))
            is_current = entry[:2] == (COMPRESSED, container) and number not in last
            is_replaced = entry.kind == PLAIN and entry.place > last[container]
            require(is_current or is_replaced, "an object has two versions")
        plain = ((number, entry) for number, entry in self.entries.items() if entry.kind == PLAIN)
        require(all(last[number] == entry.place for number, entry in plain), "an object has two versions")

    def restates(self, earlier: "_Document") -> bool:
        """Return whether the last update only writes again what the earlier file already has."""
        if any(self.trailer.get(key) != earlier.trailer.get(key) for key in ("/Root", "/Encrypt")):
            return False
        for number, entry in self.chain[-1].entries.items():
            before = earlier.entries.get(number, Entry(FREE, 0, 0))
            if entry.kind == before.kind == FREE or (entry.kind == PLAIN and entry.place in self.layout.sections):
                continue
            if FREE in (entry.kind, before.kind) or entry.generation != before.generation:
                return False
            old, new = (document.find(PdfReference(number, entry.generation)) for document in (earlier, self))
            if not (old and new and _same_object(old, new)):
                return False
        return True


def _without_idle_updates(document: _Document) -> _Document:
    while True:
        document.check_references()
        document.check_pages()
        ends = document.layout.ends
        if not document.chain[-1].standard or len(document.data) - ends[-1][1] > _MAX_PADDING:
            document.check_rebuilding()
        # The first `startxref` of a linearised file ends no revision.
        if len(ends) < 2 or ends[-2][0] != document.trailer.get("/Prev"):
            return document
        # An update that adds an object is not idle, and most do, so this saves parsing the file again.
        added = (each for place, each in document.layout.objects.items() if place >= ends[-2][1])
        numbers = {number for section in document.chain[:-1] for number in section.entries}
        if sum(each.reference.number not in numbers for each in added) > 1:
            return document
        if not document.restates(earlier := _Document(document.data[: ends[-2][1]])):
            return document
        document = earlier


def read_strictly(data: bytes) -> bytes:
    """Return a PDF without any last updates that change nothing, as a viewer's "Save" may append.

    Raise AmbiguousPdfError if two readers may read the file differently.
    """
    try:
        document = _without_idle_updates(_Document(data))
    except AmbiguousPdfError:
        raise
    except (*MALFORMED, ArithmeticError, RuntimeError, zlib.error, pikepdf.PdfError, pikepdf.PasswordError) as error:
        raise AmbiguousPdfError("the structure is damaged") from error
    require(all(section.standard for section in document.chain), "a cross-reference stream is damaged")
    return document.data
