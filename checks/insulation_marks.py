"""The insulation that a cable's mark or description names, where it leaves no doubt."""

import re
import unicodedata

_TO_CYRILLIC = str.maketrans("ABEKMHOPCTXY", "АВЕКМНОРСТХУ")
_TO_LATIN = str.maketrans("АВЕКМНОРСТХУ", "ABEKMHOPCTXY")

# The letter after the conductor's А is the insulation; a paper cable has none, and goes straight to its sheath.
_CYRILLIC_MARKS = {
    "paper": r"Ц?(?:АА|АО?С|О?С)(?:Б|Г|К|П|Ш[ВП])(?:2?Л|Н|В|Г|Ш[ВП]|У|НГ)*",
    "xlpe": r"А?ПВ[ПВБЕЭК][А-ЯЄІ2]*",
    "pvc": r"[АК]?В(?:В[ГБ]|Б[БАВ]?Ш[ВП]|КШ[ВП]|БВ)[А-ЯЄІ]*",
}
_LATIN_MARKS = {
    "paper": r"PILC(?:[DS]?[TW]A)?|NA?E?KE?BA",
    "xlpe": r"NA?2X[A-Z2]*|PEX|(?:TR)?XLPE",
    "pvc": r"NA?Y(?:Y|CY|CWY)|NYM|PVC",
}
_CROSSLINKED = r"(?:ЗШИТ|СШИТ|CROSS ?-?LINKED)\w*"
_POLYETHYLENE = r"(?:ПОЛ[ІИI][ЕЭ]ТИЛЕН|POLY?ETHYLENE|POLYTHENE)\w*"
_NAMES = {
    "xlpe": rf"{_CROSSLINKED}\W+(?:{_POLYETHYLENE}|PE|ПЕ|ПЭ)|{_POLYETHYLENE}\W+{_CROSSLINKED}|СПЕ|СПЭ|ЗПЕ",
    "pe": rf"(?:ТЕРМОПЛАСТ|THERMOPLASTIC)\w*\W+(?:{_POLYETHYLENE}|PE|ПЕ|ПЭ)|{_POLYETHYLENE}\W+ТЕРМОПЛАСТ\w*|[HL]DPE",
    "paper": r"PAPER|ПАПІР|ПАПЕР\w+|БУМАГ\w+|БУМАЖН\w+",
    "pvc": r"ПВХ|ПОЛ[ІИ]В[ІИ]Н[ІИ]ЛХЛОРИД\w*|POLYVINYL ?CHLORIDE",
    "rubber": r"RUBBER|ГУМ[АИО]\w*|РЕЗИН\w+|EPR",
}
_DOUBT = re.compile(r"\?|\b(?:NOT|NON|OR|НЕ|АБО|ЧИ|ИЛИ|SHEATH\w*|JACKET\w*|ОБОЛО\w+)\b|\bНЕ[ЗС]ШИТ")
# Sizes, voltages, and the suffixes of fire ratings and constructions.
_HARMLESS = re.compile(
    r"[\dXХ]+(?:[KК][VВ]|[MМ]{2}2?|[RS][EM]|ОЖ|МК|МС)?|[KК][VВ]|[MМ]{2}2?|[FR]{0,2}[LH][SF]|НГД?|ОЖ|[AАBВJO]|[RS][EM]|FL?|2?Y|CABLE|КАБЕЛЬ|ТУ|ГОСТ"
)
_FILLERS = re.compile(
    r"INSULAT\w+|ІЗОЛЯЦ\w+|ИЗОЛЯЦ\w+|IMPREGNATED|OIL|ІМПРЕГН\w+|ПРОСОЧЕН\w+|ПРОПИТАН\w+|МАСЛ\w+|З|ІЗ|С|ИЗ|WITH|LEAD|COVERED"
)


def _marked(word: str) -> str | None:
    for marks, spelling in ((_LATIN_MARKS, word.translate(_TO_LATIN)), (_CYRILLIC_MARKS, word.translate(_TO_CYRILLIC))):
        for insulation, pattern in marks.items():
            if re.fullmatch(pattern, spelling):
                return insulation
    return None


def insulation_of(text: str) -> str | None:
    """None for a text that is unknown, names two insulations, or holds a word that could be another mark.

    >>> insulation_of("ААБл-10 3х95"), insulation_of("АПвЕгаПу 1х240/35"), insulation_of("ААБл + АПвП")
    ('paper', 'xlpe', None)
    """
    text = unicodedata.normalize("NFKC", text)
    # Пв is XLPE, but ПВ is plain polyethylene in a PVC sheath. Where both make a mark, only the small letter decides.
    if len(text) > 200 or _DOUBT.search(text.upper()) or re.search(r"П[ВB][БКK]|пв[бк]", text):
        return None
    text, found = text.upper(), set()
    for insulation, pattern in _NAMES.items():
        text, count = re.subn(rf"\b(?:{pattern})\b", " ", text)
        if count:
            found.add(insulation)
    for word in re.findall(r"\w+", text):
        if named := _marked(word) or _marked(re.sub(r"\d+(?:[XХ]\d+)*$", "", word)):
            found.add(named)
        elif not _HARMLESS.fullmatch(word) and not _FILLERS.fullmatch(word):
            return None
    return found.pop() if len(found) == 1 else None
