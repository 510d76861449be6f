"""Separate the rows that hold items from titles, captions, repeated headers and totals."""

import re
from contextlib import suppress

import numpy as np

from ...calc.arrays import Array, Ints, Mask
from .. import units
from ..grid import cell_text
from ..headers import catalogue_words
from ..names import fold
from ..numbers import parse_number
from ..problems import BadValueError
from .columns import BodyCells
from .sheet import Sheet


def find_item_rows(sheet: Sheet, fields: dict[str, int], cells: BodyCells) -> Ints:
    """Return the indices of the body's rows that hold items. Any other row that is not blank gets a remark."""
    count = np.zeros(len(sheet.body), dtype=np.intp)
    for key, filled in cells.filled.items():
        if not sheet.spec.by_key[key].carried:
            count += filled
    keep = np.asarray(count > 0)
    skipped: dict[str, list[int]] = {
        "unused-lines": [row for row in np.flatnonzero(~keep).tolist() if any(map(cell_text, sheet.body[row]))],
        "caption-lines": np.flatnonzero(cells.captions & (count == 1)).tolist(),
        "header-lines": _repeated_header_rows(sheet, fields),
        "totals-lines": _total_rows(sheet, cells, keep),
    }
    for code, rows in skipped.items():
        keep[rows] = False
        sheet.skip(code, [row + sheet.start for row in rows])
    if sheet.spec.single_row:
        sheet.skip("unused-lines", (np.flatnonzero(keep)[1:] + sheet.start).tolist())
        return np.flatnonzero(keep)[:1]
    return np.flatnonzero(keep)


def _repeated_header_rows(sheet: Sheet, fields: dict[str, int]) -> list[int]:
    """Return the rows that repeat the header, as on each printed page, or that number the columns 1, 2, 3 under it."""
    repeats = []
    if fields:
        field = next(iter(fields.values()))
        for header_row in sheet.view.cells[sheet.header.first : sheet.start]:
            if header_row[field] != "":
                alike = np.flatnonzero(sheet.body[:, field] == header_row[field]).tolist()
                repeats += [row for row in alike if (sheet.body[row] == header_row).all()]
    under_headers = [0, *(row + 1 for row in repeats)]
    numbering = [row for row in under_headers if row < len(sheet.body) and _is_column_numbering(sheet.body[row])]
    return sorted({*repeats, *numbering})


def _could_be_total(sheet: Sheet, cells: BodyCells) -> Mask:
    """Return a mask of the rows in which an identifying cell is blank or holds a word such as "Total"."""
    lacking = np.zeros(len(sheet.body), dtype=bool)
    essential = [c for c in sheet.spec.columns if c.required and c.kind in ("choice", "name") and c.key in cells.raw]
    for column in essential or [column for column in sheet.spec.columns[:1] if column.key in cells.raw]:
        lacking |= ~cells.filled[column.key]
        for label in filter(_mentions_total, set(cells.raw[column.key].tolist())):
            lacking |= cells.raw[column.key] == label
    return lacking


def _total_rows(sheet: Sheet, cells: BodyCells, keep: Mask) -> list[int]:
    """Return the rows that are totals or subtotals, judged by their labels and by whether they sum the rows above."""
    totals: list[int] = []
    last = np.flatnonzero(keep)[-1] if keep.sum() >= 3 else None
    sums = _Sums(cells, keep)
    for row in np.flatnonzero(keep & _could_be_total(sheet, cells)).tolist():
        labels = [cell for cell in sheet.body[row] if _mentions_total(cell)]
        if not labels and row != last:
            continue
        keys = [key for key, filled in cells.filled.items() if filled[row] and not sheet.spec.by_key[key].carried]
        if any(_identifies_item(sheet, key, cells.raw[key][row]) for key in keys):
            continue
        numeric = [
            key for key in keys if sheet.spec.by_key[key].is_numeric and not _mentions_total(cells.raw[key][row])
        ]
        if labels:
            # "Total pressure sensor" is an item's name, unless its row is the sum of the rows above.
            is_total = any(map(_is_total_label, labels)) or any(
                sums.is_sum_of_rows_above(key, row, totals) for key in numeric
            )
        else:
            is_total = numeric == keys and all(sums.is_sum_of_rows_above(key, row, totals) for key in keys)
        if is_total and (not labels or not _is_complete(sheet, cells, row)):
            totals.append(row)
    return totals


