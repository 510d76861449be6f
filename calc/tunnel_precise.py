"""Estimate a tunnel lining's lifetime failure probability P_T by stratified importance sampling.

The random variables are divided into the cells of `calc.tunnel_importance_sampling`, with separate cells for each of
the two surges, whose risks add. Cells are sampled in proportion to a rough estimate of their risk. They cover the whole
space, so every failure mode is sampled without a search for design points. Where the overbreak has no cells, it is
sampled around each draw's most probable failure. The strengths of steel and concrete are integrated in closed form.

The estimator is normcheck's own. See docs/methods/tunnel-lining.md.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import Floats, Ints, floats
from .tunnel import Estimate, Section
from .tunnel_importance_sampling import (
    TINY,
    VARIABLES,
    GridAxes,
    GridAxis,
    cell_probabilities,
    grid_axes,
    linearise_limit_state,
    risk_shares,
    surge_cases,
)

__all__ = ["VARIABLES", "precise", "risk_shares"]

# Three standard errors, not 1.96: the weights are skewed, and the interval must cover at least 95 %.
_STANDARD_ERRORS = 3.0
_FIRST_PAIRS = 1024
_LARGEST_BATCH = 1 << 13
_MAX_PAIRS = 1 << 21
# The probability outside the grid, where failure may be most likely. It is added to the interval's upper end.
_UNSAMPLED = 4e-17
# This bounds the relative bias from omitting the loads' lower tails, and from not cutting R_bt off at zero when its
# mean is at least _NO_CUT_OFF_SCORE standard deviations above zero.
_RELATIVE_BIAS = 1e-5
_NO_CUT_OFF_SCORE = 4.5
# The overbreak's sampling variance is reduced by at most this share. A narrower distribution would give a few huge
# weights, which the sample variance might not show.
_MAX_NARROWING = 0.2
# It is not reduced if the mean is within this many sd of zero, as all draws that are cut off at zero fail equally.
_CLEAR_OF_ZERO = 2
_STANDARD_NORMAL = np.zeros(1), np.ones(1)
_ANTITHETIC_SIGNS = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class _Plan:
    """The sampling distribution over the cells: `chances` is proportional to how often each is drawn.

    Where failure is more likely than survival, `counts_survivals` is true and the probability of survival is estimated.
    """

    shape: tuple[int, ...]
    chances: Floats
    cumulative: Floats
    counts_survivals: bool

    @classmethod
    def of(cls, mass: Floats, rough_failure: Floats) -> "_Plan":
        """Weight the cells by their rough risk, or by their probability if the total risk is over 0.5 or nearly 0."""
        risk = (mass * rough_failure).ravel()
        rough = float(risk.sum())
        chances = mass.ravel() if rough > 0.5 or rough < 1e-250 else risk
        return cls(mass.shape, chances, np.cumsum(chances), rough > 0.5)

    def draw(self, pairs: int, random: np.random.Generator) -> tuple[tuple[Ints, ...], Floats]:
        """Draw a cell for each pair by stratified sampling. Return their indices and inverse sampling probabilities."""
        total = self.cumulative[-1]
        cell = np.searchsorted(self.cumulative, (np.arange(pairs) + random.random(pairs)) * (total / pairs))
        return np.unravel_index(cell, self.shape), total / self.chances[cell]


def _draw_within_cells(axis: GridAxis, cell: Ints, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Draw an antithetic pair of points in each cell. Return the variable's values and their probability weights."""
    if not axis.varies:
        return axis.value(axis.edges), np.ones(1)
    start = axis.edges[cell]
    width = axis.edges[cell + 1] - start
    point = start + width * (0.5 + _ANTITHETIC_SIGNS * (random.random(len(cell)) - 0.5))
    return axis.value(point), axis.density(point) * width


def _overbreak_proposal(section: Section, pressure_stress: Floats, per_tension: Floats) -> tuple[Floats, Floats]:
    """Return the mean and standard deviation of a sampling distribution for the overbreak's score, near failure."""
    overbreak = section.overbreak
    plane = linearise_limit_state(section, pressure_stress, per_tension, floats(overbreak.mean), overbreak.sd)
    centre, _ = plane.likeliest_failure()
    if overbreak.mean < _CLEAR_OF_ZERO * overbreak.sd:
        return centre, np.ones(1)
    shortfall = np.maximum(-plane.excess, 0) ** 2
    narrowing = plane.by_overbreak**2 / plane.variance * shortfall / (shortfall + plane.variance)
    return centre, np.sqrt(1 - np.minimum(narrowing, _MAX_NARROWING))


