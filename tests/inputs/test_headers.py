"""Headers as owners write them: their names, their units, and two that could be one input."""

import pytest
from books import AS_OF, CABLE, CASES, LINE

import normcheck
from normcheck.checks.catalogue import TABLES
from normcheck.inputs.headers import match_header
from normcheck.inputs.names import Aliases

FAULTS = CASES / "faults"
REST = {key: value for key, value in CABLE.items() if key != "length_m"}


def length(results):
    return results["cable-fire"].inputs["length_m"][0]


def warned(results):
    return [warning.code for warning in results.warnings]


@pytest.mark.parametrize(
    ("key", "headers"),
    [
        ("id", "Диспетчерське найменування|Найменування КЛ|Cable No.|№ кабелю|Обозначение кабеля"),
        ("insulation", "Марка та переріз кабелю|Марка и сечение кабеля|Марка, переріз|Cable type|Тип изоляции"),
        ("length_m", "Довжина кабельної лінії, км|Протяжённость КЛ, м|length_km|Route length (m)|L, м"),
        ("commissioned", "installation_year|Рік введення КЛ в експлуатацію|Год прокладки|Year of installation"),
        (None, "№ з/п|№ п/п|№|No.|type|Спосіб прокладання|Марка муфти|Довжина труби, м|Рік останнього ремонту"),
    ],
)
def test_the_usual_headers(key, headers):
    found = {text: match_header(text, TABLES["cable-fire"], Aliases()) for text in headers.split("|")}
    assert {text: heading and heading.key for text, heading in found.items()} == dict.fromkeys(found, key)


def test_a_header_that_is_a_unit():
    assert normcheck.check(FAULTS / "header-is-a-unit.xlsx", as_of=AS_OF)["cable-fire"].inputs["length_m"][0] == 2000


@pytest.mark.parametrize(
    "header", ["km", "КМ", "Span_km", "SpanKm", "km of cable", "Траса (км) факт", "КЛ 10 кВ в км", "Kilometres", "[km]"]
)
@pytest.mark.parametrize("means", ["length_m", "Length, m"])
def test_a_unit_anywhere_in_an_aliased_header_converts(check, header, means):
    assert length(check(cable_fire=[REST | {header: 2}], aliases=[{"text": header, "means": means}])) == 2000


@pytest.mark.parametrize(
    "header", ["Length_dm", "inches", "Траса, тис. м", "Span x1000 m", "Hours", "m or km", "Span (furlong)"]
)
def test_a_unit_that_does_not_convert_is_refused(refused, header):
    found = refused(cable_fire=[REST | {header: 2}], aliases=[{"text": header, "means": "length_m"}])
    assert found == [("E1", "unknown-unit")]


@pytest.mark.parametrize(("header", "metres"), [("Length_ft", 0.6096), ("Feet run", 0.6096), ("miles", 3218.688)])
def test_feet_and_miles_convert(check, header, metres):
    results = check(cable_fire=[REST | {header: 2}], aliases=[{"text": header, "means": "length_m"}])
    assert length(results) == pytest.approx(metres)


def test_aliased_hours_are_not_years(check, refused):
    line = {key: value for key, value in LINE.items() if key != "used_mean_years"} | {"Hours": 175_200}
    results = check(residual_life=[line], aliases=[{"text": "Hours", "means": "used_mean_years"}])
    assert results["residual-life"].inputs["used_mean_years"][0] == pytest.approx(20)
    cable = {key: value for key, value in CABLE.items() if key != "service_year"} | {"Age_months": 24}
    found = refused(cable_fire=[cable], aliases=[{"text": "Age_months", "means": "service_year"}])
    assert found == [("E1", "no-unit-expected")]


def test_a_conduit_is_not_the_cable():
    assert length(normcheck.check(FAULTS / "conduit-length.xlsx", as_of=AS_OF)) == 140


@pytest.mark.parametrize("merges", [[], ["C1:D1", "E1:F1"], ["A1:A2", "B1:B2", "C1:D1", "E1:F1"]])
def test_the_upper_tier_counts_however_it_is_merged(book, merges):
    rows = [
        [None, None, "Труба", None, "Кабель", None],
        ["Позначення", "Рік експлуатації", "Діаметр, мм", "Довжина, м", "Марка", "Довжина, м"],
        ["Н1", 1, 25, 3, "ВВГ", 140],
    ]
    if len(merges) > 2:
        rows[0][:2] = rows[1][:2]
    path = book(cable_fire=rows, edit=lambda sheet: [sheet.merge_cells(cells) for cells in merges])
    assert length(normcheck.check(path, as_of=AS_OF)) == 140


