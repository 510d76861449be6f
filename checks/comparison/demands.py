"""Decide from saved results whether a row that passes would also pass under the earlier audit's demands.

A demand is an input that says what is required of an item, such as a limit or a design life, and not what the item is.
"""

import zlib
from dataclasses import dataclass, field

import numpy as np

from ...calc.arrays import Array
from ...inputs.names import fold_code
from ..catalogue import CHECKS
from ..core.calendar_years import LOOK_AHEAD_YEARS
from ..core.rows import CheckResults
from ..core.verdicts import TOLERANCE, Verdict
from ..tunnel_lining.sheets import DESIGN_LIFE_YEARS
from .saved_rows import ChangedInputs, SavedRow, detail, input_of, sections_of

# The inputs from which the checks take their limits.
_LIMITS = ("limit", "required_years", "target_years", "required")
# The demands that can differ between the sections of a line, where the line's result shows only one section's.
_SECTION_DEMANDS = {
    "cable-fire": ("design_life_years",),
    "residual-life": ("required_years", "gamma_percent"),
    "insulation-life": ("target_years", "gamma_percent"),
}
_DEMANDS = {*_LIMITS, "design_life_years", "gamma_percent", "mission_hours", "judge_on", "class", "method", "trials"}
_FAULT_RATE_INPUTS = {"insulation", "commissioned", "service_year", "fault_rate", "records"}
# Without a `gamma_percent`, insulation is judged on its median life.
_MEDIAN_PERCENT = 50


@dataclass(frozen=True)
class AuditContext:
    """What the judgement of one row needs from the rest of the two audits.

    `year` is that of the later audit. `schemes` holds the rows of `system-reliability` in the earlier and the later
    audit, by their folded ids.
    """

    years_between: float
    year: int
    schemes: tuple[dict[str, SavedRow], dict[str, SavedRow]] = field(default_factory=lambda: ({}, {}))


