"""The grid of cells for importance sampling of a tunnel lining, and a rough estimate of the risk in each cell.

`calc.tunnel_precise` draws its samples from these cells. The stress is monotonic in each variable, so a cell's worst
point is one of its corners. The rough estimate is the mean over the corners, so a cell in which the lining can fail is
never treated as safe. A "score" is a value on the standard normal scale.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import NamedTuple

import numpy as np
from scipy import special

from .arrays import Floats, floats
from .tunnel import MPA_PER_METRE, MPA_PER_MS2, Section

VARIABLES = ("rock", "water_level", "seismic", "overbreak", "concrete", "steel", "surge")
# This is added to a divisor that may be zero.
TINY = 1e-150

# The cell boundaries, as normal scores. Low loads are harmless, but either a weak or a stiff rock may cause failure.
_ROCK_SCORES = np.linspace(-8.5, 8.5, 35)
_LOAD_SCORES = np.array([-5, -3.5, -2.5, *np.linspace(-1.7, 8.5, 15)])
_SINGLE_EDGE = np.zeros(1)
_MAX_SCORE = 9
# Thresholds of `_curvature`. Above the second, a thick wall and a weak steel may be two separate failure modes.
_NEARLY_FLAT, _TOO_CURVED = 0.1, 0.2


@dataclass(frozen=True)
class GridAxis:
    """One random variable of the grid, divided into cells along a coordinate.

    `value` and `density` give the variable and the probability density at a coordinate. `edges` are the cell boundaries
    as coordinates, and `scores` are the same boundaries as normal scores. A variable that is not divided has a single
    edge.
    """

    value: Callable[[Floats], Floats]
    density: Callable[[Floats], Floats]
    scores: Floats
    edges: Floats

    @property
    def varies(self) -> bool:
        return len(self.edges) > 1

    @property
    def at_edges(self) -> Floats:
        """The variable's value at each cell boundary."""
        return self.value(self.edges)

    @property
    def cell_masses(self) -> Floats:
        """The probability of each cell."""
        if not self.varies:
            return np.ones(1)
        # Each tail is computed from its own end, or the probabilities of the outer cells would round to zero.
        below, above = special.ndtr(self.scores), special.ndtr(-self.scores)
        return np.where(self.scores[1:] < 0, below[1:] - below[:-1], above[:-1] - above[1:])

    @property
    def edge_masses(self) -> Floats:
        """The quadrature weight of each cell boundary: the normal density there times the spacing of the scores."""
        return floats(_normal_density(self.scores) * np.gradient(self.scores)) if self.varies else np.ones(1)

    def per_score(self, at_edges: Floats) -> Floats:
        """Return the derivative, by the normal score, of a quantity that is given at the cell boundaries."""
        return floats(np.gradient(at_edges, self.scores)) if self.varies else np.zeros(1)


class GridAxes(NamedTuple):
    """The grid's axes after the first, which is the surge. `head` and `quake` are pressures, in MPa."""

    overbreak: GridAxis
    head: GridAxis
    quake: GridAxis
    rock: GridAxis


def _normal_density(score: Floats) -> Floats:
    return floats(np.exp(-0.5 * score * score) / np.sqrt(2 * np.pi))


def _curvature(section: Section) -> float:
    """Return how nonlinear the product of concrete strength and wall thickness, R_bt·h, is.

    The measure is a little under the smaller of the two factors' coefficients of variation.
    """
    concrete, overbreak = section.concrete, section.overbreak
    if not concrete.sd or not overbreak.sd:
        return 0.0
    return 1 / math.hypot(concrete.mean / concrete.sd, (section.wall_m + overbreak.mean) / overbreak.sd)