def test_a_unit_in_the_upper_tier_converts(book):
    rows = [[None] * 3 + ["Траса, км"], ["id", "insulation", "service_year", "план", "факт"], ["a", "pvc", 1, 1, 2]]
    aliases = [{"text": "факт", "means": "length_m"}]
    path = book(cable_fire=rows, aliases=aliases, edit=lambda sheet: sheet.merge_cells("D1:E1"))
    assert length(normcheck.check(path, as_of=AS_OF)) == 2000


@pytest.mark.parametrize("rival", ["Довжина кабелю, м", "Cable length, km", "As-built length, m", "Length_ft"])
def test_neither_of_two_lengths_is_picked_silently(check, refused, rival):
    cable = REST | {"Length, m": 3, rival: 140}
    assert refused(cable_fire=[cable]) == [("F1", "column-twice")]
    assert length(check(cable_fire=[cable], aliases=[{"text": rival, "means": "ignore"}])) == 3
    chosen = check(cable_fire=[cable], aliases=[{"text": "Length, m", "means": "length_m"}])
    assert length(chosen) == 3 and "column-chosen" in warned(chosen)


@pytest.mark.parametrize(
    "extra",
    [
        {"Довжина, км": 0.1},
        {"Conduit length, m": 3},
        {"Length source": "survey"},
        {"Марка": "ААБл"},
        {"Межа балансу": "ТП"},
    ],
)
def test_a_column_that_changes_nothing_is_no_rival(check, extra):
    results = check(cable_fire=[CABLE | extra])
    assert length(results) == 100 and "column-chosen" not in warned(results)


def test_a_mark_may_not_contradict_the_insulation(refused):
    assert [code for _, code in refused(cable_fire=[CABLE | {"Марка": "ВВГ"}])] == ["column-twice"]


def test_a_unit_beside_or_above_the_numbers_is_not_dropped(check, refused):
    aliases = [{"text": "Обсяг", "means": "length_m"}]
    assert refused(cable_fire=[REST | {"Довжина, м": 2, "Од. вим.": "км"}]) == [("E1", "unit-elsewhere")]
    assert length(check(cable_fire=[REST | {"Обсяг": 2, "Од. вим.": "км"}], aliases=aliases)) == 2000
    assert length(check(cable_fire=[REST | {"Обсяг": 2, "Од. вим.": "м"}], aliases=aliases)) == 2
    rows = [["Усі довжини в км"], [], [*REST, "Обсяг"], [*REST.values(), 2]]
    assert refused(cable_fire=rows, aliases=aliases) == [("E3", "unit-elsewhere")]
    assert length(check(cable_fire=rows, aliases=[{"text": "Обсяг", "means": "Довжина, км"}])) == 2000


def test_a_line_of_units_under_an_aliased_header(check, refused):
    aliases = [{"text": "Обсяг", "means": "length_m"}]
    head, row = [*REST, "Обсяг"], [*REST.values(), 2]
    assert length(check(cable_fire=[head, [None] * 4 + ["у км"], row], aliases=aliases)) == 2000
    assert refused(cable_fire=[head, [None] * 4 + ["тис. м"], row], aliases=aliases) == [("E2", "unknown-unit")]


def test_a_part_of_a_cable_is_not_taken_for_the_whole(refused):
    rows = [[None] * 4 + ["у трубі", "відкрито"], [*REST, "Довжина, м", "Довжина, м"], [*REST.values(), 140, 3]]
    assert refused(cable_fire=rows) == [("F2", "column-twice")]


def test_a_title_is_no_upper_tier(check):
    assert length(check(cable_fire=[[None, "Трансформаторна підстанція"], [*CABLE], [*CABLE.values()]])) == 100


@pytest.mark.parametrize("age", [{"service_year": 11}, {"service_year": None, "commissioned": 2016}])
def test_an_age_under_its_key_stands_beside_another_year(check, age):
    results = check(cable_fire=[CABLE | age | {"Рік будівництва": 1990}])
    assert next(iter(results)).value == pytest.approx(next(iter(check(cable_fire=[CABLE | age]))).value)
    assert "column-chosen" in warned(results)
