"""The columns of the `residual-life` sheet, and those of them that the cable register may supply."""

from ...inputs.schema import COMMENTS, ID, Choices, Column, EitherOr, Range, TableSpec, UsualRange, above, between
from ..records.sheets import RECORDS
from ..register.columns import COMMISSIONED, RegisterInputs

LAW_NAMES = ("normal", "exponential", "weibull", "lognormal", "gamma", "dm", "dn")

SPEC = TableSpec(
    "residual-life",
    (
        ID,
        Column("life_law", "choice", choices=Choices("law", (*LAW_NAMES, "best")), required=True),
        Column("life_mean_years", unit="years", range=above(0), usual=UsualRange(5, 120, "high")),
        Column("life_cv", unit="fraction", range=above(0, 10), usual=UsualRange(0.08, 1.5, "both")),
        RECORDS,
        Column("used_law", "choice", choices=Choices("law", ("fixed", *LAW_NAMES)), default="fixed"),
        Column("used_mean_years", unit="years", range=Range(0)),
        COMMISSIONED,
        Column("usage_share", unit="fraction", range=above(0, 1), default=1, usual=UsualRange(0.1, 1, "low")),
        Column("used_cv", unit="fraction", range=Range(0, 10), usual=UsualRange(0, 1, "high")),
        # A value of 1 or less is refused, since it is probably a fraction typed in place of a percentage.
        Column("gamma_percent", unit="percent", range=between(1, 100), default=90, usual=UsualRange(80, 100, "low")),
        Column("required_years", unit="years", range=above(0), required=True, usual=UsualRange(1, 100, "low")),
        *COMMENTS,
    ),
    (
        EitherOr("life_mean_years", "records"),
        EitherOr("used_mean_years", "commissioned"),
        EitherOr("records", "life_cv", required=False),
    ),
)

# The register's `records` column names a fault log, so this check does not take it.
FROM_REGISTER = RegisterInputs(
    SPEC,
    adds=(
        "life_law",
        "life_mean_years",
        "life_cv",
        "used_law",
        "used_mean_years",
        "usage_share",
        "used_cv",
        "gamma_percent",
        "required_years",
    ),
    shares=("commissioned",),
)
