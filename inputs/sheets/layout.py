"""Find a table on a sheet: which way it runs, and where its header is.

A header may span several rows, which are called tiers.
"""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import catalogues
from .. import units
from ..grid import CellRange, Grid, address, cell_text, column_letters
from ..header_units import find_unit_in_text
from ..headers import (
    Heading,
    is_about_something_else,
    is_neutral_label,
    match_header,
    may_describe_other_things,
    with_unit_from_text,
)
from ..names import IGNORE, Aliases, fold
from ..schema import Column, TableSpec

_SEARCHED_ROWS, _SEARCHED_FIELDS, _MOST_FIELDS = 60, 300, 16_384
# What counts as a label in a lower tier, keyed by whether the cell above is merged. If it is not merged, a text such as
# "120 m" is a value.
_LABEL = {True: re.compile(r"[^\W\d_]"), False: re.compile(r"^\s*[^\W\d_]|\d\s*(?:кВ|kV)")}


@dataclass(frozen=True)
class View:
    """A grid seen with one row for each item and one field for each header, transposed if the table is sideways."""

    grid: Grid
    sideways: bool

    @property
    def cells(self) -> Array:
        return self.grid.cells.T if self.sideways else self.grid.cells

    def address(self, row: int, field: int) -> str:
        """Return the address on the sheet of a cell of the view."""
        grid_row, grid_column = (field, row) if self.sideways else (row, field)
        # A sheet that takes its header from another has it at row -1.
        return address(int(self.grid.rows[max(grid_row, 0)]), grid_column)

    def row_numbers(self, rows: Ints) -> Ints:
        """Return the one-based positions on the sheet of these rows of the view."""
        return (rows if self.sideways else self.grid.rows[rows]) + 1

    def row_label(self, row: int) -> str:
        """Return the spreadsheet's label for a row of the view: a row number or, if sideways, column letters."""
        return column_letters(row) if self.sideways else str(self.grid.rows[row] + 1)

    @cached_property
    def merged(self) -> list[CellRange]:
        """The merged ranges that hold a value, in rows and fields of the view."""
        spans, rows = [], self.grid.rows
        for span in self.grid.merged:
            top, end = np.searchsorted(rows, [span.top, span.bottom + 1]).tolist()
            last_column = self.grid.cells.shape[1] - 1
            if (
                top < end
                and rows[top] == span.top
                and span.left <= last_column
                and self.grid.cells[top, span.left] != ""
            ):
                left, right = span.left, min(span.right, last_column)
                spans.append(
                    CellRange(left, top, right, end - 1) if self.sideways else CellRange(top, left, end - 1, right)
                )
        return spans

    @cached_property
    def top(self) -> Array:
        """The first rows, in which the header is sought, with each merged text repeated throughout its range."""
        top = self.cells[: _SEARCHED_ROWS + 3].copy()
        for span in self.merged:
            if span.top < len(top) and isinstance(top[span.top, span.left], str):
                top[span.top : span.bottom + 1, span.left : span.right + 1] = top[span.top, span.left]
        return top


@dataclass(frozen=True)
class Header:
    """A table's header, which occupies rows `first` to `last` of a view.

    For each field, `texts` holds the text of its header, and `headings` the column that it names or None.
    """

    view: View
    first: int
    last: int
    texts: list[str]
    headings: list[Heading | None]
    aliases: Aliases = field(default_factory=Aliases)

    @property
    def keys(self) -> set[str]:
        """The keys of the columns that the header names."""
        return {heading.key for heading in self.headings if heading} - {IGNORE}


def _keys_in_row(cells: Array, spec: TableSpec, aliases: Aliases) -> set[str]:
    """Return the keys of the columns that the cells of one row name."""
    texts = {cell for cell in cells[:_SEARCHED_FIELDS] if isinstance(cell, str) and cell}
    return {heading.key for text in texts if (heading := match_header(text, spec, aliases))} - {IGNORE}


def _is_unit_of(text: str, column: Column) -> bool:
    """Return whether a text under a column's name can be its unit, and so belongs to the header."""
    if units.is_unit(text) and (text.startswith("1/") or column.kind == "date"):
        return True
    return (
        column.is_numeric
        and not text[0].isdigit()
        and (units.is_unit(text) or find_unit_in_text(text, column) is not None)
    )


def _subdivided_fields(view: View, row: int, spec: TableSpec, aliases: Aliases) -> dict[int, str]:
    """Find the column names that this row subdivides with several labels, such as "designed" and "as built".

    The result gives the name above each such field.
    """
    uppers, lowers = view.top[row - 1].tolist(), view.top[row].tolist()
    found: dict[int, str] = {}
    for start, upper in enumerate(uppers):
        above = match_header(upper, spec, aliases) if isinstance(upper, str) and start not in found else None
        if not above or above.key == IGNORE or spec.by_key[above.key].kind in ("id", "name", "text"):
            continue
        merged = start + 1 < len(uppers) and uppers[start + 1] == upper and view.cells[row - 1, start + 1] == ""
        end = start + 1
        while end < len(uppers) and uppers[end] == (upper if merged else "") and lowers[end] != "":
            end += 1
        labels = lowers[start:end]
        are_labels = all(isinstance(label, str) and _LABEL[merged].search(label) for label in labels)
        if are_labels and len(set(labels)) == len(labels) > 1 and (merged or spec.by_key[above.key].is_numeric):
            found |= dict.fromkeys(range(start, end), upper)
    return found


