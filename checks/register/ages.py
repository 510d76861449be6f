"""Turn the register's ages into years of service, and advance stated ages from the day on which they were counted."""

from datetime import date
from functools import partial

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR
from ...inputs.book import Book
from ...inputs.table import Table
from ..core.project import project_value
from .columns import SERVICE_YEARS


def years_between(first: date, last: date) -> float:
    """Return the years from one day to another, which are a whole number on each anniversary, and never below 0."""
    whole = last.year - first.year - ((last.month, last.day) < (first.month, first.day))
    anniversary = date(first.year + whole, first.month, 28 if (first.month, first.day) == (2, 29) else first.day)
    return max(whole + min((last - anniversary).days / DAYS_PER_YEAR, 0.999), 0.0)


def _years_since_counted(book: Book, as_of: date) -> float:
    return years_between(project_value(book, "ages_as_of") or as_of, as_of)


def bring_ages_up_to_date(book: Book, table: Table, as_of: date, assumed: bool) -> None:
    """Give the register's rows their year of service at the audit date, from a year of service or an age.

    This treats either the `assumed` values or the others, since conditions are tested on the others in between.
    """
    elapsed = _years_since_counted(book, as_of)
    if elapsed:
        # A cable may have been at the very end of its year of service.
        rows = table.given("service_year") & (table.assumed("service_year") == assumed) & ~table.given("age_years")
        table["service_year"][rows] = np.minimum(table["service_year"][rows] + np.ceil(elapsed), SERVICE_YEARS.high)
    rows = table.given("age_years") & (table.assumed("age_years") == assumed)
    if rows.any():
        for key in ("commissioned", "service_year"):
            table.forbid(rows & table.given(key), "age_years", key)
        rows &= ~table.given("commissioned") & ~table.given("service_year")
        table["age_years"][rows] += elapsed
        years = np.minimum(np.floor(table["age_years"][rows]) + 1, SERVICE_YEARS.high)
        table.fill(rows, "service_year", years, partial(table.place, key="age_years"))


def advance_used_life(book: Book, table: Table, as_of: date) -> None:
    """Add to a life check's `used_mean_years` the use since the ages were counted."""
    if "used_mean_years" in table.spec.by_key and (elapsed := _years_since_counted(book, as_of)):
        table["used_mean_years"][:] += elapsed * table["usage_share"]
