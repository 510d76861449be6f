"""Locate the parts of an .xlsx (OOXML) workbook, whatever names they were given, and read its styles."""

import io
import posixpath
import re
import shutil
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from html import unescape
from urllib.parse import unquote
from xml.etree.ElementTree import fromstring
from xml.sax.saxutils import quoteattr

from ..problems import refusal
from .archive import Archive

_MAIN = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = "http://schemas.openxmlformats.org/package/2006/relationships"
_ATTRIBUTE = re.compile(rb"""([\w:]+)\s*=\s*(?:"([^"]*)"|'([^']*)')""")
_PERCENT_FORMATS = {"9": "0%", "10": "0.00%"}


def parse_attributes(tag: bytes) -> dict[bytes, bytes]:
    """Return the attributes in the text of an XML tag, by name."""
    return {name: double or single for name, double, single in _ATTRIBUTE.findall(tag)}


def _element_xml(xml: bytes, name: bytes) -> bytes:
    """Return the XML of the first element with this name. A regex is used so that broken XML can still be read."""
    found = re.search(rb"<(?:\w+:)?%b\b(?:[^>]*/>|.*?(?:%b\s*>|\Z))" % (name, name), xml, re.DOTALL)
    return found[0] if found else b""


def _attributes_of_each(xml: bytes, name: bytes) -> list[dict[str, str]]:
    """Return the attributes of each element with this name."""
    tags = re.findall(rb"""<(?:\w+:)?%b\b(?:[^>"']|"[^"]*"|'[^']*')*>""" % name, xml)
    return [
        {key.decode(): unescape(text.decode(errors="replace")) for key, text in parse_attributes(tag).items()}
        for tag in tags
    ]


def _number_formats(styles: bytes) -> tuple[list[str], dict[str, str]]:
    """Return the number format id of each cell style, and the format code for each id."""
    codes = {
        entry.get("numFmtId", ""): entry.get("formatCode", "")
        for entry in _attributes_of_each(_element_xml(styles, b"numFmts"), b"numFmt")
    }
    return [
        entry.get("numFmtId", "0") for entry in _attributes_of_each(_element_xml(styles, b"cellXfs"), b"xf")
    ], _PERCENT_FORMATS | codes


def _conditional_codes(styles: bytes) -> dict[int, str]:
    """Return the number format codes that conditional formatting can apply, by the index of their style."""
    entries = re.split(rb"<(?:\w+:)?dxf\b", _element_xml(styles, b"dxfs"))[1:]
    return {
        n: found.get("formatCode", "")
        for n, entry in enumerate(entries)
        for found in _attributes_of_each(entry, b"numFmt")
    }


@dataclass(frozen=True)
class SheetPart:
    """A sheet and its path in the archive. `path` is None for a sheet without cells, such as a chart."""

    name: str
    path: str | None
    hidden: bool


