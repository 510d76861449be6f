"""A register's settings as plain data: what a survey finds, a user edits, and the settings workbook holds."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from ...inputs.grid import Grid

Kind = Literal["header", "mark", "sheet", "other"]


@dataclass(frozen=True)
class Option:
    """`value` goes in the cell."""

    value: str
    label: str


@dataclass(frozen=True, kw_only=True)
class Entry:
    """A line of a settings sheet. One that is not `confirmed` is a guess, which is used with a warning.

    `rows` counts the rows of the register that it serves, or would. A `required` one, if blank, holds up a check.
    `cells` are those that it was read from, by key or by the user's own header.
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
class Alias(Entry):
    """A line of the `aliases` sheet. With no `means` it does nothing."""

    text: str
    means: str = ""
    kind: Kind = "other"


@dataclass(frozen=True)
class Line(Entry):
    """A line of the `assumptions` sheet. `table` and `key` are what `sheet` and `input` name, and `label` says so."""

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
        return tuple(pair for pair in ((self.where, self.is_), (self.and_where, self.and_is)) if pair[0])


@dataclass(frozen=True)
class Field:
    """A column of the user's sheet, and the label of what it is read as, if anything."""

    letter: str
    text: str
    meaning: str


@dataclass(frozen=True)
class Preview:
    """The top of a sheet. Rows are numbered as in a spreadsheet; `size` counts those under the header."""

    name: str
    table: str | None
    header_row: int | None
    columns: tuple[Field, ...]
    rows: tuple[tuple[int, tuple[str, ...]], ...]
    size: int


@dataclass(frozen=True)
class Kept:
    """What earlier settings hold beside their lines: other sheets, and by table the titles above its header.

    `workbook` is the first of those files, and `own` names its sheets among them, which keep their look.
    """

    sheets: Sequence[Grid] = ()
    titles: Mapping[str, Sequence[Sequence[object]]] = field(default_factory=dict)
    workbook: bytes = field(default=b"", repr=False)
    own: Sequence[str] = ()


@dataclass(frozen=True)
class Survey:
    """A register with its settings, old lines and new.

    `options` are what a header may mean. `taken` are the places, among the files surveyed, of those that the new
    settings replace. `blank_tables` are the tables for which the settings get an empty sheet.
    """

    language: str
    register: str
    sheets: tuple[Preview, ...] = ()
    aliases: Sequence[Alias] = ()
    lines: Sequence[Line] = ()
    options: tuple[Option, ...] = ()
    taken: tuple[int, ...] = ()
    blank_tables: tuple[str, ...] = ()
    kept: Kept = field(default_factory=Kept, repr=False)
    # What a new `project` sheet is filled with.
    project: Mapping[str, object] = field(default_factory=dict)
    # Whether, with the guesses in force, there is anything to check.
    recognised: bool = True
