"""Registers as people lay them out: the clean file's result, or a message that names the cell."""

import pytest
from books import AS_OF, CABLE, INSULATION, LINE, MODELS, TUNNEL, numbered, outcomes

import normcheck

HEAD = ["id", "insulation", "length_m", "commissioned", "p_protection"]
ROWS = [["007", "paper", 1250.5, 2016, 5e-5], ["NA", "paper", 80, 2019, 0.01], ["КЛ-3", "pe", 42.5, 2001, 0.025]]
LAYOUTS = {
    "titles and gaps": [[None, "Реєстр кабелів"], [], *([None, *row] for row in (HEAD, ROWS[0], [], *ROWS[1:]))],
    "sideways": [list(line) for line in zip(HEAD, *ROWS, strict=True)],
    "reordered with extras": [
        [*row[::-1], extra] for row, extra in zip([HEAD, *ROWS], ["owner", 1, 2, 3], strict=True)
    ],
    "totals": [HEAD, *ROWS, ["Разом:", None, 1373]],
    "unlabelled totals": [HEAD, *ROWS, [None, None, 1373]],
    "numbered columns": [HEAD, [1, 2, 3, 4, 5], *ROWS],
    "repeated header": [HEAD, ROWS[0], HEAD, *ROWS[1:]],
    "units below": [["ID", "Insulation", "Length", "Commissioned", "Protection fails"], [None, None, "m"], *ROWS],
    "Ukrainian": [["Позначення", "МАРКА КАБЕЛЮ", "Довжина, м", "Рік введення", "Відмова  захисту"], *ROWS],
}


@pytest.fixture
def clean(check):
    return outcomes(check(cable_fire=[HEAD, *ROWS]))


def remarks(results):
    return [remark.code for remark in results.remarks]


@pytest.mark.parametrize("sheet", ["cable_fire", "Пожежа кабелю", "Аркуш1"])
@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(check, clean, layout, sheet):
    assert outcomes(check(**{sheet: LAYOUTS[layout]})) == clean


def test_merged_headers_and_labels_repeat(book, clean):
    def merge(sheet):
        for cells in ("A1:A2", "B1:B2", "C1:D1", "E1:E2", "B3:B4"):
            sheet.merge_cells(cells)

    rows = [["id", "insulation", "Лінія", None, "p_protection"], [None, None, "length_m", "commissioned"], *ROWS]
    assert outcomes(normcheck.check(book(cable_fire=rows, edit=merge), as_of=AS_OF)) == clean


@pytest.mark.parametrize("cells", ["C2:C3", "E2:E3"])
def test_merged_quantities_do_not_repeat(book, cells):
    with pytest.raises(normcheck.InputError) as caught:
        normcheck.check(book(cable_fire=[HEAD, *ROWS], edit=lambda sheet: sheet.merge_cells(cells)))
    assert [(p.cell, p.code) for p in caught.value.problems] == [(cells[3:], "merged-quantity")]


def test_hidden_rows_are_included_and_counted(book, clean):
    path = book(cable_fire=[HEAD, *ROWS], edit=lambda sheet: sheet.row_dimensions.group(3, 4, hidden=True))
    results = normcheck.check(path, as_of=AS_OF)
    assert (outcomes(results), [dict(remark.arguments) for remark in results.remarks]) == (clean, [{"count": 2}])


def test_whatever_is_not_used_is_listed(check):
    results = check(cable_fire=[CABLE | {"owner": "shop 2"}], notes=[["call back"]], ageing_models=MODELS[:1])
    assert sorted(remarks(results)) == ["unused-column", "unused-group", "unused-sheet"]


def test_a_line_named_like_a_total_is_still_checked(check):
    assert [row.id for row in check(cable_fire=[CABLE, CABLE | {"id": "Total feeder"}])] == ["L-1", "Total feeder"]


@pytest.mark.parametrize(
    ("typed", "meant"), [("p_protecton", "p_protection"), ("limt", "limit"), ("design_life", None)]
)
def test_a_near_miss_never_becomes_a_default(check, typed, meant):
    with pytest.raises(normcheck.InputError, match=meant or "does not state its unit"):
        check(cable_fire=[[*HEAD[:4], typed], [*ROWS[0][:4], 1]])


def test_an_unfinished_item_is_not_taken_for_a_total(refused):
    unfinished = CABLE | {"id": "L-2", "insulation": None, "description": "Total replacement planned"}
    assert refused(cable_fire=[CABLE, unfinished]) == [("B3", "blank")]


