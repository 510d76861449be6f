"""What a survey leaves to the user, as the fields of a form; and the survey with the answers put in."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ..checks.catalogue import TABLES
from ..checks.register.schema import REGISTER
from ..inputs.names import IGNORE, fold
from ..templates.cells import tab_name
from ..templates.settings.model import Alias, Field, Line, Preview, Survey
from ..templates.settings.proposed_aliases import sheet_alias
from ..words import Words, catalogues, words_in
from .sheet_excerpts import sheet_names

_MOST_MARKS = 300
# The fields of a new line, by the names that `Line` gives them.
_NEW_LINE = ("value", "where", "is_", "and_where", "and_is", "basis")


def has_new_words(found: Survey) -> bool:
    return any(alias.new and (alias.means or alias.required or alias.kind == "mark") for alias in found.aliases)


def has_questions(found: Survey) -> bool:
    """A guess, an unknown word, nothing to check; or a register that lacks an input and has no settings."""
    lacking = any(line.new and line.table == REGISTER.name for line in found.lines)
    return has_new_words(found) or not found.recognised or (lacking and not found.taken)


@dataclass(frozen=True)
class Column:
    """`number` is that of its alias, or None if it has no header or an earlier column has asked already."""

    field: Field
    cells: list[str]
    number: int | None


@dataclass
class Layout:
    """The sheets that share their headers, which are asked about once."""

    sheets: list[Preview] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)


class Meanings:
    """Every header of the register gets an alias, blank if it is known, so that the user can overrule us."""

    def __init__(self, found: Survey) -> None:
        self._found, self.aliases = found, list(found.aliases)
        self._numbers = {fold(alias.text) or alias.text: number for number, alias in enumerate(self.aliases)}
        self._asked: set[int] = set()
        layouts: dict[tuple[str, ...], Layout] = {}
        for sheet in (sheet for sheet in found.sheets if sheet.table == REGISTER.name and sheet.header_row):
            layout = layouts.setdefault(tuple(column.text for column in sheet.columns), Layout())
            layout.columns = layout.columns or list(self._columns(sheet))
            layout.sheets.append(sheet)
        self.layouts = list(layouts.values())
        self.tables = [
            (sheet, self._ask_of(sheet)) for sheet in found.sheets if sheet.table not in (None, REGISTER.name)
        ]
        rest = [number for number in range(len(self.aliases)) if number not in self._asked]
        marks = sorted((number for number in rest if self.aliases[number].kind == "mark"), key=self._is_settled)
        self.marks, self.marks_unseen = marks[:_MOST_MARKS], len(marks[_MOST_MARKS:])
        self.others = [number for number in rest if self.aliases[number].kind != "mark"]

    def _is_settled(self, number: int) -> bool:
        return bool(self.aliases[number].means) and self.aliases[number].confirmed

    def _ask(self, header: str) -> int | None:
        # A star at the end of an alias would match any ending.
        if not (text := header.rstrip("* ")):
            return None
        number = self._numbers.setdefault(fold(text) or text, len(self.aliases))
        if number in self._asked:
            return None
        if number == len(self.aliases):
            self.aliases.append(Alias(text, kind="header"))
        self.aliases[number] = replace(self.aliases[number], options=self._found.options)
        self._asked.add(number)
        return number

    def _ask_of(self, sheet: Preview) -> int | None:
        """A sheet that was taken for a table by its columns alone may be a part of the register after all."""
        if fold(sheet.name) in self._numbers or fold(sheet.name) in sheet_names(sheet.table or ""):
            return None
        self.aliases.append(sheet_alias(words_in(self._found.language), sheet.name, sheet.size))
        self._asked.add(len(self.aliases) - 1)
        return len(self.aliases) - 1

    def _columns(self, sheet: Preview) -> Iterator[Column]:
        for place, column in enumerate(sheet.columns):
            cells = [row[place] for _, row in sheet.rows]
            if column.text or any(cells):
                yield Column(column, cells, self._ask(column.text))

    def answered(self, form: Mapping[str, str]) -> Survey:
        """What the user saw and sent is confirmed. Lines that the survey only proposes wait for the next step."""
        aliases = [
            replace(alias, means=form[name].strip(), confirmed=True) if (name := f"means-{number}") in form else alias
            for number, alias in enumerate(self.aliases)
        ]
        surveyed = len(self._found.aliases)
        aliases[surveyed:] = [alias for alias in aliases[surveyed:] if alias.means]
        unused = [sheet.name for place, sheet in enumerate(self._found.sheets) if f"aside-{place}" in form]
        aliases = [alias for alias in aliases if fold(alias.text) not in map(fold, unused)]
        aliases += [Alias(name, IGNORE, "sheet") for name in unused]
        return replace(self._found, aliases=aliases, lines=[line for line in self._found.lines if not line.new])


def offers_value(line: Line) -> bool:
    """Its basis is then the source of its options, and holds for no other value."""
    return not line.value and bool(line.options) and bool(line.basis)


def _is_published(basis: str) -> bool:
    entries = (entry for words in catalogues() for entry in words.entries.items())
    return any(key.startswith("starter.source.") and texts[0] == basis for key, texts in entries)


def _answered(line: Line, number: int, form: Mapping[str, str]) -> Line | None:
    value, basis = (form.get(f"{name}-{number}", "").strip() for name in ("value", "basis"))
    if line.key == IGNORE:
        return replace(line, basis=basis, confirmed=True) if f"apply-{number}" in form else None
    if not value:
        # The survey asks again for whatever is still needed.
        return None if line.new or line.value else line
    if offers_value(line) and not basis and value in (option.value for option in line.options):
        basis = line.basis
    elif line.value and value != line.value and _is_published(basis):
        basis = ""
    return replace(line, value=value, basis=basis, confirmed=True)


def inputs_of(words: Words, table: str) -> dict[str, str]:
    """The label of each input that a line may give, by its key."""
    columns = [column for column in TABLES[table].columns if column.kind not in ("id", "text") and not column.carried]
    return {column.key: words.label(table, column.key, column.unit) for column in columns}


def _added(words: Words, form: Mapping[str, str]) -> list[Line]:
    table, _, key = form.get("new-input", "").partition("/")
    if table not in TABLES or (key != IGNORE and key not in inputs_of(words, table)):
        return []
    name = key if key == IGNORE or words.language == "en" else inputs_of(words, table)[key]
    value, where, is_, and_where, and_is, basis = (form.get(f"new-{field}", "").strip() for field in _NEW_LINE)
    return [Line(tab_name(words, table), name, value, where, is_, and_where, and_is, basis=basis)]


def with_values(found: Survey, words: Words, form: Mapping[str, str]) -> Survey:
    lines = (_answered(line, number, form) for number, line in enumerate(found.lines))
    return replace(found, lines=[*filter(None, lines), *_added(words, form)])
