"""The package's structure, and the examples in docstrings."""

import ast
import doctest
import re
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib import import_module
from importlib.metadata import packages_distributions

import pytest
from books import LAYERS, ROOT, SOURCES


def test_imports_point_down():
    for path in SOURCES:
        parts = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                target = (node.module or node.names[0].name).partition(".")[0]
                assert target == "version" or (LAYERS.index(target) < LAYERS.index(parts[0]) and parts[0] != "calc"), (
                    path
                )


def _imported(path):
    """The modules of ours that a file imports, at its top or inside a function."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.level:
            home = ROOT.joinpath(*package[: len(package) - node.level + 1], *(node.module or "").split("."))
            for alias in node.names:
                options = (home / f"{alias.name}.py", home.with_suffix(".py"), home / "__init__.py")
                yield next(option for option in options if option.exists())


def test_no_imports_go_in_a_circle():
    graph = {path: set(_imported(path)) - {path} for path in [*SOURCES, ROOT / "api.py"]}
    order = list(TopologicalSorter(graph).static_order())
    assert order.index(ROOT / "checks" / "core" / "rows.py") < order.index(ROOT / "api.py")


def test_every_library_imported_is_declared():
    declared = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in declared}
    statement = re.compile(r"^ *(?:from (?=[\w.]+ import )|import (?=[\w.]+(?: as \w+)?$))(\w+)", re.MULTILINE)
    imported = {name for path in SOURCES for name in statement.findall(path.read_text("utf-8"))}
    owners = packages_distributions()
    needed = {owners[name][0].lower().replace("_", "-") for name in imported - sys.stdlib_module_names}
    assert "numpy" in needed and needed <= declared


def test_every_package_is_listed_for_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {"normcheck"} | {
        ".".join(["normcheck", *path.parent.relative_to(ROOT).parts]) for path in SOURCES
    }


@pytest.mark.parametrize(
    "path", [path for path in SOURCES if ">>>" in path.read_text("utf-8")], ids=lambda path: path.stem
)
def test_docstring_examples(path):
    found = doctest.testmod(import_module(".".join(["normcheck", *path.relative_to(ROOT).with_suffix("").parts])))
    assert found.attempted and not found.failed


def test_no_two_public_classes_share_a_name():
    names = Counter(
        name for path in SOURCES for name in re.findall(r"^class ([A-Z]\w*)", path.read_text("utf-8"), re.M)
    )
    assert len(names) > 100 and [name for name, count in names.items() if count > 1] == []


def test_every_module_says_what_it_does():
    assert [path for path in SOURCES if not ast.get_docstring(ast.parse(path.read_text("utf-8")))] == []


def test_the_folders_of_the_tests_mirror_the_source():
    folders = {path.parent.relative_to(ROOT / "tests") for path in (ROOT / "tests").rglob("test_*.py")}
    assert len(folders) > 10 and [folder for folder in folders if not (ROOT / folder / "__init__.py").exists()] == []
