"""For a life law fitted to records: the interval of the residual life, and the further records needed to decide."""

import numpy as np

from ...calc.arrays import Floats, floats
from ...calc.laws import Law
from ...calc.life_fit import plausible_interval
from ...calc.residual_life import ages_reached, residual_life
from ..records.evidence import interval_spans_limit, round_up_to_two_digits
from ..records.fits import LifeWorking

# If the age is random, records must cover this many standard deviations on each side of its mean.
_DEVIATIONS = 2.5
# How new records will move a fit can only be guessed, so the items that the fit needs are multiplied by this.
_FIT_ALLOWANCE = 1.5


def residual_life_interval(
    working: LifeWorking, used: Law | Floats, gamma_percent: Floats, workers: int | None = None
) -> tuple[Floats, Floats]:
    """Return the low and high ends of the gamma-percent residual life, for each used life.

    The fit's own interval is widened to include the life that the records support without any fitted law.
    """
    low, high = plausible_interval(
        working.ranking, lambda law: residual_life(law, used, gamma_percent, 0, workers).gamma_life
    )
    ages, weights = ages_reached(working.ranking[0].law, used)
    from_records = working.bound.gamma_life(ages, weights, np.broadcast_to(gamma_percent / 100, len(ages)))
    return np.minimum(low, from_records), np.maximum(high, from_records)


def further_records_needed(
    working: LifeWorking, used: Law | Floats, gamma: Floats, required: Floats, figures: tuple[Floats, Floats, Floats]
) -> dict[str, Floats]:
    """Estimate how many more items, observed over which ages without a failure, would make each inconclusive row pass.

    `gamma` is a fraction, and `figures` holds the residual life and the low and high ends of its interval. Rows that
    are not inconclusive get NaN.
    """
    (value, low, high), (age, spread) = (
        figures,
        (used.mean, used.mean * used.cv) if isinstance(used, Law) else (used, 0),
    )
    youngest, oldest = np.maximum(age - _DEVIATIONS * spread, 0), age + _DEVIATIONS * spread
    age_rounding = round(working.bound.age_uncertainty, 2)
    # A failure found at an inspection is compared with the items observed until that inspection.
    last = np.maximum(oldest + required + age_rounding, working.bound.found_by(floats(oldest + required)))
    start, end = np.floor(np.maximum(youngest - age_rounding, 0)), np.ceil(last)
    by_the_records = np.max(
        [working.bound.extra_items_needed(at, at + required, gamma) for at in (youngest, age, oldest)], axis=0
    )
    # The fit's lower bound must rise too. Its interval is treated as that of a Poisson count of `failures`.
    failures = np.clip((2 / np.log(high / value)) ** 2, 1, working.ranking[0].failures)
    fitted_low = value / (1 + 4 / np.sqrt(failures))
    by_the_fit = _FIT_ALLOWANCE * (failures + 4 * np.sqrt(failures)) / -np.log(gamma) * (1 - fitted_low / required)
    items = np.ceil(round_up_to_two_digits(np.maximum(np.fmax(by_the_records, by_the_fit), 1)))
    wanted = {"evidence_item_count": items, "evidence_from_years": start, "evidence_to_years": end}
    needs_evidence = interval_spans_limit(required / high, required / low)
    return {key: floats(np.where(needs_evidence, values, np.nan)) for key, values in wanted.items()}
