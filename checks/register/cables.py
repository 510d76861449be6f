"""The `cable-fire` table as a register: its sections, its parallel cables and what has left service."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...inputs.problems import Problem
from ...inputs.table import Table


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
