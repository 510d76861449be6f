"""Lines in sections: one result for each line, from those of its sections."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...inputs.table import Table
from ..core.rounding import steady
from ..core.rows import CheckResults
from ..core.verdicts import NOT_CHECKED
from .cables import Register


@dataclass(frozen=True, eq=False)
class Lines:
    """Which line each row of a check belongs to, in order of first appearance. A row on its own is a line too.

    `cut` marks the lines that are in sections, and `absent` names their sections that this check does not judge.
    `uncertain` lines may have a section that could not be placed.
    """

    of_row: Ints
    ids: Array
    cut: Mask
    absent: Array
    uncertain: Mask

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.of_row, kind="stable")
        return order, np.searchsorted(self.of_row[order], np.arange(len(self.ids)))

    def reduced(self, operation: np.ufunc, values: Array) -> Array:
        order, starts = self._order
        return np.asarray(operation.reduceat(values[order], starts))

    def first_by(self, *keys: Array) -> Ints:
        """Each line's row that sorts first by these keys, the chief one first."""
        return np.lexsort((*reversed(keys), self.of_row))[self._order[1]]

    def listed(self, names: Array) -> Array:
        """For each line in sections, the names of its rows."""
        (order, starts), found = self._order, np.full(len(self.ids), None, dtype=object)
        ordered, ends = names[order].tolist(), np.append(starts[1:], len(order)).tolist()
        for line, start in zip(np.flatnonzero(self.cut).tolist(), starts[self.cut].tolist(), strict=True):
            found[line] = ordered[start : ends[line]]
        return found


def lines_of(table: Table, links: Ints, register: Register) -> Lines | None:
    """None where no row is a section."""
    source = register.table
    if not register.sections or not (in_line := (links >= 0) & source.given("line_id")[links]).any():
        return None
    head_of = np.arange(source.size)
    for rows in register.sections.values():
        head_of[rows] = rows[0]
    keys = np.where(in_line, head_of[links], source.size + np.arange(table.size))
    _, first, sorted_line = np.unique(keys, return_index=True, return_inverse=True)
    of_row, first = np.argsort(np.argsort(first))[sorted_line], np.sort(first)
    cut, heads = in_line[first], head_of[links[first]]

    unjudged = source.given("line_id") & ~register.retired
    unjudged[links[in_line]] = False
    line_of_head = dict(zip(heads[cut].tolist(), np.flatnonzero(cut).tolist(), strict=True))
    absent = np.full(len(first), None, dtype=object)
    for row in np.flatnonzero(unjudged).tolist():
        if (line := line_of_head.get(head_of[row])) is not None:
            absent[line] = [*(absent[line] or ()), source["id"][row]]
    unplaced = source.broken or table.broken or (source.faults.get("line_id", np.False_) & ~register.ignored).any()
    return Lines(of_row, np.where(cut, source["line_id"][heads], table["id"][first]), cut, absent, cut & unplaced)


def _digests(sections: CheckResults, lines: Lines) -> Array:
    """Of each line's inputs, in any order of its sections, so that a later audit can tell whether they changed."""
    table, mixed = sections.inputs, np.zeros(len(sections), dtype=np.uint64)
    columns = [table[c.key] for c in table.spec.columns if c.kind not in ("id", "text") and not c.carried]
    for column in (*columns, sections.linked):
        if column.dtype == object:
            codes = {text: zlib.crc32(text.encode(errors="replace")) for text in set(column.tolist())}
            column = np.fromiter(map(codes.__getitem__, column.tolist()), np.uint64, len(column))
        elif column.dtype.kind == "f":
            # Single precision drops the noise of a conversion of units.
            column = np.nan_to_num(column, nan=-1.0).astype(np.float32).astype(np.float64)
        mixed = (mixed ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return np.array([f"{total:016x}" for total in lines.reduced(np.add, mixed).tolist()], dtype=object)


def as_lines(
    sections: CheckResults, lines: Lines, shown: Ints, grades: Array, figures: Mapping[str, Floats], spanning: Mask
) -> CheckResults:
    """Each line as its row `shown`, but with these grades, and these fields and details in place of that row's.

    `spanning` marks the lines whose interval spans the limit.
    """
    unchecked = lines.reduced(np.logical_or, sections.grades == NOT_CHECKED) | lines.uncertain

    def column(key: str, values: Array) -> Array:
        found = np.where(lines.cut, figures[key], values[shown]) if key in figures else values[shown]
        return np.where(unchecked, np.nan if found.dtype.kind == "f" else None, found)  # type: ignore[arg-type]

    inputs = sections.inputs.take(shown, copy=True)
    inputs.rename(np.arange(inputs.size), "id", lines.ids)
    inputs.bad = unchecked
    notes = {code: lines.reduced(np.logical_or, rows) & ~unchecked for code, rows in sections.notes.items()}
    notes |= {"not-checked": unchecked, "in-sections": lines.cut & ~unchecked}
    notes["interval-spans-limit"] = spanning & ~unchecked
    notes["section-left-out"] = np.not_equal(lines.absent, None)  # type: ignore[call-overload]
    details = {key: column(key, values) for key, values in sections.details.items()}
    return replace(
        sections,
        ids=lines.ids,
        grades=np.where(unchecked, NOT_CHECKED, grades).astype(np.int8),
        value=column("value", sections.value),
        limit=column("limit", sections.limit),
        utilisation=column("utilisation", sections.utilisation),
        low=column("low", sections.low),
        high=column("high", sections.high),
        estimated=np.where(lines.cut, figures.get("estimated", sections.estimated[shown]), sections.estimated[shown])
        & ~unchecked,
        details=MappingProxyType(details | {"sections": lines.listed(sections.ids), "sections_left_out": lines.absent}),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
        linked=np.where(lines.cut, _digests(sections, lines), sections.linked[shown]),
        inputs=inputs,
        working=lambda row: sections.working(int(shown[row])),
        sections=sections,
        line_of=lines.of_row,
        shown=shown,
    )


def by_worst_section(sections: CheckResults, lines: Lines, due_year: str) -> CheckResults:
    """A line's life is that of its worst section. It falls due with its first, and bears the least of their loads."""
    worst = lines.first_by(-sections.grades, -np.nan_to_num(steady(sections.utilisation), nan=np.inf))
    least = {
        key: lines.reduced(np.minimum, values) for key, values in sections.details.items() if key.startswith("max_")
    }
    least[due_year] = lines.reduced(np.fmin, sections.details[due_year])
    spanning = sections.notes.get("interval-spans-limit", np.zeros(len(sections), dtype=bool))
    return as_lines(sections, lines, worst, sections.grades[worst], least, spanning[worst])
