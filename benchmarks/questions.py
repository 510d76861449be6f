"""The time that open questions add to `check`, on a register of 100,000 rows with ten spare columns."""

import tempfile
from pathlib import Path

import numpy as np
from registers import against, in_turns, python, write_sheet

SIZE = 100_000
_CHECK = """
import sys
from normcheck.checks.questions import asking
from normcheck.cli import main
if sys.argv.pop() == "without":
    asking.KINDS = ()
try:
    main(["check", sys.argv[1], "--as-of", "2026-12-21"])
except SystemExit as stop:
    sys.exit(stop.code != 1)
"""


def write_register(path):
    random, numbers = np.random.default_rng(0), np.arange(SIZE).astype(str)
    columns = {
        "id": np.char.add("КЛ-", numbers),
        "insulation": random.choice(["paper", "xlpe", "pvc"], SIZE),
        "length_m": random.uniform(10, 3000, SIZE).round(1),
        "commissioned": random.integers(1975, 2027, SIZE),
        "p_protection": random.choice([0.0001, 0.0002], SIZE),
        "basis": np.full(SIZE, "Assumed"),
        "Муфт": random.integers(0, 6, SIZE),
        "Жил": random.integers(3, 5, SIZE),
        "Рік ремонту": random.integers(2000, 2027, SIZE),
        "Вартість": random.uniform(1e3, 1e6, SIZE).round(2),
        "Картка": random.integers(1e6, 1e7, SIZE),
        "Підстанція": np.char.add("ТП-", (np.arange(SIZE) // 7).astype(str)),
        "Прокладання": random.choice(["у землі", "у каналі", "у трубі"], SIZE),
        "Власник": random.choice(["РЕМ Північ", "РЕМ Південь", "абонент"], SIZE),
        "Адреса": np.char.add("вул. Садова, ", numbers),
        "Зауваження": random.choice(["", "", "", "біля школи", "після ремонту"], SIZE),
    }
    write_sheet(path, "cable-fire", {key: values.tolist() for key, values in columns.items()})


def run():
    with tempfile.TemporaryDirectory() as folder:
        write_register(book := Path(folder) / "spare.xlsx")
        asked, unasked = in_turns(python(_CHECK, book, "with"), python(_CHECK, book, "without"), turns=3)
        yield against(
            "100,000 cables with ten spare columns, to PDF", "the same with no questions", asked, unasked, 1.25
        )
