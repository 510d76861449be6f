"""The columns of the `system-reliability` sheet, which lists devices, and the `elements` sheet, which lists edges."""

from ...inputs.schema import COMMENTS, ID, Choices, Column, EitherOr, Range, TableSpec, UsualRange, above, between
from ..residual_life.sheets import LAW_NAMES

MAX_COPIES = 100
# A part's reliability is given in exactly one of these columns.
RELIABILITY_COLUMNS = ("reliability", "failure_rate_per_hour", "life_law")
LIFE_LAW_COLUMNS = ("life_law", "life_mean_years", "life_cv")

SPEC = TableSpec(
    "system-reliability",
    (
        ID,
        Column("source", "name", required=True),
        Column("sink", "name", required=True),
        Column("required", unit="fraction", range=between(0, 1), required=True, usual=UsualRange(0.7, 1, "low")),
        Column("mission_hours", unit="hours", range=above(0), usual=UsualRange(24, 500_000, "low")),
        Column("judge_on", "choice", choices=Choices("judge", ("lower-bound", "exact")), default="lower-bound"),
        *COMMENTS,
    ),
)
ELEMENTS = TableSpec(
    "elements",
    (
        *(Column(key, "name", required=True) for key in ("system", "element", "from", "to")),
        Column("reliability", unit="fraction", range=Range(0, 1), usual=UsualRange(0.5, 0.999999, "high")),
        Column("failure_rate_per_hour", unit="per_hour", range=Range(0), usual=UsualRange(1e-8, 1e-2, "low")),
        Column("life_law", "choice", choices=Choices("law", LAW_NAMES)),
        Column("life_mean_years", unit="years", range=above(0), usual=UsualRange(0.5, 120, "high")),
        Column("life_cv", unit="fraction", range=above(0, 10), usual=UsualRange(0.08, 3, "both")),
        Column("part", "name", no_means_blank=True),
        Column("copies", "integer", range=Range(1, MAX_COPIES), default=1, usual=UsualRange(1, 8, "high")),
        Column("needed", "integer", range=Range(1, MAX_COPIES), default=1),
        Column("beta", unit="fraction", range=Range(0, 1), default=0),
        Column("one_way", "choice", choices=Choices("one-way", ("no", "yes")), default="no"),
        *COMMENTS,
    ),
    (
        EitherOr("reliability", "failure_rate_per_hour", required=False),
        *(EitherOr(way, key, required=False) for way in RELIABILITY_COLUMNS[:2] for key in LIFE_LAW_COLUMNS),
    ),
)
