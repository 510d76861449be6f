"""What the PDF and the results workbook show."""

import hashlib
import json
import re

import openpyxl
import pikepdf
import pypdfium2
import pytest
from books import (
    CABLE,
    CASES,
    DEVICE,
    EXAMPLE_NAMES,
    EXAMPLES,
    INSULATION,
    LINE,
    MASK,
    TUNNEL,
    numbered,
    pages,
    printed,
)
from hypothesis import given
from hypothesis import strategies as st

import normcheck
from normcheck.inputs.numbers import parse_number
from normcheck.reports import report as report_module
from normcheck.words.figures import format_against_limit, rounded_down


@pytest.fixture
def report(check, tmp_path):
    def make(full_appendix=False, **sheets):
        normcheck.save(check(**sheets), pdf=tmp_path / "report.pdf", full_appendix=full_appendix)
        return tmp_path / "report.pdf"

    return make


def assert_inside_margins(path):
    with pypdfium2.PdfDocument(path) as pdf:
        for page in pdf:
            text = page.get_textpage()
            left, bottom, right, top = zip(*map(text.get_rect, range(text.count_rects())), strict=True)
            assert min(left) > 54 and max(right) < 555 and min(bottom) > 28 and max(top) < 812


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_an_examples_report(reports, name):
    path, source = reports(name), (EXAMPLES / f"{name}.xlsx").read_bytes()
    texts, folio = pages(path), "Сторінка {} з {}" if name.endswith("uk") else "Page {} of {}"
    for number, text in enumerate(texts, 1):
        assert (
            folio.format(number, len(texts)) in text and "EX-00" in text and hashlib.sha256(source).hexdigest() in text
        )
    assert_inside_margins(path)
    with pikepdf.open(path) as pdf:
        assert pdf.attachments[f"{name}.xlsx"].get_file().read_bytes() == source
        assert json.loads(pdf.attachments["results.json"].get_file().read_bytes())["results"]
        assert len(pdf.open_outline().root) > 5
        assert all("/FontFile2" in font.FontDescriptor for page in pdf.pages for font in page.Resources.Font.values())
        assert not any(page.get_images() for page in pdf.pages)


@pytest.mark.parametrize("name", [name for name in EXAMPLE_NAMES if name.endswith("uk")])
def test_a_ukrainian_report_has_no_english_and_no_decimal_points(reports, name):
    # A source's title stays in its own language.
    text = re.sub(r"\d Перелік посилань 1\..*?Додаток А", "", printed(reports(name)))
    text = re.sub(r"\S+\.xlsx|\w{64}|normcheck \S+|\d\d\.\d\d\.\d{4}|12\.1\.004|В\.2\.4|pvc-thermal", "", text)
    assert not re.findall(r"[a-z]{5,}|\d\.\d", text)


def test_page_one_has_the_verdict_each_check_and_the_signature_block(reports):
    first = " ".join(pages(reports("design-review"))[0].split())
    for wanted in (
        "2026-12-21",
        "✓ PASS",
        "GOST 12.1.004-91",
        "10⁻⁶",
        "DBN V.2.4-3",
        "MP-5U",
        "Prepared",
        "Checked",
        "Approved",
    ):
        assert wanted in first


def test_the_contents_point_at_their_chapters(reports):
    texts = pages(reports("design-review"))
    entries = re.findall(r"^(\d +[A-Z].+?)\s+(\d+)\r?$", "\n".join(texts[:2]).partition("Contents")[2], re.MULTILINE)
    assert len(entries) >= 8 and all(title in texts[int(page) - 1] for title, page in entries)


def test_the_formula_shows_the_numbers_computed_and_rounding_keeps_the_verdict(report):
    text = printed(report(cable_fire=[CABLE | {"fault_rate": 1.004e-5, "p_protection": 0.001}]))
    assert "1.004·10⁻⁶" in text and "1.00·10⁻⁶" not in text
    assert "=0.001004⋅1⋅0.001⋅1⋅1" in text.replace(" ", "")


@given(st.floats(1e-12, 1e6), st.floats(-8.5, -1), st.sampled_from([-1, 1]))
def test_a_printed_value_stands_on_its_own_side_of_the_limit(limit, closeness, side):
    limit = float(f"{limit:.3g}")
    assert side * (parse_number(format_against_limit(limit * (1 + side * 10**closeness), limit)).value - limit) > 0


