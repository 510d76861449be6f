"""Which lines of a sheet are items, and which are the furniture of a printed register."""

import re
from contextlib import suppress

import numpy as np

from ...calc.arrays import Array, Ints, Mask
from .. import units
from ..grid import cell_text
from ..headers import listed_words
from ..names import fold
from ..numbers import parse_number
from ..problems import BadValueError
from .columns import Cells
from .sheet import Sheet


def item_lines(sheet: Sheet, fields: dict[str, int], cells: Cells) -> Ints:
    """Lines of the body. Each that is left out is accounted for in a remark."""
    count = np.zeros(len(sheet.body), dtype=np.intp)
    for key, filled in cells.filled.items():
        if not sheet.spec.by_key[key].carried:
            count += filled
    keep = np.asarray(count > 0)
    skipped: dict[str, list[int]] = {
        "unused-lines": [line for line in np.flatnonzero(~keep).tolist() if any(map(cell_text, sheet.body[line]))],
        "caption-lines": np.flatnonzero(cells.captions & (count == 1)).tolist(),
        "header-lines": _header_lines(sheet, fields),
        "totals-lines": _totals_lines(sheet, cells, keep),
    }
    for code, lines in skipped.items():
        keep[lines] = False
        sheet.skip(code, [line + sheet.start for line in lines])
    if sheet.spec.name == "project":
        sheet.skip("unused-lines", (np.flatnonzero(keep)[1:] + sheet.start).tolist())
        return np.flatnonzero(keep)[:1]
    return np.flatnonzero(keep)


def _header_lines(sheet: Sheet, fields: dict[str, int]) -> list[int]:
    """The header again, as on each printed page, and the 1-2-3 numbering under it."""
    repeats = []
    if fields:
        field = next(iter(fields.values()))
        for model in sheet.view.cells[sheet.header.first : sheet.start]:
            if model[field] != "":
                alike = np.flatnonzero(sheet.body[:, field] == model[field]).tolist()
                repeats += [line for line in alike if (sheet.body[line] == model).all()]
    under_headers = [0, *(line + 1 for line in repeats)]
    numbering = [line for line in under_headers if line < len(sheet.body) and _numbers_columns(sheet.body[line])]
    return sorted({*repeats, *numbering})


def _lacks_an_essential(sheet: Sheet, cells: Cells) -> Mask:
    """A totals line lacks something that its table requires, or has a total's label in its place."""
    lacking = np.zeros(len(sheet.body), dtype=bool)
    essential = [c for c in sheet.spec.columns if c.required and c.kind in ("choice", "name") and c.key in cells.raw]
    for column in essential or [column for column in sheet.spec.columns[:1] if column.key in cells.raw]:
        lacking |= ~cells.filled[column.key]
        for label in filter(_mentions_total, set(cells.raw[column.key].tolist())):
            lacking |= cells.raw[column.key] == label
    return lacking


def _totals_lines(sheet: Sheet, cells: Cells, keep: Mask) -> list[int]:
    totals: list[int] = []
    last = np.flatnonzero(keep)[-1] if keep.sum() >= 3 else None
    sums = _Sums(cells, keep)
    for line in np.flatnonzero(keep & _lacks_an_essential(sheet, cells)).tolist():
        labels = [cell for cell in sheet.body[line] if _mentions_total(cell)]
        if not labels and line != last:
            continue
        keys = [key for key, filled in cells.filled.items() if filled[line] and not sheet.spec.by_key[key].carried]
        if any(_identifies(sheet, key, cells.raw[key][line]) for key in keys):
            continue
        numeric = [
            key for key in keys if sheet.spec.by_key[key].is_numeric and not _mentions_total(cells.raw[key][line])
        ]
        if labels:
            # "Total pressure sensor" is a name, unless its line adds up those above.
            is_total = any(map(_is_total_label, labels)) or any(sums.add_up(key, line, totals) for key in numeric)
        else:
            is_total = numeric == keys and all(sums.add_up(key, line, totals) for key in keys)
        if is_total and (not labels or not _is_complete(sheet, cells, line)):
            totals.append(line)
    return totals


