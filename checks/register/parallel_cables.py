"""Fill the register's `parallel` column from counts in marks and sizes, such as 2(3х240), and report unclear ones."""

import re
from collections.abc import Callable
from functools import partial

import numpy as np

from ...calc.arrays import Array, Floats, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import has_catalogue_word
from ...inputs.problems import Problem, excerpt
from ...inputs.table import Table
from .cable_marks import has_ambiguous_count, insulation_of, parallel_count_of
from .mark_grammar import parse_mark
from .reading.unread_counts import UNREAD_KEY_PREFIX, seems_to_count_cables


def _map_texts(table: Table, key: str, read: Callable[[str], float]) -> Floats:
    """Apply `read` to the text cells of a column, once for each distinct text. Other cells give 0."""
    cells = table.typed.get(key, np.empty(0)).tolist()
    found = {cell: read(cell) if isinstance(cell, str) else 0 for cell in set(cells)}
    return (
        np.fromiter(map(found.__getitem__, cells), float, table.size) if any(found.values()) else np.zeros(table.size)
    )


def _headers(table: Table, key: str) -> Array:
    """Return, for each row, the header that this column has on the row's sheet."""
    return np.array([part.headers.get(key, ("",))[0] for part in table.parts], dtype=object)[table.part_of]


def _is_size_column(table: Table, key: str) -> Mask:
    """Return a mask of the rows on whose sheet this column holds cable sizes, to judge by its key or its header."""
    says_so = [has_catalogue_word(part.headers.get(key, ("",))[0], "sheet-word.size") for part in table.parts]
    return np.asarray(np.array(says_so)[table.part_of] | (key == "section_mm2"))


def _unread_keys(table: Table) -> list[str]:
    """Return the keys of the unrecognised columns that were kept because they seem to hold counts."""
    return [key for key in table.typed if key.startswith(UNREAD_KEY_PREFIX)]


def count_in_any(text: str) -> int:
    """Return the number of parallel cables that any kind of text states, or 0."""
    return parallel_count_of(text) or 0 if seems_to_count_cables(text) else 0


def _count_in_size(text: str) -> int:
    """Return the number of parallel cables in a text that is only a size, such as 2(3х240), or else 0."""
    mark = parse_mark(text) if seems_to_count_cables(text) else None
    return mark.cables or 0 if mark and mark.section and not mark.words else 0


def may_count(text: str) -> bool:
    """Return whether a free text may state several cables. In a comment, they need not be those of this row."""
    if not seems_to_count_cables(text):
        return False
    mark = parse_mark(text)
    return (mark.doubtful or (mark.cables or 0) > 1) and (
        bool(re.search(r"\d ?[xхXХ×*] ?\d\d", text)) or mark.section is not None or insulation_of(text) is not None
    )


def _take_stated(table: Table, key: str) -> None:
    """Fill blank `parallel` cells from the counts in one column, and record a problem where the two disagree."""
    if (stated := _map_texts(table, key, lambda text: parallel_count_of(text) or 0)).any():
        differs = (stated > 0) & table.given("parallel") & (np.abs(table["parallel"] - stated) > 0)
        table.refuse(differs, "parallel", "parallel-differs", found=table["parallel"], stated=stated)
        # A count of 1 is not filled in: 3х(1х120) is one cable, but an assumption may still say that there are two.
        blank = (stated > 1) & ~table.given("parallel")
        table.fill(blank, "parallel", stated[blank], partial(table.place, key=key))


def _take_unread(table: Table) -> None:
    """Fill blank `parallel` cells from unrecognised columns, with a warning.

    If several columns give a count, such as one as designed and one as laid, the greatest is used.
    """
    counts = {}
    for key in _unread_keys(table):
        any_count = _map_texts(table, key, count_in_any)
        counts[key] = np.where(_is_size_column(table, key), any_count, _map_texts(table, key, _count_in_size))
    for key, stated in counts.items():
        rows = (stated > 1) & (stated == np.max(list(counts.values()), axis=0)) & ~table.given("parallel")
        if rows.any():
            table.fill(rows, "parallel", stated[rows], partial(table.place, key=key))
            table.warn(rows, "parallel", "count-taken", found=table.typed[key], header=_headers(table, key))
            used = {(table.parts[part].sheet, table.parts[part].headers[key][1]) for part in set(table.part_of[rows])}
            table.remarks[:] = [r for r in table.remarks if (r.sheet, r.arguments.get("cell")) not in used]


def fill_parallel_counts(table: Table) -> None:
    """Fill `parallel` from a mark such as 2(ААБл-10 3х240) or a size such as 2(3х240), as if the cell stated it."""
    _take_stated(table, "insulation")
    _take_stated(table, "section_mm2")
    _take_unread(table)


def _excerpts(table: Table, key: str, rows: Mask) -> Array:
    """Return an excerpt of the cell in each of `rows` for a message, and "" for the other rows."""
    texts = np.full(table.size, "", dtype=object)
    texts[rows] = [excerpt(cell_text(cell)) for cell in table.typed[key][rows].tolist()]
    return texts


def _refuse_ambiguous_count(table: Table, key: str, rows: Mask) -> None:
    """Record an ambiguous count as a problem in each of `rows` that has no `parallel` value."""
    if (rows := rows & ~table.given("parallel")).any():
        texts, headers, count = _excerpts(table, key, rows), _headers(table, key), table.name("parallel")
        # The problem names `parallel` as its column, because a problem in a carried column would be deferred.
        for row in np.flatnonzero(rows).tolist():
            arguments = {
                "column": count,
                "other": count,
                "found": texts[row],
                "where": headers[row] * (key != "insulation"),
            }
            table.problems.append(Problem(*table.place(row, key), "count-in-doubt", arguments, row=row))
        table.bad |= rows


def report_ambiguous_counts(table: Table, asked: Mask) -> None:
    """Record a problem for each ambiguous mark or size in the `asked` rows, unless they state `parallel`.

    An alias can give the insulation of 6х(1х240), but not its number of cables.
    """
    _refuse_ambiguous_count(table, "insulation", asked & (_map_texts(table, "insulation", has_ambiguous_count) > 0))
    for key in ("section_mm2", *_unread_keys(table)):
        if not (counting := _map_texts(table, key, may_count) > 0).any():
            continue
        doubtful = _map_texts(table, key, lambda text: seems_to_count_cables(text) and has_ambiguous_count(text)) > 0
        _refuse_ambiguous_count(table, key, asked & counting & _is_size_column(table, key) & doubtful)
