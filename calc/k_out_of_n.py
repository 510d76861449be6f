"""A block of like units, of which some must work, and which one cause may fail all at once (the beta factor)."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, floats


def failure_from_share(q: ArrayLike, share: ArrayLike) -> Floats:
    """1 − p^share: the chance of failure from that share of a unit's hazard."""
    q, share = floats(q), floats(share)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(share == 0, 0.0, np.where(share == 1, q, -np.expm1(share * np.log1p(-q))))


def block_failure(q: ArrayLike, copies: ArrayLike, needed: ArrayLike, beta: ArrayLike) -> Floats:
    """1 − p^β · Σ C(n,i) rⁱ (1−r)^(n−i) over i ≥ k, with r = p^(1−β), for n `copies` of which k are `needed`.

    >>> round(1 - float(block_failure(0.2, 3, 2, 0.0)), 6)
    0.896
    """
    q, copies, needed, beta = np.broadcast_arrays(floats(q), floats(copies), floats(needed), floats(beta))
    if (copies == 1).all():
        return q.copy()
    common, own = failure_from_share(q, beta), failure_from_share(q, 1 - beta)
    too_few = own**copies
    if (needed > 1).any():
        from scipy.special import betainc

        too_few = np.where(needed > 1, betainc(copies - needed + 1, needed, own), too_few)
    return np.where(copies == 1, q, common + (1 - common) * too_few)
