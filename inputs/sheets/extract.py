"""Read a table from a sheet whose header has been found, with a remark on everything that is skipped."""

import re
from collections.abc import Iterable, Iterator
from datetime import date
from functools import partial

import numpy as np

from ...calc.arrays import Array, Ints, Mask
from .. import cells as reading
from .. import units
from ..grid import cell_text, column_letters
from ..headers import Heading, match_header
from ..names import IGNORE, Aliases, fold, header_spellings
from ..numbers import ParsedNumber, proven_decimal_marks
from ..placeholders import carried_down, ditto_mask, is_yes, means_none, placeholder_mask
from ..problems import Problem, excerpt
from ..schema import ALIASES, Column
from ..table import SkippedRow, SourceSheet, Table, UnreadColumn, user_column_key
from .columns import ColumnAssignment, assign_columns, collect_body_cells
from .data_rows import check_titles, find_item_rows
from .detached_units import apply_detached_units
from .layout import View, name_by_place
from .sheet import MAX_LISTED_ROWS, Sheet

# For each numeric column, the parsed number for each of its texts.
ParsedNumbersByColumn = dict[str, dict[str, ParsedNumber]]


def _remark_hidden(table: Table, view: View, rows: Ints, fields: dict[str, int]) -> None:
    """Record a remark if the sheet, or any row or column that was read, is hidden."""
    grid = view.grid
    grid_rows, grid_columns = (list(fields.values()), rows.tolist()) if view.sideways else (rows, list(fields.values()))
    if grid.hidden:
        table.remark("hidden-sheet")
    if grid.hidden_rows and (count := len(grid.hidden_rows.intersection(grid.rows[grid_rows].tolist()))):
        table.remark("hidden-rows", count=count)
    if hidden := sorted(grid.hidden_columns.intersection(grid_columns)):
        table.remark("hidden-columns", columns=[column_letters(column) for column in hidden[:MAX_LISTED_ROWS]])


def _check_overflow(sheet: Sheet, table: Table, rows: Ints) -> None:
    """Refuse each row of a text file that is longer than the header.

    Such a row has had its cells shifted, for example by an unquoted decimal comma.
    """
    width = max(field for field, text in enumerate(sheet.header.texts) if text) + 1
    for table_row, field in zip(*np.nonzero(sheet.body[rows, width:] != ""), strict=True):
        if cell_text(sheet.body[rows[table_row], width + field]) and not table.bad[table_row]:
            table.problems.append(
                Problem(
                    sheet.name,
                    sheet.view.address(sheet.start + rows[table_row], width + field),
                    "row-too-long",
                    row=int(table_row),
                )
            )
            table.bad[table_row] = True


def _empty_table(sheet: Sheet, fields: dict[str, int], rows: Ints, leftmost: int) -> Table:
    """Return a table with no values yet, which knows the address of each cell and shares the sheet's messages."""
    grid, start = sheet.view.grid, sheet.start
    # The table uses a view without cells, so that the cells can be freed. They are most of a large sheet's memory.
    address_view = View(type(grid)(grid.name, np.empty((0, 0), dtype=object), grid.rows), sheet.view.sideways)
    table = Table(
        sheet.spec,
        sheet.name,
        len(rows),
        lambda table_row, key: address_view.address(start + int(rows[table_row]), fields.get(key, leftmost)),
    )
    table.problems, table.remarks, table.cautions = sheet.problems, sheet.remarks, sheet.cautions
    return table


def _require_units(
    sheet: Sheet, columns: ColumnAssignment, table: Table, raw: dict[str, Array], numeric: ParsedNumbersByColumn
) -> None:
    """Record a problem for each column that needs a unit but has none in its header, its cells or their format."""
    for key, readings in numeric.items():
        unstated = columns.headings[key].unit is None and table.filled[key].any()
        if unstated and not any(found.unit for found in readings.values()) and not reading.has_unit_formats(raw[key]):
            field, examples = columns.fields[key], units.example_spellings(sheet.spec.by_key[key].unit)
            sheet.fault(
                field, "no-unit", found=excerpt(sheet.header.texts[field]), column=table.name(key), units=examples
            )
            columns.headings[key] = Heading(key, unit_unknown=True)


def _read_column(
    table: Table,
    column: Column,
    cells: Array,
    unit: str | None,
    numeric: ParsedNumbersByColumn,
    aliases: Aliases,
    epoch: date | None,
) -> Array:
    if column.is_numeric:
        marks = proven_decimal_marks(found for readings in numeric.values() for found in readings.values())
        return reading.read_numbers(table, column, cells, unit, numeric[column.key], marks, aliases)
    if column.kind == "date":
        return reading.read_dates(table, column, cells, epoch, aliases)
    if column.kind == "choice":
        return reading.read_choices(table, column, cells, aliases)
    return reading.read_texts(table, column, cells)


