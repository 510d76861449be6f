"""Survey a register and any settings that it has, to find the aliases and assumptions that it still needs."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from copy import deepcopy
from dataclasses import replace
from datetime import date

import numpy as np

from ...checks.catalogue import CHECKS, TABLES, read_tables
from ...checks.core.project import PROJECT, project_value
from ...checks.core.results import Source
from ...checks.insulation_life import materials
from ...checks.register.columns import INSULATIONS
from ...checks.register.reading.header_inference import SheetAnalysis, analyse_sheet, looks_like_register_part
from ...checks.register.resolve_inputs import ResolvedInputs, assumptions_with_row_counts, resolve_tables
from ...checks.register.schema import REGISTER
from ...checks.run import translate_error
from ...inputs.book import Book
from ...inputs.cells import choice_names
from ...inputs.grid import cell_text, column_letters
from ...inputs.headers import match_header
from ...inputs.names import IGNORE, Aliases, fold
from ...inputs.problems import InputError
from ...words import Words, words_in
from . import foreseen, proposed_aliases, record_aliases
from .missing_inputs import has_own_models, needed_assumptions, project_assumptions
from .model import AliasEntry, AssumptionEntry, Option, PreviewColumn, SheetPreview, Survey
from .previous import FileSheet, earlier_settings, read_settings_entries, split_settings_sheets, table_named
from .record_links import RecordLinks
from .record_sheets import RecordSheet, record_sheets
from .stray_rows import exclusions_of, stray_rows
from .workbook import settings_bytes

_SHOWN_ROWS, _SHOWN_COLUMNS = 6, 200
# A trial reading assumes these placeholder values where no assumption gives one, so that the register is recognised and
# both life checks apply to it.
_PLACEHOLDERS = {
    REGISTER.name: {"insulation": "other", "commissioned": "2000"},
    "residual-life": {"life_law": "normal", "life_mean_years": "50", "required_years": "5"},
    "insulation-life": {"material": materials.BUILT_IN, "temperature_c": "50"},
}


def _read(sources: Sequence[Source]) -> Book:
    files = [(source.name, source.data) for source in sources]
    return read_tables(files)


def _resolve_book(book: Book) -> ResolvedInputs:
    """Resolve the inputs of the book in place, allowing for settings that are not yet complete."""
    return resolve_tables(book, [], project_value(book, "audit_date") or date.today(), complete=False)


def _marks_left_out(book: Book) -> set[str]:
    """Return the folded cable marks that occur only in rows which the settings leave out."""
    marks = book[REGISTER].typed.get("insulation")
    if marks is None or not any(assumption.key == IGNORE for assumption in book.assumptions.entries):
        return set()
    ignored = _resolve_book(book).register.ignored
    left, judged = ({fold(cell_text(cell)) for cell in set(marks[rows].tolist())} for rows in (ignored, ~ignored))
    return left - judged


def _identified_sheets(sheets: Sequence[FileSheet], book: Book) -> dict[str, str]:
    """Return the table name, or IGNORE, of each sheet that is already identified, by sheet name."""
    tables = {part.sheet: name for name, table in book.tables.items() for part in table.parts}
    for sheet in sheets:
        if not sheet.grid.delimited and (named := table_named(sheet.grid.name, book)):
            tables.setdefault(sheet.name, named)
        elif not sheet.grid.cells.size or fold(IGNORE) in map(fold, book.aliases.meanings(sheet.grid.name)):
            tables.setdefault(sheet.name, IGNORE)
    return tables


def _register_sheets(sheets: Sequence[FileSheet], tables: dict[str, str], aliases: Aliases) -> dict[str, SheetAnalysis]:
    """Return the analysis of each sheet that is the register or looks like it, by sheet name.

    If there is none, return those of the first file's unidentified sheets that hold any table.
    """
    candidates = [sheet for sheet in sheets if tables.get(sheet.name, REGISTER.name) == REGISTER.name]
    analyses = {sheet.name: analysis for sheet in candidates if (analysis := analyse_sheet(sheet.grid, aliases))}
    similar = {name: analysis for name, analysis in analyses.items() if name in tables or analysis.needs_met >= 2}
    if complete := [
        analysis for name, analysis in similar.items() if name in tables or analysis.needs_met == len(REGISTER.needs)
    ]:
        return {
            name: analysis
            for name, analysis in similar.items()
            if analysis in complete or looks_like_register_part(analysis, complete[0].keys)
        }
    return similar or {
        sheet.name: analyses[sheet.name] for sheet in sheets if sheet.name in analyses and not sheet.file
    }


def _merge_aliases(
    old: Sequence[AliasEntry], elsewhere: Sequence[AliasEntry], new: Iterable[AliasEntry]
) -> list[AliasEntry]:
    """Return the `old` aliases with the `new` ones added, except for texts that have an alias `elsewhere`.

    A text that already has an alias keeps it, filled in or not, and only gains the new one's kind, options, `required`
    flag and row count. `elsewhere` holds the aliases inside the register's own file.
    """
    merged = list(old)
    places = {fold(alias.text) or alias.text: place for place, alias in enumerate(merged)}
    defined_elsewhere = {fold(alias.text) for alias in elsewhere}
    for alias in (alias for alias in new if fold(alias.text) not in defined_elsewhere):
        place = places.setdefault(fold(alias.text) or alias.text, len(merged))
        if place == len(merged):
            merged.append(alias)
        else:
            rows = (merged[place].rows or 0) + (alias.rows or 0)
            merged[place] = replace(
                merged[place], kind=alias.kind, options=alias.options, required=alias.required, rows=rows
            )
    return merged


def _classify_alias(words: Words, alias: AliasEntry, analyses: Iterable[SheetAnalysis]) -> AliasEntry:
    """Return an earlier alias with its kind, options and row count, if its text is a header or a cable mark."""
    if alias.kind != "other" or not alias.text:
        return alias
    as_header = as_mark = 0
    for analysis in analyses:
        body = analysis.header.view.cells[analysis.header.last + 1 :]
        for column, text in enumerate(analysis.header.texts):
            as_header += (
                int(np.count_nonzero(body[:, column] != ""))
                if fold(alias.text) in (fold(text), fold(analysis.grid.name + text))
                else 0
            )
        as_mark += analysis.marks[fold(alias.text)]
    if as_header:
        return replace(alias, kind="header", options=proposed_aliases.header_options(words), rows=as_header)
    return replace(alias, kind="mark", options=proposed_aliases.mark_options(words), rows=as_mark) if as_mark else alias


def _with_guessed_aliases(aliases: Aliases, entries: Iterable[AliasEntry]) -> Aliases:
    """Return a copy of `aliases` that includes the newly guessed entries."""
    extended = deepcopy(aliases)
    for alias in (alias for alias in entries if alias.new and alias.means):
        extended.add(alias.text, alias.means)
    return extended


def _preview(words: Words, sheet: FileSheet, table: str | None, analysis: SheetAnalysis | None) -> SheetPreview:
    grid, header = sheet.grid, analysis.header if analysis and not analysis.header.view.sideways else None
    start, columns = header.last + 1 if header else 0, []
    for column in range(min(grid.cells.shape[1], _SHOWN_COLUMNS)):
        heading = header.headings[column] if header else None
        meaning = words.column(REGISTER.name, heading.key)[0] if heading and heading.key != IGNORE else ""
        columns.append(PreviewColumn(column_letters(column), header.texts[column] if header else "", meaning))
    rows = tuple(
        (int(grid.rows[row]) + 1, tuple(map(cell_text, grid.cells[row, :_SHOWN_COLUMNS])))
        for row in range(start, min(start + _SHOWN_ROWS, len(grid.cells)))
    )
    header_row = int(grid.rows[header.last]) + 1 if header else None
    return SheetPreview(sheet.name, table, header_row, tuple(columns), rows, len(grid.cells) - start)


def _resolve_assumption(words: Words, assumption: AssumptionEntry, book: Book) -> AssumptionEntry:
    """Return an earlier assumption with the table and column that it names, and their label and options."""
    if assumption.new:
        return assumption
    spec = TABLES.get(table_named(assumption.sheet, book))
    if spec and fold(assumption.input) == fold(IGNORE):
        return replace(assumption, table=spec.name, key=IGNORE, label=words("starter.left-out"))
    heading = match_header(assumption.input, spec, book.aliases) if spec else None
    if not spec or not heading or heading.key == IGNORE:
        return replace(assumption, label=assumption.input)
    column = spec.by_key[heading.key]
    label = assumption.input if heading.unit else words.label(spec.name, column.key, column.unit)
    names = [column.show(words, code) for code in column.choices.codes] if column.choices else []
    options = tuple(Option(name, name) for name in names)
    label += f" ({', '.join(value for _, value in assumption.conditions)})" * bool(assumption.conditions)
    return replace(assumption, table=spec.name, key=column.key, label=label, options=options)


def _merge_assumptions(
    old: Sequence[AssumptionEntry], elsewhere: Sequence[AssumptionEntry], needs: Iterable[AssumptionEntry]
) -> list[AssumptionEntry]:
    """Return the `old` assumptions with the `needs` added, except for those that already have a blank assumption.

    A blank one in `old`, in either language, gains the need's row count, options and `required` flag. `elsewhere` holds
    the assumptions inside the register's own file.
    """

    def group(assumption: AssumptionEntry) -> list[str]:
        """Return the values of the conditions, with each insulation's name in any language replaced by its code."""
        return [choice_names(INSULATIONS).get(fold(value), fold(value)) for _, value in assumption.conditions]

    def waits_for(assumption: AssumptionEntry, need: AssumptionEntry) -> bool:
        """Return whether `assumption` is a blank one for the same input as `need`, and covers the same rows."""
        alike = (assumption.table, assumption.key) == (need.table, need.key) and not assumption.value
        return alike and (group(assumption) == group(need) or not (assumption.conditions or need.key == IGNORE))

    merged = list(old)
    for need in (need for need in needs if not any(waits_for(assumption, need) for assumption in elsewhere)):
        places = [place for place, assumption in enumerate(old) if waits_for(assumption, need)]
        if not places:
            merged.append(need)
            continue
        place = max(places, key=lambda place: len(old[place].conditions))
        rows = (merged[place].rows or 0) + (need.rows or 0)
        merged[place] = replace(merged[place], rows=rows, options=need.options, required=need.required)
    return merged


