"""Confidence bounds on the fault rate in a year of service, taken from the fault log's own counts.

A fitted curve can have the wrong shape, so a cable passes only if the counts at and near its age also support the pass.
The rule is normcheck's own, and docs/methods/own-records.md gives its steps. Rates are in faults per metre-year.
"""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, floats
from .fault_fit import FaultFit, fit_faults, steepest_growth
from .likelihood import FitError, poisson_lower_limit, poisson_upper_limit

# The years nearest to the one judged are pooled until they hold this many faults.
ENOUGH_FAULTS = 12
# Pooling stops sooner if the nearer years have a higher rate than the pool, at this significance level.
_POOLING_SIGNIFICANCE = 0.05
# The one-sided confidence of the bound from the nearest years alone.
_NEAREST_CONFIDENCE = 0.9
# Exposure that is more than this many times that of the nearer years would hide their faults.
_MAX_EXPOSURE_RATIO = 2.0
# Growth past the end of the log is estimated from the years above the first figure times its oldest year. The exponent
# is capped at the second figure times the steepest published one.
_OLDEST_FROM, _MOST_STEEPENING = 0.75, 2.0
# The upper limit of a two-sided 99 % interval, in standard errors.
_Z_99 = 2.576
# This rate, a fault on every metre in every year, stands for no bound at all.
UNBOUNDED = 1.0


def _count_consistent_pools(faults: Floats, exposure: Floats) -> int:
    """Return how many of the nested pools can be used before a narrower one has a significantly higher rate.

    The arguments are cumulative totals. Each pool is compared with the narrower ones by a one-sided binomial test.
    """
    narrow = np.flatnonzero(np.diff(faults, prepend=0))[:, None]
    share = np.minimum(exposure[narrow] / exposure, 1.0)
    p_value = special.betainc(faults[narrow], np.maximum(faults - faults[narrow], 0) + 1, share)
    inconsistent = (p_value < _POOLING_SIGNIFICANCE).any(axis=0)
    return int(inconsistent.argmax()) if inconsistent.any() else len(faults)


def _growth_past_the_log(fit: FaultFit) -> float:
    """Return the exponent with which the rate could grow past the end of the log.

    If the oldest years have a higher rate than the rest, the growth may be steepening, so they are fitted separately.
    """
    usual, oldest = max(steepest_growth(), fit.k), fit.years >= min(_OLDEST_FROM * fit.years[-1], fit.years[-2:][0])
    share = fit.exposure[oldest].sum() / fit.exposure.sum()
    if fit.covariance is None or fit.faults[oldest].sum() < share * fit.faults.sum():
        return usual
    most = _MOST_STEEPENING * steepest_growth()
    with suppress(FitError):
        late = fit_faults(fit.years[oldest], fit.exposure[oldest], fit.faults[oldest])
        if late.covariance is not None:
            most = min(most, late.k + _Z_99 * np.sqrt(late.covariance[1, 1]))
    return float(max(usual, most))


def _nested_pools(fit: FaultFit, year: float, growth_past: float) -> Floats:
    """Return cumulative faults, weighted exposure and fitted faults, adding the years nearest to `year` first."""
    # Another year's exposure is discounted as if the rate rose from there to `year` as steeply as is plausible.
    younger, older = max(steepest_growth(), fit.k), max(steepest_growth(), -fit.k)
    discount = np.minimum((fit.years / year) ** younger, (year / fit.years) ** older)
    discount *= min(fit.years[-1] / year, 1.0) ** (growth_past - younger)
    # Older cables may be of a better make, so their weight is capped by the exposure in `year` itself.
    own_exposure = fit.exposure[fit.years == year].sum()
    weight = np.where(fit.years > year, np.minimum(_MAX_EXPOSURE_RATIO * own_exposure / fit.exposure, 1.0), 1.0)
    nearest = np.argsort(-np.log(discount).round(9), kind="stable")
    amounts = weight * np.array([fit.faults, discount * fit.exposure, fit.expected_faults])
    return floats(np.cumsum(amounts[:, nearest[weight[nearest] > 0]], axis=1))


def _nearest_years_floor(faults: Floats, exposure: Floats) -> float:
    """Return a floor for the pooled bound, so that a wide pool cannot hide a sudden rise in the rate.

    `faults` and `exposure` are the totals of ever wider pools, and the first pool is the nearest year alone. A pool
    counts if it has a fault and the next year would add far more exposure than it has. The first pool also counts if
    it has more than one fault. The floor is the highest one-sided 90 % bound among those that count, or 0 if none does.
    """
    stands_alone = np.append(np.diff(exposure) > _MAX_EXPOSURE_RATIO * exposure[:-1], False) & (faults >= 1)
    stands_alone[0] |= faults[0] > 1
    return float(
        (special.gammaincinv(faults[stands_alone] + 1, _NEAREST_CONFIDENCE) / exposure[stands_alone]).max(initial=0)
    )


