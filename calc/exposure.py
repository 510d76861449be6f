"""From dates to years of service: the metre-years that a register gives to each, and the year of each fault."""

import numpy as np

from .arrays import DAYS_PER_YEAR, Array, Floats, Ints, floats


def anniversary(commissioned: Array, years: Ints | int) -> Array:
    """The day on which so many years of service are complete. For 29 February it is the 28th in a common year."""
    month = commissioned.astype("datetime64[M]")
    later = month + 12 * np.asarray(years)
    last_day = (later + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(later.astype("datetime64[D]") + (commissioned - month), last_day))


def service_year(commissioned: Array, day: Array) -> Ints:
    """Counted from 1."""
    years = (day.astype("datetime64[Y]") - commissioned.astype("datetime64[Y]")).astype(np.intp)
    return np.asarray(years + (anniversary(commissioned, years) <= day))


def exposure_by_year(commissioned: Array, length_m: Floats, start: Array, end: Array) -> Floats:
    """Metre-years of cables watched from `start` until the eve of `end`. Item t is for year t of service."""
    start = np.maximum(start, commissioned)
    year = service_year(commissioned, start)
    total = np.zeros(int(service_year(commissioned, end).max(initial=0)) + 2)
    while (going := start < end).any():
        commissioned, start, end = commissioned[going], start[going], end[going]
        length_m, year = length_m[going], year[going]
        stop = np.minimum(anniversary(commissioned, year), end)
        total += np.bincount(year, length_m * (stop - start).astype(float), len(total))
        start, year = stop, year + 1
    return floats(total / DAYS_PER_YEAR)
