import pytest
from books import CABLE, numbered
from hypothesis import given
from hypothesis import strategies as st

from normcheck.calc import cable_fire


@pytest.mark.parametrize(
    ("commissioned", "year"),
    [("21.12.2016", 11), ("22.12.2016", 10), (2016, 11), (2026, 1), (2031, 1), ("29.02.2020", 7)],
)
def test_the_year_of_service_counts_anniversaries(check, commissioned, year):
    (row,) = check(cable_fire=[CABLE | {"service_year": None, "commissioned": commissioned}])
    assert row.details["service_year"] == year


def test_the_design_life_judges_the_worst_year_not_the_last(check):
    within, past = check(cable_fire=numbered(CABLE, [{"design_life_years": 15}, {"design_life_years": 5}]))
    assert (within.details["service_year"], within.value) == (13, pytest.approx(15e-6 * 100 * 0.0005))
    assert (past.details["service_year"], "design-life-past" in past.notes) == (11, True)


def test_each_of_our_rules_leaves_its_note(check):
    rules = {
        "zero-in-table": {"insulation": "xlpe", "service_year": 2},
        "extrapolated": {"service_year": 16},
        "fixed-rate": {"insulation": "rubber"},
        "own-rate": {"fault_rate": 1e-6},
        "loose-limit": {"limit": 1e-5},
    }
    rows = check(cable_fire=numbered(CABLE, rules.values()))
    assert [set(row.notes) - {"factor-blank"} for row in rows] == [{code} for code in rules]


def test_a_value_at_its_limit_passes_and_one_just_above_fails(check):
    rows = numbered(CABLE | {"fault_rate": 1e-5, "p_protection": 1e-3}, [{}, {"length_m": 100.00001}])
    assert [row.verdict for row in check(cable_fire=rows)] == ["pass", "fail"]


def test_a_product_that_underflows_does_not_pass(check):
    (row,) = check(cable_fire=[CABLE | {"p_protection": 1e-200, "p_spread": 1e-200}])
    assert (row.verdict, row.value, "not-converged" in row.notes) == ("inconclusive", None, True)


@pytest.mark.parametrize("key", ["length_m", "p_protection", "p_spread", "fault_rate", "limit"])
def test_a_zero_is_refused(refused, key):
    assert [code for _, code in refused(cable_fire=[CABLE | {key: 0}])] == ["out-of-range"]


@given(st.sampled_from(["paper", "xlpe", "pe", "pvc"]), st.integers(1, 80), st.floats(1, 1e7), st.floats(1, 10))
def test_more_length_never_helps(insulation, year, length, times):
    short, long = cable_fire.fire_probability(cable_fire.fault_rate(insulation, year), [length, length * times], 0.3)
    assert 0 < short <= long <= 1
