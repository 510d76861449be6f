"""Each remedy, as printed, is put back into its check: it passes, and a little beyond it does not."""

import numpy as np
import pytest
from books import CABLE, DEVICE, INSULATION, MASK, MODELS, TUNNEL, numbered

from normcheck.calc.tunnel import ring_area
from normcheck.inputs.numbers import parse_number
from normcheck.reports.phrases import decision_text
from normcheck.words import words_in

FAULTS = [{"records": "log", "service_year": t, "length_m": 1e5, "faults": t // 2} for t in range(1, 13)]


def put_back(check, sheet, rows, key, remedy, beyond, **helpers):
    """Returns how many rows had the remedy."""
    found = [(row, result) for row, result in zip(rows, check(**{sheet: rows}, **helpers), strict=True)]
    found = [(row, result) for row, result in found if result.details[remedy] is not None]
    shown = [row | {key: parse_number(decision_text(words_in("en"), result, remedy)).value} for row, result in found]
    assert {result.verdict for result in check(**{sheet: shown}, **helpers)} == {"pass"}
    further = [row | {key: beyond(result.details[remedy])} for row, result in found if result.details[remedy] != 1]
    assert "pass" not in {result.verdict for result in check(**{sheet: further}, **helpers)}
    return len(found)


def cables():
    random = np.random.default_rng(0)
    changes = [
        {
            "insulation": random.choice(["paper", "xlpe", "pe", "pvc"]),
            "length_m": random.uniform(5, 3000),
            "service_year": None,
            "commissioned": int(random.integers(1985, 2027)),
            "p_protection": 10 ** random.uniform(-5.5, -3),
            "design_life_years": random.choice([None, 30]),
            "records": random.choice([None, None, "log"]),
        }
        for _ in range(60)
    ]
    return numbered(CABLE, changes)


@pytest.mark.parametrize("key", ["length_m", "p_protection"])
def test_cable_remedies(check, key):
    assert put_back(check, "cable_fire", cables(), key, f"max_{key}", lambda x: x * 1.0001, fault_records=FAULTS) == 60


def test_the_first_failing_year_is_found_by_auditing_every_year(check):
    rows, first = [row | {"design_life_years": None} for row in cables()], {}
    for year in range(2076, 2025, -1):
        audit = check(as_of=f"{year}-12-21", cable_fire=rows, fault_records=FAULTS)
        first |= {row.id: year for row in audit if row.verdict != "pass"}
    assert [row.details["first_failing_year"] for row in audit] == [first.get(row["id"]) for row in rows]
    assert len(set(first.values())) > 5 and len(first) < len(rows)


@pytest.mark.parametrize(("key", "least"), [("temperature_c", 48), ("field_kv_mm", 20)])
def test_insulation_remedies(check, key, least):
    random = np.random.default_rng(0)
    changes = [
        {"material": model["material"], "temperature_c": random.uniform(40, 72), "field_kv_mm": random.uniform(0, 8)}
        for model in MODELS * 8
    ]
    rows = numbered(INSULATION | {"stress_mpa": 2}, changes)
    assert (
        put_back(check, "insulation_life", rows, key, f"max_{key}", lambda x: x + 0.01, ageing_models=MODELS) >= least
    )


def test_where_no_field_passes_it_says_so(check):
    rows = [INSULATION | {"material": "arrhenius", "temperature_c": 90, "field_kv_mm": 5}]
    (row,) = check(insulation_life=rows, ageing_models=MODELS)
    assert (row.details["max_field_kv_mm"], decision_text(words_in("en"), row, "max_field_kv_mm")) == (
        None,
        "none passes",
    )


@pytest.mark.parametrize("judge_on", ["exact", "lower-bound"])
@pytest.mark.parametrize("required", [0.7, 0.9, 0.97])
def test_equipment_remedies(check, judge_on, required):
    rates = (4.87e-6, 4.87e-6, 1.2e-6, 3.27e-6, 1.2e-6)
    parts = [row | {"reliability": None, "failure_rate_per_hour": rate} for row, rate in zip(MASK, rates, strict=True)]
    rows = [DEVICE | {"required": required, "mission_hours": 87_600, "judge_on": judge_on}]
    put_back(
        check, "system_reliability", rows, "mission_hours", "max_mission_hours", lambda x: x * 1.0001, elements=parts
    )

    def verdict(names):
        twins = [part | {"element": f"twin {part['element']}"} for part in parts if part["element"] in names]
        return check(system_reliability=rows, elements=parts + twins).verdict

    chosen = check(system_reliability=rows, elements=parts).results[0].details["duplicate"]
    assert verdict(chosen) == "pass"
    assert all(verdict(set(chosen) - {name}) == "fail" for name in chosen)


def test_where_no_duplicates_pass_it_says_so(check):
    (row,) = check(system_reliability=[DEVICE | {"required": 0.9999}], elements=MASK)
    assert (row.details["duplicate"], "no-duplicates-pass" in row.notes) == (None, True)


def test_tunnel_remedies(check):
    changes = [{"rock_mean_mpa": rock, "rock_sd_mpa": rock / 6} for rock in (600, 1500, 3000, 9000)]
    rows = numbered(TUNNEL, [*changes, {"method": "monte-carlo", "trials": 50_000}])
    assert (
        put_back(check, "tunnel_lining", rows, "rebar_area_mm2_m", "required_rebar_area_mm2_m", lambda x: x - 10) == 5
    )
    for row in check(tunnel_lining=rows):
        assert ring_area(*row.details["required_bars"].values()) >= row.details["required_rebar_area_mm2_m"]
        assert sum(row.details["importance"].values()) == pytest.approx(1)


def test_where_no_reinforcement_passes_it_says_so(check):
    (row,) = check(tunnel_lining=[TUNNEL | {"steel_sd_mpa": 300}])
    assert (row.details["required_rebar_area_mm2_m"], "no-rebar-passes" in row.notes) == (None, True)
