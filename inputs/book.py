"""Read a whole workbook: decide which table each sheet holds, and read them all into a `Book`."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from ..words import Term, catalogues
from . import units
from .assumptions import Assumptions
from .cells import choice_names, is_date, is_number
from .conditions import is_keyword
from .files import read_grids
from .grid import Grid, address, cell_text
from .headers import Heading, match_header
from .joining import concatenate_tables, merge_single_rows
from .names import BLANK, IGNORE, Aliases, ColumnAlias, fold, fold_code, nearest_by_spelling
from .numbers import parse_number
from .problems import InputError, Problem, Remark, excerpt
from .row_rules import check_rows
from .schema import ALIASES, ASSUMPTIONS, COMMENTS, TableSpec
from .sheets import column_aliases
from .sheets.extract import extract_table
from .sheets.layout import Header, View, borrowed_header, find_header, name_by_place
from .sheets.sheet import Sheet
from .table import Table

# The rough share of the reading time that goes on parsing the files, for reporting progress.
_FILE_PARSING_SHARE = 0.75
_SETTINGS = (ALIASES, ASSUMPTIONS)
_MAX_SETTINGS_COLUMNS = 12
# What not to read in the first file: the name of a sheet with the key of a column, or with "" for the whole sheet.
SetAside = Collection[tuple[str, str]]


@dataclass
class Book:
    """All the tables of a workbook, with its aliases and assumptions.

    `book[spec]` returns a table, which is empty if the workbook does not have it. `own_problems` and `own_remarks` are
    those that belong to no table.
    """

    tables: dict[str, Table] = field(default_factory=dict)
    aliases: Aliases = field(default_factory=Aliases)
    own_problems: list[Problem] = field(default_factory=list)
    own_remarks: list[Remark] = field(default_factory=list)
    assumptions: Assumptions = field(default_factory=lambda: Assumptions(Table(ASSUMPTIONS, ""), {}, {}, Aliases()))
    # The sheets that are not empty and were not recognised as any table.
    unrecognised_sheets: list[Grid] = field(default_factory=list)
    # The names of the sheets of the first file, which is the user's own workbook and not its settings.
    first_file_sheets: set[str] = field(default_factory=set)

    def copy(self) -> "Book":
        """Return a book whose inputs can be resolved without changing this one."""
        tables = {name: table.copy() for name, table in self.tables.items()}
        assumptions = self.assumptions.copy(tables.get(ASSUMPTIONS.name) or Table(ASSUMPTIONS, ""))
        return replace(self, tables=tables, assumptions=assumptions, unrecognised_sheets=list(self.unrecognised_sheets))

    def __getitem__(self, spec: TableSpec) -> Table:
        return self.tables.get(spec.name) or Table(spec, spec.name)

    @property
    def problems(self) -> list[Problem]:
        """All problems: those that belong to no table, then the rest by sheet and cell, without duplicates."""
        found = [problem for table in self.tables.values() for problem in table.problems]
        distinct = {(p.sheet, p.cell, p.code, repr(p.arguments)): p for p in found}.values()
        sheets = {part.sheet: None for table in self.tables.values() for part in table.parts}
        order = {sheet: number for number, sheet in enumerate(sheets)}
        return self.own_problems + sorted(distinct, key=lambda p: (order.get(p.sheet or "", -1), _cell_sort_key(p)))

    @property
    def remarks(self) -> list[Remark]:
        return self.own_remarks + [remark for table in self.tables.values() for remark in table.remarks]


def _cell_sort_key(problem: Problem) -> tuple[int, int, str]:
    letters = (problem.cell or "").rstrip("0123456789")
    return int((problem.cell or "")[len(letters) :] or 0), len(letters), letters


def _sheet_names(specs: Sequence[TableSpec]) -> dict[str, str]:
    """Return the table name for each folded sheet name, in every language."""
    return {
        fold(name): spec.name
        for spec in specs
        for words in catalogues()
        for name in (spec.name, *words.entries[f"sheet.{spec.name}"])
    }


def _views(grid: Grid) -> tuple[View, View]:
    return View(grid, sideways=False), View(grid, sideways=True)


def _first_cell(grid: Grid) -> str | None:
    """Return the address of the first cell that is not blank, or None."""
    for row, cells in zip(grid.rows.tolist(), grid.cells, strict=True):
        for column, cell in enumerate(cells):
            if cell_text(cell):
                return address(row, column)
    return None


def _recognise_by_headers(grid: Grid, specs: Sequence[TableSpec], book: Book) -> tuple[TableSpec, Header] | None:
    """Return the table that best matches a sheet's headers, and its header, or None.

    A required column may be absent from the sheet if an assumption gives its value.
    """
    views, found = _views(grid), []
    carried = {column.key for spec in specs for column in spec.columns if column.carried}
    for spec in specs:
        if header := find_header(views, spec, book.aliases, least=2):
            informative = len(header.keys - {column.key for column in COMMENTS})
            # Another table's sheet may hold this table's columns too. In that case only the first required column
            # identifies this table.
            lacks_identifier = (
                bool(spec.needs) and spec.needs[0][0] in carried and header.keys.isdisjoint(spec.needs[0])
            )
            present = header.keys | (set() if lacks_identifier else book.assumptions.keys(spec.name))
            met = sum(bool(present.intersection(keys)) for keys in spec.needs)
            complete = met == len(spec.needs)
            if (complete and informative >= (2 if spec.needs else 3)) or (
                informative >= 3 and 2 * met >= len(spec.needs)
            ):
                met_on_sheet = sum(bool(header.keys.intersection(keys)) for keys in spec.needs)
                # Assumptions could complete a table from almost any sheet, so they do not count in the ranking.
                found.append(((met_on_sheet == len(spec.needs), informative), spec, header))
    return max(found, key=lambda entry: entry[0])[1:] if found else None


class _Reader:
    """Reads sheets one at a time, and collects their tables in a `Book`."""

    def __init__(self, specs: Sequence[TableSpec], sheet_types: Mapping[str, type[Sheet]], set_aside: SetAside) -> None:
        self.book, self.sheet_types, self.set_aside = Book(), sheet_types, set_aside
        self.headers: dict[Grid, tuple[TableSpec, Header]] = {}
        self.specs = {spec.name: spec for spec in (*specs, ASSUMPTIONS, ALIASES)}
        self.sheets: dict[str, list[Table]] = {}
        self.converted: dict[tuple[str, str], set[float]] = {}
        # The aliases limited to a column that some sheet has.
        self.placed_aliases: set[ColumnAlias] = set()
        self.names = _sheet_names(list(self.specs.values()))

    def fault(self, grid: Grid, code: str, **arguments: object) -> None:
        """Record a problem with a sheet as a whole."""
        self.book.own_problems.append(Problem(grid.name, _first_cell(grid), code, arguments))

    def named(self, grid: Grid) -> str | None:
        """Return the table that a sheet's name or its alias refers to, IGNORE if it is to be skipped, or None."""
        aliases, names = self.book.aliases, self.names | {fold(IGNORE): IGNORE}
        texts = [*aliases.exactly(grid.name), grid.name, *aliases.by_beginning(grid.name)]
        return next((names[fold(text)] for text in texts if fold(text) in names), None)

    def read_sheet(self, grid: Grid, spec: TableSpec, header: Header | None = None) -> None:
        """Read a sheet as the given table. Only a settings table, or one with unique ids, may span several sheets."""
        book = self.book
        header = header or find_header(_views(grid), spec, book.aliases)
        if header is None:
            if _first_cell(grid):
                self.fault(grid, "no-header", table=spec.name, keys=[column.key for column in spec.columns[:4]])
            return
        header = self._with_overrides(header, spec)
        self.headers[grid] = spec, header
        is_settings = spec in _SETTINGS
        sheet = self.sheet_types.get(spec.name, Sheet)(header, spec)
        for number, aliases in sheet.column_aliases.items():
            self.placed_aliases.update(aliases)
            self._check_column_aliases(sheet, number)
            self._check_conditions(sheet, number)
        table = extract_table(sheet, book.aliases, () if is_settings else book.assumptions.condition_columns)
        self.converted |= table.converted
        tables = self.sheets.setdefault(spec.name, [])
        if not tables or (table.size and not tables[0].size):
            tables[:] = [table]
        elif table.size and (is_settings or spec.holds_items):
            tables.append(table)
        elif table.size and spec.single_row:
            merge_single_rows(tables[0], table)
        elif table.size:
            self.fault(grid, "table-twice", table=Term(f"sheet.{spec.name}"), other=tables[0].sheet)
            # Half of a set of records or elements would give a wrong answer, not merely a partial one.
            tables[0].bad[:] = tables[0].broken = True

    def _check_column_aliases(self, sheet: Sheet, number: int) -> None:
        """Record a problem, which stops the whole sheet, for each alias that cannot safely be applied to a field."""
        table, aliases, used = self.book[ALIASES], sheet.column_aliases[number], sheet.used_aliases[number]
        for alias, reason in column_aliases.faults_of(sheet.header, sheet.spec, number, aliases, used):
            arguments = {"found": excerpt(alias.text), "means": excerpt(alias.means), "where": excerpt(alias.column)}
            place = table.place(alias.row, "means" if reason == "unsuitable" else "text")
            sheet.problems.append(Problem(place[0], place[1], f"column-alias-{reason}", arguments))

    def _check_conditions(self, sheet: Sheet, number: int) -> None:
        """Record a problem, which stops the whole sheet, for each condition that names a replaced text of a field."""
        table = self.book[ASSUMPTIONS]
        for assumption in self.book.assumptions.entries:
            for where, condition in assumption.conditions:
                if not column_aliases.condition_names_field(sheet.header, sheet.spec, number, where):
                    continue
                lost = (each for each in sheet.used_aliases[number] if column_aliases.stops_matching(condition, each))
                if alias := next(lost, None):
                    row, means = assumption.number, Term("condition.blank") if alias.means == BLANK else alias.means
                    place = table.place(row, "is" if table["is"][row] == condition else "and_is")
                    arguments = {"found": excerpt(condition), "text": excerpt(alias.text), "means": means}
                    sheet.problems.append(Problem(place[0], place[1], "condition-aliased", arguments))

    def share_conversions(self) -> None:
        """Tell every table which values were converted from another unit, on any sheet or in an assumption."""
        sheet = self.book[ASSUMPTIONS]
        for each in self.book.assumptions.entries:
            if isinstance(each.value, float):
                spec, text = self.specs[each.table], sheet["value"][each.number]
                heading = match_header(sheet["input"][each.number], spec, self.book.aliases)
                unit = (is_number(text) and parse_number(text).unit) or (heading and heading.unit)
                if unit and units.conversion(unit, spec.by_key[each.key].unit) != (1.0, 0.0):
                    self.converted.setdefault((each.sheet, each.key), set()).add(each.value)
        for table in self.book.tables.values():
            table.converted = self.converted

    def _with_overrides(self, header: Header, spec: TableSpec) -> Header:
        """Return the header with the aliases that name a field by its place, and without the columns set aside."""
        headings, grid = list(header.headings), header.view.grid
        aliases = self.book.aliases.on_sheet(grid.name)
        for number, heading in enumerate(headings):
            if heading and not grid.file and (grid.name, heading.key) in self.set_aside:
                headings[number] = Heading(IGNORE)
            if aliases.exactly(name := name_by_place(header.view, number)) and name != header.texts[number].lower():
                headings[number] = match_header(name, spec, aliases) or heading
        return replace(header, headings=headings)

    def lacks_header(self, grid: Grid, spec: TableSpec) -> bool:
        """Return whether an alias gives a sheet to a table of items, though no row of it looks like a header."""
        is_aliased = spec.holds_items and bool(self.book.aliases.meanings(grid.name)) and bool(grid.cells.size)
        return is_aliased and not find_header(_views(grid), spec, self.book.aliases)

    def read_continuation(self, grid: Grid, spec: TableSpec, earlier: Sequence[Grid]) -> None:
        """Read a sheet with the header of the nearest earlier sheet of the same table, if there is one."""
        found = [self.headers[other] for other in earlier if other in self.headers]
        upright = [header for table, header in found if table is spec and not header.view.sideways]
        if upright:
            self.book.own_remarks.append(Remark(grid.name, "borrowed-header", {"other": upright[-1].view.grid.name}))
        self.read_sheet(grid, spec, borrowed_header(_views(grid)[0], upright[-1]) if upright else None)

    def join(self) -> None:
        """Concatenate the sheets read so far for each table, and move the tables into the book."""
        self.book.tables |= {name: concatenate_tables(tables) for name, tables in self.sheets.items()}
        self.sheets = {}

    def read_settings(self, grids: list[Grid], spec: TableSpec) -> None:
        """Read the sheets of a settings table (aliases or assumptions), and remove them from `grids`.

        Settings are read first, because they say how to read the other sheets.
        """
        for grid in list(grids):
            named = None if grid.delimited else self.named(grid)
            if named == spec.name:
                self.read_sheet(grid, spec)
            elif (
                not named
                and grid.cells.shape[1] <= _MAX_SETTINGS_COLUMNS
                and (found := _recognise_by_headers(grid, [spec], self.book))
            ):
                self.read_sheet(grid, *found)
            else:
                continue
            grids.remove(grid)
        self.join()
        check_rows(self.book[spec])

    def read_unnamed_sheet(self, grid: Grid) -> None:
        """Read a sheet whose name matches no table, if its headers identify one. Otherwise report the sheet."""
        book = self.book
        specs = [spec for spec in self.specs.values() if spec not in _SETTINGS]
        absent = {name: table for name, table in self.names.items() if table not in {*book.tables, *self.sheets}}
        if grid.cells.size and (found := _recognise_by_headers(grid, specs, book)):
            self.read_sheet(grid, *found)
            book.own_remarks.append(Remark(grid.name, "recognised", {"table": Term(f"sheet.{found[0].name}")}))
        elif grid.cells.size and (guess := nearest_by_spelling([fold(grid.name)], absent)):
            self.fault(grid, "sheet-near-miss", guess=guess)
        else:
            book.own_remarks.append(Remark(grid.name, "unused-sheet"))
            book.unrecognised_sheets += [grid] * bool(grid.cells.size)

    def learn_aliases(self) -> None:
        """Load the aliases table into `book.aliases`, refusing any text that is given two meanings."""
        table = self.book[ALIASES]
        for row in range(table.size):
            if not table.bad[row] and table["means"][row]:
                means = BLANK if is_keyword(table["means"][row], BLANK) else table["means"][row]
                if type(table.typed["means"][row]) is float and not is_number(means):
                    # The cell is a number, so 1.235 cannot mean 1235. A last zero makes its text say so too.
                    means = table["means"][row] = f"{means}0"
                if table["column"][row]:
                    self._learn_column_alias(row, means)
                    continue
                meanings = self.book.aliases.add(table["text"][row], means)
                if len({fold(means) for means in meanings}) > 1:
                    table.refuse(row, "text", "alias-twice", found=excerpt(table["text"][row]))
                    meanings.clear()

    def _learn_column_alias(self, row: int, means: str) -> None:
        """Load an alias that is limited to one column. Such an alias cannot leave rows out."""
        table = self.book[ALIASES]
        text, column, typed = table["text"][row], table["column"][row], table.typed["means"][row]
        if fold(means) == fold(IGNORE):
            table.refuse(row, "column", "column-alias-ignore", found=excerpt(text), where=excerpt(column))
        else:
            number = float(typed) if type(typed) in (float, int) else None
            self.book.aliases.in_columns.append(ColumnAlias(row, text, means, column, number))

    def check_alias_columns(self) -> None:
        """Refuse each alias that is limited to a column which is neither a key nor a header of a sheet that is read."""
        keys = {fold(key) for spec in self.specs.values() if spec not in _SETTINGS for key in spec.by_key}
        for alias in self.book.aliases.in_columns:
            if alias not in self.placed_aliases and fold(alias.column) not in keys:
                self.book[ALIASES].refuse(alias.row, "column", "column-alias-nowhere", found=excerpt(alias.column))
                # The alias may have been meant for any cell, so no row can be trusted.
                for table in (table for table in self.book.tables.values() if table.spec not in _SETTINGS):
                    table.bad[:] = table.broken = True

    def check_aliases(self, built_in: Sequence[str]) -> None:
        """Refuse each alias whose meaning is not a known sheet, column, choice, name or number.

        Such an alias would leave its column unread, and a default would silently be used instead.
        """
        table, specs = self.book[ALIASES], self.specs.values()
        if not table.size:
            return
        choices = {column.choices for spec in specs for column in spec.columns if column.choices}
        words = {*self.names, fold(IGNORE), *(name for choice in choices for name in choice_names(choice))}
        names = set(map(fold_code, built_in)).union(
            *(
                other.folded(key).tolist()
                for other in self.book.tables.values()
                for key in other.filled
                if other is not table and other.spec.by_key[key].kind in ("id", "name")
            )
        )
        names |= {
            fold_code(assumption.value)
            for assumption in self.book.assumptions.entries
            if isinstance(assumption.value, str)
        }
        for row, means in enumerate(table["means"].tolist()):
            known = not means or bool(table["column"][row]) or fold(means) in words or fold_code(means) in names
            known = known or is_keyword(means, BLANK) or is_number(means) or is_date(means)
            known = known or any(match_header(means, spec, Aliases()) for spec in specs)
            if not known and not any(choice.recognise and choice.recognise(means) for choice in choices):
                table.refuse(row, "means", "alias-unknown", found=excerpt(means))


