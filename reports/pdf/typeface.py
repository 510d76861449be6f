"""The report's font, and measuring and wrapping text in it."""

import re
from functools import cache, lru_cache
from importlib.util import find_spec
from pathlib import Path

from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD, ITALIC = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSans-Oblique"
_PIECES = re.compile(r"[^ ]+ *| +")


@cache
def font(name: str) -> TTFont:
    """One of the fonts that matplotlib ships, registered for embedding."""
    package = find_spec("matplotlib")
    assert package and package.origin
    loaded = TTFont(name, str(Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / f"{name}.ttf"))
    pdfmetrics.registerFont(loaded)
    return loaded


@cache
def _widths(name: str) -> dict[str, float]:
    face = font(name).face
    return {
        chr(code): width / 1000 for code, width in face.charWidths.items() if face.charToGlyph.get(code) or code == 0xA0
    }


@cache
def _printable() -> frozenset[str]:
    shared = _widths(REGULAR).keys() & _widths(BOLD).keys()
    return frozenset(character for character in shared if " " <= character < "\ufeff") | {"\n"}


def printable(text: str, missing: set[str]) -> str:
    """The text with each character that the font lacks shown by its code, and added to `missing`."""
    if _printable().issuperset(text):
        return text
    text = re.sub("\r\n?", "\n", text).replace("\t", " ")
    lacking = set(text) - _printable()
    missing |= lacking
    return text.translate({ord(character): f"[U+{ord(character):04X}]" for character in lacking})


@lru_cache(maxsize=1 << 16)
def _unit_width(text: str, name: str) -> float:
    widths = _widths(name)
    return sum([widths.get(character, 0.0) for character in text])


def text_width(text: str, name: str, size: float) -> float:
    return _unit_width(text, name) * size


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
        whole_words = all(text_width(word, name, size) <= width for word in text.split(" "))
        if len(lines) <= most and (whole_words or size <= least):
            return lines, size
        if size <= least:
            return [*lines[: most - 1], shortened(" ".join(lines[most - 1 :]), name, size, width)], size
        size = max(size - 0.5, least)