def _continues_header(view: View, row: int, spec: TableSpec, aliases: Aliases) -> bool:
    """Return whether a row continues the header above it, as a lower tier or as a row of units."""
    if row >= len(view.top) or not all(isinstance(cell, str) for cell in view.top[row]):
        return False
    fillers = {fold(word) for words in catalogues() for word in words.entries["sheet-word.units"]} | {""}
    subdivided = _subdivided_fields(view, row, spec, aliases)
    evidence = bool(subdivided)
    for field_index, (upper, lower) in enumerate(zip(view.top[row - 1], view.top[row], strict=True)):
        above = match_header(upper, spec, aliases) if isinstance(upper, str) else None
        if field_index in subdivided or fold(lower) in fillers or (above and above.key == IGNORE):
            continue
        if above and lower == upper:
            evidence |= view.cells[row, field_index] == ""
        elif (named := match_header(lower, spec, aliases)) and spec.name not in ("project", "aliases"):
            # A text that an alias sets aside may as well be the heading of the first group of items.
            evidence |= named.key != IGNORE
        elif above:
            if not _is_unit_of(lower, spec.by_key[above.key]):
                return False
            evidence = True
    return evidence


def _match_tiers(tiers: list[str], spec: TableSpec, aliases: Aliases) -> Heading | None:
    """Return the heading for the texts stacked above one field, which are given from the top down."""
    single_matches = [match_header(text, spec, aliases) for text in reversed(tiers)]
    if len(tiers) < 2:
        return single_matches[0] if single_matches else None
    joined = [
        (start, match_header(separator.join(tiers[start:]), spec, aliases))
        for start in range(len(tiers) - 1)
        for separator in (" ", ", ")
    ]
    lowest = (
        single_matches[0] if not units.is_unit(tiers[-1]) or (single_matches[0] and single_matches[0].aliased) else None
    )
    if part := _as_part(tiers, single_matches, spec, aliases):
        named = (
            match_header(text, spec, aliases)
            for start in range(len(tiers) - 1)
            if aliases.exactly(text := " ".join(tiers[start:]))
        )
        chosen = next(named, None)
        if chosen is None or (chosen.key == part.key and not chosen.unit_unknown):
            return replace(part, aliased=True, qualifier="", unit=part.unit or chosen.unit) if chosen else part
    exact = [(start, h) for start, h in joined if h and not h.unit_unknown and not h.loose]
    candidates = [
        *exact,
        (len(tiers) - 1, lowest),
        *joined,
        *zip(range(len(tiers) - 1, -1, -1), single_matches, strict=True),
    ]
    start, heading = next((candidate for candidate in candidates if candidate[1]), (0, None))
    for label in tiers[:start]:
        heading = _apply_label_above(label, heading, spec, aliases)
    return heading


def _as_part(
    tiers: list[str], single_matches: list[Heading | None], spec: TableSpec, aliases: Aliases
) -> Heading | None:
    """Return the heading if the lowest tier labels one of several parts of the column named above it, or None."""
    lowest, above = single_matches[:2]
    if lowest or not above or above.key == IGNORE or units.is_unit(tiers[-1]):
        return None
    column = spec.by_key[above.key]
    if column.kind in ("id", "name", "text") or (column.is_numeric and find_unit_in_text(tiers[-1], column)):
        return None
    if (whole := match_header(" ".join(tiers[-2:]), spec, aliases)) and whole.key != above.key:
        return None
    heading = _match_tiers(tiers[:-1], spec, aliases)
    if heading is None or heading.key == IGNORE:
        return None
    return replace(
        heading,
        aliased=False,
        part=tiers[-1],
        qualifier=heading.qualifier or ("" if is_neutral_label(tiers[-1]) else tiers[-1]),
    )


def _apply_label_above(label: str, heading: Heading | None, spec: TableSpec, aliases: Aliases) -> Heading | None:
    """Adjust a heading for a label above it, which may give its unit or show that it describes something else."""
    if heading is None or heading.key == IGNORE:
        return heading
    if any(fold(means) == fold(IGNORE) for means in aliases.exactly(label)):
        return Heading(IGNORE, aliased=True)
    if is_about_something_else(label, spec) and spec.by_key[heading.key].kind != "text":
        return None
    column = spec.by_key[heading.key]
    is_about_item = match_header(label, spec, aliases) is not None or is_neutral_label(label)
    if (
        may_describe_other_things(spec)
        and not is_about_item
        and not heading.aliased
        and column.kind not in ("id", "text")
    ):
        heading = replace(heading, qualifier=label)
    shown = with_unit_from_text(heading, column, label, same_quantity_only=True)
    if shown is heading or heading.unit is None or (heading.aliased and not heading.unit):
        return shown
    # A header that has a unit of its own keeps it, unless the label plainly says otherwise.
    own = units.conversion(heading.unit, column.unit) or (1.0, 0.0)
    agree = not shown.unit_unknown and units.conversion(shown.unit or "", column.unit) == own
    return heading if agree else replace(shown, unit_unknown=True)


