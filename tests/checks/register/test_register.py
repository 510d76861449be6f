"""A register as its owner keeps it, with its settings."""

import json
import math

import pytest
from books import AS_OF, CABLE, CASES, DEVICE, INSULATION, LINE, MASK, cli, numbered

import normcheck

REGISTER, FAULTS = CASES / "register", CASES / "faults"
FACTORS = {"p_hazard": 0.2, "p_protection": 0.01, "p_ignition": 0.1, "p_spread": 0.5}
OLD = {"id": "L-1", "insulation": "pvc", "length_m": 100, "commissioned": 1971, "basis": "Study", **FACTORS}
BY_LOAD = {
    "id": "L-1",
    "material": "pvc-thermal",
    "load_a": 120,
    "rated_a": 240,
    "rated_temperature_c": 70,
    "ambient_c": 25,
}


def assume(sheet, **values):
    return [{"sheet": sheet, "input": key, "value": value, "basis": "Assumed"} for key, value in values.items()]


def codes(results):
    return [warning.code for warning in results.warnings]


def test_the_two_district_register_gives_its_known_answers(tmp_path):
    run = cli(
        "check",
        REGISTER / "register.xlsx",
        "--with",
        REGISTER / "settings.xlsx",
        "--as-of",
        AS_OF,
        "--no-pdf",
        "--json",
        tmp_path / "r.json",
    )
    document = json.loads((tmp_path / "r.json").read_bytes())
    found = {(row["check"], row["id"]): row for row in document["results"]}
    expected = json.loads((REGISTER / "expected.json").read_bytes())
    assert run.exit_code == 1 and found.keys() == {(row["check"], row["id"]) for row in expected}
    for row in expected:
        assert found[row["check"], row["id"]]["value"] == pytest.approx(row["values"]["value"], rel=row["tolerance"])
    assert found["cable-fire", "Ф-1"]["details"]["sections"] == ["КЛ-3", "КЛ-4", "КЛ-5"]
    assert [source["name"] for source in document["sources"]] == ["register.xlsx", "settings.xlsx"]
    left = [(entry["check"], entry["rows"], entry["basis"]) for entry in document["left_out"]]
    assert left == [("cable-fire", 1, "Overhead, not a cable"), ("insulation-life", 24, "No ageing constants")]
    assert document["left_out"][0]["length_m"] == pytest.approx(1087)
    assert [line["rows"] for line in document["assumptions"][:6]] == [27, 27, 27, 12, 15, 1]


def test_headings_are_left_out_by_one_assumption():
    results = normcheck.check(FAULTS / "group-headings.xlsx", as_of=AS_OF)
    assert [row.id for row in results] == ["Н1", "Н2", "Н3"] and results.left_out[0].rows == 2


def test_an_age_in_the_register_holds_for_the_insulation():
    (row,) = normcheck.check(FAULTS / "age-on-another-sheet.xlsx", as_of=AS_OF)["insulation-life"]
    assert (row.verdict, round(row.value), round(row.limit)) == ("fail", 33, 56)


@pytest.mark.parametrize(
    "sheets",
    [
        {"cable_fire": [CABLE | {"service_year": 56}]},
        {
            "cable_fire": [
                OLD | {"id": "a", "line_id": "L-1", "commissioned": 2020},
                OLD | {"id": "b", "line_id": "l-1"},
            ]
        },
        {"cable_fire": [OLD | {"commissioned": None}], "assumptions": assume("cable-fire", commissioned=1971)},
        {"cable_fire": [OLD], "assumptions": assume("insulation-life", commissioned=2020)},
        {"residual_life": [LINE | {"used_mean_years": None, "commissioned": 1971}]},
    ],
)
def test_an_age_stated_once_holds_wherever_it_stands(check, sheets):
    (row,) = check(insulation_life=[INSULATION | {"temperature_c": 64}], **sheets)["insulation-life"]
    assert (row.id, row.verdict, round(row.limit)) == ("L-1", "fail", 56)


def test_a_stated_age_outranks_an_assumed_one_in_the_register(check):
    results = check(
        cable_fire=[OLD | {"commissioned": None}],
        insulation_life=[INSULATION | {"commissioned": 1971}],
        assumptions=assume("cable-fire", commissioned=2020),
    )
    assert results["cable-fire"][0].details["service_year"] == 56


