"""Build a binary decision diagram of whether a graph's source and sink are connected, by frontier-based search.

The edges are decided one at a time. The frontier is the set of nodes that have both decided and undecided edges. A
state records which frontier nodes are already connected to one another, in a four-bit slot for each node. A connected
group is labelled by the slot of its member that leaves the frontier last, so that equal states have equal bits without
any relabelling. `calc.network` uses this module.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Array
from .graph import SINK, SOURCE

MAX_FRONTIER = 14
MAX_STATES = 30_000_000
MAX_LAYER_STATES = 2_000_000
# The terminal nodes of a diagram: the source and the sink are disconnected, or connected.
FAILED, JOINED = 0, 1

# The labels of the groups that contain the source and the sink. Labels 0 to 13 are slots.
_SOURCE_LABEL, _SINK_LABEL = 14, 15
# Call overhead dominates in a small layer, and numpy handles an array operand faster than a Python integer.
_INTS = [np.array(number, dtype=np.int64) for number in range(64)]
_SLOT_LOW_BITS = np.array(sum(1 << 4 * slot for slot in range(MAX_FRONTIER)), dtype=np.int64)
_TERMINAL_CODES = np.array([FAILED - 2, JOINED - 2], dtype=np.int64)


class NetworkTooLargeError(ValueError):
    """The network is too densely meshed to solve exactly."""


@dataclass(frozen=True)
class Layer:
    """One level of the diagram, which decides whether `part` works.

    For each state, the arrays give what follows if the part fails and if it works: FAILED, JOINED, or 2 + the number of
    a state in the next layer.
    """

    part: int
    if_failed: Array
    if_working: Array


def _greedy_node_order(links: dict[int, dict[int, int]], start: int) -> tuple[float, list[int]]:
    """Return an estimated cost, and an order of the nodes from `start` that greedily keeps the frontier small."""
    unseen = {node: len(others) for node, others in links.items()}
    candidates = {start: None}
    order: dict[int, None] = {}
    width, cost = 0, 0.0

    def growth(node: int) -> int:
        """Return the change in the frontier's size if this node is taken next."""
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
    """Return the edges in an order that keeps the frontier small. If it looks costly, try other starting nodes."""
    cost, order = _greedy_node_order(links, SOURCE)
    if cost > 1e5:
        starts = {SINK, order[-1], *sorted(links, key=lambda node: len(links[node]))[:4]} - {SOURCE}
        cost, order = min([(cost, order), *(_greedy_node_order(links, start) for start in sorted(starts))])
    position = {node: index for index, node in enumerate(order)}
    last = {node: max(position[other] for other in others) for node, others in links.items()}
    return [
        (other, node)
        for node in order
        for other in sorted(links[node], key=lambda other: (last[other], position[other]))
        if position[other] < position[node]
    ]


def _slots_equal(states: Array, labels: Array, among: Array) -> Array:
    """Return for each state a mask of the slots that hold its label: the low bit of each such slot in `among`."""
    difference = states ^ labels * _SLOT_LOW_BITS
    difference |= difference >> _INTS[2]
    difference |= difference >> _INTS[1]
    return np.asarray(~difference & among)


def build_layers(links: dict[int, dict[int, int]]) -> list[Layer]:
    """Return the diagram's layers from the top down, one for each edge. `links[a][b]` is the part between two nodes.

    Raise NetworkTooLargeError if the frontier is too wide or there are too many states.
    """
    edges = edge_order(links)
    last_step = {node: step for step, edge in enumerate(edges) for node in edge}
    _require_narrow_frontier(edges, last_step)
    free_slots = list(range(MAX_FRONTIER - 1, -1, -1))
    slots: dict[int, int] = {}
    rank = np.zeros(16, dtype=np.int32)
    rank[[_SOURCE_LABEL, _SINK_LABEL]] = 2 * len(edges) + 2
    states: Array = np.zeros(1, dtype=np.int64)
    layers, total, occupied = [], 0, 0
    for step, (a, b) in enumerate(edges):
        for node in (a, b):
            if node not in slots:
                slot = slots[node] = free_slots.pop()
                rank[slot] = 2 * last_step[node] + (edges[last_step[node]][1] == node)
                states |= {SOURCE: _SOURCE_LABEL, SINK: _SINK_LABEL}.get(node, slot) << 4 * slot
                occupied |= 1 << 4 * slot
        label_a, label_b = (states >> _INTS[4 * slots[a]]) & _INTS[15], (states >> _INTS[4 * slots[b]]) & _INTS[15]
        dropped = np.where(rank[label_a] < rank[label_b], label_a, label_b)
        joined = states ^ _slots_equal(states, dropped, np.array(occupied)) * (label_a ^ label_b)
        successors = np.concatenate([states, joined])
        disconnected = []
        for node in (a, b):
            if last_step[node] == step:
                free_slots.append(slot := slots.pop(node))
                occupied ^= 1 << 4 * slot
                leaving_label = (successors >> _INTS[4 * slot]) & _INTS[15]
                successors ^= leaving_label << _INTS[4 * slot]
                disconnected.append(
                    (leaving_label >= _INTS[_SOURCE_LABEL])
                    & (_slots_equal(successors, leaving_label, _SLOT_LOW_BITS) == _INTS[0])
                )
        # The two terminals get negative codes, below every state, so that one sort numbers terminals and states.
        for cut_off in disconnected:
            successors[cut_off] = FAILED - 2
        count = len(states)
        successors[count:][label_a + label_b == _INTS[_SOURCE_LABEL + _SINK_LABEL]] = JOINED - 2
        states, targets = _number_states(successors)
        layers.append(Layer(links[a][b], targets[:count], targets[count:]))
        total += len(states)
        if total > MAX_STATES or len(states) > MAX_LAYER_STATES:
            raise NetworkTooLargeError
    return layers


def _number_states(codes: Array) -> tuple[Array, Array]:
    """Return the distinct states among the codes, and each code's number: FAILED, JOINED, or 2 + its state's index."""
    codes = np.concatenate([_TERMINAL_CODES, codes])
    order = codes.argsort(kind="stable")
    ordered = codes[order]
    is_new = ordered[1:] != ordered[:-1]
    targets = np.empty(len(codes), dtype=np.int32)
    targets[order[1:]] = is_new.cumsum()
    return ordered[1:][is_new][1:], targets[2:]


def _require_narrow_frontier(edges: list[tuple[int, int]], last_step: dict[int, int]) -> None:
    """Raise NetworkTooLargeError if the frontier would ever hold more than MAX_FRONTIER nodes."""
    frontier: set[int] = set()
    for step, edge in enumerate(edges):
        frontier.update(edge)
        if len(frontier) > MAX_FRONTIER:
            raise NetworkTooLargeError
        frontier.difference_update(node for node in edge if last_step[node] == step)
