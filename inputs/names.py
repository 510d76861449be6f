"""Compare names despite differences in how people type them, and look up the user's aliases.

To "fold" a name is to normalise it for comparison.
"""

import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

# Maps Cyrillic capitals to their Latin look-alikes, unifies dashes and apostrophes, and deletes invisible characters.
_LOOK_ALIKES = str.maketrans(
    "АВЕКМНОРСТУХІЁ‐‑‒–—−’ʼ`", "ABEKMHOPCTYXIE------'''", "\u00ad\u200b\u200c\u200d\u200e\u200f\u2060\ufeff"
)
_NOT_WORD = re.compile(r"[^\w%]|_")
_SPACES = re.compile(r"\s+")

IGNORE, BLANK = "ignore", "blank"


def fold_code(text: str) -> str:
    """Normalise an id or a user's name: ignore case, extra spaces and look-alike letters, but keep punctuation."""
    return _SPACES.sub(" ", unicodedata.normalize("NFKC", text).upper().translate(_LOOK_ALIKES)).strip()


def fold_codes(texts: list[str]) -> list[str]:
    """Apply `fold_code` to a whole column of already trimmed texts, in one pass for speed."""
    joined = unicodedata.normalize("NFKC", "\0".join(texts)).upper()
    # On a long text this is many times quicker than str.translate.
    for code, other in _LOOK_ALIKES.items():
        joined = joined.replace(chr(code), "" if other is None else chr(other))
    folded = _SPACES.sub(" ", joined).strip().split("\0")
    return folded if len(folded) == len(texts) else list(map(fold_code, texts))


def fold(text: str) -> str:
    """Normalise the name of a sheet, column or choice: as `fold_code`, but keep only letters, digits and "%"."""
    return _NOT_WORD.sub("", fold_code(text))


def _edit_distance(a: str, b: str) -> int:
    """Return the restricted Damerau-Levenshtein distance, in which swapping two adjacent letters is one edit."""
    before, last = [0] * (len(b) + 1), list(range(len(b) + 1))
    for i, x in enumerate(a, 1):
        row = [i]
        for j, y in enumerate(b, 1):
            best = min(last[j] + 1, row[-1] + 1, last[j - 1] + (x != y))
            row.append(min(best, before[j - 2] + 1) if i > 1 and j > 1 and (x, a[i - 2]) == (b[j - 2], y) else best)
        before, last = last, row
    return last[-1]


def nearest_by_spelling(folded: Iterable[str], known: Mapping[str, str]) -> str | None:
    """Return the value in `known` whose key is closest in spelling to any of `folded`, or None if none is close.

    A key of 4 to 7 characters may differ by one edit, and a longer key by two. A shorter key never matches.
    """
    misses = [
        (distance, -len(name), meaning)
        for text in folded
        for name, meaning in known.items()
        if len(name) >= 4
        and abs(len(text) - len(name)) <= (allowed := 1 if len(name) < 8 else 2)
        and (distance := _edit_distance(text, name)) <= allowed
    ]
    return min(misses)[-1] if misses else None


def header_spellings(header: str) -> tuple[str, str]:
    """Return the folded texts by which settings can name a header: all of it, and the part before its unit."""
    return fold(header), fold(re.split(r"[,(\[]", header)[0])


def cell_key(text: str) -> str:
    """Normalise a cell's text. Punctuation counts, so that 1.5 is not taken for 15."""
    return fold_code(text).replace(" ", "")


def _prefix_pattern(text: str) -> re.Pattern[str]:
    """Return the pattern of an alias that ends in *. A dash or a space before the * ends a word or a number."""
    prefix, folded = text.rstrip("*"), fold(text)
    ends_a_word = bool(folded) and not prefix[-1].isalnum()
    boundary = (r"(?!\d)" if folded[-1].isdigit() else r"(?![^\W\d_])") if ends_a_word else ""
    return re.compile("".join(rf"[\W_]*{re.escape(letter)}" for letter in folded) + boundary)


@dataclass(frozen=True)
class ColumnAlias:
    """An alias for a cell's whole text in one column, which is named by its header or its key.

    `row` is its row in the aliases table. `number` is set if the cell of its meaning holds a plain number.
    """

    row: int
    text: str
    means: str
    column: str
    number: float | None = None


@dataclass
class Aliases:
    """The user's own words, folded, and what each means. One word may mean both a column and a value.

    `whole` holds the aliases that match a whole text, and `beginnings` those that end in * and match a prefix.
    """

    whole: dict[str, list[str]] = field(default_factory=dict)
    beginnings: dict[str, list[str]] = field(default_factory=dict)
    # The aliases written as Sheet!Header, by folded sheet name and then by folded header.
    by_sheet: dict[str, dict[str, list[str]]] = field(default_factory=dict)
    # The cell texts that are read as empty cells.
    blanks: set[str] = field(default_factory=set)
    # The aliases that are limited to one column. No method of this class looks at them.
    in_columns: list[ColumnAlias] = field(default_factory=list)
    _patterns: dict[str, re.Pattern[str]] = field(default_factory=dict)

    def add(self, text: str, means: str) -> list[str]:
        """Record an alias, and return all the meanings that its text now has."""
        if means == BLANK:
            self.blanks.add(cell_key(text))
            return [means]
        if text.endswith("*"):
            meanings = self.beginnings.setdefault(fold(text) or text.rstrip("*"), [])
            self._patterns[fold(text) or text.rstrip("*")] = _prefix_pattern(text)
        else:
            meanings = self.whole.setdefault(fold(text) or text, [])
        meanings.append(means)
        for mark in re.finditer("!", text):
            header = text[mark.end() :]
            self.by_sheet.setdefault(fold(text[: mark.start()]), {})[fold(header) or header] = meanings
        return meanings

    def on_sheet(self, name: str) -> "Aliases":
        """Return the aliases that apply on a sheet. Those written for that sheet override the others."""
        own = self.by_sheet.get(fold(name))
        return replace(self, whole=self.whole | own) if own else self

    def exactly(self, text: str) -> list[str]:
        """Return the meanings of the aliases that match the whole text."""
        return self.whole.get(fold(text) or text, []) if self.whole else []

    def matching_prefixes(self, text: str) -> list[str]:
        """Return the folded prefixes that begin the text, longest first."""
        folded = fold(text) if self.beginnings else ""
        starts = (start for start in self.beginnings if folded.startswith(start))
        return sorted(
            (start for start in starts if self._patterns[start].match(fold_code(text))), key=len, reverse=True
        )

    def by_beginning(self, text: str) -> list[str]:
        """Return the meanings of the aliases that match a prefix of the text, longest prefix first."""
        return [means for start in self.matching_prefixes(text) for means in self.beginnings[start]]

    def meanings(self, text: str) -> list[str]:
        """Return all the meanings of a text, exact matches first."""
        return self.exactly(text) + self.by_beginning(text)

    def means_blank(self, text: str) -> bool:
        """Return whether a cell with this whole text is read as empty."""
        return cell_key(text) in self.blanks

    def position(self, header: str) -> int | None:
        """Return the place, among the aliases, of the one for this header, which may omit the header's unit."""
        names = list(self.whole)
        return next((names.index(name) for name in header_spellings(header) if name in self.whole), None)
