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
# A small layer's time goes on the calls themselves, and numpy takes arrays more quickly than numbers.
_SMALL = [np.array(number, dtype=np.int64) for number in range(64)]
_ONES = np.array(sum(1 << 4 * slot for slot in range(MAX_FRONTIER)), dtype=np.int64)
_OUTCOMES = np.array([FAILED - 2, JOINED - 2], dtype=np.int64)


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


def edge_order(links: dict[int, dict[int, int]]) -> list[tuple[int, int]]:
    """The links, in the order of the best of a few sweeps."""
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


def _slots_equal(states: Array, labels: Array, among: Array) -> Array:
    """The low bit of each four-bit slot, among the given ones, that holds its state's label."""
    difference = states ^ labels * _ONES
    difference |= difference >> _SMALL[2]
    difference |= difference >> _SMALL[1]
    return np.asarray(~difference & among)


def build(links: dict[int, dict[int, int]]) -> list[Layer]:
    """The diagram's layers, one for each part."""
    edges = edge_order(links)
    leaves = {node: step for step, edge in enumerate(edges) for node in edge}
    _require_narrow(edges, leaves)
    free = list(range(MAX_FRONTIER - 1, -1, -1))
    slots: dict[int, int] = {}
    rank = np.zeros(16, dtype=np.int32)
    rank[[_SOURCE_LABEL, _SINK_LABEL]] = 2 * len(edges) + 2
    states: Array = np.zeros(1, dtype=np.int64)
    layers, total, occupied = [], 0, 0
    for step, (a, b) in enumerate(edges):
        for node in (a, b):
            if node not in slots:
                slot = slots[node] = free.pop()
                rank[slot] = 2 * leaves[node] + (edges[leaves[node]][1] == node)
                states |= {SOURCE: _SOURCE_LABEL, SINK: _SINK_LABEL}.get(node, slot) << 4 * slot
                occupied |= 1 << 4 * slot
        label_a, label_b = (states >> _SMALL[4 * slots[a]]) & _SMALL[15], (states >> _SMALL[4 * slots[b]]) & _SMALL[15]
        dropped = np.where(rank[label_a] < rank[label_b], label_a, label_b)
        joined = states ^ _slots_equal(states, dropped, np.array(occupied)) * (label_a ^ label_b)
        both = np.concatenate([states, joined])
        dead = []
        for node in (a, b):
            if leaves[node] == step:
                free.append(slot := slots.pop(node))
                occupied ^= 1 << 4 * slot
                own = (both >> _SMALL[4 * slot]) & _SMALL[15]
                both ^= own << _SMALL[4 * slot]
                dead.append((own >= _SMALL[_SOURCE_LABEL]) & (_slots_equal(both, own, _ONES) == _SMALL[0]))
        # Two codes below every state stand for the two outcomes, so that one sort settles everything.
        for cut_off in dead:
            both[cut_off] = FAILED - 2
        count = len(states)
        both[count:][label_a + label_b == _SMALL[_SOURCE_LABEL + _SINK_LABEL]] = JOINED - 2
        states, targets = _distinct(both)
        layers.append(Layer(links[a][b], targets[:count], targets[count:]))
        total += len(states)
        if total > MAX_STATES or len(states) > MAX_LAYER_STATES:
            raise NetworkTooLargeError
    return layers


def _distinct(codes: Array) -> tuple[Array, Array]:
    """The distinct states among the codes, and each code's number, with the two outcomes numbered first."""
    codes = np.concatenate([_OUTCOMES, codes])
    order = codes.argsort(kind="stable")
    ordered = codes[order]
    fresh = ordered[1:] != ordered[:-1]
    targets = np.empty(len(codes), dtype=np.int32)
    targets[order[1:]] = fresh.cumsum()
    return ordered[1:][fresh][1:], targets[2:]


def _require_narrow(edges: list[tuple[int, int]], leaves: dict[int, int]) -> None:
    frontier: set[int] = set()
    for step, edge in enumerate(edges):
        frontier.update(edge)
        if len(frontier) > MAX_FRONTIER:
            raise NetworkTooLargeError
        frontier.difference_update(node for node in edge if leaves[node] == step)
