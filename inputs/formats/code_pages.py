"""Guess the single-byte code page of a text file, by scoring how plausible its words are in each one.

General-purpose detectors need paragraphs of text, but a table may have only a few words that are not ASCII.
"""

import math
import re
from dataclasses import dataclass
from functools import cache
from itertools import islice, pairwise

# The display name of each code page, and a penalty for being rare. All costs are rough negative log odds (base e).
_CODE_PAGES = {
    "cp1251": ("Windows-1251", 0.0),
    "cp1252": ("Windows-1252", 0.5),
    "cp866": ("DOS 866", 1.5),
    "koi8_u": ("KOI8-U", 2.5),
    "cp1125": ("DOS 1125", 4.0),
    "cp1250": ("Windows-1250", 4.0),
    "cp850": ("DOS 850", 5.0),
    "mac_cyrillic": ("Mac Cyrillic", 5.0),
    "iso8859_5": ("ISO 8859-5", 6.0),
}
# Groups of characters, and the cost of one occurrence. Rarer characters cost more.
_COSTS = {
    "оаніиевтрслк": 2.8,
    "пмдузябг": 3.6,
    "ьчхйжцшыюїєф": 4.6,
    "щэёґъ": 6.5,
    "äöüéåøæßèáíóñçà": 3.0,
    "êúãõâôłśćżęąńčšžřěýůőűîïëùûòìźţşă": 4.6,
    "\xa0№°–—«»’×²³·µ“”„…±": 4.0,
}
_UNLISTED_CHARACTER, _MIXED_SCRIPTS, _ODD_CASE, _ODD_PAIR, _ACCENT_RUN = 12.0, 5.0, 2.5, 4.0, 2.5
_CERTAINTY_MARGIN = 6.0
_WORST_PLAUSIBLE_COST = 6.5
_SAMPLED_WORDS = 1000
_NON_ASCII_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]{0,60}")
_UNLIKELY_LETTER_PAIRS = re.compile("^[ьыъ]|[аеєиіїоуюяыэьй][ьыъ]|^й[^о]|[бвгджзклмнпрстфхцчшщ]й(?!о)")


@dataclass(frozen=True)
class CodePageGuess:
    """The most likely code page, and whether the guess is safe.

    `sample` is a word for the user to check: if possible, one that the next best code page would read differently.
    """

    encoding: str
    name: str
    sure: bool
    sample: str


@cache
def _cost_of(character: str) -> float:
    if character.isascii():
        return 0.0
    return next((cost for group, cost in _COSTS.items() if character.lower() in group), _UNLISTED_CHARACTER)


def _is_cyrillic(character: str) -> bool:
    return "Ѐ" <= character <= "ӿ"


def _cost(word: str) -> float:
    """Return how implausible a decoded word is. The lower the cost, the more it looks like a real word."""
    cost = sum(map(_cost_of, word)) + _ODD_PAIR * len(_UNLIKELY_LETTER_PAIRS.findall(word.lower()))
    for first, second in pairwise(word):
        if not (first.isalpha() and second.isalpha()) or (first + second).isascii():
            continue
        cost += _ODD_CASE * (first.islower() and second.isupper())
        if _is_cyrillic(first) != _is_cyrillic(second):
            # DOS 866 has no Ukrainian і, so people type the Latin one.
            cost += 1.0 if {first, second} & set("iI") else _MIXED_SCRIPTS
        elif not _is_cyrillic(first) and not first.isascii() and not second.isascii():
            cost += _ACCENT_RUN
    return cost


def _decodes(high_bytes: bytes, encoding: str) -> bool:
    return "\ufffd" not in high_bytes.decode(encoding, errors="replace")


def guess_code_page(data: bytes) -> CodePageGuess:
    """Return the most likely code page of data that contains at least one non-ASCII byte."""
    high = data.translate(None, bytes(range(128)))
    present = bytes(byte for byte in range(128, 256) if byte in high)
    start = max(data.find(high[:1]) - 30, 0)
    words = list(
        dict.fromkeys(found[0] for found in islice(_NON_ASCII_WORD.finditer(data, start), 20 * _SAMPLED_WORDS))
    )
    words = words[:_SAMPLED_WORDS]
    # Code pages that decode every byte of this file alike count as one candidate.
    readings: dict[str, tuple[float, str]] = {}
    for encoding, (_, penalty) in _CODE_PAGES.items():
        if _decodes(present, encoding) and (letters := present.decode(encoding)) not in readings:
            readings[letters] = penalty + sum(_cost(word.decode(encoding)) for word in words), encoding
    (cost, best), *others = sorted(readings.values())
    rival_cost, rival = others[0] if others else (math.inf, best)
    sample = next((word for word in words if word.decode(best) != word.decode(rival)), words[0]).decode(best)
    count = sum(not character.isascii() for word in words for character in word.decode(best))
    # Western and Central European code pages differ in letters that are all plausible, so that guess is never safe.
    western = any(letter.isalpha() and not _is_cyrillic(letter) for letter in present.decode(best))
    sure = rival_cost - cost >= _CERTAINTY_MARGIN and cost <= _WORST_PLAUSIBLE_COST * count and not western
    return CodePageGuess(best, _CODE_PAGES[best][0], sure, sample)
