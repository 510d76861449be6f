"""The declaration of a table. The reader, templates, messages, reports and reference docs all work from it."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from ..words import Words
from ..words.figures import UNDEFINED, rounded

Kind = Literal["id", "name", "text", "number", "integer", "date", "choice"]


@dataclass(frozen=True)
class Range:
    """Both ends are allowed unless marked open."""

    low: float
    high: float = math.inf
    open_low: bool = False
    open_high: bool = False

    def describe(self, words: Words) -> str:
        upper = "" if self.high == math.inf else "-below" if self.open_high else "-to"
        key = "range." + ("above" if self.open_low else "from") + upper
        return words(key, low=float(self.low), high=float(self.high))


def above(low: float, high: float = math.inf) -> Range:
    return Range(low, high, open_low=True)


def between(low: float, high: float) -> Range:
    return Range(low, high, open_low=True, open_high=True)


@dataclass(frozen=True)
class Usual:
    """Where a value ordinarily lies, and on which side of that a slip would help a pass.

    The bounds are ours, and decide no verdict. Those of a date are in years from the audit date.
    """

    low: float
    high: float
    helps: Literal["low", "high", "both"]


@dataclass(frozen=True)
class Choices:
    """Codes whose words are in the catalogue under `name`. `recognise` may find a code in any other text."""

    name: str
    codes: tuple[str, ...]
    recognise: Callable[[str], str | None] | None = None
    # Whether a text gives more than its code. Of two columns that agree, the one with such texts is read.
    says_more: Callable[[str], bool] | None = None


@dataclass(frozen=True)
class Column:
    """The declaration of one column of a table.

    A column of kind `id` is unique in its table. One of kind `name` refers to something else, or groups rows.
    """

    key: str
    kind: Kind = "number"
    unit: str = ""
    range: Range | None = None
    default: float | str | None = None
    required: bool = False
    choices: Choices | None = None
    usual: Usual | None = None
    # The sheet holds it for another table, so a bad cell is a problem only if that table uses the cell.
    carried: bool = False
    # Owners often keep it for their own use, so a bad cell is a problem only if a calculation uses the cell.
    spare: bool = False
    # Most rows leave it empty, and a word such as "no" is read as a blank.
    no_means_blank: bool = False
    # The date column to suggest when a cell of this one holds a calendar year.
    date_column: str = ""
    # A header that is only a unit, such as "Minutes", names this column.
    named_by_unit: bool = False
    # A heading among the rows may give the unit of the lengths below it.
    unit_in_headings: bool = False

    @property
    def waits(self) -> bool:
        """Whether a fault in it counts only once it is used."""
        return self.carried or self.spare

    @property
    def is_numeric(self) -> bool:
        return self.kind in ("number", "integer")

    def show(self, words: Words, value: object) -> str:
        """A value of this column, as a reader sees it."""
        if value is None or value == "":
            return UNDEFINED
        if self.choices and (key := f"choice.{self.choices.name}.{value}") in words.entries:
            return words(key)
        if isinstance(value, int | float):
            return "2/3" if value == 2 / 3 else words.figure(rounded(value, 13, trim=True))
        return words.show(value)


@dataclass(frozen=True)
class Either:
    """Two columns of which a row gives one, never both. A `third` stands in for them, and the check rules on it."""

    first: str
    second: str
    required: bool = True
    third: str = ""

    @property
    def keys(self) -> tuple[str, ...]:
        return tuple(filter(None, (self.first, self.second, self.third)))


@dataclass(frozen=True, eq=False)
class TableSpec:
    name: str
    columns: tuple[Column, ...]
    either: tuple[Either, ...] = ()
    sideways: bool = False
    # The column, if there is one, that joins several rows into one item.
    group_key: str = ""

    def __post_init__(self) -> None:
        keys = [column.key for column in self.columns]
        if repeated := sorted({key for key in keys if keys.count(key) > 1}):
            raise ValueError(f"the table {self.name!r} declares these columns more than once: {', '.join(repeated)}")

    @cached_property
    def by_key(self) -> dict[str, Column]:
        return {column.key: column for column in self.columns}

    @cached_property
    def needs(self) -> list[tuple[str, ...]]:
        """Groups of columns, one of each of which the table must have. Row numbers can stand in for `id`."""
        alone = [(column.key,) for column in self.columns if column.required and column.key != "id"]
        return [*alone, *(pair.keys for pair in self.either if pair.required)]

    def rivals(self, key: str) -> list[str]:
        """The columns that a row may not give together with this one."""
        return [other for pair in self.either if key in pair.keys for other in pair.keys if other != key]

    @property
    def holds_items(self) -> bool:
        """Rows with names of their own, so that a copy of one cannot pass unseen."""
        return self.columns[0].kind == "id"


ID = Column("id", "id", required=True)
DESCRIPTION, BASIS = Column("description", "text"), Column("basis", "text")
COMMENTS = (DESCRIPTION, BASIS)
# "no" marks a guess of ours, which is used as it stands, with a warning.
CONFIRMED = Column("confirmed", "choice", choices=Choices("confirmed", ("yes", "no")))
ALIASES = TableSpec("aliases", (Column("text", "name", required=True), Column("means", "name"), CONFIRMED, *COMMENTS))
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
