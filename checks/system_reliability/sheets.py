"""The `system-reliability` and `elements` sheets."""

from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between

SPEC = TableSpec(
    "system-reliability",
    (
        ID,
        Column("source", "name", required=True),
        Column("sink", "name", required=True),
        Column("required", unit="fraction", range=between(0, 1), required=True),
        Column("mission_hours", unit="hours", range=above(0)),
        Column("judge_on", "choice", choices=Choices("judge", ("lower-bound", "exact")), default="lower-bound"),
        *COMMENTS,
    ),
)
ELEMENTS = TableSpec(
    "elements",
    (
        *(Column(key, "name", required=True) for key in ("system", "element", "from", "to")),
        Column("reliability", unit="fraction", range=Range(0, 1)),
        Column("failure_rate_per_hour", unit="per_hour", range=Range(0)),
        *COMMENTS,
    ),
    (Either("reliability", "failure_rate_per_hour"),),
)
