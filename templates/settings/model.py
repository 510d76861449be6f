"""Data classes for a register's settings: what a survey finds, the user edits, and the settings workbook stores."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...inputs.grid import Grid

AliasKind = Literal["header", "mark", "sheet", "other"]


@dataclass(frozen=True)
class Option:
    """One choice in a drop-down list. `value` is written to the cell, and `label` is shown to the user."""

    value: str
    label: str


@dataclass(frozen=True, kw_only=True)
class SettingsEntry:
    """What the rows of the `aliases` and `assumptions` sheets have in common.

    An entry that is not `confirmed` is a guess, which is used with a warning. `rows` counts the register's rows that it
    applies to, or would if filled in. A `required` entry blocks a check while it is blank. A `new` entry was proposed
    by this survey. `cells` holds the cells that it was read from, by column key or by the user's own header.
    """

    basis: str = ""
    description: str = ""
    confirmed: bool = True
    rows: int | None = None
    options: tuple[Option, ...] = ()
    required: bool = False
    new: bool = False
    cells: Mapping[str, object] = field(default_factory=dict, repr=False, compare=False)


@dataclass(frozen=True)
class AliasEntry(SettingsEntry):
    """A row of the `aliases` sheet, which says what the register's `text` means. It has no effect without `means`."""

    text: str
    means: str = ""
    kind: AliasKind = "other"


@dataclass(frozen=True)
class AssumptionEntry(SettingsEntry):
    """A row of the `assumptions` sheet, which gives an input's `value` to the rows that meet its conditions.

    If the input is `ignore`, it leaves those rows out instead. `sheet` and `input` are the texts as typed. `table` and
    `key` are the table and column that they name, and `label` describes the input to the user.
    """

    sheet: str
    input: str
    value: str = ""
    where: str = ""
    is_: str = ""
    and_where: str = ""
    and_is: str = ""
    table: str = ""
    key: str = ""
    label: str = ""

    @property
    def conditions(self) -> tuple[tuple[str, str], ...]:
        """The (column, value) pairs that a row must match for the assumption to apply."""
        return tuple(pair for pair in ((self.where, self.is_), (self.and_where, self.and_is)) if pair[0])


@dataclass(frozen=True)
class PreviewColumn:
    """A column of the user's sheet: its letter, its header, and the label of the input that it is read as, or ""."""

    letter: str
    text: str
    meaning: str


@dataclass(frozen=True)
class SheetPreview:
    """The first rows of a user's sheet, for display.

    `table` is the table that the sheet is read as, if any. `rows` pairs each spreadsheet row number with the texts of
    its cells. `size` counts all the rows under the header.
    """

    name: str
    table: str | None
    header_row: int | None
    columns: tuple[PreviewColumn, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    size: int


@dataclass(frozen=True)
class RetainedContent:
    """What earlier settings files hold besides aliases and assumptions, to be copied into the new settings.

    `sheets` are their other sheets, and `titles` are the rows above the header of each settings table. `workbook` is
    the first of those files, and `own` names the sheets that come from it, which keep their formatting.
    """

    sheets: Sequence[Grid] = ()
    titles: Mapping[str, Sequence[Sequence[object]]] = field(default_factory=dict)
    workbook: bytes = field(default=b"", repr=False)
    own: Sequence[str] = ()


@dataclass(frozen=True)
class StartedSheet:
    """A new sheet for `table` with its first `rows` begun. The user is to fill in the columns `to_fill` of each."""

    table: str
    rows: tuple[Mapping[str, object], ...]
    to_fill: tuple[str, ...]


@dataclass(frozen=True)
class Survey:
    """A cable register's settings: the existing aliases and assumptions, and the new ones that it needs.

    `normcheck.starter_settings` returns the survey from which it wrote the settings workbook.

    Attributes
    ----------
    language : str
        The language of the settings, "en" or "uk".
    register : str
        The name of the register's file.
    sheets : tuple of SheetPreview
        The first rows of each data sheet.
    aliases : sequence of AliasEntry
        The rows of the `aliases` sheet. Those that this survey proposes have `new` set.
    lines : sequence of AssumptionEntry
        The rows of the `assumptions` sheet. Those that this survey proposes have `new` set.
    options : tuple of Option
        The meanings that an alias may give to a header.
    taken : tuple of int
        The indices of the earlier settings files, which the new settings replace, among the files surveyed.
        The register is file 0.
    blank_tables : tuple of str
        The tables for which the settings get a new sheet to fill in.
    kept : RetainedContent
        Everything else that the earlier settings held, which is copied into the new ones.
    project : mapping
        The values for a new `project` sheet, by column key.
    recognised : bool
        Whether the files hold anything to check once the guesses are applied.
    record_tables : tuple of str
        The tables of records that the files hold, such as "life-records".
    started : tuple of StartedSheet
        The new sheets with started rows, which put those records to use.
    """

    language: str
    register: str
    sheets: tuple[SheetPreview, ...] = ()
    aliases: Sequence[AliasEntry] = ()
    lines: Sequence[AssumptionEntry] = ()
    options: tuple[Option, ...] = ()
    taken: tuple[int, ...] = ()
    blank_tables: tuple[str, ...] = ()
    kept: RetainedContent = field(default_factory=RetainedContent, repr=False)
    project: Mapping[str, object] = field(default_factory=dict)
    recognised: bool = True
    record_tables: tuple[str, ...] = ()
    started: tuple[StartedSheet, ...] = ()
