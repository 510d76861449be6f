"""Resolve the names by which rows of one sheet refer to groups of rows on another, such as a set of records."""

import hashlib
from collections.abc import Iterable

from ...calc.arrays import Ints, Mask
from ...inputs.book import Book
from ...inputs.names import fold_code, nearest_by_spelling
from ...inputs.problems import excerpt
from ...inputs.schema import TableSpec
from ...inputs.table import Table
from ...words import Term


def digest(*parts: object) -> str:
    """Return a short hash of the arguments, for detecting a change in them."""
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class NamedGroups:
    """The rows of a helper sheet, grouped by the name in its first column.

    Names are folded with `fold_code`, so case, spacing and look-alike letters do not matter. `built_in` are names that
    a row may refer to although the sheet does not define them.
    """

    def __init__(self, book: Book, spec: TableSpec, built_in: Iterable[str] = ()) -> None:
        self.table, self.key = book[spec], spec.columns[0].key
        self.rows = self.table.groups(self.key)
        self._aliases = book.aliases
        self._known = {name: self.spelling(name) for name in self.rows} | {fold_code(name): name for name in built_in}
        self._used: set[str] = set()
        # A row with no readable name could belong to any group, so then no group is known to be complete.
        self._may_be_incomplete = self.table.broken or bool((self.table[self.key] == "").any())

    def spelling(self, name: str) -> str:
        """Return a group's name as it is typed in the group's first row."""
        return str(self.table[self.key][self.rows[name][0]])

    def is_sound(self, name: str) -> bool:
        """Return whether a group is complete and has no bad row. A built-in name with no rows is sound."""
        return name not in self.rows or not (self._may_be_incomplete or self.table.bad[self.rows[name]].any())

    def link(self, source: Table, key: str, rows: Mask | None = None) -> list[tuple[str, Ints]]:
        """Return each sound group that column `key` of `source` names, with the rows that name it.

        Rows that name an unknown or unsound group are marked bad, and an unknown name is reported as a problem. `rows`
        limits the rows of `source` that are considered.
        """
        links = []
        for name, referring_rows in source.groups(key, rows).items():
            typed = source[key][referring_rows[0]]
            candidates = (name, *map(fold_code, self._aliases.meanings(typed)))
            target = next((candidate for candidate in candidates if candidate in self._known), None)
            if target is not None:
                self._used.add(target)
                if self.is_sound(target):
                    links.append((target, referring_rows))
                    continue
            elif name and not self.table.broken:
                guess = nearest_by_spelling([name], self._known) if len(self._known) < 1000 else None
                code, sheet = (
                    "missing-reference-near" if guess else "missing-reference",
                    Term(f"sheet.{self.table.spec.name}"),
                )
                source.refuse(
                    referring_rows, key, code, found=excerpt(typed), sheet=sheet, name=self.table.spec.name, guess=guess
                )
            source.bad[referring_rows] = True
        return links

    def unused(self) -> list[str]:
        """Return the names of the groups that `link` has found no reference to."""
        return [name for name in self.rows if name and name not in self._used]

    def remark_unused(self) -> None:
        """Add a remark for each group that no row refers to."""
        for name in self.unused():
            self.table.remark("unused-group", name=excerpt(self.spelling(name)), count=len(self.rows[name]))

    def digest(self, name: str) -> str:
        """Return a hash of a group's rows, whatever their order, so that a later audit can tell if they changed."""
        if name not in self.rows:
            return ""
        columns = [column for column in self.table.spec.columns[1:] if column.kind != "text"]
        contents = zip(*(self.table[column.key][self.rows[name]].tolist() for column in columns), strict=True)
        return digest(sorted(map(repr, contents)))
