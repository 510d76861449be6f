"""The fire-safe residual life of a cable line."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ...calc.arrays import Floats, Ints, floats
from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between
from ...inputs.table import grouped
from ..base import Check, Context, calendar_year
from ..links import Groups
from ..records.sheets import LIFE_RECORDS, RECORDS

if TYPE_CHECKING:
    from ...calc.laws import Law
    from ...calc.life_fit import LifeFit

LAW_NAMES = ("normal", "exponential", "weibull", "lognormal", "gamma", "dm", "dn")
_ROWS_AT_ONCE = 20_000

SPEC = TableSpec(
    "residual-life",
    (
        ID,
        Column("life_law", "choice", choices=Choices("law", (*LAW_NAMES, "best")), required=True),
        Column("life_mean_years", unit="years", range=above(0)),
        Column("life_cv", unit="fraction", range=above(0, 10)),
        RECORDS,
        Column("used_law", "choice", choices=Choices("law", ("fixed", *LAW_NAMES)), default="fixed"),
        Column("used_mean_years", unit="years", range=Range(0)),
        Column("commissioned", "date"),
        Column("usage_share", unit="fraction", range=above(0, 1), default=1),
        Column("used_cv", unit="fraction", range=Range(0, 10)),
        # A value of 1 or less is taken for a share typed where a percentage belongs.
        Column("gamma_percent", unit="percent", range=between(1, 100), default=90),
        Column("required_years", unit="years", range=above(0), required=True),
        *COMMENTS,
    ),
    (Either("life_mean_years", "records"), Either("used_mean_years", "commissioned")),
)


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

    def _check_laws(self) -> None:
        from ...calc.laws import DM_MAX_CV

        table = self.table
        life, used = table["life_law"], table["used_law"]
        table.forbid(table.given("records"), "life_cv", "records")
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
            self.note(
                "cv-ignored",
                ((law == "exponential") & table.given(key) & (table[key] != 1)) | ((law == "fixed") & (table[key] > 0)),
            )

    def _fit(self, records: Groups, name: str, rows: Ints) -> None:
        from ..records.fits import fitted_life

        self.linked[rows] = records.digest(name)
        for law, own in grouped(self.table["life_law"][rows].tolist(), rows).items():
            if law and (ranking := fitted_life(self.context, records, name, law, self.table, own)):
                self._ranking_of[own] = len(self._rankings)
                self._rankings.append(ranking)
                self.note("best-law" if law == "best" else "fitted", own)
                self.note("fitted", own)
                self._oldest[own] = records.table["age_years"][records.rows[name]].max()

    def _laws(self, rows: Ints) -> tuple[Law, Law | Floats]:
        """The laws of the life and of the resource used, for rows that share both."""
        from ...calc.laws import LAWS

        table, first, used = self.table, rows[0], self.details["used_mean_years"][rows]
        if self._ranking_of[first] >= 0:
            life = self._rankings[self._ranking_of[first]][0].law
        else:
            life = LAWS[table["life_law"][first]](table["life_mean_years"][rows], table["life_cv"][rows])
        return life, used if self._used_law[first] == "fixed" else LAWS[self._used_law[first]](
            used, table["used_cv"][rows]
        )

    def compute(self) -> None:
        from ...calc.residual_life import residual_life

        table, details = self.table, self.details
        rows = np.flatnonzero(~table.bad)
        age = self.context.age_years(table["commissioned"])
        self.note("not-commissioned", age < 0)
        used = np.where(
            table.given("commissioned"), np.maximum(age, 0) * table["usage_share"], table["used_mean_years"]
        )
        details["used_mean_years"][rows], self.limit[rows] = used[rows], table["required_years"][rows]
        # Nothing used up has no spread.
        self._used_law = np.where(used == 0, "fixed", table["used_law"])
        kinds = zip(table["life_law"][rows], self._used_law[rows], self._ranking_of[rows].tolist(), strict=True)
        done = 0
        for alike in grouped([f"{life} {use} {fit}" for life, use, fit in kinds], rows).values():
            for part in np.array_split(alike, 1 + len(alike) // _ROWS_AT_ONCE):
                life, use = self._laws(part)
                solve = partial(
                    residual_life,
                    used=use,
                    gamma_percent=table["gamma_percent"][part],
                    required=self.limit[part],
                    workers=self.context.workers,
                )
                found = solve(life)
                self.value[part], details["mean_years"][part], details["survival"][part] = (
                    found.gamma_life,
                    found.mean,
                    found.survival,
                )
                self.note("past-mean-life", part[used[part] > life.mean])
                if self._ranking_of[part[0]] >= 0:
                    from ...calc.life_fit import plausible_interval

                    ranking = self._rankings[self._ranking_of[part[0]]]
                    self.estimate(part, *plausible_interval(ranking, lambda law, solve=solve: solve(law).gamma_life))  # type: ignore[misc]
                done += len(part)
                self.context.progress(SPEC.name, done / len(rows))
        self.note("extrapolated", used + self.limit > self._oldest)
        assured = np.where(self.estimated, self.low, self.value)
        details["inspect_by_year"][:] = calendar_year(
            np.datetime64(self.context.as_of, "D"), assured / table["usage_share"]
        )

    def working(self, row: int) -> ResidualWorking:
        from ...calc.laws import Law
        from ...calc.residual_life import residual_life

        table = self.table
        with np.errstate(all="ignore"):
            life, used = self._laws(np.array([row]))
            span = max(2.2 * self.details["mean_years"][row], 1.3 * self.limit[row], 1.3 * self.value[row])
            times = np.linspace(0, span, 60)
            found = residual_life(life, used, table["gamma_percent"][row], np.append(times, self.value[row]))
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
            float(np.maximum(self.context.age_years(table["commissioned"][row : row + 1]), 0)[0]),
            reached,
            reached * float(found.survival[-1]),
            times,
            floats(found.survival[:-1]),
        )
