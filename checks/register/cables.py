"""The register as the checks see it: which cables are in service, and which rows are sections of one line."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...inputs.names import Aliases, fold_code
from ...inputs.problems import Problem
from ...inputs.table import Table


@dataclass(frozen=True, eq=False)
class Register:
    """All the rows of the register, including those that are not judged.

    `ignored` marks the rows that the user excluded, such as overhead lines, and `retired` the cables that have left
    service. `deferred_problems` are the problems in the columns carried for the life checks. Each is reported only if a
    life check uses its cell.
    """

    table: Table
    ignored: Mask
    retired: Mask
    deferred_problems: Sequence[Problem] = ()

    @cached_property
    def judged(self) -> Ints:
        """The indices of the rows to judge, which are neither ignored nor retired."""
        return np.flatnonzero(~self.ignored & ~self.retired)

    @cached_property
    def sections(self) -> dict[str, Ints]:
        """The row indices of each line that is in sections, by the folded name of the line."""
        return self.table.groups("line_id")

    @cached_property
    def _by_id(self) -> dict[str, int]:
        # If a cable in service has the id of a retired or ignored one, the id means the cable in service.
        rows = np.argsort(~(self.ignored | self.retired), kind="stable")
        return (
            dict(zip(self.table.folded("id")[rows].tolist(), rows.tolist(), strict=True)) if self.table.has_ids else {}
        )

    def rows_named(self, names: list[str]) -> tuple[Ints, Ints]:
        """Look up folded names, and return two parallel arrays: indices into `names`, and register rows.

        A cable's id gives one row, a line's name gives a row for each section, and an unknown name gives -1.
        """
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
        """Return the length of each of these rows in metres, or NaN for the index -1."""
        return floats(np.append(self.table["length_m"], np.nan)[rows])


def rename_aliased_lines(table: Table, aliases: Aliases) -> None:
    """Replace each line's name that an alias gives as meaning another line of the register."""
    names = set(table["line_id"].tolist()) - {""} if aliases.whole and table.given("line_id").any() else set()
    known = set(map(fold_code, names))
    for name in sorted(names):
        for means in (means for means in aliases.exactly(name) if fold_code(means) in known):
            rows = np.flatnonzero(table["line_id"] == name)
            table.rename(rows, "line_id", [means] * len(rows))


def name_sections(table: Table, ignored: Mask) -> None:
    """Complete the `line_id` and `id` columns of the lines that are in sections.

    A row whose id is the name of a line becomes a section of that line. A section with no id of its own is named after
    its line, with a number if the line has several sections.
    """
    if not table.given("line_id").any():
        return
    ids, lines, given = table.folded("id"), table.folded("line_id"), table.given("line_id")
    spelling = dict(zip(lines[given][::-1].tolist(), table["line_id"][given][::-1].tolist(), strict=True))
    spelling.pop("", None)
    names_a_line = np.fromiter((name in spelling for name in ids.tolist()), bool, table.size) & table.has_ids
    # An ignored row that only has the line's name is a heading above the sections, and not one of them.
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
    """Return a mask of the cables retired by `as_of`. Record a problem for any retired before it was commissioned."""
    early = table["retired"] < table["commissioned"]
    table.refuse(early, "retired", "retired-too-early", found=table["retired"], commissioned=table["commissioned"])
    return np.asarray((table["retired"] <= np.datetime64(as_of, "D")) & ~early)


def commissioning_dates(table: Table, as_of: date) -> Array:
    """Return each row's commissioning date. For a row that states a year of service, it is the earliest possible."""
    dates = table["commissioned"].copy()
    counted = np.isfinite(table["service_year"])
    month = np.datetime64(as_of, "M") - (12 * table["service_year"][counted]).astype("timedelta64[M]")
    dates[counted] = month.astype("datetime64[D]") + np.timedelta64(as_of.day, "D")
    return dates
