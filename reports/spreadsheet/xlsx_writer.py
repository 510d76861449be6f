"""Writes plain tables as an .xlsx file, a whole column at a time.

The usual libraries need a call for each cell, which for a large register costs several times all the other work.
"""

import re
import zipfile
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from typing import BinaryIO
from xml.sax.saxutils import escape, quoteattr

import numpy as np
import orjson

from ...calc.arrays import Array, Floats, Ints
from ...inputs.grid import column_letters
from ...inputs.limits import MAX_TEXT_CHARACTERS

SHEET_ROWS = 1_048_575
_BLOCK_ROWS, _NAME_LENGTH = 4096, 31
_BLANK, _END = "<c/>", "</v></c>"
_HEAD = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN, _RELATIONS = f"{_SCHEMAS}/spreadsheetml/2006/main", f"{_SCHEMAS}/officeDocument/2006/relationships"
_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
# Matches characters that XML cannot hold, and text that Excel would mistake for its _xHHHH_ escape. NUL is not matched,
# because it separates the texts while they are joined.
_NEEDS_ESCAPE = re.compile("[\x01-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
_LIKE_FORMULA = re.compile("\0[-=+@]")
# Style 0 is plain, 1 is for headers and 2 wraps. Styles 3 and 4 are 0 and 2 with the quote prefix, which keeps a text
# from becoming a formula when it is edited.
_WRAP = '<alignment horizontal="left" vertical="top" wrapText="1"/>'
_STYLES = (
    f'<styleSheet xmlns="{_MAIN}"><fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>'
    '<font><b/><sz val="11"/><color rgb="FFFFFFFF"/><name val="Calibri"/></font></fonts>'
    '<fills count="3"><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill>'
    '<fill><patternFill patternType="solid"><fgColor rgb="FF1F3A5F"/></patternFill></fill></fills>'
    '<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>'
    '<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs><cellXfs count="5">'
    + "".join(
        f'<xf numFmtId="0" borderId="0" xfId="0" {attributes}>{alignment}</xf>'
        for attributes, alignment in (
            ('fontId="0" fillId="0"', ""),
            ('fontId="1" fillId="2" applyFont="1" applyFill="1" applyAlignment="1"', _WRAP.replace("top", "center")),
            ('fontId="0" fillId="0" applyAlignment="1"', _WRAP),
            ('fontId="0" fillId="0" quotePrefix="1"', ""),
            ('fontId="0" fillId="0" quotePrefix="1" applyAlignment="1"', _WRAP),
        )
    )
    + '</cellXfs><cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>'
)


@dataclass(frozen=True)
class EncodedTexts:
    """A dictionary-encoded column of texts: row i has `texts[codes[i]]`. An empty text is a blank cell."""

    texts: Sequence[str]
    codes: Ints

    @classmethod
    def of(cls, texts: Sequence[str] | Array) -> "EncodedTexts":
        """Encode a column that is given as one text for each row."""
        listed = texts.tolist() if isinstance(texts, np.ndarray) else texts
        distinct = list(dict.fromkeys(listed))
        if len(distinct) in (1, len(listed)):
            return cls(distinct, np.arange(len(listed)) % len(distinct))
        codes = {text: code for code, text in enumerate(distinct)}
        return cls(distinct, np.fromiter(map(codes.__getitem__, listed), np.intp, len(listed)))


@dataclass(frozen=True)
class XlsxColumn:
    """A column to write. A cell shows its text if it has one, and otherwise its number if that is finite."""

    title: str
    numbers: Floats | Ints | None = None
    texts: EncodedTexts | None = None
    width: int = 17
    wraps: bool = False

    def __len__(self) -> int:
        return len(self.texts.codes) if self.texts else 0 if self.numbers is None else len(self.numbers)


class _SharedStrings:
    """The workbook's shared strings table. A cell that refers to it can never be a formula."""

    def __init__(self) -> None:
        self.parts: list[bytes] = []
        self.count = 0

    def add(self, texts: Sequence[str]) -> tuple[int, bool]:
        """Append the texts. Return the index of the first, and whether any of them starts like a formula."""
        if not texts:
            return self.count, False
        joined = "\0".join(texts)
        has_no_nul = joined.count("\0") == len(texts) - 1
        if not has_no_nul or max(map(len, texts)) > MAX_TEXT_CHARACTERS:
            joined = "\0".join(text[:MAX_TEXT_CHARACTERS].replace("\0", "\ufffd") for text in texts)
        opening, closing = '<si><t xml:space="preserve">', "</t></si>"
        body = _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(joined))
        self.parts.append((opening + body.replace("\0", closing + opening) + closing).encode(errors="replace"))
        self.count += len(texts)
        return self.count - len(texts), _LIKE_FORMULA.search("\0" + joined) is not None