def section_demands(check: CheckResults) -> Array | None:
    """Return a hash of the demands on the sections of each line, to be saved; None if no line is in sections."""
    if check.sections is None or check.line_of is None or check.check not in _SECTION_DEMANDS:
        return None
    table = check.sections.inputs
    hashes = np.array([zlib.crc32(name.encode(errors="replace")) for name in table.folded("id").tolist()], np.uint64)
    for key in _SECTION_DEMANDS[check.check]:
        hashes = (hashes ^ np.nan_to_num(table[key] * 1e6).round().astype(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
        hashes ^= hashes >> np.uint64(32)
    totals = np.zeros(len(check), np.uint64)
    np.add.at(totals, check.line_of, hashes)
    return np.array([f"{total:016x}" for total in totals.tolist()], dtype=object)


def _old_limit(old: SavedRow) -> float | None:
    """Return the earlier limit. A row that was not checked has it only among its inputs."""
    # An age that stood in for the target is a property of the cable, and goes when the cable is replaced.
    if old["limit"] and "age-governs" not in old.get("notes", ()):
        return float(old["limit"])
    return next((limit for key in _LIMITS if (limit := input_of(old, key)) is not None), None)


def _meets(new: SavedRow, figure: float | None, limit: float | None) -> bool:
    if figure is None or limit is None:
        return False
    return (figure - limit) * (1 if CHECKS[new["check"]].passes_below else -1) <= TOLERANCE * abs(limit)


def _worst_end(row: SavedRow) -> float:
    ends = [end for end in (row["value"], *(row.get("interval") or ())) if end is not None]
    return float(max(ends) if CHECKS[row["check"]].passes_below else min(ends))


def _is_lowered(old: SavedRow, new: SavedRow, key: str, blank: float = 0) -> bool:
    return bool((input_of(new, key) or blank) < (input_of(old, key) or blank) * (1 - TOLERANCE))


def _has_shorter_mission(old: SavedRow, new: SavedRow) -> bool:
    is_timed = input_of(new, "mission_hours") is not None and "mission-ignored" not in new.get("notes", ())
    return is_timed and _is_lowered(old, new, "mission_hours")


def _is_newly_exact(old: SavedRow, new: SavedRow) -> bool:
    return bool(input_of(new, "judge_on") == "exact" != input_of(old, "judge_on"))


def _may_hide_demands(old: SavedRow, new: SavedRow) -> bool:
    """Return whether a line that did not pass may have had a demand relaxed on a section that is not shown."""
    if old["verdict"] == Verdict.PASS or len(sections_of(new)) < 2:
        return False
    return old.get("demands") is None or old["demands"] != new.get("demands")


def _protection_factor(old: SavedRow, new: SavedRow, context: AuditContext) -> float | None:
    """Return the factor on Q under the earlier demands on the cable's protection scheme, or None if it is unknown."""
    if not all("modelled-protection" in row.get("notes", ()) for row in (old, new)):
        return 1
    earlier, later = context.schemes
    own = tuple(fold_code(input_of(row, "protection_system") or "") for row in (old, new))
    # The sections that are not shown may use any scheme.
    names = [own, *((name, name) for name in earlier if len(sections_of(new)) > 1)]
    factor = 1.0
    for before, after in ((earlier[a], later[b]) for a, b in names if a in earlier and b in later):
        if _has_shorter_mission(before, after):
            same_scheme = all(input_of(before, key) == input_of(after, key) for key in ("linked", "source", "sink"))
            reliability = before["value"] if same_scheme else None
        elif _is_newly_exact(before, after):
            reliability = detail(after, "lower_bound")
        else:
            continue
        if reliability is None or after["value"] in (None, 1):
            return None
        factor = max(factor, (1 - reliability) / (1 - after["value"]))
    return factor


def _fire_doubt(old: SavedRow, new: SavedRow, inputs: ChangedInputs, limit: float, context: AuditContext) -> str | None:
    factor = _protection_factor(old, new, context)
    if factor is None or not _meets(new, _worst_end(new) * factor, limit):
        return "protection"
    lowered = _is_lowered(old, new, "design_life_years")
    if not lowered and not ("design-life" in old.get("notes", ()) and _may_hide_demands(old, new)):
        return None
    before, after = detail(old, "fault_rate"), detail(new, "fault_rate")
    is_single, is_estimate = len(sections_of(new)) < 2, new.get("interval") is not None
    if before and after and not is_estimate and not inputs.keys() & _FAULT_RATE_INPUTS:
        # The earlier fault rate was the highest over the earlier design life, and Q is proportional to the rate.
        scales = (is_single and "design-life" in old.get("notes", ())) or after >= before * (1 - TOLERANCE)
        if scales and _meets(new, new["value"] * factor * max(before / after, 1), limit):
            return None
    # A line's younger sections may have their whole design life ahead.
    served = (detail(new, "present_service_year") or 0) if is_single else 0
    years_left = (input_of(old, "design_life_years") or LOOK_AHEAD_YEARS - 1) - served
    years_passing = (detail(new, "first_failing_year") or context.year + LOOK_AHEAD_YEARS) - context.year
    if years_left <= 0 or (years_left < years_passing and factor == 1 and _meets(new, new["limit"], limit)):
        return None
    return "design_life_years" if lowered else "sections"


def _life_doubt(old: SavedRow, new: SavedRow, limit: float) -> str | None:
    if old.get("demands") is not None and old["demands"] == new.get("demands"):
        return None
    if _is_lowered(old, new, "gamma_percent", _MEDIAN_PERCENT):
        # `survival` is the probability of outlasting the new required life. It has no interval.
        usable = new.get("interval") is None and _meets(new, new["limit"], limit)
        if not (usable and _meets(new, 100 * (detail(new, "survival") or 0), input_of(old, "gamma_percent"))):
            return "gamma_percent"
    return "sections" if _may_hide_demands(old, new) else None


def _device_doubt(old: SavedRow, new: SavedRow, limit: float) -> str | None:
    newly_exact = _is_newly_exact(old, new) and detail(new, "lower_bound") is not None
    if newly_exact and not _meets(new, detail(new, "lower_bound"), limit):
        return "judge_on"
    if not _has_shorter_mission(old, new):
        return None
    lasts = "any-mission-passes" in new.get("notes", ()) or _meets(
        new, detail(new, "max_mission_hours"), input_of(old, "mission_hours")
    )
    return None if lasts and not newly_exact and _meets(new, new["limit"], limit) else "mission_hours"


def _tunnel_doubt(old: SavedRow, new: SavedRow, inputs: ChangedInputs, limit: float) -> str | None:
    # The first year is the most likely to fail, so it bounds the yearly probability over any design life.
    lives = {DESIGN_LIFE_YEARS.get(name) for name in inputs.get("class", ())}
    if len(lives) > 1 and not _meets(new, detail(new, "first_year_probability"), limit):
        return "class"
    if "method" in inputs:
        return "method"
    return "trials" if "methods-disagree" in old.get("notes", ()) and _is_lowered(old, new, "trials") else None


def relaxed_demand(old: SavedRow, new: SavedRow, inputs: ChangedInputs, context: AuditContext) -> str | None:
    """Return why a row that passes is not shown to pass under the earlier demands, or None if it is.

    `Change.reason` lists the reasons.
    """
    passed = old["verdict"] == Verdict.PASS
    if passed and not inputs:
        return None
    limit = _old_limit(old) or new["limit"]
    if not _meets(new, new["limit"], limit) and not _meets(new, _worst_end(new), limit):
        return "limit"
    if passed and not context.years_between and inputs.keys() <= _DEMANDS:
        return None
    match new["check"]:
        case "cable-fire":
            return _fire_doubt(old, new, inputs, max(limit, _worst_end(new)), context)
        case "residual-life" | "insulation-life":
            return _life_doubt(old, new, limit)
        case "system-reliability":
            return _device_doubt(old, new, limit)
        case "tunnel-lining":
            return _tunnel_doubt(old, new, inputs, limit)
    return None
