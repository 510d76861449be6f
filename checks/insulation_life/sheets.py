"""The `insulation-life` and `duty` sheets."""

from ...inputs.schema import COMMENTS, COMMISSIONED, ID, Column, Either, Range, TableSpec, above
from ..records.sheets import TEMPERATURE

LOADS = ("temperature_c", "field_kv_mm", "stress_mpa")
USUAL_LEAST_TARGET = 20
_FIELD = Column("field_kv_mm", unit="kv_mm", range=Range(0))
_STRESS = Column("stress_mpa", unit="mpa", range=Range(0))

SPEC = TableSpec(
    "insulation-life",
    (
        ID,
        Column("material", "name", required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE),
        _FIELD,
        _STRESS,
        Column("duty", "name"),
        Column("target_years", unit="years", range=above(0), default=30),
        COMMISSIONED,
        *COMMENTS,
    ),
    (Either("temperature_c", "duty"),),
)
DUTY = TableSpec(
    "duty",
    (
        Column("duty", "name", required=True),
        Column("share", unit="fraction", range=Range(0, 1), required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE, required=True),
        _FIELD,
        _STRESS,
        *COMMENTS,
    ),
)
