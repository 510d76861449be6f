"""Seven life distributions ("laws"), each specified by its true mean and its coefficient of variation (cv).

Parameters and times broadcast together, and times are in the unit of the mean. The calculations use logarithms, so
they stay accurate far into the tails. S is the survival function, f the density and T the life. `LAWS` lists the
classes by name.


References
----------
Kirilyuk and Kulakov, «Математические модели для расчета показателей пожаробезопасного остаточного ресурса кабельных
линий».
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
# Beyond this cumulative hazard, the closed forms of the mean residual life lose their accuracy to cancellation.
_FAR_TAIL = 200.0
_LAGUERRE_NODES, _LAGUERRE_WEIGHTS = np.polynomial.laguerre.laggauss(10)


def _normal_logpdf(z: Floats) -> Floats:
    """Return the logarithm of the standard normal density."""
    return floats(-0.5 * z * z - _LOG_ROOT_TWO_PI)


class Law(ABC):
    """Base class for an array of life distributions of one family, one for each element of `mean` and `cv`.

    Indexing a law indexes its parameters, and returns a law of the same family.


    Parameters
    ----------
    mean : array_like
        Mean life, in any unit of time. All other times are in the same unit.
    cv : array_like, optional
        Coefficient of variation: the standard deviation divided by the mean.

    Notes
    -----
    The seven families are those of Kirilyuk and Kulakov, cited for this module. Specifying each by its true mean and
    cv is normcheck's own convention.
    """

    def __init__(self, mean: ArrayLike, cv: ArrayLike = 1.0) -> None:
        self.mean, self.cv = np.broadcast_arrays(floats(mean), floats(cv))
        self._derive()

    def mapped(self, rearrange: Callable[[Floats], Floats]) -> Self:
        """Return a law of the same family with every parameter array rearranged in the same way.


        Parameters
        ----------
        rearrange : callable
            Indexes, reshapes or broadcasts an array. It must not change values, as nothing is derived again.

        Returns
        -------
        Law
            The rearranged distributions.
        """
        law = object.__new__(type(self))
        vars(law).update({name: rearrange(values) for name, values in vars(self).items()})
        return law

    def __getitem__(self, index: Any) -> Self:
        return self.mapped(lambda values: values[index])

    @abstractmethod
    def _derive(self) -> None:
        """Compute the family's textbook parameters from `mean` and `cv`."""

    @abstractmethod
    def native(self) -> dict[str, Floats]:
        """Return the family's textbook parameters.


        Returns
        -------
        dict of str to ndarray
            The parameters by symbol, such as "β" and "η". Each subclass describes its own.
        """

    @abstractmethod
    def log_survival(self, t: Floats) -> Floats:
        """Return the logarithm of the survival function (`logsf` in SciPy).


        Parameters
        ----------
        t : ndarray
            Age, in the unit of the mean.

        Returns
        -------
        ndarray
            ln S(t).
        """

    @abstractmethod
    def log_density_of_log(self, u: Floats) -> Floats:
        """Return the log-density of ln T, which stays finite where T itself would underflow.


        Parameters
        ----------
        u : ndarray
            ln of the age, with the age in the unit of the mean.

        Returns
        -------
        ndarray
            ln f(exp(u)) + u.
        """

    @abstractmethod
    def _tail_moment(self, t: Floats) -> Floats:
        """Return the integral of x·f(x) from t to infinity."""

    def log_density(self, t: Floats) -> Floats:
        """Return the logarithm of the probability density (`logpdf` in SciPy).


        Parameters
        ----------
        t : ndarray
            Age, in the unit of the mean. It must be positive.

        Returns
        -------
        ndarray
            ln f(t).
        """
        u = np.log(t)
        return floats(self.log_density_of_log(u) - u)

    def hazard_gain(self, x: Floats, log_survival: Floats, t: Floats) -> Floats:
        """Return the cumulative hazard from age x to age x + t.


        Parameters
        ----------
        x : ndarray
            Age reached, in the unit of the mean.
        log_survival : ndarray
            ln S(x), passed in so that it is computed only once.
        t : ndarray
            Further time, in the unit of the mean.

        Returns
        -------
        ndarray
            −ln(S(x + t)/S(x)), which is never negative.
        """
        return floats(np.maximum(log_survival - self.log_survival(x + t), 0.0))

    def hazard(self, x: Floats, log_survival: Floats) -> Floats:
        """Return the hazard function (failure rate) at age x.


        Parameters
        ----------
        x : ndarray
            Age reached, in the unit of the mean.
        log_survival : ndarray
            ln S(x), passed in so that it is computed only once.

        Returns
        -------
        ndarray
            f(x)/S(x), per unit of time.
        """
        return floats(np.exp(self.log_density(x) - log_survival))

    def mean_residual(self, x: Floats, log_survival: Floats) -> Floats:
        """Return the mean residual life (MRL) of an item that has survived to age x.


        Parameters
        ----------
        x : ndarray
            Age reached, in the unit of the mean.
        log_survival : ndarray
            ln S(x), of the same shape as `x`.

        Returns
        -------
        ndarray
            The expected remaining life, in the unit of the mean.

        Notes
        -----
        normcheck uses each family's closed form, and Gauss–Laguerre quadrature far in the tail.
        """
        residual = floats(self._tail_moment(x) * np.exp(-log_survival) - x)
        far = log_survival < -_FAR_TAIL
        if far.any():
            law = self.mapped(lambda values: np.broadcast_to(values, far.shape)[far, None])
            age, log_reached = x[far, None], log_survival[far, None]
            span = 1 / law.hazard(age, log_reached)
            excess = np.exp(_LAGUERRE_NODES - law.hazard_gain(age, log_reached, span * _LAGUERRE_NODES))
            residual[far] = (span * excess) @ _LAGUERRE_WEIGHTS
        return residual


