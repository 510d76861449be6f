"""Confidence bounds on residual life, taken from the life records themselves and not from a fitted distribution.

The cumulative hazard over a span of ages is the Nelson–Aalen estimate: the sum of failures over items at risk. That is
a weighted sum of Poisson counts, so its confidence limits come from a gamma distribution. They equal the exact Poisson
limits when the number at risk is constant. docs/methods/own-records.md gives the rule, which is normcheck's own.
"""

from functools import cache

import numpy as np

from .arrays import Floats, Ints, Mask, floats
from .fault_fit import steepest_growth
from .life_fit import LifeRecords
from .likelihood import poisson_lower_limit, poisson_upper_limit
from .roots import bisect_last_true

# A span with fewer failures than this may be extended to older ages until it has this many.
ENOUGH_FAILURES = 15
# A failure dated to within a year is spread evenly over that time. One dated less precisely counts in full in every
# span that it could lie in.
_NARROW_YEARS = 1.05
_CELLS_AT_ONCE = 1 << 16
_BISECTION_STEPS = 26


@cache
def _excess_table() -> tuple[Floats, Floats]:
    """Tabulate (97.5 % gamma quantile − shape)/√shape against 1/√shape, in which it is smooth enough to interpolate."""
    spreads = np.linspace(1e-5, 1, 2001)
    return spreads, (poisson_upper_limit(spreads**-2 - 1) * spreads**2 - 1) / spreads


def _gamma_upper_quantile(shape: Floats) -> Floats:
    """Return the 97.5 % quantile of the gamma distribution, to seven digits and much faster than SciPy does."""
    root = np.sqrt(shape)
    return floats(shape + root * np.interp(1 / root, *_excess_table()))


class _RiskSet:
    """The number of items at risk (under observation), as a step function of age."""

    def __init__(self, entry: Floats, leaving: Floats, count: Floats) -> None:
        self.edges, place = np.unique(np.concatenate([[0.0], entry, leaving]), return_inverse=True)
        # Step i runs from edge i, exclusive, to the next edge. The levels form a sparse table for range minima:
        # level j holds the least count over 2**j consecutive steps.
        levels = [np.cumsum(np.bincount(place, np.concatenate([[0.0], count, -count])))]
        while 2 ** len(levels) <= len(self.edges):
            ahead = np.minimum(np.arange(len(self.edges)) + 2 ** (len(levels) - 1), len(self.edges) - 1)
            levels.append(np.minimum(levels[-1], levels[-1][ahead]))
        self._range_minima = np.array(levels)

    def _step(self, age: Floats) -> Ints:
        """Return the index of the step that contains each age."""
        return np.maximum(np.searchsorted(self.edges, age) - 1, 0)

    def at(self, age: Floats) -> Floats:
        """Return the number at risk just before each age."""
        return floats(self._range_minima[0, self._step(age)])

    def least(self, start: Floats, end: Floats) -> Floats:
        """Return the least number at risk at any age between `start` and `end`."""
        first = np.searchsorted(self.edges, start, side="right") - 1
        last = np.maximum(self._step(end), first)
        level = np.log2(last - first + 1).astype(int)
        return floats(np.minimum(self._range_minima[level, first], self._range_minima[level, last - (1 << level) + 1]))


class _SpanTotals:
    """Amounts that each belong to a span of ages, from `low` to `high`, and can be summed over any other span."""

    def __init__(self, low: Floats, high: Floats, amounts: Floats) -> None:
        wide = high - low > _NARROW_YEARS
        self._knots, place = np.unique(np.concatenate([low, high]), return_inverse=True)
        begins, ends = np.split(place, 2)

        def running(places: Ints, values: Floats) -> Floats:
            return floats(np.cumsum(np.bincount(places, values, len(self._knots))))

        density = np.where(wide, 0.0, amounts / (high - low))
        slopes = np.maximum(running(begins, density) - running(ends, density), 0)
        self._even = np.append(0, np.cumsum(slopes[:-1] * np.diff(self._knots)))
        self._begun, self._ended = (np.append(0, running(places, amounts * wide)) for places in (begins, ends))

    def within(self, start: Floats, end: Floats) -> Floats:
        """Return the total from `start` to `end`. Narrow spans count by their overlap, and wide ones count in full."""
        even = np.interp(end, self._knots, self._even) - np.interp(start, self._knots, self._even)
        begun = self._begun[np.searchsorted(self._knots, end)]
        return floats(np.maximum(even + begun - self._ended[np.searchsorted(self._knots, start, side="right")], 0))


def _age_resolution(records: LifeRecords) -> float:
    """Estimate how finely the ages at failure were recorded: the least gap between them, at most a year."""
    steps = np.diff(np.unique(records.age[records.failed]))
    return float(np.clip(steps.min(initial=1.0), 1e-4, 1.0))


