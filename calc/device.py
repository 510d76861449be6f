"""The reliability of a network in which a part may be drawn in several places, or an edge may conduct one way only.

A place is one edge of the network, and a part is the physical component drawn there. `calc.network` is enough where
every edge is two-way and is a part of its own.
"""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import cached_property, partial

from numpy.typing import ArrayLike

from . import bdd_ordering, graph
from .arrays import Floats, floats
from .bdd import BinaryDecisionDiagram, BinaryDecisionDiagramBuilder, SharedPartMerger, raised_recursion_limit
from .bdd_frontier import FAILED, NetworkTooLargeError
from .graph import SINK, SOURCE, UnreachableSinkError
from .network import MAX_SETS, Network, Structure

MAX_SHARED_PARTS = 100
# Budgets for a quick attempt and for a full one: steps of building a diagram, and cases of merging shared parts.
_FEW_STEPS, _MOST_STEPS = 15_000, 400_000
_FEW_CASES, _MOST_CASES = 1_000_000, 30_000_000


class Device(Structure):
    """A two-terminal network with shared parts or one-way edges, solved with a binary decision diagram.

    `part_of` gives the number of the part at each edge, from 0. An edge marked in `one_way` conducts only from its
    first node to its second. `q`, the paths, the cuts and the importance are all indexed by part, not by edge.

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
        self._ends, self._part_of, self._one_way = graph.number_nodes(edges, source, sink), part_of, one_way
        self._diagram = self._find_diagram(graph.simplify(edges, source, sink))

    def _find_diagram(self, core: graph.ReducedGraph) -> BinaryDecisionDiagram:
        """Return the device's diagram. No one variable ordering suits every device, so cheap attempts come first."""
        tree = bdd_ordering.group_places(core)
        as_drawn = bdd_ordering.order_as_drawn(tree)
        by_stage, by_mesh = (
            partial(bdd_ordering.order_by_shared_parts, tree, self._part_of, largest) for largest in (6, 24)
        )
        breadth_first = partial(bdd_ordering.order_breadth_first, self._ends, core.useful, self._part_of)
        if len(set(self._part_of)) == len(self._part_of):
            return self._build_in_order(as_drawn, self._part_of, 3 * _MOST_STEPS)
        for order in (by_stage, by_mesh, breadth_first):
            with suppress(NetworkTooLargeError):
                return self._build_in_order(order(), self._part_of, _FEW_STEPS)
        merger = SharedPartMerger(
            self._build_in_order(as_drawn, range(len(self._ends)), 3 * _MOST_STEPS), self._part_of
        )
        for order in (breadth_first, by_mesh) if merger.cost > _FEW_CASES else ():
            with suppress(NetworkTooLargeError):
                return self._build_in_order(order(), self._part_of, _MOST_STEPS)
        if merger.cost > _MOST_CASES:
            raise NetworkTooLargeError
        return merger.diagram()

    def _build_in_order(self, places: list[int], part_of: Sequence[int], budget: int) -> BinaryDecisionDiagram:
        """Return the diagram with the places in the given order, or raise NetworkTooLargeError after `budget` steps."""
        with raised_recursion_limit(len(places)):
            return self._eliminate_nodes(places, part_of, budget)

    def _eliminate_nodes(self, places: list[int], part_of: Sequence[int], budget: int) -> BinaryDecisionDiagram:
        """Build the diagram by eliminating the network's nodes until only the source and the sink are left.

        Eliminating a node connects each edge that enters it to each edge that leaves it.
        """
        order = list(dict.fromkeys(part_of[place] for place in places))
        levels, builder = {part: level for level, part in enumerate(order)}, BinaryDecisionDiagramBuilder(order, budget)
        outgoing: dict[int, dict[int, int]] = defaultdict(dict)
        incoming: dict[int, dict[int, None]] = defaultdict(dict)

        def join(a: int, b: int, conducts: int) -> None:
            """Add a connection from `a` to `b`, in parallel with any that is there already."""
            if a not in (b, SINK) and b != SOURCE:
                outgoing[a][b], incoming[b][a] = builder.either(outgoing[a].get(b, FAILED), conducts), None

        for place in reversed(places):
            (a, b), works = self._ends[place], builder.variable(levels[part_of[place]])
            join(a, b, works)
            if not self._one_way[place]:
                join(b, a, works)
        # The last places are eliminated first, so that each step only adds to the top of the diagram.
        for node in reversed(dict.fromkeys(node for place in places for node in self._ends[place] if node > SINK)):
            ways_out = outgoing.pop(node, {})
            for b in ways_out:
                del incoming[b][node]
            for a in incoming.pop(node, {}):
                way_in = outgoing[a].pop(node)
                for b, way_out in ways_out.items():
                    if a != b:
                        join(a, b, builder.both(way_in, way_out))
        if SINK not in outgoing[SOURCE]:
            raise UnreachableSinkError
        return builder.diagram(outgoing[SOURCE][SINK])

    @cached_property
    def useful(self) -> tuple[int, ...]:
        return tuple(sorted(part for part, _ in self._diagram.levels))

    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None:
        return self._diagram.minimal_sets(cuts, MAX_SETS, 2 * _MOST_STEPS)

    def unreliability(self, q: ArrayLike) -> Floats:
        return self._diagram.unreliability(floats(q))

    def birnbaum(self, q: ArrayLike) -> Floats:
        return self._diagram.birnbaum(floats(q))


def build_structure(
    edges: Sequence[tuple[Hashable, Hashable]],
    source: Hashable,
    sink: Hashable,
    part_of: Sequence[int],
    one_way: Sequence[bool],
) -> Structure:
    """Return a Network if no part is shared and no edge is one-way, as it solves wider meshes; otherwise a Device."""
    if not any(one_way) and list(part_of) == list(range(len(edges))):
        return Network(edges, source, sink)
    return Device(edges, source, sink, part_of, one_way)
