"""The figures that a check's `compute` method yields, before verdicts are given."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

from ...calc.arrays import Floats, Ints, Mask

# Each type is either an array with a value for each row of the batch, or a single value that applies to them all.
Numbers: TypeAlias = Floats | float
Flags: TypeAlias = Mask | bool


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """The figures computed for a batch of rows. The `judging` module turns them into verdicts.

    Attributes
    ----------
    rows
        The indices of the batch's rows in the check's table.
    value, limit
        The figure to judge, and the limit that it is compared with.
    working
        A function that returns the intermediate figures and curves of one row, given its index in the table.
    interval
        The lower and upper ends of an estimated value. If given, the verdict follows from them.
    utilisation
        Replaces the usual ratio of value and limit, for a check in which that ratio would lose precision.
    details
        Further figures, under the keys that the check declares in `numeric_details` and `other_details`.
    notes
        For each note code, the rows that it applies to.
    doubted
        The rows that are inconclusive if they would otherwise pass.
    conflicted
        The rows that are inconclusive whatever their figures are.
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
