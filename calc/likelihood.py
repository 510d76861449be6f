"""Tools shared by the fits: maximisation of a log-likelihood, and the limits of 95 % confidence intervals."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats

MIN_FAILURES = 5
# Intervals are widened by this factor because, in simulation, Student's t alone covers a little under 95 %.
_WIDENING = 1.05


class FitError(ValueError):
    """The data do not determine the parameters. `reason` is a code, such as "too-few-failures"."""

    def __init__(self, reason: str) -> None:
        super().__init__(reason)
        self.reason = reason


@dataclass(frozen=True)
class LikelihoodMaximum:
    """The parameters that maximise a log-likelihood, its value there, and their estimated covariance."""

    point: Floats
    log_likelihood: float
    covariance: Floats


def _derivatives(function: Callable[[Floats], float], x: Floats, here: float, steps: Floats) -> tuple[Floats, Floats]:
    """Return the gradient and Hessian along the columns of `steps`, by central differences. `here` is function(x)."""
    size = len(x)
    ahead, behind = (floats([function(x + sign * step) for step in steps.T]) for sign in (1, -1))
    second_difference = ahead + behind - 2 * here
    hessian = np.diag(second_difference)
    for i in range(size):
        for j in range(i):
            step = steps[:, i] + steps[:, j]
            hessian[i, j] = hessian[j, i] = (
                function(x + step) + function(x - step) - 2 * here - second_difference[i] - second_difference[j]
            ) / 2
    return (ahead - behind) / 2, hessian


def maximise(log_likelihood: Callable[[Floats], float], start: Floats) -> LikelihoodMaximum:
    """Maximise a log-likelihood by Newton's method with a line search.

    Finite differences are taken along the principal axes found so far, so a narrow ridge costs no accuracy. Raises
    FitError unless the search ends at a true maximum at which no parameter has a very large variance.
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
            scaled_gradient = directions.T @ gradient / np.sqrt(size)
            move = axes @ scaled_gradient
            if iteration and scaled_gradient @ scaled_gradient < 1e-9:
                covariance = axes @ axes.T
                if curvature.min() <= 0 or covariance.diagonal().max() > 1e3:
                    break
                return LikelihoodMaximum(x + move, log_likelihood(x + move), covariance)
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
    """Return the half-width of a 95 % interval in standard errors.

    It is Student's t on (failures − parameters) degrees of freedom, widened by 5 %.
    """
    return _WIDENING * float(special.stdtrit(failures - parameters, 0.975))


def poisson_upper_limit(count: ArrayLike) -> Floats:
    """Return the upper limit of the exact 95 % interval of a Poisson mean. The count need not be whole."""
    return floats(special.gammaincinv(floats(count) + 1, 0.975))


def poisson_lower_limit(count: ArrayLike) -> Floats:
    """Return the lower limit of the exact 95 % interval of a Poisson mean; 0 for a count of 0."""
    return floats(np.nan_to_num(special.gammaincinv(floats(count), 0.025)))
