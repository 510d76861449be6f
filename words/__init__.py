"""Everything that normcheck says, and numbers as each language writes them.

A language is a folder with a file for each subject. An entry is a text, or a list whose first text is the one printed;
the rest are other names to recognise. A column's entry is its label, its help, and then its other names.
"""

from __future__ import annotations

import tomllib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cache
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from .figures import exact

LANGUAGES = ("en", "uk")


@dataclass(frozen=True)
class Term:
    """A catalogue entry to be put into a message once its language is known."""

    key: str
    arguments: Mapping[str, object] = field(default_factory=dict, hash=False)


@dataclass(frozen=True)
class ColumnName:
    """A column, named in a message by its label and, where the reader must type it, its key."""

    table: str
    key: str
    keyed: bool = True


@runtime_checkable
class Describable(Protocol):
    def describe(self, words: Words) -> str: ...


def _flattened(tree: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, list[str]]]:
    for key, value in tree.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{key}.")
        else:
            yield prefix + key, [value] if isinstance(value, str) else value


@dataclass(frozen=True)
class _Count:
    """`{n:row|rows}` prints the number and the form that agrees with it; `{n:~is|are}` prints the form alone.

    Ukrainian has three forms: for 1, for 2 and for 5.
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
    for path in sorted(Path(__file__).with_name(language).rglob("*.toml")):
        yield from _flattened(tomllib.loads(path.read_text(encoding="utf-8")))


class Words:
    """One language."""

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
        """A column's label, its help, and any other names that people give it."""
        homes = (table, "any", *self.entries.get(f"format.carries.{table}", ()))
        return next(self.entries[f"column.{home}.{key}"] for home in homes if f"column.{home}.{key}" in self.entries)

    def label(self, table: str, key: str, unit: str = "") -> str:
        label = self.column(table, key)[0]
        return f"{label}, {self(f'unit.{unit}')}" if unit and unit != "fraction" else label

    def figure(self, text: str) -> str:
        """A number written with a decimal point, in this language."""
        return text.replace(".", self.decimal)

    def show(self, value: object) -> str:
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
                return self.figure(exact(value))
            case date():
                return self("format.date", y=f"{value.year:04}", m=f"{value.month:02}", d=f"{value.day:02}")
            case list() | tuple():
                return ", ".join(map(self.show, value))
            case Describable():
                return value.describe(self)
        return str(value)


@cache
def words_in(language: str) -> Words:
    return Words(language)


def catalogues() -> list[Words]:
    return [words_in(language) for language in LANGUAGES]
