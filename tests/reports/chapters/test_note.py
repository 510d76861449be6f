"""What the note says in its own words: page one, conclusions, assumptions, references and the plan."""

import re
from dataclasses import replace

import numpy as np
import pypdfium2
import pytest
from books import CABLE, CASES, DEVICE, EXAMPLE_NAMES, INSULATION, MASK, numbered, pages, printed

import normcheck
from normcheck.checks.catalogue import TABLES
from normcheck.checks.core.references import CITATIONS_BY_ENTRY, REFERENCES
from normcheck.inputs.problems import Caution
from normcheck.reports.pdf.math_parser import layout_formula
from normcheck.reports.report import render_pages
from normcheck.words import catalogues

KEYS = {column.key for spec in TABLES.values() for column in spec.columns if "_" in column.key}


@pytest.fixture
def note(check):
    return lambda **sheets: render_pages(check(**sheets))


@pytest.fixture(scope="module")
def register():
    folder = CASES / "register"
    return normcheck.check(folder / "register.xlsx", with_files=[folder / "settings.xlsx"], as_of="2026-12-21")


def first_page(pdf):
    return " ".join(pages(pdf)[0].split())


def chapter(text, title, following):
    return re.findall(rf"\d {title} (?!\d+ )(.*?)(?:\d {following}|Appendix A\. How)", text)[-1]


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_the_signer_speaks_and_cites_what_is_listed(reports, name):
    text = printed(reports(name))
    assert not re.findall(r"(?i)\b(?:our|we|наш\w*|ми|нам)\b|Rows: \d|Рядків: \d", text)
    assert not KEYS & set(re.findall(r"\w+", text))
    cited = [int(n) for group in re.findall(r"\[(\d+(?:, \d+)*)\]", text) for n in group.split(", ")]
    listing = re.search(r"\d (?:References|Перелік посилань) (1\..*?)(?:Appendix A|Додаток А)", text)[1]
    assert set(cited) == set(range(1, max(cited) + 1))
    assert f" {max(cited)}. " in listing and f" {max(cited) + 1}. " not in listing


@pytest.mark.parametrize("name", EXAMPLE_NAMES)
def test_no_page_is_blank_or_ends_in_a_heading_and_figures_stay_with_theirs(reports, name):
    with pypdfium2.PdfDocument(reports(name)) as pdf:
        headings = [(mark.get_dest().get_index(), mark.get_dest().get_view()[1][1]) for mark in list(pdf.get_toc())[1:]]
        for number, page in enumerate(pdf):
            text, own = page.get_textpage(), [y for at, y in headings if at == number]
            assert text.get_text_bounded(bottom=75, top=785).strip()
            assert not own or text.get_text_bounded(bottom=72, top=min(own) - 28).strip()
            # An item taller than a page runs over, and its figure then follows its verdict.
            carried_over = re.split("; utilisation|; використання", text.get_text_bounded(bottom=max(own, default=0)))
            assert not re.search(r"(Figure|Рисунок) \d", carried_over[0])


def test_every_citation_has_its_text_and_its_source():
    for words in catalogues():
        assert {f"reference.{key}" for key in REFERENCES} <= words.entries.keys()
        assert {key for key in CITATIONS_BY_ENTRY if not key.endswith(".published")} <= words.entries.keys()
    assert {source for sources in CITATIONS_BY_ENTRY.values() for source in sources} <= REFERENCES.keys()


def test_only_the_assumptions_that_bear_on_the_workbook_are_printed(note):
    paper, xlpe = (printed(note(cable_fire=[CABLE | {"insulation": kind}])) for kind in ("paper", "xlpe"))
    own = printed(note(cable_fire=[CABLE | {"fault_rate": 1e-5}], insulation_life=[INSULATION]))
    assert "one fault per 1,000 km-years" in paper and "km-years" not in own and "EPRI" not in own
    assert "XLPE rates are used as they stand" in xlpe and "as they stand" not in paper
    assert "describes the jacket" in own and "Ekelund" in own and "jacket" not in paper


def test_the_engineers_norm_and_references_are_listed(note):
    pdf = note(project=[["norm", "DSTU 8828:2019"], ["references", "1. Study A\n\n[2] Log B"]], cable_fire=[CABLE])
    assert "DSTU 8828:2019" in first_page(pdf) and "DSTU 8828:2019 [1]" in printed(pdf)
    assert re.search(r"References 1\. DSTU 8828:2019.* 6\. Study A 7\. Log B", printed(pdf))


