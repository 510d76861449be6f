"""The `residual-life` sheet."""

from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between
from ..records.sheets import RECORDS

LAW_NAMES = ("normal", "exponential", "weibull", "lognormal", "gamma", "dm", "dn")

SPEC = TableSpec(
    "residual-life",
    (
        ID,
        Column("life_law", "choice", choices=Choices("law", (*LAW_NAMES, "best")), required=True),
        Column("life_mean_years", unit="years", range=above(0)),
        Column("life_cv", unit="fraction", range=above(0, 10)),
        RECORDS,
        Column("used_law", "choice", choices=Choices("law", ("fixed", *LAW_NAMES)), default="fixed"),
        Column("used_mean_years", unit="years", range=Range(0)),
        Column("commissioned", "date"),
        Column("usage_share", unit="fraction", range=above(0, 1), default=1),
        Column("used_cv", unit="fraction", range=Range(0, 10)),
        # A value of 1 or less is taken for a share typed where a percentage belongs.
        Column("gamma_percent", unit="percent", range=between(1, 100), default=90),
        Column("required_years", unit="years", range=above(0), required=True),
        *COMMENTS,
    ),
    (Either("life_mean_years", "records"), Either("used_mean_years", "commissioned")),
)
