"""The unit that a header shows, wherever in it that stands: `km`, `Length_ft`, `LengthKm`, «км траси»."""

import re
from dataclasses import dataclass

from . import units
from .schema import Column

_TOKEN = re.compile(r"[%‰]|°?[^\W_]+(?:[-⁻]1\b|⁻¹)?|/")
_CAMEL = re.compile(r"(?<=[a-zа-яії]{2})(?=[A-ZА-ЯІЇ])")
# «Кол-во» and «к-сть» are one word each, and hold no unit.
_SHORTENED = re.compile(r"(?<=[кл])-(?=во\b|сть\b|ть\b)", re.IGNORECASE)
_PREPOSITIONS = ("in", "у", "в")
_LONGEST_UNIT = 7
_VOLTAGE_CLASS = re.compile(r"\d[\d.,/-]*\s*(?:кВ|kV)\b", re.IGNORECASE)
_MULTIPLIER = re.compile(
    r"""(?<![^\W_])(?:тис|тыс|тисяч\w*|тысяч\w*|млн|млрд|сот(?:ень|ні|нях|ни|ен)|thousands?|millions?|billions?|hundreds?
      |'?000s|(?:[xх]|per[\s_]|на\s|за\s)\s*10+|1e-?\d+)(?![^\W_])
    |(?<!\d)[×*·⋅/]\s*10+(?!\d)|10\s*(?:\^|\*\*|[⁻²³⁴-⁹])\S*|(?<!\d)10-\d(?!\d)|\(10+\s?[^\W\d]+\)""",
    re.VERBOSE | re.IGNORECASE,
)


@dataclass(frozen=True)
class Stated:
    """A unit as typed. A `usable` one converts to the column's own; an `alien` one measures something else."""

    text: str
    usable: bool
    alien: bool = False


def _tokens(text: str) -> list[str]:
    tokens = _TOKEN.findall(_CAMEL.sub(" ", _SHORTENED.sub("", text)))
    return [token for token in tokens[:-1] if token.lower() not in _PREPOSITIONS] + tokens[-1:]


def _runs(tokens: list[str], unit: str) -> list[tuple[int, int]]:
    """The stretches of tokens that spell a unit of the given kind, each as long as it can be."""
    runs, start = [], 0
    while start < len(tokens):
        ends = range(min(start + _LONGEST_UNIT, len(tokens)), start, -1)
        end = next((end for end in ends if units.conversion("".join(tokens[start:end]), unit)), None)
        if end and tokens[start:end] != ["1"]:
            runs.append((start, end))
        start = end or start + 1
    return runs


def _measures(tokens: list[str], place: int) -> bool:
    """As «кВ» does in «КЛ 10 кВ»: it belongs to a number, and not to the column."""
    return place > 0 and tokens[place - 1].isdigit()


def unit_shown(text: str, column: Column) -> Stated | None:
    """None if the text shows no unit. Of several, one after a comma or in brackets at the end is the column's."""
    tokens = _tokens(text)
    unit = column.unit or ("years" if "year" in column.key else "")
    runs = [run for run in _runs(tokens, unit) if not _measures(tokens, run[0])]
    spelt = {"".join(tokens[start:end]): end for start, end in runs}
    multiplier = _MULTIPLIER.search(_VOLTAGE_CLASS.sub("", text))
    if multiplier and not any("100" in spelling for spelling in spelt):
        return Stated(multiplier[0], usable=False)
    tail = re.split(r"[,(\[]", text)[-1].strip(" )]")
    if tail != "1" and units.conversion(tail, unit):
        return _checked(tail, column, unit)
    rest = [
        token
        for place, token in enumerate(tokens)
        if not _measures(tokens, place) and not any(start <= place < end for start, end in runs)
    ]
    if foreign := [token for token in rest if units.is_foreign(token, unit)]:
        return Stated(foreign[0], usable=False)
    if not spelt:
        alien = [token for token in rest if (len(token) > 1 or token in "%‰") and units.is_unit(token)]
        return Stated(alien[0], usable=False, alien=True) if alien else None
    last, end = list(spelt.items())[-1]
    sizes = {units.conversion(spelling, unit) for spelling in spelt}
    # A lone letter inside a name is more often a symbol than a unit.
    doubtful = len(last) == 1 and last.isalpha() and end < len(tokens) and sizes != {(1.0, 0.0)}
    return Stated(last, usable=False) if doubtful or len(sizes) > 1 else _checked(last, column, unit)


def _checked(spelling: str, column: Column, unit: str) -> Stated | None:
    """A year of service is counted, so "years" says nothing of it, and "months" cannot be converted."""
    if column.unit:
        return Stated(spelling, usable=True)
    is_years = units.conversion(spelling, unit) == (1.0, 0.0) or units.could_be_years(spelling)
    return None if is_years else Stated(spelling, usable=False)
