"""Read the insulation and the number of parallel cables from a cable's mark (type designation) or description."""

import re
from collections.abc import Iterator

from ...inputs.names import IGNORE
from .mark_grammar import FIRE_RATING, ParsedMark, mark_pattern, normalise_mark, parse_mark, words_with_tails

_FIRE_SUFFIX = rf"(?:{FIRE_RATING})?"
# In a Cyrillic mark, the letter after the conductor's А gives the insulation. A paper cable has no such letter, so the
# letter of its sheath comes next.
_PAPER_COVER = r"(?:[БПК](?:Н?2?Л|Н|ЛН)?(?:Г|Ш(?:В|ПС?|НГ))?|Г|Ш(?:В|ПС?|НГ))У?"
_ARMOUR = r"(?:Б[БА]?|К[АС]?|АК)"
_CYRILLIC_MARKS = {
    "paper": mark_pattern(rf"(?!А?СКП?$|[АС]+К.?Г)Ц?(?:(?:АА|АО?С|О?С){_PAPER_COVER}|АА[БП]ВГ?У?){_FIRE_SUFFIX}"),
    "xlpe": mark_pattern(
        rf"(?!ПВВП|ПВКВ$)А?ПВЗ?(?:ЕО?)?(?:ГА?)?{_ARMOUR}?[АС]?(?:Ш?[ПВ]|ШНГ)(?:2?Г|[УЖЕЗАСТ])*{_FIRE_SUFFIX}"
    ),
    "pvc": mark_pattern(rf"А?К?ВЕ?(?:ВГ|ВБ(?:Б?Г)?|{_ARMOUR}(?:Ш(?:[ВП]|НГ)|В))[ЗЕП]*{_FIRE_SUFFIX}П?"),
    "rubber": mark_pattern(rf"А?[ВНС]Р(?:Г|БГ?){_FIRE_SUFFIX}"),
}
_LATIN_MARKS = {
    "paper": mark_pattern(r"PILC(?:[DS]?[TW]A)?|NA?E?KE?BA"),
    "xlpe": mark_pattern(r"NA?2X[A-Z2]*|PEX|(?:TR)?XLPE"),
    "pvc": mark_pattern(r"NA?Y(?:Y|CY|CWY|BY|RY|FGY)|NYM|PVC"),
}
_CROSSLINKED = r"(?:ЗШИТ|СШИТ|CROSS ?-?LINKED)\w*"
_POLYETHYLENE = r"(?:ПОЛ[ІИ]ЕТИЛЕН|POLY?ETHYLENE|POLYTHENE)\w*"
_INSULATION_NAMES = {
    insulation: mark_pattern(rf"\b(?:{source})\b")
    for insulation, source in {
        "xlpe": rf"{_CROSSLINKED}\W+(?:{_POLYETHYLENE}|PE|ПЕ)|{_POLYETHYLENE}\W+{_CROSSLINKED}|СПЕ|ЗПЕ",
        "pe": rf"(?:ТЕРМОПЛАСТ|THERMOPLASTIC)\w*\W+(?:{_POLYETHYLENE}|PE|ПЕ)|{_POLYETHYLENE}\W+ТЕРМОПЛАСТ\w*|[HL]DPE",
        "paper": r"PAPER|ПАПІР|ПАПЕР\w+|БУМАГ\w+|БУМАЖН\w+|БПИ",
        "pvc": r"ПВХ|ПОЛ[ІИ]В[ІИ]Н[ІИ]ЛХЛОРИД\w*|POLYVINYL ?CHLORIDE",
        "rubber": r"RUBBER|ГУМ[АИО]\w*|РЕЗИН\w+|EPR",
    }.items()
}
_AMBIGUOUS_WORDING = mark_pattern(r"\?|\b(?:NOT|NON|OR|НЕ|АБО|ЧИ|ИЛИ|SHEATH\w*|JACKET\w*|ОБОЛО\w+)\b|\bНЕ[ЗС]ШИТ")
_FILLER_WORDS = mark_pattern(
    r"INSULAT\w+|ІЗОЛЯЦ\w+|ИЗОЛЯЦ\w+|IMPREGNATED|OIL|ІМПРЕГН\w+|ПРОСОЧЕН\w+|ПРОПИТАН\w+|МАСЛ\w+|З|ІЗ|С|ИЗ|WITH|LEAD|COVERED"
    rf"|[ПЗ]{{1,2}}{_FIRE_SUFFIX}|{FIRE_RATING}П|[ТВJO]|FL?|Y"
)
# Пв is XLPE, but ПВ is plain polyethylene in a PVC sheath, or a PVC wire. Only the small letter tells them apart.
_CASE_DECIDES = re.compile(r"П[ВB][БКK]|пв[бк]|(?<![АAаa])(?:П[ВB]|пв)[ВBвПп](?:\b|нг|НГ)")
_THINNEST_PAPER_MM2 = 6
_MOST_POWER_CORES = 5
_COUNTING = re.compile(r"^\d|\d\s*[xх×*]?\s*\(\s*\d+\s*[xх×*]|(?:\d\s*[xх×*]\s*){2}|шт", re.IGNORECASE)

