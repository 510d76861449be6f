"""The life that specimens which failed early leave open, whatever the model fitted to all the tests."""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Mask, floats

# Specimens whose fitted lives lie within this much in ln count as one test.
_ALIKE = 0.3
# From a test to other loads, ln life may rise so many times as much as in the fit, or fall so many times less.
_SLACK = 1.25
_ONE_SIDED = 1.645


@dataclass(frozen=True)
class Batch:
    """Specimens under like loads: their fitted ln life, and Kaplan and Meier's share left after each ln life seen."""

    fitted: float
    failures_at: Floats
    share_left: Floats
    specimens: float

    def outlasted(self, share: Floats) -> Floats:
        """ln of the time by which only this share was left; infinite if more survived the test."""
        return floats(np.append(self.failures_at, np.inf)[np.searchsorted(-self.share_left, -share - 1e-9)])


def groups_of(fitted: Floats, observed: Floats, failed: Mask, count: Floats) -> tuple[Batch, ...]:
    """`fitted` and `observed` are each specimen's ln life."""
    band, groups = np.floor((fitted.max() - fitted) / _ALIKE), []
    for number in np.unique(band[failed]).tolist():
        own = np.flatnonzero(band == number)
        centre = float(np.average(fitted[own], weights=count[own]))
        seen = observed - fitted + centre
        own = own[np.lexsort((~failed[own], seen[own]))]
        watched = np.cumsum(count[own][::-1])[::-1]
        left = floats(np.cumprod(1 - failed[own] * count[own] / watched))
        groups.append(Batch(centre, seen[own][failed[own]], left[failed[own]], float(watched[0])))
    return tuple(groups)


def longest_log_life(groups: tuple[Batch, ...], fitted: Floats, share: Floats, sigma: float) -> Floats:
    """The ln life that `share` outlast, by the least hopeful test, under loads whose fitted ln median is `fitted`.

    `sigma` is the scatter, for which each test is lowered by its own error; 0 takes the tests as they fell.
    """
    longest = np.full(np.broadcast_shapes(fitted.shape, share.shape), np.inf)
    for group in groups:
        milder_by = fitted - group.fitted
        carried = group.outlasted(share) + np.maximum(milder_by * _SLACK, milder_by / _SLACK)
        longest = np.minimum(longest, carried - _ONE_SIDED * sigma / np.sqrt(group.specimens))
    return floats(longest)
