"""Aliases for the texts of cells, columns in order of preference, and ditto marks.

Each workbook is compared with one that has the meant values typed in.
"""

import pytest
from books import AS_OF, outcomes

import normcheck

FACTORS = {"p_hazard": 0.2, "p_protection": 0.01, "p_ignition": 0.1, "p_spread": 0.5, "basis": "Study"}
CABLE = {"id": "L-1", "insulation": "pvc", "length_m": 100, "commissioned": 1975, **FACTORS}
NO_LENGTH = {key: value for key, value in CABLE.items() if key != "length_m"}
ASSUMED_DATE = [{"sheet": "cable-fire", "input": "commissioned", "value": 1960, "basis": "Oldest"}]


def alias(text, means):
    return {"text": text, "means": means}


def codes(results):
    return [warning.code for warning in results.warnings]


@pytest.mark.parametrize(
    ("typed", "aliases", "meant"),
    [
        ({"commissioned": "н/д"}, [alias("н/д", "blank")], {"commissioned": 1960}),
        ({"commissioned": "н/д"}, [alias("н/д", "порожньо")], {"commissioned": 1960}),
        ({"commissioned": "1975/2010"}, [alias("1975/2010", 1975)], {}),
        ({"length_m": "see drawing"}, [alias("see drawing", 470)], {"length_m": 470}),
        ({"length_m": "2.450"}, [alias("2.450", 2450)], {"length_m": 2450}),
        ({"length_m": 15}, [alias("1.5", "blank")], {"length_m": 15}),
    ],
)
def test_an_alias_gives_a_cell_its_value(check, typed, aliases, meant):
    results = check(cable_fire=[CABLE | typed], aliases=aliases, assumptions=ASSUMED_DATE)
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE | meant]))


def test_an_aliased_number_is_in_the_unit_of_its_header(check):
    results = check(cable_fire=[NO_LENGTH | {"Length, km": "0,35+0,12"}], aliases=[alias("0,35+0,12", 0.47)])
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE | {"length_m": 470}]))


def test_new_starter_settings_keep_the_aliases_of_cells(book, check, tmp_path):
    register = book(cable_fire=[CABLE | {"parallel": "?", "commissioned": "old"}])
    settings = book(aliases=[alias("old", 1960), alias("?", "blank")])
    normcheck.starter_settings(register, tmp_path / "new.xlsx", with_files=[settings])
    results = normcheck.check(register, with_files=[tmp_path / "new.xlsx"], as_of=AS_OF)
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE | {"commissioned": 1960}]))


@pytest.mark.parametrize(("mark", "ignored"), [("АС-70", True), ("АС 70/11", True), ("АСБ-10 3х120", False)])
def test_a_dash_before_the_star_ends_the_word(check, mark, ignored):
    results = check(cable_fire=[CABLE, CABLE | {"id": "L-2", "insulation": mark}], aliases=[alias("АС-*", "ignore")])
    assert [row.id for row in results] == (["L-1"] if ignored else ["L-1", "L-2"])


@pytest.mark.parametrize(
    ("order", "lengths"), [(("Laid", "Planned"), (300, 500, 700)), (("Planned", "Laid"), (200, 500, 700))]
)
def test_the_higher_alias_is_the_preferred_column(check, order, lengths):
    cells = [(0.2, 300), (0.5, None), (None, 700)]
    rows = [NO_LENGTH | {"id": f"L-{n}", "Planned, km": a, "Laid, m": b} for n, (a, b) in enumerate(cells)]
    results = check(cable_fire=rows, aliases=[alias(text, "length_m") for text in order])
    typed = [CABLE | {"id": f"L-{n}", "length_m": length} for n, length in enumerate(lengths)]
    assert outcomes(results) == outcomes(check(cable_fire=typed)) and "column-preferred" in codes(results)


@pytest.mark.parametrize("key", ["length_m", "parallel", "p_hazard", "insulation", "commissioned"])
def test_a_ditto_mark_repeats_the_cell_above_in_any_column(check, key):
    first, second = CABLE | {"parallel": 3}, CABLE | {"id": "L-2", "parallel": 3}
    assert outcomes(check(cable_fire=[first, second | {key: "-//-"}])) == outcomes(check(cable_fire=[first, second]))


def test_a_ditto_mark_meets_the_condition_that_the_cell_above_meets(check):
    rows = [CABLE | {"Laying": "twin"}, CABLE | {"id": "L-2", "Laying": "-//-"}]
    twins = [{"sheet": "cable-fire", "input": "parallel", "value": 2, "basis": "Plan", "where": "Laying", "is": "twin"}]
    typed = [CABLE | {"id": name, "parallel": 2} for name in ("L-1", "L-2")]
    assert outcomes(check(cable_fire=rows, assumptions=twins)) == outcomes(check(cable_fire=typed))


