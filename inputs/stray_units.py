"""A unit that stands apart from its numbers: in a column of units, or in a title above the table."""

import re
from collections.abc import Iterator

from ..words import ColumnName
from . import units
from .grid import cell_text
from .headers import Heading, listed_words
from .names import fold
from .problems import excerpt
from .schema import Column
from .sheet import Sheet

_TITLE_UNIT = re.compile(r"(?:[,(\[]|\b(?:in|у|в)\s)\s*([^\W\d_]{2,})\s*(?:[)\].,;]|$)", re.IGNORECASE)
_SAMPLED_LINES = 50

# A unit, and the line and field that show it.
Sighting = tuple[str, int, int]


def _in_columns(sheet: Sheet, place: int, taken: set[int]) -> Iterator[Sighting]:
    """From unused fields beside a quantity, or headed "Unit"."""
    for field, text in enumerate(sheet.header.texts):
        heading = sheet.header.headings[field]
        is_named = fold(text) in listed_words("sheet-word.units")
        if field in taken or heading or not (is_named or abs(field - place) == 1):
            continue
        sample = set(map(cell_text, sheet.body[:_SAMPLED_LINES, field])) - {""}
        if is_named or (sample and all(map(units.is_unit, sample))):
            cells = sheet.body[:, field].tolist()
            shown = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and units.is_unit(cell))
            yield from ((cell.strip(), sheet.start + cells.index(cell), field) for cell in shown)


def _in_titles(sheet: Sheet) -> Iterator[Sighting]:
    for line in range(sheet.header.first):
        for field, cell in enumerate(sheet.view.cells[line]):
            if isinstance(cell, str):
                yield from ((unit, line, field) for unit in _TITLE_UNIT.findall(cell))


def _contradicts(unit: str, column: Column, heading: Heading) -> bool:
    own = units.conversion(heading.unit or "", column.unit) or (1.0, 0.0)
    return units.is_foreign(unit, column.unit) or units.conversion(unit, column.unit) not in (None, own)


def check_stray_units(sheet: Sheet, fields: dict[str, int], headings: dict[str, Heading]) -> None:
    for key, place in fields.items():
        column, heading = sheet.spec.by_key[key], headings[key]
        if not column.unit or heading.unit is None or heading.unit_unknown:
            continue
        sightings = list(_in_columns(sheet, place, set(fields.values())))
        if heading.aliased and not heading.unit:
            sightings += _in_titles(sheet)
        for unit, line, field in sightings:
            if unit != "1" and _contradicts(unit, column, heading):
                name, found = ColumnName(sheet.spec.name, key), excerpt(sheet.header.texts[place])
                sheet.fault(
                    place, "unit-elsewhere", column=name, found=found, unit=unit, other=sheet.view.address(line, field)
                )
                break
