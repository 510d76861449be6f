"""The choice of a text file's delimiter."""

import csv
import io

import pytest
from books import AS_OF, CASES
from hypothesis import given, settings
from hypothesis import strategies as st

import normcheck
from normcheck.inputs.formats.delimited import _guess_delimiter

HEADERS = ["Назва", "Марка", "Довжина, м", "Струм, А", "Рік", "Примітка", "length_m", "Переріз,\nмм²"]
TEXTS = [
    "",
    "ААБл 3х120",
    "ВВГ 3х2,5(N,PE)",
    "м. Київ, вул. Лісова, 5, корп. 2",
    "муфта; ремонт",
    "ТП-1,ТП-2",
    "ремонт,\nмуфта, 2019,\nкінцева, нова",
    'ТОВ "Світло", цех 2',
    "a|b",
    "1;2;3;4",
]


def test_rows_that_omit_their_empty_last_cell():
    folder = CASES / "faults" / "ragged-semicolons"
    results = normcheck.check(next(folder.glob("*.csv")), as_of=AS_OF)
    assert list(results["cable-fire"].inputs["length_m"]) == [120.5, 80.5, 99.5]


@settings(max_examples=500)
@given(st.data(), st.sampled_from("\t;|,"), st.integers(1, 5), st.booleans(), st.booleans(), st.booleans())
def test_the_delimiter_that_wrote_a_table_is_found(data, delimiter, numbers, ragged, titled, quote_all):
    header = data.draw(st.lists(st.sampled_from(HEADERS), min_size=numbers + 2, max_size=numbers + 2))
    number = st.sampled_from(["2001", "120.5" if delimiter == "," else "120,5"])
    cells = st.tuples(st.sampled_from(["Л1", "7"]), *[number] * numbers, st.sampled_from(TEXTS))
    rows = [row[:-1] if ragged and not row[-1] else row for row in data.draw(st.lists(cells, min_size=1, max_size=12))]
    stream = io.StringIO()
    writer = csv.writer(stream, delimiter=delimiter, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL)
    writer.writerows([*[["Реєстр кабелів, район 2"]] * titled, header, *rows])
    assert _guess_delimiter(stream.getvalue()) == delimiter, stream.getvalue()


@pytest.mark.parametrize(
    ("text", "delimiter"),
    [
        ("Л1;120,5\nЛ2;80,5\n", ";"),
        ("Реєстр, район, місто\nНазва;2024;2025\n" + "Л1;0,5;0,7\n" * 9, ";"),
        ("Реєстр, район, місто\n" + "Л1;ААБл;2001;120,5\n" * 9, ";"),
        ("id, length, note\n" + "A, 120, joint; repaired\n" * 9, ","),
        ("age,failed,note\n" + "12,1,a;b\n" * 9, ","),
        ("id,note\nL0,x;y;z;w\nL1,a; b\nL2,\n", ","),
        ("12,1,3\n14,0,2\n", ","),
        ('id;note;length\nA;5" pipe;1,5\nB;3" pipe;2,5\n', ";"),
    ],
)
def test_awkward_tables(text, delimiter):
    assert _guess_delimiter(text) == delimiter
