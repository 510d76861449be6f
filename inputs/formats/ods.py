"""Read OpenDocument spreadsheets (.ods).

The XML is parsed directly. The calamine library does not report error cells, percent formats, merges or hidden rows,
and finding those takes the same pass over the XML as reading the values.
"""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import date, datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse, parse

from ..grid import (
    ERROR_TEXT,
    CellRange,
    ErrorCell,
    FormattedNumber,
    Grid,
    MaskedValue,
    cell_text,
    check_sheet_size,
    make_grid,
)
from ..limits import MAX_TEXT_CHARACTERS
from ..numbers import parse_number
from ..problems import BadValueError, refusal
from .archive import Archive
from .number_formats import NumberFormat, text_from_runs
from .ods_styles import OFFICE, TABLE, TEXT, OdsStyles

_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_COLUMNS = 16_384
_BARE_NUMBER = re.compile(r"[-−+(\s]*[\d\s.,'/]*(?:[eE][-+]?\d+)?[-\s)]*|#+")


def _runs(element: Element, styles: OdsStyles, font: tuple[bool, bool]) -> Iterator[tuple[str, bool, bool]]:
    """Yield the runs of text in an element, each as (text, is superscript, is struck out)."""
    yield element.text or "", *font
    for child in element:
        if child.tag == TEXT + "s":
            yield " " * min(int(child.get(TEXT + "c", 1)), MAX_TEXT_CHARACTERS), *font
        elif blank := {TEXT + "line-break": "\n", TEXT + "tab": "\t"}.get(child.tag):
            yield blank, *font
        else:
            yield from _runs(child, styles, max(font, styles.font(child.get(TEXT + "style-name"))))
        yield child.tail or "", *font


def _text(paragraphs: list[Element], styles: OdsStyles) -> str:
    """Return the visible text of a cell's paragraphs."""
    if len(paragraphs) == 1 and not len(paragraphs[0]):
        return paragraphs[0].text or ""
    runs = [
        run for paragraph in paragraphs for run in (("\n", False, False), *_runs(paragraph, styles, (False, False)))
    ]
    return text_from_runs(runs[1:])


def _number(cell: Element, text: str, style: NumberFormat | None) -> object:
    """Return the value of a numeric cell.

    `text` is what the program that wrote the file displayed, so it may show a unit that the cell's style does not.
    """
    number = float(cell.attrib[OFFICE + "value"])
    shown = style.show(number) if style else number
    if not text and not style and number == 0 and TABLE + "formula" in cell.attrib:
        return ErrorCell("=", is_formula=True)
    if isinstance(shown, MaskedValue) or (isinstance(shown, FormattedNumber) and shown.unit and _has_unit(text, shown)):
        return shown
    if cell.get(OFFICE + "value-type") == "percentage" and not re.search(r"[^\W\dEe]", text):
        return FormattedNumber(number, "%")
    if _BARE_NUMBER.fullmatch(text) or (number == 0 and not re.search(r"\w", text)):
        return shown
    with suppress(BadValueError):
        reading = parse_number(text)
        if reading.unit and abs(reading.value - number) <= 0.5:
            return FormattedNumber(number, reading.unit.replace("%", "％"))
    return MaskedValue(cell_text(number))


def _has_unit(text: str, shown: FormattedNumber) -> bool:
    """Return whether the displayed text contains the prefix and the suffix that the format adds."""
    return all(part.strip(" ％").replace("％", "%") in text for part in (shown.prefix, shown.suffix))


def _value(cell: Element, styles: OdsStyles, style: NumberFormat | None) -> object:
    """Return the value of a cell of any type, in the form that a grid holds."""
    kind, paragraphs = cell.get(OFFICE + "value-type"), cell.findall(TEXT + "p")
    text = _text(paragraphs, styles) if paragraphs else ""
    # Some programs store an error as the number 0, so only the displayed text reveals it.
    if cell.get(_CALC_TYPE) == "error" or (kind != "string" and ERROR_TEXT.fullmatch(text)):
        return ErrorCell(text or "#ERROR")
    if kind in ("float", "currency", "percentage"):
        return _number(cell, text, style)
    if kind == "date":
        try:
            return datetime.fromisoformat(cell.attrib[OFFICE + "date-value"])
        except ValueError:
            return ErrorCell("####")
    if kind == "boolean":
        return cell.get(OFFICE + "boolean-value") == "true"
    if kind is None and not paragraphs and TABLE + "formula" in cell.attrib:
        return ErrorCell("=", is_formula=True)
    stored = cell.get(OFFICE + "string-value")
    if stored is not None:
        return style.show(stored) if style else text or stored
    return style.show(text) if style else text


