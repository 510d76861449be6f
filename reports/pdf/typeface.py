"""Loads the report's fonts, and measures, wraps and shortens text in them. A `name` parameter is a font's name."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Matches each unbreakable word with the spaces after it. A per cent or degree sign stays with its number. The Ukrainian
# "не" (not) stays with its word, because at the end of a cell's line it would seem to negate the next cell.
_WORDS = re.compile(r"(?:не )?[^ ]+(?: [%°][^ ]*)? *| +")


@cache
def font(name: str) -> TTFont:
    """Load one of the fonts that matplotlib ships, and register it for embedding."""
    package = find_spec("matplotlib")
    assert package and package.origin
    loaded = TTFont(name, str(Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"))
    pdfmetrics.registerFont(loaded)
    return loaded


class _CharacterWidths(dict[str, float]):
    """A font's character widths in ems, looked up on first use. A character that the font lacks has zero width."""

    def __init__(self, name: str) -> None:
        self._face = font(name).face

    def has(self, character: str) -> bool:
        return bool(self._face.charToGlyph.get(ord(character))) or character == "\u00a0"

    def __missing__(self, character: str) -> float:
        self[character] = self._face.charWidths[ord(character)] / 1000 if self.has(character) else 0.0
        return self[character]


_widths = cache(_CharacterWidths)


@cache
def _is_printable(character: str) -> bool:
    in_both = _widths(REGULAR).has(character) and _widths(BOLD).has(character)
    return character == "\n" or (" " <= character < "\ufeff" and in_both)


def printable(text: str, missing: set[str]) -> str:
    """Return the text with each character that the fonts lack replaced by its code, and add those to `missing`."""
    if all(map(_is_printable, set(text))):
        return text
    text = re.sub("\r\n?", "\n", text).replace("\t", " ")
    lacking = {character for character in set(text) if not _is_printable(character)}
    missing |= lacking
    return text.translate({ord(character): f"[U+{ord(character):04X}]" for character in lacking})


@lru_cache(maxsize=1 << 16)
def _width_in_ems(text: str, name: str) -> float:
    return sum(map(_widths(name).__getitem__, text))


def text_width(text: str, name: str, size: float) -> float:
    """Return the width of the text in points."""
    return _width_in_ems(text, name) * size


def unbreakable_words(text: str) -> list[str]:
    """Return the words and word groups that `wrap_text` keeps on one line."""
    return [piece.rstrip(" ") for piece in _WORDS.findall(text.replace("\n", " "))] or [""]


def wrap_text(text: str, name: str, size: float, width: float) -> list[str]:
    """Return lines no wider than `width`, broken at spaces, or inside a word that is too long for a line."""
    room = width / size + 1e-6
    if "\n" not in text and _width_in_ems(text, name) <= room:
        return [text]
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0.0
        for piece in _WORDS.findall(paragraph):
            needed = _width_in_ems(piece.rstrip(" "), name)
            for part in piece if needed > room else (piece,):
                if line and used + _width_in_ems(part.rstrip(" "), name) > room:
                    lines.append(line.rstrip(" "))
                    line, used = "", 0.0
                line, used = line + part, used + _width_in_ems(part, name)
        lines.append(line.rstrip(" "))
    return lines


def truncate_text(text: str, name: str, size: float, width: float) -> str:
    """Return the text as one line no wider than `width`, ending in an ellipsis if it was cut."""
    text = " ".join(text[:400].split())
    if text_width(text, name, size) <= width:
        return text
    while text and text_width(text + "…", name, size) > width:
        text = text[:-1]
    return text + "…"


def fit_text_to_box(
    text: str, name: str, size: float, width: float, height: float, least: float
) -> tuple[list[str], float]:
    """Return the lines and font size that fit the text in a box. The text shrinks to size `least` before it is cut."""
    text = " ".join(text[:600].split())
    while True:
        lines, most = wrap_text(text, name, size, width), max(int(height // (1.2 * size)), 1)
        whole_words = all(text_width(word, name, size) <= width for word in unbreakable_words(text))
        if len(lines) <= most and (whole_words or size <= least):
            return lines, size
        if size <= least:
            return [*lines[: most - 1], truncate_text(" ".join(lines[most - 1 :]), name, size, width)], size
        size = max(size - 0.5, least)
