"""Draws a reliability network from source to sink, with its parts numbered."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from statistics import fmean

from reportlab.lib.colors import white
from reportlab.pdfgen.canvas import Canvas

from .charts import CanvasFlowable
from .style import ACCENT, INK, MUTED, RULE, WIDTH
from .typeface import BOLD, REGULAR, truncate_text

Point = tuple[float, float]
Curve = tuple[Point, Point, Point, Point]
_MOST_LABELLED, _MOST_ROUTED = 60, 400
_PER_ROW = 4
_BOX_WIDTH, _BOX_HEIGHT = 16.0, 11.0


@dataclass(frozen=True)
class Link:
    """An edge of the network. Several edges may share one `part`. `vote` is the "k/n" label of a redundant block."""

    start: str
    end: str
    part: int
    one_way: bool = False
    vote: str = ""


def _node_columns(links: Sequence[Link], source: str, sink: str) -> list[list[str]]:
    """Group the nodes into columns by their breadth-first distance from the source.

    Each column is sorted by the mean position of the nodes' neighbours in the previous one, so that fewer links cross.
    The sink comes next, followed by any nodes that were not reached.
    """
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.start].append(link.end)
        neighbours[link.end].append(link.start)
    columns, seen = [[source]], {source, sink}
    while frontier := list(
        dict.fromkeys(other for node in columns[-1] for other in neighbours[node] if other not in seen)
    ):
        seen.update(frontier)
        rank = {node: place for place, node in enumerate(columns[-1])}
        levels = {node: fmean(rank[other] for other in neighbours[node] if other in rank) for node in frontier}
        columns.append(sorted(frontier, key=levels.__getitem__))
    unreached = [node for node in neighbours if node not in seen]
    return [*columns, [sink], *([unreached] if unreached else [])]


def _node_positions(columns: list[list[str]], links: Sequence[Link]) -> dict[str, Point]:
    """Return each node's position in a unit square.

    A node that is alone in its column and continues a single branch stays at that branch's height.
    """
    neighbours = defaultdict(set)
    for link in links:
        neighbours[link.start].add(link.end)
        neighbours[link.end].add(link.start)
    places: dict[str, Point] = {}
    for x, column in enumerate(columns):
        for y, node in enumerate(column):
            behind = [places[other][1] for other in neighbours[node] if other in places]
            alone = behind[0] if len(behind) == 1 and x < len(columns) - 1 else 0.5
            places[node] = x / (len(columns) - 1), alone if len(column) == 1 else 1 - y / (len(column) - 1)
    return places


def _bezier(start: Point, end: Point, bow: float) -> Curve:
    """Return a cubic Bézier curve whose middle is `bow` away from the straight line, or a loop if the ends meet."""
    (x0, y0), (x1, y1), length = start, end, math.dist(start, end)
    if not length:
        return start, (x0 - 14, y0 + 28), (x0 + 14, y0 + 28), end
    dx, dy = (y0 - y1) / length * bow * 4 / 3, (x1 - x0) / length * bow * 4 / 3
    across, up = (x1 - x0) / 3, (y1 - y0) / 3
    return start, (x0 + across + dx, y0 + up + dy), (x1 - across + dx, y1 - up + dy), end


def _bezier_point(curve: Curve, t: float) -> Point:
    weights = (1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t * t * (1 - t), t**3
    x, y = (sum(weight * point[axis] for weight, point in zip(weights, curve, strict=True)) for axis in (0, 1))
    return x, y


def _draw_arrowhead(canvas: Canvas, curve: Curve, t: float, size: float) -> None:
    (x, y), (ahead_x, ahead_y) = _bezier_point(curve, t), _bezier_point(curve, t + 0.01)
    angle = math.atan2(ahead_y - y, ahead_x - x)
    head = canvas.beginPath()
    head.moveTo(x + size * math.cos(angle), y + size * math.sin(angle))
    for turn in (2.5, -2.5):
        head.lineTo(x + size * math.cos(angle + turn), y + size * math.sin(angle + turn))
    head.close()
    canvas.drawPath(head, stroke=0, fill=1)


class NetworkDiagram:
    """Lays out a network in columns by distance from the source, and draws it whole or with parts highlighted."""

    def __init__(self, links: Sequence[Link], source: str, sink: str) -> None:
        self._links, self._terminals = links, (source, sink)
        columns = _node_columns(links, source, sink)
        self._positions, self._tallest = _node_positions(columns, links), max(map(len, columns))
        self._labelled = len(links) <= _MOST_LABELLED and len(columns) * (_BOX_WIDTH + 6) <= WIDTH - 100
        self._shared = {part for part, count in Counter(link.part for link in links).items() if count > 1}
        self._parallel_counts = Counter(frozenset((link.start, link.end)) for link in links)
        self._detours = {
            pair for pair in self._parallel_counts if len(links) <= _MOST_ROUTED and self._passes_a_node(pair)
        }

    def _passes_a_node(self, pair: frozenset[str]) -> bool:
        """Return whether the straight line between a pair of nodes runs through another node."""
        start, end = self._positions[min(pair)], self._positions[max(pair)]
        others = (place for node, place in self._positions.items() if node not in pair)
        return any(math.dist(start, p) + math.dist(p, end) < math.dist(start, end) + 1e-4 for p in others)

    def _curves(self, at: dict[str, Point], height: float, widest: float) -> list[Curve]:
        """Return each link's curve, from its start to its end. Links between the same two nodes curve apart."""
        drawn, curves = Counter[frozenset[str]](), []
        for link in self._links:
            pair = frozenset((link.start, link.end))
            lane = drawn[pair] + 1 if pair in self._detours else (self._parallel_counts[pair] - 1) / 2 - drawn[pair]
            drawn[pair] += 1
            side = 1 if at[link.start] < at[link.end] else -1
            curves.append(
                _bezier(at[link.start], at[link.end], side * lane * min(widest, height / self._parallel_counts[pair]))
            )
        return curves

    def _draw_part_box(self, canvas: Canvas, link: Link, middle: Point) -> None:
        """Draw a part's numbered box, shaded if several links share the part, and doubled for a redundant block."""
        x, y = middle
        canvas.setFillColor(RULE if link.part in self._shared else white)
        for offset in (2, 0) if link.vote else (0,):
            canvas.rect(x - _BOX_WIDTH / 2 + offset, y - _BOX_HEIGHT / 2 + offset, _BOX_WIDTH, _BOX_HEIGHT, fill=1)
        canvas.setFillColor(INK)
        canvas.setFont(BOLD, 7)
        canvas.drawCentredString(x, y - 2.5, str(link.part + 1))
        if link.vote:
            canvas.setFont(REGULAR, 6.5)
            canvas.drawCentredString(x + 1, y + _BOX_HEIGHT / 2 + 4, link.vote)

    def _draw(
        self, canvas: Canvas, box: tuple[float, float, float, float], highlighted: Collection[int] | None
    ) -> None:
        """Draw the full diagram in `box` or, if `highlighted` is given, a small one that emphasises those parts."""
        left, bottom, width, height = box
        at = {node: (left + x * width, bottom + y * height) for node, (x, y) in self._positions.items()}
        small = highlighted is not None
        labelled = self._labelled and not small
        curves = self._curves(at, height, 8 if small else 24)
        for link, curve in zip(self._links, curves, strict=True):
            chosen = highlighted is None or link.part in highlighted
            canvas.setStrokeColor(colour := ACCENT if chosen else RULE)
            canvas.setLineWidth(1.8 if chosen and small else 0.8)
            canvas.bezier(*curve[0], *curve[1], *curve[2], *curve[3])
            if link.one_way:
                canvas.setFillColor(colour)
                _draw_arrowhead(canvas, curve, 0.82 if labelled else 0.55, 3.6 if labelled else 2.8)
        canvas.setLineWidth(0.7)
        canvas.setStrokeColor(ACCENT)
        for link, curve in zip(self._links, curves, strict=True) if labelled else ():
            (x0, y0), (x1, y1) = curve[0], curve[3]
            # A sloping link has its label off centre, so that the labels of two crossing links do not overlap.
            along = 0.5 if x0 == x1 or y0 == y1 else 0.4 if x0 < x1 else 0.6
            self._draw_part_box(canvas, link, _bezier_point(curve, along))
        for node, (x, y) in at.items():
            canvas.setFillColor(INK)
            canvas.circle(x, y, 2.6 if labelled else 1.4, stroke=0, fill=1)
            if not small and (labelled or node in self._terminals):
                canvas.setFillColor(MUTED)
                canvas.setFont(REGULAR, 7)
                rise = -13 if self._positions[node][1] < 0.5 else 9
                canvas.drawCentredString(x, y + rise, truncate_text(node, REGULAR, 7, 70))

    def whole(self) -> CanvasFlowable:
        """Return the full-size diagram."""
        height = min(max(34.0 * self._tallest, 24.0 * max(self._parallel_counts.values()), 44), 260)
        return CanvasFlowable(height + 44, lambda canvas: self._draw(canvas, (50, 22, WIDTH - 100, height), None))

    def highlights(self, sets: Sequence[tuple[int, ...]]) -> list[CanvasFlowable]:
        """Return rows of small diagrams, each of which highlights one path set or cut set."""

        def row(shown: Sequence[tuple[int, ...]]) -> CanvasFlowable:
            def paint(canvas: Canvas) -> None:
                width = WIDTH / _PER_ROW
                for place, parts in enumerate(shown):
                    self._draw(canvas, (place * width + 16, 18, width - 32, 34), set(parts))
                    canvas.setFillColor(INK)
                    canvas.setFont(REGULAR, 7)
                    canvas.drawCentredString(
                        (place + 0.5) * width, 2, truncate_text(part_set_text(parts), REGULAR, 7, width - 8)
                    )

            return CanvasFlowable(58, paint)

        return [row(sets[start : start + _PER_ROW]) for start in range(0, len(sets), _PER_ROW)]


def part_set_text(elements: Sequence[int]) -> str:
    """Return part indices as a printed set numbered from 1, such as "{1, 3}"."""
    return "{" + ", ".join(str(element + 1) for element in elements) + "}"
