"""OpenDocument spreadsheets.

Read directly: calamine hides their error cells, percent formats, merges and hidden rows, and finding those takes the
same walk as reading the values.
"""

from collections.abc import Iterator
from datetime import date, datetime
from typing import Any
from xml.etree.ElementTree import Element, iterparse, parse

from ..grid import Faulty, Grid, Shown, Span, make_grid, require_size
from ..limits import MAX_TEXT_CHARACTERS
from ..problems import refusal
from .archive import Archive

_OFFICE, _TABLE, _TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_CALC_TYPE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}value-type"
_MOST_COLUMNS = 16_384


def _text(element: Element) -> str:
    pieces = [element.text or ""]
    for child in element:
        if child.tag == _TEXT + "s":
            pieces.append(" " * min(int(child.get(_TEXT + "c", 1)), MAX_TEXT_CHARACTERS))
        else:
            pieces.append({_TEXT + "line-break": "\n", _TEXT + "tab": "\t"}.get(child.tag) or _text(child))
        pieces.append(child.tail or "")
    return "".join(pieces)


class _Styles:
    """The styles that put a unit after a number or zeros before it, or that hide a sheet."""

    def __init__(self) -> None:
        self._formats: dict[str | None, tuple[str, int]] = {}
        self._cells: dict[str | None, Element] = {}
        self.hidden: set[str | None] = set()

    def learn(self, element: Element) -> None:
        name = element.get(_STYLE + "name")
        if element.tag == _STYLE + "style":
            self._cells[name] = element
            if any(child.get(_TABLE + "display") == "false" for child in element):
                self.hidden.add(name)
        elif element.tag == _NUMBER + "number-style" and (number := element.find(_NUMBER + "number")) is not None:
            after = list(element)[list(element).index(number) + 1 :]
            suffix = "".join(child.text or "" for child in after if child.tag == _NUMBER + "text").strip(" )")
            digits = int(number.get(_NUMBER + "min-integer-digits", 1))
            if (suffix or digits > 1) and _NUMBER + "display-factor" not in number.attrib:
                self._formats[name] = suffix.replace("%", "％"), digits

    def shown(self, name: str | None) -> tuple[str, int] | None:
        for _ in range(8):
            if not self._formats or (style := self._cells.get(name)) is None:
                break
            if data_style := style.get(_STYLE + "data-style-name"):
                return self._formats.get(data_style)
            name = style.get(_STYLE + "parent-style-name")
        return None


def _value(cell: Element, shown: tuple[str, int] | None) -> object:
    kind = cell.get(_OFFICE + "value-type")
    if kind in ("float", "currency", "percentage") and cell.get(_CALC_TYPE) != "error":
        number = float(cell.attrib[_OFFICE + "value"])
        return Shown(number, "%") if kind == "percentage" else Shown(number, *shown) if shown else number
    if kind == "date":
        try:
            return datetime.fromisoformat(cell.attrib[_OFFICE + "date-value"])
        except ValueError:
            return Faulty("####")
    if kind == "boolean":
        return cell.get(_OFFICE + "boolean-value") == "true"
    paragraphs = cell.findall(_TEXT + "p")
    text = "\n".join(map(_text, paragraphs)) or cell.get(_OFFICE + "string-value", "")
    if cell.get(_CALC_TYPE) == "error":
        return Faulty(text or "#ERROR")
    if kind is None and not paragraphs and _TABLE + "formula" in cell.attrib:
        return Faulty("=", is_formula=True)
    return text


class _Sheet:
    def __init__(self, table: Element, styles: _Styles) -> None:
        self.name = table.get(_TABLE + "name", "")
        self.styles = styles
        self.column_styles: list[str | None] = []
        self.rows: list[tuple[int, list[Any]]] = []
        self.next_row = 0
        self.details: dict[str, Any] = {
            "merged": [],
            "hidden_rows": set(),
            "hidden_columns": set(),
            "hidden": table.get(_TABLE + "style-name") in styles.hidden,
        }

    def add_columns(self, element: Element) -> None:
        first = len(self.column_styles)
        count = min(int(element.get(_TABLE + "number-columns-repeated", 1)), _MOST_COLUMNS - first)
        self.column_styles += [element.get(_TABLE + "default-cell-style-name")] * count
        if element.get(_TABLE + "visibility", "visible") != "visible":
            self.details["hidden_columns"].update(range(first, first + count))

    def add_rows(self, element: Element) -> None:
        row, repeats = self.next_row, int(element.get(_TABLE + "number-rows-repeated", 1))
        self.next_row += repeats
        values: list[Any] = []
        column = 0
        for cell in element:
            count = int(cell.get(_TABLE + "number-columns-repeated", 1))
            down, across = (int(cell.get(f"{_TABLE}number-{way}-spanned", 1)) for way in ("rows", "columns"))
            if down * across > 1:
                self.details["merged"].append(Span(row, column, row + down - 1, column + across - 1))
            style = cell.get(_TABLE + "style-name") or next(iter(self.column_styles[column : column + 1]), None)
            if (value := _value(cell, self.styles.shown(style))) != "":
                require_size(self.name, len(self.rows) + repeats, column + count, row)
                values += [""] * (column - len(values)) + [value] * count
            column += count
        if values:
            self.rows += [(row + offset, values) for offset in range(repeats)]
            if element.get(_TABLE + "visibility", "visible") != "visible":
                self.details["hidden_rows"].update(range(row, row + repeats))


def _sheets(archive: Archive, styles: _Styles) -> Iterator[Grid]:
    sheet, epoch = None, date(1899, 12, 30)
    with archive.open("content.xml") as stream:
        for event, element in iterparse(stream, ("start", "end")):
            if event == "start":
                if element.tag == _TABLE + "table":
                    sheet = _Sheet(element, styles)
                elif element.tag in (_OFFICE + "text", _OFFICE + "presentation"):
                    raise refusal("unknown-format")
            elif sheet is None:
                styles.learn(element)
                if element.tag == _TABLE + "null-date":
                    epoch = date.fromisoformat(element.get(_TABLE + "date-value", "1899-12-30")[:10])
            elif element.tag == _TABLE + "table-row":
                sheet.add_rows(element)
                element.clear()
            elif element.tag == _TABLE + "table-column":
                sheet.add_columns(element)
            elif element.tag == _TABLE + "table":
                yield make_grid(sheet.name, sheet.rows, epoch=epoch, **sheet.details)
                sheet = None


def read_ods(archive: Archive) -> list[Grid]:
    if "META-INF/manifest.xml" in archive and b"encryption-data" in archive.read("META-INF/manifest.xml"):
        raise refusal("encrypted")
    styles = _Styles()
    if "styles.xml" in archive:
        try:
            with archive.open("styles.xml") as stream:
                for element in parse(stream).iter():
                    styles.learn(element)
        except SyntaxError:
            pass  # Each cell states its own type, so broken styles lose no value.
    return list(_sheets(archive, styles))
