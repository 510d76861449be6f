"""Decide which field of a sheet holds which column of the table, and collect the cells of each column."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...calc.arrays import Array, Mask
from ...words import ColumnName
from .. import cells as reading
from .. import units
from ..grid import ErrorCell, MaskedValue, cell_text
from ..headers import (
    Heading,
    columns_mentioned_in,
    find_misspelt_column,
    guess_intended_column,
    is_about_something_else,
    is_row_number_header,
)
from ..names import IGNORE
from ..numbers import ParsedNumber, parse_number
from ..placeholders import carried_down, ditto_mask
from ..problems import BadValueError, Caution, Remark, excerpt
from ..schema import Column
from . import competing_columns, qualified_headers
from .detached_units import attach_unit, check_detached_units, find_unit_fields
from .sheet import Sheet


@dataclass
class ColumnAssignment:
    """The fields from which a table's columns are read. Each dictionary is keyed by column.

    - `fields` and `headings` give the field and the heading of each column that was found.
    - `guessed` holds the keys of the columns whose headers seem to be misspelt.
    - `further` gives any more fields that make up a column, such as the parts of a length or of a name.
    - `fallbacks` gives the fields that are read, in order, where the column's own cell is blank.
    - `units` gives the field that states a column's unit row by row.
    """

    fields: dict[str, int] = field(default_factory=dict)
    headings: dict[str, Heading] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    further: dict[str, list[int]] = field(default_factory=dict)
    fallbacks: dict[str, list[int]] = field(default_factory=dict)
    units: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> set[int]:
        return {*self.fields.values(), *self.units.values()}.union(*self.further.values(), *self.fallbacks.values())


@dataclass(frozen=True)
class BodyCells:
    """The cells of the sheet's body. Each dictionary is keyed by column.

    `raw` holds the cells as typed, `filled` marks those that are not blank, and `covered` marks those that lie under a
    merged quantity. `captions` marks the rows in which one text is merged across several columns.
    """

    raw: dict[str, Array]
    filled: dict[str, Mask]
    covered: dict[str, Mask]
    captions: Mask


def assign_columns(sheet: Sheet) -> ColumnAssignment:
    """Choose the field for each column, and report the fields that are unused, misspelt or in conflict."""
    columns = ColumnAssignment()
    _assign_named_fields(sheet, columns)
    _prefer_keys_of_pairs(sheet, columns)
    columns.units = find_unit_fields(sheet, columns.fields, columns.headings)
    _report_unused_fields(sheet, columns)
    check_detached_units(
        sheet,
        {key: field_index for key, field_index in columns.fields.items() if key not in columns.units},
        columns.headings,
        columns.used,
    )
    return columns


def _fields_to_combine(sheet: Sheet, key: str, fields: list[int]) -> list[int]:
    """Return the fields that aliases combine into one column: the parts of a name, or of a length under one header."""
    header = sheet.header
    chosen = {
        field_index: heading for field_index in fields if (heading := header.headings[field_index]) and heading.aliased
    }
    if sheet.spec.by_key[key].kind == "name":
        return sheet.fields_of_one_name(key, list(chosen))
    parts = [
        field_index
        for field_index, heading in chosen.items()
        if heading.part and header.aliases.exactly(header.texts[field_index])
    ]
    names = {header.texts[field_index].removesuffix(chosen[field_index].part) for field_index in parts}
    conversions = {units.conversion(chosen[field_index].unit or "m", "m") for field_index in parts}
    return parts if sheet.spec.by_key[key].unit == "m" and len(names) == len(conversions) == 1 else []


def _fields_by_preference(sheet: Sheet, column: Column, fields: list[int]) -> list[int]:
    """Return the fields that separate aliases give to one column, in the order of those aliases."""
    header, positions = sheet.header, {}
    for field_index in fields:
        heading, position = header.headings[field_index], header.aliases.position(header.texts[field_index])
        if (
            heading
            and heading.aliased
            and position is not None
            and heading.unit is not None
            and not heading.unit_unknown
        ):
            positions[field_index] = position
    is_ordered = (column.is_numeric or column.kind == "date") and len(set(positions.values())) == len(positions)
    return sorted(positions, key=positions.__getitem__) if is_ordered else []


def _with_fallback(sheet: Sheet, column: Column, cells: Array, chosen: int, fallback: int) -> Array:
    """Return the cells with their blanks filled from another field, and warn if that field ever says otherwise."""
    header, other = sheet.header, sheet.filled_down(fallback)
    # A ditto mark repeats its own column, so it is resolved before the two columns are mixed.
    other = np.where(ditto_mask(other), carried_down(other, blanks_too=True), other)
    own_unit, unit = (heading.unit if (heading := header.headings[each]) else "" for each in (chosen, fallback))
    if unit != own_unit:
        unit = unit or units.own_spelling(column.unit)
        other = np.array([attach_unit(cell, unit) for cell in other.tolist()], dtype=object)
    filled = reading.filled_cells(cells, column)
    from_other = ~filled & reading.filled_cells(other, column)
    last_value = np.maximum.accumulate(np.where((filled & ~ditto_mask(cells)) | from_other, np.arange(len(cells)), 0))
    for row in np.flatnonzero(ditto_mask(cells) & from_other[last_value]).tolist():
        sheet.fault(chosen, "ditto-under-blank", row + sheet.start)
    if differing := int((filled & reading.filled_cells(other, column) & (cells != other)).sum()):
        arguments = {"chosen": excerpt(header.texts[chosen]), "found": excerpt(header.texts[fallback])}
        sheet.cautions.append(
            Caution("column-preferred", differing, sheet.name, sheet.view.address(header.last, fallback), arguments)
        )
    return np.where(filled, cells, other)


def _assign_named_fields(sheet: Sheet, columns: ColumnAssignment) -> None:
    """Choose one field for each column that a header names, and report any unit that cannot be used."""
    header, spec = sheet.header, sheet.spec
    fields_by_key: dict[str, list[int]] = {}
    for number, named in enumerate(header.headings):
        if named and named.key != IGNORE:
            fields_by_key.setdefault(named.key, []).append(number)
    for key, fields in fields_by_key.items():
        if len(together := _fields_to_combine(sheet, key, fields)) > 1:
            fields, columns.further[key] = together[:1], together[1:]
        elif len(preferred := _fields_by_preference(sheet, spec.by_key[key], fields)) > 1:
            fields, columns.fallbacks[key] = [other for other in fields if other not in preferred[1:]], preferred[1:]
        field_index = competing_columns.choose_field(
            sheet, spec.by_key[key], qualified_headers.candidate_fields(sheet, fields)
        )
        if field_index is None or (heading := header.headings[field_index]) is None:
            continue
        if not sheet.should_read(spec.by_key[key], field_index, heading):
            continue
        columns.fields[key], columns.headings[key] = field_index, heading
        if heading.unit_unknown:
            unit = spec.by_key[key].unit
            sheet.fault(
                field_index,
                "unknown-unit" if unit else "no-unit-expected",
                found=excerpt(header.texts[field_index]),
                column=ColumnName(spec.name, key),
                unit=heading.unit,
                units=units.example_spellings(unit),
            )


def _prefer_keys_of_pairs(sheet: Sheet, columns: ColumnAssignment) -> None:
    """Drop one column of an either-or pair, with a warning, if its header is a synonym and the other's is the key.

    For example, beside a complete `service_year` column, "Year laid" is taken to be the user's own column.
    """
    for pair in sheet.spec.either:
        for key, other in ((pair.first, pair.second), (pair.second, pair.first)):
            if key in columns.fields and other in columns.fields and columns.headings[other].loose:
                chosen, rival = columns.fields[key], columns.fields[other]
                is_full = not ((sheet.body[:, chosen] == "") & (sheet.body[:, rival] != "")).any()
                if sheet.header.texts[chosen].lower() == key and is_full and sheet.holds_data(rival):
                    competing_columns.report_ambiguous_column(
                        sheet, sheet.spec.by_key[key], chosen, rival, refuse=False
                    )
                    del columns.fields[other], columns.headings[other]


def _intended_column(sheet: Sheet, field_index: int, taken: set[str]) -> str | None:
    """Return the key of the absent column that an unknown header probably means, or None.

    If the header is a known name followed by more words, the cells must also suit the column.
    """
    text, spec = sheet.header.texts[field_index], sheet.spec
    if sheet.header.headings[field_index] or is_about_something_else(text, spec):
        return None
    if (key := find_misspelt_column(text, spec, taken)) and not spec.by_key[key].carried:
        return key
    key = guess_intended_column(text, spec, taken)
    if key and spec.by_key[key].kind == "name":
        return key if spec.by_key[key].required else None
    return key if key and competing_columns.could_hold(sheet, spec.by_key[key], field_index) else None


def _report_unused_fields(sheet: Sheet, columns: ColumnAssignment) -> None:
    """Report each field that is not read: as a problem if its header seems misspelt, and otherwise as a remark."""
    header, spec = sheet.header, sheet.spec
    for field_index in sorted(set(range(len(header.texts))) - columns.used):
        text = header.texts[field_index]
        unknown = bool(text) and not header.headings[field_index] and not is_about_something_else(text, spec)
        if text and (key := _intended_column(sheet, field_index, set(columns.fields) | columns.guessed)):
            columns.guessed.add(key)
            sheet.fault(field_index, "column-near-miss", found=excerpt(text), column=ColumnName(spec.name, key))
        elif text or sheet.holds_data(field_index):
            if unknown and (keys := columns_mentioned_in(text, spec)) and keys[0] in columns.fields:
                competing_columns.check_unknown_header(
                    sheet, spec.by_key[keys[0]], columns.fields[keys[0]], field_index
                )
            cell = sheet.view.address(header.last, field_index)
            code = "row-numbers" if is_row_number_header(text) else "unused-column"
            sheet.remarks.append(Remark(sheet.name, code, {"text": excerpt(text, 200) or "—", "cell": cell}))


def _sum_parts(cells: tuple[object, ...]) -> object:
    """Add up the parts of a length. Parts that cannot be added are returned as a text, which is refused later."""
    filled = [cell for cell in cells if cell_text(cell).strip("-–—")]
    if unreadable := [cell for cell in filled if isinstance(cell, MaskedValue | ErrorCell)]:
        return unreadable[0]
    with suppress(BadValueError):
        parts = [ParsedNumber(cell) if type(cell) is float else parse_number(cell_text(cell)) for cell in filled]
        if parts and not any(part.doubt or part.unit or part.value < 0 for part in parts):
            return sum(part.value for part in parts)
    return filled[0] if len(filled) == 1 else " + ".join(map(cell_text, filled))


def collect_body_cells(sheet: Sheet, columns: ColumnAssignment) -> BodyCells:
    """Collect the cells of each column, handling merged cells and columns that are made of several fields.

    A merged name or date applies to every row that it covers. A merged quantity could be a total, so it does not.
    """
    by_key, fields = sheet.spec.by_key, columns.fields
    raw = {key: sheet.body[:, field_index] for key, field_index in fields.items()}
    covered = {key: np.zeros(len(sheet.body), dtype=bool) for key in raw}
    captions = np.zeros(len(sheet.body), dtype=bool)
    for span in sheet.view.merged:
        if span.top < sheet.start:
            continue
        value = sheet.body[span.top - sheet.start, span.left]
        rows = slice(span.top - sheet.start, span.bottom - sheet.start + 1)
        keys = [key for key, field_index in fields.items() if span.left <= field_index <= span.right]
        captions[rows] |= len(keys) > 1 and isinstance(value, str)
        for key in keys:
            could_be_total = by_key[key].is_numeric and not by_key[key].carried
            if could_be_total or (fields[key] != span.left and (by_key[key].is_numeric or by_key[key].kind == "date")):
                covered[key][rows] = raw[key][rows] == ""
            elif fields[key] == span.left:
                raw[key] = raw[key] if raw[key].flags.owndata else raw[key].copy()
                raw[key][rows] = value
    for key, more_fields in columns.further.items():
        if by_key[key].kind == "name":
            raw[key] = sheet.join_names([fields[key], *more_fields])
        else:
            parts = zip(*sheet.body[:, [fields[key], *more_fields]].T.tolist(), strict=True)
            raw[key] = np.array(list(map(_sum_parts, parts)), dtype=object)
            for rows in (rows for field_index in more_fields for rows in sheet.merges_down(field_index)):
                covered[key][rows.start + 1 : rows.stop] = True
    for key, fallbacks in columns.fallbacks.items():
        for fallback in fallbacks if key in fields else ():
            for rows in sheet.merges_down(fallback) if by_key[key].is_numeric and not by_key[key].carried else ():
                covered[key][rows.start + 1 : rows.stop] |= raw[key][rows.start + 1 : rows.stop] == ""
            raw[key] = _with_fallback(sheet, by_key[key], raw[key], fields[key], fallback)
    for key, field_index in fields.items():
        if choices := by_key[key].choices:
            raw[key] = reading.replace_yes_no_with_codes(
                raw[key], choices, sheet.header.texts[field_index], sheet.header.aliases
            )
    return BodyCells(raw, {key: reading.filled_cells(raw[key], by_key[key]) for key in raw}, covered, captions)
