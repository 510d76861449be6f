"""Which rows an assumption serves, and which assumptions are refused."""

import pytest
from books import AS_OF, CABLE, numbered

import normcheck

ROWS = numbered(
    {"Довжина, км": 1, "p_protection": 0.5},
    [
        {"insulation": "ААБл-10 3х95", "commissioned": "01.06.1989", "Спосіб": "у землі", "Клас": "6 кВ"},
        {"insulation": "xlpe", "commissioned": "01.06.1990", "Спосіб": "У  ЗЕМЛІ", "Клас": "10 кВ", "Довжина, км": 2},
        {"insulation": "АВВГ 4х70", "commissioned": 2005, "Спосіб": None, "Клас": 0.4, "Довжина, км": "500 м"},
    ],
)


def line(key="p_spread", value=0.1, *conditions, sheet="cable-fire"):
    named = dict(zip(("where", "is", "and_where", "and_is"), conditions, strict=False))
    return {"sheet": sheet, "input": key, "value": value, "basis": "Assumed", **named}


@pytest.mark.parametrize(
    ("where", "condition", "served"),
    [
        ("insulation", "paper", "100"),
        ("Ізоляція", "паперова", "100"),
        ("insulation", "ААБл*", "100"),
        ("insulation", "*ВВГ*", "001"),
        ("insulation", "<>paper", "011"),
        ("Спосіб", "у землі", "110"),
        ("Спосіб", "blank", "001"),
        ("Клас", ">=6", "110"),
        ("Клас", "0,4", "001"),
        ("commissioned", "<1990", "100"),
        ("commissioned", "<=1990", "110"),
        ("commissioned", ">1990", "001"),
        ("commissioned", 1990, "010"),
        ("commissioned", ">=01.07.1990", "001"),
        ("Довжина, км", ">=1", "110"),
        ("length_m", ">1000", "010"),
        ("length_m", "<0,6 km", "001"),
        ("sheet", "cable-fire", "111"),
        ("p_hazard", "1", "000"),
    ],
)
def test_a_condition_serves_the_rows_that_meet_it(check, where, condition, served):
    results = check(cable_fire=ROWS, assumptions=[line("p_spread", 0.1, where, condition)])
    assert "".join(str(int(has)) for has in results.tables["cable-fire"].assumed("p_spread")) == served
    assert ("assumption-idle" in [warning.code for warning in results.warnings]) == (served == "000")


def test_own_cells_win_and_then_more_conditions(check):
    lines = [
        line("p_protection", 0.001),
        line("p_spread", "30 %"),
        line("p_spread", 0.1, "Спосіб", "у землі", "insulation", "xlpe"),
        line("p_spread", 0.2, "Спосіб", "у землі"),
        line("service_year", 1),
    ]
    results = check(cable_fire=ROWS, assumptions=lines)
    table = results.tables["cable-fire"]
    assert table["p_spread"].tolist() == [0.2, 0.1, 0.3] and set(table["p_protection"]) == {0.5}
    assert [assumption.rows for assumption in results.assumptions] == [0, 1, 1, 1, 0]


def test_an_assumed_value_meets_a_condition(check):
    lines = [line("p_hazard", 0.5), line("p_spread", 0.1, "p_hazard", 0.5)]
    assert check(cable_fire=ROWS, assumptions=lines).tables["cable-fire"].assumed("p_spread").all()


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (
            [line("p_spread", 0.1, "insulation", "paper"), line("p_spread", 0.2, "Клас", "6 кВ")],
            ("C3", "assumptions-tie"),
        ),
        ([line("fault_rate", 1e-6), line("records", "fleet")], ("C3", "assumptions-tie")),
        ([line("p_spread", 0.1, "Прокладання", "у землі")], ("E2", "condition-column")),
        ([line("p_spread", 0.1, "Спосіб", "у земли")], ("F2", "condition-misspelt")),
        ([line("p_spread", 0.1, "insulation", "papr")], ("F2", "condition-misspelt")),
        ([line("p_spread", 0.1, "Спосіб", ">3")], ("F2", "condition-cell")),
        ([line("p_spread", 0.1, "Клас", ">400 В")], ("F2", "condition-cell")),
        ([line("p_spread", 0.1, "length_m", ">3 kg")], ("F2", "condition-unit")),
        ([line("p_spread", 0.1, "commissioned", "<long ago")], ("F2", "condition-unreadable")),
        ([line("p_spread", 0.1, "Спосіб", None)], ("F2", "needed-with")),
        ([line("p_spred")], ("B2", "assumption-input")),
        ([line(sheet="cable-fir")], ("A2", "assumption-sheet")),
        ([line("p_spread", 10)], ("C2", "out-of-range")),
        ([line("ignore", None, "id", "R0") | {"basis": None}], ("D2", "ignore-needs-basis")),
        ([line("ignore", "no", "id", "R0")], ("C2", "ignore-has-value")),
    ],
)
def test_a_faulty_line_is_refused_and_lets_no_row_that_it_could_serve_be_judged(check, lines, problem):
    results = check(cable_fire=ROWS, assumptions=lines, keep_going=True)
    assert problem in [(p.cell, p.code) for p in results.problems if p.sheet == "assumptions" and p.text]
    assert results.results[0].verdict == "not-checked"


def test_a_faulty_value_is_the_only_problem_that_it_causes(refused):
    values = {"life_law": "weibull", "life_mean_years": 40, "life_cv": 30, "required_years": 5}
    lines = [line(key, value, sheet="residual-life") for key, value in values.items()]
    assert refused(cable_fire=ROWS, assumptions=lines) == [("C4", "out-of-range")]


def test_lines_that_tie_and_agree_are_no_problem(check):
    lines = [line("p_spread", 0.1, "insulation", "paper"), line("p_spread", "10 %", "Спосіб", "у землі")]
    assert check(cable_fire=ROWS, assumptions=lines).tables["cable-fire"]["p_spread"].tolist() == [0.1, 0.1, 1]


def test_a_line_with_no_value_is_skipped_with_a_warning(check):
    results = check(cable_fire=ROWS, assumptions=[line("life_law", None, sheet="residual-life")])
    assert list(results.checks) == ["cable-fire"] and "assumption-unfilled" in [w.code for w in results.warnings]


def test_what_no_assumption_gives_is_named_with_its_cure(refused):
    lines = [
        line(key, value, sheet="residual-life") for key, value in (("life_law", "exponential"), ("required_years", 5))
    ]
    lines.append(line("life_mean_years", 40, "insulation", "paper", sheet="residual-life"))
    assert refused(cable_fire=ROWS, assumptions=lines) == [("A3", "not-assumed"), ("A4", "not-assumed")]


def test_text_files_serve_as_register_and_as_settings(tmp_path):
    files = {
        "grid.csv": "kind;size\nААБл;0,1\n",
        "words.csv": "text,means\nkind,insulation\nsize,length_km\n",
        "given.csv": "sheet,input,value\ncable-fire,service_year,11\n",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, "utf-8")
    first, *others = (tmp_path / name for name in files)
    assert normcheck.check(first, with_files=others, as_of=AS_OF).results[0].value == pytest.approx(14e-6 * 100)


def test_a_column_missing_from_one_district_is_a_warning(check):
    results = check(north=ROWS, south=[CABLE], assumptions=[line("p_spread", 0.1, "Спосіб", "у землі")])
    assert [w.sheet for w in results.warnings if w.code == "condition-absent"] == ["south"]