def grid_axes(section: Section) -> GridAxes:
    """Return the axes of a section's grid.

    The coordinate of a normal variable is its score, and that of a load is its rarity (see `Section.rarity`). The
    overbreak is divided into cells only if R_bt·h is too nonlinear to do without them.
    """
    years, seismic = section.years, section.seismic

    def density_of_maximum(rarity: Floats) -> Floats:
        return floats(years * np.exp((years - 1) * np.log1p(-np.exp(-rarity)) - rarity))

    def maximum(pressure: Callable[[Floats], Floats], scores: Floats) -> GridAxis:
        return GridAxis(pressure, density_of_maximum, scores, section.rarity(special.log_ndtr(scores)))

    def normal(value: Callable[[Floats], Floats], scores: Floats) -> GridAxis:
        return GridAxis(value, _normal_density, scores, scores)

    def head(rarity: Floats) -> Floats:
        return floats(MPA_PER_METRE * (section.water.at(rarity) - section.axis_level_m))

    def quake(rarity: Floats) -> Floats:
        return MPA_PER_MS2 * seismic.at(rarity) if seismic else np.zeros_like(rarity)

    return GridAxes(
        normal(section.overbreak.at, _LOAD_SCORES if _curvature(section) > _TOO_CURVED else _SINGLE_EDGE),
        maximum(head, _LOAD_SCORES if section.water.varies else _SINGLE_EDGE),
        maximum(quake, _LOAD_SCORES if seismic else _SINGLE_EDGE),
        normal(section.rock.at, _ROCK_SCORES if section.rock.sd else _SINGLE_EDGE),
    )


def surge_cases(section: Section) -> tuple[Floats, Floats]:
    """Return the probabilities and pressures of the design life's highest surge, omitting a case that cannot occur."""
    no_rejection = (1 - section.rejection_probability) ** section.years
    chances = floats([no_rejection, section.rejection_in_life])
    return chances[chances > 0], floats([section.surge_normal_mpa, section.surge_rejection_mpa])[chances > 0]


@dataclass(frozen=True)
class LinearLimitState:
    """The limit state σ_s − R_s at a given rock and pressure, linear in the scores of overbreak, concrete and steel.

    `excess` is its value where all scores are zero, in MPa. `by_overbreak` and `by_concrete` are its slopes, and
    `variance` includes the steel's.
    """

    excess: Floats
    by_overbreak: Floats
    by_concrete: Floats
    variance: Floats

    @property
    def failure(self) -> Floats:
        """The probability that σ_s exceeds R_s."""
        return floats(special.ndtr(self.excess / np.sqrt(self.variance)))

    def likeliest_failure(self) -> tuple[Floats, Floats]:
        """Return the scores of the overbreak and the concrete at the design point, the most probable failure."""
        step = np.maximum(-self.excess, 0) / self.variance
        return (
            np.minimum(step * self.by_overbreak, _MAX_SCORE),
            np.minimum(step * self.by_concrete, _MAX_SCORE),
        )


def linearise_limit_state(
    section: Section, pressure_stress: Floats, per_tension: Floats, overbreak_m: Floats, overbreak_sd: float
) -> LinearLimitState:
    """Return the limit state linearised near its design point.

    R_bt·h is a product, so the limit state is linearised at the means, and then up to twice more at the design point
    that the last linearisation gives. `pressure_stress` is the part of σ_s that the pressure causes, and `per_tension`
    is from `Section.influence`.
    """
    wall, concrete = section.wall_m + overbreak_m, section.concrete
    steel_variance = section.steel.sd * section.steel.sd + TINY

    def plane(excess: Floats, by_overbreak: Floats, by_concrete: Floats) -> LinearLimitState:
        return LinearLimitState(excess, by_overbreak, by_concrete, by_overbreak**2 + by_concrete**2 + steel_variance)

    at_means = tangent = plane(
        pressure_stress + (per_tension * (wall * concrete.mean) - section.steel.mean),
        per_tension * (concrete.mean * overbreak_sd),
        per_tension * (wall * concrete.sd),
    )
    cross_term = per_tension * (overbreak_sd * concrete.sd)
    iterations = 0 if not overbreak_sd * concrete.sd else 1 if _curvature(section) < _NEARLY_FLAT else 2
    for _ in range(iterations):
        overbreak_score, concrete_score = tangent.likeliest_failure()
        tangent = plane(
            at_means.excess - cross_term * overbreak_score * concrete_score,
            at_means.by_overbreak + cross_term * concrete_score,
            at_means.by_concrete + cross_term * overbreak_score,
        )
    return tangent


