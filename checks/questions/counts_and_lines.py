"""Doubts about how much cable a row stands for: how many lie side by side, and which rows are one line."""

import re
from collections.abc import Iterator

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import catalogue_words, is_row_number_header
from ...inputs.names import IGNORE, fold
from ...inputs.placeholders import join_column_texts, loose_name_key, means_none, means_unknown
from ...inputs.problems import Caution, excerpt
from ...inputs.table import Table, UnreadColumn
from ...words import Term
from ..core.project import project_value
from ..register.parallel_cables import count_in_any, may_count
from ..register.reading.unread_counts import seems_to_count_cables
from ..register.schema import REGISTER
from .trial import Doubt, Trial, alias, any_of, project_answer
from .unread import column_caution, read_cells, unexplained_columns

_MOST_CABLES = 12
_COUNT = re.compile(r"[xх×*]?\s*(\d{1,2})(?:\s*[^\W\d_]{1,12}\.?)?", re.IGNORECASE)
_STATE_PARALLEL = Term("answer.value", {"key": "parallel"})


def _count_in(cell: object) -> float:
    """Return the small whole number in a cell, which may have a word after it; 0 for "none", and otherwise NaN."""
    text = cell_text(cell)
    if (found := _COUNT.fullmatch(text)) and int(found[1]) <= _MOST_CABLES:
        return int(found[1])
    return 0 if means_none(text) or means_unknown(text) else np.nan


def possible_counts(column: UnreadColumn) -> Floats | None:
    """Return the small whole numbers in a column, or None if it holds something else or only numbers the rows."""
    counts = read_cells(column.cells, _count_in)
    if counts is None or not (counts == np.arange(1, len(counts) + 1)).all():
        return counts
    return None if is_row_number_header(column.header) or (column.is_leftmost and len(counts) > 2) else counts


def unread_counts(trial: Trial) -> Iterator[Doubt]:
    """An unread column of small whole numbers may count parallel cables."""
    table, stated = trial.register.table, trial.raw[REGISTER].given("parallel")
    for column in unexplained_columns(trial, trial.raw[REGISTER]):
        if (counts := possible_counts(column)) is not None:
            factor = np.ones(table.size)
            factor[column.rows] = np.fmax(counts / table["parallel"][column.rows], 1)
            stake = trial.if_fires_scale(np.where(stated, 1, factor))
            yield Doubt(column_caution("maybe-parallel", column), alias(column.header, "parallel", IGNORE), stake)


def _text_columns(raw: Table) -> Iterator[UnreadColumn]:
    """Yield the unread columns, and those that are read only as free text."""
    yield from raw.unread
    for number, part in enumerate(raw.parts):
        for key in {"id", "line_id", "description", "basis", "section_mm2"}.intersection(part.headers):
            rows = np.flatnonzero(raw.part_of == number)
            if len(rows) and (key == "section_mm2" or key not in part.aliased):
                yield UnreadColumn(part.sheet, *part.headers[key], raw.typed[key][rows], start=int(rows[0]))


def counts_in_texts(trial: Trial) -> Iterator[Doubt]:
    """A text such as 2(3х120) in any cell of a row may count that row's cables."""
    table = trial.register.table
    for column in sorted(_text_columns(trial.raw[REGISTER]), key=lambda column: (column.start, column.cell)):
        if not seems_to_count_cables(join_column_texts(column.cells)):
            continue
        cells, counts = column.cells.tolist(), np.zeros(table.size)
        # A text that counts cables, but not plainly, gets -1.
        found = {cell: count_in_any(cell) or -1 for cell in set(cells) if isinstance(cell, str) and may_count(cell)}
        counts[column.rows] = [found.get(cell, 0) for cell in cells]
        counts[trial.raw[REGISTER].given("parallel") & (counts < 0)] = 0
        unclear = trial.passes_of((counts < 0) & ~table.given("parallel"), REGISTER.name)
        if stake := trial.if_fires_scale(np.fmax(counts / table["parallel"], 1)) | unclear:
            text = cells[int(((counts < 0) | (counts > table["parallel"]))[column.rows].argmax())]
            caution = column_caution("count-not-taken", column, text=excerpt(text))
            yield Doubt(caution, (_STATE_PARALLEL, *alias(column.header, "description")), stake)


