"""The results workbook, read back by other libraries."""

import random
from io import BytesIO

import numpy as np
import openpyxl
import pytest
from books import CASES
from python_calamine import CalamineWorkbook

import normcheck
from normcheck.reports import phrases
from normcheck.reports.spreadsheet import xlsx_writer
from normcheck.reports.spreadsheet.results_workbook import round_column_to_safe_side
from normcheck.reports.spreadsheet.xlsx_writer import EncodedTexts, XlsxColumn, write_tables


def written(*columns):
    write_tables(stream := BytesIO(), [("a & b", columns)], lambda share: None)
    return BytesIO(stream.getvalue())


@pytest.fixture(scope="module")
def results():
    return normcheck.check(CASES / "register" / "register.xlsx", with_files=[CASES / "register" / "settings.xlsx"])


def test_any_numbers_and_texts_come_back_in_their_cells_over_several_sheets(monkeypatch):
    monkeypatch.setattr(xlsx_writer, "SHEET_ROWS", 120)
    monkeypatch.setattr(xlsx_writer, "_BLOCK_ROWS", 7)
    draw, size = random.Random(0), 300
    numbers = [
        draw.choice([np.nan, np.inf, 3.0, draw.uniform(-1, 1) * 10 ** draw.randint(-300, 300)]) for _ in range(size)
    ]
    pieces = ["=", "<", "&", '"', ",", " ", "Ї", "\n", "\x07", "_x0041_", "null", "🔥"]
    texts = ["".join(draw.choices(pieces, k=draw.choice([0, 0, 4]))) for _ in range(size)]
    columns = (
        XlsxColumn("n", np.arange(size)),
        XlsxColumn("=x", np.array(numbers), EncodedTexts.of(texts)),
        XlsxColumn("c", np.ones(size)),
    )
    book = CalamineWorkbook.from_filelike(written(*columns))
    assert book.sheet_names == ["a & b", "a & b (2)", "a & b (3)"]
    sheets = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
    assert {tuple(sheet[0]) for sheet in sheets} == {("n", "=x", "c")}
    assert [row for sheet in sheets for row in sheet[1:]] == [
        [row, text or (number if np.isfinite(number) else ""), 1]
        for row, (text, number) in enumerate(zip(texts, numbers, strict=True))
    ]


def test_text_like_a_formula_stays_text_when_it_is_edited():
    cell = openpyxl.load_workbook(written(XlsxColumn("id", texts=EncodedTexts.of(["a", "=1+1"])))).active["A3"]
    assert (cell.value, cell.data_type, cell.quotePrefix) == ("=1+1", "s", True)


@pytest.mark.parametrize("key", ["max_length_m", "max_temperature_c", "inspect_by_year"])
def test_a_column_of_remedies_is_rounded_as_each_would_be(key):
    draw = np.random.default_rng(0)
    values = np.concatenate([10 ** draw.uniform(-9, 5, 500), draw.uniform(-5, 5, 3000), np.arange(3000) * 0.001])
    values = np.concatenate([values, np.nextafter(values, -np.inf)])
    assert round_column_to_safe_side(key, values).tolist() == [
        phrases.round_to_safe_side(key, value) for value in values.tolist()
    ]


def test_it_has_every_row_warning_section_assumption_and_row_left_out(results, tmp_path):
    normcheck.save(results, xlsx=tmp_path / "out.xlsx")
    rows = {sheet.title: list(sheet.values)[1:] for sheet in openpyxl.load_workbook(tmp_path / "out.xlsx")}
    for name, check in results.checks.items():
        expected = [(row.id, row.verdict, row.value, row.limit, row.utilisation) for row in check]
        assert [row[:5] for row in rows[name]] == expected
    assert [row[0] for row in rows["Warnings"]] == [warning.text for warning in results.warnings]
    assert ("КЛ-6", "Cable checks", "Overhead, not a cable") in rows["Left out"] and len(rows["Left out"]) == 25
    assert [row[4] for row in rows["Assumptions"]] == [line.rows for line in results.assumptions]
    line = next(row for row in results["cable-fire"] if row.id == "Ф-1")
    sections = [row for row in rows["Sections"] if row[0] == "Ф-1" and row[3].startswith("Cable fire")]
    assert [row[1] for row in sections] == ["КЛ-3", "КЛ-4", "КЛ-5"]
    assert sum(row[4] for row in sections) == pytest.approx(line.value)
    assert {source.sha256 for source in results.sources} <= {row[1] for row in rows["Summary"]}
