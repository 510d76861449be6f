"""Splits a PDF into its objects and cross-reference sections, and accounts for every byte.

PDF libraries repair what they cannot parse, each in its own way, and do not say so. This parser repairs nothing.
"""

import re
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pikepdf

_SPACE = rb"[\0\t\n\f\r ]"
_GAP = rb"(?:%s|%%[^\r\n]*+)*+" % _SPACE
_END = rb"(?![^\0\t\n\f\r ()<>\[\]{}/%])"
_TOKEN = re.compile(
    _GAP
    + rb"(?:(?P<reference>\d{1,7}%s+\d{1,5}%s+R%s)" % (_SPACE, _SPACE, _END)
    + rb"|(?P<number>[+-]?(?:\d{1,30}\.?\d{0,60}|\.\d{1,60})%s)" % _END
    + rb"|(?P<name>/(?:[^\0\t\n\f\r ()<>\[\]{}/%#]|#(?!00)[0-9A-Fa-f]{2}){0,127}+"
    + _END
    + rb")|(?P<mark><<|>>|[\[\](])|(?P<hex><[0-9A-Fa-f\t\n\f\r ]*+>)|(?P<word>[a-z]+%s))" % _END
)
_OBJECT = re.compile(rb"(\d{1,7})%s+(\d{1,5})%s+obj%s" % (_SPACE, _SPACE, _END))
_STREAM, _END_STREAM = re.compile(_GAP + rb"stream *\r?\n"), re.compile(_SPACE + rb"{0,4}endstream" + _END)
_END_OBJECT, _TRAILER = re.compile(_GAP + rb"endobj" + _END), re.compile(_SPACE + rb"*trailer")
_SUBSECTION = re.compile(rb"%s+(\d{1,7}) (\d{1,7}) *(?:\r\n|\r|\n)" % _SPACE)
_TABLE_ENTRY = re.compile(rb"(\d{10}) (\d{5}) ([nf])(?: \r| \n|\r\n)")
_START = re.compile(rb"startxref%s+(\d{1,20})%s+%%%%EOF(?:\r\n|\r|\n)?" % (_SPACE, _SPACE))
_SKIP, _IN_STRING = re.compile(_GAP), re.compile(rb"\\.|[()]", re.DOTALL)
_KEYWORDS = {b"true": True, b"false": False, b"null": None}
_MAX_DEPTH, _MAX_DECODED_BYTES = 40, 1 << 27
FREE, PLAIN, COMPRESSED = range(3)