@given(st.floats(1e-12, 1e9))
def test_remedies_round_to_the_safe_side(value):
    assert 0.99 * value < rounded_down(value) <= value * (1 + 1e-12)


def test_any_text_prints_as_typed(report):
    essay, odd = " ".join(f"word{n}" for n in range(1500)), r"R<S and T>0 &amp; $\x$ {a}"
    path = report(
        project=[["title", odd], ["object", "x" * 3000], ["prepared_by", essay]],
        cable_fire=[CABLE | {"id": odd, "description": essay, "basis": "電"}],
        system_reliability=[DEVICE],
        elements=[row | {"element": f"{odd} {n}"} for n, row in enumerate(MASK)],
        tunnel_lining=[TUNNEL | {"id": "y" * 500, "basis": essay}],
    )
    text = printed(path)
    assert odd in text and all(f"word{n}" in text for n in range(1500))
    assert "[U+96FB]" in text and "U+96FB" in pages(path)[0]
    assert_inside_margins(path)


def test_a_looser_limit_reaches_page_one_and_unused_data_the_appendix(report):
    path = report(cable_fire=[CABLE | {"limit": 1e-4, "owner": "shop 2"}], archive=[["old"]])
    first, text = " ".join(pages(path)[0].split()), printed(path)
    assert "looser than the norm's for 1 item (L-1): 1·10⁻⁴" in first and "not used in" not in first
    assert "not used in 2 places" in text
    assert "“owner”" in text and "archive The sheet was not used" in text


@pytest.mark.parametrize("full", [False, True])
def test_a_large_register_lists_its_worst_rows_and_says_so(report, monkeypatch, full):
    monkeypatch.setattr(report_module, "APPENDIX_ROWS", 100)
    path = report(full_appendix=full, cable_fire=numbered(CABLE, [{"length_m": n + 1} for n in range(300)]))
    text = printed(path)
    assert ("worst 100 of 300" in text, "R0 " in text, "R299 " in text) == (not full, full, True)
    assert all("Protection" in page for page in pages(path) if re.search(r"R\d+ paper", page))


def test_every_law_and_model_is_typeset(tmp_path):
    normcheck.save(normcheck.check(CASES / "reference.xlsx"), pdf=tmp_path / "all.pdf")
    assert printed(tmp_path / "all.pdf").count("; utilisation") == 32
    assert_inside_margins(tmp_path / "all.pdf")


def test_extreme_and_unchecked_rows_still_give_a_report(report):
    text = printed(
        report(
            keep_going=True,
            cable_fire=numbered(CABLE, [{"length_m": 1e300}, {"length_m": 1e-290}, {"id": None}]),
            residual_life=numbered(
                LINE, [{"used_mean_years": 0}, {"used_mean_years": 900}, {"life_mean_years": 1e300}]
            ),
            insulation_life=numbered(INSULATION, [{"temperature_c": heat} for heat in (-273, -240, 1000)]),
            system_reliability=[DEVICE, DEVICE | {"id": "dead"}],
            elements=[
                *(row | {"reliability": 1} for row in MASK),
                *(row | {"system": "dead", "reliability": 0} for row in MASK),
            ],
            tunnel_lining=numbered(
                TUNNEL | {"trials": 1}, [{"steel_mean_mpa": 1}, {"steel_mean_mpa": 1e5}, {"rock_sd_mpa": 1e300}]
            ),
        )
    )
    assert "1 not checked" in text and "cable-fire A4" in text and "nan" not in text.split()


def test_the_results_workbook_filters_and_keeps_text_as_text(tmp_path):
    (source := tmp_path / "a.csv").write_text(
        "id;insulation;length_m;service_year;description\n=1+1;paper;100;11;@SUM(A1)\n"
    )
    normcheck.save(results := normcheck.check(source), xlsx=tmp_path / "out.xlsx")
    book = openpyxl.load_workbook(tmp_path / "out.xlsx")
    sheet = book["cable-fire"]
    assert (sheet["A2"].value, sheet["A2"].data_type, sheet["C2"].value) == ("=1+1", "s", pytest.approx(0.0014))
    assert sheet.auto_filter.ref.startswith("A1:") and "Greatest length, m" in next(sheet.values)
    remedies = dict(zip(*sheet.values, strict=True))
    assert (remedies["Greatest length, m"], remedies["First failing year"]) == (0.0714, results.as_of.year)
    assert book["Renewal plan"]["A2"].data_type == "s"
