"""Holds the message catalogue of each language, and formats numbers and dates as that language writes them.

Each language is a folder with a TOML file for each subject. An entry is a text or a list of texts. The first text of a
list is the one printed, and the rest are other names to recognise in input. A column's entry lists its label, its help
text, and then its other names.
"""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from .figures import format_exact

LANGUAGES = ("en", "uk")


@dataclass(frozen=True)
class Term:
    """A catalogue key with its arguments, to be translated later, when the language is known."""

    key: str
    arguments: Mapping[str, object] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class ColumnName:
    """A reference to a column in a message. It prints as the label, with the key if `keyed` is true."""

    table: str
    key: str
    keyed: bool = True


@runtime_checkable
class Describable(Protocol):
    """An object that can describe itself in a given language, and so can be an argument of a message."""

    def describe(self, words: Words) -> str: ...


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    """Yield the dotted key and the list of texts of each entry in nested TOML tables."""
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, [value] if isinstance(value, str) else value


@dataclass(frozen=True)
class _Count:
    """An integer argument of a message, whose format specification chooses a plural form.

    `{n:row|rows}` prints the number and the form that agrees with it, and `{n:~is|are}` prints the form alone.
    Ukrainian has three forms: those for 1, for 2 and for 5.
    """

    text: str
    language: str
    number: int

    def __format__(self, forms: str) -> str:
        if not forms:
            return self.text
        units, teen = self.number % 10, 11 <= self.number % 100 <= 14
        if self.language == "uk":
            form = 2 if teen or not 1 <= units <= 4 else int(units > 1)
        else:
            form = int(self.number != 1)
        word = forms.removeprefix("~").split("|")[form]
        return word if forms.startswith("~") else f"{self.text} {word}"


def entries_of(language: str) -> Iterator[tuple[str, list[str]]]:
    """Yield the key and the texts of every entry in a language's files."""
    for path in sorted(Path(__file__).with_name(language).rglob("*.toml")):
        yield from _flattened(tomllib.loads(path.read_text(encoding="utf-8")))


class Words:
    """The message catalogue of one language. Call it with a key and arguments to get the formatted message."""

    def __init__(self, language: str) -> None:
        if language not in LANGUAGES:
            raise ValueError(f"the language is one of {LANGUAGES}")
        self.language = language
        self.entries = dict(entries_of(language))
        self.decimal = self.entries["format.decimal"][0]

    def __call__(self, key: str, /, **arguments: object) -> str:
        shown = {
            name: _Count(self.show(value), self.language, value) if isinstance(value, int) else self.show(value)
            for name, value in arguments.items()
        }
        return self.entries[key][0].format(**shown)

    def column(self, table: str, key: str) -> list[str]:
        """Return a column's label, its help text, and any other names that people give it."""
        owners = (table, "any", *self.entries.get(f"format.carries.{table}", ()))
        return next(
            self.entries[f"column.{owner}.{key}"] for owner in owners if f"column.{owner}.{key}" in self.entries
        )

    def label(self, table: str, key: str, unit: str = "") -> str:
        """Return a column's label, followed by its unit if it has one to show."""
        label = self.column(table, key)[0]
        return f"{label}, {self(f'unit.{unit}')}" if unit and unit != "fraction" else label

    def figure(self, text: str) -> str:
        """Replace the decimal point in a formatted number with this language's decimal separator."""
        return text.replace(".", self.decimal)

    def show(self, value: object) -> str:
        """Format any value, such as a number, a date, a `Term` or a list, as text in this language."""
        match value:
            case str():
                return value
            case Term(key, arguments):
                return self(key, **arguments)
            case ColumnName(table, key, keyed):
                return self("format.column" if keyed else "format.label", label=self.column(table, key)[0], key=key)
            case int():
                return f"{value:,}".replace(",", "\u00a0") if value >= 10_000 else str(value)
            case float():
                return self.figure(format_exact(value))
            case date():
                return self("format.date", y=f"{value.year:04}", m=f"{value.month:02}", d=f"{value.day:02}")
            case list() | tuple():
                return ", ".join(map(self.show, value))
            case Describable():
                return value.describe(self)
        return str(value)


@cache
def words_in(language: str) -> Words:
    """Return the shared, cached catalogue of a language."""
    return Words(language)


def catalogues() -> list[Words]:
    """Return the catalogues of all languages."""
    return [words_in(language) for language in LANGUAGES]
