"""The physical parts of a device, and the chance that each fails."""

from dataclasses import dataclass, fields
from decimal import Decimal
from functools import cached_property
from typing import Self

import numpy as np

from ...calc.arrays import HOURS_PER_YEAR, Array, Floats, Ints, Mask, floats
from ...calc.k_out_of_n import block_failure, failure_from_share
from ...inputs.table import Table


def complement(probability: float) -> float:
    """1 − p of the decimal that was typed, which keeps every digit of 0.999999999999."""
    return float(1 - Decimal(f"{probability:.15g}")) if probability < 1 - 1e-15 else 1 - probability


@dataclass(frozen=True)
class Parts:
    """A column for each input, with a value for each part; `stated_q` is 1 − `reliability`.

    The columns broadcast together, so a second axis on each makes a batch of cases.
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
        stated = floats([complement(p) for p in elements["reliability"][rows].tolist()])
        return cls(stated, *(elements[field.name][rows] for field in fields(cls)[1:]))

    @cached_property
    def _laws(self) -> set[str]:
        return set(self.life_law.flat) - {""}

    @cached_property
    def _all_single(self) -> bool:
        return bool((self.copies == 1).all())

    @cached_property
    def timed(self) -> Mask:
        """The parts whose reliability falls with the mission time."""
        return np.isnan(self.stated_q)

    def unit_failures(self, hours: Floats | float) -> Floats:
        """q of one unit of each part."""
        q = np.where(self.timed, -np.expm1(-self.failure_rate_per_hour * hours), self.stated_q)
        for name in self._laws:
            from ...calc.laws import LAWS

            law, mean, cv, years, _ = np.broadcast_arrays(
                self.life_law, self.life_mean_years, self.life_cv, hours / HOURS_PER_YEAR, q
            )
            own = law == name
            log_survival = LAWS[name](mean[own], cv[own]).log_survival(years[own])
            # Far past any life, a law's two terms cancel to NaN.
            q[own] = np.nan_to_num(-np.expm1(np.minimum(log_survival, 0.0)), nan=1.0) + 0.0
        return q

    def failures(self, hours: Floats | float, added: int = 0) -> Floats:
        """q of each part as a whole, with so many copies `added` to it."""
        q = self.unit_failures(hours)
        return q if self._all_single and not added else block_failure(q, self.copies + added, self.needed, self.beta)

    def common_failures(self, hours: float) -> Floats:
        """q of each part with copies beyond number: what no copy can remove."""
        q = self.unit_failures(hours)
        return np.where(q == 1, 1.0, failure_from_share(q, self.beta))
