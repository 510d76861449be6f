"""Which lines of a sheet are items, and which are the furniture of a printed register."""

import re
from contextlib import suppress
from functools import cache

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..words import catalogues
from .columns import Cells
from .grid import cell_text
from .names import fold
from .numbers import parse_number
from .problems import BadValueError
from .sheet import Sheet


def item_lines(sheet: Sheet, fields: dict[str, int], cells: Cells) -> Ints:
    """Lines of the body. Each that is left out is accounted for in a remark."""
    count = np.zeros(len(sheet.body), dtype=np.intp)
    for filled in cells.filled.values():
        count += filled
    keep = np.asarray(count > 0)
    partial = np.flatnonzero(keep & _lacks_an_essential(sheet, cells)).tolist()
    skipped: dict[str, list[int]] = {
        "unused-lines": [line for line in np.flatnonzero(~keep).tolist() if any(map(cell_text, sheet.body[line]))],
        "caption-lines": np.flatnonzero(cells.captions & (count == 1)).tolist(),
        "header-lines": _header_lines(sheet, fields),
        "totals-lines": [line for line in partial if _is_total(sheet, line, cells.raw, cells.filled, keep)],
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
    """A totals line lacks what makes an item: a choice or a name that its table requires."""
    lacking = np.zeros(len(sheet.body), dtype=bool)
    for column in sheet.spec.columns:
        if column.required and column.kind in ("choice", "name") and column.key in cells.raw:
            lacking |= ~cells.filled[column.key]
            for label in {cell for cell in set(cells.raw[column.key].tolist()) if _says_total(cell)}:
                lacking |= cells.raw[column.key] == label
    return lacking


def _is_total(sheet: Sheet, line: int, raw: dict[str, Array], filled: dict[str, Mask], keep: Mask) -> bool:
    keys = [key for key in filled if filled[key][line]]
    if any(map(_says_total, sheet.body[line])):
        return all(
            sheet.spec.by_key[key].kind not in ("id", "choice", "date")
            or _says_total(raw[key][line])
            or not fold(cell_text(raw[key][line])).strip("X")
            for key in keys
        )
    if line != np.flatnonzero(keep)[-1] or keep.sum() < 3:
        return False
    # With no label, the last line is a total if it holds nothing but the sums of the numbers above it.
    columns = [[_number(cell) for cell in raw[key][: line + 1][filled[key][: line + 1]]] for key in keys]
    return all(sheet.spec.by_key[key].is_numeric for key in keys) and all(
        np.isclose(sum(numbers[:-1]), numbers[-1], rtol=1e-9, atol=0) for numbers in columns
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


@cache
def _total_words() -> frozenset[str]:
    return frozenset(fold(word) for words in catalogues() for word in words.entries["sheet-word.total"])


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and any(
        fold(word) in _total_words() for word in re.split(r"[\s:,]+", cell.strip())[:2]
    )
