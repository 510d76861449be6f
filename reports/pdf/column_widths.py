"""Divides the page's width among a table's columns. Required widths are measured in ems."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .typeface import BOLD, REGULAR, text_width, unbreakable_words

# In points: the smallest font size, and the smallest at which a wide table keeps its headers horizontal.
_MIN_SIZE, _MIN_HORIZONTAL_SIZE = 5.6, 6.2
_LONGEST_WORD, _LONGEST_LINE, _SLACK = 16, 60, 0.05
# A rotated header takes the width of two or three lines of text.
_TURNED_WIDTH = 3.0


@dataclass(frozen=True)
class Widths:
    """A table's column widths and font size, in points. `turned` means that the headers are rotated to fit."""

    columns: list[float]
    size: float
    turned: bool


def _required_widths(cells: Sequence[str], font_name: str) -> tuple[float, float]:
    """Return the widths of a column's longest word and longest line, each up to a cap."""
    lines = dict.fromkeys("\n".join(dict.fromkeys(cells)).split("\n"))
    longest = sorted(lines, key=len)[-40:]
    word = max(text_width(word, font_name, 1) for line in longest for word in unbreakable_words(line[:200]))
    return min(word, _LONGEST_WORD), min(max(text_width(line, font_name, 1) for line in longest), _LONGEST_LINE)


def _distribute(minimum: list[float], preferred: list[float], room: float) -> list[float]:
    """Return widths that add up to `room`, given each column's minimum and preferred width."""
    if sum(preferred) <= room:
        return [width + (room - sum(preferred)) / len(preferred) for width in preferred]
    if sum(minimum) > room:
        return [width * room / sum(minimum) for width in minimum]
    # Columns that need little extra get all of it, so that figures stay on one line and prose wraps.
    widths, spare = list(minimum), room - sum(minimum)
    for place, number in enumerate(sorted(range(len(preferred)), key=lambda n: preferred[n] - minimum[n])):
        extra = min(preferred[number] - minimum[number], spare / (len(preferred) - place))
        widths[number], spare = widths[number] + extra, spare - extra
    return widths


def fit_columns(
    titles: Sequence[str], columns: Sequence[Sequence[str]], bold: Collection[int], size: float, room: float
) -> Widths:
    """Return widths that fill `room`, allowing first for each column's longest word and then for its longest line.

    If the words do not fit, the font shrinks from `size`, and the headers of a table with many columns are rotated.
    """
    words, lines = zip(
        *(_required_widths(cells, BOLD if n in bold else REGULAR) for n, cells in enumerate(columns)), strict=True
    )
    heads = [max(text_width(word, BOLD, 1) for word in unbreakable_words(title)) for title in titles]
    turned = any(titles) and sum(map(max, heads, words)) * _MIN_HORIZONTAL_SIZE > room and len(titles) > 8
    halves = [text_width(title, BOLD, 1) / 2 for title in titles]
    if turned:
        heads = halves = [_TURNED_WIDTH] * len(titles)
    minimum = [max(pair) + _SLACK for pair in zip(heads, words, strict=True)]
    preferred = [max(needs) + _SLACK for needs in zip(heads, halves, words, lines, strict=True)]
    size = max(min(size, room / sum(minimum)), _MIN_SIZE)
    return Widths([width * size for width in _distribute(minimum, preferred, room / size)], size, turned)
