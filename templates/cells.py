"""Writing text to a workbook so that it stays text."""

import re
from typing import Any

from openpyxl.styles import Font, Side

from ..inputs.limits import MAX_TEXT_CHARACTERS
from ..words import Words

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
DARK, MIDDLE, LIGHT = "1F3A5F", "5B7CA3", "E3E9F1"
EDGE = Side(style="thin", color="BFC5CC")
TEXT_FORMAT = "@"


def put_text(cell: Any, text: str) -> None:
    """openpyxl would take =1+1 for a formula and #N/A for an error. Control characters use Excel's own escape."""
    cell.value = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)[:MAX_TEXT_CHARACTERS]
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True


def height_for(characters: int, per_line: int) -> int:
    """In points. Not every program fits a row to its wrapped text."""
    return 18 + 15 * (characters // per_line)


def font(colour: str, bold: bool = True, size: int = 11) -> Font:
    """A font with no name falls back on a different face in each program."""
    return Font(name="Calibri", size=size, bold=bold, color=colour)


def tab_name(words: Words, table: str) -> str:
    """English tabs are the keys that the docs and scripts use."""
    return table if words.language == "en" else words(f"sheet.{table}")
