"""Simplifying a two-terminal graph, and listing its minimal paths and cuts."""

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
class Merge:
    """Two parts that act as one."""

    in_series: bool
    first: int
    second: int


@dataclass(frozen=True)
class Core:
    """What is left of a graph once idle elements are gone and series and parallel ones are merged.

    Parts are numbered: the elements first, then each merge in turn. `links[a][b]` is the part between two nodes.
    """

    size: int
    useful: tuple[int, ...]
    merges: tuple[Merge, ...]
    links: dict[int, dict[int, int]]


def _useful_edges(edges: list[tuple[int, int]]) -> list[int]:
    """The edges on some path: those in one biconnected block with an imagined edge from source to sink."""
    around: dict[int, list[tuple[int, int]]] = defaultdict(list)
    for edge, (a, b) in enumerate(edges):
        if a != b:
            around[a].append((b, edge))
            around[b].append((a, edge))
    depth, lowest = {SOURCE: 0, SINK: 1}, {SINK: 1}
    block: list[int] = []
    stack = [(SINK, -1, 0, iter(around[SINK]))]
    while stack:
        node, entry, mark, rest = stack[-1]
        for other, edge in rest:
            if other not in depth:
                depth[other] = lowest[other] = depth[node] + 1
                stack.append((other, edge, len(block), iter(around[other])))
                block.append(edge)
                break
            if edge != entry and depth[other] < depth[node]:
                block.append(edge)
                lowest[node] = min(lowest[node], depth[other])
        else:
            stack.pop()
            if stack:
                parent = stack[-1][0]
                if lowest[node] >= depth[parent]:
                    del block[mark:]
                lowest[parent] = min(lowest[parent], lowest[node])
    return sorted(block)


def numbered(edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> list[tuple[int, int]]:
    """The edges between numbered nodes, SOURCE and SINK first."""
    if source == sink:
        raise ValueError("the source and the sink are different nodes")
    numbers = {source: SOURCE, sink: SINK}
    return [(numbers.setdefault(a, len(numbers)), numbers.setdefault(b, len(numbers))) for a, b in edges]


def simplify(edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> Core:
    """Reduce a graph without changing when its terminals are joined."""
    ends = numbered(edges, source, sink)
    useful = _useful_edges(ends)
    if not useful:
        raise UnreachableSinkError
    links: dict[int, dict[int, int]] = defaultdict(dict)
    merges: list[Merge] = []

    def merged(in_series: bool, first: int, second: int) -> int:
        merges.append(Merge(in_series, first, second))
        return len(edges) + len(merges) - 1

    def join(a: int, b: int, part: int) -> None:
        links[a][b] = links[b][a] = merged(False, links[a][b], part) if b in links[a] else part

    for edge in useful:
        join(*ends[edge], edge)
    waiting = list(links)
    while waiting:
        node = waiting.pop()
        if node > SINK and len(links.get(node, ())) == 2:
            (a, first), (b, second) = links.pop(node).items()
            del links[a][node], links[b][node]
            join(a, b, merged(True, first, second))
            waiting += [a, b]
    return Core(len(edges), tuple(useful), tuple(merges), dict(links))


def _members(nodes: int) -> Iterator[int]:
    while nodes:
        lowest = nodes & -nodes
        yield lowest.bit_length() - 1
        nodes ^= lowest


def _neighbour_sets(core: Core) -> dict[int, int]:
    return {node: sum(1 << other for other in others) for node, others in core.links.items()}


def _sink_side(neighbours: dict[int, int], barred: int) -> int:
    """The nodes that reach the sink without crossing `barred`. Sets of nodes are the bits of an integer."""
    reached = fresh = 1 << SINK
    while fresh:
        lowest = fresh & -fresh
        found = neighbours[lowest.bit_length() - 1] & ~(reached | barred)
        reached |= found
        fresh ^= lowest | found
    return reached


def _core_paths(core: Core) -> Iterator[list[int]]:
    neighbours = _neighbour_sets(core)
    stack: list[tuple[int, int, list[int]]] = [(SOURCE, 1 << SOURCE, [])]
    while stack:
        node, visited, parts = stack.pop()
        if node == SINK:
            yield parts
            continue
        onward = neighbours[node] & ~visited
        if onward & (onward - 1):  # A lone way on is known to lead to the sink.
            onward &= _sink_side(neighbours, visited)
        stack += [(other, visited | 1 << other, [*parts, core.links[node][other]]) for other in _members(onward)]


def _core_cuts(core: Core) -> Iterator[list[int]]:
    """A minimal cut leaves both sides connected. The source's side grows node by node, never the same way twice."""
    neighbours = _neighbour_sets(core)
    everything = sum(1 << node for node in neighbours)
    stack = [(1 << SOURCE, 1 << SINK)]
    while stack:
        near, kept_far = stack.pop()
        far = _sink_side(neighbours, near)
        if kept_far & ~far:
            continue
        near = everything & ~far
        crossing = [(a, b) for a in _members(near) for b in _members(neighbours[a] & far)]
        yield [core.links[a][b] for a, b in crossing]
        for node in sorted({b for _, b in crossing if not kept_far >> b & 1}):
            stack.append((near | 1 << node, kept_far))
            kept_far |= 1 << node


def minimal_sets(core: Core, cuts: bool, most: int) -> list[tuple[int, ...]] | None:
    """The minimal cuts or paths as sorted element numbers, shortest first; None if there are more than `most`."""
    counts = [1] * core.size
    for merge in core.merges:
        a, b = counts[merge.first], counts[merge.second]
        counts.append(a + b if merge.in_series == cuts else a * b)
    found, total = [], 0
    for parts in _core_cuts(core) if cuts else _core_paths(core):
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
