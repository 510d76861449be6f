"""Two-terminal reliability: the exact value, the Esary–Proschan bounds, and what would improve them.

Functions take and give unreliabilities q = 1 − p, which keep their digits where p is close to one. Where `q` has a
second axis, each column is a separate case.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from itertools import combinations

import numpy as np
from numpy.typing import ArrayLike

from . import bdd_frontier, graph
from .arrays import Array, Floats, floats
from .bdd_frontier import NetworkTooLargeError
from .graph import UnreachableSinkError
from .ranking import largest_first

__all__ = ["Network", "NetworkTooLargeError", "Structure", "UnreachableSinkError", "fewest_duplicates"]

MAX_SETS = 10_000
EXHAUSTIVE_ELEMENTS = 15
# Stands for ln 0 in a matrix product, where 0·∞ would be NaN.
_LOG_ZERO = -1e4


class Structure(ABC):
    """How a device's working depends on its `size` parts, which fail independently. That is all the bounds need."""

    size: int

    @property
    @abstractmethod
    def useful(self) -> tuple[int, ...]:
        """The parts that lie on some minimal path."""

    @abstractmethod
    def unreliability(self, q: ArrayLike) -> Floats:
        """The exact 1 − P."""

    @abstractmethod
    def birnbaum(self, q: ArrayLike) -> Floats:
        """∂P/∂p of each part: the chance that the rest of the device leaves it decisive."""

    @abstractmethod
    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None: ...

    @cached_property
    def paths(self) -> list[tuple[int, ...]] | None:
        """The minimal paths, or None past MAX_SETS."""
        return self._minimal_sets(cuts=False)

    @cached_property
    def cuts(self) -> list[tuple[int, ...]] | None:
        """The minimal cuts, or None past MAX_SETS."""
        return self._minimal_sets(cuts=True)

    def _membership(self, sets: list[tuple[int, ...]] | None) -> Array:
        if sets is None:
            raise NetworkTooLargeError
        matrix = np.zeros((len(sets), self.size))
        for row, elements in zip(matrix, sets, strict=True):
            row[list(elements)] = 1
        return matrix

    @cached_property
    def _cut_matrix(self) -> Array:
        return self._membership(self.cuts)

    def cut_failures(self, q: ArrayLike) -> Floats:
        """Π q over each minimal cut."""
        with np.errstate(divide="ignore"):
            return floats(np.exp(self._cut_matrix @ np.maximum(np.log(floats(q)), _LOG_ZERO)))

    def path_failures(self, q: ArrayLike) -> Floats:
        """1 − Π p over each minimal path."""
        with np.errstate(divide="ignore"):
            return floats(-np.expm1(self._membership(self.paths) @ np.maximum(np.log1p(-floats(q)), _LOG_ZERO)))

    def cut_bound(self, q: ArrayLike) -> Floats:
        """One minus the lower bound on P."""
        return series_unreliability(self.cut_failures(q))

    def path_bound(self, q: ArrayLike) -> Floats:
        """One minus the upper bound on P."""
        return floats(self.path_failures(q).prod(axis=0))

    def cut_sensitivity(self, q: ArrayLike) -> Floats:
        """In proportion to how fast the lower bound rises with each element's p."""
        failures = self.cut_failures(q)
        return floats((failures / np.maximum(1 - failures, 1e-12)) @ self._cut_matrix / np.maximum(q, 1e-300))


