"""Find a unit anywhere in a header, as in `km`, `Length_ft`, `LengthKm` or «км траси»."""

import re
from dataclasses import dataclass

from . import units
from .schema import Column

_TOKEN = re.compile(r"[%‰]|°?[^\W_]+(?:[-⁻]1\b|⁻¹)?|/")
_CAMEL = re.compile(r"(?<=[a-zа-яії]{2})(?=[A-ZА-ЯІЇ])")
# «Кол-во» and «к-сть» ("quantity") are single words. Split at the hyphen, their parts could be taken for units.
_ABBREVIATION_HYPHEN = re.compile(r"(?<=[кл])-(?=во\b|сть\b|ть\b)", re.IGNORECASE)
_PREPOSITIONS = ("in", "у", "в")
_MAX_UNIT_TOKENS = 7
_VOLTAGE_CLASS = re.compile(r"\d[\d.,/-]*\s*(?:кВ|kV)\b", re.IGNORECASE)
_MULTIPLIER = re.compile(
    r"""(?<![^\W_])(?:тис|тыс|тисяч\w*|тысяч\w*|млн|млрд|сот(?:ень|ні|нях|ни|ен)|thousands?|millions?|billions?|hundreds?
      |'?000s|(?:[xх]|per[\s_]|на\s|за\s)\s*10+|1e-?\d+)(?![^\W_])
    |(?<!\d)[×*·⋅/]\s*10+(?!\d)|10\s*(?:\^|\*\*|[⁻²³⁴-⁹])\S*|(?<!\d)10-\d(?!\d)|\(10+\s?[^\W\d]+\)""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class StatedUnit:
    """A unit as typed in a header.

    `usable` says that it converts to the column's unit, and `alien` that it measures a different physical quantity.
    """

    text: str
    usable: bool
    alien: bool = False


def _tokens(text: str) -> list[str]:
    """Split a header into words and symbols, dropping any preposition that is not the last token."""
    tokens = _TOKEN.findall(_CAMEL.sub(" ", _ABBREVIATION_HYPHEN.sub("", text)))
    return [token for token in tokens[:-1] if token.lower() not in _PREPOSITIONS] + tokens[-1:]


def _unit_spans(tokens: list[str], unit: str) -> list[tuple[int, int]]:
    """Return the start and end of each longest run of tokens that spells a unit convertible to `unit`."""
    spans, start = [], 0
    while start < len(tokens):
        ends = range(min(start + _MAX_UNIT_TOKENS, len(tokens)), start, -1)
        end = next((end for end in ends if units.conversion("".join(tokens[start:end]), unit)), None)
        if end and tokens[start:end] != ["1"]:
            spans.append((start, end))
        start = end or start + 1
    return spans


def _follows_number(tokens: list[str], index: int) -> bool:
    """Return whether a token follows a number, as kV does in "10 kV", and so is not the column's unit."""
    return index > 0 and tokens[index - 1].isdigit()


def find_unit_in_text(text: str, column: Column) -> StatedUnit | None:
    """Return the unit that a text states for a column, or None if it states none.

    If there are several, the one after the last comma or in the final brackets is taken. A multiplier, such as
    "thousands", is returned as an unusable unit.
    """
    tokens = _tokens(text)
    unit = column.unit or ("years" if "year" in column.key else "")
    spans = [span for span in _unit_spans(tokens, unit) if not _follows_number(tokens, span[0])]
    spelt = {"".join(tokens[start:end]): end for start, end in spans}
    multiplier = _MULTIPLIER.search(_VOLTAGE_CLASS.sub("", text))
    if multiplier and not any("100" in spelling for spelling in spelt):
        return StatedUnit(multiplier[0], usable=False)
    tail = re.split(r"[,(\[]", text)[-1].strip(" )]")
    if tail != "1" and units.conversion(tail, unit):
        return _as_stated_unit(tail, column, unit)
    rest = [
        token
        for index, token in enumerate(tokens)
        if not _follows_number(tokens, index) and not any(start <= index < end for start, end in spans)
    ]
    if unsupported := [token for token in rest if units.is_unsupported_unit(token, unit)]:
        return StatedUnit(unsupported[0], usable=False)
    if not spelt:
        unrelated = [token for token in rest if (len(token) > 1 or token in "%‰") and units.is_unit(token)]
        return StatedUnit(unrelated[0], usable=False, alien=True) if unrelated else None
    last, end = list(spelt.items())[-1]
    conversions = {units.conversion(spelling, unit) for spelling in spelt}
    # A lone letter inside a name is more often a symbol than a unit.
    doubtful = len(last) == 1 and last.isalpha() and end < len(tokens) and conversions != {(1.0, 0.0)}
    return StatedUnit(last, usable=False) if doubtful or len(conversions) > 1 else _as_stated_unit(last, column, unit)


def _as_stated_unit(spelling: str, column: Column, unit: str) -> StatedUnit | None:
    """Return a unit as usable, unless the column has no unit of its own.

    Such a column may count years. There "years" adds nothing and gives None, and "months" is unusable.
    """
    if column.unit:
        return StatedUnit(spelling, usable=True)
    is_years = units.conversion(spelling, unit) == (1.0, 0.0) or units.could_be_years(spelling)
    return None if is_years else StatedUnit(spelling, usable=False)
