"""Write the settings workbook: instructions, aliases, assumptions, and any other sheets of earlier settings."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, time, timedelta
from io import BytesIO
from itertools import product
from typing import Any

from openpyxl import Workbook, load_workbook
from openpyxl.comments import Comment
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Alignment, Border, PatternFill
from openpyxl.utils import get_column_letter, quote_sheetname
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

from ...checks.cable_fire.sheets import FACTORS
from ...checks.catalogue import TABLES
from ...checks.register.schema import REGISTER
from ...inputs.grid import ErrorCell, FormattedNumber, Grid, cell_text
from ...inputs.headers import match_header
from ...inputs.names import IGNORE, Aliases
from ...inputs.schema import ALIASES, ASSUMPTIONS, TableSpec
from ...words import Words, words_in
from ..cells import DARK, EDGE, TEXT_FORMAT, font, put_text, tab_name, wrapped_row_height
from ..workbook import add_table, fit_pages, template_columns, write_guide
from .model import AliasEntry, AssumptionEntry, Option, RetainedContent, StartedSheet, Survey

_WIDTHS = {
    ALIASES.name: {"text": 34, "means": 30, "confirmed": 15, "description": 74, "basis": 24},
    ASSUMPTIONS.name: {
        "sheet": 18,
        "input": 24,
        "value": 14,
        "basis": 36,
        "where": 13,
        "is": 15,
        "and_where": 10,
        "and_is": 11,
        "confirmed": 15,
        "description": 78,
    },
}
_EXTRA_COLUMN_WIDTH, _SPARE_ROWS, _LONGEST_LIST = 24, 200, 250
_TO_FILL = PatternFill("solid", bgColor="FFF2B3")
_NOT_IN_NAME = re.compile(r"[\[\]:*?/\\\x00-\x1f]")


def _write_content(cell: Any, content: object) -> None:
    """Write content that was read from another sheet, so that it reads the same again."""
    if isinstance(content, ErrorCell):
        # An error, or a formula with no stored result, must stay an error and not become a blank.
        cell.value, cell.data_type = content.text if content.text.startswith("#") else "#N/A", "e"
    elif isinstance(content, FormattedNumber):
        suffix = content.suffix.replace('"', "").replace("％", "%")
        plain = f'General" {suffix}"' if suffix else "0" * content.digits
        cell.value, cell.number_format = content.value, "0.0###%" if content.suffix == "%" else plain
    elif isinstance(content, int | float | date | time | timedelta):
        cell.value = content
    elif content != "":
        put_text(cell, str(content))


def _number_or_text(words: Words, text: str) -> object:
    """Return `text` as a number if it is a plain number in this language, and otherwise unchanged."""
    plain = re.fullmatch(rf"-?(?:0|[1-9]\d{{0,14}})(?:{re.escape(words.decimal)}\d+)?", text)
    return float(text.replace(words.decimal, ".")) if plain else text


def _entry_cells(words: Words, entry: AliasEntry | AssumptionEntry) -> dict[str, object]:
    """Return an entry's cells, by column key or by the user's own header. Unedited cells are kept as they were."""
    spec = ALIASES if isinstance(entry, AliasEntry) else ASSUMPTIONS
    contents = dict(entry.cells)
    for key in _WIDTHS[spec.name].keys() - {"confirmed"}:
        text = getattr(entry, "is_" if key == "is" else key).strip()
        if cell_text(contents.get(key, "")) != text:
            contents[key] = _number_or_text(words, text) if key == "value" else text
    if not entry.confirmed or "confirmed" in contents:
        contents["confirmed"] = words(f"choice.confirmed.{'yes' if entry.confirmed else 'no'}")
    return contents


class _DropDowns:
    """Adds drop-down lists to a sheet.

    The list of register columns is too long to write inline, so it refers to a range on the instructions sheet.
    """

    def __init__(self, sheet: Worksheet, columns: tuple[Option, ...], columns_range: str) -> None:
        self._sheet, self._columns, self._range = sheet, columns, columns_range
        self._made: dict[str, DataValidation] = {}

    def offer(self, cells: str, options: Sequence[Option], strict: bool = False) -> None:
        """Add a drop-down to `cells`, unless Excel cannot hold the options. A `strict` one allows no other value."""
        typed = ",".join(option.value for option in options)
        formula = self._range if options == self._columns else f'"{typed}"'
        # Excel would split an inline option that contains a comma.
        if not options or (formula != self._range and (len(typed) > _LONGEST_LIST or typed.count(",") >= len(options))):
            return
        if formula not in self._made:
            self._made[formula] = DataValidation("list", formula1=formula, allow_blank=True, showErrorMessage=strict)
            self._sheet.add_data_validation(self._made[formula])
        self._made[formula].add(cells)


def _write_header(sheet: Worksheet, row: int, words: Words, spec: TableSpec, widths: dict[str, int]) -> None:
    """Write the header row, with a help comment on each standard column."""
    sheet.row_dimensions[row].height = 32
    for number, (key, width) in enumerate(widths.items(), 1):
        cell, is_standard = sheet.cell(row, number), key in _WIDTHS[spec.name]
        put_text(cell, words.label(spec.name, key) if is_standard else key)
        cell.font, cell.fill = font("FFFFFF"), PatternFill("solid", fgColor=DARK)
        cell.alignment = Alignment(wrap_text=True, vertical="center")
        if is_standard:
            cell.comment = Comment(f"{words.column(spec.name, key)[1]}\n[{key}]", "normcheck", height=110, width=380)
        sheet.column_dimensions[get_column_letter(number)].width = width
        if is_standard and key != "value":
            sheet.column_dimensions[get_column_letter(number)].number_format = TEXT_FORMAT


def _highlight_if(sheet: Worksheet, cells: str, formula: str) -> None:
    sheet.conditional_formatting.add(cells, FormulaRule(formula=[formula], fill=_TO_FILL))  # type: ignore[no-untyped-call]


def _must_be_filled(entry: AliasEntry | AssumptionEntry) -> str | None:
    """Return the key of an entry's cell that only some entries need: an alias's meaning, or a fire factor's basis."""
    if isinstance(entry, AliasEntry):
        return "means" if entry.required or entry.kind == "mark" else None
    return "basis" if entry.key in FACTORS else None


