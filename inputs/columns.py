"""Which field of a sheet holds which column, and the cells under each."""

from dataclasses import dataclass, field

import numpy as np

from ..calc.arrays import Array, Mask
from ..words import ColumnName
from . import cells as reading
from . import units
from .headers import Heading, near_miss
from .names import IGNORE
from .problems import Remark, excerpt
from .sheet import Sheet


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
    _account_for_the_rest(sheet, columns)
    return columns


def _take_named(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    named = [(place, h) for place, h in enumerate(header.headings) if h and h.key != IGNORE]
    for place, heading in sorted(named, key=lambda pair: (pair[1].loose, not sheet.holds_data(pair[0]))):
        text, name = excerpt(header.texts[place]), ColumnName(spec.name, heading.key)
        column = spec.by_key[heading.key]
        if heading.key not in columns.fields:
            columns.fields[heading.key], columns.headings[heading.key] = place, heading
            if heading.unit_unknown:
                code = "unknown-unit" if column.unit else "no-unit-expected"
                sheet.fault(place, code, found=text, column=name, unit=heading.unit, units=units.examples(column.unit))
        elif sheet.holds_data(place) and column.kind != "text":
            rival = columns.headings[heading.key]
            if heading.loose == rival.loose or not sheet.holds_data(columns.fields[heading.key]):
                other = sheet.view.address(header.last, columns.fields[heading.key])
                sheet.fault(place, "column-twice", found=text, column=name, other=other)


def _account_for_the_rest(sheet: Sheet, columns: Columns) -> None:
    header, spec = sheet.header, sheet.spec
    for place in sorted(set(range(len(header.texts))) - set(columns.fields.values())):
        text = header.texts[place]
        if not header.headings[place] and (key := near_miss(text, spec, set(columns.fields) | columns.guessed)):
            columns.guessed.add(key)
            sheet.fault(place, "column-near-miss", found=excerpt(text), column=ColumnName(spec.name, key))
        elif text or sheet.holds_data(place):
            cell = sheet.view.address(header.last, place)
            sheet.remarks.append(Remark(sheet.name, "unused-column", {"text": excerpt(text, 200) or "—", "cell": cell}))


def cells_under(sheet: Sheet, fields: dict[str, int]) -> Cells:
    """A merged name holds for every line that it covers. A merged quantity could be a total, so it does not."""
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
            if by_key[key].is_numeric or by_key[key].kind == "date":
                covered[key][lines] = raw[key][lines] == ""
            elif fields[key] == span.left:
                raw[key] = raw[key] if raw[key].flags.owndata else raw[key].copy()
                raw[key][lines] = value
    return Cells(raw, {key: reading.filled_cells(raw[key], by_key[key]) for key in raw}, covered, captions)
