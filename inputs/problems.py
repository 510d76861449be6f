"""Errors, warnings and remarks about the input."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ..words import ColumnName, Words, words_in

_QUOTED_CHARACTERS = 60


def excerpt(text: str, length: int = _QUOTED_CHARACTERS) -> str:
    """Shorten a user's text to at most `length` characters, for quoting in a message."""
    return text if len(text) <= length else text[: length - 1] + "…"


@dataclass(frozen=True)
class Problem:
    """One error in the input, which the user must correct.

    Attributes
    ----------
    sheet : str or None
        The name of the sheet, or None if the problem concerns the whole file.
    cell : str or None
        The address of the cell, such as "B7", or None if the problem concerns no single cell.
    code : str
        The kind of problem, such as "out-of-range". It is the same in every language.
    arguments : Mapping[str, object]
        The values that are inserted into the message.
    language : str
        The language of `text`.
    row : int or None
        For internal use: the index of the row in its table, so that excluding the row also drops the problem.
        It is None if the problem belongs to no row.
    """

    sheet: str | None
    cell: str | None
    code: str
    arguments: Mapping[str, object] = field(default_factory=dict)
    language: str = "en"
    row: int | None = field(default=None, repr=False, compare=False)

    @property
    def key(self) -> str:
        """The key of the column that the problem concerns, or "" if there is none."""
        column = self.arguments.get("column")
        return column.key if isinstance(column, ColumnName) else ""

    @property
    def text(self) -> str:
        """The message, which says what was found and what is expected."""
        return words_in(self.language)(f"problem.{self.code}", **self.arguments)

    def __str__(self) -> str:
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return f"{place}: {self.text}" if place else self.text


def group_by_cause(problems: Sequence[Problem]) -> list[list[Problem]]:
    """Group the problems that have the same cause and the same fix, in order of first appearance."""
    groups: dict[tuple[object, ...], list[Problem]] = {}
    for problem in problems:
        # Each unknown word needs its own fix, so it gets its own group.
        word = problem.arguments.get("found") if problem.code.startswith(("unknown", "missing-reference")) else None
        unique = id(problem) if problem.row is None else None
        groups.setdefault((problem.code, problem.arguments.get("column"), word, unique), []).append(problem)
    return list(groups.values())


@dataclass(frozen=True)
class Remark:
    """A note that part of the input was skipped or interpreted. The report lists these, so nothing is lost silently."""

    sheet: str
    code: str
    arguments: Mapping[str, object] = field(default_factory=dict)

    def say(self, words: Words) -> str:
        """Return the text of the remark."""
        return words(f"remark.{self.code}", **self.arguments)


@dataclass(frozen=True)
class Caution:
    """A warning: something that does not stop the run, but that whoever signs the report should know.

    Attributes
    ----------
    code : str
        The kind of warning, such as "code-page". It is the same in every language.
    count : int
        The number of places to which the warning applies.
    sheet : str or None
        The name of the sheet of the first such place, if there is one.
    cell : str or None
        The address of the cell of the first such place, if there is one.
    arguments : Mapping[str, object]
        The values that are inserted into the message.
    language : str
        The language of `text`.
    """

    code: str
    count: int = 1
    sheet: str | None = None
    cell: str | None = None
    arguments: Mapping[str, object] = field(default_factory=dict)
    language: str = "en"

    @property
    def affects_verdict(self) -> bool:
        """Whether the warning bears on how far a verdict can be trusted."""
        return self.code != "unused" and not self.code.startswith("logo")

    @property
    def text(self) -> str:
        """The message."""
        place = "!".join(part for part in (self.sheet, self.cell) if part)
        return words_in(self.language)(f"warning.{self.code}", count=self.count, place=place, **self.arguments)


class InputError(ValueError):
    """Raised when the input cannot be used.

    Attributes
    ----------
    problems : tuple of Problem
        Every problem that was found. ``str(error)`` shows the first 100.
    remarks : tuple of Remark
        Notes on the parts of the input that were skipped or interpreted, which may explain a problem.
    """

    def __init__(self, problems: Sequence[Problem], remarks: Sequence[Remark] = ()) -> None:
        super().__init__(problems, remarks)
        self.problems, self.remarks = tuple(problems), tuple(remarks)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems[:100]))


def refusal(code: str, sheet: str | None = None, cell: str | None = None, **arguments: object) -> InputError:
    """Return an InputError that holds a single problem."""
    return InputError([Problem(sheet, cell, code, arguments)])


class BadValueError(ValueError):
    """Raised when a cell cannot be read as its column requires. The caller adds the location to make a Problem."""

    def __init__(self, code: str, **arguments: object) -> None:
        super().__init__(code)
        self.code, self.arguments = code, arguments
