"""What a cell shows outranks what it stores, and every file format gives one result."""

import random
import shutil
import subprocess

import pytest
import xlsxwriter
from books import AS_OF, CABLE, CASES, repack
from hypothesis import given
from hypothesis import strategies as st

import normcheck
from normcheck.inputs.formats.number_formats import number_format
from normcheck.inputs.grid import FormattedNumber, MaskedValue

FAULTS = CASES / "faults"
HEAD = ["id", "insulation", "length_m", "service_year", "p_protection"]
SHOWN_OTHERWISE = "shown-otherwise"
# A stored value, its number format, and the metres that it shows or the problem that it is.
LENGTHS = [
    (1.5, '0.0" km"', 1500),
    (1.5, '"km "0.0', 1500),
    (1.5, r"0.0\ \k\m", 1500),
    (1.5, 'General" км"', 1500),
    (1.5, "0.0\\ [$км-422]", 1500),
    (1.5, "[$km-409]\\ 0.0", 1500),
    (1.5, '[Blue]#,##0.00" km"_);[Red]\\(#,##0.00" km"\\);"-"', 1500),
    (1.5, '[>=100]0" m";0.0" km"', 1500),
    (150, '[>=100]0" m";0.0" km"', 150),
    (1.5, '[<1]0.0;[<100]0.0" km";0', 1500),
    (1500, '[>=1000]0.0," km";0" m"', 1500),
    (1.5, '0.0E+00" km"', 1500),
    (1.5, '# ?/?" km"', 1500),
    (1.5, '0.0" km";-0.0" km";0" km";@', 1500),
    ("1.5", '@" km"', 1500),
    ("1.5", '0;-0;0;@" km"', 1500),
    (1500.4, "#,##0", 1500.4),
    (1500, "#\\ ##0", 1500),
    (1500, "0.00E+00", 1500),
    (1500, '_-* #,##0.00\\ _₴_-;\\-* #,##0.00\\ _₴_-;_-* "-"??\\ _₴_-;_-@_-', 1500),
    (1.5, '0.0" ft"', 0.4572),
    (500, "0\\'", 152.4),
    (1.5, '0.0" dm"', "unknown-unit"),
    (1.5, '0.0" тис. м"', "unknown-unit"),
    (15, '0"00"', "unknown-unit"),
    (1500, "0.0,", SHOWN_OTHERWISE),
    (1500, '0" km "000" m"', SHOWN_OTHERWISE),
    (1500, ";;;", SHOWN_OTHERWISE),
    (1500, '"n/a"', SHOWN_OTHERWISE),
]


def read(path):
    """By id: the length and the factor that were read, or the row's problem."""
    results = normcheck.check(path, as_of=AS_OF, keep_going=True)
    problems = {int(problem.cell[1:]) - 2: problem.code for problem in results.problems}
    inputs = results["cable-fire"].inputs
    rows = zip(inputs["id"], inputs["length_m"], inputs["p_protection"], strict=True)
    return {name: problems.get(row) or (round(metres, 9), round(p, 12)) for row, (name, metres, p) in enumerate(rows)}


