"""Goodness-of-fit tests for the curves fitted to fault logs, life records and ageing tests.

Each test returns a p-value, or NaN if there are too few records to carry it out.
"""

import numpy as np
from scipy import special

from .ageing_fit import AgeingFit
from .arrays import Floats, Mask, floats
from .fault_fit import FaultFit
from .life_fit import LifeFit, LifeRecords

FIT_SIGNIFICANCE_LEVEL = 0.01
# Another distribution counts as far better than the one chosen if its AIC is lower by more than this.
FAR_BETTER_AIC = 10.0
_LEAST_IN_A_BAND, _MOST_BANDS = 5, 12


def _band_starts(sizes: Floats) -> np.typing.NDArray[np.intp]:
    """Group neighbouring counts into bands large enough for a chi-square test, and return each band's first index."""
    wanted, totals = max(_LEAST_IN_A_BAND, sizes.sum() / _MOST_BANDS), np.append(0, np.cumsum(sizes))
    # Totals often tie with a threshold, and rounding error must not decide where a band starts.
    starts, totals = [0], totals.round(6)
    while (following := int(np.searchsorted(totals, totals[starts[-1]] + wanted - 1e-5))) < len(sizes):
        if totals[-1] - totals[following] < _LEAST_IN_A_BAND - 1e-5:
            break
        starts.append(following)
    return np.array(starts)


def _deviance_p_value(observed: Floats, expected: Floats, parameters: int) -> float:
    """Return the p-value of the Poisson deviance, or NaN if the fitted parameters leave no degree of freedom."""
    freedom = len(observed) - parameters
    deviance = 2 * special.kl_div(observed, expected).sum()
    return float(special.chdtrc(freedom, deviance)) if freedom > 0 else np.nan


def fault_fit_p_value(fit: FaultFit) -> float:
    """Return the p-value of the deviance between observed and expected faults, in bands of years of service."""
    starts = _band_starts(np.maximum(fit.expected_faults, fit.faults / 2))
    observed, expected = (np.add.reduceat(counts, starts) for counts in (fit.faults, fit.expected_faults))
    return _deviance_p_value(observed, expected, 1 if fit.covariance is None else 2)


def life_fit_p_value(fit: LifeFit, records: LifeRecords) -> float:
    """Return the p-value of the deviance between observed and expected failures, in bands of age.

    A band's expected failures are the fitted cumulative hazard of the items while they were observed at those ages.
    """
    records, law = records.dated(fit.law), fit.law
    ages, group = np.unique(records.age[records.failed], return_inverse=True)
    died = floats(np.bincount(group, records.count[records.failed]))
    starts = _band_starts(died)
    edges = (ages[starts[1:]] + ages[starts[1:] - 1]) / 2
    with np.errstate(all="ignore"):
        at_entry, at_end, at_edges = (
            np.where(age > 0, -law.log_survival(age), 0.0) for age in (records.entry, records.age, edges)
        )
    cumulative_expected = [
        records.count @ (np.minimum(at_end, edge) - np.minimum(at_entry, edge)) for edge in (0, *at_edges, np.inf)
    ]
    return _deviance_p_value(np.add.reduceat(died, starts), np.diff(cumulative_expected), len(fit.point))


def _saturated_log_likelihood(
    log_hours: Floats, failed: Mask, count: Floats, cell: np.typing.NDArray[np.intp]
) -> float:
    """Return the maximum log-likelihood when each `cell` (set of loads) has its own median, by the EM algorithm."""
    items = np.bincount(cell, count)
    imputed, imputed_variance = log_hours, np.zeros_like(log_hours)
    for _ in range(300):
        centre = (np.bincount(cell, count * imputed) / items)[cell]
        sigma = np.sqrt(np.average((imputed - centre) ** 2 + imputed_variance, weights=count))
        z = (log_hours - centre) / sigma
        inverse_mills = np.sqrt(2 / np.pi) / special.erfcx(z / np.sqrt(2))
        imputed = np.where(failed, log_hours, centre + sigma * inverse_mills)
        imputed_variance = np.where(failed, 0, sigma**2 * (1 + z * inverse_mills - inverse_mills**2))
    density = -0.5 * z * z - np.log(sigma * np.sqrt(2 * np.pi)) - log_hours
    return float(count @ np.where(failed, density, special.log_ndtr(-z)))


def ageing_fit_p_value(fit: AgeingFit, loads: Floats, hours: Floats, failed: Mask, count: Floats) -> float:
    """Return the p-value of the lack-of-fit F test, computed from the likelihood ratio.

    The model is compared with one that has a separate median life for each distinct row of `loads`.
    """
    cell = np.unique(loads, axis=0, return_inverse=True)[1].ravel()
    # Loads at which nothing failed are left out: a separate median fits them perfectly, with a log-likelihood of 0.
    has_failures = np.isin(cell, cell[failed])
    cells, cell = np.unique(cell[has_failures], return_inverse=True)
    extra_parameters, freedom = len(cells) - len(fit.names), fit.failures - len(cells)
    if extra_parameters < 1 or freedom < 1:
        return np.nan
    with np.errstate(all="ignore"):
        saturated = _saturated_log_likelihood(
            np.log(hours[has_failures]), failed[has_failures], count[has_failures], cell
        )
        ratio = np.expm1(2 * max(saturated - fit.log_likelihood, 0) / fit.failures) * freedom / extra_parameters
    return float(special.fdtrc(extra_parameters, freedom, ratio))
