"""When a row passes."""

from collections.abc import Iterable
from enum import StrEnum

import numpy as np

from ...calc.arrays import Array, Floats

# Rounding noise decides nothing: a value this close to its limit is equal to it, and passes.
TOLERANCE = 1e-9


class Verdict(StrEnum):
    """From best to worst."""

    PASS = "pass"
    NOT_CHECKED = "not-checked"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"


VERDICTS = tuple(Verdict)
PASS, NOT_CHECKED, INCONCLUSIVE, FAIL = range(4)


def judge(least: Floats, most: Floats) -> Array:
    """Verdict numbers from the two ends of each utilisation. A NaN at either end is inconclusive."""
    known = ~np.isnan(least) & ~np.isnan(most)
    grades = np.full(np.shape(most), INCONCLUSIVE, dtype=np.int8)
    grades[known & (most <= 1 + TOLERANCE)] = PASS
    grades[known & (least > 1 + TOLERANCE)] = FAIL
    return grades


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """With nothing judged, nothing has passed."""
    return max(verdicts, key=VERDICTS.index, default=Verdict.NOT_CHECKED)
