"""Starter settings, and the help for a table that is not recognised."""

import random

import openpyxl
import pytest
from books import AS_OF, CASES, EXAMPLES, PUBLIC, cli, needs_public, outcomes, write_book

import normcheck

REGISTER, SETTINGS = CASES / "register" / "register.xlsx", CASES / "register" / "settings.xlsx"
OURS = [["id", "insulation", "length_m", "commissioned"], ["A", "paper", 100, 2000]]


def starter(register, *earlier, name="starter.xlsx", folder=None, lang=None):
    path = (folder or register.parent) / name
    return path, normcheck.starter_settings(register, path, with_files=earlier, lang=lang)


def text_file(tmp_path, text):
    (path := tmp_path / "register.csv").write_text(text, "utf-8")
    return path


def audit(register, *files):
    return normcheck.check(register, with_files=files, as_of=AS_OF, strict=True)


def codes(results):
    return [warning.code for warning in results.warnings]


def refusal(*files):
    with pytest.raises(normcheck.InputError) as caught:
        audit(*files)
    return caught.value.problems


def edit(path, sheet, column, change):
    """`change` gives a row's new cell from the row, by header."""
    book = openpyxl.load_workbook(path)
    headers, *rows = book[sheet].values
    for number, row in enumerate(rows, 2):
        book[sheet].cell(number, headers.index(column) + 1).value = change(dict(zip(headers, row, strict=True)))
    book.save(path)


@needs_public
def test_a_real_grid_runs_from_unedited_starter_settings(tmp_path):
    grid = PUBLIC / "cineldi-branches.csv"
    results = audit(grid, starter(grid, folder=tmp_path)[0])
    assert list(results.checks) == ["cable-fire"] and len(results["cable-fire"]) == 57
    assert [left.rows for left in results.left_out] == [66] and codes(results)[0] == "unconfirmed"


@pytest.mark.parametrize("lang", ["en", "uk"])
@pytest.mark.parametrize(
    "text",
    [
        "№;Фидер;Кабель;Протяж. трассы;Уложен (год);Посл. испытание\n"
        "1;A;ААБл 3х95;0,45;1988;2021\n2;B;АПвПу 3х120;1,2;2010;2022",
        "Реєстр;;;\nЛінія;Провідник;Довжина;В експлуатації з\nA;ААБл 3х95;450;1988\nB;АПвПу 3х120;1200;2010",
        "Feeder,Conductor,Last test,Distance (km),Energised\nA,PILC,2020,0.45,1988\nB,TXSE 3x1x95,2021,1.2,2010",
    ],
)
def test_guesses_read_a_register_as_our_own_headers_would(tmp_path, text, lang):
    register = text_file(tmp_path, text)
    same = write_book(tmp_path / "ours.xlsx", {"a": [OURS[0], ["A", "paper", 450, 1988], ["B", "xlpe", 1200, 2010]]})
    results = audit(register, starter(register, lang=lang)[0])
    assert outcomes(results) == outcomes(audit(same)) and results.language == lang
    assert codes(results)[0] == "unconfirmed"


def test_a_guess_is_a_warning_until_it_is_confirmed_even_after_a_second_run(tmp_path):
    register = text_file(tmp_path, "type;length_km;installation_year\nTXSE 3x1x95;0.1;2004\nFeAl 25;1;1990")
    path, _ = starter(register, starter(register)[0], name="second.xlsx")
    warning = audit(register, path).warnings[0]
    assert (warning.code, warning.count) == ("unconfirmed", 3) and "“FeAl 25” left out" in warning.text
    edit(path, "aliases", "Confirmed", lambda row: "yes")
    assert "unconfirmed" not in codes(audit(register, path))


@pytest.mark.parametrize(
    "text",
    [
        "mark;Length;commissioned\npaper;25;1990\npaper;18;1991",
        "mark;Planned distance, m;Measured distance, m;commissioned\npaper;250;900;1990\npaper;180;700;1991",
        "mark;length_m;commissioned\nQ-17;250;1990\npaper;180;1991",
        "mark;length_m;Entry date\npaper;250;2021-03-01\npaper;180;2022-04-02",
    ],
    ids=["metres or kilometres", "two lengths", "unknown mark", "some other date"],
)
def test_what_could_be_two_things_is_not_guessed(tmp_path, text):
    register = text_file(tmp_path, text)
    path, found = starter(register)
    assert found.aliases and not any(alias.means for alias in found.aliases)
    assert refusal(register, path)


