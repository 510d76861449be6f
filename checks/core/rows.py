"""The results of one check. They are held as columns; a row becomes an object only when someone asks for it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...inputs.table import Table
from .rounding import steady
from .verdicts import VERDICTS, Verdict, worst

if TYPE_CHECKING:
    import pandas as pd

WHOLE_NUMBERS = ("_year", "_count", "trials", "failures")


def plain_values(key: str, column: Array) -> list[Any]:
    """A column as Python values: None for what is undefined or infinite, and int for years and counts."""
    if column.dtype.kind == "M":
        return list(column.tolist())
    if column.dtype.kind != "f":
        return [None if value == "" else value for value in column.tolist()]
    defined = np.isfinite(column)
    if key.endswith(WHOLE_NUMBERS):
        column = np.where(defined, column, 0).astype(np.int64)
    return list((column if defined.all() else np.where(defined, column.astype(object), None)).tolist())  # type: ignore[call-overload]


def _frozen(value: Any) -> Any:
    if isinstance(value, dict):
        return MappingProxyType(dict(value))
    return tuple(value) if isinstance(value, list) else value


@dataclass(frozen=True)
class Result:
    """One row. Its fields are those of the JSON."""

    check: str
    id: str
    verdict: Verdict
    value: float | None
    limit: float | None
    utilisation: float | None
    interval: tuple[float | None, float | None] | None
    details: Mapping[str, Any]
    notes: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class CheckResults(Sequence[Result]):
    """The rows of one check, in the workbook's order, as read-only columns and as a sequence of `Result`.

    `working(row)` gives the intermediate figures and curves that a report shows. `linked` is a digest of the rows of
    other sheets that each row draws on, and `totals` are figures for the register as a whole.

    Where the register has lines in sections, the rows are lines, and `sections` has the rows as they were computed.
    `line_of` gives the line of each of those, and `shown` the one whose `inputs` and `working` stand for each line.
    """

    check: str
    ids: Array = field(repr=False)
    grades: Array = field(repr=False)
    value: Floats = field(repr=False)
    limit: Floats = field(repr=False)
    utilisation: Floats = field(repr=False)
    estimated: Mask = field(repr=False)
    low: Floats = field(repr=False)
    high: Floats = field(repr=False)
    details: Mapping[str, Array] = field(repr=False)
    notes: Mapping[str, Mask] = field(repr=False)
    totals: Mapping[str, float] = field(repr=False)
    linked: Array = field(repr=False)
    inputs: Table = field(repr=False)
    working: Callable[[int], Any] = field(repr=False)
    sections: CheckResults | None = field(default=None, repr=False)
    line_of: Ints | None = field(default=None, repr=False)
    shown: Ints | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        for column in (*vars(self).values(), *self.details.values(), *self.notes.values()):
            if isinstance(column, np.ndarray):
                column.setflags(write=False)

    @property
    def by_section(self) -> CheckResults:
        """The rows as they stand in the workbook."""
        return self if self.sections is None else self.sections

    def members(self, row: int) -> Ints:
        """The rows of `by_section` that make up one of these."""
        return np.array([row]) if self.line_of is None else np.flatnonzero(self.line_of == row)

    def per_section(self, column: Array) -> Array:
        """A column of these rows, spread over those of `by_section`."""
        return column if self.line_of is None else column[self.line_of]

    @cached_property
    def counts(self) -> Mapping[Verdict, int]:
        return MappingProxyType(dict(zip(VERDICTS, np.bincount(self.grades, minlength=4).tolist(), strict=True)))

    @property
    def verdict(self) -> Verdict:
        return worst(verdict for verdict, count in self.counts.items() if count)

    @cached_property
    def worst_first(self) -> Ints:
        """Row numbers by verdict, then by utilisation."""
        return np.lexsort((-np.nan_to_num(steady(self.utilisation), nan=np.inf), -self.grades))

    def note_lists(self, rows: slice | Ints) -> list[tuple[str, ...]]:
        pattern = np.zeros(len(self.ids[rows]), dtype=np.int64)
        for bit, mask in enumerate(self.notes.values()):
            pattern |= mask[rows].astype(np.int64) << bit
        patterns = pattern.tolist()
        lists = {bits: tuple(code for bit, code in enumerate(self.notes) if bits >> bit & 1) for bits in set(patterns)}
        return list(map(lists.__getitem__, patterns))

    def intervals(self, rows: slice | Ints) -> list[tuple[float | None, float | None] | None]:
        estimated = self.estimated[rows]
        if not estimated.any():
            return [None] * len(estimated)
        ends = zip(plain_values("", self.low[rows]), plain_values("", self.high[rows]), strict=True)
        return [pair if has else None for pair, has in zip(ends, estimated, strict=True)]

    def __len__(self) -> int:
        return len(self.ids)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> list[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | list[Result]:
        return self.select(index) if isinstance(index, slice) else self.select(np.array([index]))[0]

    def select(self, rows: slice | Ints) -> list[Result]:
        details = [
            map(_frozen, plain_values(key, column[rows])) if column.dtype == object else plain_values(key, column[rows])
            for key, column in self.details.items()
        ]
        by_row = zip(*details, strict=True) if details else [()] * len(self.ids[rows])
        fields = zip(
            self.ids[rows].tolist(),
            map(VERDICTS.__getitem__, self.grades[rows].tolist()),
            *(plain_values("", column[rows]) for column in (self.value, self.limit, self.utilisation)),
            self.intervals(rows),
            (MappingProxyType(dict(zip(self.details, values, strict=True))) for values in by_row),
            self.note_lists(rows),
            strict=True,
        )
        return [Result(self.check, *values) for values in fields]

    def __iter__(self) -> Iterator[Result]:
        for start in range(0, len(self), 10_000):
            yield from self[start : start + 10_000]

    @property
    def frame(self) -> pd.DataFrame:
        """A new DataFrame, with a column for each field and each detail."""
        import pandas as pd

        verdicts = np.array([verdict.value for verdict in VERDICTS], dtype=object)[self.grades]
        numbers = {name: getattr(self, name) for name in ("value", "limit", "utilisation", "low", "high")}
        return pd.DataFrame(
            {"id": self.ids, "verdict": verdicts, **numbers, **self.details, "notes": self.note_lists(slice(None))}
        )


@dataclass(frozen=True)
class Fit:
    """Parameters fitted from one set of the owner's records. `extras` holds the further keys of the JSON."""

    sheet: str
    records: str
    law: str
    parameters: Mapping[str, float]
    log_likelihood: float
    extras: Mapping[str, Any]
    working: Any = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("parameters", "extras"):
            object.__setattr__(self, name, _frozen(getattr(self, name)))
