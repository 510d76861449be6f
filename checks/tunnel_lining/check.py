"""The yearly probability that the lining of a pressure tunnel fails."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from ...calc.arrays import Floats, floats
from ..base import Check, Context
from ..links import Groups
from ..outcome import Flags, Outcome
from ..verdicts import TOLERANCE
from .sheets import DESIGN_LIFE_YEARS, LIMIT, SPEC, WATER_LEVELS, check_levels, check_sections

if TYPE_CHECKING:
    from ...calc.tunnel import Estimate, Section, Simulation

CHANCE_OF_DISAGREEMENT = 1e-6
AREA_STEP_MM2_M = 10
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


def _least_passing(passes: Callable[[int], bool], start: int, most: int) -> int | None:
    """The least whole number from 1 to `most` that passes, searched in widening steps from `start`."""
    step, good, bad = max(1, start // 16), start, start
    if passes(start):
        while (bad := max(good - step, 0)) and passes(bad):
            good, step = bad, 2 * step
    else:
        while not passes(good := min(bad + step, most)):
            if good == most:
                return None
            bad, step = good, 3 * step
    while good - bad > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good


class TunnelLining(Check):
    spec = SPEC
    helpers = (WATER_LEVELS,)
    passes_below = True
    numeric_details = ("lifetime_probability", "design_life_years", "trials", "failures", "required_rebar_area_mm2_m")
    other_details = ("required_bars", "importance")
    decisions: ClassVar = {"required_rebar_area_mm2_m": {"no-rebar-passes": "none-passes"}, "required_bars": {}}
    assumption_notes = ("class-limit-assumed", "loose-limit", "no-seismic", "unusual-steel")
    warning_notes: ClassVar = {"loose-limit": "limit"}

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

    def _outcome(self, row: int, progress: Callable[[float], None]) -> Outcome:
        from ...calc.tunnel import agreement, bars_for, monte_carlo, yearly_probability
        from ...calc.tunnel_precise import precise, risk_shares

        table, context = self.table, self.context
        section, trials = self._section(row), int(table["trials"][row])
        on_simulation = table["method"][row] == "monte-carlo"
        notes = self._input_notes(row)

        estimate = judged = precise(section, context.seed)
        simulation = None
        if trials:
            simulation = monte_carlo(section, trials, context.seed, context.workers, lambda share: progress(share / 2))
            notes["methods-disagree"] = agreement(simulation, estimate) < CHANCE_OF_DISAGREEMENT
        if simulation and on_simulation:
            judged = simulation.estimate
            if not simulation.failures:
                judged = replace(judged, probability=judged.high)
                notes["no-failures-seen"] = True
        else:
            notes["imprecise"] = estimate.high - estimate.probability > 0.0101 * max(estimate.probability, 1e-12)
        value, low, high = yearly_probability([judged.probability, judged.low, judged.high], section.years)

        details: dict[str, Any] = {
            "lifetime_probability": judged.probability,
            "design_life_years": section.years,
            "trials": trials,
            "failures": simulation.failures if simulation else np.nan,
            "importance": risk_shares(section),
        }
        if (area := self._least_rebar(row, section, trials if on_simulation else 0)) is None:
            notes["no-rebar-passes"] = True
        else:
            details["required_rebar_area_mm2_m"] = area
            if bars := bars_for(area):
                details["required_bars"] = dict(zip(("rings", "diameter_mm", "spacing_mm"), bars, strict=True))
        working = self._working(row, section, estimate, judged, simulation)
        progress(1.0)
        return Outcome(
            rows=np.array([row]),
            value=value,
            limit=table["limit"][row],
            interval=(low, high),
            details=details,
            notes=notes,
            conflicted=notes.get("methods-disagree", False),
            working=lambda _: working,
        )

    def _input_notes(self, row: int) -> dict[str, Flags]:
        table = self.table
        return {
            "no-seismic": not table.given("seismic_shape")[row] and not table.given("seismic_500_ms2")[row],
            "class-limit-assumed": table["class"][row] != "CC3" and not table.given("limit")[row],
            "loose-limit": table["limit"][row] > LIMIT * (1 + TOLERANCE),
            "unusual-steel": table["steel_mean_mpa"][row] > _STRONGEST_USUAL_STEEL_MPA,
        }

    def _least_rebar(self, row: int, section: Section, trials: int) -> int | None:
        """Judged just as the row would be with that area: by the simulation if there are `trials`."""
        from ...calc.tunnel import monte_carlo, yearly_probability
        from ...calc.tunnel_precise import precise

        seed, workers = self.context.seed, self.context.workers

        def search(estimate: Callable[[Section], Estimate], start: int) -> int | None:
            def passes(steps: int) -> bool:
                high = estimate(replace(section, rebar_area_mm2_m=float(steps * AREA_STEP_MM2_M))).high
                return bool(yearly_probability(high, section.years) <= self.table["limit"][row])

            most = math.ceil(section.wall_m * 1e6 / AREA_STEP_MM2_M) - 2
            return _least_passing(passes, min(max(start, 1), most), most) if most > 0 else None

        steps = search(lambda changed: precise(changed, seed), round(section.rebar_area_mm2_m / AREA_STEP_MM2_M))
        if trials and steps:
            steps = search(lambda changed: monte_carlo(changed, trials, seed, workers).estimate, steps)
        return steps and steps * AREA_STEP_MM2_M

    def _working(
        self, row: int, section: Section, estimate: Estimate, judged: Estimate, simulation: Simulation | None
    ) -> TunnelWorking:
        from ...calc.tunnel import clopper_pearson

        median = section.rarity(floats(math.log(0.5)))
        level = float(section.water.at(median))
        acceleration = float(section.seismic.at(median)) if section.seismic else 0.0
        pressure = float(section.pressure(section.surge_rejection_mpa, level, acceleration))
        stress = float(section.stress(pressure, section.rock.mean, section.concrete.mean, section.overbreak.mean))
        trials, running = np.empty(0), np.empty((3, 0))
        if simulation:
            shown = np.unique(np.linspace(0, len(simulation.trials_so_far) - 1, _CHART_POINTS).round().astype(int))
            trials, failures = floats(simulation.trials_so_far[shown]), simulation.failures_so_far[shown]
            running = np.array([failures / trials, *clopper_pearson(failures, trials)])
        lifetime_limit = -math.expm1(section.years * math.log1p(-self.table["limit"][row]))
        return TunnelWorking(
            section,
            level,
            acceleration,
            pressure,
            stress,
            estimate,
            judged,
            simulation,
            lifetime_limit,
            trials,
            running,
        )


CHECK = TunnelLining
