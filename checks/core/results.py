"""The results of a whole run, as `normcheck.check` returns them."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from ...inputs.assumptions import Assumption
from ...inputs.problems import Caution, Problem, Remark
from ...inputs.table import Table
from ..planning.renewal_plan import RenewalPlan, renewal_plan
from ..register.exclusions import LeftOut
from .project import Project
from .question import Question
from .rows import CheckResults, Fit, Result
from .verdicts import Verdict, worst

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["CheckResults", "Fit", "Project", "Question", "Result", "Results", "Source"]


@dataclass(frozen=True)
class Source:
    """An input file: its name, its content, the SHA-256 digest of that content, and its path if it has one."""

    name: str
    sha256: str
    data: bytes = field(repr=False)
    path: Path | None = field(default=None, repr=False)

    @classmethod
    def of(cls, name: str, data: bytes, path: Path | None = None) -> Source:
        """Return the source for this name and content, with its digest computed."""
        return cls(name, hashlib.sha256(data).hexdigest(), data, path)


@dataclass(frozen=True, eq=False)
class Results:
    """The results of every check in a workbook.

    ``results["cable-fire"]`` gives the `CheckResults` of one check. Iterating gives every `Result` of every check.

    Attributes
    ----------
    source : Source
        The workbook that was checked.
    project : Project
        The texts of the `project` sheet.
    as_of : datetime.date
        The audit date.
    seed : int
        The seed of the random simulations.
    language : str
        The language of messages and reports, "en" or "uk".
    keep_going : bool
        Whether the run was allowed to continue past rows with problems.
    checks : mapping of str to CheckResults
        The results of each check that had rows, by its name.
    fits : tuple of Fit
        The models fitted to the owner's records.
    problems : tuple of Problem
        The errors in the input. There can be some only if `keep_going` is true.
    remarks : tuple of Remark
        Notes on how the input was read, such as the sheets and columns that were not used.
    tables : mapping of str to Table
        The input tables by name, with the assumptions applied.
    warnings : tuple of Caution
        What a signer should check before signing.
    with_sources : tuple of Source
        The other files that were read with the workbook.
    assumptions : tuple of Assumption
        The assumptions, each with the number of rows that it applied to.
    left_out : tuple of LeftOut
        The rows that were excluded from the checks, grouped by check and reason.
    strict : bool
        Whether the run was in strict mode, in which no pass depends on an open question.
    """

    source: Source
    project: Project
    as_of: date
    seed: int
    language: str
    keep_going: bool
    checks: Mapping[str, CheckResults]
    fits: tuple[Fit, ...]
    problems: tuple[Problem, ...]
    remarks: tuple[Remark, ...] = field(repr=False)
    tables: Mapping[str, Table] = field(repr=False)
    warnings: tuple[Caution, ...] = ()
    with_sources: tuple[Source, ...] = ()
    assumptions: tuple[Assumption, ...] = field(default=(), repr=False)
    left_out: tuple[LeftOut, ...] = ()
    strict: bool = False

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every file that was read, starting with `source`."""
        return (self.source, *self.with_sources)

    @property
    def questions(self) -> tuple[Question, ...]:
        """The open questions, which are also the first of the `warnings`."""
        return tuple(warning for warning in self.warnings if isinstance(warning, Question))

    @property
    def verdict(self) -> Verdict:
        """The worst verdict of any row. It is no pass if the input has a problem or, in strict mode, a question."""
        verdicts = [check.verdict for check in self.checks.values()]
        verdicts += [Verdict.INCONCLUSIVE] * (self.strict and bool(self.questions))
        return worst([*verdicts, Verdict.NOT_CHECKED] if self.problems else verdicts)

    @cached_property
    def results(self) -> tuple[Result, ...]:
        """The result of every row of every check."""
        return tuple(self)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        """A new pandas DataFrame for each check, by the name of the check."""
        return {name: check.frame for name, check in self.checks.items()}

    @cached_property
    def renewal_plan(self) -> RenewalPlan:
        """The items that fall due for renewal now or in the coming years."""
        return renewal_plan(self.checks, self.as_of)

    def __getitem__(self, check: str) -> CheckResults:
        return self.checks[check]

    def __iter__(self) -> Iterator[Result]:
        for check in self.checks.values():
            yield from check
