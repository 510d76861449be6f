"""Model a cable's fire probability, Q, for the sensitivity search.

Q is proportional to the fault rate, the length and each factor, and follows the rate's curve through the years.
"""

import numpy as np

from ...calc.arrays import Floats, floats
from ..cable_fire.check import CableWorking
from ..cable_fire.sheets import FACTORS, SPEC
from ..core.results import Results
from ..core.rows import CheckResults
from .variables import InputValues, InputVariable, UtilisationBounds, UtilisationModel, variable_from_cell

# A line's Q is the sum of its sections'.
COMBINE = np.add
_RATE_ORIGINS = {"table": "published", "extrapolated": "extrapolated"}


def _proportional_variables(sections: CheckResults, row: int, working: CableWorking) -> dict[str, InputVariable]:
    """Return the variables to which Q is proportional. A fitted rate is not varied, since it has an interval."""
    table, item = sections.inputs, str(sections.ids[row])
    variables = {key: variable_from_cell(table, row, key, item=item) for key in ("length_m", *FACTORS)}
    if table.given("protection_system")[row]:
        failure, scheme = float(sections.details["protection_failure"][row]), table["protection_system"][row]
        variables["p_protection"] = variable_from_cell(
            table, row, "p_protection", value=failure, origin="modelled", item=scheme
        )
    if table.given("fault_rate")[row]:
        variables["fault_rate"] = variable_from_cell(table, row, "fault_rate", item=item)
    elif not sections.estimated[row]:
        rate, origin = float(sections.details["fault_rate"][row]), _RATE_ORIGINS.get(working.source, "default")
        variables["fault_rate"] = variable_from_cell(
            table, row, "fault_rate", value=rate, origin=origin, item=item, quantity="rate"
        )
    if table["parallel"][row] > 1:
        variables["parallel"] = variable_from_cell(table, row, "parallel", item=item, whole=True)
    return variables


def _year_variables(sections: CheckResults, row: int, charted: int) -> dict[str, InputVariable]:
    """Return the variables for the years judged: the present year of service, and the design life if it is given."""
    table, item, present = sections.inputs, str(sections.ids[row]), float(sections.details["present_service_year"][row])
    key = "commissioned" if table.given("commissioned")[row] else "service_year"
    span = {"item": item, "whole": True, "low": 1, "high": charted}
    variables = {"year": variable_from_cell(table, row, key, value=present, quantity="year-of-service", **span)}
    if table.given("design_life_years")[row]:
        variables["last"] = variable_from_cell(table, row, "design_life_years", **span)
    return variables


def piece(results: Results, line: int, row: int) -> UtilisationModel:
    """Return the utilisation model of the section `row`, against the limit of its whole `line`."""
    sections, limit = results[SPEC.name].by_section, results[SPEC.name].limit[line]
    working: CableWorking = sections.working(row)
    scaling, years = _proportional_variables(sections, row, working), _year_variables(sections, row, len(working.years))
    curves = working.by_year[1:]

    def highest(first: Floats, last: Floats) -> Floats:
        judged = (working.years >= first[:, None]) & (working.years <= np.fmax(first, last)[:, None])
        return floats((curves[:, None, :] * judged).max(axis=2))

    # The curves are capped at 1, which loses their scale, so the uncapped Q is computed again from the details.
    details, factors = sections.details, np.prod([scaling[key].value for key in FACTORS])
    uncapped_q = factors * floats(
        [details["short_circuit"][row], sections.limit[row] / details["max_factor_product"][row]]
    )

    def utilisation(values: InputValues) -> UtilisationBounds:
        q = highest(values["year"], values.get("last", values["year"]))
        q = np.where(q < 1, q, np.maximum(uncapped_q[:, None], 1.0))
        least, most = q * np.prod([values[name] / variable.value for name, variable in scaling.items()], axis=0) / limit
        return least, most

    return UtilisationModel(scaling | years, utilisation)
