"""What a check's calculation returns."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ...calc.arrays import Floats, Ints, Mask

# Each is one value for every row of the batch, or a column with a value for each.
Numbers: TypeAlias = Floats | float
Flags: TypeAlias = Mask | bool


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The figures of a batch of rows. It holds no verdict: only `judging` gives those.

    `working(row)` gives the intermediate figures and curves of one row, by its number in the table. `utilisation` is
    for a check whose value over its limit would lose digits. A `doubted` row cannot pass; a `conflicted` one can
    neither pass nor fail.
    """

    rows: Ints
    value: Numbers
    limit: Numbers
    working: Callable[[int], object] = lambda row: None
    interval: tuple[Numbers, Numbers] | None = None
    utilisation: Numbers | None = None
    details: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, Flags] = field(default_factory=dict)
    doubted: Flags = False
    conflicted: Flags = False
