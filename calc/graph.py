"""Series-parallel reduction of a two-terminal graph, and listing of its minimal path sets and cut sets."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from math import prod

SOURCE, SINK = 0, 1


class UnreachableSinkError(ValueError):
    """No chain of elements joins the source to the sink."""


@dataclass(frozen=True)
class SeriesParallelMerge:
    """Two parts in series or in parallel, which the reduced graph treats as one part."""

    in_series: bool
    first: int
    second: int


@dataclass(frozen=True)
class ReducedGraph:
    """A graph after the edges on no source-to-sink path are removed, and series and parallel edges are merged.

    Parts are numbered: first the `size` original edges (the elements), then each of the `merges` in turn. `useful`
    lists the elements that lie on some path. `links[a][b]` is the part between nodes a and b.
    """

    size: int
    useful: tuple[int, ...]
    merges: tuple[SeriesParallelMerge, ...]
    links: dict[int, dict[int, int]]


def useful_edges(edges: list[tuple[int, int]]) -> list[int]:
    """Return the edges that lie on some path from the source to the sink.

    They are the edges in the same biconnected component as an imaginary edge between the source and the sink.
    """
    adjacent: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for edge, (a, b) in enumerate(edges):
        if a != b:
            adjacent[a].append((b, edge))
            adjacent[b].append((a, edge))
    depth, lowest = {SOURCE: 0, SINK: 1}, {SINK: 1}
    block: list[int] = []
    stack = [(SINK, -1, 0, iter(adjacent[SINK]))]
    while stack:
        node, entry_edge, block_start, rest = stack[-1]
        for other, edge in rest:
            if other not in depth:
                depth[other] = lowest[other] = depth[node] + 1
                stack.append((other, edge, len(block), iter(adjacent[other])))
                block.append(edge)
                break
            if edge != entry_edge and depth[other] < depth[node]:
                block.append(edge)
                lowest[node] = min(lowest[node], depth[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                if lowest[node] >= depth[parent]:
                    del block[block_start:]
                lowest[parent] = min(lowest[parent], lowest[node])
    return sorted(block)


def number_nodes(edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> list[tuple[int, int]]:
    """Return the edges with numbers in place of node names. The source becomes SOURCE, and the sink SINK."""
    if source == sink:
        raise ValueError("the source and the sink must be different nodes")
    numbers = {source: SOURCE, sink: SINK}
    return [(numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers))) for a, b in edges]


def simplify(edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> ReducedGraph:
    """Return the series-parallel reduction of a graph, or raise UnreachableSinkError if it has no path to the sink."""
    ends = number_nodes(edges, source, sink)
    useful = useful_edges(ends)
    if not useful:
        raise UnreachableSinkError
    links: dict[int, dict[int, int]] = defaultdict(dict)
    merges: list[SeriesParallelMerge] = []

    def add_merge(in_series: bool, first: int, second: int) -> int:
        merges.append(SeriesParallelMerge(in_series, first, second))
        return len(edges) + len(merges) - 1

    def join(a: int, b: int, part: int) -> None:
        links[a][b] = links[b][a] = add_merge(False, links[a][b], part) if b in links[a] else part

    for edge in useful:
        join(*ends[edge], edge)
    waiting = list(links)
    while waiting:
        node = waiting.pop()
        if node > SINK and len(links.get(node, ())) == 2:
            (a, first), (b, second) = links.pop(node).items()
            del links[a][node], links[b][node]
            join(a, b, add_merge(True, first, second))
            waiting += [a, b]
    return ReducedGraph(len(edges), tuple(useful), tuple(merges), dict(links))


def _members(nodes: int) -> Iterator[int]:
    """Yield the nodes of a set that is stored as the bits of an integer."""
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def _neighbour_sets(core: ReducedGraph) -> dict[int, int]:
    """Return each node's neighbours, as the bits of an integer."""
    return {node: sum(1 << other for other in others) for node, others in core.links.items()}


def _sink_side(neighbours: dict[int, int], barred: int) -> int:
    """Return the nodes that can reach the sink without passing through `barred`. Both sets are bit masks."""
    reached = unexplored = 1 << SINK
    while unexplored:
        lowest = unexplored & -unexplored
        found = neighbours[lowest.bit_length() - 1] & ~(reached | barred)
        reached |= found
        unexplored ^= lowest | found
    return reached


def _reduced_paths(core: ReducedGraph) -> Iterator[list[int]]:
    """Yield the parts of each minimal path of the reduced graph."""
    neighbours = _neighbour_sets(core)
    stack: list[tuple[int, int, list[int]]] = [(SOURCE, 1 << SOURCE, [])]
    while stack:
        node, visited, parts = stack.pop()
        if node == SINK:
            yield parts
            continue
        onward = neighbours[node] & ~visited
        if onward & (onward - 1):  # If there is only one next node, it is known to lead to the sink.
            onward &= _sink_side(neighbours, visited)
        stack += [(other, visited | 1 << other, [*parts, core.links[node][other]]) for other in _members(onward)]


def _reduced_cuts(core: ReducedGraph) -> Iterator[list[int]]:
    """Yield the parts of each minimal cut of the reduced graph.

    A cut is minimal when the nodes on each side of it are connected. The source's side is grown one node at a time, and
    the nodes already tried are kept on the sink's side, so that no cut is found twice.
    """
    neighbours = _neighbour_sets(core)
    everything = sum(1 << node for node in neighbours)
    stack = [(1 << SOURCE, 1 << SINK)]
    while stack:
        source_side, kept_on_sink_side = stack.pop()
        sink_side = _sink_side(neighbours, source_side)
        if kept_on_sink_side & ~sink_side:
            continue
        source_side = everything & ~sink_side
        crossing = [(a, b) for a in _members(source_side) for b in _members(neighbours[a] & sink_side)]
        yield [core.links[a][b] for a, b in crossing]
        for node in sorted({b for _, b in crossing if not kept_on_sink_side >> b & 1}):
            stack.append((source_side | 1 << node, kept_on_sink_side))
            kept_on_sink_side |= 1 << node


def minimal_sets(core: ReducedGraph, cuts: bool, most: int) -> list[tuple[int, ...]] | None:
    """Return the minimal cut sets (if `cuts`) or path sets, or None if there are more than `most`.

    Each set is a sorted tuple of element numbers, and the shortest sets come first.
    """
    counts = [1] * core.size
    for merge in core.merges:
        a, b = counts[merge.first], counts[merge.second]
        counts.append(a + b if merge.in_series == cuts else a * b)
    found, total = [], 0
    for parts in _reduced_cuts(core) if cuts else _reduced_paths(core):
        total += prod(counts[part] for part in parts)
        if total > most:
            return None
        found.append(parts)
    choices: dict[int, list[tuple[int, ...]]] = {element: [(element,)] for element in range(core.size)}
    for part, merge in enumerate(core.merges, core.size):
        first, second = choices.pop(merge.first), choices.pop(merge.second)
        choices[part] = first + second if merge.in_series == cuts else [a + b for a in first for b in second]
    sets = [
        tuple(sorted(element for piece in pieces for element in piece))
        for parts in found
        for pieces in product(*(choices[part] for part in parts))
    ]
    return sorted(sets, key=lambda elements: (len(elements), elements))
