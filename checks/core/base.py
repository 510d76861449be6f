"""What every check has in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import ClassVar

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Floats, Ints, floats
from ...inputs.book import Book
from ...inputs.problems import Caution
from ...inputs.schema import TableSpec
from ..register.cables import Register
from ..register.line_results import Lines, by_worst_section
from .outcome import Outcome
from .rows import CheckResults, Fit

# Called with the name of a stage and the share of it that is done.
Progress = Callable[[str, float], None]


def unheard(stage: str, share: float) -> None:
    """Progress for a caller who wants none."""


@dataclass
class Context:
    book: Book
    as_of: date
    seed: int
    progress: Progress
    workers: int | None = None
    fits: list[Fit] = field(default_factory=list)
    register: Register | None = None
    # The results of the checks computed so far.
    results: dict[str, CheckResults] = field(default_factory=dict)

    def age_years(self, commissioned: Array) -> Floats:
        """At the audit date; negative before commissioning, NaN for a blank."""
        days: Array = np.datetime64(self.as_of, "D") - commissioned
        return floats(days / np.timedelta64(1, "D") / DAYS_PER_YEAR)


class Check(ABC):
    """A check goes in two steps, so that every problem in a workbook is known before any long calculation.

    The constructor records what is wrong with the rows. `compute` then returns the outcomes of the rest.
    """

    spec: ClassVar[TableSpec]
    # The checks whose results this one uses.
    after: ClassVar[tuple[str, ...]] = ()
    helpers: ClassVar[tuple[TableSpec, ...]] = ()
    # Probabilities of harm pass below their limit; lives and reliabilities pass above it.
    passes_below: ClassVar[bool]
    # A reliability is printed with enough digits to show its distance from 1.
    near_one: ClassVar[bool] = False
    numeric_details: ClassVar[tuple[str, ...]] = ()
    other_details: ClassVar[tuple[str, ...]] = ()
    # The details that say what would pass. For each: the notes that explain an empty one ("" for any computed row),
    # and the word that then stands in for it.
    decisions: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    # The notes that are assumptions, and so are gathered at the front of a report as well.
    assumption_notes: ClassVar[tuple[str, ...]] = ()
    # The notes that are warnings too, under the same code, and the column that each points at.
    warning_notes: ClassVar[Mapping[str, str]] = {}
    # For a check that judges a cable line, the detail that is the year in which the line falls due.
    due_year: ClassVar[str] = ""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.table = context.book[self.spec]
        # For each row, a digest of the rows of other sheets that it draws on.
        self.linked = np.full(self.table.size, "", dtype=object)

    @abstractmethod
    def compute(self) -> Iterator[Outcome]:
        """The outcomes of the rows that are not bad, in batches of any size."""

    def totals(self, value: Floats, details: Mapping[str, Array]) -> dict[str, float]:
        """Figures for the register as a whole."""
        return {}

    def of_lines(self, sections: CheckResults, lines: Lines) -> CheckResults:
        """One result for each line, from those of its sections."""
        return by_worst_section(sections, lines, self.due_year)

    def line_cautions(self, results: CheckResults) -> list[Caution]:
        """Warnings that turn on the verdict of a whole line."""
        return []

    def cautions(self, results: CheckResults) -> list[Caution]:
        """What a signer should know of these results, which have a row for each row of the table."""
        return [
            caution
            for code, key in self.warning_notes.items()
            if code in results.notes
            for caution in self.table.caution(results.notes[code], key, code, found=self.table[key])
        ]

    def sound(self, rows: Ints) -> Ints:
        return rows[~self.table.bad[rows]]
