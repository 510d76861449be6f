"""Sort values so that floating-point rounding cannot change their order."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Ints, floats

_TIE_TOLERANCE = 1e-9


def largest_first(values: ArrayLike, noise: float = 0.0) -> Ints:
    """Return the indices that sort the values in descending order.

    Values that agree to nine digits, or to within `noise`, count as tied and keep their original order.

    >>> largest_first([0.3, 0.1 + 0.2, 0.5]).tolist()
    [2, 0, 1]
    """
    order = np.argsort(-floats(values), kind="stable")
    ordered = floats(values)[order]
    differs = ~np.isclose(ordered[1:], ordered[:-1], rtol=_TIE_TOLERANCE, atol=noise)
    return order[np.lexsort((order, np.concatenate([[0], differs.cumsum()])[: len(order)]))]
