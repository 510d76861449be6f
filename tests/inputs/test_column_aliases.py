"""Aliases that are limited to one column, the cures that messages name, and questions about units."""

from datetime import date

import pytest
from books import AS_OF, LINE, outcomes

import normcheck

FACTORS = {"p_hazard": 0.2, "p_protection": 0.01, "p_ignition": 0.1, "p_spread": 0.5, "basis": "Study"}
CABLE = {"id": "L-1", "insulation": "pvc", "length_m": 100, "commissioned": 1975, **FACTORS}
SECOND = CABLE | {"id": "L-2"}


def without(key, row=CABLE):
    return {name: value for name, value in row.items() if name != key}


def alias(text, means, column=None):
    return {"text": text, "means": means, "column": column}


def assume(key, value=None, where=None, is_=None):
    return {"sheet": "cable-fire", "input": key, "value": value, "where": where, "is": is_, "basis": "Study"}


def codes(results):
    return [warning.code for warning in results.warnings]


def merge(cells):
    return lambda sheet: sheet.merge_cells(cells)


def hide_length(sheet):
    sheet["C2"].number_format = ";;;"


BARE = without("length_m")


@pytest.mark.parametrize(
    ("typed", "aliases", "meant"),
    [
        (CABLE | {"length_m": 1975}, [alias(1975, 2000, "commissioned")], {"length_m": 1975, "commissioned": 2000}),
        (BARE | {"Length, km": "?"}, [alias("?", 1.234, "Length, km")], {"length_m": 1234}),
        (BARE | {"Length, km": "?"}, [alias("?", "0,47", "length_m")], {"length_m": 470}),
        (BARE | {"Length, km": "?"}, [alias("?", "470 m", "cable-fire!Length")], {"length_m": 470}),
        (CABLE | {"p_spread": "?"}, [alias("?", "5 %", "p_spread")], {"p_spread": 0.05}),
        (CABLE | {"length_m": "?", "parallel": "?"}, [alias("?", "blank"), alias("?", 100, "length_m")], {}),
        (CABLE | {"insulation": "КГ"}, [alias("КГ", "ignore"), alias("КГ", "pvc", "insulation")], {}),
        (CABLE | {"length_m": "5*"}, [alias("5*", 100, "length_m")], {}),
    ],
)
def test_a_cell_is_read_as_if_its_meaning_were_typed(check, typed, aliases, meant):
    assert outcomes(check(cable_fire=[typed], aliases=aliases)) == outcomes(check(cable_fire=[CABLE | meant]))


@pytest.mark.parametrize(("means", "year"), [(1990, 1990), ("blank", 1960)])
def test_ditto_marks_and_merged_cells_repeat_the_meaning(book, check, means, year):
    settings = {"aliases": [alias("old", means, "commissioned")], "assumptions": [assume("commissioned", 1960)]}
    rows = [CABLE | {"commissioned": "old"}, SECOND | {"commissioned": "-//-"}]
    meant = outcomes(check(cable_fire=[row | {"commissioned": year} for row in rows]))
    assert outcomes(check(cable_fire=rows, **settings)) == meant
    assert outcomes(normcheck.check(book(merge("D2:D3"), cable_fire=rows, **settings), as_of=AS_OF)) == meant


def test_a_merged_length_is_still_refused(refused):
    rows, aliases = [CABLE | {"length_m": "?"}, SECOND], [alias("?", 100, "length_m")]
    assert refused(edit=merge("C2:C3"), cable_fire=rows, aliases=aliases) == [("C3", "merged-quantity")]


def test_each_of_two_columns_for_one_input_has_its_own_aliases_and_unit(check):
    rows = [BARE | {"Laid, m": 0, "Planned, km": "?"}]
    aliases = [alias("Laid", "length_m"), alias("Planned", "length_m"), alias(0, "blank", "Laid")]
    results = check(cable_fire=rows, aliases=[*aliases, alias("?", 0.1, "Planned")])
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE]))


def test_a_meaning_is_no_evidence_of_the_decimal_mark(refused):
    rows = [CABLE | {"length_m": "?"}, SECOND | {"length_m": "1,234"}]
    assert refused(cable_fire=rows, aliases=[alias("?", "0,5", "length_m")]) == [("C3", "ambiguous-number")]


@pytest.mark.parametrize(
    ("aliases", "problem"),
    [
        ([alias(100, 900, "Lenght")], ("C2", "column-alias-nowhere")),
        ([alias("pvc", "ignore", "insulation")], ("C2", "column-alias-ignore")),
        ([alias(100, 9, "length_m"), alias(100, 8, "column C")], ("A3", "column-alias-twice")),
        ([alias(100, "xlpe", "length_m")], ("B2", "column-alias-unsuitable")),
        ([alias("ВВ*", "xlpe", "insulation")], ("A2", "column-alias-beginning")),
        ([alias("2(ВВГ 3х50)", "xlpe", "insulation")], ("A2", "column-alias-count")),
    ],
)
def test_an_unsafe_alias_is_refused(refused, aliases, problem):
    assert refused(cable_fire=[CABLE | {"insulation": "2(ВВГ 3х50)"}], aliases=aliases) == [problem]


