"""Find the sections, the lines and the latest years, that have more faults than a rate fitted by age can explain.

A fit by year of service averages over all lines and all calendar years, so it hides both. The tests are exact binomial
tests, given the total number of faults, with the Bonferroni correction. Their levels are normcheck's own choice.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import DAYS_PER_YEAR, Array, Floats, Ints, Mask, floats
from .exposure import anniversary
from .fault_fit import FaultFit
from .likelihood import poisson_lower_limit, poisson_upper_limit

# The chance that the search of the whole fleet, or of its lines, finds an excess where there is none.
_SIGNIFICANCE = 0.02
# One fault is no pattern, however short the line.
_LEAST_FAULTS = 2


@dataclass(frozen=True)
class Excess:
    """A count of `faults`, from the day `since` on, that is far above the number `expected` from the fitted rate."""

    faults: int
    expected: float
    since: np.datetime64
    of_fleet: bool = False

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
    observation ends, and `line` numbers its line. The other arrays have an element for each fault. If a fault is
    not `located` on one section, `fault_cable` is any section of its line.
    """

    first: np.datetime64
    last: np.datetime64
    commissioned: Array
    end: Array
    length_m: Floats
    line: Ints
    fault_cable: Ints
    fault_day: Array
    located: Mask

    @property
    def starts(self) -> Array:
        """The first days of the spans that are tested: the whole period, the last year, the last two, and so on."""
        years = int((self.last - self.first).astype(float) / DAYS_PER_YEAR + 0.5)
        return np.append(self.first, anniversary(np.asarray(self.last), -np.arange(1, max(years, 1))))

    def expected(self, fit: FaultFit) -> Floats:
        """Return the faults that `fit` expects, with a row for each span and a column for each cable."""
        until = np.maximum((self.end - self.commissioned).astype(float), 1) / DAYS_PER_YEAR
        since = (self.starts[:, None] - self.commissioned).astype(float) / DAYS_PER_YEAR
        # A cable counts for at least a day, so that no fault is set against an expectation of zero.
        since = np.clip(since, 0, until - 1 / DAYS_PER_YEAR)
        ages = np.arange(np.ceil(until.max()) + 1)
        cumulative = np.append(0, np.cumsum(fit.c * ages[1:] ** fit.k))
        return floats(self.length_m * (np.interp(until, ages, cumulative) - np.interp(since, ages, cumulative)))


def _tail(faults: Array, total: Array | int, share: Floats) -> Floats:
    """Return the binomial probability of at least so many `faults` out of `total`."""
    return floats(special.bdtrc(faults - 1, total, np.clip(share, 0, 1)))


def _outliers(history: FleetHistory, expected: Floats, unit: Ints, fault_unit: Ints, tests: int) -> dict[int, Excess]:
    """Return the excess of each unit that has one, in its least probable span.

    `unit` and `fault_unit` number the line or section of each cable and each fault, or are -1. A unit is compared with
    the whole fleet in the same span, so a rise that all share is not held against it.
    """
    starts, size = history.starts, max(unit.max(), fault_unit.max()) + 2
    in_span = history.fault_day >= starts[:, None]
    faults = np.array([np.bincount(fault_unit[inside] + 1, minlength=size)[1:] for inside in in_span])
    wanted = floats([np.bincount(unit + 1, row, size)[1:] for row in expected])
    units = np.flatnonzero((faults[0] >= _LEAST_FAULTS) & (wanted[0] > 0))
    faults, wanted = faults[:, units], wanted[:, units]
    chance = _tail(faults, in_span.sum(axis=1)[:, None], wanted / expected.sum(axis=1)[:, None]) * tests
    # The recent spans together get half as much of the level as the whole period.
    chance[1:] *= 2 * (len(starts) - 1)
    chance[faults < _LEAST_FAULTS] = 1
    return {
        int(units[at]): Excess(int(faults[span, at]), float(wanted[span, at]), starts[span])
        for at, span in enumerate(chance.argmin(axis=0).tolist())
        if chance[span, at] < _SIGNIFICANCE
    }


def _cable_excesses(history: FleetHistory, expected: Floats) -> dict[int, Excess]:
    """Return the excess of each cable that has one: its own as a section, or else that of the rest of its line."""
    line, cables = history.line, np.arange(len(history.line))
    is_section, fault_line = np.bincount(line)[line] > 1, line[history.fault_cable]
    tests = len(np.unique(line)) + int(is_section.sum())
    section = np.where(is_section, cables, -1)
    found = _outliers(history, expected, section, np.where(history.located, section[history.fault_cable], -1), tests)
    rest = ~np.isin(cables, list(found))
    # Faults that name only a line must be left some section to count against.
    rest |= np.isin(line, np.setdiff1d(fault_line[~history.located], line[rest]))
    counted = rest[history.fault_cable] | ~history.located
    by_line = _outliers(history, expected, np.where(rest, line, -1), np.where(counted, fault_line, -1), tests)
    for cable in np.flatnonzero(rest & np.isin(line, list(by_line))).tolist():
        shared = by_line[int(line[cable])]
        found[cable] = max(found.get(cable, shared), shared, key=lambda excess: excess.ratio)
    return found


def _recent_rise(history: FleetHistory, expected: Floats, ordinary: Mask) -> Excess | None:
    """Return the excess of the `ordinary` cables in the least probable of the recent spans, if they have one."""
    starts, days = history.starts, history.fault_day[ordinary[history.fault_cable]]
    if len(days) < _LEAST_FAULTS or len(starts) < 2:
        return None
    faults, wanted = (days >= starts[:, None]).sum(axis=1), expected[:, ordinary].sum(axis=1)
    chance = _tail(faults, len(days), wanted / wanted[0]) * (len(starts) - 1)
    span = 1 + int(chance[1:].argmin())
    is_excess = chance[span] < _SIGNIFICANCE and faults[span] > wanted[span]
    return Excess(int(faults[span]), float(wanted[span]), starts[span], of_fleet=True) if is_excess else None


def find_excesses(history: FleetHistory, fit: FaultFit) -> tuple[dict[int, Excess], Excess | None]:
    """Return the excesses of single cables, by index, and that of the whole fleet in the latest years if it has one.

    The fleet is tested without those cables, so that one bad line does not count against all the others. A cable's
    own excess is returned only if it is greater than the fleet's.
    """
    if len(history.fault_day) < _LEAST_FAULTS:
        return {}, None
    expected = history.expected(fit)
    own = _cable_excesses(history, expected)
    rise = _recent_rise(history, expected, ~np.isin(np.arange(len(history.line)), list(own)))
    return {cable: excess for cable, excess in own.items() if not rise or excess.ratio > rise.ratio}, rise
