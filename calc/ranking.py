"""An order that does not depend on the last bits of what is ordered."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Ints, floats

_TIE = 1e-9


def largest_first(values: ArrayLike, noise: float = 0.0) -> Ints:
    """Positions by falling value. Values that agree to nine digits, or within `noise`, keep the order given.

    >>> largest_first([0.3, 0.1 + 0.2, 0.5]).tolist()
    [2, 0, 1]
    """
    order = np.argsort(-floats(values), kind="stable")
    ordered = floats(values)[order]
    steps = ~np.isclose(ordered[1:], ordered[:-1], rtol=_TIE, atol=noise)
    return order[np.lexsort((order, np.concatenate([[0], steps.cumsum()])[: len(order)]))]
