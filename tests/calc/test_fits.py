import csv

import numpy as np
import pytest
from books import CABLE, INSULATION, LINE, PUBLIC, needs_public, numbered
from scipy import stats
from simulation import (
    MATERIALS,
    ageing_coverage,
    blank,
    fault_coverage,
    life_coverage,
    life_records,
    oven_tests,
    scipy_law,
)

from normcheck.calc.ageing import BOLTZMANN_EV
from normcheck.calc.ageing_fit import fit_ageing
from normcheck.calc.cable_fire import growth_exponent
from normcheck.calc.fault_fit import fit_faults
from normcheck.calc.laws import LAWS
from normcheck.calc.life_fit import LifeRecords, fit_life, kaplan_meier, rank_laws

FITTED_LINE = LINE | {"life_mean_years": None, "life_cv": None, "records": "r"}
FITTED_MODEL = {"material": "m", "model": "arrhenius", "records": "r"}
STATES = {"1": "failed", "0": "running", "1.0": "failed", "0.0": "running"}


def public(name):
    with (PUBLIC / name).open() as stream:
        return list(csv.DictReader(stream))


def lives(*ages, state="failed"):
    return [{"records": "r", "age_years": age, "state": state} for age in ages]


def ovens(*tests):
    return [{"records": "r", "temperature_c": heat, "hours": hours, "state": "failed"} for heat, hours in tests]


def faults(*counts):
    return [{"records": "r", "service_year": t, "length_m": 1e5, "faults": n} for t, n in enumerate(counts, 1)]


@needs_public
def test_motorettes_give_nelson_and_hahns_line(check):
    tests = [
        {
            "records": "r",
            "temperature_c": float(row["temp"]),
            "hours": float(row["time"]),
            "state": STATES[row["status"]],
        }
        for row in public("motorettes.csv")
        if float(row["temp"]) > 150
    ]
    row = INSULATION | {"material": "m", "temperature_c": 130}
    results = check(insulation_life=[row], ageing_models=[FITTED_MODEL], ageing_tests=tests)
    parameters, (found,) = results.fits[0].parameters, results
    assert (parameters["energy_ev"] / BOLTZMANN_EV, parameters["sigma"]) == pytest.approx((8322, 0.604), rel=1e-3)
    assert (found.value * 8760, found.details["below_tested_k"]) == (pytest.approx(26_096, rel=1e-3), 40)


@needs_public
@pytest.mark.parametrize(("late_entry", "shape"), [(True, 3.47), (False, 4.12)])
def test_power_transformers_give_their_weibull_law(check, late_entry, shape):
    records = [
        {"records": "r", "age_years": float(row["time"]), "state": STATES[row["event"]]}
        | {"entry_years": float(row["entry"]) * late_entry}
        for row in public("power-transformers.csv")
    ]
    native = LAWS["weibull"](
        *check(residual_life=[FITTED_LINE], life_records=records).fits[0].parameters.values()
    ).native()
    assert (native["β"], native["η"]) == (pytest.approx(shape, abs=0.005), pytest.approx(81, abs=0.8))


@pytest.mark.parametrize("name", LAWS)
def test_each_law_comes_back_from_censored_records_with_late_entry(name):
    random, law = np.random.default_rng(0), scipy_law(name, 40, 0.3)
    age, entry = law.rvs(20_000, random_state=random), random.uniform(0, 35, 20_000)
    seen, end = age > entry, entry + 20
    fit = fit_life(name, LifeRecords.of(np.minimum(age, end)[seen], (age < end)[seen], entry[seen]))
    assert (fit.law.mean, fit.law.cv) == pytest.approx((40, law.std() / 40), rel=0.03)


@pytest.mark.parametrize("name", ["weibull", "lognormal", "exponential"])
def test_aic_finds_the_true_law(name):
    ranking = rank_laws(life_records(scipy_law(name, 40, 0.6), 5000, 0.95, np.random.default_rng(1)))
    assert next(fit.aic for fit in ranking if fit.name == name) <= ranking[0].aic + 2 < ranking[-1].aic


