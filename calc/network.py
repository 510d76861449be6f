"""Two-terminal network reliability: the exact value, the Esary–Proschan bounds, and which elements to duplicate.

P is the reliability of the whole device, and p that of one part. Functions take and return probabilities of failure
(unreliabilities) such as q = 1 − p, which keep their precision when p is close to one. Where `q` has a second axis,
each column is a separate case. All probabilities are fractions from 0 to 1.

The bounds follow the paper cited below. The exact value, the importance measures and the search for duplicates are
normcheck's own additions. See docs/methods/system-reliability.md.

References
----------
«Визначення інтервальних оцінок надійності протигазів», Igor Sikorsky Kyiv Polytechnic Institute.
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
# This replaces ln 0 in a matrix product, where 0·∞ would be NaN.
_LOG_ZERO = -1e4


class Structure(ABC):
    """The structure function of a device: how its working depends on parts that fail independently.

    This is an abstract base class. A subclass supplies the exact value and the minimal path and cut sets, and this
    class derives the Esary–Proschan bounds from those sets.

    Attributes
    ----------
    size : int
        The number of parts. They are numbered from 0.

    References
    ----------
    «Визначення інтервальних оцінок надійності протигазів», Igor Sikorsky Kyiv Polytechnic Institute.
    """

    size: int

    @property
    @abstractmethod
    def useful(self) -> tuple[int, ...]:
        """The numbers of the parts that lie on some minimal path, in ascending order. The others have no effect."""

    @abstractmethod
    def unreliability(self, q: ArrayLike) -> Floats:
        """Return the exact probability that the device fails.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        float or ndarray, shape (cases,)
            The unreliability 1 − P.

        Notes
        -----
        The exact value is normcheck's own addition to the published method, which gives bounds.
        """

    @abstractmethod
    def birnbaum(self, q: ArrayLike) -> Floats:
        """Return the Birnbaum importance of each part.

        Parameters
        ----------
        q : array_like, shape (size,)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        ndarray, shape (size,)
            ∂P/∂p of each part: the probability that the other parts are in a state where this one decides the outcome.

        Notes
        -----
        This standard measure is normcheck's own addition to the published method.
        """

    @abstractmethod
    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None: ...

    @cached_property
    def paths(self) -> list[tuple[int, ...]] | None:
        """The minimal path sets: the sets of parts whose working is just enough for the device to work.

        Returns
        -------
        list of tuple of int, or None
            The part numbers of each set, shortest set first. None if there are too many to list (over MAX_SETS).
        """
        return self._minimal_sets(cuts=False)

    @cached_property
    def cuts(self) -> list[tuple[int, ...]] | None:
        """The minimal cut sets: the sets of parts whose failure is just enough for the device to fail.

        Returns
        -------
        list of tuple of int, or None
            The part numbers of each set, shortest set first. None if there are too many to list (over MAX_SETS).
        """
        return self._minimal_sets(cuts=True)

    def _membership_matrix(self, sets: list[tuple[int, ...]] | None) -> Array:
        """Return a matrix with a row for each set and a column for each part, which is 1 where the set has the part."""
        if sets is None:
            raise NetworkTooLargeError
        matrix = np.zeros((len(sets), self.size))
        for row, elements in zip(matrix, sets, strict=True):
            row[list(elements)] = 1
        return matrix

    @cached_property
    def _cut_matrix(self) -> Array:
        return self._membership_matrix(self.cuts)

    def cut_failures(self, q: ArrayLike) -> Floats:
        """Return, for each minimal cut, the probability that all its parts fail.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        ndarray, shape (cuts,) or (cuts, cases)
            Π q over each cut, in the order of `cuts`.

        Raises
        ------
        NetworkTooLargeError
            If there are too many minimal cuts to list, so that `cuts` is None.

        Notes
        -----
        These are the terms of the published lower bound; see `cut_bound`.
        """
        with np.errstate(divide="ignore"):
            return floats(np.exp(self._cut_matrix @ np.maximum(np.log(floats(q)), _LOG_ZERO)))

    def path_failures(self, q: ArrayLike) -> Floats:
        """Return, for each minimal path, the probability that at least one of its parts fails.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        ndarray, shape (paths,) or (paths, cases)
            1 − Π p over each path, in the order of `paths`.

        Raises
        ------
        NetworkTooLargeError
            If there are too many minimal paths to list, so that `paths` is None.

        Notes
        -----
        These are the terms of the published upper bound; see `path_bound`.
        """
        with np.errstate(divide="ignore"):
            return floats(-np.expm1(self._membership_matrix(self.paths) @ np.maximum(np.log1p(-floats(q)), _LOG_ZERO)))

    def cut_bound(self, q: ArrayLike) -> Floats:
        """Return one minus the Esary–Proschan lower bound on the reliability.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        float or ndarray, shape (cases,)
            1 − Π over minimal cuts (1 − Π q), which is an upper bound on the unreliability.

        Raises
        ------
        NetworkTooLargeError
            If there are too many minimal cuts to list, so that `cuts` is None.

        References
        ----------
        «Визначення інтервальних оцінок надійності протигазів», Igor Sikorsky Kyiv Polytechnic Institute.
        """
        return series_unreliability(self.cut_failures(q))

    def path_bound(self, q: ArrayLike) -> Floats:
        """Return one minus the Esary–Proschan upper bound on the reliability.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        float or ndarray, shape (cases,)
            Π over minimal paths (1 − Π p), which is a lower bound on the unreliability.

        Raises
        ------
        NetworkTooLargeError
            If there are too many minimal paths to list, so that `paths` is None.

        References
        ----------
        «Визначення інтервальних оцінок надійності протигазів», Igor Sikorsky Kyiv Polytechnic Institute.
        """
        return floats(self.path_failures(q).prod(axis=0))

    def cut_sensitivity(self, q: ArrayLike) -> Floats:
        """Return how fast the lower bound on the reliability rises with each part's reliability.

        Parameters
        ----------
        q : array_like, shape (size,)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        ndarray, shape (size,)
            The derivative of the bound's logarithm by each p. It is proportional to the derivative of the bound itself.

        Raises
        ------
        NetworkTooLargeError
            If there are too many minimal cuts to list, so that `cuts` is None.

        Notes
        -----
        This measure is normcheck's own. It takes the place of `birnbaum` when a device is judged on the lower bound.
        """
        failures = self.cut_failures(q)
        return floats((failures / np.maximum(1 - failures, 1e-12)) @ self._cut_matrix / np.maximum(q, 1e-300))


class Network(Structure):
    """An undirected graph whose edges are elements, and which works while working elements join source and sink.

    Parameters
    ----------
    edges : sequence of (hashable, hashable)
        The two nodes of each element. Element i is part i. Parallel elements are separate edges.
    source, sink : hashable
        The two terminal nodes.

    Raises
    ------
    ValueError
        If the source and the sink are the same node.
    UnreachableSinkError
        If no chain of elements joins the source to the sink.
    NetworkTooLargeError
        If the network is too densely meshed to solve exactly: about 12 nodes wide is the limit, once series and
        parallel elements are merged.

    Notes
    -----
    The model is that of the paper. The exact solution is normcheck's own addition: it merges series and parallel
    elements, and builds a binary decision diagram of the rest.

    References
    ----------
    «Визначення інтервальних оцінок надійності протигазів», Igor Sikorsky Kyiv Polytechnic Institute.

    Examples
    --------
    >>> bridge = Network([("in", "a"), ("in", "b"), ("a", "b"), ("a", "out"), ("b", "out")], "in", "out")
    >>> round(1 - float(bridge.unreliability([0.35, 0.35, 0.1, 0.25, 0.1])), 7)
    0.8487375
    """

    def __init__(self, edges: Sequence[tuple[Hashable, Hashable]], source: Hashable, sink: Hashable) -> None:
        self.size = len(edges)
        self._core = graph.simplify(edges, source, sink)
        self._layers = bdd_frontier.build_layers(self._core.links)

    @property
    def useful(self) -> tuple[int, ...]:
        """The numbers of the elements that lie on some path from the source to the sink, in ascending order."""
        return self._core.useful

    def _minimal_sets(self, cuts: bool) -> list[tuple[int, ...]] | None:
        return graph.minimal_sets(self._core, cuts, MAX_SETS)

    def _part_probabilities(self, q: ArrayLike) -> tuple[list[Floats], list[Floats]]:
        """Return the probabilities of failing and of working, for each element and then for each merged pair."""
        fails, works = list(floats(q)), list(1 - floats(q))
        for merge in self._core.merges:
            a, b = merge.first, merge.second
            either, both = (fails, works) if merge.in_series else (works, fails)
            either.append(either[a] + both[a] * either[b])
            both.append(both[a] * both[b])
        return fails, works

    def _failure_by_state(self, fails: list[Floats], works: list[Floats], keep: bool) -> list[Floats]:
        """Return the probability of failure from each state of each layer, from the last layer to the first.

        Each array begins with the two terminals. Unless `keep` is true, only the first layer's array is returned.
        """
        outcomes = np.zeros((2, *np.shape(fails[0])))
        outcomes[bdd_frontier.FAILED] = 1
        failure_by_layer = [outcomes]
        for layer in reversed(self._layers):
            next_layer = failure_by_layer[-1] if keep else failure_by_layer.pop()
            here = fails[layer.part] * next_layer.take(layer.if_failed, 0) + works[layer.part] * next_layer.take(
                layer.if_working, 0
            )
            failure_by_layer.append(np.concatenate([outcomes, here]))
        return failure_by_layer

    def unreliability(self, q: ArrayLike) -> Floats:
        """Return the exact probability that the network fails.

        Parameters
        ----------
        q : array_like, shape (size,) or (size, cases)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        float or ndarray, shape (cases,)
            The unreliability 1 − P.

        Notes
        -----
        This is normcheck's own addition to the published bounds. It is evaluated on the binary decision diagram.
        """
        return floats(np.minimum(self._failure_by_state(*self._part_probabilities(q), keep=False)[-1][2], 1.0))

    def birnbaum(self, q: ArrayLike) -> Floats:
        """Return the Birnbaum importance of each element.

        Parameters
        ----------
        q : array_like, shape (size,)
            Each part's probability of failure, from 0 to 1.

        Returns
        -------
        ndarray, shape (size,)
            ∂P/∂p of each part: the probability that the other parts are in a state where this one decides the outcome.

        Notes
        -----
        This standard measure is normcheck's own addition to the published method.
        """
        fails, works = self._part_probabilities(q)
        failure_by_layer = self._failure_by_state(fails, works, keep=True)[-2::-1]
        importance = np.zeros(len(fails))
        reach = np.ones(1)
        for layer, next_layer in zip(self._layers, failure_by_layer, strict=True):
            importance[layer.part] = max(
                float(reach @ (next_layer[layer.if_failed] - next_layer[layer.if_working])), 0.0
            )
            reach = (
                fails[layer.part] * np.bincount(layer.if_failed, reach, len(next_layer))
                + works[layer.part] * np.bincount(layer.if_working, reach, len(next_layer))
            )[2:]
        for part, merge in reversed(list(enumerate(self._core.merges, self._core.size))):
            decisive = works if merge.in_series else fails
            importance[merge.first] = importance[part] * decisive[merge.second]
            importance[merge.second] = importance[part] * decisive[merge.first]
        return importance[: self._core.size]


def series_unreliability(q: ArrayLike) -> Floats:
    """Return the probability that independent parts in series fail, which they do if any one fails.

    Parameters
    ----------
    q : array_like, shape (parts,) or (parts, cases)
        Each part's probability of failure, from 0 to 1.

    Returns
    -------
    float or ndarray, shape (cases,)
        1 − Π p.

    Notes
    -----
    This is the standard formula for a series system, computed with logarithms to keep small results precise.
    """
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
    """Return the fewest elements to duplicate so that the unreliability is at most `allowed`.

    Parameters
    ----------
    unreliability : callable
        Maps `q` to the device's probability of failure, as `Structure.unreliability` and `Structure.cut_bound` do. It
        must also accept a column for each of several cases.
    sensitivity : callable
        Maps `q` to each element's importance, as `Structure.birnbaum` and `Structure.cut_sensitivity` do. Only the
        greedy search uses it.
    q : ndarray, shape (size,)
        Each element's probability of failure, from 0 to 1.
    candidates : sequence of int
        The numbers of the elements that may be duplicated.
    allowed : float
        The highest acceptable probability that the device fails.
    improved : ndarray, shape (size,), optional
        Each element's probability of failure with one more copy. The default is q², for an independent copy.

    Returns
    -------
    list of int, or None
        The elements to duplicate, which is an empty list if the device already passes. None if duplicating all the
        candidates is not enough.

    Notes
    -----
    The search is normcheck's own. With up to EXHAUSTIVE_ELEMENTS candidates it finds the true minimum, and takes the
    most reliable choice of that size. With more, it chooses greedily and then drops every element that is not needed,
    so the result may not be the minimum. Ties are broken by position.
    """
    better = q**2 if improved is None else improved

    def with_duplicates(chosen: Sequence[int]) -> Floats:
        result = q.copy()
        result[list(chosen)] = better[list(chosen)]
        return result

    def passes(chosen: Sequence[int]) -> bool:
        return bool(unreliability(with_duplicates(chosen)) <= allowed)

    if passes([]):
        return []
    if not passes(candidates):
        return None
    if len(candidates) <= EXHAUSTIVE_ELEMENTS:
        for size in range(1, len(candidates)):
            choices = list(combinations(candidates, size))
            results = unreliability(np.column_stack([with_duplicates(choice) for choice in choices]))
            if len(passing := np.flatnonzero(results <= allowed)):
                return list(choices[passing[largest_first(-results[passing])[0]]])
        return list(candidates)
    chosen: list[int] = []
    while not passes(chosen):
        remaining = np.setdiff1d(candidates, chosen)[::-1]
        gain = (sensitivity(with_duplicates(chosen)) * (q - better))[remaining]
        chosen += remaining[largest_first(gain, 1e-12 * abs(gain.max()))[: 1 + len(chosen) // 10]].tolist()
    for element in chosen[::-1]:
        if passes(rest := [other for other in chosen if other != element]):
            chosen = rest
    return sorted(chosen)