def write_seeded_table(path):
    """Returns what `read` should find."""
    draw, expected = random.Random(7), {}
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("cable-fire")
        sheet.write_row(0, 0, HEAD)
        styled = lambda code: book.add_format({"num_format": code})  # noqa: E731
        cases = draw.sample(LENGTHS * 3, 3 * len(LENGTHS))
        for row, (stored, code, meant) in enumerate(cases, 1):
            factor = draw.choice([0.01, 0.025, 0.5])
            sheet.write_row(row, 1, ["paper", None, draw.randint(1, 30)])
            sheet.write(row, 0, row, styled('"КЛ-"000'))
            sheet.write(row, 2, stored, styled(code))
            typed, shown = draw.choice(
                [(factor, "0.0%"), (100 * factor, '0.0" %"'), (factor, "0.0E+00"), (factor, "0.000")]
            )
            sheet.write(row, 4, typed, styled(shown))
            expected[f"КЛ-{row:03}"] = meant if isinstance(meant, str) else (meant, factor)
        row = len(cases) + 1
        sheet.merge_range(1, 1, 3, 1, "paper")
        sheet.write(2, 1, "no such mark")
        for offset, name in enumerate(["merged", "under", "raised", "struck", "error"]):
            sheet.write_row(row + offset, 0, [name, "paper", 10, 5, 0.5])
        sheet.merge_range(row, 2, row + 1, 2, 1000)
        sheet.write(row + 1, 2, 10)
        sheet.write_rich_string(row + 2, 2, "10", book.add_format({"font_script": 1}), "3")
        sheet.write_rich_string(row + 3, 2, book.add_format({"font_strikeout": 1}), "100", " 250")
        sheet.write_formula(row + 4, 2, "=1/0", None, "#DIV/0!")
    others = {"merged": (1000, 0.5), "under": "merged-quantity", "raised": (1000, 0.5), "struck": (250, 0.5)}
    return expected | others | {"error": "error-value"}


def convert(path, kind, folder):
    profile = f"-env:UserInstallation={(folder.parent / 'office-profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", folder / "again", path]
    subprocess.run(command, check=True, capture_output=True)
    return folder / "again" / f"{path.stem}.{kind.partition(':')[0]}"


needs_office = pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")


@pytest.fixture(scope="module")
def seeded(tmp_path_factory):
    path = tmp_path_factory.mktemp("shown") / "table.xlsx"
    return path, write_seeded_table(path)


def test_number_formats_merges_and_fonts(seeded):
    assert read(seeded[0]) == seeded[1]


def test_cells_that_do_not_begin_with_their_address(seeded, tmp_path):
    odd = repack(seeded[0], tmp_path / "odd.xlsx", lambda name, data: (name, data.replace(b"<c r=", b'<c cm="0" r=')))
    assert read(odd) == seeded[1]


@needs_office
@pytest.mark.parametrize("kind", ["xlsx", "xls", "ods"])
def test_every_format_gives_one_result(seeded, kind):
    assert read(convert(seeded[0], kind, seeded[0].parent)) == seeded[1]


@needs_office
def test_text_saved_as_shown_agrees_wherever_both_are_read(seeded):
    found = read(convert(seeded[0], "csv:Text - txt - csv (StarCalc):59,34,76", seeded[0].parent))
    both = [name for name, meant in seeded[1].items() if "КЛ" in name and str not in map(type, (meant, found[name]))]
    assert len(both) > 40
    for name in both:
        assert found[name] == pytest.approx(seeded[1][name], rel=1e-3), name


def test_a_unit_in_any_part_of_a_format():
    assert {metres for metres, _ in read(FAULTS / "unit-in-format.ods").values()} == {1500}


@pytest.mark.parametrize(
    ("name", "cell", "code"),
    [("error-stored-as-zero.ods", "E2", "error-value"), ("value-under-a-merge.xlsx", "C3", "merged-quantity")],
)
def test_what_is_stored_out_of_sight_is_not_read(name, cell, code):
    with pytest.raises(normcheck.InputError) as caught:
        normcheck.check(FAULTS / name)
    assert [(problem.cell, problem.code) for problem in caught.value.problems] == [(cell, code)]


@pytest.mark.parametrize("kind", ["", pytest.param("ods", marks=needs_office)])
def test_a_unit_that_a_rule_may_show_is_not_dropped(tmp_path, kind):
    with xlsxwriter.Workbook(path := tmp_path / "rule.xlsx") as book:
        sheet = book.add_worksheet("cable-fire")
        sheet.write_row(0, 0, HEAD)
        sheet.write_row(1, 0, ["a", "paper", 1.5, 5, 0.5])
        rule = {"type": "cell", "criteria": "<", "value": 10, "format": book.add_format({"num_format": '0.0" km"'})}
        sheet.conditional_format("C2:C9", rule)
    assert read(convert(path, kind, tmp_path) if kind else path)["a"] in (SHOWN_OTHERWISE, (1500, 0.5))


