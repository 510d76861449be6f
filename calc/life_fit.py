"""Fit a life distribution to records of failed and running items, by maximum likelihood.

The records may hold survivors (right censoring), failures found at an inspection (interval censoring) and items first
observed when already old (left truncation). Ages are in years. The fit is normcheck's own addition to the published
method; see docs/methods/own-records.md.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Mask, floats
from .laws import LAWS, Law
from .likelihood import MIN_FAILURES, FitError, maximise, student_factor

# When the distribution is chosen by AIC, the interval spans those of all whose AIC is this close to the least.
PLAUSIBLE_AIC = 4.0
# The finite-difference step of the delta method, in standard errors.
_DELTA_STEP = 0.02
# With more distinct ages than this, a fit to rounded ages comes first.
_MANY_AGES = 20_000
_LOW_END_WIDENING = 1.8
_PARTS_PER_INTERVAL = 8


@dataclass(frozen=True)
class LifeRecords:
    """The ages of failed and running items, as parallel arrays. `LifeRecords.of` builds one from lists or scalars.


    Parameters
    ----------
    age : ndarray
        Age at failure, at the inspection that found the failure, or at the end of observation, in years.
    failed : ndarray of bool
        Whether the item failed.
    entry : ndarray
        Age at which observation began, in years.
    count : ndarray
        Number of items that each record stands for.
    sound_at : ndarray or float, optional
        For a failure found at an inspection, the age at which the item was last seen sound, in years. Otherwise NaN.

    Notes
    -----
    The layout is normcheck's own, and follows the `life-records` sheet.
    """

    age: Floats
    failed: Mask
    entry: Floats
    count: Floats
    sound_at: Floats | float = np.nan

    @classmethod
    def of(
        cls,
        age: ArrayLike,
        failed: ArrayLike,
        entry: ArrayLike = 0.0,
        count: ArrayLike = 1.0,
        sound_at: ArrayLike = np.nan,
    ) -> "LifeRecords":
        """Build records from array-like values, broadcasting all but `failed` to one shape.


        Parameters
        ----------
        age : array_like
            Age at failure, at the inspection that found the failure, or at the end of observation, in years.
        failed : array_like of bool
            Whether the item failed, with one value for each record.
        entry : array_like, optional
            Age at which observation began, in years.
        count : array_like, optional
            Number of items that each record stands for.
        sound_at : array_like, optional
            For a failure found at an inspection, the age when last seen sound, in years. Otherwise NaN.

        Returns
        -------
        LifeRecords
            The records, whose values are not validated.
        """
        ages, entries, counts, sound = np.broadcast_arrays(*map(floats, (age, entry, count, sound_at)))
        return cls(ages, np.asarray(failed, dtype=bool), entries, counts, sound)

    @property
    def found_failed(self) -> Mask:
        """A mask of the failures that were found at an inspection, and so are interval-censored."""
        return np.asarray(self.failed & (self.sound_at < self.age))

    def dated(self, law: Law) -> "LifeRecords":
        """Return records in which each interval-censored failure is replaced by fractional failures at exact ages.


        Parameters
        ----------
        law : Law
            The life distribution, in years, that says how likely each age is.

        Returns
        -------
        LifeRecords
            Records with no interval censoring, as `kaplan_meier` needs.

        Notes
        -----
        By normcheck's own rule, each interval is cut into eight equal parts. The midpoint of each gets a share of the
        count in proportion to the probability of failing in that part.
        """
        found = self.found_failed
        if not found.any():
            return self
        edges = np.linspace(floats(self.sound_at)[found], self.age[found], _PARTS_PER_INTERVAL + 1, axis=1)
        with np.errstate(all="ignore"):
            shares = np.fmax(-np.diff(np.exp(_log_survival(law, edges))), 1e-300)
        parts = LifeRecords.of(
            (edges[:, 1:] + edges[:, :-1]) / 2,
            np.ones(shares.shape),
            self.entry[found, None],
            self.count[found, None] * shares / shares.sum(axis=1, keepdims=True),
        )
        keys = ("age", "failed", "entry", "count")
        joined = {key: np.append(getattr(self, key)[~found], getattr(parts, key)) for key in keys}
        return replace(self, sound_at=np.nan, **joined)

    @property
    def failures(self) -> float:
        """The number of items that failed."""
        return float(self.count[self.failed].sum())


@dataclass(frozen=True)
class LifeFit:
    """A life distribution fitted to records, with its uncertainty. `fit_life` returns it.


    Parameters
    ----------
    name : str
        The distribution's key in `laws.LAWS`.
    point : ndarray
        The estimate of (ln mean, ln cv), or of ln mean alone for the exponential. The mean is in years.
    covariance : ndarray
        Covariance of `point`.
    log_likelihood : float
        The maximised log-likelihood.
    failures : float
        Number of items that failed.

    Notes
    -----
    The fit and its interval are normcheck's own; see docs/methods/own-records.md.
    """

    name: str
    point: Floats
    covariance: Floats
    log_likelihood: float
    failures: float

    @property
    def law(self) -> Law:
        """The fitted distribution."""
        return LAWS[self.name](*np.exp(self.point))

    @property
    def aic(self) -> float:
        """Akaike's information criterion (AIC). Lower is better."""
        return 2 * len(self.point) - 2 * self.log_likelihood

    def interval(self, quantity: Callable[[Law], Floats]) -> tuple[Floats, Floats]:
        """Return the 95 % confidence interval of a life that is computed from the fitted distribution.


        Parameters
        ----------
        quantity : callable
            Takes a `Law` and returns positive lives, such as gamma-percent residual lives.

        Returns
        -------
        low, high : ndarray
            The limits, in the unit of `quantity`.

        Notes
        -----
        This is the delta method on the logarithm of the life, with Student's t. By normcheck's own rule it is widened
        by 5 %, and on the low side by a further factor of 1 + 1.8/√failures.
        """

        def logarithm(point: Floats) -> Floats:
            return floats(np.log(quantity(LAWS[self.name](*np.exp(point)))))

        with np.errstate(all="ignore"):
            steps = _DELTA_STEP * np.linalg.cholesky(self.covariance).T
            slopes = [
                (logarithm(self.point + step) - logarithm(self.point - step)) / (2 * _DELTA_STEP) for step in steps
            ]
            error = student_factor(self.failures, len(self.point)) * np.linalg.norm(slopes, axis=0)
            # Few failures understate the spread and so overstate a life, and it is the lower limit that decides a pass.
            centre, low_widening = logarithm(self.point), 1 + _LOW_END_WIDENING / np.sqrt(self.failures)
            return np.exp(centre - low_widening * error), np.exp(centre + error)


