"""A residual life from a fitted law: its interval, widened to what the records bear out, and what would settle it."""

import numpy as np

from ...calc.arrays import Floats, floats
from ...calc.laws import Law
from ...calc.life_fit import plausible_interval
from ...calc.residual_life import ages_reached, residual_life
from ..records.evidence import round_up, unsettled
from ..records.fits import LifeWorking

# An uncertain age is covered by records that reach so many deviations to each side of it.
_DEVIATIONS = 2.5
# New records move a fit in ways that can only be guessed, so it is asked for this much more.
_SPARE = 1.5


def interval(
    working: LifeWorking, used: Law | Floats, gamma_percent: Floats, workers: int | None = None
) -> tuple[Floats, Floats]:
    """Of T_γ, for a column of resources used."""
    low, high = plausible_interval(
        working.ranking, lambda law: residual_life(law, used, gamma_percent, 0, workers).gamma_life
    )
    ages, weights = ages_reached(working.ranking[0].law, used)
    shown = working.bound.gamma_life(ages, weights, np.broadcast_to(gamma_percent / 100, len(ages)))
    return np.minimum(low, shown), np.maximum(high, shown)


def evidence(
    working: LifeWorking, used: Law | Floats, gamma: Floats, required: Floats, figures: tuple[Floats, Floats, Floats]
) -> dict[str, Floats]:
    """How many more items, watched over which ages without a failure, would bear out each inconclusive row."""
    (value, low, high), (age, spread) = (
        figures,
        (used.mean, used.mean * used.cv) if isinstance(used, Law) else (used, 0),
    )
    youngest, oldest = np.maximum(age - _DEVIATIONS * spread, 0), age + _DEVIATIONS * spread
    blur = round(working.bound.blur, 2)
    # A failure found at an inspection is weighed against the items that were watched until then.
    last = np.maximum(oldest + required + blur, working.bound.found_by(floats(oldest + required)))
    start, end = np.floor(np.maximum(youngest - blur, 0)), np.ceil(last)
    by_the_records = np.max(
        [working.bound.items_wanted(at, at + required, gamma) for at in (youngest, age, oldest)], axis=0
    )
    # The fit must come up too. Its interval is as wide as that of a count of so many failures.
    failures = np.clip((2 / np.log(high / value)) ** 2, 1, working.ranking[0].failures)
    fitted_low = value / (1 + 4 / np.sqrt(failures))
    by_the_fit = _SPARE * (failures + 4 * np.sqrt(failures)) / -np.log(gamma) * (1 - fitted_low / required)
    items = np.ceil(round_up(np.maximum(np.fmax(by_the_records, by_the_fit), 1)))
    wanted = {"evidence_item_count": items, "evidence_from_years": start, "evidence_to_years": end}
    asks = unsettled(required / high, required / low)
    return {key: floats(np.where(asks, values, np.nan)) for key, values in wanted.items()}
