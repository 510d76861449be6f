"""A law of life from service records, with survivors (right censoring) and late entry (left truncation)."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Mask, floats
from .laws import LAWS, Law
from .likelihood import MIN_FAILURES, FitError, maximise, student_factor

# With `best`, the interval spans every law whose AIC is this close to the least.
PLAUSIBLE_AIC = 4.0
_STEP = 0.02
_MANY_AGES = 20_000
_LOW_END_WIDENING = 1.8
_PARTS_OF_A_SPAN = 8


@dataclass(frozen=True)
class LifeRecords:
    """`sound_at` is, for a failure found at an inspection, the age when the item was last seen sound; else NaN."""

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
        ages, entries, counts, sound = np.broadcast_arrays(*map(floats, (age, entry, count, sound_at)))
        return cls(ages, np.asarray(failed, dtype=bool), entries, counts, sound)

    @property
    def found_failed(self) -> Mask:
        return np.asarray(self.failed & (self.sound_at < self.age))

    def dated(self, law: Law) -> "LifeRecords":
        """With each failure found at an inspection shared among the ages at which the law says it came."""
        found = self.found_failed
        if not found.any():
            return self
        edges = np.linspace(floats(self.sound_at)[found], self.age[found], _PARTS_OF_A_SPAN + 1, axis=1)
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
        return float(self.count[self.failed].sum())


@dataclass(frozen=True)
class LifeFit:
    """`point` and `covariance` are of (ln mean, ln cv), or of ln mean alone for the exponential."""

    name: str
    point: Floats
    covariance: Floats
    log_likelihood: float
    failures: float

    @property
    def law(self) -> Law:
        return LAWS[self.name](*np.exp(self.point))

    @property
    def aic(self) -> float:
        return 2 * len(self.point) - 2 * self.log_likelihood

    def interval(self, quantity: Callable[[Law], Floats]) -> tuple[Floats, Floats]:
        """The 95 % interval of a life that follows from the law, by the delta method on its logarithm."""

        def logarithm(point: Floats) -> Floats:
            return floats(np.log(quantity(LAWS[self.name](*np.exp(point)))))

        with np.errstate(all="ignore"):
            steps = _STEP * np.linalg.cholesky(self.covariance).T
            slopes = [(logarithm(self.point + step) - logarithm(self.point - step)) / (2 * _STEP) for step in steps]
            error = student_factor(self.failures, len(self.point)) * np.linalg.norm(slopes, axis=0)
            # Few failures understate the spread, and so overstate a life. The low end is the one that grants a pass.
            centre, below = logarithm(self.point), 1 + _LOW_END_WIDENING / np.sqrt(self.failures)
            return np.exp(centre - below * error), np.exp(centre + error)


def _pooled(values: Floats, counts: Floats) -> tuple[Floats, Floats]:
    """Distinct values in order, so that a fit does not depend on the order of the records."""
    distinct, group = np.unique(values, return_inverse=True)
    return distinct, floats(np.bincount(group, counts, len(distinct)))


def _coarse(ages: Floats) -> Floats:
    """To the nearest 0.2 %. A fit to these is cheap, and leaves the exact one a single step to take."""
    return floats(np.exp(np.round(500 * np.log(ages)) / 500))


def _log_survival(law: Law, ages: Floats) -> Floats:
    """With every item sound when new."""
    return np.where(ages > 0, law.log_survival(ages), 0.0)


def _inspected(records: LifeRecords) -> Floats:
    """The distinct spans in which failures were found: their beginnings, their ends and their counts."""
    found = records.found_failed
    spans, group = np.unique((records.sound_at + 1j * records.age)[found], return_inverse=True)
    return floats([spans.real, spans.imag, np.bincount(group, records.count[found])])


def _log_likelihood(
    name: str, spans: Floats, deaths: Floats, died: Floats, times: Floats, alive: Floats
) -> Callable[[Floats], float]:
    log_deaths = np.log(deaths)
    jacobian = (died * log_deaths).sum()

    def at(point: Floats) -> float:
        law = LAWS[name](*np.exp(point))
        total = (died * law.log_density_of_log(log_deaths)).sum() + (alive * law.log_survival(times)).sum() - jacobian
        if spans.size:
            before, after = _log_survival(law, spans[:2])
            total += spans[2] @ (before + np.log(-np.expm1(after - before)))
        return float(total) if np.isfinite(total) else -np.inf

    return at


def fit_life(name: str, records: LifeRecords) -> LifeFit:
    """Maximum likelihood for one law. Raises FitError where the records cannot settle it."""
    seen = records.failed & ~records.found_failed
    (deaths, died), spans = _pooled(records.age[seen], records.count[seen]), _inspected(records)
    if records.failures < MIN_FAILURES:
        raise FitError("too-few-failures")
    if len(deaths) + spans.shape[1] < 2:
        raise FitError("one-age")
    # A late entry divides by S(entry), which is a survivor counted negatively.
    late, running = records.entry > 0, ~records.failed & (records.age > 0)
    times, alive = _pooled(
        np.concatenate([records.age[running], records.entry[late]]),
        np.concatenate([records.count[running], -records.count[late]]),
    )
    exact = rough = _log_likelihood(name, spans, deaths, died, times, alive)
    if len(deaths) + len(times) > _MANY_AGES:
        rough = _log_likelihood(name, spans, *_pooled(_coarse(deaths), died), *_pooled(_coarse(times), alive))
    # For the starting values alone, a failure found at an inspection came midway.
    deaths, died = np.append(deaths, spans[:2].mean(axis=0)), np.append(died, spans[2])
    typical = np.average(deaths, weights=died)
    spread = min(np.sqrt(np.average((deaths / typical - 1) ** 2, weights=died)), 1.5) or 0.5
    per_failure = max(float((died * deaths).sum() + (alive * times).sum()) / died.sum(), typical / 100)
    starts = [[per_failure]] if name == "exponential" else [[typical, spread], [per_failure, 1.0], [1.5 * typical, 0.5]]
    with np.errstate(all="ignore"):
        ranked = sorted(np.log(starts), key=rough, reverse=True)
    for start in ranked:
        with suppress(FitError):
            peak = maximise(rough, start)
            if rough is not exact:
                peak = maximise(exact, peak.point)
            return LifeFit(name, peak.point, peak.covariance, peak.log_likelihood, float(died.sum()))
    raise FitError("no-convergence")


def rank_laws(records: LifeRecords) -> list[LifeFit]:
    """Every law that converges, from the least AIC."""
    fits = []
    for name in LAWS:
        try:
            fits.append(fit_life(name, records))
        except FitError as error:
            if error.reason != "no-convergence":
                raise
    # The exponential always converges, so on its own it has won no contest.
    if len(fits) < 2:
        raise FitError("no-convergence")
    return sorted(fits, key=lambda fit: fit.aic)


def plausible_interval(ranking: list[LifeFit], quantity: Callable[[Law], Floats]) -> tuple[Floats, Floats]:
    """The span of the intervals of the laws that the records cannot tell from the best."""
    ends = [fit.interval(quantity) for fit in ranking if fit.aic <= ranking[0].aic + PLAUSIBLE_AIC]
    return np.min([low for low, _ in ends], axis=0), np.max([high for _, high in ends], axis=0)


def kaplan_meier(records: LifeRecords) -> tuple[Floats, Floats]:
    """The ages at failure, and the product-limit survival just after each."""
    ages, died = _pooled(records.age[records.failed], records.count[records.failed])

    def before(times: Floats) -> Floats:
        distinct, counts = _pooled(times, records.count)
        return floats(np.concatenate([[0.0], np.cumsum(counts)])[np.searchsorted(distinct, ages)])

    return ages, floats(np.cumprod(1 - died / (before(records.entry) - before(records.age))))
