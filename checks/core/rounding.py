"""Round away the last bits of floating-point numbers, which differ from one processor to another."""

import numpy as np
from numpy.typing import ArrayLike

from ...calc.arrays import Floats, floats

_KEPT_BITS = 32


def round_for_comparison(values: ArrayLike) -> Floats:
    """Round to about ten significant digits, so that values which differ only by rounding error compare equal.

    >>> a, b, c, d = round_for_comparison([0.1 + 0.2, 0.3, 1 + 1e-8, 1])
    >>> bool(a == b), bool(c == d)
    (True, False)
    """
    mantissa, power = np.frexp(floats(values))
    with np.errstate(over="ignore"):
        return floats(np.ldexp(np.rint(np.ldexp(mantissa, _KEPT_BITS)), power - _KEPT_BITS))
