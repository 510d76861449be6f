"""A decision diagram of when two terminals are joined, built by sweeping a frontier across the graph.

A state records which frontier nodes are already joined to one another, four bits a node. A group is labelled by the
slot of its member that leaves the frontier last, so that equal states have equal bits without any relabelling.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .graph import SINK, SOURCE

MAX_FRONTIER = 14
MAX_STATES = 30_000_000
MAX_LAYER_STATES = 2_000_000
FAILED, JOINED = 0, 1

_SOURCE_LABEL, _SINK_LABEL = 14, 15
_ONES = np.uint64(sum(1 << 4 * slot for slot in range(MAX_FRONTIER)))
_FIFTEEN = np.uint64(15)


class NetworkTooLargeError(ValueError):
    """The network is too densely meshed to solve exactly."""


@dataclass(frozen=True)
class Layer:
    """For each state, where it goes if `part` fails and if it works: FAILED, JOINED, or 2 + the next state."""

    part: int
    if_failed: Array
    if_working: Array


def _sweep(links: dict[int, dict[int, int]], start: int) -> tuple[float, list[int]]:
    """An order of the nodes that greedily keeps the frontier small, and a guess at its cost."""
    unseen = {node: len(others) for node, others in links.items()}
    candidates = {start: None}
    order: dict[int, None] = {}
    width, cost = 0, 0.0

    def growth(node: int) -> int:
        return (unseen[node] > 0) - sum(unseen[other] == 1 for other in links[node] if other in order)

    while candidates:
        node = min(candidates, key=growth)
        width += growth(node)
        cost += 4.0 ** min(width, 100)
        del candidates[node]
        order[node] = None
        for other in links[node]:
            unseen[other] -= 1
            if other not in order:
                candidates.setdefault(other)
    return cost, list(order)


def _edge_order(links: dict[int, dict[int, int]]) -> list[tuple[int, int]]:
    cost, order = _sweep(links, SOURCE)
    if cost > 1e5:
        starts = {SINK, order[-1], *sorted(links, key=lambda node: len(links[node]))[:4]} - {SOURCE}
        cost, order = min([(cost, order), *(_sweep(links, start) for start in sorted(starts))])
    place = {node: index for index, node in enumerate(order)}
    last = {node: max(place[other] for other in others) for node, others in links.items()}
    return [
        (other, node)
        for node in order
        for other in sorted(links[node], key=lambda other: (last[other], place[other]))
        if place[other] < place[node]
    ]


def _slots_equal(states: Array, pattern: Array | np.uint64) -> Array:
    """The low bit of each four-bit slot in which the state equals the pattern."""
    difference = states ^ pattern
    difference |= difference >> np.uint64(2)
    difference |= difference >> np.uint64(1)
    return np.asarray(~difference & _ONES)


def build(links: dict[int, dict[int, int]]) -> list[Layer]:
    """The diagram's layers, one for each part."""
    edges = _edge_order(links)
    leaves = {node: step for step, edge in enumerate(edges) for node in edge}
    _require_narrow(edges, leaves)
    free = list(range(MAX_FRONTIER - 1, -1, -1))
    slots: dict[int, int] = {}
    rank = np.zeros(16, dtype=np.int32)
    rank[[_SOURCE_LABEL, _SINK_LABEL]] = 2 * len(edges) + 2
    states: Array = np.zeros(1, dtype=np.uint64)
    layers, total = [], 0
    for step, (a, b) in enumerate(edges):
        for node in (a, b):
            if node not in slots:
                slot = slots[node] = free.pop()
                rank[slot] = 2 * leaves[node] + (edges[leaves[node]][1] == node)
                label = {SOURCE: _SOURCE_LABEL, SINK: _SINK_LABEL}.get(node, slot)
                states = states | np.uint64(label << 4 * slot)
        label_a, label_b = ((states >> np.uint64(4 * slots[node])) & _FIFTEEN for node in (a, b))
        dropped = np.where(rank[label_a.view(np.int64)] < rank[label_b.view(np.int64)], label_a, label_b)
        occupied = np.uint64(sum(1 << 4 * slot for slot in slots.values()))
        joined = states ^ (_slots_equal(states, dropped * _ONES) & occupied) * (label_a ^ label_b)
        both = np.concatenate([states, joined])
        dead = np.zeros(len(both), dtype=bool)
        for node in (a, b):
            if leaves[node] == step:
                free.append(slots.pop(node))
                shift = np.uint64(4 * free[-1])
                own = (both >> shift) & _FIFTEEN
                both ^= own << shift
                dead |= (own >= _SOURCE_LABEL) & (_slots_equal(both, own * _ONES) == 0)
        # Two codes below every state stand for the two outcomes, so that one sort settles everything.
        both += np.uint64(2)
        both[dead] = FAILED
        both[len(states) :][label_a + label_b == _SOURCE_LABEL + _SINK_LABEL] = JOINED
        count = len(states)
        states, targets = _distinct(both)
        layers.append(Layer(links[a][b], targets[:count], targets[count:]))
        total += len(states)
        if total > MAX_STATES or len(states) > MAX_LAYER_STATES:
            raise NetworkTooLargeError
    return layers


def _distinct(codes: Array) -> tuple[Array, Array]:
    """The distinct states among the codes, and each code's number, with the two outcomes numbered first."""
    order = codes.argsort(kind="stable")
    ordered = codes[order]
    fresh = np.empty(len(codes), dtype=bool)
    fresh[0] = True
    np.not_equal(ordered[1:], ordered[:-1], out=fresh[1:])
    outcomes = int(ordered.searchsorted(np.uint64(2)))
    fresh[:outcomes] = False
    numbers = fresh.cumsum(dtype=np.int32)
    numbers += 1
    numbers[:outcomes] = ordered[:outcomes]
    targets = np.empty(len(codes), dtype=np.int32)
    targets[order] = numbers
    return ordered[fresh] - np.uint64(2), targets


def _require_narrow(edges: list[tuple[int, int]], leaves: dict[int, int]) -> None:
    frontier: set[int] = set()
    for step, edge in enumerate(edges):
        frontier.update(edge)
        if len(frontier) > MAX_FRONTIER:
            raise NetworkTooLargeError
        frontier.difference_update(node for node in edge if leaves[node] == step)
