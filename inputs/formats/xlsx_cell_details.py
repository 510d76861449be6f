"""Find what calamine does not report about a sheet: errors, number formats, merges, and hidden rows and columns.

Only the rows that match a quick search are parsed, so a plain sheet costs little more than unzipping it.
"""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from ..grid import CellRange, ErrorCell, column_number
from .number_formats import NumberFormat, number_format
from .xlsx_package import XlsxPackage, parse_attributes
from .xlsx_scan import SheetXml

_TRUE = (b"1", b"true")
_REFERENCE = re.compile(rb"\$?([A-Za-z]{1,3})\$?(\d+)")
_CORNER = re.compile(rb"\$?([A-Za-z]{0,3})\$?(\d*)")
_LAST_ROW, _LAST_COLUMN = 1_048_575, 16_383


@dataclass
class CellDetails:
    """The details found on one sheet, with zero-based rows and columns.

    `faulty` holds the error cells by (row, column), and `formatted` the rows for each (format, column). `conditional`
    lists the ranges in which a conditional rule may replace a cell's own format.
    """

    faulty: dict[tuple[int, int], ErrorCell] = field(default_factory=dict)
    formatted: dict[tuple[NumberFormat, int], list[int]] = field(default_factory=lambda: defaultdict(list))
    conditional: list[tuple[NumberFormat, CellRange]] = field(default_factory=list)
    merged: list[CellRange] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)


def _span(reference: bytes) -> CellRange | None:
    """Parse a range such as A1, A1:B2, A:B or 1:2. Return None if it is not one."""
    first, last = (_CORNER.fullmatch(reference.split(b":")[end]) for end in (0, -1))
    if not reference or not first or not last:
        return None
    return CellRange(
        int(first[2] or 1) - 1,
        column_number(first[1].decode() or "A"),
        int(last[2]) - 1 if last[2] else _LAST_ROW,
        column_number(last[1].decode()) if last[1] else _LAST_COLUMN,
    )


