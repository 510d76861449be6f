"""Read the styles of an OpenDocument spreadsheet that change what a cell displays, or that hide a sheet."""

import math
from xml.etree.ElementTree import Element

from .number_formats import NumberFormat, number_format

OFFICE, TABLE, TEXT, _STYLE, _NUMBER = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}"
    for name in ("office", "table", "text", "style", "datastyle")
)
_DATA_STYLES = {f"{_NUMBER}{kind}-style" for kind in ("number", "percentage", "currency", "text")}
_DEEPEST_INHERITANCE = 8


def _escaped(text: str | None) -> str:
    """Escape each character, so that an Excel format treats the text as a literal."""
    return "".join(f"\\{character}" for character in text or "")


def _digits(number: Element) -> str:
    """Translate an OpenDocument number element into the digit placeholders of an Excel format."""
    whole = "0" * min(int(number.get(_NUMBER + "min-integer-digits", 1)), 30) or "#"
    embedded = "".join(_escaped(child.text) + "#" for child in number)
    factor = float(number.get(_NUMBER + "display-factor", 1))
    decimals = ".0" if number.get(_NUMBER + "decimal-places", "0") != "0" else ""
    return whole + embedded + decimals + "," * round(math.log(max(factor, 1), 1000))


def _section(style: Element) -> str:
    """Translate an OpenDocument data style into one section of an Excel format."""
    code = ""
    for child in style:
        match child.tag.rpartition("}")[2]:
            case "number":
                code += _digits(child)
            case "scientific-number" | "fraction":
                code += "#"
            case "text-content":
                code += "@"
            case "text-properties" if any(name.endswith("}color") for name in child.attrib):
                code += "[Red]"
            case "text" if style.tag == _NUMBER + "percentage-style":
                code += _escaped(child.text).replace("\\%", "%")
            case "text" | "currency-symbol":
                code += _escaped(child.text)
    return code or '""'


class OdsStyles:
    """The styles of one spreadsheet, by name. `hidden` holds the names of the styles that hide a sheet."""

    def __init__(self) -> None:
        self._data: dict[str | None, Element] = {}
        self._cells: dict[str | None, Element] = {}
        self._fonts: dict[str | None, tuple[bool, bool]] = {}
        self._formats: dict[str | None, NumberFormat | None] = {}
        self._conditional: dict[str | None, list[NumberFormat]] = {}
        self.hidden: set[str | None] = set()

    def learn(self, element: Element) -> None:
        """Record an XML element if it is a style, and ignore it otherwise."""
        name = element.get(_STYLE + "name")
        if element.tag in _DATA_STYLES:
            self._data[name] = element
        elif element.tag == _STYLE + "style" and element.get(_STYLE + "family") == "text":
            font = {key: value for child in element for key, value in child.attrib.items()}
            position = font.get(_STYLE + "text-position", "0")
            struck = any(font.get(f"{_STYLE}text-line-through-{way}", "none") != "none" for way in ("style", "type"))
            self._fonts[name] = position.startswith(("super", *"123456789")), struck
        elif element.tag == _STYLE + "style":
            self._cells[name] = element
            if any(child.get(TABLE + "display") == "false" for child in element):
                self.hidden.add(name)

    def font(self, name: str | None) -> tuple[bool, bool]:
        """Return whether a text style is superscript, and whether it is struck out."""
        return self._fonts.get(name, (False, False))

    def format_of(self, name: str | None) -> NumberFormat | None:
        """Return the number format of a cell style, or None if it has none that changes what a cell means."""
        if name not in self._formats:
            style = self._data_style(name)
            self._formats[name] = None if style is None else number_format(self._code(style))
        return self._formats[name]

    def conditional_formats(self, name: str | None) -> list[NumberFormat]:
        """Return the formats with a unit that a cell style's conditional rules may apply in place of its own."""
        if name not in self._conditional:
            links = self._cells[name].findall(_STYLE + "map") if name in self._cells else []
            formats = (self.format_of(link.get(_STYLE + "apply-style-name")) for link in links)
            self._conditional[name] = [found for found in formats if found and found.shows_a_unit]
        return self._conditional[name]

    def _data_style(self, name: str | None) -> Element | None:
        """Return the data style that a cell style names or inherits, or None."""
        for _ in range(_DEEPEST_INHERITANCE):
            if (style := self._cells.get(name)) is None:
                break
            if data_style := style.get(_STYLE + "data-style-name"):
                return self._data.get(data_style)
            name = style.get(_STYLE + "parent-style-name")
        return None

    def _code(self, style: Element) -> str:
        """Translate a data style, and the styles that it applies under conditions, into one Excel format code."""
        sections = []
        for link in style.findall(_STYLE + "map"):
            condition = link.get(_STYLE + "condition", "").removeprefix("value()").replace("!=", "<>")
            if (other := self._data.get(link.get(_STYLE + "apply-style-name"))) is not None:
                sections.append(f"[{condition}]{_section(other)}")
        return ";".join([*sections, _section(style)])
