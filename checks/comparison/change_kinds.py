"""Classify the change in one row between two audits, and find the inputs that changed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ...inputs.names import fold_codes
from ..catalogue import CHECKS, TABLES
from ..core.verdicts import TOLERANCE, Verdict

# A row of results as it is saved in the JSON.
SavedRow: TypeAlias = Mapping[str, Any]

# A higher rank is worse. A move between "not-checked" and "inconclusive" is neither better nor worse.
VERDICT_RANKS = {Verdict.PASS: 0, Verdict.NOT_CHECKED: 1, Verdict.INCONCLUSIVE: 1, Verdict.FAIL: 2}
# The inputs that state an age, which an owner increases by hand from one audit to the next.
_AGES = ("service_year", "used_mean_years")
# The inputs that set how much is required of an item. Lowering one eases the check without changing its limit.
_DEMANDS = ("gamma_percent", "mission_hours")
# The inputs from which the checks take their limits.
_LIMITS = ("limit", "required_years", "target_years", "required")


def sections_of(row: SavedRow) -> list[str]:
    """Return the ids of a line's sections, or an empty list if the row is not a line in sections."""
    return list((row.get("details") or {}).get("sections") or ())


def same_value(a: object, b: object) -> bool:
    """Return whether two values are equal, apart from rounding error in numbers and the folding of names."""
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9)
    return a == b or (isinstance(a, str) and isinstance(b, str) and len(set(fold_codes([a, b]))) == 1)


def changed_inputs(
    old: Mapping[str, Any], new: Mapping[str, Any], years_between: float
) -> tuple[dict[str, tuple[Any, Any]], bool]:
    """Return the old and new value of each input that differs, and whether an age advanced with the calendar.

    An age that advanced by the time between the audits, to within a year, is not listed among the differences.
    """
    before, after = old.get("inputs", {}), new.get("inputs", {})
    if before == after:
        return {}, False
    columns = TABLES[new["check"]].by_key
    changed, aged = {}, False
    for key in dict.fromkeys([*after, *before]):
        default: Any = columns[key].default if key in columns else None
        a, b = before.get(key), after.get(key)
        a, b = default if a is None else a, default if b is None else b
        if not same_value(a, b):
            share = (after.get("usage_share") or 1) if key == "used_mean_years" else 1
            if (
                key in _AGES
                and None not in (a, b)
                and (b - a) * years_between > 0
                and abs(b - a - years_between * share) < 1
            ):
                aged = True
            else:
                changed[key] = a, b
    return changed, aged


def only_lowers_requirements(row: SavedRow, inputs: Mapping[str, tuple[Any, Any]]) -> bool:
    """Return whether inputs changed, and every change only lowers what is required of the item."""
    # Ignore a line's digest of its sections, because it changes whenever any input does.
    changed = {key: pair for key, pair in inputs.items() if key != "linked" or not sections_of(row)}
    return bool(changed) and all(
        pair[1] == "exact" if key == "judge_on" else key in _DEMANDS and None not in pair and pair[1] < pair[0]
        for key, pair in changed.items()
    )


def _misses_old_limit(old: SavedRow, new: SavedRow, inputs: Mapping[str, tuple[Any, Any]]) -> bool:
    """Return whether the limit was relaxed, and the new value or its interval would not meet the old limit."""
    # A row that was not checked has no limit among its results.
    limit = old["limit"] or next((inputs[key][0] for key in _LIMITS if key in inputs), None)
    if limit is None or None in (new["limit"], new["value"]):
        return False
    sign = 1 if CHECKS[new["check"]].passes_below else -1
    worst_end = max(sign * end for end in (new["value"], *(new.get("interval") or ())) if end is not None)
    return bool(min(worst_end, sign * new["limit"]) > sign * limit + TOLERANCE * abs(limit))


def _is_trimmed(old: SavedRow, new: SavedRow) -> bool:
    """Return whether a line has lost some of its sections and gained none, and is shorter if lengths are known."""
    before, after = (set(fold_codes(sections_of(row))) for row in (old, new))
    lengths = [row.get("inputs", {}).get("length_m") for row in (old, new)]
    return after < before and (bool(after) if None in lengths else lengths[1] < lengths[0] * (1 - 1e-6))


def classify_change(old: SavedRow, new: SavedRow, inputs: Mapping[str, tuple[Any, Any]]) -> str:
    """Return the kind of change in a row that both audits have. `Change.kind` explains the kinds."""
    rank_change = VERDICT_RANKS[new["verdict"]] - VERDICT_RANKS[old["verdict"]]
    if rank_change > 0:
        return "newly-failing" if new["verdict"] == Verdict.FAIL else "worse"
    if new["verdict"] != Verdict.PASS:
        return "better" if rank_change else "same"
    if rank_change and _is_trimmed(old, new):
        return "trimmed"
    if _misses_old_limit(old, new, inputs) or (rank_change and only_lowers_requirements(new, inputs)):
        return "loosened"
    return "mended" if rank_change else "same"


def is_worse_than_its_parts(parts: Sequence[SavedRow], line: SavedRow) -> bool:
    """Return whether a line that does not pass includes a row that used to, and is worse than its parts explain.

    `parts` are the rows of the earlier audit that are now the line's sections. They explain a probability up to their
    sum, and a life down to the shortest of theirs.
    """
    values = [part["value"] for part in parts]
    if line["verdict"] == Verdict.PASS or all(part["verdict"] != Verdict.PASS for part in parts):
        return False
    if None in (line["value"], *values):
        return True
    excess = (
        line["value"] / sum(values) if CHECKS[line["check"]].passes_below else min(values) / (line["value"] or 1e-300)
    )
    return bool(excess > 1 + 1e-6)