class Normal(Law):
    """The normal distribution, with mean μ and standard deviation σ = mean·cv.


    Parameters
    ----------
    mean, cv : array_like
        Mean life, in any unit of time, and coefficient of variation; see `Law`.

    Notes
    -----
    normcheck does not truncate it at zero, however large the cv.
    """

    def _derive(self) -> None:
        self.sd = self.mean * self.cv

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mean, "σ": self.sd}

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr((self.mean - t) / self.sd))

    def log_density_of_log(self, u: Floats) -> Floats:
        return floats(_normal_logpdf((np.exp(u) - self.mean) / self.sd) + u - np.log(self.sd))

    def _tail_moment(self, t: Floats) -> Floats:
        z = (t - self.mean) / self.sd
        return floats(self.mean * special.ndtr(-z) + self.sd * np.exp(_normal_logpdf(z)))


class Weibull(Law):
    """The Weibull distribution, with shape β and scale η.


    Parameters
    ----------
    mean, cv : array_like
        Mean life, in any unit of time, and coefficient of variation; see `Law`.

    Notes
    -----
    S(t) = exp(−(t/η)^β). The shape is found from the cv by Newton's method.
    """

    def _derive(self) -> None:
        # Solve ln(1 + cv²) = ln Γ(1 + 2s) − 2·ln Γ(1 + s) for s = 1/β. On log–log axes this is nearly linear,
        # so five Newton steps reach full precision for any cv.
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
        # With a large shape, the cumulative hazard reaches 1e15 within a few mean lives. A plain difference of two
        # such values would be all rounding error.
        if log_survival.min() > -1e3:
            return super().hazard_gain(x, log_survival, t)
        exact = -log_survival * np.expm1(self.shape * np.log1p(t / x))
        return np.where(log_survival < -1, exact, super().hazard_gain(x, log_survival, t))

    def hazard(self, x: Floats, log_survival: Floats) -> Floats:
        return floats(-log_survival * self.shape / x)

    def _tail_moment(self, t: Floats) -> Floats:
        return floats(self.mean * special.gammaincc(1 + 1 / self.shape, -self.log_survival(t)))


class Exponential(Law):
    """The exponential distribution, with rate λ = 1/mean.


    Parameters
    ----------
    mean : array_like
        Mean life, in any unit of time.
    cv : array_like, optional
        Its values are ignored, as the coefficient of variation is always 1.

    Notes
    -----
    S(t) = exp(−λt).
    """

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
    """The lognormal distribution: ln T is normal with mean μ and standard deviation σ.


    Parameters
    ----------
    mean, cv : array_like
        Mean, in any unit of time, and coefficient of variation of T itself; see `Law`.

    Notes
    -----
    σ² = ln(1 + cv²) and μ = ln(mean) − σ²/2.
    """

    def _derive(self) -> None:
        self.sigma = np.sqrt(np.log1p(self.cv**2))
        self.mu = np.log(self.mean) - self.sigma**2 / 2

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mu, "σ": self.sigma}

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr((self.mu - np.log(t)) / self.sigma))

    def log_density_of_log(self, u: Floats) -> Floats:
        return floats(_normal_logpdf((u - self.mu) / self.sigma) - np.log(self.sigma))

    def _tail_moment(self, t: Floats) -> Floats:
        return floats(self.mean * special.ndtr(self.sigma + (self.mu - np.log(t)) / self.sigma))


