"""What kind of change lies between a row of one audit and the same row of the next."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ...inputs.names import fold_codes
from ..catalogue import CHECKS, TABLES
from ..core.verdicts import TOLERANCE, Verdict

Row: TypeAlias = Mapping[str, Any]

RANKS = {Verdict.PASS: 0, Verdict.NOT_CHECKED: 1, Verdict.INCONCLUSIVE: 1, Verdict.FAIL: 2}
# Inputs that an owner moves on by hand as the years pass.
_AGES = ("service_year", "used_mean_years")
# Inputs that say how much is asked of an item, and ask less as they fall, though the limit stays.
_DEMANDS = ("gamma_percent", "mission_hours")
# The inputs from which the checks take their limits.
_LIMITS = ("limit", "required_years", "target_years", "required")


def sections_of(row: Row) -> list[str]:
    return list((row.get("details") or {}).get("sections") or ())


def same(a: object, b: object) -> bool:
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9)
    return a == b or (isinstance(a, str) and isinstance(b, str) and len(set(fold_codes([a, b]))) == 1)


def changed_inputs(
    old: Mapping[str, Any], new: Mapping[str, Any], years_between: float
) -> tuple[dict[str, tuple[Any, Any]], bool]:
    """The inputs that differ, and whether an age was moved on in step with the calendar."""
    before, after = old.get("inputs", {}), new.get("inputs", {})
    if before == after:
        return {}, False
    columns = TABLES[new["check"]].by_key
    changed, aged = {}, False
    for key in dict.fromkeys([*after, *before]):
        default: Any = columns[key].default if key in columns else None
        a, b = before.get(key), after.get(key)
        a, b = default if a is None else a, default if b is None else b
        if not same(a, b):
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


def asks_less(row: Row, inputs: Mapping[str, tuple[Any, Any]]) -> bool:
    """Nothing about the item changed, only how much is asked of it."""
    # A line's digest of its sections changes along with any input.
    changed = {key: pair for key, pair in inputs.items() if key != "linked" or not sections_of(row)}
    return bool(changed) and all(
        pair[1] == "exact" if key == "judge_on" else key in _DEMANDS and None not in pair and pair[1] < pair[0]
        for key, pair in changed.items()
    )


def _misses_old_limit(old: Row, new: Row, inputs: Mapping[str, tuple[Any, Any]]) -> bool:
    # A row that was not checked has no limit among its results.
    limit = old["limit"] or next((inputs[key][0] for key in _LIMITS if key in inputs), None)
    if limit is None or None in (new["limit"], new["value"]):
        return False
    sign = 1 if CHECKS[new["check"]].passes_below else -1
    worst_end = max(sign * end for end in (new["value"], *(new.get("interval") or ())) if end is not None)
    return bool(min(worst_end, sign * new["limit"]) > sign * limit + TOLERANCE * abs(limit))


def _is_trimmed(old: Row, new: Row) -> bool:
    """The line is what it was, less some of its sections."""
    before, after = (set(fold_codes(sections_of(row))) for row in (old, new))
    lengths = [row.get("inputs", {}).get("length_m") for row in (old, new)]
    return after < before and (bool(after) if None in lengths else lengths[1] < lengths[0] * (1 - 1e-6))


def kind_of(old: Row, new: Row, inputs: Mapping[str, tuple[Any, Any]]) -> str:
    step = RANKS[new["verdict"]] - RANKS[old["verdict"]]
    if step > 0:
        return "newly-failing" if new["verdict"] == Verdict.FAIL else "worse"
    if new["verdict"] != Verdict.PASS:
        return "better" if step else "same"
    if step and _is_trimmed(old, new):
        return "trimmed"
    if _misses_old_limit(old, new, inputs) or (step and asks_less(new, inputs)):
        return "loosened"
    return "mended" if step else "same"


def hides_a_setback(parts: Sequence[Row], line: Row) -> bool:
    """A line that does not pass took in a row that did, and is worse than its earlier rows account for."""
    values = [part["value"] for part in parts]
    if line["verdict"] == Verdict.PASS or all(part["verdict"] != Verdict.PASS for part in parts):
        return False
    if None in (line["value"], *values):
        return True
    excess = (
        line["value"] / sum(values) if CHECKS[line["check"]].passes_below else min(values) / (line["value"] or 1e-300)
    )
    return bool(excess > 1 + 1e-6)