def _highlight_unfinished(
    sheet: Worksheet, words: Words, spec: TableSpec, letters: dict[str, str], first: int, last: int
) -> None:
    """Colour unconfirmed guesses and missing values yellow, until the user confirms them or fills them in."""
    rules = {"confirmed": f'{{0}}="{words("choice.confirmed.no")}"'}
    if spec is ASSUMPTIONS:
        rules["value"] = f'AND({{0}}="",{letters["input"]}{first}<>"",{letters["input"]}{first}<>"{IGNORE}")'
    for key, formula in rules.items():
        if letter := letters.get(key):
            _highlight_if(sheet, f"{letter}{first}:{letter}{last}", formula.format(f"{letter}{first}"))


def _add_entries_sheet(
    book: Workbook,
    surveyed: Survey,
    spec: TableSpec,
    entries: Sequence[AliasEntry | AssumptionEntry],
    columns_range: str,
) -> None:
    """Add the `aliases` or `assumptions` sheet. `columns_range` is the range that lists the header meanings."""
    words = words_in(surveyed.language)
    sheet, titles = book.create_sheet(tab_name(words, spec.name)), surveyed.kept.titles.get(spec.name, ())
    rows = [_entry_cells(words, entry) for entry in entries]
    used = dict.fromkeys(key for row in rows for key in row)
    widths = {key: width for key, width in _WIDTHS[spec.name].items() if key != "confirmed" or key in used}
    widths |= {key: _EXTRA_COLUMN_WIDTH for key in used if key not in widths}
    letters = {key: get_column_letter(number) for number, key in enumerate(widths, 1)}
    for row, cells in enumerate(titles, 1):
        for number, content in enumerate(cells, 1):
            _write_content(sheet.cell(row, number), content)
    first = len(titles) + 2
    _write_header(sheet, first - 1, words, spec, widths)
    sheet.freeze_panes, sheet.sheet_properties.tabColor = f"A{first}", DARK
    drop_downs, chosen = _DropDowns(sheet, surveyed.options, columns_range), "means" if spec is ALIASES else "value"
    for row, (entry, contents) in enumerate(zip(entries, rows, strict=True), first):
        for number, key in enumerate(widths, 1):
            cell = sheet.cell(row, number)
            cell.number_format = TEXT_FORMAT if key != "value" and isinstance(contents.get(key, ""), str) else "General"
            _write_content(cell, contents.get(key, ""))
            cell.alignment = Alignment(wrap_text=True, vertical="top", horizontal="left")
            cell.border = Border(EDGE, EDGE, EDGE, EDGE)
        heights = (
            wrapped_row_height(len(cell_text(contents.get(key, ""))), width * 5 // 6) for key, width in widths.items()
        )
        sheet.row_dimensions[row].height = min(max(heights), 400)
        drop_downs.offer(f"{letters[chosen]}{row}", entry.options)
        if needed := _must_be_filled(entry):
            _highlight_if(sheet, f"{letters[needed]}{row}", f'{letters[needed]}{row}=""')
    last = first + len(rows) + _SPARE_ROWS
    if letter := letters.get("confirmed"):
        answers = [words(f"choice.confirmed.{code}") for code in ("yes", "no")]
        drop_downs.offer(f"{letter}{first}:{letter}{last}", [Option(answer, answer) for answer in answers], strict=True)
    if spec is ASSUMPTIONS:
        tabs = [tab_name(words, name) for name in (REGISTER.name, "residual-life", "insulation-life")]
        drop_downs.offer(f"A{first}:A{last}", [Option(tab, tab) for tab in tabs])
    _highlight_unfinished(sheet, words, spec, letters, first, last)


def _add_started_sheet(book: Workbook, words: Words, started: StartedSheet) -> None:
    """Add a sheet with started rows, whose missing cells are yellow until they are filled in."""
    spec = TABLES[started.table]
    add_table(book, words, spec, [dict(row) for row in started.rows])
    keys = [column.key for column in template_columns(spec)]
    for item, key in product(range(2, len(started.rows) + 2), started.to_fill):
        row, column = (keys.index(key) + 1, item) if spec.sideways else (item, keys.index(key) + 1)
        cell = f"{get_column_letter(column)}{row}"
        _highlight_if(book.worksheets[-1], cell, f'{cell}=""')


def _add_guide_sheet(book: Workbook, words: Words, surveyed: Survey) -> str:
    """Add the instructions sheet, and return the range on it that lists what a header may mean."""
    sheet = book.create_sheet(words("template.guide"), 0)
    names = {name: tab_name(words, name) for name in ("aliases", "assumptions", "project")}
    steps = [text.format(register=surveyed.register, **names) for text in words.entries["starter.steps"]]
    if tabs := [tab_name(words, started.table) for started in surveyed.started if started.to_fill]:
        steps[3:4] = [words("starter.records.step", sheet=tab) for tab in tabs]
    columns = []
    for option in surveyed.options:
        heading = match_header(option.value, REGISTER, Aliases())
        columns.append((option.value, words.column(REGISTER.name, heading.key)[1] if heading else option.label))
    last = write_guide(sheet, words, words("starter.title"), steps, [(words("starter.meanings"), ""), *columns])
    return f"{quote_sheetname(sheet.title)}!$A${last - len(columns) + 1}:$A${last}"


def _copy_sheet(book: Workbook, grid: Grid) -> None:
    """Add a sheet with the values and merged cells of `grid`."""
    sheet = book.create_sheet(_NOT_IN_NAME.sub(" ", grid.name).strip("'")[:29] or None)
    for row, cells in zip(grid.rows.tolist(), grid.cells.tolist(), strict=True):
        for number, content in enumerate(cells, 1):
            if content != "":
                _write_content(sheet.cell(row + 1, number), content)
    for span in grid.merged:
        sheet.merge_cells(None, span.top + 1, span.left + 1, span.bottom + 1, span.right + 1)


def _kept_workbook(kept: RetainedContent) -> Workbook:
    """Return a workbook that holds only the sheets kept from earlier settings.

    A formula is replaced by its result: openpyxl would write it with no result, and it could then not be checked.
    """
    book, own = Workbook(), []
    if kept.own:
        # If the file is not .xlsx, or openpyxl cannot load it, its sheets are copied cell by cell below.
        with suppress(Exception):
            book = load_workbook(BytesIO(kept.workbook), data_only=True, keep_links=False)
            own = [name for name in kept.own if name in {sheet.title for sheet in book.worksheets}]
    for name in set(book.sheetnames) - set(own):
        del book[name]
    for grid in kept.sheets:
        if grid.name not in own:
            _copy_sheet(book, grid)
            continue
        own.remove(grid.name)
        book[grid.name].sheet_view.tabSelected = False
        for row, cells in zip(grid.rows.tolist(), grid.cells.tolist(), strict=True):
            for number in (number for number, content in enumerate(cells, 1) if isinstance(content, ErrorCell)):
                _write_content(book[grid.name].cell(row + 1, number), cells[number - 1])
    return book


def settings_bytes(surveyed: Survey) -> bytes:
    """Return the settings workbook (.xlsx) for a survey, including any edits to its aliases and assumptions."""
    words, book = words_in(surveyed.language), _kept_workbook(surveyed.kept)
    kept = list(book.worksheets)
    for sheet in kept:
        if sheet.title.casefold() == words("template.guide").casefold():
            sheet.title += " (2)"
    columns_range = _add_guide_sheet(book, words, surveyed)
    _add_entries_sheet(book, surveyed, ALIASES, surveyed.aliases, columns_range)
    _add_entries_sheet(book, surveyed, ASSUMPTIONS, surveyed.lines, columns_range)
    for started in surveyed.started:
        _add_started_sheet(book, words, started)
    for name in surveyed.blank_tables:
        add_table(
            book,
            words,
            TABLES[name],
            [{"strict": "yes", **surveyed.project, "language": words.language}] * (name == "project"),
        )
    fit_pages([sheet for sheet in book.worksheets if sheet not in kept])
    for sheet in kept:
        book.move_sheet(sheet.title, len(book.worksheets) - 1 - book.index(sheet))
    book.active, book.properties.creator = 0, "normcheck"
    stream = BytesIO()
    book.save(stream)
    return stream.getvalue()
