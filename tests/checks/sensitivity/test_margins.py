"""What a verdict rests on. Each stated bound is typed into the workbook, just inside and just outside, and run."""

import copy
import math
import random
from datetime import date, timedelta

import numpy as np
import pytest
from books import AS_OF, CABLE, DEVICE, EXAMPLES, INSULATION, LINE, MASK, MODELS, TUNNEL, printed
from openpyxl.utils.cell import coordinate_to_tuple
from scipy import special

import normcheck
from normcheck.calc.tunnel_form import reliability_index
from normcheck.calc.tunnel_precise import precise
from normcheck.checks.sensitivity import margins_of
from normcheck.reports.chapters.sensitivity import add_sensitivity_table
from normcheck.reports.pdf.document import Composer
from normcheck.words import words_in

AUDIT = date.fromisoformat(AS_OF)


def typed(cell, value):
    if cell.quantity == "age":
        return AUDIT - timedelta(days=round(value * 365.25))
    if cell.key == "commissioned":
        return AUDIT.year + 1 - int(value)
    return value


def moved(sheets, cell, value):
    """The sheets with one input changed where it stands; or, for a default, in every row that leaves it blank."""
    sheets = copy.deepcopy(sheets)
    if cell.quantity == "levels":
        for row in sheets["water_levels"]:
            row["level_m"] += value - cell.value
    elif cell.place:
        rows, (line, column) = sheets[cell.place[0].replace("-", "_")], coordinate_to_tuple(cell.place[1])
        key = list(dict.fromkeys(key for row in rows for key in row))[column - 1]
        rows[line - 2][key] = typed(cell, value)
    else:
        for row in sheets[cell.table.replace("-", "_")]:
            if row.get(cell.key) is None and (cell.origin == "default" or row["id"] == cell.item):
                row[cell.key] = value
    return sheets


@pytest.fixture
def tried(check):
    """The margins of a check's first row, once each has been tried."""

    def run(name, slack=0.002, most=8, **sheets):
        results = check(**sheets)
        verdict, found = results[name][0].verdict, margins_of(results, name, 0, most)
        assert found.deciding
        for margin in found.deciding:
            cell, move = margin.cell, margin.changes_at - margin.cell.value
            if cell.origin == "modelled" or cell.item == "pvc-thermal":
                continue
            assert 0 <= (margin.holds_to - cell.value) / move <= 1 + 1e-6
            step = math.copysign(
                slack * min(abs(move), abs(margin.changes_at - cell.datum) or 1), move
            ) + math.copysign(0.003, move) * (cell.quantity == "age")
            inside = margin.holds_to if cell.whole else margin.changes_at - step
            outside = margin.changes_at if cell.whole else margin.changes_at + step
            verdicts = [check(**moved(sheets, cell, value))[name][0].verdict for value in (inside, outside)]
            assert verdicts[0] == verdict != verdicts[1], margin
        return found

    return run


def keys(found):
    return [margin.cell.key for margin in found.deciding]


@pytest.mark.parametrize(
    "change",
    [
        {"p_hazard": 0.5, "parallel": 2, "p_protection": 0.0002},
        {"insulation": "xlpe", "service_year": None, "commissioned": 2000, "p_protection": 0.01},
        {"insulation": "pe", "service_year": 3, "design_life_years": 14},
        {"fault_rate": 0.05, "p_protection": 0.5, "limit": 0.01},
    ],
)
def test_a_cable(tried, change):
    assert {"length_m", "p_protection"} <= set(keys(tried("cable-fire", cable_fire=[CABLE | change])))


def test_an_assumption_that_serves_a_whole_line_is_one_input_and_is_marked(tried):
    sections = [
        CABLE | {"id": f"S{n}", "line_id": "L", "length_m": length, "p_protection": None}
        for n, length in enumerate((60, 30))
    ]
    assumed = [{"sheet": "cable-fire", "input": "p_protection", "value": 0.0005, "basis": "Study"}]
    first = tried("cable-fire", cable_fire=sections, assumptions=assumed).deciding[0]
    assert (first.cell.key, first.cell.origin, first.count) == ("p_protection", "assumed", 2)
    assert first.changes_at == pytest.approx(1e-6 / (14e-6 * 90))


