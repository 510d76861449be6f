"""Array type aliases and calendar constants shared by the numerical modules."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Array: TypeAlias = NDArray[Any]

HOURS_PER_YEAR = 8760.0
DAYS_PER_YEAR = 365.25


def floats(values: ArrayLike) -> Floats:
    """Return the values as a float64 array, without copying them if they are one already."""
    return np.asarray(values, dtype=np.float64)
