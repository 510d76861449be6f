"""Record the rows that are excluded from a check, and the reason for each."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...calc.arrays import Array, Floats, Mask
from ...inputs.assumptions import AssumptionMatch
from ...inputs.book import Book
from ...inputs.cells import choice_names
from ...inputs.grid import cell_text
from ...inputs.names import IGNORE, fold
from ...inputs.schema import ALIASES
from ...inputs.table import Table
from ...words import Term, Words


@dataclass(frozen=True, eq=False)
class LeftOut:
    """The rows of one check that were excluded for one reason.

    Attributes
    ----------
    check : str
        The name of the table. Rows left out of "cable-fire", the register, are left out of all three cable checks.
    reason : str or Term
        The user's own text, or a standard reason such as retirement. `basis` gives either as text.
    ids : ndarray of str
        The ids of the rows.
    length_m : float or None
        Their total length in metres, or None if no length is known.
    assumptions : dict of int to int
        How many of the rows each assumption excluded, by the number of the assumption.
    """

    check: str
    reason: str | Term
    ids: Array = field(repr=False)
    length_m: float | None
    assumptions: dict[int, int] = field(repr=False)

    @property
    def rows(self) -> int:
        """The number of rows that were left out."""
        return len(self.ids)

    def basis(self, words: Words) -> str:
        """Return the reason as text. A standard reason is given in the language of `words`."""
        return words.show(self.reason)


class Exclusions:
    """Collects the excluded rows of one table, in the mask `rows`. A row counts under its first reason only."""

    def __init__(self, table: Table) -> None:
        self.table = table
        self.rows = np.zeros(table.size, dtype=bool)
        self._reasons: dict[str | Term, tuple[Mask, dict[int, int]]] = {}

    def add(self, rows: Mask, reason: str | Term, assumption: int | None = None) -> None:
        """Exclude rows for a reason. `assumption` is the number of the assumption that excludes them, if one does."""
        if (new := rows & ~self.rows).any():
            self.rows |= new
            earlier, counts = self._reasons.get(reason, (new, {}))
            self._reasons[reason] = (
                earlier | new,
                counts if assumption is None else counts | {assumption: int(new.sum())},
            )

    def add_ignored(self, book: Book, matched: Sequence[AssumptionMatch]) -> None:
        """Exclude the rows that an `ignore` assumption matches, and those with a value whose alias is `ignore`."""
        for match in (match for match in matched if match.assumption.key == IGNORE):
            self.add(match.rows, match.assumption.basis, match.assumption.number)
        if any(fold(means) == fold(IGNORE) for means in book[ALIASES]["means"].tolist()):
            for column in self.table.spec.columns:
                if column.choices and not column.carried and column.key in self.table.typed:
                    self._add_aliased(book, self.table.typed[column.key], choice_names(column.choices))

    def _add_aliased(self, book: Book, cells: Array, names: dict[str, str]) -> None:
        """Exclude the rows whose cell has the alias `ignore`. The longest matching alias gives the reason."""
        aliases, sheet, reasons = book.aliases, book[ALIASES], {}
        ignoring = [row for row, means in enumerate(sheet["means"].tolist()) if fold(means) == fold(IGNORE)]
        texts = [fold(text) for text in sheet["text"].tolist()]
        for cell in set(cells.tolist()) - {""}:
            text = cell_text(cell)
            meanings = aliases.exactly(text) + ([] if fold(text) in names else aliases.by_beginning(text))
            if meanings and fold(meanings[0]) == fold(IGNORE):
                candidates = [row for row in ignoring if fold(text).startswith(texts[row])]
                reasons[cell] = max(candidates, key=lambda row: len(texts[row]))
        alias_of = np.fromiter((reasons.get(cell, -1) for cell in cells.tolist()), np.intp, len(cells))
        for row in sorted(set(reasons.values())):
            self.add(alias_of == row, sheet["basis"][row] or Term("left-out.alias"))

    def by_reason(self, lengths_m: Floats | None = None) -> list[LeftOut]:
        """Return a `LeftOut` for each reason. `lengths_m` has the length of every row of the table."""
        table, found = self.table, []
        for reason, (rows, counts) in self._reasons.items():
            known = lengths_m is not None and not np.isnan(lengths_m[rows]).all()
            length = float(np.nansum(lengths_m[rows])) if known and lengths_m is not None else None
            found.append(LeftOut(table.spec.name, reason, table[table.spec.columns[0].key][rows], length, counts))
        return found
