"""The yearly probability that the lining of a pressure tunnel fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...calc.arrays import Floats, floats
from ..core.base import Check, Context
from ..core.named_groups import Groups
from ..core.outcome import Flags, Outcome
from ..core.verdicts import TOLERANCE
from .sheets import DESIGN_LIFE_YEARS, LIMIT, SPEC, WATER_LEVELS, check_levels, check_sections, warn_of_slips

if TYPE_CHECKING:
    from ...calc.tunnel import Estimate, Section, Simulation
    from .assessment import Assessment, Rule

_STRONGEST_USUAL_STEEL_MPA = 2000
_CHART_POINTS = 80


@dataclass(frozen=True)
class TunnelWorking:
    """The limit state at typical values, both estimates of P_T, and the simulation's running P_T, low and high."""

    section: Section
    level_m: float
    acceleration_ms2: float
    pressure_mpa: float
    stress_mpa: float
    precise: Estimate
    judged: Estimate
    simulation: Simulation | None
    lifetime_limit: float
    trials: Floats
    running: Floats


def _working(section: Section, found: Assessment) -> TunnelWorking:
    from ...calc.tunnel import clopper_pearson

    median = section.rarity(floats(math.log(0.5)))
    level = float(section.water.at(median))
    acceleration = float(section.seismic.at(median)) if section.seismic else 0.0
    pressure = float(section.pressure(section.surge_rejection_mpa, level, acceleration))
    trials, running = np.empty(0), np.empty((3, 0))
    if simulation := found.simulation:
        shown = np.unique(np.linspace(0, len(simulation.trials_so_far) - 1, _CHART_POINTS).round().astype(int))
        trials, failures = floats(simulation.trials_so_far[shown]), simulation.failures_so_far[shown]
        running = np.array([failures / trials, *clopper_pearson(failures, trials)])
    return TunnelWorking(
        section=section,
        level_m=level,
        acceleration_ms2=acceleration,
        pressure_mpa=pressure,
        stress_mpa=float(section.stress(pressure, section.rock.mean, section.concrete.mean, section.overbreak.mean)),
        precise=found.precise,
        judged=found.judged,
        simulation=simulation,
        lifetime_limit=found.lifetime_limit,
        trials=trials,
        running=running,
    )


def _estimate_notes(found: Assessment) -> dict[str, Flags]:
    return {
        "methods-disagree": found.disagree,
        "no-failures-seen": found.on_simulation and found.simulation is not None and not found.simulation.failures,
        "imprecise": found.imprecise,
        "imprecise-unconfirmed": found.unconfirmed,
    }


class TunnelLining(Check):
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
    warning_notes: ClassVar = {"loose-limit": "limit", "far-levels": "levels"}

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        check_sections(table)
        groups = Groups(context.book, WATER_LEVELS)
        check_levels(groups)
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
        warn_of_slips(table, lowest_level)

    def _section(self, row: int) -> Section:
        from ...calc.tunnel import Normal, Section, Seismic, WaterLevel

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
            Normal(cell["rock_mean_mpa"], cell["rock_sd_mpa"]),
            Normal(cell["concrete_mean_mpa"], cell["concrete_sd_mpa"]),
            Normal(cell["steel_mean_mpa"], cell["steel_sd_mpa"]),
            Normal(cell["overbreak_mean_m"], cell["overbreak_sd_m"]),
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

    def _rule(self, row: int, years: int) -> Rule:
        from .assessment import Rule

        table = self.table
        return Rule(
            lifetime_limit=-math.expm1(years * math.log1p(-table["limit"][row])),
            trials=int(table["trials"][row]),
            on_simulation=table["method"][row] == "monte-carlo",
            seed=self.context.seed,
            workers=self.context.workers,
        )

    def _outcome(self, row: int, progress: Callable[[float], None]) -> Outcome:
        from ...calc.tunnel import bars_for, yearly_probability
        from ...calc.tunnel_precise import precise, risk_shares
        from .assessment import leans_on_far_levels, least_rebar

        section, limit = self._section(row), self.table["limit"][row]
        rule = self._rule(row, section.years)
        found = rule.assess(section, lambda share: progress(share / 2))
        judged = found.judged
        value, low, high = yearly_probability([judged.probability, judged.low, judged.high], section.years)

        notes = self._input_notes(row) | _estimate_notes(found)
        notes["far-levels"] = found.passes and leans_on_far_levels(section, limit, rule)
        details: dict[str, Any] = {
            "lifetime_probability": judged.probability,
            "first_year_probability": precise(replace(section, years=1), rule.seed).probability,
            "design_life_years": section.years,
            "trials": rule.trials,
            "failures": found.simulation.failures if found.simulation else np.nan,
            "importance": risk_shares(section),
        }
        if (area := least_rebar(section, found, rule)) is None:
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
            doubted=found.unconfirmed,
            conflicted=found.disagree,
            working=lambda _: _working(section, found),
        )

    def _input_notes(self, row: int) -> dict[str, Flags]:
        table = self.table
        return {
            "no-seismic": not table.given("seismic_shape")[row] and not table.given("seismic_500_ms2")[row],
            "class-limit-assumed": table["class"][row] != "CC3" and not table.given("limit")[row],
            "loose-limit": table["limit"][row] > LIMIT * (1 + TOLERANCE),
            "unusual-steel": table["steel_mean_mpa"][row] > _STRONGEST_USUAL_STEEL_MPA,
        }


CHECK = TunnelLining
