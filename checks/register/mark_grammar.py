"""The parts of a cable's mark: its names, its sizes, and how many cables it counts.

Texts and patterns are both brought to capitals in which Cyrillic and Latin look-alikes are one letter.
"""

import math
import re
from dataclasses import dataclass
from functools import lru_cache

from ...inputs.names import fold_code

_ONE_ALPHABET = str.maketrans("АВЕКМНОРСТУХІЭЄ", "ABEKMHOPCTYXIEE")
_LONGEST = 200
_MOST_CABLES = 12


def pattern(source: str) -> re.Pattern[str]:
    return re.compile(source.translate(_ONE_ALPHABET))


def spelling(text: str) -> str:
    text = fold_code(text).translate(_ONE_ALPHABET)
    text = re.sub(r"(?<=\d),(?=\d)", ".", re.sub(r"[×*·∙]", "X", text).replace("[", "(").replace("]", ")"))
    text = re.sub(r"(?<=\d) ?(?://|\|\||∥) ?", "X", text)
    return re.sub(r"(?<=[\d)]) ?X ?(?=[\d(])", "X", text)


_LETTER = r"[^\W\d_]"
_NUMBER = r"\d+(?:\.\d+)?"
FIRE_RATING = r"(?:НГД?|FR|LSZH|LS[O0]H|LS|HF|LTX|ХЛ)+"
# What says nothing of the insulation or the count. Each is taken out in turn.
_BESIDE_THE_POINT = [
    pattern(source)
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
_PIECES = pattern(r"\b(\d+) ?(?:ШТ|PCS|НИТК\w+|КАБЕЛ[ІЯИ]\w*|CABLES|RUNS)\b")
_CORES = pattern(r"(?:(?<![\w.])|(?<=\dX))(\d) ?-?(?:C|CORES?|G)(?: ?X ?| )?(?=\d)")

# The sign in "2хААБл", but not the letter in NA2XS, 2XSY or XLPE.
_TIMES_NAME = re.compile(rf"(?:(?<=\d)(?<!{_LETTER}2)|(?<=\d ))X(?!LPE|[SYFH]) ?(?={_LETTER})")
# A name may hold a digit, as in АСБ2л and NA2XS2Y, but never ends in one.
_WORD = re.compile(rf"(?!X\b|X\d)(?:\b2(?=X[SYFH]))?{_LETTER}+(?:2(?!X[\d(]){_LETTER}+)*")
_VOLTAGE = r"(?:[\d.]+/[\d.]+|0\.\d+|1|6|10|15|20|35|110|150|220|330|380|660|1000)"
_SIZE = re.compile(rf"\d+(?:X{_NUMBER})+")
# No cable for 6 kV or more has two cores, so ААБл-10 2х185 may be two cables. So may 2/3х120.
_LOOSE_COUNT = pattern(
    rf"(?:{_LETTER}-(?:6|10|20|35)|(?<![\d.])(?:6|10|11|20|33|35) ?K[VВ]) \(?2X\d{{2,3}}(?![\dXC.])"
    r"|(?<![\dX./])[2-9]/[1-5]X"
)


@dataclass(frozen=True)
class Mark:
    """`words` are what is left for names. `cables` is None if no count is stated, or if it is `doubtful`."""

    words: tuple[str, ...] = ()
    cores: int | None = None
    section: float | None = None
    cables: int | None = None
    doubtful: bool = False


@lru_cache(maxsize=1 << 12)
def parse_mark(text: str) -> Mark:
    if len(text) > _LONGEST:
        return Mark()
    text = _CORES.sub(r"\1X", spelling(text))
    loose = bool(_LOOSE_COUNT.search(text))
    pieces = [int(count) for count in _PIECES.findall(text)]
    text = _TIMES_NAME.sub("× ", _PIECES.sub(" ", text))
    for phrase in _BESIDE_THE_POINT:
        text = phrase.sub(" ", text)
    words = tuple(_WORD.findall(text))
    skeleton = re.sub(r"\(\s*\)", " ", _WORD.sub("§", text)).replace("×", "X")
    leading, skeleton = _leading_counts(skeleton)
    sizes, stray = _sizes(skeleton)
    *counts, cores, section = sizes[0] if sizes else (0, 0)
    counts = [*pieces, *leading, *(counts if section >= 1 else ())]  # 12X2X0.9 is twelve pairs in one cable.
    cables = _cables([int(count) for count in counts], int(cores)) if counts else None
    if stray or loose or cables == 0 or not _one_cable(sizes) or (pieces and len(counts) > 1 and cores != 1):
        return Mark(words, doubtful=True)
    return Mark(words, int(cores) or None, section or None, cables)


def _leading_counts(skeleton: str) -> tuple[list[int], str]:
    """The 2 of "2(§ 3X240)", "2X§" and "2 §", and what remains."""
    found = re.match(r"[\s(,-]*((?:\d+ ?[X(][\s(]*)+|[2-57-9][\s-]*)(?=§)", skeleton)
    return (list(map(int, re.findall(r"\d+", found[1]))), skeleton[found.end() :]) if found else ([], skeleton)


def _sizes(skeleton: str) -> tuple[list[list[float]], bool]:
    """Each product such as 2X3X240, and whether a number or a sign is left over that could be a count."""
    skeleton = re.sub(rf"§[\s/]*-[\s/-]*{_VOLTAGE}(?![\d.X])|§\s*(?!6\s*\(){_VOLTAGE}(?![\d.X])", "§ ", skeleton)
    skeleton = re.sub(r"(?<![\d.X/])(\d+)\s*X?\s*\(\s*(?=\d+[X(])", r"\1X", skeleton)
    skeleton = re.sub(r"(?<![\d.])(\d)\s*\(\s*(?=\d+X)", r"\1X", skeleton.replace("X(", "X"))
    sizes = [list(map(float, size.split("X"))) for size in _SIZE.findall(skeleton)]
    rest = re.sub(rf"{_SIZE.pattern}(?:\s*[/+]\s*{_NUMBER}(?![\d.X]))*", " ", skeleton)
    stray = re.search(r"X|(?<![\d./])(?:[2457-9]|3(?!\s*$))(?![\d./])|\+[\s(]*§", re.sub(r"§-3\b|§-\d\s*$", "§", rest))
    return sizes, bool(stray)


def _one_cable(sizes: list[list[float]]) -> bool:
    """3X95+1X50 is one cable. 3X95+3X70 is two, either side by side or end to end."""
    return all(len(size) == 2 and size[0] <= 2 and size[1] <= sizes[0][-1] for size in sizes[1:])


def _cables(counts: list[int], cores: int) -> int:
    """Cables side by side, or 0 where that is in doubt. The single cores of one circuit are one cable."""
    counts = [count for count in counts if count != 1]
    if cores == 1 and counts:
        if counts[-1] not in (3, 4, 5):
            return 0
        counts = counts[:-1]
    elif cores > 5 or (not cores and counts and counts[-1] % 3 == 0):
        return 0  # A count after the size, as in 3X240X2; or what may be single cores.
    cables = math.prod(counts)
    return cables if cables <= _MOST_CABLES else 0