def _count_distinct(values: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Return the sorted distinct values and their total counts, so that the order of records cannot affect a fit."""
    distinct, group = np.unique(values, return_inverse=True)
    return distinct, floats(np.bincount(group, counts, len(distinct)))


def _round_ages(ages: Floats) -> Floats:
    """Round ages to the nearest 0.2 %. A fit to these is cheap, and starts the exact fit a step from its maximum."""
    return floats(np.exp(np.round(500 * np.log(ages)) / 500))


def _log_survival(law: Law, ages: Floats) -> Floats:
    """Return ln S at the ages, taking S(0) as 1 for every distribution."""
    return np.where(ages > 0, law.log_survival(ages), 0.0)


def _censoring_intervals(records: LifeRecords) -> Floats:
    """Return the distinct intervals of the interval-censored failures, as three rows: starts, ends and counts."""
    found = records.found_failed
    intervals, group = np.unique((records.sound_at + 1j * records.age)[found], return_inverse=True)
    return floats([intervals.real, intervals.imag, np.bincount(group, records.count[found])])


def _log_likelihood(
    name: str,
    intervals: Floats,
    failure_ages: Floats,
    failure_counts: Floats,
    survivor_ages: Floats,
    survivor_counts: Floats,
) -> Callable[[Floats], float]:
    """Return the log-likelihood as a function of (ln mean, ln cv).

    `intervals` comes from `_censoring_intervals`. A negative survivor count stands for items that entered at that age.
    """
    log_failure_ages = np.log(failure_ages)
    jacobian = (failure_counts * log_failure_ages).sum()

    def at(point: Floats) -> float:
        law = LAWS[name](*np.exp(point))
        total = (
            (failure_counts * law.log_density_of_log(log_failure_ages)).sum()
            + (survivor_counts * law.log_survival(survivor_ages)).sum()
            - jacobian
        )
        if intervals.size:
            before, after = _log_survival(law, intervals[:2])
            total += intervals[2] @ (before + np.log(-np.expm1(after - before)))
        return float(total) if np.isfinite(total) else -np.inf

    return at


def fit_life(name: str, records: LifeRecords) -> LifeFit:
    """Fit one life distribution to the records, by maximum likelihood.


    Parameters
    ----------
    name : str
        A key of `laws.LAWS`.
    records : LifeRecords
        The failed and running items, with ages in years.

    Returns
    -------
    LifeFit
        The estimate and its covariance.

    Raises
    ------
    FitError
        If the records do not determine the parameters. Its `reason` is "too-few-failures" (under five), "one-age" or
        "no-convergence".

    Notes
    -----
    The likelihood is the standard one for censored and left-truncated data. The minimum of five failures, at two or
    more ages, is normcheck's own rule.
    """
    uncensored = records.failed & ~records.found_failed
    (failure_ages, failure_counts), intervals = (
        _count_distinct(records.age[uncensored], records.count[uncensored]),
        _censoring_intervals(records),
    )
    if records.failures < MIN_FAILURES:
        raise FitError("too-few-failures")
    if len(failure_ages) + intervals.shape[1] < 2:
        raise FitError("one-age")
    # Left truncation divides the likelihood by S(entry), which is the same as a survivor with a negative count.
    late, running = records.entry > 0, ~records.failed & (records.age > 0)
    survivor_ages, survivor_counts = _count_distinct(
        np.concatenate([records.age[running], records.entry[late]]),
        np.concatenate([records.count[running], -records.count[late]]),
    )
    exact = rough = _log_likelihood(name, intervals, failure_ages, failure_counts, survivor_ages, survivor_counts)
    if len(failure_ages) + len(survivor_ages) > _MANY_AGES:
        rough = _log_likelihood(
            name,
            intervals,
            *_count_distinct(_round_ages(failure_ages), failure_counts),
            *_count_distinct(_round_ages(survivor_ages), survivor_counts),
        )
    # For the starting values only, an interval-censored failure is placed at the middle of its interval.
    failure_ages, failure_counts = (
        np.append(failure_ages, intervals[:2].mean(axis=0)),
        np.append(failure_counts, intervals[2]),
    )
    typical = np.average(failure_ages, weights=failure_counts)
    spread = min(np.sqrt(np.average((failure_ages / typical - 1) ** 2, weights=failure_counts)), 1.5) or 0.5
    per_failure = max(
        float((failure_counts * failure_ages).sum() + (survivor_counts * survivor_ages).sum()) / failure_counts.sum(),
        typical / 100,
    )
    starts = [[per_failure]] if name == "exponential" else [[typical, spread], [per_failure, 1.0], [1.5 * typical, 0.5]]
    with np.errstate(all="ignore"):
        ranked = sorted(np.log(starts), key=rough, reverse=True)
    for start in ranked:
        with suppress(FitError):
            peak = maximise(rough, start)
            if rough is not exact:
                peak = maximise(exact, peak.point)
            return LifeFit(name, peak.point, peak.covariance, peak.log_likelihood, float(failure_counts.sum()))
    raise FitError("no-convergence")


def rank_laws(records: LifeRecords) -> list[LifeFit]:
    """Fit all seven distributions, and rank those that converge by AIC.


    Parameters
    ----------
    records : LifeRecords
        The failed and running items, with ages in years.

    Returns
    -------
    list of LifeFit
        The fits, best (least AIC) first.

    Raises
    ------
    FitError
        If there are too few failures or ages for `fit_life`, or if fewer than two distributions converge.

    Notes
    -----
    Choosing by AIC is normcheck's own rule. It is what `life_law` = `best` does.
    """
    fits = []
    for name in LAWS:
        try:
            fits.append(fit_life(name, records))
        except FitError as error:
            if error.reason != "no-convergence":
                raise
    # The exponential always converges, so being the only fit is no evidence in its favour.
    if len(fits) < 2:
        raise FitError("no-convergence")
    return sorted(fits, key=lambda fit: fit.aic)


def plausible_interval(ranking: list[LifeFit], quantity: Callable[[Law], Floats]) -> tuple[Floats, Floats]:
    """Return an interval that spans the 95 % intervals of all the distributions that fit nearly as well as the best.


    Parameters
    ----------
    ranking : list of LifeFit
        Fits to the same records, best first, as from `rank_laws`.
    quantity : callable
        Takes a `Law` and returns positive lives, as for `LifeFit.interval`.

    Returns
    -------
    low, high : ndarray
        The least lower limit and the greatest upper limit, in the unit of `quantity`.

    Notes
    -----
    By normcheck's own rule, a distribution is included if its AIC is within `PLAUSIBLE_AIC` of the least.
    """
    ends = [fit.interval(quantity) for fit in ranking if fit.aic <= ranking[0].aic + PLAUSIBLE_AIC]
    return np.min([low for low, _ in ends], axis=0), np.max([high for _, high in ends], axis=0)


def kaplan_meier(records: LifeRecords) -> tuple[Floats, Floats]:
    """Return the Kaplan–Meier estimate of the survival function.


    Parameters
    ----------
    records : LifeRecords
        The failed and running items. An interval-censored failure counts at the age when it was found, unless
        `LifeRecords.dated` is applied first.

    Returns
    -------
    ages : ndarray
        The distinct ages at failure, ascending, in years.
    survival : ndarray
        The estimated probability of survival just after each.

    Notes
    -----
    This is the standard product-limit estimator. An item is at risk only after its age of entry.
    """
    ages, failure_counts = _count_distinct(records.age[records.failed], records.count[records.failed])

    def before(times: Floats) -> Floats:
        distinct, counts = _count_distinct(times, records.count)
        return floats(np.concatenate([[0.0], np.cumsum(counts)])[np.searchsorted(distinct, ages)])

    return ages, floats(np.cumprod(1 - failure_counts / (before(records.entry) - before(records.age))))
