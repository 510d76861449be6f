"""Reduced ordered decision diagrams of monotone functions: building one, its probability, and its minimal sets."""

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

_BELOW_ALL = 1 << 30
_MOST_CELLS = 20_000_000
_RECURSION_LOCK = threading.RLock()


@contextmanager
def recursion_depth(levels: int) -> Iterator[None]:
    """Raise Python's recursion limit for the duration of work on a diagram, which recurses once for each level."""
    # The limit is shared by all threads, so one thread must not lower it while another relies on it.
    with _RECURSION_LOCK:
        limit = sys.getrecursionlimit()
        sys.setrecursionlimit(max(limit, 2 * levels + 500))
        try:
            yield
        finally:
            sys.setrecursionlimit(limit)


class Builder:
    """Functions of the parts, each a node's number. Past `budget` steps it raises NetworkTooLargeError.

    Steps are counted rather than timed, so that every computer solves and refuses the same devices.
    Use `both` and `either` inside `recursion_depth`.
    """

    def __init__(self, order: Sequence[int], budget: int) -> None:
        self._order, self._budget = order, budget
        self._nodes = [(_BELOW_ALL, FAILED, FAILED), (_BELOW_ALL, JOINED, JOINED)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self.both, self.either = self._operation(FAILED), self._operation(JOINED)

    def variable(self, level: int) -> int:
        return self._node((level, FAILED, JOINED))

    def _node(self, node: tuple[int, int, int]) -> int:
        number = self._numbers.setdefault(node, len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
        return number

    def _operation(self, decisive: int) -> Callable[[int, int], int]:
        """And, where FAILED is decisive; or, where JOINED is."""
        nodes, known = self._nodes, dict[int, int]()

        def apply(a: int, b: int) -> int:
            if a > b:
                a, b = b, a
            if a <= JOINED or a == b:
                return a if a == decisive else b
            if (found := known.get(key := a << 32 | b)) is None:
                self._budget -= 1
                if self._budget < 0:
                    raise NetworkTooLargeError
                (level, low_a, high_a), (level_b, low_b, high_b) = nodes[a], nodes[b]
                if level < level_b:
                    low_b = high_b = b
                elif level_b < level:
                    level, low_a, high_a = level_b, a, a
                low, high = apply(low_a, low_b), apply(high_a, high_b)
                found = known[key] = low if low == high else self._node((level, low, high))
            return found

        return apply

    def diagram(self, root: int) -> Diagram:
        """The nodes that `root` leads to, and no others."""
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
        return Diagram(spans, numbers[low], numbers[high])


@dataclass(frozen=True)
class Diagram:
    """Nodes are numbered from the two outcomes up to the root. `levels` gives each part its span, lowest first."""

    levels: list[tuple[int, slice]]
    if_failed: Array
    if_working: Array

    def below(self, root: int) -> Diagram:
        """The nodes that `root` leads to, and no others."""
        reached = np.zeros(len(self.if_failed), dtype=bool)
        reached[[FAILED, JOINED, root]] = True
        for _, span in reversed(self.levels):
            here = reached[span]
            reached[self.if_failed[span][here]] = reached[self.if_working[span][here]] = True
        numbers = np.concatenate([[0], reached.cumsum()])
        spans = [(part, slice(int(numbers[span.start]), int(numbers[span.stop]))) for part, span in self.levels]
        levels = [(part, span) for part, span in spans if span.stop > span.start]
        return Diagram(levels, numbers[self.if_failed[reached]], numbers[self.if_working[reached]])

    def _outlooks(self, q: Floats) -> Floats:
        """The chance of failure from each node."""
        outlooks = np.zeros((len(self.if_failed), *q.shape[1:]))
        outlooks[FAILED], p = 1, 1 - q
        for part, span in self.levels:
            outlooks[span] = q[part] * outlooks[self.if_failed[span]] + p[part] * outlooks[self.if_working[span]]
        return outlooks

    def unreliability(self, q: Floats) -> Floats:
        if q.ndim > 1 and q.shape[1] > 1 and q.shape[1] * len(self.if_failed) > _MOST_CELLS:
            return np.concatenate([self.unreliability(half) for half in np.array_split(q, 2, axis=1)])
        return floats(np.minimum(self._outlooks(q)[-1], 1.0))

    def birnbaum(self, q: Floats) -> Floats:
        outlooks, importance = self._outlooks(q), np.zeros(len(q))
        reach = np.zeros(len(outlooks))
        reach[-1] = 1
        for part, span in reversed(self.levels):
            failed, working, here = self.if_failed[span], self.if_working[span], reach[span]
            importance[part] = max((here * (outlooks[failed] - outlooks[working])).sum(), 0.0)
            np.add.at(reach, failed, q[part] * here)
            np.add.at(reach, working, (1 - q[part]) * here)
        return importance

    def minimal_sets(self, cuts: bool, most: int, budget: int) -> list[tuple[int, ...]] | None:
        """The minimal cuts or paths, shortest first; None past `most` of them, or `budget` steps.

        A node's sets are those that do without its part, and the part added to each further set that needs it.
        No node has more sets than the root, so the first with too many ends the search.
        """
        if len(self.if_failed) > budget:
            return None
        with recursion_depth(len(self.levels)):
            return self._minimal_sets(cuts, most, budget)

    def _minimal_sets(self, cuts: bool, most: int, budget: int) -> list[tuple[int, ...]] | None:
        families = _Families(budget)
        within, without = (self.if_failed, self.if_working) if cuts else (self.if_working, self.if_failed)
        sets = [_ONLY_EMPTY, _NONE] if cuts else [_NONE, _ONLY_EMPTY]
        try:
            for height, (_, span) in enumerate(self.levels):
                for inside, outside in zip(within[span].tolist(), without[span].tolist(), strict=True):
                    sets.append(families.family(height, sets[outside], families.less(sets[inside], sets[outside])))
                    if families.counts[sets[-1]] > most:
                        return None
        except NetworkTooLargeError:
            return None
        found = families.listed(sets[-1], [part for part, _ in self.levels])
        return sorted(found, key=lambda parts: (len(parts), parts))


_NONE, _ONLY_EMPTY = 0, 1


class _Families:
    """Families of sets, as a zero-suppressed diagram: (height, the sets without that part, the sets with it)."""

    def __init__(self, budget: int) -> None:
        self._budget = budget
        self._nodes = [(-1, _NONE, _NONE), (-1, _ONLY_EMPTY, _NONE)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._known: dict[int, int] = {}
        self.counts = [0, 1]

    def family(self, height: int, without: int, within: int) -> int:
        if within == _NONE:
            return without
        number = self._numbers.setdefault(node := (height, without, within), len(self._nodes))
        if number == len(self._nodes):
            self._nodes.append(node)
            self.counts.append(self.counts[without] + self.counts[within])
        return number

    def less(self, a: int, b: int) -> int:
        """The sets of `a` that are not in `b`."""
        if a in (b, _NONE):
            return _NONE
        if b == _NONE:
            return a
        if (found := self._known.get(key := a << 32 | b)) is None:
            if len(self._known) > self._budget:
                raise NetworkTooLargeError
            (height, without, within), (height_b, without_b, within_b) = self._nodes[a], self._nodes[b]
            if height < height_b:
                found = self.less(a, without_b)
            elif height > height_b:
                found = self.family(height, self.less(without, b), within)
            else:
                found = self.family(height, self.less(without, without_b), self.less(within, within_b))
            self._known[key] = found
        return found

    def listed(self, family: int, parts: Sequence[int]) -> list[tuple[int, ...]]:
        found: list[tuple[int, ...]] = []
        waiting: list[tuple[int, tuple[int, ...]]] = [(family, ())]
        while waiting:
            family, chosen = waiting.pop()
            while family > _ONLY_EMPTY:
                height, family, within = self._nodes[family]
                waiting.append((within, (*chosen, parts[height])))
            if family == _ONLY_EMPTY:
                found.append(tuple(sorted(chosen)))
        return found


class Tying:
    """Turns a diagram over places into one over parts, by trying both states of each part that is still to come.

    `cost` is the number of cases that this takes, and is known before any of the work.
    """

    def __init__(self, places: Diagram, part_of: Sequence[int]) -> None:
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

    def diagram(self) -> Diagram:
        """`table` holds, for each node still wanted and each state of the undecided parts, the node that it becomes."""
        places, undecided = self._places, list[int]()
        wanted: Ints = np.array([FAILED, JOINED])
        table: Array = np.array([FAILED, JOINED], dtype=np.int32)
        levels, pairs, count = [], [np.array([FAILED, JOINED << 32 | JOINED], dtype=np.int64)], 2
        for height, (part, (_, span)) in enumerate(zip(self._parts, places.levels, strict=True)):
            passing = wanted[self._last_use[wanted] > height]
            low, high = (
                table[np.searchsorted(wanted, np.concatenate([passing, children[span]]))]
                for children in (places.if_failed, places.if_working)
            )
            wanted = np.concatenate([passing, np.arange(span.start, span.stop)])
            if part in undecided:
                axis = undecided.index(part) + 1
                low, high = low.take(0, axis), high.take(1, axis)
                undecided.remove(part)
            if self._topmost[part] > height:
                undecided.append(part)
                table = np.stack([low, high], axis=-1)
                continue
            table, matters = low, low != high
            fresh, numbers = np.unique(low[matters].astype(np.int64) << 32 | high[matters], return_inverse=True)
            table[matters] = count + numbers
            if len(fresh):
                levels.append((part, slice(count, count := count + len(fresh))))
                pairs.append(fresh)
        codes = np.concatenate(pairs)
        return Diagram(levels, codes >> 32, codes & 0xFFFFFFFF).below(int(table[-1]))
