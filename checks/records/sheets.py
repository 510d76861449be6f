"""The column definitions of the four sheets that hold the owner's records of faults, lives and ageing tests."""

from ...inputs.schema import COMMENTS, Choices, Column, EitherOr, Range, TableSpec, UsualRange, above
from ..register.columns import SERVICE_YEARS

RECORDS = Column("records", "name")
TEMPERATURE = Range(-273.15, 1000, open_low=True)

_NAME = Column("records", "name", required=True)
_COUNT = Column("count", "integer", range=Range(1, 1e9), default=1, usual=UsualRange(1, 1e6, "high"))

FAULT_RECORDS = TableSpec(
    "fault-records",
    (
        _NAME,
        Column("service_year", "integer", range=SERVICE_YEARS, required=True, usual=UsualRange(1, 100, "high")),
        Column(
            "length_m",
            unit="m",
            range=above(0, 1e12),
            required=True,
            usual=UsualRange(100, 1e8, "high"),
            unit_in_headings=True,
        ),
        Column("faults", "integer", range=Range(0, 1e9), required=True),
        *COMMENTS,
    ),
)
FAULT_JOURNAL = TableSpec(
    "fault-journal",
    (
        Column("id", "name", required=True),
        Column("date", "date", required=True),
        Column("count", "integer", range=Range(0, 1e4), default=1),
        *COMMENTS,
    ),
)
LIFE_RECORDS = TableSpec(
    "life-records",
    (
        _NAME,
        Column("age_years", unit="years", range=Range(0, 1e6), usual=UsualRange(0, 130, "high")),
        Column("state", "choice", choices=Choices("state", ("failed", "running", "failed-before", "failed-between"))),
        Column("entry_years", unit="years", range=Range(0), default=0),
        _COUNT,
        Column("failed_after_years", unit="years", range=Range(0)),
        Column("commissioned", "date", usual=UsualRange(-130, 5, "high")),
        Column("ended", "date", usual=UsualRange(-130, 5, "high")),
        Column("retired", "date", usual=UsualRange(-130, 5, "high")),
        *COMMENTS,
    ),
    (
        EitherOr("age_years", "commissioned"),
        EitherOr("age_years", "ended", required=False),
        EitherOr("entry_years", "commissioned", required=False),
    ),
)
AGEING_TESTS = TableSpec(
    "ageing-tests",
    (
        _NAME,
        Column("temperature_c", unit="c", range=TEMPERATURE, required=True, usual=UsualRange(15, 350, "high")),
        Column("field_kv_mm", unit="kv_mm", range=Range(0, 1e4), usual=UsualRange(0, 500, "high")),
        Column(
            "hours",
            unit="hours",
            range=above(0, 1e12),
            required=True,
            usual=UsualRange(0, 200_000, "high"),
            named_by_unit=True,
        ),
        Column("state", "choice", choices=Choices("state", ("failed", "running")), required=True),
        _COUNT,
        *COMMENTS,
    ),
)
