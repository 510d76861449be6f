"""Warnings of fire verdicts that rest on blanks, on bare factors or on far extrapolation."""

import numpy as np

from ...calc.arrays import HOURS_PER_YEAR
from ...calc.cable_fire import TABLE_YEARS
from ...inputs.problems import Caution
from ...words.figures import rounded_down
from ..core.rows import CheckResults
from ..core.verdicts import FAIL, PASS
from .sheets import FACTORS

# The table's growth is carried this far past its last year before a pass on it is worth a warning.
FAR_YEAR = 3 * TABLE_YEARS


def upper_bounds(results: CheckResults) -> list[Caution]:
    """A fail with factors left blank is no finding."""
    rows = (results.grades == FAIL) & results.notes.get("factor-blank", False)
    if not rows.any():
        return []
    product = rounded_down(float(results.details["max_factor_product"][rows].min()), 2)
    table, first = results.by_section.inputs, results.members(int(rows.argmax()))
    blank = next((key for key in FACTORS if table.open_to(key)[first].any()), FACTORS[0])
    return results.inputs.caution(rows, blank, "upper-bound", product=product)


def bare_factors(results: CheckResults, has_basis: list[bool]) -> list[Caution]:
    """Passes that would not be without factors for which no basis is given. `has_basis` is by assumption."""
    sections = results.by_section
    table, passed = sections.inputs, results.per_section(results.grades == PASS)
    bare = {}
    for key in FACTORS:
        by_cell = table.given("basis") & ~table.assumed(key)
        by_assumption = np.array([*has_basis, False])[table.assumed_by[key]] if key in table.assumed_by else False
        bare[key] = passed & (table[key] < 1) & ~(by_cell | by_assumption)
    without = sections.utilisation / np.prod([np.where(rows, table[key], 1.0) for key, rows in bare.items()], axis=0)
    if results.line_of is not None:
        without = np.bincount(results.line_of, np.nan_to_num(without))[results.line_of]
    rows = np.any(list(bare.values()), axis=0) & (without > 1)
    key = next((key for key in FACTORS if bare[key][rows.argmax()]), FACTORS[0])
    return table.caution(rows, key, "no-basis")


def young_protection(results: CheckResults, systems: CheckResults | None) -> list[Caution]:
    """A scheme's figure holds for its mission. It serves a yearly Q only if the scheme is proved as often."""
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
        if np.isfinite(systems.value[row]) and _wears(systems, row)
    }
    wears = np.array([name in wearing for name in table.folded("protection_system").tolist()])
    outlived = wears & (hours < HOURS_PER_YEAR * results.by_section.details["service_year"])
    rows = results.per_section(results.grades == PASS) & ((hours < HOURS_PER_YEAR) | outlived)
    return table.caution(rows, "protection_system", "protection-mission", hours=hours)


def _wears(systems: CheckResults, row: int) -> bool:
    return bool(set(systems.working(row).model.parts.life_law.tolist()) - {"", "exponential"})


def far_from_the_table(results: CheckResults) -> list[Caution]:
    sections = results.by_section
    table, year = sections.inputs, sections.details["service_year"]
    rows = results.per_section(results.grades == PASS) & sections.notes.get("extrapolated", False) & (year > FAR_YEAR)
    rows &= ~table.given("records")
    key = "commissioned" if table.given("commissioned")[rows.argmax()] else "service_year"
    return table.caution(rows, key, "far-from-table", year=int(np.max(year, where=rows, initial=0)), last=TABLE_YEARS)
