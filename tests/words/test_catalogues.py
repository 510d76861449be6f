"""The two languages have the same texts, and every code in the source has one."""

import re
from collections import Counter

import pytest
from books import ROOT, SOURCES
from words_used import TAKES_A_CODE, keys_needed

from normcheck.checks.catalogue import CHECKS, TABLES
from normcheck.inputs.names import fold
from normcheck.words import LANGUAGES, catalogues, entries_of

ENGLISH, UKRAINIAN = catalogues()
SOURCE_TEXTS = [path.read_text("utf-8") for path in [*SOURCES, ROOT / "api.py"]]
SYMBOLS = re.compile(r"format\.|choice\.(language|law\.d[mn])|(starter\.record-)?unit\.(percent|c)$")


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


def test_no_two_columns_of_a_table_share_a_name():
    for spec in TABLES.values():
        owners = {}
        for column in spec.columns:
            for label, _, *others in (words.column(spec.name, column.key) for words in catalogues()):
                assert all(owners.setdefault(fold(name), column.key) == column.key for name in (label, *others))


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


def _without_text(needed):
    keys = "\n".join(ENGLISH.entries)
    return sorted(pattern for _, pattern in needed if not re.search(f"^{pattern}$", keys, re.MULTILINE))


def test_every_code_in_the_source_has_a_text():
    needed = keys_needed(SOURCE_TEXTS)
    assert {name for name, _ in needed} == TAKES_A_CODE.keys()
    assert _without_text(needed) == []


def test_every_text_of_a_problem_warning_or_remark_is_found_in_the_source():
    """A code that the search above cannot see would show here, as a text that nothing uses."""
    patterns = {pattern for _, pattern in keys_needed(SOURCE_TEXTS)}
    patterns |= {f"warning.{code}" for check in CHECKS.values() for code in check.warning_notes}
    used = re.compile("|".join(patterns))
    keys = [key for key in ENGLISH.entries if key.startswith(("problem.", "warning.", "remark."))]
    assert [key for key in keys if not used.fullmatch(key)] == []


@pytest.mark.parametrize(
    "statement",
    [
        'table.refuse(rows, "id", "blnak")',
        'table.warn(rows, "id", "near-id" if near else "blnak")',
        'code = "blnak"; table.caution(rows, "id", code)',
        'code, other = "blnak", 1; sheet.fault(3, code)',
        'Problem(*table.place(row, key), "blnak")',
        'Caution(f"blnak-{kind}")',
        'passes_on("blnak")',
    ],
)
def test_a_misspelt_code_is_noticed(statement):
    source = f"def passes_on(code):\n    table.remark(code)\ndef caller():\n    {statement}"
    assert ["blnak" in pattern for pattern in _without_text(keys_needed([source]))] == [True]


def test_every_key_that_the_source_spells_out_has_a_text():
    source = "\n".join(SOURCE_TEXTS)
    used = set(re.findall(r'(?:words|Term|\.say|\.lead)\(\s*"([\w.-]+)"[,)]', source))
    assert len(used) > 100 and not used - ENGLISH.entries.keys()