def read_cells_as_column(table: Table, column: Column, cells: Array, unit: str | None, aliases: Aliases) -> Array:
    """Convert cells from another sheet, such as an assumption's value, as if they were in this column."""
    table.filled[column.key] = reading.filled_cells(cells, column)
    return _read_column(table, column, cells, unit, {column.key: reading.parse_numeric_texts(cells)}, aliases, None)


def _read_values(
    sheet: Sheet, columns: ColumnAssignment, table: Table, numeric: ParsedNumbersByColumn, aliases: Aliases
) -> None:
    """Convert the cells of every column.

    Bad cells are recorded for each column separately, because in a column that defers errors they may never count.
    """
    bad, epoch = table.bad, sheet.view.grid.epoch
    for key, heading in columns.headings.items():
        if heading.unit_unknown:
            continue
        column, table.bad = sheet.spec.by_key[key], np.zeros(table.size, dtype=bool)
        values = _read_column(table, column, table.typed[key], heading.unit, numeric, aliases, epoch)
        if column.default is not None:
            values[~table.given(key)] = column.default
        if (column.no_means_blank and column.kind == "name") or (column.kind == "id" and sheet.spec.group_key):
            table.refuse(ditto_mask(table.typed[key]), key, "ditto", found=values)
        if column.no_means_blank and column.kind == "name":
            table.refuse(placeholder_mask(table.typed[key], is_yes), key, "yes-for-a-name", found=values)
        table.values[key], table.faults[key] = values, table.bad
    table.bad = bad


def _mark_bad_rows(table: Table, covered: dict[str, Mask]) -> None:
    """Refuse the cells under a merged quantity, then combine the errors of all columns into `table.bad`.

    A problem with a header applies to every cell under it. Columns that defer errors make no row bad.
    """
    bad, columns = table.bad, table.spec.by_key
    for key, under_merge in covered.items():
        table.bad = table.faults.setdefault(key, np.zeros(table.size, dtype=bool))
        table.refuse(under_merge, key, "merged-quantity")
        table.filled[key] = table.filled[key] | under_merge
    for problem in (problem for problem in table.problems if problem.row is None):
        if problem.key in columns and columns[problem.key].defers_errors:
            table.faults[problem.key] = np.ones(table.size, dtype=bool)
        else:
            table.broken = True
    table.bad = np.any([bad, *(rows for key, rows in table.faults.items() if not columns[key].defers_errors)], axis=0)
    table.bad |= table.broken


def _keep_condition_columns(
    sheet: Sheet,
    columns: ColumnAssignment,
    rows: Ints,
    table: Table,
    condition_columns: Iterable[str],
    aliases: Aliases,
) -> dict[str, int]:
    """Keep the cells of the user's own columns that conditions of assumptions name, and return their fields by key."""
    texts, kept = sheet.header.texts, {}
    for where in condition_columns:
        heading = match_header(where, sheet.spec, aliases)
        if heading and heading.key in columns.fields:
            continue
        found = [field for field, text in enumerate(texts) if fold(text) == fold(where)]
        found = found or [
            field for field, text in enumerate(texts) if fold(re.split(r"[,(\[]", text)[0]) == fold(where)
        ]
        found = [field for field in found if sheet.header.headings[field] != Heading(IGNORE, aliased=True)] or found
        if len(found) > 1:
            sheet.fault(
                found[1], "condition-twice", found=excerpt(where), other=sheet.view.address(sheet.header.last, found[0])
            )
        if found:
            cells = sheet.resolved(found[0], rows)
            table.typed[user_column_key(where)], kept[user_column_key(where)] = cells, found[0]
    used = {sheet.view.address(sheet.header.last, field) for field in kept.values()}
    sheet.remarks[:] = [r for r in sheet.remarks if r.code != "unused-column" or r.arguments.get("cell") not in used]
    return kept


def _resolve_ditto_marks(sheet: Sheet, table: Table) -> None:
    """Replace each ditto mark by the cell above."""
    for key, cells in table.typed.items():
        resolved = carried_down(cells)
        if resolved is not cells:
            table.typed[key], table.filled[key] = resolved, reading.filled_cells(resolved, sheet.spec.by_key[key])


def _refuse_conditions_on_mixed_columns(sheet: Sheet, columns: ColumnAssignment, names: Iterable[str]) -> None:
    """Refuse a condition that names one of several columns that are read as one, since it would test their mixture."""
    folded = set(map(fold, names))
    for key, fallbacks in columns.fallbacks.items():
        for field in (columns.fields[key], *fallbacks) if key in columns.fields else ():
            if folded.intersection(header_spellings(sheet.header.texts[field])) - {fold(key)}:
                sheet.fault(field, "condition-mixed", found=excerpt(sheet.header.texts[field]), key=key)