def test_ages_that_disagree_are_a_warning(check):
    results = check(cable_fire=[OLD], insulation_life=[INSULATION | {"commissioned": 2001}], residual_life=[LINE])
    found = [(w.sheet, w.cell) for w in results.warnings if w.code == "ages-disagree"]
    assert sorted(found) == [("insulation-life", "D2"), ("residual-life", "E2")]
    assert "ages-disagree" not in codes(
        check(cable_fire=[OLD], insulation_life=[INSULATION | {"commissioned": "01.06.1971"}])
    )


def test_sections_that_each_pass_can_fail_as_a_line(check):
    sections = numbered(CABLE | {"line_id": "F"}, [{}, {}, {"limit": 1e-3}])
    (line,) = check(cable_fire=sections)
    assert (line.id, line.verdict, line.value, line.limit) == ("F", "fail", pytest.approx(3 * 7e-7), 1e-6)
    assert line.details["max_p_protection"] == pytest.approx(0.0005 / 2.1)


def test_rows_under_one_merged_id_are_sections(book):
    rows = [CABLE, CABLE | {"id": None}, CABLE | {"id": "L-2"}]
    results = normcheck.check(book(lambda sheet: sheet.merge_cells("A2:A3"), cable_fire=rows), as_of=AS_OF)
    assert [(row.id, row.details["sections"]) for row in results] == [("L-1", ("L-1 (1)", "L-1 (2)")), ("L-2", None)]


@pytest.mark.parametrize("fault", [{"length_m": -1}, {"line_id": "#REF!"}])
def test_a_faulty_section_leaves_its_line_not_checked(check, fault):
    results = check(cable_fire=numbered(CABLE | {"line_id": "F"}, [{}, fault]), keep_going=True)
    assert {(row.verdict, row.value) for row in results} == {("not-checked", None)}


def test_a_section_left_out_is_named_beside_its_line(check):
    rows = numbered(CABLE | {"line_id": "F"}, [{}, {"insulation": "СИП-3 1х70", "length_m": "?"}])
    results = check(cable_fire=rows, aliases=[{"text": "СИП*", "means": "ignore"}])
    assert [(row.details["sections"], row.details["sections_left_out"]) for row in results] == [(("R0",), ("R1",))]
    assert "left-out" in codes(results)


def test_an_unknown_mark_is_still_named_when_its_first_row_is_left_out(refused):
    rows = numbered(CABLE | {"insulation": "ЖЖЖ"}, [{}, {}])
    ignore = {"sheet": "cable-fire", "input": "ignore", "where": "id", "is": "R0", "basis": "Spare"}
    assert refused(cable_fire=rows, assumptions=[ignore]) == [("B3", "unknown-mark")]


def test_parallel_cables_multiply_the_length(check, refused):
    rows = numbered(CABLE, [{}, {"parallel": 3}, {"insulation": "2(ААБл-10 3х240)"}, {"insulation": "ААБл 3х(1х120)"}])
    assert [row.value / 7e-7 for row in check(cable_fire=rows)] == pytest.approx([1, 3, 2, 1])
    assert refused(cable_fire=[rows[2] | {"parallel": 1}]) == [("F2", "parallel-differs")]


def test_a_cable_is_judged_until_it_is_retired(check, refused):
    results = check(
        cable_fire=numbered(OLD, [{"retired": 2020}, {"retired": "22.12.2026"}]),
        insulation_life=[INSULATION | {"id": "R0"}],
    )
    assert [row.id for row in results] == ["R1"] and results.left_out[0].length_m == 100
    assert refused(cable_fire=[OLD | {"retired": 1960}]) == [("J2", "retired-too-early")]


def test_a_register_with_everything_left_out_is_no_pass(refused):
    assert refused(cable_fire=[OLD | {"retired": 2020}]) == [(None, "all-left-out")]


def test_temperature_comes_from_the_load_and_field_from_the_voltage(check):
    (row,) = check(insulation_life=[BY_LOAD | {"voltage_kv": 10, "section_mm2": 100 * math.pi, "insulation_mm": 10}])
    assert row.details["temperature_c"] == 25 + 45 / 4
    assert row.details["field_kv_mm"] == pytest.approx(10 / math.sqrt(3) / (10 * math.log(2)))
    assert row.value == pytest.approx(check(insulation_life=[INSULATION | {"temperature_c": 36.25}]).results[0].value)


