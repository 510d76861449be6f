"""What a cable's mark or description says: its insulation, and how many cables lie side by side."""

import re

from ...inputs.names import IGNORE
from .mark_grammar import FIRE_RATING, Mark, parse_mark, pattern, spelling

_AFTER = rf"(?:{FIRE_RATING})?"
# The letter after the conductor's А is the insulation; a paper cable has none, and goes straight to its sheath.
_PAPER_COVER = r"(?:[БПК](?:Н?2?Л|Н|ЛН)?(?:Г|Ш(?:В|ПС?|НГ))?|Г|Ш(?:В|ПС?|НГ))У?"
_ARMOUR = r"(?:Б[БА]?|К[АС]?|АК)"
_CYRILLIC_MARKS = {
    "paper": pattern(rf"(?!А?СКП?$|[АС]+К.?Г)Ц?(?:(?:АА|АО?С|О?С){_PAPER_COVER}|АА[БП]ВГ?У?){_AFTER}"),
    "xlpe": pattern(rf"(?!ПВВП|ПВКВ$)А?ПВЗ?(?:ЕО?)?(?:ГА?)?{_ARMOUR}?[АС]?(?:Ш?[ПВ]|ШНГ)(?:2?Г|[УЖЕЗАСТ])*{_AFTER}"),
    "pvc": pattern(rf"А?К?ВЕ?(?:ВГ|ВБ(?:Б?Г)?|{_ARMOUR}(?:Ш(?:[ВП]|НГ)|В))[ЗЕП]*{_AFTER}П?"),
    "rubber": pattern(rf"А?[ВНС]Р(?:Г|БГ?){_AFTER}"),
}
_LATIN_MARKS = {
    "paper": pattern(r"PILC(?:[DS]?[TW]A)?|NA?E?KE?BA"),
    "xlpe": pattern(r"NA?2X[A-Z2]*|PEX|(?:TR)?XLPE"),
    "pvc": pattern(r"NA?Y(?:Y|CY|CWY|BY|RY|FGY)|NYM|PVC"),
}
_CROSSLINKED = r"(?:ЗШИТ|СШИТ|CROSS ?-?LINKED)\w*"
_POLYETHYLENE = r"(?:ПОЛ[ІИ]ЕТИЛЕН|POLY?ETHYLENE|POLYTHENE)\w*"
_NAMES = {
    insulation: pattern(rf"\b(?:{source})\b")
    for insulation, source in {
        "xlpe": rf"{_CROSSLINKED}\W+(?:{_POLYETHYLENE}|PE|ПЕ)|{_POLYETHYLENE}\W+{_CROSSLINKED}|СПЕ|ЗПЕ",
        "pe": rf"(?:ТЕРМОПЛАСТ|THERMOPLASTIC)\w*\W+(?:{_POLYETHYLENE}|PE|ПЕ)|{_POLYETHYLENE}\W+ТЕРМОПЛАСТ\w*|[HL]DPE",
        "paper": r"PAPER|ПАПІР|ПАПЕР\w+|БУМАГ\w+|БУМАЖН\w+|БПИ",
        "pvc": r"ПВХ|ПОЛ[ІИ]В[ІИ]Н[ІИ]ЛХЛОРИД\w*|POLYVINYL ?CHLORIDE",
        "rubber": r"RUBBER|ГУМ[АИО]\w*|РЕЗИН\w+|EPR",
    }.items()
}
_DOUBT = pattern(r"\?|\b(?:NOT|NON|OR|НЕ|АБО|ЧИ|ИЛИ|SHEATH\w*|JACKET\w*|ОБОЛО\w+)\b|\bНЕ[ЗС]ШИТ")
_FILLERS = pattern(
    r"INSULAT\w+|ІЗОЛЯЦ\w+|ИЗОЛЯЦ\w+|IMPREGNATED|OIL|ІМПРЕГН\w+|ПРОСОЧЕН\w+|ПРОПИТАН\w+|МАСЛ\w+|З|ІЗ|С|ИЗ|WITH|LEAD|COVERED"
    r"|[ПТВJO]|FL?|Y"
)
# Пв is XLPE, but ПВ is plain polyethylene in a PVC sheath, or a PVC wire. Only the small letter tells them apart.
_CASE_DECIDES = re.compile(r"П[ВB][БКK]|пв[бк]|(?<![АAаa])(?:П[ВB]|пв)[ВBвПп](?:\b|нг|НГ)")
_THINNEST_PAPER_MM2 = 6
_COUNTING = re.compile(r"^\d|\d\s*[xх×*]?\s*\(\s*\d+\s*[xх×*]|(?:\d\s*[xх×*]\s*){2}|шт", re.IGNORECASE)

_BARE_WIRE = r"АС(?:К[ПС]?|[ОУ])?|АПС|АЖ|АН|ПСО?"
_BARE_PART = pattern(rf"\b(?:{_BARE_WIRE})(?:\b|\d)|\b[АМ]-\d")
_CABLE_PART = pattern(r"ВСТАВК|\bКАБ|\bКЛ\b|\bКПЛ\b|\bКВЛ\b|INSERT|UNDERGROUND|\bUG\b")
_SIGNALLING = pattern(r"\b(?:СБ[ВПЗ]|Т[ПЗ]П|ТЗ[БГА]|ТП[ВЖ]|МКС|КСПП|ОК[БЛГС]|[UF]TP\b)")
# Layers from the core outwards, as in Cu/XLPE/SWA/PVC: the last is the sheath.
_SHEATH = pattern(r"\b(XLPE|EPR|PILC)((?:/\w+)*?)/(?:PVC|[HML]DPE)\b")