def counts_on_some_sections(trial: Trial) -> Iterator[Doubt]:
    """A number of parallel cables that only some sections of a line state may hold for the others too."""
    table, factor = trial.register.table, np.ones(trial.register.table.size)
    several = table["parallel"] > 1
    for name in set(table.folded("line_id")[several].tolist()) - {""} if several.any() else ():
        rows = trial.register.sections[name]
        factor[rows] = np.where(table.given("parallel")[rows], 1, np.nanmax(table["parallel"][rows]))
    for caution in table.caution(factor > 1, "parallel", "count-on-one-section"):
        yield Doubt(caution, (_STATE_PARALLEL,), trial.if_fires_scale(factor))


def _runs(cells: Array) -> Ints:
    """Number the runs of neighbouring rows that repeat a cell or are blank below it. Leading blanks get -1."""
    named = np.asarray(cells != "")
    names, starts = cells[named], named.copy()
    starts[named] = np.append(True, names[1:] != names[:-1])[: len(names)]
    return np.asarray(np.cumsum(starts) - 1)


def groups_rows(column: UnreadColumn) -> bool:
    """Return whether any row repeats the cell above it in a column, or is blank below it."""
    return bool(np.bincount(_runs(column.cells) + 1)[1:].max(initial=0) > 1)


def _groupings(trial: Trial, raw: Table) -> Iterator[tuple[Caution, Ints]]:
    """Yield each way in which an unread column could group the rows, as a group number for each row."""
    for column in raw.unread:
        if "line_id" in raw.parts[raw.part_of[column.start]].headers:
            continue
        groups = np.full(raw.size, -1)
        groups[column.rows] = _runs(column.cells)
        yield column_caution("maybe-lines", column), groups
        if fold(column.header) in catalogue_words("sheet-word.line"):
            # A column that is headed as a line's name may join rows that are not neighbours.
            keys = [loose_name_key(cell_text(cell)) for cell in column.cells.tolist()]
            numbers = {key: number for number, key in enumerate(keys)} | {"": -1}
            groups[column.rows] = [numbers[key] for key in keys]
            yield column_caution("maybe-lines", column), groups
    for number, part in enumerate(raw.parts):
        rows = raw.part_of == number
        names = raw["line_id"][rows & raw.given("line_id")].tolist() if "line_id" in part.headers else []
        if names and len(set(names)) == len(names) and not set(names) & set(raw["id"].tolist()):
            header, cell = part.headers["line_id"]
            groups = np.where(rows, _runs(np.where(rows, raw["line_id"], "")), -1)
            yield Caution("maybe-lines", 1, part.sheet, cell, {"found": header, "header": header}), groups


def _subheadings(trial: Trial, raw: Table) -> Iterator[tuple[Caution, Ints]]:
    """Yield, for each sheet that has subheadings or subtotals, the groups of rows between them."""
    headings: Mask = trial.register.ignored & ~raw.given("length_m")
    for number, part in enumerate(raw.parts):
        rows = np.flatnonzero(raw.part_of == number)
        # A total under the last row may be that of the whole register.
        breaks = [row for row in raw.skipped if row.sheet == part.sheet and len(rows) and row.before <= rows[-1]]
        starts = headings & (raw.part_of == number)
        if "line_id" not in part.headers and (breaks or starts.any()):
            first = int(starts.argmax())
            text, cell = (breaks[0].text, breaks[0].cell) if breaks else (raw["id"][first], raw.locate(first, "id"))
            starts[[row.before for row in breaks]] = True
            caution = Caution("maybe-subheadings", 1, part.sheet, cell, {"found": excerpt(text)})
            yield caution, np.where(raw.part_of == number, np.cumsum(starts), -1)


def grouped_rows(trial: Trial) -> Iterator[Doubt]:
    """Rows that an unread column, a blank under a name or a subheading groups may be the sections of one line."""
    raw = trial.raw[REGISTER]
    if project_value(trial.book, "rows_are_lines") == "yes" or not trial.passes(REGISTER.name):
        return
    tried = (
        (caution, trial.if_fires_scale(groups=groups), np.bincount(groups + 1)[1:].max(initial=0))
        for kind in (_groupings, _subheadings)
        for caution, groups in kind(trial, raw)
    )
    # The column with the smallest groups is the likeliest to name lines.
    if found := sorted((each for each in tried if each[1]), key=lambda each: each[2]):
        columns = (str(caution.arguments["header"]) for caution, _, _ in found if "header" in caution.arguments)
        answers = (
            project_answer("rows_are_lines"),
            *(alias(column, "line_id") if (column := next(columns, "")) else ()),
        )
        yield Doubt(found[0][0], answers, any_of([stake for _, stake, _ in found]))