class _Inspector:
    """Collects the details of one sheet from successive pieces of its XML."""

    def __init__(self, package: XlsxPackage, xml: SheetXml) -> None:
        self.found, self._package, self._xml = CellDetails(), package, xml
        formats = (number_format(package.format_codes.get(number, "")) for number in package.style_formats)
        self._styles = {b"%d" % number: style for number, style in enumerate(formats) if style}

    def _patterns_present(self, piece: bytes) -> list[re.Pattern[bytes]]:
        """Return the patterns for error cells, hidden rows and formulas without results that occur in a piece."""
        stored = rb"<@v>(?!0<)[^<\s]" if self._package.never_calculated else rb"<@v>[^<\s]"
        # Each pattern is paired with a substring that is much quicker to search for, and without which it cannot match.
        searches = [
            (b'"e"', b'"e"'),
            (b"'e'", b"'e'"),
            (b"hidden", rb"""hidden\s*=\s*["'][1t]"""),
            (b"<%bf" % self._xml.prefix, rb"(?:</@f>|<@f\b[^>]*/>)\s*(?!\s|%b)" % stored),
        ]
        patterns = (self._xml.pattern(source) for word, source in searches if word in piece)
        return [pattern for pattern in patterns if pattern.search(piece)]

    def feed(self, piece: bytes, previous_row: int) -> None:
        """Record the details in one piece of XML. `previous_row` is the index of the row before the piece."""
        patterns = self._patterns_present(piece)
        walk_for_styles = bool(self._styles) and not self._styles_by_address(piece)
        if patterns or walk_for_styles:
            rows = list(self._xml.rows(piece, previous_row))
            for (row, tag), end in zip(rows, [*(tag.start() for _, tag in rows[1:]), len(piece)], strict=False):
                if walk_for_styles or any(pattern.search(piece, tag.start(), end) for pattern in patterns):
                    if parse_attributes(tag[1]).get(b"hidden") in _TRUE:
                        self.found.hidden_rows.add(row)
                    self._inspect_row(row, piece[tag.end() : end], walk_for_styles)
        self._merges_and_hidden_columns(piece)
        self._conditional_formats(piece)

    def _styles_by_address(self, piece: bytes) -> bool:
        """Record the formatted cells with a single search, and return whether that was possible.

        It needs every cell tag to begin with its address, which is how Excel and LibreOffice write them.
        """
        opening = b"<%bc" % self._xml.prefix
        cells = piece.count(opening + b" ") + piece.count(opening + b">")
        # The first style applies to cells that name none.
        if b"0" in self._styles or piece.count(opening + b' r="') != cells or b" s='" in piece:
            return False
        source = rb'<@c r="([A-Z]{1,3})(\d+)"[^>]*? s="(%b)"(?!/)' % b"|".join(self._styles)
        rows: dict[tuple[bytes, bytes], list[int]] = defaultdict(list)
        for letters, row, style in self._xml.pattern(source).findall(piece):
            rows[style, letters].append(int(row) - 1)
        for (style, letters), numbers in rows.items():
            self.found.formatted[self._styles[style], column_number(letters.decode())] += numbers
        return True

    def _inspect_row(self, row: int, cells: bytes, with_styles: bool) -> None:
        """Record the error cells of one row and, if `with_styles`, its formatted cells."""
        column = -1
        for tag, content in self._xml.pattern(rb"<@c\b([^>]*?)(?:/>|>(.*?)</@c\s*>)").findall(cells):
            details = parse_attributes(tag)
            reference = _REFERENCE.match(details.get(b"r", b""))
            column = column_number(reference[1].decode()) if reference else column + 1
            if fault := self._error_in_cell(details.get(b"t", b"n"), content):
                self.found.faulty[row, column] = fault
            elif with_styles and content and (style := self._styles.get(details.get(b"s") or b"0")):
                self.found.formatted[style, column].append(row)

    def _error_in_cell(self, kind: bytes, content: bytes) -> ErrorCell | None:
        """Return an `ErrorCell` if a cell holds an error value or a formula with no stored result, or else None."""
        if kind != b"e" and (kind == b"inlineStr" or b"<%bf" % self._xml.prefix not in content):
            return None
        stored = self._xml.pattern(rb"<@v\b[^>]*?(?:/>|>\s*([^<]*?)\s*<)").search(content)
        value = (stored[1] or b"") if stored else None
        if kind == b"e":
            return ErrorCell((value or b"#ERROR").decode(errors="replace"))
        # Programs that cannot calculate store either no result, or a zero and a request to recalculate on opening.
        missing = value is None or (not value and kind != b"str") or (value == b"0" and self._package.never_calculated)
        return ErrorCell("=", is_formula=True) if missing else None

    def _merges_and_hidden_columns(self, piece: bytes) -> None:
        if b"mergeCell" in piece:
            references = (
                parse_attributes(tag).get(b"ref", b"")
                for tag in self._xml.pattern(rb"<@mergeCell\b[^>]*>").findall(piece)
            )
            self.found.merged += filter(None, (_span(reference) for reference in references if b":" in reference))
        if b"<%bcols" % self._xml.prefix in piece:
            for details in map(parse_attributes, self._xml.pattern(rb"<@col\b[^>]*>").findall(piece)):
                if details.get(b"hidden") in _TRUE:
                    end = min(int(details[b"max"]), _LAST_COLUMN + 1)
                    self.found.hidden_columns.update(range(int(details[b"min"]) - 1, end))

    def _conditional_formats(self, piece: bytes) -> None:
        codes = self._package.conditional_codes
        blocks = self._xml.pattern(rb"<@conditionalFormatting\b([^>]*)>(.*?)</@conditionalFormatting")
        for tag, rules in blocks.findall(piece) if codes else ():
            spans = list(filter(None, map(_span, parse_attributes(tag).get(b"sqref", b"").split())))
            for number in re.findall(rb"""dxfId=["'](\d+)""", rules):
                if (style := number_format(codes.get(int(number), ""))) and style.shows_a_unit:
                    self.found.conditional += [(style, span) for span in spans]


def read_cell_details(package: XlsxPackage, xml: SheetXml) -> CellDetails:
    """Scan one sheet's XML, and return its details."""
    inspector = _Inspector(package, xml)
    for piece, previous_row, _ in xml:
        inspector.feed(piece, previous_row)
    return inspector.found
