"""Numbers, dates, headers and cable marks, as people type them."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from normcheck.checks.catalogue import TABLES
from normcheck.checks.register.cable_marks import insulation_of
from normcheck.inputs.dates import parse_date
from normcheck.inputs.headers import guess_intended_column, match_header
from normcheck.inputs.names import Aliases
from normcheck.inputs.numbers import parse_number
from normcheck.inputs.problems import BadValueError
from normcheck.words import catalogues

COLUMNS = [(spec, column) for spec in TABLES.values() for column in spec.columns]
RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@given(
    st.decimals("-1e9", "1e9", places=2),
    st.sampled_from(" \u00a0\u202f\u2009'"),
    st.sampled_from(".,"),
    st.sampled_from("-−–"),
)
def test_any_spelling_of_a_decimal(number, space, mark, minus):
    text = f"{number:,}".translate(str.maketrans({",": space, ".": mark, "-": minus}))
    assert parse_number(f" {text} ").value == float(number)


@given(
    st.decimals(1, "9.99", places=2),
    st.integers(-30, 30),
    st.sampled_from(["{}E{}", "{}Е{}", "{}е{}", "{}×10^{}", "{} * 10^({})", "·"]),
)
def test_any_spelling_of_a_power(number, power, form):
    digits = str(number).replace(".", ",")
    text = f"{digits}·10{str(power).translate(RAISED)}" if form == "·" else form.format(digits, power)
    assert parse_number(text).value == float(number * Decimal(10) ** power)


@pytest.mark.parametrize("text", ["nan", "inf", "1e999", "1e-999", "1 2", "1,2,3", "10-20", "<5", "12..5", "~4", "5²"])
def test_what_is_not_one_number(text):
    with pytest.raises(BadValueError):
        parse_number(text)


@given(st.text("0123456789.,-+/ eЕ×^%р", max_size=14))
def test_parsers_give_a_value_or_a_located_error(text):
    with suppress(BadValueError):
        assert abs(parse_number(text).value) < float("inf")
    with suppress(BadValueError):
        assert str(parse_date(text).year) in text


@given(
    st.dates(date(1950, 1, 1), date(2100, 1, 1)),
    st.sampled_from(["%d.%m.%Y", "%Y-%m-%d", "%d.%m.%Y р.", "%Y-%m-%d 00:00:00", "%d %B %Y"]),
)
def test_any_spelling_of_a_date(day, form):
    assert parse_date(day.strftime(form)) == day


@given(st.dates(date(1950, 1, 1), date(2100, 1, 1)), st.sampled_from([date(1899, 12, 30), date(1904, 1, 1)]))
def test_serial_dates_in_both_epochs(day, epoch):
    assert parse_date((day - epoch).days, epoch) == day


def test_years_and_month_names():
    assert {parse_date(cell) for cell in (2001, 2001.0, "2001", "2001 р.", "2001г", "1 січня 2001 року")} == {
        date(2001, 1, 1)
    }


@pytest.mark.parametrize("cell", ["01/02/2019", "31.02.2019", "25.06.19", 19, True, "2001-2003", date(1905, 6, 23)])
def test_dates_that_are_unclear(cell):
    with pytest.raises(BadValueError):
        parse_date(cell)


@pytest.mark.parametrize("words", catalogues(), ids=lambda words: words.language)
def test_every_label_names_its_own_column_in_its_own_unit(words):
    for spec, column in COLUMNS:
        heading = match_header(words.label(spec.name, column.key, column.unit), spec, Aliases())
        assert (heading.key, heading.unit_unknown, heading.unit is None) == (column.key, False, False)


@given(
    st.sampled_from(COLUMNS),
    st.sampled_from([str.upper, str.title, str]),
    st.sampled_from(["_", " ", "-", "\n"]),
    st.booleans(),
)
def test_keys_match_in_any_case_spacing_or_alphabet(case, recase, joint, cyrillic):
    spec, column = case
    text = recase(column.key).replace("_", joint)
    text = text.translate(str.maketrans("aceopACEOP", "асеорАСЕОР")) if cyrillic else text
    assert match_header(f" {text} ", spec, Aliases()).key == column.key


@given(
    st.sampled_from([column.key for column in TABLES["cable-fire"].columns if len(column.key) > 4]), st.integers(0, 20)
)
def test_a_dropped_letter_is_never_an_unused_column(key, place):
    spec, place = TABLES["cable-fire"], place % len(key)
    text = key[:place] + key[place + 1 :]
    heading = match_header(text, spec, Aliases())
    assert (heading.key if heading else guess_intended_column(text, spec, set())) == key


@pytest.mark.parametrize(
    ("insulation", "marks"),
    [
        ("paper", ["ААБл", "АСБ2л", "ЦААШв", "PILC", "ААБл-10 3х95", "AAБл", "бумажная пропитанная"]),
        ("xlpe", ["АПвП", "АПвЕгаПу", "N2XS", "NA2XS", "PEX", "NA2XS(F)2Y 1x240", "сшитый полиэтилен"]),
        ("pvc", ["ВВГ", "АВБбШв", "ВВГнг-LS 3х2,5", "полівінілхлорид"]),
        ("pe", ["Поліетилен термопластичний", "thermoplastic polyethylene"]),
        (None, ["поліетилен", "ААБл + АПвП", "АПВ", "не ПВХ", "XLPE/PVC", "КГ?", "", "ПВХ оболонка"]),
    ],
)
def test_cable_marks(insulation, marks):
    assert {mark: insulation_of(mark) for mark in marks} == dict.fromkeys(marks, insulation)
