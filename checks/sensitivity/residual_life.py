"""Model the residual life for the sensitivity search, by solving it again for all cases at once."""

import numpy as np

from ...calc.arrays import Floats
from ...calc.laws import DM_MAX_CV, LAWS, Law
from ...calc.residual_life import residual_life
from ..core.results import Results
from ..core.rows import CheckResults
from ..residual_life.check import ResidualWorking
from ..residual_life.sheets import SPEC
from .variables import InputValues, InputVariable, UtilisationBounds, UtilisationModel, age_variable, variable_from_cell

_LEAST_CV = 0.01


def _variables(sections: CheckResults, row: int, working: ResidualWorking) -> dict[str, InputVariable]:
    table, item = sections.inputs, str(sections.ids[row])
    variables = {"required_years": variable_from_cell(table, row, "required_years", item=item)}
    variables["gamma_percent"] = variable_from_cell(table, row, "gamma_percent", item=item, datum=100.0, low=1.001)
    if table.given("commissioned")[row]:
        variables["age"] = age_variable(table, row, working.age_years, item)
        if not working.by_calendar:
            variables["usage_share"] = variable_from_cell(table, row, "usage_share", item=item)
    else:
        used = float(table["used_mean_years"][row])
        variables["used_mean_years"] = variable_from_cell(
            table, row, "used_mean_years", item=item, datum=min(0.0, used - 1)
        )
    if not sections.estimated[row]:
        variables["life_mean_years"] = variable_from_cell(table, row, "life_mean_years", item=item)
    for key, law in (("life_cv", working.life_law), ("used_cv", table["used_law"][row])):
        if law not in ("fixed", "exponential") and table.given(key)[row]:
            low, high = min(_LEAST_CV, table[key][row]), 0.999 * DM_MAX_CV if law == "dm" else 10.0
            variables[key] = variable_from_cell(table, row, key, item=item, low=low, high=high)
    return variables


def piece(results: Results, line: int, row: int) -> UtilisationModel:
    """Return the utilisation model of the section `row`."""
    sections = results[SPEC.name].by_section
    working: ResidualWorking = sections.working(row)
    used_law = sections.inputs["used_law"][row]

    def used(values: InputValues) -> Law | Floats:
        """Return the law of the used life in each case, or its values if it is fixed."""
        mean = values["age"] * values.get("usage_share", 1.0) if "age" in values else values["used_mean_years"]
        # A law needs a mean above zero, and 1e-9 years is zero in effect.
        return mean if used_law == "fixed" else LAWS[used_law](np.maximum(mean, 1e-9), values.get("used_cv", 1.0))

    def utilisation(values: InputValues) -> UtilisationBounds:
        required, gamma = values["required_years"], values["gamma_percent"]
        if working.interval_at:
            low, high = working.interval_at(used(values), gamma)
            return required / high, required / low
        life = LAWS[working.life_law](values["life_mean_years"], values.get("life_cv", 1.0))
        ratio = required / residual_life(life, used(values), gamma, workers=1).gamma_life
        return ratio, ratio

    fitted, fixed = bool(working.interval_at), used_law == "fixed"
    return UtilisationModel(
        _variables(sections, row, working), utilisation, costly=fitted or not fixed, stepped=fitted and fixed
    )
