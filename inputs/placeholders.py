"""Recognise what people type in place of a value: ditto marks, dashes, and words such as "none" or "yes"."""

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
    """Return whether a text is a mark or a word that means "the same as the cell above"."""
    return bool(_DITTO.fullmatch(text)) or fold(text) in _spellings("ditto")


def join_column_texts(cells: Array) -> str:
    """Join a column's texts with null characters, so that one regex search covers them all. Repeats may be dropped."""
    items = cells.tolist()
    if len(set(items[:200])) < 100:
        items = list(set(items))
    try:
        return "\0".join(["", *items, ""])
    except TypeError:
        return "\0".join(["", *[cell for cell in items if type(cell) is str], ""])


def ditto_mask(cells: Array) -> Mask:
    """Return a mask of the cells that are ditto marks. For speed, only short texts without digits are tested."""
    found = set(filter(is_ditto, set(_SHORT_TEXT.findall(join_column_texts(cells)))))
    return np.fromiter((cell in found for cell in cells.tolist()), bool) if found else np.zeros(len(cells), bool)


def means_none(text: str) -> bool:
    """Return whether a text is only dashes or zeros, or is a word such as "no" or "none"."""
    return not text.strip("-–—−0 ") or fold(text) in _spellings("nothing")


def means_unknown(text: str) -> bool:
    """Return whether a text says that the value is not known, as "?" and «н/д» do."""
    return "?" in text or fold(text) in _spellings("unknown")


def is_yes(text: str) -> bool:
    return text == "+" or fold(text) in _spellings("yes")


def placeholder_mask(cells: Array, test: Callable[[str], bool]) -> Mask:
    """Return a mask of the filled cells whose text passes `test` and is short enough to be a placeholder."""
    items = cells.tolist()
    found = {cell for cell in set(items) - {""} if len(text := cell_text(cell)) <= 10 and test(text)}
    return np.fromiter((cell in found for cell in items), bool, len(items)) if found else np.zeros(len(items), bool)


def loose_name_key(name: str) -> str:
    """Return a key that ignores punctuation and leading zeros, so that КЛ-3, КЛ 3 and КЛ03 compare equal."""
    return " ".join(part.lstrip("0") for part in re.findall(r"\d+|[^\W\d_]+", fold_code(name)))


def carried_down(cells: Array, blanks_too: bool = False) -> Array:
    """Return the cells with each ditto mark, and each blank if `blanks_too`, replaced by the cell above.

    A ditto mark with nothing above it stays as it is.
    """
    repeats = ditto_mask(cells) | (blanks_too and cells == "")
    if not repeats.any():
        return cells
    above = cells[np.maximum.accumulate(np.where(repeats, 0, np.arange(len(cells))))]
    return np.where(above == "", cells, above)
