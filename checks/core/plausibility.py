"""Warn of inputs that are possible but unusual in the direction that favours a pass, and suggest the likely typo."""

from collections.abc import Iterator
from datetime import date

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Floats, floats
from ...inputs import units
from ...inputs.problems import Caution
from ...inputs.schema import Column, UsualRange
from ...inputs.table import Table
from ...words import Term

# For each unit of a column, the units in which a value may have been typed by mistake, the likeliest first.
_OTHER_UNITS = {
    "fraction": ("%",),
    "m": ("km", "mm", "cm"),
    "mpa": ("kgf/cm²", "kPa", "GPa"),
    "rock": ("kgf/cm³", "GPa", "kPa"),
    "years": ("months", "hours"),
    "hours": ("years",),
    "c": ("K",),
    "kv_mm": ("kV/cm",),
    "mm2_m": ("cm²/m",),
    "ms2": ("g",),
}


def _likely_mistake(column: Column, usual: UsualRange, value: float, converted: bool) -> Term:
    """Return the likeliest mistake behind a value: the first whose correction brings it into its usual range.

    A value that was `converted` has been read in the unit that the user stated, so no unit is suggested for it.
    """
    if column.kind == "date":
        return Term("slip.century" if value > 50 else "slip.digits")
    for unit in () if converted else _OTHER_UNITS.get(column.unit, ()):
        factor, offset = units.conversion(unit, column.unit) or (1.0, 0.0)
        if usual.low <= value * factor + offset <= usual.high:
            return Term("slip.unit", {"unit": Term(f"slip.units.{unit}")})
    tenfold = value * 10 if value < usual.low else value / 10
    if usual.low <= tenfold <= usual.high:
        # Below 1, it is an extra zero that makes a value too small.
        return Term("slip.lost-zero" if (value < usual.low) == (abs(value) >= 1) else "slip.extra-zero")
    return Term("slip.digits")


def _comparable_values(table: Table, column: Column, as_of: date) -> Floats:
    """Return a column as numbers to compare with its usual range. Dates become years after the audit date."""
    if column.kind == "date":
        return floats((table[column.key] - np.datetime64(as_of, "D")) / np.timedelta64(1, "D") / DAYS_PER_YEAR)
    return floats(table[column.key])


def unusual_input_warnings(table: Table, as_of: date) -> Iterator[Caution]:
    """Yield a warning for each column that has unusually low values, and for each that has unusually high ones."""
    for column in table.spec.columns:
        usual, rows = column.usual, table.given(column.key) & ~table.bad
        if usual is None or not rows.any():
            continue
        values = _comparable_values(table, column, as_of)
        for side, outside in (("low", values < usual.low), ("high", values > usual.high)):
            if usual.helps in (side, "both") and (outside := outside & rows).any():
                first = int(outside.argmax())
                mistake = _likely_mistake(column, usual, values[first], table.was_converted(first, column.key))
                if column.kind == "date":
                    reason = Term("slip.after-the-audit")
                else:
                    reason = Term("slip.outside", {"low": float(usual.low), "high": float(usual.high)})
                yield from table.caution(
                    outside, column.key, "unusual", found=table[column.key], reason=reason, slip=mistake
                )
