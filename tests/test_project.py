"""The catalogues, the package's shape, and the examples in docstrings."""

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
from books import ROOT

from normcheck.checks.catalogue import CHECKS, TABLES
from normcheck.inputs.names import fold
from normcheck.words import LANGUAGES, catalogues, entries_of

LAYERS = ("words", "calc", "inputs", "checks", "templates", "reports", "api", "app", "cli")
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
ENGLISH, UKRAINIAN = catalogues()
SYMBOLS = re.compile(r"format\.|choice\.(language|law\.d[mn])|unit\.(percent|c)$")


def test_no_translation_is_missing():
    assert ENGLISH.entries.keys() == UKRAINIAN.entries.keys()
    for key, english in ENGLISH.entries.items():
        ukrainian = UKRAINIAN.entries[key]
        assert set(re.findall(r"{(\w+)", english[0])) == set(re.findall(r"{(\w+)", ukrainian[0])), key
        for text, forms in ((english[0], 2), (ukrainian[0], 3)):
            assert all(len(found.split("|")) == forms for found in re.findall(r"{\w+:(.*?)}", text)), key
        assert SYMBOLS.match(key) or all(re.search("[а-яА-Я]", text) for text in ukrainian), key
        assert not key.endswith((".ours", ".steps")) or len(english) == len(ukrainian), key


def test_a_count_agrees_with_its_noun():
    forms = [UKRAINIAN("warning.problems", count=count).split()[1:3] for count in (1, 3, 5, 11, 21, 112)]
    assert [noun for _, noun in forms] == ["помилку", "помилки", "помилок", "помилок", "помилку", "помилок"]
    assert ENGLISH("warning.problems", count=1).startswith("1 input problem left")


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
        "warning.": r'Caution\(\s*"([\w-]+)"',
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


def test_no_entry_stands_in_two_files():
    for language in LANGUAGES:
        assert [key for key, count in Counter(key for key, _ in entries_of(language)).items() if count > 1] == []


def test_every_note_that_a_check_gives_has_its_words():
    for name, check in CHECKS.items():
        source = "\n".join(path.read_text("utf-8") for path in (ROOT / "checks" / name.replace("-", "_")).glob("*.py"))
        codes = set(re.findall(r'notes\["([\w-]+)"\]', source)) | set(re.findall(r'"([a-z]+-[\w-]+)": [^(]', source))
        codes |= set(check.assumption_notes)
        wordless = [code for code in codes if not {f"note.{name}.{code}", f"note.any.{code}"} & ENGLISH.entries.keys()]
        assert codes and not wordless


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
