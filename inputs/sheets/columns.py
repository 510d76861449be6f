"""Which field of a sheet holds which column, and the cells under each."""

from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from ...calc.arrays import Array, Mask
from ...words import ColumnName
from .. import cells as reading
from .. import units
from ..grid import Faulty, Masked, cell_text
from ..headers import Heading, is_about_something_else, mentioned, misspelt, near_miss, numbers_rows
from ..names import IGNORE
from ..numbers import Reading, parse_number
from ..problems import BadValueError, Remark, excerpt
from . import competing_columns, qualified_headers
from .detached_units import check_stray_units, unit_fields
from .sheet import Sheet


@dataclass
class Columns:
    """By key: the field of each column found, and its heading. `guessed` are the keys of misspelt headers.

    `further` are more fields that make up a column: parts of a length, or the ends of a line. `units` are the fields
    that give a column's unit row by row.
    """

    fields: dict[str, int] = field(default_factory=dict)
    headings: dict[str, Heading] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)
    further: dict[str, list[int]] = field(default_factory=dict)
    units: dict[str, int] = field(default_factory=dict)

    @property
    def used(self) -> set[int]:
        return {*self.fields.values(), *self.units.values()}.union(*self.further.values())


@dataclass(frozen=True)
class Cells:
    """By key: the cells, which are filled, and which lie under a merged quantity. `captions` are heading lines."""

    raw: dict[str, Array]
    filled: dict[str, Mask]
    covered: dict[str, Mask]
    captions: Mask


def assign_columns(sheet: Sheet) -> Columns:
    columns = Columns()
    _take_named(sheet, columns)
    _prefer_keys_of_pairs(sheet, columns)
    columns.units = unit_fields(sheet, columns.fields, columns.headings)
    _account_for_the_rest(sheet, columns)
    check_stray_units(
        sheet,
        {key: place for key, place in columns.fields.items() if key not in columns.units},
        columns.headings,
        columns.used,
    )
    return columns


def _given_together(sheet: Sheet, key: str, places: list[int]) -> list[int]:
    """The fields that aliases make into one column: the two ends of a line, or a length's parts under one name."""
    header = sheet.header
    chosen = {place: heading for place in places if (heading := header.headings[place]) and heading.aliased}
    if sheet.spec.by_key[key].kind == "name":
        return sheet.fields_of_one_name(key, list(chosen))
    parts = [place for place, heading in chosen.items() if heading.part and header.aliases.exactly(header.texts[place])]
    names = {header.texts[place].removesuffix(chosen[place].part) for place in parts}
    sizes = {units.conversion(chosen[place].unit or "m", "m") for place in parts}
    return parts if sheet.spec.by_key[key].unit == "m" and len(names) == len(sizes) == 1 else []


