"""Cables side by side, as a mark or a size counts them, in whichever column that stands."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from ...calc.arrays import Array, Floats, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import has_word
from ...inputs.problems import Problem, excerpt
from ...inputs.table import Table
from .cable_marks import count_in_doubt, insulation_of, parallel_of
from .mark_grammar import parse_mark
from .reading.unread_counts import UNREAD, seems_counted


def _by_text(table: Table, key: str, read: Callable[[str], float]) -> Floats:
    """Each distinct text is read once. Other cells give 0."""
    cells = table.typed.get(key, np.empty(0)).tolist()
    found = {cell: read(cell) if isinstance(cell, str) else 0 for cell in set(cells)}
    return (
        np.fromiter(map(found.__getitem__, cells), float, table.size) if any(found.values()) else np.zeros(table.size)
    )


def _headers(table: Table, key: str) -> Array:
    """For each row, the header over this column on its sheet."""
    return np.array([part.headers.get(key, ("",))[0] for part in table.parts], dtype=object)[table.part_of]


def _under_sizes(table: Table, key: str) -> Mask:
    says_so = [has_word(part.headers.get(key, ("",))[0], "sheet-word.size") for part in table.parts]
    return np.asarray(np.array(says_so)[table.part_of] | (key == "section_mm2"))


def _unread(table: Table) -> list[str]:
    return [key for key in table.typed if key.startswith(UNREAD)]


def _count_in_any(text: str) -> int:
    return parallel_of(text) or 0 if seems_counted(text) else 0


def _count_in_size(text: str) -> int:
    """In a text that is a size and nothing else."""
    mark = parse_mark(text) if seems_counted(text) else None
    return mark.cables or 0 if mark and mark.section and not mark.words else 0


def _may_count(text: str) -> bool:
    """In a remark, which may be about this cable or about another."""
    if not seems_counted(text):
        return False
    mark = parse_mark(text)
    return (mark.doubtful or (mark.cables or 0) > 1) and (
        bool(re.search(r"\d ?[xхXХ×*] ?\d\d", text)) or mark.section is not None or insulation_of(text) is not None
    )


def _take_stated(table: Table, key: str) -> None:
    if (stated := _by_text(table, key, lambda text: parallel_of(text) or 0)).any():
        differs = (stated > 0) & table.given("parallel") & (np.abs(table["parallel"] - stated) > 0)
        table.refuse(differs, "parallel", "parallel-differs", found=table["parallel"], stated=stated)
        # 3х(1х120) is one cable, but says nothing against an assumption that two such lie side by side.
        blank = (stated > 1) & ~table.given("parallel")
        table.fill(blank, "parallel", stated[blank], partial(table.place, key=key))


def _take_unread(table: Table) -> None:
    """Of several such columns, as designed and as laid, the greatest count is taken."""
    counts = {}
    for key in _unread(table):
        any_count = _by_text(table, key, _count_in_any)
        counts[key] = np.where(_under_sizes(table, key), any_count, _by_text(table, key, _count_in_size))
    for key, stated in counts.items():
        rows = (stated > 1) & (stated == np.max(list(counts.values()), axis=0)) & ~table.given("parallel")
        if rows.any():
            table.fill(rows, "parallel", stated[rows], partial(table.place, key=key))
            table.warn(rows, "parallel", "count-taken", found=table.typed[key], header=_headers(table, key))
            used = {(table.parts[part].sheet, table.parts[part].headers[key][1]) for part in set(table.part_of[rows])}
            table.remarks[:] = [r for r in table.remarks if (r.sheet, r.arguments.get("cell")) not in used]


def count_parallel(table: Table) -> None:
    """A mark such as 2(ААБл-10 3х240), or a size such as 2(3х240), states it as a cell would."""
    _take_stated(table, "insulation")
    _take_stated(table, "section_mm2")
    _take_unread(table)


def _quoted(table: Table, key: str, rows: Mask) -> Array:
    texts = np.full(table.size, "", dtype=object)
    texts[rows] = [excerpt(cell_text(cell)) for cell in table.typed[key][rows].tolist()]
    return texts


def _refuse(table: Table, key: str, rows: Mask) -> None:
    if (rows := rows & ~table.given("parallel")).any():
        texts, headers, count = _quoted(table, key, rows), _headers(table, key), table.name("parallel")
        # Named as the count, since a fault of a carried column would wait.
        for row in np.flatnonzero(rows).tolist():
            arguments = {
                "column": count,
                "other": count,
                "found": texts[row],
                "where": headers[row] * (key != "insulation"),
            }
            table.problems.append(Problem(*table.place(row, key), "count-in-doubt", arguments, row=row))
        table.bad |= rows


def question_counts(table: Table, judged: Mask, asked: Mask) -> None:
    """An alias can say what insulation 6х(1х240) has, but not how many cables it is. `asked` rows must say."""
    _refuse(table, "insulation", asked & (_by_text(table, "insulation", count_in_doubt) > 0))
    for key in ("section_mm2", *_unread(table)):
        if not (counting := _by_text(table, key, _may_count) > 0).any():
            continue
        doubtful = _by_text(table, key, lambda text: seems_counted(text) and count_in_doubt(text)) > 0
        _refuse(table, key, asked & counting & _under_sizes(table, key) & doubtful)
        stated = _by_text(table, key, _count_in_any)
        more = np.where(stated > 0, stated > table["parallel"], ~table.given("parallel"))
        rows = counting & more & judged & ~table.bad
        for caution in table.caution(rows, "parallel", "count-not-taken", found=_quoted(table, key, rows)):
            table.cautions.append(replace(caution, cell=table.place(int(rows.argmax()), key)[1]))
