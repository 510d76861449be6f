"""Writes the assumptions chapter: what each published method says, what normcheck adds, and the assumed inputs."""

from collections.abc import Sequence

from ...calc.arrays import Array
from ...checks.catalogue import CHECKS, TABLES
from ...checks.core.results import CheckResults, Results
from ...checks.planning.renewal_plan import REGISTER
from ...inputs.assumptions import Assumption
from ...inputs.names import IGNORE, fold
from ...words import Words
from .. import phrases
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from . import fits
from .common import check_chapter_of, names_text

_SIZE, _NAMED_ROWS = 8.5, 20
# The defaults of these columns, the norm's own limit and a single cable, are not reported as assumptions.
_NO_ASSUMPTION = ("limit", "parallel")


def _applies_to_text(words: Words, ids: Array, total: int) -> str:
    """Return the suffix that says which of a check's `total` rows a rule applies to."""
    if len(ids) == total:
        return words("assumptions.served-all") * (total > 1)
    return words("assumptions.served", items=names_text(words, ids))


def _capitalised_entries(words: Words, key: str) -> list[str]:
    """Return the list of rules under a catalogue key, each starting with a capital."""
    return [rule[0].upper() + rule[1:] for rule in words.entries.get(key, ())]


def _defaults_used(words: Words, check: CheckResults) -> list[str]:
    """Return a list with one sentence that names the default values used, or an empty list if none was used."""
    table, taken = check.by_section.inputs, []
    for column in table.spec.columns:
        if column.default is None or column.key in _NO_ASSUMPTION:
            continue
        if blank := int((table.open_to(column.key) & ~table.bad).sum()):
            share = words("assumptions.in-rows", count=blank) * (blank < int((~table.bad).sum()))
            unit = f"\u00a0{words(f'unit.{column.unit}')}" if column.unit not in ("", "fraction") else ""
            label, value = words.label(check.check, column.key), column.show(words, column.default)
            taken.append(words("format.default", label=label, value=value + unit + share))
    return [words("assumptions.defaults", defaults="; ".join(taken))] * bool(taken)


def _adopted_rules(page: Composer, check: CheckResults) -> list[str]:
    """Return the rules, assumption notes and defaults that the check used beyond its published method."""
    words, name, choose = page.words, check.check, check_chapter_of(check.check).assumptions
    rules = [page.phrase(key) for key in choose(check)] if choose else _capitalised_entries(words, f"check.{name}.ours")
    for code, rows in check.notes.items():
        if code in CHECKS[name].assumption_notes:
            rules.append(
                page.phrase(phrases.note_key(words, name, code)) + _applies_to_text(words, check.ids[rows], len(check))
            )
    return rules + _defaults_used(words, check)


def _add_method_assumptions(page: Composer, title: str, published: str, adopted: Sequence[str]) -> None:
    """Add the text under the catalogue key `published` and the adopted rules, unless there are neither."""
    words = page.words
    if published not in words.entries and not adopted:
        return
    page.heading(title)
    if published in words.entries:
        page.label(words("assumptions.published"))
        page.text(page.phrase(published), _SIZE)
    if adopted:
        page.label(words("assumptions.adopted"))
        page.bullets(adopted, _SIZE)


def _condition_text(words: Words, table: str, where: str, condition: str) -> str:
    """Return an assumption's condition, with column keys and choices replaced by their translated labels."""
    table_name = next((name for name in (table, REGISTER) if where.lower() in TABLES[name].by_key), None)
    if fold(condition) in ("blank", *map(fold, words.entries["condition.blank"])):
        condition = words("condition.blank")
    elif table_name and (column := TABLES[table_name].by_key[where.lower()]).choices:
        condition = column.show(words, condition)
    label = words.label(table_name, where.lower()) if table_name else where
    return f"{label} {condition}" if condition.startswith(("<", ">", "≤", "≥")) else f"{label}: {condition}"


def _affected_row_names(words: Words, results: Results, assumption: Assumption) -> str:
    """Return the names of the rows that an assumption applied to, or "" if it applied to all or none of them."""
    if assumption.key == IGNORE:
        own = [left.ids for left in results.left_out if list(left.assumptions) == [assumption.number]]
        # Exclusions that share a basis are recorded as one set of rows, which cannot be split between them.
        return (
            names_text(words, own[0], _NAMED_ROWS) if own else words("assumptions.see-left-out") * bool(assumption.rows)
        )
    table = results.tables.get(assumption.table)
    if table is None or assumption.rows in (0, table.size):
        return ""
    names = table[table.spec.columns[0].key][table.assumed_by[assumption.key] == assumption.number]
    # Ids are unique already, but the rows of an element or a duty share a name.
    distinct = names if table.spec.holds_items else list(dict.fromkeys(map(str, names.tolist())))
    return names_text(words, distinct, _NAMED_ROWS)


def _assumption_row(words: Words, results: Results, assumption: Assumption) -> Row:
    """Return the table row that describes one assumption."""
    label, value, row_names = words("assumptions.left-out"), "—", _affected_row_names(words, results, assumption)
    if assumption.key != IGNORE:
        column = TABLES[assumption.table].by_key[assumption.key]
        label, value = words.label(assumption.table, assumption.key, column.unit), column.show(words, assumption.value)
    conditions = "; ".join(_condition_text(words, assumption.table, *pair) for pair in assumption.conditions)
    applies_to = conditions or words(
        "assumptions.other-rows" if row_names or not assumption.rows else "assumptions.every-row"
    )
    basis = assumption.basis or words("assumptions.no-basis")
    return Row(
        [words(f"sheet.{assumption.table}"), label, value, applies_to, basis, words.show(assumption.rows)], row_names
    )


def _add_assumed_inputs(page: Composer, results: Results) -> None:
    words = page.words
    page.heading(words("assumptions.inputs"))
    page.lead("assumptions.inputs-key")
    titles = [words(f"heading.{key}") for key in ("check", "input", "value", "applies", "basis", "rows")]
    page.table(
        titles, [_assumption_row(words, results, assumption) for assumption in results.assumptions], "llrllr", 7.2
    )


def add_chapter(page: Composer, results: Results) -> None:
    words, checks = page.words, results.checks.values()
    page.chapter(words("report.assumptions"))
    rules = [words("assumptions.verdicts")]
    rules += [words("assumptions.estimates")] * any(check.estimated.any() for check in checks)
    page.text(" ".join(rules))
    for check in checks:
        title = words(f"check.{check.check}.title")
        _add_method_assumptions(page, title, f"check.{check.check}.published", _adopted_rules(page, check))
    if results.fits:
        _add_method_assumptions(
            page, words("fits.title"), "fits.published", list(map(page.phrase, fits.adopted_rule_keys(results)))
        )
    if results.assumptions:
        _add_assumed_inputs(page, results)
