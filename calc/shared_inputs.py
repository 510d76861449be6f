"""Rows that share all their inputs, or all but one, and so can share the work."""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, Ints, floats

WORTH_INTERPOLATING = 400
_NODES = 97
# Ten times finer than the accuracy promised of a residual life.
_AGREEMENT = 1e-7


def distinct_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """A row of each distinct set of values, and the place among those of every row."""
    bits = [np.ascontiguousarray(column, dtype=np.float64).view(np.uint64) for column in columns]
    bits = [column for column in bits if (column != column[:1]).any()] or bits[:1]
    order = np.lexsort(bits) if len(bits) > 1 else np.argsort(bits[0])
    begins = np.ones(len(order), dtype=bool)
    begins[1:] = np.any([np.diff(column[order]) != 0 for column in bits], axis=0)
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.cumsum(begins) - 1
    return order[begins], place


def _interpolated(function: Callable[[Floats], Floats], x: Floats) -> Floats | None:
    """By Chebyshev's polynomials in ln x, if half of the nodes foretell the other half."""
    log_x, nodes = np.log(x), chebyshev.chebpts2(_NODES)
    middle, half = (log_x[0] + log_x[-1]) / 2, (log_x[-1] - log_x[0]) / 2
    with np.errstate(all="ignore"):
        logs = np.log(function(np.exp(middle + half * nodes)))
    if not np.isfinite(logs).all():
        return None
    series = chebyshev.chebfit(nodes[::2], logs[:, ::2].T, _NODES // 2)
    if np.abs(chebyshev.chebval(nodes[1::2], series) - logs[:, 1::2]).max() > _AGREEMENT:
        return None
    return floats(np.exp(chebyshev.chebval((log_x - middle) / half, series)))


def along(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Smooth, positive and costly functions, a row for each, at many distinct positive values in ascending order."""
    if len(x) < WORTH_INTERPOLATING:
        return function(x)
    if (found := _interpolated(function, x)) is not None:
        return found
    return np.hstack([along(function, part) for part in np.array_split(x, 2)])
