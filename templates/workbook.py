"""A workbook that explains itself: instructions, labels with units, help, drop-down lists and range checks."""

import math
from collections.abc import Mapping, Sequence
from datetime import date
from typing import BinaryIO

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.comments import Comment
from openpyxl.styles import Alignment, Border, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ..checks.catalogue import CHECKS, tables_of
from ..checks.project import PROJECT
from ..inputs.dates import FIRST_YEAR
from ..inputs.schema import Column, TableSpec
from ..words import ColumnName, Words
from .cells import font, tab_name

Item = Mapping[str, object]

_LAST_ROW, _SIDEWAYS_ITEMS = 1_048_576, 200
_PROMPT_LENGTH, _TITLE_LENGTH = 255, 32
_DARK, _MIDDLE, _LIGHT = "1F3A5F", "5B7CA3", "E3E9F1"
_EDGE = Side(style="thin", color="BFC5CC")
_TEXT_FORMAT = "@"


def _partner(spec: TableSpec, key: str) -> tuple[str, bool] | None:
    """The column that a row may give instead, and whether it must give one of the two."""
    for pair in spec.either:
        if key in (pair.first, pair.second):
            return pair.second if key == pair.first else pair.first, pair.required
    return None


def rules(words: Words, spec: TableSpec, column: Column) -> list[str]:
    """What a column requires and allows, in sentences."""
    found = [words("template.required")] * column.required
    if partner := _partner(spec, column.key):
        found.append(
            words("template.either" if partner[1] else "template.not-both", other=ColumnName(spec.name, partner[0]))
        )
    if column.range:
        found.append(words("template.whole" if column.kind == "integer" else "template.number", range=column.range))
    if column.default is not None:
        found.append(words("template.default", value=column.show(words, column.default)))
    return found


def _validation(words: Words, spec: TableSpec, column: Column) -> DataValidation:
    label, help_text = words.column(spec.name, column.key)[:2]
    needs = " ".join(rules(words, spec, column))
    prompt = f"{help_text} {needs}" if len(help_text) + len(needs) < _PROMPT_LENGTH else help_text
    check = DataValidation(
        allow_blank=True, showInputMessage=True, showErrorMessage=True, prompt=prompt[:_PROMPT_LENGTH]
    )
    check.promptTitle = check.errorTitle = label[:_TITLE_LENGTH]
    check.error = (needs if column.range else help_text)[:_PROMPT_LENGTH]
    if choices := column.choices:
        check.type = "list"
        check.formula1 = '"' + ",".join(words(f"choice.{choices.name}.{code}") for code in choices.codes) + '"'
        check.showErrorMessage = choices.recognise is None  # A cable mark may be typed instead.
    elif column.kind == "date":
        check.type, check.operator, check.formula1 = "decimal", "greaterThanOrEqual", str(FIRST_YEAR)
    elif limits := column.range:
        check.type, check.formula1 = "whole" if column.kind == "integer" else "decimal", f"{limits.low:.15g}"
        if limits.high == math.inf:
            check.operator = "greaterThan" if limits.open_low else "greaterThanOrEqual"
        else:
            check.operator, check.formula2 = "between", f"{limits.high:.15g}"
    return check


