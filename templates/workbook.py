"""Write an input workbook, blank or filled in, with instructions, units, help, drop-down lists and range checks."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import BinaryIO

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ..checks.catalogue import CHECKS, tables_for_checks
from ..checks.core.project import PROJECT
from ..inputs.dates import FIRST_YEAR
from ..inputs.names import IGNORE
from ..inputs.schema import ASSUMPTIONS, Column, TableSpec
from ..words import ColumnName, Words
from .cells import DARK, EDGE, LIGHT, MIDDLE, TEXT_FORMAT, font, put_text, tab_name, wrapped_row_height

Item = Mapping[str, object]

_LAST_ROW, _SIDEWAYS_ITEMS = 1_048_576, 200
_PROMPT_LENGTH, _TITLE_LENGTH = 255, 32
_OFTEN_ASSUMED = (
    *("commissioned", "p_hazard", "p_protection", "p_ignition", "p_spread"),
    *("life_law", "life_mean_years", "life_cv", "required_years"),
    *("material", "temperature_c", "rated_temperature_c", "ambient_c", "target_years"),
)
# An element must give one of these columns, except that further rows of a shared part may give none.
_ONE_OF = {"elements": ("reliability", "failure_rate_per_hour", "life_law")}


def _is_one_of(spec: TableSpec, key: str) -> bool:
    """Return whether the column is one of several alternatives, of which a row must give one."""
    return key in _ONE_OF.get(spec.name, ()) or any(pair.required and key in pair.keys for pair in spec.either)


def template_columns(spec: TableSpec) -> list[Column]:
    """Return the columns that a template shows for a table.

    It omits the columns held for the life checks, which have their own sheets in a template, and `confirmed`, since a
    template contains no guesses.
    """
    return [column for column in spec.columns if not column.carried and column.key != "confirmed"]


def describe_column_rules(words: Words, spec: TableSpec, column: Column) -> list[str]:
    """Return sentences that say what a column requires and allows."""
    sentences = [words("template.required")] * column.required
    alternatives = [key for pair in spec.either if pair.required and column.key in pair.keys for key in pair.keys]
    if column.key in (usual := _ONE_OF.get(spec.name, ())):
        alternatives = list(usual)
    for code, keys in (
        ("either", alternatives),
        ("not-both", set(spec.alternatives_to(column.key)) - set(alternatives)),
    ):
        if others := [words.show(ColumnName(spec.name, k)) for k in spec.by_key if k in keys and k != column.key]:
            sentences.append(words(f"template.{code}", other=words("template.or").join(others)))
    if column.range:
        sentences.append(words("template.whole" if column.kind == "integer" else "template.number", range=column.range))
    if column.default is not None:
        sentences.append(words("template.default", value=column.show(words, column.default)))
    return sentences


def _validation(words: Words, spec: TableSpec, column: Column) -> DataValidation:
    """Return a column's Excel data validation: its help prompt, and its drop-down list or range check."""
    label, help_text = words.column(spec.name, column.key)[:2]
    requirements = " ".join(describe_column_rules(words, spec, column))
    prompt = f"{help_text} {requirements}" if len(help_text) + len(requirements) < _PROMPT_LENGTH else help_text
    validation = DataValidation(
        allow_blank=True, showInputMessage=True, showErrorMessage=True, prompt=prompt[:_PROMPT_LENGTH]
    )
    validation.promptTitle = validation.errorTitle = label[:_TITLE_LENGTH]
    validation.error = (requirements if column.range else help_text)[:_PROMPT_LENGTH]
    if choices := column.choices:
        validation.type = "list"
        validation.formula1 = '"' + ",".join(words(f"choice.{choices.name}.{code}") for code in choices.codes) + '"'
        validation.showErrorMessage = choices.recognise is None  # A cable mark may be typed instead.
    elif column.kind == "date":
        validation.type, validation.operator, validation.formula1 = "decimal", "greaterThanOrEqual", str(FIRST_YEAR)
    elif limits := column.range:
        validation.type, validation.formula1 = "whole" if column.kind == "integer" else "decimal", f"{limits.low:.15g}"
        if limits.high == math.inf:
            validation.operator = "greaterThan" if limits.open_low else "greaterThanOrEqual"
        else:
            validation.operator, validation.formula2 = "between", f"{limits.high:.15g}"
    return validation


