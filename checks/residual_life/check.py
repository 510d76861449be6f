"""The fire-safe residual life of a cable line."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...calc.arrays import Floats, Ints, floats
from ...inputs.schema import above
from ...inputs.table import grouped
from ..base import Check, Context
from ..calendar import calendar_year
from ..links import Groups
from ..outcome import Flags, Outcome
from ..records.sheets import LIFE_RECORDS
from .sheet import SPEC

if TYPE_CHECKING:
    from ...calc.laws import Law
    from ...calc.life_fit import LifeFit

_ROWS_AT_ONCE = 20_000


@dataclass(frozen=True)
class ResidualWorking:
    """`reached` is the denominator of P(t), and `outlasts` its numerator at T_γ."""

    life_law: str
    life_native: dict[str, float]
    used_law: str
    used_native: dict[str, float]
    age_years: float
    reached: float
    outlasts: float
    times: Floats
    survival: Floats


class ResidualLife(Check):
    spec = SPEC
    helpers = (LIFE_RECORDS,)
    passes_below = False
    numeric_details = ("mean_years", "survival", "used_mean_years", "inspect_by_year")
    decisions: ClassVar = {"inspect_by_year": {}}
    assumption_notes = ("best-law", "cv-ignored", "extrapolated", "not-commissioned")
    due_year = "inspect_by_year"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        self._rankings: list[list[LifeFit]] = []
        self._ranking_of = np.full(table.size, -1)
        self._oldest = np.full(table.size, np.inf)
        if table.size:
            self._check_laws()
        records = Groups(context.book, LIFE_RECORDS)
        log = records.table
        # An item must be watched for some time before it can be seen to fail.
        late = np.where(
            log["state"] == "failed", log["entry_years"] >= log["age_years"], log["entry_years"] > log["age_years"]
        )
        log.refuse(
            late,
            "entry_years",
            "must-be-below",
            found=log["entry_years"],
            other=log.name("age_years"),
            bound=log["age_years"],
        )
        for name, rows in records.link(table, "records"):
            self._fit(records, name, rows)
        records.remark_unused()
        self._age = context.age_years(table["commissioned"])
        by_date = np.maximum(self._age, 0) * table["usage_share"]
        self._used = np.where(table.given("commissioned"), by_date, table["used_mean_years"])
        # Nothing used up has no spread.
        self._used_law = np.where(self._used == 0, "fixed", table["used_law"])

    def _check_laws(self) -> None:
        from ...calc.laws import DM_MAX_CV

        table = self.table
        life, used = table["life_law"], table["used_law"]
        table.refuse((life == "best") & ~table.given("records"), "life_law", "best-needs-records")
        table.require(
            table.given("life_mean_years") & ~np.isin(life, ["exponential", "best", ""]), "life_cv", "life_law"
        )
        spread = ~np.isin(used, ["fixed", "exponential", ""])
        table.require(spread, "used_cv", "used_law")
        table.refuse(spread & (table["used_cv"] == 0), "used_cv", "out-of-range", found=0, range=above(0, 10))
        table.require(table["used_cv"] > 0, "used_law", "used_cv")
        for law, key in ((life, "life_cv"), (used, "used_cv")):
            table.refuse((law == "dm") & (table[key] >= DM_MAX_CV), key, "dm-cv", found=table[key])

    def _fit(self, records: Groups, name: str, rows: Ints) -> None:
        from ..records.fits import fitted_life

        self.linked[rows] = records.digest(name)
        for law, own in grouped(self.table["life_law"][rows].tolist(), rows).items():
            if law and (ranking := fitted_life(self.context, records, name, law, self.table, own)):
                self._ranking_of[own] = len(self._rankings)
                self._rankings.append(ranking)
                self._oldest[own] = records.table["age_years"][records.rows[name]].max()

    def _laws(self, rows: Ints) -> tuple[Law, Law | Floats]:
        """The laws of the life and of the resource used, for rows that share both."""
        from ...calc.laws import LAWS

        table, first, used = self.table, rows[0], self._used[rows]
        if self._ranking_of[first] >= 0:
            life = self._rankings[self._ranking_of[first]][0].law
        else:
            life = LAWS[table["life_law"][first]](table["life_mean_years"][rows], table["life_cv"][rows])
        return life, used if self._used_law[first] == "fixed" else LAWS[self._used_law[first]](
            used, table["used_cv"][rows]
        )

    def compute(self) -> Iterator[Outcome]:
        rows = np.flatnonzero(~self.table.bad)
        kinds = zip(self.table["life_law"][rows], self._used_law[rows], self._ranking_of[rows].tolist(), strict=True)
        done = 0
        for alike in grouped([f"{life} {use} {fit}" for life, use, fit in kinds], rows).values():
            for part in np.array_split(alike, 1 + len(alike) // _ROWS_AT_ONCE):
                yield self._outcome(part)
                done += len(part)
                self.context.progress(SPEC.name, done / len(rows))

    def _outcome(self, rows: Ints) -> Outcome:
        """Of rows that share both laws."""
        from ...calc.residual_life import residual_life

        table, required = self.table, self.table["required_years"][rows]
        life, used = self._laws(rows)
        solve = partial(
            residual_life,
            used=used,
            gamma_percent=table["gamma_percent"][rows],
            required=required,
            workers=self.context.workers,
        )
        found, interval = solve(life), None
        if self._ranking_of[rows[0]] >= 0:
            from ...calc.life_fit import plausible_interval

            low, high = plausible_interval(self._rankings[self._ranking_of[rows[0]]], lambda law: solve(law).gamma_life)
            interval = low, high
        assured = (interval[0] if interval else found.gamma_life) / table["usage_share"][rows]
        return Outcome(
            rows=rows,
            value=found.gamma_life,
            limit=required,
            interval=interval,
            details={
                "mean_years": found.mean,
                "survival": found.survival,
                "used_mean_years": self._used[rows],
                "inspect_by_year": calendar_year(np.datetime64(self.context.as_of, "D"), assured),
            },
            notes=self._notes(rows, life),
            working=self._working,
        )

    def _notes(self, rows: Ints, life: Law) -> dict[str, Flags]:
        table, used = self.table, self._used[rows]
        ignored = np.zeros(len(rows), dtype=bool)
        for part in ("life", "used"):
            law, cv = table[f"{part}_law"][rows], table[f"{part}_cv"][rows]
            ignored |= ((law == "exponential") & ~np.isnan(cv) & (cv != 1)) | ((law == "fixed") & (cv > 0))
        return {
            "cv-ignored": ignored,
            "fitted": self._ranking_of[rows] >= 0,
            "best-law": table["life_law"][rows] == "best",
            "not-commissioned": self._age[rows] < 0,
            "past-mean-life": used > life.mean,
            "extrapolated": used + table["required_years"][rows] > self._oldest[rows],
        }

    def _working(self, row: int) -> ResidualWorking:
        from ...calc.laws import Law
        from ...calc.residual_life import residual_life

        table = self.table
        with np.errstate(all="ignore"):
            life, used = self._laws(np.array([row]))
            solve = partial(residual_life, life, used, table["gamma_percent"][row])
            judged = solve()
            mean, value = judged.mean.item(), judged.gamma_life.item()
            times = np.linspace(0, max(2.2 * mean, 1.3 * table["required_years"][row], 1.3 * value), 60)
            found = solve(np.append(times, value))
        life_native, used_native = (
            {symbol: value.item() for symbol, value in law.native().items()} if isinstance(law, Law) else {}
            for law in (life, used)
        )
        fitted = self._ranking_of[row] >= 0
        reached = float(np.exp(found.log_reached[-1]))
        return ResidualWorking(
            self._rankings[self._ranking_of[row]][0].name if fitted else table["life_law"][row],
            life_native,
            str(self._used_law[row]),
            used_native,
            float(np.maximum(self._age[row], 0)),
            reached,
            reached * float(found.survival[-1]),
            times,
            floats(found.survival[:-1]),
        )


CHECK = ResidualLife