def test_the_fit_and_kaplan_meier_agree_with_scipy():
    records = life_records(scipy_law("weibull", 40, 0.4), 80, 0.7, np.random.default_rng(0))
    censored = stats.CensoredData.right_censored(records.age, ~records.failed)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    assert list(fit_life("weibull", records).law.native().values()) == pytest.approx([shape, scale], rel=1e-4)
    ages, survival = kaplan_meier(records)
    assert survival == pytest.approx(stats.ecdf(censored).sf.evaluate(ages))


@pytest.mark.parametrize("name", MATERIALS)
def test_each_ageing_model_comes_back(name):
    material = MATERIALS[name]
    fit = fit_ageing(blank(material), *oven_tests(material, 20_000, np.random.default_rng(0)))
    for key in ("energy_ev", "exponent", "synergy_k", "chi_ev_mm_kv"):
        assert getattr(fit.model, key) == pytest.approx(getattr(material, key), rel=0.06)
    index, halving = fit.endurance(4)
    assert fit.sigma == pytest.approx(0.4, rel=0.03)
    assert 8760 * fit.model.life([index, index + halving], 4) == pytest.approx([20_000, 10_000])


def test_a_fault_curve_comes_back_and_never_falls_outside_its_years():
    years = np.arange(5.0, 21)
    fit = fit_faults(years, np.full(16, 1e9), np.random.default_rng(0).poisson(1e9 * 2e-5 * years**-0.5))
    assert (fit.c, fit.k) == pytest.approx((2e-5, -0.5), rel=0.03)
    oldest, beyond = fit.rate([20, 40], least_growth=3)[0]
    assert beyond == pytest.approx(8 * oldest)


@pytest.mark.parametrize("insulation", ["pvc", "xlpe"])
def test_few_faults_at_one_age_give_the_exact_poisson_interval_and_none_an_upper_bound(check, insulation):
    cable = CABLE | {"insulation": insulation, "records": "r", "service_year": 2}
    logs = ([record | {"service_year": 2} for record in faults(*counts)] for counts in ((1, 2), (0, 0)))
    (few,), (none,) = (check(cable_fire=[cable], fault_records=log) for log in logs)
    per_fault = 100 * 0.0005 / 2e5
    assert few.interval == pytest.approx(per_fault * stats.chi2.ppf([0.025, 0.975], [6, 8]) / 2)
    assert (none.value, "no-faults" in none.notes) == (pytest.approx(-np.log(0.025) * per_fault), True)
    assert few.verdict == "inconclusive"


@pytest.mark.parametrize("late_faults", [(1, 1, 1), (0, 0, 0)])
def test_young_quiet_years_do_not_pass_an_old_cable(check, late_faults):
    count, weights = sum(late_faults), np.arange(1, 16) ** growth_exponent("xlpe")
    most = stats.chi2.ppf(0.975, 2 * count + 2) / 2
    # At a steady rate, this length would pass with a tenth to spare.
    length = 0.9e-6 / (0.0005 * most / 15e5)
    cable = CABLE | {"insulation": "xlpe", "records": "r", "service_year": 15, "length_m": length}
    (row,) = check(cable_fire=[cable], fault_records=faults(*[0] * 12, *late_faults))
    assert row.verdict == "inconclusive"
    assert row.value == pytest.approx(0.9e-6 * (count or most) / most)
    assert 1 - 1e-9 < row.interval[1] / (0.9e-6 * weights[-1] / weights.mean()) < (1.2 if count else 1 + 1e-9)


