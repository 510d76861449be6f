"""Figures cleared of their last bits, which differ from one processor to another."""

import numpy as np
from numpy.typing import ArrayLike

from ...calc.arrays import Floats, floats

_KEPT_BITS = 32


def steady(values: ArrayLike) -> Floats:
    """Rounded to about ten digits, so that equal figures stay equal however they were reached.

    >>> bool(steady(0.1 + 0.2) == steady(0.3)), bool(steady(1 + 1e-8) == steady(1))
    (True, False)
    """
    mantissa, power = np.frexp(floats(values))
    with np.errstate(over="ignore"):
        return floats(np.ldexp(np.rint(np.ldexp(mantissa, _KEPT_BITS)), power - _KEPT_BITS))