def _take_named(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    claims: dict[str, list[int]] = {}
    for number, named in enumerate(header.headings):
        if named and named.key != IGNORE:
            claims.setdefault(named.key, []).append(number)
    for key, places in claims.items():
        if len(together := _given_together(sheet, key, places)) > 1:
            places, columns.further[key] = together[:1], together[1:]
        place = competing_columns.choose(sheet, spec.by_key[key], qualified_headers.contenders(sheet, places))
        if place is None or (heading := header.headings[place]) is None:
            continue
        if not sheet.should_read(spec.by_key[key], place, heading):
            continue
        columns.fields[key], columns.headings[key] = place, heading
        if heading.unit_unknown:
            unit = spec.by_key[key].unit
            sheet.fault(
                place,
                "unknown-unit" if unit else "no-unit-expected",
                found=excerpt(header.texts[place]),
                column=ColumnName(spec.name, key),
                unit=heading.unit,
                units=units.examples(unit),
            )


def _prefer_keys_of_pairs(sheet: Sheet, columns: Columns) -> None:
    """Beside a full `service_year`, "Year laid" is the owner's own column, and not the other of the pair."""
    for pair in sheet.spec.either:
        for key, other in ((pair.first, pair.second), (pair.second, pair.first)):
            if key in columns.fields and other in columns.fields and columns.headings[other].loose:
                chosen, rival = columns.fields[key], columns.fields[other]
                is_full = not ((sheet.body[:, chosen] == "") & (sheet.body[:, rival] != "")).any()
                if sheet.header.texts[chosen].lower() == key and is_full and sheet.holds_data(rival):
                    competing_columns.object_to(sheet, sheet.spec.by_key[key], chosen, rival, refuse=False)
                    del columns.fields[other], columns.headings[other]


def _meant_for(sheet: Sheet, place: int, taken: set[str]) -> str | None:
    """The absent column that an unknown header may name. A name with more words after it needs cells to match."""
    text, spec = sheet.header.texts[place], sheet.spec
    if sheet.header.headings[place] or is_about_something_else(text, spec):
        return None
    if (key := misspelt(text, spec, taken)) and not spec.by_key[key].carried:
        return key
    key = near_miss(text, spec, taken)
    if key and spec.by_key[key].kind == "name":
        return key if spec.by_key[key].required else None
    return key if key and competing_columns.could_hold(sheet, spec.by_key[key], place) else None


def _account_for_the_rest(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    for place in sorted(set(range(len(header.texts))) - columns.used):
        text = header.texts[place]
        unknown = bool(text) and not header.headings[place] and not is_about_something_else(text, spec)
        if text and (key := _meant_for(sheet, place, set(columns.fields) | columns.guessed)):
            columns.guessed.add(key)
            sheet.fault(place, "column-near-miss", found=excerpt(text), column=ColumnName(spec.name, key))
        elif text or sheet.holds_data(place):
            if unknown and (keys := mentioned(text, spec)) and keys[0] in columns.fields:
                competing_columns.weigh_unknown(sheet, spec.by_key[keys[0]], columns.fields[keys[0]], place)
            cell = sheet.view.address(header.last, place)
            code = "row-numbers" if numbers_rows(text) else "unused-column"
            sheet.remarks.append(Remark(sheet.name, code, {"text": excerpt(text, 200) or "—", "cell": cell}))


def _sum(cells: tuple[object, ...]) -> object:
    """Of the parts of a length. What cannot be added stays a text, which is then refused."""
    filled = [cell for cell in cells if cell_text(cell).strip("-–—")]
    if unreadable := [cell for cell in filled if isinstance(cell, Masked | Faulty)]:
        return unreadable[0]
    with suppress(BadValueError):
        parts = [Reading(cell) if type(cell) is float else parse_number(cell_text(cell)) for cell in filled]
        if parts and not any(part.doubt or part.unit or part.value < 0 for part in parts):
            return sum(part.value for part in parts)
    return filled[0] if len(filled) == 1 else " + ".join(map(cell_text, filled))


def cells_under(sheet: Sheet, columns: Columns) -> Cells:
    """A merged name or date holds for every line that it covers. A merged quantity could be a total, so it does not."""
    by_key, fields = sheet.spec.by_key, columns.fields
    raw = {key: sheet.body[:, place] for key, place in fields.items()}
    covered = {key: np.zeros(len(sheet.body), dtype=bool) for key in raw}
    captions = np.zeros(len(sheet.body), dtype=bool)
    for span in sheet.view.merged:
        if span.top < sheet.start:
            continue
        value = sheet.view.cells[span.top, span.left]
        lines = slice(span.top - sheet.start, span.bottom - sheet.start + 1)
        keys = [key for key, place in fields.items() if span.left <= place <= span.right]
        captions[lines] |= len(keys) > 1 and isinstance(value, str)
        for key in keys:
            could_be_total = by_key[key].is_numeric and not by_key[key].carried
            if could_be_total or (fields[key] != span.left and (by_key[key].is_numeric or by_key[key].kind == "date")):
                covered[key][lines] = raw[key][lines] == ""
            elif fields[key] == span.left:
                raw[key] = raw[key] if raw[key].flags.owndata else raw[key].copy()
                raw[key][lines] = value
    for key, places in columns.further.items():
        if by_key[key].kind == "name":
            raw[key] = sheet.join_names([fields[key], *places])
        else:
            parts = zip(*sheet.body[:, [fields[key], *places]].T.tolist(), strict=True)
            raw[key] = np.array(list(map(_sum, parts)), dtype=object)
            for lines in (lines for place in places for lines in sheet.merges_down(place)):
                covered[key][lines.start + 1 : lines.stop] = True
    for key, place in fields.items():
        if choices := by_key[key].choices:
            raw[key] = reading.with_flags_spelt(raw[key], choices, sheet.header.texts[place], sheet.header.aliases)
    return Cells(raw, {key: reading.filled_cells(raw[key], by_key[key]) for key in raw}, covered, captions)
