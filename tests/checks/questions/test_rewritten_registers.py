"""However a failing register is rewritten without losing a fact, it never becomes a pass that raises no question."""

import numpy as np
import pytest
from books import AS_OF

import normcheck

MARKS = ("ААБл-10 3х120", "АСБ 3х95", "АПвП-10 3х120", "АВВГ 4х95")


def nonsense(random):
    return "".join(random.choice(list("qzxjщъґ"), 6))


def register(random):
    """Return the rows of a few random lines in sections."""
    return [
        {
            "id": f"K{line}-{part}",
            "line_id": f"F{line}",
            "insulation": str(random.choice(MARKS)),
            "length_m": int(random.integers(30, 1900)),
            "commissioned": int(random.integers(1960, 2020)),
            "parallel": int(random.choice([1, 1, 2, 4])),
            "basis": "Study",
        }
        for line in range(random.integers(2, 5))
        for part in range(random.integers(1, 4))
    ]


def line(key, value, where=None, is_=None):
    return {"sheet": "cable-fire", "input": key, "value": value, "where": where, "is": is_, "basis": "Study"}


def renamed(rows, key, header):
    return [{header if name == key else name: value for name, value in row.items()} for row in rows]


def rename_a_column(random, rows):
    key = str(random.choice(["parallel", "line_id", "commissioned"]))
    return {"cable_fire": renamed(rows, key, nonsense(random))}, [line("commissioned", 2024)] * (key == "commissioned")


def name_each_line_once(random, rows):
    rows = [row | {"line_id": row["line_id"] if row["id"].endswith("-0") else None} for row in rows]
    return {"cable_fire": renamed(rows, "line_id", nonsense(random))}, []


def move_values_to_assumptions(random, rows):
    key = str(random.choice(["insulation", "length_m", "commissioned", "parallel"]))
    moved = [row for row in rows if random.random() < 0.5 and row is not rows[0]]
    kept = [row | {key: None} if row in moved else row for row in rows]
    return {"cable_fire": kept}, [line(key, row[key], "id", row["id"]) for row in moved]


def add_a_sheet(random, rows):
    more = [{"insulation": "xlpe", "length_m": 40, "commissioned": 2020}], [[nonsense(random), 3], ["x", 4]]
    return {"cable_fire": rows, nonsense(random): more[random.integers(2)]}, []


def split_the_sheet(random, rows):
    cut = random.integers(1, len(rows))
    rest = rows[cut:] if random.random() < 0.3 else [list(row.values()) for row in rows[cut:]]
    return {"cable_fire": rows[:cut], nonsense(random): rest}, []


@pytest.mark.parametrize(
    "rewrite", [rename_a_column, name_each_line_once, move_values_to_assumptions, add_a_sheet, split_the_sheet]
)
def test_a_fail_never_becomes_an_unquestioned_pass(book, rewrite):
    random = np.random.default_rng(22)
    for _ in range(25):
        rows = register(random)
        worst = normcheck.check(book(cable_fire=rows), as_of=AS_OF)["cable-fire"].value.max()
        factor = [line("p_protection", float(1e-6 / worst * random.uniform(1.01, 1.6)))]
        sheets, lines = rewrite(random, rows)
        assert normcheck.check(book(cable_fire=rows, assumptions=factor), as_of=AS_OF).verdict == "fail"
        audit = normcheck.check(book(**sheets, assumptions=factor + lines), as_of=AS_OF, keep_going=True)
        assert audit.verdict != "pass" or audit.questions