def _identifies(sheet: Sheet, key: str, cell: object) -> bool:
    """Whether a cell holds what only an item has. A subtotal may repeat the name of its group."""
    column = sheet.spec.by_key[key]
    is_own = column.kind in ("id", "choice", "date") or (column.kind == "name" and key in ("element", "from", "to"))
    return is_own and not _mentions_total(cell) and bool(fold(cell_text(cell)).strip("X"))


def _is_complete(sheet: Sheet, cells: Cells, line: int) -> bool:
    """A record whose set is named "Total" is a record, if it lacks nothing."""
    needs = [[sheet.spec.by_key[key] for key in keys if key in cells.raw] for keys in sheet.spec.needs]
    return not sheet.spec.holds_items and all(
        any(
            cells.filled[c.key][line] and (c.kind == "name" or not _mentions_total(cells.raw[c.key][line]))
            for c in need
        )
        for need in needs
    )


class _Sums:
    """Running sums of the numeric columns, made when first asked for."""

    def __init__(self, cells: Cells, keep: Mask) -> None:
        self._cells, self._keep = cells, keep
        self._numbers: dict[str, Array] = {}

    def add_up(self, key: str, line: int, totals: list[int]) -> bool:
        """Whether a cell is the sum of the items above it: of all, or of those since the last total."""
        if key not in self._numbers:
            numbers = [cell if type(cell) is float else _number(cell) for cell in self._cells.raw[key].tolist()]
            self._numbers[key] = np.nan_to_num(np.where(self._keep, numbers, 0.0))
        above = self._numbers[key][:line].copy()
        above[totals] = 0
        blocks = (above, above[totals[-1] if totals else 0 :])
        total = self._numbers[key][line]
        return any(
            np.count_nonzero(block) > 1 and np.isclose(block.sum(), total, rtol=1e-9, atol=0) for block in blocks
        )


def check_titles(sheet: Sheet, fields: dict[str, int]) -> None:
    """Lines above the header are titles, unless one is filled in like an item."""
    lines = [line for line in range(sheet.header.first) if any(map(cell_text, sheet.view.cells[line]))]
    needed = [fields[key] for keys in sheet.spec.needs for key in keys[:1] if key in fields]
    numeric = [field for key, field in fields.items() if sheet.spec.by_key[key].is_numeric and field in needed]
    for line in lines:
        row = sheet.view.cells[line]
        filled_in = len(needed) > 1 and all(row[field] != "" for field in needed)
        if (
            filled_in
            and numeric
            and all(np.isfinite(_number(row[field])) for field in numeric)
            and not _numbers_columns(row)
        ):
            sheet.fault(numeric[0], "data-above-header", line)
    sheet.skip("title-lines", lines)


def _number(cell: object) -> float:
    with suppress(BadValueError):
        return parse_number(cell_text(cell)).value
    return np.nan


def _numbers_columns(line: Array) -> bool:
    texts = [text.strip("().") for cell in line if (text := cell_text(cell))]
    return len(texts) >= 3 and texts == [str(number) for number in range(1, len(texts) + 1)]


def _first_words(cell: str) -> list[str]:
    return [fold(word) for word in re.split(r"[\s:,(]+", cell.strip(), maxsplit=4)[:4] if fold(word)]


def _mentions_total(cell: object) -> bool:
    return isinstance(cell, str) and not listed_words("sheet-word.total").isdisjoint(_first_words(cell)[:2])


def _is_total_label(cell: str) -> bool:
    """«Разом», "Total length", «Всього по РЕМ» and "Total:" are labels. "Total feeder" could be a name."""
    words, totals = _first_words(cell), listed_words("sheet-word.total")
    others = [word for word in words if word not in totals]
    if not others or cell.strip().endswith(":") or (words[0] in listed_words("sheet-word.only-total")):
        return not others or others[0] not in listed_words("sheet-word.with")
    return others[0] in listed_words("sheet-word.beside-total") or units.is_unit(others[0])
