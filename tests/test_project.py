"""The catalogues, the package's shape, and the examples in docstrings."""

import ast
import doctest
import re
import tomllib
from importlib import import_module

import pytest
from books import ROOT

from normcheck.checks.catalogue import CHECKS, TABLES
from normcheck.inputs.names import fold
from normcheck.words import catalogues

LAYERS = ("words", "calc", "inputs", "checks", "templates", "reports", "api", "cli")
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
ENGLISH, UKRAINIAN = catalogues()
SYMBOLS = re.compile(r"format\.|choice\.(language|law\.d[mn])|unit\.(percent|c)$")


def test_no_translation_is_missing():
    assert ENGLISH.entries.keys() == UKRAINIAN.entries.keys()
    for key, english in ENGLISH.entries.items():
        ukrainian = UKRAINIAN.entries[key]
        assert set(re.findall("{.*?}", english[0])) == set(re.findall("{.*?}", ukrainian[0])), key
        assert SYMBOLS.match(key) or all(re.search("[а-яА-Я]", text) for text in ukrainian), key
        assert not key.endswith((".ours", ".steps")) or len(english) == len(ukrainian), key


def test_every_column_choice_and_detail_has_its_words():
    for spec in TABLES.values():
        assert all(len(UKRAINIAN.column(spec.name, column.key)) >= 2 for column in spec.columns)
        for choices in filter(None, (column.choices for column in spec.columns)):
            assert all("," not in UKRAINIAN(f"choice.{choices.name}.{code}") for code in choices.codes)
    details = {f"detail.{key}" for check in CHECKS.values() for key in check.numeric_details + check.other_details}
    assert details <= ENGLISH.entries.keys()


def test_every_code_that_the_source_raises_has_its_words():
    source = "\n".join(path.read_text("utf-8") for path in SOURCES)
    patterns = {
        "problem.": r'(?:refusal|BadValueError)\(\s*"([\w-]+)"',
        "problem.fit-": r'FitError\("([\w-]+)"',
        "remark.": r'\.remark\(\s*"([\w-]+)"',
        "": r'(?:words|\.say|\.lead)\(\s*"([\w.-]+)"[,)]',
    }
    used = {prefix + code for prefix, pattern in patterns.items() for code in re.findall(pattern, source)}
    assert len(used) > 100 and not used - ENGLISH.entries.keys()
    notes = {key.rpartition(".")[2] for key in ENGLISH.entries if key.startswith("note.")}
    assert not set(re.findall(r'\.note\(\s*"([\w-]+)"', source)) - notes


def test_no_two_columns_of_a_table_share_a_name():
    for spec in TABLES.values():
        owners = {}
        for column in spec.columns:
            for label, _, *others in (words.column(spec.name, column.key) for words in catalogues()):
                assert all(owners.setdefault(fold(name), column.key) == column.key for name in (label, *others))


def test_imports_point_down():
    for path in SOURCES:
        parts = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level == len(parts):
                target = (node.module or node.names[0].name).partition(".")[0]
                assert target == "version" or (LAYERS.index(target) < LAYERS.index(parts[0]) and parts[0] != "calc"), (
                    path
                )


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