def _join_numbers(numbers: Array) -> str:
    """Return the numbers joined by commas, each with the fewest digits that read back exactly."""
    if numbers.dtype.kind == "f" and (np.abs(numbers) < 1e15).all() and (numbers == np.floor(numbers)).all():
        numbers = numbers.astype(np.int64)
    return orjson.dumps(np.ascontiguousarray(numbers), option=orjson.OPT_SERIALIZE_NUMPY)[1:-1].decode()


class _ColumnCells:
    """Renders a column's cells as XML. They have no addresses, so even a blank cell must be written."""

    def __init__(self, column: XlsxColumn, strings: _SharedStrings) -> None:
        size, style = len(column), 2 * column.wraps
        numbers = np.full(size, np.nan) if column.numbers is None else column.numbers
        # Kind 0 is a blank cell, 1 a number and 2 a text.
        self._kinds = np.isfinite(numbers).astype(np.int8)
        self._sources: dict[int, tuple[str, Array]] = {1: (f'<c s="{style}"><v>' if style else "<c><v>", numbers)}
        if column.texts:
            first, like_formula = strings.add(column.texts.texts)
            self._kinds[np.fromiter(map(bool, column.texts.texts), bool)[column.texts.codes]] = 2
            style = 3 + column.wraps if like_formula else style
            self._sources[2] = f'<c s="{style}" t="s"><v>' if style else '<c t="s"><v>', first + column.texts.codes

    def pieces(self, rows: slice) -> list[str | list[str]]:
        """Return the XML fragments of these cells: a string is common to all rows, and a list has an item per row."""
        kinds = self._kinds[rows]
        if not kinds.any():
            return [_BLANK]
        if (kinds == kinds[0]).all():
            opening, source = self._sources[int(kinds[0])]
            values = source[rows]
            return [
                opening,
                _join_numbers(values[:1]) if (values == values[0]).all() else _join_numbers(values).split(","),
                _END,
            ]
        cells = np.empty(len(kinds), dtype=object)
        cells[:] = _BLANK
        for kind, (opening, source) in self._sources.items():
            if (chosen := kinds == kind).any():
                listed = opening + _join_numbers(source[rows][chosen]).replace(",", f"{_END},{opening}") + _END
                cells[chosen] = np.array(listed.split(","), dtype=object)
        return [cells.tolist()]


def _rows_xml(columns: Sequence[_ColumnCells], rows: slice, first_number: int, heights: Ints | None) -> bytes:
    """Return the XML of a block of rows, numbered from `first_number`."""
    size = rows.stop - rows.start
    numbers = _join_numbers(np.arange(first_number, first_number + size)).split(",")
    pieces: list[str | list[str]] = ['<row r="', numbers]
    if heights is not None:
        pieces += ['" customHeight="1" ht="', _join_numbers(heights[rows]).split(",")]
    pieces.append('">')
    for piece in [*(piece for column in columns for piece in column.pieces(rows)), "</row>"]:
        if isinstance(piece, str) and isinstance(pieces[-1], str):
            pieces[-1] += piece
        else:
            pieces.append(piece)
    flat = [piece if isinstance(piece, str) else "" for piece in pieces] * size
    for place, piece in enumerate(pieces):
        if isinstance(piece, list):
            flat[place :: len(pieces)] = piece
    return "".join(flat).encode()


def _row_heights(columns: Sequence[XlsxColumn]) -> Ints | None:
    """Estimate the row heights in points, or return None if no text wraps. Not every program fits rows to text."""
    lines = [
        np.fromiter(map(len, column.texts.texts), np.intp)[column.texts.codes] * 8 // (7 * column.width)
        for column in columns
        if column.wraps and column.texts
    ]
    return np.minimum(18 + 15 * np.max(lines, axis=0), 400) if lines else None


