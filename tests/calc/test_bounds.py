"""What records bear out by themselves, and the tests of a fit, against closed forms and truths outside the models."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
from scipy import stats
from simulation import MATERIALS, blank, oven_tests, share_coverage
from wrong_curves import AMPLE, SCANT, fault_passes, life_passes, steady, watched_lives, weibull

from normcheck.calc.ageing import AgeingModel
from normcheck.calc.ageing_fit import fit_ageing
from normcheck.calc.exposure import exposure_by_year, service_year
from normcheck.calc.fault_bound import pooled_upper_bound
from normcheck.calc.fault_fit import fit_faults, steepest_growth
from normcheck.calc.goodness_of_fit import ageing_fit_p_value
from normcheck.calc.life_bound import LifeBound
from normcheck.calc.life_fit import LifeRecords, fit_life
from normcheck.calc.shared_inputs import distinct_rows


def shown(records, age, gamma=0.9):
    return LifeBound(records).gamma_life(np.array([[float(age)]]), np.ones((1, 1)), np.array([gamma]))[0]


def test_a_year_with_ample_faults_is_bounded_by_its_own():
    fit = fit_faults([1, 5, 10, 20, 30], [2e6, 2e6, 2e6, 2e6, 5e5], [40, 4, 4, 6, 15])
    assert pooled_upper_bound(fit, [1, 30]) == pytest.approx(stats.chi2.ppf(0.975, [82, 32]) / 2 / [2e6, 5e5])


def test_younger_years_count_as_under_the_steepest_published_growth():
    years = np.arange(1.0, 11)
    worth = 2e5 * ((years / 40) ** steepest_growth()).sum()
    assert pooled_upper_bound(fit_faults(years, np.full(10, 2e5), np.zeros(10)), [40]) == pytest.approx(
        -np.log(0.025) / worth
    )


@pytest.mark.parametrize("name", [name for name in AMPLE | SCANT if "best" not in name])
def test_a_wrong_curve_passes_little_that_fails_and_ample_records_pass_much(name):
    runs = 30 if "lives" in name or "fleet" in name else 100
    found = (AMPLE | SCANT)[name](runs, 7)
    # The published table has the long run. These are what 5 % and 90 % allow in a short one.
    assert found.wrong * runs <= stats.binom.ppf(0.99, runs, 0.05)
    assert name in SCANT or found.threefold * runs >= stats.binom.ppf(0.01, runs, 0.9)


def test_a_right_curve_is_seldom_rejected_and_a_wrong_one_nearly_always():
    assert fault_passes(lambda t: 1e-7 * t**1.5, steady(1, 30, 1e6), 30, 200, 0).rejected <= 0.03
    assert fault_passes(lambda t: 2e-5 / t + 2e-8 * t**2, steady(1, 30, 1e6), 30, 50, 0).rejected >= 0.9
    for watching in ({}, {"entry": (0, 50), "watch": (10, 10)}, {"inspected": 3}):
        assert life_passes(weibull(3, 40), 300, "weibull", 30, 20, 0, **watching).rejected <= 0.05
        assert life_passes(weibull(3, 40), 300, "exponential", 30, 4, 0, **watching).rejected == 1


def test_quiet_years_need_as_many_items_as_the_exact_poisson_bound_says():
    def quiet(items):
        return LifeRecords.of([30, 30.1, 30.2], [False, True, True], 0, [items, 1, 1])

    assert -np.log(0.025) / 35 > -np.log(0.9) > -np.log(0.025) / 36
    assert shown(quiet(33), 10) < 0.1 and shown(quiet(34), 10) == pytest.approx(20, abs=0.06)


@pytest.mark.parametrize("age", [0, 20, 45])
def test_with_endless_records_the_bound_is_the_true_life(age):
    records = watched_lives(weibull(3, 40), 200_000, np.random.default_rng(0))
    law = stats.weibull_min(3, scale=40)
    assert 0.92 < shown(records, age) / (law.isf(0.9 * law.sf(age)) - age) < 1.005


def test_nothing_is_borne_out_across_ages_at_which_nothing_was_watched():
    records = LifeRecords.of([9, 9.5, 10, 40], [True, True, False, False], [0, 0, 0, 20], [1, 1, 1e4, 1e4])
    assert [shown(records, age) for age in (2, 15, 25, 50)] == pytest.approx([8, 0, 15, 0], abs=1e-4)


def test_failures_found_at_inspections_give_scipy_s_fit():
    records = watched_lives(weibull(2.5, 30), 150, np.random.default_rng(0), watch=(20, 40), inspected=4)
    spans = np.column_stack([records.sound_at, records.age])[records.failed]
    data = stats.CensoredData(right=records.age[~records.failed], interval=spans)
    shape, _, scale = stats.weibull_min.fit(data, floc=0)
    assert list(fit_life("weibull", records).law.native().values()) == pytest.approx([shape, scale], rel=1e-4)


def test_tests_at_one_temperature_give_the_least_squares_line():
    random, field = np.random.default_rng(0), np.repeat([20.0, 30, 45, 60], 6)
    hours = 1e9 * field**-4 * random.lognormal(0, 0.5, 24)
    fit = fit_ageing(AgeingModel("kuchinsky", e0_kv_mm=5), 20, hours, True, field)
    line = stats.linregress(np.log(field), np.log(hours))
    assert (fit.model.exponent, fit.knows_heat) == (pytest.approx(-line.slope), False)
    assert 8760 * fit.model.life(20, 10) == pytest.approx(np.exp(line.intercept) * 10**line.slope)


def test_lack_of_fit_is_the_f_test_where_all_specimens_failed():
    random, heat = np.random.default_rng(0), np.repeat([110.0, 130, 150, 170], 5)
    logs = 9000 / (heat + 273.15) - 15 + 0.4 * (heat == 130) + random.normal(0, 0.3, 20)
    fit = fit_ageing(AgeingModel("arrhenius"), heat, np.exp(logs), True)
    line = np.polyfit(1 / (heat + 273.15), logs, 1, full=True)[1][0]
    pure = 5 * logs.reshape(4, 5).var(axis=1).sum()
    found = ageing_fit_p_value(fit, heat[:, None], np.exp(logs), np.ones(20, bool), np.ones(20))
    assert found == pytest.approx(stats.f.sf((line - pure) / 2 / (pure / 16), 2, 16))


@pytest.mark.parametrize("name", ["kuchinsky", "zhurkov-field"])
def test_a_field_that_lengthens_life_is_a_wrong_sign(name):
    right = MATERIALS[name]
    wrong = replace(right, exponent=-right.exponent, chi_ev_mm_kv=-right.chi_ev_mm_kv)
    fits = [fit_ageing(blank(right), *oven_tests(truth, 8, np.random.default_rng(0))) for truth in (right, wrong)]
    assert [fit.unphysical for fit in fits] == [False, True]


@pytest.mark.parametrize("at_one_temperature", [False, True])
def test_the_life_that_a_share_outlasts_is_covered(at_one_temperature):
    assert share_coverage(8, 200, at_one_temperature)[0] >= 0.94


@pytest.mark.parametrize("seed", range(5))
def test_exposure_is_that_of_counting_day_by_day(seed):
    random, first, last = np.random.default_rng(seed), date(2015, 2, 27), date(2021, 3, 2)
    laid = [date(2004, 2, 29), *(date(1990, 1, 1) + timedelta(int(day)) for day in random.integers(0, 12_000, 8))]
    ends = [min(last, day + timedelta(int(random.integers(1, 15_000)))) for day in laid]
    lengths, counted = random.uniform(10, 5000, len(laid)), np.zeros(40)
    for start, end, length in zip(laid, ends, lengths, strict=True):
        days = [day for n in range((end - first).days) if (day := first + timedelta(n)) >= start]
        years = [
            day.year
            - start.year
            + (
                (day.month, day.day)
                >= (start.month, start.day - (start.day == 29 and start.month == 2 and day.year % 4 > 0))
            )
            for day in days
        ]
        assert service_year(np.full(len(days), np.datetime64(start)), np.array(days, "M8[D]")).tolist() == years
        np.add.at(counted, np.array(years, dtype=int), length / 365.25)
    found = exposure_by_year(
        np.array(laid, "M8[D]"), lengths, np.full(9, np.datetime64(first)), np.array(ends, "M8[D]")
    )
    assert np.trim_zeros(found, "b") == pytest.approx(np.trim_zeros(counted, "b"))


def test_distinct_rows_stand_for_all():
    columns = np.random.default_rng(0).choice([0.5, 2.0, np.nan], (3, 500))
    distinct, place = distinct_rows(*columns, np.ones(500))
    assert len(distinct) == 27
    np.testing.assert_array_equal(columns[:, distinct][:, place], columns)
