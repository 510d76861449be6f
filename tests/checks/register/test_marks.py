"""Cable marks, read by their grammar."""

import pytest
from books import AS_OF, CASES
from hypothesis import given
from hypothesis import strategies as st

import normcheck
from normcheck.checks.register.cable_marks import (
    guess_insulation,
    has_ambiguous_count,
    insulation_of,
    parallel_count_of,
)

BRANDS = {
    "paper": "ААБл ААБ2л ААШв АСБ АСБ2лГ ЦАСБл СБ СБГ ААБлУ ААБвГ АОСБ PILC NAKBA",
    "xlpe": "АПвП АПвЕгаПу АПвЭВ АПвПу2г ПвВГ АПвБбШв ПвЭАкП NA2XS2Y N2XSY N2XH XLPE",
    "pvc": "ВВГ АВВГ ВВГз ВБбШв АВБШв ВКШв NYY NAYCWY NYM",
}


@given(
    st.sampled_from([(insulation, brand) for insulation, brands in BRANDS.items() for brand in brands.split()]),
    st.sampled_from(["", "нг", "нг(А)-LS", "нг(А)-LSLTx", "нгд", "нг-FRLS", "нг(В)-HF", "нг(А)-FRHF FE180/E30", "-ХЛ"]),
    st.sampled_from(["", "-10", "-0,66", " 1кВ", " 6/10 kV", "-6 кВ", " 0,6/1"]),
    st.sampled_from([" 3х120", " 3x95+1x50", " 4×185", " 3*70", " 3 х 240", " 3х150/25", " (3х50)"]),
    st.sampled_from(["", " мм²", "ож", " мс(N)-1", " мн", " Al", " Cu", " RM", "ок(N,PE)", " ГОСТ 18410-73"]),
    st.sampled_from([("{}", None), ("2({})", 2), ("2х{}", 2), ("3 x ({})", 3), ("2×{}", 2), ("{} (2 шт.)", 2)]),
)
def test_nothing_beside_the_insulation_blocks_a_mark(brand, rating, voltage, size, form, count):
    mark = count[0].format(brand[1] + ("" if brand[1].isascii() else rating) + voltage + size + form)
    assert (insulation_of(mark), parallel_count_of(mark)) == (brand[0], count[1]), mark


def test_ordinary_marks():
    results = normcheck.check(CASES / "faults" / "ordinary-marks.xlsx", as_of=AS_OF)
    assert list(results["cable-fire"].inputs["insulation"]) == ["pvc"] * 3 + ["paper", "xlpe", "paper"]


@pytest.mark.parametrize(
    "mark",
    [
        "СБВГ",
        "СБВГ 3х2х0,9",
        "СБВБбШв",
        "СБПу 12х1",
        "СБЗПу",
        "СБГ 19х1",
        "АСК",
        "АСК 120/19",
        "АСКП 95/16",
        "АС-70",
        "ACK",
        "ПВВП",
        "ПВС",
        "ПВСнг-LS 3х2,5",
        "АПВнг 1х16",
    ],
)
def test_a_mark_that_only_looks_like_a_power_cable(mark):
    assert insulation_of(mark) is None


@pytest.mark.parametrize(
    ("cables", "marks"),
    [
        (None, "ААБл 3х240|ВВГ 2х1,5|ААБл-10 (3х240)|АСБ2л 3х95|NA2XS2Y 1x240|10 кВ ААБл"),
        (1, "АПвП 3х(1х120)|XLPE 3x1x240|XLPE 1x3x240|3хАПвП 1х240|ВВГ 4(1х240)"),
        (2, "2хААБл|2 ААБл 3х95|ААБл-10 2(3х240)|ААБл 2х3х240|АПвП 2х3х(1х240)|2(3хАПвП 1х240)|2xN2XY 4x95"),
    ],
)
def test_cables_side_by_side(cables, marks):
    assert {mark: parallel_count_of(mark) for mark in marks.split("|")} == dict.fromkeys(marks.split("|"), cables)
    assert all(map(insulation_of, marks.split("|")))


@pytest.mark.parametrize(
    "mark", ["АПвП 6х(1х240)", "АПвП 2(1х240)", "ААБл 3х240х2", "ААБл 3х95+3х70", "3хАПвП", "ААБл х2", "ААБл+ААБл"]
)
def test_a_doubtful_count_is_not_read(mark):
    assert (insulation_of(mark), parallel_count_of(mark), has_ambiguous_count(mark)) == (None, None, True)


def test_guesses():
    cables = dict.fromkeys(["TXSE 3x1x240 Al", "TXSP 1x3x95 Cu", "EXCEL 3x10 Cu", "FXCEL 1x3x16 Cu"], "xlpe")
    others = dict.fromkeys(["fictitious line", "FeAl 35", "BLX 50", "Cu 16", "СИП-3 1х70", "АС-70/11"], "ignore")
    expected = cables | others | {"СБВГ": None, "Q-17": None}
    assert {mark: guess_insulation(mark) for mark in expected} == expected
