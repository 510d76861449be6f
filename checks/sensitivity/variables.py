"""Describe a result as the sensitivity search needs it: the inputs to vary, and the utilisation that they give."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from ...calc.arrays import Floats
from ...inputs.table import Place, Table

Origin = Literal["given", "assumed", "default", "published", "extrapolated", "modelled"]
# The low and high ends of the utilisation, with one element for each case (one set of input values).
UtilisationBounds: TypeAlias = tuple[Floats, Floats]
# The values of each input by name, with one element for each case.
InputValues: TypeAlias = Mapping[str, Floats]
_OLDEST_YEARS = 100.0


@dataclass(frozen=True)
class InputVariable:
    """One input of one item, which the search varies between `low` and `high`.

    `table` and `key` name its column, `place` is its cell if it has one, and `item` is the row, part or material that
    it belongs to. `quantity` names what is varied if that is not the column itself, such as the age in place of a date.

    The search multiplies the input's distance from `datum` by a factor, so a value equal to its datum is not varied. A
    `whole` input takes only whole numbers. A `minor` input is varied only if it shares its `source` with another.
    """

    table: str
    key: str
    value: float
    origin: Origin
    place: Place | None = None
    item: str = ""
    quantity: str = ""
    datum: float = 0.0
    low: float = -np.inf
    high: float = np.inf
    whole: bool = False
    minor: bool = False

    @property
    def source(self) -> tuple[object, ...]:
        """A key for where the value comes from. Variables with the same key are one input, and are varied together."""
        shared = self.place or ("" if self.origin == "default" else self.item)
        return self.table, self.key, self.origin, self.value, shared


def variable_from_cell(table: Table, row: int, key: str, /, **changes: Any) -> InputVariable:
    """Return the variable for a table's cell, limited to its column's range. `changes` override its fields."""
    column, given = table.spec.by_key[key], bool(table.given(key)[row])
    origin: Origin = "assumed" if table.assumed(key)[row] else "given" if given else "default"
    value = float(table[key][row]) if column.is_numeric else np.nan
    variable = InputVariable(table.spec.name, key, value, origin, table.place(row, key) if given else None)
    if limits := column.range:
        variable = replace(
            variable, low=limits.low + 1e-300 * limits.open_low, high=limits.high * (1 - 1e-12 * limits.open_high)
        )
    if column.unit == "c":
        variable = replace(variable, datum=temperature_datum(value))
    return replace(variable, **changes)


def temperature_datum(celsius: float) -> float:
    """Return the datum for a temperature: 0 °C, or 20 degrees below the temperature if that is lower."""
    return min(0.0, celsius - 20.0)


def age_variable(table: Table, row: int, years: float, item: str) -> InputVariable:
    """Return the variable for a commissioning date, which is varied as the age in years."""
    age = max(years, 0.0)
    span = {"datum": min(0.0, age - 1), "low": 0.0, "high": max(age, _OLDEST_YEARS)}
    return variable_from_cell(table, row, "commissioned", value=age, item=item, quantity="age", **span)


@dataclass(frozen=True)
class UtilisationModel:
    """The utilisation of one item, or of one section of a line, as a function of its `variables`.

    If `utilisation` is an approximation, `confirm` is the accurate function, which is too slow to search with. `costly`
    asks for a search with fewer evaluations. `stepped` means that the utilisation changes in small jumps.
    """

    variables: Mapping[str, InputVariable]
    utilisation: Callable[[InputValues], UtilisationBounds]
    costly: bool = False
    confirm: Callable[[InputValues], UtilisationBounds] | None = None
    stepped: bool = False
