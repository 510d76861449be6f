"""Check that the yearly probability of failure of each pressure-tunnel lining is within its limit."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...calc.arrays import Floats, floats
from ..core.base import Check, Context
from ..core.named_groups import NamedGroups
from ..core.outcome import Flags, Outcome
from ..core.verdicts import TOLERANCE
from .sheets import (
    DEFAULT_YEARLY_LIMIT,
    DESIGN_LIFE_YEARS,
    SPEC,
    WATER_LEVELS,
    sort_and_validate_levels,
    validate_sections,
    warn_of_implausible_sections,
)

if TYPE_CHECKING:
    from ...calc.tunnel import Estimate, Section, Simulation
    from .assessment import Assessment, AssessmentRule

_STRONGEST_USUAL_STEEL_MPA = 2000
_CHART_POINTS = 80


@dataclass(frozen=True)
class TunnelWorking:
    """The intermediate values of one section's calculation, for the report and the sensitivity analysis.

    The level, acceleration, pressure and stress are at typical values: the median of each load's lifetime maximum, the
    surge on load rejection, and the mean rock, concrete and overbreak. `precise` and `simulation` are the two estimates
    of the lifetime failure probability P_T, and `judged_estimate` is the one that decides the verdict. For the
    convergence chart, `running` holds the simulation's P_T and its interval's low and high ends after each number of
    `trials`.
    """

    section: Section
    level_m: float
    acceleration_ms2: float
    pressure_mpa: float
    stress_mpa: float
    precise: Estimate
    judged_estimate: Estimate
    simulation: Simulation | None
    lifetime_limit: float
    trials: Floats
    running: Floats


def _working(section: Section, assessment: Assessment) -> TunnelWorking:
    """Collect a section's intermediate values."""
    from ...calc.tunnel import clopper_pearson

    median = section.rarity(floats(math.log(0.5)))
    level = float(section.water.at(median))
    acceleration = float(section.seismic.at(median)) if section.seismic else 0.0
    pressure = float(section.pressure(section.surge_rejection_mpa, level, acceleration))
    trials, running = np.empty(0), np.empty((3, 0))
    if simulation := assessment.simulation:
        shown = np.unique(np.linspace(0, len(simulation.trials_so_far) - 1, _CHART_POINTS).round().astype(int))
        trials, failures = floats(simulation.trials_so_far[shown]), simulation.failures_so_far[shown]
        running = np.array([failures / trials, *clopper_pearson(failures, trials)])
    return TunnelWorking(
        section=section,
        level_m=level,
        acceleration_ms2=acceleration,
        pressure_mpa=pressure,
        stress_mpa=float(section.stress(pressure, section.rock.mean, section.concrete.mean, section.overbreak.mean)),
        precise=assessment.precise,
        judged_estimate=assessment.judged_estimate,
        simulation=simulation,
        lifetime_limit=assessment.lifetime_limit,
        trials=trials,
        running=running,
    )


def _estimate_notes(assessment: Assessment) -> dict[str, Flags]:
    """Return the notes on how far the estimates can be relied on."""
    return {
        "methods-disagree": assessment.disagree,
        "no-failures-seen": assessment.on_simulation
        and assessment.simulation is not None
        and not assessment.simulation.failures,
        "imprecise": assessment.imprecise,
        "imprecise-unconfirmed": assessment.unconfirmed,
    }