def test_filling_in_every_line_gives_all_three_checks_and_the_counts_promised(tmp_path):
    path, found = starter(REGISTER, folder=tmp_path)
    assert not any(line.value for line in found.lines) and list(audit(REGISTER, path).checks) == ["cable-fire"]
    offered = {line.key: [option.value for option in line.options] for line in found.lines if line.basis}
    assert offered == {"ignore": [], "material": ["pvc-thermal"], "rated_temperature_c": ["70"]}
    values = {"life_law": "Weibull", "life_mean_years": 50, "required_years": 5, "material": "pvc-thermal"}
    values |= {
        "rated_temperature_c": 70,
        "ambient_c": 25,
        "rated_ambient_c": 15,
        "ignore": None,
        "rows_are_lines": "yes",
    }
    assert {"ambient_c", "rated_ambient_c"} <= {line.key for line in found.lines}
    edit(path, "assumptions", "Value", lambda row: values.get(row["Input"], 0.2))
    results = audit(REGISTER, path)
    assert len(results.checks) == 3 and not {"assumption-idle", "assumption-unfilled"} & set(codes(results))
    promised = [1 if line.table == "project" else line.rows for line in found.lines]
    assert [line.rows for line in results.assumptions] == promised


def test_a_register_with_no_year_and_with_headings(tmp_path):
    register = text_file(tmp_path, "id;mark;length_m\nShop 1;;\nA;paper;100\nB;xlpe;200\nShop 2;;\nC;pvc;50")
    path, found = starter(register)
    assert [(line.key, line.rows, line.confirmed) for line in found.lines[:2]] == [
        ("ignore", 2, False),
        ("commissioned", 3, True),
    ]
    edit(path, "assumptions", "Value", lambda row: 1990 if row["Input"] == "commissioned" else None)
    results = audit(register, path)
    assert [row.id for row in results] == ["A", "B", "C"] and codes(results)[0] == "unconfirmed"


def test_a_mark_that_may_count_cables_gets_a_line_for_their_number(tmp_path):
    register = text_file(tmp_path, "id;mark;length_m;commissioned\nA;АПвП 6х(1х240);100;2010\nB;xlpe;200;2010")
    path, _ = starter(register)
    edit(path, "assumptions", "Value", lambda row: 2 if row["Input"] == "parallel" else None)
    twin, single = audit(register, path)
    assert twin.value == pytest.approx(single.value)


def test_a_second_run_keeps_every_cell_and_sheet_and_adds_what_is_new(tmp_path):
    lines = [
        ["Agreed with the owner"],
        ["input", "sheet", "value", "Who", "where", "is"],
        ["p_protection", "cable-fire", 0.001, "=relay group"],
        ["p_ignition", "cable-fire", 0.125, None, "insulation", "paper"],
    ]
    sheets = {"assumptions": lines, "project": [["title", "Mine"]], "Notes": [["keep", 1.5]]}
    old = write_book(tmp_path / "old.xlsx", sheets)
    book = openpyxl.load_workbook(old)
    book["assumptions"]["D3"].data_type, book["Notes"].column_dimensions["A"].width = "s", 77
    book.save(old)
    before = old.read_bytes()
    register = write_book(tmp_path / "register.xlsx", {"District": [*OURS, ["B", "xlpe", 50, 2010]]})
    path, found = starter(register, old)
    new = openpyxl.load_workbook(path)
    assert new["assumptions"]["A1"].value == "Agreed with the owner" and "Who" in list(new["assumptions"].values)[1]
    assert "=relay group" in list(new["assumptions"].values)[2] and list(new["Notes"].values) == [("keep", 1.5)]
    assert new["Notes"].column_dimensions["A"].width == 77 and old.read_bytes() == before
    assert outcomes(audit(register, path)) == outcomes(audit(register, old))
    assert audit(register, path).project.title == "Mine"
    added = [(line.key, line.is_) for line in found.lines if line.new and line.table == "cable-fire"]
    assert added == [("p_hazard", ""), ("p_ignition", "XLPE"), ("p_spread", "")]
    again = starter(register, path, name="third.xlsx", lang="uk")[1]
    assert not any(entry.new for entry in (*again.aliases, *again.lines)) and len(again.lines) == len(found.lines)


