"""Recognise sheets of life records, ageing tests and dated faults from their headers and contents."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

from ...checks.questions.unread import marks_in
from ...checks.records.sheets import AGEING_TESTS, FAULT_JOURNAL, LIFE_RECORDS
from ...checks.register.reading.header_inference import SheetAnalysis, analyse_sheet
from ...inputs import units
from ...inputs.book import Book
from ...inputs.cells import is_date, is_number
from ...inputs.grid import cell_text
from ...inputs.header_units import find_unit_in_text
from ...inputs.headers import has_catalogue_word, is_row_number_header, match_header
from ...inputs.schema import TableSpec
from ...inputs.sheets.layout import Header, View, find_header
from .previous import FileSheet, table_named

_SPECS = {spec.name: spec for spec in (AGEING_TESTS, LIFE_RECORDS, FAULT_JOURNAL)}
# The columns that are guessed from a word of the header. A header that suits several goes to the first.
_GUESSED_KEYS = {
    AGEING_TESTS.name: ("temperature_c", "field_kv_mm", "hours", "state", "count"),
    LIFE_RECORDS.name: ("commissioned", "ended", "entry_years", "age_years", "state", "count"),
    FAULT_JOURNAL.name: ("date", "id", "count"),
}
_SAMPLED_ROWS, _MOST_STATES, _LEAST_SHARE = 500, 6, 0.7


def _mostly(texts: Sequence[str], test: Callable[[str], bool]) -> bool:
    return bool(texts) and sum(map(test, texts)) >= _LEAST_SHARE * len(texts)


@dataclass
class RecordSheet:
    """A sheet seen as the table `spec`. It is `named` if its name or an alias already says so."""

    sheet: FileSheet
    spec: TableSpec
    header: Header
    named: bool

    @cached_property
    def samples(self) -> list[list[str]]:
        """The texts of the filled cells of each field, in the first rows."""
        body = self.header.view.cells[self.header.last + 1 :][:_SAMPLED_ROWS]
        return [list(filter(None, map(cell_text, cells))) for cells in body.T.tolist()]

    @cached_property
    def unknown(self) -> list[int]:
        """The fields with data whose header names no column, except for row numbers."""
        return [
            field
            for field, text in enumerate(self.header.texts)
            if text and self.samples[field] and not self.header.headings[field] and not is_row_number_header(text)
        ]

    @cached_property
    def guesses(self) -> dict[int, str]:
        """The key of the column that an unknown field seems to be, if no other field could be that column."""
        found: dict[int, str] = {}
        for key in (key for key in _GUESSED_KEYS[self.spec.name] if key not in self.header.keys):
            fields = [field for field in self.unknown if field not in found and self._suggests(key, field)]
            if len(fields) == 1:
                found[fields[0]] = key
        return found

    @property
    def keys(self) -> set[str]:
        """The keys of the columns that the sheet has, or is guessed to have."""
        return self.header.keys | set(self.guesses.values())

    @property
    def open_fields(self) -> list[int]:
        """The unknown fields with no guess that the user must explain, since they could change the fit."""
        fields = [field for field in self.unknown if field not in self.guesses]
        if self.spec is FAULT_JOURNAL:
            lacking = not self.keys >= {"id", "date"}
            return [field for field in fields if lacking or self.holds_numbers(field)]
        lacking = self.keys.isdisjoint(("state", "ended"))
        return [field for field in fields if lacking or self.holds_numbers(field) or self._holds_dates(field)]

    def holds_numbers(self, field: int) -> bool:
        """Return whether most cells of a field are numbers."""
        return _mostly(self.samples[field], is_number)

    def _holds_dates(self, field: int) -> bool:
        return _mostly(self.samples[field], lambda text: is_date(text) and (len(text) == 4 or not is_number(text)))

    def _suggests(self, key: str, field: int) -> bool:
        """Return whether both the header and the cells of a field suit the column `key`."""
        column = self.spec.by_key[key]
        if not has_catalogue_word(self.header.texts[field], f"starter.record-word.{key}"):
            return False
        if column.kind == "date":
            return self._holds_dates(field)
        if column.choices:
            return len(set(self.samples[field])) <= _MOST_STATES
        return self.holds_numbers(field) if column.is_numeric else not self._holds_dates(field)

    def _fields_of(self, key: str) -> list[int]:
        return [f for f, h in enumerate(self.header.headings) if (h.key if h else self.guesses.get(f)) == key]

    @property
    def state_codes(self) -> set[str]:
        """The texts in the column of states, as they were typed."""
        body = self.header.view.cells[self.header.last + 1 :]
        return {cell_text(cell) for field in self._fields_of("state") for cell in body[:, field].tolist()}

    def stated_unit(self, key: str) -> str:
        """Return the usable unit that the header of the column `key` states, or ""."""
        found = (find_unit_in_text(self.header.texts[field], self.spec.by_key[key]) for field in self._fields_of(key))
        return next((stated.text for stated in found if stated and stated.usable), "")


def _seen_as(sheet: FileSheet, spec: TableSpec, book: Book, analysis: SheetAnalysis | None) -> Header | None:
    """Return a sheet's header as that of `spec`. If few headers are known, its row of labels is taken."""
    views, aliases = (View(sheet.grid, False), View(sheet.grid, True)), book.aliases.on_sheet(sheet.grid.name)
    known = find_header(views, spec, aliases, least=2)
    if (known and not known.view.sideways) or not analysis:
        return known
    labels = analysis.header
    headings = [match_header(text, spec, aliases) for text in labels.texts]
    return Header(labels.view, labels.first, labels.last, labels.texts, headings, aliases)


