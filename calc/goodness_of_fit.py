"""Whether records reject the curve fitted to them. Each test gives a p-value, or NaN where they are too few to say."""

import numpy as np
from scipy import special

from .ageing_fit import AgeingFit
from .arrays import Floats, Mask, floats
from .fault_fit import FaultFit
from .life_fit import LifeFit, LifeRecords

REJECTED_BELOW = 0.01
# Another law is far better than the one named where its AIC is lower by this.
FAR_BETTER_AIC = 10.0
_LEAST_IN_A_BAND, _MOST_BANDS = 5, 12


def _bands(sizes: Floats) -> np.typing.NDArray[np.intp]:
    """The first place of each run of neighbours that together are large enough for the chi-square law to hold."""
    wanted, totals = max(_LEAST_IN_A_BAND, sizes.sum() / _MOST_BANDS), np.append(0, np.cumsum(sizes))
    # Counts often tie, and their last bits must not choose a band.
    starts, totals = [0], totals.round(6)
    while (following := int(np.searchsorted(totals, totals[starts[-1]] + wanted - 1e-5))) < len(sizes):
        if totals[-1] - totals[following] < _LEAST_IN_A_BAND - 1e-5:
            break
        starts.append(following)
    return np.array(starts)


def _by_deviance(observed: Floats, expected: Floats, parameters: int) -> float:
    freedom = len(observed) - parameters
    deviance = 2 * special.kl_div(observed, expected).sum()
    return float(special.chdtrc(freedom, deviance)) if freedom > 0 else np.nan


def fault_goodness(fit: FaultFit) -> float:
    """Faults seen against faults expected, in bands of years."""
    starts = _bands(np.maximum(fit.expected_faults, fit.faults / 2))
    observed, expected = (np.add.reduceat(counts, starts) for counts in (fit.faults, fit.expected_faults))
    return _by_deviance(observed, expected, 1 if fit.covariance is None else 2)


def life_goodness(fit: LifeFit, records: LifeRecords) -> float:
    """Failures seen against the fitted hazard that the items bore, in bands of age."""
    records, law = records.dated(fit.law), fit.law
    ages, group = np.unique(records.age[records.failed], return_inverse=True)
    died = floats(np.bincount(group, records.count[records.failed]))
    starts = _bands(died)
    edges = (ages[starts[1:]] + ages[starts[1:] - 1]) / 2
    with np.errstate(all="ignore"):
        at_entry, at_end, at_edges = (
            np.where(age > 0, -law.log_survival(age), 0.0) for age in (records.entry, records.age, edges)
        )
    borne = [records.count @ (np.minimum(at_end, edge) - np.minimum(at_entry, edge)) for edge in (0, *at_edges, np.inf)]
    return _by_deviance(np.add.reduceat(died, starts), np.diff(borne), len(fit.point))


def _free_log_likelihood(log_hours: Floats, failed: Mask, count: Floats, cell: np.typing.NDArray[np.intp]) -> float:
    """With a median of its own for each set of loads, by expectation and maximisation."""
    items = np.bincount(cell, count)
    filled, unseen = log_hours, np.zeros_like(log_hours)
    for _ in range(300):
        centre = (np.bincount(cell, count * filled) / items)[cell]
        sigma = np.sqrt(np.average((filled - centre) ** 2 + unseen, weights=count))
        z = (log_hours - centre) / sigma
        mills = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        filled = np.where(failed, log_hours, centre + sigma * mills)
        unseen = np.where(failed, 0, sigma**2 * (1 + z * mills - mills**2))
    density = -0.5 * z * z - np.log(sigma * np.sqrt(2 * np.pi)) - log_hours
    return float(count @ np.where(failed, density, special.log_ndtr(-z)))


def ageing_goodness(fit: AgeingFit, loads: Floats, hours: Floats, failed: Mask, count: Floats) -> float:
    """The model against a free median for each row of `loads`: the F test of lack of fit, by the likelihood ratio."""
    cell = np.unique(loads, axis=0, return_inverse=True)[1].ravel()
    # Where nothing failed, a free median explains the tests fully.
    telling = np.isin(cell, cell[failed])
    cells, cell = np.unique(cell[telling], return_inverse=True)
    spare, freedom = len(cells) - len(fit.names), fit.failures - len(cells)
    if spare < 1 or freedom < 1:
        return np.nan
    with np.errstate(all="ignore"):
        free = _free_log_likelihood(np.log(hours[telling]), failed[telling], count[telling], cell)
        ratio = np.expm1(2 * max(free - fit.log_likelihood, 0) / fit.failures) * freedom / spare
    return float(special.fdtrc(spare, freedom, ratio))
