"""Convert a span of years into the calendar year in which it ends."""

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Floats

# How many years after the audit date the fire check and the renewal plan look for a due year.
LOOK_AHEAD_YEARS = 50
LAST_CALENDAR_YEAR = 9999


def calendar_year(start: Array | np.datetime64, years_on: Floats) -> Floats:
    """Return the calendar year `years_on` years after `start`. It is NaN if either is unknown, or after 9999."""
    known = years_on < LAST_CALENDAR_YEAR
    end = start + np.where(known, years_on * DAYS_PER_YEAR + 1e-6, 0).astype("timedelta64[D]")
    year = end.astype("datetime64[Y]").astype(np.int64) + 1970
    return np.where(known & ~np.isnat(end) & (year <= LAST_CALENDAR_YEAR), year, np.nan)
