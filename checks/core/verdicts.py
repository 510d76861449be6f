"""The four verdicts, and the rule that gives a verdict from a utilisation."""

from collections.abc import Iterable
from enum import StrEnum

import numpy as np

from ...calc.arrays import Array, Floats

# A value within this relative distance of its limit passes, so that rounding error cannot decide a verdict.
TOLERANCE = 1e-9


class Verdict(StrEnum):
    """The verdict on a row, a check or a workbook. The members are strings, listed from best to worst.

    Attributes
    ----------
    PASS
        "pass": the value meets its limit, over the whole of its interval if it has one.
    NOT_CHECKED
        "not-checked": a problem in the input prevented the check.
    INCONCLUSIVE
        "inconclusive": the interval spans the limit, or the calculation cannot be relied on. The row's notes say why.
    FAIL
        "fail": the value does not meet its limit, anywhere in its interval if it has one.
    """

    PASS = "pass"
    NOT_CHECKED = "not-checked"
    INCONCLUSIVE = "inconclusive"
    FAIL = "fail"


VERDICTS = tuple(Verdict)
# Arrays store a verdict as a "grade", which is its index in VERDICTS.
PASS, NOT_CHECKED, INCONCLUSIVE, FAIL = range(4)


def judge(least: Floats, most: Floats) -> Array:
    """Return each row's grade from the lowest and highest utilisation of its interval.

    A row is inconclusive if the interval spans 1, or if either end is NaN.
    """
    known = ~np.isnan(least) & ~np.isnan(most)
    grades = np.full(np.shape(most), INCONCLUSIVE, dtype=np.int8)
    grades[known & (most <= 1 + TOLERANCE)] = PASS
    grades[known & (least > 1 + TOLERANCE)] = FAIL
    return grades


def worst(verdicts: Iterable[Verdict]) -> Verdict:
    """Return the worst of the verdicts, or "not-checked" if there are none."""
    return max(verdicts, key=VERDICTS.index, default=Verdict.NOT_CHECKED)
