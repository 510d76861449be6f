"""Warn of the guesses in starter settings that the user has not yet confirmed."""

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

_MAX_QUOTED = 6


@dataclass(frozen=True)
class _Guess:
    """A text and the meaning guessed for it, which a warning can word in any language."""

    text: str
    means: str

    def describe(self, words: Words) -> str:
        if fold(self.means) == fold(IGNORE):
            return words("guess.left-out", text=excerpt(self.text, 40))
        return words("guess.pair", text=excerpt(self.text, 40), means=self._meaning(words))

    def _meaning(self, words: Words) -> str:
        """Return the meaning for a reader, with the label of an insulation or a column in place of its key."""
        if self.means in INSULATIONS.codes:
            return words(f"choice.insulation.{self.means}")
        if heading := match_header(self.means, REGISTER, Aliases()):
            label = words.label(REGISTER.name, heading.key, REGISTER.by_key[heading.key].unit * (heading.unit == ""))
            return f"{label}, {heading.unit}" if heading.unit else label
        return excerpt(self.means, 40)


def _unconfirmed_rows(table: Table, required_key: str) -> list[int]:
    """Return the rows whose `confirmed` is "no" and whose column `required_key` is filled."""
    if not table.given("confirmed").any():
        return []
    return list(np.flatnonzero((table["confirmed"] == "no") & table.given(required_key)))


def unconfirmed_guess_warnings(book: Book) -> list[Caution]:
    """Return one warning for all the unconfirmed aliases and assumptions, or an empty list if there are none."""
    aliases, assumptions = book[ALIASES], book[ASSUMPTIONS]
    found = [
        (aliases.place(row, "confirmed"), _Guess(aliases["text"][row], aliases["means"][row]))
        for row in _unconfirmed_rows(aliases, "means")
    ]
    marked = set(_unconfirmed_rows(assumptions, "input"))
    found += [
        (
            assumptions.place(assumption.number, "confirmed"),
            _Guess(assumption.basis, IGNORE)
            if assumption.key == IGNORE
            else _Guess(assumptions["value"][assumption.number], assumptions["input"][assumption.number]),
        )
        for assumption in book.assumptions.entries
        if assumption.number in marked
    ]
    if not found:
        return []
    guesses = [guess for _, guess in found[:_MAX_QUOTED]] + ["…"] * (len(found) > _MAX_QUOTED)
    leaves_out = any(fold(guess.means) == fold(IGNORE) for _, guess in found)
    return [Caution("unconfirmed", len(found), *found[0][0], {"guesses": guesses, "leaves_out": leaves_out})]
