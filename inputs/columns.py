"""Which field of a sheet holds which column, and the cells under each."""

from dataclasses import dataclass, field

import numpy as np

from ..calc.arrays import Array, Mask
from ..words import ColumnName
from . import cells as reading
from . import rivals, units
from .headers import Heading, is_about_something_else, listed_words, mentioned, misspelt, near_miss
from .names import IGNORE, fold
from .problems import Caution, Remark, excerpt
from .sheet import Sheet
from .stray_units import check_stray_units


@dataclass
class Columns:
    """By key: the field of each column found, and its heading. `guessed` are the keys of misspelt headers."""

    fields: dict[str, int] = field(default_factory=dict)
    headings: dict[str, Heading] = field(default_factory=dict)
    guessed: set[str] = field(default_factory=set)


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
    _account_for_the_rest(sheet, columns)
    check_stray_units(sheet, columns.fields, columns.headings)
    return columns


def _take_named(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    claims: dict[str, list[int]] = {}
    for number, named in enumerate(header.headings):
        if named and named.key != IGNORE:
            claims.setdefault(named.key, []).append(number)
    for key, places in claims.items():
        place = rivals.choose(sheet, spec.by_key[key], places)
        if place is None or (heading := header.headings[place]) is None:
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
                    rivals.object_to(sheet, sheet.spec.by_key[key], chosen, rival, refuse=False)
                    del columns.fields[other], columns.headings[other]


def _groups_sections(sheet: Sheet, place: int) -> bool:
    """Rows that share a "Feeder" may be sections of one line, which could pass one by one and fail together."""
    heading = sheet.header.headings[place]
    if fold(sheet.header.texts[place]) not in listed_words("sheet-word.line") or (heading and heading.aliased):
        return False
    names = [cell for cell in sheet.body[:, place].tolist() if cell != ""]
    merged = any(span.left == place and sheet.start <= span.top < span.bottom for span in sheet.view.merged)
    return merged or len(set(names)) < len(names)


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
    return key if key and rivals.could_hold(sheet, spec.by_key[key], place) else None


def _account_for_the_rest(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    for place in sorted(set(range(len(header.texts))) - set(columns.fields.values())):
        text = header.texts[place]
        unknown = bool(text) and not header.headings[place] and not is_about_something_else(text, spec)
        if text and (key := _meant_for(sheet, place, set(columns.fields) | columns.guessed)):
            columns.guessed.add(key)
            sheet.fault(place, "column-near-miss", found=excerpt(text), column=ColumnName(spec.name, key))
        elif text or sheet.holds_data(place):
            if unknown and (keys := mentioned(text, spec)) and keys[0] in columns.fields:
                rivals.weigh_unknown(sheet, spec.by_key[keys[0]], columns.fields[keys[0]], place)
            cell = sheet.view.address(header.last, place)
            if "line_id" in spec.by_key and "line_id" not in columns.fields and _groups_sections(sheet, place):
                sheet.cautions.append(Caution("maybe-lines", 1, sheet.name, cell, {"found": excerpt(text)}))
            sheet.remarks.append(Remark(sheet.name, "unused-column", {"text": excerpt(text, 200) or "—", "cell": cell}))


def cells_under(sheet: Sheet, fields: dict[str, int]) -> Cells:
    """A merged name or date holds for every line that it covers. A merged quantity could be a total, so it does not."""
    by_key = sheet.spec.by_key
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
    for key, place in fields.items():
        if choices := by_key[key].choices:
            raw[key] = reading.with_flags_spelt(raw[key], choices, sheet.header.texts[place], sheet.header.aliases)
    return Cells(raw, {key: reading.filled_cells(raw[key], by_key[key]) for key in raw}, covered, captions)