def _sheet_xml(
    columns: Sequence[XlsxColumn], cells: Sequence[_ColumnCells], first_title: int, rows: range
) -> Iterator[bytes]:
    """Yield a worksheet's XML in chunks. `first_title` is the shared string index of the first column's title."""
    area = f"A1:{column_letters(len(columns) - 1)}{len(rows) + 1}"
    widths = "".join(f'<col min="{n}" max="{n}" width="{c.width}" customWidth="1"/>' for n, c in enumerate(columns, 1))
    header = "".join(f'<c s="1" t="s"><v>{first_title + place}</v></c>' for place in range(len(columns)))
    height = 18 + 15 * max(len(column.title) // (column.width - 4) for column in columns)
    # Freezing a wide first column would leave no room on the screen for the others.
    pane = 'xSplit="1" ySplit="1" topLeftCell="B2" activePane="bottomRight"'
    pane = pane if columns[0].width < 40 else 'ySplit="1" topLeftCell="A2" activePane="bottomLeft"'
    yield (
        f'{_HEAD}<worksheet xmlns="{_MAIN}"><sheetPr><pageSetUpPr fitToPage="1"/></sheetPr><dimension ref="{area}"/>'
        f'<sheetViews><sheetView workbookViewId="0"><pane {pane} state="frozen"/></sheetView></sheetViews>'
        f'<cols>{widths}</cols><sheetData><row r="1" ht="{height}" customHeight="1">{header}</row>'
    ).encode()
    heights = _row_heights(columns)
    for start in range(rows.start, rows.stop, _BLOCK_ROWS):
        yield _rows_xml(cells, slice(start, min(start + _BLOCK_ROWS, rows.stop)), start - rows.start + 2, heights)
    yield (
        f'</sheetData><autoFilter ref="{area}"/><pageSetup paperSize="9" orientation="landscape" fitToHeight="0"/>'
        "</worksheet>"
    ).encode()


def _relationships_xml(targets: Sequence[tuple[str, str]]) -> str:
    """Return the XML of a relationships part, given each target's type and path."""
    listed = "".join(
        f'<Relationship Id="rId{number}" Type="{_RELATIONS}/{kind}" Target="{target}"/>'
        for number, (kind, target) in enumerate(targets, 1)
    )
    return f'<Relationships xmlns="{_SCHEMAS}/package/2006/relationships">{listed}</Relationships>'


def _package_parts(names: Sequence[str]) -> dict[str, str]:
    """Return the XML of every part except the worksheets and the shared strings, by path in the archive."""
    parts = [("worksheet", f"worksheets/sheet{number}.xml") for number in range(1, len(names) + 1)]
    parts += [("styles", "styles.xml"), ("sharedStrings", "sharedStrings.xml")]
    types = "".join(
        f'<Override PartName="/xl/{path}" ContentType="{_TYPE}.{kind}+xml"/>'
        for kind, path in [("sheet.main", "workbook.xml"), *parts]
    )
    sheets = "".join(f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="rId{n}"/>' for n, name in enumerate(names, 1))
    return {
        "[Content_Types].xml": f'<Types xmlns="{_SCHEMAS}/package/2006/content-types"><Default Extension="rels" '
        'ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{types}</Types>',
        "_rels/.rels": _relationships_xml([("officeDocument", "xl/workbook.xml")]),
        "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets></workbook>",
        "xl/_rels/workbook.xml.rels": _relationships_xml(parts),
        "xl/styles.xml": _STYLES,
    }


def _write_part(archive: zipfile.ZipFile, path: str, chunks: Iterator[bytes]) -> None:
    """Write one part of the archive. Another thread compresses each chunk while the next one is generated."""
    with archive.open(path, "w") as part, ThreadPoolExecutor(1) as packer:
        packing: Future[int] | None = None
        for chunk in chunks:
            if packing:
                packing.result()
            packing = packer.submit(part.write, chunk)
        if packing:
            packing.result()


def write_tables(
    stream: BinaryIO, tables: Sequence[tuple[str, Sequence[XlsxColumn]]], progress: Callable[[float], None]
) -> None:
    """Write each named table as a sheet. A table that is too long for one sheet continues in “name (2)”."""
    sheets = [
        (name[: _NAME_LENGTH - len(suffix)] + suffix, place, range(start, min(start + SHEET_ROWS, len(columns[0]))))
        for place, (name, columns) in enumerate(tables)
        for start in range(0, len(columns[0]) or 1, SHEET_ROWS)
        for suffix in [f" ({start // SHEET_ROWS + 1})" if start else ""]
    ]
    strings, total, done = _SharedStrings(), sum(len(rows) + 1 for *_, rows in sheets), 0
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for path, text in _package_parts([name for name, *_ in sheets]).items():
            _write_part(archive, path, iter([(_HEAD + text).encode()]))
        for number, (_, place, rows) in enumerate(sheets, 1):
            progress(done / total)
            columns, done = tables[place][1], done + len(rows) + 1
            if not rows.start:
                first_title = strings.add([column.title for column in columns])[0]
                cells = [_ColumnCells(column, strings) for column in columns]
            _write_part(archive, f"xl/worksheets/sheet{number}.xml", _sheet_xml(columns, cells, first_title, rows))
        opening = f'{_HEAD}<sst xmlns="{_MAIN}" uniqueCount="{strings.count}">'.encode()
        _write_part(archive, "xl/sharedStrings.xml", iter([opening, *strings.parts, b"</sst>"]))
