"""Ordinary ways of keeping a register that could let a failing item pass unremarked."""

import pytest
from books import CABLE, DEVICE, INSULATION, LINE, numbered

OLD = {"id": "КЛ-3", "insulation": "pvc", "length_m": 100, "commissioned": 1971, "p_protection": 1e-4, "basis": "Study"}
PAIR = [OLD, OLD | {"id": "КЛ-4", "commissioned": 2020}]
YOUNG = INSULATION | {"id": "КЛ-4"}
RELAY = {"system": "mask", "element": "1", "from": "in", "to": "out", "reliability": 0.92}
SERIES = [RELAY | {"to": "a"}, RELAY | {"element": "2", "from": "a", "to": "b"}, RELAY | {"element": "3", "from": "b"}]
PROTECTED = {"cable_fire": [CABLE | {"p_protection": None, "protection_system": "mask", "length_m": 5}]}
TIMED = RELAY | {"reliability": None, "failure_rate_per_hour": 1e-6}
WEARING = RELAY | {"reliability": None, "life_law": "weibull", "life_mean_years": 12, "life_cv": 0.3}


def line(key, value, where=None, condition=None, sheet="cable-fire"):
    return [{"sheet": sheet, "input": key, "value": value, "where": where, "is": condition, "basis": "Assumed"}]


def changed(rows, key, values):
    return [row | {key: value} for row, value in zip(rows, values, strict=True)]


@pytest.mark.parametrize(
    ("code", "sheets"),
    [
        (
            "cables-unjudged",
            {
                "cable_fire": PAIR,
                "insulation_life": [YOUNG],
                "assumptions": line("target_years", 30, sheet="insulation-life"),
            },
        ),
        ("sections-unjudged", {"cable_fire": changed(PAIR, "line_id", "FF"), "insulation_life": [YOUNG]}),
        ("near-id", {"cable_fire": PAIR, "insulation_life": [INSULATION | {"id": "КЛ 03"}]}),
        ("set-aside", {"cable_fire": changed(PAIR, "load_a", (300, 300)), "insulation_life": [YOUNG]}),
        ("set-aside", {"cable_fire": changed(PAIR, "temperature_c", (90, 90)), "insulation_life": [YOUNG]}),
        ("near-line", {"cable_fire": changed(PAIR, "line_id", ("Ф 3", "Ф3"))}),
        ("lone-sections", {"cable_fire": changed(PAIR, "line_id", ("Ф3", None))}),
        ("all-short", {"cable_fire": changed(PAIR, "length_m", (2.4, 5.2))}),
        (
            "excludes-nothing",
            {
                "cable_fire": changed(PAIR, "Де", ("грунт", "канал")),
                "assumptions": line("p_spread", 0.1, "Де", "<>тунель"),
            },
        ),
        (
            "near-value",
            {
                "cable_fire": changed(PAIR, "Де", ("тунель", "в тунелі")),
                "assumptions": line("p_spread", 0.1, "Де", "тунель"),
            },
        ),
        (
            "part-in-series",
            {"system_reliability": [DEVICE], "elements": changed(SERIES, "part", ("RT-40", None, "RT-40"))},
        ),
        (
            "lone-part",
            {"system_reliability": [DEVICE], "elements": changed(SERIES, "part", ("Батарея", "Батерея", "Реле"))},
        ),
        ("beta-without-copies", {"system_reliability": [DEVICE], "elements": [RELAY | {"β": 0.2}]}),
        (
            "protection-mission",
            PROTECTED | {"system_reliability": [DEVICE | {"mission_hours": 24}], "elements": [TIMED]},
        ),
        (
            "protection-mission",
            PROTECTED | {"system_reliability": [DEVICE | {"mission_hours": 8760}], "elements": [WEARING]},
        ),
    ],
)
def test_a_doubtful_register_is_warned_of(check, code, sheets):
    for lang in ("en", "uk"):
        assert code in [warning.code for warning in check(lang=lang, **sheets).warnings if warning.text]


def test_a_plain_register_has_no_warning(check):
    yearly = {"system_reliability": [DEVICE | {"mission_hours": 8760}], "elements": [TIMED]}
    yearly["project"] = [{"strict": "yes"}]
    cables = changed(PAIR, "line_id", "FF") + PROTECTED["cable_fire"]
    assert check(cable_fire=cables, insulation_life=[INSULATION | {"id": "F"}], **yearly).warnings == ()


@pytest.mark.parametrize(("where", "condition"), [("commissioned", "<1990"), ("service_year", ">40")])
def test_an_age_meets_a_condition_however_it_is_stated(check, where, condition):
    rows = [*PAIR, CABLE | {"service_year": 50}]
    table = check(cable_fire=rows, assumptions=line("p_spread", 0.9, where, condition)).tables["cable-fire"]
    assert table.assumed("p_spread").tolist() == [True, False, True]