def _unread_columns(sheet: Sheet, used: set[int], rows: Ints) -> Iterator[UnreadColumn]:
    """Yield each field that holds data, and is neither read nor named by an alias."""
    texts, is_leftmost = sheet.header.texts, True
    for field, (text, heading) in enumerate(zip(texts, sheet.header.headings, strict=True)):
        if not sheet.holds_data(field):
            continue
        if field not in used and not (heading and heading.aliased):
            name = text if text and texts.count(text) == 1 else f"{sheet.name}!{name_by_place(sheet.view, field)}"
            cell = sheet.view.address(sheet.header.last, field)
            yield UnreadColumn(sheet.name, name, cell, sheet.resolved(field, rows), is_leftmost)
        is_leftmost = False


def _skipped_rows(sheet: Sheet, rows: Ints) -> Iterator[SkippedRow]:
    """Yield the subheadings and the totals that stand among the items."""
    for code in ("unused-lines", "caption-lines", "totals-lines"):
        for row in sheet.skipped.get(code, ()):
            field, text = next((pair for pair in enumerate(map(cell_text, sheet.view.cells[row])) if pair[1]), (0, ""))
            before = int(np.searchsorted(rows, row - sheet.start))
            yield SkippedRow(sheet.name, text, sheet.view.address(row, field), before, code == "totals-lines")


def _name_by_row(table: Table, numbers: Ints) -> None:
    """Use row numbers as the ids of a table that has no id column."""
    table.has_ids = False
    table.values["id"] = np.array(list(map(str, numbers.tolist())), dtype=object)
    table.filled["id"] = np.ones(table.size, dtype=bool)
    if table.size:
        table.remark("numbered-by-row")


def extract_table(sheet: Sheet, aliases: Aliases, condition_columns: Iterable[str] = ()) -> Table:
    """Read one sheet into a table. Missing values are checked later, after the assumptions have been applied.

    `condition_columns` names the columns that the conditions of assumptions refer to.
    """
    header, spec, aliases = sheet.header, sheet.spec, aliases.on_sheet(sheet.name)
    columns = assign_columns(sheet)
    fields = columns.fields
    check_titles(sheet, fields)
    _refuse_conditions_on_mixed_columns(sheet, columns, condition_columns)
    cells = collect_body_cells(sheet, columns)
    rows = find_item_rows(sheet, fields, cells)

    unread = sheet.extra_columns(fields, rows)
    located = fields | {key: field for key, (field, _) in unread.items()}
    table = _empty_table(sheet, located, rows, min(fields.values(), default=0))
    table.filled = {key: mask[rows] for key, mask in cells.filled.items()}
    table.typed = raw = {key: column[rows] for key, column in cells.raw.items()}
    # Units come first, so that a ditto mark repeats the quantity above it and not only its number.
    apply_detached_units(sheet, fields, columns.headings, columns.units, rows, raw)
    if spec is not ALIASES:
        _resolve_ditto_marks(sheet, table)
    sheet.before_values(table, fields, columns.headings, rows)
    for key in (key for key in raw if spec.by_key[key].no_means_blank):
        table.filled[key] = table.filled[key] & ~placeholder_mask(raw[key], means_none)
    numeric = {
        key: reading.parse_numeric_texts(raw[key][table.filled[key]]) for key in raw if spec.by_key[key].is_numeric
    }
    _require_units(sheet, columns, table, raw, numeric)
    if sheet.view.grid.delimited and not sheet.view.sideways:
        _check_overflow(sheet, table, rows)
    _read_values(sheet, columns, table, numeric, aliases)
    user_fields = _keep_condition_columns(sheet, columns, rows, table, condition_columns, aliases)
    table.typed |= {key: extra_cells for key, (_, extra_cells) in unread.items()}
    _mark_bad_rows(table, {key: mask[rows] for key, mask in cells.covered.items()})

    address = partial(sheet.view.address, header.last)
    headers = {key: (header.texts[field], address(field)) for key, field in (located | user_fields).items()}
    numbered = "id" in spec.by_key and "id" not in fields and spec.holds_items
    table.parts = [
        SourceSheet(
            sheet.name,
            address(min(fields.values(), default=0)),
            headers,
            frozenset(columns.guessed),
            numbered,
            frozenset(key for key, heading in columns.headings.items() if heading.aliased),
        )
    ]
    if spec.holds_items:
        table.unread, table.skipped = list(_unread_columns(sheet, columns.used, rows)), list(_skipped_rows(sheet, rows))
    sheet.after_values(table, fields, rows)
    if numbered:
        _name_by_row(table, sheet.view.row_numbers(rows + sheet.start))
    _remark_hidden(table, sheet.view, rows + sheet.start, fields)
    return table