def test_a_merged_date_holds_for_each_row(book):
    rows = [{"id": name, "insulation": "pvc", "length_m": 5, "commissioned": 1990} for name in "ab"]
    results = normcheck.check(book(cable_fire=rows, edit=lambda sheet: sheet.merge_cells("D2:D3")), as_of=AS_OF)
    assert results["cable-fire"].inputs["commissioned"].astype(str).tolist() == ["1990-01-01"] * 2


TEXTS = {
    "marks": ["ААБл-1", "АСБ-2", "КЛ-3"],
    "names": ["Північна-1", "ТП Залізнична", "Єлисаветград"],
    "capitals": ["КЛ ТП-1", "РП ЦЕНТР", "ПС ЗАВОД"],
    "lower": ["ввод 1", "резерв", "насосная"],
    "short": ["Ф-1", "Ф-2"],
    "western": ["Süd-1", "Ås-2"],
    "french": ["Château", "Île-Été"],
}


@pytest.mark.parametrize(
    ("kind", "encoding"),
    [(kind, "cp1252") for kind in ("western", "french")]
    + [(kind, page) for kind in list(TEXTS)[:5] for page in ("cp1251", "cp866", "koi8_u")],
)
def test_a_code_page_is_found_or_the_doubt_is_stated(tmp_path, kind, encoding):
    ids = [name.replace("і", "i") if encoding == "cp866" else name for name in TEXTS[kind]]
    lines = [";".join(HEAD), *(f"{name};paper;10;5;0.5" for name in ids)]
    (path := tmp_path / "a.csv").write_bytes("\r\n".join(lines).encode(encoding))
    results = normcheck.check(path, as_of=AS_OF)
    warned = "code-page" in [warning.code for warning in results.warnings]
    assert [row.id for row in results] == ids or (kind == "short" and warned)
    # DOS 866 and DOS 1125 differ only in rare letters, such as Є.
    assert not (warned and kind == "names" and encoding != "cp866")


def test_text_parted_by_spaces(tmp_path):
    (path := tmp_path / "a.txt").write_text('id insulation  length_m service_year\n"Line 1"  paper 12,5 3 \n\n')
    assert read(path) == {"Line 1": (12.5, 1)}


def test_an_element_named_total():
    assert next(iter(normcheck.check(FAULTS / "element-named-total.xlsx"))).value == pytest.approx(0.99)


@pytest.mark.parametrize("name", ["Total feeder", "Sum pump", "Разом з ТП-5"])
def test_an_unfinished_item_named_like_a_total_is_not_dropped(refused, name):
    assert refused(cable_fire=[CABLE, CABLE | {"id": name, "insulation": None}]) == [("B3", "blank")]


@pytest.mark.parametrize("label", ["Разом", "Всього КЛ 10 кВ", "Total for the district", "Grand total", "Total North"])
def test_a_total_is_known_by_its_label_or_its_sum(check, label):
    rows = [CABLE, CABLE | {"id": "L-2"}, {"id": label, "length_m": 200}]
    assert [row.id for row in check(cable_fire=rows)] == ["L-1", "L-2"]


def test_a_feeder_that_rows_share_may_be_their_line(check):
    rows = [CABLE | {"id": name, "Фідер": "Ф-1"} for name in "ab"]
    assert [(w.cell, w.count) for w in check(cable_fire=rows).warnings if w.code == "maybe-lines"] == [("F1", 1)]
    assert "maybe-lines" not in [warning.code for warning in check(cable_fire=rows[:1]).warnings]


FORMAT_PIECES = [*'0#?.,;%@/"\\_* -(', '" km"', "[>1]", "[<=.]", "[$km-409]", "[", "]", "[Red]", "E+", "General", "8"]


@given(st.lists(st.sampled_from(FORMAT_PIECES), max_size=10).map("".join), st.sampled_from([0.0, 1.5, -2.0, "7"]))
def test_any_format_gives_a_cell(code, value):
    style = number_format(code)
    assert isinstance(style.show(value) if style else value, float | str | FormattedNumber | MaskedValue)
