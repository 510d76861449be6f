"""Starter settings for life records, ageing tests and fault journals."""

import random
from datetime import date

import openpyxl
import pytest
from books import AS_OF, PUBLIC, cli, needs_public, write_book

import normcheck

_RANDOM = random.Random(1)
LIVES = [round(_RANDOM.weibullvariate(50, 3), 1) for _ in range(300)]
CABLES = [["id", "insulation", "length_m", "commissioned"], *([f"ТП-{n} – РП", "paper", 500, 1990] for n in range(9))]


def starter(tmp_path, *files, lang=None, name="settings.xlsx"):
    return tmp_path / name, normcheck.starter_settings(files[0], tmp_path / name, with_files=files[1:], lang=lang)


def fill(path, survey, answers, confirm=True):
    """Fill in the cells that the settings ask for and no others, by an alias's text or an input's key."""
    book = openpyxl.load_workbook(path)
    aliases, assumptions, *others = book.worksheets[1:]
    for sheet, entries, column, confirmed in ((aliases, survey.aliases, 2, 3), (assumptions, survey.lines, 3, 9)):
        for row, entry in enumerate(entries, 2):
            name = entry.text if sheet is aliases else entry.key
            if sheet.cell(row, column).value is None and name in answers:
                answer = answers[name]
                sheet.cell(row, column).value = answer(entry) if callable(answer) else answer
            if confirm and not entry.confirmed:
                sheet.cell(row, confirmed).value = "yes"
    for sheet, started in zip(others, survey.started, strict=False):
        yellow = [str(found.sqref) for found in sheet.conditional_formatting]
        for cell, key in zip(yellow, started.to_fill, strict=True):
            sheet[cell] = answers[key]
    book.save(path)


def first(entry):
    return entry.options[0].value


def audit(*files):
    return normcheck.check(files[0], with_files=files[1:], as_of=AS_OF)


def lives_file(tmp_path, header="time,status", codes="10"):
    rows = [f"{min(life, 55)},{codes[life > 55]}" for life in LIVES]
    (path := tmp_path / "lives.csv").write_text("\n".join([header, *rows]), "utf-8")
    return path


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_life_records_alone_pass_only_once_the_guesses_are_confirmed(tmp_path, lang):
    lives = lives_file(tmp_path)
    path, survey = starter(tmp_path, lives, lang=lang)
    assert not any(alias.confirmed for alias in survey.aliases if alias.means)
    assert not any(line.confirmed for line in survey.lines if line.value)
    assert [alias.text for alias in survey.aliases if alias.required and not alias.means] == ["time"]
    answers = {"time": first, "used_mean_years": 10, "required_years": 3}
    fill(path, survey, answers, confirm=False)
    assert [row.verdict for row in audit(lives, path)] == ["inconclusive"]
    fill(path, survey, answers)
    results = audit(lives, path)
    assert [row.verdict for row in results] == ["pass"]
    again = starter(tmp_path, lives, path, name="again.xlsx")[1]
    assert not again.started and not any(entry.new for entry in (*again.aliases, *again.lines))


@pytest.mark.parametrize("codes", ["12", "XY", ("failed", "S")])
def test_no_other_state_code_than_one_and_zero_is_guessed(tmp_path, codes):
    survey = starter(tmp_path, lives_file(tmp_path, "Service life (months),Outcome", codes))[1]
    meanings = {alias.text: alias.means for alias in survey.aliases}
    assert meanings["Service life (months)"] == "Age (months)" and meanings[codes[1]] == ""


def test_a_code_that_another_sheet_reads_the_other_way_is_not_guessed(tmp_path):
    tests = [["Temperature, °C", "Hours", "status"], *([150 + 10 * n, 900 - n, n % 2] for n in range(8))]
    files = lives_file(tmp_path, "age_years,censored", "01"), write_book(tmp_path / "a.xlsx", {"Ovens": tests})
    meanings = {alias.text: alias.means for alias in starter(tmp_path, *files)[1].aliases}
    assert meanings["Ovens"] == "ageing-tests" and meanings["1"] == meanings["0"] == ""


def test_dated_lives_on_another_sheet_judge_the_register(tmp_path):
    rows = [[date(1960, 1, 1), date(1960 + int(life), 6, 1) if life < 65 else None] for life in LIVES]
    book = write_book(tmp_path / "a.xlsx", {"КЛ": CABLES, "Архів": [["Дата монтажу", "Коли відмовив"], *rows]})
    path, survey = starter(tmp_path, book, lang="uk")
    values = {line.key: line.value for line in survey.lines}
    assert values["observed_from"] == f"{1960 + int(min(LIVES))}-06-01"
    assert not survey.started and values.keys().isdisjoint(("life_mean_years", "life_cv"))
    fill(path, survey, {"required_years": 1})
    assert len(audit(book, path)["residual-life"]) == 9


def test_a_journal_is_used_with_names_that_are_spelt_differently(tmp_path):
    register = write_book(tmp_path / "a.xlsx", {"КЛ": CABLES})
    faults = [[date(2018 + n, 3, 1), f"ТП-{n}-РП"] for n in range(8)]
    journal = write_book(tmp_path / "b.xlsx", {"Аварії": [["Коли сталося", "Пошкоджений фідер"], *faults]})
    path, survey = starter(tmp_path, register, journal)
    fill(path, survey, {})
    assert [fit.sheet for fit in audit(register, journal, path).fits] == ["fault-journal"]
    assert "needs the register" in cli("template", "--for", journal, "-o", tmp_path / "c.xlsx").output


def test_a_list_of_dated_tests_is_no_journal(tmp_path):
    tests = [["День", "Фідер"], *([date(2020, 1, 1 + n), f"ТП-{n} – РП"] for n in range(8))]
    assert not starter(tmp_path, write_book(tmp_path / "a.xlsx", {"КЛ": CABLES, "Огляди": tests}))[1].record_tables


ITEM = {"used_mean_years": 2, "required_years": 1}
SERVICE = {"temperature_c": 130, "target_years": 30}
VOLTAGE = {"Ratio": "Field (kV/mm)", "state": first, "model": lambda entry: entry.options[1].value, "field_kv_mm": 50}


@needs_public
@pytest.mark.parametrize(
    ("name", "answers", "known"),
    [
        ("power-transformers.csv", ITEM | {"time": first, "entry": first}, {"β": 3.47}),
        ("circuit-breakers.csv", ITEM | {"time": first, "entry": first}, {"β": 3.7267, "η": 81.147}),
        ("heat-exchanger.txt", ITEM | {"Lower": first, "Upper": first}, {"β": 1.3455, "η": 23.62}),
        ("motorettes.csv", SERVICE | {"temp": first, "time": first}, {"sigma": 0.596}),
        ("mylar-voltage-endurance.txt", SERVICE | VOLTAGE, {"exponent": 4.289, "sigma": 1.050}),
    ],
)
def test_the_yellow_cells_are_enough_for_public_records(tmp_path, name, answers, known):
    path, survey = starter(tmp_path, PUBLIC / name, lang="uk")
    fill(path, survey, answers)
    if "β" in known:
        # The known figures are for the Weibull law, so it takes the place of the proposed choice of the best.
        book = openpyxl.load_workbook(path)
        book.worksheets[2].cell(2 + [line.key for line in survey.lines].index("life_law"), 3).value = "weibull"
        book.save(path)
    results = audit(PUBLIC / name, path)
    found = results.fits[0].working.native if "β" in known else results.fits[0].parameters
    assert len(list(results)) == 1 and {key: found[key] for key in known} == pytest.approx(known, rel=2e-3)
