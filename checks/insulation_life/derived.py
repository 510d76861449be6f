"""Temperature from the load current, and field from the voltage."""

from ...calc.arrays import Mask
from ...calc.cable_loads import conductor_field, conductor_temperature
from ...inputs.table import Table
from ..records.sheets import TEMPERATURE
from .sheets import FOR_FIELD, FOR_TEMPERATURE


def derive_loads(table: Table) -> Mask:
    """Fill in the loads that rows give in the other way. Returns the rows loaded above their rated current."""
    for lead, *others in (FOR_TEMPERATURE, FOR_FIELD):
        for key in others:
            table.require(table.given(lead), key, lead)
    by_current, by_voltage = table.given("load_a") & ~table.bad, table.given("insulation_mm") & ~table.bad
    rated, ambient = table["rated_temperature_c"], table["ambient_c"]
    other = table.name("rated_temperature_c")
    table.refuse(by_current & (ambient >= rated), "ambient_c", "must-be-below", found=ambient, other=other, bound=rated)
    heat = table["temperature_c"]
    heat[by_current] = conductor_temperature(*(table[key][by_current] for key in FOR_TEMPERATURE))
    table.refuse(
        by_current & (heat > TEMPERATURE.high),
        "load_a",
        "load-impossible",
        found=table["load_a"],
        rated=table["rated_a"],
    )
    table["field_kv_mm"][by_voltage] = conductor_field(
        *(table[key][by_voltage] for key in ("voltage_kv", "section_mm2", "insulation_mm"))
    )
    return by_current & (table["load_a"] > table["rated_a"] * (1 + 1e-12))
