"""Comparing names as people type them."""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

# Capitals that look alike in Cyrillic and Latin; then dashes and apostrophes; then invisible characters.
_LOOK_ALIKES = str.maketrans(
    "АВЕКМНОРСТУХІЁ‐‑‒–—−’ʼ`", "ABEKMHOPCTYXIE------'''", "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
)
_NOT_WORD = re.compile(r"[^\w%]|_")
_SPACES = re.compile(r"\s+")

IGNORE = "ignore"


def fold_code(text: str) -> str:
    """For ids and the user's own names: case, spacing and look-alike letters do not count, but punctuation does."""
    return _SPACES.sub(" ", unicodedata.normalize("NFKC", text).upper().translate(_LOOK_ALIKES)).strip()


def fold_codes(texts: list[str]) -> list[str]:
    """`fold_code` of trimmed texts, in one pass over a whole column."""
    joined = unicodedata.normalize("NFKC", "\0".join(texts)).upper()
    # On a long text this is many times quicker than str.translate.
    for code, other in _LOOK_ALIKES.items():
        joined = joined.replace(chr(code), "" if other is None else chr(other))
    folded = _SPACES.sub(" ", joined).strip().split("\0")
    return folded if len(folded) == len(texts) else list(map(fold_code, texts))


def fold(text: str) -> str:
    """For the names of sheets, columns and choices: only letters, digits and the percent sign count."""
    return _NOT_WORD.sub("", fold_code(text))


def _distance(a: str, b: str) -> int:
    """Edits from one to the other, counting a swap of neighbours as one."""
    before, last = [0] * (len(b) + 1), list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            best = min(last[j] + 1, row[-1] + 1, last[j - 1] + (x != y))
            row.append(min(best, before[j - 2] + 1) if i > 1 and j > 1 and (x, a[i - 2]) == (b[j - 2], y) else best)
        before, last = last, row
    return last[-1]


def nearest(folded: Iterable[str], known: Mapping[str, str]) -> str | None:
    """What the known name that is a slip of the keys away from any of `folded` stands for."""
    misses = [
        (distance, -len(name), meaning)
        for text in folded
        for name, meaning in known.items()
        if len(name) >= 4
        and abs(len(text) - len(name)) <= (allowed := 1 if len(name) < 8 else 2)
        and (distance := _distance(text, name)) <= allowed
    ]
    return min(misses)[-1] if misses else None


@dataclass
class Aliases:
    """The owner's own words, folded, and what each means. A word may mean both a column and a value."""

    whole: dict[str, list[str]] = field(default_factory=dict)
    beginnings: dict[str, list[str]] = field(default_factory=dict)
    # Those written as Sheet!Header, by folded sheet and header.
    by_sheet: dict[str, dict[str, list[str]]] = field(default_factory=dict)

    def add(self, text: str, means: str) -> list[str]:
        """Record an alias, and return all that its text now means."""
        meanings = (self.beginnings if text.endswith("*") else self.whole).setdefault(
            fold(text) or text.rstrip("*"), []
        )
        meanings.append(means)
        for mark in re.finditer("!", text):
            self.by_sheet.setdefault(fold(text[: mark.start()]), {})[fold(text[mark.end() :]) or text[mark.end() :]] = (
                meanings
            )
        return meanings

    def on_sheet(self, name: str) -> "Aliases":
        """With those of one sheet in force, ahead of the rest."""
        own = self.by_sheet.get(fold(name))
        return Aliases(self.whole | own, self.beginnings, self.by_sheet) if own else self

    def exactly(self, text: str) -> list[str]:
        return self.whole.get(fold(text) or text, []) if self.whole else []

    def by_beginning(self, text: str) -> list[str]:
        """From the longest beginning that matches."""
        if not self.beginnings:
            return []
        folded = fold(text)
        matching = sorted((start for start in self.beginnings if folded.startswith(start)), key=len, reverse=True)
        return [means for start in matching for means in self.beginnings[start]]

    def meanings(self, text: str) -> list[str]:
        return self.exactly(text) + self.by_beginning(text)
