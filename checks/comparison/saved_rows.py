"""Read the rows of saved results, and find the inputs that differ between two of them."""

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

from ...inputs.names import fold_codes
from ..catalogue import TABLES

# A row of results as it is saved in the JSON.
SavedRow: TypeAlias = Mapping[str, Any]
# The old and new value of each input that differs.
ChangedInputs: TypeAlias = Mapping[str, tuple[Any, Any]]

# The inputs that state an age, which an owner increases by hand from one audit to the next.
AGES = ("service_year", "used_mean_years")


def detail(row: SavedRow, key: str) -> Any:
    """Return one of a row's details, or None if it has no such detail."""
    return (row.get("details") or {}).get(key)


def input_of(row: SavedRow, key: str) -> Any:
    """Return one of a row's inputs, or the column's default if it is blank."""
    value, column = row.get("inputs", {}).get(key), TABLES[row["check"]].by_key.get(key)
    return column.default if value is None and column else value


def sections_of(row: SavedRow) -> list[str]:
    """Return the ids of a line's sections, or an empty list if the row is not a line in sections."""
    return list(detail(row, "sections") or ())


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
                key in AGES
                and None not in (a, b)
                and (b - a) * years_between > 0
                and abs(b - a - years_between * share) < 1
            ):
                aged = True
            else:
                changed[key] = a, b
    return changed, aged
