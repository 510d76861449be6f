"""Decide whether to read a register column whose header stands under an unknown word, and so may not be the cable's."""

from statistics import median

from ....inputs import units
from ....inputs.header_units import find_unit_in_text
from ....inputs.headers import Heading, is_about_something_else
from ....inputs.problems import Caution, excerpt
from ....inputs.schema import Column
from ....inputs.sheets import competing_columns, qualified_headers
from ....inputs.sheets.sheet import Sheet
from ....words import ColumnName

# A cable is made a year or two before it is laid, so a date that is earlier by this much is no conflict.
_STOCK_YEARS = 2


def is_header_in_doubt(sheet: Sheet, place: int) -> bool:
    """Return whether a field's header is qualified by an unknown word, and so may not be about the cable.

    A header is never in doubt if the user chose it, by an alias or by typing a key such as `length_m`. Nor is that of a
    probability or a limit, which could not belong to anything else.
    """
    heading = sheet.header.headings[place]
    if not heading or not heading.qualifier or heading.aliased:
        return False
    is_key = sheet.header.texts[place].lower().endswith(heading.key) and "_" in heading.key
    return not is_key and sheet.spec.by_key[heading.key].unit not in ("fraction", "per_year")


def _median_value(sheet: Sheet, column: Column, place: int, unit: str | None) -> float | None:
    """Return the median of the numbers in a field's first 200 rows, or None if there are none."""
    found = (competing_columns.comparable_value(sheet, column, cell, unit) for cell in sheet.body[:200, place])
    numbers = [number for number in found if isinstance(number, int | float)]
    return median(numbers) if numbers else None


def _less_favourable_field(sheet: Sheet, column: Column, place: int, heading: Heading) -> int | None:
    """Return an unread field that would make the cables longer or older than this one does, or None."""
    ours = _median_value(sheet, column, place, heading.unit) if column.unit == "m" or column.kind == "date" else None
    for field, text in enumerate(sheet.header.texts if ours else ()):
        if sheet.header.headings[field] or is_about_something_else(text, sheet.spec):
            continue
        stated = find_unit_in_text(text, column) if column.unit else None
        if column.unit and not (stated and units.conversion(stated.text, column.unit)):
            continue
        theirs = (
            _median_value(sheet, column, field, stated.text if stated else None)
            if competing_columns.could_hold(sheet, column, field)
            else None
        )
        if ours and theirs and (theirs > ours if column.unit else 1880 < theirs < ours - _STOCK_YEARS):
            return field
    return None


def report_doubtful_header(sheet: Sheet, column: Column, place: int, heading: Heading) -> bool:
    """Record a problem or a warning for a field whose header is in doubt, and return whether to read the field."""
    name = ColumnName(sheet.spec.name, column.key)
    arguments = {"found": excerpt(sheet.header.texts[place], 120), "label": excerpt(heading.qualifier), "column": name}
    cell = sheet.view.address(sheet.header.last, place)
    if not sheet.holds_data(place):
        return True
    if column.key == "retired":
        # A wrong retirement date would remove a cable in service from the audit, so the field is not read.
        sheet.cautions.append(Caution("maybe-retired", 1, sheet.name, cell, arguments))
        return False
    if qualified_headers.qualifier_names_other_thing(heading):
        sheet.fault(place, "whose-column", None, **arguments)
    elif (rival := _less_favourable_field(sheet, column, place, heading)) is not None:
        competing_columns.report_ambiguous_column(sheet, column, place, rival)
    elif not any(caution.code == "unknown-tier" for caution in sheet.cautions):
        count = sum(is_header_in_doubt(sheet, field) for field in range(len(sheet.header.texts)))
        sheet.cautions.append(Caution("unknown-tier", count, sheet.name, cell, arguments))
    return True
