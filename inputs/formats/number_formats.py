"""Work out what a cell displays, from its value and its Excel number format."""

import operator
import re
from dataclasses import dataclass
from functools import lru_cache

from ..grid import FormattedNumber, MaskedValue, cell_text

_TOKEN = re.compile(r'"[^"]*"?|\\.|[_*].|\[[^\]]*\]|General|Основной|(?<=[0#?.])E[-+]|(?<=[?#]/)\d+|.', re.I | re.S)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=)\s*(-?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*\]", re.IGNORECASE)
_COMPARE = {
    "<=": operator.le,
    ">=": operator.ge,
    "<>": operator.ne,
    "<": operator.lt,
    ">": operator.gt,
    "=": operator.eq,
}
_DIGIT = re.compile(r"[0#?@]|General|Основной", re.IGNORECASE)
_DASHES = "-–—−"
_GROUPING = " \xa0\u202f'"
_SUPERSCRIPTS = str.maketrans("0123456789-−–+", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁻⁻⁺")

Condition = tuple[str, float]
_SIGNS_OF_SECTIONS: dict[int, list[Condition]] = {2: [(">=", 0.0)], 3: [(">", 0.0), ("<", 0.0)]}


@dataclass(frozen=True)
class _Section:
    """One of the parts of a format that semicolons separate.

    With no `digits`, it displays its `prefix` in place of the value. `thousands` counts the trailing commas, each of
    which divides the value by 1000. `interrupted` says that literal text stands between the digits.
    """

    condition: Condition | None
    prefix: str = ""
    suffix: str = ""
    digits: str = ""
    percents: int = 0
    thousands: int = 0
    interrupted: bool = False
    coloured: bool = False


def _literal(token: str) -> str:
    """Return the literal text that one token of a format displays."""
    if token[0] == "[":
        return token[2:-1].partition("-")[0] if token.startswith("[$") else ""
    if token[0] in "_*" and len(token) == 2:
        return ""
    # A quoted or escaped percent sign does not scale the number, so it is kept distinct as a full-width sign.
    return (token.strip('"') if token[0] == '"' else token[-1]).replace("%", "％") if token != "%" else ""


def _parse_section(tokens: list[str]) -> _Section:
    found = next(filter(None, map(_CONDITION.fullmatch, tokens)), None)
    condition = (found[1], float(found[2])) if found else None
    digit_indices = [index for index, token in enumerate(tokens) if _DIGIT.fullmatch(token)]
    if not digit_indices:
        return _Section(condition, "".join(map(_literal, tokens)))
    first, end = digit_indices[0], digit_indices[-1] + 1
    if first and tokens[first - 1] == ".":
        first -= 1
    tail = re.match(r"[.,]*|", "".join(token if len(token) == 1 else " " for token in tokens[end:]))
    end += len(tail[0]) if tail else 0
    if tokens[end : end + 1] == ["/"] and "".join(tokens[end + 1 : end + 2]).isdigit():
        end += 2  # A fixed denominator, as in # ?/8.
    inside = [token for token in tokens[first:end] if not re.fullmatch(r"[0#?@.,/]|\d+|E[-+]|\w{7,}", token, re.I)]
    return _Section(
        condition,
        prefix="".join(map(_literal, tokens[:first])),
        suffix="".join(map(_literal, tokens[end:])),
        digits="".join(tokens[first:end]),
        percents=tokens.count("%"),
        thousands=tail[0].count(",") if tail else 0,
        interrupted=bool("".join(map(_literal, inside)).strip(_GROUPING)),
        coloured=any(re.fullmatch(r"\[[A-Za-z]+ ?\d*\]", token) for token in tokens),
    )


class NumberFormat:
    """A parsed Excel number format."""

    def __init__(self, sections: list[_Section]) -> None:
        self._text = None
        if len(sections) >= 4 or "@" in sections[-1].digits:
            self._text, sections = sections[-1], sections[:-1] or sections
        usual = [*_SIGNS_OF_SECTIONS.get(len(sections), ()), *[None] * len(sections)]
        self._numbers = [(section.condition or sign, section) for section, sign in zip(sections, usual, strict=False)]
        self._has_own_minus = len(sections) > 1 and self._numbers[0][0] in ((">=", 0.0), (">", 0.0))

    def show(self, cell: object) -> object:
        """Return what a cell means under this format.

        That is the cell itself if the format leaves its meaning alone. Otherwise it is a `FormattedNumber`, a
        `MaskedValue`, or a text with the format's prefix and suffix.
        """
        if type(cell) is str:
            return self._show_text(cell) if cell and self._text else cell
        if isinstance(cell, bool) or not isinstance(cell, int | float):
            return cell
        for condition, section in self._numbers:
            if condition is None or _COMPARE[condition[0]](cell, condition[1]):
                return self._show_number(float(cell), section)
        return cell

    def mask_if_changed(self, cell: object) -> object:
        """Return a `MaskedValue` if this conditional format would change a number's meaning, or else the cell itself.

        The file does not store whether the rule's condition holds, so what the cell displays is unknown.
        """
        value = cell.value if isinstance(cell, FormattedNumber) else cell
        return MaskedValue(cell_text(value)) if type(value) in (float, int) and self.show(value) != cell else cell

    def _show_text(self, text: str) -> object:
        assert self._text is not None
        return (self._text.prefix + text + self._text.suffix) if self._text.digits else MaskedValue(text)

    def _show_number(self, value: float, section: _Section) -> object:
        if not section.digits:
            return (
                value if value == 0 and not section.prefix.strip(_GROUPING + _DASHES) else MaskedValue(cell_text(value))
            )
        prefix, suffix = section.prefix, section.suffix.replace("'", "′").strip(_GROUPING + ")")
        if value == 0 and not section.digits.strip("?#") and prefix.strip() in _DASHES:
            return value  # Accounting formats show zero as a dash.
        signed = section.coloured or any(sign in prefix + suffix for sign in _DASHES + "(")
        signs = _GROUPING + "(+" + (_DASHES if value < 0 else "")
        prefix, suffix = prefix.lstrip(signs), suffix.strip(signs)
        hides_minus = value < 0 and self._has_own_minus and not signed
        if section.interrupted or hides_minus or section.percents > 1 or (section.thousands and not prefix + suffix):
            return MaskedValue(cell_text(value))
        if section.percents:
            return (
                FormattedNumber(value * 100, f"％{suffix}", prefix=prefix)
                if prefix or suffix
                else FormattedNumber(value, "%")
            )
        width = len(section.digits) if re.fullmatch("00+", section.digits) else 0
        return (
            FormattedNumber(value / 1000**section.thousands, suffix, width, prefix)
            if prefix or suffix or width
            else value
        )

    @property
    def shows_a_unit(self) -> bool:
        """Whether the format adds a unit to a number, or scales it by thousands."""
        return any(s.digits and (s.thousands or re.search(r"[\w％‰'′]", s.prefix + s.suffix)) for _, s in self._numbers)

    @property
    def is_plain(self) -> bool:
        """Whether the format leaves the meaning of every cell alone, judged on sample values."""
        edges = [condition[1] for condition, _ in self._numbers if condition]
        samples = ["a", 0.0, *(edge + step for edge in (0.0, *edges) for step in (-0.5, 0.0, 0.5))]
        return all(self.show(sample) == sample for sample in samples)


@lru_cache(maxsize=1 << 12)
def number_format(code: str) -> NumberFormat | None:
    """Parse a format code. Return None for a date format, and for one that never changes what a cell means."""
    parts: list[list[str]] = [[]]
    for token in _TOKEN.findall(code[:1000]):
        if token == ";":
            parts.append([])
        else:
            parts[-1].append(token)
    is_date = any(re.fullmatch(r"[dmyhs]|\[[hms]+\]", token, re.IGNORECASE) for token in parts[0])
    if not code.strip() or (is_date and not any(token in "0#?" for token in parts[0])):
        return None
    parsed = NumberFormat([_parse_section(tokens) for tokens in parts])
    return None if parsed.is_plain else parsed


def text_from_runs(runs: list[tuple[str, bool, bool]]) -> str:
    """Return rich text as a reader would understand it, from runs of (text, is superscript, is struck out).

    A superscript 3 after 10 gives 10³, and not 103. Struck-out text is dropped as corrected, unless all the text is
    struck out.
    """
    kept = [run for run in runs if not run[2]]
    text = ""
    for piece, superscript, _ in kept if any(run[0].strip() for run in kept) else runs:
        text += piece.translate(_SUPERSCRIPTS) if superscript and re.search(r"[\d⁻⁺]$", text) else piece
    return text
