"""What is published, what this calculation adopts, and which inputs are assumed."""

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
from .common import named, section_of

_SIZE, _NAMED_ROWS = 8.5, 20
# A blank in these assumes nothing: the norm's own limit, and a single cable.
_NO_ASSUMPTION = ("limit", "parallel")


def _served(words: Words, ids: Array, total: int) -> str:
    if len(ids) == total:
        return words("assumptions.served-all") * (total > 1)
    return words("assumptions.served", items=named(words, ids))


def _listed(words: Words, key: str) -> list[str]:
    return [rule[0].upper() + rule[1:] for rule in words.entries.get(key, ())]


def _defaults(words: Words, check: CheckResults) -> list[str]:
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


def _adopted(page: Composer, check: CheckResults) -> list[str]:
    words, name, choose = page.words, check.check, section_of(check.check).assumptions
    rules = [page.phrase(key) for key in choose(check)] if choose else _listed(words, f"check.{name}.ours")
    for code, rows in check.notes.items():
        if code in CHECKS[name].assumption_notes:
            rules.append(page.phrase(phrases.note_key(words, name, code)) + _served(words, check.ids[rows], len(check)))
    return rules + _defaults(words, check)


def _of_subject(page: Composer, title: str, published: str, adopted: Sequence[str]) -> None:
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


def _condition(words: Words, table: str, where: str, condition: str) -> str:
    """In the reader's words, where it was typed in keys."""
    home = next((name for name in (table, REGISTER) if where.lower() in TABLES[name].by_key), None)
    if fold(condition) in ("blank", *map(fold, words.entries["condition.blank"])):
        condition = words("condition.blank")
    elif home and (column := TABLES[home].by_key[where.lower()]).choices:
        condition = column.show(words, condition)
    label = words.label(home, where.lower()) if home else where
    return f"{label} {condition}" if condition.startswith(("<", ">", "≤", "≥")) else f"{label}: {condition}"


def _rows_served(words: Words, results: Results, line: Assumption) -> str:
    """Their names; nothing for a line that served every row of its table."""
    if line.key == IGNORE:
        own = [left.ids for left in results.left_out if list(left.assumptions) == [line.number]]
        # Lines that share a basis leave out one set of rows.
        return named(words, own[0], _NAMED_ROWS) if own else words("assumptions.see-left-out") * bool(line.rows)
    table = results.tables.get(line.table)
    if table is None or line.rows in (0, table.size):
        return ""
    names = table[table.spec.columns[0].key][table.assumed_by[line.key] == line.number]
    # Ids are unique already, but the rows of an element or a duty share a name.
    distinct = names if table.spec.holds_items else list(dict.fromkeys(map(str, names.tolist())))
    return named(words, distinct, _NAMED_ROWS)


def _line(words: Words, results: Results, line: Assumption) -> Row:
    what, value, served = words("assumptions.left-out"), "—", _rows_served(words, results, line)
    if line.key != IGNORE:
        column = TABLES[line.table].by_key[line.key]
        what, value = words.label(line.table, line.key, column.unit), column.show(words, line.value)
    conditions = "; ".join(_condition(words, line.table, *pair) for pair in line.conditions)
    whom = conditions or words("assumptions.other-rows" if served or not line.rows else "assumptions.every-row")
    basis = line.basis or words("assumptions.no-basis")
    return Row([words(f"sheet.{line.table}"), what, value, whom, basis, words.show(line.rows)], served)


def _assumed_inputs(page: Composer, results: Results) -> None:
    words = page.words
    page.heading(words("assumptions.inputs"))
    page.lead("assumptions.inputs-key")
    titles = [words(f"heading.{key}") for key in ("check", "input", "value", "applies", "basis", "rows")]
    page.table(titles, [_line(words, results, line) for line in results.assumptions], "llrllr", 7.2)


def chapter(page: Composer, results: Results) -> None:
    words, checks = page.words, results.checks.values()
    page.chapter(words("report.assumptions"))
    rules = [words("assumptions.verdicts")]
    rules += [words("assumptions.estimates")] * any(check.estimated.any() for check in checks)
    page.text(" ".join(rules))
    for check in checks:
        title = words(f"check.{check.check}.title")
        _of_subject(page, title, f"check.{check.check}.published", _adopted(page, check))
    if results.fits:
        _of_subject(page, words("fits.title"), "fits.published", list(map(page.phrase, fits.assumptions(results))))
    if results.assumptions:
        _assumed_inputs(page, results)
