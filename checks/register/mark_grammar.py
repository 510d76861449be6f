"""Parse a cable mark into its words, its number of cores, its cross-section and its number of parallel cables.

Texts are converted to capitals. In both texts and patterns, Cyrillic letters that look like Latin ones become Latin.
"""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

from ...inputs.names import fold_code

_ONE_ALPHABET = str.maketrans("АВЕКМНОРСТУХІЭЄ", "ABEKMHOPCTYXIEE")
_MAX_MARK_LENGTH = 200
_MAX_TAIL_LENGTH = 40
_MAX_CABLES = 12


def mark_pattern(source: str) -> re.Pattern[str]:
    """Compile a regular expression, written in capitals, that matches the texts from `normalise_mark`."""
    return re.compile(source.translate(_ONE_ALPHABET))


def normalise_mark(text: str) -> str:
    """Return a mark in capitals, with look-alike letters, multiplication signs, brackets and decimals in one form."""
    text = fold_code(text).translate(_ONE_ALPHABET)
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"[×*·∙]", "X", text).replace("[", "(").replace("]", ")"))
    text = re.sub(r"(?<=\d) ?(?://|\|\||∥) ?", "X", text)
    return re.sub(r"(?<=[\d)]) ?X ?(?=[\d(])", "X", text)


_LETTER = r"[^\W\d_]"
_NUMBER = r"\d+(?:\.\d+)?"
FIRE_RATING = r"(?:НГД?|FR|LSZH|LS[O0]H|LS|HF|LTX|ХЛ)+"
# The phrases that say nothing about the insulation or the count, such as standards, voltages and fire ratings. They are
# removed in this order.
_IRRELEVANT_PHRASES = [
    mark_pattern(source)
    for source in (
        r"\b(?:ТУ(?: У)?|ГОСТ(?: Р)?|ДСТУ|IEC|EN|BS|VDE|HD|DIN)(?: (?:IEC|EN|VDE))* ?\d[\d.:-]*(?:[КK]\d[\d.:-]*)?",
        r"(?:(?<=НГ)|(?<=НГД)|(?<=LS)|(?<=HF))[ -]?\((?:[ABCD]|A ?F/R|Д)\)",
        r"\b(?:(?:FE|EI?|PH|P) ?(?:15|30|45|60|90|120|180)|[ABCDEF][12]?CA(?:[ ,-]+[SDA]\d[AB]?)*)\b",
        r"\((?:N|PE|PEN)(?:[ ,+]+(?:N|PE))*\)|\+ ?(?:N|PE|PEN)\b|\((?:FL?|FB|L)\)(?:2?Y|H)?|(?<=Y)-[JO]\b",
        rf"(?<![\dX.]){_NUMBER}(?: ?/ ?{_NUMBER})*(?: ?\({_NUMBER}\))? ?(?:KV|КВ(?!\.? ?ММ)|V|В|А)\b",
        rf"(?<!{_LETTER})(?:(?:КВ\.? ?|SQ\.? ?)?ММ(?:\^?2(?!\d)|\.? ?КВ)?|KV|КВ|AWG|KCMIL|MCM)(?!{_LETTER})",
        rf"(?<!{_LETTER})(?:[ОМ][КСЖН]|[RS][EM]V?|AL|ALU|CU|ALUMINI?UM|COPPER|АЛЮМ\w*|М[ІЕ]Д[ЬН]\w*|АЛ)(?!{_LETTER})",
        rf"(?<!{_LETTER})(?:{FIRE_RATING}|У?ХЛ\d?|[ТУ][1-5]|[SA]WA|D?STA)(?!{_LETTER})",
        rf"(?<={_LETTER})-X\b(?! ?\()",
        r"\b(?:CABLE|POWER|ARMOU?RED|КАБЕЛЬ|СИЛОВ\w+|БРОН\w+|КЛ|МАРК[АИ]|ТУ|ГОСТ)\b",
    )
]
_PIECES = mark_pattern(r"\b(\d+) ?(?:ШТ|PCS|НИТК\w+|КАБЕЛ[ІЯИ]\w*|CABLES|RUNS)\b")
_CORES = mark_pattern(r"(?:(?<![\w.])|(?<=\dX))(\d) ?-?(?:C|CORES?|G)(?: ?X ?| )?(?=\d)")

# Matches the multiplication sign in "2хААБл", but not the letter X in NA2XS, 2XSY or XLPE.
_TIMES_NAME = re.compile(rf"(?:(?<=\d)(?<!{_LETTER}2)|(?<=\d ))X(?!LPE|[SYFH]) ?(?={_LETTER})")
# A name may hold a digit, as in АСБ2л and NA2XS2Y, but never ends in one.
_WORD = re.compile(rf"(?!X\b|X\d)(?:\b2(?=X[SYFH]))?{_LETTER}+(?:2(?!X[\d(]){_LETTER}+)*")
_VOLTAGE = r"(?:[\d.]+/[\d.]+|0\.\d+|1|6|10|15|20|35|110|150|220|330|380|660|1000)"
_SIZE = re.compile(rf"\d+(?:X{_NUMBER})+")
# No cable for 6 kV or more has two cores, so ААБл-10 2х185 may be two cables. So may 2/3х120.
_AMBIGUOUS_COUNT = mark_pattern(
    rf"(?:{_LETTER}-(?:6|10|20|35)|(?<![\d.])(?:6|10|11|20|33|35) ?K[VВ]) \(?2X\d{{2,3}}(?![\dXC.])"
    r"|(?<![\dX./])[2-9]/[1-5]X"
)


