"""The sheets that hold the owner's own records."""

from ...inputs.schema import COMMENTS, Choices, Column, Range, TableSpec, above

RECORDS = Column("records", "name")
TEMPERATURE = Range(-273.15, 1000, open_low=True)
SERVICE_YEAR = Range(1, 300)

_NAME = Column("records", "name", required=True)
_STATE = Column("state", "choice", choices=Choices("state", ("failed", "running")), required=True)
_COUNT = Column("count", "integer", range=Range(1, 1e9), default=1)

FAULT_RECORDS = TableSpec(
    "fault-records",
    (
        _NAME,
        Column("service_year", "integer", range=SERVICE_YEAR, required=True),
        Column("length_m", unit="m", range=above(0, 1e12), required=True),
        Column("faults", "integer", range=Range(0, 1e9), required=True),
        *COMMENTS,
    ),
)
LIFE_RECORDS = TableSpec(
    "life-records",
    (
        _NAME,
        Column("age_years", unit="years", range=above(0, 1e6), required=True),
        _STATE,
        Column("entry_years", unit="years", range=Range(0), default=0),
        _COUNT,
        *COMMENTS,
    ),
)
AGEING_TESTS = TableSpec(
    "ageing-tests",
    (
        _NAME,
        Column("temperature_c", unit="c", range=TEMPERATURE, required=True),
        Column("field_kv_mm", unit="kv_mm", range=Range(0, 1e4)),
        Column("hours", unit="hours", range=above(0, 1e12), required=True),
        _STATE,
        _COUNT,
        *COMMENTS,
    ),
)
