"""A table that has been read: its typed columns, the address of every cell, and its problems."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import TypeVar

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..words import ColumnName, Term
from .names import fold, fold_codes
from .problems import Caution, Problem, Remark, excerpt
from .schema import Column, TableSpec

_NAMED_ITEMS = 3
# The name of a sheet, and the address of a cell on it.
Place = tuple[str, str | None]
Label = TypeVar("Label", str, int)


def blank_column(column: Column, size: int) -> Array:
    """Return an array of blanks of the column's type: NaN, NaT or ""."""
    if column.is_numeric:
        return np.full(size, np.nan)
    if column.kind == "date":
        return np.full(size, "NaT", dtype="datetime64[D]")
    return np.full(size, "", dtype=object)


@dataclass(frozen=True, eq=False)
class UnreadColumn:
    """A column of a sheet that no input was read from, and that no alias sets aside.

    `header` is the text by which an alias can name it, and `cell` is the header's address. `cells` has a cell for each
    of the sheet's items, which are the table's rows from `start` on.
    """

    sheet: str
    header: str
    cell: str
    cells: Array
    is_leftmost: bool = False
    start: int = 0

    @property
    def rows(self) -> slice:
        return slice(self.start, self.start + len(self.cells))


@dataclass(frozen=True)
class SkippedRow:
    """A subheading or a total among a sheet's items. It stands above the table's row `before`."""

    sheet: str
    text: str
    cell: str
    before: int
    is_total: bool


@dataclass(frozen=True)
class SourceSheet:
    """One of the sheets that a table was read from.

    `cell` is the address of the first header that was read. `headers` gives the text and the address of each column's
    header, by key. `misspelt` holds the keys of the columns whose absence is explained by a problem that has already
    been reported, usually a misspelt header. `numbered` is true if the sheet has no ids. `aliased` holds the keys of
    the columns that an alias chose.
    """

    sheet: str
    cell: str | None = None
    headers: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    misspelt: frozenset[str] = frozenset()
    numbered: bool = False
    aliased: frozenset[str] = frozenset()