def read_all_grids(files: Sequence[tuple[str, bytes]]) -> list[Grid]:
    """Return the sheets of all the files. If there are several files, an error names the one that is unreadable."""
    grids = []
    for number, (name, data) in enumerate(files):
        try:
            grids += [replace(grid, file=number) for grid in read_grids(data, name)]
        except InputError as error:
            if len(files) == 1:
                raise
            raise InputError([replace(p, sheet=p.sheet or name) for p in error.problems]) from error.__cause__
    return grids


def _make_names_unique(grids: Sequence[Grid]) -> None:
    """Add a number to each repeated sheet name, so that cell addresses in different files can be told apart."""
    seen: Counter[str] = Counter()
    for grid in grids:
        seen[grid.name] += 1
        if seen[grid.name] > 1:
            grid.name += f" ({seen[grid.name]})"


def read_book(
    files: Sequence[tuple[str, bytes]],
    specs: Sequence[TableSpec],
    sheet_types: Mapping[str, type[Sheet]],
    built_in: Sequence[str],
    progress: Callable[[float], None],
    set_aside: SetAside = (),
) -> Book:
    """Read every table from the files, each of which is given as its name and its content.

    `sheet_types` gives a subclass of `Sheet` for each table that has reading rules of its own. `built_in` lists the
    names that a row may refer to without defining them. `progress` is called with the fraction of the work done.
    """
    reader = _Reader(specs, sheet_types, set_aside)
    book, grids = reader.book, read_all_grids(files)
    book.first_file_sheets = {grid.name for grid in grids if not grid.file}
    for grid in [grid for grid in grids if not grid.file and (grid.name, "") in set_aside]:
        book.own_remarks.append(Remark(grid.name, "unused-sheet"))
        grids.remove(grid)
    reader.read_settings(grids, ALIASES)
    reader.learn_aliases()
    reader.read_settings(grids, ASSUMPTIONS)
    targets = {spec.name: spec for spec in specs if spec not in _SETTINGS}
    book.assumptions = Assumptions(book[ASSUMPTIONS], targets, reader.names, book.aliases)
    guides = {fold(words("template.guide")) for words in catalogues()}
    # A text file's name is no evidence of what it holds, unless an alias says so.
    is_named = [not grid.delimited or bool(book.aliases.exactly(grid.name)) for grid in grids]
    tables = [(reader.named(grid) if named else None, grid) for named, grid in zip(is_named, grids, strict=True)]
    _make_names_unique([grid for table, grid in tables if fold(grid.name) not in guides])
    continuations = []
    for done, (table, grid) in enumerate(sorted(tables, key=lambda pair: pair[0] is None)):
        progress(_FILE_PARSING_SHARE + (1 - _FILE_PARSING_SHARE) * done / len(tables))
        if table == IGNORE:
            book.own_remarks.append(Remark(grid.name, "unused-sheet"))
        elif table and reader.lacks_header(grid, reader.specs[table]):
            continuations.append((grid, reader.specs[table]))
        elif table:
            reader.read_sheet(grid, reader.specs[table])
        elif fold(grid.name) in guides and grid.cells.shape[1] <= 2:
            book.own_remarks.append(Remark(grid.name, "guide-sheet"))
        else:
            reader.read_unnamed_sheet(grid)
    for grid, spec in continuations:
        reader.read_continuation(grid, spec, grids[: grids.index(grid)])
    reader.join()
    reader.check_aliases(built_in)
    reader.check_alias_columns()
    reader.share_conversions()
    return book
