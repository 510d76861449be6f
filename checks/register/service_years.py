"""Which year of service each cable is in."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask, floats
from ...inputs.table import Table


@dataclass(frozen=True)
class Service:
    """The years of service judged run from `present` to `last`. The first began in the calendar year `first_year`."""

    present: Floats
    last: Floats
    first_year: Floats
    not_commissioned: Mask


def _anniversaries(commissioned: Array, as_of: date) -> tuple[Ints, Ints]:
    """How many have passed, and the year of commissioning."""
    months = commissioned.astype("datetime64[M]")
    years_since_1970, month_index = np.divmod(months.astype(np.int64), 12)
    year, month, day = years_since_1970 + 1970, month_index + 1, (commissioned - months).astype(np.int64) + 1
    if as_of.year % 4:
        # Commissioned on 29 February, a cable has its anniversary on the 28th: the earlier day is the safer.
        day = np.where((month == 2) & (day == 29), 28, day)
    still_to_come = (month > as_of.month) | ((month == as_of.month) & (day > as_of.day))
    return as_of.year - year - still_to_come, year


def service_of(table: Table, as_of: date) -> Service:
    dated = table.given("commissioned")
    anniversaries, year = _anniversaries(table["commissioned"], as_of)
    present = floats(np.where(dated, np.maximum(anniversaries, 0) + 1, table["service_year"]))
    return Service(
        present=present,
        last=np.fmax(present, table["design_life_years"]),
        first_year=floats(np.where(dated, year, as_of.year - present + 1)),
        not_commissioned=dated & (anniversaries < 0),
    )
