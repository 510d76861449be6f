"""The report's font, and measuring and wrapping text in it."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Words, with the spaces after them. A sign of per cent or degrees stays with its number, and a Ukrainian
# "not" with its word: left at the end of a cell's line, it would seem to deny the next cell.
_PIECES = re.compile(r"(?:не )?[^ ]+(?: [%°][^ ]*)? *| +")


@cache
def font(name: str) -> TTFont:
    """One of the fonts that matplotlib ships, registered for embedding."""
    package = find_spec("matplotlib")
    assert package and package.origin
    loaded = TTFont(name, str(Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"))
    pdfmetrics.registerFont(loaded)
    return loaded


class _Widths(dict[str, float]):
    """In ems, looked up as characters are met. One that the font lacks has none."""

    def __init__(self, name: str) -> None:
        self._face = font(name).face

    def has(self, character: str) -> bool:
        return bool(self._face.charToGlyph.get(ord(character))) or character == "\u00a0"

    def __missing__(self, character: str) -> float:
        self[character] = self._face.charWidths[ord(character)] / 1000 if self.has(character) else 0.0
        return self[character]


_widths = cache(_Widths)


@cache
def _is_printable(character: str) -> bool:
    in_both = _widths(REGULAR).has(character) and _widths(BOLD).has(character)
    return character == "\n" or (" " <= character < "\ufeff" and in_both)


def printable(text: str, missing: set[str]) -> str:
    """The text with each character that the font lacks shown by its code, and added to `missing`."""
    if all(map(_is_printable, set(text))):
        return text
    text = re.sub("\r\n?", "\n", text).replace("\t", " ")
    lacking = {character for character in set(text) if not _is_printable(character)}
    missing |= lacking
    return text.translate({ord(character): f"[U+{ord(character):04X}]" for character in lacking})


@lru_cache(maxsize=1 << 16)
def _unit_width(text: str, name: str) -> float:
    return sum(map(_widths(name).__getitem__, text))


def text_width(text: str, name: str, size: float) -> float:
    return _unit_width(text, name) * size


def unbroken(text: str) -> list[str]:
    """The parts of a text that `wrapped` keeps on one line."""
    return [piece.rstrip(" ") for piece in _PIECES.findall(text.replace("\n", " "))] or [""]


def wrapped(text: str, name: str, size: float, width: float) -> list[str]:
    """Lines no wider than `width`, broken at spaces, or inside a word that is itself too long."""
    room = width / size + 1e-6
    if "\n" not in text and _unit_width(text, name) <= room:
        return [text]
    lines = []
    for paragraph in text.split("\n"):
        line, used = "", 0.0
        for piece in _PIECES.findall(paragraph):
            needed = _unit_width(piece.rstrip(" "), name)
            for part in piece if needed > room else (piece,):
                if line and used + _unit_width(part.rstrip(" "), name) > room:
                    lines.append(line.rstrip(" "))
                    line, used = "", 0.0
                line, used = line + part, used + _unit_width(part, name)
        lines.append(line.rstrip(" "))
    return lines


def shortened(text: str, name: str, size: float, width: float) -> str:
    """One line, ending in an ellipsis if the text is longer."""
    text = " ".join(text[:400].split())
    if text_width(text, name, size) <= width:
        return text
    while text and text_width(text + "…", name, size) > width:
        text = text[:-1]
    return text + "…"


def fitted(text: str, name: str, size: float, width: float, height: float, least: float) -> tuple[list[str], float]:
    """Lines for a box, and their size: smaller where they need it, and cut short only at the `least` size."""
    text = " ".join(text[:600].split())
    while True:
        lines, most = wrapped(text, name, size, width), max(int(height // (1.2 * size)), 1)
        whole_words = all(text_width(word, name, size) <= width for word in unbroken(text))
        if len(lines) <= most and (whole_words or size <= least):
            return lines, size
        if size <= least:
            return [*lines[: most - 1], shortened(" ".join(lines[most - 1 :]), name, size, width)], size
        size = max(size - 0.5, least)
