"""Compute each cable's gamma-percent residual life, T_γ, and the year by which to inspect it again.

T_γ is the further time that γ % of such cables survive. It follows from two probability distributions ("laws"): that of
the whole life, which is given or fitted to the owner's records, and that of the life already used.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...calc.arrays import Floats, Ints, Mask, floats
from ...calc.shared_inputs import MIN_POINTS_TO_INTERPOLATE, chebyshev_interpolate, distinct_rows
from ...inputs.problems import Caution
from ...inputs.schema import above
from ...inputs.table import group_rows_by_label
from ...words import Term
from ..core.base import Check, Context
from ..core.calendar_years import LOOK_AHEAD_YEARS, calendar_year
from ..core.named_groups import NamedGroups
from ..core.outcome import Flags, Outcome
from ..core.rows import CheckResults
from ..core.verdicts import TOLERANCE
from ..records.evidence import NEEDS_EVIDENCE, RECORDS_FAIL, extrapolated_pass_warnings, with_evidence_requests
from ..records.life_records import LifeRecordsSheet
from ..records.sheets import LIFE_RECORDS
from ..register.line_results import LineGrouping
from .sheets import SPEC

if TYPE_CHECKING:
    from ...calc.laws import Law
    from ..records.fits import LifeWorking

_ROWS_AT_ONCE = 20_000
# The scatter of a used life is taken to reach this many standard deviations above its mean.
_SCATTER_REACH = 3
# A normal law with a larger coefficient of variation reaches below zero, and hardly wears out.
_WEAR_OUT_CV = 1 / 3
_INPUTS = ("life_mean_years", "life_cv", "used_cv", "gamma_percent", "required_years")


@dataclass(frozen=True)
class ResidualWorking:
    """The intermediate values of one row's calculation, for the report and the sensitivity analysis.

    `life_native` and `used_native` are each law's own parameters, by symbol. `survival` is P(t), the probability of
    lasting a further time t, at `times`. `reached` is the probability of surviving the used life, and `outlasts` is
    that of surviving it and T_γ more.

    For a fitted law, `interval_at(used, gamma_percent)` returns the interval of T_γ for those inputs. `by_calendar`
    means that the law was fitted to dated records, which allows no usage share below 1.
    """

    life_law: str
    life_native: dict[str, float]
    used_law: str
    used_native: dict[str, float]
    age_years: float
    reached: float
    outlasts: float
    times: Floats
    survival: Floats
    interval_at: Callable[[Law | Floats, Floats], tuple[Floats, Floats]] | None = None
    by_calendar: bool = False


class ResidualLifeCheck(Check):
    """Checks that each cable's gamma-percent residual life is at least its `required_years`."""

    spec = SPEC
    helpers = (LIFE_RECORDS,)
    passes_below = False
    numeric_details = (
        "mean_years",
        "survival",
        "used_mean_years",
        "inspect_by_year",
        "first_failing_year",
        "evidence_item_count",
        "evidence_from_years",
        "evidence_to_years",
    )
    decisions: ClassVar = {"inspect_by_year": {}, "first_failing_year": {"": "not-soon"}}
    assumption_notes = ("before-records", "best-law", "cv-ignored", "extrapolated", "not-commissioned")
    warning_notes: ClassVar = {"fit-rejected": "records"}
    due_year = "first_failing_year"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        self._fits: list[LifeWorking] = []
        self._fit_index = np.full(table.size, -1)
        self._by_calendar = np.zeros(table.size, dtype=bool)
        if table.size:
            self._validate_laws()
        records = NamedGroups(context.book, LIFE_RECORDS)
        service = LifeRecordsSheet(context, records.table)
        for name, rows in records.link(table, "records"):
            self._fit_laws(records, service, name, rows)
        records.remark_unused()
        self._age = context.age_years(table["commissioned"])
        by_date = np.maximum(self._age, 0) * table["usage_share"]
        self._used = np.where(table.given("commissioned"), by_date, table["used_mean_years"])
        # A used life of zero cannot be random, so it is treated as fixed.
        self._used_law = np.where(self._used == 0, "fixed", table["used_law"])

    def _validate_laws(self) -> None:
        """Record a problem for each row whose laws lack a parameter or have an impossible one."""
        from ...calc.laws import DM_MAX_CV

        table = self.table
        life, used = table["life_law"], table["used_law"]
        table.refuse((life == "best") & ~table.given("records"), "life_law", "best-needs-records")
        table.require(
            table.given("life_mean_years") & ~np.isin(life, ["exponential", "best", ""]), "life_cv", "life_law"
        )
        needs_cv = ~np.isin(used, ["fixed", "exponential", ""])
        table.require(needs_cv, "used_cv", "used_law")
        table.refuse(needs_cv & (table["used_cv"] == 0), "used_cv", "out-of-range", found=0, range=above(0, 10))
        table.require(table["used_cv"] > 0, "used_law", "used_cv")
        for law, key in ((life, "life_cv"), (used, "used_cv")):
            table.refuse((law == "dm") & (table[key] >= DM_MAX_CV), key, "dm-cv", found=table[key])

    def _fit_laws(self, records: NamedGroups, service: LifeRecordsSheet, name: str, rows: Ints) -> None:
        """Fit each law that these rows name to the life records called `name`."""
        from ..records.fits import LifeRecordsFitter

        self.linked[rows] = service.digest(records.rows[name])
        if service.dated[records.rows[name]].any():
            # Dated records give calendar ages. A usage share below 1 would make a cable look younger against them.
            self._by_calendar[rows] = True
            share = self.table["usage_share"]
            self.table.refuse(rows[share[rows] < 1], "usage_share", "share-with-dates", found=share)
        study, earlier_fits = LifeRecordsFitter(records.spelling(name), service, records.rows[name]), len(self._fits)
        for law, law_rows in group_rows_by_label(self.table["life_law"][rows].tolist(), rows).items():
            if law and (working := study.fitted(self.context, law, self.table, law_rows)):
                self._fit_index[law_rows] = len(self._fits)
                self._fits.append(working)
        if fits := [working.ranking[0] for working in self._fits[earlier_fits:]]:
            service.warn_if_quiet(records.rows[name], min(fits, key=lambda fit: fit.aic).law)

    def _fit_for_row(self, row: int) -> LifeWorking | None:
        """Return the fit that a row uses, or None if its law is given by parameters."""
        return self._fits[self._fit_index[row]] if self._fit_index[row] >= 0 else None

    def _laws(self, rows: Ints, used_mean: Floats | None = None) -> tuple[Law, Law | Floats]:
        """Return the law of the life, and the law or fixed values of the used life, for rows that share both laws."""
        from ...calc.laws import LAWS

        table, first, used = self.table, rows[0], self._used[rows] if used_mean is None else used_mean
        if working := self._fit_for_row(first):
            life = working.ranking[0].law
        else:
            life = LAWS[table["life_law"][first]](table["life_mean_years"][rows], table["life_cv"][rows])
        return life, used if self._used_law[first] == "fixed" else LAWS[self._used_law[first]](
            used, table["used_cv"][rows]
        )

    def _groups_sharing_laws(self) -> Iterator[Ints]:
        """Yield the valid rows, in groups that share the life law, the used-life law and any fit."""
        rows = np.flatnonzero(~self.table.bad)
        for by_life in group_rows_by_label(self.table["life_law"][rows].tolist(), rows).values():
            for by_use in group_rows_by_label(self._used_law[by_life].tolist(), by_life).values():
                yield from group_rows_by_label(self._fit_index[by_use].tolist(), by_use).values()

    def compute(self) -> Iterator[Outcome]:
        table, done = self.table, 0
        for rows in self._groups_sharing_laws():
            # In a register most rows have the same inputs as another row, so each distinct row is solved once.
            distinct, place = distinct_rows(self._used[rows], *(table[key][rows] for key in _INPUTS))
            parts = []
            for part in np.array_split(rows[distinct], 1 + len(distinct) // _ROWS_AT_ONCE):
                parts.append(self._figures(part))
                done += len(part) * len(rows) // len(distinct)
                self.context.progress(SPEC.name, done / table.size)
            yield self._outcome(rows, {key: np.concatenate([part[key] for part in parts])[place] for key in parts[0]})

    def _solve(self, rows: Ints, used_mean: Floats) -> Floats:
        """Return T_γ, the mean residual life and the probability of surviving the required life.

        The rows must share both laws. `used_mean` has a mean used life for each row, or several for a single row.
        """
        from ...calc.residual_life import residual_life

        gamma, required = self.table["gamma_percent"][rows], self.table["required_years"][rows]
        solution = residual_life(*self._laws(rows, used_mean), gamma, required, self.context.workers)
        return floats([solution.gamma_life, solution.mean, solution.survival])

    def _solve_with_interpolation(
        self, solve: Callable[[Ints, Floats], Floats], figures: int, rows: Ints, used: Floats, smooth: bool
    ) -> Floats:
        """Return the `figures` that `solve` gives for distinct rows at their mean `used` lives.

        If `smooth`, a large family of rows that differ only in age lies on one smooth curve, so Chebyshev
        interpolation needs only a few exact solutions.
        """
        solutions, unsolved = np.empty((figures, len(rows))), np.ones(len(rows), dtype=bool)
        if smooth:
            _, family = distinct_rows(*(self.table[key][rows] for key in _INPUTS))
            for large in np.flatnonzero(np.bincount(family) >= MIN_POINTS_TO_INTERPOLATE).tolist():
                members = np.flatnonzero(family == large)
                members = members[np.argsort(used[members])]
                solutions[:, members] = chebyshev_interpolate(partial(solve, rows[members[:1]]), used[members])
                unsolved[members] = False
        if unsolved.any():
            solutions[:, unsolved] = solve(rows[unsolved], used[unsolved])
        return solutions

    def _figures(self, rows: Ints) -> dict[str, Floats]:
        """Return the value, the details and any interval of distinct rows that share both laws."""
        smooth = self._used_law[rows[0]] != "fixed"
        value, mean, survival = self._solve_with_interpolation(self._solve, 3, rows, self._used[rows], smooth)
        figures = {"value": value, "mean_years": mean, "survival": np.minimum(survival, 1.0)}
        if working := self._fit_for_row(rows[0]):
            from . import fitted_interval

            used, gamma = self._laws(rows)[1], self.table["gamma_percent"][rows]
            low, high = fitted_interval.residual_life_interval(working, used, gamma, self.context.workers)
            figures |= {"low": low, "high": high}
            figures |= fitted_interval.further_records_needed(
                working, used, gamma / 100, self.table["required_years"][rows], (value, low, high)
            )
        return figures

    def _outcome(self, rows: Ints, figures: dict[str, Floats]) -> Outcome:
        value = figures.pop("value")
        interval = (figures.pop("low"), figures.pop("high")) if "low" in figures else None
        assured = (interval[0] if interval else value) / self.table["usage_share"][rows]
        inspect_by = calendar_year(np.datetime64(self.context.as_of, "D"), assured)
        needs_evidence = np.isfinite(figures.get("evidence_item_count", np.nan))
        passes = self._suffices(rows, interval[0] if interval else value)
        years = {"inspect_by_year": inspect_by, "first_failing_year": self._first_failing_year(rows, passes)}
        return Outcome(
            rows=rows,
            value=value,
            limit=self.table["required_years"][rows],
            interval=interval,
            details=figures | {"used_mean_years": self._used[rows]} | years,
            notes=self._notes(rows)
            | self._doubts_of_a_pass(rows, passes)
            | {NEEDS_EVIDENCE: needs_evidence, RECORDS_FAIL: needs_evidence & self._fails_on_records_alone(rows)},
            working=self._working,
        )

    def _suffices(self, rows: Ints, assured_years: Floats) -> Mask:
        """Return a mask of the rows that pass if the low end of their T_γ is `assured_years`."""
        return np.asarray(self.table["required_years"][rows] <= assured_years * (1 + TOLERANCE))

    def _passes_with(self, rows: Ints, used_mean: Floats, used_law: str) -> Mask:
        """Return a mask of the rows that would pass with another used life. They must share the law of the life."""
        from ...calc.laws import LAWS
        from ...calc.residual_life import residual_life

        table, working = self.table, self._fit_for_row(rows[0])

        def assured(rows: Ints, mean: Floats) -> Floats:
            used = mean if used_law == "fixed" else LAWS[used_law](mean, table["used_cv"][rows])
            gamma, workers = table["gamma_percent"][rows], self.context.workers
            if working:
                from .fitted_interval import residual_life_interval

                return floats([residual_life_interval(working, used, np.broadcast_to(gamma, mean.shape), workers)[0]])
            return floats([residual_life(self._laws(rows)[0], used, gamma, workers=workers).gamma_life])

        distinct, place = distinct_rows(used_mean, *(table[key][rows] for key in _INPUTS))
        smooth = used_law != "fixed" and not working
        years = self._solve_with_interpolation(assured, 1, rows[distinct], used_mean[distinct], smooth)[0]
        return self._suffices(rows, years[place])

    def _first_failing_year(self, rows: Ints, passes: Mask) -> Floats:
        """Return the first year in which an audit on the same day would not pass each row; NaN beyond the look-ahead.

        Every year is tried, because under some laws T_γ falls with age and then rises again.
        """
        table, ahead = self.table, np.where(passes, np.nan, 0.0)
        places = np.flatnonzero(passes)
        for used_law, left in group_rows_by_label(table["used_law"][rows[places]].tolist(), places).items():
            for years in range(1, LOOK_AHEAD_YEARS + 1):
                waiting = rows[left]
                in_use = np.maximum(years + np.fmin(self._age[waiting], 0), 0)
                used = self._used[waiting] + in_use * table["usage_share"][waiting]
                if (aged := used > 0).any():
                    ahead[left[aged][~self._passes_with(waiting[aged], used[aged], used_law)]] = years
                    left = left[np.isnan(ahead[left])]
        return self.context.as_of.year + ahead

    def _doubts_of_a_pass(self, rows: Ints, passes: Mask) -> dict[str, Flags]:
        """Return the notes on rows that pass only by the scatter of the used life, or by the tail of the life's law."""
        from ...calc.laws import LAWS
        from ...calc.residual_life import residual_life

        table, used, used_law = self.table, self._used[rows], self._used_law[rows[0]]
        used_cv = 1.0 if used_law == "exponential" else table["used_cv"][rows]
        # If the age is unknown, the scatter is not known to stay within it.
        by_scatter = passes & (used_law != "fixed") & ~(used * (1 + _SCATTER_REACH * used_cv) <= self._age[rows])
        if by_scatter.any():
            by_scatter[by_scatter] = ~self._passes_with(rows[by_scatter], used[by_scatter], "fixed")
        life = self._laws(rows)[0]
        mean, cv = (np.broadcast_to(figure, used.shape) for figure in (life.mean, life.cv))
        if (by_tail := passes & (used > mean) & ~by_scatter).any():
            old, light_tail = rows[by_tail], LAWS["normal"](mean[by_tail], np.minimum(cv[by_tail], _WEAR_OUT_CV))
            # The used life is taken as fixed, or its scatter could hide what the tail does.
            solution = residual_life(light_tail, used[by_tail], table["gamma_percent"][old])
            by_tail[by_tail] = ~self._suffices(old, solution.gamma_life)
        return {"rests-on-scatter": by_scatter, "rests-on-heavy-tail": by_tail}

    def line_cautions(self, results: CheckResults) -> list[Caution]:
        """Warn of the lines that pass only by the scatter of the used life, or by the tail of the life's law."""
        return [
            *extrapolated_pass_warnings(results, "rests-on-scatter", "used_law"),
            *extrapolated_pass_warnings(results, "rests-on-heavy-tail", "life_law"),
        ]

    def _fails_on_records_alone(self, rows: Ints) -> Flags:
        """Return a mask of the rows that fail on the records alone, whatever the fitted law.

        For these rows, significantly too many items failed between the row's age and the end of its required life.
        No row is marked if there is no fit, or if the used life is random.
        """
        if not (working := self._fit_for_row(rows[0])) or self._used_law[rows[0]] != "fixed":
            return False
        hazard = working.bound.least_hazard(self._used[rows], self._used[rows] + self.table["required_years"][rows])
        return np.asarray(100 * np.exp(-hazard) < self.table["gamma_percent"][rows])

    def _notes(self, rows: Ints) -> dict[str, Flags]:
        table, used = self.table, self._used[rows]
        ignored = np.zeros(len(rows), dtype=bool)
        for part in ("life", "used"):
            law, cv = table[f"{part}_law"][rows], table[f"{part}_cv"][rows]
            ignored |= ((law == "exponential") & ~np.isnan(cv) & (cv != 1)) | ((law == "fixed") & (cv > 0))
        notes: dict[str, Flags] = {"cv-ignored": ignored, "not-commissioned": self._age[rows] < 0}
        if not (working := self._fit_for_row(rows[0])):
            return notes | {"past-mean-life": used > table["life_mean_years"][rows]}
        return notes | {
            "fitted": True,
            "best-law": table["life_law"][rows[0]] == "best",
            "fit-rejected": working.rejected,
            "better-law": working.better is not None,
            "past-mean-life": used > working.ranking[0].law.mean,
            "extrapolated": used + table["required_years"][rows] > working.records.age.max(),
            "before-records": used < working.records.entry.min(),
        }

    def of_lines(self, sections: CheckResults, lines: LineGrouping) -> CheckResults:
        return with_evidence_requests(super().of_lines(sections, lines))

    def cautions(self, results: CheckResults) -> list[Caution]:
        """Return the common warnings, and one if another law fits the records much better than the law named."""
        cautions = super().cautions(results)
        if "better-law" in results.notes:
            rows = results.notes["better-law"]
            working = self._fits[self._fit_index[rows.argmax()]]
            assert working.better is not None
            named, better = (Term(f"choice.law.{fit.name}") for fit in (working.ranking[0], working.better))
            cautions += self.table.caution(rows, "life_law", "better-law", named=named, better=better)
        return cautions

    def _working(self, row: int) -> ResidualWorking:
        from ...calc.laws import Law
        from ...calc.residual_life import residual_life

        table = self.table
        with np.errstate(all="ignore"):
            life, used = self._laws(np.array([row]))
            solve = partial(residual_life, life, used, table["gamma_percent"][row])
            solution = solve()
            mean, value = solution.mean.item(), solution.gamma_life.item()
            times = np.linspace(0, max(2.2 * mean, 1.3 * table["required_years"][row], 1.3 * value), 60)
            curve = solve(np.append(times, value))
        life_native, used_native = (
            {symbol: value.item() for symbol, value in law.native().items()} if isinstance(law, Law) else {}
            for law in (life, used)
        )
        if fitted := self._fit_for_row(row):
            from .fitted_interval import residual_life_interval
        reached = float(np.exp(curve.log_reached[-1]))
        return ResidualWorking(
            fitted.ranking[0].name if fitted else table["life_law"][row],
            life_native,
            str(self._used_law[row]),
            used_native,
            float(np.maximum(self._age[row], 0)),
            reached,
            reached * float(curve.survival[-1]),
            times,
            floats(curve.survival[:-1]),
            partial(residual_life_interval, fitted) if fitted else None,
            bool(self._by_calendar[row]),
        )


CHECK = ResidualLifeCheck
