"""Convert dates to years of service, and total the exposure (metre-years of cable observed) in each of those years."""

import numpy as np

from .arrays import DAYS_PER_YEAR, Array, Floats, Ints, floats


def anniversary(commissioned: Array, years: Ints | int) -> Array:
    """Return the date on which `years` years of service are complete. 29 February gives the 28th in a common year."""
    month = commissioned.astype("datetime64[M]")
    later = month + 12 * np.asarray(years)
    last_day = (later + 1).astype("datetime64[D]") - 1
    return np.asarray(np.minimum(later.astype("datetime64[D]") + (commissioned - month), last_day))


def service_year(commissioned: Array, day: Array) -> Ints:
    """Return the year of service, counted from 1, in which `day` falls."""
    years = (day.astype("datetime64[Y]") - commissioned.astype("datetime64[Y]")).astype(np.intp)
    return np.asarray(years + (anniversary(commissioned, years) <= day))


def exposure_by_year(commissioned: Array, length_m: Floats, start: Array, end: Array) -> Floats:
    """Return the cables' total metre-years, indexed by year of service.

    Each cable is observed from `start`, or from its commissioning if that is later, up to but not including `end`.
    """
    start = np.maximum(start, commissioned)
    year = service_year(commissioned, start)
    total = np.zeros(int(service_year(commissioned, end).max(initial=0)) + 2)
    while (active := start < end).any():
        commissioned, start, end = commissioned[active], start[active], end[active]
        length_m, year = length_m[active], year[active]
        stop = np.minimum(anniversary(commissioned, year), end)
        total += np.bincount(year, length_m * (stop - start).astype(float), len(total))
        start, year = stop, year + 1
    return floats(total / DAYS_PER_YEAR)
