"""The register's own columns, which describe a cable whichever checks are run on it."""

from dataclasses import dataclass

from ...calc import cable_fire as calc
from ...inputs.schema import COMMENTS, ID, Choices, Column, EitherOr, Range, TableSpec, UsualRange, above
from .cable_marks import insulation_of, may_count_cables

INSULATIONS = Choices("insulation", (*calc.PUBLISHED_RATES, *calc.UNTABULATED), insulation_of, may_count_cables)
SERVICE_YEARS = Range(1, 300)

INSULATION = Column("insulation", "choice", choices=INSULATIONS, required=True)
LENGTH = Column(
    "length_m", unit="m", range=above(0), required=True, usual=UsualRange(2, 100_000, "low"), unit_in_headings=True
)
COMMISSIONED = Column("commissioned", "date", usual=UsualRange(-150, 5, "high"))
SERVICE_YEAR = Column("service_year", "integer", range=SERVICE_YEARS, date_column="commissioned")
AGE_YEARS = Column("age_years", unit="years", range=Range(0, 299), date_column="commissioned")
LINE_ID = Column("line_id", "name", no_means_blank=True)
PARALLEL = Column("parallel", "integer", range=Range(1, 100), default=1)
RETIRED = Column("retired", "date", no_means_blank=True)

OWN_COLUMNS = (ID, INSULATION, LENGTH, COMMISSIONED, SERVICE_YEAR, AGE_YEARS, LINE_ID, PARALLEL, RETIRED, *COMMENTS)
AGE = EitherOr("commissioned", "service_year", third="age_years")


@dataclass(frozen=True)
class RegisterInputs:
    """The columns that a check with a sheet of its own may also take from the register.

    `adds` are the keys that this check brings to the register. `shares` are keys that the register already has, as
    its own or from another check.
    """

    table: TableSpec
    adds: tuple[str, ...]
    shares: tuple[str, ...] = ()
