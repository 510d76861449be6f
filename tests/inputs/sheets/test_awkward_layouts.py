"""Tiers, parts, sections and units as registers lay them out, with and without starter settings."""

import openpyxl
import pytest
from books import AS_OF

import normcheck

N = None
HEAD = ["Назва КЛ", "Марка", "Довжина, м", "Рік вводу"]


@pytest.fixture
def register(book):
    def write(rows, merges="", **sheets):
        return book(north=rows, edit=lambda sheet: [sheet.merge_cells(cells) for cells in merges.split()], **sheets)

    return write


@pytest.fixture
def audit(book):
    def run(path, aliases=None):
        settings = [book(aliases=[["text", "means"], *map(list, aliases.items())])] if aliases else []
        return normcheck.check(path, with_files=settings, as_of=AS_OF)

    return run


def from_starter(path):
    normcheck.starter_settings(path, settings := path.with_name("starter.xlsx"))
    guesses = {row[0]: row[1] for row in list(openpyxl.load_workbook(settings)["aliases"].values)[1:] if row[1]}
    return guesses, lambda: normcheck.check(path, with_files=[settings], as_of=AS_OF)


def lengths(results):
    inputs = results["cable-fire"].inputs
    return dict(zip(inputs["id"], inputs["length_m"], strict=True))


def warned(results):
    return {warning.code for warning in results.warnings if warning.text}


def refusals(audit, *arguments):
    with pytest.raises(normcheck.InputError) as caught:
        audit(*arguments)
    return [problem.code for problem in caught.value.problems if problem.text]


def tiered(register, label, own="Власник", value="РЕМ"):
    rows = [[*HEAD[:2], HEAD[3], own, label], [N] * 4 + ["Тип", "Довжина, м"], ["a", "ААБл", 1990, value, "x", 12]]
    return register(rows, "A1:A2 B1:B2 C1:C2 D1:D2 E1:F1")


@pytest.mark.parametrize("label", ["Ремонтна вставка", "ПЛ", "Повітряна лінія", "Контрольний кабель", "Switchgear"])
def test_the_length_of_something_else_is_not_the_cables(register, audit, label):
    path = tiered(register, label, "Траса, км", 5)
    assert refusals(audit, path) == ["whose-column"]
    assert lengths(audit(path, {"Траса, км": "length_m"})) == {"a": 5000}
    assert lengths(audit(path, {f"{label} Довжина, м": "length_m"})) == {"a": 12}


def test_an_unknown_tier_is_a_doubt(register, audit):
    assert "unknown-tier" in warned(audit(tiered(register, "Шлейф")))
    assert "unknown-tier" not in warned(audit(tiered(register, "Шлейф"), {"Шлейф Довжина, м": "length_m"}))
    assert "unknown-tier" not in warned(audit(tiered(register, "Технічні дані кабелю")))
    assert refusals(audit, tiered(register, "Шлейф", "Траса, км", 5)) == ["column-twice"]


@pytest.mark.parametrize(("label", "code"), [("Реконструкція", "whose-column"), ("Друга черга", "column-twice")])
def test_a_later_year_under_a_tier_makes_no_cable_younger(register, audit, label, code):
    rows = [[*HEAD[:3], "Рік", label], [N] * 4 + ["Обсяг", "Рік введення"], ["a", "АПвП", 100, 1995, "x", 2020]]
    path = register(rows, "A1:A2 B1:B2 C1:C2 D1:D2 E1:F1")
    assert refusals(audit, path) == [code]
    assert str(audit(path, {"Рік": "commissioned"})["cable-fire"].inputs["commissioned"][0]) == "1995-01-01"


def test_a_qualified_date_retires_no_cable(register, audit):
    cables = [["a", "ААБл", 100, 1990, 2020], ["b", "ААБл", 100, 1990]]
    planned = register([[*HEAD, "Decommissioning date (planned)"], *cables])
    repairs = [[*HEAD, "Ремонт"], [N] * 4 + ["Виведено з експлуатації", "Причина"], *cables]
    for path in (planned, register(repairs, "A1:A2 B1:B2 C1:C2 D1:D2 E1:F1")):
        assert list(lengths(results := audit(path))) == ["a", "b"] and "maybe-retired" in warned(results)
    assert list(lengths(audit(planned, {"Decommissioning date (planned)": "retired"}))) == ["b"]


@pytest.fixture(params=["A1:A2 B1:B2 C1:D1 E1:E2", "C1:D1", ""])
def parted(request, register):
    rows = lambda labels: [[*HEAD[:3], N, HEAD[3]], [N, N, *labels], ["a", "ААБл", 100, 400, 1990]]  # noqa: E731
    return lambda *labels: register(rows(labels), request.param)


@pytest.mark.parametrize("labels", [("у землі", "всього"), ("ПЛ", "КЛ")])
def test_of_a_length_in_parts_the_cables_whole_is_read(parted, audit, labels):
    assert lengths(audit(parted(*labels))) == {"a": 400}


def test_other_parts_are_chosen_or_added_by_aliases(parted, audit):
    path = parted("у землі", "у каналі")
    assert refusals(audit, path) == refusals(audit, path, {"Довжина, м": "length_m"}) == ["column-in-parts"]
    both = {"Довжина, м у землі": "length_m", "Довжина, м у каналі": "Length, m"}
    assert lengths(audit(path, both)) == {"a": 500}
    assert lengths(audit(path, both | {"Довжина, м у землі": "ignore"})) == {"a": 400}


