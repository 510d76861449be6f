"""Ways to fail that a sampler could miss, and what may be relied on when it does not settle."""

import math
from dataclasses import replace

import pytest
from books import AS_OF, CASES, TUNNEL, numbered
from tunnel_reference import SECTION, lifetime_probability
from tunnel_whole_range import quadrature, whole_range_section

import normcheck
from normcheck.calc import tunnel_precise
from normcheck.calc.tunnel import NormalVariable, Section, WaterLevel, monte_carlo
from normcheck.calc.tunnel_precise import precise
from normcheck.reports.chapters.tunnel_lining import SECTION as CHAPTER

LIFETIME_LIMIT = 1 - (1 - 5e-5) ** 100
NOTHING = NormalVariable(0, 0)
RARE = {
    "a rejection once in a million lives": replace(
        SECTION, rejection_probability=1e-8, surge_rejection_mpa=6, steel=NormalVariable(700, 10)
    ),
    "a far earthquake behind a rock that is often nil": replace(
        SECTION,
        rock=NormalVariable(500, 5000),
        concrete=NormalVariable(1, 0),
        steel=NormalVariable(1900, 0),
        overbreak=NOTHING,
    ),
    "a thick wall, or else a weak steel": Section(
        *(1.21, 1.27, 1.25, 805, 0, WaterLevel((36,)), 0, 0.33),
        *(NormalVariable(255, 211), NormalVariable(0, 0.89), NormalVariable(1311, 66), NormalVariable(0, 0.096)),
        steel_modulus_mpa=74_700,
        stiffening=1,
    ),
    "a likely failure with half of the concrete cut at zero": Section(
        *(14.5, 14.7, 14.6, 10, 0, WaterLevel((73,)), 0, 0),
        *(NormalVariable(35, 49), NormalVariable(0, 0.125), NormalVariable(630, 31), NormalVariable(0.16, 0)),
        steel_modulus_mpa=33_000,
    ),
}


def section_of(results, row=0):
    return results.checks["tunnel-lining"].working(row).section


def test_the_two_quadratures_and_plain_trials_agree():
    assert quadrature(SECTION)[0] == pytest.approx(lifetime_probability(SECTION), rel=0.002)
    for section in map(whole_range_section, range(12)):
        truth, trials = quadrature(section, 0.003)[0], 200_000
        assert monte_carlo(section, trials).failures == pytest.approx(
            truth * trials, abs=4.5 * math.sqrt(truth * trials) + 0.003 * truth * trials + 1
        )


@pytest.mark.parametrize("name", RARE)
def test_a_rare_way_to_fail_is_found(name):
    truth = quadrature(RARE[name])[0]
    assert 1e-12 < truth < 0.9
    assert [precise(RARE[name], seed).probability for seed in range(3)] == pytest.approx([truth] * 3, rel=0.012)


def test_the_interval_covers_sections_from_the_whole_range():
    hits = []
    for section in map(whole_range_section, range(12, 52)):
        truth, error = quadrature(section, 0.003, 1e6)
        found = precise(section, accuracy=0.02)
        assert found.probability == pytest.approx(truth, rel=0.04, abs=error + 1e-14)
        hits.append(found.low - error <= truth <= found.high + error)
    assert sum(hits) >= 38


def test_a_rare_load_rejection_fails_and_its_remedy_holds():
    results = normcheck.check(CASES / "faults" / "rare-load-rejection.xlsx", as_of=AS_OF)
    (row,) = results
    assert (row.verdict, row.value) == ("fail", pytest.approx(7.95e-5, rel=0.01))
    area = row.details["required_rebar_area_mm2_m"]
    enough, too_little = (quadrature(replace(section_of(results), rebar_area_mm2_m=a))[0] for a in (area, area - 30))
    assert enough <= LIFETIME_LIMIT < too_little and area == pytest.approx(7480, abs=20)


def test_each_remedy_holds_by_quadrature(check):
    changes = [
        {"rejection_probability": 0.0005, "surge_rejection_mpa": 2.5},
        {"rock_mean_mpa": 1500, "rock_sd_mpa": 1500},
        {"concrete_sd_mpa": 0.8, "overbreak_sd_m": 0.4},
        {"steel_sd_mpa": 0, "concrete_sd_mpa": 0, "rebar_area_mm2_m": 50},
        {"rebar_area_mm2_m": 200_000, "trials": 50_000},
    ]
    results = check(tunnel_lining=numbered(TUNNEL, changes))
    for number, row in enumerate(results):
        area, section = row.details["required_rebar_area_mm2_m"], section_of(results, number)
        enough, less = (quadrature(replace(section, rebar_area_mm2_m=a))[0] for a in (area, area - 10))
        assert enough <= LIFETIME_LIMIT < 1.02 * less


