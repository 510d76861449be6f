"""The physical parts of a device, and the probability q that each fails during a mission."""

from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np

from ...calc.arrays import HOURS_PER_YEAR, Array, Floats, Ints, Mask, floats
from ...calc.k_out_of_n import block_failure, failure_from_hazard_share
from ...inputs.table import Table


def decimal_complement(probability: float) -> float:
    """Return 1 − p, computed on the decimal that was typed, so that a p such as 0.999999999999 loses no precision."""
    return float(1 - Decimal(f"{probability:.15g}")) if probability < 1 - 1e-15 else 1 - probability


@dataclass(frozen=True)
class Parts:
    """The reliability inputs of a device's parts: an array for each column, with a value for each part.

    `stated_q` is 1 − `reliability`, or NaN where that is blank. The arrays broadcast together, so a second axis on each
    makes a batch of cases.
    """

    stated_q: Floats
    failure_rate_per_hour: Floats
    life_law: Array
    life_mean_years: Floats
    life_cv: Floats
    copies: Floats
    needed: Floats
    beta: Floats

    @classmethod
    def of(cls, elements: Table, rows: Ints) -> Self:
        """Read the parts from the given rows of the `elements` sheet, one row for each part."""
        stated = floats([decimal_complement(p) for p in elements["reliability"][rows].tolist()])
        return cls(stated, *(elements[field.name][rows] for field in fields(cls)[1:]))

    @cached_property
    def _laws(self) -> set[str]:
        return set(self.life_law.flat) - {""}

    @cached_property
    def _all_single(self) -> bool:
        return bool((self.copies == 1).all())

    @cached_property
    def timed(self) -> Mask:
        """A mask of the parts that have a failure rate or a life law, and so depend on the mission time."""
        return np.isnan(self.stated_q)

    def unit_failures(self, hours: Floats | float) -> Floats:
        """Return the probability that one copy of each part fails within a mission of `hours`."""
        q = np.where(self.timed, -np.expm1(-self.failure_rate_per_hour * hours), self.stated_q)
        for name in self._laws:
            from ...calc.laws import LAWS

            law, mean, cv, years, _ = np.broadcast_arrays(
                self.life_law, self.life_mean_years, self.life_cv, hours / HOURS_PER_YEAR, q
            )
            has_law = law == name
            log_survival = LAWS[name](mean[has_law], cv[has_law]).log_survival(years[has_law])
            # Far beyond any plausible life, a law's two terms cancel to NaN, which counts as certain failure.
            q[has_law] = np.nan_to_num(-np.expm1(np.minimum(log_survival, 0.0)), nan=1.0) + 0.0
        return q

    def failures(self, hours: Floats | float, added: int = 0) -> Floats:
        """Return the probability that each part as a whole fails, if it is given `added` more copies."""
        q = self.unit_failures(hours)
        return q if self._all_single and not added else block_failure(q, self.copies + added, self.needed, self.beta)

    def common_failures(self, hours: float) -> Floats:
        """Return the probability that each part would fail with unlimited copies, which is from its common cause."""
        q = self.unit_failures(hours)
        return np.where(q == 1, 1.0, failure_from_hazard_share(q, self.beta))
