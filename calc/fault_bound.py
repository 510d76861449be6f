"""The highest fault rate that a log itself allows in a year of service, whatever the curve fitted to it."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats
from .fault_fit import FaultFit, fit_faults, steepest_growth
from .likelihood import FitError, poisson_high, poisson_low

# The years nearest to the one judged are pooled until they hold so many faults.
ENOUGH_FAULTS = 12
# Pooling stops before the nearer years' faults would be this unlikely at the pool's rate.
_UNLIKE = 0.05
_OWN_CONFIDENCE = 0.9
# Exposure that is more than so many times another would swamp it.
_OUTWEIGHS = 2.0
# Growth past the log is read from the years above this share of its oldest, up to so many times the steepest published.
_OLDEST_FROM, _MOST_STEEPENING = 0.75, 2.0
# The high end of a 99 % interval, in standard errors.
_HIGH_END = 2.576
# Stands for no bound at all: a fault on every metre in every year.
UNBOUNDED = 1.0


def _alike(faults: Floats, exposure: Floats) -> int:
    """How many of these ever wider pools can be taken before a narrower one shows a plainly higher rate."""
    narrow = np.flatnonzero(np.diff(faults, prepend=0))[:, None]
    share = np.minimum(exposure[narrow] / exposure, 1.0)
    chance = special.betainc(faults[narrow], np.maximum(faults - faults[narrow], 0) + 1, share)
    unlike = (chance < _UNLIKE).any(axis=0)
    return int(unlike.argmax()) if unlike.any() else len(faults)


def _growth_past_the_log(fit: FaultFit) -> float:
    """Where the oldest years have the higher rate, they say how fast it could go on rising."""
    usual, oldest = max(steepest_growth(), fit.k), fit.years >= min(_OLDEST_FROM * fit.years[-1], fit.years[-2:][0])
    share = fit.exposure[oldest].sum() / fit.exposure.sum()
    if fit.covariance is None or fit.faults[oldest].sum() < share * fit.faults.sum():
        return usual
    most = _MOST_STEEPENING * steepest_growth()
    with suppress(FitError):
        late = fit_faults(fit.years[oldest], fit.exposure[oldest], fit.faults[oldest])
        if late.covariance is not None:
            most = min(most, late.k + _HIGH_END * np.sqrt(late.covariance[1, 1]))
    return float(max(usual, most))


def _ever_wider_pools(fit: FaultFit, year: float, growth_past: float) -> Floats:
    """The faults, exposure and fitted faults of the years nearest to this one, summed as each further year is added."""
    # Another year's exposure counts for as little as it would if the rate rose toward this one most steeply.
    younger, older = max(steepest_growth(), fit.k), max(steepest_growth(), -fit.k)
    worth = np.minimum((fit.years / year) ** younger, (year / fit.years) ** older)
    worth *= min(fit.years[-1] / year, 1.0) ** (growth_past - younger)
    # Older cables may be of a better make, so they cannot stand in for an age that was hardly watched.
    own = fit.exposure[fit.years == year].sum()
    taken = np.where(fit.years > year, np.minimum(_OUTWEIGHS * own / fit.exposure, 1.0), 1.0)
    nearest = np.argsort(-np.log(worth).round(9), kind="stable")
    amounts = taken * np.array([fit.faults, worth * fit.exposure, fit.expected_faults])
    return floats(np.cumsum(amounts[:, nearest[taken[nearest] > 0]], axis=1))


def _by_the_nearest(faults: Floats, exposure: Floats) -> float:
    """A jump would hide in a wider pool. So these speak for themselves: two faults in the nearest year, and any in
    thinly watched years that the next one would swamp."""
    telling = np.append(np.diff(exposure) > _OUTWEIGHS * exposure[:-1], False) & (faults >= 1)
    telling[0] |= faults[0] > 1
    return float((special.gammaincinv(faults[telling] + 1, _OWN_CONFIDENCE) / exposure[telling]).max(initial=0))


def _bound(fit: FaultFit, year: float, growth_past: float) -> float:
    if year < fit.years[0]:
        return UNBOUNDED
    faults, exposure, expected = _ever_wider_pools(fit, year, growth_past)
    enough = int(np.searchsorted(faults, ENOUGH_FAULTS)) + 1
    pools = _alike(faults[:enough], exposure[:enough])
    # Picking the lowest of many bounds would spoil their confidence, so the pool is picked by its expected one.
    pool = int((poisson_high(expected[:pools]) / exposure[:pools]).argmin())
    pooled = poisson_high(faults[pool]) / exposure[pool]
    least = _by_the_nearest(faults[: pool + 1], exposure[: pool + 1])
    return float(np.clip(pooled, least, poisson_high(faults[0]) / exposure[0] if year in fit.years else np.inf))


def borne_out(fit: FaultFit, service_year: ArrayLike) -> Floats:
    """For each year, the high end of the exact 95 % Poisson interval of the faults nearest to it, per metre-year."""
    years = floats(service_year)
    with np.errstate(all="ignore"):
        growth_past = _growth_past_the_log(fit) if (years > fit.years[-1]).any() else max(steepest_growth(), fit.k)
        return floats([_bound(fit, year, growth_past) for year in years.tolist()])


def unaided(fit: FaultFit, year: Floats) -> Floats:
    """The one-sided 95 % bound of each year's own faults, which holds for any curve; infinite for a year not logged."""
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    return floats(
        np.where(fit.years[place] == year, (special.gammaincinv(fit.faults + 1, 0.95) / fit.exposure)[place], np.inf)
    )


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