class XlsxPackage:
    """The structure of an .xlsx workbook: its sheets, shared strings, number formats and date system.

    `never_calculated` says that the workbook asks to be recalculated on opening, so a formula's stored zero may be only
    a placeholder.
    """

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        documents = [path for kind, path in self._related("").values() if kind == "officeDocument" and path in archive]
        self.path = documents[0] if documents else "xl/workbook.xml"
        if self.path not in archive or not self.path.endswith(".xml"):
            raise refusal("encrypted" if "encrypted-package" in archive else "unknown-format")
        related = self._related(self.path)
        self.sheets: list[SheetPart] = []
        self.is_1904 = self.never_calculated = False
        for element in fromstring(archive.read(self.path)).iter():
            tag = element.tag.rpartition("}")[2]
            if tag == "sheet":
                kind, path = related.get(next((v for k, v in element.items() if k.endswith("}id")), ""), ("", ""))
                hidden = element.get("state", "visible") != "visible"
                self.sheets.append(SheetPart(element.attrib["name"], path if kind == "worksheet" else None, hidden))
            elif tag == "workbookPr":
                self.is_1904 |= element.get("date1904") in ("1", "true")
            elif tag == "calcPr":
                self.never_calculated = element.get("fullCalcOnLoad") in ("1", "true")
        if not self.sheets:
            raise refusal("unknown-format")
        by_kind = {kind: path for kind, path in related.values() if path in archive}
        self.strings = by_kind.get("sharedStrings", "xl/sharedStrings.xml")
        self.styles = by_kind.get("styles", "xl/styles.xml")
        styles = archive.read(self.styles) if self.styles in archive else b""
        self.style_formats, self.format_codes = _number_formats(styles)
        self.conditional_codes = _conditional_codes(styles)

    def _related(self, part: str) -> dict[str, tuple[str, str]]:
        """Return the kind and the path of each part that a part refers to, by relationship id."""
        folder, name = posixpath.split(part)
        listing = posixpath.join(folder, "_rels", f"{name}.rels")
        if listing not in self.archive:
            return {}
        related = {}
        for link in fromstring(self.archive.read(listing)):
            path = posixpath.normpath(posixpath.join(folder, link.get("Target", "").replace("\\", "/"))).lstrip("/")
            related[link.get("Id", "")] = (
                link.get("Type", "").rpartition("/")[2],
                path if path in self.archive else unquote(path),
            )
        return related

    @property
    def is_conventional(self) -> bool:
        """Whether all the parts have the paths that Excel gives them."""
        names = (self.path, self.strings, self.styles)
        usual = ("xl/workbook.xml", "xl/sharedStrings.xml", "xl/styles.xml")
        return names == usual and all(s.path is None or s.path.startswith("xl/worksheets/") for s in self.sheets)

    def rebuilt(self, rewrite: Callable[[bytes], bytes] | None = None) -> bytes:
        """Return a minimal workbook with the same cells and number formats, for a file that calamine cannot read as is.

        `rewrite`, if given, is applied to the XML of each sheet and of the shared strings.
        """
        sheets = [(number, sheet.name, sheet.path) for number, sheet in enumerate(self.sheets, 1) if sheet.path]
        listing = "".join(f'<sheet name={quoteattr(name)} sheetId="{n}" r:id="r{n}"/>' for n, name, _ in sheets)
        links = "".join(
            f'<Relationship Id="r{n}" Type="{_RELATIONS}/worksheet" Target="worksheets/sheet{n}.xml"/>'
            for n, _, _ in sheets
        )
        codes = "".join(
            f"<numFmt numFmtId={quoteattr(n)} formatCode={quoteattr(c)}/>" for n, c in self.format_codes.items()
        )
        styles = "".join(f"<xf numFmtId={quoteattr(n if n.isdigit() else '0')}/>" for n in self.style_formats)
        written = {
            "_rels/.rels": f'<Relationships xmlns="{_PACKAGE}"><Relationship Id="r" '
            f'Type="{_RELATIONS}/officeDocument" Target="xl/workbook.xml"/></Relationships>',
            "xl/workbook.xml": f'<workbook xmlns="{_MAIN}" xmlns:r="{_RELATIONS}">'
            f'<workbookPr date1904="{int(self.is_1904)}"/><sheets>{listing}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f'<Relationships xmlns="{_PACKAGE}">{links}</Relationships>',
            "xl/styles.xml": f'<styleSheet xmlns="{_MAIN}"><numFmts>{codes}</numFmts>'
            f"<cellXfs>{styles}</cellXfs></styleSheet>",
        }
        copied = {f"xl/worksheets/sheet{number}.xml": path for number, _, path in sheets}
        if self.strings in self.archive:
            copied["xl/sharedStrings.xml"] = self.strings
        buffer = io.BytesIO()
        with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as package:
            for name, text in written.items():
                package.writestr(name, text)
            for name, path in copied.items():
                with self.archive.open(path) as source, package.open(name, "w") as target:
                    if rewrite:
                        target.write(rewrite(source.read()))
                    else:
                        shutil.copyfileobj(source, target)
        return buffer.getvalue()
