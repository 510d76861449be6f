"""Whole processes: a register from workbook to PDF, and the time to start."""

import sys
import tempfile
from itertools import zip_longest
from pathlib import Path

import numpy as np
import xlsxwriter
from timing import NORMCHECK, Line, agree, process

from normcheck.calc.cable_fire import fault_rate
from normcheck.reports.saved_results import load_results

_PANDAS = "import pandas, sys; pandas.read_excel(sys.argv[1], engine='openpyxl')"
_CALAMINE = """
import sys, python_calamine
book = python_calamine.CalamineWorkbook.from_path(sys.argv[1])
cells = [book.get_sheet_by_name(name).to_python() for name in book.sheet_names]
"""
_READ = "python-calamine, only reading"
_EXAMPLE = Path(__file__).parents[1] / "examples" / "design-review.xlsx"
_ROUTES = [f"траса {letter}" for letter in "АБВГДЕЖЗИКЛМНПРСТУФХЦЧШЩЮЯ"]


def write_sheet(path, name, columns):
    with xlsxwriter.Workbook(path) as book:
        sheet = book.add_worksheet(name)
        for number, (key, values) in enumerate(columns.items()):
            sheet.write_column(0, number, [key, *values])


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
    write_sheet(path, "cable-fire", {key: values.tolist() for key, values in columns.items()})
    rate = sum(
        fault_rate(kind, 2027 - columns["commissioned"]) * (columns["insulation"] == kind)
        for kind in np.unique(columns["insulation"])
    )
    return rate * columns["length_m"] * columns["p_protection"] * columns["p_ignition"]


def write_owners_register(path, size):
    """As an owner keeps it: marks, kilometres and loads, and none of the factors."""
    random = np.random.default_rng(size)
    marks = ["ААБл-10 3х120", "АСБ-6 3х185", "АПвЕгаПу-10 3х(1х240/50)", "АВВГ 4х70"]
    columns = {
        "Диспетчерське найменування": np.char.add("КЛ-", np.arange(size).astype(str)),
        "Марка та переріз кабелю": random.choice(marks, size),
        "Довжина, км": random.uniform(0.01, 3, size).round(3),
        "Рік введення в експлуатацію": random.integers(1975, 2027, size),
        "Спосіб прокладання": random.choice(_ROUTES, size),
        "Макс. навантаження, А": random.integers(40, 240, size),
    }
    write_sheet(path, "Реєстр", {key: values.tolist() for key, values in columns.items()})


def write_settings(path, lives):
    """Fifty assumptions, for all three cable checks or for the fire alone."""
    lines = [
        ("cable-fire", key, value) for key, value in (("p_hazard", 0.2), ("p_protection", 0.01), ("p_ignition", 0.1))
    ]
    lines += [("cable-fire", "p_spread", (n + 1) / 50, "Спосіб прокладання", route) for n, route in enumerate(_ROUTES)]
    if lives:
        residual = {"life_law": "weibull", "life_mean_years": 60, "life_cv": 0.3, "required_years": 5}
        insulation = {"material": "pvc-thermal", "rated_a": 240, "rated_temperature_c": 70, "ambient_c": 25}
        lines += [("residual-life", *pair) for pair in residual.items()]
        lines += [("insulation-life", *pair) for pair in insulation.items()]
    lines += [("cable-fire", "p_hazard", 0.3, "commissioned", year) for year in range(1975, 2025 - len(lines))]
    keys = ("sheet", "input", "value", "where", "is")
    write_sheet(path, "assumptions", dict(zip(keys, zip_longest(*lines), strict=True)) | {"basis": ["Assumed"] * 50})


def check(book, *options, exits=(1,)):
    return [NORMCHECK, "check", str(book), "--as-of", "2026-12-21", *map(str, options)], exits


def python(code, *arguments):
    return [sys.executable, "-c", code, *map(str, arguments)], (0,)


def in_turns(*commands, turns=5):
    """The best seconds and peak megabytes of each. In turns, so that a change in the machine's pace falls on all."""
    runs = [[process(command, 1, exits) for command, exits in commands] for _ in range(turns)]
    return [(min(seconds for seconds, _ in own), max(peak for _, peak in own)) for own in zip(*runs, strict=True)]


def against(work, peer, ours, theirs, most, remark=""):
    """A line whose goal is to take at most `most` times as long as the peer."""
    remark = f"{ours[0] / theirs[0]:.1f} times as long, for a goal of {most:g}; peak {ours[1]:.0f} MB{remark}"
    return Line(work, peer, ours[0], theirs[0], 1 / most, remark)


def require_results(book, expected):
    found = [row["value"] for row in load_results(book.with_suffix(".pdf"))["results"]]
    agree(np.allclose(found, expected, rtol=1e-12, atol=0), "the results inside the PDF are not the register's")


def one_check(folder):
    book = folder / "register.xlsx"
    expected = write_register(book, 100_000)
    with_workbook = check(book, "--xlsx", folder / "results.xlsx")
    only_workbook = check(book, "--no-pdf", "--xlsx", folder / "results.xlsx")
    pdf, workbook, both, read = in_turns(check(book), only_workbook, with_workbook, python(_CALAMINE, book))
    require_results(book, expected)
    yield against("100,000 cables to PDF", _READ, pdf, read, 4)
    yield against("the same to `--xlsx` alone", _READ, workbook, read, 4)
    yield against("the same to PDF and `--xlsx`", _READ, both, read, 4)
    (pandas,) = in_turns(python(_PANDAS, book), turns=1)
    yield Line("100,000 cables to PDF", "`pandas.read_excel`, only reading", pdf[0], pandas[0], 1)
    expected = write_register(book, 1_000_000)
    (large,) = in_turns(check(book), turns=1)
    require_results(book, expected)
    yield against("1,000,000 cables to PDF", "our own 100,000", large, pdf, 12, ", for a goal of 3,000")


def with_assumptions(folder):
    book, all_three, fire = folder / "kept.xlsx", folder / "all.xlsx", folder / "fire.xlsx"
    write_owners_register(book, 100_000)
    write_settings(all_three, lives=True)
    write_settings(fire, lives=False)
    three, read = in_turns(check(book, "--with", all_three), python(_CALAMINE, book))
    agree(len(load_results(book.with_suffix(".pdf"))["results"]) == 300_000, "not every cable had its three checks")
    work = "three checks on 100,000 cables, with 50 assumptions, to PDF"
    yield against(work, _READ, three, read, 8, ", for a goal of 600")
    fifty, none = in_turns(check(book, "--with", fire), check(book), turns=3)
    yield against("one check on them, with 50 assumptions", "the same with none", fifty, none, 1.25)


def starting(folder):
    example = check(_EXAMPLE, "-o", folder / "example.pdf", exits=(0,))
    five, usage, pandas = in_turns(example, ([NORMCHECK, "--help"], (0,)), python("import pandas"), turns=9)
    yield against("the five-check example to PDF", "`import pandas`", five, pandas, 3.5)
    yield Line("`normcheck --help`", "`import pandas`", usage[0], pandas[0], 3)


def run():
    with tempfile.TemporaryDirectory() as folder:
        for lines in (one_check, with_assumptions, starting):
            yield from lines(Path(folder))
