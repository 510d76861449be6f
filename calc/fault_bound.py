"""The highest fault rate that a log itself allows in a year of service, whatever the curve fitted to it."""

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats
from .fault_fit import FaultFit, steepest_growth
from .likelihood import poisson_high, poisson_low

# The years nearest to the one judged are pooled until they hold so many faults.
ENOUGH_FAULTS = 12
# Pooling stops before the nearer years' faults would be this unlikely at the pool's rate.
_UNLIKE = 0.05
_OWN_CONFIDENCE = 0.9


def _alike(faults: Floats, exposure: Floats) -> int:
    """How many of these ever wider pools can be taken before a narrower one shows a plainly higher rate."""
    narrow = np.flatnonzero(np.diff(faults, prepend=0))[:, None]
    share = np.minimum(exposure[narrow] / exposure, 1.0)
    chance = special.betainc(faults[narrow], np.maximum(faults - faults[narrow], 0) + 1, share)
    unlike = (chance < _UNLIKE).any(axis=0)
    return int(unlike.argmax()) if unlike.any() else len(faults)


def _bound(fit: FaultFit, year: float) -> float:
    # Another year's exposure counts for as little as it would if the rate rose toward this one most steeply.
    younger, older = max(steepest_growth(), fit.k), max(steepest_growth(), -fit.k)
    worth = np.minimum((fit.years / year) ** younger, (year / fit.years) ** older)
    nearest = np.argsort(-np.log(worth).round(9), kind="stable")
    faults, exposure = np.cumsum(fit.faults[nearest]), np.cumsum((worth * fit.exposure)[nearest])
    pools = int(np.searchsorted(faults, ENOUGH_FAULTS)) + 1
    pools = _alike(faults[:pools], exposure[:pools])
    # Picking the lowest of many bounds would spoil their confidence, so the pool is picked by its expected one.
    expected = np.cumsum(fit.expected_faults[nearest])
    pool = int((poisson_high(expected[:pools]) / exposure[:pools]).argmin())
    pooled = poisson_high(faults[pool]) / exposure[pool]
    # A jump in the nearest year would hide among its neighbours, so two faults there speak for themselves.
    least = special.gammaincinv(faults[0] + 1, _OWN_CONFIDENCE) / exposure[0] if faults[0] > 1 else 0.0
    return float(np.clip(pooled, least, poisson_high(faults[0]) / exposure[0] if year in fit.years else np.inf))


def borne_out(fit: FaultFit, service_year: ArrayLike) -> Floats:
    """For each year, the high end of the exact 95 % Poisson interval of the faults nearest to it, per metre-year."""
    with np.errstate(all="ignore"):
        return floats([_bound(fit, year) for year in floats(service_year).tolist()])


def judged_rate(fit: FaultFit, service_year: ArrayLike, least_growth: float = 0.0) -> Floats:
    """As `FaultFit.rate`, for a list of years, with the interval widened to span what the log bears out."""
    years = floats(service_year)
    (rate, low, high), bound = fit.rate(years, least_growth), borne_out(fit, years)
    if fit.covariance is None:
        # A thin log cannot rule out ageing in any insulation, so its old years must not fail a young cable.
        low = np.minimum(low, fit.rate(years, steepest_growth())[1])
    return floats([rate, np.where(np.isin(years, fit.years), np.minimum(low, bound), low), np.maximum(high, bound)])


def least_seen(fit: FaultFit, year: Floats) -> Floats:
    """The low end of the exact interval of each year's own faults; 0 for a year that is not in the log."""
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    return floats((poisson_low(fit.faults) / fit.exposure)[place] * (fit.years[place] == year))


def exposure_wanted(fit: FaultFit, year: Floats, allowed: Floats) -> Floats:
    """About how many more metre-years without a fault, in each year of service, would bear out the rate allowed."""
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    recorded = fit.years[place] == year
    by_the_log = poisson_high(fit.faults[place] * recorded) / allowed - fit.exposure[place] * recorded
    # The fit's interval must come down too. It is as wide as that of a count of so many faults.
    rate, _, high = fit.rate(year)
    if fit.covariance is None:
        high = fit.rate(year, steepest_growth())[2]
        by_the_fit = poisson_high(fit.faults.sum()) * (1 / allowed - 1 / high)
    else:
        count = np.clip((2.0 / np.log(high / rate)) ** 2, 1, fit.faults.sum())
        by_the_fit = (count + 2 * np.sqrt(count)) * (1 / allowed - 1 / high) * np.minimum(high / rate, 2)
    return floats(np.maximum(np.fmax(by_the_log, by_the_fit), 1 / allowed))