@pytest.mark.parametrize(
    ("cells", "condition", "served"),
    [(("ТП-1 ввід", "ТП-10"), "ТП-1 *", [True, False]), ((None, "канал"), "<>тунель", [False, True])],
)
def test_a_condition_reaches_no_further_than_it_says(check, cells, condition, served):
    results = check(cable_fire=changed(PAIR, "Де", cells), assumptions=line("p_spread", 0.1, "Де", condition))
    assert results.tables["cable-fire"].assumed("p_spread").tolist() == served


@pytest.mark.parametrize(
    ("header", "cells", "condition"), [("Відстань, км", (2, "800 м"), ">1"), ("Де", (None, "-//-"), "тунель")]
)
def test_a_cell_that_cannot_be_compared_is_refused(refused, header, cells, condition):
    assert refused(cable_fire=changed(PAIR, header, cells), assumptions=line("p_spread", 0.1, header, condition)) == [
        ("E2", "condition-cell")
    ]


def test_a_register_with_no_ids_has_each_line_once_in_the_plan(check):
    rows = [
        {key: value for key, value in row.items() if key != "id"}
        for row in (OLD | {"line_id": "F"}, OLD | {"line_id": "F"}, OLD)
    ]
    lives = [
        *line("material", "pvc-thermal", sheet="insulation-life"),
        *line("temperature_c", 64, sheet="insulation-life"),
    ]
    plan = check(cable_fire=rows, assumptions=lives).renewal_plan
    assert sorted(zip(plan.ids, plan.lengths_m, strict=True)) == [("4", 100), ("F", 200)]
    assert "sheet-repeats" in [warning.code for warning in check(north=rows, copy=rows).warnings if warning.text]
    assert not check(north=rows, south=changed(rows, "length_m", (30, 40, 50))).warnings


def test_a_unit_in_an_alias_that_the_header_contradicts_is_refused(check, refused):
    row = {key: value for key, value in OLD.items() if key != "length_m"}
    assert refused(cable_fire=[row | {"Довжина, м": 3}], aliases=[{"text": "Довжина, м", "means": "Довжина, км"}]) == [
        ("F1", "unknown-unit")
    ]
    results = check(cable_fire=[row | {"Траса, км": 3}], aliases=[{"text": "Траса, км", "means": "length_m"}])
    assert results.tables["cable-fire"]["length_m"][0] == 3000


def test_values_spelt_nearly_alike_give_one_warning_and_none_once_each_has_its_line(check):
    routes = ["траса А", "траса Б", "траса В"]
    rows = numbered(OLD, [{"Де": route} for route in routes])
    lines = [given for route in routes for given in line("p_spread", 0.1, "Де", route)]
    assert check(cable_fire=rows, assumptions=lines).warnings == ()
    warnings = check(cable_fire=rows, assumptions=lines[1:]).warnings
    assert [(warning.code, warning.count) for warning in warnings] == [("near-value", 2)]


def test_three_single_cores_do_not_outrank_an_assumption_of_two_cables(check):
    rows = [CABLE | {"insulation": "ААБл 3х(1х120)"}]
    assert check(cable_fire=rows, assumptions=line("parallel", 2)).results[0].value == pytest.approx(2 * 7e-7)


def test_placeholders_name_no_line_and_no_part(check, refused):
    assert (
        len(
            check(cable_fire=numbered(OLD, [{"line_id": "-", "retired": "ні"}] * 2 + [{"line_id": 0}] * 2))[
                "cable-fire"
            ]
        )
        == 4
    )
    assert refused(cable_fire=changed(PAIR, "line_id", (None, "-//-"))) == [("G3", "ditto")]
    (device,) = check(system_reliability=[DEVICE], elements=changed(SERIES, "part", ["ні"] * 3))
    assert device.value == pytest.approx(0.92**3)
    assert refused(system_reliability=[DEVICE], elements=[RELAY | {"part": "так"}]) == [("F2", "yes-for-a-name")]


def test_the_resource_used_is_a_least_age(check):
    results = check(
        residual_life=[LINE | {"used_mean_years": 55}], insulation_life=[INSULATION | {"temperature_c": 64}]
    )
    assert (results["insulation-life"].verdict, round(results["insulation-life"][0].limit)) == ("fail", 55)


def test_parallel_cables_may_be_stated_with_the_section(check):
    assert check(cable_fire=[CABLE | {"Переріз": "2(3х240)"}]).results[0].value == pytest.approx(2 * 7e-7)


def test_the_owners_own_columns_beside_a_temperature_change_nothing(check, refused):
    own = {"Струм навантаження, А": "50%", "Товщина ізоляції, мм": 3, "Переріз жили, мм²": "3х120"}
    assert (
        check(insulation_life=[INSULATION | own]).results[0].value
        == check(insulation_life=[INSULATION]).results[0].value
    )
    loads = {"load_a": 100, "rated_a": 240, "rated_temperature_c": 70, "ambient_c": 25}
    assert refused(insulation_life=[INSULATION | loads]) == [("D2", "both-given")]
    assert refused(insulation_life=[INSULATION | loads | {"temperature_c": None, "rated_a": "?"}]) == [
        ("E2", "not-a-number")
    ]