class Gamma(Law):
    """The gamma distribution, with shape α and scale θ.


    Parameters
    ----------
    mean, cv : array_like
        Mean life, in any unit of time, and coefficient of variation; see `Law`.

    Notes
    -----
    α = 1/cv² and θ = mean/α.
    """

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
            # The incomplete gamma function underflows here, so its logarithm comes from Legendre's continued fraction.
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
    """Base class of the two diffusion distributions, which have a scale μ and a shape ν."""

    mu: Floats
    nu: Floats

    def native(self) -> dict[str, Floats]:
        return {"μ": self.mu, "ν": self.nu}

    def _scores(self, t: Floats) -> tuple[Floats, Floats]:
        """Return (t − μ)/(ν√(μt)) and (t + μ)/(ν√(μt))."""
        root = np.sqrt(t / self.mu)
        return (root - 1 / root) / self.nu, (root + 1 / root) / self.nu

    @staticmethod
    def _reflection_term(a: Floats, b: Floats) -> Floats:
        """Return exp(2/ν²)·Φ(−b) from the two scores, without overflow in the first factor."""
        return floats(np.exp(-0.5 * a * a) * special.erfcx(b * _ROOT_HALF) / 2)


class DiffusionMonotone(_Diffusion):
    """The diffusion monotone (DM) distribution, also called Birnbaum–Saunders, with scale μ and shape ν.


    Parameters
    ----------
    mean, cv : array_like
        Mean life, in any unit of time, and coefficient of variation; see `Law`. The distribution exists only for
        cv < √5 (`DM_MAX_CV`), which is not checked here.

    Notes
    -----
    S(t) = Φ((μ − t)/(ν√(μt))), and the mean is μ·(1 + ν²/2).
    """

    def _derive(self) -> None:
        square = self.cv**2
        nu_squared = 2 * (square + 3 * square / (np.sqrt(1 + 3 * square) + 1)) / (5 - square)
        self.nu = np.sqrt(nu_squared)
        self.mu = self.mean / (1 + nu_squared / 2)

    def log_survival(self, t: Floats) -> Floats:
        return floats(special.log_ndtr(-self._scores(t)[0]))

    def log_density_of_log(self, u: Floats) -> Floats:
        half = (u - np.log(self.mu)) / 2
        return floats(_normal_logpdf(2 * np.sinh(half) / self.nu) + np.logaddexp(half, -half) - np.log(2 * self.nu))

    def _tail_moment(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        edge = self.nu * np.sqrt(t * self.mu) * np.exp(_normal_logpdf(a))
        return floats(self.mean * special.ndtr(-a) + self.mu * self.nu**2 / 2 * self._reflection_term(a, b) + edge)


class DiffusionNonMonotone(_Diffusion):
    """The diffusion non-monotone (DN) distribution, also called inverse Gaussian, with μ = mean and ν = cv.


    Parameters
    ----------
    mean, cv : array_like
        Mean life, in any unit of time, and coefficient of variation; see `Law`.

    Notes
    -----
    S(t) = Φ((μ − t)/(ν√(μt))) − exp(2/ν²)·Φ(−(μ + t)/(ν√(μt))).
    """

    def _derive(self) -> None:
        self.mu, self.nu = self.mean, self.cv

    def log_survival(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        near, far = special.erfcx(np.abs(a) * _ROOT_HALF) / 2, special.erfcx(b * _ROOT_HALF) / 2
        return np.where(a > 0, np.log(near - far) - 0.5 * a * a, np.log1p(-np.exp(-0.5 * a * a) * (near + far)))

    def log_density_of_log(self, u: Floats) -> Floats:
        half = (u - np.log(self.mu)) / 2
        return floats(_normal_logpdf(2 * np.sinh(half) / self.nu) - half - np.log(self.nu))

    def _tail_moment(self, t: Floats) -> Floats:
        a, b = self._scores(t)
        return floats(self.mu * (special.ndtr(-a) + self._reflection_term(a, b)))


LAWS: dict[str, type[Law]] = {
    "normal": Normal,
    "exponential": Exponential,
    "weibull": Weibull,
    "lognormal": Lognormal,
    "gamma": Gamma,
    "dm": DiffusionMonotone,
    "dn": DiffusionNonMonotone,
}
