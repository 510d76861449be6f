"""Parse numbers that were typed as text, with either a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from dataclasses import dataclass

from .problems import BadValueError

_SIGNS = str.maketrans("−–‒‑‐—’ʼ", "------''", "\u200b\u200e\u200f\u2060\ufeff")
_SUPERSCRIPTS = str.maketrans("⁻⁺⁰¹²³⁴⁵⁶⁷⁸⁹", "-+0123456789")
_POWER = r"10\s*(?:(?:\^|\*\*)\s*\(?(?P<{0}>[-+]?[0-9]+)\)?|(?P<{0}_raised>[-⁻⁺]?[⁰¹²³⁴-⁹]+){1})"
_NUMBER = re.compile(
    rf"""'?(?P<sign>[-+])?\s*
    (?:{_POWER.format("alone", "")}
      |(?P<digits>[0-9](?:[0-9.,]|['\x20\xa0\u2000-\u200a\u202f](?=[0-9]{{3}}(?![0-9])))*|[.,][0-9]+)
       (?:\s*[eEеЕ]\s*(?P<exponent>[-+]?[0-9]+)|\s*[·⋅∙•×*xXхХ]\s*{_POWER.format("times", "|(?P<flat>-[0-9]+)")})?
    )\s*(?P<unit>(?:[^\W\d_]|[%％°℃/′]|'$|(?<=\s)1/).*)?""",
    re.VERBOSE | re.DOTALL,
)
_GROUPED = {mark: re.compile(rf"[1-9][0-9]{{0,2}}(?:{re.escape(mark)}[0-9]{{3}})+") for mark in ",. "}
_OTHER_MARK = {",": ".", ".": ","}


@dataclass(frozen=True)
class ParsedNumber:
    """A number parsed from text, and any unit that follows it.

    `mark` is the decimal mark that the spelling proves, if any. `doubt` is a mark that could be either a decimal mark
    or a thousands separator, as in 1,234. In that case `value` reads it as a decimal mark, and `as_grouped` as a
    thousands separator.
    """

    value: float
    unit: str = ""
    mark: str = ""
    doubt: str = ""
    as_grouped: float = 0.0


def parse_number(text: str) -> ParsedNumber:
    """Parse a number and an optional unit. Raise BadValueError unless the text is clearly one finite number.

    >>> parse_number("5·10⁻⁵").value, parse_number("1 250,5 м").value
    (5e-05, 1250.5)
    """
    found = _NUMBER.fullmatch(text.translate(_SIGNS).strip()) if len(text) < 200 else None
    if not found or re.search(r"^[⁰¹²³⁴-⁹]", found["unit"] or ""):
        raise BadValueError("not-a-number")
    powers = (found[name] for name in ("alone", "alone_raised", "exponent", "times", "times_raised", "flat"))
    power = next(filter(None, powers), "").translate(_SUPERSCRIPTS)
    digits = re.sub(r"[\s']", " ", found["digits"] or "1")
    marks = re.findall("[.,]", digits)
    mark = doubt = ""
    whole, fraction = digits, ""
    if len(marks) > 1 and len(set(marks)) == 1:
        mark = _OTHER_MARK[marks[0]]
    elif marks:
        whole, mark, fraction = digits.rpartition(marks[-1])
        if not power and _GROUPED[mark].fullmatch(digits):
            mark, doubt = "", mark
    grouped = any(pattern.fullmatch(whole) for separator, pattern in _GROUPED.items() if separator != mark)
    if not (grouped or whole.isdigit() or not whole) or " " in fraction:
        raise BadValueError("not-a-number")
    sign, whole = found["sign"] or "", re.sub("[., ]", "", whole)
    value = float(f"{sign}{whole or 0}.{fraction}e{power or 0}")
    if abs(value) == float("inf") or (value == 0 and (whole + fraction).strip("0")):
        raise BadValueError("not-a-number")
    return ParsedNumber(
        value, (found["unit"] or "").strip(), mark, doubt, float(sign + whole + fraction) if doubt else 0.0
    )


def proven_decimal_marks(readings: Iterable[ParsedNumber]) -> set[str]:
    """Return the decimal marks that the spellings of these numbers prove to be in use."""
    return {reading.mark for reading in readings} - {""}


def resolve_ambiguous_number(
    reading: ParsedNumber, column_marks: set[str], table_marks: set[str], among_hundreds: bool = False
) -> float:
    """Return a number's value, resolving an ambiguous mark by the decimal marks proven in its column and its table.

    `among_hundreds` says that the column has whole numbers such as 500, beside which 2.450 may well mean 2450.
    BadValueError is raised if the number remains ambiguous.
    """
    if not reading.doubt or column_marks == {reading.doubt}:
        return reading.value
    if reading.doubt == ",":
        if column_marks == {"."}:
            return reading.as_grouped
    elif "." in column_marks or ("," not in table_marks and ("." in table_marks or not among_hundreds)):
        return reading.value
    raise BadValueError("ambiguous-number")
