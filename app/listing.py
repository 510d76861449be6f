"""Sorts, filters, searches and paginates the result rows of one check, working on whole columns."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..checks.core.results import CheckResults
from ..checks.core.verdicts import VERDICTS
from ..inputs.names import fold_code, fold_codes
from ..reports.remedies import remedy_keys

ROWS_ON_A_PAGE = 50
_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Pagination:
    """One page of a list of `total` items. `number` counts from 1."""

    number: int
    total: int
    size: int = ROWS_ON_A_PAGE

    @classmethod
    def nearest(cls, number: int, total: int, size: int = ROWS_ON_A_PAGE) -> "Pagination":
        """Return the page with this number, clamped to the pages that exist."""
        return cls(min(max(number, 1), cls(1, total, size).last), total, size)

    @property
    def last(self) -> int:
        """The number of the last page. An empty list has one page."""
        return max(-(-self.total // self.size), 1)

    @property
    def span(self) -> slice:
        """The slice of the items on this page."""
        return slice((self.number - 1) * self.size, min(self.number * self.size, self.total))


def _natural_sort_key(name: str) -> str:
    """Return a key for natural sorting, in which КЛ-2 comes before КЛ-10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), name.casefold())


class RowListing:
    """The rows of one check, with cached sort orders and search texts. `sortable` holds the valid sort keys."""

    def __init__(self, check: CheckResults) -> None:
        self.check = check
        self._orders: dict[tuple[str, bool], Ints] = {}
        remedies = {key: check.details[key] for key in remedy_keys(check.check)}
        self._numeric_columns: dict[str, Array] = {
            "value": check.value,
            "limit": check.limit,
            "utilisation": check.utilisation,
            **{key: column for key, column in remedies.items() if column.dtype.kind == "f"},
        }
        self.sortable = {"id", "verdict", *self._numeric_columns}

    @cached_property
    def _search_texts(self) -> list[str]:
        """The normalised text to search for each workbook row: its cable line's name, its own, and its description."""
        sections = self.check.by_section
        columns = [self.check.per_section(self.check.ids), sections.ids]
        columns += [sections.inputs["description"]] if "description" in sections.inputs.filled else []
        return fold_codes(["\1".join(texts) for texts in zip(*(column.tolist() for column in columns), strict=True)])

    def _search_mask(self, search: str) -> Mask:
        """Return a mask of the results that match the search. A cable line matches if any of its sections does."""
        wanted = fold_code(search)
        hits = np.fromiter((wanted in text for text in self._search_texts), bool, len(self._search_texts))
        found = np.zeros(len(self.check), dtype=bool)
        found[self.check.per_section(np.arange(len(found)))[hits]] = True
        return found

    def _sort_order(self, sort: str, descending: bool) -> Ints:
        if sort in self._numeric_columns:
            # A row with no value (NaN) comes last in either direction.
            return np.argsort(
                -self._numeric_columns[sort] if descending else self._numeric_columns[sort], kind="stable"
            )
        if sort == "id":
            names = list(map(_natural_sort_key, self.check.ids.tolist()))
            return np.array(sorted(range(len(names)), key=names.__getitem__, reverse=descending), dtype=np.intp)
        return self.check.worst_first if descending else self.check.worst_first[::-1]

    def rows(self, sort: str = "verdict", descending: bool = True, verdict: str = "", search: str = "") -> Ints:
        """Return the sorted indices of the rows that match the verdict and the search text, where those are given."""
        key = sort if sort in self.sortable else "verdict", descending
        if key not in self._orders:
            self._orders[key] = self._sort_order(*key)
        order, kept = self._orders[key], np.ones(len(self.check), dtype=bool)
        if verdict in VERDICTS:
            kept &= self.check.grades == VERDICTS.index(verdict)
        if search.strip():
            kept &= self._search_mask(search)
        return order[kept[order]]
