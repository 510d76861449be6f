"""The `cable-fire` sheet."""

from dataclasses import replace

from ...calc import cable_fire as calc
from ...inputs.schema import (
    COMMENTS,
    COMMISSIONED,
    ID,
    Choices,
    Column,
    Either,
    Range,
    TableSpec,
    Usual,
    above,
    between,
)
from ..insulation_life.sheets import SPEC as INSULATION_LIFE
from ..insulation_marks import insulation_of
from ..records.sheets import RECORDS, SERVICE_YEAR
from ..residual_life.sheet import SPEC as RESIDUAL_LIFE

LIMIT = 1e-6
FACTORS = ("p_hazard", "p_protection", "p_ignition", "p_spread")
INSULATIONS = Choices("insulation", (*calc.PUBLISHED_RATES, *calc.UNTABULATED), insulation_of)

# The register may hold what the two life checks need. Their rows take it from here.
_CARRIED = {
    column.key: replace(column, required=False, default=None, usual=None, carried=True)
    for spec in (RESIDUAL_LIFE, INSULATION_LIFE)
    for column in spec.columns
    if column not in (ID, COMMISSIONED, RECORDS, *COMMENTS)
}
_USUAL_FACTORS = {key: Usual(1e-4 if key == "p_protection" else 1e-3, 1, "low") for key in FACTORS}

SPEC = TableSpec(
    "cable-fire",
    (
        ID,
        Column("insulation", "choice", choices=INSULATIONS, required=True),
        Column("length_m", unit="m", range=above(0), required=True, usual=Usual(2, 100_000, "low")),
        COMMISSIONED,
        Column("service_year", "integer", range=SERVICE_YEAR),
        Column("design_life_years", "integer", unit="years", range=Range(1, 300), usual=Usual(10, 100, "low")),
        *(Column(key, unit="fraction", range=above(0, 1), default=1, usual=_USUAL_FACTORS[key]) for key in FACTORS),
        Column("fault_rate", unit="per_m_year", range=above(0, 1), usual=Usual(2e-7, 1e-3, "low")),
        RECORDS,
        Column("limit", unit="per_year", range=between(0, 1), default=LIMIT),
        Column("line_id", "name", seldom=True),
        Column("parallel", "integer", range=Range(1, 100), default=1),
        Column("retired", "date", seldom=True),
        Column("protection_system", "name", seldom=True),
        *COMMENTS,
        *_CARRIED.values(),
    ),
    (
        Either("commissioned", "service_year"),
        Either("fault_rate", "records", required=False),
        Either("p_protection", "protection_system", required=False),
    ),
)
