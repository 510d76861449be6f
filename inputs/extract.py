"""From a located header to a table: its columns, its true rows, and an account of everything left out."""

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..words import ColumnName
from . import cells as reading
from . import units
from .columns import Columns, assign_columns, cells_under
from .grid import cell_text, column_letters
from .headers import Heading
from .layout import Header, View
from .lines import check_titles, item_lines
from .names import Aliases
from .numbers import Reading, proven_marks
from .problems import Problem, excerpt
from .schema import TableSpec
from .sheet import LISTED_LINES, Sheet
from .table import Table

# For each numeric column, its texts that are numbers.
Readings = dict[str, dict[str, Reading]]


def _remark_hidden(table: Table, view: View, lines: Ints, fields: dict[str, int]) -> None:
    grid = view.grid
    rows, columns = (list(fields.values()), lines.tolist()) if view.sideways else (lines, list(fields.values()))
    if grid.hidden:
        table.remark("hidden-sheet")
    if grid.hidden_rows and (count := len(grid.hidden_rows.intersection(grid.rows[rows].tolist()))):
        table.remark("hidden-rows", count=count)
    if hidden := sorted(grid.hidden_columns.intersection(columns)):
        table.remark("hidden-columns", columns=[column_letters(column) for column in hidden[:LISTED_LINES]])


def _check_rows(table: Table, covered: dict[str, Mask], fields: dict[str, int]) -> None:
    """Required cells, either-or pairs and repeated ids."""
    for key, under_merge in covered.items():
        table.refuse(under_merge, key, "merged-quantity")
        table.filled[key] = table.filled[key] | under_merge
    for column in table.spec.columns:
        if column.required and column.key in fields:
            table.refuse(~table.given(column.key), column.key, "blank")
        if (
            column.kind == "id"
            and column.key in fields
            and len(set(folded := table.folded(column.key).tolist())) < table.size
        ):
            first: dict[str, int] = {}
            for row, name in enumerate(folded):
                if name and first.setdefault(name, row) != row:
                    other = table.locate(first[name], column.key)
                    table.refuse(row, column.key, "repeated", found=excerpt(table[column.key][row]), other=other)
                    table.bad[first[name]] = True
    for pair in table.spec.either:
        table.forbid(table.given(pair.first), pair.second, pair.first)
        if pair.required and (present := [key for key in (pair.first, pair.second) if key in fields]):
            other = pair.second if present[0] == pair.first else pair.first
            table.refuse(
                ~table.given(pair.first) & ~table.given(pair.second),
                present[0],
                "neither-given",
                other=table.name(other),
            )


def _check_overflow(sheet: Sheet, table: Table, lines: Ints) -> None:
    """In a text file, a row longer than its header has had its cells shifted, as by an unquoted decimal comma."""
    width = max(field for field, text in enumerate(sheet.header.texts) if text) + 1
    for row, field in zip(*np.nonzero(sheet.body[lines, width:] != ""), strict=True):
        if cell_text(sheet.body[lines[row], width + field]) and not table.bad[row]:
            table.problems.append(
                Problem(sheet.name, sheet.view.address(sheet.start + lines[row], width + field), "row-too-long")
            )
            table.bad[row] = True


def _empty_table(sheet: Sheet, fields: dict[str, int], lines: Ints) -> Table:
    grid, start, leftmost = sheet.view.grid, sheet.start, min(fields.values(), default=0)
    # Addresses outlive the cells, which are most of a large register's memory.
    places = View(type(grid)(grid.name, np.empty((0, 0), dtype=object), grid.rows), sheet.view.sideways)
    table = Table(
        sheet.spec,
        sheet.name,
        len(lines),
        lambda row, key: places.address(start + int(lines[row]), fields.get(key, leftmost)),
    )
    table.problems, table.remarks, table.cautions = sheet.problems, sheet.remarks, sheet.cautions
    return table


def _require_columns(sheet: Sheet, columns: Columns) -> None:
    for keys in sheet.spec.needs:
        if not set(keys) & (set(columns.fields) | columns.guessed):
            code = "missing-column" if len(keys) == 1 else "missing-columns"
            names = [ColumnName(sheet.spec.name, key) for key in keys]
            sheet.fault(min(columns.fields.values(), default=0), code, columns=names)


def _require_units(sheet: Sheet, columns: Columns, table: Table, raw: dict[str, Array], numeric: Readings) -> None:
    """A quantity needs a unit in its header, its cells or their format."""
    for key, readings in numeric.items():
        unstated = columns.headings[key].unit is None and table.filled[key].any()
        if unstated and not any(found.unit for found in readings.values()) and not reading.has_unit_formats(raw[key]):
            field, examples = columns.fields[key], units.examples(sheet.spec.by_key[key].unit)
            sheet.fault(
                field, "no-unit", found=excerpt(sheet.header.texts[field]), column=table.name(key), units=examples
            )
            columns.headings[key] = Heading(key, unit_unknown=True)


def _read_values(
    sheet: Sheet, columns: Columns, table: Table, raw: dict[str, Array], numeric: Readings, aliases: Aliases
) -> None:
    marks = proven_marks(found for column in numeric.values() for found in column.values())
    for key, heading in columns.headings.items():
        column, cells = sheet.spec.by_key[key], raw.pop(key)
        if heading.unit_unknown:
            continue
        if column.is_numeric:
            values = reading.read_numbers(table, column, cells, heading.unit, numeric[key], marks)
        elif column.kind == "date":
            values = reading.read_dates(table, column, cells, sheet.view.grid.epoch)
        elif column.kind == "choice":
            values = reading.read_choices(table, column, cells, aliases)
        else:
            values = reading.read_texts(table, column, cells)
        if column.default is not None:
            values[~table.given(key)] = column.default
        table.values[key] = values


def _name_by_row(table: Table, numbers: Ints) -> None:
    table.has_ids = False
    table.values["id"] = np.array(list(map(str, numbers.tolist())), dtype=object)
    table.filled["id"] = np.ones(table.size, dtype=bool)
    if table.size:
        table.remark("numbered-by-row")


def extract(header: Header, spec: TableSpec, aliases: Aliases) -> Table:
    sheet = Sheet(header, spec)
    columns = assign_columns(sheet)
    fields = columns.fields
    check_titles(sheet, fields)
    cells = cells_under(sheet, fields)
    lines = item_lines(sheet, fields, cells)
    if len(lines):
        _require_columns(sheet, columns)

    table = _empty_table(sheet, fields, lines)
    table.filled = {key: mask[lines] for key, mask in cells.filled.items()}
    raw = {key: column[lines] for key, column in cells.raw.items()}
    numeric = {key: reading.text_readings(raw[key][table.filled[key]]) for key in raw if spec.by_key[key].is_numeric}
    _require_units(sheet, columns, table, raw, numeric)
    table.broken = bool(sheet.problems)
    if sheet.view.grid.delimited and not sheet.view.sideways:
        _check_overflow(sheet, table, lines)
    _read_values(sheet, columns, table, raw, numeric, aliases)

    if "id" in spec.by_key and "id" not in fields:
        _name_by_row(table, sheet.view.line_numbers(lines + sheet.start))
    _check_rows(table, {key: mask[lines] for key, mask in cells.covered.items()}, fields)
    _remark_hidden(table, sheet.view, lines + sheet.start, fields)
    table.bad |= table.broken
    return table