def _identifies_item(sheet: Sheet, key: str, cell: object) -> bool:
    """Return whether a cell holds something that only an item has. A subtotal may repeat a group's name."""
    column = sheet.spec.by_key[key]
    is_own = column.kind in ("id", "choice", "date") or (column.kind == "name" and key in ("element", "from", "to"))
    return is_own and not _mentions_total(cell) and bool(fold(cell_text(cell)).strip("X"))


def _is_complete(sheet: Sheet, cells: BodyCells, row: int) -> bool:
    """Return whether a row of a table without ids gives every required value, and so is data even if named "Total"."""
    needs = [[sheet.spec.by_key[key] for key in keys if key in cells.raw] for keys in sheet.spec.needs]
    return not sheet.spec.holds_items and all(
        any(cells.filled[c.key][row] and (c.kind == "name" or not _mentions_total(cells.raw[c.key][row])) for c in need)
        for need in needs
    )


class _Sums:
    """Tests whether a cell is a sum of the cells above it. Each column is parsed when it is first needed."""

    def __init__(self, cells: BodyCells, keep: Mask) -> None:
        self._cells, self._keep = cells, keep
        self._numbers: dict[str, Array] = {}

    def is_sum_of_rows_above(self, key: str, row: int, totals: list[int]) -> bool:
        """Return whether a cell is the sum of all the items above it, or of those since the last total."""
        if key not in self._numbers:
            numbers = [cell if type(cell) is float else _number_or_nan(cell) for cell in self._cells.raw[key].tolist()]
            self._numbers[key] = np.nan_to_num(np.where(self._keep, numbers, 0.0))
        above = self._numbers[key][:row].copy()
        above[totals] = 0
        blocks = (above, above[totals[-1] if totals else 0 :])
        total = self._numbers[key][row]
        return any(
            np.count_nonzero(block) > 1 and np.isclose(block.sum(), total, rtol=1e-9, atol=0) for block in blocks
        )


def check_titles(sheet: Sheet, fields: dict[str, int]) -> None:
    """Skip the rows above the header as titles, but record a problem for any that is filled in like an item."""
    rows = [row for row in range(sheet.header.first) if any(map(cell_text, sheet.view.cells[row]))]
    needed = [fields[key] for keys in sheet.spec.needs for key in keys[:1] if key in fields]
    numeric = [field for key, field in fields.items() if sheet.spec.by_key[key].is_numeric and field in needed]
    for row in rows:
        cells = sheet.view.cells[row]
        filled_in = len(needed) > 1 and all(cells[field] != "" for field in needed)
        if (
            filled_in
            and numeric
            and all(np.isfinite(_number_or_nan(cells[field])) for field in numeric)
            and not _is_column_numbering(cells)
        ):
            sheet.fault(numeric[0], "data-above-header", row)
    sheet.skip("title-lines", rows)


def _number_or_nan(cell: object) -> float:
    with suppress(BadValueError):
        return parse_number(cell_text(cell)).value
    return np.nan


def _is_column_numbering(cells: Array) -> bool:
    """Return whether a row only numbers the columns: 1, 2, 3 and so on."""
    texts = [text.strip("().") for cell in cells if (text := cell_text(cell))]
    return len(texts) >= 3 and texts == [str(number) for number in range(1, len(texts) + 1)]


def _first_words(cell: str) -> list[str]:
    return [fold(word) for word in re.split(r"[\s:,(]+", cell.strip(), maxsplit=4)[:4] if fold(word)]


def _mentions_total(cell: object) -> bool:
    """Return whether either of a cell's first two words means "total"."""
    return isinstance(cell, str) and not catalogue_words("sheet-word.total").isdisjoint(_first_words(cell)[:2])


def _is_total_label(cell: str) -> bool:
    """Return whether a text clearly labels a total.

    «Разом», "Total length", «Всього по РЕМ» and "Total:" do. "Total feeder" does not, as it could be an item's name.
    """
    words, totals = _first_words(cell), catalogue_words("sheet-word.total")
    others = [word for word in words if word not in totals]
    if not others or cell.strip().endswith(":") or (words[0] in catalogue_words("sheet-word.only-total")):
        return not others or others[0] not in catalogue_words("sheet-word.with")
    return others[0] in catalogue_words("sheet-word.beside-total") or units.is_unit(others[0])