def _placeholder_assumptions(book: Book, analyses: Sequence[SheetAnalysis]) -> Iterator[AssumptionEntry]:
    """Yield a placeholder for each input that the trial reading needs and that no assumption gives."""
    absent = {keys[0] for sheet in analyses for keys in sheet.lacking}
    for name, values in _PLACEHOLDERS.items():
        for key, value in values.items():
            assumed = book.assumptions.keys(name).intersection((key, *TABLES[name].alternatives_to(key)))
            if not assumed and (name != REGISTER.name or key in absent):
                yield AssumptionEntry(name, key, value)


def _trial_reading(
    surveyed: Survey, sources: Sequence[Source], placeholders: Sequence[AssumptionEntry]
) -> tuple[Book, Book, ResolvedInputs]:
    """Read all files with draft settings. Return the book as it was read, and as it is when resolved."""
    # The started rows are left out, since what they lack is asked for in their own cells.
    draft = settings_bytes(replace(surveyed, lines=[*surveyed.lines, *placeholders], started=()))
    data = [source for place, source in enumerate(sources) if place not in surveyed.taken]
    raw = _read([*data, Source.of("settings.xlsx", draft)])
    book = raw.copy()
    return raw, book, _resolve_book(book)


def _with_foreseen_aliases(
    surveyed: Survey, raw: Book, book: Book, resolved: ResolvedInputs, elsewhere: Sequence[AliasEntry]
) -> Survey:
    """Return the survey with an alias for all that a trial reading refused, or would ask about."""
    words, table = words_in(surveyed.language), raw[REGISTER]
    cables = ~stray_rows(table) & ~resolved.register.ignored
    marks = {
        fold(cell_text(cell)) for cell in set(table.typed.get("insulation", np.full(table.size, ""))[cables].tolist())
    }
    # The text of a heading or a signature in the column of marks needs no meaning.
    aliases = [
        a for a in surveyed.aliases if not (a.new and a.kind == "mark" and not a.means and fold(a.text) not in marks)
    ]
    found = [
        *foreseen.for_refused_headers(words, raw, book),
        *foreseen.for_unreadable_cells(words, table, cables),
        *foreseen.for_open_questions(words, table, resolved.register.table),
    ]
    reasons, optional = {fold(alias.text): alias.description for alias in found}, f" {words('starter.header-own')}"
    aliases = [
        replace(alias, rows=0, description=f"{alias.description.removesuffix(optional)} {reasons[fold(alias.text)]}")
        if alias.new and fold(alias.text) in reasons
        else alias
        for alias in aliases
    ]
    return replace(surveyed, aliases=_merge_aliases(aliases, elsewhere, found))


