"""File formats, told apart by content, and the limits on them."""

import re
import shutil
import subprocess
import zipfile
from datetime import date, datetime

import pytest
from books import AS_OF, CABLE, CASES, EXAMPLE_NAMES, EXAMPLES, PUBLIC, needs_public, outcomes, repack, write_book

import normcheck
from normcheck.inputs import limits
from normcheck.inputs.files import read_grids
from normcheck.inputs.grid import ErrorCell

SAVED = CASES / "as-saved"
FAULTS = {"error-cell.xlsx": ("E3", "error-value"), "length-became-a-date.xlsx": ("C4", "date-in-number")}
CSV = (SAVED / "windows-1251.csv").read_bytes().decode("cp1251")


def results(path):
    return outcomes(normcheck.check(path, as_of=AS_OF))


def problems(path):
    with pytest.raises(normcheck.InputError) as caught:
        normcheck.check(path)
    return [(problem.cell, problem.code) for problem in caught.value.problems]


@pytest.mark.parametrize("path", sorted(SAVED.iterdir()), ids=lambda path: path.name)
def test_a_register_as_people_save_it(path):
    if path.name in FAULTS:
        assert problems(path) == [FAULTS[path.name]]
    else:
        assert results(path) == results(SAVED / "clean.xlsx")
        assert results(path)[0] == ("007", "pass", 14e-6 * 1250.5 * 5e-5)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1251"])
@pytest.mark.parametrize(
    "text", [CSV, CSV.replace(";", "\t"), CSV.replace(",", ".").replace(";", ",")], ids=["semicolon", "tab", "comma"]
)
def test_text_tables_under_any_name(tmp_path, text, encoding):
    (path := tmp_path / "export.xls").write_bytes(text.encode(encoding))
    assert results(path) == results(SAVED / "clean.xlsx")


def test_an_unquoted_decimal_comma_is_not_read_as_two_cells(tmp_path):
    (path := tmp_path / "a.csv").write_text(
        "id,insulation,commissioned,length_m\nA,paper,2016,0,5\nB,paper,2016,12,5\n"
    )
    assert ("E3", "row-too-long") in problems(path)


def strict(name, data):
    data = data.replace(
        b"schemas.openxmlformats.org/spreadsheetml/2006/main", b"purl.oclc.org/ooxml/spreadsheetml/main"
    )
    return name, data.replace(
        b"schemas.openxmlformats.org/officeDocument/2006/relationships",
        b"purl.oclc.org/ooxml/officeDocument/relationships",
    )


EMPTY_ROWS = b"".join(b'<row r="%d"/>' % row for row in range(5, 1_048_577))
ODDITIES = {
    "strict": strict,
    "macros": lambda name, data: (
        name,
        re.sub(rb"openxmlformats[\w.-]+sheet\.main", b"ms-excel.sheet.macroEnabled.main", data),
    ),
    "renamed parts": lambda name, data: (
        name.replace("worksheets/sheet1", "Data"),
        data.replace(b"worksheets/sheet1", b"Data"),
    ),
    "broken styles": lambda name, data: (name, data[:200] + b"<<" if "styles" in name else data),
    "a million empty rows": lambda name, data: (name, data.replace(b"</sheetData>", EMPTY_ROWS + b"</sheetData>")),
}


@pytest.mark.parametrize("oddity", ODDITIES)
def test_odd_packages(tmp_path, oddity):
    assert results(repack(SAVED / "clean.xlsx", tmp_path / "odd.xlsm", ODDITIES[oddity])) == results(
        SAVED / "clean.xlsx"
    )


