"""Doubts about how many cables lie side by side in a row."""

import re
from collections.abc import Iterator

import numpy as np

from ...calc.arrays import Floats
from ...inputs.grid import cell_text
from ...inputs.names import IGNORE
from ...inputs.placeholders import join_column_texts
from ...inputs.problems import excerpt
from ...inputs.table import Table, UnreadColumn
from ...words import Term
from ..register.parallel_cables import count_in_any, may_count
from ..register.reading.unread_counts import seems_to_count_cables
from ..register.schema import REGISTER
from .trial import Doubt, Trial, alias
from .unread import column_caution, numbers_the_rows, read_cells, unexplained_columns

_MOST_CABLES = 12
_COUNT = re.compile(r"[xх×*]?\s*(\d{1,2})(?:[.,]0+)?(?:\s*[^\W\d_]{1,12}\.?)?", re.IGNORECASE)
_STATE_PARALLEL = Term("answer.value", {"key": "parallel"})


def _count_in(cell: object) -> float:
    """Return the small whole number in a cell, which may have a word after it, or else NaN."""
    found = _COUNT.fullmatch(cell_text(cell))
    return int(found[1]) if found and int(found[1]) <= _MOST_CABLES else np.nan


def possible_counts(column: UnreadColumn) -> Floats | None:
    """Return the small whole numbers in a column, or None if it holds something else or only numbers the rows."""
    counts = read_cells(column.cells, _count_in, least_share=2 / 3)
    return None if counts is None or numbers_the_rows(column, counts) else counts


def _for_whole_lines(trial: Trial, counts: Floats) -> Floats:
    """Return the counts of cables, with each blank of a line in sections replaced by that line's greatest count."""
    counts, names = counts.copy(), trial.register.table.folded("line_id") if trial.register.sections else None
    for name in set(names[counts > 1].tolist()) - {""} if names is not None else ():
        rows = trial.register.sections[name]
        counts[rows] = np.nan_to_num(counts[rows], nan=np.nanmax(counts[rows]))
    return counts


def unread_counts(trial: Trial) -> Iterator[Doubt]:
    """An unread column of small whole numbers may count parallel cables."""
    table, stated = trial.register.table, trial.raw[REGISTER].given("parallel")
    for column in unexplained_columns(trial, trial.raw[REGISTER]):
        if (found := possible_counts(column)) is not None:
            counts = np.full(table.size, np.nan)
            counts[column.rows] = found
            factor = np.where(stated, 1, np.fmax(_for_whole_lines(trial, counts) / table["parallel"], 1))
            answers = alias(column.header, "parallel", IGNORE)
            yield Doubt(column_caution("maybe-parallel", column), answers, trial.if_fires_scale(factor), "parallel")


def _text_columns(raw: Table) -> Iterator[tuple[UnreadColumn, str]]:
    """Yield the columns that are unread or are only free text, each with the alias that says that it holds no count."""
    yield from ((column, IGNORE) for column in raw.unread)
    for number, part in enumerate(raw.parts):
        for key in (key for key in ("id", "line_id", "description", "basis", "section_mm2") if key in part.headers):
            rows = np.flatnonzero(raw.part_of == number)
            if len(rows) and (key == "section_mm2" or key not in part.aliased):
                column = UnreadColumn(part.sheet, *part.headers[key], raw.typed[key][rows], start=int(rows[0]))
                yield column, IGNORE if key == "section_mm2" else key


def counts_in_texts(trial: Trial) -> Iterator[Doubt]:
    """A text such as 2(3х120) in any cell of a row may count that row's cables."""
    table = trial.register.table
    for column, meaning in _text_columns(trial.raw[REGISTER]):
        if not seems_to_count_cables(join_column_texts(column.cells)):
            continue
        cells, counts = column.cells.tolist(), np.zeros(table.size)
        # A text that counts cables, but not plainly, gets -1.
        found = {cell: count_in_any(cell) or -1 for cell in set(cells) if isinstance(cell, str) and may_count(cell)}
        counts[column.rows] = [found.get(cell, 0) for cell in cells]
        unclear = (counts < 0) & ~table.given("parallel")
        if (more := (unclear | (counts > table["parallel"]))[column.rows]).any():
            stake = trial.if_fires_scale(np.fmax(counts / table["parallel"], 1)) | trial.passes_of(
                unclear, REGISTER.name
            )
            caution = column_caution("count-not-taken", column, text=excerpt(cells[int(more.argmax())]))
            yield Doubt(caution, (_STATE_PARALLEL, *alias(column.header, meaning)), stake, "parallel")


def counts_on_some_sections(trial: Trial) -> Iterator[Doubt]:
    """A number of parallel cables that only some sections of a line state may hold for the others too."""
    table = trial.register.table
    counts = _for_whole_lines(trial, np.where(table.given("parallel"), table["parallel"], np.nan))
    factor = np.fmax(counts / table["parallel"], 1)
    for caution in table.caution(factor > 1, "parallel", "count-on-one-section"):
        yield Doubt(caution, (_STATE_PARALLEL,), trial.if_fires_scale(factor), "parallel")
