"""What can be wrong with an input, and what is worth knowing about how it was read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..words import ColumnName, Words, words_in

_QUOTED_CHARACTERS = 60


def excerpt(text: str, length: int = _QUOTED_CHARACTERS) -> str:
    """Enough of a user's text to recognise it in a message."""
    return text if len(text) <= length else text[: length - 1] + "…"


@dataclass(frozen=True)
class Problem:
    """Something that the user must mend. `sheet` and `cell` are None where it concerns the whole file."""

    sheet: str | None
    cell: str | None
    code: str
    arguments: Mapping[str, object] = field(default_factory=dict)
    language: str = "en"
    # Its row in the table, while rows may still be left out.
    row: int | None = field(default=None, repr=False, compare=False)

    @property
    def key(self) -> str:
        """Of the column that it concerns, if any."""
        column = self.arguments.get("column")
        return column.key if isinstance(column, ColumnName) else ""

    @property
    def text(self) -> str:
        """What was found, and what is expected."""
        return words_in(self.language)(f"problem.{self.code}", **self.arguments)

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.text}" if place else self.text


def by_kind(problems: Sequence[Problem]) -> list[list[Problem]]:
    """Problems that share a cause and a cure, in order of first appearance."""
    kinds: dict[tuple[object, ...], list[Problem]] = {}
    for problem in problems:
        # Each unknown word has a cure of its own.
        word = problem.arguments.get("found") if problem.code.startswith(("unknown", "missing-reference")) else None
        alone = id(problem) if problem.row is None else None
        kinds.setdefault((problem.code, problem.arguments.get("column"), word, alone), []).append(problem)
    return list(kinds.values())


@dataclass(frozen=True)
class Remark:
    """Something left unused or interpreted, which the report lists so that nothing vanishes."""

    sheet: str
    code: str
    arguments: Mapping[str, object] = field(default_factory=dict)

    def say(self, words: Words) -> str:
        return words(f"remark.{self.code}", **self.arguments)


@dataclass(frozen=True)
class Caution:
    """One warning: something that a signer should know. It stands for `count` places, and names the first."""

    code: str
    count: int = 1
    sheet: str | None = None
    cell: str | None = None
    arguments: Mapping[str, object] = field(default_factory=dict)
    language: str = "en"

    @property
    def text(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return words_in(self.language)(f"warning.{self.code}", count=self.count, place=place, **self.arguments)


class InputError(ValueError):
    """The input cannot be used. `problems` lists every reason found."""

    def __init__(self, problems: Sequence[Problem], remarks: Sequence[Remark] = ()) -> None:
        super().__init__(problems, remarks)
        self.problems, self.remarks = tuple(problems), tuple(remarks)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems[:100]))


def refusal(code: str, sheet: str | None = None, cell: str | None = None, **arguments: object) -> InputError:
    """An error with a single problem."""
    return InputError([Problem(sheet, cell, code, arguments)])


class BadValueError(ValueError):
    """A cell that cannot be read as its column requires; the caller knows where it is."""

    def __init__(self, code: str, **arguments: object) -> None:
        super().__init__(code)
        self.code, self.arguments = code, arguments
