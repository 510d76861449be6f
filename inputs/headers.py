"""Which column a header names, and in what unit."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from ..words import catalogues
from . import units
from .header_units import unit_shown
from .names import IGNORE, Aliases, fold, fold_code, nearest
from .schema import Column, TableSpec

_LONGEST_HEADER = 200
_LAST_RANK = 100
_BREAK = re.compile(r"\s*[,(\[]\s*|[\s_]+")


@dataclass(frozen=True)
class Heading:
    """`unit` is as typed: "" for the column's own, None where none is stated.

    A `loose` name is one of a column's other names, and `rank` its place among them. The user chose an `aliased` one.
    `qualifier` is an unknown text above or after the name, which may make it something else's. `part` is the label of
    one of several columns under the name.
    """

    key: str
    unit: str | None = ""
    loose: bool = False
    unit_unknown: bool = False
    aliased: bool = False
    rank: int = 0
    qualifier: str = ""
    part: str = ""


@cache
def listed_words(key: str) -> frozenset[str]:
    """The folded words of a catalogue entry, in all languages."""
    return frozenset(fold(word) for words in catalogues() for word in words.entries.get(key, ()))


def words_of(text: str) -> list[str]:
    """Folded, and parted by anything but letters and digits."""
    return re.findall(r"[^\W_]+", fold_code(text[:_LONGEST_HEADER]))


@cache
def _word_list(key: str) -> tuple[frozenset[str], tuple[str, ...]]:
    listed = [word for words in catalogues() for word in words.entries.get(key, ())]
    return frozenset(map(fold, listed)), tuple(fold(word) for word in listed if word.endswith("*"))


def has_word(text: str, key: str, every: bool = False) -> bool:
    """Whether some word of a text, or `every` one, is in a catalogue entry. There, a * matches any ending."""
    whole, beginnings = _word_list(key)
    listed = [word in whole or word.startswith(beginnings) for word in words_of(text)]
    return any(listed) and (not every or all(listed))


@cache
def _names(spec: TableSpec) -> dict[str, Heading]:
    """Each folded name of each column. Keys come last, so nothing can take a key's place."""
    names: dict[str, Heading] = {}
    bare = {c.key: Heading(c.key, None if units.needs_stating(c.unit) else "") for c in spec.columns}
    stems = {fold(units.stem(column.key, column.unit)): column.key for column in spec.columns}
    names |= {stem: bare[key] for stem, key in stems.items()}
    for key, heading in bare.items():
        for words in catalogues():
            for rank, other in enumerate(map(fold, words.column(spec.name, key)[2:])):
                if stems.get(other) != key:
                    names[other] = replace(heading, loose=True, rank=rank)
    for key, heading in bare.items():
        names |= {fold(words.label(spec.name, key)): heading for words in catalogues()}
    return names | {fold(column.key): Heading(column.key) for column in spec.columns}


@cache
def _template_marks() -> re.Pattern[str]:
    blanks = "|".join(re.escape(words("template.blank", value="").split()[0]) for words in catalogues())
    return re.compile(rf"[\s(]*\b(?:{blanks})\s*=.*|[\s*†:]+$", re.IGNORECASE | re.DOTALL)


@lru_cache(maxsize=1 << 16)
def _splits(text: str) -> list[tuple[str, str, bool]]:
    """Ways to read a header as a folded name and a tail, longest name first; and whether punctuation parts them."""
    text = _template_marks().sub("", text).strip()
    if not text or len(text) > _LONGEST_HEADER:
        return []
    parted = [
        (fold(text[: b.start()]), text[b.end() :], bool(b[0].strip(" _\n\r\t\xa0"))) for b in _BREAK.finditer(text)
    ]
    return [(fold(text), "", False), *reversed(parted)]


def is_plain(label: str) -> bool:
    """Whether a label such as «Технічні дані кабелю» leaves the columns under it to be the cable's own."""
    words = [word for word in words_of(label) if not word.isdigit() and not units.is_unit(word)]
    return not words or has_word(" ".join(words), "sheet-word.plain", every=True)


def _with_tail(heading: Heading, column: Column, tail: str, unit_in_name: bool) -> Heading:
    if not column.is_numeric:
        qualifier = tail.strip(" )]") if column.kind == "date" and not is_plain(tail) else ""
        return replace(heading, loose=True, qualifier=qualifier)
    tail = re.sub(r"^(?:in|у|в)\s+", "", tail.strip(" )]"), flags=re.IGNORECASE)
    if column.kind == "integer" and not column.unit and fold(tail) in listed_words("sheet-word.units"):
        return heading
    found = units.conversion(tail, column.unit)
    if (
        found is None
        and column.kind == "integer"
        and units.conversion(tail, "years") == (1.0, 0.0)
        and "year" in column.key
    ):
        return heading
    return replace(heading, unit=tail, unit_unknown=found is None or (unit_in_name and found != (1.0, 0.0)))


def _known(text: str, spec: TableSpec) -> Heading | None:
    names = _names(spec)
    for name, tail, punctuated in _splits(text):
        if heading := names.get(name):
            if not tail:
                return heading
            column = spec.by_key[heading.key]
            if punctuated or (column.is_numeric and units.is_unit(tail) and tail != "1"):
                unit_in_name = name == fold(column.key) and units.stem(column.key, column.unit) != column.key
                return _with_tail(heading, column, tail, unit_in_name)
    for column in spec.columns:
        if column.named_by_unit and len(text) > 4 and units.conversion(text, column.unit):
            return Heading(column.key, text, loose=True)
    return None