def test_a_modelled_protection_is_named_as_such(check):
    cable = CABLE | {"p_protection": None, "protection_system": "mask", "p_hazard": 0.001}
    results = check(cable_fire=[cable], system_reliability=[DEVICE], elements=MASK)
    (margin,) = (m for m in margins_of(results, "cable-fire", 0).deciding if m.cell.origin == "modelled")
    assert (margin.cell.item, margin.changes_at) == ("mask", pytest.approx(1e-6 / (14e-6 * 100 * 0.001)))


@pytest.mark.parametrize("protection", [0.001, 0.0045, 0.02])
def test_a_fitted_rate_goes_by_its_interval(tried, protection):
    log = [{"records": "log", "service_year": n, "length_m": 1e6, "faults": 1 + n // 6} for n in range(1, 16)]
    cable = CABLE | {"insulation": "xlpe", "records": "log", "p_protection": protection}
    assert "fault_rate" not in keys(tried("cable-fire", cable_fire=[cable], fault_records=log))


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"life_law": "dn", "used_mean_years": None, "commissioned": 1990, "usage_share": 0.9},
        {"life_law": "lognormal", "used_law": "normal", "used_cv": 0.2},
    ],
)
def test_a_residual_life(tried, change):
    assert {"life_mean_years", "required_years"} <= set(keys(tried("residual-life", residual_life=[LINE | change])))


def test_a_fitted_life_goes_by_its_interval(tried):
    draw = random.Random(1)
    log = [{"records": "log", "age_years": draw.weibullvariate(45, 4), "state": "failed"} for _ in range(60)]
    line = LINE | {"life_mean_years": None, "life_cv": None, "records": "log"}
    assert "used_mean_years" in keys(tried("residual-life", residual_life=[line], life_records=log))


def test_a_line_lasts_as_long_as_its_worst_section(tried):
    sections = [CABLE | {"id": f"S{n}", "line_id": "L"} for n in range(2)]
    lives = [LINE | {"id": f"S{n}", "used_mean_years": used} for n, used in enumerate((20, 25))]
    found = tried("residual-life", most=4, cable_fire=sections, residual_life=lives)
    assert found.deciding[0].cell.item == "S1"


@pytest.mark.parametrize("model", MODELS, ids=lambda model: model["model"])
def test_each_ageing_model(tried, model):
    loads = {"stress_mpa": 5} if model["model"] == "zhurkov" else {"field_kv_mm": 4.4}
    row = INSULATION | loads | {"material": model["material"], "temperature_c": 55, "commissioned": 2005}
    found = tried("insulation-life", most=7, insulation_life=[row], ageing_models=[model])
    assert {"temperature_c", "anchor_temperature_c"} <= set(keys(found))


@pytest.mark.parametrize("gamma", [None, 90])
def test_a_fitted_material_goes_by_its_interval(tried, gamma):
    draw = random.Random(4)
    ovens = [
        {"records": "oven", "temperature_c": heat, "state": "failed"}
        | {"hours": 9000 * math.exp(12000 * (1 / (heat + 273) - 1 / 388) + draw.gauss(0, 0.2))}
        for heat in (115, 130, 145) * 8
    ]
    row, model = INSULATION | {"material": "M", "gamma_percent": gamma}, {"material": "M", "model": "arrhenius"}
    sheets = {"ageing_models": [model | {"records": "oven"}], "ageing_tests": ovens}
    found = tried("insulation-life", insulation_life=[row | {"temperature_c": 68}], **sheets)
    assert keys(found)[0] == "temperature_c" and ("gamma_percent" in keys(found)) == bool(gamma)


def test_derived_loads_and_the_rated_current(tried):
    loads = {"load_a": 200, "rated_a": 220, "rated_temperature_c": 55, "ambient_c": 15}
    field = {"voltage_kv": 10, "section_mm2": 120, "insulation_mm": 3.4}
    row = {"id": "L", "material": "arrhenius"} | loads | field
    found = tried("insulation-life", insulation_life=[row], ageing_models=[MODELS[0] | {"e0_kv_mm": 2}])
    assert next(m.changes_at for m in found.deciding if m.cell.key == "load_a") == pytest.approx(220)