def test_a_second_register_is_not_dropped(check):
    assert [row.id for row in check(cable_fire=[CABLE], more=[CABLE | {"id": "L-2"}])] == ["L-1", "L-2"]


def test_ids_are_unique_or_else_row_numbers(check, refused):
    assert refused(cable_fire=[CABLE | {"id": "KC-1"}, CABLE | {"id": "кс-1"}]) == [("A3", "repeated")]
    assert [row.id for row in check(cable_fire=[row[1:] for row in (HEAD, *ROWS)])] == ["2", "3", "4"]


@pytest.mark.parametrize(
    ("sheet", "row", "key", "number", "unit", "label"),
    [
        ("cable_fire", CABLE, "length_m", 0.1, "km", "length"),
        ("cable_fire", CABLE, "p_protection", 0.05, "%", "p_protection"),
        ("residual_life", LINE, "used_mean_years", 175_200, "hours", "Mean resource used"),
        ("insulation_life", INSULATION, "temperature_c", 333.15, "K", "Температура"),
        ("tunnel_lining", TUNNEL, "surge_rejection_mpa", 344, "кПа", "Surge on load rejection"),
        ("tunnel_lining", TUNNEL, "steel_mean_mpa", 450 / 0.0980665, "kgf/cm²", "steel_mean"),
        ("tunnel_lining", TUNNEL, "rebar_area_mm2_m", 49.26, "см²/м", "Площа кільцевої арматури"),
    ],
)
def test_units_convert_from_the_header_or_the_cell(check, sheet, row, key, number, unit, label):
    others = {name: value for name, value in row.items() if name != key}
    for changed in (others | {f"{label}, {unit}": number}, others | {key: f"{number} {unit}"}):
        assert outcomes(check(**{sheet: [changed]})) == outcomes(check(**{sheet: [row]}))


def test_kilojoules_per_mole_convert(check):
    models = [{"material": "m", "model": "arrhenius", "Activation energy (kJ/mol)": 98}]
    own, built_in = check(insulation_life=numbered(INSULATION, [{"material": "m"}, {}]), ageing_models=models)
    assert own.value == pytest.approx(built_in.value)


@pytest.mark.parametrize(
    ("cell", "code"),
    [
        ("12 dm", "unknown-unit"),
        ("1,234", "ambiguous-number"),
        ("nan", "not-a-number"),
        (True, "not-a-number"),
        ("#N/A", "error-value"),
        ("=B1*2", "no-stored-result"),
        (None, "blank"),
        ("−5", "out-of-range"),
    ],
)
def test_cells_that_are_problems(refused, cell, code):
    assert refused(cable_fire=[CABLE | {"length_m": cell}]) == [("C2", code)]


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B1*2", "nan"])
def test_an_optional_cell_that_is_faulty_is_not_a_blank(refused, cell):
    assert [place for place, _ in refused(cable_fire=[CABLE | {"design_life_years": cell}])] == ["F2"]


@pytest.mark.parametrize(("witness", "length"), [("42,5", 1.234), ("1,000.5", 1234)])
def test_the_column_settles_a_comma(check, witness, length):
    results = check(cable_fire=numbered(CABLE, [{"length_m": "1,234"}, {"length_m": witness}]))
    assert results["cable-fire"].inputs["length_m"][0] == length


def test_an_unknown_mark_is_refused_once_and_an_alias_settles_it(check, refused):
    rows = numbered(CABLE, [{"insulation": mark} for mark in ("КГ-1", "КГ-1", "КГ-2", "ААБл")])
    assert refused(cable_fire=rows) == [("B2", "unknown-mark"), ("B4", "unknown-mark")]
    assert [row.verdict for row in check(cable_fire=rows, keep_going=True)] == ["not-checked"] * 3 + ["pass"]
    results = check(cable_fire=rows, aliases=[{"text": "КГ*", "means": "rubber"}])
    assert list(results["cable-fire"].inputs["insulation"]) == ["rubber"] * 3 + ["paper"]
    assert remarks(results) == ["read-as"] * 3


def test_aliases_name_sheets_and_columns(check, clean):
    aliases = [["text", "means"], ["Мережа", "cable-fire"], ["Траса", "length_m"], ["Архів", "ignore"]]
    rows = [[*HEAD[:2], "Траса", *HEAD[3:]], *ROWS]
    assert outcomes(check(Мережа=rows, Архів=[HEAD, ROWS[0]], aliases=aliases)) == clean
