"""Fit a cable's fault rate by year of service to a fault log, by Poisson regression.

The faults in year t are Poisson with mean exposure·c·t^k, where the exposure is in metre-years. The fit is normcheck's
own addition to the published method; see docs/methods/own-records.md.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats
from .cable_fire import PUBLISHED_RATES, growth_exponent, poisson_exponent
from .likelihood import MIN_FAILURES, FitError, student_factor

_MAX_EXPONENT = 50.0
_TRIED_EXPONENTS = 201


def steepest_growth() -> float:
    """Return the greatest exponent k of c·t^k among the insulations with published fault rates.


    Returns
    -------
    float
        The exponent for XLPE, about 2.97.

    Notes
    -----
    normcheck's own rules use it as the steepest plausible growth of a rate where records are scarce.
    """
    return max(map(growth_exponent, PUBLISHED_RATES))


@dataclass(frozen=True)
class FaultFit:
    """The fault rate c·t^k in year of service t, with the log to which it was fitted. `fit_faults` returns it.


    Parameters
    ----------
    c : float
        Rate in the first year, in faults per metre-year. For a log with no faults it is an upper bound.
    k : float
        Exponent of the year of service; 0 for a constant rate.
    covariance : ndarray or None
        Covariance of (ln c, k), or None for a constant rate.
    log_likelihood : float
        The maximised Poisson log-likelihood.
    years : ndarray
        The distinct years of service in the log, in ascending order.
    exposure : ndarray
        Exposure in each of those years, in metre-years.
    faults : ndarray
        Number of faults in each of those years.

    Notes
    -----
    The model is normcheck's own; see docs/methods/own-records.md.
    """

    c: float
    k: float
    covariance: Floats | None
    log_likelihood: float
    years: Floats
    exposure: Floats
    faults: Floats

    @property
    def expected_faults(self) -> Floats:
        """The number of faults that the fitted curve expects in each of `years`; zeros for a log with no faults."""
        return floats(self.c * self.years**self.k * self.exposure * self.faults.any())

    def _power_law_rate(self, year: Floats, covariance: Floats) -> Floats:
        """Return c·t^k and the ends of its 95 % interval, by the delta method on its logarithm."""
        log_year, factor = np.log(year), student_factor(float(self.faults.sum()), 2)
        error = np.sqrt(covariance[0, 0] + 2 * log_year * covariance[0, 1] + log_year**2 * covariance[1, 1])
        return floats(self.c * year**self.k * np.exp(np.multiply.outer([0, -1, 1], factor * error)))

    def _constant_rate(self, year: Floats, growth: float) -> Floats:
        """Return the constant rate and the ends of its 95 % interval.

        So few faults cannot rule out ageing, so the interval spans the exact ones for every k from 0 to `growth`.
        """
        faults, k = float(self.faults.sum()), np.linspace(0, growth, _TRIED_EXPONENTS)
        per_fault = np.power.outer(year, k) / (self.exposure @ np.power.outer(self.years, k))
        low = special.gammaincinv(faults, 0.025) if faults else 0.0
        high = special.gammaincinv(faults + 1, 0.975)
        return floats([np.full_like(year, self.c), low * per_fault.min(axis=-1), high * per_fault.max(axis=-1)])

    def rate(self, service_year: ArrayLike, least_growth: float = 0.0) -> Floats:
        """Return the fitted fault rate and its 95 % confidence interval.


        Parameters
        ----------
        service_year : array_like
            Year of service, counted from 1.
        least_growth : float, optional
            Past the oldest year in the log, the rate grows at least as fast as t^least_growth. The interval of a
            constant rate allows for such growth within the logged years too.

        Returns
        -------
        ndarray
            The rate, the lower limit and the upper limit along the first axis, in faults per metre-year. Before the
            youngest year in the log, each is at least its value in that year.

        Notes
        -----
        The interval is by the delta method for a power law, and is the exact Poisson one for a constant. The rules for
        years outside the log are normcheck's own.
        """
        year = floats(service_year)
        recorded = np.clip(year, self.years[0], self.years[-1])
        with np.errstate(over="ignore"):
            beyond = np.maximum(year / recorded, 1.0) ** least_growth
            if self.covariance is None:
                return floats(self._constant_rate(recorded, least_growth) * beyond)
            floor = self._power_law_rate(recorded, self.covariance) * beyond
            return floats(np.maximum(self._power_law_rate(year, self.covariance), floor))


def fit_faults(service_year: ArrayLike, length_m: ArrayLike, faults: ArrayLike) -> FaultFit:
    """Fit the rate c·t^k to a fault log, by maximum likelihood.


    Parameters
    ----------
    service_year : array_like
        Year of service t of each entry, counted from 1. Entries for the same year are summed.
    length_m : array_like
        Length of cable observed throughout that year, in m; that is, the exposure in metre-years.
    faults : array_like
        Number of faults in that year. Include the years that had none.

    Returns
    -------
    FaultFit
        The rate is constant if the log has only one year, or fewer than five faults. If it has no faults, c is the
        upper limit of the exact 95 % Poisson interval.

    Raises
    ------
    FitError
        With the reason "faults-at-one-end", if the faults lie so much in the youngest or the oldest year that they do
        not determine k.

    Notes
    -----
    The model is normcheck's own; see docs/methods/own-records.md.
    """
    years, group = np.unique(floats(service_year), return_inverse=True)
    exposure, counts = floats(np.bincount(group, floats(length_m))), floats(np.bincount(group, floats(faults)))
    total = counts.sum()
    k, covariance = 0.0, None
    if len(years) > 1 and total >= MIN_FAILURES:
        k = poisson_exponent(years, exposure, counts, _MAX_EXPONENT)
        if total in (counts[0], counts[-1]) or abs(k) > 0.99 * _MAX_EXPONENT:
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