def _write_header(cell: Cell, words: Words, spec: TableSpec, column: Column) -> None:
    """Write a column's header cell, marked * if the column is required, or † if it or an alternative is."""
    mark = " *" if column.required else " †" if _is_one_of(spec, column.key) else ""
    text = words.label(spec.name, column.key, column.unit) + mark
    if column.default is not None:
        blank = words("template.blank", value=column.show(words, column.default))
        text += f" ({blank})" if spec.sideways else f"\n{blank}"
    cell.value = text
    cell.fill = PatternFill("solid", fgColor=DARK if column.required else MIDDLE if mark else LIGHT)
    cell.font = font("FFFFFF" if mark else DARK, bold=bool(mark))
    cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="left" if spec.sideways else "center")
    cell.border = Border(EDGE, EDGE, EDGE, EDGE)
    lines = [words.column(spec.name, column.key)[1], *describe_column_rules(words, spec, column), f"[{column.key}]"]
    cell.comment = Comment(
        "\n".join(lines), "normcheck", height=60 + 18 * sum(1 + len(line) // 50 for line in lines), width=380
    )


def _holds_text(column: Column) -> bool:
    """Return whether to format a column as text. An assumption's `value` is not, as it may be a number or a date."""
    return column.kind in ("id", "name", "text") and column.key != "value"


def _write_value(cell: Cell, words: Words, column: Column, value: object) -> None:
    """Write a value to a cell, translating a choice and setting the number format."""
    if column.choices and (key := f"choice.{column.choices.name}.{value}") in words.entries:
        value = words(key)
    assert isinstance(value, str | float | int | date)
    if isinstance(value, str):
        put_text(cell, value)
    else:
        cell.value = value
    if isinstance(value, date):
        cell.number_format = words("format.excel-date")
    elif _holds_text(column):
        cell.number_format = TEXT_FORMAT


def _write_items_as_rows(sheet: Worksheet, words: Words, spec: TableSpec, items: Sequence[Item]) -> None:
    """Write a table with its headers across the top and a row for each item."""
    sheet.freeze_panes = "B2"
    sheet.row_dimensions[1].height = 78
    for row, item in enumerate(items, 2):
        sheet.row_dimensions[row].height = wrapped_row_height(max(len(str(value)) for value in item.values()), 40)
    for number, column in enumerate(template_columns(spec), 1):
        letter = get_column_letter(number)
        _write_header(sheet.cell(1, number), words, spec, column)  # type: ignore[arg-type]
        longest = max(len(word) for word in words.label(spec.name, column.key).split())
        sheet.column_dimensions[letter].width = (
            44 if column.kind == "text" else max(longest + 4, 15 if column.is_numeric else 24 if column.choices else 19)
        )
        if _holds_text(column):
            sheet.column_dimensions[letter].number_format = TEXT_FORMAT
        validation = _validation(words, spec, column)
        validation.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(validation)
        for row, item in enumerate(items, 2):
            if item.get(column.key) is not None:
                _write_value(sheet.cell(row, number), words, column, item[column.key])  # type: ignore[arg-type]
                sheet.cell(row, number).alignment = Alignment(wrap_text=column.kind == "text", vertical="top")


def _write_items_as_columns(sheet: Worksheet, words: Words, spec: TableSpec, items: Sequence[Item]) -> None:
    """Write a table with its headers down the first column and a column for each item."""
    single = spec is PROJECT
    sheet.freeze_panes = "B1" if single else "B2"
    sheet.column_dimensions["A"].width = 30 if single else 66
    item_columns = 1 if single else max(len(items), 3)
    for place in range(item_columns):
        sheet.column_dimensions[get_column_letter(place + 2)].width = 80 if single else 36
    for number, column in enumerate(template_columns(spec), 1):
        _write_header(sheet.cell(number, 1), words, spec, column)  # type: ignore[arg-type]
        validation = _validation(words, spec, column)
        validation.add(f"B{number}:{get_column_letter(2 if single else _SIDEWAYS_ITEMS)}{number}")
        sheet.add_data_validation(validation)
        longest = max((len(str(item.get(column.key, ""))) for item in items), default=0)
        sheet.row_dimensions[number].height = wrapped_row_height(longest, 80 if single else 33)
        for place in range(item_columns):
            cell = sheet.cell(number, place + 2)
            cell.border = Border(EDGE, EDGE, EDGE, EDGE)
            cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="left")
            if _holds_text(column):
                cell.number_format = TEXT_FORMAT
            if place < len(items) and items[place].get(column.key) is not None:
                _write_value(cell, words, column, items[place][column.key])  # type: ignore[arg-type]