@pytest.mark.parametrize("seed", range(20))
def test_a_constant_rate_s_interval_holds_the_exact_one_of_any_growth_up_to_the_table_s(seed):
    random = np.random.default_rng(seed)
    years = np.sort(random.choice(np.arange(1.0, 60), 6, replace=False))
    lengths, counts, k = 10 ** random.uniform(3, 6, 6), random.multinomial(3, [1 / 6] * 6), random.uniform(0, 3)
    _, low, high = fit_faults(years, lengths, counts).rate(years, least_growth=3)
    exact = np.outer(stats.chi2.ppf([0.025, 0.975], [6, 8]) / 2, years**k / (lengths @ years**k))
    assert np.all(low <= exact[0])
    assert np.all(high >= exact[1] * (1 - 1e-4))


@pytest.mark.parametrize(
    "study",
    [
        (life_coverage, "weibull", 6, 1, 150),
        (life_coverage, "dn", 30, 0.25, 150),
        (life_coverage, "lognormal", 100, 0.6, 150),
        (ageing_coverage, "thermal", 2, 300),
        (ageing_coverage, "kuchinsky", 8, 300),
        (fault_coverage, 12, 1, 400),
        (fault_coverage, 3, 3, 400),
    ],
    ids=lambda study: f"{study[0].__name__}{study[1:]}",
)
def test_intervals_cover_the_truth(study):
    covered, _ = study[0](*study[1:])
    assert np.min(covered) >= 0.95


def test_thin_data_is_inconclusive_where_plenty_passes(check):
    records, line = lives(28, 35, 41, 46, 55), FITTED_LINE | {"required_years": 6}
    (thin,), (plenty,) = (
        check(residual_life=[line], life_records=[r | {"count": n} for r in records]) for n in (1, 100)
    )
    assert (thin.value, thin.verdict, plenty.verdict) == (pytest.approx(plenty.value, rel=1e-4), "inconclusive", "pass")


def test_best_reports_its_ranking_and_spans_the_plausible_laws(check):
    rows = numbered(FITTED_LINE, [{"life_law": "best"}, {"life_law": "weibull"}, {"life_law": "lognormal"}])
    results = check(residual_life=rows, life_records=lives(22, 28, 31, 35, 41, 46, 55))
    best, *others = results
    scores = [entry["aic"] for entry in results.fits[0].extras["ranking"]]
    assert len(scores) == 7 and scores == sorted(scores)
    assert all(best.interval[0] <= row.interval[0] and row.interval[1] <= best.interval[1] for row in others)


@pytest.mark.parametrize(
    ("records", "code"),
    [
        (lives(10, 20, state="running"), "fit-too-few-failures"),
        (lives(10) + lives(20, state="running"), "fit-too-few-failures"),
        (lives(*[10] * 6), "fit-one-age"),
        ([row | {"entry_years": 99} for row in lives(10)], "must-be-below"),
    ],
)
def test_life_records_that_cannot_be_fitted(refused, records, code):
    assert [found for _, found in refused(residual_life=[FITTED_LINE], life_records=records)] == [code]


def test_a_fit_with_no_peak_gives_no_number(refused):
    records = lives(1e-4, 1e-3, 0.1, 10, 1e3, 1e5) + lives(1e6, state="running") * 30
    assert refused(residual_life=[FITTED_LINE | {"life_law": "dn"}], life_records=records) == [
        ("G2", "fit-no-convergence")
    ]


@pytest.mark.parametrize(
    ("tests", "code"),
    [
        (ovens(*((130, 1000 + n) for n in range(6))), "fit-one-temperature"),
        (ovens((130, 900), (150, 300)), "fit-too-few-failures"),
        (ovens((130, 90), (130, 110), (130, 100), (150, 300), (150, 340), (150, 280)), "fit-heat-helps"),
        (ovens(*[(130, 900), (150, 300)] * 3), "fit-no-convergence"),
    ],
)
def test_ageing_tests_that_cannot_be_fitted(refused, tests, code):
    found = refused(insulation_life=[INSULATION | {"material": "m"}], ageing_models=[FITTED_MODEL], ageing_tests=tests)
    assert found == [("C2", code)]
