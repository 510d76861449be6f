"""Residual lives beside quadrature row by row, and a Weibull fit beside `surpyval` and `reliability`."""

import math
from functools import partial

import numpy as np
from scipy import integrate, optimize, special, stats
from timing import Failed, Line, agree, timed

from normcheck.calc.laws import Normal, Weibull
from normcheck.calc.life_fit import LifeRecords, fit_life
from normcheck.calc.residual_life import residual_life

ROWS, SAMPLE, RECORDS = 10_000, 40, 100_000


def by_quadrature(laws, mean, cv, used, used_cv):
    """T₉₀, the mean and the survival over five years, as normcheck gives them."""
    shape = optimize.brentq(lambda b: special.gamma(1 + 2 / b) / special.gamma(1 + 1 / b) ** 2 - 1 - cv**2, 0.5, 50)
    scale, sd = mean / special.gamma(1 + 1 / shape), used * used_cv
    survival, density = laws(shape, scale, used, sd)

    def over_use(function):
        low, high = max(used - 8 * sd, 0), used + 8 * sd
        return integrate.quad(lambda x: function(x) * density(x), low, high, epsabs=0, epsrel=1e-6)[0]

    reached = over_use(survival)

    def residual(t):
        return over_use(lambda x: survival(x + t)) / reached

    left = over_use(lambda x: mean * special.gammaincc(1 / shape, (x / scale) ** shape)) / reached
    return optimize.brentq(lambda t: residual(t) - 0.9, 0, mean, rtol=1e-7), left, residual(5)


def scipy_laws(shape, scale, used, sd):
    return stats.weibull_min(shape, scale=scale).sf, stats.norm(used, sd).pdf


def coded_laws(shape, scale, used, sd):
    return lambda t: math.exp(-((t / scale) ** shape)), lambda x: math.exp(-0.5 * ((x - used) / sd) ** 2)


def residual_lives():
    random = np.random.default_rng(0)
    inputs = [random.uniform(*ends, ROWS) for ends in ((30, 60), (0.2, 0.5), (5, 40), (0.05, 0.25))]
    ours, found = timed(lambda: residual_life(Weibull(*inputs[:2]), Normal(*inputs[2:]), 90, 5), 9)
    sample = np.transpose(inputs)[:SAMPLE].tolist()
    for laws, name in ((scipy_laws, "`scipy.stats` laws"), (coded_laws, "the two laws coded in `math`")):
        theirs, expected = timed(lambda laws=laws: [by_quadrature(laws, *row) for row in sample], 3)
        error = np.abs(np.transpose([found.gamma_life, found.mean, found.survival])[:SAMPLE] / expected - 1).max()
        agree(error < 1e-6, f"residual lives differ by {error}")
        peer, remark = f"`quad` and `brentq` on {name}", f"scaled from {SAMPLE} rows; they agree to {error:.0e}"
        yield Line("10,000 residual lives", peer, ours, theirs * ROWS / SAMPLE, 100, remark)


def by_reliability(age, failed, optimiser):
    from reliability.Fitters import Fit_Weibull_2P

    fit = Fit_Weibull_2P(
        age[failed], age[~failed], show_probability_plot=False, print_results=False, optimizer=optimiser
    )
    return fit.beta, fit.alpha


def by_surpyval(age, failed):
    from surpyval import Weibull

    scale, shape = Weibull.fit(age, (~failed).astype(int)).params
    return shape, scale


def weibull_fit():
    random, work = np.random.default_rng(0), "a Weibull fit of 100,000 censored records"
    life, watched = 50 * random.weibull(3, RECORDS), random.uniform(1, 80, RECORDS)
    age, failed = np.minimum(life, watched), life <= watched
    ours, fit = timed(lambda: fit_life("weibull", LifeRecords.of(age, failed)))
    found = [float(value) for value in fit.law.native().values()]
    peers = {"`surpyval`": by_surpyval}
    peers |= {f"`reliability`, by {name}": partial(by_reliability, optimiser=name) for name in ("TNC", "L-BFGS-B")}
    for name, peer in peers.items():
        try:
            theirs, other = timed(partial(peer, age, failed), 3)
        except Exception as error:
            yield Failed(work, name, repr(error))
            continue
        if np.allclose(found, other, rtol=1e-3):
            yield Line(work, name, ours, theirs, 3)
            continue
        # The likelihood, from a third party, says whose optimiser stopped short.
        reached = [log_likelihood(age, failed, *parameters) for parameters in (found, other)]
        agree(not reached[1] > reached[0], f"{found} against {other}")
        yield Failed(work, name, f"its optimiser stopped at a ln L lower by {reached[0] - reached[1]:.3g}")


def log_likelihood(age, failed, shape, scale):
    law = stats.weibull_min(shape, scale=scale)
    return law.logpdf(age[failed]).sum() + law.logsf(age[~failed]).sum()


def run():
    yield from residual_lives()
    yield from weibull_fit()
