"""Inserts conditional page breaks, so that parts which belong together stay on one page."""

from collections.abc import Sequence

from reportlab.platypus import CondPageBreak, Flowable

from .paged_table import PagedTable, Text
from .style import HEIGHT, WIDTH

# A tie keeps a part on the same page as the next. A firm tie holds whenever its group fits on a page. A loose tie is
# dropped if its group is taller than _MOST_EMPTY.
LOOSE, FIRM = 1, 2
# This is the most of a page that may be left empty to keep a loosely tied group together.
_MOST_EMPTY = 0.75 * HEIGHT


def height_of(part: Flowable) -> float:
    """Return a part's height, including the space before and after it."""
    return float(part.getSpaceBefore() + part.wrap(WIDTH, HEIGHT)[1] + part.getSpaceAfter())


def _opening_height(part: Flowable) -> float:
    """Return the height of the smallest start of a part that may be left at the foot of a page."""
    return part.getSpaceBefore() + part.opening_height() if isinstance(part, Text | PagedTable) else height_of(part)


def _tied_ranges(start: int, end: int, ties: Sequence[int], strength: int) -> list[tuple[int, int]]:
    """Split the indices from `start` to `end` into ranges whose parts are tied with at least the given strength."""
    breaks = [place + 1 for place in range(start, end - 1) if ties[place] < strength]
    return list(zip([start, *breaks], [*breaks, end], strict=True))


def with_breaks(parts: Sequence[Flowable], ties: Sequence[int]) -> list[Flowable]:
    """Return the parts with a conditional page break before each tied group. `ties[n]` ties part n to the next."""

    def needed(start: int, end: int) -> float:
        return sum(map(height_of, parts[start : end - 1])) + _opening_height(parts[end - 1])

    story: list[Flowable] = []
    for group in _tied_ranges(0, len(parts), ties, LOOSE) if parts else ():
        whole = needed(*group)
        if _MOST_EMPTY < whole <= HEIGHT:
            story.append(CondPageBreak(_MOST_EMPTY))
        for start, end in [group] if whole <= _MOST_EMPTY else _tied_ranges(*group, ties, FIRM):
            room = needed(start, end)
            story += [CondPageBreak(min(room, HEIGHT - 1) if room <= HEIGHT else HEIGHT / 4), *parts[start:end]]
    return story