def test_conclusions_give_a_remedy_that_passes_and_never_a_shorter_run(note, check):
    cable = CABLE | {"p_hazard": 1, "p_ignition": 1, "p_spread": 1, "p_protection": 0.01}
    text = printed(note(cable_fire=[cable]))
    remedy = float(re.search(r"probability of failure is at most ([\d.]+)·10⁻⁴", text)[1]) * 1e-4
    assert "1 item does not comply with the limit of 10⁻⁶" in text and "Greatest length" not in text
    assert check(cable_fire=[cable | {"p_protection": remedy}]).verdict == "pass"


def test_a_fail_on_blank_factors_is_no_finding_and_no_renewal(check):
    results = check(cable_fire=[CABLE | {"p_protection": None}])
    text = printed(render_pages(results))
    assert "not shown to comply" in text and "does not comply" not in text and "at most 7.14·10⁻⁴" in text
    assert results.renewal_plan.needs_evidence.all() and "Renew, or" not in text


def test_a_pass_against_a_looser_limit_does_not_claim_the_norm(note):
    conclusions = chapter(printed(note(cable_fire=[CABLE | {"limit": 1e-4}])), "Conclusions", "Assumptions")
    assert "compliance with the norm is not claimed" in conclusions and "GOST" not in conclusions


def test_a_spent_life_is_not_mended_by_cooling(note):
    spent, young = (
        first_page(note(insulation_life=[INSULATION | {"temperature_c": 70, "commissioned": year}]))
        for year in (1980, 2025)
    )
    assert "a lighter load cannot undo" in spent and "at most 64.5 °C" in young and "a temperature of" not in spent


def test_the_plan_is_only_for_what_is_in_service(note):
    failing = CABLE | {"p_protection": 1, "p_hazard": 1, "p_ignition": 1, "p_spread": 1}
    unbuilt = [failing | {"service_year": None, "commissioned": 2028}, failing | {"id": "new", "service_year": 1}]
    device = {"system_reliability": [DEVICE | {"required": 0.99}], "elements": MASK}
    assert "Renewal plan" not in printed(note(cable_fire=unbuilt, **device))
    assert "Renewal plan" in printed(note(cable_fire=[failing]))


def test_an_inconclusive_line_is_due_for_evidence(note):
    loads = {"load_a": 101, "rated_a": 100, "rated_temperature_c": 50, "ambient_c": 15, "commissioned": 2020}
    plan = chapter(printed(note(insulation_life=[INSULATION | {"temperature_c": None} | loads])), "Renewal plan", "Ass")
    assert "Get evidence." in plan and "A measured temperature" in plan and "Renew, or" not in plan


def test_no_warning_is_lost_or_shrunk(check):
    many = tuple(Caution("lone-sections", count, "Sheet", f"Z{count}") for count in range(1, 81))
    pdf = render_pages(replace(check(cable_fire=[CABLE]), warnings=many))
    first, text = first_page(pdf), printed(pdf)
    assert "80 warnings" in first and f"{80 - first.count('Sheet!Z')} more warnings are on the next page" in first
    assert all(text.count(f"Sheet!Z{count};") == 1 for count in range(1, 81))
    with pypdfium2.PdfDocument(pdf) as document:
        sheets = [document[number].get_textpage() for number in (0, 1)]
        boxes = [sheet.get_charbox(sheet.search("Sheet!Z").get_next()[0]) for sheet in sheets]
    assert [top - bottom for _, bottom, _, top in boxes] == pytest.approx([6.05, 6.05], abs=0.1)


def test_a_register_is_accounted_for(register):
    pdf = render_pages(register)
    first, text = first_page(pdf), printed(pdf)
    for wanted in ("register.xlsx, settings.xlsx", "Центральний РЕМ, Північний РЕМ", "1.087 km"):
        assert wanted in first
    assert "Mean life, years 45 Insulation: paper; Commissioned <1990 Assumed for this example 2 КЛ-7, КЛ-18" in text
    assert "0.2* 0.01* 0.1* 0.05*" in text and "Section КЛ-4" in text and "Sections: КЛ-3, КЛ-4, КЛ-5" in text


