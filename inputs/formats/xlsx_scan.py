"""A quick pass over a sheet's XML for what calamine does not report, and for sizes that it would not survive.

Only rows in which a telltale pattern occurs are taken apart, so a plain register costs little more than unzipping.
"""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from .. import limits
from ..grid import Faulty, Span, column_number, require_size, shown_as
from ..problems import refusal
from .xlsx_package import Package, attributes

_CHUNK_BYTES = 1 << 20
_TRUE = (b"1", b"true")
_REFERENCE = re.compile(rb"\$?([A-Za-z]{1,3})\$?(\d+)")
_PREFIX = re.compile(rb"<(\w+:)?(?:worksheet|sheetData)\b")
_SHORT_TEXT_BYTES = 1000


@dataclass
class Findings:
    """Places are (row, column), from zero."""

    faulty: dict[tuple[int, int], Faulty] = field(default_factory=dict)
    shown: dict[tuple[int, int], tuple[str, int]] = field(default_factory=dict)
    merged: list[Span] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def _pieces(stream: io.BufferedIOBase, tag: bytes) -> Iterator[bytes]:
    """The stream in pieces, each cut just before an element of the given name."""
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


def long_strings(package: Package) -> dict[int, int]:
    """The sizes of the shared strings that are long enough to matter when many cells repeat them."""
    sizes: dict[int, int] = {}
    if package.strings in package.archive:
        count = -1
        with package.archive.open(package.strings) as stream:
            for piece in _pieces(stream, b"si"):
                lengths = list(map(len, re.split(rb"<(?:\w+:)?si[\s>/]", piece)))
                if max(lengths) > _SHORT_TEXT_BYTES:
                    sizes |= {count + n: size for n, size in enumerate(lengths) if size > _SHORT_TEXT_BYTES}
                count += len(lengths) - 1
    return sizes