def _header(cell: Cell, words: Words, spec: TableSpec, column: Column) -> None:
    partner = _partner(spec, column.key)
    mark = " *" if column.required else " †" if partner and partner[1] else ""
    text = words.label(spec.name, column.key, column.unit) + mark
    if column.default is not None:
        blank = words("template.blank", value=column.show(words, column.default))
        text += f" ({blank})" if spec.sideways else f"\n{blank}"
    cell.value = text
    cell.fill = PatternFill("solid", fgColor=_DARK if column.required else _MIDDLE if mark else _LIGHT)
    cell.font = font("FFFFFF" if mark else _DARK, bold=bool(mark))
    cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="left" if spec.sideways else "center")
    cell.border = Border(_EDGE, _EDGE, _EDGE, _EDGE)
    lines = [words.column(spec.name, column.key)[1], *rules(words, spec, column), f"[{column.key}]"]
    cell.comment = Comment(
        "\n".join(lines), "normcheck", height=60 + 18 * sum(1 + len(line) // 50 for line in lines), width=380
    )


def _put(cell: Cell, words: Words, column: Column, value: object) -> None:
    if column.choices and (key := f"choice.{column.choices.name}.{value}") in words.entries:
        value = words(key)
    assert isinstance(value, str | float | int | date)
    cell.value = value
    if isinstance(value, str):
        cell.data_type = "s"
    if isinstance(value, date):
        cell.number_format = words("format.excel-date")
    elif column.kind in ("id", "name", "text"):
        cell.number_format = _TEXT_FORMAT


def _height_for(characters: int, per_line: int) -> int:
    """In points. Not every program fits a row to its wrapped text."""
    return 18 + 15 * (characters // per_line)


def _upright(sheet: Worksheet, words: Words, spec: TableSpec, items: Sequence[Item]) -> None:
    sheet.freeze_panes = "B2"
    sheet.row_dimensions[1].height = 78
    for row, item in enumerate(items, 2):
        sheet.row_dimensions[row].height = _height_for(max(len(str(value)) for value in item.values()), 40)
    for number, column in enumerate(spec.columns, 1):
        letter = get_column_letter(number)
        _header(sheet.cell(1, number), words, spec, column)  # type: ignore[arg-type]
        longest = max(len(word) for word in words.label(spec.name, column.key).split())
        sheet.column_dimensions[letter].width = (
            44 if column.kind == "text" else max(longest + 4, 15 if column.is_numeric else 24 if column.choices else 19)
        )
        if column.kind in ("id", "name", "text"):
            sheet.column_dimensions[letter].number_format = _TEXT_FORMAT
        check = _validation(words, spec, column)
        check.add(f"{letter}2:{letter}{_LAST_ROW}")
        sheet.add_data_validation(check)
        for row, item in enumerate(items, 2):
            if item.get(column.key) is not None:
                _put(sheet.cell(row, number), words, column, item[column.key])  # type: ignore[arg-type]
                sheet.cell(row, number).alignment = Alignment(wrap_text=column.kind == "text", vertical="top")


def _sideways(sheet: Worksheet, words: Words, spec: TableSpec, items: Sequence[Item]) -> None:
    single = spec is PROJECT
    sheet.freeze_panes = "B1" if single else "B2"
    sheet.column_dimensions["A"].width = 30 if single else 66
    boxes = 1 if single else max(len(items), 3)
    for place in range(boxes):
        sheet.column_dimensions[get_column_letter(place + 2)].width = 80 if single else 36
    for number, column in enumerate(spec.columns, 1):
        _header(sheet.cell(number, 1), words, spec, column)  # type: ignore[arg-type]
        check = _validation(words, spec, column)
        check.add(f"B{number}:{get_column_letter(2 if single else _SIDEWAYS_ITEMS)}{number}")
        sheet.add_data_validation(check)
        longest = max((len(str(item.get(column.key, ""))) for item in items), default=0)
        sheet.row_dimensions[number].height = _height_for(longest, 80 if single else 33)
        for place in range(boxes):
            cell = sheet.cell(number, place + 2)
            cell.border = Border(_EDGE, _EDGE, _EDGE, _EDGE)
            cell.alignment = Alignment(wrap_text=True, vertical="center", horizontal="left")
            if column.kind in ("id", "name", "text"):
                cell.number_format = _TEXT_FORMAT
            if place < len(items) and items[place].get(column.key) is not None:
                _put(cell, words, column, items[place][column.key])  # type: ignore[arg-type]


def _guide(sheet: Worksheet, words: Words, specs: Sequence[TableSpec]) -> None:
    sheet.title = words("template.guide")
    sheet.sheet_view.showGridLines = False
    sheet.column_dimensions["A"].width, sheet.column_dimensions["B"].width = 30, 105
    sheet["A1"], sheet["A1"].font = words("template.title"), font(_DARK, size=15)
    steps = [
        (words("template.step", number=number), text) for number, text in enumerate(words.entries["template.steps"], 1)
    ]
    sheets = [(tab_name(words, spec.name), words(f"purpose.{spec.name}")) for spec in specs]
    for row, (label, text) in enumerate([*steps, ("", ""), *sheets], 3):
        sheet.cell(row, 1, label or None).font = font(_DARK)
        sheet.cell(row, 1).alignment = sheet.cell(row, 2, text or None).alignment = Alignment(
            wrap_text=True, vertical="top"
        )
        sheet.row_dimensions[row].height = _height_for(len(text), 105)


def write_workbook(
    stream: BinaryIO, words: Words, checks: Sequence[str] = (), contents: Mapping[str, Sequence[Item]] | None = None
) -> None:
    """The sheets of the given checks, or of them all, filled with any `contents` by table and key."""
    specs, contents = tables_of(list(checks or CHECKS)), dict(contents or {})
    contents[PROJECT.name] = [{**next(iter(contents.get(PROJECT.name, ())), {}), "language": words.language}]
    book = Workbook()
    book.properties.creator = "normcheck"
    _guide(book.worksheets[0], words, specs)
    for spec in specs:
        sheet = book.create_sheet(tab_name(words, spec.name))
        sheet.sheet_properties.tabColor = _DARK if spec.name in CHECKS else _LIGHT
        (_sideways if spec.sideways else _upright)(sheet, words, spec, contents.get(spec.name, ()))
    for sheet in book.worksheets:
        sheet.page_setup.orientation, sheet.page_setup.paperSize, sheet.page_setup.fitToHeight = "landscape", 9, 0
        sheet.page_setup.fitToPage = True
    book.save(stream)
