"""Sharing the page's width among the columns of a table. A column's needs are in ems."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from .typeface import BOLD, REGULAR, text_width, unbroken

_SMALLEST, _SMALLEST_LEVEL = 5.6, 6.2
_LONGEST_WORD, _LONGEST_LINE, _SLACK = 16, 60, 0.05
# A header that reads upward takes the width of two or three lines.
_TURNED_WIDTH = 3.0


@dataclass(frozen=True)
class Widths:
    """In points, with the size of the text. `turned` headers read upward, as they would not fit across."""

    columns: list[float]
    size: float
    turned: bool


def _needs(cells: Sequence[str], name: str) -> tuple[float, float]:
    """The longest word, and the longest line."""
    lines = dict.fromkeys("\n".join(dict.fromkeys(cells)).split("\n"))
    longest = sorted(lines, key=len)[-40:]
    word = max(text_width(word, name, 1) for line in longest for word in unbroken(line[:200]))
    return min(word, _LONGEST_WORD), min(max(text_width(line, name, 1) for line in longest), _LONGEST_LINE)


def _shared(least: list[float], most: list[float], room: float) -> list[float]:
    if sum(most) <= room:
        return [width + (room - sum(most)) / len(most) for width in most]
    if sum(least) > room:
        return [width * room / sum(least) for width in least]
    # Columns that want little get all of it, so that figures stay on one line and prose wraps.
    widths, spare = list(least), room - sum(least)
    for place, number in enumerate(sorted(range(len(most)), key=lambda n: most[n] - least[n])):
        extra = min(most[number] - least[number], spare / (len(most) - place))
        widths[number], spare = widths[number] + extra, spare - extra
    return widths


def fit_columns(
    titles: Sequence[str], columns: Sequence[Sequence[str]], bold: Collection[int], size: float, room: float
) -> Widths:
    """Widths that fill the room: first enough for each column's longest word, then for its longest line."""
    words, lines = zip(*(_needs(cells, BOLD if n in bold else REGULAR) for n, cells in enumerate(columns)), strict=True)
    heads = [max(text_width(word, BOLD, 1) for word in unbroken(title)) for title in titles]
    turned = any(titles) and sum(map(max, heads, words)) * _SMALLEST_LEVEL > room and len(titles) > 8
    halves = [text_width(title, BOLD, 1) / 2 for title in titles]
    if turned:
        heads = halves = [_TURNED_WIDTH] * len(titles)
    least = [max(pair) + _SLACK for pair in zip(heads, words, strict=True)]
    most = [max(needs) + _SLACK for needs in zip(heads, halves, words, lines, strict=True)]
    size = max(min(size, room / sum(least)), _SMALLEST)
    return Widths([width * size for width in _shared(least, most, room / size)], size, turned)
