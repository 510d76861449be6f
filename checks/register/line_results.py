"""Combine the results of a line's sections into one result for the line."""

import zlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import MappingProxyType

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...inputs.table import Table
from ..core.releases import NEWEST_COLUMNS
from ..core.rounding import round_for_comparison
from ..core.rows import CheckResults
from ..core.verdicts import NOT_CHECKED
from .cables import Register


@dataclass(frozen=True, eq=False)
class LineGrouping:
    """The grouping of a check's rows into cable lines. A row that is not a section is a line by itself.

    `of_row` gives the index of each row's line. The other arrays have an element for each line, in order of first
    appearance. `has_sections` marks the lines that are in sections, and `absent` lists the ids of their sections that
    this check does not judge. `uncertain` marks the lines that may lack a section because of a problem in the input.
    """

    of_row: Ints
    ids: Array
    has_sections: Mask
    absent: Array
    uncertain: Mask

    @cached_property
    def _order(self) -> tuple[Ints, Ints]:
        """The row indices sorted by line, and the position in them at which each line starts."""
        order = np.argsort(self.of_row, kind="stable")
        return order, np.searchsorted(self.of_row[order], np.arange(len(self.ids)))

    def reduced(self, operation: np.ufunc, values: Array) -> Array:
        """Reduce the rows' values to one for each line with a ufunc, such as `np.add`."""
        order, starts = self._order
        return np.asarray(operation.reduceat(values[order], starts))

    def first_by(self, *keys: Array) -> Ints:
        """Return the row of each line that sorts first by these keys. The first key is the most significant."""
        return np.lexsort((*reversed(keys), self.of_row))[self._order[1]]

    def listed(self, names: Array) -> Array:
        """Return a list of its rows' names for each line in sections, and None for any other line."""
        (order, starts), found = self._order, np.full(len(self.ids), None, dtype=object)
        ordered, ends = names[order].tolist(), np.append(starts[1:], len(order)).tolist()
        for line, start in zip(
            np.flatnonzero(self.has_sections).tolist(), starts[self.has_sections].tolist(), strict=True
        ):
            found[line] = ordered[start : ends[line]]
        return found


def group_into_lines(table: Table, links: Ints, register: Register) -> LineGrouping | None:
    """Group a check's rows into lines, or return None if no row is a section. `links` are the rows in the register."""
    source = register.table
    if not register.sections or not (in_line := (links >= 0) & source.given("line_id")[links]).any():
        return None
    head_of = np.arange(source.size)
    for rows in register.sections.values():
        head_of[rows] = rows[0]
    keys = np.where(in_line, head_of[links], source.size + np.arange(table.size))
    _, first, sorted_line = np.unique(keys, return_index=True, return_inverse=True)
    of_row, first = np.argsort(np.argsort(first))[sorted_line], np.sort(first)
    has_sections, heads = in_line[first], head_of[links[first]]

    unjudged = source.given("line_id") & ~register.retired
    unjudged[links[in_line]] = False
    line_of_head = dict(zip(heads[has_sections].tolist(), np.flatnonzero(has_sections).tolist(), strict=True))
    absent = np.full(len(first), None, dtype=object)
    for row in np.flatnonzero(unjudged).tolist():
        if (line := line_of_head.get(head_of[row])) is not None:
            absent[line] = [*(absent[line] or ()), source["id"][row]]
    unplaced = source.broken or table.broken or (source.faults.get("line_id", np.False_) & ~register.ignored).any()
    return LineGrouping(
        of_row,
        np.where(has_sections, source["line_id"][heads], table["id"][first]),
        has_sections,
        absent,
        has_sections & unplaced,
    )


def _digests(sections: CheckResults, lines: LineGrouping) -> Array:
    """Return a hash of each line's inputs, whatever the order of its sections, so a later audit can detect a change."""
    table, mixed = sections.inputs, np.zeros(len(sections), dtype=np.uint64)
    inputs = [c for c in table.spec.columns if c.kind not in ("id", "text") and not c.carried]
    # A column that is newer than these digests must not change them in a workbook that does not use it.
    columns = [table[c.key] for c in inputs if c.key not in NEWEST_COLUMNS or table.given(c.key).any()]
    for column in (*columns, sections.linked):
        if column.dtype == object:
            codes = {text: zlib.crc32(text.encode(errors="replace")) for text in set(column.tolist())}
            column = np.fromiter(map(codes.__getitem__, column.tolist()), np.uint64, len(column))
        elif column.dtype.kind == "f":
            # Single precision removes the rounding error of a unit conversion.
            column = np.nan_to_num(column, nan=-1.0).astype(np.float32).astype(np.float64)
        mixed = (mixed ^ column.view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        mixed ^= mixed >> np.uint64(32)
    return np.array([f"{total:016x}" for total in lines.reduced(np.add, mixed).tolist()], dtype=object)


def build_line_results(
    sections: CheckResults,
    lines: LineGrouping,
    shown: Ints,
    grades: Array,
    figures: Mapping[str, Floats],
    spanning: Mask,
) -> CheckResults:
    """Build results with a row for each line.

    Each line copies the result of its section `shown`, but takes its verdict from `grades`. For a line in sections,
    `figures` replaces the fields and details that it names. `spanning` marks the lines whose interval spans the limit.
    A line is not checked if it is uncertain or if any of its sections is not checked.
    """
    unchecked = lines.reduced(np.logical_or, sections.grades == NOT_CHECKED) | lines.uncertain

    def column(key: str, values: Array) -> Array:
        found = np.where(lines.has_sections, figures[key], values[shown]) if key in figures else values[shown]
        return np.where(unchecked, np.nan if found.dtype.kind == "f" else None, found)  # type: ignore[arg-type]

    inputs = sections.inputs.take(shown, copy=True)
    inputs.rename(np.arange(inputs.size), "id", lines.ids)
    inputs.bad = unchecked
    notes = {code: lines.reduced(np.logical_or, rows) & ~unchecked for code, rows in sections.notes.items()}
    notes |= {"not-checked": unchecked, "in-sections": lines.has_sections & ~unchecked}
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
        estimated=np.where(
            lines.has_sections, figures.get("estimated", sections.estimated[shown]), sections.estimated[shown]
        )
        & ~unchecked,
        details=MappingProxyType(details | {"sections": lines.listed(sections.ids), "sections_left_out": lines.absent}),
        notes=MappingProxyType({code: notes[code] for code in sorted(notes) if notes[code].any()}),
        linked=np.where(lines.has_sections, _digests(sections, lines), sections.linked[shown]),
        inputs=inputs,
        working=lambda row: sections.working(int(shown[row])),
        sections=sections,
        line_of=lines.of_row,
        shown=shown,
    )


def by_worst_section(sections: CheckResults, lines: LineGrouping, due_year: str) -> CheckResults:
    """Give each line the result of its worst section, with the earliest due year and lowest `max_` details of any."""
    worst = lines.first_by(-sections.grades, -np.nan_to_num(round_for_comparison(sections.utilisation), nan=np.inf))
    least = {
        key: lines.reduced(np.minimum, values) for key, values in sections.details.items() if key.startswith("max_")
    }
    for key in sections.details.keys() & {due_year, "inspect_by_year"}:
        least[key] = lines.reduced(np.fmin, sections.details[key])
    spanning = sections.notes.get("interval-spans-limit", np.zeros(len(sections), dtype=bool))
    return build_line_results(sections, lines, worst, sections.grades[worst], least, spanning[worst])
