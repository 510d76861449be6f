"""Find the lines, and the latest years, that have more faults than a rate fitted by age can explain.

A fit by year of service averages over all lines and all calendar years, so it hides both. The tests are exact binomial
tests, given the total number of faults, with the Bonferroni correction. Their levels are normcheck's own choice.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import DAYS_PER_YEAR, Array, Floats, Ints, floats
from .fault_fit import FaultFit
from .likelihood import poisson_lower_limit, poisson_upper_limit

# The chance that each of the two searches finds an excess in a fleet that has none.
_SIGNIFICANCE = 0.02
# One fault is no pattern, however short the line.
_LEAST_FAULTS = 2


@dataclass(frozen=True)
class Excess:
    """A count of `faults` that is implausibly far above the number `expected` from the fitted rate.

    `since` is the first day counted if the excess is that of the latest years, and None if it is one line's.
    """

    faults: int
    expected: float
    since: np.datetime64 | None = None

    @property
    def ratio(self) -> float:
        """The factor on the fitted rate. It is never below 1."""
        return max(self.faults / self.expected, 1.0)

    def applied(self, curve: Floats) -> Floats:
        """Multiply the three rows of `curve`, a rate and the ends of its interval, by the ratio.

        The interval is widened to include the exact Poisson interval of the count. No end is lowered.
        """
        rate, low, high = curve * self.ratio
        least, most = (limit(self.faults) / self.expected for limit in (poisson_lower_limit, poisson_upper_limit))
        return floats(
            [rate, np.maximum(np.minimum(low, least * curve[0]), curve[1]), np.maximum(high, most * curve[0])]
        )


@dataclass(frozen=True)
class FleetHistory:
    """The cables of one fleet and their dated faults, observed from `first` to `last`.

    `commissioned`, `end`, `length_m` and `line` have an element for each cable; `end` is the day on which its
    observation ends, and `line` numbers its line. `fault_line` and `fault_day` have an element for each fault.
    """

    first: np.datetime64
    last: np.datetime64
    commissioned: Array
    end: Array
    length_m: Floats
    line: Ints
    fault_line: Ints
    fault_day: Array

    def expected(self, fit: FaultFit, since: np.datetime64) -> Floats:
        """Return the faults that `fit` expects on each line from `since` to the end of the period."""
        until = np.maximum((self.end - self.commissioned).astype(float), 1) / DAYS_PER_YEAR
        # A cable counts for at least a day, so that no fault is set against an expectation of zero.
        start = np.clip((since - self.commissioned).astype(float) / DAYS_PER_YEAR, 0, until - 1 / DAYS_PER_YEAR)
        ages = np.arange(np.ceil(until.max()) + 1)
        cumulative = np.append(0, np.cumsum(fit.c * ages[1:] ** fit.k))
        per_metre = np.interp(until, ages, cumulative) - np.interp(start, ages, cumulative)
        return floats(np.bincount(self.line, self.length_m * per_metre))


def _tail(faults: Array, total: int, share: Floats) -> Floats:
    """Return the binomial probability of at least so many `faults` out of `total`."""
    return floats(special.bdtrc(faults - 1, total, np.clip(share, 0, 1)))


def find_excesses(history: FleetHistory, fit: FaultFit) -> tuple[dict[int, Excess], Excess | None]:
    """Return the excess of each line that has one, by its number, and that of the latest years if they have one.

    The latest years are tested without those lines, so that one bad cable does not count against the whole fleet.
    """
    if len(history.fault_line) < _LEAST_FAULTS:
        return {}, None
    expected = history.expected(fit, history.first)
    faults = np.bincount(history.fault_line, minlength=len(expected))
    chance = _tail(faults, len(history.fault_line), expected / expected.sum())
    outlying = (faults >= _LEAST_FAULTS) & (chance < _SIGNIFICANCE / np.count_nonzero(expected))
    lines = {line: Excess(int(faults[line]), float(expected[line])) for line in np.flatnonzero(outlying).tolist()}

    days = history.fault_day[~outlying[history.fault_line]]
    years_back = np.arange(1, int((history.last - history.first).astype(float) / DAYS_PER_YEAR + 0.5))
    if len(days) < _LEAST_FAULTS or not len(years_back):
        return lines, None
    starts = history.last - (years_back * DAYS_PER_YEAR).astype("timedelta64[D]")
    recent = np.array([np.count_nonzero(days >= start) for start in starts])
    recent_expected = floats([history.expected(fit, start)[~outlying].sum() for start in starts])
    chance = _tail(recent, len(days), recent_expected / expected[~outlying].sum())
    best = int(chance.argmin())
    if not chance[best] < _SIGNIFICANCE / len(starts) or recent[best] <= recent_expected[best]:
        return lines, None
    return lines, Excess(int(recent[best]), float(recent_expected[best]), starts[best])