def _draw_overbreak(
    section: Section, centre: Floats, spread: Floats, pairs: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Draw antithetic pairs of overbreaks whose scores have this centre and spread, with their importance weights."""
    drawn = random.standard_normal(pairs)
    score = centre + spread * (_ANTITHETIC_SIGNS * drawn)
    return section.overbreak.at(score), floats(spread * np.exp((drawn * drawn - score * score) / 2))


def _chance_of_failure(
    section: Section, pressure_stress: Floats, per_concrete: Floats, random: np.random.Generator
) -> Floats:
    """Return Pr(σ_s > R_s) over both strengths, given all the other variables. It is unbiased, but may exceed 1."""
    concrete, steel = section.concrete, section.steel

    def exceeds(strength: Floats | float, deviation: Floats | float) -> Floats:
        # With no deviation at all, a stress equal to the strength does not fail.
        excess = pressure_stress + per_concrete * strength - steel.mean - TINY
        return floats(special.ndtr(excess / (deviation + TINY**2)))

    failure = exceeds(concrete.mean, np.sqrt((per_concrete * concrete.sd) ** 2 + steel.sd * steel.sd))
    if concrete.mean < _NO_CUT_OFF_SCORE * concrete.sd:
        # The closed form lets R_bt be negative, which lowers the stress. One negative draw corrects for that.
        below_zero = special.ndtr(-concrete.mean / concrete.sd)
        negative = concrete.mean + concrete.sd * special.ndtri(below_zero * (1 - random.random(failure.shape[-1])))
        failure += below_zero * (exceeds(0.0, steel.sd) - exceeds(negative, steel.sd))
    return failure


def _sample(section: Section, axes: GridAxes, plan: _Plan, pairs: int, random: np.random.Generator) -> Floats:
    """Return an unbiased estimate of P_T from each antithetic pair, or of 1 − P_T if the plan counts survivals."""
    (surge_cell, *cells), per_draw = plan.draw(pairs, random)
    surge_chance, surge = (values[surge_cell] for values in surge_cases(section))
    (overbreak, overbreak_mass), (head, head_mass), (quake, quake_mass), (rock, rock_mass) = (
        _draw_within_cells(axis, cell, random) for axis, cell in zip(axes, cells, strict=True)
    )
    per_pressure, per_tension = section.influence(rock)
    pressure_stress = per_pressure * (surge + head + quake)
    if not axes.overbreak.varies:
        proposal = (
            _STANDARD_NORMAL if plan.counts_survivals else _overbreak_proposal(section, pressure_stress, per_tension)
        )
        overbreak, overbreak_mass = _draw_overbreak(section, *proposal, pairs, random)
    failure = _chance_of_failure(section, pressure_stress, per_tension * (section.wall_m + overbreak), random)
    counted = 1 - failure if plan.counts_survivals else failure
    terms = per_draw * surge_chance * overbreak_mass * head_mass * quake_mass * rock_mass * counted
    return floats((terms[0] + terms[1]) / 2)


def precise(section: Section, seed: int = 0, accuracy: float = 0.01) -> Estimate:
    """Estimate a section's lifetime failure probability P_T by importance sampling.

    Parameters
    ----------
    section : Section
        The lining and its loads.
    seed : int, default 0
        The seed of the random numbers.
    accuracy : float, default 0.01
        The half-width of the interval to aim for, as a fraction of P_T. It applies down to P_T = 1e-12.

    Returns
    -------
    Estimate
        P_T with an interval of at least 95 % coverage. Sampling stops after about four million draws, so the interval
        may be wider than `accuracy` asks. The values are NaN if the calculation overflows.

    Notes
    -----
    The estimator is normcheck's own. It estimates the same P_T as the published algorithm, `calc.tunnel.monte_carlo`.
    The interval is three standard errors wide on each side, as the weights are skewed. See
    docs/methods/tunnel-lining.md.
    """
    # After one large block is freed, glibc keeps the working arrays between steps, which saves a third of the time.
    np.empty(1 << 20)
    with np.errstate(all="ignore"):
        axes = grid_axes(section)
        plan = _Plan.of(*cell_probabilities(section, axes))
        if not np.isfinite(plan.cumulative[-1]):
            return Estimate(np.nan, np.nan, np.nan)
        random = np.random.Generator(np.random.SFC64(seed))
        count, pairs, total, squares = 0, _FIRST_PAIRS, 0.0, 0.0
        while True:
            terms = _sample(section, axes, plan, pairs, random)
            # The draws are stratified, so the differences between neighbouring draws bound their variance.
            differences = terms[::2] - terms[1::2]
            count, total, squares = count + pairs, total + terms.sum(), squares + (differences * differences).sum()
            probability = float(np.clip(1 - total / count if plan.counts_survivals else total / count, 0, 1))
            # Outcomes too rare to have been drawn do not show in the variance, so the error gets an allowance.
            unseen = probability * (4 / count + _RELATIVE_BIAS)
            error = float(_STANDARD_ERRORS * np.sqrt(squares) / count + unseen)
            allowed = 0.98 * accuracy * max(probability, 1e-15)
            if not error > allowed or count >= _MAX_PAIRS:
                break
            pairs_needed = count * (1.1 * (error / allowed) ** 2 - 1)
            pairs = 2 * int(np.clip(pairs_needed, _FIRST_PAIRS / 2, _LARGEST_BATCH) / 2)
    return Estimate(probability, max(probability - error, 0.0), min(probability + error + _UNSAMPLED, 1.0))