class Network(Structure):
    """Elements as the undirected edges of a graph that works while `source` and `sink` are joined.

    >>> bridge = Network([("in", "a"), ("in", "b"), ("a", "b"), ("a", "out"), ("b", "out")], "in", "out")
    >>> round(1 - float(bridge.unreliability([0.35, 0.35, 0.1, 0.25, 0.1])), 7)
    0.8487375
    """

    def __init__(self, edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> None:
        self.size = len(edges)
        self._core = graph.simplify(edges, source, sink)
        self._layers = bdd_frontier.build(self._core.links)

    @property
    def useful(self) -> tuple[int, ...]:
        return self._core.useful

    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None:
        return graph.minimal_sets(self._core, cuts, MAX_SETS)

    def _parts(self, q: ArrayLike) -> tuple[list[Floats], list[Floats]]:
        fails, works = list(floats(q)), list(1 - floats(q))
        for merge in self._core.merges:
            a, b = merge.first, merge.second
            either, both = (fails, works) if merge.in_series else (works, fails)
            either.append(either[a] + both[a] * either[b])
            both.append(both[a] * both[b])
        return fails, works

    def _outlooks(self, fails: list[Floats], works: list[Floats], keep: bool) -> list[Floats]:
        """From the last layer back, the chance of failure from each state."""
        outcomes = np.zeros((2, *np.shape(fails[0])))
        outcomes[bdd_frontier.FAILED] = 1
        outlooks = [outcomes]
        for layer in reversed(self._layers):
            ahead = outlooks[-1] if keep else outlooks.pop()
            here = fails[layer.part] * ahead.take(layer.if_failed, 0) + works[layer.part] * ahead.take(
                layer.if_working, 0
            )
            outlooks.append(np.concatenate([outcomes, here]))
        return outlooks

    def unreliability(self, q: ArrayLike) -> Floats:
        return floats(np.minimum(self._outlooks(*self._parts(q), keep=False)[-1][2], 1.0))

    def birnbaum(self, q: ArrayLike) -> Floats:
        fails, works = self._parts(q)
        outlooks = self._outlooks(fails, works, keep=True)[-2::-1]
        importance = np.zeros(len(fails))
        reach = np.ones(1)
        for layer, ahead in zip(self._layers, outlooks, strict=True):
            importance[layer.part] = max(float(reach @ (ahead[layer.if_failed] - ahead[layer.if_working])), 0.0)
            reach = (
                fails[layer.part] * np.bincount(layer.if_failed, reach, len(ahead))
                + works[layer.part] * np.bincount(layer.if_working, reach, len(ahead))
            )[2:]
        for part, merge in reversed(list(enumerate(self._core.merges, self._core.size))):
            decisive = works if merge.in_series else fails
            importance[merge.first] = importance[part] * decisive[merge.second]
            importance[merge.second] = importance[part] * decisive[merge.first]
        return importance[: self._core.size]


def series_unreliability(q: ArrayLike) -> Floats:
    """1 − Π p: the loss of any one loses all."""
    with np.errstate(divide="ignore"):
        return floats(0.0 - np.expm1(np.log1p(-floats(q)).sum(axis=0)))


def fewest_duplicates(
    unreliability: Callable[[Floats], Floats],
    sensitivity: Callable[[Floats], Floats],
    q: Floats,
    candidates: Sequence[int],
    allowed: float,
    improved: Floats | None = None,
) -> list[int] | None:
    """Elements to double so that the unreliability is at most `allowed`; None if doubling them all falls short.

    The true minimum up to EXHAUSTIVE_ELEMENTS candidates. Beyond that it is greedy, and then pruned until no
    element can be spared. `improved` is each one's q with a further copy: q² unless given. Ties go by position.
    """
    better = q**2 if improved is None else improved

    def doubled(chosen: Sequence[int]) -> Floats:
        result = q.copy()
        result[list(chosen)] = better[list(chosen)]
        return result

    def enough(chosen: Sequence[int]) -> bool:
        return bool(unreliability(doubled(chosen)) <= allowed)

    if enough([]):
        return []
    if not enough(candidates):
        return None
    if len(candidates) <= EXHAUSTIVE_ELEMENTS:
        for size in range(1, len(candidates)):
            choices = list(combinations(candidates, size))
            results = unreliability(np.column_stack([doubled(choice) for choice in choices]))
            if len(passing := np.flatnonzero(results <= allowed)):
                return list(choices[passing[largest_first(-results[passing])[0]]])
        return list(candidates)
    chosen: list[int] = []
    while not enough(chosen):
        left = np.setdiff1d(candidates, chosen)[::-1]
        gain = (sensitivity(doubled(chosen)) * (q - better))[left]
        chosen += left[largest_first(gain, 1e-12 * abs(gain.max()))[: 1 + len(chosen) // 10]].tolist()
    for element in chosen[::-1]:
        if enough(rest := [other for other in chosen if other != element]):
            chosen = rest
    return sorted(chosen)