class TunnelLiningCheck(Check):
    """The check that compares each section's yearly probability of failure with its `limit`."""

    spec = SPEC
    helpers = (WATER_LEVELS,)
    passes_below = True
    numeric_details = (
        "lifetime_probability",
        "design_life_years",
        "trials",
        "failures",
        "required_rebar_area_mm2_m",
        "first_year_probability",
    )
    other_details = ("required_bars", "importance")
    decisions: ClassVar = {"required_rebar_area_mm2_m": {"no-rebar-passes": "none-passes"}, "required_bars": {}}
    assumption_notes = ("class-limit-assumed", "far-levels", "loose-limit", "no-seismic", "unusual-steel")
    warning_notes: ClassVar = {"loose-limit": "limit", "far-levels": "levels", "first-year-over": "class"}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        validate_sections(table)
        groups = NamedGroups(context.book, WATER_LEVELS)
        sort_and_validate_levels(groups)
        self._levels: dict[int, tuple[tuple[float, ...], ...]] = {}
        for name, rows in groups.link(table, "levels"):
            curve = tuple(tuple(groups.table[key][groups.rows[name]].tolist()) for key in ("level_m", "exceedance"))
            self._levels |= dict.fromkeys(rows.tolist(), curve)
            self.linked[rows] = groups.digest(name)
            axis = table["axis_level_m"]
            table.refuse(
                rows[axis[rows] >= curve[0][0]],
                "axis_level_m",
                "must-be-below",
                found=axis,
                other=groups.table.name("level_m"),
                bound=curve[0][0],
            )
        groups.remark_unused()
        lowest_level = table["water_level_m"].copy()
        lowest_level[list(self._levels)] = [levels[0] for levels, _ in self._levels.values()]
        warn_of_implausible_sections(table, lowest_level)

    def _section(self, row: int) -> Section:
        """Build the `Section` that a row of the sheet describes."""
        from ...calc.tunnel import NormalVariable, Section, Seismic, WaterLevel

        table = self.table
        cell = {column.key: float(table[column.key][row]) for column in SPEC.columns if column.is_numeric}
        seismic = None
        if table.given("seismic_shape")[row]:
            seismic = Seismic(cell["seismic_scale_ms2"], cell["seismic_shape"])
        elif table.given("seismic_500_ms2")[row]:
            seismic = Seismic.from_return_periods(cell["seismic_500_ms2"], cell["seismic_5000_ms2"])
        return Section(
            cell["inner_radius_m"],
            cell["outer_radius_m"],
            cell["rebar_radius_m"],
            cell["rebar_area_mm2_m"],
            cell["axis_level_m"],
            WaterLevel(*self._levels.get(row, ((cell["water_level_m"],), (1.0,)))),
            cell["surge_normal_mpa"],
            cell["surge_rejection_mpa"],
            NormalVariable(cell["rock_mean_mpa"], cell["rock_sd_mpa"]),
            NormalVariable(cell["concrete_mean_mpa"], cell["concrete_sd_mpa"]),
            NormalVariable(cell["steel_mean_mpa"], cell["steel_sd_mpa"]),
            NormalVariable(cell["overbreak_mean_m"], cell["overbreak_sd_m"]),
            seismic,
            cell["rejection_probability"],
            cell["steel_modulus_mpa"],
            cell["stiffening"],
            DESIGN_LIFE_YEARS[table["class"][row]],
        )

    def compute(self) -> Iterator[Outcome]:
        rows = np.flatnonzero(~self.table.bad).tolist()

        def progress(done: int, share: float) -> None:
            self.context.progress(SPEC.name, (done + share) / len(rows))

        for done, row in enumerate(rows):
            yield self._outcome(row, partial(progress, done))

    def _rule(self, row: int, years: int) -> AssessmentRule:
        """Return the settings by which a row is judged, with its yearly limit converted to a life of `years`."""
        from .assessment import AssessmentRule

        table = self.table
        return AssessmentRule(
            lifetime_limit=-math.expm1(years * math.log1p(-table["limit"][row])),
            trials=int(table["trials"][row]),
            on_simulation=table["method"][row] == "monte-carlo",
            seed=self.context.seed,
            workers=self.context.workers,
        )

    def _outcome(self, row: int, progress: Callable[[float], None]) -> Outcome:
        from ...calc.tunnel import bars_for, yearly_probability
        from ...calc.tunnel_precise import precise, risk_shares
        from .assessment import depends_on_extrapolated_levels, least_passing_rebar_area

        section, limit = self._section(row), self.table["limit"][row]
        rule = self._rule(row, section.years)
        assessment = rule.assess(section, lambda share: progress(share / 2))
        judged = assessment.judged_estimate
        value, low, high = yearly_probability([judged.probability, judged.low, judged.high], section.years)

        notes = self._input_notes(row) | _estimate_notes(assessment)
        notes["far-levels"] = assessment.passes and depends_on_extrapolated_levels(section, limit, rule)
        details: dict[str, Any] = {
            "lifetime_probability": judged.probability,
            "first_year_probability": precise(replace(section, years=1), rule.seed).probability,
            "design_life_years": section.years,
            "trials": rule.trials,
            "failures": assessment.simulation.failures if assessment.simulation else np.nan,
            "importance": risk_shares(section),
        }
        notes["first-year-over"] = assessment.passes and details["first_year_probability"] > limit * (1 + TOLERANCE)
        if (area := least_passing_rebar_area(section, assessment, rule)) is None:
            notes["no-rebar-passes"] = True
        else:
            details["required_rebar_area_mm2_m"] = area
            if bars := bars_for(area):
                details["required_bars"] = dict(zip(("rings", "diameter_mm", "spacing_mm"), bars, strict=True))
        progress(1.0)
        return Outcome(
            rows=np.array([row]),
            value=value,
            limit=limit,
            interval=(low, high),
            details=details,
            notes=notes,
            doubted=assessment.unconfirmed,
            conflicted=assessment.disagree,
            working=lambda _: _working(section, assessment),
        )

    def _input_notes(self, row: int) -> dict[str, Flags]:
        """Return the notes on a row's inputs: no seismic load, an assumed or relaxed limit, or very strong steel."""
        table = self.table
        return {
            "no-seismic": not table.given("seismic_shape")[row] and not table.given("seismic_500_ms2")[row],
            "class-limit-assumed": table["class"][row] != "CC3" and not table.given("limit")[row],
            "loose-limit": table["limit"][row] > DEFAULT_YEARLY_LIMIT * (1 + TOLERANCE),
            "unusual-steel": table["steel_mean_mpa"][row] > _STRONGEST_USUAL_STEEL_MPA,
        }


CHECK = TunnelLiningCheck