class AmbiguousPdfError(ValueError):
    """The file is one that two PDF readers may read differently."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise AmbiguousPdfError(otherwise)


class PdfReference(NamedTuple):
    number: int
    generation: int


class Entry(NamedTuple):
    """A cross-reference entry.

    For a PLAIN object, `place` is its offset and `detail` is its generation. For a COMPRESSED one, they are the number
    of its object stream and its index there.
    """

    kind: int
    place: int
    detail: int

    @property
    def generation(self) -> int:
        return 0 if self.kind == COMPRESSED else self.detail


@dataclass(frozen=True)
class PdfObject:
    """An indirect object. In its `value`, a name is a str and a string is bytes. Only a stream has `data`."""

    reference: PdfReference
    value: Any
    data: memoryview | None = None


@dataclass(frozen=True)
class XrefSection:
    """A cross-reference table or stream. It is not `standard` if it is a stream that lacks its type or its end."""

    trailer: dict[str, Any]
    entries: dict[int, Entry]
    standard: bool = True


@dataclass
class Layout:
    """The objects and the sections of a file by their offsets, and the (offset named, end) of each `startxref`."""

    objects: dict[int, PdfObject] = field(default_factory=dict)
    sections: dict[int, XrefSection] = field(default_factory=dict)
    ends: list[tuple[int, int]] = field(default_factory=list)


def _match(pattern: re.Pattern[bytes], data: bytes, position: int) -> re.Match[bytes]:
    if found := pattern.match(data, position):
        return found
    raise AmbiguousPdfError(f"unexpected bytes at offset {position}")


def skip_space(data: bytes, position: int) -> int:
    return _match(_SKIP, data, position).end()


def _string_end(data: bytes, position: int) -> int:
    """Return the end of the literal string whose opening bracket ends at the position."""
    depth = 1
    for mark in _IN_STRING.finditer(data, position):
        if not (depth := depth + (mark[0] == b"(") - (mark[0] == b")")):
            return mark.end()
    raise AmbiguousPdfError("a string has no end")


def _parse_items(data: bytes, position: int, closing: bytes, depth: int) -> tuple[list[Any], int]:
    items = []
    while (token := _match(_TOKEN, data, position))["mark"] != closing:
        item, position = _parse_token(data, token, depth + 1)
        items.append(item)
    return items, token.end()


def _parse_token(data: bytes, token: re.Match[bytes], depth: int) -> tuple[Any, int]:
    kind, end = token.lastgroup or "", token.end()
    text = token[kind]
    if kind == "reference":
        return PdfReference(*map(int, re.findall(rb"\d+", text))), end
    if kind == "number":
        number = float(text) if b"." in text else int(text)
        require(isinstance(number, float) or abs(number) < 1 << 32, "an integer is too large")
        return number, end
    if kind == "name":
        return re.sub(rb"#(..)", lambda code: bytes.fromhex(code[1].decode()), text).decode("latin-1"), end
    if kind == "hex" or text == b"(":
        end = end if kind == "hex" else _string_end(data, end)
        return bytes(pikepdf.Object.parse(b"[%s]" % data[token.start(kind) : end])[0]), end
    require(depth < _MAX_DEPTH, "objects are nested too deeply")
    if text == b"[":
        return _parse_items(data, end, b"]", depth)
    if text == b"<<":
        items, end = _parse_items(data, end, b">>", depth)
        keys = {key for key in items[::2] if isinstance(key, str)}
        require(2 * len(keys) == len(items), "a dictionary repeats a key, or lacks one")
        return dict(zip(items[::2], items[1::2], strict=True)), end
    require(text in _KEYWORDS, f"unexpected bytes at offset {token.start()}")
    return _KEYWORDS[text], end


def parse_value(data: bytes, position: int) -> tuple[Any, int]:
    """Return the direct object at the position, and its end."""
    return _parse_token(data, _match(_TOKEN, data, position), 0)


def decoded(stream: PdfObject) -> bytes:
    """Return the data of a stream that is plain or deflated, with or without a PNG predictor."""
    filters, parameters = stream.value.get("/Filter"), stream.value.get("/DecodeParms")
    data = bytes(stream.data or b"")
    if not filters and not parameters:
        return data
    require(filters in ("/FlateDecode", ["/FlateDecode"]), "a stream has an unusual filter")
    unpacker = zlib.decompressobj()
    plain = unpacker.decompress(data, _MAX_DECODED_BYTES)
    require(unpacker.eof, "a stream is cut short")
    if not parameters:
        return plain
    (parameters,) = parameters if isinstance(parameters, list) else [parameters]
    columns = parameters.get("/Columns", 1)
    is_png = parameters.keys() <= {"/Predictor", "/Columns"} and parameters["/Predictor"] in range(10, 16)
    require(is_png and not len(plain) % (columns + 1) and max(plain[:: columns + 1]) <= 4, "an unusual predictor")
    with pikepdf.new() as pdf:
        settings = pikepdf.Dictionary(Predictor=parameters["/Predictor"], Columns=columns)
        return pdf.make_stream(data, Filter=pikepdf.Name.FlateDecode, DecodeParms=settings).read_bytes()


def _parse_object(data: bytes, header: re.Match[bytes]) -> tuple[PdfObject, int]:
    """Return the object after a header, and the position at which `endobj` should follow."""
    reference, (value, position) = PdfReference(int(header[1]), int(header[2])), parse_value(data, header.end())
    if not (opening := _STREAM.match(data, position)):
        return PdfObject(reference, value), position
    start, length = opening.end(), value["/Length"]
    # An indirect length is checked later, once it is known which object it refers to.
    stop = data.index(b"endstream", start) if isinstance(length, PdfReference) else start + length
    require(stop >= start, "a stream has a negative length")
    return PdfObject(reference, value, memoryview(data)[start:stop]), _match(_END_STREAM, data, stop).end()


def _stream_entries(stream: PdfObject) -> Iterator[tuple[int, Entry]]:
    rows, (first, second, third) = decoded(stream), stream.value["/W"]
    index, width = stream.value.get("/Index", [0, stream.value["/Size"]]), first + second + third
    sizes = (first, second, third, *index)
    require(all(type(size) is int and size >= 0 for size in sizes) and max(sizes[:3]) <= 8, "odd cross-reference sizes")
    require(width and len(rows) == width * sum(index[1::2]), "a cross-reference stream has the wrong length")
    spans = zip(index[::2], index[1::2], strict=True)
    numbers = (number for start, count in spans for number in range(start, start + count))
    for number, start in zip(numbers, range(0, len(rows), width), strict=True):
        row = rows[start : start + width]
        kind = int.from_bytes(row[:first]) if first else PLAIN
        require(kind <= COMPRESSED, "a cross-reference entry has an unknown type")
        yield number, Entry(kind, int.from_bytes(row[first : first + second]), int.from_bytes(row[first + second :]))


def _section(trailer: dict[str, Any], entries: list[tuple[int, Entry]], standard: bool = True) -> XrefSection:
    require(len(dict(entries)) == len(entries), "a cross-reference section lists an object twice")
    require("/XRefStm" not in trailer, "an update has two cross-reference sections")
    return XrefSection(trailer, dict(entries), standard)


def _parse_table(data: bytes, position: int) -> tuple[XrefSection, int]:
    entries = []
    while span := _SUBSECTION.match(data, position):
        position = span.end()
        for number in range(int(span[1]), int(span[1]) + int(span[2])):
            row = _match(_TABLE_ENTRY, data, position)
            entries.append((number, Entry(PLAIN if row[3] == b"n" else FREE, int(row[1]), int(row[2]))))
            position = row.end()
        position -= 1  # The last byte of a line is also the space before the next subsection.
    trailer, position = parse_value(data, _match(_TRAILER, data, position).end())
    return _section(trailer, entries), position


def parse_layout(data: bytes) -> Layout:
    """Parse a whole file from its first byte to its last."""
    require(data.startswith(b"%PDF-"), "something comes before the header")
    layout, position = Layout(), 0
    while (start := skip_space(data, position)) < len(data):
        if header := _OBJECT.match(data, start):
            found, position = _parse_object(data, header)
            layout.objects[start], closing = found, _END_OBJECT.match(data, position)
            if found.data is not None and (found.value.get("/Type") == "/XRef" or not closing):
                # PDFium writes a cross-reference stream with neither its type nor `endobj`.
                layout.sections[start] = _section(found.value, list(_stream_entries(found)), bool(closing))
            else:
                require(closing, f"the object at offset {start} has no end")
            position = closing.end() if closing else position
        elif data.startswith(b"xref", start):
            layout.sections[start], position = _parse_table(data, start + len(b"xref"))
        else:
            end = _match(_START, data, start)
            layout.ends.append((int(end[1]), position := end.end()))
    require(layout.ends and not data[layout.ends[-1][1] :].strip(b"\0\t\n\f\r "), "something follows the end")
    return layout