_ANY_CODE = re.compile("|".join(code.pattern for code in (*_LATIN_MARKS.values(), *_CYRILLIC_MARKS.values())))
# These codes are also materials or everyday abbreviations, so they are marks only with a size or a voltage beside them.
_AMBIGUOUS_CODE = mark_pattern(r"(?!ВВГ|ААБ|ААГ|АСБ$|NYY)\w{2,3}|\w{3}У|[АЦ]?О?С[ПК]\w?|(?:TR)?XLPE|PILC")
# A voltage is not enough for these: СП-10 is a distribution board, and "XLPE 10 kV" is a class of cables.
_CODE_NEEDING_SIZE = mark_pattern(r"\w?С[ПК]У?|PVC|PEX|(?:TR)?XLPE|PILC")
_KILOVOLTS = r"[\d./]+ ?K[VВ]\b"
_RATINGS = rf"(?:[ -]|\([A-D]\)|{FIRE_RATING})*"
_VOLTAGE_BESIDE = mark_pattern(rf"{_RATINGS}(?:{_KILOVOLTS}|(?<=-)(?:6|10|20|35)(?![\w./-]))")
_SIZE_BESIDE = mark_pattern(
    rf"{_RATINGS}(?:{_KILOVOLTS}|[\d./]+(?=[ (,-]))?[ (,-]*(?:\d ?X?\(|\dX)*(\d\d?)X(\d+(?:\.\d+)?)"
)

_BARE_WIRE = r"АС(?:К[ПС]?|[ОУ])?|АПС|АЖ|АН|ПСО?"
# Aluminium on a steel core and aluminium alloys, as in 94-AL1/15-ST1A, 243-AL3 and Al/St 240/40.
_BARE_ALLOY = (
    r"(?<=\d-)AL[1-7]\b|AL[1-7]?(?: ?[/-] ?| )?(?:ST(?:\d[A-E])?|FE)|ALDREY|ALMELEC|ALMGSI|ACAR|ACCC|ACSS|[AT]ACSR"
)
_BARE_PART = mark_pattern(rf"\b(?:{_BARE_WIRE})(?:\b|\d)|\b[АМ]-\d")
_CABLE_PART = mark_pattern(r"ВСТАВК|\bКАБ|\bКЛ\b|\bКПЛ\b|\bКВЛ\b|INSERT|UNDERGROUND|\bUG\b")
_SIGNALLING = mark_pattern(r"\b(?:СБ[ВПЗ]|Т[ПЗ]П|ТЗ[БГА]|ТП[ВЖ]|МКС|КСПП|ОК[БЛГС]|[UF]TP\b)")
# Layers from the core outwards, as in Cu/XLPE/SWA/PVC: the last is the sheath.
_SHEATH = mark_pattern(r"\b(XLPE|EPR|PILC)((?:/\w+)*?)/(?:PVC|[HML]DPE)\b")

