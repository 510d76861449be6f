"""The `cable-fire` sheet."""

from ...calc import cable_fire as calc
from ...inputs.schema import COMMENTS, COMMISSIONED, ID, Choices, Column, Either, Range, TableSpec, above, between
from ..insulation_marks import insulation_of
from ..records.sheets import RECORDS, SERVICE_YEAR

LIMIT = 1e-6
FACTORS = ("p_hazard", "p_protection", "p_ignition", "p_spread")
INSULATIONS = Choices("insulation", (*calc.PUBLISHED_RATES, *calc.UNTABULATED), insulation_of)

SPEC = TableSpec(
    "cable-fire",
    (
        ID,
        Column("insulation", "choice", choices=INSULATIONS, required=True),
        Column("length_m", unit="m", range=above(0), required=True),
        COMMISSIONED,
        Column("service_year", "integer", range=SERVICE_YEAR),
        Column("design_life_years", "integer", unit="years", range=Range(1, 300)),
        *(Column(key, unit="fraction", range=above(0, 1), default=1) for key in FACTORS),
        Column("fault_rate", unit="per_m_year", range=above(0, 1)),
        RECORDS,
        Column("limit", unit="per_year", range=between(0, 1), default=LIMIT),
        *COMMENTS,
    ),
    (Either("commissioned", "service_year"), Either("fault_rate", "records", required=False)),
)
