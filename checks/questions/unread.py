"""Doubts about what was not read: cables in other columns or sheets, and a fault journal that was not used."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from ...calc.arrays import Array, Floats
from ...inputs.cells import choice_names, is_number, match_choice
from ...inputs.dates import parse_date
from ...inputs.grid import Grid, address, cell_text
from ...inputs.headers import is_row_number_header
from ...inputs.names import IGNORE, Aliases, fold, header_spellings
from ...inputs.placeholders import join_column_texts, loose_name_key, means_none, means_unknown
from ...inputs.problems import BadValueError, Caution, excerpt
from ...inputs.table import Table, UnreadColumn
from ...words import Term
from ..core.project import project_value
from ..records.sheets import FAULT_JOURNAL
from ..register.cable_marks import insulations_in, is_cable_mark
from ..register.columns import INSULATIONS
from ..register.schema import REGISTER
from .trial import CABLE_CHECKS, UNJUDGED, Doubt, Trial, alias, project_answer

_SAMPLED_CELLS, _LONGEST_DATE = 300, 25
# A year alone, or at the start of a date such as 19840501.
_YEAR = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?=(?:[01]\d[0-3]\d)?(?![.,]?\d))")
# The bytes that end a word of a mark. The 2 of NA2XS is a part of its word.
_WORD_ENDS = bytes.maketrans(b"\x00013456789", b" " * 10)


def column_caution(code: str, column: UnreadColumn, **arguments: object) -> Caution:
    return Caution(
        code, 1, column.sheet, column.cell, {"found": excerpt(column.header), "header": column.header, **arguments}
    )


def unexplained_columns(trial: Trial, raw: Table) -> list[UnreadColumn]:
    """Return a table's unread columns, other than those that a condition names and whose meaning is thus known."""
    named = set(map(fold, trial.book.assumptions.condition_columns))
    return [column for column in raw.unread if named.isdisjoint(header_spellings(column.header))]


def _is_placeholder(cell: object) -> bool:
    return means_none(text := cell_text(cell)) or means_unknown(text) or text == "9999"


