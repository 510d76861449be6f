"""Records drawn from truths that no fitted curve follows, and how often a row passes on them."""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import optimize

from normcheck.calc.cable_fire import growth_exponent
from normcheck.calc.fault_bound import rate_with_widened_interval, single_year_upper_bound
from normcheck.calc.fault_fit import fit_faults
from normcheck.calc.goodness_of_fit import FIT_SIGNIFICANCE_LEVEL, fault_fit_p_value, life_fit_p_value
from normcheck.calc.life_bound import LifeBound
from normcheck.calc.life_fit import LifeRecords, fit_life, plausible_interval, rank_laws
from normcheck.calc.likelihood import FitError
from normcheck.calc.residual_life import residual_life

SHORTFALL, MARGIN = 1.05, 3


class Shares(NamedTuple):
    """Of the samples that gave a fit: those that pass a row which truly fails by 5 %, on the fit alone and by the
    rule, and without a warning that the pass leans on other ages; those that pass a row with a threefold margin; and
    those that reject the fitted curve."""

    wrong_by_fit: float
    wrong: float
    unwarned: float
    threefold: float
    rejected: float


def _shares(samples):
    """How many times worse than the truth a row is judged, by the fit, the rule and its own ages; and a p-value."""
    by_fit, by_rule, by_own, chance = np.array(samples).T
    wrong = [worse <= 1 / SHORTFALL for worse in (by_fit, by_rule, np.maximum(by_rule, by_own))]
    passed = (*wrong, by_rule <= MARGIN, chance < FIT_SIGNIFICANCE_LEVEL)
    return Shares(*np.mean(passed, axis=1).tolist())


def fault_passes(rate, exposure, judged, runs, seed, insulation="xlpe"):
    """`rate` is a function of the year, `exposure` maps years to metre-years, and `judged` are the row's years."""
    random, (years, lengths) = np.random.default_rng(seed), np.array(list(exposure.items()), dtype=float).T
    judged, growth, samples = np.atleast_1d(judged).astype(float), growth_exponent(insulation), []
    for _ in range(runs):
        with suppress(FitError):
            fit = fit_faults(years, lengths, random.poisson(lengths * rate(years)))
            highs = (
                high.max() / rate(judged).max()
                for high in (
                    fit.rate(judged, growth)[2],
                    rate_with_widened_interval(fit, judged, growth)[2],
                    single_year_upper_bound(fit, judged),
                )
            )
            samples.append((*highs, fault_fit_p_value(fit)))
    return _shares(samples)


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
    random, age, samples = np.random.default_rng(seed), np.array([float(used)]), []
    truth = optimize.brentq(lambda t: hazard(used + t) - hazard(used) + np.log(0.9), 0, 300)
    for _ in range(runs):
        records = watched_lives(hazard, items, random, **watching)
        with suppress(FitError), np.errstate(divide="ignore"):
            ranking = rank_laws(records) if law == "best" else [fit_life(law, records)]
            (fitted,), _ = plausible_interval(ranking, lambda fitted: residual_life(fitted, age).gamma_life)
            (shown,) = LifeBound(records).gamma_life(age[:, None], np.ones((1, 1)), np.array([0.9]))
            by_rule = truth / np.minimum(fitted, shown)
            samples.append((truth / fitted, by_rule, by_rule, life_fit_p_value(ranking[0], records)))
    return _shares(samples)


def weibull(shape, scale):
    return lambda t: (t / scale) ** shape


def two_populations(weak_share, weak, strong):
    return lambda t: -np.logaddexp(np.log(weak_share) - weak(t), np.log1p(-weak_share) - strong(t))


def jump(before, after, at):
    return lambda t: before * t + (after - before) * np.maximum(t - at, 0)


def steady(first, last, metres):
    return dict.fromkeys(range(first, last + 1), metres)


def _bathtub(year):
    return 2e-5 / year**2 + 2e-6 + 2.5e-5 * (year / 35) ** 5


def _step(at, before, after):
    return lambda year: np.where(year >= at, after, before)


def _logs(rate, exposure, judged, **options):
    return lambda runs, seed: fault_passes(rate, exposure, judged, runs, seed, **options)


def _lives(hazard, items, law, used, **watching):
    return lambda runs, seed: life_passes(hazard, items, law, used, runs, seed, **watching)