SECTIONS = [["ААБл", 500, 1990], ["АСБ", 700, 1970], ["ААБл", 300, 1990]]


def sectioned(headers, names):
    return [[*headers, *HEAD[1:]], *([*name, *section] for name, section in zip(names, SECTIONS, strict=True))]


@pytest.mark.parametrize("ditto", ["-//-", '"', "те саме"])
def test_a_ditto_mark_goes_on_with_the_line(register, audit, ditto):
    assert lengths(audit(register(sectioned(HEAD[:1], [["Ф1"], [ditto], ["Ф2"]])))) == {"Ф1": 1200, "Ф2": 300}


@pytest.mark.parametrize(("second", "code"), [("Ф1", "repeated"), (N, "blank-name")])
def test_a_name_for_several_rows_is_offered_as_their_line(register, audit, second, code):
    path = register(sectioned(HEAD[:1], [["Ф1"], [second], ["Ф2"]]))
    with pytest.raises(normcheck.InputError, match="“Назва КЛ” as line_id") as caught:
        audit(path)
    assert [problem.code for problem in caught.value.problems] == [code]
    assert lengths(from_starter(path)[1]()) == {"Ф1": 1200, "Ф2": 300}


@pytest.mark.parametrize(
    ("headers", "names", "merges"),
    [
        (["№"], [[1], [N], [2]], "A2:A3"),
        (["№ з/п"], [[1], [N], [2]], ""),
        (["Приєднання"], [["Ф1"], ["Ф1"], ["Ф2"]], ""),
        (["Від", "До"], [["ТП1", "ТП2"], [N, N], ["ТП1", "ТП3"]], "A2:A3 B2:B3"),
    ],
)
def test_the_owners_own_column_may_name_lines(register, book, headers, names, merges):
    path = register(sectioned(headers, names), merges)
    # Each section passes with this factor, but the two together would not.
    factor = book(assumptions=[{"sheet": "cable-fire", "input": "p_protection", "value": 9e-5, "basis": "Study"}])
    assert "maybe-lines" in warned(normcheck.check(path, with_files=[factor], as_of=AS_OF))
    assert list(lengths(from_starter(path)[1]()).values()) == [1200, 300]


def test_plain_row_numbers_raise_no_warning(register, audit):
    results = audit(register(sectioned(["№ з/п"], [[1], [2], [3]])))
    assert not warned(results) & {"maybe-lines", "unused"} and all(remark.say for remark in results.remarks)


def test_each_sheet_gets_its_own_unit(register):
    head = ["Назва КЛ", "Марка", "Довжина", "Рік вводу"]
    guesses, run = from_starter(register([head, ["a", "ААБл", 450, 1990]], south=[head, ["b", "ААБл", 4.2, 1990]]))
    assert guesses == {"north!Довжина": "Length, m", "south!Довжина": "Length, km"}
    assert lengths(run()) == {"a": 450, "b": 4200}


def test_a_column_of_units_serves_row_by_row(register, audit):
    rows = [["id", "Марка", "Од. вим.", "Кількість", "Рік вводу"], ["a", "ВВГ", "км", 0.85, 1990]]
    path = register([*rows, ["b", "ВВГ", "м", "300", 1990]])
    assert lengths(from_starter(path)[1]()) == {"a": 850, "b": 300}
    assert refusals(audit, register([*rows, ["b", "ВВГ", N, 3, 1990]]), {"Кількість": "length_m"}) == ["no-unit"]


@pytest.mark.parametrize(
    ("heading", "metres", "code"),
    [("КЛ 35 кВ (довжина в км)", 3500, "unit-from-heading"), ("КЛ 35 кВ, км", 3.5, "unit-in-heading")],
)
def test_a_heading_among_the_rows_may_give_a_unit(register, audit, heading, metres, code):
    rows = [
        HEAD,
        ["a", "ААБл", 50, 1990],
        [heading],
        ["b", "ААБл", 3.5, 1990],
        ["Разом 2,5 км"],
        ["c", "АСБ", 70, 1990],
    ]
    results = audit(register(rows, "A3:D3 A5:D5"))
    assert lengths(results) == {"a": 50, "b": metres, "c": 70} and code in warned(results)


def test_a_year_of_service_that_is_a_date(register):
    guesses, run = from_starter(register([[*HEAD[:3], "Рік експлуатації"], ["a", "ААБл", 100, 1990]]))
    assert guesses == {"Рік експлуатації": "Commissioned"} and lengths(run()) == {"a": 100}


def test_assumptions_make_no_life_sheet_of_a_district(register, audit):
    lines = [["sheet", "input", "value"], ["insulation-life", "material", "pvc-thermal"]]
    south = [["id", "Марка", "Траса", "Рік", "load_a"], ["b", "ВВГ", 200, 1990, 50]]
    path = register([HEAD, ["a", "ВВГ", 100, 1990]], south=south, assumptions=lines)
    with pytest.raises(normcheck.InputError) as caught:
        audit(path)
    assert [problem.code for problem in caught.value.problems if problem.sheet == "south"] == ["lost-district"]


def test_starter_settings_ask_at_once_for_the_count_of_an_unknown_mark(register):
    path = register([HEAD, ["a", "ААБл 3х120, АПвП 3х120", 100, 1990]])
    assert from_starter(path)[0] == {}
    lines = openpyxl.load_workbook(path.with_name("starter.xlsx"))["assumptions"].values
    assert [line[5] for line in lines if line[1] == "parallel"] == ["ААБл 3х120, АПвП 3х120"]