@pytest.mark.parametrize("condition", ["tun.", "tun.*", "<>tun.", "TUN."])
@pytest.mark.parametrize("means", ["gallery", "blank"])
def test_a_condition_on_a_replaced_text_is_refused(check, condition, means):
    results = check(
        keep_going=True,
        cable_fire=[CABLE | {"Laying": "tun."}],
        aliases=[alias("tun.", means, "Laying")],
        assumptions=[assume("parallel", 2, "Laying", condition)],
    )
    assert ("E2", "condition-aliased") in [(problem.cell, problem.code) for problem in results.problems]
    assert {row.verdict for row in results["cable-fire"]} == {"not-checked"}


def test_a_condition_matches_the_meaning_and_the_same_text_in_another_column(check):
    results = check(
        cable_fire=[CABLE | {"Laying": "tun.", "Zone": "tun."}],
        aliases=[alias("tun.", "gallery", "Laying")],
        assumptions=[assume("parallel", 2, "Laying", "gallery") | {"and_where": "Zone", "and_is": "tun."}],
    )
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE | {"parallel": 2}]))


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_new_starter_settings_keep_the_column(book, check, tmp_path, lang):
    register = book(cable_fire=[CABLE | {"length_m": "?", "commissioned": "?"}])
    settings = book(aliases=[alias("?", 100, "length_m"), alias("?", 1975, "commissioned")])
    normcheck.starter_settings(register, tmp_path / "new.xlsx", with_files=[settings], lang=lang)
    results = normcheck.check(register, with_files=[tmp_path / "new.xlsx"], as_of=AS_OF)
    assert outcomes(results) == outcomes(check(cable_fire=[CABLE]))


def length(cell):
    return [CABLE | {"length_m": cell}]


def dated(cell):
    return [CABLE | {"commissioned": cell}]


LEAVE_OUT = assume("ignore", None, "Zone", "old")
TWICE = [[*CABLE, "length_m"], [*CABLE.values(), 200]]
ZONES = [[*CABLE, "Zone", "Zone"], [*CABLE.values(), "a", "b"]]
NESTED = [CABLE | {"line_id": "F"}, SECOND | {"line_id": "L-1"}]


@pytest.mark.parametrize(
    ("code", "rows", "cure"),
    [
        ("blank", [*length(None), SECOND], assume("length_m", 100)),
        ("neither-given", [*dated(None), SECOND], assume("commissioned", 1975)),
        ("blank-name", [CABLE, CABLE | {"id": None, "Zone": "old"}], LEAVE_OUT),
        ("repeated", [CABLE | {"line_id": None}, CABLE | {"Zone": "old"}], LEAVE_OUT),
        ("error-value", [SECOND, CABLE | {"length_m": "#REF!", "Zone": "old"}], LEAVE_OUT),
        ("not-a-number", length("see plan"), alias("see plan", 100)),
        ("date-in-number", length(date(2020, 5, 1)), alias("2020-05-01", 1.5, "length_m")),
        ("out-of-range", length(0), alias(0, 100, "length_m")),
        ("not-whole", [CABLE | {"design_life_years": 60.5}], alias(60.5, 61, "design_life_years")),
        ("unknown-unit", length("10 dm"), alias("10 dm", 1, "length_m")),
        ("unknown-unit", [BARE | {"Length, lin.": 100}], alias("cable-fire!column I", "Length, m")),
        ("no-unit", [BARE | {"Length": 100}], alias("Length", "Length, m")),
        (
            "no-unit-expected",
            [without("commissioned") | {"service_year, x": 2}],
            alias("service_year, x", "service_year"),
        ),
        ("unit-elsewhere", [BARE | {"Length, m": 100, "Unit": "km"}], alias("Unit", "ignore")),
        ("unit-elsewhere", [BARE | {"Length, m": 1, "Unit": "km"}], alias("cable-fire!column I", "Length, km")),
        ("hours-or-years", [CABLE | {"design_life_years": "60 год"}], alias("60 год", "60 років", "design_life_years")),
        ("not-a-date", dated("old"), alias("old", 1975)),
        ("ambiguous-date", dated("01/02/2019"), alias("01/02/2019", "01.02.2019")),
        ("year-as-date", dated(date(1905, 5, 28)), alias("1905-05-28", 1975)),
        ("unknown-mark", [CABLE | {"insulation": "ЖЖ"}], alias("ЖЖ", "pvc")),
        ("column-near-miss", [CABLE | {"paralel": 2}], alias("paralel", "parallel")),
        ("column-twice", TWICE, alias("cable-fire!column J", "ignore")),
        ("both-given", [CABLE | {"service_year": 5}], alias("service_year", "ignore")),
        ("both-given", [CABLE | {"service_year": 5}], alias(5, "blank", "service_year")),
        ("parallel-differs", [CABLE | {"insulation": "2(ВВГ 3х50)", "parallel": 1}], alias("parallel", "ignore")),
        ("retired-too-early", [CABLE | {"retired": 1970}, SECOND], alias(1970, "blank", "retired")),
        ("line-in-line", NESTED, alias("L-1", "G", "line_id")),
    ],
)
def test_the_setting_that_a_problem_names_cures_it(check, refused, code, rows, cure):
    assert code in [found for _, found in refused(cable_fire=rows)]
    assert not check(cable_fire=rows, **{"aliases" if "means" in cure else "assumptions": [cure]}).problems


