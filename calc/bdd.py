"""Reduced ordered binary decision diagrams (BDDs) of whether a device works.

This module builds a diagram, and computes from it the probability of failure, the Birnbaum importance, and the minimal
cut and path sets. The function must be monotone: repairing a part never makes the device fail. `calc.device` uses it.
"""

from __future__ import annotations

import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from .arrays import Array, Floats, Ints, floats
from .bdd_frontier import FAILED, JOINED, NetworkTooLargeError

# The level of the two terminal nodes, which lie below every variable.
_TERMINAL_LEVEL = 1 << 30
# A batch of cases is split when nodes × cases exceeds this, to limit memory.
_MAX_ARRAY_SIZE = 20_000_000
_RECURSION_LOCK = threading.RLock()


@contextmanager
def raised_recursion_limit(levels: int) -> Iterator[None]:
    """Raise Python's recursion limit while working on a diagram, as that recurses once for each of its `levels`."""
    # The limit is shared by all threads, so one thread must not lower it while another relies on it.
    with _RECURSION_LOCK:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 2 * levels + 500))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


class BinaryDecisionDiagramBuilder:
    """Builds a binary decision diagram from variables, with `both` (AND) and `either` (OR).

    Each Boolean function is represented by the number of its root node. `order` lists the parts from the top level
    down. Call `both` and `either` inside `raised_recursion_limit`.

    After `budget` steps it raises NetworkTooLargeError. Steps are counted rather than timed, so that every computer
    solves and refuses the same devices.
    """

    def __init__(self, order: Sequence[int], budget: int) -> None:
        self._order, self._budget = order, budget
        self._nodes = [(_TERMINAL_LEVEL, FAILED, FAILED), (_TERMINAL_LEVEL, JOINED, JOINED)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self.both, self.either = self._operation(FAILED), self._operation(JOINED)

    def variable(self, level: int) -> int:
        """Return the node of the function "the part at this level works"."""
        return self._node((level, FAILED, JOINED))

    def _node(self, node: tuple[int, int, int]) -> int:
        """Return the number of the node (level, child if failed, child if working), adding it if it is new."""
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _operation(self, decisive: int) -> Callable[[int, int], int]:
        """Return a memoised operation on two nodes: AND if `decisive` is FAILED, and OR if it is JOINED."""
        nodes, results = self._nodes, dict[int, int]()

        def apply(a: int, b: int) -> int:
            if a > b:
                a, b = b, a
            if a <= JOINED or a == b:
                return a if a == decisive else b
            if (found := results.get(key := a << 32 | b)) is None:
                self._budget -= 1
                if self._budget < 0:
                    raise NetworkTooLargeError
                (level, low_a, high_a), (level_b, low_b, high_b) = nodes[a], nodes[b]
                if level < level_b:
                    low_b = high_b = b
                elif level_b < level:
                    level, low_a, high_a = level_b, a, a
                low, high = apply(low_a, low_b), apply(high_a, high_b)
                found = results[key] = low if low == high else self._node((level, low, high))
            return found

        return apply

    def diagram(self, root: int) -> BinaryDecisionDiagram:
        """Return the finished diagram of `root`, with only the nodes that can be reached from it."""
        reached, waiting = {FAILED, JOINED, root}, [root]
        while waiting:
            for child in self._nodes[waiting.pop()][1:]:
                if child not in reached:
                    reached.add(child)
                    waiting.append(child)
        kept = np.array(sorted(reached, key=lambda node: (-self._nodes[node][0], node)))
        levels, low, high = np.array([self._nodes[node] for node in kept.tolist()]).T
        numbers = np.empty(len(self._nodes), dtype=np.intp)
        numbers[kept] = np.arange(len(kept))
        bounds = [*(np.flatnonzero(np.diff(levels)) + 1).tolist(), len(kept)]
        spans = [(self._order[levels[start]], slice(start, stop)) for start, stop in pairwise(bounds)]
        return BinaryDecisionDiagram(spans, numbers[low], numbers[high])


@dataclass(frozen=True)
class BinaryDecisionDiagram:
    """A binary decision diagram, stored as arrays of each node's two children.

    Nodes 0 and 1 are the terminals FAILED and JOINED (working), and the last node is the root. `levels` pairs each part
    with the slice of nodes that test it, from the bottom level up. The methods take `q`, each part's probability of
    failure.
    """

    levels: list[tuple[int, slice]]
    if_failed: Array
    if_working: Array

    def reachable_from(self, root: int) -> BinaryDecisionDiagram:
        """Return the diagram of only the nodes that can be reached from `root`."""
        reached = np.zeros(len(self.if_failed), dtype=bool)
        reached[[FAILED, JOINED, root]] = True
        for _, span in reversed(self.levels):
            here = reached[span]
            reached[self.if_failed[span][here]] = reached[self.if_working[span][here]] = True
        numbers = np.concatenate([[0], reached.cumsum()])
        spans = [(part, slice(int(numbers[span.start]), int(numbers[span.stop]))) for part, span in self.levels]
        levels = [(part, span) for part, span in spans if span.stop > span.start]
        return BinaryDecisionDiagram(levels, numbers[self.if_failed[reached]], numbers[self.if_working[reached]])

    def _failure_by_node(self, q: Floats) -> Floats:
        """Return the probability of reaching FAILED from each node."""
        failure = np.zeros((len(self.if_failed), *q.shape[1:]))
        failure[FAILED], p = 1, 1 - q
        for part, span in self.levels:
            failure[span] = q[part] * failure[self.if_failed[span]] + p[part] * failure[self.if_working[span]]
        return failure

    def unreliability(self, q: Floats) -> Floats:
        """Return the probability that the device fails. Each column of a two-dimensional `q` is a separate case."""
        if q.ndim > 1 and q.shape[1] > 1 and q.shape[1] * len(self.if_failed) > _MAX_ARRAY_SIZE:
            return np.concatenate([self.unreliability(half) for half in np.array_split(q, 2, axis=1)])
        return floats(np.minimum(self._failure_by_node(q)[-1], 1.0))

    def birnbaum(self, q: Floats) -> Floats:
        """Return each part's Birnbaum importance: the derivative of the device's reliability by the part's."""
        failure, importance = self._failure_by_node(q), np.zeros(len(q))
        reach = np.zeros(len(failure))
        reach[-1] = 1
        for part, span in reversed(self.levels):
            failed, working, here = self.if_failed[span], self.if_working[span], reach[span]
            importance[part] = max((here * (failure[failed] - failure[working])).sum(), 0.0)
            np.add.at(reach, failed, q[part] * here)
            np.add.at(reach, working, (1 - q[part]) * here)
        return importance

    def minimal_sets(self, cuts: bool, most: int, budget: int) -> list[tuple[int, ...]] | None:
        """Return the minimal cut sets (if `cuts`) or path sets, shortest first.

        Return None if there are more than `most` of them, or if listing them takes more than `budget` steps.

        A node's sets are those that do not contain its part, and the remaining sets with the part added. No node has
        more sets than the root, so the search stops at the first node that has too many.
        """
        if len(self.if_failed) > budget:
            return None
        with raised_recursion_limit(len(self.levels)):
            return self._minimal_sets(cuts, most, budget)

    def _minimal_sets(self, cuts: bool, most: int, budget: int) -> list[tuple[int, ...]] | None:
        families = _SetFamilies(budget)
        within, without = (self.if_failed, self.if_working) if cuts else (self.if_working, self.if_failed)
        sets = [_ONLY_EMPTY_SET, _NO_SETS] if cuts else [_NO_SETS, _ONLY_EMPTY_SET]
        try:
            for height, (_, span) in enumerate(self.levels):
                for inside, outside in zip(within[span].tolist(), without[span].tolist(), strict=True):
                    sets.append(
                        families.family(height, sets[outside], families.difference(sets[inside], sets[outside]))
                    )
                    if families.counts[sets[-1]] > most:
                        return None
        except NetworkTooLargeError:
            return None
        found = families.list_sets(sets[-1], [part for part, _ in self.levels])
        return sorted(found, key=lambda parts: (len(parts), parts))


# The two terminal families: the one with no sets, and the one with only the empty set.
_NO_SETS, _ONLY_EMPTY_SET = 0, 1


class _SetFamilies:
    """Families of sets of parts, stored as a zero-suppressed decision diagram (ZDD).

    A family is the number of a node: (the height of a part, the sets without that part, the sets with it). `counts`
    holds the number of sets in each family.
    """

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._nodes = [(-1, _NO_SETS, _NO_SETS), (-1, _ONLY_EMPTY_SET, _NO_SETS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._differences: dict[int, int] = {}
        self.counts = [0, 1]

    def family(self, height: int, without: int, within: int) -> int:
        """Return the family of the sets `without`, and the sets `within` with the part at `height` added to each."""
        if within == _NO_SETS:
            return without
        number = self._numbers.setdefault(node := (height, without, within), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
            self.counts.append(self.counts[without] + self.counts[within])
        return number

    def difference(self, a: int, b: int) -> int:
        """Return the family of the sets that are in `a` but not in `b`."""
        if a in (b, _NO_SETS):
            return _NO_SETS
        if b == _NO_SETS:
            return a
        if (found := self._differences.get(key := a << 32 | b)) is None:
            if len(self._differences) > self._budget:
                raise NetworkTooLargeError
            (height, without, within), (height_b, without_b, within_b) = self._nodes[a], self._nodes[b]
            if height < height_b:
                found = self.difference(a, without_b)
            elif height > height_b:
                found = self.family(height, self.difference(without, b), within)
            else:
                found = self.family(height, self.difference(without, without_b), self.difference(within, within_b))
            self._differences[key] = found
        return found

    def list_sets(self, family: int, parts: Sequence[int]) -> list[tuple[int, ...]]:
        """Return the sets of a family as sorted tuples. `parts` gives the part at each height."""
        found: list[tuple[int, ...]] = []
        waiting: list[tuple[int, tuple[int, ...]]] = [(family, ())]
        while waiting:
            family, chosen = waiting.pop()
            while family > _ONLY_EMPTY_SET:
                height, family, within = self._nodes[family]
                waiting.append((within, (*chosen, parts[height])))
            if family == _ONLY_EMPTY_SET:
                found.append(tuple(sorted(chosen)))
        return found


class SharedPartMerger:
    """Converts a diagram with a variable for each place into one with a variable for each part.

    A shared part is drawn in several places, which all fail together. The conversion goes up the levels, and carries
    both states of each part that appears again at a higher level. `cost` is the number of cases that this takes, and is
    known before `diagram` does the work.
    """

    def __init__(self, places: BinaryDecisionDiagram, part_of: Sequence[int]) -> None:
        self._places = places
        self._parts = [part_of[place] for place, _ in places.levels]
        self._topmost = {part: height for height, part in enumerate(self._parts)}
        self._last_use = np.zeros(len(places.if_failed), dtype=np.intp)
        for height, (_, span) in enumerate(places.levels):
            self._last_use[places.if_failed[span]] = self._last_use[places.if_working[span]] = height
        self._last_use[[FAILED, JOINED, -1]] = len(places.levels)
        self.cost, undecided = 0, set()
        for height, (part, (_, span)) in enumerate(zip(self._parts, places.levels, strict=True)):
            undecided.add(part)
            if self._topmost[part] == height:
                undecided.remove(part)
            self.cost += int((self._last_use[2 : span.stop] > height).sum()) << len(undecided)

    def diagram(self) -> BinaryDecisionDiagram:
        """Return the diagram over the parts."""
        places, undecided = self._places, list[int]()
        wanted: Ints = np.array([FAILED, JOINED])
        # For each node in `wanted` and each state of the undecided parts, this holds its node in the new diagram.
        table: Array = np.array([FAILED, JOINED], dtype=np.int32)
        levels, pairs, count = [], [np.array([FAILED, JOINED << 32 | JOINED], dtype=np.int64)], 2
        for height, (part, (_, span)) in enumerate(zip(self._parts, places.levels, strict=True)):
            carried = wanted[self._last_use[wanted] > height]
            low, high = (
                table[np.searchsorted(wanted, np.concatenate([carried, children[span]]))]
                for children in (places.if_failed, places.if_working)
            )
            wanted = np.concatenate([carried, np.arange(span.start, span.stop)])
            if part in undecided:
                axis = undecided.index(part) + 1
                low, high = low.take(0, axis), high.take(1, axis)
                undecided.remove(part)
            if self._topmost[part] > height:
                undecided.append(part)
                table = np.stack([low, high], axis=-1)
                continue
            table, depends_on_part = low, low != high
            new_pairs, numbers = np.unique(
                low[depends_on_part].astype(np.int64) << 32 | high[depends_on_part], return_inverse=True
            )
            table[depends_on_part] = count + numbers
            if len(new_pairs):
                levels.append((part, slice(count, count := count + len(new_pairs))))
                pairs.append(new_pairs)
        codes = np.concatenate(pairs)
        return BinaryDecisionDiagram(levels, codes >> 32, codes & 0xFFFFFFFF).reachable_from(int(table[-1]))