class _SheetBuilder:
    """Collects the rows, merges and hidden rows and columns of one sheet while its XML is parsed."""

    def __init__(self, table: Element, styles: OdsStyles) -> None:
        self.name = table.get(TABLE + "name", "")
        self.styles = styles
        self.column_styles: list[str | None] = []
        self.rows: list[tuple[int, list[Any]]] = []
        self.next_row = 0
        self.details: dict[str, Any] = {
            "merged": [],
            "hidden_rows": set(),
            "hidden_columns": set(),
            "hidden": table.get(TABLE + "style-name") in styles.hidden,
        }

    def add_columns(self, element: Element) -> None:
        first = len(self.column_styles)
        count = min(int(element.get(TABLE + "number-columns-repeated", 1)), _MOST_COLUMNS - first)
        self.column_styles += [element.get(TABLE + "default-cell-style-name")] * count
        if element.get(TABLE + "visibility", "visible") != "visible":
            self.details["hidden_columns"].update(range(first, first + count))

    def add_rows(self, element: Element) -> None:
        row, repeats = self.next_row, int(element.get(TABLE + "number-rows-repeated", 1))
        self.next_row += repeats
        values: list[Any] = []
        column, row_style = 0, element.get(TABLE + "default-cell-style-name")
        for cell in element:
            count = int(cell.get(TABLE + "number-columns-repeated", 1))
            down, across = (int(cell.get(f"{TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                self.details["merged"].append(CellRange(row, column, row + down - 1, column + across - 1))
            named = cell.get(TABLE + "style-name") or row_style
            # A repeated cell with no style of its own takes the style of each column that it falls in.
            stretch = count if named or not (len(cell) or OFFICE + "value-type" in cell.attrib) else 1
            for start in range(column, min(column + count, _MOST_COLUMNS), max(stretch, 1)):
                style = named or next(iter(self.column_styles[start : start + 1]), None)
                value = _value(cell, self.styles, self.styles.format_of(style))
                for conditional in self.styles.conditional_formats(style):
                    value = conditional.mask_if_changed(value)
                if value != "":
                    check_sheet_size(self.name, len(self.rows) + repeats, column + count, row)
                    values += [""] * (start - len(values)) + [value] * stretch
            column += count
        if values:
            self.rows += [(row + offset, values) for offset in range(repeats)]
            if element.get(TABLE + "visibility", "visible") != "visible":
                self.details["hidden_rows"].update(range(row, row + repeats))


def _sheets(archive: Archive, styles: OdsStyles) -> Iterator[Grid]:
    sheet, epoch = None, date(1899, 12, 30)
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start":
                if element.tag == TABLE + "table":
                    sheet = _SheetBuilder(element, styles)
                elif element.tag in (OFFICE + "text", OFFICE + "presentation"):
                    raise refusal("unknown-format")
            elif sheet is None:
                styles.learn(element)
                if element.tag == TABLE + "null-date":
                    epoch = date.fromisoformat(element.get(TABLE + "date-value", "1899-12-30")[:10])
            elif element.tag == TABLE + "table-row":
                sheet.add_rows(element)
                element.clear()
            elif element.tag == TABLE + "table-column":
                sheet.add_columns(element)
            elif element.tag == TABLE + "table":
                yield make_grid(sheet.name, sheet.rows, epoch=epoch, **sheet.details)
                sheet = None


def read_ods(archive: Archive) -> list[Grid]:
    if "META-INF/manifest.xml" in archive and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise refusal("encrypted")
    styles = OdsStyles()
    if "styles.xml" in archive:
        try:
            with archive.open("styles.xml") as stream:
                for element in parse(stream).iter():
                    styles.learn(element)
        except SyntaxError:
            pass  # Each cell states its own type, so broken styles lose no value.
    return list(_sheets(archive, styles))
