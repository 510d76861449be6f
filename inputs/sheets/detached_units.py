"""A unit that stands apart from its numbers: in a column of units, a title, or a heading among the rows."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import ColumnName
from .. import units
from ..grid import Shown, cell_text
from ..header_units import unit_shown
from ..headers import Heading, has_word, listed_words
from ..names import fold
from ..problems import Caution, excerpt
from ..schema import Column
from .sheet import Sheet

_TITLE_UNIT = re.compile(r"(?:[,(\[]|\b(?:in|у|в)\s)\s*([^\W\d_]{2,})\s*(?:[)\].,;]|$)", re.IGNORECASE)
_HEADING_UNIT = re.compile(_TITLE_UNIT.pattern.replace("{2,}", "+"), re.IGNORECASE)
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


def unit_fields(sheet: Sheet, fields: dict[str, int], headings: dict[str, Heading]) -> dict[str, int]:
    """By key, the field of units that serves a column whose header shows none."""
    found = {}
    for key, place in fields.items():
        column, heading = sheet.spec.by_key[key], headings[key]
        if (
            units.needs_stating(column.unit)
            and not heading.unit_unknown
            and not unit_shown(sheet.header.texts[place], column)
        ):
            sighted = _in_columns(sheet, place, set(fields.values()))
            if len(serving := {field for unit, _, field in sighted if units.conversion(unit, column.unit)}) == 1:
                found[key] = serving.pop()
    return found


def _in_unit(cell: object, unit: str) -> object:
    """A cell that states its own unit keeps it."""
    if unit and isinstance(cell, float | int) and not isinstance(cell, bool):
        return Shown(float(cell), unit)
    return f"{cell} {unit}" if unit and isinstance(cell, str) and cell.strip()[-1:].isdigit() else cell


def _headings_with_units(sheet: Sheet, lines: Ints, cells: Array) -> tuple[list[int], list[tuple[str, int, int, str]]]:
    """The lines that hold one text alone; and the unit, line, field and text of each that shows a unit of length."""
    lengthless = np.setdiff1d(np.arange(len(sheet.body)), lines[cells != ""], assume_unique=True)
    lone = lengthless[np.count_nonzero(sheet.body[lengthless] != "", axis=1) == 1]
    above = [(line, field) for line in range(sheet.header.first) for field in range(sheet.view.cells.shape[1])]
    within = [(sheet.start + line, int((sheet.body[line] != "").argmax())) for line in lone.tolist()]
    shown = [
        (unit, line, field, text)
        for line, field in above + within
        if isinstance(text := sheet.view.cells[line, field], str) and not sheet.header.aliases.exactly(text)
        for unit in _HEADING_UNIT.findall(text)
        if units.conversion(unit, "m") and (len(unit) > 1 or has_word(text, "sheet-word.length"))
    ]
    return [line for line, _ in within], shown


def _follow_headings(sheet: Sheet, heading: Heading, lines: Ints, cells: Array) -> None:
    """«КЛ 35 кВ (довжина в км)» gives the unit of the lengths down to the next heading. A vaguer text is a warning."""
    starts, shown = _headings_with_units(sheet, lines, cells)
    for unit, line, field, text in shown:
        if units.conversion(unit, "m") == units.conversion(heading.unit or "m", "m") and heading.unit is not None:
            continue
        end = next((start for start in starts if start > line), len(sheet.view.cells))
        rows = np.flatnonzero((lines + sheet.start > line) & (lines + sheet.start < end))
        arguments = {"found": excerpt(text), "unit": unit}
        if line >= sheet.start and has_word(text, "sheet-word.length") and len(rows):
            cells[rows] = [_in_unit(cell, unit) for cell in cells[rows].tolist()]
            code, arguments["last"] = "unit-from-heading", sheet.view.line_name(int(lines[rows[-1]]) + sheet.start)
        elif line >= sheet.start or has_word(text, "sheet-word.length"):
            code = "unit-in-heading"
        else:
            continue
        if heading.unit is not None or code == "unit-from-heading":
            sheet.cautions.append(
                Caution(code, max(len(rows), 1), sheet.name, sheet.view.address(line, field), arguments)
            )


def take_units_apart(
    sheet: Sheet,
    fields: dict[str, int],
    headings: dict[str, Heading],
    serving: dict[str, int],
    lines: Ints,
    raw: dict[str, Array],
) -> None:
    """Put into the cells of `raw` the units that a column of units, or a heading among the rows, gives them."""
    for key, field in serving.items():
        stated = map(cell_text, sheet.filled_down(field)[lines].tolist())
        raw[key][:] = list(map(_in_unit, raw[key].tolist(), stated))
        headings[key] = replace(headings[key], unit=headings[key].unit or None)
    for key in fields:
        if sheet.spec.by_key[key].unit_in_headings and not headings[key].unit_unknown:
            _follow_headings(sheet, headings[key], lines, raw[key])


def check_stray_units(sheet: Sheet, fields: dict[str, int], headings: dict[str, Heading], taken: set[int]) -> None:
    for key, place in fields.items():
        column, heading = sheet.spec.by_key[key], headings[key]
        if not column.unit or heading.unit is None or heading.unit_unknown:
            continue
        sightings = list(_in_columns(sheet, place, taken))
        if heading.aliased and not heading.unit:
            sightings += _in_titles(sheet)
        for unit, line, field in sightings:
            if unit != "1" and _contradicts(unit, column, heading):
                name, found = ColumnName(sheet.spec.name, key), excerpt(sheet.header.texts[place])
                sheet.fault(
                    place, "unit-elsewhere", column=name, found=found, unit=unit, other=sheet.view.address(line, field)
                )
                break
