"""The Python interface, the JSON, and templates."""

import dataclasses
import json
import random
import runpy
from datetime import date

import openpyxl
import pytest
from books import AS_OF, CABLE, CASES, EXAMPLE_NAMES, EXAMPLES, LINE, ROOT, TUNNEL, cli, numbered, outcomes, write_book

import normcheck
from normcheck.checks.catalogue import CHECKS, TABLES


def test_results_are_frozen_and_come_with_frames(check):
    results = check(cable_fire=[CABLE], residual_life=[LINE])
    row = results["cable-fire"][0]
    with pytest.raises(dataclasses.FrozenInstanceError):
        row.value = 0
    with pytest.raises(TypeError):
        row.details["fault_rate"] = 0
    assert list(results.frames) == ["cable-fire", "residual-life"]
    assert results.frames["cable-fire"].loc[0, ["id", "verdict", "value"]].tolist() == ["L-1", "pass", row.value]


@pytest.mark.parametrize("path", [CASES / "reference.xlsx", EXAMPLES / "own-records.xlsx"], ids=lambda path: path.stem)
def test_row_order_and_cores_change_nothing(tmp_path, path):
    sheets = {sheet.title: [list(row) for row in sheet.values] for sheet in openpyxl.load_workbook(path)}
    for rows in sheets.values():
        rows[1:] = random.Random(0).sample(rows[1:], len(rows) - 1)
    shuffled = normcheck.check(write_book(tmp_path / "shuffled.xlsx", sheets), as_of=AS_OF, workers=1)
    found, expected = (
        {(row.check, row.id): row for row in each} for each in (shuffled, normcheck.check(path, as_of=AS_OF))
    )
    assert list(found) != list(expected)
    assert outcomes(found[key] for key in expected) == outcomes(expected.values())


def test_a_row_does_not_depend_on_the_others(check):
    section = TUNNEL | {"trials": 50_000}
    assert (
        check(tunnel_lining=[section]).results[0]
        == check(tunnel_lining=[section | {"id": "first"}, section]).results[1]
    )


def test_the_audit_date_is_the_option_then_the_sheet_then_today(book):
    dated = book(project=[["audit_date", "01.03.2030"]], cable_fire=[CABLE])
    assert normcheck.check(dated, as_of=date(2031, 1, 1)).as_of == date(2031, 1, 1)
    assert normcheck.check(dated).as_of == date(2030, 3, 1)
    assert abs(normcheck.check(book(cable_fire=[CABLE])).as_of - date.today()).days <= 1
    with pytest.raises(normcheck.InputError):
        normcheck.check(book(project=[["audit_date", "soon"]], cable_fire=[CABLE]), keep_going=True)


def test_every_problem_comes_in_one_run_and_keep_going_checks_the_rest(check, refused):
    sheets = {
        "cable_fire": numbered(CABLE, [{"length_m": -1}, {}, {"insulation": "?"}]),
        "residual_life": [LINE | {"life_cv": "x"}],
    }
    assert refused(**sheets) == [("C2", "out-of-range"), ("B4", "unknown-mark"), ("D2", "not-a-number")]
    results = check(keep_going=True, **sheets)
    assert [row.verdict for row in results] == ["not-checked", "pass", "not-checked", "not-checked"]
    assert (results.verdict, len(results.problems)) == ("not-checked", 3)


def test_the_json_is_strict_and_the_same_in_both_languages(book):
    path = book(cable_fire=[CABLE, CABLE | {"id": "tiny", "p_spread": 1e-320}], tunnel_lining=[TUNNEL])
    english, ukrainian = (
        json.loads(cli("check", path, "--no-pdf", "--json", "-", "--lang", lang).stdout, parse_constant=pytest.fail)
        for lang in ("en", "uk")
    )
    assert english["results"] == ukrainian["results"]
    assert {
        "format",
        "normcheck",
        "as_of",
        "seed",
        "verdict",
        "source",
        "results",
        "fits",
        "problems",
    } <= english.keys()
    cable, tiny, section = english["results"]
    assert (cable["utilisation"], cable["interval"], tiny["value"]) == (pytest.approx(0.7), None, None)
    assert section["interval"][0] < section["value"] < section["interval"][1]


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_an_empty_template_is_nothing_to_check_and_explains_each_column(tmp_path, lang):
    normcheck.template(path := tmp_path / "blank.xlsx", lang=lang)
    with pytest.raises(normcheck.InputError) as caught:
        normcheck.check(path, keep_going=True)
    assert [(problem.code, problem.language) for problem in caught.value.problems] == [("nothing-to-check", lang)]
    for sheet, spec in zip(openpyxl.load_workbook(path).worksheets[1:], TABLES.values(), strict=True):
        headers, rules = sheet["A"] if spec.sideways else sheet[1], sheet.data_validations.dataValidation
        columns = [column for column in spec.columns if not column.carried and column.key != "confirmed"]
        listed = ("sheet", "input", "where", "and_where") if spec.name == "assumptions" else ()
        assert sheet.freeze_panes and len(sheet.title) <= 31
        for cell, rule, column in zip(headers, rules, columns, strict=True):
            assert column.key in cell.comment.text and ("*" in cell.value) == column.required
            assert (rule.type == "list") == bool(column.choices or column.key in listed)
            assert len(rule.formula1 or "") <= 255
            assert rule.type or not column.range


@pytest.mark.parametrize("name", CHECKS)
def test_the_example_of_each_check_passes_alone(tmp_path, name):
    normcheck.template(path := tmp_path / "one.xlsx", [name], example=True)
    results = normcheck.check(path)
    assert (list(results.checks), results.verdict) == ([name], "pass")
    assert not results.tables["project"].given("audit_date").any()


def test_the_examples_are_what_their_script_writes(tmp_path):
    runpy.run_path(str(ROOT / "examples" / "make.py"))["main"](tmp_path)
    names = {path.relative_to(tmp_path).with_suffix("").as_posix() for path in tmp_path.rglob("*.xlsx")}
    assert names > {*EXAMPLE_NAMES, "register/register", "register/settings-uk"}
    for name in names:
        fresh, kept = (
            [list(sheet.values) for sheet in openpyxl.load_workbook(folder / f"{name}.xlsx")]
            for folder in (tmp_path, EXAMPLES)
        )
        assert fresh == kept