def test_a_duty_and_the_built_in_material(tried):
    duty = [{"duty": "d", "share": share, "temperature_c": heat} for share, heat in ((0.7, 50), (0.3, 70))]
    found = tried("insulation-life", insulation_life=[INSULATION | {"temperature_c": None, "duty": "d"}], duty=duty)
    life = 1 / sum(
        s / 30 / math.exp(98e3 / 8.314462618 * (1 / (t + 273.15) - 1 / 338.15)) for s, t in ((0.7, 50), (0.3, 70))
    )
    anchor = next(margin for margin in found.deciding if margin.cell.key == "anchor_years")
    assert (anchor.changes_at, anchor.cell.origin) == (pytest.approx(30 * 30 / life), "default")


@pytest.mark.parametrize(("required", "judge_on"), [(0.8, None), (0.9, "exact")])
def test_a_device(tried, required, judge_on):
    parts = copy.deepcopy(MASK)
    parts[0] |= {"reliability": None, "failure_rate_per_hour": 5e-5}
    parts[1] |= {"reliability": None, "life_law": "weibull", "life_mean_years": 1.3, "life_cv": 0.5}
    parts[4] |= {"reliability": 0.7, "copies": 2}
    device = DEVICE | {"required": required, "mission_hours": 8760, "judge_on": judge_on}
    assert "mission_hours" in keys(tried("system-reliability", system_reliability=[device], elements=parts))


def test_a_common_cause_left_blank_is_questioned(tried):
    block = MASK[0] | {"to": "out", "reliability": 0.9, "copies": 2}
    found = tried("system-reliability", system_reliability=[DEVICE | {"required": 0.985}], elements=[block])
    assert next(margin.cell.origin for margin in found.deciding if margin.cell.key == "beta") == "default"


def test_a_large_device(tried):
    draw = random.Random(2)
    parts = [
        {"system": "mask", "element": f"e{n}", "from": f"n{n // 2}", "to": f"n{n // 2 + 1}"}
        | {"failure_rate_per_hour": draw.uniform(1e-6, 1e-5)}
        for n in range(50)
    ]
    device = {"id": "mask", "source": "n0", "sink": "n25", "required": 0.93, "mission_hours": 8760, "judge_on": "exact"}
    assert "mission_hours" in keys(tried("system-reliability", most=4, system_reliability=[device], elements=parts))


@pytest.mark.parametrize(
    "change",
    [
        {"rebar_area_mm2_m": 6000},
        {"rejection_probability": 0.001, "surge_rejection_mpa": 1.2, "seismic_500_ms2": 0.8, "seismic_5000_ms2": 1.6},
    ],
)
def test_a_lining_is_within_a_tenth_of_each_move(tried, change):
    levels = [{"levels": "r", "level_m": m, "exceedance": chance} for m, chance in ((225, 0.5), (229, 0.01))]
    row = TUNNEL | {"water_level_m": None, "levels": "r"} | change
    assert tried("tunnel-lining", slack=0.1, most=5, tunnel_lining=[row], water_levels=levels).approximate


def test_the_rough_index_is_near_the_precise_one(check):
    rows = [TUNNEL | {"id": f"T{area}", "rebar_area_mm2_m": area} for area in (4000, 5000, 7000)]
    found = check(tunnel_lining=rows)["tunnel-lining"]
    sections = [found.working(row).section for row in range(3)]
    expected = -special.ndtri([precise(section).probability for section in sections])
    assert reliability_index(sections) == pytest.approx(expected, abs=0.15)


def test_a_row_that_is_not_checked_has_no_margins(check):
    results = check(cable_fire=[CABLE, CABLE | {"id": "bad", "length_m": -1}], keep_going=True)
    assert margins_of(results, "cable-fire", 0).deciding and not margins_of(results, "cable-fire", 1).deciding


@pytest.mark.parametrize(("name", "mark"), [("design-review", "assumed by default"), ("own-records-uk", "припущення")])
def test_every_row_of_an_example_is_typeset(tmp_path, name, mark):
    results = normcheck.check(EXAMPLES / f"{name}.xlsx")
    page = Composer(words_in(results.language))
    for check in results.checks.values():
        for row in np.arange(len(check)).tolist():
            before = len(page.story)
            add_sensitivity_table(page, results, check.check, row)
            assert len(page.story) > before, (check.check, row)
    (tmp_path / "margins.pdf").write_bytes(page.render("", ("", ""), ""))
    assert mark in printed(tmp_path / "margins.pdf")
