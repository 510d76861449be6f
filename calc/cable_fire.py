"""The yearly probability of a fire from a cable run, and the published fault rates on which it rests.

Rates are in faults per metre-year. See docs/methods/cable-fire.md.


References
----------
«Удосконалення методики визначення ймовірності виникнення пожежі від кабельної продукції».
"""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Mask, floats
from .roots import bisect_last_true

# The older method uses this rate at any age. It also serves for the insulations that the table lacks.
FIXED_RATE = 0.31e-4
TABLE_YEARS = 15

# The published rates for years of service 1 to 15, in 10⁻⁶ per metre-year.
_PER_MILLION = {
    "paper": (9.5, 10, 9.1, 9.3, 8.8, 12.3, 10.5, 9.3, 9.9, 10.1, 14, 13.1, 15, 13.5, 12.5),
    "xlpe": (0, 0, 0, 0, 0, 0.3, 0.95, 0.84, 0.62, 0.56, 2.23, 2.41, 2.93, 3.57, 3.61),
    "pe": (0, 0, 1.97, 0.48, 1.4, 3.13, 2.45, 3.16, 3.14, 4.45, 2.77, 4.94, 5.48, 9.01, 18.22),
}
PUBLISHED_RATES = {insulation: floats(column) / 1e6 for insulation, column in _PER_MILLION.items()}
UNTABULATED = ("pvc", "rubber", "other")


def poisson_exponent(years: Floats, exposure: Floats, faults: Floats, bound: float = 50.0) -> float:
    """Return the maximum-likelihood exponent k, for Poisson fault counts with mean exposure·c·t^k.


    Parameters
    ----------
    years : ndarray
        Years of service t, counted from 1.
    exposure : ndarray
        Exposure in each of those years, in metre-years.
    faults : ndarray
        Faults in each of those years. Only their proportions matter, and they must not all be zero.
    bound : float, optional
        The search is confined to ±`bound`.

    Returns
    -------
    float
        The exponent k.

    Notes
    -----
    The power law is normcheck's own choice. The likelihood equation is solved by bisection.
    """
    log_years = np.log(years / years.max())
    observed = np.average(log_years, weights=faults)

    def too_flat(k: Floats) -> Mask:
        return np.asarray(np.average(log_years, weights=exposure * np.exp(k * log_years)) <= observed)

    return float(bisect_last_true(too_flat, floats(-bound), floats(bound), steps=60))


@cache
def growth_exponent(insulation: str) -> float:
    """Return the exponent k of the curve c·t^k fitted to an insulation's published fault rates.


    Parameters
    ----------
    insulation : str
        A key of `PUBLISHED_RATES`, or one of `UNTABULATED`.

    Returns
    -------
    float
        The exponent, or 0 for an insulation that the table lacks.

    Raises
    ------
    KeyError
        If the insulation is unknown.

    Notes
    -----
    The rates are from the paper cited for this module. The fit is normcheck's own.

    Examples
    --------
    >>> round(growth_exponent("xlpe"), 4)
    2.9737
    """
    if insulation in UNTABULATED:
        return 0.0
    return poisson_exponent(np.arange(1.0, TABLE_YEARS + 1), np.ones(TABLE_YEARS), PUBLISHED_RATES[insulation])


def fault_rate(insulation: str, service_year: ArrayLike) -> Floats:
    """Return the fault rate a/L of an insulation in a year of service.


    Parameters
    ----------
    insulation : str
        A key of `PUBLISHED_RATES`, or one of `UNTABULATED`, which take `FIXED_RATE` at any age.
    service_year : array_like
        Year of service, a whole number from 1.

    Returns
    -------
    ndarray
        Faults per metre-year.

    Raises
    ------
    ValueError
        If a year is not a whole number from 1.
    KeyError
        If the insulation is unknown.

    Notes
    -----
    Two rules are normcheck's own. A zero in the table is replaced by that insulation's least positive rate. Past year
    15 the rate is rate(15)·(t/15)^k, with k from `growth_exponent`.

    References
    ----------
    «Удосконалення методики визначення ймовірності виникнення пожежі від кабельної продукції».

    Examples
    --------
    >>> float(fault_rate("paper", 11))
    1.4e-05
    """
    years = floats(service_year)
    if not np.all((years >= 1) & (years == np.floor(years))):
        raise ValueError("the year of service is a whole number from 1")
    if insulation in UNTABULATED:
        return np.full(years.shape, FIXED_RATE)
    column = PUBLISHED_RATES[insulation]
    column = np.where(column > 0, column, column[column > 0].min())
    tabulated = column[np.minimum(years, TABLE_YEARS).astype(int) - 1]
    return floats(tabulated * np.maximum(years / TABLE_YEARS, 1.0) ** growth_exponent(insulation))


def fire_probability(
    rate: ArrayLike,
    length_m: ArrayLike,
    p_hazard: ArrayLike = 1.0,
    p_protection: ArrayLike = 1.0,
    p_ignition: ArrayLike = 1.0,
    p_spread: ArrayLike = 1.0,
) -> Floats:
    """Return the yearly probability of a fire: Q = min(1, (a/L)·l·p_hazard·p_protection·p_ignition·p_spread).


    Parameters
    ----------
    rate : array_like
        Fault rate a/L, in faults per metre-year.
    length_m : array_like
        Length l of cable, in m.
    p_hazard : array_like, optional
        Probability that a short circuit is in the range that is a fire hazard.
    p_protection : array_like, optional
        Probability that the protection fails.
    p_ignition : array_like, optional
        Probability of ignition.
    p_spread : array_like, optional
        Probability that the fire spreads.

    Returns
    -------
    ndarray
        Probability of a fire within one year.

    Notes
    -----
    The paper cited for this module gives only the probability of a short circuit, (a/L)·l. The first three factors
    correspond to those of GOST 12.1.004-91, read in an abridged copy. `p_spread` is normcheck's own.
    """
    short_circuit = floats(rate) * floats(length_m)
    p_fire_given_fault = floats(p_hazard) * floats(p_protection) * floats(p_ignition) * floats(p_spread)
    return floats(np.minimum(1.0, short_circuit * p_fire_given_fault))
