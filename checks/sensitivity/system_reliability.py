"""A device's reliability, with the figures of its parts moved."""

from dataclasses import fields, replace

import numpy as np

from ...calc.arrays import Floats, floats
from ...calc.ranking import largest_first
from ...inputs.table import Table
from ..core.results import Results
from ..system_reliability.check import SystemWorking
from ..system_reliability.parts import Parts
from ..system_reliability.sheets import ELEMENTS, SPEC
from .variables import Cell, Ends, Piece, Values, cell_of

# Of a large device, only the parts that bring the most risk are moved one by one.
_MOST_PARTS = 20
# A common-cause share is often zero, so its move is weighed against this much more.
_BETA_DATUM = -0.1


def _part_cells(elements: Table, working: SystemWorking, part: int, minor: bool) -> dict[str, Cell]:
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
        f"{key} {part}": cell_of(elements, row, key, item=working.elements[part], minor=minor, **changes)
        for key, changes in figures.items()
    }


def _parts(standing: Parts, values: Values) -> Parts:
    """With a column for each case."""
    cases = len(values["required"])
    columns = {field.name: np.repeat(getattr(standing, field.name)[:, None], cases, axis=1) for field in fields(Parts)}
    for name, moved in values.items():
        key, _, part = name.partition(" ")
        if key == "reliability":
            columns["stated_q"][int(part)] = 1 - moved
        elif part:
            columns[key][int(part)] = moved
    return replace(standing, **columns)


def piece(results: Results, line: int, row: int) -> Piece:
    check = results[SPEC.name]
    working: SystemWorking = check.working(row)
    model, details = working.model, check[row].details
    importance, useful = floats(list(details["birnbaum"].values())), np.array(model.structure.useful)
    chief = set(useful[largest_first((importance * working.q)[useful])[:_MOST_PARTS]].tolist())
    cells = {"required": cell_of(check.inputs, row, "required", datum=1.0)}
    if model.parts.timed.any():
        cells["mission_hours"] = cell_of(check.inputs, row, "mission_hours")
    for part in useful.tolist():
        cells |= _part_cells(results.tables[ELEMENTS.name], working, part, part not in chief)
    large = len(useful) > _MOST_PARTS

    def exact(q: Floats) -> Floats:
        """It is linear in each part's q, with the part's importance for its slope; so a large mesh is seldom solved."""
        shifts = q - working.q[:, None]
        found = details["unreliability"] + importance @ shifts
        for case in np.flatnonzero((np.abs(shifts) > 1e-15).sum(axis=0) > 1).tolist():
            found[case] = model.judged(q[:, case])
        return floats(found)

    def utilisation(values: Values) -> Ends:
        q = _parts(model.parts, values).failures(values.get("mission_hours", np.nan))
        found = (exact if large and model.on_exact else model.judged)(q) / (1 - values["required"])
        return found, found

    return Piece(cells, utilisation, costly=large)