class _Scanner:
    def __init__(self, package: Package, sheet: str, prefix: bytes, strings: dict[int, int]) -> None:
        self.found = Findings()
        self._sheet, self._prefix, self._strings = sheet, prefix, strings
        self._never_calculated = package.never_calculated
        self._row, self._columns, self._text_bytes = -1, 26, 0
        formats = {number: shown_as(code) for number, code in package.format_codes.items()}
        self._styles = {
            b"%d" % n: shown for n, number in enumerate(package.style_formats) if (shown := formats.get(number))
        }
        self._rows = self._pattern(rb"<@row\b([^>]*)>")
        self._cells = self._pattern(rb"<@c\b([^>]*?)(?:/>|>(.*?)</@c\s*>)")
        self._value = self._pattern(rb"<@v\b[^>]*?(?:/>|>\s*([^<]*?)\s*<)")
        self._wide = self._pattern(rb""" r=["']([A-Z]{2,3})\d+["'][^>]*(?<!/)>(?!\s*</)""")
        self._shared = self._pattern(rb"""t=["']s["'][^>]*>\s*<@v>(\d+)""")
        # Each telltale follows a word whose absence, found far quicker, rules it out.
        telltales = [
            (b'"e"', b'"e"'),
            (b"'e'", b"'e'"),
            (b"hidden", rb"""hidden\s*=\s*["'][1t]"""),
            (b"<" + prefix + b"f", rb"(?:</@f>|<@f\b[^>]*/>)\s*(?!\s|<@v>(?!0<)[^<\s])"),
        ]
        if self._styles:
            telltales.append((b"", rb"""s=["'](?:%b)["']""" % b"|".join(self._styles)))
        self._telltales = [(word, self._pattern(pattern)) for word, pattern in telltales]

    def _pattern(self, pattern: bytes) -> re.Pattern[bytes]:
        return re.compile(pattern.replace(b"@", self._prefix), re.DOTALL)

    def feed(self, piece: bytes) -> None:
        telltales = [pattern for word, pattern in self._telltales if word in piece and pattern.search(piece)]
        # Styles apply to cells that name none, if the first style is a telling one.
        everywhere = b"0" in self._styles
        last_value = piece.rfind(b"</%bc>" % self._prefix)
        last = self._rows.match(piece, max(piece.rfind(b"<%brow" % self._prefix, 0, max(last_value, 0)), 0))
        if telltales or everywhere or not last or b"r" not in attributes(last[1]):
            filled = self._walk(piece, [self._rows] if everywhere else telltales, last_value)
        else:
            filled = self._row = int(attributes(last[1])[b"r"]) - 1
        self._columns = max([self._columns, *(column_number(c.decode()) + 1 for c in set(self._wide.findall(piece)))])
        require_size(self._sheet, filled + 1, self._columns, filled)
        if self._strings:
            self._text_bytes += sum(self._strings.get(int(number), 0) for number in self._shared.findall(piece))
            if self._text_bytes > limits.MAX_TOTAL_TEXT_BYTES:
                raise refusal("too-much-text", self._sheet, limit=limits.MAX_TOTAL_TEXT_BYTES >> 20)
        self._layout(piece)

    def _walk(self, piece: bytes, telltales: list[re.Pattern[bytes]], last_value: int) -> int:
        """Number the rows, inspect the telling ones, and return the last that holds a value."""
        rows = list(self._rows.finditer(piece))
        filled = 0
        for row, end in zip(rows, [*(row.start() for row in rows[1:]), len(piece)], strict=False):
            details = attributes(row[1])
            self._row = int(details[b"r"]) - 1 if b"r" in details else self._row + 1
            if row.start() < last_value:
                filled = self._row
                if any(pattern.search(piece, row.start(), end) for pattern in telltales):
                    if details.get(b"hidden") in _TRUE:
                        self.found.hidden_rows.add(self._row)
                    self._inspect(piece[row.end() : end])
        return filled

    def _inspect(self, row: bytes) -> None:
        column = -1
        for tag, content in self._cells.findall(row):
            details = attributes(tag)
            reference = _REFERENCE.match(details.get(b"r", b""))
            column = column_number(reference[1].decode()) if reference else column + 1
            kind, place = details.get(b"t", b"n"), (self._row, column)
            is_formula = b"<%bf" % self._prefix in content
            if kind == b"e" or is_formula:
                stored = self._value.search(content)
                value = (stored[1] or b"") if stored else None
                if kind == b"e":
                    self.found.faulty[place] = Faulty((value or b"#ERROR").decode(errors="replace"))
                    continue
                # Writers that cannot calculate store nothing, or a zero and a request to calculate on opening.
                missing = value is None or (not value and kind != b"str") or (value == b"0" and self._never_calculated)
                if missing and kind != b"inlineStr":
                    self.found.faulty[place] = Faulty("=", is_formula=True)
                    continue
            if content and kind == b"n" and (shown := self._styles.get(details.get(b"s") or b"0")):
                self.found.shown[place] = shown

    def _layout(self, piece: bytes) -> None:
        if b"mergeCell" in piece:
            for tag in self._pattern(rb"<@mergeCell\b[^>]*>").findall(piece):
                corners = _REFERENCE.findall(attributes(tag).get(b"ref", b""))
                if len(corners) == 2:
                    top_left, bottom_right = ((int(row) - 1, column_number(c.decode())) for c, row in corners)
                    self.found.merged.append(Span(*top_left, *bottom_right))
        if b"<%bcols" % self._prefix in piece:
            for details in map(attributes, self._pattern(rb"<@col\b[^>]*>").findall(piece)):
                if details.get(b"hidden") in _TRUE:
                    self.found.hidden_columns.update(range(int(details[b"min"]) - 1, min(int(details[b"max"]), 16_384)))


def scan(package: Package, sheet: str, path: str, strings: dict[int, int]) -> Findings:
    scanner, ended = None, False
    with package.archive.open(path) as stream:
        for piece in _pieces(stream, b"row"):
            if scanner is None:
                prefixes = _PREFIX.findall(piece)
                scanner = _Scanner(package, sheet, prefixes[-1], strings)
            scanner.feed(piece)
            ended = b"worksheet" in piece[-4096:]
    # A sheet cut short would otherwise lose its last rows unnoticed.
    if scanner is None or not ended:
        raise refusal("damaged")
    return scanner.found
