"""Match the text of a header to a column of a table, and find the unit that it states."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from ..words import catalogues
from . import units
from .header_units import find_unit_in_text
from .names import IGNORE, Aliases, fold, fold_code, nearest_by_spelling
from .schema import Column, TableSpec

_LONGEST_HEADER = 200
_LAST_RANK = 100
_BREAK = re.compile(r"\s*[,(\[]\s*|[\s_]+")


@dataclass(frozen=True)
class Heading:
    """The meaning of one header: the column that it names, and the unit that it states.

    - `unit` is the unit as typed. It is "" for the column's own unit, and None if a unit is needed but not stated.
    - `unit_unknown` is set if the stated unit cannot be used for the column.
    - `loose` is set if the header is a synonym or a variant of the column's name, and not its key or label.
    - `rank` is the position of that synonym in the column's list. The lowest rank is preferred.
    - `aliased` is set if one of the user's aliases chose the column.
    - `qualifier` is unknown text above or after the name, which may mean that the column describes something else.
    - `part` is the label of this column if it is one of several under the same name.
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
def catalogue_words(key: str) -> frozenset[str]:
    """Return the folded words of an entry in the word catalogue, in every language."""
    return frozenset(fold(word) for words in catalogues() for word in words.entries.get(key, ()))


def split_into_words(text: str) -> list[str]:
    """Split a text into folded words at every character that is not a letter or a digit."""
    return re.findall(r"[^\W_]+", fold_code(text[:_LONGEST_HEADER]))


@cache
def _word_list(key: str) -> tuple[frozenset[str], tuple[str, ...]]:
    """Return the folded words of a catalogue entry, and the prefixes given by those that end in *."""
    listed = [word for words in catalogues() for word in words.entries.get(key, ())]
    return frozenset(map(fold, listed)), tuple(fold(word) for word in listed if word.endswith("*"))


def has_catalogue_word(text: str, key: str, every: bool = False) -> bool:
    """Return whether any word of a text (or, with `every`, each word) is in a catalogue entry.

    In the entry, a trailing * matches any ending.
    """
    whole, beginnings = _word_list(key)
    listed = [word in whole or word.startswith(beginnings) for word in split_into_words(text)]
    return any(listed) and (not every or all(listed))


@cache
def _headings_by_name(spec: TableSpec) -> dict[str, Heading]:
    """Return the heading for each folded name of each column. Keys are added last, so they override any other name."""
    names: dict[str, Heading] = {}
    bare = {c.key: Heading(c.key, None if units.must_be_stated(c.unit) else "") for c in spec.columns}
    stems = {fold(units.key_without_unit(column.key, column.unit)): column.key for column in spec.columns}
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
def _template_suffix_pattern() -> re.Pattern[str]:
    """Return a pattern for what a template appends to a header: footnote marks, and a note on what a blank means."""
    blanks = "|".join(re.escape(words("template.blank", value="").split()[0]) for words in catalogues())
    return re.compile(rf"[\s(]*\b(?:{blanks})\s*=.*|[\s*†:]+$", re.IGNORECASE | re.DOTALL)


@lru_cache(maxsize=1 << 16)
def _name_tail_splits(text: str) -> list[tuple[str, str, bool]]:
    """Return the ways to split a header into a name and a tail, longest name first.

    Each is the folded name, the tail, and whether punctuation separates the two.
    """
    text = _template_suffix_pattern().sub("", text).strip()
    if not text or len(text) > _LONGEST_HEADER:
        return []
    splits = [
        (fold(text[: separator.start()]), text[separator.end() :], bool(separator[0].strip(" _\n\r\t\xa0")))
        for separator in _BREAK.finditer(text)
    ]
    return [(fold(text), "", False), *reversed(splits)]


def is_neutral_label(label: str) -> bool:
    """Return whether a label is neutral, like "Technical data", so that its columns still describe the item itself."""
    words = [word for word in split_into_words(label) if not word.isdigit() and not units.is_unit(word)]
    return not words or has_catalogue_word(" ".join(words), "sheet-word.plain", every=True)


