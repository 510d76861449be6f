"""Work out which year of service each cable is in at the audit date, and the last year to judge."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...inputs.table import Table


@dataclass(frozen=True)
class ServiceYears:
    """The years of service to judge for each cable, counted from 1.

    They run from `present`, the year at the audit date, to `last`, the end of the design life if that is later.
    `first_year` is the calendar year in which service began. `not_commissioned` marks the cables whose commissioning
    date is after the audit date.
    """

    present: Floats
    last: Floats
    first_year: Floats
    not_commissioned: Mask


def _anniversaries(commissioned: Array, as_of: date) -> tuple[Ints, Ints]:
    """Return how many anniversaries of commissioning have passed by `as_of`, and the year of commissioning."""
    months = commissioned.astype("datetime64[M]")
    years_since_1970, month_index = np.divmod(months.astype(np.int64), 12)
    year, month, day = years_since_1970 + 1970, month_index + 1, (commissioned - months).astype(np.int64) + 1
    if as_of.year % 4:
        # In a common year, the anniversary of 29 February is the 28th, because the earlier day is the safer.
        day = np.where((month == 2) & (day == 29), 28, day)
    still_to_come = (month > as_of.month) | ((month == as_of.month) & (day > as_of.day))
    return as_of.year - year - still_to_come, year


def service_years_of(table: Table, as_of: date) -> ServiceYears:
    """Return the years of service of each row, from its commissioning date or else its stated `service_year`."""
    dated = table.given("commissioned")
    anniversaries, year = _anniversaries(table["commissioned"], as_of)
    present = floats(np.where(dated, np.maximum(anniversaries, 0) + 1, table["service_year"]))
    return ServiceYears(
        present=present,
        last=np.fmax(present, table["design_life_years"]),
        first_year=floats(np.where(dated, year, as_of.year - present + 1)),
        not_commissioned=dated & (anniversaries < 0),
    )
