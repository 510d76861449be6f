"""A survey of a register with whatever settings it has: what is not understood yet, and what is still needed."""

from collections.abc import Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np

from ...checks.catalogue import CHECKS, TABLES, read_tables
from ...checks.core.project import PROJECT
from ...checks.core.results import Source
from ...checks.insulation_life import materials
from ...checks.register.columns import INSULATIONS
from ...checks.register.reading.header_inference import Study, is_district, study
from ...checks.register.resolve_inputs import Settled, served, settle
from ...checks.register.schema import REGISTER
from ...checks.run import in_language
from ...inputs.book import Book
from ...inputs.cells import choice_names
from ...inputs.grid import cell_text, column_letters
from ...inputs.headers import match_header
from ...inputs.names import IGNORE, Aliases, fold
from ...inputs.problems import InputError
from ...words import Words, words_in
from . import proposed_aliases
from .missing_inputs import has_own_models, needed_lines
from .model import Alias, Field, Line, Option, Preview, Survey
from .previous import FileSheet, earlier_settings, entries_of, sheets_of, table_named
from .workbook import settings_bytes

_SHOWN_ROWS, _SHOWN_COLUMNS = 6, 200
# What a trial reading assumes where nothing else does, so that a register is recognised and both life checks run on it.
_STAND_INS = {
    REGISTER.name: {"insulation": "other", "commissioned": "2000"},
    "residual-life": {"life_law": "normal", "life_mean_years": "50", "required_years": "5"},
    "insulation-life": {"material": materials.BUILT_IN, "temperature_c": "50"},
}


def _read(sources: Sequence[Source]) -> Book:
    files = [(source.name, source.data) for source in sources]
    return read_tables(files)


def _stated(book: Book, key: str) -> Any:
    return book[PROJECT][key].item(0) if book[PROJECT].size else None


def _settled(book: Book) -> Settled:
    return settle(book, [], _stated(book, "audit_date") or date.today(), complete=False)


def _marks_left_out(book: Book) -> set[str]:
    """Those that stand only on rows which the settings leave out."""
    marks = book[REGISTER].typed.get("insulation")
    if marks is None or not any(line.key == IGNORE for line in book.assumptions.lines):
        return set()
    ignored = _settled(book).register.ignored
    left, judged = ({fold(cell_text(cell)) for cell in set(marks[rows].tolist())} for rows in (ignored, ~ignored))
    return left - judged


def _tables_of(sheets: Sequence[FileSheet], book: Book) -> dict[str, str]:
    """By the name of each sheet whose fate is known: its table, or IGNORE."""
    found = {part.sheet: name for name, table in book.tables.items() for part in table.parts}
    for sheet in sheets:
        if not sheet.grid.delimited and (named := table_named(sheet.grid.name, book)):
            found.setdefault(sheet.name, named)
        elif not sheet.grid.cells.size or fold(IGNORE) in map(fold, book.aliases.meanings(sheet.grid.name)):
            found.setdefault(sheet.name, IGNORE)
    return found


def _registers(sheets: Sequence[FileSheet], tables: dict[str, str], aliases: Aliases) -> dict[str, Study]:
    """The sheets that are the register, or look like it; failing any, those of the first file that hold a table."""
    open_sheets = [sheet for sheet in sheets if tables.get(sheet.name, REGISTER.name) == REGISTER.name]
    studies = {sheet.name: found for sheet in open_sheets if (found := study(sheet.grid, aliases))}
    alike = {name: found for name, found in studies.items() if name in tables or found.needs_met >= 2}
    if whole := [found for name, found in alike.items() if name in tables or found.needs_met == len(REGISTER.needs)]:
        return {name: found for name, found in alike.items() if found in whole or is_district(found, whole[0].keys)}
    return alike or {sheet.name: studies[sheet.name] for sheet in sheets if sheet.name in studies and not sheet.file}


def _with_new(old: Sequence[Alias], elsewhere: Sequence[Alias], new: Iterable[Alias]) -> list[Alias]:
    """A word that has a line already keeps it, filled in or not."""
    lines = list(old)
    places = {fold(alias.text) or alias.text: place for place, alias in enumerate(lines)}
    settled = {fold(alias.text) for alias in elsewhere}
    for alias in (alias for alias in new if fold(alias.text) not in settled):
        place = places.setdefault(fold(alias.text) or alias.text, len(lines))
        if place == len(lines):
            lines.append(alias)
        else:
            rows = (lines[place].rows or 0) + (alias.rows or 0)
            lines[place] = replace(
                lines[place], kind=alias.kind, options=alias.options, required=alias.required, rows=rows
            )
    return lines