def test_a_column_under_its_key_wins_over_one_that_resembles_it(check):
    results = check(cable_fire=[CABLE | {"Length on drum": 40}])
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE])) and "column-chosen" in codes(results)


def test_a_sheet_without_ids_does_not_unlink_the_life_rows_of_the_others(check):
    life = [{"id": "L-1", "material": "pvc-thermal", "temperature_c": 60}]
    unnamed = [{key: value for key, value in CABLE.items() if key != "id"} | {"length_m": 70}]
    alone = check(cable_fire=[CABLE], insulation_life=life)["insulation-life"]
    beside = check(cable_fire=[CABLE], East=unnamed, insulation_life=life, aliases=[alias("East", "cable-fire")])
    assert [row.details for row in beside["insulation-life"]] == [row.details for row in alone]
    assert len(beside["cable-fire"]) == 2


@pytest.mark.parametrize(("laid", "planned", "length"), [("н/д", 5000, 5000), (None, "-//-", 900)])
def test_the_second_column_is_resolved_before_it_fills_the_first(check, laid, planned, length):
    rows = [NO_LENGTH | {"Laid": 100, "Planned": 900}, NO_LENGTH | {"id": "L-2", "Laid": laid, "Planned": planned}]
    aliases = [alias("Laid", "length_m"), alias("Planned", "length_m"), alias("н/д", "blank")]
    typed = [CABLE, CABLE | {"id": "L-2", "length_m": length}]
    assert outcomes(check(cable_fire=rows, aliases=aliases)) == outcomes(check(cable_fire=typed))


def test_two_columns_of_marks_that_differ_are_not_read_by_preference(refused):
    row = {key: value for key, value in CABLE.items() if key != "insulation"} | {"Kind": "pvc", "Make": "2(ААБл 3х120)"}
    found = refused(cable_fire=[row], aliases=[alias("Kind", "insulation"), alias("Make", "insulation")])
    assert [code for _, code in found] == ["column-twice"]


def test_a_ditto_mark_can_be_aliased_to_blank(check):
    rows = [CABLE | {"retired": 2020}, CABLE | {"id": "L-2", "retired": "-//-"}]
    assert [row.id for row in check(cable_fire=rows, aliases=[alias("-//-", "blank")])] == ["L-2"]


@pytest.mark.parametrize("condition", ["н/д", "<>н/д"])
def test_a_condition_on_a_text_that_is_read_as_blank_is_refused(refused, condition):
    line = {"sheet": "cable-fire", "input": "parallel", "value": 2, "basis": "Plan", "where": "Laying", "is": condition}
    found = refused(cable_fire=[CABLE | {"Laying": "н/д"}], assumptions=[line], aliases=[alias("н/д", "blank")])
    assert found == [("F2", "condition-aliased-blank")]


BY_PREFERENCE = [alias("Laid", "length_m"), alias("Planned", "length_m")]


@pytest.mark.parametrize("where", ["Laid", "Planned"])
def test_a_condition_on_one_of_two_preferred_columns_is_refused(refused, where):
    line = {"sheet": "cable-fire", "input": "parallel", "value": 2, "basis": "Plan", "where": where, "is": ">1000"}
    found = refused(cable_fire=[NO_LENGTH | {"Laid": 900, "Planned": 2000}], aliases=BY_PREFERENCE, assumptions=[line])
    assert [code for _, code in found] == ["condition-mixed"]


def test_a_ditto_mark_does_not_repeat_the_other_column(refused):
    rows = [NO_LENGTH | {"Laid": None, "Planned": 50}, NO_LENGTH | {"id": "L-2", "Laid": "-//-", "Planned": 5000}]
    assert refused(cable_fire=rows, aliases=BY_PREFERENCE) == [("I3", "ditto-under-blank")]


def test_a_ditto_mark_repeats_the_unit_that_a_heading_gave(check):
    rows = [
        ["id", "insulation", "Довжина, м", "commissioned"],
        ["КЛ 35 кВ (довжина в км)"],
        ["a", "pvc", 2, 1975],
        ["КЛ 10 кВ"],
        ["b", "pvc", "-//-", 1975],
    ]

    def merge(sheet):
        sheet.merge_cells("A2:D2")
        sheet.merge_cells("A4:D4")

    assert check(cable_fire=rows, edit=merge).tables["cable-fire"]["length_m"].tolist() == [2000, 2000]
