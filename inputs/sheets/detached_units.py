"""Handle units that are stated apart from their numbers: in a field of units, a title, or a subheading.

A subheading is a row, between the data rows, that holds a single text.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import ColumnName
from .. import units
from ..grid import FormattedNumber, cell_text
from ..header_units import find_unit_in_text
from ..headers import Heading, catalogue_words, has_catalogue_word
from ..names import fold
from ..problems import Caution, excerpt
from ..schema import Column
from .sheet import Sheet

_TITLE_UNIT = re.compile(r"(?:[,(\[]|\b(?:in|у|в)\s)\s*([^\W\d_]{2,})\s*(?:[)\].,;]|$)", re.IGNORECASE)
_SUBHEADING_UNIT = re.compile(_TITLE_UNIT.pattern.replace("{2,}", "+"), re.IGNORECASE)
_SAMPLED_ROWS = 50

# A unit, and the row and field of the view in which it appears.
UnitLocation = tuple[str, int, int]


def _units_in_fields(sheet: Sheet, value_field: int, taken: set[int]) -> Iterator[UnitLocation]:
    """Yield the units in each unused field that is headed "Unit", or is beside `value_field` and holds only units."""
    for field, text in enumerate(sheet.header.texts):
        heading = sheet.header.headings[field]
        is_named = fold(text) in catalogue_words("sheet-word.units")
        if field in taken or heading or not (is_named or abs(field - value_field) == 1):
            continue
        sample = set(map(cell_text, sheet.body[:_SAMPLED_ROWS, field])) - {""}
        if is_named or (sample and all(map(units.is_unit, sample))):
            cells = sheet.body[:, field].tolist()
            shown = (cell for cell in dict.fromkeys(cells) if isinstance(cell, str) and units.is_unit(cell))
            yield from ((cell.strip(), sheet.start + cells.index(cell), field) for cell in shown)


def _units_in_titles(sheet: Sheet) -> Iterator[UnitLocation]:
    """Yield the words in the rows above the header that are placed like a unit, such as "km" in "Lengths (km)"."""
    for row in range(sheet.header.first):
        for field, cell in enumerate(sheet.view.cells[row]):
            if isinstance(cell, str):
                yield from ((unit, row, field) for unit in _TITLE_UNIT.findall(cell))


def _contradicts(unit: str, column: Column, heading: Heading) -> bool:
    """Return whether a unit measures the column's quantity but differs from the heading's unit."""
    own = units.conversion(heading.unit or "", column.unit) or (1.0, 0.0)
    return units.is_unsupported_unit(unit, column.unit) or units.conversion(unit, column.unit) not in (None, own)


def find_unit_fields(sheet: Sheet, fields: dict[str, int], headings: dict[str, Heading]) -> dict[str, int]:
    """Return, by key, the field that gives the units of each column whose header states none, if exactly one does."""
    found = {}
    for key, value_field in fields.items():
        column, heading = sheet.spec.by_key[key], headings[key]
        if (
            units.must_be_stated(column.unit)
            and not heading.unit_unknown
            and not find_unit_in_text(sheet.header.texts[value_field], column)
        ):
            locations = _units_in_fields(sheet, value_field, set(fields.values()))
            if len(candidates := {field for unit, _, field in locations if units.conversion(unit, column.unit)}) == 1:
                found[key] = candidates.pop()
    return found


def attach_unit(cell: object, unit: str) -> object:
    """Return a numeric cell with a unit attached. A cell that states its own unit is returned unchanged."""
    if unit and isinstance(cell, float | int) and not isinstance(cell, bool):
        return FormattedNumber(float(cell), unit)
    return f"{cell} {unit}" if unit and isinstance(cell, str) and cell.strip()[-1:].isdigit() else cell


def _subheadings_with_units(
    sheet: Sheet, rows: Ints, cells: Array
) -> tuple[list[int], list[tuple[str, int, int, str]]]:
    """Return the rows of all subheadings, and the units of length that subheadings and titles state.

    Each unit comes with the row, the field and the text in which it was found.
    """
    without_length = np.setdiff1d(np.arange(len(sheet.body)), rows[cells != ""], assume_unique=True)
    single_cell_rows = without_length[np.count_nonzero(sheet.body[without_length] != "", axis=1) == 1]
    above = [(row, field) for row in range(sheet.header.first) for field in range(sheet.view.cells.shape[1])]
    within = [(sheet.start + row, int((sheet.body[row] != "").argmax())) for row in single_cell_rows.tolist()]
    shown = [
        (unit, row, field, text)
        for row, field in above + within
        if isinstance(text := sheet.view.cells[row, field], str) and not sheet.header.aliases.exactly(text)
        for unit in _SUBHEADING_UNIT.findall(text)
        if units.conversion(unit, "m") and (len(unit) > 1 or has_catalogue_word(text, "sheet-word.length"))
    ]
    return [row for row, _ in within], shown


def _apply_subheading_units(sheet: Sheet, heading: Heading, rows: Ints, cells: Array) -> None:
    """Apply the unit in a subheading such as "Area 2 (length in km)" to the lengths down to the next subheading.

    A subheading that has a unit but does not mention length, or a title that has both, only causes a warning.
    """
    starts, shown = _subheadings_with_units(sheet, rows, cells)
    for unit, row, field, text in shown:
        if units.conversion(unit, "m") == units.conversion(heading.unit or "m", "m") and heading.unit is not None:
            continue
        end = next((start for start in starts if start > row), len(sheet.view.cells))
        affected = np.flatnonzero((rows + sheet.start > row) & (rows + sheet.start < end))
        arguments = {"found": excerpt(text), "unit": unit}
        if row >= sheet.start and has_catalogue_word(text, "sheet-word.length") and len(affected):
            cells[affected] = [attach_unit(cell, unit) for cell in cells[affected].tolist()]
            code, arguments["last"] = "unit-from-heading", sheet.view.row_label(int(rows[affected[-1]]) + sheet.start)
        elif row >= sheet.start or has_catalogue_word(text, "sheet-word.length"):
            code = "unit-in-heading"
        else:
            continue
        if heading.unit is not None or code == "unit-from-heading":
            sheet.cautions.append(
                Caution(code, max(len(affected), 1), sheet.name, sheet.view.address(row, field), arguments)
            )


def apply_detached_units(
    sheet: Sheet,
    fields: dict[str, int],
    headings: dict[str, Heading],
    unit_field_of: dict[str, int],
    rows: Ints,
    raw: dict[str, Array],
) -> None:
    """Attach to the cells in `raw` the units that a field of units or a subheading gives them."""
    for key, field in unit_field_of.items():
        stated = map(cell_text, sheet.resolved(field, rows).tolist())
        raw[key][:] = list(map(attach_unit, raw[key].tolist(), stated))
        headings[key] = replace(headings[key], unit=headings[key].unit or None)
    for key in fields:
        if sheet.spec.by_key[key].unit_in_headings and not headings[key].unit_unknown:
            _apply_subheading_units(sheet, headings[key], rows, raw[key])


def check_detached_units(sheet: Sheet, fields: dict[str, int], headings: dict[str, Heading], taken: set[int]) -> None:
    """Record a problem for each column whose unit is contradicted by a field of units.

    If an alias named the column without a unit, the titles are checked too.
    """
    for key, value_field in fields.items():
        column, heading = sheet.spec.by_key[key], headings[key]
        if not column.unit or heading.unit is None or heading.unit_unknown:
            continue
        locations = list(_units_in_fields(sheet, value_field, taken))
        if heading.aliased and not heading.unit:
            locations += _units_in_titles(sheet)
        for unit, row, field in locations:
            if unit != "1" and _contradicts(unit, column, heading):
                name, found = ColumnName(sheet.spec.name, key), excerpt(sheet.header.texts[value_field])
                sheet.fault(
                    value_field,
                    "unit-elsewhere",
                    column=name,
                    found=found,
                    unit=unit,
                    other=sheet.view.address(row, field),
                )
                break
