"""Lays out the boxes that make up a formula. Lengths are in points, measured from the left end of the baseline."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from .typeface import REGULAR, text_width

# In ems: the height of a capital, the depth of a descender, the height of a fraction bar, and a stroke's width.
_CAP, _DESCENT, _AXIS, _STROKE = 0.76, 0.2, 0.31, 0.06
_DESCENDING = frozenset("gjpqyQ()[]/|,;βγζημξρφχψдруфцщ")


@dataclass(frozen=True)
class TextRun:
    """A run of characters on one baseline. `stretch` scales it vertically, to make a tall bracket."""

    text: str
    size: float
    x: float = 0.0
    y: float = 0.0
    stretch: float = 1.0
    slanted: bool = False


@dataclass
class Box:
    """A laid-out part of a formula, which extends `above` and `below` its baseline.

    It holds text in `runs`, and straight lines in `strokes`, each as (x0, y0, x1, y1).
    """

    width: float = 0.0
    above: float = 0.0
    below: float = 0.0
    runs: list[TextRun] = field(default_factory=list)
    strokes: list[tuple[float, float, float, float]] = field(default_factory=list)

    def put(self, other: Box, x: float, y: float = 0.0) -> Box:
        """Copy another box into this one at (x, y), grow to enclose it, and return this box."""
        self.runs += [TextRun(run.text, run.size, run.x + x, run.y + y, run.stretch, run.slanted) for run in other.runs]
        self.strokes += [(x0 + x, y0 + y, x1 + x, y1 + y) for x0, y0, x1, y1 in other.strokes]
        self.width = max(self.width, x + other.width)
        self.above, self.below = max(self.above, other.above + y), max(self.below, other.below - y)
        return self


def text_box(text: str, size: float, slanted: bool = False) -> Box:
    """Return a box that holds one run of text."""
    below = _DESCENT * size * (not _DESCENDING.isdisjoint(text))
    return Box(text_width(text, REGULAR, size), _CAP * size, below, [TextRun(text, size, slanted=slanted)])


def in_a_row(boxes: Sequence[Box]) -> Box:
    """Return the boxes joined from left to right on one baseline."""
    row = Box()
    for box in boxes:
        row.put(box, row.width)
    return row


def fraction(top: Box, bottom: Box, size: float, bar: bool = True) -> Box:
    """Return `top` centred over `bottom`, with or without a bar between them."""
    width, axis, gap = max(top.width, bottom.width) + 0.3 * size, _AXIS * size, 0.2 * size
    box = Box(width, strokes=[(0.08 * size, axis, width - 0.08 * size, axis)] * bar)
    box.put(top, (width - top.width) / 2, axis + gap + max(top.below, 0.1 * size))
    return box.put(bottom, (width - bottom.width) / 2, axis - gap - bottom.above)


def with_scripts(base: Box, lower: Box | None, upper: Box | None, size: float) -> Box:
    """Return `base` with a subscript, a superscript or both."""
    box, x = Box().put(base, 0), base.width + 0.03 * size
    if lower:
        box.put(lower, x, -max((0.3 if upper else 0.2) * size, base.below - 0.1 * size))
    if upper:
        box.put(upper, x + 0.04 * size, max(0.42 * size, base.above - 0.4 * size, upper.below + 0.25 * size))
    return box


def with_limits(sign: Box, lower: Box | None, upper: Box | None, size: float) -> Box:
    """Return an operator, such as ∑, with its limits centred below and above it."""
    width = max(part.width for part in (sign, lower, upper) if part) + 0.2 * size
    box = Box(width).put(sign, (width - sign.width) / 2)
    if lower:
        box.put(lower, (width - lower.width) / 2, -sign.below - lower.above - 0.12 * size)
    if upper:
        box.put(upper, (width - upper.width) / 2, sign.above + upper.below + 0.12 * size)
    return box


def large_operator(sign: str, size: float) -> Box:
    """Return an enlarged operator, such as ∑ or ∫."""
    box = text_box(sign, 1.45 * size)
    box.below = _DESCENT * 1.45 * size
    return Box().put(box, 0, -0.1 * size)


def bracketed(opening: str, inside: Box, closing: str, size: float) -> Box:
    """Return `inside` between brackets that are stretched to its height."""
    stretch = max((inside.above + inside.below + 0.1 * size) / (0.9 * size), 1.0)
    y = (inside.above - inside.below) / 2 - _AXIS * size * stretch if stretch > 1 else 0.0

    def bracket(sign: str) -> Box:
        runs = [TextRun(sign, size, 0, y, stretch)]
        return Box(text_width(sign, REGULAR, size), y + _CAP * size * stretch, 0.14 * size * stretch - y, runs)

    return in_a_row([bracket(sign) if isinstance(sign, str) else sign for sign in (opening, inside, closing) if sign])


def square_root(inside: Box, size: float) -> Box:
    """Return `inside` under a square root sign."""
    top, foot, hook = inside.above + 0.16 * size, -inside.below, 0.62 * size
    end, knee = hook + inside.width + 0.15 * size, foot + 0.45 * size
    corners = [(0.05 * size, knee - 0.08 * size), (0.18 * size, knee), (0.36 * size, foot), (hook, top), (end, top)]
    strokes = [(*start, *stop) for start, stop in pairwise(corners)]
    return Box(end, top + _STROKE * size, strokes=strokes).put(inside, hook + 0.08 * size)


def overlined(inside: Box, size: float) -> Box:
    """Return `inside` with a bar over it."""
    level = inside.above + 0.14 * size
    return Box(0, level + _STROKE * size, strokes=[(0.12 * size, level, inside.width + 0.05 * size, level)]).put(
        inside, 0
    )