@pytest.mark.parametrize(
    ("data", "code"),
    [
        ((SAVED / "clean.xlsx").read_bytes()[:2000], "damaged"),
        (b"<!DOCTYPE html>\n<table><tr><td>id", "html-file"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + "EncryptedPackage".encode("utf-16-le"), "encrypted"),
        (b"%PDF-1.7", "pdf-file"),
        (b"", "empty-file"),
        (CSV.encode() + b"caf\xe9", "mixed-encoding"),
        (CSV.encode() + b"a\0b", "null-character"),
        (bytes(range(256)) * 9, "unknown-format"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_named_for_what_it_is(tmp_path, data, code):
    (path := tmp_path / "book.xlsx").write_bytes(data)
    assert problems(path) == [(None, code)]


def test_a_sheet_cut_short_loses_no_rows_silently(tmp_path):
    cut = repack(
        SAVED / "clean.xlsx", tmp_path / "cut.xlsx", lambda name, data: (name, data.partition(b'<row r="4"')[0])
    )
    assert problems(cut) == [(None, "damaged")]


def test_filler_is_refused_before_it_is_unpacked(tmp_path):
    path = shutil.copy(SAVED / "clean.xlsx", tmp_path / "large.xlsx")
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/filler.xml", bytes(limits.RATIO_APPLIES_FROM_BYTES + 1))
    assert problems(path) == [(None, "unpacks-too-large")]


def test_a_stray_value_in_the_last_cell_is_named(book):
    path = book(cable_fire=[CABLE], edit=lambda sheet: sheet.cell(1_048_576, 16_384, 1))
    assert problems(path) == [("XFD1048576", "too-many-cells")]


def test_text_past_the_limit_is_refused(tmp_path):
    (path := tmp_path / "a.csv").write_text(f"id;insulation;length_m;service_year;basis\nA;paper;1;1;{'x' * 40_000}\n")
    assert problems(path) == [("E2", "text-too-long")]


@pytest.mark.skipif(not shutil.which("soffice"), reason="LibreOffice is not installed")
@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_workbooks_saved_again_by_libreoffice(tmp_path, suffix):
    def formats(sheet):
        sheet["A2"].number_format, sheet["C2"].number_format, sheet["E2"].number_format = "000", '0.0" км"', "0.00%"
        sheet.row_dimensions[2].hidden = True

    formatted = write_book(tmp_path / "formatted.xlsx", {"cable_fire": [CABLE | {"id": 7, "length_m": 0.1}]}, formats)
    faulty = write_book(tmp_path / "faulty.xlsx", {"cable_fire": [CABLE | {"p_protection": "=1/0"}]})
    books = [formatted, *(EXAMPLES / f"{name}.xlsx" for name in EXAMPLE_NAMES)]
    profile = f"-env:UserInstallation={(tmp_path / 'profile').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", suffix, "--outdir", tmp_path / "again", faulty, *books]
    subprocess.run(command, check=True, capture_output=True)
    for path in books:
        assert results(tmp_path / "again" / f"{path.stem}.{suffix}") == results(path)
    assert results(formatted) == [("007", "pass", 7e-7)]
    assert problems(tmp_path / "again" / f"faulty.{suffix}") == [("E2", "error-value")]


@needs_public
def test_other_peoples_workbooks_open_and_hold_nothing_to_check():
    found = {path.stem: problems(path) for path in (PUBLIC / "workbooks").iterdir()}
    assert found.pop("calamine__pass_protected") == [(None, "encrypted")]
    # A sheet that looks like a table is also told which of its headers were not understood.
    found = {name: [problem for problem in found[name] if problem[1] != "unknown-table"] for name in found}
    assert found == {name: [(None, "nothing-to-check")] for name in found} and len(found) >= 20


@needs_public
def test_other_peoples_workbooks_are_seen_rightly():
    def grids(pattern):
        return read_grids(next((PUBLIC / "workbooks").glob(f"*{pattern}*")).read_bytes(), "")

    shapes = {
        "issue_174": (2, 11),
        "google": (151, 5),
        "InvalidDimension": (9, 3),
        "backslash": (10, 10),
        "strict": (10, 10),
    }
    assert {name: (grids(name)[0].rows[-1] + 1, grids(name)[0].cells.shape[1]) for name in shapes} == shapes
    assert [type(cell) for cell in grids("errors")[0].cells[:7, 0]] == [ErrorCell] * 7
    assert grids("missing-v-node")[0].cells[1, 2].is_formula
    assert [grids(name)[0].cells[0, 0] for name in ("issue_419", "date_1904")] == ["Hello", date(2021, 1, 1)]
    assert grids("x000D")[0].cells[0, 0].split() == ["ABC", "DEF"]
    assert set(grids("dates-1904")[0].cells.ravel()) == {datetime(2000, 1, 1)}
    assert len(grids("merged_range")[0].merged) == 9
    assert {grid.name: len(grid.rows) for grid in grids("covid")}["casi_prelievo_diagnosi"] == 482
