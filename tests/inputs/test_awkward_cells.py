"""Counts, numbers and marks in forms that could let a cable pass on less than it is."""

import pytest
from books import AS_OF, CABLE

import normcheck
from normcheck.checks.register.cable_marks import (
    guess_insulation,
    has_ambiguous_count,
    insulation_of,
    is_signalling,
    parallel_count_of,
)

REST = {key: value for key, value in CABLE.items() if key != "length_m"}


def read(results, key):
    return list(results["cable-fire"].inputs[key])


def warned(results):
    return {warning.code for warning in results.warnings if warning.text}


@pytest.mark.parametrize("header", ["Кількість і переріз жил", "Число и сечение жил, мм2", "Size", "Виконання"])
@pytest.mark.parametrize("size", ["2(3х120)", "2х3х120", "2 x 3c 185", "2//3х120", "2х(3х1х240)"])
def test_a_count_in_an_unread_column_is_taken(check, header, size):
    results = check(cable_fire=[CABLE | {header: size}, CABLE | {"id": "L-2", header: "3х120"}])
    assert read(results, "parallel") == [2, 1] and "count-taken" in warned(results) and "unused" not in warned(results)


def test_a_count_can_be_overruled_or_dismissed(check):
    cable = CABLE | {"Size": "2(3х120)"}
    own = check(cable_fire=[cable | {"parallel": 1}])
    assert read(own, "parallel") == [1] and "count-not-taken" in warned(own)
    assert read(check(cable_fire=[cable], aliases=[{"text": "Size", "means": "ignore"}]), "parallel") == [1]


@pytest.mark.parametrize("header", ["Size", "Переріз"])
def test_a_doubtful_size_needs_a_count(check, refused, header):
    cables = [CABLE | {header: "6х(1х240)"}]
    assert refused(cable_fire=cables) == [("F2", "count-in-doubt")]
    line = {"sheet": "cable-fire", "input": "parallel", "value": 2, "where": header, "is": "6х(1х240)"}
    assert read(check(cable_fire=cables, assumptions=[line]), "parallel") == [2]


@pytest.mark.parametrize(
    ("extra", "code"),
    [
        ({"Примітка": "вставка 2(3х120)"}, "count-not-taken"),
        ({"Кількість ланцюгів": 2}, "maybe-parallel"),
        ({"Кількість муфт": 2}, "maybe-parallel"),
        ({"Колодязь": "600х400х200"}, None),
        ({"Size": "3х(1х240)"}, None),
        ({"Огляд": "1/2/2020"}, None),
        ({"Адреса": "корпус 2 (північ), кв. 4/1"}, None),
    ],
)
def test_what_only_may_be_a_count_is_a_warning(check, extra, code):
    results = check(cable_fire=[CABLE | extra])
    assert read(results, "parallel") == [1]
    assert warned(results) & {"count-taken", "count-not-taken", "maybe-parallel"} == {code} - {None}


@pytest.mark.parametrize("header", ["No. of cables", "Кол-во кабелей в линии", "Кількість кабелів у лінії"])
@pytest.mark.parametrize("aliased", [False, True])
def test_headers_of_a_count(check, header, aliased):
    aliases = [{"text": header, "means": "parallel"}] * aliased
    assert read(check(cable_fire=[CABLE | {header: 2}], aliases=aliases), "parallel") == [2]


def test_counts_in_marks():
    marks = ["2 x 3c 185 XLPE", "2x3c 185 PILC", "PILC 2 x 3C x 185", "ААБл 2//3х120"]
    assert [(parallel_count_of(mark), bool(insulation_of(mark))) for mark in marks] == [(2, True)] * 4
    doubts = {"ААБл-10 2х185": True, "ААБл 2/3х120": True, "КГЭШ-X 3х50": False, "ВВГ-1 2х16": False}
    assert {mark: has_ambiguous_count(mark) for mark in doubts} == doubts


def test_a_line_of_two_kinds_gets_no_guess():
    mixed = (
        "ААБл 3х120 з вставкою АПвП|ААБл, АПвП|PILC/XLPE|СИП-3 + ААБл 3х95|ПЛ з каб. вставкою|АС-70/ААБл 3х95|АСБ і ВВГ"
    )
    assert [mark for mark in mixed.split("|") if guess_insulation(mark)] == []
    assert [guess_insulation(mark) for mark in ("Cu/XLPE/SWA/PVC", "ААБл + АСБ", "АПвП 6х(1х240)")] == [
        "xlpe",
        "paper",
        "xlpe",
    ]
    assert all(is_signalling(mark) and not guess_insulation(mark) for mark in ("СБВГ", "ТПП 10х2", "СБЗПу"))


@pytest.mark.parametrize("notes", [('"', '"', "x"), ('"South', "x", 'pipe 4"')])
@pytest.mark.parametrize("place", [0, 2, 4])
@pytest.mark.parametrize("delimiter", ";,")
def test_stray_quotes_swallow_no_rows(tmp_path, notes, place, delimiter):
    rows = [["id", "insulation", "length_m", "commissioned"], *([name, "paper", "200", "1990"] for name in "abc")]
    lines = [[*row[:place], note, *row[place:]] for row, note in zip(rows, ["note", *notes], strict=True)]
    (path := tmp_path / "r.csv").write_text("".join(delimiter.join(line) + "\n" for line in lines))
    with pytest.raises(normcheck.InputError, match="whole rows") as caught:
        normcheck.check(path, as_of=AS_OF)
    assert caught.value.problems[0].cell == "ABCDE"[place] + "2"


def test_a_note_of_several_lines_is_one_cell(tmp_path):
    text = 'id,insulation,length_m,commissioned,note\na,paper,200,1990,"North, deep\nbays 1, 2, and 7\nsee plan"\n'
    (path := tmp_path / "r.csv").write_text(text)
    assert read(normcheck.check(path, as_of=AS_OF), "length_m") == [200]


@pytest.mark.parametrize(("cell", "code"), [("2.450", "ambiguous-number"), ("350\n120", "not-a-number")])
def test_a_number_that_could_be_another(check, refused, cell, code):
    rows = [CABLE | {"length_m": cell}, CABLE | {"id": "b", "length_m": "500"}]
    assert refused(cable_fire=rows) == [("C2", code)]
    assert read(check(cable_fire=rows, aliases=[{"text": cell, "means": 2450}]), "length_m") == [2450, 500]


def test_kilometres_to_three_places_are_no_thousands(check):
    rows = [REST | {"id": cell, "Length, km": cell} for cell in ("2.450", "3")]
    assert read(check(cable_fire=rows), "length_m") == [2450, 3000]


def test_messages_quote_the_cell_and_name_the_likely_column(check):
    with pytest.raises(normcheck.InputError, match="found −1 km,"):
        check(cable_fire=[REST | {"Length, km": -1}])
    with pytest.raises(normcheck.InputError, match=r"1990, which is a calendar year.*commissioned"):
        check(cable_fire=[CABLE | {"service_year": 1990}])


def test_one_sheet_may_be_in_kilometres(check):
    short = [CABLE | {"id": name, "length_m": 4.2} for name in "ab"]
    results = check(cable_fire=[CABLE], north=short)
    assert [(w.sheet, w.count) for w in results.warnings if w.code == "sheet-short" and w.text] == [("north", 2)]