@pytest.mark.parametrize(
    ("code", "sheets", "cure"),
    [
        ("condition-twice", {"cable_fire": ZONES, "assumptions": [assume("parallel", 2, "Zone", "a")]},
         alias("cable-fire!column K", "ignore")),
        ("condition-cell",
         {"cable_fire": [CABLE | {"Depth": "deep"}], "assumptions": [assume("parallel", 2, "Depth", ">1")]},
         alias("deep", 2, "Depth")),
        ("merged-quantity",
         {"edit": merge("C2:C3"), "cable_fire": [CABLE, SECOND], "assumptions": [assume("length_m", 50)]},
         alias("cable-fire!column C", "ignore")),
        ("shown-otherwise", {"edit": hide_length, "cable_fire": [CABLE]}, alias(100, 100, "length_m")),
        ("sheet-near-miss", {"cable_fire": [CABLE], "residual_lfe": [["x"]]}, alias("residual-lfe", "ignore")),
        ("no-header", {"cable_fire": [CABLE], "residual_life": [["x"]]}, alias("residual-life", "ignore")),
        ("missing-reference", {"cable_fire": [CABLE | {"records": "log"}]},
         alias("log", "blank", "records")),
        ("unknown-choice", {"residual_life": [LINE | {"life_law": "W"}]}, alias("W", "weibull")),
    ],
)  # fmt: skip
def test_an_alias_cures_a_problem_of_other_sheets(check, refused, code, sheets, cure):
    assert code in [found for _, found in refused(**sheets)]
    assert not check(**sheets, aliases=[cure]).problems


@pytest.mark.parametrize(
    ("code", "rows", "cure"),
    [
        ("near-line", [CABLE | {"line_id": "F-1"}, SECOND | {"line_id": "F 1"}], alias("F 1", "F-1", "line_id")),
        ("lone-sections", [CABLE | {"line_id": "F"}, SECOND], assume("line_id", "F", "id", "L-2")),
        ("all-short", [*length(3), SECOND | {"length_m": 4}], alias("cable-fire!column C", "Довжина, км")),
        ("column-chosen", [CABLE | {"Cable length, m": 5}], alias("Cable length, m", "ignore")),
    ],
)
def test_the_setting_that_a_warning_names_cures_it(check, code, rows, cure):
    assert code in codes(check(cable_fire=rows))
    assert code not in codes(check(cable_fire=rows, **{"aliases" if "means" in cure else "assumptions": [cure]}))


def test_ignore_cures_a_copied_sheet_and_a_unit_in_a_heading(check):
    rows = [list(without("id")), ["Area 2 (km)"], *[list(without("id").values())] * 2]
    sheets = {"north": rows, "south": rows, "assumptions": [assume("ignore", None, "length_m", "blank")]}
    cured, aliases = {"sheet-repeats", "unit-in-heading"}, [alias("south", "ignore"), alias("Area 2 (km)", "ignore")]
    assert cured <= set(codes(check(**sheets)))
    assert cured.isdisjoint(codes(check(**sheets, aliases=aliases)))


@pytest.mark.parametrize(("code", "metres", "question"), [("unusual", 1, "in km?"), ("all-short", 5, "kilometres?")])
@pytest.mark.parametrize("way", ["metres", "header", "cell", "input", "value"])
def test_a_length_read_in_km_is_not_suspected_of_being_in_km(check, code, metres, question, way):
    km = metres / 1000
    cells = {"metres": {"length_m": metres}, "header": {"Length, km": km}, "cell": {"length_m": f"{km} km"}}
    assumed = {"input": assume("Length, km", km), "value": assume("length_m", f"{km} km")}
    rows = [BARE | {"id": name} | cells.get(way, {}) for name in "AB"]
    results = check(lang="en", cable_fire=rows, assumptions=[assumed.get(way, assume("parallel", 1))])
    assert [question in warning.text for warning in results.warnings if warning.code == code] == [way == "metres"]


@pytest.mark.parametrize(("cell", "asked"), [(480, True), ("5760 months", False)])
def test_a_life_taken_from_the_register_keeps_its_unit(check, cell, asked):
    life = {"life_law": "weibull", "life_mean_years": cell, "life_cv": 0.3, "required_years": 3}
    warnings = check(lang="en", cable_fire=[CABLE | life]).warnings
    assert {"months?" in warning.text for warning in warnings if warning.code == "unusual"} == {asked}