def _with_needed_assumptions(
    surveyed: Survey,
    sources: Sequence[Source],
    analyses: Sequence[SheetAnalysis],
    book: Book,
    own_entries: Sequence[AliasEntry | AssumptionEntry],
) -> Survey:
    """Return the survey with the assumptions that are still needed, and the row counts of the existing ones.

    To find them, all files are read again with draft settings, in which the guesses and the placeholders apply.
    """
    words = words_in(surveyed.language)
    proposed = {(line.table, line.key) for line in surveyed.lines if line.new}
    placeholders = [
        line
        for line in _placeholder_assumptions(book, analyses)
        if proposed.isdisjoint(
            (line.sheet, key) for key in (line.input, *TABLES[line.sheet].alternatives_to(line.input))
        )
    ]
    raw, book, resolved = _trial_reading(surveyed, sources, placeholders)
    guesses = sum(bool(alias.means) for alias in surveyed.aliases)
    surveyed = _with_foreseen_aliases(
        surveyed, raw, book, resolved, [e for e in own_entries if isinstance(e, AliasEntry)]
    )
    stray = stray_rows(raw[REGISTER]) & ~resolved.register.ignored
    exclusions = list(exclusions_of(words, raw[REGISTER], stray))
    if sum(bool(alias.means) for alias in surveyed.aliases) > guesses:
        raw, book, resolved = _trial_reading(surveyed, sources, placeholders)
        stray = stray_rows(raw[REGISTER]) & ~resolved.register.ignored
    # Placeholder values must not count as given, or their inputs would not be reported as missing.
    for assumption in placeholders:
        table = book[TABLES[assumption.sheet]]
        table.filled[assumption.input] = table.given(assumption.input) & ~table.assumed(assumption.input)
    counts = {
        (assumption.key, assumption.conditions, assumption.table): assumption.rows
        for assumption in assumptions_with_row_counts(book, resolved)
    }
    old = [_resolve_assumption(words, assumption, book) for assumption in surveyed.lines]
    in_force = [bool(assumption.value) or assumption.key == IGNORE for assumption in old]
    old = [
        replace(assumption, rows=counts.get((assumption.key, assumption.conditions, assumption.table)))
        if counted
        else assumption
        for assumption, counted in zip(old, in_force, strict=True)
    ]
    elsewhere = [
        _resolve_assumption(words, assumption, book)
        for assumption in own_entries
        if isinstance(assumption, AssumptionEntry)
    ]
    needs = [*exclusions, *needed_assumptions(words, book, resolved, stray)]
    needs += project_assumptions(words, book, raw[REGISTER], PROJECT.name in surveyed.blank_tables)
    assumptions = _merge_assumptions(old, elsewhere, needs)
    wants_model = any(
        assumption.new and assumption.key == "material" and not assumption.options for assumption in assumptions
    )
    blank = [materials.SPEC.name] * (
        wants_model and not has_own_models(book) and materials.SPEC.name not in book.tables
    )
    recognised = any(book[TABLES[name]].size for name in CHECKS) or bool(resolved.left_out or surveyed.started)
    return replace(surveyed, lines=assumptions, blank_tables=(*surveyed.blank_tables, *blank), recognised=recognised)


