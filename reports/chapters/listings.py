"""Builds the tables of results and of inputs that the chapters and appendices print."""

from collections.abc import Sequence
from itertools import zip_longest

import numpy as np

from ...calc.arrays import Ints, Mask
from ...checks.core.results import CheckResults, Result
from ...checks.core.rows import to_python_values
from ...checks.core.verdicts import VERDICTS
from ...inputs.schema import Column
from ...inputs.table import Table
from ...words import Words
from ...words.figures import UNDEFINED
from .. import phrases, remedies
from ..evidence import evidence_text
from ..pdf import style
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import names_text

# A check with more than MAX_CHAPTER_ROWS rows lists only the worst in its chapter, and has an appendix.
MAX_CHAPTER_ROWS, _NAMED_SECTIONS = 60, 12
# The formats of an input that is assumed, taken from a default, given, or blank.
_CELL_FORMATS = ("{}*", "({})", "{}", "—")
_ITEMS_ACROSS, _LONGEST_UNFOLDED = 3, 12


def _sections_text(words: Words, row: Result) -> str:
    """Return the names of a cable line's sections, and of those that the check left out."""
    lists = [(key, row.details.get(key)) for key in ("sections", "sections_left_out")]
    return "; ".join(
        f"{words(f'detail.{key}')}: {names_text(words, ids, _NAMED_SECTIONS)}" for key, ids in lists if ids
    )


def add_results_table(page: Composer, check: CheckResults, rows: Ints) -> None:
    """Add a table of the given rows, with each one's value, limit, remedies, note numbers and verdict."""
    words, name = page.words, check.check
    numbers = {code: str(number) for number, code in enumerate(check.notes, 1)}
    with_interval, selected = bool(check.estimated[rows].any()), check.select(rows)
    decisions = {
        key: [phrases.decision_text(words, row, key) for row in selected] for key in remedies.remedy_keys(name)
    }
    decisions = {key: texts for key, texts in decisions.items() if set(texts) != {UNDEFINED}}
    table_rows = []
    for place, row in enumerate(selected):
        value = phrases.value_text(words, row)
        if row.interval:
            value += f"\n({phrases.interval_text(words, row)})"
        cells = [row.id, value, phrases.limit_text(words, row), phrases.utilisation_text(words, row.utilisation)]
        cells += [texts[place] for texts in decisions.values()]
        cells += [", ".join(numbers[code] for code in row.notes), phrases.verdict_text(words, row.verdict)]
        below = "\n".join(filter(None, [_sections_text(words, row), evidence_text(words, row)]))
        table_rows.append(Row(cells, below, (len(cells) - 1, style.VERDICT_COLOURS[row.verdict])))
    titles = [words("heading.id"), words(f"check.{name}.value") + f"\n({words('heading.interval')})" * with_interval]
    titles += [
        words("heading.limit"),
        words("heading.utilisation-short"),
        *(words(f"detail.{key}") for key in decisions),
    ]
    page.table(
        [*titles, words("heading.notes-short"), words("heading.verdict")],
        table_rows,
        "lrrr" + "r" * len(decisions),
        7.2,
    )


def row_comments(page: Composer, table: Table, row: int) -> list[str]:
    """Return the description and the basis that the user wrote for a row, each with its label."""
    # On the aliases sheet a description is a hint to whoever fills it in.
    printed = ("basis",) if table.spec.name == "aliases" else ("description", "basis")
    keys = [key for key in printed if key in table.filled and table[key][row]]
    return [f"{page.words.label(table.spec.name, key)}: {table[key][row]}" for key in keys]


def _input_cells(words: Words, table: Table, column: Column, rows: Ints, defaulted: Mask) -> list[str]:
    """Format a column of inputs. An assumed value gets a star, and a default (marked in `defaulted`) gets brackets."""
    values = to_python_values("", table[column.key][rows])
    texts = {value: column.show(words, value) for value in set(values)}
    forms = np.select(
        [table.assumed(column.key)[rows], defaulted, table.given(column.key)[rows]], [0, 1, 2], 3
    ).tolist()
    return [_CELL_FORMATS[form].format(texts[value]) for form, value in zip(forms, values, strict=True)]


def add_inputs_table(page: Composer, table: Table, rows: Ints, check: CheckResults | None = None) -> None:
    """Add a table of the inputs as they were read. With `check`, add each row's value and its line's verdict."""
    words, spec = page.words, table.spec
    titles, columns, aligns = [], [], ""
    for column in spec.columns:
        given = table.given(column.key)[rows]
        shows_default = column.default is not None and (given.any() or (check is not None and column.key != "parallel"))
        defaulted = (table.open_to(column.key)[rows] & shows_default) | (given & ~table.stated(column.key)[rows])
        if column.carried or (column.kind == "text" and spec.name != "project") or not (given | defaulted).any():
            continue
        columns.append(_input_cells(words, table, column, rows, defaulted))
        titles.append(words.label(spec.name, column.key, column.unit))
        aligns += "r" if column.is_numeric or column.kind == "date" else "l"
    if check:
        figures = zip(
            *(to_python_values("", column[rows]) for column in (check.by_section.value, check.by_section.limit)),
            strict=True,
        )
        columns.append([words.figure(phrases.value_figure(spec.name, *pair)) for pair in figures])
        columns.append([phrases.SYMBOLS[VERDICTS[grade]] for grade in check.per_section(check.grades)[rows].tolist()])
        titles += [words(f"check.{spec.name}.value"), words("heading.verdict") if spec.sideways else "✓ ✗"]
        aligns += "rl"
    if spec.sideways:
        _add_transposed(page, table, rows, titles, columns)
    elif columns:
        below = ("\n".join(row_comments(page, table, row)) for row in rows.tolist())
        page.table(titles, [Row(*parts) for parts in zip(zip(*columns, strict=True), below, strict=True)], aligns, 6.8)


def _add_transposed(
    page: Composer, table: Table, rows: Ints, titles: Sequence[str], columns: Sequence[Sequence[str]]
) -> None:
    """Add inputs with one row per input and a few items per table. A long table of one item is set in two halves."""
    for block in np.array_split(np.arange(len(rows)), -(-len(rows) // _ITEMS_ACROSS)):
        table_rows = [[title, *(column[n] for n in block)] for title, column in zip(titles, columns, strict=True)]
        table_rows = [cells for cells in table_rows if set(cells[1:]) != {"—"}]
        header = [page.words("heading.input")] + [page.words("heading.value")] * len(block)
        if len(block) == 1 and len(table_rows) > _LONGEST_UNFOLDED:
            half = -(-len(table_rows) // 2)
            table_rows, header = (
                [a + b for a, b in zip_longest(table_rows[:half], table_rows[half:], fillvalue=["", ""])],
                header * 2,
            )
        with page.together():
            if table_rows:
                page.table(header, table_rows, size=7.2)
            for row in rows[block].tolist():
                for comment in row_comments(page, table, row):
                    page.aside(f"{table[table.spec.columns[0].key][row]}. {comment}" if len(block) > 1 else comment)


def add_truncation_notice(page: Composer, total: int, most: int | None, key: str = "report.first-rows") -> None:
    """Add a sentence saying that only `most` of `total` rows are listed, if that is so."""
    if most is not None and total > most:
        page.lead(key, shown=most, total=total)
