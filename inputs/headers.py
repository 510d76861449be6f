"""Which column a header names, and in what unit."""

import re
from dataclasses import dataclass, replace
from functools import cache, lru_cache

from ..words import catalogues
from . import units
from .names import IGNORE, Aliases, fold, nearest
from .schema import Column, TableSpec

_LONGEST_HEADER = 200
_BREAK = re.compile(r"\s*[,(\[]\s*|[\s_]+")


@dataclass(frozen=True)
class Heading:
    """`unit` is as typed: "" for the column's own, None where none is stated. A `loose` name yields to a proper one."""

    key: str
    unit: str | None = ""
    loose: bool = False
    unit_unknown: bool = False


@cache
def _names(spec: TableSpec) -> dict[str, Heading]:
    """Each folded name of each column. Keys come last, so nothing can take a key's place."""
    names: dict[str, Heading] = {}
    for column in spec.columns:
        unstated = None if units.needs_stating(column.unit) else ""
        for words in catalogues():
            for other in words.column(spec.name, column.key)[2:]:
                names[fold(other)] = Heading(column.key, unstated, loose=True)
    for column in spec.columns:
        unstated = None if units.needs_stating(column.unit) else ""
        for label in (units.stem(column.key, column.unit), *(w.label(spec.name, column.key) for w in catalogues())):
            names[fold(label)] = Heading(column.key, unstated)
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


def _with_tail(heading: Heading, column: Column, tail: str, unit_in_name: bool) -> Heading:
    if not column.is_numeric:
        return replace(heading, loose=True)
    tail = re.sub(r"^(?:in|у|в)\s+", "", tail.strip(" )]"), flags=re.IGNORECASE)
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
    return None


def _aliased(text: str, meanings: list[str], spec: TableSpec) -> Heading | None:
    for means in meanings:
        if fold(means) == fold(IGNORE):
            return Heading(IGNORE)
        if heading := _known(means, spec):
            column = spec.by_key[heading.key]
            if not column.is_numeric:
                return replace(heading, loose=False)
            # The owner's word may itself end in a unit, and that outranks the one in `means`.
            tails = [(tail, punctuated) for _, tail, punctuated in _splits(text) if tail]
            stated = [tail for tail, _ in reversed(tails) if units.conversion(tail, column.unit) and tail != "1"]
            stated += [tail for tail, punctuated in tails if punctuated and heading.unit == "" and column.unit]
            return replace(_with_tail(heading, column, stated[0], False) if stated else heading, loose=False)
    return None


def match_header(text: str, spec: TableSpec, aliases: Aliases) -> Heading | None:
    """The column that a header names, Heading(IGNORE) if an alias dismisses it, or None."""
    if not aliases.whole and not aliases.beginnings:
        return _known(text, spec)
    before_unit = [
        means
        for name, tail, punctuated in _splits(text)
        if tail and (punctuated or units.is_unit(tail))
        for means in aliases.exactly(name)
    ]
    return (
        _aliased(text, aliases.exactly(text) + before_unit, spec)
        or _known(text, spec)
        or _aliased(text, aliases.by_beginning(text), spec)
    )


def near_miss(text: str, spec: TableSpec, taken: set[str]) -> str | None:
    """The absent column that an unknown header was probably meant for."""
    absent = {name: heading for name, heading in _names(spec).items() if heading.key not in taken}
    splits = _splits(text)
    whole = [name for name, tail, punctuated in splits if not tail or punctuated or units.is_unit(tail)]
    if key := nearest(
        whole, {name: heading.key for name, heading in absent.items() if not heading.loose or len(name) > 7}
    ):
        return key
    # "p_protection new", "length_ft": a known name with more after it.
    longer = (absent[name] for name, _, _ in splits if name in absent)
    return next((h.key for h in longer if not h.loose and spec.by_key[h.key].kind not in ("id", "text")), None)