class LifeBound:
    """Distribution-free confidence limits on the cumulative hazard and the residual life, for one set of records."""

    def __init__(self, records: LifeRecords) -> None:
        found, failed = records.found_failed, records.failed
        self._at_risk = _RiskSet(records.entry, np.where(found, records.sound_at, records.age), records.count)
        # The true age at a failure may differ from the recorded one by this much, because of rounding.
        self.age_uncertainty = half = _age_resolution(records) / 2
        low = np.where(found, records.sound_at, np.maximum(records.age - half, 0))[failed]
        high = np.where(found, records.age, records.age + half)[failed]
        spans, group = np.unique(low + 1j * high, return_inverse=True)
        died = np.bincount(group, records.count[failed])
        # Items that failed in the same span were at risk, on average, for half of it.
        survivors = self._at_risk.at(records.age[failed]) - np.where(found[failed], 0, died[group])
        weight = np.zeros(len(spans))
        weight[group] = 1 / (np.maximum(survivors, 0) + (died[group] + 1) / 2)
        self._failures, self._hazard, self._variance = (
            _SpanTotals(spans.real, spans.imag, died * weight**power) for power in range(3)
        )
        self._precisely_dated = bool((high - low <= _NARROW_YEARS).all())
        self._oldest = float(records.age.max())
        wide = spans[spans.imag - spans.real > _NARROW_YEARS]
        self._sound_at, self._found_by = wide.real, np.maximum.accumulate(wide.imag)

    def _upper_hazard(self, start: Floats, end: Floats) -> Floats:
        """Return the upper 95 % limit of the cumulative hazard; infinite or NaN if no item was at risk at some age."""
        one_more = 1 / self._at_risk.least(start, end)
        mean, variance = self._hazard.within(start, end) + one_more, self._variance.within(start, end) + one_more**2
        return floats(variance / mean * _gamma_upper_quantile(mean**2 / variance))

    def least_hazard(self, start: Floats, end: Floats) -> Floats:
        """Return the lower limit of the 95 % interval of the cumulative hazard from `start` to `end`.

        It is 0 if any failure in the records is dated less precisely than a year, as it may lie outside the span.
        """
        mean, variance = self._hazard.within(start, end), self._variance.within(start, end)
        with np.errstate(all="ignore"):
            return floats(
                np.nan_to_num(variance / mean * poisson_lower_limit(mean**2 / variance)) * self._precisely_dated
            )

    def _pooling_end(self, start: Floats) -> Floats:
        """Return the age at which a span from `start` reaches `ENOUGH_FAILURES` failures, or the records end."""

        def too_few(end: Floats) -> Mask:
            return np.asarray(self._failures.within(start, end) < ENOUGH_FAILURES)

        return bisect_last_true(too_few, start, np.maximum(start, self._oldest), _BISECTION_STEPS)

    def _gamma_life(self, ages: Floats, weights: Floats, gamma: Floats) -> Floats:
        """Compute `gamma_life` for one batch of rows, by bisection on the time."""
        pool_end, exponent = self._pooling_end(ages), steepest_growth() - 1
        pooled = self._upper_hazard(ages, pool_end)

        def holds(years: Floats) -> Mask:
            span = years[:, None]
            end = ages + span
            # Older ages are discounted as if the hazard fell toward them as steeply as is plausible.
            share = span / (span + end * (1 - (end / pool_end) ** exponent) / exponent)
            with_older_ages = np.where(
                pool_end > end, np.maximum(pooled * share, self._hazard.within(ages, end)), np.nan
            )
            hazard = np.fmin(self._upper_hazard(ages, end), with_older_ages)
            return np.asarray(np.nansum(weights * np.exp(-hazard), axis=1) >= gamma)

        return bisect_last_true(holds, np.zeros(len(ages)), np.full(len(ages), self._oldest), _BISECTION_STEPS)

    def gamma_life(self, ages: Floats, weights: Floats, gamma: Floats) -> Floats:
        """Return a lower confidence bound on the residual life that the fraction `gamma` of items outlasts.

        Each row of `ages` holds the ages that one item may have reached, and `weights` holds their probabilities. The
        bound is 0 where the records do not cover the age.
        """
        # Ages of negligible weight are dropped. They then count as failed, which errs on the safe side.
        significant = (weights > 1e-6).any(axis=0)
        ages, weights = ages[:, significant], weights[:, significant]
        size = max(1, _CELLS_AT_ONCE // max(ages.shape[1], 1))
        parts = [slice(first, first + size) for first in range(0, len(ages), size)]
        with np.errstate(all="ignore"):
            return np.concatenate([self._gamma_life(ages[part], weights[part], gamma[part]) for part in parts])

    def found_by(self, end: Floats) -> Floats:
        """Return the age by which inspections had found every failure that may precede `end`; at least `end`."""
        return floats(np.maximum(end, np.append(0, self._found_by)[np.searchsorted(self._sound_at, end)]))

    def extra_items_needed(self, start: Floats, end: Floats, gamma: Floats) -> Floats:
        """Estimate how many more items would show that the fraction `gamma` survives from `start` to `end`.

        They must be observed, without a failure, from `start` to `found_by(end)`.
        """
        watched = self._at_risk.least(start, self.found_by(end))
        return floats(poisson_upper_limit(self._failures.within(start, end)) / -np.log(gamma) - watched)