def _with_tail(heading: Heading, column: Column, tail: str, unit_in_name: bool) -> Heading:
    """Apply the text after a column's name to its heading: as the unit of a number, or as the qualifier of a date.

    `unit_in_name` says that the name already includes a unit, which the tail must not contradict.
    """
    if not column.is_numeric:
        qualifier = tail.strip(" )]") if column.kind == "date" and not is_neutral_label(tail) else ""
        return replace(heading, loose=True, qualifier=qualifier)
    tail = re.sub(r"^(?:in|у|в)\s+", "", tail.strip(" )]"), flags=re.IGNORECASE)
    if column.kind == "integer" and not column.unit and fold(tail) in catalogue_words("sheet-word.units"):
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


def _match_known_name(text: str, spec: TableSpec) -> Heading | None:
    """Match a header that is a name of a column with an optional tail, or a unit that names a column by itself."""
    names = _headings_by_name(spec)
    for name, tail, punctuated in _name_tail_splits(text):
        if heading := names.get(name):
            if not tail:
                return heading
            column = spec.by_key[heading.key]
            if punctuated or (column.is_numeric and units.is_unit(tail) and tail != "1"):
                unit_in_name = (
                    name == fold(column.key) and units.key_without_unit(column.key, column.unit) != column.key
                )
                return _with_tail(heading, column, tail, unit_in_name)
    for column in spec.columns:
        if column.named_by_unit and len(text) > 4 and units.conversion(text, column.unit):
            return Heading(column.key, text, loose=True)
    return None


@lru_cache(maxsize=1 << 14)
def _match_built_in(text: str, spec: TableSpec) -> Heading | None:
    """Match a header without using aliases, if necessary dropping filler words, such as "total" in "Total length"."""
    filler_words = catalogue_words(f"sheet-word.idle.{spec.name}")
    heading = _match_known_name(text, spec)
    if heading and heading.loose and spec.by_key[heading.key].kind != "text" and is_about_something_else(text, spec):
        return None
    if heading or not filler_words or len(text) > _LONGEST_HEADER:
        return heading
    shorter = re.sub(r"[^\W_]+", lambda word: "" if fold(word[0]) in filler_words else word[0], text).strip(" _")
    # Drop a preposition left behind by a filler word, as in «у лінії», or it would be taken for a unit.
    shorter = re.sub(r"\s(?:у|в|на|по|in|per)\s*(?=$|[,(])", "", shorter) if shorter != text.strip(" _") else shorter
    heading = _match_known_name(shorter, spec) if shorter != text else None
    return heading and replace(heading, loose=True, rank=_LAST_RANK)


def with_unit_from_text(heading: Heading, column: Column, text: str, same_quantity_only: bool = False) -> Heading:
    """Return the heading with the unit that appears anywhere in a text, or unchanged if there is none.

    With `same_quantity_only`, a unit of a different physical quantity is ignored.
    """
    stated = find_unit_in_text(text, column) if column.is_numeric and not heading.unit_unknown else None
    if stated is None or (stated.alien and same_quantity_only):
        return heading
    return replace(heading, unit=stated.text, unit_unknown=not stated.usable)


def _match_alias(text: str, meanings: list[str], spec: TableSpec) -> Heading | None:
    """Return the heading for the first of a header's alias meanings that is a column or IGNORE, or None."""
    for means in meanings:
        if fold(means) == fold(IGNORE):
            return Heading(IGNORE, aliased=True)
        if heading := _match_known_name(means, spec):
            shown = _with_header_unit(replace(heading, loose=False, aliased=True, qualifier=""), text, spec)
            # An alias may include the column's own unit merely as part of the column's name. Any other unit is
            # deliberate, so the header's unit must not silently override it.
            unit = spec.by_key[heading.key].unit
            meant = units.conversion(heading.unit, unit) if heading.unit else None
            if meant and meant != (1.0, 0.0) and shown.unit and units.conversion(shown.unit, unit) != meant:
                return replace(shown, unit=heading.unit, unit_unknown=True)
            return shown
    return None


