"""The guesses of starter settings that nobody has confirmed."""

from dataclasses import dataclass

import numpy as np

from ....inputs.book import Book
from ....inputs.headers import match_header
from ....inputs.names import IGNORE, Aliases, fold
from ....inputs.problems import Caution, excerpt
from ....inputs.schema import ALIASES, ASSUMPTIONS
from ....inputs.table import Table
from ....words import Words
from ..columns import INSULATIONS
from ..schema import REGISTER

_QUOTED = 6


@dataclass(frozen=True)
class _Guess:
    text: str
    means: str

    def describe(self, words: Words) -> str:
        if fold(self.means) == fold(IGNORE):
            return words("guess.left-out", text=excerpt(self.text, 40))
        return words("guess.pair", text=excerpt(self.text, 40), means=self._meaning(words))

    def _meaning(self, words: Words) -> str:
        """A label in place of a key."""
        if self.means in INSULATIONS.codes:
            return words(f"choice.insulation.{self.means}")
        if heading := match_header(self.means, REGISTER, Aliases()):
            label = words.label(REGISTER.name, heading.key, REGISTER.by_key[heading.key].unit * (heading.unit == ""))
            return f"{label}, {heading.unit}" if heading.unit else label
        return excerpt(self.means, 40)


def _rows(table: Table, needing: str) -> list[int]:
    if not table.given("confirmed").any():
        return []
    return list(np.flatnonzero((table["confirmed"] == "no") & table.given(needing)))


def unconfirmed(book: Book) -> list[Caution]:
    """One warning for all of them."""
    aliases, assumptions = book[ALIASES], book[ASSUMPTIONS]
    found = [
        (aliases.place(row, "confirmed"), _Guess(aliases["text"][row], aliases["means"][row]))
        for row in _rows(aliases, "means")
    ]
    marked = set(_rows(assumptions, "input"))
    found += [
        (
            assumptions.place(line.number, "confirmed"),
            _Guess(line.basis, IGNORE)
            if line.key == IGNORE
            else _Guess(assumptions["value"][line.number], assumptions["input"][line.number]),
        )
        for line in book.assumptions.lines
        if line.number in marked
    ]
    if not found:
        return []
    guesses = [guess for _, guess in found[:_QUOTED]] + ["…"] * (len(found) > _QUOTED)
    return [Caution("unconfirmed", len(found), *found[0][0], {"guesses": guesses})]