# Loose patterns that are used only for guesses. The first one found in a mark gives the guess.
_HINTS = [
    (mark_pattern(source), meaning)
    for source, meaning in (
        (r"FICTI|DUMMY|VIRTUAL|ФІКТИВ|ФИКТИВ|OVERHEAD|\bBARE\b|ПОВІТРЯН|ВОЗДУШН|НЕ[ІИ]ЗОЛ|BUSBAR|\bШИН", IGNORE),
        (
            r"\b(?:С[ИІ]П\w*|САП\w*|ПЛ[ІЗ]?|ВЛ[ИЗ]?|OHL|FE-?AL|ACSR|AAA?C|AFL|ASXS\w*|BL[XL]|PAS|SAX\w*)(?:\b|\d)",
            IGNORE,
        ),
        (rf"(?<![^\W\d])(?:{_BARE_ALLOY})(?![^\W\d])", IGNORE),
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


def _insulation_of_code(word: str, mark: ParsedMark, has_cyrillic: bool) -> str | None:
    """Return the insulation that one word of a mark, such as ААБл or NA2XS, stands for, or None."""
    grammars = [*_LATIN_MARKS.items(), *(_CYRILLIC_MARKS.items() if has_cyrillic else ())]
    insulation = next((insulation for insulation, grammar in grammars if grammar.fullmatch(word)), None)
    # Signalling cables share letters with paper ones, but have many thin cores.
    if insulation == "paper" and ((mark.cores or 0) > 4 or (mark.section or _THINNEST_PAPER_MM2) < _THINNEST_PAPER_MM2):
        return None
    return insulation


def _extract_insulation_names(text: str) -> tuple[set[str], str]:
    """Return the insulations that a text names in ordinary words, and the text with a filler in their place."""
    found = set()
    for insulation, name in _INSULATION_NAMES.items():
        text, count = name.subn(" WITH ", text)
        if count:
            found.add(insulation)
    return found, text


def insulation_of(text: str) -> str | None:
    """Return the code of the insulation that a mark or description states, or None if that is not certain.

    It is not certain if the text has an unknown word, which could be another mark; if it names two insulations; or if
    its count of cables is ambiguous.

    >>> insulation_of("ААБл-10 3х95"), insulation_of("ВВГнг(А)-LSLTx 1кВ 3х2,5"), insulation_of("ААБл + АПвП")
    ('paper', 'pvc', None)
    """
    if len(text) > 200 or _AMBIGUOUS_WORDING.search(normalise_mark(text)) or _CASE_DECIDES.search(text):
        return None
    found, rest = _extract_insulation_names(normalise_mark(text))
    mark, has_cyrillic = parse_mark(rest), bool(re.search("[А-я]", text))
    for word in mark.words:
        if insulation := _insulation_of_code(word, mark, has_cyrillic):
            found.add(insulation)
        elif not _FILLER_WORDS.fullmatch(word):
            return None
    return found.pop() if len(found) == 1 and not mark.doubtful else None


def _codes_in(text: str, normalised: str) -> Iterator[tuple[str, bool]]:
    """Yield the insulation of each cable code in a text, and whether that code can be nothing but a cable's mark."""
    for word, tail in words_with_tails(normalised):
        if not _ANY_CODE.fullmatch(word):
            continue
        size = _SIZE_BESIDE.match(tail)
        mark = ParsedMark(cores=int(size[1]), section=float(size[2])) if size else ParsedMark()
        if insulation := _insulation_of_code(word, mark, not text.isascii()):
            has_voltage = _VOLTAGE_BESIDE.match(tail) and not _CODE_NEEDING_SIZE.fullmatch(word)
            has_size = size and int(size[1]) <= _MOST_POWER_CORES
            yield insulation, bool(has_size or has_voltage or not _AMBIGUOUS_CODE.fullmatch(word))


def insulations_in(text: str) -> set[str]:
    """Return every insulation that a mark or a material's name states in any part of a text.

    >>> sorted(insulations_in("АПвП-10 3х120 + ААБл 3х120")), insulations_in("АС-70 + АСБ 3х95")
    (['paper', 'xlpe'], {'paper'})
    """
    text = re.sub(r"\w+", lambda word: " " if _CASE_DECIDES.search(word[0]) else word[0], text)
    found, rest = _extract_insulation_names(_SHEATH.sub(r"\1\2", normalise_mark(text)))
    return found | {insulation for insulation, _ in _codes_in(text, rest)}


def is_cable_mark(text: str) -> bool:
    """Return whether a text holds the mark of a power cable, alone or inside a remark.

    The name of a material is no mark. A code that is also a common abbreviation needs a size or a voltage beside it.

    >>> [is_cable_mark(text) for text in ("резерв: ААБл", "СБ 3х95", "СБ", "XLPE")]
    [True, True, False, False]
    """
    return any(map(str.isalpha, text)) and any(certain for _, certain in _codes_in(text, normalise_mark(text)))


def parallel_count_of(text: str) -> int | None:
    """Return the number of parallel cables that a mark states, or None if it states none or is ambiguous.

    >>> [parallel_count_of(mark) for mark in ("2(ААБл-10 3х240)", "2хААБл", "АПвП 3х(1х120)", "ААБл 3х240")]
    [2, 2, 1, None]
    """
    return parse_mark(text).cables


def has_ambiguous_count(text: str) -> bool:
    """Return whether a mark seems to count cables but is ambiguous, as `6х(1х240)`, `3х240х2` and `3х95 + 3х70` are."""
    return parse_mark(text).doubtful


def guess_insulation(text: str) -> str | None:
    """Guess the insulation for the user to confirm, or "ignore" for an overhead, bare or fictitious line.

    Return None if there is no guess. A line with two insulations gets none, because the better would hide the worse.

    >>> tuple(map(guess_insulation, ("TXSE 3x1x240 Al", "СИП-3 1х70", "Q-17", "ААБл, АПвП")))
    ('xlpe', 'ignore', None, None)
    """
    if known := insulation_of(text):
        return known
    if len(text) > 200 or is_signalling(text):
        return None
    normalised = _SHEATH.sub(
        r"\1\2", re.sub(r"(?<![^\W_])\d+ ?X?[ (]*(?=[^\W\d]{3})", "", normalise_mark(text), count=1)
    )
    found, rest = _extract_insulation_names(normalised)
    words = [word for word in re.findall(r"\w+", rest) if len(word) > 2]
    found |= {
        meaning
        for part in (normalised, *words)
        if (meaning := _first_hint(part) or _insulation_of_code(part, ParsedMark(), True))
    }
    if _BARE_PART.search(normalised):
        found.add(IGNORE)
    if len(found) != 1 or (IGNORE in found and (_CABLE_PART.search(normalised) or _first_hint(normalised) != IGNORE)):
        return None
    return found.pop()


def _first_hint(normalised: str) -> str | None:
    return next((meaning for hint, meaning in _HINTS if hint.search(normalised)), None)


def is_signalling(text: str) -> bool:
    """Return whether a mark is that of a signalling, telephone or optical cable."""
    return bool(_SIGNALLING.search(normalise_mark(text[:200])))


def may_count_cables(text: str) -> bool:
    """Return whether a mark may give a number of cables as well as an insulation, as 2(ААБл) and 2х3х240 do."""
    return bool(_COUNTING.search(text))
