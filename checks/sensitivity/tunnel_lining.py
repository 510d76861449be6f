"""Model a tunnel lining's probability of failure for the sensitivity search.

The search uses FORM (the first-order reliability method), and its result is confirmed by importance sampling.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from ...calc.arrays import Floats, floats
from ...calc.tunnel import NormalVariable, Section, Seismic, WaterLevel, clopper_pearson, yearly_probability
from ...calc.tunnel_form import reliability_index
from ...calc.tunnel_precise import precise
from ...inputs.table import Table
from ..core.results import Results
from ..tunnel_lining.check import TunnelWorking
from ..tunnel_lining.sheets import SPEC, WATER_LEVELS
from .variables import InputValues, InputVariable, UtilisationBounds, UtilisationModel, variable_from_cell

# The inputs that are fields of the tunnel section under the same name.
_DIRECT_INPUTS = (
    *(f"{part}_radius_m" for part in ("inner", "outer", "rebar")),
    "rebar_area_mm2_m",
    "axis_level_m",
    "surge_normal_mpa",
    "surge_rejection_mpa",
    "rejection_probability",
    "steel_modulus_mpa",
    "stiffening",
)
_NORMALS = {"rock": "mpa", "concrete": "mpa", "steel": "mpa", "overbreak": "m"}
_SEISMIC = ("seismic_scale_ms2", "seismic_shape", "seismic_500_ms2", "seismic_5000_ms2")
# In each pair, the first input must stay below the second.
_ORDERED = (
    ("inner_radius_m", "rebar_radius_m"),
    ("rebar_radius_m", "outer_radius_m"),
    ("surge_normal_mpa", "surge_rejection_mpa"),
    ("seismic_500_ms2", "seismic_5000_ms2"),
    ("axis_level_m", "water_level_m"),
)
# The sampling accuracy is proportional to |ln utilisation|, within bounds: near the limit the margin is small, and
# finding it needs the same accuracy as the verdict.
_FINEST, _COARSEST, _PER_LOG_UTILISATION = 0.01, 0.05, 0.025


def _water_level_variable(table: Table, row: int, section: Section) -> InputVariable:
    """Return the variable for the water level. A table of levels is shifted as a whole, by its first (lowest) level."""
    if table.given("water_level_m")[row]:
        return variable_from_cell(table, row, "water_level_m", datum=section.axis_level_m)
    moved = {"value": section.water.levels_m[0], "datum": section.axis_level_m, "quantity": "levels"}
    return variable_from_cell(table, row, "levels", table=WATER_LEVELS.name, key="level_m", **moved)


def _variables(results: Results, row: int, section: Section) -> dict[str, InputVariable]:
    """Return a section's variables, with ranges that keep the inputs consistent with each other."""
    table = results[SPEC.name].inputs
    spreads = [f"{name}_{figure}_{unit}" for name, unit in _NORMALS.items() for figure in ("mean", "sd")]
    keys = [*_DIRECT_INPUTS, *spreads, *(key for key in _SEISMIC if table.given(key)[row])]
    variables = {key: variable_from_cell(table, row, key) for key in keys}
    variables["water_level_m"] = _water_level_variable(table, row, section)
    variables["axis_level_m"] = replace(variables["axis_level_m"], datum=section.water.levels_m[0])
    variables["rebar_area_mm2_m"] = replace(variables["rebar_area_mm2_m"], high=0.99e6 * section.wall_m)
    for lower, upper in _ORDERED:
        if lower in variables:
            gap = 1e-6 * (variables[upper].value - variables[lower].value)
            variables[lower] = replace(variables[lower], high=variables[upper].value - gap)
            variables[upper] = replace(variables[upper], low=variables[lower].value + gap)
    return variables


def _varied_section(baseline: Section, case: dict[str, float]) -> Section:
    """Return the section with the input values of one case."""
    rise = case["water_level_m"] - baseline.water.levels_m[0]
    changes: dict[str, Any] = {key: case[key] for key in _DIRECT_INPUTS}
    changes |= {
        name: NormalVariable(case[f"{name}_mean_{unit}"], case[f"{name}_sd_{unit}"]) for name, unit in _NORMALS.items()
    }
    changes["water"] = WaterLevel(tuple(level + rise for level in baseline.water.levels_m), baseline.water.exceedance)
    if "seismic_shape" in case:
        changes["seismic"] = Seismic(case["seismic_scale_ms2"], case["seismic_shape"])
    elif "seismic_500_ms2" in case:
        changes["seismic"] = Seismic.from_return_periods(case["seismic_500_ms2"], case["seismic_5000_ms2"])
    return replace(baseline, **changes)


def piece(results: Results, line: int, row: int) -> UtilisationModel:
    """Return the utilisation model of the tunnel section in `row`."""
    check = results[SPEC.name]
    working: TunnelWorking = check.working(row)
    baseline, estimate = working.section, working.precise
    trials = working.simulation.trials if working.simulation and check.inputs["method"][row] == "monte-carlo" else 0
    # FORM's reliability index is shifted so that it matches importance sampling at the present inputs.
    offset = np.nan_to_num(-special.ndtri(estimate.probability) - reliability_index([baseline]), posinf=0, neginf=0)
    spread = np.nan_to_num(floats([[estimate.low], [estimate.high]]) / estimate.probability, nan=1.0, posinf=1.0)

    accuracy = float(np.clip(_PER_LOG_UTILISATION * abs(np.log(check.utilisation[row])), _FINEST, _COARSEST))

    def sections(values: InputValues) -> list[Section]:
        cases = zip(*(column.tolist() for column in values.values()), strict=True)
        return [_varied_section(baseline, dict(zip(values, case, strict=True))) for case in cases]

    def ends(lifetime: Floats) -> UtilisationBounds:
        """Return the low and high ends of the utilisation, given the probability of failure over the service life."""
        interval = clopper_pearson(lifetime * trials, trials) if trials else lifetime * np.clip(spread, 0.9, 1.1)
        least, most = yearly_probability(np.minimum(interval, 1 - 1e-12), baseline.years) / check.limit[row]
        return least, most

    def rough(values: InputValues) -> UtilisationBounds:
        return ends(special.ndtr(-reliability_index(sections(values)) - offset))

    def confirm(values: InputValues) -> UtilisationBounds:
        return ends(floats([precise(one, results.seed, accuracy).probability for one in sections(values)]))

    return UtilisationModel(_variables(results, row, baseline), rough, costly=True, confirm=confirm)
