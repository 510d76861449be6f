import math

import pytest
from books import AS_OF, CABLE, CASES, INSULATION, MODELS, numbered
from hypothesis import given
from hypothesis import strategies as st
from scipy import constants
from simulation import MATERIALS

import normcheck
from normcheck.calc.ageing import AgeingModel

ALL_MODELS = [
    *MATERIALS.values(),
    AgeingModel("crine", distance_nm=2, e0_kv_mm=1).calibrated(),
    AgeingModel("crine-energy", permittivity=2.3, volume_nm3=20).calibrated(),
    AgeingModel("zhurkov", 1.2, gamma_ev_mpa=0.01).calibrated(),
]


def test_the_crine_models_in_si_units():
    kt, barrier, year = constants.k * 333.15, 1.3 * constants.e, 8760 * 3600
    period, stored = constants.h / (2 * kt) / year, 2.3 * constants.epsilon_0 * 20e-27 * 8e6**2 / 2
    crine = period * math.exp(barrier / kt) / math.sinh(constants.e * 2e-9 * 8e6 / kt)
    assert AgeingModel("crine", 1.3, distance_nm=2).life(60, 8) == pytest.approx(crine)
    energy = AgeingModel("crine-energy", 1.3, permittivity=2.3, volume_nm3=20)
    assert energy.life(60, 8) == pytest.approx(period * math.exp((barrier - stored) / kt))


@given(st.sampled_from(ALL_MODELS), st.floats(-50, 150), st.floats(0, 15), st.floats(0, 20), st.floats(0.01, 5))
def test_more_heat_field_or_stress_never_helps(model, heat, field, stress, more):
    life = model.life(heat, field, stress)
    assert model.life(heat + more, field, stress) < life
    assert max(model.life(heat, field + more, stress), model.life(heat, field, stress + more)) <= life


def test_damage_adds_over_a_duty_profile(check):
    duty = [{"duty": "day", "share": share, "temperature_c": heat} for share, heat in ((0.75, 50), (0.25, 80))]
    rows = numbered(INSULATION, [{"temperature_c": 50}, {"temperature_c": 80}, {"temperature_c": None, "duty": "day"}])
    cool, hot, mixed = (row.value for row in check(insulation_life=rows, duty=duty))
    assert 1 / mixed == pytest.approx(0.75 / cool + 0.25 / hot)


def test_shares_must_sum_to_one(refused):
    row, duty = INSULATION | {"temperature_c": None, "duty": "d"}, {"duty": "d", "share": 0.9, "temperature_c": 50}
    assert refused(insulation_life=[row], duty=[duty]) == [("B2", "shares-sum")]


def test_an_item_must_outlast_its_own_age(check):
    (row,) = check(insulation_life=[INSULATION | {"temperature_c": 64, "commissioned": 1980}])
    assert (row.value > 30, round(row.limit), row.verdict) == (True, 47, "fail")
    assert row.details["end_of_life_year"] == int(1980 + row.value)


def test_a_weak_field_cannot_buy_an_endless_life(check):
    rows = numbered(INSULATION | {"material": "kuchinsky"}, [{"field_kv_mm": 0}, {"field_kv_mm": 4}])
    weak, anchored = check(insulation_life=rows, ageing_models=MODELS)
    assert (weak.value, "field-floor" in weak.notes) == (anchored.value, True)


def test_a_model_in_which_the_field_helps_does_not_pass(check):
    rows = [INSULATION | {"material": "arrhenius", "temperature_c": 65, "field_kv_mm": 12}]
    (row,) = check(insulation_life=rows, ageing_models=[MODELS[0] | {"synergy_k": 30_000}])
    assert (row.value > 30, row.verdict, "outside-model" in row.notes) == (True, "inconclusive", True)


def test_a_life_that_overflows_does_not_pass(check):
    (row,) = check(insulation_life=[INSULATION | {"temperature_c": -272}])
    assert (row.verdict, row.value) == ("inconclusive", None)


@pytest.mark.parametrize(
    ("row", "model", "code"),
    [
        ({"material": "arrhenius"}, {}, "load-blank"),
        ({"material": "arhenius", "field_kv_mm": 4}, {}, "missing-reference-near"),
        ({"material": "rubber"}, {}, "missing-reference"),
        ({}, {"scale_years": 10, "anchor_years": 20}, "scale-and-anchor"),
        ({}, {"model": "kuchinsky", "e0_kv_mm": None}, "needs-field-floor"),
        ({}, {"energy_ev": 98}, "out-of-range"),
    ],
)
def test_impossible_materials_are_refused(refused, row, model, code):
    assert [found for _, found in refused(insulation_life=[INSULATION | row], ageing_models=[MODELS[0] | model])] == [
        code
    ]


LOADED = INSULATION | {"temperature_c": None, "load_a": 90, "rated_a": 100, "rated_temperature_c": 70, "ambient_c": 35}


def test_a_room_warmer_than_the_rating_fails():
    (row,) = normcheck.check(CASES / "faults" / "a-room-warmer-than-the-rating.xlsx", as_of=AS_OF)
    assert (row.verdict, row.details["temperature_c"], round(row.value, 1)) == ("fail", pytest.approx(71.45), 15.6)


def test_the_rated_ambient_sets_the_rise_and_the_register_may_give_it(check):
    changes = [{}, {"rated_ambient_c": 35}, {"rated_ambient_c": 15}, {"rated_ambient_c": 25, "ambient_c": 75}]
    expected = pytest.approx([63.35, 63.35, 79.55, 111.45])
    assert [row.details["temperature_c"] for row in check(insulation_life=numbered(LOADED, changes))] == expected
    carried = check(cable_fire=numbered(CABLE | LOADED, changes))["insulation-life"]
    assert [row.details["temperature_c"] for row in carried] == expected


def test_the_rated_ambient_is_below_the_rated_temperature(refused):
    assert refused(insulation_life=[LOADED | {"rated_ambient_c": 70}]) == [("H2", "must-be-below")]
