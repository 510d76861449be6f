"""A table once read: typed columns, the address of every cell, and what is wrong with it."""

from __future__ import annotations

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
# A sheet, and a cell on it.
Place = tuple[str, str | None]
Label = TypeVar("Label", str, int)


def blank_column(column: Column, size: int) -> Array:
    if column.is_numeric:
        return np.full(size, np.nan)
    if column.kind == "date":
        return np.full(size, "NaT", dtype="datetime64[D]")
    return np.full(size, "", dtype=object)


@dataclass(frozen=True)
class Part:
    """One of the sheets that a table was read from.

    `headers` has the text and the cell of each column found; `misspelt` are the keys of headers that nearly name one.
    """

    sheet: str
    cell: str | None = None
    headers: Mapping[str, tuple[str, str]] = field(default_factory=dict)
    misspelt: frozenset[str] = frozenset()


@dataclass
class Table:
    """`table[key]` is a whole column, with its default in the blanks and otherwise NaN, NaT or "".

    `bad` marks the rows that cannot be used, and `broken` a fault of a sheet as a whole. `faults` marks the cells that
    could not be read. `typed` keeps cells as they stand on the sheet, until assumptions have been matched to them.
    `assumed_by` gives, for each cell, the number of the assumption that filled it, or -1. `implied` marks the values
    that nobody stated, as they follow from another.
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
    # Its rows are the register's, and so are the same items even where they have only numbers for names.
    of_register: bool = False
    cautions: list[Caution] = field(default_factory=list)
    faults: dict[str, Mask] = field(default_factory=dict)
    typed: dict[str, Array] = field(default_factory=dict)
    assumed_by: dict[str, Ints] = field(default_factory=dict)
    implied: dict[str, Mask] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.bad = np.zeros(self.size, dtype=bool)
        self.parts = [Part(self.sheet)]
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
        """The rows whose cell is not blank, whether or not it could be read."""
        return self.filled[key] if key in self.filled else np.zeros(self.size, dtype=bool)

    def stated(self, key: str) -> Mask:
        return self.given(key) & ~self.implied[key] if key in self.implied else self.given(key)

    def assumed(self, key: str) -> Mask:
        """The rows whose value came from the `assumptions` sheet."""
        return self.assumed_by[key] >= 0 if key in self.assumed_by else np.zeros(self.size, dtype=bool)

    def open_to(self, key: str) -> Mask:
        """The rows that give neither this column nor one that stands in for it."""
        return np.asarray(~np.any([self.given(other) for other in (key, *self.spec.rivals(key))], axis=0))

    def fill(self, rows: Mask, key: str, values: object, place: Callable[[int], Place]) -> None:
        """Give blank cells values that stand elsewhere; `place(row)` says where."""
        self[key][rows] = values
        self.filled[key] = self.given(key) | rows
        self._folded.pop(key, None)
        self._from_elsewhere.append((key, rows, place))

    def share(self, key: str, source: Table, rows: Ints) -> None:
        """Take a column of names from rows of another table, without folding them again."""
        self.values[key], self.filled[key] = source[key][rows], source.given(key)[rows]
        self._folded[key] = source.folded(key)[rows]

    def rename(self, rows: Ints, key: str, names: Sequence[str] | Array) -> None:
        self[key][rows] = names
        self.filled.setdefault(key, np.zeros(self.size, dtype=bool))[rows] = True
        self._folded.pop(key, None)

    def place(self, row: int, key: str) -> Place:
        """The sheet and the cell in which a row's value stands, or would."""
        for filled_key, rows, place in self._from_elsewhere:
            if filled_key == key and rows[row]:
                return place(row)
        return self.parts[self.part_of[row]].sheet, self.locate(row, key)

    def take(self, rows: Ints, copy: bool = False) -> Table:
        """A table of these rows, which may repeat. It keeps their problems, and those of the sheets."""
        if not copy and len(rows) == self.size and (rows == np.arange(self.size)).all():
            return self
        taken = Table(self.spec, self.sheet, len(rows), lambda row, key: self.locate(rows[row], key))
        for name in ("values", "filled", "faults", "typed", "assumed_by", "implied"):
            setattr(taken, name, {key: column[rows] for key, column in getattr(self, name).items()})
        taken.bad, taken.parts, taken.part_of = self.bad[rows], self.parts, self.part_of[rows]
        taken.broken, taken.has_ids, taken.of_register = self.broken, self.has_ids, self.of_register
        taken.remarks, taken.cautions = list(self.remarks), list(self.cautions)
        taken._folded.update({key: column[rows] for key, column in self._folded.items()})
        taken._from_elsewhere = [
            (key, mask[rows], partial(_through, place, rows)) for key, mask, place in self._from_elsewhere
        ]
        taken.problems = self.problems_of(rows)
        return taken

    def problems_of(self, rows: Ints) -> list[Problem]:
        """Those of the sheets, and those of these rows, renumbered."""
        numbers = np.full(self.size, -1)
        numbers[rows[::-1]] = np.arange(len(rows))[::-1]
        kept = []
        for problem in self.problems:
            if problem.row is None:
                kept.append(problem)
            elif problem.code.startswith("unknown") and "rows" in problem.arguments and problem.key in self.typed:
                # An unknown word is reported once, at its first row, which need not be among these.
                cells = self.typed[problem.key]
                alike = np.flatnonzero(
                    (cells[rows] == cells[problem.row]) & (self.part_of[rows] == self.part_of[problem.row])
                )
                if len(alike):
                    cell, arguments = (
                        self.locate(rows[alike[0]], problem.key),
                        {**problem.arguments, "rows": len(alike)},
                    )
                    kept.append(replace(problem, cell=cell, arguments=arguments, row=int(alike[0])))
            elif numbers[problem.row] >= 0:
                kept.append(replace(problem, row=int(numbers[problem.row])))
        return kept

    def name(self, key: str) -> ColumnName:
        return ColumnName(self.spec.name, key)

    @cached_property
    def _folded(self) -> dict[str, Array]:
        return {}

    def folded(self, key: str) -> Array:
        """A column of names in the form in which they are compared."""
        if key not in self._folded:
            self._folded[key] = np.array(fold_codes(self[key].tolist()), dtype=object)
        return self._folded[key]

    def groups(self, key: str, rows: Mask | None = None) -> dict[str, Ints]:
        """Row numbers by folded name, in order of first appearance. Blanks are left out."""
        chosen = np.flatnonzero(self.given(key) if rows is None else rows & self.given(key))
        return grouped(self.folded(key)[chosen].tolist(), chosen) if len(chosen) else {}

    def refuse(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> None:
        """Record a problem at `key` in each of the rows. An argument that is an array gives a value for each row."""
        chosen = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else np.atleast_1d(rows)
        for row in chosen.tolist():
            own = {
                name: value.item(row) if isinstance(value, np.ndarray) else value for name, value in arguments.items()
            }
            self.problems.append(Problem(*self.place(row, key), code, {"column": self.name(key), **own}, row=row))
        self.bad[chosen] = True

    def require(self, rows: Mask, key: str, because: str) -> None:
        """These rows must give `key`, as they give `because`."""
        lacking = rows & ~self.given(key)
        if all(key in part.misspelt for part in self.parts):
            self.bad |= lacking  # It follows from a problem that is named already.
        else:
            self.refuse(lacking, key, "needed-with", other=self.name(because))

    def forbid(self, rows: Mask, key: str, because: str) -> None:
        """These rows must not give `key`, as they give `because`."""
        self.refuse(rows & self.given(key), key, "both-given", other=self.name(because))

    def caution(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> list[Caution]:
        """One warning for all the rows, at `key` in the first; none if there are no rows.

        Its text may use `column`, `count`, `place`, and `items`, which names the first few rows. An argument that is
        an array gives the first row's value.
        """
        chosen = np.flatnonzero(rows) if np.asarray(rows).dtype == bool else np.atleast_1d(rows)
        if not len(chosen):
            return []
        first = int(chosen[0])
        own = {name: value.item(first) if isinstance(value, np.ndarray) else value for name, value in arguments.items()}
        names = [excerpt(name, 30) for name in dict.fromkeys(self[self.spec.columns[0].key][chosen[:50]].tolist())]
        items = names[:_NAMED_ITEMS] + ["…"] * (len(names) > _NAMED_ITEMS)
        given = {
            "column": ColumnName(self.spec.name, key, keyed=False),
            "items": items,
            "table": Term(f"sheet.{self.spec.name}"),
        }
        return [Caution(code, len(chosen), *self.place(first, key), given | own)]

    def warn(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> None:
        """Record a `caution`."""
        self.cautions += self.caution(rows, key, code, **arguments)

    def remark(self, code: str, **arguments: object) -> None:
        self.remarks.append(Remark(self.sheet, code, arguments))


def own_key(header: str) -> str:
    """Under which a table keeps the typed cells of one of the owner's own columns."""
    return f"own:{fold(header)}"


def _through(place: Callable[[int], Place], rows: Ints, row: int) -> Place:
    return place(int(rows[row]))


def grouped(labels: list[Label], rows: Ints) -> dict[Label, Ints]:
    """The rows that share each label, in order of first appearance."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    codes = np.fromiter(map(numbers.__getitem__, labels), dtype=np.intp, count=len(labels))
    parts = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(numbers, parts, strict=False))