def _pooled_bound_for_year(fit: FaultFit, year: float, growth_past: float) -> float:
    """Return the pooled upper bound for one year. For a logged year, it never exceeds that of the year alone."""
    if year < fit.years[0]:
        return UNBOUNDED
    faults, exposure, expected = _nested_pools(fit, year, growth_past)
    enough = int(np.searchsorted(faults, ENOUGH_FAULTS)) + 1
    pools = _count_consistent_pools(faults[:enough], exposure[:enough])
    # Picking the lowest observed bound would overstate the confidence, so the pool is picked by its expected bound.
    pool = int((poisson_upper_limit(expected[:pools]) / exposure[:pools]).argmin())
    pooled = poisson_upper_limit(faults[pool]) / exposure[pool]
    floor = _nearest_years_floor(faults[: pool + 1], exposure[: pool + 1])
    return float(np.clip(pooled, floor, poisson_upper_limit(faults[0]) / exposure[0] if year in fit.years else np.inf))


def pooled_upper_bound(fit: FaultFit, service_year: ArrayLike) -> Floats:
    """Return, for each year, the upper limit of a 95 % Poisson interval of the rate, pooling the nearest years.

    The exposure of the other years is discounted for the rate's growth with age, so the limit is not an exact one.
    A year before the youngest in the log gets `UNBOUNDED`.
    """
    years = floats(service_year)
    with np.errstate(all="ignore"):
        growth_past = _growth_past_the_log(fit) if (years > fit.years[-1]).any() else max(steepest_growth(), fit.k)
        return floats([_pooled_bound_for_year(fit, year, growth_past) for year in years.tolist()])


def single_year_upper_bound(fit: FaultFit, year: Floats) -> Floats:
    """Return the one-sided 95 % upper bound on the rate from each year's own faults; infinite for a year not logged.

    It uses no other year, and so holds whatever the shape of the true curve.
    """
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    return floats(
        np.where(fit.years[place] == year, (special.gammaincinv(fit.faults + 1, 0.95) / fit.exposure)[place], np.inf)
    )


def rate_with_widened_interval(fit: FaultFit, service_year: ArrayLike, least_growth: float = 0.0) -> Floats:
    """Return the result of `FaultFit.rate` for a list of years, with the interval widened to span the pooled bound."""
    years = floats(service_year)
    (rate, low, high), bound = fit.rate(years, least_growth), pooled_upper_bound(fit, years)
    if fit.covariance is None:
        # Few faults cannot rule out ageing in any insulation, so faults at old ages must not fail a young cable.
        low = np.minimum(low, fit.rate(years, steepest_growth())[1])
    return floats([rate, np.where(np.isin(years, fit.years), np.minimum(low, bound), low), np.maximum(high, bound)])


def single_year_lower_bound(fit: FaultFit, year: Floats) -> Floats:
    """Return the lower limit of the exact 95 % interval of the rate from each year's own faults; 0 if not logged."""
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    return floats((poisson_lower_limit(fit.faults) / fit.exposure)[place] * (fit.years[place] == year))


def extra_exposure_needed(fit: FaultFit, year: Floats, allowed: Floats) -> Floats:
    """Estimate how many more fault-free metre-years each year needs to bring its upper limit down to `allowed`."""
    place = np.searchsorted(fit.years, year).clip(max=len(fit.years) - 1)
    recorded = fit.years[place] == year
    by_the_log = poisson_upper_limit(fit.faults[place] * recorded) / allowed - fit.exposure[place] * recorded
    # The fit's upper limit must fall too. It is treated as that of a Poisson count with an equally wide interval.
    rate, _, high = fit.rate(year)
    if fit.covariance is None:
        high = fit.rate(year, steepest_growth())[2]
        by_the_fit = poisson_upper_limit(fit.faults.sum()) * (1 / allowed - 1 / high)
    else:
        count = np.clip((2.0 / np.log(high / rate)) ** 2, 1, fit.faults.sum())
        by_the_fit = (count + 2 * np.sqrt(count)) * (1 / allowed - 1 / high) * np.minimum(high / rate, 2)
    return floats(np.maximum(np.fmax(by_the_log, by_the_fit), 1 / allowed))
