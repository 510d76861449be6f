"""The seven laws of life, each given by its true mean and coefficient of variation (cv).

Parameters and times broadcast together. Everything works in logarithms, so it holds far into the tails.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats

DM_MAX_CV = 5**0.5
_LOG_ROOT_TWO_PI = 0.5 * np.log(2 * np.pi)
_ROOT_HALF = 0.5**0.5
# Beyond this cumulative hazard the closed forms of the mean residual life cancel.
_FAR_TAIL = 200.0
_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = np.polynomial.laguerre.laggauss(10)


def _log_bell(z: Floats) -> Floats:
    return floats(-0.5 * z * z - _LOG_ROOT_TWO_PI)


class Law(ABC):
    """A family of distributions, one for each element of `mean` and `cv`."""

    def __init__(self, mean: ArrayLike, cv: ArrayLike = 1.0) -> None:
        self.mean, self.cv = np.broadcast_arrays(floats(mean), floats(cv))
        self._derive()

    def mapped(self, rearrange: Callable[[Floats], Floats]) -> Self:
        """The same family with every parameter rearranged alike."""
        law = object.__new__(type(self))
        vars(law).update({name: rearrange(values) for name, values in vars(self).items()})
        return law

    def __getitem__(self, index: Any) -> Self:
        return self.mapped(lambda values: values[index])

    @abstractmethod
    def _derive(self) -> None:
        """Work out the native parameters."""

    @abstractmethod
    def native(self) -> dict[str, Floats]:
        """The textbook parameters, by symbol."""

    @abstractmethod
    def log_survival(self, t: Floats) -> Floats:
        """ln S(t)."""

    @abstractmethod
    def log_density_of_log(self, u: Floats) -> Floats:
        """ln of the density of ln T at u, which stays finite where T itself underflows."""

    @abstractmethod
    def _tail_moment(self, t: Floats) -> Floats:
        """The integral of x·f(x) from t upward."""

    def log_density(self, t: Floats) -> Floats:
        """ln f(t)."""
        u = np.log(t)
        return floats(self.log_density_of_log(u) - u)

    def hazard_gain(self, x: Floats, log_survival: Floats, t: Floats) -> Floats:
        """−ln(S(x + t)/S(x)), given ln S(x)."""
        return floats(np.maximum(log_survival - self.log_survival(x + t), 0.0))

    def hazard(self, x: Floats, log_survival: Floats) -> Floats:
        """f(x)/S(x), given ln S(x)."""
        return floats(np.exp(self.log_density(x) - log_survival))

    def mean_residual(self, x: Floats, log_survival: Floats) -> Floats:
        """The mean life left to an item that has reached x, given ln S(x)."""
        left = floats(self._tail_moment(x) * np.exp(-log_survival) - x)
        far = log_survival < -_FAR_TAIL
        if far.any():
            law = self.mapped(lambda values: np.broadcast_to(values, far.shape)[far, None])
            age, reached = x[far, None], log_survival[far, None]
            span = 1 / law.hazard(age, reached)
            excess = np.exp(_LAGUERRE_NODES - law.hazard_gain(age, reached, span * _LAGUERRE_NODES))
            left[far] = (span * excess) @ _LAGUERRE_WEIGHTS
        return left


class Normal(Law):
    """Not truncated: sd = mean·cv, for any cv."""

    def _derive(self) -> None:
        self.sd = self.mean * self.cv

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mean, "σ": self.sd}

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr((self.mean - t) / self.sd))

    def log_density_of_log(self, u: Floats) -> Floats:
        return floats(_log_bell((np.exp(u) - self.mean) / self.sd) + u - np.log(self.sd))

    def _tail_moment(self, t: Floats) -> Floats:
        z = (t - self.mean) / self.sd
        return floats(self.mean * special.ndtr(-z) + self.sd * np.exp(_log_bell(z)))


class Weibull(Law):
    """S = exp(−(t/η)^β)."""

    def _derive(self) -> None:
        # ln(1 + cv²) = ln Γ(1 + 2s) − 2·ln Γ(1 + s), for s = 1/β. In logarithms this is nearly a straight line,
        # and five of Newton's steps reach full precision for any cv.
        target = np.log1p(self.cv**2)
        s = np.sqrt(target)
        for _ in range(5):
            series = s * s * (np.pi**2 / 6 - 2 * special.zeta(3.0) * s + 3.5 * special.zeta(4.0) * s * s)
            spread = np.where(s < 3e-4, series, special.gammaln(1 + 2 * s) - 2 * special.gammaln(1 + s))
            slope = np.where(s < 3e-4, 2.0, 2 * s * (special.digamma(1 + 2 * s) - special.digamma(1 + s)) / spread)
            s = s * (target / spread) ** (1 / slope)
        self.shape = floats(1 / s)
        self.log_scale = np.log(self.mean) - special.gammaln(1 + 1 / self.shape)

    def native(self) -> dict[str, Floats]:
        return {"β": self.shape, "η": np.exp(self.log_scale)}

    def log_survival(self, t: Floats) -> Floats:
        return floats(-np.exp(self.shape * (np.log(t) - self.log_scale)))

    def log_density_of_log(self, u: Floats) -> Floats:
        z = self.shape * (u - self.log_scale)
        return floats(np.log(self.shape) + z - np.exp(z))

    def hazard_gain(self, x: Floats, log_survival: Floats, t: Floats) -> Floats:
        # A steep law reaches hazards of 1e15 at a few mean lives, where a plain difference is all rounding.
        if log_survival.min() > -1e3:
            return super().hazard_gain(x, log_survival, t)
        exact = -log_survival * np.expm1(self.shape * np.log1p(t / x))
        return np.where(log_survival < -1, exact, super().hazard_gain(x, log_survival, t))

    def hazard(self, x: Floats, log_survival: Floats) -> Floats:
        return floats(-log_survival * self.shape / x)

    def _tail_moment(self, t: Floats) -> Floats:
        return floats(self.mean * special.gammaincc(1 + 1 / self.shape, -self.log_survival(t)))


class Exponential(Law):
    """S = exp(−λt). Its cv is always 1."""

    def _derive(self) -> None:
        self.cv = np.ones_like(self.mean)

    def native(self) -> dict[str, Floats]:
        return {"λ": 1 / self.mean}

    def log_survival(self, t: Floats) -> Floats:
        return floats(-t / self.mean)

    def log_density_of_log(self, u: Floats) -> Floats:
        z = u - np.log(self.mean)
        return floats(z - np.exp(z))

    def hazard_gain(self, x: Floats, log_survival: Floats, t: Floats) -> Floats:
        return floats(t / self.mean + np.zeros_like(x))

    def _tail_moment(self, t: Floats) -> Floats:
        return floats((t + self.mean) * np.exp(-t / self.mean))


class Lognormal(Law):
    """ln T is normal with mean μ and deviation σ."""

    def _derive(self) -> None:
        self.sigma = np.sqrt(np.log1p(self.cv**2))
        self.mu = np.log(self.mean) - self.sigma**2 / 2

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mu, "σ": self.sigma}

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr((self.mu - np.log(t)) / self.sigma))

    def log_density_of_log(self, u: Floats) -> Floats:
        return floats(_log_bell((u - self.mu) / self.sigma) - np.log(self.sigma))

    def _tail_moment(self, t: Floats) -> Floats:
        return floats(self.mean * special.ndtr(self.sigma + (self.mu - np.log(t)) / self.sigma))


class Gamma(Law):
    """Shape α and scale θ."""

    def _derive(self) -> None:
        self.shape = self.cv**-2.0
        self.scale = self.mean / self.shape

    def native(self) -> dict[str, Floats]:
        return {"α": self.shape, "θ": self.scale}

    def log_survival(self, t: Floats) -> Floats:
        shape, x = np.broadcast_arrays(self.shape, t / self.scale)
        result = np.array(np.log(special.gammaincc(shape, x)))
        far = result < -600
        if far.any():
            # Legendre's continued fraction, where the function itself underflows.
            a, x = shape[far], x[far]
            tail = np.zeros_like(x)
            for n in range(40, 0, -1):
                tail = n * (a - n) / (x + 2 * n + 1 - a + tail)
            far_result = a * np.log(x) - x - special.gammaln(a) - np.log(x + 1 - a + tail)
            result[far] = np.where(np.isinf(x), -np.inf, far_result)
        return result

    def log_density_of_log(self, u: Floats) -> Floats:
        z = u - np.log(self.scale)
        return floats(self.shape * z - np.exp(z) - special.gammaln(self.shape))

    def _tail_moment(self, t: Floats) -> Floats:
        return floats(self.mean * special.gammaincc(self.shape + 1, t / self.scale))


class _Diffusion(Law):
    mu: Floats
    nu: Floats

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mu, "ν": self.nu}

    def _scores(self, t: Floats) -> tuple[Floats, Floats]:
        """(t − μ)/(ν√(μt)) and (t + μ)/(ν√(μt))."""
        root = np.sqrt(t / self.mu)
        return (root - 1 / root) / self.nu, (root + 1 / root) / self.nu

    @staticmethod
    def _mirror(a: Floats, b: Floats) -> Floats:
        """exp(2/ν²)·Φ(−b), without the overflow of its first factor."""
        return floats(np.exp(-0.5 * a * a) * special.erfcx(b * _ROOT_HALF) / 2)


class DiffusionMonotone(_Diffusion):
    """DM, the Birnbaum–Saunders law. It exists only for cv < √5."""

    def _derive(self) -> None:
        square = self.cv**2
        nu_squared = 2 * (square + 3 * square / (np.sqrt(1 + 3 * square) + 1)) / (5 - square)
        self.nu = np.sqrt(nu_squared)
        self.mu = self.mean / (1 + nu_squared / 2)

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr(-self._scores(t)[0]))

    def log_density_of_log(self, u: Floats) -> Floats:
        half = (u - np.log(self.mu)) / 2
        return floats(_log_bell(2 * np.sinh(half) / self.nu) + np.logaddexp(half, -half) - np.log(2 * self.nu))

    def _tail_moment(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        edge = self.nu * np.sqrt(t * self.mu) * np.exp(_log_bell(a))
        return floats(self.mean * special.ndtr(-a) + self.mu * self.nu**2 / 2 * self._mirror(a, b) + edge)


class DiffusionNonMonotone(_Diffusion):
    """DN, the inverse Gaussian law."""

    def _derive(self) -> None:
        self.mu, self.nu = self.mean, self.cv

    def log_survival(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        near, far = special.erfcx(np.abs(a) * _ROOT_HALF) / 2, special.erfcx(b * _ROOT_HALF) / 2
        return np.where(a > 0, np.log(near - far) - 0.5 * a * a, np.log1p(-np.exp(-0.5 * a * a) * (near + far)))

    def log_density_of_log(self, u: Floats) -> Floats:
        half = (u - np.log(self.mu)) / 2
        return floats(_log_bell(2 * np.sinh(half) / self.nu) - half - np.log(self.nu))

    def _tail_moment(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        return floats(self.mu * (special.ndtr(-a) + self._mirror(a, b)))


LAWS: dict[str, type[Law]] = {
    "normal": Normal,
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "dm": DiffusionMonotone,
    "dn": DiffusionNonMonotone,
}
