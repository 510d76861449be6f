"""Try another reading of the files, and find what it would cost: passes lost, or cables found that were not judged."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np

from ...calc.arrays import Floats, Ints, Mask
from ...inputs.book import Book
from ...inputs.problems import Caution
from ...inputs.table import Table
from ...words import Term
from ..catalogue import CHECKS
from ..computing import ValidatedBook, compute_checks, validate
from ..core.base import no_progress
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, PASS, TOLERANCE
from ..register.cables import Register
from ..register.schema import LIFE_CHECKS, REGISTER

CABLE_CHECKS = (REGISTER.name, *(check.table.name for check in LIFE_CHECKS))
Edit = Callable[[Book], None]


@dataclass(frozen=True)
class Stake:
    """What another reading would cost. `lost` marks, by check, the rows that would no longer pass.

    So that readings can be combined, `factor` says by how much the reading could multiply the Q of each row of the
    register, and `groupings` holds the ways in which it could join those rows into lines.
    """

    lost: Mapping[str, Mask] = field(default_factory=dict)
    unjudged: bool = False
    factor: Floats | float = 1.0
    groupings: tuple[Ints, ...] = ()

    def __bool__(self) -> bool:
        return self.unjudged or any(rows.any() for rows in self.lost.values())

    def __or__(self, other: "Stake") -> "Stake":
        lost = {name: rows | other.lost.get(name, False) for name, rows in self.lost.items()}
        factor, groupings = np.fmax(self.factor, other.factor), self.groupings + other.groupings
        return Stake({**other.lost, **lost}, self.unjudged or other.unjudged, factor, groupings)


UNJUDGED = Stake(unjudged=True)


def any_of(stakes: Sequence[Stake]) -> Stake:
    return reduce(Stake.__or__, stakes, Stake())


@dataclass(frozen=True)
class Doubt:
    """A place that can be read in two ways, the lines of settings that would decide it, and what depends on it.

    `about` is the input in doubt, if its code does not say. Doubts about one input cannot all come true together.
    """

    caution: Caution
    answers: tuple[Term, ...]
    stake: Stake
    about: str = ""


def alias(text: str, *meanings: str) -> tuple[Term, ...]:
    """Return an answer for each meaning that an alias could give to a text."""
    return tuple(Term("answer.alias", {"text": text, "means": means}) for means in meanings)


def project_answer(key: str) -> Term:
    return Term("answer.project", {"key": key, "label": Term(f"column.project.{key}")})


def _checks_using(table: str) -> set[str]:
    """Return the checks whose results may depend on a table."""
    names = {name for name, check in CHECKS.items() if table in (name, *(spec.name for spec in check.helpers))}
    names |= set(CABLE_CHECKS) if table in CABLE_CHECKS else set()
    return names | {name for name, check in CHECKS.items() if names.intersection(check.after)}


@dataclass(frozen=True)
class Trial:
    """A run that has been computed. `raw` is its book as it was read, before the assumptions were applied."""

    raw: Book
    run: ValidatedBook
    results: Mapping[str, CheckResults]

    @property
    def book(self) -> Book:
        return self.run.context.book

    @property
    def register(self) -> Register:
        return self.run.resolved.register

    def filled(self, name: str) -> Table:
        """Return a table as the assumptions filled it. For the register, that includes the rows left out."""
        return self.register.table if name == REGISTER.name else self.book.tables[name]

    def passes(self, *checks: str) -> Stake:
        """Return every pass of these checks, for a reading that cannot be computed."""
        return Stake({name: found.grades == PASS for name, found in self.results.items() if name in checks})

    def passes_of(self, cables: Mask, *checks: str) -> Stake:
        """Return the passes of some of the register's rows in these checks, for a reading that cannot be computed."""
        lost = {}
        for name, passing in self.passes(*checks).lost.items():
            links, lines = self.run.resolved.links[name], self.results[name].per_section(np.arange(len(passing)))
            lost[name] = passing & (np.bincount(lines, np.append(cables, False)[links], len(passing)) > 0)
        return Stake(lost)

    def if_edited(
        self, table: str, as_read: Edit | None = None, resolved: Edit | None = None, only_fails: bool = False
    ) -> Stake:
        """Run the checks that use a table again, on a book that is edited as it was read, or once it is resolved.

        A row that can then not be checked counts as lost too, unless `only_fails` is set.
        """
        names = _checks_using(table)
        if not only_fails and not self.passes(*names):
            return Stake()
        context = replace(self.run.context, book=self.raw.copy(), progress=no_progress, fits=[])
        context.results = dict(context.results)
        if as_read:
            as_read(context.book)
        lost, unjudged, factor = {}, False, np.ones(self.register.table.size)
        for name, other in compute_checks(validate(context, names, resolved)).items():
            if ours := self.results.get(name):
                worse = set(other.ids[other.grades == FAIL if only_fails else other.grades != PASS].tolist())
                lost[name] = (ours.grades == PASS) & np.fromiter(map(worse.__contains__, ours.ids), bool, len(ours))
                unjudged |= len(other.by_section) > len(ours.by_section) and not worse <= set(ours.ids.tolist())
                if name == REGISTER.name and len(other.by_section) == len(ours.by_section):
                    factor[self.register.judged] = np.fmax(other.by_section.value / ours.by_section.value, 1)
        return Stake(lost, unjudged, factor)

    @cached_property
    def _fire(self) -> tuple[CheckResults, Ints, Floats]:
        """The fire check's results, and each section's line and the high end of its Q."""
        fire = self.results[REGISTER.name]
        sections = fire.by_section
        q = np.nan_to_num(np.where(sections.estimated, sections.high, sections.value))
        return fire, fire.per_section(np.arange(len(fire))), q

    def if_fires_scale(self, factor: Floats | float = 1.0, groups: Ints | None = None) -> Stake:
        """Return the fire passes that are lost if each cable's Q is multiplied, or if groups of cables are one line.

        Q is proportional to each factor and adds over a line, so nothing needs to be run again. Both arguments have a
        value for each row of the register, and the group -1 is none.
        """
        if REGISTER.name not in self.results:
            return Stake()
        (fire, line_of, q), judged = self._fire, self.register.judged
        total = np.bincount(line_of, q * np.broadcast_to(factor, self.register.table.size)[judged], len(fire))
        if groups is not None:
            group_of = np.full(len(fire), -1)
            np.maximum.at(group_of, line_of, groups[judged])
            total = np.where(group_of < 0, total, np.bincount(group_of + 1, total)[group_of + 1])
        lost = (fire.grades == PASS) & (total > fire.limit * (1 + TOLERANCE))
        return Stake({REGISTER.name: lost}, factor=factor, groupings=() if groups is None else (groups,))
