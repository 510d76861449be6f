"""A network drawn from source to sink, with its elements numbered."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from statistics import fmean

from reportlab.lib.colors import white
from reportlab.pdfgen.canvas import Canvas

from .charts import Picture
from .style import ACCENT, INK, MUTED, RULE, WIDTH
from .typeface import BOLD, REGULAR, shortened

Point = tuple[float, float]
_MOST_LABELLED = 60
_PER_ROW = 4


class Diagram:
    """Nodes stand in columns by their distance from the source, in a unit square."""

    def __init__(self, edges: Sequence[tuple[str, str]], source: str, sink: str) -> None:
        self._edges, self._terminals = edges, (source, sink)
        around = defaultdict(list)
        for a, b in edges:
            around[a].append(b)
            around[b].append(a)
        columns, seen = [[source]], {source, sink}
        while fresh := list(
            dict.fromkeys(other for node in columns[-1] for other in around[node] if other not in seen)
        ):
            seen.update(fresh)
            # Level with the nodes that lead to it, so that fewer edges cross.
            rank = {node: place for place, node in enumerate(columns[-1])}
            levels = {node: fmean(rank[other] for other in around[node] if other in rank) for node in fresh}
            columns.append(sorted(fresh, key=levels.__getitem__))
        columns.append([sink])
        if strays := [node for node in around if node not in seen]:
            columns.append(strays)
        self._places = {
            node: (x / (len(columns) - 1), 0.5 if len(column) == 1 else 1 - y / (len(column) - 1))
            for x, column in enumerate(columns)
            for y, node in enumerate(column)
        }
        self._tallest = max(map(len, columns))

    def _passes_a_node(self, a: str, b: str) -> bool:
        start, end = self._places[a], self._places[b]
        others = (place for node, place in self._places.items() if node not in (a, b))
        return len(self._edges) <= 400 and any(
            math.dist(start, p) + math.dist(p, end) < math.dist(start, end) + 1e-4 for p in others
        )

    def _draw(self, canvas: Canvas, box: tuple[float, float, float, float], strong: Collection[int] | None) -> None:
        """The whole diagram, or a small one in which the `strong` elements stand out."""
        left, bottom, width, height = box
        at = {node: (left + x * width, bottom + y * height) for node, (x, y) in self._places.items()}
        totals, drawn = Counter(frozenset(edge) for edge in self._edges), Counter[frozenset[str]]()
        small, middles = strong is not None, []
        for number, edge in enumerate(self._edges):
            a, b = sorted(edge)
            pair = frozenset(edge)
            spacing = min(8 if small else 20, height / totals[pair])
            bow = spacing * (drawn[pair] + 1 if self._passes_a_node(a, b) else drawn[pair] - (totals[pair] - 1) / 2)
            drawn[pair] += 1
            (x0, y0), (x1, y1) = at[a], at[b]
            length = math.dist(at[a], at[b])
            dx, dy = ((y0 - y1) / length * bow, (x1 - x0) / length * bow) if length else (0.0, spacing)
            chosen = strong is None or number in strong
            canvas.setStrokeColor(ACCENT if chosen else RULE)
            canvas.setLineWidth(1.8 if chosen and small else 0.8)
            reach = (x1 - x0) / 3 if length else -spacing / 2, (y1 - y0) / 3
            canvas.bezier(
                x0,
                y0,
                x0 + reach[0] + dx * 4 / 3,
                y0 + reach[1] + dy * 4 / 3,
                x1 - reach[0] + dx * 4 / 3,
                y1 - reach[1] + dy * 4 / 3,
                x1,
                y1,
            )
            # Off centre on a slope, so that the labels of two crossing edges do not meet.
            along = 0.4 if x0 != x1 and y0 != y1 and not bow else 0.5
            along = along if x0 < x1 else 1 - along
            middles.append((x0 + (x1 - x0) * along + dx, y0 + (y1 - y0) * along + dy))
        labelled = not small and len(self._edges) <= _MOST_LABELLED
        canvas.setLineWidth(0.7)
        canvas.setStrokeColor(ACCENT)
        for number, (x, y) in enumerate(middles if labelled else (), 1):
            canvas.setFillColor(white)
            canvas.rect(x - 8, y - 5.5, 16, 11, fill=1)
            canvas.setFillColor(INK)
            canvas.setFont(BOLD, 7)
            canvas.drawCentredString(x, y - 2.5, str(number))
        for node, (x, y) in at.items():
            canvas.setFillColor(INK)
            canvas.circle(x, y, 2.6 if labelled else 1.4, stroke=0, fill=1)
            if not small and (labelled or node in self._terminals):
                canvas.setFillColor(MUTED)
                canvas.setFont(REGULAR, 7)
                canvas.drawCentredString(
                    x, y + (-11 if self._places[node][1] < 0.5 else 7), shortened(node, REGULAR, 7, 70)
                )

    def whole(self) -> Picture:
        height = min(max(34.0 * self._tallest, 44), 260)
        return Picture(height + 44, lambda canvas: self._draw(canvas, (50, 22, WIDTH - 100, height), None))

    def highlights(self, sets: Sequence[tuple[int, ...]]) -> list[Picture]:
        """Rows of small diagrams, each with one path or cut standing out."""

        def row(shown: Sequence[tuple[int, ...]]) -> Picture:
            def paint(canvas: Canvas) -> None:
                width = WIDTH / _PER_ROW
                for place, elements in enumerate(shown):
                    self._draw(canvas, (place * width + 16, 18, width - 32, 34), elements)
                    canvas.setFillColor(INK)
                    canvas.setFont(REGULAR, 7)
                    canvas.drawCentredString(
                        (place + 0.5) * width, 2, shortened(set_text(elements), REGULAR, 7, width - 8)
                    )

            return Picture(58, paint)

        return [row(sets[start : start + _PER_ROW]) for start in range(0, len(sets), _PER_ROW)]


def set_text(elements: Sequence[int]) -> str:
    return "{" + ", ".join(str(element + 1) for element in elements) + "}"
