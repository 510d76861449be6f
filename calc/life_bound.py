"""The residual life that service records themselves bear out, whatever the law fitted to them.

The hazard over a span of ages is Nelson and Aalen's sum of failures over items watched. As a weighted sum of Poisson
counts, it has an upper bound from the gamma law, which is the exact Poisson one where the number watched is steady.
"""

from functools import cache

import numpy as np

from .arrays import Floats, Ints, Mask, floats
from .fault_fit import steepest_growth
from .life_fit import LifeRecords
from .likelihood import poisson_high, poisson_low
from .roots import last_true

# A span with fewer failures may draw on older ages, until it has so many.
ENOUGH_FAILURES = 15
# A failure known to within a year is spread evenly. One known less well counts wholly in any span that it touches.
_NARROW_YEARS = 1.05
_CELLS_AT_ONCE = 1 << 16
_HALVINGS = 26


@cache
def _excess_table() -> tuple[Floats, Floats]:
    spreads = np.linspace(1e-5, 1, 2001)
    return spreads, (poisson_high(spreads**-2 - 1) * spreads**2 - 1) / spreads


def _high_end(shape: Floats) -> Floats:
    """`poisson_high(shape - 1)`, to seven digits and many times faster."""
    root = np.sqrt(shape)
    return floats(shape + root * np.interp(1 / root, *_excess_table()))


class _Staircase:
    """The number of items under watch, by age."""

    def __init__(self, entry: Floats, leaving: Floats, count: Floats) -> None:
        self.edges, place = np.unique(np.concatenate([[0.0], entry, leaving]), return_inverse=True)
        # Step i holds from edge i, exclusive, to the next.
        levels = [np.cumsum(np.bincount(place, np.concatenate([[0.0], count, -count])))]
        while 2 ** len(levels) <= len(self.edges):
            ahead = np.minimum(np.arange(len(self.edges)) + 2 ** (len(levels) - 1), len(self.edges) - 1)
            levels.append(np.minimum(levels[-1], levels[-1][ahead]))
        self._least_of = np.array(levels)

    def _step(self, age: Floats) -> Ints:
        return np.maximum(np.searchsorted(self.edges, age) - 1, 0)

    def at(self, age: Floats) -> Floats:
        return floats(self._least_of[0, self._step(age)])

    def least(self, start: Floats, end: Floats) -> Floats:
        first = np.searchsorted(self.edges, start, side="right") - 1
        last = np.maximum(self._step(end), first)
        level = np.log2(last - first + 1).astype(int)
        return floats(np.minimum(self._least_of[level, first], self._least_of[level, last - (1 << level) + 1]))


class _Tally:
    """Amounts that each belong to a span of ages, summed over any other span."""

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
        even = np.interp(end, self._knots, self._even) - np.interp(start, self._knots, self._even)
        begun = self._begun[np.searchsorted(self._knots, end)]
        return floats(np.maximum(even + begun - self._ended[np.searchsorted(self._knots, start, side="right")], 0))


def _rounding(records: LifeRecords) -> float:
    """How finely the ages at failure were written down: the least step between them, up to a year."""
    steps = np.diff(np.unique(records.age[records.failed]))
    return float(np.clip(steps.min(initial=1.0), 1e-4, 1.0))