def test_the_hand_calculation_shows_what_was_derived(note):
    cable = CABLE | {"p_protection": None, "protection_system": "mask", "parallel": 2, "line_id": "F"}
    loads = {"load_a": 120, "rated_a": 240, "rated_temperature_c": 65, "ambient_c": 25, "temperature_c": None}
    field = {"voltage_kv": 10, "section_mm2": 240, "insulation_mm": 3.4}
    text = printed(
        note(
            cable_fire=[cable, CABLE | {"id": "L-2", "line_id": "F"}],
            insulation_life=[INSULATION | loads | field],
            system_reliability=[DEVICE],
            elements=MASK,
        )
    )
    assert "not covered by this result: L-2" in text
    for wanted in ("⋅100⋅2=0.0028", "=0.0028⋅1⋅0.15489⋅1⋅1", "=25+(65−25)⋅(120/240)", "=35°C", "=2.010"):
        assert wanted in "".join(text.split())


def test_the_body_does_not_grow_with_the_register(note):
    def body(count):
        rows = [{"length_m": 10 + n % 700, "service_year": 1 + n % 50} for n in range(count)]
        return int(
            re.search(r"Appendix A\. How the files were read (\d+)", printed(note(cable_fire=numbered(CABLE, rows))))[1]
        )

    assert body(1500) <= body(700) + 1 <= 14


def test_the_pages_do_not_turn_on_last_bits(check):
    results = check(cable_fire=numbered(CABLE, [{"length_m": 125 * (1 + n % 3)} for n in range(12)]))
    found, signs = results["cable-fire"], np.resize([np.inf, 0], 12)
    nudged = replace(found, **{key: np.nextafter(getattr(found, key), signs) for key in ("value", "utilisation")})

    def drawn(pdf):
        return re.findall(rb"(?s)stream\r?\n(1 0 0 1 0 0 cm.*?)endstream", pdf)

    assert drawn(render_pages(results)) == drawn(render_pages(replace(results, checks={"cable-fire": nudged}))) != []


def test_a_formula_puts_each_part_in_its_place():
    box = layout_formula(r"\dfrac{a_1}{\sqrt{b}} - c^{2}", 10)
    at = {run.text: run for run in box.runs}
    assert at["b"].y < 0 == at["c"].y < at["a"].y and at["1"].y < at["a"].y and at["2"].y > 0
    assert at["2"].size < 10 and at["a"].x < at["−"].x < at["c"].x < at["2"].x < box.width
    with pytest.raises(ValueError, match="unheard"):
        layout_formula(r"\unheard x", 10)


def test_a_pass_names_its_exceptions(note):
    changes = [{"limit": 1e-3}, {"service_year": None, "commissioned": 1990, "retired": 2020}]
    qualified, whole = (first_page(note(cable_fire=rows)) for rows in (numbered(CABLE, changes), [CABLE]))
    for exception in ("compliance with the norm is not claimed", "does not cover what was left out"):
        assert exception in qualified and exception not in whole


def test_a_line_that_fails_twice_counts_once_and_an_upper_bound_not_at_all(note):
    factors = {"p_hazard": 1, "p_protection": 1, "p_ignition": 1, "p_spread": 1}
    cables = numbered(CABLE, [factors, {"p_protection": None}, {}])
    heated = numbered(INSULATION, [{"temperature_c": 90}, {}, {}])
    assert "1 item of 3 fails at least one check" in first_page(note(cable_fire=cables, insulation_life=heated))


def test_unchecked_cables_are_counted_and_their_problems_name_no_keys(note):
    pdf = note(keep_going=True, cable_fire=numbered(CABLE, [{"length_m": "n/a?"}, {}, {}, {}, {}]))
    assert "Of the 0.40 km of cable assessed" in first_page(pdf) and "1 cable was not checked" in first_page(pdf)
    assert "“Length”: " in printed(pdf) and not KEYS & set(re.findall(r"\w+", printed(pdf)))


def test_a_linings_first_year_is_concluded_on_beside_its_average(reports):
    found = re.findall(
        r"first year alone, the probability (?:of failure )?is (\S+)\.", printed(reports("design-review"))
    )
    assert len(found) == 3 and len(set(found)) == 1


def test_long_names_that_differ_at_their_ends_are_told_apart(note):
    cables = [CABLE | {"id": f"{'Substation South-West, ' * 5}bay {bay}"} for bay in (14, 15)]
    conclusions = chapter(printed(note(cable_fire=cables)), "Conclusions", "Assumptions")
    assert "bay 14" in conclusions and "bay 15" in conclusions


def test_no_heading_of_a_table_is_broken_inside_a_word(reports):
    assert "Найвища температура, °C" in printed(reports("asset-audit-uk"))
