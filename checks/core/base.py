"""The base class that every check implements, and the context in which a check runs."""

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
from ..register.line_results import LineGrouping, by_worst_section
from .outcome import Outcome
from .rows import CheckResults, Fit

# A callback that takes the name of a stage and the fraction of it that is done, from 0 to 1.
Progress = Callable[[str, float], None]


def no_progress(stage: str, share: float) -> None:
    """Do nothing. This is the progress callback for callers that want no progress reports."""


@dataclass
class Context:
    """The state that all the checks of one run share.

    `as_of` is the audit date, and `workers` is the greatest number of threads. A check appends to `fits` each model
    that it fits to the owner's records.
    """

    book: Book
    as_of: date
    seed: int
    progress: Progress
    workers: int | None = None
    fits: list[Fit] = field(default_factory=list)
    register: Register | None = None
    # The register's rows that have faults from before they were commissioned. It is None if no journal is used.
    replaced_rows: Ints | None = None
    # The results of the checks computed so far.
    results: dict[str, CheckResults] = field(default_factory=dict)

    def age_years(self, commissioned: Array) -> Floats:
        """Return each age in years at the audit date. It is negative before commissioning, and NaN for a blank date."""
        days: Array = np.datetime64(self.as_of, "D") - commissioned
        return floats(days / np.timedelta64(1, "D") / DAYS_PER_YEAR)


class Check(ABC):
    """The base class of a check.

    A check works in two steps, so that every problem in a workbook is known before any long calculation starts. The
    constructor validates the rows of `self.table` and records their problems, which marks those rows as bad. `compute`
    then yields the figures of the other rows. A check gives no verdicts itself: `judging` does that.

    A subclass must set `spec` and `passes_below`, and implement `compute`. The other members are optional. To register
    it, export it as `CHECK` from the `check.py` of its folder, and add its name to `checks.CHECK_NAMES`.
    """

    # The table that has a row for each item to check. Its name is the name of the check.
    spec: ClassVar[TableSpec]
    # The names of the checks that must be computed first, because this one reads them from `context.results`.
    after: ClassVar[tuple[str, ...]] = ()
    # The other tables that the check reads, such as records or materials.
    helpers: ClassVar[tuple[TableSpec, ...]] = ()
    # True if a value passes below its limit, as a probability of harm does. False if it passes above its limit, as a
    # life or a reliability does.
    passes_below: ClassVar[bool]
    # True if values lie near 1, as reliabilities do, and must be printed with enough digits to differ from 1.
    near_one: ClassVar[bool] = False
    # The keys that `Outcome.details` may have: those with numbers, and those with any other values.
    numeric_details: ClassVar[tuple[str, ...]] = ()
    other_details: ClassVar[tuple[str, ...]] = ()
    # The details that tell the user what would pass, such as a greatest length. Each maps note codes to the word that
    # is printed if the detail is empty and the row has that note. The code "" matches any row that has a value. The
    # word's text is the catalogue entry `decision.<word>`.
    decisions: ClassVar[Mapping[str, Mapping[str, str]]] = {}
    # The codes of the notes that state an assumption, which a report also lists at its front.
    assumption_notes: ClassVar[tuple[str, ...]] = ()
    # The codes of the notes that also give a warning of the same code, each with the column that it points at.
    warning_notes: ClassVar[Mapping[str, str]] = {}
    # For a check of cable lines, the key of the detail that holds the calendar year in which a line falls due.
    due_year: ClassVar[str] = ""

    def __init__(self, context: Context) -> None:
        self.context = context
        self.table = context.book[self.spec]
        # For each row, a digest of the rows that it uses on other sheets, so that a later audit can detect a change.
        self.linked = np.full(self.table.size, "", dtype=object)

    @abstractmethod
    def compute(self) -> Iterator[Outcome]:
        """Yield the outcomes of the rows that are not marked bad, in batches of any size."""

    def totals(self, value: Floats, details: Mapping[str, Array]) -> dict[str, float]:
        """Return figures for the table as a whole, such as sums over the register. By default there are none."""
        return {}

    def of_lines(self, sections: CheckResults, lines: LineGrouping) -> CheckResults:
        """Combine the results of sections into one result for each line. By default the worst section decides."""
        return by_worst_section(sections, lines, self.due_year)

    def line_cautions(self, results: CheckResults) -> list[Caution]:
        """Return the warnings that depend on the verdict of a whole line. By default there are none."""
        return []

    def cautions(self, results: CheckResults) -> list[Caution]:
        """Return the warnings about `results`, which has a result for each table row and not for each line."""
        return [
            caution
            for code, key in self.warning_notes.items()
            if code in results.notes
            for caution in self.table.caution(results.notes[code], key, code, found=self.table[key])
        ]

    def sound(self, rows: Ints) -> Ints:
        """Return those of `rows` that are not marked bad."""
        return rows[~self.table.bad[rows]]
