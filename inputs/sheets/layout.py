"""Finding a table on a sheet: which way it runs, and where its header is."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ...calc.arrays import Array, Ints
from ...words import catalogues
from .. import units
from ..grid import Grid, Span, address, cell_text, column_letters
from ..header_units import unit_shown
from ..headers import Heading, has_neighbours, is_about_something_else, is_plain, match_header, with_unit_shown
from ..names import IGNORE, Aliases, fold
from ..schema import Column, TableSpec

_SEARCHED_LINES, _SEARCHED_FIELDS, _MOST_FIELDS = 60, 300, 16_384
# By whether the name above is merged: if it is not, a text such as «120 м» is a value.
_LABEL = {True: re.compile(r"[^\W\d_]"), False: re.compile(r"^\s*[^\W\d_]|\d\s*(?:кВ|kV)")}


@dataclass(frozen=True)
class View:
    """A grid with a line per item and a field per column of the table, whichever way the table runs."""

    grid: Grid
    sideways: bool

    @property
    def cells(self) -> Array:
        return self.grid.cells.T if self.sideways else self.grid.cells

    def address(self, line: int, field: int) -> str:
        row, column = (field, line) if self.sideways else (line, field)
        return address(int(self.grid.rows[row]), column)

    def line_numbers(self, lines: Ints) -> Ints:
        """As the spreadsheet counts them, from 1."""
        return (lines if self.sideways else self.grid.rows[lines]) + 1

    def line_name(self, line: int) -> str:
        return column_letters(line) if self.sideways else str(self.grid.rows[line] + 1)

    @cached_property
    def merged(self) -> list[Span]:
        """Merged ranges that hold a value, in lines and fields."""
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
                spans.append(Span(left, top, right, end - 1) if self.sideways else Span(top, left, end - 1, right))
        return spans

    @cached_property
    def top(self) -> Array:
        """The lines in which a header is looked for, with merged labels repeated."""
        top = self.cells[: _SEARCHED_LINES + 3].copy()
        for span in self.merged:
            if span.top < len(top) and isinstance(top[span.top, span.left], str):
                top[span.top : span.bottom + 1, span.left : span.right + 1] = top[span.top, span.left]
        return top


@dataclass(frozen=True)
class Header:
    """Lines `first` to `last` of a view, and for each field its text and the column that it names."""

    view: View
    first: int
    last: int
    texts: list[str]
    headings: list[Heading | None]
    aliases: Aliases = field(default_factory=Aliases)

    @property
    def keys(self) -> set[str]:
        return {heading.key for heading in self.headings if heading} - {IGNORE}


def _keys(line: Array, spec: TableSpec, aliases: Aliases) -> set[str]:
    texts = {cell for cell in line[:_SEARCHED_FIELDS] if isinstance(cell, str) and cell}
    return {heading.key for text in texts if (heading := match_header(text, spec, aliases))} - {IGNORE}


def _is_unit_of(text: str, column: Column) -> bool:
    if units.is_unit(text) and (text.startswith("1/") or column.kind == "date"):
        return True
    return column.is_numeric and not text[0].isdigit() and (units.is_unit(text) or unit_shown(text, column) is not None)


def _parted(view: View, line: int, spec: TableSpec, aliases: Aliases) -> dict[int, str]:
    """By field, the name of a column that this line parts under several labels, as «за проектом» and «фактично»."""
    uppers, lowers = view.top[line - 1].tolist(), view.top[line].tolist()
    found: dict[int, str] = {}
    for start, upper in enumerate(uppers):
        above = match_header(upper, spec, aliases) if isinstance(upper, str) and start not in found else None
        if not above or above.key == IGNORE or spec.by_key[above.key].kind in ("id", "name", "text"):
            continue
        merged = start + 1 < len(uppers) and uppers[start + 1] == upper and view.cells[line - 1, start + 1] == ""
        end = start + 1
        while end < len(uppers) and uppers[end] == (upper if merged else "") and lowers[end] != "":
            end += 1
        labels = lowers[start:end]
        wordy = all(isinstance(label, str) and _LABEL[merged].search(label) for label in labels)
        if wordy and len(set(labels)) == len(labels) > 1 and (merged or spec.by_key[above.key].is_numeric):
            found |= dict.fromkeys(range(start, end), upper)
    return found


def _continues(view: View, line: int, spec: TableSpec, aliases: Aliases) -> bool:
    """Whether a line is more of the header above it: the lower tier of merged cells, or a line of units."""
    if line >= len(view.top) or not all(isinstance(cell, str) for cell in view.top[line]):
        return False
    fillers = {fold(word) for words in catalogues() for word in words.entries["sheet-word.units"]} | {""}
    parted = _parted(view, line, spec, aliases)
    evidence = bool(parted)
    for place, (upper, lower) in enumerate(zip(view.top[line - 1], view.top[line], strict=True)):
        above = match_header(upper, spec, aliases) if isinstance(upper, str) else None
        if place in parted or fold(lower) in fillers or (above and above.key == IGNORE):
            continue
        if above and lower == upper:
            evidence |= view.cells[line, place] == ""
        elif match_header(lower, spec, aliases) and spec.name not in ("project", "aliases"):
            evidence = True
        elif above:
            if not _is_unit_of(lower, spec.by_key[above.key]):
                return False
            evidence = True
    return evidence


def _heading(tiers: list[str], spec: TableSpec, aliases: Aliases) -> Heading | None:
    """From the texts stacked over one field, top first."""
    singly = [match_header(text, spec, aliases) for text in reversed(tiers)]
    if len(tiers) < 2:
        return singly[0] if singly else None
    joined = [
        (start, match_header(joint.join(tiers[start:]), spec, aliases))
        for start in range(len(tiers) - 1)
        for joint in (" ", ", ")
    ]
    lowest = singly[0] if not units.is_unit(tiers[-1]) or (singly[0] and singly[0].aliased) else None
    if part := _as_part(tiers, singly, spec, aliases):
        named = (
            match_header(text, spec, aliases)
            for start in range(len(tiers) - 1)
            if aliases.exactly(text := " ".join(tiers[start:]))
        )
        chosen = next(named, None)
        if chosen is None or (chosen.key == part.key and not chosen.unit_unknown):
            return replace(part, aliased=True, qualifier="", unit=part.unit or chosen.unit) if chosen else part
    sound = [(start, h) for start, h in joined if h and not h.unit_unknown and not h.loose]
    ways = [*sound, (len(tiers) - 1, lowest), *joined, *zip(range(len(tiers) - 1, -1, -1), singly, strict=True)]
    start, heading = next((way for way in ways if way[1]), (0, None))
    for label in tiers[:start]:
        heading = _under(label, heading, spec, aliases)
    return heading


def _as_part(tiers: list[str], singly: list[Heading | None], spec: TableSpec, aliases: Aliases) -> Heading | None:
    """One of the columns under a name, if that is what the lowest text marks."""
    lowest, above = singly[:2]
    if lowest or not above or above.key == IGNORE or units.is_unit(tiers[-1]):
        return None
    column = spec.by_key[above.key]
    if column.kind in ("id", "name", "text") or (column.is_numeric and unit_shown(tiers[-1], column)):
        return None
    if (whole := match_header(" ".join(tiers[-2:]), spec, aliases)) and whole.key != above.key:
        return None
    heading = _heading(tiers[:-1], spec, aliases)
    if heading is None or heading.key == IGNORE:
        return None
    return replace(
        heading,
        aliased=False,
        part=tiers[-1],
        qualifier=heading.qualifier or ("" if is_plain(tiers[-1]) else tiers[-1]),
    )


def _under(label: str, heading: Heading | None, spec: TableSpec, aliases: Aliases) -> Heading | None:
    """A heading in the light of a label above it, which may say that it is not the item's, or give its unit."""
    if heading is None or heading.key == IGNORE:
        return heading
    if any(fold(means) == fold(IGNORE) for means in aliases.exactly(label)):
        return Heading(IGNORE, aliased=True)
    if is_about_something_else(label, spec) and spec.by_key[heading.key].kind != "text":
        return None
    column = spec.by_key[heading.key]
    is_ours = match_header(label, spec, aliases) is not None or is_plain(label)
    if has_neighbours(spec) and not is_ours and not heading.aliased and column.kind not in ("id", "text"):
        heading = replace(heading, qualifier=label)
    shown = with_unit_shown(heading, column, label, of_its_kind=True)
    if shown is heading or heading.unit is None or (heading.aliased and not heading.unit):
        return shown
    # A header that has a unit of its own keeps it, unless the label plainly says otherwise.
    own = units.conversion(heading.unit, column.unit) or (1.0, 0.0)
    agree = not shown.unit_unknown and units.conversion(shown.unit or "", column.unit) == own
    return heading if agree else replace(shown, unit_unknown=True)


