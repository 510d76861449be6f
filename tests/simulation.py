"""Records drawn from known truths, and how often a fit's interval covers that truth."""

from contextlib import suppress
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
from scipy import optimize, stats

from normcheck.calc.ageing import AgeingModel
from normcheck.calc.ageing_fit import fit_ageing
from normcheck.calc.cable_fire import growth_exponent
from normcheck.calc.fault_fit import FaultFit, fit_faults
from normcheck.calc.life_fit import LifeRecords, fit_life, plausible_interval, rank_laws
from normcheck.calc.likelihood import FitError
from normcheck.calc.residual_life import residual_life
from normcheck.checks.insulation_life.loading import Loading
from normcheck.checks.insulation_life.materials import Material

MATERIALS = {
    "thermal": AgeingModel("arrhenius", energy_ev=1.0).calibrated(),
    "arrhenius": AgeingModel("arrhenius", 1.0, exponent=6, synergy_k=2000, e0_kv_mm=3).calibrated(),
    "kuchinsky": AgeingModel("kuchinsky", 0.9, exponent=3, e0_kv_mm=3).calibrated(),
    "zhurkov-field": AgeingModel("zhurkov-field", 1.1, chi_ev_mm_kv=0.02).calibrated(),
}


def scipy_law(name, mean, cv):
    """The same law from scipy.stats, with its shape found from scipy's own moments."""
    if name in ("normal", "exponential"):
        return stats.norm(mean, mean * cv) if name == "normal" else stats.expon(scale=mean)
    family, ends = {
        "weibull": (stats.weibull_min, (0.2, 200)),
        "lognormal": (stats.lognorm, (1e-3, 3)),
        "gamma": (stats.gamma, (0.01, 1e5)),
        "dm": (stats.fatiguelife, (1e-3, 100)),
        "dn": (stats.invgauss, (1e-5, 100)),
    }[name]
    shape = optimize.brentq(lambda shape: family.std(shape) / family.mean(shape) - cv, *ends, xtol=1e-14)
    return family(shape, scale=mean / family.mean(shape))


def life_records(law, items, failing, random):
    """Watched until the share `failing` would have failed."""
    ages, end = law.ppf(random.uniform(law.cdf(1e-9), 1, items)), law.ppf(min(failing, 1 - 1e-12))
    return LifeRecords.of(np.minimum(ages, end), ages < end)


def oven_tests(material, each, random):
    """Three temperatures, by two fields where the model has one; the slowest oven is stopped early."""
    cells = [(heat, field) for heat in (110, 130, 150) for field in ((4, 8) if material.uses_field else (0,))]
    heat, field = np.repeat(cells, each, axis=0).T
    median = 8760 * material.life(heat, field)
    hours, end = median * random.lognormal(0, 0.4, len(heat)), 1.3 * median.max()
    return heat, np.minimum(hours, end), hours < end, field


def blank(material):
    return replace(AgeingModel(material.model), e0_kv_mm=material.e0_kv_mm)


def _shares(intervals, truth, runs):
    """Of the samples that gave a fit: the share covered, and the share whose interval lay wholly above the truth."""
    found = []
    for _ in range(runs):
        with suppress(FitError):
            found.append(intervals())
    low, high = np.moveaxis(np.array(found), 1, 0)
    return 1 - ((low > truth) | (high < truth)).mean(axis=0), (low > truth).mean(axis=0)


def life_coverage(name, items, failing, runs, best=False):
    """Of T₉₀ for a new line, a middle-aged one and one at its mean life."""
    random, law, used = np.random.default_rng(0), scipy_law(name, 40, 0.35), np.array([1e-6, 20, 40])

    def interval():
        records = life_records(law, items, failing, random)
        ranking = rank_laws(records) if best else [fit_life(name, records)]
        return plausible_interval(ranking, lambda fitted: residual_life(fitted, used).gamma_life)

    return _shares(interval, law.isf(0.9 * law.sf(used)) - used, runs)


def ageing_coverage(name, each, runs):
    """Of the median life at 65 °C and 4 kV/mm."""
    random, material = np.random.default_rng(0), MATERIALS[name]

    def interval():
        fit = fit_ageing(blank(material), *oven_tests(material, each, random))
        margin = fit.log_margin(np.array([65.0]), np.array([4.0]), np.ones(1))
        return fit.model.log_life(65, 4) + np.array([-margin, margin])

    return _shares(interval, material.log_life(65, 4), runs)


def share_coverage(each, runs, at_one_temperature=False):
    """Of the life that 90 % outlast, at 4 kV/mm, and at 65 °C unless the tests are all at 110 °C."""
    random, material = np.random.default_rng(0), MATERIALS["kuchinsky"]
    service = 110.0 if at_one_temperature else 65.0

    def interval():
        tests = np.array(oven_tests(material, each, random))
        fit = fit_ageing(blank(material), *(tests[:, tests[0] == service] if at_one_temperature else tests))
        tested = Material("m", fit.model, tests=SimpleNamespace(fit=fit))
        loads = (np.array([[load]]) for load in (service, 4.0, 0.0))
        log_life, below, above = Loading(tested, np.ones(1), *loads, np.array([90.0])).log_interval()
        return log_life - below, log_life + above

    return _shares(interval, material.log_life(service, 4) + 0.4 * stats.norm.ppf(0.1), runs)


def fault_coverage(expected, exponent, runs, insulation="xlpe", interval_of=FaultFit.rate):
    """Of the rate in years 3, 10 and 15, from a log of 15 years."""
    random, years, asked = np.random.default_rng(0), np.arange(1.0, 16), np.array([3.0, 10, 15])
    c = expected / (years**exponent).sum()

    def interval():
        fit = fit_faults(years, np.ones(15), random.poisson(c * years**exponent))
        return interval_of(fit, asked, growth_exponent(insulation))[1:]

    return _shares(interval, c * asked**exponent, runs)
