"""Yearly probability of a fire from a cable run. Rates are faults per metre-year."""

from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Mask, floats
from .roots import last_true

FIXED_RATE = 0.31e-4
TABLE_YEARS = 15

_PER_MILLION = {
    "paper": (9.5, 10, 9.1, 9.3, 8.8, 12.3, 10.5, 9.3, 9.9, 10.1, 14, 13.1, 15, 13.5, 12.5),
    "xlpe": (0, 0, 0, 0, 0, 0.3, 0.95, 0.84, 0.62, 0.56, 2.23, 2.41, 2.93, 3.57, 3.61),
    "pe": (0, 0, 1.97, 0.48, 1.4, 3.13, 2.45, 3.16, 3.14, 4.45, 2.77, 4.94, 5.48, 9.01, 18.22),
}
PUBLISHED_RATES = {insulation: floats(column) / 1e6 for insulation, column in _PER_MILLION.items()}
UNTABULATED = ("pvc", "rubber", "other")


def poisson_exponent(years: Floats, exposure: Floats, faults: Floats, bound: float = 50.0) -> float:
    """Maximum-likelihood k of a Poisson mean exposure·c·t^k, within ±bound."""
    log_years = np.log(years / years.max())
    observed = np.average(log_years, weights=faults)

    def too_flat(k: Floats) -> Mask:
        return np.asarray(np.average(log_years, weights=exposure * np.exp(k * log_years)) <= observed)

    return float(last_true(too_flat, floats(-bound), floats(bound), steps=60))


@cache
def growth_exponent(insulation: str) -> float:
    """The exponent of c·t^k through a published column, or 0 where the insulation has none.

    >>> round(growth_exponent("xlpe"), 4)
    2.9737
    """
    if insulation in UNTABULATED:
        return 0.0
    return poisson_exponent(np.arange(1.0, TABLE_YEARS + 1), np.ones(TABLE_YEARS), PUBLISHED_RATES[insulation])


def fault_rate(insulation: str, service_year: ArrayLike) -> Floats:
    """a/L in a year of service, counted from 1.

    A zero in the table becomes the column's least positive rate, and past the table the rate grows as a power.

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
    """Q = min(1, (a/L)·l·p_hazard·p_protection·p_ignition·p_spread), per year."""
    short_circuit = floats(rate) * floats(length_m)
    chain = floats(p_hazard) * floats(p_protection) * floats(p_ignition) * floats(p_spread)
    return floats(np.minimum(1.0, short_circuit * chain))
