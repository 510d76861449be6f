"""Turns the open questions of a register's survey into form fields, and applies the user's answers to the survey."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

from ..checks.catalogue import TABLES
from ..checks.register.schema import REGISTER
from ..inputs.names import IGNORE, fold
from ..templates.cells import tab_name
from ..templates.settings.model import AliasEntry, AssumptionEntry, PreviewColumn, SheetPreview, Survey
from ..templates.settings.proposed_aliases import sheet_alias
from ..words import Words, catalogues, words_in
from .sheet_excerpts import sheet_names

_MAX_MARKS = 300
# The form fields of a new assumption, named after the attributes that they fill.
_NEW_ASSUMPTION_FIELDS = ("value", "where", "is_", "and_where", "and_is", "basis")


def has_new_aliases(survey: Survey) -> bool:
    """Return whether the survey proposes an alias that the user should see: a guess, a required one or a cable mark.

    An unreadable cell with no guess does not count, since the problems screen shows it in its place.
    """
    new = (alias for alias in survey.aliases if alias.new)
    return any(alias.means or alias.kind == "mark" or (alias.required and alias.kind != "other") for alias in new)


def has_questions(survey: Survey) -> bool:
    """Return whether the user should review the survey before the check runs.

    That is so if it proposes aliases, finds nothing to check, or finds a register that lacks an input and has no
    settings file.
    """
    lacking = any(assumption.new and assumption.table == REGISTER.name for assumption in survey.lines)
    return has_new_aliases(survey) or not survey.recognised or (lacking and not survey.taken)


@dataclass(frozen=True)
class ColumnQuestion:
    """A column of the register as the form shows it, with a sample of its `cells`.

    `number` is the index of its alias, or None if it has no header or an earlier column has the same header.
    """

    field: PreviewColumn
    cells: list[str]
    number: int | None


@dataclass
class SheetGroup:
    """The sheets that have identical headers, so that the form asks about their columns only once."""

    sheets: list[SheetPreview] = field(default_factory=list)
    columns: list[ColumnQuestion] = field(default_factory=list)


class AliasForm:
    """The form that asks what the register's headers, sheets and cable marks mean.

    Every header gets an alias, which is blank if the header was recognised, so that the user can override it. `marks`
    and `others` are indices into `aliases`. `marks_unseen` counts the marks that are too many to show.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey, self.aliases = survey, list(survey.aliases)
        self._index_by_text = {fold(alias.text) or alias.text: number for number, alias in enumerate(self.aliases)}
        self._asked: set[int] = set()
        layouts: dict[tuple[str, ...], SheetGroup] = {}
        for sheet in (sheet for sheet in survey.sheets if sheet.table == REGISTER.name and sheet.header_row):
            layout = layouts.setdefault(tuple(column.text for column in sheet.columns), SheetGroup())
            layout.columns = layout.columns or list(self._columns(sheet))
            layout.sheets.append(sheet)
        self.layouts = list(layouts.values())
        self.tables = [
            (sheet, self._sheet_alias(sheet)) for sheet in survey.sheets if sheet.table not in (None, REGISTER.name)
        ]
        rest = [number for number in range(len(self.aliases)) if number not in self._asked]
        marks = sorted((number for number in rest if self.aliases[number].kind == "mark"), key=self._is_confirmed)
        self.marks, self.marks_unseen = marks[:_MAX_MARKS], len(marks[_MAX_MARKS:])
        self.others = [number for number in rest if self.aliases[number].kind != "mark"]

    def _is_confirmed(self, number: int) -> bool:
        return bool(self.aliases[number].means) and self.aliases[number].confirmed

    def _header_alias(self, header: str) -> int | None:
        """Return the index of a header's alias, adding one if needed, or None if it is blank or already asked about."""
        # Strip a trailing asterisk, which in an alias would be a wildcard.
        if not (text := header.rstrip("* ")):
            return None
        number = self._index_by_text.setdefault(fold(text) or text, len(self.aliases))
        if number in self._asked:
            return None
        if number == len(self.aliases):
            self.aliases.append(AliasEntry(text, kind="header"))
        self.aliases[number] = replace(self.aliases[number], options=self._survey.options)
        self._asked.add(number)
        return number

    def _sheet_alias(self, sheet: SheetPreview) -> int | None:
        """Add an alias for a sheet that was recognised only by its columns, as it may really be part of the register.

        Return the alias's index, or None if the sheet was recognised by its name or already has an alias.
        """
        if fold(sheet.name) in self._index_by_text or fold(sheet.name) in sheet_names(sheet.table or ""):
            return None
        self.aliases.append(sheet_alias(words_in(self._survey.language), sheet.name, sheet.size))
        self._asked.add(len(self.aliases) - 1)
        return len(self.aliases) - 1

    def _columns(self, sheet: SheetPreview) -> Iterator[ColumnQuestion]:
        for place, column in enumerate(sheet.columns):
            cells = [row[place] for _, row in sheet.rows]
            if column.text or any(cells):
                yield ColumnQuestion(column, cells, self._header_alias(column.text))

    def answered(self, form: Mapping[str, str]) -> Survey:
        """Return the survey with the submitted aliases confirmed, and with the sheets that the user set aside ignored.

        Assumptions that the survey only proposes are dropped, since the next screen asks about them.
        """
        aliases = [
            replace(alias, means=form[name].strip(), confirmed=True) if (name := f"means-{number}") in form else alias
            for number, alias in enumerate(self.aliases)
        ]
        surveyed_count = len(self._survey.aliases)
        aliases[surveyed_count:] = [alias for alias in aliases[surveyed_count:] if alias.means]
        unused = [sheet.name for place, sheet in enumerate(self._survey.sheets) if f"aside-{place}" in form]
        aliases = [alias for alias in aliases if fold(alias.text) not in map(fold, unused)]
        aliases += [AliasEntry(name, IGNORE, "sheet") for name in unused]
        return replace(
            self._survey, aliases=aliases, lines=[assumption for assumption in self._survey.lines if not assumption.new]
        )


