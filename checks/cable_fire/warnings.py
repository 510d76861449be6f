"""Warn of fire verdicts that depend on blank factors, on new protection, or on far extrapolation."""

import numpy as np

from ...calc.arrays import HOURS_PER_YEAR
from ...calc.cable_fire import TABLE_YEARS
from ...inputs.problems import Caution
from ...words.figures import rounded_down
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, PASS
from .sheets import FACTORS

# A pass gets a warning if it needs the published rates extrapolated beyond this year of service.
FAR_YEAR = 3 * TABLE_YEARS


def blank_factor_warnings(results: CheckResults) -> list[Caution]:
    """Warn of lines that fail with a factor left blank. A blank counts as 1, so their Q is only an upper bound."""
    rows = (results.grades == FAIL) & results.notes.get("factor-blank", False)
    if not rows.any():
        return []
    product = rounded_down(float(results.details["max_factor_product"][rows].min()), 2)
    table, first = results.by_section.inputs, results.members(int(rows.argmax()))
    blank = next((key for key in FACTORS if table.open_to(key)[first].any()), FACTORS[0])
    return results.inputs.caution(rows, blank, "upper-bound", product=product)


def short_mission_warnings(results: CheckResults, systems: CheckResults | None) -> list[Caution]:
    """Warn of passes that take a protection system's reliability over too short a mission time.

    That reliability holds only if the system is tested once a mission. The mission is too short if it is under a year
    or, for a system with parts that age, if it is shorter than the cable's service up to the year judged.
    """
    table = results.by_section.inputs
    if systems is None or not table.given("protection_system").any():
        return []
    timed = ~systems.notes.get("mission-ignored", np.zeros(len(systems), dtype=bool))
    missions = dict(
        zip(systems.inputs.folded("id")[timed].tolist(), systems.inputs["mission_hours"][timed].tolist(), strict=True)
    )
    hours = np.array([missions.get(name, np.nan) for name in table.folded("protection_system").tolist()])
    wearing = {
        name
        for row, name in enumerate(systems.inputs.folded("id").tolist())
        if np.isfinite(systems.value[row]) and _has_ageing_parts(systems, row)
    }
    wears = np.array([name in wearing for name in table.folded("protection_system").tolist()])
    outlived = wears & (hours < HOURS_PER_YEAR * results.by_section.details["service_year"])
    rows = results.per_section(results.grades == PASS) & ((hours < HOURS_PER_YEAR) | outlived)
    return table.caution(rows, "protection_system", "protection-mission", hours=hours)


def _has_ageing_parts(systems: CheckResults, row: int) -> bool:
    """Return whether any part of a system has a life distribution other than the exponential."""
    return bool(set(systems.working(row).model.parts.life_law.tolist()) - {"", "exponential"})


def far_extrapolation_warnings(results: CheckResults) -> list[Caution]:
    """Warn of passes that depend on the published rates extrapolated beyond `FAR_YEAR`."""
    sections = results.by_section
    table, year = sections.inputs, sections.details["service_year"]
    rows = results.per_section(results.grades == PASS) & sections.notes.get("extrapolated", False) & (year > FAR_YEAR)
    rows &= ~table.given("records")
    key = "commissioned" if table.given("commissioned")[rows.argmax()] else "service_year"
    return table.caution(rows, key, "far-from-table", year=int(np.max(year, where=rows, initial=0)), last=TABLE_YEARS)
