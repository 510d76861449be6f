"""The results of one check, and the models fitted to the owner's records.

Results are stored as columns. A `Result` object is built for a row only when that row is asked for.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...inputs.table import Table
from .rounding import round_for_comparison
from .verdicts import VERDICTS, Verdict, worst

if TYPE_CHECKING:
    import pandas as pd

# A column whose key ends in one of these holds whole numbers.
INTEGER_KEY_SUFFIXES = ("_year", "_count", "trials", "failures")


def to_python_values(key: str, column: Array) -> list[Any]:
    """Return a column as Python values: None for a blank, NaN or infinity, and int for calendar years and counts."""
    if column.dtype.kind == "M":
        return list(column.tolist())
    if column.dtype.kind != "f":
        return [None if value == "" else value for value in column.tolist()]
    defined = np.isfinite(column)
    if key.endswith(INTEGER_KEY_SUFFIXES):
        column = np.where(defined, column, 0).astype(np.int64)
    return list((column if defined.all() else np.where(defined, column.astype(object), None)).tolist())  # type: ignore[call-overload]


def _read_only(value: Any) -> Any:
    """Return a read-only copy of a dict or a list, and any other value unchanged."""
    if isinstance(value, dict):
        return MappingProxyType(dict(value))
    return tuple(value) if isinstance(value, list) else value


@dataclass(frozen=True)
class Result:
    """The result of one row of a check. Its fields are also keys of the row in the JSON.

    A number that is undefined or infinite is None.

    Attributes
    ----------
    check : str
        The name of the check, such as "cable-fire".
    id : str
        The id of the row, or the name of the line if the line is in sections.
    verdict : Verdict
        Whether the row passes.
    value : float or None
        The figure judged: a probability per year for "cable-fire" and "tunnel-lining", a life in years for
        "residual-life" and "insulation-life", and a reliability from 0 to 1 for "system-reliability".
    limit : float or None
        The limit that `value` is compared with, in the same unit.
    utilisation : float or None
        How much of the limit is used, as a ratio. Above 1, the value does not meet the limit.
    interval : tuple of two floats, or None
        The lower and upper ends of `value`, if it is an estimate.
    details : mapping of str to any
        Further figures, which docs/interface.md lists for each check.
    notes : tuple of str
        The codes of the notes on the row, which are the same in every language.
    """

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
    """The results of one check in the workbook's order, both as read-only columns and as a sequence of `Result`.

    If the register has lines in sections, each row here is a whole line. Every array has an element for each row,
    unless stated otherwise.

    Attributes
    ----------
    check : str
        The name of the check.
    ids : ndarray of str
        The id of each row.
    grades : ndarray of int
        Each verdict as a number: 0 is pass, 1 not checked, 2 inconclusive and 3 fail.
    value, limit, utilisation : ndarray of float
        As in `Result`, but with NaN for what is undefined.
    estimated : ndarray of bool
        Whether the value is an estimate with an interval.
    low, high : ndarray of float
        The ends of that interval, in the unit of `value`.
    details : mapping of str to ndarray
        A column for each further figure.
    notes : mapping of str to ndarray of bool
        For each note code, the rows that have the note.
    totals : mapping of str to float
        Figures for the table as a whole, such as sums over the register.
    linked : ndarray of str
        A digest of the rows that each row uses on other sheets. For a line, it covers the inputs of its sections too.
    inputs : Table
        The inputs of the rows, including those that were assumed.
    working : callable
        ``working(row)`` returns the intermediate figures and curves that a report shows for a row.
    sections : CheckResults or None
        The results before sections were combined into lines. None if no line is in sections, as are the next two.
    line_of : ndarray of int or None
        For each row of `sections`, the index of its line.
    shown : ndarray of int or None
        For each line, the row of `sections` whose `inputs` and `working` represent it.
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
        """The results with a row for each section, as in the workbook, and not for each line."""
        return self if self.sections is None else self.sections

    def members(self, row: int) -> Ints:
        """Return the indices in `by_section` of the sections that make up one row."""
        return np.array([row]) if self.line_of is None else np.flatnonzero(self.line_of == row)

    def per_section(self, column: Array) -> Array:
        """Expand a column with a value for each line into one with a value for each row of `by_section`."""
        return column if self.line_of is None else column[self.line_of]

    @cached_property
    def counts(self) -> Mapping[Verdict, int]:
        """The number of rows that have each verdict."""
        return MappingProxyType(dict(zip(VERDICTS, np.bincount(self.grades, minlength=4).tolist(), strict=True)))

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of any row."""
        return worst(verdict for verdict, count in self.counts.items() if count)

    @cached_property
    def worst_first(self) -> Ints:
        """The row indices, sorted from the worst verdict and then from the highest utilisation."""
        return np.lexsort((-np.nan_to_num(round_for_comparison(self.utilisation), nan=np.inf), -self.grades))

    def note_lists(self, rows: slice | Ints) -> list[tuple[str, ...]]:
        """Return the note codes of each of these rows."""
        pattern = np.zeros(len(self.ids[rows]), dtype=np.int64)
        for bit, mask in enumerate(self.notes.values()):
            pattern |= mask[rows].astype(np.int64) << bit
        patterns = pattern.tolist()
        lists = {bits: tuple(code for bit, code in enumerate(self.notes) if bits >> bit & 1) for bits in set(patterns)}
        return list(map(lists.__getitem__, patterns))

    def intervals(self, rows: slice | Ints) -> list[tuple[float | None, float | None] | None]:
        """Return the interval of each of these rows, or None for a row whose value is not an estimate."""
        estimated = self.estimated[rows]
        if not estimated.any():
            return [None] * len(estimated)
        ends = zip(to_python_values("", self.low[rows]), to_python_values("", self.high[rows]), strict=True)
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
        """Return a `Result` for each of these rows."""
        details = [
            map(_read_only, to_python_values(key, column[rows]))
            if column.dtype == object
            else to_python_values(key, column[rows])
            for key, column in self.details.items()
        ]
        by_row = zip(*details, strict=True) if details else [()] * len(self.ids[rows])
        fields = zip(
            self.ids[rows].tolist(),
            map(VERDICTS.__getitem__, self.grades[rows].tolist()),
            *(to_python_values("", column[rows]) for column in (self.value, self.limit, self.utilisation)),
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
        """A new pandas DataFrame of the results, with a column for each field and each detail."""
        import pandas as pd

        verdicts = np.array([verdict.value for verdict in VERDICTS], dtype=object)[self.grades]
        numbers = {name: getattr(self, name) for name in ("value", "limit", "utilisation", "low", "high")}
        return pd.DataFrame(
            {"id": self.ids, "verdict": verdicts, **numbers, **self.details, "notes": self.note_lists(slice(None))}
        )


@dataclass(frozen=True)
class Fit:
    """A model fitted to one set of the owner's records.

    Attributes
    ----------
    sheet : str
        The name of the table that holds the records.
    records : str
        The name of the set of records.
    law : str
        The name of the fitted distribution, fault-rate curve or ageing model.
    parameters : mapping of str to float
        The parameters by name. A suffix gives the unit, as in ``life_mean_years``.
    log_likelihood : float
        The log-likelihood of the records under the fitted model.
    extras : mapping of str to any
        The other keys of the fit in the JSON, such as ``goodness_p`` and ``rejected``.
    working : any
        The intermediate figures and curves that a report shows.
    """

    sheet: str
    records: str
    law: str
    parameters: Mapping[str, float]
    log_likelihood: float
    extras: Mapping[str, Any]
    working: Any = field(repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("parameters", "extras"):
            object.__setattr__(self, name, _read_only(getattr(self, name)))
