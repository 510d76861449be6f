"""A low-variance estimate of a lining's lifetime failure probability P_T.

Each surge has cells of its own, sampled in proportion to a rough figure of their risk, and the two surges' risks add.
As the cells tile the whole space, every way to fail is sampled without a search for design points. An overbreak that
has no cells is aimed at each draw's likeliest failure. The steel's and concrete's strengths integrate in closed form.
"""

from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import Floats, Ints, floats
from .tunnel import Estimate, Section
from .tunnel_importance_sampling import (
    TINY,
    VARIABLES,
    Axes,
    Axis,
    axes_of,
    risk_shares,
    surges_of,
    survey,
    tangent_plane,
)

__all__ = ["VARIABLES", "precise", "risk_shares"]

# Three standard errors, not 1.96: the weights are skewed, and the interval must cover at least 95 %.
_STANDARD_ERRORS = 3.0
_FIRST_PAIRS = 1024
_LARGEST_BATCH = 1 << 13
_MOST_PAIRS = 1 << 21
# The probability beyond the outermost edges, where risk may be highest.
_UNSAMPLED = 4e-17
# Bounds the relative loss from the loads' lower tails, and from leaving R_bt uncut where zero is this many sd away.
_RELATIVE_BIAS = 1e-5
_UNCUT_SCORE = 4.5
# Draws aimed more narrowly than this would leave a few huge weights, which the variance might not show.
_MOST_NARROWING = 0.2
# Nor is an overbreak narrowed whose mean is within this many sd of zero, as the draws cut at zero fail alike.
_CLEAR_OF_ZERO = 2
_UNAIMED = np.zeros(1), np.ones(1)
_MIRROR = np.array([[1.0], [-1.0]])


@dataclass(frozen=True)
class _Plan:
    """How often each cell is drawn. Where failure is the likelier outcome, the survivals are counted instead."""

    shape: tuple[int, ...]
    chances: Floats
    cumulative: Floats
    counts_survivals: bool

    @classmethod
    def of(cls, mass: Floats, rough_failure: Floats) -> "_Plan":
        risk = (mass * rough_failure).ravel()
        rough = float(risk.sum())
        chances = mass.ravel() if rough > 0.5 or rough < 1e-250 else risk
        return cls(mass.shape, chances, np.cumsum(chances), rough > 0.5)

    def draw(self, pairs: int, random: np.random.Generator) -> tuple[tuple[Ints, ...], Floats]:
        """Cells, one from each equal slice of the chances, and the inverse of each one's chance."""
        total = self.cumulative[-1]
        cell = np.searchsorted(self.cumulative, (np.arange(pairs) + random.random(pairs)) * (total / pairs))
        return np.unravel_index(cell, self.shape), total / self.chances[cell]


def _within_cells(axis: Axis, cell: Ints, random: np.random.Generator) -> tuple[Floats, Floats]:
    """The variable at pairs of points mirrored about their cell's centre, and the probability that each stands for."""
    if not axis.varies:
        return axis.value(axis.edges), np.ones(1)
    start = axis.edges[cell]
    width = axis.edges[cell + 1] - start
    point = start + width * (0.5 + _MIRROR * (random.random(len(cell)) - 0.5))
    return axis.value(point), axis.density(point) * width


def _aim(section: Section, pressure_stress: Floats, per_tension: Floats) -> tuple[Floats, Floats]:
    """The centre and spread of the overbreak's score among the failures."""
    overbreak = section.overbreak
    plane = tangent_plane(section, pressure_stress, per_tension, floats(overbreak.mean), overbreak.sd)
    centre, _ = plane.likeliest_failure()
    if overbreak.mean < _CLEAR_OF_ZERO * overbreak.sd:
        return centre, np.ones(1)
    shortfall = np.maximum(-plane.excess, 0) ** 2
    narrowing = plane.by_overbreak**2 / plane.variance * shortfall / (shortfall + plane.variance)
    return centre, np.sqrt(1 - np.minimum(narrowing, _MOST_NARROWING))