def test_an_imprecise_estimate_passes_only_if_the_trials_do(check, monkeypatch):
    def unsettled(*arguments):
        found = precise(*arguments)
        return replace(found, high=min(1.5 * found.high, 1))

    monkeypatch.setattr(tunnel_precise, "precise", unsettled)
    changes = [{"trials": 0}, {"trials": 100}, {"trials": 50_000}, {"trials": 0, "rebar_area_mm2_m": 2000}]
    rows = check(tunnel_lining=numbered(TUNNEL, changes)).results
    assert [row.verdict for row in rows] == ["inconclusive", "inconclusive", "pass", "fail"]
    assert ["imprecise-unconfirmed" in row.notes for row in rows] == [True, True, False, False]


def test_the_first_year_is_riskier_than_the_average(check):
    results = check(tunnel_lining=[TUNNEL])
    (row,) = results
    truth = lifetime_probability(replace(section_of(results), years=1))
    assert row.details["first_year_probability"] == pytest.approx(truth, rel=0.01)
    assert row.value < truth <= row.details["lifetime_probability"] * 1.02


def input_warnings(results):
    """The warnings other than that of the first year, which must be there exactly when a pass hides that year."""
    (row,) = results
    hides_first_year = row.verdict == "pass" and row.details["first_year_probability"] > row.limit
    assert [warning.code for warning in results.warnings].count("first-year-over") == hides_first_year
    return [warning for warning in results.warnings if warning.code != "first-year-over"]


def test_a_modulus_that_lost_a_zero_is_a_warning():
    results = normcheck.check(CASES / "faults" / "slip-of-a-zero.xlsx", as_of=AS_OF)
    (warning,) = input_warnings(results)
    assert (results.verdict, warning.cell) == ("pass", "A2") and "zero lost" in warning.text


@pytest.mark.parametrize(
    ("change", "hint"),
    [
        ({"steel_mean_mpa": 4500}, "kgf/cm²"),
        ({"rebar_area_mm2_m": 49_260}, "zero too many"),
        ({"rock_mean_mpa": 30_000, "rock_sd_mpa": 4000}, "outside"),
        ({"rock_sd_mpa": 40}, "5 % of the mean"),
        ({"steel_sd_mpa": 3}, "zero lost"),
        ({"seismic_500_ms2": 0.1, "seismic_5000_ms2": 2}, "typed in g"),
        ({"axis_level_m": 226}, "datum"),
        ({"outer_radius_m": 3.85, "rebar_radius_m": 3.8}, "wall"),
    ],
)
def test_a_slip_that_helps_is_a_warning(check, change, hint):
    blank = {"seismic_scale_ms2": None, "seismic_shape": None}
    (warning,) = input_warnings(check(tunnel_lining=[TUNNEL | blank | change]))
    assert hint in warning.text


@pytest.mark.parametrize(
    ("curve", "warned"),
    [
        ([(175, 0.5), (195, 0.1)], True),
        ([(229, 0.5), (229.1, 0.1)], False),
        ([(175, 0.5), (195, 0.1), (309, 1e-5)], False),
    ],
)
def test_a_pass_that_rests_on_far_levels_is_a_warning(check, curve, warned):
    levels = [{"levels": "upper", "level_m": level, "exceedance": chance} for level, chance in curve]
    section = TUNNEL | {"water_level_m": None, "levels": "upper", "rebar_area_mm2_m": 4500}
    results = check(tunnel_lining=[section], water_levels=levels)
    assert (results.verdict, [w.code for w in input_warnings(results)]) == ("pass", ["far-levels"] * warned)


def test_only_the_assumptions_that_bear_are_printed(check):
    def printed(change):
        results = check(tunnel_lining=[TUNNEL | change])
        return {key.rpartition(".")[2] for key in CHAPTER.assumptions(results.checks["tunnel-lining"])}

    plain = {"stiffening": 0.7, "method": "monte-carlo", "trials": 1000, "seismic_scale_ms2": None}
    narrow = {"seismic_shape": None, "rock_sd_mpa": 200, "concrete_sd_mpa": 0.1, "overbreak_sd_m": 0.02}
    assert printed(plain | narrow) == {"stress", "first-year"}
    assert printed({}) >= {"stress", "stiffening", "cut-at-zero", "precise"}