def _with_records(
    surveyed: Survey,
    sources: Sequence[Source],
    records: Sequence[RecordSheet],
    present: Collection[str],
    own_entries: Sequence[AliasEntry | AssumptionEntry],
    placeholders: Sequence[AssumptionEntry],
) -> Survey:
    """Return the survey with all that puts the records to use. `present` names the tables that have a sheet."""
    words, book = words_in(surveyed.language), _trial_reading(surveyed, sources, placeholders)[0]
    links, aliases = RecordLinks(words, book, present), list(record_aliases.cable_name_aliases(words, book))
    for found in {found.spec.name: found for found in records}.values():
        links.link(found)
        if "state" in found.spec.by_key:
            aliases += record_aliases.state_aliases(words, book, found.spec, records)
    old = [_resolve_assumption(words, entry, book) for entry in surveyed.lines]
    elsewhere = [_resolve_assumption(words, entry, book) for entry in own_entries if isinstance(entry, AssumptionEntry)]
    return replace(
        surveyed,
        aliases=_merge_aliases(surveyed.aliases, [e for e in own_entries if isinstance(e, AliasEntry)], aliases),
        lines=[*surveyed.lines, *_merge_assumptions(old, elsewhere, links.lines)[len(old) :]],
        record_tables=tuple(dict.fromkeys(found.spec.name for found in records)),
        started=tuple(links.started),
    )


