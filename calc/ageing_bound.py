"""An upper bound on insulation life, from the test specimens that failed early.

A model fitted to all the ageing tests can hide a batch that failed early. So each batch gets a Kaplan–Meier estimate of
its own, which is extrapolated cautiously to the loads in service. The rule is normcheck's own.
"""

from dataclasses import dataclass

import numpy as np

from .arrays import Floats, Mask, floats

# Specimens are batched in bands of fitted ln life that are this wide.
_BATCH_WIDTH = 0.3
# The fitted change in ln life is multiplied by this toward milder loads, and divided by it toward harsher ones.
# That leaves room for error in the model, so that only a clearly early failure lowers the bound.
_EXTRAPOLATION_FACTOR = 1.25
# The 95 % quantile of the standard normal distribution.
_Z_95 = 1.645


@dataclass(frozen=True)
class SpecimenBatch:
    """The Kaplan–Meier estimate for specimens whose loads give about the same fitted life.

    `fitted` is their mean fitted ln life, and `specimens` is their number. `failures_at` holds the ln life at each
    failure, in ascending order, and `share_left` the fraction surviving just after it.
    """

    fitted: float
    failures_at: Floats
    share_left: Floats
    specimens: float

    def log_life_at(self, share: Floats) -> Floats:
        """Return the ln life at which the surviving fraction fell to `share`; infinite if it never did."""
        return floats(np.append(self.failures_at, np.inf)[np.searchsorted(-self.share_left, -share - 1e-9)])


def batch_specimens(fitted: Floats, observed: Floats, failed: Mask, count: Floats) -> tuple[SpecimenBatch, ...]:
    """Group the specimens by fitted life, and return the batches in which any failed.

    `fitted` and `observed` are ln lives, and each entry stands for `count` specimens. Observed lives are shifted to
    their batch's mean fitted life, which removes the small differences of load within it.
    """
    band, batches = np.floor((fitted.max() - fitted) / _BATCH_WIDTH), []
    for number in np.unique(band[failed]).tolist():
        members = np.flatnonzero(band == number)
        centre = float(np.average(fitted[members], weights=count[members]))
        shifted = observed - fitted + centre
        members = members[np.lexsort((~failed[members], shifted[members]))]
        at_risk = np.cumsum(count[members][::-1])[::-1]
        surviving = floats(np.cumprod(1 - failed[members] * count[members] / at_risk))
        batches.append(
            SpecimenBatch(centre, shifted[members][failed[members]], surviving[failed[members]], float(at_risk[0]))
        )
    return tuple(batches)


def log_life_bound_from_batches(
    batches: tuple[SpecimenBatch, ...], fitted: Floats, share: Floats, sigma: float
) -> Floats:
    """Return the upper bound on the ln life that the fraction `share` outlasts: the lowest that any batch gives.

    `fitted` is the fitted ln median life under the loads in question. `sigma` is the standard deviation of ln life;
    each batch's life is lowered by 1.645 standard errors, so a `sigma` of 0 takes the results as observed.
    """
    bound = np.full(np.broadcast_shapes(fitted.shape, share.shape), np.inf)
    for batch in batches:
        milder_by = fitted - batch.fitted
        extrapolated = batch.log_life_at(share) + np.maximum(
            milder_by * _EXTRAPOLATION_FACTOR, milder_by / _EXTRAPOLATION_FACTOR
        )
        bound = np.minimum(bound, extrapolated - _Z_95 * sigma / np.sqrt(batch.specimens))
    return floats(bound)
