"""Decide whether to read a register column whose header stands under an unknown word, and so may not be the cable's."""

from statistics import median

from ....inputs import units
from ....inputs.header_units import unit_shown
from ....inputs.headers import Heading, is_about_something_else
from ....inputs.problems import Caution, excerpt
from ....inputs.schema import Column
from ....inputs.sheets import competing_columns, qualified_headers
from ....inputs.sheets.sheet import Sheet
from ....words import ColumnName

# A cable is made a year or two before it is laid.
_STOCK_YEARS = 2


def in_doubt(sheet: Sheet, place: int) -> bool:
    """A probability or a limit is nothing else's, and a key is the user's own choice."""
    heading = sheet.header.headings[place]
    if not heading or not heading.qualifier or heading.aliased:
        return False
    is_key = sheet.header.texts[place].lower().endswith(heading.key) and "_" in heading.key
    return not is_key and sheet.spec.by_key[heading.key].unit not in ("fraction", "per_year")


def _typical(sheet: Sheet, column: Column, place: int, unit: str | None) -> float | None:
    found = (competing_columns.meaning(sheet, column, cell, unit) for cell in sheet.body[:200, place])
    numbers = [number for number in found if isinstance(number, int | float)]
    return median(numbers) if numbers else None


def _worse_rival(sheet: Sheet, column: Column, place: int, heading: Heading) -> int | None:
    """An unread field that would make the cables longer or older."""
    ours = _typical(sheet, column, place, heading.unit) if column.unit == "m" or column.kind == "date" else None
    for field, text in enumerate(sheet.header.texts if ours else ()):
        if sheet.header.headings[field] or is_about_something_else(text, sheet.spec):
            continue
        stated = unit_shown(text, column) if column.unit else None
        if column.unit and not (stated and units.conversion(stated.text, column.unit)):
            continue
        theirs = (
            _typical(sheet, column, field, stated.text if stated else None)
            if competing_columns.could_hold(sheet, column, field)
            else None
        )
        if ours and theirs and (theirs > ours if column.unit else 1880 < theirs < ours - _STOCK_YEARS):
            return field
    return None


def question(sheet: Sheet, column: Column, place: int, heading: Heading) -> bool:
    """Refuse or warn of a field in doubt. Returns whether to read it."""
    name = ColumnName(sheet.spec.name, column.key)
    arguments = {"found": excerpt(sheet.header.texts[place], 120), "label": excerpt(heading.qualifier), "column": name}
    cell = sheet.view.address(sheet.header.last, place)
    if not sheet.holds_data(place):
        return True
    if column.key == "retired":
        # Read wrongly, it would take a live cable out of the audit.
        sheet.cautions.append(Caution("maybe-retired", 1, sheet.name, cell, arguments))
        return False
    if qualified_headers.is_elsewhere(heading):
        sheet.fault(place, "whose-column", None, **arguments)
    elif (rival := _worse_rival(sheet, column, place, heading)) is not None:
        competing_columns.object_to(sheet, column, place, rival)
    elif not any(caution.code == "unknown-tier" for caution in sheet.cautions):
        count = sum(in_doubt(sheet, field) for field in range(len(sheet.header.texts)))
        sheet.cautions.append(Caution("unknown-tier", count, sheet.name, cell, arguments))
    return True