def _with_header_unit(heading: Heading, text: str, spec: TableSpec) -> Heading:
    """Return an aliased heading with the unit that the header itself states, if it states one."""
    column, built_in = spec.by_key[heading.key], _match_built_in(text, spec)
    if built_in and built_in.key == heading.key and built_in.unit and not built_in.unit_unknown:
        return replace(heading, unit=built_in.unit)
    shown = with_unit_from_text(heading, column, text, same_quantity_only=bool(heading.unit))
    # Text after a comma is taken as a unit, even an unknown one, unless the alias itself gives the unit.
    tails = [tail for _, tail, punctuated in _name_tail_splits(text) if tail and punctuated]
    if shown is heading and tails and column.unit and heading.unit == "":
        return _with_tail(heading, column, tails[0], False)
    return shown


def match_header(text: str, spec: TableSpec, aliases: Aliases) -> Heading | None:
    """Return the column that a header names, Heading(IGNORE) if an alias says to ignore it, or None."""
    if not aliases.whole and not aliases.beginnings:
        return _match_built_in(text, spec)
    before_unit = [
        means
        for name, tail, punctuated in _name_tail_splits(text)
        if tail and (punctuated or units.is_unit(tail))
        for means in aliases.exactly(name)
    ]
    return (
        _match_alias(text, aliases.exactly(text) + before_unit, spec)
        or _match_built_in(text, spec)
        or _match_alias(text, aliases.by_beginning(text), spec)
    )


def find_misspelt_column(text: str, spec: TableSpec, taken: set[str]) -> str | None:
    """Return the key of a column, not among those `taken`, whose name the header seems to misspell, or None."""
    whole = [
        name for name, tail, punctuated in _name_tail_splits(text) if not tail or punctuated or units.is_unit(tail)
    ]
    names = _headings_by_name(spec).items()
    absent = {name: h.key for name, h in names if h.key not in taken and (not h.loose or len(name) > 7)}
    return next(filter(None, (nearest_by_spelling([name], absent) for name in whole)), None)


def guess_intended_column(text: str, spec: TableSpec, taken: set[str]) -> str | None:
    """Return the key of the column, not among those `taken`, that an unknown header probably means, or None."""
    # Also accept a known name with more words after it, such as "length furlongs".
    longer = filter(None, (_headings_by_name(spec).get(name) for name, _, _ in _name_tail_splits(text)))
    keys = (h.key for h in longer if h.key not in taken and not h.loose)
    return find_misspelt_column(text, spec, taken) or next(
        (k for k in keys if spec.by_key[k].kind not in ("id", "text")), None
    )


def columns_mentioned_in(text: str, spec: TableSpec) -> list[str]:
    """Return the keys of the columns named within a header, as "length" is in "As-built length", longest name first."""
    names, words = _headings_by_name(spec), split_into_words(text)
    phrases = {"".join(words[start:end]) for start in range(len(words)) for end in range(start + 1, len(words) + 1)}
    return list(
        dict.fromkeys(
            names[phrase].key for phrase in sorted(phrases & names.keys(), key=lambda phrase: (-len(phrase), phrase))
        )
    )


def may_describe_other_things(spec: TableSpec) -> bool:
    """Return whether a table's sheets may also have columns about things other than its items."""
    return bool(catalogue_words(f"sheet-word.other-things.{spec.name}"))


def is_about_something_else(text: str, spec: TableSpec) -> bool:
    """Return whether a header is about something other than the table's items, such as the conduit around a cable."""
    beginnings = tuple(catalogue_words(f"sheet-word.other-things.{spec.name}"))
    words = split_into_words(text)
    # A header such as "Length in conduit" is still about the item itself.
    return any(word.startswith(beginnings) for word in words) and catalogue_words("sheet-word.own-part").isdisjoint(
        words
    )


def is_row_number_header(header: str) -> bool:
    """Return whether a header, such as "#", marks a column of row numbers."""
    return bool(re.fullmatch(r"\s*#\s*", header)) or fold(header) in catalogue_words("sheet-word.row-number")
