"""Answers that came another way: the reference workbook, and the published figures."""

import json
import math

import pytest
from books import AS_OF, BRIDGE, CASES, DEVICE, INSULATION, LINE, MASK, MODELS, numbered

import normcheck
from normcheck.calc import cable_fire, tunnel
from normcheck.calc.laws import LAWS
from normcheck.calc.network import Network

REFERENCE = json.loads((CASES / "reference.json").read_text())


@pytest.fixture(scope="module")
def reference():
    return {(row.check, row.id): row for row in normcheck.check(CASES / "reference.xlsx", as_of=AS_OF)}


@pytest.mark.parametrize("case", REFERENCE, ids=lambda case: case["id"])
def test_reference_value(reference, case):
    row = reference[case["check"], case["id"]]
    numbers = dict(case["values"])
    assert row.verdict == numbers.pop("verdict")
    found = {key: {"value": row.value, **row.details}[key] for key in numbers}
    assert found == pytest.approx(numbers, rel=case["tolerance"], abs=0)


def test_the_mask_has_its_published_bounds_paths_and_cuts(check):
    details = check(system_reliability=[DEVICE], elements=MASK).results[0].details
    assert [round(details[key], 3) for key in ("lower_bound", "upper_bound", "all_in_series")] == [0.845, 0.943, 0.257]
    network = Network(BRIDGE, "in", "out")
    assert [[n + 1 for n in path] for path in network.paths] == [[1, 4], [2, 5], [1, 3, 5], [2, 3, 4]]
    assert [[n + 1 for n in cut] for cut in network.cuts] == [[1, 2], [4, 5], [1, 3, 5], [2, 3, 4]]


def test_an_exponential_life_has_its_closed_forms_whatever_was_used(check):
    line = LINE | {"life_law": "exponential", "life_cv": None, "gamma_percent": 95, "used_cv": 0.4}
    rows = check(residual_life=numbered(line, [{"used_law": law} for law in ("fixed", *LAWS)])).results
    found = [(row.value, row.details["mean_years"], row.details["survival"]) for row in rows]
    assert found == [pytest.approx((-40 * math.log(0.95), 40, math.exp(-3 / 40)), rel=1e-7)] * 8


def test_every_model_lives_30_years_at_65_degrees(check):
    anchors = [{"material": m["material"], "field_kv_mm": m.get("anchor_field_kv_mm", 0)} for m in MODELS]
    rows = numbered(INSULATION | {"temperature_c": 65, "stress_mpa": 0}, [*anchors, {}])
    found = [(row.value, row.verdict) for row in check(insulation_life=rows, ageing_models=MODELS)]
    assert found == [(pytest.approx(30, rel=1e-12), "pass")] * 7


def test_pvc_ages_with_98_kj_per_mole(check):
    row = check(insulation_life=[INSULATION | {"temperature_c": 80}]).results[0]
    assert row.value == pytest.approx(30 * math.exp(98_000 / 8.314462618 * (1 / 353.15 - 1 / 338.15)))


def test_484_failures_give_the_published_probability_and_interval():
    assert tunnel.yearly_probability(484 / 2e6, 100) == pytest.approx(0.24e-5, abs=0.005e-5)
    assert tunnel.clopper_pearson(484, 2_000_000) == pytest.approx((2.21e-4, 2.64e-4), rel=0.005)


def test_growth_exponents_of_the_published_table():
    assert [round(cable_fire.growth_exponent(kind), 4) for kind in ("paper", "xlpe", "pe")] == [0.1617, 2.9737, 1.9164]