def _group_labels(view: View, line: int, named: list[int]) -> list[str]:
    """For each field, a label on the line above the header that stands over only some of the `named` fields."""
    labels = [""] * view.top.shape[1]
    if line < 0 or not named or np.diff(view.line_numbers(np.array([line, line + 1])))[0] > 1:
        return labels
    merged = {
        place for span in view.merged if span.top <= line <= span.bottom for place in range(span.left, span.right + 1)
    }
    for place, cell in enumerate(view.top[line]):
        # Without merges, as in a text file, a label holds until the next one.
        carried = labels[place - 1] if place and place - 1 not in merged else ""
        labels[place] = cell.strip() if isinstance(cell, str) and cell.strip() else carried
    covered = Counter(labels[place] for place in named)
    titles = {label for label, count in covered.items() if count == len(named) or count > max(3, len(named) / 2)}
    return ["" if label in titles else label for label in labels]


def _header_in(view: View, scores: list[int], spec: TableSpec, aliases: Aliases) -> Header:
    """`scores` count the columns that each line names."""
    # The first good line, not the best: under a fuller header further down, the rows above would vanish as titles.
    first = last = next(
        line for line, score in enumerate(scores) if score >= min(max(scores), max(2, 0.6 * max(scores)))
    )
    while last - first < 2 and _continues(view, last + 1, spec, aliases):
        last += 1
    tiered = any(span.top < first <= span.bottom for span in view.merged)
    if first and (tiered or (scores[first - 1] and "" in view.top[first].tolist() and scores[first - 1] > 1)):
        first -= 1
    stacks = view.top[first : last + 1].copy()
    for line in range(first + 1, last + 1):
        for place, upper in _parted(view, line, spec, aliases).items():
            stacks[line - 1 - first, place] = upper
    tiers = [list(dict.fromkeys(filter(None, map(cell_text, stack)))) for stack in stacks.T]
    tiers = [[text for text in stack if fold(text)] or stack for stack in tiers]
    headings = [_heading(stack, spec, aliases) for stack in tiers]
    labels = _group_labels(view, first - 1, [place for place, heading in enumerate(headings) if heading])
    repeated = [tiers.count(stack) > 1 for stack in tiers] if any(labels) else []
    for place, label in enumerate(labels):
        if label and tiers[place] and label not in tiers[place]:
            whole = match_header(" ".join([label, *tiers[place]]), spec, aliases)
            heading = whole if whole and whole.aliased else _under(label, headings[place], spec, aliases)
            if heading != headings[place] or repeated[place]:
                tiers[place] = [label, *tiers[place]]
            headings[place] = heading
    return Header(view, first, last, [" ".join(stack) for stack in tiers], headings, aliases)


def find_header(views: tuple[View, View], spec: TableSpec, aliases: Aliases, least: int = 1) -> Header | None:
    """The header that names the most columns, upright or sideways; None if no line names `least` of them."""
    aliases = aliases.on_sheet(views[0].grid.name)
    # Seen sideways, a long register has a field for each of its rows, so a hopeless view is dropped early.
    scored = [
        (view, [len(_keys(line, spec, aliases)) for line in view.top[:_SEARCHED_LINES]])
        for view in views
        if view.cells.size and view.cells.shape[1] <= _MOST_FIELDS
    ]
    needed = max([least, *(max(scores) // 2 + 1 for _, scores in scored)])
    headers = [_header_in(view, scores, spec, aliases) for view, scores in scored if max(scores) >= needed]
    return max(headers, key=lambda header: (len(header.keys), header.view.sideways == spec.sideways), default=None)
