"""References from the rows of one sheet to named groups of rows on another."""

import hashlib
from collections.abc import Iterable

from ...calc.arrays import Ints, Mask
from ...inputs.book import Book
from ...inputs.names import fold_code, nearest
from ...inputs.problems import excerpt
from ...inputs.schema import TableSpec
from ...inputs.table import Table
from ...words import Term


def digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:16]


class Groups:
    """The rows of a helper sheet, by the folded name in its first column."""

    def __init__(self, book: Book, spec: TableSpec, built_in: Iterable[str] = ()) -> None:
        self.table, self.key = book[spec], spec.columns[0].key
        self.rows = self.table.groups(self.key)
        self._aliases = book.aliases
        self._known = {name: self.spelling(name) for name in self.rows} | {fold_code(name): name for name in built_in}
        self._used: set[str] = set()
        # A row with no readable name could belong to any group.
        self._tainted = self.table.broken or bool((self.table[self.key] == "").any())

    def spelling(self, name: str) -> str:
        return str(self.table[self.key][self.rows[name][0]])

    def is_sound(self, name: str) -> bool:
        return name not in self.rows or not (self._tainted or self.table.bad[self.rows[name]].any())

    def link(self, source: Table, key: str, rows: Mask | None = None) -> list[tuple[str, Ints]]:
        """The sound groups that `source` names, each with the rows that name it. The other rows become bad."""
        links = []
        for name, naming in source.groups(key, rows).items():
            typed = source[key][naming[0]]
            candidates = (name, *map(fold_code, self._aliases.meanings(typed)))
            target = next((candidate for candidate in candidates if candidate in self._known), None)
            if target is not None:
                self._used.add(target)
                if self.is_sound(target):
                    links.append((target, naming))
                    continue
            elif name and not self.table.broken:
                guess = nearest([name], self._known) if len(self._known) < 1000 else None
                code, sheet = (
                    "missing-reference-near" if guess else "missing-reference",
                    Term(f"sheet.{self.table.spec.name}"),
                )
                source.refuse(
                    naming, key, code, found=excerpt(typed), sheet=sheet, name=self.table.spec.name, guess=guess
                )
            source.bad[naming] = True
        return links

    def unused(self) -> list[str]:
        return [name for name in self.rows if name and name not in self._used]

    def remark_unused(self) -> None:
        for name in self.unused():
            self.table.remark("unused-group", name=excerpt(self.spelling(name)), count=len(self.rows[name]))

    def digest(self, name: str) -> str:
        """Of a group's contents, in any order, so that a later audit can tell whether they changed."""
        if name not in self.rows:
            return ""
        columns = [column for column in self.table.spec.columns[1:] if column.kind != "text"]
        lines = zip(*(self.table[column.key][self.rows[name]].tolist() for column in columns), strict=True)
        return digest(sorted(map(repr, lines)))
