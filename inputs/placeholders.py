"""What people type in a cell that has no value of its own."""

import re
from collections.abc import Callable
from functools import cache

import numpy as np

from ..calc.arrays import Array, Mask
from ..words import catalogues
from .grid import cell_text
from .names import fold, fold_code

_DITTO = re.compile(r"""[-–—\s]*(?://|\|\||["«»“”„″〃]+|'')[-–—\s]*""")
_SHORT_TEXT = re.compile(r"\0([^0-9\0]{1,10}+)(?=\0)")


@cache
def _spellings(kind: str) -> frozenset[str]:
    return frozenset(fold(word) for words in catalogues() for word in words.entries[f"placeholder.{kind}"])


def is_ditto(text: str) -> bool:
    """The same as the cell above."""
    return bool(_DITTO.fullmatch(text)) or fold(text) in _spellings("ditto")


def texts_of(cells: Array) -> str:
    """The texts of a column between null characters, to be searched in one pass."""
    items = cells.tolist()
    if len(set(items[:200])) < 100:
        items = list(set(items))
    try:
        return "\0".join(["", *items, ""])
    except TypeError:
        return "\0".join(["", *[cell for cell in items if type(cell) is str], ""])


def dittos(cells: Array) -> Mask:
    """Quick on a long column of names, since a ditto mark is short and has no digit."""
    found = set(filter(is_ditto, set(_SHORT_TEXT.findall(texts_of(cells)))))
    return np.fromiter((cell in found for cell in cells.tolist()), bool) if found else np.zeros(len(cells), bool)


def is_nothing(text: str) -> bool:
    return not text.strip("-–—−0 ") or fold(text) in _spellings("nothing")


def is_yes(text: str) -> bool:
    return text == "+" or fold(text) in _spellings("yes")


def saying(cells: Array, test: Callable[[str], bool]) -> Mask:
    """The filled cells whose text meets a test. A placeholder is short."""
    items = cells.tolist()
    found = {cell for cell in set(items) - {""} if len(text := cell_text(cell)) <= 10 and test(text)}
    return np.fromiter((cell in found for cell in items), bool, len(items)) if found else np.zeros(len(items), bool)


def loosely(name: str) -> str:
    """Alike for КЛ-3, КЛ 3 and КЛ03, which are most likely one name."""
    return " ".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", fold_code(name)))
