"""Simulated ageing tests whose truth is not the model that is fitted, and how often they pass a row that fails."""

import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
from books import AS_OF, write_book
from scipy import special

import normcheck

SPECIMENS, SIGMA = 10, 0.3
DOUBTS = {"far-from-known", "rests-on-gain", "two-temperatures", "scatter-unknown", "fit-rejected"}


def arrhenius(heat, field=0, kelvins=12000):
    """Return the median life in years, which is 1 at 120 °C."""
    return np.exp(kelvins * (1 / (heat + 273.15) - 1 / 393.15))


def two_processes(heat, field):
    return 1 / (0.8 / arrhenius(heat, kelvins=14000) + 0.2 / arrhenius(heat, kelvins=6000))


class Truth(NamedTuple):
    """The true median life, the tested and the service loads as (°C, kV/mm), and how the tests are run and reported."""

    median: Callable = arrhenius
    tested: tuple = ((120, None), (135, None), (150, None))
    service: tuple = (100, None)
    model: str = "arrhenius"
    gamma: float = 50
    oven_error: float = 0
    one_time: bool = False
    weibull: bool = False

    def scatter(self, failed_share):
        """Return ln(life / median) at a quantile. Under either law its standard deviation is SIGMA."""
        if self.weibull:
            return SIGMA * np.sqrt(6) / np.pi * np.log(np.log1p(-failed_share) / np.log(0.5))
        return SIGMA * special.ndtri(failed_share)

    def specimens(self, random):
        for heat, field in self.tested:
            median = self.median(heat + self.oven_error * random.uniform(-1, 1), field)
            hours = 8766 * median * np.exp(self.scatter(random.random(SPECIMENS)))
            for time in [np.median(hours)] * SPECIMENS if self.one_time else hours:
                yield {"state": "failed", "temperature_c": heat, "field_kv_mm": field, "hours": float(time)}


GOOD = {
    "the model is right": Truth(),
    "the model is right, at γ = 99": Truth(gamma=99),
    "a power law of the field is right, judged at 80 % of the weakest test": Truth(
        lambda heat, field: 0.5 * (20 / field) ** 10, ((70, 20), (70, 24), (70, 28)), (70, 16), "kuchinsky"
    ),
}
TRUTHS = {
    "life is exponential in the field, but a power law is fitted": Truth(
        lambda heat, field: 0.5 * np.exp(0.45 * (20 - field)), ((70, 20), (70, 24), (70, 28)), (70, 11), "kuchinsky"
    ),
    "life is a power of the field, but an exponential is fitted to two fields": Truth(
        lambda heat, field: 2 * (5 / field) ** 4, ((70, 5), (70, 20)), (70, 10), "zhurkov-field"
    ),
    "one reported time for each oven, at γ = 90": Truth(gamma=90, one_time=True),
    "two ageing processes, judged 20 K below the tests": Truth(two_processes),
    "the same, under a stronger field than the weakest tested": Truth(
        lambda heat, field: two_processes(heat, field) * (5 / field) ** 3,
        tuple((heat, field) for heat in (120, 135, 150) for field in (5, 12)),
        (100, 9),
        "kuchinsky",
    ),
    "two ovens, each up to 2 K off": Truth(tested=((120, None), (140, None)), oven_error=2),
    "Weibull scatter, at γ = 99": Truth(gamma=99, weibull=True),
    "Weibull scatter, at γ = 99, judged at the coolest oven": Truth(gamma=99, weibull=True, service=(120, None)),
}


def ageing_passes(truth, runs, seed):
    """Return the shares of passes of a row that fails by 5 %, of silent ones, and of passes at a threefold margin."""
    random, names = np.random.default_rng(seed), [f"M{run}" for run in range(runs)]
    life = float(truth.median(*truth.service) * np.exp(truth.scatter(1 - truth.gamma / 100)))
    row = {"temperature_c": truth.service[0], "field_kv_mm": truth.service[1], "gamma_percent": truth.gamma}
    model = {"model": truth.model, "e0_kv_mm": 5 if truth.model == "kuchinsky" else None}
    sheets = {
        "insulation_life": [
            row | {"id": f"{name} {times}", "material": name, "target_years": times * life}
            for times in (1.05, 1 / 3)
            for name in names
        ],
        "ageing_models": [model | {"material": name, "records": name} for name in names],
        "ageing_tests": [specimen | {"records": name} for name in names for specimen in truth.specimens(random)],
    }
    with tempfile.TemporaryDirectory() as folder:
        rows = list(normcheck.check(write_book(Path(folder) / "tests.xlsx", sheets, None), as_of=AS_OF))
    passes = np.array([row.verdict == "pass" for row in rows])
    silent = np.array([not DOUBTS.intersection(row.notes) for row in rows])
    return passes[:runs].mean(), (passes & silent)[:runs].mean(), passes[runs:].mean()
