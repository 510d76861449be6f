from dataclasses import replace

import numpy as np
import pytest
from books import TUNNEL, numbered
from scipy import optimize, stats
from tunnel_reference import SECTION, lifetime_probability, stress, varied_sections

from normcheck.calc import tunnel_precise
from normcheck.calc.tunnel import Estimate, NormalVariable, Seismic, WaterLevel, monte_carlo
from normcheck.calc.tunnel_precise import precise, risk_shares

CERTAIN = replace(
    SECTION,
    water=WaterLevel((229.5,)),
    seismic=None,
    rejection_probability=1,
    rock=NormalVariable(2000, 0),
    concrete=NormalVariable(2, 0),
    steel=NormalVariable(450, 0),
    overbreak=NormalVariable(0.2, 0),
)
PRESSURE = 0.344 + 9.81e-3 * (229.5 - 64.6)


def covers(estimate, truth):
    return estimate.low <= truth <= estimate.high


def test_the_interval_covers_quadrature_from_even_odds_to_one_in_a_trillion():
    two_ways = replace(SECTION, rock=NormalVariable(30_000, 6000), concrete=NormalVariable(2, 0.34))
    truths = [(section, lifetime_probability(section)) for section in [two_ways, *varied_sections(50)]]
    runs = [(precise(section, seed), truth) for section, truth in truths if truth > 1e-12 for seed in range(4)]
    assert min(truth for _, truth in runs) < 1e-11 and max(truth for _, truth in runs) > 0.4
    assert np.mean([covers(*run) for run in runs]) >= 0.95
    assert all(found.high - found.low <= 0.02 * found.probability for found, _ in runs)


@pytest.mark.parametrize("name", ["rock", "concrete", "steel", "overbreak"])
@pytest.mark.parametrize("score", [0.1, 2, 6.5])
def test_with_one_variable_it_is_a_normal_tail(name, score):
    means = {"rock": 2000, "concrete": 2, "overbreak": 0.2, "steel": 450}

    def margin(value):
        *loads, steel = (means | {name: value}).values()
        return stress(CERTAIN, PRESSURE, *loads) - steel

    sd = abs(optimize.brentq(margin, 0, 2000) - means[name]) / score
    section = replace(CERTAIN, **{name: NormalVariable(means[name], sd)})
    found = [precise(section, seed) for seed in range(20)]
    assert sum(covers(each, stats.norm.sf(score)) for each in found) >= 19
    assert all(each.high < 1.0101 * each.probability for each in found)
    assert risk_shares(section)[name] == pytest.approx(1)


def test_with_nothing_random_failure_is_certain_or_impossible(check):
    assert precise(CERTAIN).high < 1e-15
    assert precise(replace(CERTAIN, steel=NormalVariable(100, 0))).probability == 1
    (row,) = check(tunnel_lining=[TUNNEL | {"steel_mean_mpa": 20, "steel_sd_mpa": 1, "trials": 1000}])
    assert (row.verdict, row.value, row.details["failures"]) == ("fail", 1, 1000)


@pytest.mark.parametrize(
    "change", [{}, {"rock": NormalVariable(2000, 400)}, {"seismic": Seismic(0.6, 0.65), "years": 50}]
)
def test_the_published_algorithm_agrees_with_quadrature(change):
    section = replace(SECTION, **change)
    run = monte_carlo(section, 1_000_000)
    assert stats.binomtest(run.failures, run.trials, lifetime_probability(section)).pvalue > 0.001


def test_draws_below_zero_count_as_zero_in_both_methods():
    section = replace(
        SECTION, rock=NormalVariable(2000, 1500), concrete=NormalVariable(1, 1), overbreak=NormalVariable(0.05, 0.2)
    )
    assert precise(section).probability == pytest.approx(monte_carlo(section).estimate.probability, rel=0.015)


def test_the_count_depends_on_the_seed_and_not_on_the_cores():
    section = replace(SECTION, rock=NormalVariable(2000, 400))
    one, four, other = (monte_carlo(section, 170_001, seed, workers) for seed, workers in ((0, 1), (0, 4), (1, 1)))
    assert (one.trials, one.failures) == (170_001, four.failures) and one.failures != other.failures


def test_more_pressure_never_helps():
    for section in varied_sections(15):
        raised = replace(section, surge_normal_mpa=0.3, surge_rejection_mpa=0.5)
        assert precise(raised).high >= precise(section).low
        assert monte_carlo(raised, 20_000).failures >= monte_carlo(section, 20_000).failures


def test_two_return_periods_fix_the_seismic_law():
    found = Seismic.from_return_periods(1.0, 2.0)
    assert stats.weibull_min.sf([1, 2], found.shape, scale=found.scale_ms2) == pytest.approx([1 / 500, 1 / 5000])


def test_no_failure_seen_is_an_upper_bound_and_too_few_trials_do_not_pass(check):
    strong = TUNNEL | {"method": "monte-carlo", "steel_mean_mpa": 900}
    few, many = check(tunnel_lining=numbered(strong, [{"trials": 100}, {"trials": 10_000}]))
    assert (few.verdict, many.verdict, many.details["failures"]) == ("inconclusive", "pass", 0)
    assert many.details["lifetime_probability"] == pytest.approx(1 - 0.025 ** (1 / 10_000))


def test_methods_that_disagree_give_no_verdict(check, monkeypatch):
    monkeypatch.setattr(tunnel_precise, "precise", lambda *_: Estimate(1e-9, 0.99e-9, 1.01e-9))
    (row,) = check(tunnel_lining=[TUNNEL | {"trials": 100_000}])
    assert (row.verdict, "methods-disagree" in row.notes) == ("inconclusive", True)


def test_the_class_sets_the_design_life(check):
    rows = check(tunnel_lining=numbered(TUNNEL, [{"class": name} for name in ("СС3", "CC2-1", "cc2-2", "CC1")])).results
    assert [row.details["design_life_years"] for row in rows] == [100, 100, 50, 50]
    assert ["class-limit-assumed" in row.notes for row in rows] == [False, True, True, True]


@pytest.mark.parametrize(
    ("change", "code"),
    [
        ({"rebar_radius_m": 4.3}, "rebar-outside"),
        ({"outer_radius_m": 3}, "must-be-above"),
        ({"water_level_m": 60}, "must-be-above"),
        ({"surge_rejection_mpa": 0.1}, "must-reach"),
        ({"seismic_shape": 0.6}, "needed-with"),
        ({"method": "monte-carlo"}, "needs-trials"),
        ({"trials": 10**10}, "out-of-range"),
        ({"steel_modulus_mpa": 200}, "out-of-range"),
        ({"water_level_m": None, "levels": "upper"}, "missing-reference"),
    ],
)
def test_impossible_sections_are_refused(refused, change, code):
    assert [found for _, found in refused(tunnel_lining=[TUNNEL | change])] == [code]