def write_guide(
    sheet: Worksheet, words: Words, title: str, steps: Sequence[str], listed: Sequence[tuple[str, str]]
) -> int:
    """Write an instructions sheet: numbered `steps`, then the `listed` names with their help. Return the last row."""
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 36, 105
    sheet["A1"], sheet["A1"].font = title, font(DARK, size=15)
    rows = [*((words("template.step", number=n), text) for n, text in enumerate(steps, 1)), ("", ""), *listed]
    for row, (label, text) in enumerate(rows, 3):
        for number, content in enumerate((label, text), 1):
            sheet.cell(row, number).alignment = Alignment(wrap_text=True, vertical="top")
            if content:
                put_text(sheet.cell(row, number), content)
        sheet.cell(row, 1).font = font(DARK)
        sheet.row_dimensions[row].height = max(wrapped_row_height(len(text), 100), wrapped_row_height(len(label), 34))
    return len(rows) + 2


def add_table(book: Workbook, words: Words, spec: TableSpec, items: Sequence[Item]) -> None:
    """Add a sheet for a table, filled with `items`."""
    sheet = book.create_sheet(tab_name(words, spec.name))
    sheet.sheet_properties.tabColor = DARK if spec.name in CHECKS else LIGHT
    (_write_items_as_columns if spec.sideways else _write_items_as_rows)(sheet, words, spec, items)


def fit_pages(sheets: Sequence[Worksheet]) -> None:
    """Set the sheets to print on A4 landscape, one page wide."""
    for sheet in sheets:
        sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = "landscape", 9, 0
        sheet.page_setup.fitToPage = True


def _add_assumption_drop_downs(book: Workbook, words: Words, specs: Sequence[TableSpec]) -> None:
    """Add drop-downs to the `assumptions` sheet for its sheet, input and condition columns. Other text is allowed."""
    sheet = book[tab_name(words, ASSUMPTIONS.name)]
    check_specs = [spec for spec in specs if spec.name in CHECKS]
    inputs = [
        key for key in _OFTEN_ASSUMED if any(key in {c.key for c in template_columns(spec)} for spec in check_specs)
    ]
    lists = {
        "sheet": [tab_name(words, spec.name) for spec in check_specs],
        "input": [IGNORE, *inputs],
        "where": [
            key for key in ("insulation", "commissioned", "id") if any(key in spec.by_key for spec in check_specs)
        ],
    }
    for column, validation in zip(template_columns(ASSUMPTIONS), sheet.data_validations.dataValidation, strict=True):
        if options := lists.get(column.key.removeprefix("and_")):
            validation.type, validation.formula1, validation.showErrorMessage = (
                "list",
                '"' + ",".join(options) + '"',
                False,
            )


def write_workbook(
    stream: BinaryIO, words: Words, checks: Sequence[str] = (), contents: Mapping[str, Sequence[Item]] | None = None
) -> None:
    """Write a workbook with the sheets that `checks` need, or those of all checks if none is named.

    `contents` gives the rows to fill in by table name. Each row maps column keys to values.
    """
    specs, contents = tables_for_checks(list(checks or CHECKS)), dict(contents or {})
    contents[PROJECT.name] = [
        {"strict": "yes", **next(iter(contents.get(PROJECT.name, ())), {}), "language": words.language}
    ]
    book = Workbook()
    book.properties.creator, book.worksheets[0].title = "normcheck", words("template.guide")
    purposes = [(tab_name(words, spec.name), words(f"purpose.{spec.name}")) for spec in specs]
    write_guide(book.worksheets[0], words, words("template.title"), words.entries["template.steps"], purposes)
    for spec in specs:
        add_table(book, words, spec, contents.get(spec.name, ()))
    _add_assumption_drop_downs(book, words, specs)
    fit_pages(book.worksheets)
    book.save(stream)