@lru_cache(maxsize=1 << 14)
def _built_in(text: str, spec: TableSpec) -> Heading | None:
    """A known name, perhaps with words that add nothing on this sheet: «Довжина кабельної лінії, км»."""
    idle = listed_words(f"sheet-word.idle.{spec.name}")
    heading = _known(text, spec)
    if heading and heading.loose and spec.by_key[heading.key].kind != "text" and is_about_something_else(text, spec):
        return None
    if heading or not idle or len(text) > _LONGEST_HEADER:
        return heading
    shorter = re.sub(r"[^\W_]+", lambda word: "" if fold(word[0]) in idle else word[0], text).strip(" _")
    # What is left of «у лінії» is no unit.
    shorter = re.sub(r"\s(?:у|в|на|по|in|per)\s*(?=$|[,(])", "", shorter) if shorter != text.strip(" _") else shorter
    heading = _known(shorter, spec) if shorter != text else None
    return heading and replace(heading, loose=True, rank=_LAST_RANK)


def with_unit_shown(heading: Heading, column: Column, text: str, of_its_kind: bool = False) -> Heading:
    """Heed a unit anywhere in a text. If `of_its_kind`, a unit of something else is let pass."""
    stated = unit_shown(text, column) if column.is_numeric and not heading.unit_unknown else None
    if stated is None or (stated.alien and of_its_kind):
        return heading
    return replace(heading, unit=stated.text, unit_unknown=not stated.usable)


def _aliased(text: str, meanings: list[str], spec: TableSpec) -> Heading | None:
    for means in meanings:
        if fold(means) == fold(IGNORE):
            return Heading(IGNORE, aliased=True)
        if heading := _known(means, spec):
            shown = _as_shown(replace(heading, loose=False, aliased=True, qualifier=""), text, spec)
            # The column's own unit may only name it. Any other was meant, and must not be set aside unseen.
            unit = spec.by_key[heading.key].unit
            meant = units.conversion(heading.unit, unit) if heading.unit else None
            if meant and meant != (1.0, 0.0) and shown.unit and units.conversion(shown.unit, unit) != meant:
                return replace(shown, unit=heading.unit, unit_unknown=True)
            return shown
    return None


def _as_shown(heading: Heading, text: str, spec: TableSpec) -> Heading:
    """An alias's column, in the unit that the header itself shows."""
    column, own = spec.by_key[heading.key], _built_in(text, spec)
    if own and own.key == heading.key and own.unit and not own.unit_unknown:
        return replace(heading, unit=own.unit)
    shown = with_unit_shown(heading, column, text, of_its_kind=bool(heading.unit))
    # What follows a comma is a unit, even one never heard of, unless the alias itself says which is meant.
    tails = [tail for _, tail, punctuated in _splits(text) if tail and punctuated]
    if shown is heading and tails and column.unit and heading.unit == "":
        return _with_tail(heading, column, tails[0], False)
    return shown


def match_header(text: str, spec: TableSpec, aliases: Aliases) -> Heading | None:
    """The column that a header names, Heading(IGNORE) if an alias dismisses it, or None."""
    if not aliases.whole and not aliases.beginnings:
        return _built_in(text, spec)
    before_unit = [
        means
        for name, tail, punctuated in _splits(text)
        if tail and (punctuated or units.is_unit(tail))
        for means in aliases.exactly(name)
    ]
    return (
        _aliased(text, aliases.exactly(text) + before_unit, spec)
        or _built_in(text, spec)
        or _aliased(text, aliases.by_beginning(text), spec)
    )


def misspelt(text: str, spec: TableSpec, taken: set[str]) -> str | None:
    """The absent column whose name is a slip of the keys away."""
    whole = [name for name, tail, punctuated in _splits(text) if not tail or punctuated or units.is_unit(tail)]
    names = _names(spec).items()
    absent = {name: h.key for name, h in names if h.key not in taken and (not h.loose or len(name) > 7)}
    return next(filter(None, (nearest([name], absent) for name in whole)), None)


def near_miss(text: str, spec: TableSpec, taken: set[str]) -> str | None:
    """The absent column that an unknown header was probably meant for."""
    # "p_protection new", "length furlongs": a known name with more after it.
    longer = filter(None, (_names(spec).get(name) for name, _, _ in _splits(text)))
    keys = (h.key for h in longer if h.key not in taken and not h.loose)
    return misspelt(text, spec, taken) or next((k for k in keys if spec.by_key[k].kind not in ("id", "text")), None)


def mentioned(text: str, spec: TableSpec) -> list[str]:
    """The columns whose names occur in a header, as "length" does in "As-built length", longest name first."""
    names, words = _names(spec), words_of(text)
    runs = {"".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}
    return list(dict.fromkeys(names[run].key for run in sorted(runs & names.keys(), key=lambda run: (-len(run), run))))


def has_neighbours(spec: TableSpec) -> bool:
    """Whether a table is kept as a register, which describes other things beside its items."""
    return bool(listed_words(f"sheet-word.other-things.{spec.name}"))


def is_about_something_else(text: str, spec: TableSpec) -> bool:
    """Whether a header speaks of a thing beside the sheet's items, such as the conduit in which a cable lies."""
    beginnings = tuple(listed_words(f"sheet-word.other-things.{spec.name}"))
    words = words_of(text)
    # A length "in conduit" is a part of the cable's own.
    return any(word.startswith(beginnings) for word in words) and listed_words("sheet-word.own-part").isdisjoint(words)


def numbers_rows(header: str) -> bool:
    return bool(re.fullmatch(r"\s*#\s*", header)) or fold(header) in listed_words("sheet-word.row-number")