def _classified(words: Words, alias: Alias, studies: Iterable[Study]) -> Alias:
    """An earlier line gets the options and the count of its kind."""
    if alias.kind != "other" or not alias.text:
        return alias
    as_header = as_mark = 0
    for found in studies:
        body = found.header.view.cells[found.header.last + 1 :]
        for field, text in enumerate(found.header.texts):
            as_header += (
                int(np.count_nonzero(body[:, field] != ""))
                if fold(alias.text) in (fold(text), fold(found.grid.name + text))
                else 0
            )
        as_mark += found.marks[fold(alias.text)]
    if as_header:
        return replace(alias, kind="header", options=proposed_aliases.header_options(words), rows=as_header)
    return replace(alias, kind="mark", options=proposed_aliases.mark_options(words), rows=as_mark) if as_mark else alias


def _learnt(aliases: Aliases, lines: Iterable[Alias]) -> Aliases:
    more = deepcopy(aliases)
    for alias in (alias for alias in lines if alias.new and alias.means):
        more.add(alias.text, alias.means)
    return more


def _preview(words: Words, sheet: FileSheet, table: str | None, found: Study | None) -> Preview:
    grid, header = sheet.grid, found.header if found and not found.header.view.sideways else None
    start, columns = header.last + 1 if header else 0, []
    for field in range(min(grid.cells.shape[1], _SHOWN_COLUMNS)):
        heading = header.headings[field] if header else None
        meaning = words.column(REGISTER.name, heading.key)[0] if heading and heading.key != IGNORE else ""
        columns.append(Field(column_letters(field), header.texts[field] if header else "", meaning))
    rows = tuple(
        (int(grid.rows[line]) + 1, tuple(map(cell_text, grid.cells[line, :_SHOWN_COLUMNS])))
        for line in range(start, min(start + _SHOWN_ROWS, len(grid.cells)))
    )
    header_row = int(grid.rows[header.last]) + 1 if header else None
    return Preview(sheet.name, table, header_row, tuple(columns), rows, len(grid.cells) - start)


def _understood(words: Words, line: Line, book: Book) -> Line:
    """An earlier line, with the table and the column that it names."""
    spec = TABLES.get(table_named(line.sheet, book))
    if spec and fold(line.input) == fold(IGNORE):
        return replace(line, table=spec.name, key=IGNORE, label=words("starter.left-out"))
    heading = match_header(line.input, spec, book.aliases) if spec else None
    if not spec or not heading or heading.key == IGNORE:
        return replace(line, label=line.input)
    column = spec.by_key[heading.key]
    label = line.input if heading.unit else words.label(spec.name, column.key, column.unit)
    names = [column.show(words, code) for code in column.choices.codes] if column.choices else []
    options = tuple(Option(name, name) for name in names)
    label += f" ({', '.join(value for _, value in line.conditions)})" * bool(line.conditions)
    return replace(line, table=spec.name, key=column.key, label=label, options=options)


def _with_needs(old: Sequence[Line], elsewhere: Sequence[Line], needs: Iterable[Line]) -> list[Line]:
    """A need that a line already waits for, in either language, only tells that line its count and its options."""

    def group(line: Line) -> list[str]:
        return [choice_names(INSULATIONS).get(fold(value), fold(value)) for _, value in line.conditions]

    def waits_for(line: Line, need: Line) -> bool:
        alike = (line.table, line.key) == (need.table, need.key) and not line.value
        return alike and (group(line) == group(need) or not (line.conditions or need.key == IGNORE))

    lines = list(old)
    for need in (need for need in needs if not any(waits_for(line, need) for line in elsewhere)):
        places = [place for place, line in enumerate(old) if waits_for(line, need)]
        if not places:
            lines.append(need)
            continue
        place = max(places, key=lambda place: len(old[place].conditions))
        rows = (lines[place].rows or 0) + (need.rows or 0)
        lines[place] = replace(lines[place], rows=rows, options=need.options, required=need.required)
    return lines


