"""The input columns of the fire check. In a workbook they are on the cable register's sheet."""

from ...inputs.schema import COMMENTS, ID, Column, EitherOr, Range, TableSpec, UsualRange, above, between
from ..records.sheets import RECORDS
from ..register import columns as register

# The default limit on the yearly probability of a fire.
LIMIT = 1e-6
# The conditional probabilities that, multiplied together, lead from a short circuit to a fire.
FACTORS = ("p_hazard", "p_protection", "p_ignition", "p_spread")

_USUAL_FACTORS = {key: UsualRange(1e-4 if key == "p_protection" else 1e-3, 1, "low") for key in FACTORS}

SPEC = TableSpec(
    "cable-fire",
    (
        ID,
        register.INSULATION,
        register.LENGTH,
        register.COMMISSIONED,
        register.SERVICE_YEAR,
        Column("design_life_years", "integer", unit="years", range=Range(1, 300), usual=UsualRange(10, 100, "low")),
        *(Column(key, unit="fraction", range=above(0, 1), default=1, usual=_USUAL_FACTORS[key]) for key in FACTORS),
        Column("fault_rate", unit="per_m_year", range=above(0, 1), usual=UsualRange(2e-7, 1e-3, "low")),
        RECORDS,
        Column("limit", unit="per_year", range=between(0, 1), default=LIMIT),
        register.LINE_ID,
        register.PARALLEL,
        register.RETIRED,
        Column("protection_system", "name", no_means_blank=True),
        register.AGE_YEARS,
        *COMMENTS,
    ),
    (
        register.AGE,
        EitherOr("fault_rate", "records", required=False),
        EitherOr("p_protection", "protection_system", required=False),
    ),
)