@dataclass
class Table:
    """The values of a table, stored as one array for each column.

    `table[key]` returns a whole column. A blank cell holds the column's default, or else NaN, NaT or "".

    - `locate(row, key)` returns the address of a cell.
    - `parts` lists the sheets that the table was read from, and `part_of` gives each row's index in that list.
    - `bad` marks the rows that cannot be used, and `broken` is set if a sheet as a whole has a problem.
    - `has_ids` is false if all the items are named by their row numbers.
    - `filled` marks the cells that are not blank, and `faults` those that could not be read.
    - `typed` keeps the cells as the user typed them, until the assumptions have been matched against them.
    - `assumed_by` gives, for each cell, the number of the assumption that filled it, or -1.
    - `implied` marks the values that were derived from another value and not stated by the user.
    - `converted` holds the values that were stated in another unit than their column's, by sheet name and column key.
    - `unread` and `skipped` hold the columns and the rows that were not read, until the assumptions have been matched.
    """

    spec: TableSpec
    sheet: str
    size: int = 0
    locate: Callable[[int, str], str | None] = lambda row, key: None
    values: dict[str, Array] = field(default_factory=dict)
    filled: dict[str, Mask] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    broken: bool = False
    has_ids: bool = True
    # The rows come from the register (the main list of items), so they are the same items even if they are named only
    # by row number.
    of_register: bool = False
    cautions: list[Caution] = field(default_factory=list)
    faults: dict[str, Mask] = field(default_factory=dict)
    typed: dict[str, Array] = field(default_factory=dict)
    assumed_by: dict[str, Ints] = field(default_factory=dict)
    implied: dict[str, Mask] = field(default_factory=dict)
    converted: dict[tuple[str, str], set[float]] = field(default_factory=dict, repr=False)
    unread: list[UnreadColumn] = field(default_factory=list, repr=False)
    skipped: list[SkippedRow] = field(default_factory=list, repr=False)

    def __post_init__(self) -> None:
        self.bad = np.zeros(self.size, dtype=bool)
        self.parts = [SourceSheet(self.sheet)]
        self.part_of = np.zeros(self.size, dtype=np.intp)
        self._from_elsewhere: list[tuple[str, Mask, Callable[[int], Place]]] = []

    def __getitem__(self, key: str) -> Array:
        if key not in self.values:
            column = self.spec.by_key[key]
            self.values[key] = blank_column(column, self.size)
            if column.default is not None:
                self.values[key][:] = column.default
        return self.values[key]

    def given(self, key: str) -> Mask:
        """Return a mask of the rows whose cell is not blank, whether or not it could be read."""
        return self.filled[key] if key in self.filled else np.zeros(self.size, dtype=bool)

    def stated(self, key: str) -> Mask:
        """Return a mask of the rows whose value is given and was not derived from another value."""
        return self.given(key) & ~self.implied[key] if key in self.implied else self.given(key)

    def assumed(self, key: str) -> Mask:
        """Return a mask of the rows whose value came from the `assumptions` sheet."""
        return self.assumed_by[key] >= 0 if key in self.assumed_by else np.zeros(self.size, dtype=bool)

    def open_to(self, key: str) -> Mask:
        """Return a mask of the rows that give neither this column nor an alternative to it."""
        return np.asarray(~np.any([self.given(other) for other in (key, *self.spec.alternatives_to(key))], axis=0))

    def fill(self, rows: Mask, key: str, values: object, place: Callable[[int], Place]) -> None:
        """Fill blank cells with values from elsewhere. `place(row)` returns the sheet and cell of each value."""
        self[key][rows] = values
        self.filled[key] = self.given(key) | rows
        self._folded.pop(key, None)
        self._from_elsewhere.append((key, rows, place))

    def clear(self, rows: Mask, *keys: str) -> None:
        """Make these rows' cells blank in some columns."""
        for key in (key for key in keys if key in self.filled):
            column = self.spec.by_key[key]
            self[key][rows] = blank_column(column, 1)[0] if column.default is None else column.default
            self.filled[key] = self.filled[key] & ~rows
            self._folded.pop(key, None)
            if key in self.assumed_by:
                self.assumed_by[key][rows] = -1

    def copy(self) -> Table:
        """Return a table that can be resolved without changing this one. The two share their typed cells."""
        other = copy.copy(self)
        for name in ("values", "filled", "faults", "assumed_by", "implied"):
            setattr(other, name, {key: column.copy() for key, column in getattr(self, name).items()})
        for name in ("bad", "typed", "problems", "remarks", "cautions", "_from_elsewhere", "_folded"):
            setattr(other, name, getattr(self, name).copy())
        return other

    def share(self, key: str, source: Table, rows: Ints) -> None:
        """Copy a column of names from rows of another table, reusing its folded names."""
        self.values[key], self.filled[key] = source[key][rows], source.given(key)[rows]
        self._folded[key], self.converted = source.folded(key)[rows], source.converted

    def rename(self, rows: Ints, key: str, names: Sequence[str] | Array) -> None:
        """Set the names in a column for these rows, and mark the cells as filled."""
        self[key][rows] = names
        self.filled.setdefault(key, np.zeros(self.size, dtype=bool))[rows] = True
        self._folded.pop(key, None)

    def place(self, row: int, key: str) -> Place:
        """Return the sheet and the cell that hold a row's value, or would hold it if it is blank."""
        for filled_key, rows, place in self._from_elsewhere:
            if filled_key == key and rows[row]:
                return place(row)
        return self.parts[self.part_of[row]].sheet, self.locate(row, key)

    def was_converted(self, row: int, key: str) -> bool:
        """Return whether a row's number was stated in another unit than the column's own."""
        return self[key].item(row) in self.converted.get((self.place(row, key)[0], key), ())

    def take(self, rows: Ints, copy: bool = False) -> Table:
        """Return a table of these rows, which may repeat, with their problems and those of whole sheets.

        If the rows are all of the table's rows in order, the table itself is returned unless `copy` is set.
        """
        if not copy and len(rows) == self.size and (rows == np.arange(self.size)).all():
            return self
        taken = Table(self.spec, self.sheet, len(rows), lambda row, key: self.locate(rows[row], key))
        for name in ("values", "filled", "faults", "typed", "assumed_by", "implied"):
            setattr(taken, name, {key: column[rows] for key, column in getattr(self, name).items()})
        taken.bad, taken.parts, taken.part_of = self.bad[rows], self.parts, self.part_of[rows]
        taken.broken, taken.has_ids, taken.of_register = self.broken, self.has_ids, self.of_register
        taken.remarks, taken.cautions = list(self.remarks), list(self.cautions)
        taken.converted = self.converted
        taken._folded.update({key: column[rows] for key, column in self._folded.items()})
        taken._from_elsewhere = [
            (key, mask[rows], partial(_place_in_source, place, rows)) for key, mask, place in self._from_elsewhere
        ]
        taken.problems = self.problems_of(rows)
        return taken

    def problems_of(self, rows: Ints) -> list[Problem]:
        """Return the problems of whole sheets and of these rows, with each row renumbered by its position in `rows`."""
        new_row_of = np.full(self.size, -1)
        new_row_of[rows[::-1]] = np.arange(len(rows))[::-1]
        kept = []
        for problem in self.problems:
            if problem.row is None:
                kept.append(problem)
            elif problem.code.startswith("unknown") and "rows" in problem.arguments and problem.key in self.typed:
                # An unknown word is reported once, at its first row, which need not be among these.
                cells = self.typed[problem.key]
                same_word = np.flatnonzero(
                    (cells[rows] == cells[problem.row]) & (self.part_of[rows] == self.part_of[problem.row])
                )
                if len(same_word):
                    cell, arguments = (
                        self.locate(rows[same_word[0]], problem.key),
                        {**problem.arguments, "rows": len(same_word)},
                    )
                    kept.append(replace(problem, cell=cell, arguments=arguments, row=int(same_word[0])))
            elif new_row_of[problem.row] >= 0:
                kept.append(replace(problem, row=int(new_row_of[problem.row])))
        return kept

    def name(self, key: str) -> ColumnName:
        """Return the column's name as a message argument, which is translated when the message is shown."""
        return ColumnName(self.spec.name, key)

    @cached_property
    def _folded(self) -> dict[str, Array]:
        return {}

    def folded(self, key: str) -> Array:
        """Return a column of names normalised for comparison by `fold_code`."""
        if key not in self._folded:
            self._folded[key] = np.array(fold_codes(self[key].tolist()), dtype=object)
        return self._folded[key]

    def groups(self, key: str, rows: Mask | None = None) -> dict[str, Ints]:
        """Return the row indices for each folded name in a column, in order of first appearance. Blanks are skipped."""
        chosen = np.flatnonzero(self.given(key) if rows is None else rows & self.given(key))
        return group_rows_by_label(self.folded(key)[chosen].tolist(), chosen) if len(chosen) else {}

    def refuse(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> None:
        """Record a problem in column `key` of each of the rows, and mark the rows as bad.

        An argument that is an array gives a separate value for each row.
        """
        chosen = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else np.atleast_1d(rows)
        for row in chosen.tolist():
            row_arguments = {
                name: value.item(row) if isinstance(value, np.ndarray) else value for name, value in arguments.items()
            }
            self.problems.append(
                Problem(*self.place(row, key), code, {"column": self.name(key), **row_arguments}, row=row)
            )
        self.bad[chosen] = True

    def require(self, rows: Mask, key: str, because: str) -> None:
        """Record a problem for each of these rows that lacks `key`, which the column `because` makes necessary."""
        lacking = rows & ~self.given(key)
        if all(key in part.misspelt for part in self.parts):
            self.bad |= lacking  # The cause has already been reported.
        else:
            self.refuse(lacking, key, "needed-with", other=self.name(because))

    def forbid(self, rows: Mask, key: str, because: str) -> None:
        """Record a problem for each of these rows that gives `key`, which the column `because` rules out."""
        self.refuse(rows & self.given(key), key, "both-given", other=self.name(because))

    def caution(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> list[Caution]:
        """Return a list of one warning that covers all the rows, or an empty list if there are no rows.

        The warning points at column `key` of the first row. Its text may use `column`, `table`, `count`, `place`, and
        `items`, which names the first few rows. An argument that is an array is replaced by its value for the first
        row.
        """
        chosen = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else np.atleast_1d(rows)
        if not len(chosen):
            return []
        first = int(chosen[0])
        row_arguments = {
            name: value.item(first) if isinstance(value, np.ndarray) else value for name, value in arguments.items()
        }
        names = [excerpt(name, 30) for name in dict.fromkeys(self[self.spec.columns[0].key][chosen[:50]].tolist())]
        items = names[:_NAMED_ITEMS] + ["…"] * (len(names) > _NAMED_ITEMS)
        standard_arguments = {
            "column": ColumnName(self.spec.name, key, keyed=False),
            "items": items,
            "table": Term(f"sheet.{self.spec.name}"),
        }
        return [Caution(code, len(chosen), *self.place(first, key), standard_arguments | row_arguments)]

    def warn(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> None:
        """Add to the table the warning that `caution` returns."""
        self.cautions += self.caution(rows, key, code, **arguments)

    def remark(self, code: str, **arguments: object) -> None:
        """Record a remark about the table's sheet."""
        self.remarks.append(Remark(self.sheet, code, arguments))


def user_column_key(header: str) -> str:
    """Return the key in `Table.typed` for a column of the user's own, which the table does not declare."""
    return f"own:{fold(header)}"


def _place_in_source(place: Callable[[int], Place], rows: Ints, row: int) -> Place:
    return place(int(rows[row]))


def group_rows_by_label(labels: list[Label], rows: Ints) -> dict[Label, Ints]:
    """Return the rows that have each label, in order of first appearance."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    codes = np.fromiter(map(numbers.__getitem__, labels), dtype=np.intp, count=len(labels))
    parts = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(numbers, parts, strict=False))
