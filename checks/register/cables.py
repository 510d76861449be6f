"""The `cable-fire` table as a register: its sections, its parallel cables and what has left service."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...inputs.grid import cell_text
from ...inputs.problems import Problem, excerpt
from ...inputs.table import Table
from ..insulation_marks import count_in_doubt, parallel_of


@dataclass(frozen=True, eq=False)
class Register:
    """`table` has every row as kept, those not judged too: the `ignored` are no cables, and the `retired` were.

    `waiting` are the problems of carried columns, which count only where a life check takes that cell.
    """

    table: Table
    ignored: Mask
    retired: Mask
    waiting: Sequence[Problem] = ()

    @cached_property
    def judged(self) -> Ints:
        return np.flatnonzero(~self.ignored & ~self.retired)

    @cached_property
    def sections(self) -> dict[str, Ints]:
        """The rows of each line in sections, by its folded name."""
        return self.table.groups("line_id")

    @cached_property
    def _by_id(self) -> dict[str, int]:
        # A cable in service outranks a retired one whose name it took.
        rows = np.argsort(~(self.ignored | self.retired), kind="stable")
        return (
            dict(zip(self.table.folded("id")[rows].tolist(), rows.tolist(), strict=True)) if self.table.has_ids else {}
        )

    def rows_named(self, names: list[str]) -> tuple[Ints, Ints]:
        """Pairs of a name's place in the list and a row that it means: a cable, each section of a line, or -1."""
        pairs = [
            (place, row)
            for place, name in enumerate(names)
            for row in (
                self.sections[name].tolist() if name in self.sections else [self._by_id.get(name, -1) if name else -1]
            )
        ]
        places, rows = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
        return places, rows

    def lengths_m(self, rows: Ints) -> Floats:
        return floats(np.append(self.table["length_m"], np.nan)[rows])


def name_sections(table: Table, ignored: Mask) -> None:
    """Make `line_id` whole. A row whose id is a line's name is one of its sections, and each section gets a name."""
    if not table.given("line_id").any():
        return
    ids, lines, given = table.folded("id"), table.folded("line_id"), table.given("line_id")
    spelling = dict(zip(lines[given][::-1].tolist(), table["line_id"][given][::-1].tolist(), strict=True))
    spelling.pop("", None)
    names_a_line = np.fromiter((name in spelling for name in ids.tolist()), bool, table.size) & table.has_ids
    # A heading above a line's sections is none of them.
    names_a_line &= given | ~ignored
    nested = names_a_line & given & (ids != lines)
    table.refuse(nested, "line_id", "line-in-line", found=table["id"], line=table["line_id"])
    heads = names_a_line & ~given
    table.fill(heads, "line_id", table["id"][heads], lambda row: table.place(row, "id"))
    nameless = np.flatnonzero(table.given("line_id") & ((names_a_line & ~nested) | ~table.given("id")))
    sizes, seen = Counter(table.folded("line_id").tolist()), Counter[str]()
    names = []
    for line, typed in zip(
        table.folded("line_id")[nameless].tolist(), table["line_id"][nameless].tolist(), strict=True
    ):
        seen[line] += 1
        names.append(f"{typed} ({seen[line]})" if sizes[line] > 1 else typed)
    table.rename(nameless, "id", names)


def count_parallel(table: Table, key: str) -> None:
    """A mark such as 2(ААБл-10 3х240) under `key` states it as a cell would."""
    marks = table.typed.get(key, np.empty(0)).tolist()
    counts = {mark: parallel_of(mark) or 0 if isinstance(mark, str) else 0 for mark in set(marks)}
    if any(counts.values()):
        stated = np.fromiter(map(counts.__getitem__, marks), float, table.size)
        differs = (stated > 0) & table.given("parallel") & (np.abs(table["parallel"] - stated) > 0)
        table.refuse(differs, "parallel", "parallel-differs", found=table["parallel"], stated=stated)
        blank = (stated > 0) & ~table.given("parallel")
        table.fill(blank, "parallel", stated[blank], lambda row: table.place(row, key))


def refuse_doubtful_counts(table: Table) -> None:
    """An alias can say what insulation 6х(1х240) has, but not how many cables it is."""
    marks = table.typed.get("insulation", np.empty(0)).tolist()
    if doubtful := {mark for mark in set(marks) if count_in_doubt(cell_text(mark))}:
        rows = np.fromiter((mark in doubtful for mark in marks), bool, table.size) & ~table.bad
        texts = np.array([excerpt(cell_text(mark)) if mark in doubtful else "" for mark in marks], dtype=object)
        table.refuse(
            rows & ~table.given("parallel"), "insulation", "count-in-doubt", found=texts, other=table.name("parallel")
        )


def retired_by(table: Table, as_of: date) -> Mask:
    early = table["retired"] < table["commissioned"]
    table.refuse(early, "retired", "retired-too-early", found=table["retired"], commissioned=table["commissioned"])
    return np.asarray((table["retired"] <= np.datetime64(as_of, "D")) & ~early)


def commissioning_dates(table: Table, as_of: date) -> Array:
    """As given; or, from a year of service, the earliest day that it allows."""
    dates = table["commissioned"].copy()
    counted = np.isfinite(table["service_year"])
    month = np.datetime64(as_of, "M") - (12 * table["service_year"][counted]).astype("timedelta64[M]")
    dates[counted] = month.astype("datetime64[D]") + np.timedelta64(as_of.day, "D")
    return dates
