"""Derive a conductor's temperature from its load current, and the field in its insulation from the voltage."""

import numpy as np

from ...calc.arrays import Mask
from ...calc.cable_loads import conductor_field, conductor_temperature
from ...inputs.table import Table
from ..records.sheets import TEMPERATURE
from .sheets import FIELD_INPUTS, NEEDED_FOR_TEMPERATURE, TEMPERATURE_INPUTS


def has_derived_temperature(table: Table) -> Mask:
    """Return a mask of the rows whose temperature is derived from the load current."""
    return table.given("load_a") & ~table.given("temperature_c") & ~table.given("duty")


def has_derived_field(table: Table) -> Mask:
    """Return a mask of the rows whose field is derived from the voltage."""
    complete = table.given("insulation_mm") & table.given("voltage_kv") & table.given("section_mm2")
    return complete & ~table.given("field_kv_mm") & ~table.given("duty")


def rows_using(table: Table, key: str) -> Mask:
    """Return a mask of the rows that use the column `key`. A derivation's inputs are used only where it applies."""
    if key in TEMPERATURE_INPUTS:
        return has_derived_temperature(table)
    return has_derived_field(table) if key in FIELD_INPUTS else np.ones(table.size, dtype=bool)


def derive_loads(table: Table) -> Mask:
    """Fill in the derived temperatures and fields, and return a mask of the rows loaded above their rated current."""
    for keys, load in ((NEEDED_FOR_TEMPERATURE, "temperature_c"), (FIELD_INPUTS, "field_kv_mm")):
        complete = np.all([np.isfinite(table[key]) for key in keys], axis=0)
        for other in (load, "duty"):
            table.forbid(complete & table.given(other), keys[0], other)
    for key in NEEDED_FOR_TEMPERATURE[1:]:
        table.require(has_derived_temperature(table), key, "load_a")
    _derive_temperature(table, has_derived_temperature(table) & ~table.bad)
    rows = has_derived_field(table) & ~table.bad
    table["field_kv_mm"][rows] = conductor_field(
        *(table[key][rows] for key in ("voltage_kv", "section_mm2", "insulation_mm"))
    )
    return has_derived_temperature(table) & (table["load_a"] > table["rated_a"] * (1 + 1e-12))


def _derive_temperature(table: Table, rows: Mask) -> None:
    """Fill in these rows' temperatures. Refuse a rating that allows no rise in temperature, or an impossible load."""
    temperature, rated, other = table["temperature_c"], table["rated_temperature_c"], table.name("rated_temperature_c")
    for key, uses in (("rated_ambient_c", rows), ("ambient_c", rows & ~table.given("rated_ambient_c"))):
        table.refuse(uses & (table[key] >= rated), key, "must-be-below", found=table[key], other=other, bound=rated)
    temperature[rows] = conductor_temperature(*(table[key][rows] for key in TEMPERATURE_INPUTS))
    too_hot = rows & (temperature > TEMPERATURE.high)
    table.refuse(too_hot, "load_a", "load-impossible", found=table["load_a"], rated=table["rated_a"])
