"""A new check that follows docs/adding-a-check.md, and provides nothing more, works in every part of the program."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pytest
from books import AS_OF, CABLE, ROOT, printed, process, write_book

SIXTH_CHECK = Path(__file__).with_name("sixth_check")
PIPES = [
    {"id": "P-1", "working_mpa": 0.8, "rated_mpa": 1.6},
    {"id": "P-2", "working_mpa": 2, "rated_mpa": 1.6},
    {"id": "P-3", "working_mpa": "high", "rated_mpa": 1.6},
]
VISIT_THE_PAGE = """
from pathlib import Path
from page_helpers import Visitor
visitor = Visitor(Path.cwd())
visitor.drop(Path("book.xlsx"))
for path in ("/", "/columns", "/assumptions", "/results", "/results/pipe-pressure"):
    visitor.get(path)
visitor.get(visitor.page.xpath("//table[@class='rows']/tbody/tr/th/a/@href")[0])
assert visitor.status == 200 and "P-2" in visitor.page.text_content()
"""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    """The environment of a process that imports a copy of the package with the sixth check added."""
    package = tmp_path_factory.mktemp("sixth") / "normcheck"
    for folder in ("app", "calc", "checks", "cli", "inputs", "reports", "templates", "words"):
        shutil.copytree(ROOT / folder, package / folder)
    for module in ROOT.glob("*.py"):
        shutil.copy(module, package)
    shutil.copytree(SIXTH_CHECK, package, dirs_exist_ok=True)
    registry = package / "checks" / "__init__.py"
    registry.write_text(registry.read_text("utf-8") + 'CHECK_NAMES += ("pipe-pressure",)\n', "utf-8")
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(map(str, [package.parent, ROOT / "tests", ROOT / "tests" / "app"]))
    }


@pytest.fixture
def run(environment, tmp_path):
    def command(expected_exit, *arguments):
        done = process(*arguments, cwd=tmp_path, env=environment | {"NORMCHECK_DEBUG": "1"})
        assert done.returncode == expected_exit, done.stderr.decode()
        return done.stdout.decode()

    return command


@pytest.mark.parametrize(("language", "title"), [("en", "Pressure in a pipe"), ("uk", "Тиск у трубі")])
def test_it_is_checked_and_reported(run, tmp_path, language, title):
    write_book(tmp_path / "book.xlsx", {"pipe_pressure": PIPES, "cable_fire": [CABLE]})
    outputs = "--json", "book.json", "--xlsx", "results.xlsx"
    run(1, "check", "book.xlsx", "--lang", language, "--as-of", AS_OF, "--keep-going", *outputs)
    rows = json.loads((tmp_path / "book.json").read_text("utf-8"))["results"][1:]
    assert [(row["verdict"], row["utilisation"], row["details"]) for row in rows] == [
        ("pass", 0.5, {}),
        ("fail", 1.25, {}),
        ("not-checked", None, {}),
    ]
    assert title in printed(tmp_path / "book.pdf")
    assert any("P-2" in row for sheet in openpyxl.load_workbook(tmp_path / "results.xlsx") for row in sheet.values)


def test_it_has_a_template_and_can_be_verified_and_compared(run, tmp_path):
    run(0, "template", "-o", "blank.xlsx")
    assert "pipe-pressure" in openpyxl.load_workbook(tmp_path / "blank.xlsx").sheetnames
    for name, pressure, exit_code in (("old", 1, 0), ("new", 2, 1)):
        write_book(tmp_path / f"{name}.xlsx", {"pipe_pressure": [PIPES[0] | {"working_mpa": pressure}]})
        run(exit_code, "check", f"{name}.xlsx")
    run(3, "verify", "new.pdf")
    assert "P-1" in run(1, "compare", "old.pdf", "new.pdf", "-o", "changes.pdf")


def test_it_is_shown_on_the_page(environment, tmp_path):
    write_book(tmp_path / "book.xlsx", {"pipe_pressure": PIPES[:2]})
    done = subprocess.run([sys.executable, "-c", VISIT_THE_PAGE], cwd=tmp_path, env=environment, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