@dataclass(frozen=True)
class _Corners:
    """The limit state at every corner of the cells. The arrays are indexed by surge, and then by the `GridAxes`."""

    overbreak_m: Floats
    pressure: Floats
    per_pressure: Floats
    per_tension: Floats
    plane: LinearLimitState

    @classmethod
    def of(cls, section: Section, axes: GridAxes) -> "_Corners":
        surge, overbreak, head, quake, rock = np.ix_(surge_cases(section)[1], *(axis.at_edges for axis in axes))
        pressure = surge + head + quake
        per_pressure, per_tension = section.influence(rock.ravel())
        undivided_sd = 0.0 if axes.overbreak.varies else section.overbreak.sd
        plane = linearise_limit_state(section, per_pressure * pressure, per_tension, overbreak, undivided_sd)
        return cls(overbreak, pressure, per_pressure, per_tension, plane)


def _joint_probabilities(section: Section, masses: list[Floats]) -> Floats:
    """Return the joint probabilities over the grid: the outer product of the surges' and each axis's."""
    return floats(reduce(np.multiply.outer, masses, surge_cases(section)[0]))


def cell_probabilities(section: Section, axes: GridAxes) -> tuple[Floats, Floats]:
    """Return each cell's probability, and the rough probability of failure within it. The first index is the surge."""
    failure = _Corners.of(section, axes).plane.failure
    for dimension, axis in enumerate(axes, 1):
        if axis.varies:
            before = (slice(None),) * dimension
            failure = (failure[*before, 1:] + failure[*before, :-1]) / 2
    return _joint_probabilities(section, [axis.cell_masses for axis in axes]), failure


def _slopes(section: Section, axes: GridAxes, corners: _Corners) -> list[Floats]:
    """Return the derivative of σ_s − R_s by the normal score of each of the `VARIABLES`."""
    rock, per_pressure, per_tension = axes.rock, corners.per_pressure, corners.per_tension
    concrete = section.concrete.at(corners.plane.likeliest_failure()[1])
    tension = concrete * (section.wall_m + corners.overbreak_m)
    rejection = section.rejection_in_life
    surge_sd = (section.surge_rejection_mpa - section.surge_normal_mpa) * np.sqrt(rejection * (1 - rejection))
    return [
        rock.per_score(per_pressure) * corners.pressure + rock.per_score(per_tension) * tension,
        per_pressure * axes.head.per_score(axes.head.at_edges)[:, None, None],
        per_pressure * axes.quake.per_score(axes.quake.at_edges)[:, None],
        per_tension * concrete * section.overbreak.sd,
        corners.plane.by_concrete,
        floats(section.steel.sd),
        per_pressure * surge_sd,
    ]


def risk_shares(section: Section) -> dict[str, float] | None:
    """Return each random variable's share of a section's risk of failure.

    Parameters
    ----------
    section : Section
        The lining and its loads.

    Returns
    -------
    dict of str to float, or None
        A share from 0 to 1 for each name in `VARIABLES`. The shares sum to one. None if nothing varies, or if failure
        is too improbable to locate.

    Notes
    -----
    The measure is normcheck's own: a variable's share is its squared direction cosine on the limit state, averaged over
    the failures. See docs/methods/tunnel-lining.md.
    """
    with np.errstate(all="ignore"):
        axes = grid_axes(section)
        corners = _Corners.of(section, axes)
        risk = _joint_probabilities(section, [axis.edge_masses for axis in axes]) * corners.plane.failure
        squares = [slope**2 for slope in _slopes(section, axes, corners)]
        weight = risk / (sum(squares) + TINY)
        shares = floats([(weight * square).sum() for square in squares])
        shares /= shares.sum()
    return dict(zip(VARIABLES, shares.tolist(), strict=True)) if np.isfinite(shares).all() else None
