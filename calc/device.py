"""A network in which one part may be drawn in several places, and an element may conduct one way only."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property, partial

from numpy.typing import ArrayLike

from . import bdd_ordering, graph
from .arrays import Floats, floats
from .bdd import Builder, Diagram, Tying, recursion_depth
from .bdd_frontier import FAILED, NetworkTooLargeError
from .graph import SINK, SOURCE, UnreachableSinkError
from .network import MAX_SETS, Network, Structure

MAX_SHARED_PARTS = 100
# Steps of building a diagram, and cases of tying one: first what takes no time to speak of, then the most allowed.
_FEW_STEPS, _MOST_STEPS = 15_000, 400_000
_FEW_CASES, _MOST_CASES = 1_000_000, 30_000_000


class Device(Structure):
    """`part_of` numbers the part at each edge, from 0; `q`, paths, cuts and importance are over the parts.

    >>> pairs = [("in", 1), (1, "out"), ("in", 2), (2, "out"), ("in", 3), (3, "out")]
    >>> voting = Device(pairs, "in", "out", part_of=[0, 1, 0, 2, 1, 2], one_way=[False] * 6)
    >>> round(1 - float(voting.unreliability([0.2] * 3)), 6), voting.cuts
    (0.896, [(0, 1), (0, 2), (1, 2)])
    """

    def __init__(
        self,
        edges: Sequence[tuple[Hashable, Hashable]],
        source: Hashable,
        sink: Hashable,
        part_of: Sequence[int],
        one_way: Sequence[bool],
    ) -> None:
        self.size = max(part_of) + 1
        self._ends, self._part_of, self._one_way = graph.numbered(edges, source, sink), part_of, one_way
        self._diagram = self._solved(graph.simplify(edges, source, sink))

    def _solved(self, core: graph.Core) -> Diagram:
        """No one way suits every device, so the cheap ways are tried first."""
        nest = bdd_ordering.nesting(core)
        as_drawn = bdd_ordering.swept(nest)
        by_stage, by_mesh = (partial(bdd_ordering.gathered, nest, self._part_of, largest) for largest in (6, 24))
        abreast = partial(bdd_ordering.abreast, self._ends, core.useful, self._part_of)
        if len(set(self._part_of)) == len(self._part_of):
            return self._built(as_drawn, self._part_of, 3 * _MOST_STEPS)
        for order in (by_stage, by_mesh, abreast):
            with suppress(NetworkTooLargeError):
                return self._built(order(), self._part_of, _FEW_STEPS)
        tying = Tying(self._built(as_drawn, range(len(self._ends)), 3 * _MOST_STEPS), self._part_of)
        for order in (abreast, by_mesh) if tying.cost > _FEW_CASES else ():
            with suppress(NetworkTooLargeError):
                return self._built(order(), self._part_of, _MOST_STEPS)
        if tying.cost > _MOST_CASES:
            raise NetworkTooLargeError
        return tying.diagram()

    def _built(self, places: list[int], part_of: Sequence[int], budget: int) -> Diagram:
        with recursion_depth(len(places)):
            return self._eliminate_nodes(places, part_of, budget)

    def _eliminate_nodes(self, places: list[int], part_of: Sequence[int], budget: int) -> Diagram:
        """Take out node after node, joining each way into it to each way out, until the terminals are left."""
        order = list(dict.fromkeys(part_of[place] for place in places))
        levels, builder = {part: level for level, part in enumerate(order)}, Builder(order, budget)
        onward: dict[int, dict[int, int]] = defaultdict(dict)
        back: dict[int, dict[int, None]] = defaultdict(dict)

        def join(a: int, b: int, conducts: int) -> None:
            if a not in (b, SINK) and b != SOURCE:
                onward[a][b], back[b][a] = builder.either(onward[a].get(b, FAILED), conducts), None

        for place in reversed(places):
            (a, b), works = self._ends[place], builder.variable(levels[part_of[place]])
            join(a, b, works)
            if not self._one_way[place]:
                join(b, a, works)
        # The last places go first, so that each step adds to the top of the diagram and leaves the rest as it is.
        for node in reversed(dict.fromkeys(node for place in places for node in self._ends[place] if node > SINK)):
            ways_out = onward.pop(node, {})
            for b in ways_out:
                del back[b][node]
            for a in back.pop(node, {}):
                way_in = onward[a].pop(node)
                for b, way_out in ways_out.items():
                    if a != b:
                        join(a, b, builder.both(way_in, way_out))
        if SINK not in onward[SOURCE]:
            raise UnreachableSinkError
        return builder.diagram(onward[SOURCE][SINK])

    @cached_property
    def useful(self) -> tuple[int, ...]:
        return tuple(sorted(part for part, _ in self._diagram.levels))

    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None:
        return self._diagram.minimal_sets(cuts, MAX_SETS, 2 * _MOST_STEPS)

    def unreliability(self, q: ArrayLike) -> Floats:
        return self._diagram.unreliability(floats(q))

    def birnbaum(self, q: ArrayLike) -> Floats:
        return self._diagram.birnbaum(floats(q))


def structure_of(
    edges: Sequence[tuple[Hashable, Hashable]],
    source: Hashable,
    sink: Hashable,
    part_of: Sequence[int],
    one_way: Sequence[bool],
) -> Structure:
    """A plain network where that will do, as its method reaches wider meshes."""
    if not any(one_way) and list(part_of) == list(range(len(edges))):
        return Network(edges, source, sink)
    return Device(edges, source, sink, part_of, one_way)
