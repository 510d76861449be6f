"""A table once read: typed columns, the address of every cell, and what is wrong with it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..words import ColumnName, Term
from .names import fold_codes
from .problems import Caution, Problem, Remark, excerpt
from .schema import Column, TableSpec

_NAMED_ITEMS = 3


def blank_column(column: Column, size: int) -> Array:
    if column.is_numeric:
        return np.full(size, np.nan)
    if column.kind == "date":
        return np.full(size, "NaT", dtype="datetime64[D]")
    return np.full(size, "", dtype=object)


@dataclass
class Table:
    """`table[key]` is a whole column, with its default in the blanks and otherwise NaN, NaT or "".

    `bad` marks the rows that cannot be used, and `broken` a fault of the table as a whole.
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
    cautions: list[Caution] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.bad = np.zeros(self.size, dtype=bool)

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
            self.problems.append(Problem(self.sheet, self.locate(row, key), code, {"column": self.name(key), **own}))
        self.bad[chosen] = True

    def require(self, rows: Mask, key: str, because: str) -> None:
        """These rows must give `key`, as they give `because`."""
        self.refuse(rows & ~self.given(key), key, "needed-with", other=self.name(because))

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
        given = {"column": self.name(key), "items": items, "table": Term(f"sheet.{self.spec.name}")}
        return [Caution(code, len(chosen), self.sheet, self.locate(first, key), given | own)]

    def warn(self, rows: Mask | Ints | int, key: str, code: str, /, **arguments: object) -> None:
        """Record a `caution`."""
        self.cautions += self.caution(rows, key, code, **arguments)

    def remark(self, code: str, **arguments: object) -> None:
        self.remarks.append(Remark(self.sheet, code, arguments))


def grouped(labels: list[str], rows: Ints) -> dict[str, Ints]:
    """The rows that share each label, in order of first appearance."""
    numbers = {label: number for number, label in enumerate(dict.fromkeys(labels))}
    codes = np.fromiter(map(numbers.__getitem__, labels), dtype=np.intp, count=len(labels))
    parts = np.split(rows[np.argsort(codes, kind="stable")], np.cumsum(np.bincount(codes))[:-1])
    return dict(zip(numbers, parts, strict=False))