def read_cells(cells: Array, read: Callable[[object], float], least_share: float = 1 / 3) -> Floats | None:
    """Return the number that `read` finds in each cell, or None if it finds NaN in too many of the filled ones.

    Only a sample of the cells decides that, so a column of another kind costs little.
    """
    filled = cells[cells != ""]
    sample = [cell for cell in filled[:: len(filled) // _SAMPLED_CELLS + 1].tolist() if not _is_placeholder(cell)]
    if sum(np.isfinite(read(cell)) for cell in sample) < least_share * len(sample):
        return None
    items = cells.tolist()
    found = {cell: read(cell) for cell in set(items)}
    numbers = np.fromiter(map(found.__getitem__, items), float, len(items))
    return numbers if np.isfinite(numbers).any() else None


def numbers_the_rows(column: UnreadColumn, found: Floats) -> bool:
    """Return whether the numbers `found` in a column only number its rows."""
    numbers = found[np.isfinite(found)]
    if is_row_number_header(column.header):
        # Row numbers rise, and may start again at 1 under each subheading.
        return bool(((np.diff(numbers) >= 0) | (numbers[1:] == 1)).all() and (numbers[0] == 1 or len(numbers) > 2))
    return bool(column.is_leftmost and len(numbers) > 2 and (numbers == np.arange(len(numbers)) + 1).all())


def day_number(cell: object) -> float:
    """Return a cell's date or year in days from 1970, or NaN. Of several years, as in 1975/2010, take the earliest."""
    text = cell_text(cell)
    years = _YEAR.findall(text) if len(text) < _LONGEST_DATE else []
    for reading in (cell, *sorted(years)):
        with suppress(BadValueError):
            return float(np.datetime64(parse_date(reading, None, {"dmy"}), "D").astype(int))
    return np.nan


def marks_in(cells: Array) -> set[str]:
    """Return the texts that hold a cable's mark. Each distinct word is tested first, as most columns have none."""
    tokens = set(join_column_texts(cells).encode(errors="replace").translate(_WORD_ENDS).split())
    words = {word for token in tokens for word in re.findall(r"\w+", token.decode())}
    if not (codes := [word for word in words if is_cable_mark(f"{word} 3x95")]):
        return set()
    has_code = re.compile("|".join(map(re.escape, codes))).search
    return {cell for cell in set(cells.tolist()) if isinstance(cell, str) and has_code(cell) and is_cable_mark(cell)}


def further_mark(column: UnreadColumn, raw: Table, filled: Table) -> str | None:
    """Return the first cable mark in an unread column that does more than describe its row's own cable, or None."""
    if not (marks := marks_in(column.cells)):
        return None
    own, names = raw.typed.get("insulation", np.full(raw.size, "", dtype=object)), choice_names(INSULATIONS)
    rows = zip(
        column.cells.tolist(), own[column.rows].tolist(), filled["insulation"][column.rows].tolist(), strict=True
    )
    for mark, typed, insulation in dict.fromkeys(row for row in rows if row[0] in marks):
        has_no_mark = typed == "" or fold(cell_text(typed)) in names
        if not (has_no_mark and insulations_in(mark) == {insulation}):
            return str(mark)
    return None


def marks_in_columns(trial: Trial) -> Iterator[Doubt]:
    """Cable marks in an unread column may be further cables."""
    for column in unexplained_columns(trial, trial.raw[REGISTER]):
        if mark := further_mark(column, trial.raw[REGISTER], trial.register.table):
            caution = column_caution("marks-in-column", column, text=excerpt(mark))
            yield Doubt(caution, (*alias(column.header, IGNORE), Term("answer.own-rows")), UNJUDGED)


def cables_on(grid: Grid, aliases: Aliases) -> set[str]:
    """Return the cable marks on a sheet, and the names of insulations that stand in a row with two numbers."""
    rows = (row for row in grid.cells[:_SAMPLED_CELLS].tolist() if sum(is_number(cell_text(cell)) for cell in row) > 1)
    texts = {cell for row in rows for cell in row if isinstance(cell, str) and cell}
    named = {text for text in texts if match_choice(text, INSULATIONS, aliases) not in (None, "other")}
    return marks_in(grid.cells.ravel()) | named


def _first_place(grid: Grid, texts: set[str]) -> tuple[str, str]:
    """Return the first of these texts on a sheet, and its address."""
    found = ((row, column, cell) for row, cells in enumerate(grid.cells) for column, cell in enumerate(cells))
    row, column, text = next(each for each in found if each[2] in texts)
    return text, address(int(grid.rows[row]), column)


def _holds_names(cells: list[object], names: set[str]) -> bool:
    """Return whether a column has any of these names. Numbers count only if most cells are names, and not 1, 2, 3."""
    found = [key for key in (loose_name_key(cell_text(cell)) for cell in cells) if key in names]
    counts_up = found == [str(number + 1) for number in range(len(found))]
    return not all(map(str.isdecimal, found)) or (2 * len(found) >= len(cells) and not counts_up)


def _names_beside_dates(grid: Grid, names: set[str]) -> bool:
    """Return whether a sheet has a column of the register's names, and another column of dates."""
    columns = [cells[cells != ""][:_SAMPLED_CELLS].tolist() for cells in grid.cells.T[:_SAMPLED_CELLS]]
    named = {n for n, cells in enumerate(columns) if _holds_names(cells, names)}
    dated = {
        n
        for n, cells in enumerate(columns)
        if 3 * np.isfinite(list(map(day_number, cells))).sum() > len(cells) - 2 >= 0
    }
    return bool(named and dated) and len(named | dated) > 1


def unread_sheets(trial: Trial) -> Iterator[Doubt]:
    """An unread sheet with the register's names beside dates may be a fault journal; one with marks, more cables."""
    table, sheets = trial.register.table, trial.raw.unrecognised_sheets
    known = {*table["id"].tolist(), *table["line_id"].tolist()} if sheets and table.has_ids else set()
    names = {loose_name_key(name) for name in known} - {""}
    for grid in sheets:
        is_journal = bool(names) and _names_beside_dates(grid, names)
        meanings = [FAULT_JOURNAL.name] * is_journal
        stake = trial.passes(*[REGISTER.name] * is_journal)
        if marks := cables_on(grid, trial.book.aliases):
            text, cell = _first_place(grid, marks)
            caution = Caution("marks-in-sheet", 1, grid.name, cell, {"text": excerpt(text)})
            yield Doubt(caution, alias(grid.name, REGISTER.name, *meanings, IGNORE), stake | UNJUDGED)
        elif is_journal:
            yield Doubt(Caution("maybe-journal", 1, grid.name), alias(grid.name, *meanings, IGNORE), stake)


def journal_faults(trial: Trial) -> Iterator[Doubt]:
    """A journal that no cable uses may be meant for them. A fault before commissioning may mean a mistyped date."""
    journal, replaced = trial.book[FAULT_JOURNAL], trial.run.context.replaced_rows
    if replaced is None and journal.size:
        answers = (Term("answer.value", {"key": "records"}), *alias(journal.sheet, IGNORE))
        yield Doubt(Caution("journal-unused", 1, journal.sheet), answers, trial.passes(REGISTER.name))
    elif replaced is not None and project_value(trial.book, "replaced_lines") != "yes":
        rows = np.isin(np.arange(trial.register.table.size), replaced)
        for caution in trial.register.table.caution(rows, "commissioned", "maybe-mistyped-date"):
            # The faults that were left out would raise the rate of every cable that uses the journal.
            stake = trial.passes_of(rows, *CABLE_CHECKS) | trial.passes_of(
                trial.register.table.given("records"), REGISTER.name
            )
            yield Doubt(caution, (project_answer("replaced_lines"),), stake)