class LifeBound:
    """What a set of records shows of the hazard over any span of ages."""

    def __init__(self, records: LifeRecords) -> None:
        found, failed = records.found_failed, records.failed
        self._watched = _Staircase(records.entry, np.where(found, records.sound_at, records.age), records.count)
        # How far a failure may lie from the age written down.
        self.blur = half = _rounding(records) / 2
        low = np.where(found, records.sound_at, np.maximum(records.age - half, 0))[failed]
        high = np.where(found, records.age, records.age + half)[failed]
        spans, group = np.unique(low + 1j * high, return_inverse=True)
        died = np.bincount(group, records.count[failed])
        # Items that failed together were watched, on average, for half of their span.
        survivors = self._watched.at(records.age[failed]) - np.where(found[failed], 0, died[group])
        weight = np.zeros(len(spans))
        weight[group] = 1 / (np.maximum(survivors, 0) + (died[group] + 1) / 2)
        self._failures, self._hazard, self._variance = (
            _Tally(spans.real, spans.imag, died * weight**power) for power in range(3)
        )
        self._dated = bool((high - low <= _NARROW_YEARS).all())
        self._oldest = float(records.age.max())
        wide = spans[spans.imag - spans.real > _NARROW_YEARS]
        self._sound_at, self._found_by = wide.real, np.maximum.accumulate(wide.imag)

    def _most_hazard(self, start: Floats, end: Floats) -> Floats:
        """The high end of the hazard's 95 % interval; infinite or NaN where nothing was watched at some age."""
        one_more = 1 / self._watched.least(start, end)
        mean, variance = self._hazard.within(start, end) + one_more, self._variance.within(start, end) + one_more**2
        return floats(variance / mean * _high_end(mean**2 / variance))

    def least_hazard(self, start: Floats, end: Floats) -> Floats:
        """The low end of that interval; 0 where failures may have come outside the span."""
        mean, variance = self._hazard.within(start, end), self._variance.within(start, end)
        with np.errstate(all="ignore"):
            return floats(np.nan_to_num(variance / mean * poisson_low(mean**2 / variance)) * self._dated)

    def _enough_by(self, start: Floats) -> Floats:
        def too_few(end: Floats) -> Mask:
            return np.asarray(self._failures.within(start, end) < ENOUGH_FAILURES)

        return last_true(too_few, start, np.maximum(start, self._oldest), _HALVINGS)

    def _gamma_life(self, ages: Floats, weights: Floats, gamma: Floats) -> Floats:
        reach, fall = self._enough_by(ages), steepest_growth() - 1
        pooled = self._most_hazard(ages, reach)

        def holds(years: Floats) -> Mask:
            span = years[:, None]
            end = ages + span
            # Older ages count for as little as they would if the hazard fell toward them most steeply.
            share = span / (span + end * (1 - (end / reach) ** fall) / fall)
            leaning = np.where(reach > end, np.maximum(pooled * share, self._hazard.within(ages, end)), np.nan)
            hazard = np.fmin(self._most_hazard(ages, end), leaning)
            return np.asarray(np.nansum(weights * np.exp(-hazard), axis=1) >= gamma)

        return last_true(holds, np.zeros(len(ages)), np.full(len(ages), self._oldest), _HALVINGS)

    def gamma_life(self, ages: Floats, weights: Floats, gamma: Floats) -> Floats:
        """The longest time that the share `gamma` is shown to outlast; 0 where the records do not cover the age.

        Each row is an item, with the ages that it may have reached and their weights.
        """
        # An age that is left out counts as a failure.
        telling = (weights > 1e-6).any(axis=0)
        ages, weights = ages[:, telling], weights[:, telling]
        size = max(1, _CELLS_AT_ONCE // max(ages.shape[1], 1))
        parts = [slice(first, first + size) for first in range(0, len(ages), size)]
        with np.errstate(all="ignore"):
            return np.concatenate([self._gamma_life(ages[part], weights[part], gamma[part]) for part in parts])

    def found_by(self, end: Floats) -> Floats:
        """The age by which every failure that may have come before `end` had been found; no less than `end`."""
        return floats(np.maximum(end, np.append(0, self._found_by)[np.searchsorted(self._sound_at, end)]))

    def items_wanted(self, start: Floats, end: Floats, gamma: Floats) -> Floats:
        """About how many more items would bear out `gamma` from `start` to `end`, if none failed by `found_by(end)`."""
        watched = self._watched.least(start, self.found_by(end))
        return floats(poisson_high(self._failures.within(start, end)) / -np.log(gamma) - watched)