def _is_plausible(found: RecordSheet) -> bool:
    """Return whether a sheet has the columns that mark out its table."""
    keys, header = found.keys, found.header
    if found.spec is FAULT_JOURNAL:
        titles = [found.sheet.grid.name, *map(cell_text, header.view.cells[: header.last + 1].ravel().tolist())]
        return keys >= {"id", "date"} and any(has_catalogue_word(text, "starter.record-word.fault") for text in titles)
    if found.spec is LIFE_RECORDS:
        return any(
            keys >= pair for pair in ({"age_years", "state"}, {"age_years", "entry_years"}, {"commissioned", "ended"})
        )
    # A test lasts minutes or hours, whereas a life in service is given in months or years.
    hours = (units.conversion(found.stated_unit("hours"), "hours") or (0.0, 0.0))[0]
    only_numbers = all(found.holds_numbers(field) for field, texts in enumerate(found.samples) if texts)
    has_load = not keys.isdisjoint(("temperature_c", "field_kv_mm"))
    return "hours" in keys and hours <= 24 and (has_load or (0 < hours <= 1 and only_numbers and "state" not in keys))


def _recognise(sheet: FileSheet, table: str | None, book: Book) -> RecordSheet | None:
    """Return a sheet as the records that it holds, or None. `table` is the table that it is read as so far."""
    grid, analysis = sheet.grid, analyse_sheet(sheet.grid, book.aliases)
    named = bool(table_named(grid.name, book)) and (not grid.delimited or bool(book.aliases.exactly(grid.name)))
    views = {
        name: RecordSheet(sheet, spec, header, named)
        for name, spec in _SPECS.items()
        if (header := _seen_as(sheet, spec, book, analysis))
    }
    if named:
        return views.get(table or "")
    # Cables that were taken for records would go unchecked, so the register has the first claim.
    if analysis and (analysis.needs_met >= 2 or marks_in(grid.cells.ravel())):
        if table is None and analysis.needs_met >= 2:
            return None
        views = {name: found for name, found in views.items() if name in (table, FAULT_JOURNAL.name)}
        return next(filter(_is_plausible, views.values()), None)
    return next(filter(_is_plausible, views.values()), views.get(table or ""))


def record_sheets(sheets: Sequence[FileSheet], tables: Mapping[str, str], book: Book) -> Iterator[RecordSheet]:
    """Yield the sheets that hold records. `tables` gives the table of each sheet that is already identified."""
    for sheet in sheets:
        table = tables.get(sheet.name)
        if (table is None or table in _SPECS) and (found := _recognise(sheet, table, book)):
            yield found
