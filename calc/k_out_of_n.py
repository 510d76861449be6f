"""The failure probability of a k-out-of-n block of identical units, with the beta-factor model of common cause.

A unit fails with probability q, and works with probability p = 1 − q.
"""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, floats


def failure_from_hazard_share(q: ArrayLike, share: ArrayLike) -> Floats:
    """Return 1 − p^share, the probability that a unit fails from the given share of its hazard."""
    q, share = floats(q), floats(share)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(share == 0, 0.0, np.where(share == 1, q, -np.expm1(share * np.log1p(-q))))


def block_failure(q: ArrayLike, copies: ArrayLike, needed: ArrayLike, beta: ArrayLike) -> Floats:
    """Return the probability that fewer than k (`needed`) of n (`copies`) units work.

    `beta` is the share of a unit's hazard that fails all the copies at once. With r = p^(1−β), the result is 1 − p^β ·
    Σ C(n,i) rⁱ (1−r)^(n−i), summed over i ≥ k.

    >>> round(1 - float(block_failure(0.2, 3, 2, 0.0)), 6)
    0.896
    """
    q, copies, needed, beta = np.broadcast_arrays(floats(q), floats(copies), floats(needed), floats(beta))
    if (copies == 1).all():
        return q.copy()
    common, independent = failure_from_hazard_share(q, beta), failure_from_hazard_share(q, 1 - beta)
    too_few = independent**copies
    if (needed > 1).any():
        from scipy.special import betainc

        too_few = np.where(needed > 1, betainc(copies - needed + 1, needed, independent), too_few)
    return np.where(copies == 1, q, common + (1 - common) * too_few)
