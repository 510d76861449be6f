"""Read a register's earlier settings files, so that new settings can keep everything that they hold."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ...checks.catalogue import TABLES
from ...checks.core.results import Source
from ...inputs.book import Book
from ...inputs.cells import choice_names
from ...inputs.files import read_grids
from ...inputs.grid import Grid, cell_text, column_letters
from ...inputs.names import fold
from ...inputs.schema import ALIASES, ASSUMPTIONS, Choices, TableSpec
from ...inputs.sheets.layout import Header, View, find_header
from ...words import catalogues
from .model import AliasEntry, AssumptionEntry, RetainedContent

_CONFIRMED = Choices("confirmed", ("yes", "no"))


@dataclass(frozen=True)
class FileSheet:
    """A sheet of an input file. `file` is the file's index among the sources; `name` is the sheet's in messages."""

    file: int
    name: str
    grid: Grid


@dataclass
class EarlierSettings:
    """The contents of earlier settings files. `taken` holds those files' indices among the sources."""

    aliases: list[AliasEntry] = field(default_factory=list)
    lines: list[AssumptionEntry] = field(default_factory=list)
    kept: RetainedContent = field(default_factory=RetainedContent)
    taken: tuple[int, ...] = ()


def is_guide(grid: Grid) -> bool:
    """Return whether a sheet is the instructions of a template or of starter settings."""
    titles = {words(key) for words in catalogues() for key in ("template.title", "starter.title")}
    return grid.cells.shape[1:] in ((1,), (2,)) and len(grid.cells) > 0 and grid.cells[0, 0] in titles


def table_named(text: str, book: Book) -> str:
    """Return the table that a text or its alias names, in any language, or ""."""
    names = {
        fold(name): table
        for table in TABLES
        for words in catalogues()
        for name in (table, *words.entries[f"sheet.{table}"])
    }
    return next((names[fold(name)] for name in (text, *book.aliases.meanings(text)) if fold(name) in names), "")


def _settings_header(grid: Grid, book: Book) -> tuple[TableSpec, Header | None] | None:
    """Return the table and header of an `aliases` or `assumptions` sheet, or None for any other sheet."""
    named = "" if grid.delimited else table_named(grid.name, book)
    for spec in (ALIASES, ASSUMPTIONS):
        if named == spec.name or (book[spec].size and grid.name in {part.sheet for part in book[spec].parts}):
            header = find_header((View(grid, sideways=False), View(grid, sideways=True)), spec, book.aliases)
            if (
                header and (named or {column.key for column in spec.columns[:2]} <= header.keys)
            ) or not grid.cells.size:
                return spec, header
    return None


def split_settings_sheets(sources: Sequence[Source], book: Book) -> tuple[list[FileSheet], list[FileSheet]]:
    """Return the sheets of aliases and assumptions, and separately all other sheets except instructions."""
    settings, others, seen = [], [], Counter[str]()
    for file, source in enumerate(sources):
        for grid in read_grids(source.data, source.name):
            if _settings_header(grid, book):
                settings.append(FileSheet(file, grid.name, grid))
            elif not is_guide(grid):
                seen[grid.name] += 1
                others.append(FileSheet(file, grid.name + f" ({seen[grid.name]})" * (seen[grid.name] > 1), grid))
    return settings, others


def _rows(header: Header) -> Iterator[dict[str, object]]:
    """Yield the filled cells of each row, by column key or, for an extra column, by the user's own header."""
    names: list[str] = []
    for place, (text, heading) in enumerate(zip(header.texts, header.headings, strict=True)):
        is_known = heading and heading.key in header.keys and heading.key not in names
        name = heading.key if heading and is_known else text or column_letters(place)
        names.append(name if name not in names else f"{name} {column_letters(place)}")
    for cells in header.view.cells[header.last + 1 :].tolist():
        if row := {name: cell for name, cell in zip(names, cells, strict=True) if cell_text(cell)}:
            yield row


def _entry(spec: TableSpec, cells: dict[str, object]) -> AliasEntry | AssumptionEntry:
    """Return the alias or assumption that a row's cells describe."""

    def text(key: str) -> str:
        return cell_text(cells.get(key, ""))

    confirmed = not text("confirmed") or choice_names(_CONFIRMED).get(fold(text("confirmed"))) == "yes"
    basis, description = text("basis"), text("description")
    if spec is ALIASES:
        return AliasEntry(
            text("text"), text("means"), basis=basis, description=description, confirmed=confirmed, cells=cells
        )
    sheet, input_, value, where, is_, and_where, and_is = (text(column.key) for column in spec.columns[:7])
    texts = sheet, input_, value, where, is_, and_where, and_is
    return AssumptionEntry(*texts, basis=basis, description=description, confirmed=confirmed, cells=cells)


def read_settings_entries(sheet: FileSheet, book: Book) -> list[AliasEntry | AssumptionEntry]:
    """Return the aliases or assumptions on a settings sheet."""
    spec, header = _settings_header(sheet.grid, book) or (ALIASES, None)
    return [_entry(spec, cells) for cells in _rows(header)] if header else []


def earlier_settings(
    sources: Sequence[Source], settings: Sequence[FileSheet], others: Sequence[FileSheet], book: Book
) -> EarlierSettings:
    """Return the contents of the earlier settings files.

    Any file after the first that has aliases or assumptions is a settings file, and all its sheets are kept. Every
    other file is data.
    """
    earlier = EarlierSettings(taken=tuple(sorted({sheet.file for sheet in settings} - {0})))
    titles: dict[str, list[list[object]]] = {}
    for sheet in (sheet for sheet in settings if sheet.file):
        entries = read_settings_entries(sheet, book)
        earlier.aliases += [entry for entry in entries if isinstance(entry, AliasEntry)]
        earlier.lines += [entry for entry in entries if isinstance(entry, AssumptionEntry)]
        spec, header = _settings_header(sheet.grid, book) or (ALIASES, None)
        titles.setdefault(spec.name, []).extend(header.view.cells[: header.first].tolist() if header else [])
    if earlier.taken:
        kept, first = [sheet for sheet in others if sheet.file in earlier.taken], earlier.taken[0]
        own = [sheet.grid.name for sheet in kept if sheet.file == first]
        earlier.kept = RetainedContent([sheet.grid for sheet in kept], titles, sources[first].data, own)
    return earlier