def _stand_ins(book: Book, studies: Sequence[Study]) -> Iterator[Line]:
    absent = {keys[0] for sheet in studies for keys in sheet.lacking}
    for name, values in _STAND_INS.items():
        for key, value in values.items():
            assumed = book.assumptions.keys(name).intersection((key, *TABLES[name].rivals(key)))
            if not assumed and (name != REGISTER.name or key in absent):
                yield Line(name, key, value)


def _with_lines(
    found: Survey, sources: Sequence[Source], studies: Sequence[Study], book: Book, own: list[Line]
) -> Survey:
    """Read it all again with the guesses in force, and both life checks running, to see what is left open."""
    words = words_in(found.language)
    trial = list(_stand_ins(book, studies))
    draft = settings_bytes(replace(found, lines=[*found.lines, *trial]))
    data = [source for place, source in enumerate(sources) if place not in found.taken]
    book = _read([*data, Source.of("settings.xlsx", draft)])
    settled = _settled(book)
    for line in trial:
        table = book[TABLES[line.sheet]]
        table.filled[line.input] = table.given(line.input) & ~table.assumed(line.input)
    counts = {(line.key, line.conditions, line.table): line.rows for line in served(book, settled)}
    old = [_understood(words, line, book) for line in found.lines]
    in_force = [bool(line.value) or line.key == IGNORE for line in old]
    old = [
        replace(line, rows=counts.get((line.key, line.conditions, line.table))) if counted else line
        for line, counted in zip(old, in_force, strict=True)
    ]
    elsewhere = [_understood(words, line, book) for line in own]
    lines = _with_needs(old, elsewhere, needed_lines(words, book, settled))
    wants_model = any(line.new and line.key == "material" and not line.options for line in lines)
    blank = [materials.SPEC.name] * (
        wants_model and not has_own_models(book) and materials.SPEC.name not in book.tables
    )
    recognised = any(book[TABLES[name]].size for name in CHECKS) or bool(settled.left_out)
    return replace(found, lines=lines, blank_tables=(*found.blank_tables, *blank), recognised=recognised)


def survey(sources: Sequence[Source], language: str | None = None) -> Survey:
    """Of a register, and then its settings or other files. Raises InputError only for a file that cannot be read."""
    try:
        book = _read(sources)
    except InputError as error:
        raise in_language(error, language) from error.__cause__
    words = words_in(language or _stated(book, "language") or "en")
    settings, sheets = sheets_of(sources, book)
    earlier, tables = earlier_settings(sources, settings, sheets, book), _tables_of(sheets, book)
    within = [entry for sheet in settings if not sheet.file for entry in entries_of(sheet, book)]
    own_aliases = [entry for entry in within if isinstance(entry, Alias)]

    registers = _registers(sheets, tables, book.aliases)
    headers = proposed_aliases.headers_of(words, list(registers.values()))
    aliases = _with_new(earlier.aliases, own_aliases, headers)
    guessed = _learnt(book.aliases, aliases)
    studies = {name: study(found.grid, guessed) or found for name, found in registers.items()}
    strays = [
        proposed_aliases.sheet_alias(words, sheet.grid.name, len(sheet.grid.cells))
        for sheet in sheets
        if sheet.name not in {*tables, *registers} and not sheet.grid.delimited and sheet.file not in earlier.taken
    ]
    marks = proposed_aliases.mark_aliases(words, list(studies.values()), _marks_left_out(book))
    aliases = [_classified(words, alias, studies.values()) for alias in _with_new(aliases, own_aliases, marks + strays)]

    tables = {name: table for name, table in tables.items() if table != IGNORE} | dict.fromkeys(studies, REGISTER.name)
    found = Survey(
        words.language,
        sources[0].name,
        tuple(
            _preview(words, sheet, tables.get(sheet.name), studies.get(sheet.name))
            for sheet in sheets
            if sheet.grid.cells.size and sheet.file not in earlier.taken
        ),
        aliases,
        earlier.lines,
        proposed_aliases.header_options(words),
        earlier.taken,
        (PROJECT.name,) * (PROJECT.name not in tables.values()),
        earlier.kept,
    )
    own_lines = [entry for entry in within if isinstance(entry, Line)]
    return _with_lines(found, sources, list(studies.values()), book, own_lines)