def test_settings_in_a_text_file_are_kept_and_a_second_register_stays_apart(tmp_path):
    first = write_book(tmp_path / "first.xlsx", {"Sheet": OURS})
    second = write_book(tmp_path / "second.xlsx", {"Sheet": [OURS[0], ["B", "TXSE 3x1x95", 50, 2010]]})
    (old := tmp_path / "old.csv").write_text("sheet;input;value\ncable-fire;p_hazard;0,25")
    run = cli("template", "--for", first, "--with", second, "--with", old, "-o", path := tmp_path / "new.xlsx")
    assert f'check "{first}" --with "{second}" --with "{path}"' in run.stdout
    results = audit(first, second, path)
    assert [row.id for row in results] == ["A", "B"] and results.tables["cable-fire"]["p_hazard"].tolist() == [0.25] * 2


def test_saved_settings_gain_only_the_optional_rated_ambient(tmp_path):
    path, found = starter(REGISTER, SETTINGS, folder=tmp_path)
    assert [(line.key, line.required) for line in found.lines if line.new] == [("rated_ambient_c", False)]
    assert outcomes(audit(REGISTER, path)) == outcomes(audit(REGISTER, SETTINGS))


def test_no_input_and_no_existing_file_is_replaced(tmp_path):
    register = write_book(tmp_path / "register.xlsx", {"a": OURS})
    path, _ = starter(register)
    before = path.read_bytes(), register.read_bytes()
    in_place = cli("template", "--for", register, "--with", path, "-o", path, "--force")
    others = (
        cli("template", "--for", register, "-o", register, "--force"),
        cli("template", "--for", register, "-o", path),
    )
    assert [run.exit_code for run in (in_place, *others)] == [2, 2, 2] and "starter-2.xlsx" in in_place.stderr
    assert (path.read_bytes(), register.read_bytes()) == before


def test_any_header_or_mark_stays_text_and_is_matched_by_its_line(tmp_path):
    draw = random.Random(0)
    marks = ["=1+1", "@SUM(A1)", "+Q*", *("Q" + "".join(draw.choices("=<>&'#_ Їж", k=5)) + str(n) for n in range(30))]
    register = text_file(
        tmp_path, "mark;length_m;commissioned;parallel;=cmd|x\n" + "\n".join(f"{m};90;1990;1;1" for m in marks)
    )
    path, _ = starter(register)
    assert {cell.data_type for row in openpyxl.load_workbook(path)["aliases"] for cell in row if cell.value} == {"s"}
    edit(path, "aliases", "Means", lambda row: "paper" if row["Description"].startswith("Mark") else None)
    assert len(audit(register, path)["cable-fire"]) == len(marks)


def test_the_first_message_lists_headers_matches_and_the_command():
    first, last = refusal(CASES / "faults" / "unknown-headers.csv")
    assert (first.code, last.code) == ("unknown-table", "nothing-to-check")
    for part in ("“length_km”", "(insulation) is missing; it could be “type”", 'template --for "unknown-headers.csv"'):
        assert part in first.text


def test_a_district_that_is_not_recognised_is_a_problem_but_a_summary_is_not(tmp_path):
    lost = [["Лінія", "Провідник", "Метраж", "В експлуатації з"], ["B", "ААБл", 450, 1988]]
    summary = [["Марка", "Довжина, км"], ["ААБл", 0.55]]
    register = write_book(tmp_path / "register.xlsx", {"One": OURS, "Two": lost, "By mark": summary})
    assert [(problem.sheet, problem.code) for problem in refusal(register)] == [("Two", "lost-district")]
    assert [row.id for row in audit(register, starter(register)[0])] == ["A", "B"]
    dismissed = write_book(tmp_path / "aliases.xlsx", {"aliases": [["text", "means"], ["Two", "ignore"]]})
    assert [row.id for row in audit(register, dismissed)] == ["A"]


def test_the_register_example_gives_the_same_figures_in_both_languages():
    english, ukrainian = (
        audit(*(EXAMPLES / "register" / f"{name}{ending}.xlsx" for name in ("register", "settings")))
        for ending in ("", "-uk")
    )
    assert [row.value for row in english] == [row.value for row in ukrainian]
    assert [check.counts["fail"] for check in english.checks.values()] == [2, 3, 1]
    assert "unconfirmed" not in codes(english) + codes(ukrainian)
