"""What a run returns."""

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
from .rows import CheckResults, Fit, Result
from .verdicts import Verdict, worst

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["CheckResults", "Fit", "Project", "Result", "Results", "Source"]


@dataclass(frozen=True)
class Source:
    name: str
    sha256: str
    data: bytes = field(repr=False)
    path: Path | None = field(default=None, repr=False)

    @classmethod
    def of(cls, name: str, data: bytes, path: Path | None = None) -> Source:
        return cls(name, hashlib.sha256(data).hexdigest(), data, path)


@dataclass(frozen=True, eq=False)
class Results:
    """A whole run. `results["cable-fire"]` is one check, and iterating gives every row of every check."""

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

    @property
    def sources(self) -> tuple[Source, ...]:
        """Every file read; `source` is the first."""
        return (self.source, *self.with_sources)

    @property
    def verdict(self) -> Verdict:
        """The worst of the rows. While any problem stands it is never a pass."""
        verdicts = [check.verdict for check in self.checks.values()]
        return worst([*verdicts, Verdict.NOT_CHECKED] if self.problems else verdicts)

    @cached_property
    def results(self) -> tuple[Result, ...]:
        return tuple(self)

    @property
    def frames(self) -> dict[str, pd.DataFrame]:
        return {name: check.frame for name, check in self.checks.items()}

    @cached_property
    def renewal_plan(self) -> RenewalPlan:
        return renewal_plan(self.checks, self.as_of)

    def __getitem__(self, check: str) -> CheckResults:
        return self.checks[check]

    def __iter__(self) -> Iterator[Result]:
        for check in self.checks.values():
            yield from check
