"""Classes that declare a table and its columns.

The reader, the templates, the messages, the reports and the reference docs all work from these declarations.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..words import Words
from ..words.figures import UNDEFINED, format_rounded

Kind = Literal["id", "name", "text", "number", "integer", "date", "choice"]


@dataclass(frozen=True)
class Range:
    """The values that a numeric column allows. Each end is included unless it is marked open."""

    low: float
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def describe(self, words: Words) -> str:
        """Return the range in words, for a message."""
        upper = "" if self.high == math.inf else "-below" if self.open_high else "-to"
        key = "range." + ("above" if self.open_low else "from") + upper
        return words(key, low=float(self.low), high=float(self.high))


def above(low: float, high: float = math.inf) -> Range:
    """Return the range low < x <= high."""
    return Range(low, high, open_low=True)


def between(low: float, high: float) -> Range:
    """Return the range low < x < high."""
    return Range(low, high, open_low=True, open_high=True)


@dataclass(frozen=True)
class UsualRange:
    """The range in which a column's values normally lie, used to warn of likely typing errors.

    `helps` is the side of the range on which an error would make a check easier to pass. The bounds are normcheck's
    own, and affect no verdict. For a date column they are in years from the audit date.
    """

    low: float
    high: float
    helps: Literal["low", "high", "both"]


@dataclass(frozen=True)
class Choices:
    """The codes that a choice column allows.

    The word catalogue lists the spellings of each code under `choice.<name>.<code>`. `recognise`, if given, returns the
    code for any other text (such as a product's type designation), or None.
    """

    name: str
    codes: tuple[str, ...]
    recognise: Callable[[str], str | None] | None = None
    # Tests whether a text carries more information than its code. If two columns of a sheet give the same codes, the
    # one with such texts is read.
    says_more: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Column:
    """The declaration of one column of a table.

    The values of an `id` column are unique in their table. A `name` column refers to something else, or groups rows.
    """

    key: str
    kind: Kind = "number"
    unit: str = ""
    range: Range | None = None
    default: float | str | None = None
    required: bool = False
    choices: Choices | None = None
    usual: UsualRange | None = None
    # The sheet holds this column on behalf of another table, so a bad cell is a problem only if that table uses it.
    carried: bool = False
    # Users often keep this column for their own purposes, so a bad cell is a problem only if a calculation uses it.
    spare: bool = False
    # Most rows leave this column empty, and a word such as "no" is read as a blank.
    no_means_blank: bool = False
    # The date column to suggest when a cell of this one holds a calendar year.
    date_column: str = ""
    # A header that is only a unit, such as "Minutes", names this column.
    named_by_unit: bool = False
    # A subheading between the data rows may give the unit of the lengths below it.
    unit_in_headings: bool = False

    @property
    def defers_errors(self) -> bool:
        """Whether a bad cell in this column is reported only when its value is used."""
        return self.carried or self.spare

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    def show(self, words: Words, value: object) -> str:
        """Format a value of this column for display."""
        if value is None or value == "":
            return UNDEFINED
        if self.choices and (key := f"choice.{self.choices.name}.{value}") in words.entries:
            return words(key)
        if isinstance(value, int | float):
            return "2/3" if value == 2 / 3 else words.figure(format_rounded(value, 13, trim=True))
        return words.show(value)


@dataclass(frozen=True)
class EitherOr:
    """Two columns of which a row may give one, but never both.

    If `required`, a row must give one of them or the optional `third` column. The check that owns the table decides
    whether `third` may be given together with the other two.
    """

    first: str
    second: str
    required: bool = True
    third: str = ""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.first, self.second, self.third)))


@dataclass(frozen=True, eq=False)
class TableSpec:
    """The declaration of a table: its name, its columns, and which columns are alternatives.

    A `sideways` table normally has its headers down the left and an item in each column of the sheet. The reader
    accepts either orientation, and uses this setting only to break a tie.
    """

    name: str
    columns: tuple[Column, ...]
    either: tuple[EitherOr, ...] = ()
    sideways: bool = False
    # The column, if there is one, that joins several rows into one item.
    group_key: str = ""
    # The table has one row, of which several files may each give some cells.
    single_row: bool = False

    def __post_init__(self) -> None:
        keys = [column.key for column in self.columns]
        if repeated := sorted({key for key in keys if keys.count(key) > 1}):
            raise ValueError(f"the table {self.name!r} declares these columns more than once: {', '.join(repeated)}")

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.columns}

    @cached_property
    def needs(self) -> list[tuple[str, ...]]:
        """The groups of column keys from each of which the table must have at least one.

        `id` is left out, because row numbers can replace it.
        """
        alone = [(column.key,) for column in self.columns if column.required and column.key != "id"]
        return [*alone, *(pair.keys for pair in self.either if pair.required)]

    def alternatives_to(self, key: str) -> list[str]:
        """Return the keys of the columns that are alternatives to this one."""
        return [other for pair in self.either if key in pair.keys for other in pair.keys if other != key]

    @property
    def holds_items(self) -> bool:
        """Whether each row has a unique id, so that a duplicated row can be detected."""
        return self.columns[0].kind == "id"


YES_OR_NO = Choices("confirmed", ("yes", "no"))
ID = Column("id", "id", required=True)
DESCRIPTION, BASIS = Column("description", "text"), Column("basis", "text")
COMMENTS = (DESCRIPTION, BASIS)
# "no" marks a guess by normcheck that the user has not confirmed. The guess is still used, with a warning.
CONFIRMED = Column("confirmed", "choice", choices=YES_OR_NO)
ALIASES = TableSpec(
    "aliases",
    (Column("text", "name", required=True), Column("means", "name"), Column("column", "name"), CONFIRMED, *COMMENTS),
)
ASSUMPTIONS = TableSpec(
    "assumptions",
    (
        Column("sheet", "name", required=True),
        Column("input", "name", required=True),
        *(Column(key, "name") for key in ("value", "where", "is", "and_where", "and_is")),
        BASIS,
        CONFIRMED,
        DESCRIPTION,
    ),
)
