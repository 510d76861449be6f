"""The rows of one check: sorted, filtered and searched as whole columns, and then cut into pages."""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..checks.core.results import CheckResults
from ..checks.core.verdicts import VERDICTS
from ..inputs.names import fold_code, fold_codes
from ..reports.remedies import advised

ROWS_ON_A_PAGE = 50
_DIGITS = re.compile(r"\d+")


@dataclass(frozen=True)
class Page:
    """Page `number`, from 1, of `total` things."""

    number: int
    total: int
    size: int = ROWS_ON_A_PAGE

    @classmethod
    def nearest(cls, number: int, total: int, size: int = ROWS_ON_A_PAGE) -> "Page":
        return cls(min(max(number, 1), cls(1, total, size).last), total, size)

    @property
    def last(self) -> int:
        return max(-(-self.total // self.size), 1)

    @property
    def span(self) -> slice:
        return slice((self.number - 1) * self.size, min(self.number * self.size, self.total))


def _natural(name: str) -> str:
    """КЛ-2 comes before КЛ-10."""
    return _DIGITS.sub(lambda digits: digits[0].zfill(12), name.casefold())


class Listing:
    def __init__(self, check: CheckResults) -> None:
        self.check = check
        self._orders: dict[tuple[str, bool], Ints] = {}
        remedies = {key: check.details[key] for key in advised(check.check)}
        self._figures: dict[str, Array] = {
            "value": check.value,
            "limit": check.limit,
            "utilisation": check.utilisation,
            **{key: column for key, column in remedies.items() if column.dtype.kind == "f"},
        }
        self.sortable = {"id", "verdict", *self._figures}

    @cached_property
    def _texts(self) -> list[str]:
        """For each row as it stands in the workbook: its line's name, its own, and its description."""
        sections = self.check.by_section
        columns = [self.check.per_section(self.check.ids), sections.ids]
        columns += [sections.inputs["description"]] if "description" in sections.inputs.filled else []
        return fold_codes(["\1".join(texts) for texts in zip(*(column.tolist() for column in columns), strict=True)])

    def _found(self, search: str) -> Mask:
        wanted = fold_code(search)
        hits = np.fromiter((wanted in text for text in self._texts), bool, len(self._texts))
        found = np.zeros(len(self.check), dtype=bool)
        found[self.check.per_section(np.arange(len(found)))[hits]] = True
        return found

    def _sorted(self, sort: str, descending: bool) -> Ints:
        if sort in self._figures:
            # A row with no figure comes last either way.
            return np.argsort(-self._figures[sort] if descending else self._figures[sort], kind="stable")
        if sort == "id":
            names = list(map(_natural, self.check.ids.tolist()))
            return np.array(sorted(range(len(names)), key=names.__getitem__, reverse=descending), dtype=np.intp)
        return self.check.worst_first if descending else self.check.worst_first[::-1]

    def rows(self, sort: str = "verdict", descending: bool = True, verdict: str = "", search: str = "") -> Ints:
        key = sort if sort in self.sortable else "verdict", descending
        if key not in self._orders:
            self._orders[key] = self._sorted(*key)
        order, kept = self._orders[key], np.ones(len(self.check), dtype=bool)
        if verdict in VERDICTS:
            kept &= self.check.grades == VERDICTS.index(verdict)
        if search.strip():
            kept &= self._found(search)
        return order[kept[order]]