@dataclass(frozen=True)
class ParsedMark:
    """The parts of a cable mark.

    `words` are the words that may name a type of cable. `section` is the cross-section of a core in mm². `cables` is
    the number of parallel cables, or None if the mark states none. If that number is ambiguous, `doubtful` is true and
    all three numbers are None.
    """

    words: tuple[str, ...] = ()
    cores: int | None = None
    section: float | None = None
    cables: int | None = None
    doubtful: bool = False


@lru_cache(maxsize=1 << 12)
def parse_mark(text: str) -> ParsedMark:
    """Split a mark into its parts. A text of more than 200 characters gives no parts."""
    if len(text) > _MAX_MARK_LENGTH:
        return ParsedMark()
    text = _CORES.sub(r"\1X", normalise_mark(text))
    ambiguous = bool(_AMBIGUOUS_COUNT.search(text))
    pieces = [int(count) for count in _PIECES.findall(text)]
    text = _TIMES_NAME.sub("× ", _PIECES.sub(" ", text))
    for phrase in _IRRELEVANT_PHRASES:
        text = phrase.sub(" ", text)
    words = tuple(_WORD.findall(text))
    # In the skeleton each word is replaced by "§", which leaves only the numbers and signs to parse.
    skeleton = re.sub(r"\(\s*\)", " ", _WORD.sub("§", text)).replace("×", "X")
    leading, skeleton = _leading_counts(skeleton)
    sizes, stray = _sizes(skeleton)
    *counts, cores, section = sizes[0] if sizes else (0, 0)
    counts = [*pieces, *leading, *(counts if section >= 1 else ())]  # 12X2X0.9 is twelve pairs in one cable.
    cables = _count_cables([int(count) for count in counts], int(cores)) if counts else None
    if stray or ambiguous or cables == 0 or not _is_one_cable(sizes) or (pieces and len(counts) > 1 and cores != 1):
        return ParsedMark(words, doubtful=True)
    return ParsedMark(words, int(cores) or None, section or None, cables)


def words_with_tails(normalised: str) -> Iterator[tuple[str, str]]:
    """Yield each word of a normalised text of any length, with the few characters after it that may hold its size."""
    text = _TIMES_NAME.sub("× ", normalised)
    for word in _WORD.finditer(text):
        yield word[0], text[word.end() : word.end() + _MAX_TAIL_LENGTH]


def _leading_counts(skeleton: str) -> tuple[list[int], str]:
    """Return the counts before the first word, such as the 2 of "2(§ 3X240)", "2X§" or "2 §", and the remainder."""
    found = re.match(r"[\s(,-]*((?:\d+ ?[X(][\s(]*)+|[2-57-9][\s-]*)(?=§)", skeleton)
    return (list(map(int, re.findall(r"\d+", found[1]))), skeleton[found.end() :]) if found else ([], skeleton)


def _sizes(skeleton: str) -> tuple[list[list[float]], bool]:
    """Return the factors of each size such as 2X3X240, and whether a leftover number or sign could be a count."""
    skeleton = re.sub(rf"§[\s/]*-[\s/-]*{_VOLTAGE}(?![\d.X])|§\s*(?!6\s*\(){_VOLTAGE}(?![\d.X])", "§ ", skeleton)
    skeleton = re.sub(r"(?<![\d.X/])(\d+)\s*X?\s*\(\s*(?=\d+[X(])", r"\1X", skeleton)
    skeleton = re.sub(r"(?<![\d.])(\d)\s*\(\s*(?=\d+X)", r"\1X", skeleton.replace("X(", "X"))
    sizes = [list(map(float, size.split("X"))) for size in _SIZE.findall(skeleton)]
    rest = re.sub(rf"{_SIZE.pattern}(?:\s*[/+]\s*{_NUMBER}(?![\d.X]))*", " ", skeleton)
    stray = re.search(r"X|(?<![\d./])(?:[2457-9]|3(?!\s*$))(?![\d./])|\+[\s(]*§", re.sub(r"§-3\b|§-\d\s*$", "§", rest))
    return sizes, bool(stray)


def _is_one_cable(sizes: list[list[float]]) -> bool:
    """Return whether the sizes describe one cable, as 3X95+1X50 does. 3X95+3X70 is two, in parallel or in series."""
    return all(len(size) == 2 and size[0] <= 2 and size[1] <= sizes[0][-1] for size in sizes[1:])


def _count_cables(counts: list[int], cores: int) -> int:
    """Return the number of parallel cables, or 0 if it is ambiguous. The single cores of one circuit count as one."""
    counts = [count for count in counts if count != 1]
    if cores == 1 and counts:
        if counts[-1] not in (3, 4, 5):
            return 0
        counts = counts[:-1]
    elif cores > 5 or (not cores and counts and counts[-1] % 3 == 0):
        return 0  # The count follows the size, as in 3X240X2, or it may be a count of single cores.
    cables = math.prod(counts)
    return cables if cables <= _MAX_CABLES else 0