def survey_register(sources: Sequence[Source], language: str | None = None) -> Survey:
    """Survey the register in `sources[0]`, together with any settings or data files that follow it.

    Raise `InputError` only for a file that cannot be read.
    """
    try:
        book = _read(sources)
    except InputError as error:
        raise translate_error(error, language) from error.__cause__
    words = words_in(language or project_value(book, "language") or "en")
    settings, sheets = split_settings_sheets(sources, book)
    earlier, tables = earlier_settings(sources, settings, sheets, book), _identified_sheets(sheets, book)
    own_entries = [entry for sheet in settings if not sheet.file for entry in read_settings_entries(sheet, book)]
    own_aliases = [entry for entry in own_entries if isinstance(entry, AliasEntry)]

    records = list(record_sheets(sheets, tables, book))
    tables |= {found.sheet.name: found.spec.name for found in records}
    registers = _register_sheets(sheets, tables, book.aliases)
    headers = proposed_aliases.all_header_aliases(words, list(registers.values()))
    aliases = _merge_aliases(earlier.aliases, own_aliases, headers)
    guessed = _with_guessed_aliases(book.aliases, aliases)
    analyses = {name: analyse_sheet(found.grid, guessed) or found for name, found in registers.items()}
    has_several_sheets = sum(sheet.file not in earlier.taken for sheet in sheets) > 1
    sheet_aliases = [
        proposed_aliases.unused_sheet_alias(words, sheet.grid)
        for sheet in sheets
        if sheet.name not in {*tables, *registers} and not sheet.grid.delimited and sheet.file not in earlier.taken
    ]
    for sheet_of_records in records:
        sheet_aliases += [record_aliases.sheet_alias(words, sheet_of_records)] * (not sheet_of_records.named)
        sheet_aliases += record_aliases.header_aliases(words, sheet_of_records, name_sheet=has_several_sheets)
    marks = proposed_aliases.mark_aliases(words, list(analyses.values()), _marks_left_out(book))
    aliases = [
        _classify_alias(words, alias, analyses.values())
        for alias in _merge_aliases(aliases, own_aliases, marks + sheet_aliases)
    ]

    tables = {name: table for name, table in tables.items() if table != IGNORE} | dict.fromkeys(analyses, REGISTER.name)
    found = Survey(
        words.language,
        sources[0].name,
        tuple(
            _preview(words, sheet, tables.get(sheet.name), analyses.get(sheet.name))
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
    if records:
        placeholders = [a for a in _placeholder_assumptions(book, list(analyses.values())) if a.sheet == REGISTER.name]
        found = _with_records(found, sources, records, set(tables.values()), own_entries, placeholders)
    return _with_needed_assumptions(found, sources, list(analyses.values()), book, own_entries)
