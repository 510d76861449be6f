"""Parse dates from date cells, serial numbers and text. A bare year means 1 January."""

import re
from datetime import date, datetime, timedelta
from functools import cache

from ..words import catalogues
from .grid import FormattedNumber
from .names import fold
from .problems import BadValueError

FIRST_YEAR, LAST_YEAR = 1880, 2200
# A year typed into a date-formatted cell is taken for a serial number, and shows as a date before this year in both the
# 1900 and the 1904 date system.
_FIRST_CELL_YEAR = 1911
_SERIAL_RANGE = (10_000, 110_000)
_TIME_OR_YEAR_SUFFIX = re.compile(r"(?:[T\s]+\d{1,2}:\d\d.*|\s*(?:[рpг]|рік|року|год|года)?\.?)$", re.IGNORECASE)
_SLASHED = re.compile(r"(\d{1,2})\s*[/-]\s*(\d{1,2})\s*[/-]\s*\d{4}")


@cache
def _months() -> dict[str, int]:
    """Return the month number for each folded month name, in every language."""
    return {
        fold(name): month
        for words in catalogues()
        for month in range(1, 13)
        for name in words.entries[f"month.{month}"]
    }


def proven_date_order(text: str) -> str:
    """Return "dmy" or "mdy" if a date such as 25/06/2019 can be read in only one order, and otherwise ""."""
    found = _SLASHED.match(text.strip())
    if not found or (int(found[1]) > 12) == (int(found[2]) > 12):
        return ""
    return "dmy" if int(found[1]) > 12 else "mdy"


def _from_text(text: str, orders: set[str]) -> date:
    text = _TIME_OR_YEAR_SUFFIX.sub("", text.strip().lstrip("'"))
    if re.fullmatch(r"\d{4}[.,]0+", text):
        text = text[:4]
    if re.search(r"[^\w\s.,/-]", text) or re.fullmatch(r"\d{4}[.,]\d+", text):
        raise ValueError(text)
    parts = re.findall(r"[0-9]+|[^\W\d]+", text)
    if len(parts) == 1 and len(text) == 8:
        parts = [text[:4], text[4:6], text[6:]]
    years = [part for part in parts if re.fullmatch("[0-9]{4}", part)]
    if len(years) != 1 or len(parts) > 3 or years[0] not in (parts[0], parts[-1]):
        raise ValueError(text)
    rest = [part for part in parts if part != years[0]]
    if named := [part for part in rest if not part.isdigit()]:
        month = _months()[fold(named[0])]
        rest.remove(named[0])
        return date(int(years[0]), month, int(rest[0]) if rest else 1)
    numbers = [int(part) for part in rest]
    if len(numbers) == 2 and parts[0] != years[0]:
        order = "dmy"
        if _SLASHED.fullmatch(text) and numbers[0] != numbers[1]:
            order = proven_date_order(text) or ("".join(orders) if len(orders) == 1 else "")
            if not order:
                raise BadValueError("ambiguous-date")
        numbers = numbers[::-1] if order == "dmy" else numbers
    return date(int(years[0]), *[*numbers, 1, 1][:2])


def parse_date(cell: object, epoch: date | None = None, orders: set[str] | None = None) -> date:
    """Return the date in a cell, or raise BadValueError.

    `epoch` is day zero of the workbook's serial numbers. `orders` holds the day and month orders ("dmy", "mdy") that
    the column's other dates prove.

    >>> parse_date("25.06.2019"), parse_date("2001 р.")
    (datetime.date(2019, 6, 25), datetime.date(2001, 1, 1))
    """
    if isinstance(cell, FormattedNumber) and cell.suffix != "%" and not cell.prefix:
        cell = cell.value
    day = None
    if isinstance(cell, date):
        day = cell.date() if isinstance(cell, datetime) else cell
        if day.year < _FIRST_CELL_YEAR:
            raise BadValueError("year-as-date")
    elif isinstance(cell, int | float) and not isinstance(cell, bool):
        if FIRST_YEAR <= cell <= LAST_YEAR and cell == int(cell):
            day = date(int(cell), 1, 1)
        elif epoch and _SERIAL_RANGE[0] <= cell <= _SERIAL_RANGE[1]:
            day = epoch + timedelta(days=int(cell))
    elif isinstance(cell, str) and len(cell) < 100:
        try:
            day = _from_text(cell, orders or set())
        except BadValueError:
            raise
        except (ValueError, KeyError, OverflowError):
            day = None
    if day is None or not FIRST_YEAR <= day.year <= LAST_YEAR:
        raise BadValueError("not-a-date", first=FIRST_YEAR, last=LAST_YEAR)
    return day
