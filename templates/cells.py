"""Helpers for writing workbooks with openpyxl: literal text, colours, fonts, row heights and tab names."""

import re
from typing import Any

from openpyxl.styles import Font, Side

from ..inputs.limits import MAX_TEXT_CHARACTERS
from ..inputs.schema import TableSpec
from ..words import Words

_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
DARK, MIDDLE, LIGHT = "1F3A5F", "5B7CA3", "E3E9F1"
EDGE = Side(style="thin", color="BFC5CC")
TEXT_FORMAT = "@"


def put_text(cell: Any, text: str) -> None:
    """Write `text` to a cell as literal text, cut to the length limit.

    Otherwise openpyxl would store =1+1 as a formula and #N/A as an error. Control characters get Excel's own escape.
    """
    cell.value = _NOT_XML.sub(lambda found: f"_x{ord(found[0]):04X}_", text)[:MAX_TEXT_CHARACTERS]
    cell.data_type = "s"
    if text.startswith(("=", "+", "-", "@")):
        cell.quotePrefix = True


def wrapped_row_height(characters: int, per_line: int) -> int:
    """Return the row height in points for wrapped text, since not every spreadsheet program fits rows itself."""
    return 18 + 15 * (characters // per_line)


def font(colour: str, bold: bool = True, size: int = 11) -> Font:
    """Return a Calibri font. The name is set explicitly, because each program would choose a different default."""
    return Font(name="Calibri", size=size, bold=bold, color=colour)


def tab_name(words: Words, table: str) -> str:
    """Return a table's tab name in the language of `words`. In English it is the key that docs and scripts use."""
    return table if words.language == "en" else words(f"sheet.{table}")


def column_name(words: Words, spec: TableSpec, key: str) -> str:
    """Return a column's name for the settings: in English its key, as in the docs, and otherwise its label."""
    return key if words.language == "en" else words.label(spec.name, key, spec.by_key[key].unit)
