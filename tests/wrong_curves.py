"""Records drawn from truths that no fitted curve follows, and how often a row passes on them.

Each study gives two shares: of rows that truly fail by 5 % and yet pass, and of rows with a threefold margin that pass.
"""

from contextlib import suppress

import numpy as np
from scipy import optimize

from normcheck.calc.cable_fire import growth_exponent
from normcheck.calc.fault_bound import judged_rate
from normcheck.calc.fault_fit import fit_faults
from normcheck.calc.life_bound import LifeBound
from normcheck.calc.life_fit import LifeRecords, fit_life, plausible_interval, rank_laws
from normcheck.calc.likelihood import FitError
from normcheck.calc.residual_life import residual_life

SHORTFALL, MARGIN = 1.05, 3


def fault_passes(rate, exposure, judged, runs, seed, insulation="xlpe"):
    """`rate` is a function of the year, `exposure` maps years to metre-years, and `judged` are the row's years."""
    random, (years, lengths) = np.random.default_rng(seed), np.array(list(exposure.items()), dtype=float).T
    judged, highs = np.atleast_1d(judged).astype(float), []
    for _ in range(runs):
        with suppress(FitError):
            fit = fit_faults(years, lengths, random.poisson(lengths * rate(years)))
            highs.append(judged_rate(fit, judged, growth_exponent(insulation))[2].max())
    excess = np.array(highs) / rate(judged).max()
    return np.mean(excess <= 1 / SHORTFALL), np.mean(excess <= MARGIN)


def watched_lives(hazard, items, random, entry=(0, 0), watch=(200, 200), rounded=0, inspected=0):
    """Items that were sound at an age drawn from `entry`, and were then watched for a time drawn from `watch`."""
    ages = np.linspace(0, 400, 40_001)
    start = random.uniform(*entry, items)
    end = start + random.uniform(*watch, items)
    life = np.interp(hazard(start) + random.exponential(size=items), hazard(ages), ages)
    if inspected:
        end = start + inspected * np.ceil((end - start) / inspected)
        found = start + inspected * np.ceil((life - start) / inspected)
        return LifeRecords.of(np.minimum(found, end), life < end, start, 1, np.maximum(found - inspected, start))
    age = np.minimum(life, end)
    if rounded:
        start, age = np.floor(start), np.maximum(np.round(age), np.floor(start) + 1)
    return LifeRecords.of(age, life < end, start)


def life_passes(hazard, items, law, used, runs, seed, **watching):
    """Of T₉₀ at the age `used`, where `hazard` is the true cumulative hazard."""
    random, age, lows = np.random.default_rng(seed), np.array([float(used)]), []
    truth = optimize.brentq(lambda t: hazard(used + t) - hazard(used) + np.log(0.9), 0, 300)
    for _ in range(runs):
        records = watched_lives(hazard, items, random, **watching)
        with suppress(FitError):
            ranking = rank_laws(records) if law == "best" else [fit_life(law, records)]
            fitted = plausible_interval(ranking, lambda fitted: residual_life(fitted, age).gamma_life)[0]
            lows.append(
                np.minimum(fitted, LifeBound(records).gamma_life(age[:, None], np.ones((1, 1)), np.array([0.9])))
            )
    return np.mean(np.array(lows) >= SHORTFALL * truth), np.mean(np.array(lows) >= truth / MARGIN)


def weibull(shape, scale):
    return lambda t: (t / scale) ** shape


def two_populations(weak_share, weak, strong):
    return lambda t: -np.logaddexp(np.log(weak_share) - weak(t), np.log1p(-weak_share) - strong(t))


def jump(before, after, at):
    return lambda t: before * t + (after - before) * np.maximum(t - at, 0)


def steady(first, last, metres):
    return dict.fromkeys(range(first, last + 1), metres)