def _group_labels(view: View, row: int, named_fields: list[int]) -> list[str]:
    """Return each field's group label from the row above the header, or "" if it has none.

    A label that spans all or most of the `named_fields` is a title, and not a group label.
    """
    labels = [""] * view.top.shape[1]
    if row < 0 or not named_fields or np.diff(view.row_numbers(np.array([row, row + 1])))[0] > 1:
        return labels
    merged = {
        field_index
        for span in view.merged
        if span.top <= row <= span.bottom
        for field_index in range(span.left, span.right + 1)
    }
    for field_index, cell in enumerate(view.top[row]):
        # Without merged cells, as in a text file, a label extends to the next label.
        carried = labels[field_index - 1] if field_index and field_index - 1 not in merged else ""
        labels[field_index] = cell.strip() if isinstance(cell, str) and cell.strip() else carried
    covered = Counter(labels[field_index] for field_index in named_fields)
    titles = {
        label for label, count in covered.items() if count == len(named_fields) or count > max(3, len(named_fields) / 2)
    }
    return ["" if label in titles else label for label in labels]


def _build_header(view: View, scores: list[int], spec: TableSpec, aliases: Aliases) -> Header:
    """Build the header of a view. `scores` gives the number of columns that each row names."""
    # Take the first good row, not the best. If a fuller header came further down, the data above it would be skipped as
    # titles.
    first = last = next(row for row, score in enumerate(scores) if score >= min(max(scores), max(2, 0.6 * max(scores))))
    while last - first < 2 and _continues_header(view, last + 1, spec, aliases):
        last += 1
    tiered = any(span.top < first <= span.bottom for span in view.merged)
    if first and (tiered or (scores[first - 1] and "" in view.top[first].tolist() and scores[first - 1] > 1)):
        first -= 1
    stacks = view.top[first : last + 1].copy()
    for row in range(first + 1, last + 1):
        for field_index, upper in _subdivided_fields(view, row, spec, aliases).items():
            stacks[row - 1 - first, field_index] = upper
    tiers = [list(dict.fromkeys(filter(None, map(cell_text, stack)))) for stack in stacks.T]
    tiers = [[text for text in stack if fold(text)] or stack for stack in tiers]
    headings = [_match_tiers(stack, spec, aliases) for stack in tiers]
    labels = _group_labels(view, first - 1, [field_index for field_index, heading in enumerate(headings) if heading])
    repeated = [tiers.count(stack) > 1 for stack in tiers] if any(labels) else []
    for field_index, label in enumerate(labels):
        if label and tiers[field_index] and label not in tiers[field_index]:
            whole = match_header(" ".join([label, *tiers[field_index]]), spec, aliases)
            heading = (
                whole if whole and whole.aliased else _apply_label_above(label, headings[field_index], spec, aliases)
            )
            if heading != headings[field_index] or repeated[field_index]:
                tiers[field_index] = [label, *tiers[field_index]]
            headings[field_index] = heading
    return Header(view, first, last, [" ".join(stack) for stack in tiers], headings, aliases)


def find_header(views: tuple[View, View], spec: TableSpec, aliases: Aliases, least: int = 1) -> Header | None:
    """Return the sheet's header, or None if no row names `least` columns.

    Each view, upright and sideways, offers its first row that names enough columns. The one that names more is taken.
    """
    aliases = aliases.on_sheet(views[0].grid.name)
    # Seen sideways, a long table has a field for every item, which is slow to match. So a view that scores poorly is
    # dropped before its header is built.
    scored = [
        (view, [len(_keys_in_row(cells, spec, aliases)) for cells in view.top[:_SEARCHED_ROWS]])
        for view in views
        if view.cells.size and view.cells.shape[1] <= _MOST_FIELDS
    ]
    needed = max([least, *(max(scores) // 2 + 1 for _, scores in scored)])
    headers = [_build_header(view, scores, spec, aliases) for view, scores in scored if max(scores) >= needed]

    def merit(header: Header) -> tuple[int, bool, bool]:
        has_items = header.last + 1 < len(header.view.cells)
        return len(header.keys), has_items, header.view.sideways == spec.sideways

    return max(headers, key=merit, default=None)


def name_by_place(view: View, field: int) -> str:
    """Return the name by which an alias can refer to a field whatever its header says, such as "column F"."""
    return f"row {view.grid.rows[field] + 1}" if view.sideways else f"column {column_letters(field)}"


def borrowed_header(view: View, header: Header) -> Header:
    """Return another sheet's header as that of a view whose items start in its first row."""
    width = view.cells.shape[1]
    texts, headings = (header.texts + [""] * width)[:width], (header.headings + [None] * width)[:width]
    return Header(view, 0, -1, texts, headings, header.aliases)
