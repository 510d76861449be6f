"""Simulated fleets with a fault journal, whose true rates are known."""

from dataclasses import dataclass

import numpy as np

from normcheck.calc.excess_faults import FleetHistory, find_excesses
from normcheck.calc.exposure import exposure_by_year, service_year
from normcheck.calc.fault_bound import rate_with_widened_interval
from normcheck.calc.fault_fit import fit_faults

LAST = np.datetime64("2026-12-21")


@dataclass(frozen=True)
class Fleet:
    """`faults` is the number expected in `years` if no line is bad and nothing has risen.

    Line 0 has `bad` times the fleet's rate, and in the last `recent` years every line has `rise` times its rate.
    """

    faults: float
    bad: float = 1
    rise: float = 1
    recent: int = 3
    years: int = 11
    lines: int = 300
    exponent: float = 1

    def sample(self, random):
        """Return a history, and each line's true rate today."""
        first = LAST - round(365.25 * self.years)
        laid = first - random.integers(0, 40 * 365, self.lines)
        length = np.append(1000, random.uniform(100, 1900, self.lines - 1))
        months = first + np.arange(15, (LAST - first).astype(int), 30)
        rate = service_year(laid[:, None], months[None, :]) ** float(self.exponent)
        rate *= self.faults / (rate * length[:, None]).sum()
        rate[0] *= self.bad
        rate[:, months >= LAST - round(365.25 * self.recent)] *= self.rise
        counts = random.poisson(rate * length[:, None])
        line, month = (np.repeat(index, counts[counts > 0]) for index in np.nonzero(counts))
        cables = laid, np.full(self.lines, LAST), length, np.arange(self.lines)
        return FleetHistory(first, LAST, *cables, line, months[month], line >= 0), rate[:, -1] * 365.25 / 30


def fitted(history):
    start = np.full(len(history.line), history.first)
    exposure = exposure_by_year(history.commissioned, history.length_m, start, history.end)
    ages = service_year(history.commissioned[history.fault_cable], history.fault_day)
    years = np.flatnonzero(exposure)
    return fit_faults(years, exposure[years], np.bincount(ages, minlength=len(exposure))[years])


def outcome(fleet, random):
    """Return whether an excess is found, and whether line 0 passes with and without it, if it truly fails by 5 %."""
    history, truth = fleet.sample(random)
    fit = fitted(history)
    by_line, rise = find_excesses(history, fit)
    curve = raised = rate_with_widened_interval(fit, service_year(history.commissioned[:1], LAST) * 1.0, 0.0)
    for excess in filter(None, (rise, by_line.get(0))):
        raised = excess.applied(raised)
    return bool(by_line or rise), raised[2, 0] <= truth[0] / 1.05, curve[2, 0] <= truth[0] / 1.05


def shares(fleet, runs, seed=2026):
    random = np.random.default_rng(seed)
    return np.mean([outcome(fleet, random) for _ in range(runs)], axis=0)