_WEAK_BATCH = two_populations(0.2, weibull(5, 12), weibull(5, 55))
# Each takes the number of runs and a seed.
AMPLE = {
    "a bathtub log, judged in its oldest year": _logs(_bathtub, steady(1, 35, 5e5), 35),
    "the same log, judged in its first year": _logs(_bathtub, steady(1, 35, 5e5), 1),
    "a log with a fivefold jump three years before": _logs(_step(22, 3e-6, 1.5e-5), steady(1, 25, 6e5), 25),
    "a log with a sixfold jump in the year judged": _logs(_step(20, 3e-6, 1.8e-5), steady(1, 20, 8e5), 20),
    "a log with a bad batch, aged 14 to 17": _logs(
        lambda t: np.where(abs(t - 15.5) < 2, 2e-5, 4e-6), steady(1, 40, 5e5), 16
    ),
    "a log that doubles every four years": _logs(lambda t: 1e-6 + 2e-5 * 2 ** ((t - 40) / 4), steady(1, 40, 4e5), 40),
    "a steady log, judged over ten years of design life": _logs(
        lambda t: 1e-5 + 0 * t, steady(1, 40, 1e6), range(21, 31)
    ),
    "a steady log with six faults a year, and twice the length in each older decade": _logs(
        lambda t: 1e-5 + 0 * t, {t: 6e5 * 2 ** ((t - 20) / 10) for t in range(1, 41)}, 20
    ),
    "wear-out lives fitted as exponential": _lives(weibull(3.5, 40), 600, "exponential", 42),
    "wear-out lives fitted as lognormal": _lives(weibull(5, 50), 1000, "lognormal", 56),
    "lives of two populations": _lives(_WEAK_BATCH, 600, "weibull", 9),
    "lives of two populations, by the `best` law": _lives(_WEAK_BATCH, 600, "best", 9),
    "lives whose hazard jumps eightfold at the age judged": _lives(jump(0.004, 0.032, 25), 600, "weibull", 25),
    "a fleet watched for ten years, with its ages in whole years": _lives(
        weibull(4, 50), 4000, "exponential", 44.5, entry=(0, 55), watch=(10, 10), rounded=True
    ),
    "lives found at yearly inspections": _lives(weibull(3, 35), 600, "exponential", 32.4, inspected=1),
    "Weibull lives fitted as Weibull": _lives(weibull(3, 50), 400, "weibull", 35),
}
SCANT = {
    "an ample young log, plus one old kilometre": _logs(
        lambda t: 2e-6 + 2e-5 * (t / 40) ** 6, {1: 5e6, 5: 5e6, 10: 5e6, 40: 1e3}, 40
    ),
    "a thin log of PVC that ages": _logs(lambda t: 3e-8 * t**2, steady(1, 15, 8e4), 15, insulation="pvc"),
    "a thin young log of PVC that ages, judged at 40": _logs(
        lambda t: 3e-8 * t**2, steady(1, 10, 2e5), 40, insulation="pvc"
    ),
    "a bathtub log with three faults in its oldest year": _logs(_bathtub, steady(1, 35, 1.1e5), 35),
    "a steady log with two faults a year": _logs(lambda t: 1e-5 + 0 * t, steady(1, 30, 2e5), 25),
    "a log that is thin to year 42 and ample after, four times worse at 30–42, judged at 38": _logs(
        lambda t: np.where(abs(t - 36) <= 6, 4e-5, 1e-5),
        steady(1, 42, 1e3) | steady(43, 55, 3e5),
        38,
        insulation="paper",
    ),
    "a log of years 43–55 alone, three times worse before them, judged at 38": _logs(
        _step(43, 3e-5, 1e-5), steady(43, 55, 3e5), 38, insulation="paper"
    ),
    "a log that turns thin at a fourfold jump in year 36, judged at 40": _logs(
        _step(36, 2e-5, 8e-5), steady(1, 35, 3e5) | steady(36, 40, 1e4), 40, insulation="paper"
    ),
    "a steady log with ten faults a year, judged five years past its end": _logs(
        lambda t: 1e-5 + 0 * t, steady(1, 40, 1e6), 45
    ),
    "a log to year 40 that steepens as t⁶, judged at 55": _logs(
        lambda t: 1e-5 + 2e-5 * (t / 40) ** 6, steady(1, 40, 2e5), 55, insulation="paper"
    ),
    "lives that entered at 30–45 years, judged at 15": _lives(
        _WEAK_BATCH, 400, "weibull", 15, entry=(30, 45), watch=(10, 10)
    ),
    "five years of young lives, judged at 60": _lives(
        lambda t: t / 2000 + (t / 60) ** 6, 20_000, "weibull", 60, watch=(5, 5)
    ),
    "80 lives of two populations": _lives(_WEAK_BATCH, 80, "weibull", 9),
    "lives found at inspections five years apart": _lives(weibull(3, 35), 600, "exponential", 32.4, inspected=5),
}
# The rule assumes that these do not happen. They show what it costs when they do.
UNSEEN = {
    "a sixfold jump in the year judged, which has only two faults": _logs(
        _step(20, 3e-6, 1.8e-5), steady(1, 20, 1.1e5), 20
    ),
    "a fourfold jump in year 36, after which only 3 km a year are watched, judged at 40": _logs(
        _step(36, 2e-5, 8e-5), steady(1, 35, 3e5) | steady(36, 40, 3e3), 40, insulation="paper"
    ),
    "a tenfold jump two years past the end of the log": _logs(_step(22, 3e-6, 3e-5), steady(1, 20, 2e6), 22),
}