def _overbreak(
    section: Section, centre: Floats, spread: Floats, pairs: int, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """Mirrored pairs of overbreaks whose scores have this centre and spread, and the weights that undo the aiming."""
    drawn = random.standard_normal(pairs)
    score = centre + spread * (_MIRROR * drawn)
    return section.overbreak.at(score), floats(spread * np.exp((drawn * drawn - score * score) / 2))


def _chance_of_failure(
    section: Section, pressure_stress: Floats, per_concrete: Floats, random: np.random.Generator
) -> Floats:
    """Pr(σ_s > R_s) over both strengths, with all else given. It is right on average, and so may stray past 1."""
    concrete, steel = section.concrete, section.steel

    def exceeds(strength: Floats | float, deviation: Floats | float) -> Floats:
        # With no deviation at all, a stress equal to the strength does not fail.
        excess = pressure_stress + per_concrete * strength - steel.mean - TINY
        return floats(special.ndtr(excess / (deviation + TINY**2)))

    failure = exceeds(concrete.mean, np.sqrt((per_concrete * concrete.sd) ** 2 + steel.sd * steel.sd))
    if concrete.mean < _UNCUT_SCORE * concrete.sd:
        # That let R_bt fall below zero and relieve the steel. One such strength is drawn, to give the relief back.
        below_zero = special.ndtr(-concrete.mean / concrete.sd)
        negative = concrete.mean + concrete.sd * special.ndtri(below_zero * (1 - random.random(failure.shape[-1])))
        failure += below_zero * (exceeds(0.0, steel.sd) - exceeds(negative, steel.sd))
    return failure


def _sample(section: Section, axes: Axes, plan: _Plan, pairs: int, random: np.random.Generator) -> Floats:
    """For each mirrored pair of draws, an unbiased estimate of the chance of the outcome that is counted."""
    (surge_cell, *cells), per_draw = plan.draw(pairs, random)
    surge_chance, surge = (values[surge_cell] for values in surges_of(section))
    (overbreak, overbreak_mass), (head, head_mass), (quake, quake_mass), (rock, rock_mass) = (
        _within_cells(axis, cell, random) for axis, cell in zip(axes, cells, strict=True)
    )
    per_pressure, per_tension = section.influence(rock)
    pressure_stress = per_pressure * (surge + head + quake)
    if not axes.overbreak.varies:
        aim = _UNAIMED if plan.counts_survivals else _aim(section, pressure_stress, per_tension)
        overbreak, overbreak_mass = _overbreak(section, *aim, pairs, random)
    failure = _chance_of_failure(section, pressure_stress, per_tension * (section.wall_m + overbreak), random)
    counted = 1 - failure if plan.counts_survivals else failure
    terms = per_draw * surge_chance * overbreak_mass * head_mass * quake_mass * rock_mass * counted
    return floats((terms[0] + terms[1]) / 2)


def precise(section: Section, seed: int = 0, accuracy: float = 0.01) -> Estimate:
    """P_T with an interval of at least 95 % coverage, within ±`accuracy` down to P_T = 1e-12.

    NaN means an overflow.
    """
    # Once one large block has been freed, glibc keeps the working arrays between steps. It saves a third of the time.
    np.empty(1 << 20)
    with np.errstate(all="ignore"):
        axes = axes_of(section)
        plan = _Plan.of(*survey(section, axes))
        if not np.isfinite(plan.cumulative[-1]):
            return Estimate(np.nan, np.nan, np.nan)
        random = np.random.Generator(np.random.SFC64(seed))
        count, pairs, total, squares = 0, _FIRST_PAIRS, 0.0, 0.0
        while True:
            terms = _sample(section, axes, plan, pairs, random)
            # The draws are stratified, so the gaps between neighbours bound their variance.
            gaps = terms[::2] - terms[1::2]
            count, total, squares = count + pairs, total + terms.sum(), squares + (gaps * gaps).sum()
            probability = float(np.clip(1 - total / count if plan.counts_survivals else total / count, 0, 1))
            # Outcomes too rare to have been drawn yet leave no trace in the variance.
            unseen = probability * (4 / count + _RELATIVE_BIAS)
            error = float(_STANDARD_ERRORS * np.sqrt(squares) / count + unseen)
            allowed = 0.98 * accuracy * max(probability, 1e-15)
            if not error > allowed or count >= _MOST_PAIRS:
                break
            wanting = count * (1.1 * (error / allowed) ** 2 - 1)
            pairs = 2 * int(np.clip(wanting, _FIRST_PAIRS / 2, _LARGEST_BATCH) / 2)
    return Estimate(probability, max(probability - error, 0.0), min(probability + error + _UNSAMPLED, 1.0))
