"""Avoid repeating a costly calculation for rows that have the same inputs, or that differ in only one.

The residual-life check calculates identical rows once, and interpolates over rows that differ only in the time used.
"""

from collections.abc import Callable

import numpy as np
from numpy.polynomial import chebyshev

from .arrays import Floats, Ints, floats

MIN_POINTS_TO_INTERPOLATE = 400
_NODES = 97
# The interpolation's tolerance is ten times finer than the relative accuracy promised for a residual life.
_TOLERANCE = 1e-7


def distinct_rows(*columns: Floats) -> tuple[Ints, Ints]:
    """Return the index of one row for each distinct set of values, and each row's position among those indices.

    Values are compared bit for bit, so identical NaNs match.
    """
    bits = [np.ascontiguousarray(column, dtype=np.float64).view(np.uint64) for column in columns]
    bits = [column for column in bits if (column != column[:1]).any()] or bits[:1]
    order = np.lexsort(bits) if len(bits) > 1 else np.argsort(bits[0])
    starts_group = np.ones(len(order), dtype=bool)
    starts_group[1:] = np.any([np.diff(column[order]) != 0 for column in bits], axis=0)
    place = np.empty(len(order), dtype=np.intp)
    place[order] = np.cumsum(starts_group) - 1
    return order[starts_group], place


def _try_interpolation(function: Callable[[Floats], Floats], x: Floats) -> Floats | None:
    """Return the function at `x` by Chebyshev interpolation of ln f against ln x, or None if that is not accurate.

    The series is fitted at every second node, and checked at the others.
    """
    log_x, nodes = np.log(x), chebyshev.chebpts2(_NODES)
    middle, half = (log_x[0] + log_x[-1]) / 2, (log_x[-1] - log_x[0]) / 2
    with np.errstate(all="ignore"):
        logs = np.log(function(np.exp(middle + half * nodes)))
    if not np.isfinite(logs).all():
        return None
    series = chebyshev.chebfit(nodes[::2], logs[:, ::2].T, _NODES // 2)
    if np.abs(chebyshev.chebval(nodes[1::2], series) - logs[:, 1::2]).max() > _TOLERANCE:
        return None
    return floats(np.exp(chebyshev.chebval((log_x - middle) / half, series)))


def chebyshev_interpolate(function: Callable[[Floats], Floats], x: Floats) -> Floats:
    """Evaluate a costly function at many points, by Chebyshev interpolation wherever that proves accurate.

    `x` must be positive, distinct and ascending. `function` must be smooth and positive, and return a row for each
    quantity with a column for each point. Where interpolation fails the range is split; a short one is evaluated
    directly.
    """
    if len(x) < MIN_POINTS_TO_INTERPOLATE:
        return function(x)
    if (found := _try_interpolation(function, x)) is not None:
        return found
    return np.hstack([chebyshev_interpolate(function, part) for part in np.array_split(x, 2)])
