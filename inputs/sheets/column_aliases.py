"""Apply the aliases that are limited to one column, by replacing its cells before anything reads them."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...calc.arrays import Array
from ..cells import is_date, is_number, match_choice
from ..conditions import ConditionColumn, is_keyword
from ..dates import parse_date
from ..grid import FormattedNumber, cell_text
from ..headers import match_header
from ..names import BLANK, ColumnAlias, cell_key, fold, header_spellings
from ..numbers import parse_number
from ..problems import BadValueError
from ..schema import Column, TableSpec
from .layout import Header, name_by_place


def _names_of(header: Header, field: int) -> set[str]:
    """Return the folded names of a field: its header with and without its unit, its place, and its column's key."""
    heading = header.headings[field]
    names = {*header_spellings(header.texts[field]), fold(name_by_place(header.view, field))} - {""}
    names |= {fold(heading.key)} if heading else set()
    return names | {fold(header.view.grid.name) + name for name in names}


def aliases_by_field(header: Header) -> dict[int, list[ColumnAlias]]:
    """Return the aliases that are limited to each field. A whole header does not also name longer headers."""
    found: dict[int, list[ColumnAlias]] = {}
    fields = range(len(header.texts)) if header.aliases.in_columns else ()
    names = [_names_of(header, field) for field in fields]
    for alias in header.aliases.in_columns:
        name = fold(alias.column)
        named = [field for field in fields if name in names[field]]
        is_key = name in map(fold, header.keys)
        exact = [] if is_key else [field for field in named if fold(header.texts[field]) == name]
        for field in exact or named:
            found.setdefault(field, []).append(alias)
    return found


def column_at(header: Header, spec: TableSpec, field: int) -> Column | None:
    """Return the column that a field's header names, or None if the field is the user's own."""
    heading = header.headings[field]
    return spec.by_key.get(heading.key) if heading else None


def replacement(alias: ColumnAlias, column: Column | None) -> object | None:
    """Return the cell that an alias puts into a column, or None if its meaning does not suit the column.

    A number or a date is not put in as text, which would count as evidence of how the column's other texts are written.
    """
    means = alias.means
    if means == BLANK:
        return ""
    if column and column.kind == "date":
        return parse_date(means) if is_date(means) else None
    if not column or not column.is_numeric:
        return means
    if alias.number is not None or not is_number(means):
        return alias.number
    read = parse_number(means)
    return FormattedNumber(read.value / (100 if read.unit == "%" else 1), read.unit) if read.unit else read.value


def aliases_of_cells(cells: Array, aliases: list[ColumnAlias]) -> list[ColumnAlias | None]:
    """Return the alias of each cell's whole text, or None for a cell that has none."""
    by_text, texts = {cell_key(alias.text): alias for alias in aliases}, list(map(cell_text, cells.tolist()))
    found = {text: by_text.get(cell_key(text)) for text in set(texts) - {""}}
    return list(map(found.get, texts))


def faults_of(
    header: Header, spec: TableSpec, field: int, aliases: list[ColumnAlias], used: list[ColumnAlias]
) -> Iterator[tuple[ColumnAlias, str]]:
    """Yield each alias that cannot safely be applied to a field, with the reason. `used` are those that match cells.

    The reason is "twice", "unsuitable", "beginning" or "count".
    """
    column, firsts = column_at(header, spec, field), dict[str, ColumnAlias]()
    # A cable's mark or size may also give the number of cables, which must not vanish with the text.
    may_count = column is None or column.carried or column.choices
    tests = [each.choices.says_more for each in spec.columns if may_count and each.choices and each.choices.says_more]
    for alias in aliases:
        marks = column.choices if column and column.choices and column.choices.recognise else None
        is_unknown_mark = marks and alias.means != BLANK and not match_choice(alias.means, marks, header.aliases)
        if cell_key(firsts.setdefault(cell_key(alias.text), alias).means) != cell_key(alias.means):
            yield alias, "twice"
        elif replacement(alias, column) is None or is_unknown_mark:
            yield alias, "unsuitable"
        elif alias.text.endswith("*") and alias not in used:
            yield alias, "beginning"
        elif alias in used and any(test(alias.text) and not test(alias.means) for test in tests):
            yield alias, "count"


def condition_names_field(header: Header, spec: TableSpec, field: int, where: str) -> bool:
    """Return whether a condition's `where` could test the cells of a field."""
    named, heading = match_header(where, spec, header.aliases), header.headings[field]
    return fold(where) in header_spellings(header.texts[field]) or bool(named and heading and named.key == heading.key)


def stops_matching(condition: str, alias: ColumnAlias) -> bool:
    """Return whether a condition names an alias's text, whole or by a pattern, and does not name its meaning."""
    operand = condition.removeprefix("<>").removeprefix("!=").removeprefix("≠").strip()
    if not operand.startswith(tuple("<>≤≥")) and not is_keyword(operand, BLANK):
        texts = np.array([alias.text, alias.means], dtype=object)
        with suppress(BadValueError):
            before, after = ConditionColumn(texts, texts != BLANK).meeting(operand)
            return bool(before and not after)
    return False
