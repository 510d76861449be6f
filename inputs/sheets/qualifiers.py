"""A known header under or before an unknown word, as in «Ремонтна вставка / Довжина, м»: whose length is it?"""

import re
from statistics import median

from ...words import ColumnName
from .. import units
from ..header_units import unit_shown
from ..headers import Heading, has_neighbours, has_word, is_about_something_else
from ..problems import Caution, excerpt
from ..schema import Column
from . import rivals
from .sheet import Sheet

# A cable is made a year or two before it is laid.
_STOCK_YEARS = 2
_LONGEST_LABEL = 3


def in_doubt(sheet: Sheet, place: int) -> bool:
    """A probability or a limit is nothing else's, and a key is the user's own choice."""
    heading = sheet.header.headings[place]
    if not heading or not heading.qualifier or heading.aliased or not has_neighbours(sheet.spec):
        return False
    is_key = sheet.header.texts[place].lower().endswith(heading.key) and "_" in heading.key
    return not is_key and sheet.spec.by_key[heading.key].unit not in ("fraction", "per_year")


def is_elsewhere(heading: Heading | None) -> bool:
    """Whether its qualifier is known to name something else. A long one, or «ТП-5», is more likely a title."""
    label = heading.qualifier if heading and not heading.aliased else ""
    is_title = len(label.split()) > _LONGEST_LABEL or re.search(r"[-№]\s?\d+(?![\d,/-]|\s*(?:кВ|kV))", label)
    return not is_title and has_word(label, "sheet-word.other-tier")


def contenders(sheet: Sheet, places: list[int]) -> list[int]:
    """Of the fields that name one column, all but those of something else, or the parts that stand beside a total."""
    headings = sheet.header.headings
    own = [place for place in places if not is_elsewhere(headings[place])]
    if len(own) < len(places):
        return own or places
    parts = {place: heading for place in places if (heading := headings[place]) and heading.part}
    totals = [place for place, heading in parts.items() if has_word(heading.part, "sheet-word.total")]
    return [place for place in places if place in totals or place not in parts] if totals else places


def _typical(sheet: Sheet, column: Column, place: int, unit: str | None) -> float | None:
    found = (rivals.meaning(sheet, column, cell, unit) for cell in sheet.body[:200, place])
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
            if rivals.could_hold(sheet, column, field)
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
    if is_elsewhere(heading):
        sheet.fault(place, "whose-column", None, **arguments)
    elif (rival := _worse_rival(sheet, column, place, heading)) is not None:
        rivals.object_to(sheet, column, place, rival)
    elif not any(caution.code == "unknown-tier" for caution in sheet.cautions):
        count = sum(in_doubt(sheet, field) for field in range(len(sheet.header.texts)))
        sheet.cautions.append(Caution("unknown-tier", count, sheet.name, cell, arguments))
    return True
