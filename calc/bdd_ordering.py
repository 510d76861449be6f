"""Orders in which to decide a device's places. The size of its decision diagram depends on little else."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from .bdd_frontier import edge_order
from .graph import SOURCE, Core

# A place, or a group of places that belong together.
Nest: TypeAlias = "int | list[Nest]"


def nesting(core: Core) -> list[Nest]:
    """The places from source to sink, grouped by series, by parallel, and by the meshes between single nodes."""
    nests: list[Nest] = list(range(core.size))
    in_series: list[bool | None] = [None] * core.size
    for merge in core.merges:
        members: list[Nest] = []
        for part in (merge.first, merge.second):
            nest = nests[part]
            members += nest if isinstance(nest, list) and in_series[part] == merge.in_series else [nest]
        nests.append(members)
        in_series.append(merge.in_series)
    edges = edge_order(core.links)
    leaves = {node: step for step, edge in enumerate(edges) for node in edge}
    meshes: list[Nest] = []
    mesh, frontier = list["Nest"](), set[int]()
    for step, (a, b) in enumerate(edges):
        mesh.append(nests[core.links[a][b]])
        frontier = {node for node in (*frontier, a, b) if leaves[node] > step}
        if len(frontier) <= 1:
            meshes.append(mesh)
            mesh = []
    return meshes


def swept(nest: Nest) -> list[int]:
    """The places as they are drawn."""
    places, waiting = [], [nest]
    while waiting:
        if isinstance(item := waiting.pop(), int):
            places.append(item)
        else:
            waiting += reversed(item)
    return places


def _groups(nest: Nest, largest: int) -> Iterator[list[int]]:
    waiting = [nest]
    while waiting:
        item = waiting.pop()
        if len(places := swept(item)) <= largest or isinstance(item, int):
            yield places
        else:
            waiting += reversed(item)


def gathered(nest: Nest, part_of: Sequence[int], largest: int) -> list[int]:
    """Groups of up to `largest` places, those that share a part brought together. It suits stages in series."""
    groups = list(_groups(nest, largest))
    parts = [{part_of[place] for place in group} for group in groups]
    holders = defaultdict(list)
    for number, own in enumerate(parts):
        for part in own:
            holders[part].append(number)
    left = Counter({part: len(numbers) for part, numbers in holders.items()})
    done: dict[int, None] = {}

    def opened(number: int) -> tuple[int, int]:
        """How many more parts would be half placed."""
        return sum((left[part] > 1) - (left[part] < len(holders[part])) for part in parts[number]), number

    for start in range(len(groups)):
        linked = {start} - done.keys()
        while linked:
            done[number := min(linked, key=opened)] = None
            left.subtract(parts[number])
            linked = {*linked, *(other for part in parts[number] for other in holders[part])} - done.keys()
    return [place for number in done for place in groups[number]]


def abreast(ends: Sequence[tuple[int, int]], useful: Sequence[int], part_of: Sequence[int]) -> list[int]:
    """Outward from the source, and from every place of each part met. It suits a mesh whose stretches repeat parts."""
    at_node, of_part = defaultdict(list), defaultdict(list)
    for place in useful:
        of_part[part_of[place]].append(place)
        for node in ends[place]:
            at_node[node].append(place)
    order, nodes = [], [SOURCE]
    for node in nodes:
        for met in at_node.pop(node, ()):
            for place in of_part.pop(part_of[met], ()):
                order.append(place)
                nodes += ends[place]
    return order
