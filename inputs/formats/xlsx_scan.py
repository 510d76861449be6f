"""Scan a workbook's XML before calamine reads it, for sizes that would crash it and texts that it would misread."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache

from .. import limits
from ..grid import check_sheet_size, column_number
from ..problems import refusal
from .xlsx_package import XlsxPackage, parse_attributes
from .xlsx_rich_text import flatten_rich_text

_CHUNK_BYTES = 1 << 20
_PREFIX = re.compile(rb"<(\w+:)?(?:worksheet|sheetData)\b")
_SHORT_TEXT_BYTES = 1000
_STRING = re.compile(rb"<(?:\w+:)?si[\s>/]")


@dataclass
class SharedStringsScan:
    """The result of scanning the shared strings.

    `long` gives, by index, the size in bytes of each string that is long enough to matter if many cells repeat it.
    `are_rich` says that some string needs `flatten_rich_text`.
    """

    long: dict[int, int] = field(default_factory=dict)
    are_rich: bool = False


def read_in_pieces(stream: io.BufferedIOBase, tag: bytes) -> Iterator[bytes]:
    """Yield a stream of XML in pieces, each cut just before an element named `tag`."""
    rest = b""
    opening = re.compile(rb"<(?:\w+:)?%b[\s>/]" % tag)
    while block := stream.read(_CHUNK_BYTES):
        rest += block
        cut = len(rest)
        while (cut := rest.rfind(tag, 1, cut)) > 0 and not opening.match(rest, rest.rfind(b"<", max(cut - 20, 0), cut)):
            pass
        if cut > 0 and (cut := rest.rfind(b"<", 0, cut)) > 0:
            yield rest[:cut]
            rest = rest[cut:]
        if len(rest) > limits.MAX_ROW_BYTES:
            raise refusal("text-too-long", limit=limits.MAX_TEXT_CHARACTERS)
    yield rest


def scan_strings(package: XlsxPackage) -> SharedStringsScan:
    """Scan the shared strings for long texts and for rich text."""
    strings, count = SharedStringsScan(), -1
    if package.strings in package.archive:
        with package.archive.open(package.strings) as stream:
            for piece in read_in_pieces(stream, b"si"):
                is_plain = piece.count(b"<si>") == piece.count(b"<si") and b":si" not in piece
                lengths = list(map(len, piece.split(b"<si>") if is_plain else _STRING.split(piece)))
                if max(lengths) > _SHORT_TEXT_BYTES:
                    strings.long |= {count + n: size for n, size in enumerate(lengths) if size > _SHORT_TEXT_BYTES}
                count += len(lengths) - 1
                strings.are_rich = strings.are_rich or flatten_rich_text(piece) != piece
    return strings


@lru_cache(maxsize=256)
def _pattern(source: bytes, prefix: bytes) -> re.Pattern[bytes]:
    return re.compile(source.replace(b"@", prefix), re.DOTALL)


class SheetXml:
    """A sheet's XML, read in pieces that each hold whole rows."""

    def __init__(self, package: XlsxPackage, path: str) -> None:
        self._package, self._path = package, path
        self.prefix = b""

    def pattern(self, source: bytes) -> re.Pattern[bytes]:
        """Compile a regex in which @ stands for the namespace prefix of this sheet's tags."""
        return _pattern(source, self.prefix)

    def __iter__(self) -> Iterator[tuple[bytes, int, int]]:
        """Yield each piece, with the zero-based indices of the row before it and of its last row that has a value."""
        previous_row, ended = -1, False
        with self._package.archive.open(self._path) as stream:
            for number, piece in enumerate(read_in_pieces(stream, b"row")):
                if number == 0:
                    head = piece[: piece.find(b"sheetData") + len(b"sheetData") + 1] if b"sheetData" in piece else piece
                    self.prefix = _PREFIX.findall(head)[-1]
                last_value = max(piece.rfind(b"</%bc>" % self.prefix), 0)
                yield piece, previous_row, self._row_at(piece, last_value, previous_row) if last_value else 0
                previous_row, ended = self._row_at(piece, len(piece), previous_row), b"worksheet" in piece[-4096:]
        # A truncated sheet would otherwise lose its last rows unnoticed.
        if not ended:
            raise refusal("damaged")

    def rows(self, piece: bytes, row: int) -> Iterator[tuple[int, re.Match[bytes]]]:
        """Yield the index and the opening tag of each row in a piece, given the index of the `row` before the piece.

        A row that states no number follows the previous one.
        """
        for tag in self.pattern(rb"<@row\b([^>]*)>").finditer(piece):
            stated = parse_attributes(tag[1]).get(b"r")
            row = int(stated) - 1 if stated else row + 1
            yield row, tag

    def _row_at(self, piece: bytes, offset: int, previous_row: int) -> int:
        """Return the index of the last row that starts before an offset in a piece."""
        start = max(piece.rfind(b"<%brow" % self.prefix, 0, offset), 0)
        tag = self.pattern(rb"<@row\b([^>]*)>").match(piece, start)
        if tag and (stated := parse_attributes(tag[1]).get(b"r")):
            return int(stated) - 1
        return max((number for number, _ in self.rows(piece[:offset], previous_row)), default=previous_row)


def scan_sheet_xml(xml: SheetXml, sheet: str, long_strings: dict[int, int]) -> bool:
    """Raise InputError if a sheet is too large, and return whether it has texts that need `flatten_rich_text`."""
    columns, text_bytes, is_rich = 26, 0, False
    for piece, _, last_row in xml:
        wide = xml.pattern(rb""" r=["']([A-Z]{2,3})\d+["'][^>]*(?<!/)>(?!\s*</)""").findall(piece)
        columns = max([columns, *(column_number(letters.decode()) + 1 for letters in set(wide))])
        check_sheet_size(sheet, last_row + 1, columns, last_row)
        if long_strings:
            shared = xml.pattern(rb"""t=["']s["'][^>]*>\s*<@v>(\d+)""").findall(piece)
            text_bytes += sum(long_strings.get(int(number), 0) for number in shared)
            if text_bytes > limits.MAX_TOTAL_TEXT_BYTES:
                raise refusal("too-much-text", sheet, limit=limits.MAX_TOTAL_TEXT_BYTES >> 20)
        is_rich = is_rich or flatten_rich_text(piece) != piece
    return is_rich
