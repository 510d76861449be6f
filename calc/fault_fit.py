"""A cable's fault rate by year of service, from a log: faults are Poisson with mean exposure·c·t^k."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats
from .cable_fire import PUBLISHED_RATES, growth_exponent, poisson_exponent
from .likelihood import MIN_FAILURES, FitError, student_factor

_STEEPEST = 50.0
_TRIED_EXPONENTS = 201


def steepest_growth() -> float:
    """The greatest exponent of any insulation in the published table."""
    return max(map(growth_exponent, PUBLISHED_RATES))


@dataclass(frozen=True)
class FaultFit:
    """Per metre-year. `covariance` is that of (ln c, k), and None for a constant rate."""

    c: float
    k: float
    covariance: Floats | None
    log_likelihood: float
    years: Floats
    exposure: Floats
    faults: Floats

    @property
    def expected_faults(self) -> Floats:
        """In each recorded year, by the fitted curve."""
        return floats(self.c * self.years**self.k * self.exposure * self.faults.any())

    def _power(self, year: Floats, matrix: Floats) -> Floats:
        log_year, factor = np.log(year), student_factor(float(self.faults.sum()), 2)
        error = np.sqrt(matrix[0, 0] + 2 * log_year * matrix[0, 1] + log_year**2 * matrix[1, 1])
        return floats(self.c * year**self.k * np.exp(np.multiply.outer([0, -1, 1], factor * error)))

    def _constant(self, year: Floats, growth: float) -> Floats:
        """So few faults cannot rule ageing out, so the interval spans the exact ones of every k from 0 to `growth`."""
        faults, k = float(self.faults.sum()), np.linspace(0, growth, _TRIED_EXPONENTS)
        per_fault = np.power.outer(year, k) / (self.exposure @ np.power.outer(self.years, k))
        low = special.gammaincinv(faults, 0.025) if faults else 0.0
        high = special.gammaincinv(faults + 1, 0.975)
        return floats([np.full_like(year, self.c), low * per_fault.min(axis=-1), high * per_fault.max(axis=-1)])

    def rate(self, service_year: ArrayLike, least_growth: float = 0.0) -> Floats:
        """The rate, and the low and high ends of its 95 % interval, along the first axis.

        Past the oldest recorded year it grows at least as t^least_growth. Before the youngest it is no less than there.
        The interval of a constant allows for that growth within the recorded years too.
        """
        year = floats(service_year)
        recorded = np.clip(year, self.years[0], self.years[-1])
        with np.errstate(over="ignore"):
            beyond = np.maximum(year / recorded, 1.0) ** least_growth
            if self.covariance is None:
                return floats(self._constant(recorded, least_growth) * beyond)
            floor = self._power(recorded, self.covariance) * beyond
            return floats(np.maximum(self._power(year, self.covariance), floor))


def fit_faults(service_year: ArrayLike, length_m: ArrayLike, faults: ArrayLike) -> FaultFit:
    """Fit c·t^k, or a constant where there is one age or fewer than five faults. With no fault, c is an upper bound."""
    years, group = np.unique(floats(service_year), return_inverse=True)
    exposure, counts = floats(np.bincount(group, floats(length_m))), floats(np.bincount(group, floats(faults)))
    total = counts.sum()
    k, covariance = 0.0, None
    if len(years) > 1 and total >= MIN_FAILURES:
        k = poisson_exponent(years, exposure, counts, _STEEPEST)
        if total in (counts[0], counts[-1]) or abs(k) > 0.99 * _STEEPEST:
            raise FitError("faults-at-one-end")
    c = total / (exposure @ years**k)
    if len(years) > 1 and total >= MIN_FAILURES:
        design = np.column_stack([np.ones_like(years), np.log(years)])
        covariance = floats(np.linalg.inv(design.T * (c * exposure * years**k) @ design))
    expected = c * floats(length_m) * floats(service_year) ** k
    log_likelihood = (special.xlogy(floats(faults), expected) - expected - special.gammaln(floats(faults) + 1)).sum()
    if not total:
        c = special.gammaincinv(1, 0.975) / exposure.sum()
    return FaultFit(float(c), k, covariance, float(log_likelihood), years, exposure, counts)
