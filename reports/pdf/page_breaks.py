"""Where pages may break: what must stay with what follows it."""

from collections.abc import Sequence

from reportlab.platypus import CondPageBreak, Flowable

from .paged_table import Ledger, Text
from .style import HEIGHT, WIDTH

# A tie holds a part to the next. A firm one always holds; a loose one gives way if its group is taller than a page.
LOOSE, FIRM = 1, 2
# A loose tie also gives way rather than leave more of a page empty than this.
_MOST_EMPTY = 0.75 * HEIGHT


def height_of(part: Flowable) -> float:
    return float(part.getSpaceBefore() + part.wrap(WIDTH, HEIGHT)[1] + part.getSpaceAfter())


def _opening(part: Flowable) -> float:
    """The least of a part that may stand at the foot of a page."""
    return part.getSpaceBefore() + part.opening_height() if isinstance(part, Text | Ledger) else height_of(part)


def _chains(start: int, end: int, ties: Sequence[int], strength: int) -> list[tuple[int, int]]:
    breaks = [place + 1 for place in range(start, end - 1) if ties[place] < strength]
    return list(zip([start, *breaks], [*breaks, end], strict=True))


def with_breaks(parts: Sequence[Flowable], ties: Sequence[int]) -> list[Flowable]:
    """The parts, with a new page before each chain of tied ones that would not fit on the present page."""

    def needed(start: int, end: int) -> float:
        return sum(map(height_of, parts[start : end - 1])) + _opening(parts[end - 1])

    story: list[Flowable] = []
    for group in _chains(0, len(parts), ties, LOOSE) if parts else ():
        whole = needed(*group)
        if _MOST_EMPTY < whole <= HEIGHT:
            story.append(CondPageBreak(_MOST_EMPTY))
        for start, end in [group] if whole <= _MOST_EMPTY else _chains(*group, ties, FIRM):
            room = needed(start, end)
            story += [CondPageBreak(min(room, HEIGHT - 1) if room <= HEIGHT else HEIGHT / 4), *parts[start:end]]
    return story