def test_an_overloaded_cable_cannot_pass(check):
    results = check(insulation_life=[BY_LOAD | {"load_a": 241, "rated_temperature_c": 50}])
    assert results.verdict == "inconclusive" and results.results[0].value > 30 and "overloaded" in codes(results)


def test_a_carried_column_counts_only_where_it_is_used(check, refused):
    row = OLD | {"Переріз": "3х120", "Напруга, кВ": "6/10", "load_a": "n/a"}
    assert check(cable_fire=[row]).verdict == "pass"
    settings = assume("insulation-life", material="pvc-thermal", rated_a=240, rated_temperature_c=70, ambient_c=25)
    assert refused(cable_fire=[row], assumptions=settings) == [("L2", "not-a-number")]
    assert len(check(cable_fire=[row | {"load_a": 100}], assumptions=settings)["insulation-life"]) == 1


def test_a_check_that_the_register_only_begins_is_not_skipped_silently(check):
    assert "check-not-run" in codes(check(cable_fire=[OLD | {"life_law": "weibull"}]))


def test_a_fail_with_blank_factors_is_an_upper_bound(check):
    results = check(cable_fire=[CABLE | {"p_protection": None}])
    (warning,) = results.warnings
    assert results.verdict == "fail" and "only an upper bound" in warning.text and "7.1·10⁻⁴" in warning.text
    assert check(cable_fire=[CABLE | {"p_protection": 7.1e-4}]).verdict == "pass"


def test_a_pass_on_bare_factors_or_far_from_the_table_is_a_warning(check):
    assert codes(check(cable_fire=[CABLE])) == ["no-basis"]
    assert codes(check(cable_fire=[CABLE | {"basis": "Study"}])) == []
    assert codes(check(cable_fire=[OLD | {"insulation": "paper"}])) == ["far-from-table"]


def test_protection_comes_from_its_modelled_scheme(check, refused):
    cable = CABLE | {"p_protection": None, "protection_system": "mask"}
    results = check(cable_fire=[cable], system_reliability=[DEVICE], elements=MASK)
    assert results["cable-fire"][0].value == pytest.approx(14e-6 * 100 * (1 - results["system-reliability"][0].value))
    assert refused(cable_fire=[cable]) == [("F2", "missing-reference")]
    faulty = check(
        cable_fire=[cable], system_reliability=[DEVICE | {"sink": "nowhere"}], elements=MASK, keep_going=True
    )
    assert faulty["cable-fire"].verdict == "not-checked"


def test_an_id_repeated_on_another_sheet_is_named_there(book):
    with pytest.raises(normcheck.InputError, match=r"south!A2: .*repeats north!A2"):
        normcheck.check(book(north=[CABLE], south=[CABLE]))


def test_a_problem_on_a_thousand_rows_is_said_once(book):
    run = cli("check", book(cable_fire=numbered(CABLE, [{"length_m": -n} for n in range(1, 1001)])))
    assert len(run.output.splitlines()) == 2 and "1000 places" in run.output


@pytest.mark.parametrize(
    ("name", "slip", "others"), [("century", "century", []), ("percentage", "%", ["rests-on-scatter"])]
)
def test_a_slip_that_helps_a_pass_is_named(name, slip, others):
    results = normcheck.check(FAULTS / f"slip-of-a-{name}.xlsx", as_of=AS_OF)
    warning = results.warnings[0]
    assert codes(results)[1:] == others
    assert (results.verdict, warning.code, warning.cell) == ("pass", "unusual", "A2") and slip in warning.text


def test_a_slip_is_named_where_it_was_typed_and_only_if_it_helps(check):
    settings = assume("residual-life", life_law="weibull", life_mean_years=450, life_cv=0.3, required_years=500)
    found = [
        (w.sheet, w.cell, w.count) for w in check(cable_fire=numbered(OLD, [{}, {}]), assumptions=settings).warnings
    ]
    assert found == [("assumptions", "C3", 2)]


def test_a_register_with_an_unknown_header_is_not_taken_for_a_life_sheet(refused):
    row = {"id": "L-1", "Що": "ААБл", "length_m": 100, "commissioned": 1971, "temperature_c": 40}
    assert (
        "missing-column"
        in dict(refused(grid=[row], assumptions=assume("insulation-life", material="pvc-thermal"))).values()
    )
