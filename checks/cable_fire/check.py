"""Compute each cable's yearly probability of a fire, Q, and the changes that would make it pass.

Q is the fault rate times the length times four conditional probabilities (the "factors"). A cable is judged in its
worst year of service, from the present one to the end of its design life.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, ClassVar

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Array, Floats, Ints
from ...inputs.problems import Caution
from ...inputs.table import group_rows_by_label
from ..core.base import Check, Context
from ..core.calendar_years import LOOK_AHEAD_YEARS
from ..core.named_groups import NamedGroups, digest
from ..core.outcome import Flags, Outcome
from ..core.rows import CheckResults
from ..core.verdicts import INCONCLUSIVE, NOT_CHECKED, PASS, TOLERANCE
from ..records.evidence import (
    NEEDS_EVIDENCE,
    RECORDS_FAIL,
    extrapolated_pass_warnings,
    interval_spans_limit,
    with_evidence_requests,
)
from ..records.sheets import FAULT_JOURNAL, FAULT_RECORDS
from ..register.line_results import LineGrouping
from ..register.service_years import service_years_of
from ..system_reliability.sheets import SPEC as SYSTEMS
from .fault_rates import fault_rate_curves
from .line_totals import sum_over_sections
from .rate_curve import FaultRateCurve
from .sheets import FACTORS, LIMIT, SPEC
from .warnings import (
    blank_factor_warnings,
    far_extrapolation_warnings,
    short_mission_warnings,
)

if TYPE_CHECKING:
    from ...calc.excess_faults import Excess

_YEARS_CHARTED_AHEAD = 20
_EVIDENCE_KEYS = ("evidence_km_years", "evidence_service_year", "evidence_last_service_year")


@dataclass(frozen=True)
class CableWorking:
    """The intermediate values of one cable's calculation, for the report and the sensitivity analysis.

    The first four fields are those of `RateDerivation`, for the year judged. `by_year` has a column for each year of
    service in `years`, and three rows: Q, and the low and high ends of its interval. `excess` is the one that
    raised a fitted rate, if any.
    """

    source: str
    base_rate: float
    base_year: float
    exponent: float
    years: Floats
    by_year: Floats
    excess: "Excess | None" = None


def _worst_years(curve: Floats, present: Ints, last: Ints) -> tuple[Floats, Ints]:
    """Return the highest rate, low end and high end from each row's present year to its last, and that rate's year."""
    highest, year = np.empty((3, len(present))), np.empty_like(present)
    for start in np.unique(present).tolist():
        rows = np.flatnonzero(present == start)
        peaks = np.maximum.accumulate(curve[:, start - 1 :], axis=1)
        highest[:, rows] = peaks[:, last[rows] - start]
        year[rows] = start + np.searchsorted(peaks[0], highest[0, rows])
    return highest, year


def _years_until_failure(rates: Floats, present: Ints, allowed: Floats) -> Floats:
    """Return the years until the rate first exceeds what each row allows, or infinity if not within the look-ahead."""
    ahead = np.empty(len(present))
    for start in np.unique(present).tolist():
        rows = present == start
        peaks = np.maximum.accumulate(rates[start - 1 : start + LOOK_AHEAD_YEARS + 1])
        steps = np.searchsorted(peaks, allowed[rows], side="right")
        ahead[rows] = np.where(steps < len(peaks), steps, np.inf)
    return ahead


class CableFireCheck(Check):
    """Checks that each cable's yearly probability of a fire does not exceed its limit."""

    spec = SPEC
    helpers = (FAULT_RECORDS, FAULT_JOURNAL)
    after = (SYSTEMS.name,)
    passes_below = True
    numeric_details = (
        "service_year",
        "present_service_year",
        "fault_rate",
        "short_circuit",
        "fixed_rate_value",
        "max_p_protection",
        "max_length_m",
        "first_failing_year",
        "max_factor_product",
        "protection_failure",
        *_EVIDENCE_KEYS,
    )
    decisions: ClassVar = {"max_p_protection": {}, "max_length_m": {}, "first_failing_year": {"": "not-soon"}}
    assumption_notes = (
        "before-records",
        "constant-rate",
        "design-life-past",
        "extrapolated",
        "factor-blank",
        "fixed-rate",
        "from-journal",
        "loose-limit",
        "no-faults",
        "not-commissioned",
        "own-rate",
        "zero-in-table",
        "in-sections",
        "modelled-protection",
        "parallel",
    )
    warning_notes: ClassVar = {"loose-limit": "limit", "fit-rejected": "records"}
    due_year = "first_failing_year"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        self._rates = fault_rate_curves(context, table)
        for rates in self._rates:
            self.linked[rates.rows] = rates.digest
        self._service = service_years_of(table, context.as_of)
        self._own_rate = np.where(table.given("fault_rate"), table["fault_rate"], 1.0)
        self._length = table["length_m"] * table["parallel"]
        self._factors = {key: table[key].copy() for key in FACTORS}
        self._systems = NamedGroups(context.book, SYSTEMS)
        self._rows_by_protection = (
            self._systems.link(table, "protection_system") if table.given("protection_system").any() else []
        )
        self._protection_inconclusive = np.zeros(table.size, dtype=bool)
        # The upper bound of each row's Q if each year of a fault log is used alone, without pooling it with others.
        self._unpooled_high_q = np.zeros(table.size)

    def _apply_modelled_protection(self) -> None:
        """Set `p_protection` to 1 − the judged reliability, for the rows that name a `protection_system`."""
        for name, rows in self._rows_by_protection:
            systems, system = self.context.results[SYSTEMS.name], self._systems.rows[name][0]
            # Computing from the utilisation keeps digits that 1 − reliability would lose.
            self._factors["p_protection"][rows] = min(systems.utilisation[system] * (1 - systems.limit[system]), 1.0)
            self._protection_inconclusive[rows] = systems.grades[system] == INCONCLUSIVE
            self.table.bad[rows] |= systems.grades[system] == NOT_CHECKED
            scheme = self._systems.digest(name), systems.linked[system]
            self.linked[rows] = [digest(own, *scheme) for own in self.linked[rows].tolist()]

    def compute(self) -> Iterator[Outcome]:
        self._apply_modelled_protection()
        for rates in self._rates:
            if len(rows := self.sound(rates.rows)):
                yield self._outcome(rates, rows)

    def _outcome(self, rates: FaultRateCurve, rows: Ints) -> Outcome:
        """Return the outcome of rows that share one fault rate curve."""
        table = self.table
        present, last = self._service.present[rows].astype(int), self._service.last[rows].astype(int)
        length, limit = self._length[rows], table["limit"][rows]
        factors = [self._factors[key][rows] for key in FACTORS]
        protection = self._factors["p_protection"][rows]

        curve = rates.curve(np.arange(1.0, max(last.max(), present.max() + LOOK_AHEAD_YEARS + 1) + 1))
        highest, year = _worst_years(curve, present, last)
        rate, _, high_rate = highest * self._own_rate[rows]
        q, low, high = calc.fire_probability(highest * self._own_rate[rows], length, *factors)

        # Q is proportional to the length and to each factor, so any one of them may be multiplied by `headroom`.
        allowed_rate = limit / (length * np.prod(factors, axis=0))
        headroom = allowed_rate / high_rate
        ahead = _years_until_failure(curve[2], present, allowed_rate * (1 + TOLERANCE) / self._own_rate[rows])
        needs_evidence = interval_spans_limit(low / limit, high / limit) & (rates.fit is not None)
        exceeded = needs_evidence & (rates.fit is not None and rates.records_exceed(present, last, allowed_rate))
        evidence = self._evidence_needed(rates, rows, np.arange(len(rows)), np.where(needs_evidence, limit, np.nan))
        needs_evidence &= ~np.isnan(evidence[0])
        self._unpooled_high_q[rows] = high
        if rates.fit is not None:
            self._unpooled_high_q[rows] = calc.fire_probability(
                rates.unpooled_upper_bound(present, last), length, *factors
            )
        return Outcome(
            rows=rows,
            # A product of tiny factors can underflow to zero, which must not count as a result.
            value=np.where(q == 0, np.nan, q),
            limit=limit,
            interval=(low, high) if rates.source == "fitted" else None,
            details={
                "service_year": year,
                "present_service_year": present,
                "fault_rate": rate,
                "short_circuit": rate * length,
                "fixed_rate_value": calc.fire_probability(calc.FIXED_RATE, length, *factors),
                "max_p_protection": np.minimum(headroom * protection, 1.0),
                "max_length_m": headroom * table["length_m"][rows],
                "max_factor_product": limit / (high_rate * length),
                "protection_failure": np.where(table.given("protection_system")[rows], protection, np.nan),
                "first_failing_year": self._calendar_year(rows, ahead),
                **dict(zip(_EVIDENCE_KEYS, evidence, strict=True)),
            },
            notes=rates.notes(year, present)
            | self._notes(rows)
            | {NEEDS_EVIDENCE: needs_evidence, RECORDS_FAIL: exceeded},
            doubted=self._protection_inconclusive[rows],
            working=partial(self._working, rates),
        )

    def _evidence_needed(self, rates: FaultRateCurve, rows: Ints, line: Ints, allowed_q: Floats) -> Floats:
        """Return the `_EVIDENCE_KEYS` of each line whose `rows`, which use the log of `rates`, may have `allowed_q`."""
        if rates.fit is None:
            return np.full((len(_EVIDENCE_KEYS), len(allowed_q)), np.nan)
        from .evidence_needed import LoggedSections, km_years_needed

        growth = np.zeros(self.table.size)
        for curve in (curve for curve in self._rates if curve.fit is rates.fit):
            growth[curve.rows] = calc.growth_exponent(curve.insulation)
        present, last = (years[rows].astype(int) for years in (self._service.present, self._service.last))
        q_per_rate = self._length[rows] * np.prod([factor[rows] for factor in self._factors.values()], axis=0)
        return km_years_needed(rates.fit, LoggedSections(line, present, last, growth[rows], q_per_rate), allowed_q)

    def _evidence_of_lines(
        self, sections: CheckResults, lines: LineGrouping, line_results: CheckResults
    ) -> dict[str, Floats]:
        """Return the further records that each inconclusive line needs, in the log of its least certain section.

        A line can be inconclusive even though each of its sections passes.
        """
        chosen = lines.first_by(-np.nan_to_num(sections.high - sections.low, nan=-1))
        wanted = np.array([sections.details[key][chosen] for key in _EVIDENCE_KEYS])
        highest_q = np.where(sections.estimated, sections.high, sections.value)
        for rates in {id(curve.fit): curve for curve in self._rates if curve.fit}.values():
            in_log = np.zeros(self.table.size, dtype=bool)
            in_log[np.concatenate([curve.rows for curve in self._rates if curve.fit is rates.fit])] = True
            asks = lines.has_sections & in_log[chosen] & (line_results.grades == INCONCLUSIVE)
            allowed_q = line_results.limit - lines.reduced(np.add, np.where(in_log, 0, highest_q))
            rows = np.flatnonzero(in_log)
            found = self._evidence_needed(rates, rows, lines.of_row[rows], np.where(asks, allowed_q, np.nan))
            wanted[:, asks] = found[:, asks]
        return dict(zip(_EVIDENCE_KEYS, wanted, strict=True))

    def _calendar_year(self, rows: Ints, ahead: Floats) -> Floats:
        """Return the calendar year in which the year of service `ahead` years on begins; NaN beyond the look-ahead."""
        audit_year, service = self.context.as_of.year, self._service
        years = np.where(ahead == 0, audit_year, service.first_year[rows] + service.present[rows] + ahead - 1)
        return np.where(years <= audit_year + LOOK_AHEAD_YEARS, years, np.nan)

    def _notes(self, rows: Ints) -> dict[str, Flags]:
        table, present = self.table, self._service.present[rows]
        return {
            "not-commissioned": self._service.not_commissioned[rows],
            "factor-blank": np.any([table.open_to(key)[rows] for key in FACTORS], axis=0),
            "modelled-protection": table.given("protection_system")[rows],
            "protection-unsettled": self._protection_inconclusive[rows],
            "parallel": table["parallel"][rows] > 1,
            "design-life": table["design_life_years"][rows] >= present,
            "design-life-past": table["design_life_years"][rows] < present,
            "loose-limit": table["limit"][rows] > LIMIT * (1 + TOLERANCE),
        }

    def of_lines(self, sections: CheckResults, lines: LineGrouping) -> CheckResults:
        """Return one result for each line, whose Q is the sum of its sections' Q."""
        service, scale = self._service, self._own_rate * self._length * np.prod(list(self._factors.values()), axis=0)
        peaks = []
        for rates in self._rates:
            rows = self.sound(rates.rows)
            rows = rows[lines.has_sections[lines.of_row[rows]]]
            for present, group in (
                group_rows_by_label(service.present[rows].astype(int).tolist(), rows).items() if len(rows) else ()
            ):
                years = np.arange(present, present + LOOK_AHEAD_YEARS + 2.0)
                peaks.append((group, np.maximum.accumulate(rates.curve(years)[2])))

        def highest_q_by(year: int) -> Floats:
            """Return each section's highest upper bound of Q, up to the year of service that begins in `year`."""
            q, ahead = np.zeros(self.table.size), year - service.first_year + 1 - service.present
            for group, peak in peaks:
                q[group] = peak[np.clip(ahead[group], 0, len(peak) - 1).astype(int)] * scale[group]
            return q

        line_results = sum_over_sections(sections, lines, highest_q_by, self.context.as_of.year)
        return with_evidence_requests(line_results, self._evidence_of_lines(sections, lines, line_results))

    def line_cautions(self, results: CheckResults) -> list[Caution]:
        return [
            *blank_factor_warnings(results),
            *short_mission_warnings(results, self.context.results.get(SYSTEMS.name)),
            *far_extrapolation_warnings(results),
            *extrapolated_pass_warnings(results, "far-from-records", "records"),
            *self._pooled_pass_warnings(results),
        ]

    def _pooled_pass_warnings(self, results: CheckResults) -> list[Caution]:
        """Warn of passes that hold only because other years of the fault log were pooled with those judged.

        Pooling could hide a sudden rise in the fault rate at the age judged.
        """
        sections = results.by_section
        unpooled_q = np.bincount(results.per_section(np.arange(len(results.grades))), self._unpooled_high_q)
        needs_pooling = results.per_section((results.grades == PASS) & (unpooled_q > results.limit * (1 + TOLERANCE)))
        rows = (
            needs_pooling
            & (self._unpooled_high_q > sections.high)
            & np.logical_not(sections.notes.get("far-from-records", False))
        )
        return self.table.caution(rows, "records", "leans-on-other-ages", found=self.table["records"])

    def totals(self, value: Floats, details: Mapping[str, Array]) -> dict[str, float]:
        """Return the sum of Q over the register, by the rates used and by the older fixed rate."""
        return {"value": float(np.nansum(value)), "fixed_rate_value": float(np.nansum(details["fixed_rate_value"]))}

    def _working(self, rates: FaultRateCurve, row: int) -> CableWorking:
        present, last = int(self._service.present[row]), int(self._service.last[row])
        years = np.arange(1.0, max(last, present + _YEARS_CHARTED_AHEAD) + 1)
        curve = rates.curve(years) * self._own_rate[row]
        by_year = calc.fire_probability(curve, self._length[row], *(self._factors[key][row] for key in FACTORS))
        derivation = rates.derivation(float(present + curve[0, present - 1 : last].argmax()), curve[0])
        return CableWorking(
            derivation.source,
            derivation.base_rate,
            derivation.base_year,
            derivation.exponent,
            years,
            by_year,
            rates.excess,
        )


CHECK = CableFireCheck
