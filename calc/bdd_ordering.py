"""Variable orderings for a device's binary decision diagram, whose size depends mostly on the ordering.

A place is one edge of the device's block diagram, and `part_of[place]` is the physical part drawn there. Each ordering
is a list of places. `calc.device` tries them in turn.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from typing import TypeAlias

from .bdd_frontier import edge_order
from .graph import SOURCE, ReducedGraph

# A place, or a list of places and groups that belong together.
PlaceTree: TypeAlias = "int | list[PlaceTree]"


def group_places(core: ReducedGraph) -> list[PlaceTree]:
    """Return the places from source to sink as nested lists.

    The inner lists are series and parallel groups. The outer lists are the meshes that meet one another at single
    nodes.
    """
    trees: list[PlaceTree] = list(range(core.size))
    in_series: list[bool | None] = [None] * core.size
    for merge in core.merges:
        members: list[PlaceTree] = []
        for part in (merge.first, merge.second):
            tree = trees[part]
            members += tree if isinstance(tree, list) and in_series[part] == merge.in_series else [tree]
        trees.append(members)
        in_series.append(merge.in_series)
    edges = edge_order(core.links)
    last_step = {node: step for step, edge in enumerate(edges) for node in edge}
    meshes: list[PlaceTree] = []
    mesh, frontier = list["PlaceTree"](), set[int]()
    for step, (a, b) in enumerate(edges):
        mesh.append(trees[core.links[a][b]])
        frontier = {node for node in (*frontier, a, b) if last_step[node] > step}
        if len(frontier) <= 1:
            meshes.append(mesh)
            mesh = []
    return meshes


def order_as_drawn(tree: PlaceTree) -> list[int]:
    """Return the places in the order in which they are drawn, by flattening the nested lists."""
    places, waiting = [], [tree]
    while waiting:
        if isinstance(item := waiting.pop(), int):
            places.append(item)
        else:
            waiting += reversed(item)
    return places


def _groups(tree: PlaceTree, largest: int) -> Iterator[list[int]]:
    """Yield the places of each largest subtree that has at most `largest` places."""
    waiting = [tree]
    while waiting:
        item = waiting.pop()
        if len(places := order_as_drawn(item)) <= largest or isinstance(item, int):
            yield places
        else:
            waiting += reversed(item)


def order_by_shared_parts(tree: PlaceTree, part_of: Sequence[int], largest: int) -> list[int]:
    """Return the places in groups of up to `largest`, with groups that share a part close together.

    This ordering suits stages in series.
    """
    groups = list(_groups(tree, largest))
    parts = [{part_of[place] for place in group} for group in groups]
    groups_of_part = defaultdict(list)
    for number, group_parts in enumerate(parts):
        for part in group_parts:
            groups_of_part[part].append(number)
    groups_left = Counter({part: len(numbers) for part, numbers in groups_of_part.items()})
    done: dict[int, None] = {}

    def open_parts_added(number: int) -> tuple[int, int]:
        """Return a sort key: the change in the number of parts that have only some of their places ordered."""
        return sum(
            (groups_left[part] > 1) - (groups_left[part] < len(groups_of_part[part])) for part in parts[number]
        ), number

    for start in range(len(groups)):
        linked = {start} - done.keys()
        while linked:
            done[number := min(linked, key=open_parts_added)] = None
            groups_left.subtract(parts[number])
            linked = {*linked, *(other for part in parts[number] for other in groups_of_part[part])} - done.keys()
    return [place for number in done for place in groups[number]]


def order_breadth_first(ends: Sequence[tuple[int, int]], useful: Sequence[int], part_of: Sequence[int]) -> list[int]:
    """Return the places breadth first from the source, taking all the places of a part as soon as one is met.

    This ordering suits a mesh that repeats the same parts in different stretches.
    """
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
