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
    insulations_in,
    is_cable_mark,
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
    assert insulations_in(f"АС-70 + {mark}, резерв") == {brand[0]}, mark
    assert is_cable_mark(f"замінено у 2019 р. на {mark} до ТП-12"), mark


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


@pytest.mark.parametrize("brand", ["ВВГ", "АВВГ", "ВВГз"])
@pytest.mark.parametrize(
    "suffix",
    ["-П", "-Пнг", "-Пнг(А)", "-Пнг(А)-LS", " Пнгд", "-пнг(А)-FRLS", "Пнг(А)-LS", "нг(А)-LS-П", "-нгП", "-П нг-LS"],
)
def test_flat_cables(brand, suffix):
    assert insulation_of(brand + suffix) == insulation_of(f"{brand}{suffix} 3х2,5") == "pvc"


@pytest.mark.parametrize(
    "mark",
    [
        "94-AL1/15-ST1A",
        "94-AL1/15-ST1A 0.4",
        "243-AL1/39-ST1A 110.0",
        "Al/St",
        "Al/St 240/40 2-bundle 220.0",
        "243-AL3",
        "AlFe 6",
        "AL1/ST1A",
        "Al-St 95/15",
        "2x490-AL1/64-ST1A",
        "122-AL1/20-A20SA",
        "Aldrey 95",
    ],
)
def test_bare_conductors(mark):
    assert (guess_insulation(mark), is_cable_mark(mark)) == ("ignore", False)


@pytest.mark.parametrize(
    "mark", ["Al/St 95/15 + NA2XS2Y 1x150", "Al/St + ААБл", "Al/STA 3x95", "94-AL1/15-ST1A, вставка"]
)
def test_a_cable_is_not_guessed_to_be_bare(mark):
    assert guess_insulation(mark) != "ignore"


def test_insulations_in_the_parts_of_a_text():
    expected = {
        "АПвП-10 3х120 + ААБл 3х120": {"xlpe", "paper"},
        "ААБл3х120/АПвП/ВВГнг": {"xlpe", "paper", "pvc"},
        "АС-70 + АСБ 3х95": {"paper"},
        "СБ": {"paper"},
        "зшитий поліетилен, папір": {"xlpe", "paper"},
        "Cu/XLPE/SWA/PVC": {"xlpe"},
        "примітка " * 40 + "ААШв": {"paper"},
    } | {text: set() for text in ("АС-70/11", "АСК 120/19", "TXSE 3x1x240", "СБГ 19х1", "ПВБбШв", "")}
    assert {text: insulations_in(text) for text in expected} == expected


def test_what_is_a_mark_among_other_texts():
    marks = (
        "ААБл|ВВГ|АСБ|аашв|2хААБл|NA2XS2Y|NYY-J|СБ 3х95|СБ-10|СБ 6 кВ|ОСБ-35 3х120|СБ-6 (3х50)|СБ-10 2(3х240)|"
        "XLPE 3x1x240|резерв АПвЕгаПу, не підключений|ВВГ-Пнг(А)-LS|ПВБбШв 3х95"
    )
    others = (
        "ПВХ|XLPE|PVC|PILC|paper|XLPE 10 kV|ОС|ОСБ|ОСБ-3|ОСББ|АСУ|АСКУ|АСКОЕ|СБ|СБ-1|СБУ|АВР|ВРУ|ТП-12|СП-10|СК-6|"
        "СП 0,4 кВ|РУ-10 кВ|КТП 2х630|труба ПВХ 2х110|PVC 110x3.2|ОСБ 12х2500|СБГ 19х1|Іваненко С.П.|CK 3x120|12,5|"
    )
    assert [text for text in marks.split("|") if not is_cable_mark(text)] == []
    assert [text for text in others.split("|") if is_cable_mark(text)] == []