# For guesses only: the first of these that is found in a mark.
_HINTS = [
    (pattern(source), meaning)
    for source, meaning in (
        (r"FICTI|DUMMY|VIRTUAL|ФІКТИВ|ФИКТИВ|OVERHEAD|\bBARE\b|ПОВІТРЯН|ВОЗДУШН|НЕ[ІИ]ЗОЛ|BUSBAR|\bШИН", IGNORE),
        (
            r"\b(?:С[ИІ]П\w*|САП\w*|ПЛ[ІЗ]?|ВЛ[ИЗ]?|OHL|FE-?AL|ACSR|AAA?C|AFL|ASXS\w*|BL[XL]|PAS|SAX\w*)(?:\b|\d)",
            IGNORE,
        ),
        (rf"^(?:\d ?X ?)?(?:{_BARE_WIRE}|А|М|CU|AL)(?:[ -]*\d[\d./ ]*)?$", IGNORE),
        (r"\b(?:А?П[ВО]?ВГ\b|АПВБ\b|NA?2Y)", "pe"),
        (
            r"XLPE|PEX|2X[SYFH]|\bА?ПВ[ПВБЕКЗ]|\b(?:T[XS][SL][EPF]|[EFA]XCE[LS]|A[HX]XC?\w+|X[RU]*HA?KXS|YH?A?KXS)",
            "xlpe",
        ),
        (r"\bЦ?(?:АА|АО?С|ОС)[БГШП]|\bЦ?С[БГШ]|PILC|\b[DN]A?KBA|\bHAKN?FT", "paper"),
        (r"\bА?К?В[ВБК]|\bПВС|ШВВП|\bNA?Y|\bYA?KY|\b[AC]YKY|\bPF[SX]P", "pvc"),
        (r"\bКГ|\bH0[57]R", "rubber"),
    )
]


def _marked(word: str, mark: Mark, has_cyrillic: bool) -> str | None:
    grammars = [*_LATIN_MARKS.items(), *(_CYRILLIC_MARKS.items() if has_cyrillic else ())]
    insulation = next((insulation for insulation, grammar in grammars if grammar.fullmatch(word)), None)
    # Signalling cables share letters with paper ones, but have many thin cores.
    if insulation == "paper" and ((mark.cores or 0) > 4 or (mark.section or _THINNEST_PAPER_MM2) < _THINNEST_PAPER_MM2):
        return None
    return insulation


def _named(text: str) -> tuple[set[str], str]:
    """The insulations that a text names in plain words, and the rest of it."""
    found = set()
    for insulation, name in _NAMES.items():
        text, count = name.subn(" WITH ", text)
        if count:
            found.add(insulation)
    return found, text


def insulation_of(text: str) -> str | None:
    """None for a text that is unknown, names two insulations, could hold another mark, or leaves its count in doubt.

    >>> insulation_of("ААБл-10 3х95"), insulation_of("ВВГнг(А)-LSLTx 1кВ 3х2,5"), insulation_of("ААБл + АПвП")
    ('paper', 'pvc', None)
    """
    if len(text) > 200 or _DOUBT.search(spelling(text)) or _CASE_DECIDES.search(text):
        return None
    found, rest = _named(spelling(text))
    mark, has_cyrillic = parse_mark(rest), bool(re.search("[А-я]", text))
    for word in mark.words:
        if insulation := _marked(word, mark, has_cyrillic):
            found.add(insulation)
        elif not _FILLERS.fullmatch(word):
            return None
    return found.pop() if len(found) == 1 and not mark.doubtful else None


def parallel_of(text: str) -> int | None:
    """The cables side by side that a mark states. None if it states no count, or a doubtful one.

    >>> [parallel_of(mark) for mark in ("2(ААБл-10 3х240)", "2хААБл", "АПвП 3х(1х120)", "ААБл 3х240")]
    [2, 2, 1, None]
    """
    return parse_mark(text).cables


def count_in_doubt(text: str) -> bool:
    """Whether a mark seems to count cables, but not plainly: `6х(1х240)`, `3х240х2`, `3х95 + 3х70`."""
    return parse_mark(text).doubtful


def guess_of(text: str) -> str | None:
    """A guess for the user to confirm: an insulation, or "ignore" for what is overhead, bare or fictitious.

    A line of two kinds gets none, since the better kind would hide the worse.

    >>> guess_of("TXSE 3x1x240 Al"), guess_of("СИП-3 1х70"), guess_of("Q-17"), guess_of("ААБл, АПвП")
    ('xlpe', 'ignore', None, None)
    """
    if known := insulation_of(text):
        return known
    if len(text) > 200 or is_signalling(text):
        return None
    spelt = _SHEATH.sub(r"\1\2", re.sub(r"(?<![^\W_])\d+ ?X?[ (]*(?=[^\W\d]{3})", "", spelling(text), count=1))
    found, rest = _named(spelt)
    words = [word for word in re.findall(r"\w+", rest) if len(word) > 2]
    found |= {meaning for part in (spelt, *words) if (meaning := _hinted(part) or _marked(part, Mark(), True))}
    if _BARE_PART.search(spelt):
        found.add(IGNORE)
    if len(found) != 1 or (IGNORE in found and (_CABLE_PART.search(spelt) or _hinted(spelt) != IGNORE)):
        return None
    return found.pop()


def _hinted(spelt: str) -> str | None:
    return next((meaning for hint, meaning in _HINTS if hint.search(spelt)), None)


def is_signalling(text: str) -> bool:
    """Whether a mark is that of a signalling, telephone or optical cable."""
    return bool(_SIGNALLING.search(spelling(text[:200])))


def may_count_cables(text: str) -> bool:
    """Return whether a mark may give a number of cables as well as an insulation, as 2(ААБл) and 2х3х240 do."""
    return bool(_COUNTING.search(text))