def offers_value(assumption: AssumptionEntry) -> bool:
    """Return whether a blank assumption offers published values, in which case its basis applies only to those."""
    return not assumption.value and bool(assumption.options) and bool(assumption.basis)


def _is_published(basis: str) -> bool:
    """Return whether the basis is one of the published sources that starter settings cite, in any language."""
    entries = (entry for words in catalogues() for entry in words.entries.items())
    return any(key.startswith("starter.source.") and texts[0] == basis for key, texts in entries)


def _apply_answer(assumption: AssumptionEntry, number: int, form: Mapping[str, str]) -> AssumptionEntry | None:
    """Return the assumption with the user's answer applied, or None if it should be dropped."""
    value, basis = (form.get(f"{name}-{number}", "").strip() for name in ("value", "basis"))
    if assumption.key == IGNORE:
        return replace(assumption, basis=basis, confirmed=True) if f"apply-{number}" in form else None
    if not value:
        # The next survey will ask again for any value that is still needed.
        return None if assumption.new or assumption.value else assumption
    if offers_value(assumption) and not basis and value in (option.value for option in assumption.options):
        basis = assumption.basis
    elif assumption.value and value != assumption.value and _is_published(basis):
        basis = ""
    return replace(assumption, value=value, basis=basis, confirmed=True)


def assumable_inputs(words: Words, table: str) -> dict[str, str]:
    """Return the label of each input of a table that an assumption can set, by column key."""
    columns = [column for column in TABLES[table].columns if column.kind not in ("id", "text") and not column.carried]
    return {column.key: words.label(table, column.key, column.unit) for column in columns}


def _added_assumptions(words: Words, form: Mapping[str, str]) -> list[AssumptionEntry]:
    """Return a list of the assumption that the user added in the form, which is empty if there is no valid one."""
    table, _, key = form.get("new-input", "").partition("/")
    if table not in TABLES or (key != IGNORE and key not in assumable_inputs(words, table)):
        return []
    name = key if key == IGNORE or words.language == "en" else assumable_inputs(words, table)[key]
    value, where, is_, and_where, and_is, basis = (
        form.get(f"new-{field}", "").strip() for field in _NEW_ASSUMPTION_FIELDS
    )
    return [AssumptionEntry(tab_name(words, table), name, value, where, is_, and_where, and_is, basis=basis)]


def apply_assumption_answers(survey: Survey, words: Words, form: Mapping[str, str]) -> Survey:
    """Return the survey with the user's answers applied to its assumptions, and with any new assumption added."""
    assumptions = (_apply_answer(assumption, number, form) for number, assumption in enumerate(survey.lines))
    return replace(survey, lines=[*filter(None, assumptions), *_added_assumptions(words, form)])
