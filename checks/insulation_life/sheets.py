"""The columns of the `insulation-life` and `duty` sheets, and those that the cable register may supply."""

from ...inputs.schema import COMMENTS, ID, Column, EitherOr, Range, TableSpec, UsualRange, above, between
from ..records.sheets import TEMPERATURE
from ..register.columns import COMMISSIONED, RegisterInputs

LOADS = ("temperature_c", "field_kv_mm", "stress_mpa")
# The columns from which a temperature and a field can be derived.
NEEDED_FOR_TEMPERATURE = ("load_a", "rated_a", "rated_temperature_c", "ambient_c")
TEMPERATURE_INPUTS = (*NEEDED_FOR_TEMPERATURE, "rated_ambient_c")
FIELD_INPUTS = ("insulation_mm", "voltage_kv", "section_mm2")
# A target life of fewer years than this gets a warning.
USUAL_LEAST_TARGET = 20
_FIELD = Column("field_kv_mm", unit="kv_mm", range=Range(0))
_STRESS = Column("stress_mpa", unit="mpa", range=Range(0))

SPEC = TableSpec(
    "insulation-life",
    (
        ID,
        Column("material", "name", required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE, usual=UsualRange(15, 250, "low")),
        _FIELD,
        _STRESS,
        Column("duty", "name"),
        Column("target_years", unit="years", range=above(0), default=30),
        COMMISSIONED,
        Column("gamma_percent", unit="percent", range=between(1, 100), usual=UsualRange(50, 100, "low")),
        Column("load_a", unit="a", range=Range(0), usual=UsualRange(2, 5000, "low"), spare=True),
        Column("rated_a", unit="a", range=above(0), usual=UsualRange(5, 1000, "high"), spare=True),
        Column("rated_temperature_c", unit="c", range=TEMPERATURE, usual=UsualRange(50, 130, "low"), spare=True),
        Column("ambient_c", unit="c", range=TEMPERATURE, usual=UsualRange(5, 60, "low"), spare=True),
        Column("rated_ambient_c", unit="c", range=TEMPERATURE, usual=UsualRange(5, 45, "high"), spare=True),
        Column("voltage_kv", unit="kv", range=above(0, 1200), usual=UsualRange(0.2, 750, "low"), spare=True),
        Column("section_mm2", unit="mm2", range=above(0), usual=UsualRange(1, 3000, "high"), spare=True),
        Column("insulation_mm", unit="mm", range=above(0), usual=UsualRange(0.5, 25, "high"), spare=True),
        *COMMENTS,
    ),
    (
        EitherOr("temperature_c", "duty", third="load_a"),
        EitherOr("duty", "field_kv_mm", required=False, third="insulation_mm"),
        EitherOr("duty", "stress_mpa", required=False),
    ),
)
FROM_REGISTER = RegisterInputs(
    SPEC,
    adds=(
        "material",
        *LOADS,
        "duty",
        "target_years",
        *TEMPERATURE_INPUTS,
        "voltage_kv",
        "section_mm2",
        "insulation_mm",
    ),
    shares=("commissioned", "gamma_percent"),
)

DUTY = TableSpec(
    "duty",
    (
        Column("duty", "name", required=True),
        Column("share", unit="fraction", range=Range(0, 1), required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE, required=True, usual=UsualRange(0, 250, "low")),
        _FIELD,
        _STRESS,
        *COMMENTS,
    ),
)
