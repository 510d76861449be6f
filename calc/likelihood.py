"""What the fits share: maximising a likelihood, and the width of an interval."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats

MIN_FAILURES = 5
# In simulation, Student's t alone covers a little under 95 %.
_WIDENING = 1.05


class FitError(ValueError):
    """The data do not determine the parameters. `reason` is a code, such as "too-few-failures"."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class Maximum:
    point: Floats
    log_likelihood: float
    covariance: Floats


def _derivatives(function: Callable[[Floats], float], x: Floats, here: float, steps: Floats) -> tuple[Floats, Floats]:
    """The gradient and curvature along the columns of `steps`, by central differences."""
    size = len(x)
    ahead, behind = (floats([function(x + sign * step) for step in steps.T]) for sign in (1, -1))
    bend = ahead + behind - 2 * here
    hessian = np.diag(bend)
    for i in range(size):
        for j in range(i):
            step = steps[:, i] + steps[:, j]
            hessian[i, j] = hessian[j, i] = (function(x + step) + function(x - step) - 2 * here - bend[i] - bend[j]) / 2
    return (ahead - behind) / 2, hessian


def maximise(log_likelihood: Callable[[Floats], float], start: Floats) -> Maximum:
    """Newton's method with a line search. Raises FitError unless it ends at a true, bounded peak.

    Differences are taken along the principal axes found so far, so a narrow ridge costs no accuracy.
    """
    x = floats(start)
    steps = 1e-4 * np.eye(len(x))
    with np.errstate(all="ignore"):
        here = log_likelihood(x)
        for iteration in range(120):
            gradient, hessian = _derivatives(log_likelihood, x, here, steps)
            if not np.isfinite(hessian).all():
                break
            curvature, directions = np.linalg.eigh(-hessian)
            size = np.maximum(np.abs(curvature), 1e-14)
            axes = steps @ directions / np.sqrt(size)
            pull = directions.T @ gradient / np.sqrt(size)
            move = axes @ pull
            if iteration and pull @ pull < 1e-9:
                covariance = axes @ axes.T
                if curvature.min() <= 0 or covariance.diagonal().max() > 1e3:
                    break
                return Maximum(x + move, log_likelihood(x + move), covariance)
            move /= max(1.0, np.abs(move).max() / 2)
            for _ in range(40):
                if (there := log_likelihood(x + move)) >= here:
                    break
                move /= 2
            else:
                break
            x, here = x + move, there
            steps = axes * np.minimum(3e-3, 1e-3 / np.abs(axes).max(axis=0))
    raise FitError("no-convergence")


def student_factor(failures: float, parameters: int) -> float:
    """Standard errors to each side of a 95 % interval, from Student's t on failures − parameters degrees of freedom."""
    return _WIDENING * float(special.stdtrit(failures - parameters, 0.975))


def poisson_high(count: ArrayLike) -> Floats:
    """The high end of the exact 95 % interval of a Poisson mean. The count need not be whole."""
    return floats(special.gammaincinv(floats(count) + 1, 0.975))


def poisson_low(count: ArrayLike) -> Floats:
    """The low end of that interval."""
    return floats(np.nan_to_num(special.gammaincinv(floats(count), 0.025)))
