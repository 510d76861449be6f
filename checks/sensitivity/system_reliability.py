"""Model a device's reliability for the sensitivity search, as a function of its parts' reliability data."""

from dataclasses import fields, replace

import numpy as np

from ...calc.arrays import Floats, floats
from ...calc.ranking import largest_first
from ...inputs.table import Table
from ..core.results import Results
from ..system_reliability.check import SystemWorking
from ..system_reliability.parts import Parts
from ..system_reliability.sheets import ELEMENTS, SPEC
from .variables import InputValues, InputVariable, UtilisationBounds, UtilisationModel, variable_from_cell

# In a large device, only this many parts, those that add the most risk, are varied individually.
_MOST_PARTS = 20
# A common-cause share (beta) of zero cannot be scaled by a factor, so it is measured from this datum.
_BETA_DATUM = -0.1


def _part_variables(elements: Table, working: SystemWorking, part: int, minor: bool) -> dict[str, InputVariable]:
    """Return the variables for one part, named "<column> <part number>"."""
    row, parts = int(working.rows[part]), working.model.parts
    law, figures = parts.life_law[part], dict[str, dict[str, float]]()
    if not parts.timed[part]:
        figures["reliability"] = {"datum": 1.0}
    elif not law:
        figures["failure_rate_per_hour"] = {}
    else:
        from ...calc.laws import DM_MAX_CV

        figures["life_mean_years"] = {}
        if law != "exponential":
            figures["life_cv"] = {"high": 0.999 * DM_MAX_CV} if law == "dm" else {}
    if parts.copies[part] > 1:
        figures["beta"] = {"datum": 0.0 if parts.beta[part] else _BETA_DATUM}
    return {
        f"{key} {part}": variable_from_cell(elements, row, key, item=working.elements[part], minor=minor, **changes)
        for key, changes in figures.items()
    }


def _varied_parts(baseline: Parts, values: InputValues) -> Parts:
    """Return the parts with a column for each case in `values`."""
    cases = len(values["required"])
    columns = {field.name: np.repeat(getattr(baseline, field.name)[:, None], cases, axis=1) for field in fields(Parts)}
    for name, moved in values.items():
        key, _, part = name.partition(" ")
        if key == "reliability":
            columns["stated_q"][int(part)] = 1 - moved
        elif part:
            columns[key][int(part)] = moved
    return replace(baseline, **columns)


def piece(results: Results, line: int, row: int) -> UtilisationModel:
    """Return the utilisation model of the device in `row`."""
    check = results[SPEC.name]
    working: SystemWorking = check.working(row)
    model, details = working.model, check[row].details
    importance, useful = floats(list(details["birnbaum"].values())), np.array(model.structure.useful)
    riskiest = set(useful[largest_first((importance * working.q)[useful])[:_MOST_PARTS]].tolist())
    variables = {"required": variable_from_cell(check.inputs, row, "required", datum=1.0)}
    if model.parts.timed.any():
        variables["mission_hours"] = variable_from_cell(check.inputs, row, "mission_hours")
    for part in useful.tolist():
        variables |= _part_variables(results.tables[ELEMENTS.name], working, part, part not in riskiest)
    large = len(useful) > _MOST_PARTS

    def exact(q: Floats) -> Floats:
        """Return the exact unreliability in each case, solving the network only if several parts change at once.

        Unreliability is linear in each part's failure probability q, and the slope is the part's Birnbaum importance.
        """
        shifts = q - working.q[:, None]
        unreliability = details["unreliability"] + importance @ shifts
        for case in np.flatnonzero((np.abs(shifts) > 1e-15).sum(axis=0) > 1).tolist():
            unreliability[case] = model.judged_unreliability(q[:, case])
        return floats(unreliability)

    def utilisation(values: InputValues) -> UtilisationBounds:
        q = _varied_parts(model.parts, values).failures(values.get("mission_hours", np.nan))
        ratio = (exact if large and model.on_exact else model.judged_unreliability)(q) / (1 - values["required"])
        return ratio, ratio

    return UtilisationModel(variables, utilisation, costly=large)
