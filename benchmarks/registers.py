"""Whole processes: a register from workbook to PDF, and the time to start."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import xlsxwriter
from timing import NORMCHECK, Line, agree, process

from normcheck.calc.cable_fire import fault_rate
from normcheck.reports.saved import load_results

_READ = "import pandas, sys; pandas.read_excel(sys.argv[1], engine='openpyxl')"


def write_register(path, size):
    """With shared strings, as Excel saves it. Returns each row's probability of a fire in 2026."""
    random = np.random.default_rng(size)
    columns = {
        "id": np.char.add("КЛ-", np.arange(size).astype(str)),
        "insulation": random.choice(["paper", "xlpe", "pe", "pvc"], size),
        "length_m": random.uniform(10, 3000, size).round(1),
        "commissioned": random.integers(1975, 2027, size),
        "p_protection": random.choice([0.001, 0.002, 0.005, 0.01], size),
        "p_ignition": random.choice([0.02, 0.05, 0.1], size),
    }
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet("cable-fire")
        for number, (key, values) in enumerate(columns.items()):
            sheet.write_column(0, number, [key, *values.tolist()])
    rate = sum(
        fault_rate(kind, 2027 - columns["commissioned"]) * (columns["insulation"] == kind)
        for kind in np.unique(columns["insulation"])
    )
    return rate * columns["length_m"] * columns["p_protection"] * columns["p_ignition"]


def checked(book, expected):
    measured = process([NORMCHECK, "check", str(book), "--as-of", "2026-12-21"], 1, exits=(1,))
    found = [row["value"] for row in load_results(book.with_suffix(".pdf"))["results"]]
    agree(np.allclose(found, expected, rtol=1e-12, atol=0), "the results inside the PDF are not the register's")
    return measured


def run():
    with tempfile.TemporaryDirectory() as folder:
        book = Path(folder, "register.xlsx")
        expected = write_register(book, 100_000)
        # In turns, so that a change in the machine's pace falls on both.
        turns = [(checked(book, expected), process([sys.executable, "-c", _READ, str(book)], 1)) for _ in range(5)]
        (ours, peak), (theirs, _) = map(min, zip(*turns, strict=True))
        remark = f"peak {peak:.0f} MB; the goal is under 600"
        yield Line("100,000 cables, workbook to PDF", "`pandas.read_excel`, only reading", ours, theirs, 1, remark)
        large, peak = checked(book, write_register(book, 1_000_000))
        remark = f"{large / ours:.1f} times as long; peak {peak:.0f} MB; the goals are 12 and under 3,000"
        yield Line("1,000,000 cables", "our own 100,000", large, ours, 1 / 12, remark)
    ours, theirs = (
        process(command, 15)[0] for command in ([NORMCHECK, "--help"], [sys.executable, "-c", "import pandas"])
    )
    yield Line("`normcheck --help`", "`import pandas`", ours, theirs, 3)
