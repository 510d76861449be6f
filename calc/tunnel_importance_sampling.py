"""A section's variables, cut into cells, and a rough figure of the risk in each cell.

The stress moves only one way along each variable, so a cell's worst point is one of its corners. The rough figure is
the mean over the corners, and so no cell in which the lining can fail is taken for a safe one.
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
TINY = 1e-150

# The cells' edges, as normal scores. Low loads are harmless, but either a weak or a stiff rock may do harm.
_ROCK_SCORES = np.linspace(-8.5, 8.5, 35)
_LOAD_SCORES = np.array([-5, -3.5, -2.5, *np.linspace(-1.7, 8.5, 15)])
_FIXED = np.zeros(1)
_FARTHEST_SCORE = 9
# Values of `_curvature`. Beyond the second, a thick wall and a weak steel may be two separate ways to fail.
_NEARLY_FLAT, _TOO_CURVED = 0.1, 0.2


@dataclass(frozen=True)
class Axis:
    """A variable as a function of a coordinate, in which the cells have `edges`. A constant has a single edge."""

    value: Callable[[Floats], Floats]
    density: Callable[[Floats], Floats]
    scores: Floats
    edges: Floats

    @property
    def varies(self) -> bool:
        return len(self.edges) > 1

    @property
    def at_edges(self) -> Floats:
        return self.value(self.edges)

    @property
    def cell_masses(self) -> Floats:
        if not self.varies:
            return np.ones(1)
        # Each tail is taken from its own end, or the far cells would round to nothing.
        below, above = special.ndtr(self.scores), special.ndtr(-self.scores)
        return np.where(self.scores[1:] < 0, below[1:] - below[:-1], above[:-1] - above[1:])

    @property
    def edge_masses(self) -> Floats:
        return floats(_normal_density(self.scores) * np.gradient(self.scores)) if self.varies else np.ones(1)

    def per_score(self, at_edges: Floats) -> Floats:
        return floats(np.gradient(at_edges, self.scores)) if self.varies else np.zeros(1)


class Axes(NamedTuple):
    """The grid's sides after the first, which is the surge. The level and the earthquake are given as pressures."""

    overbreak: Axis
    head: Axis
    quake: Axis
    rock: Axis


def _normal_density(score: Floats) -> Floats:
    return floats(np.exp(-0.5 * score * score) / np.sqrt(2 * np.pi))


def _curvature(section: Section) -> float:
    """How far the product R_bt·h is from a plane: a little under the lesser of its factors' relative spreads."""
    concrete, overbreak = section.concrete, section.overbreak
    if not concrete.sd or not overbreak.sd:
        return 0.0
    return 1 / math.hypot(concrete.mean / concrete.sd, (section.wall_m + overbreak.mean) / overbreak.sd)


def axes_of(section: Section) -> Axes:
    """Normal variables go by their score, and maxima by their rarity. The overbreak is cut only where it must be."""
    years, seismic = section.years, section.seismic

    def density_of_maximum(rarity: Floats) -> Floats:
        return floats(years * np.exp((years - 1) * np.log1p(-np.exp(-rarity)) - rarity))

    def maximum(pressure: Callable[[Floats], Floats], scores: Floats) -> Axis:
        return Axis(pressure, density_of_maximum, scores, section.rarity(special.log_ndtr(scores)))

    def normal(value: Callable[[Floats], Floats], scores: Floats) -> Axis:
        return Axis(value, _normal_density, scores, scores)

    def head(rarity: Floats) -> Floats:
        return floats(MPA_PER_METRE * (section.water.at(rarity) - section.axis_level_m))

    def quake(rarity: Floats) -> Floats:
        return MPA_PER_MS2 * seismic.at(rarity) if seismic else np.zeros_like(rarity)

    return Axes(
        normal(section.overbreak.at, _LOAD_SCORES if _curvature(section) > _TOO_CURVED else _FIXED),
        maximum(head, _LOAD_SCORES if section.water.varies else _FIXED),
        maximum(quake, _LOAD_SCORES if seismic else _FIXED),
        normal(section.rock.at, _ROCK_SCORES if section.rock.sd else _FIXED),
    )


def surges_of(section: Section) -> tuple[Floats, Floats]:
    """The chance that each surge is the greatest of the design life, and its pressure."""
    calm = (1 - section.rejection_probability) ** section.years
    chances = floats([calm, section.rejection_in_life])
    return chances[chances > 0], floats([section.surge_normal_mpa, section.surge_rejection_mpa])[chances > 0]


@dataclass(frozen=True)
class Plane:
    """σ_s − R_s at a given rock and pressure, as a plane in the scores of the overbreak, concrete and steel."""

    excess: Floats
    by_overbreak: Floats
    by_concrete: Floats
    variance: Floats

    @property
    def failure(self) -> Floats:
        return floats(special.ndtr(self.excess / np.sqrt(self.variance)))

    def likeliest_failure(self) -> tuple[Floats, Floats]:
        """The scores of the overbreak and the concrete at the failure nearest to their means."""
        reach = np.maximum(-self.excess, 0) / self.variance
        return (
            np.minimum(reach * self.by_overbreak, _FARTHEST_SCORE),
            np.minimum(reach * self.by_concrete, _FARTHEST_SCORE),
        )


def tangent_plane(
    section: Section, pressure_stress: Floats, per_tension: Floats, overbreak_m: Floats, overbreak_sd: float
) -> Plane:
    """R_bt·h is a product, so the plane is laid at the means, and then moved to where it puts the failure."""
    wall, concrete = section.wall_m + overbreak_m, section.concrete
    steel_variance = section.steel.sd * section.steel.sd + TINY

    def plane(excess: Floats, by_overbreak: Floats, by_concrete: Floats) -> Plane:
        return Plane(excess, by_overbreak, by_concrete, by_overbreak**2 + by_concrete**2 + steel_variance)

    at_means = tangent = plane(
        pressure_stress + (per_tension * (wall * concrete.mean) - section.steel.mean),
        per_tension * (concrete.mean * overbreak_sd),
        per_tension * (wall * concrete.sd),
    )
    twist = per_tension * (overbreak_sd * concrete.sd)
    moves = 0 if not overbreak_sd * concrete.sd else 1 if _curvature(section) < _NEARLY_FLAT else 2
    for _ in range(moves):
        overbreak_score, concrete_score = tangent.likeliest_failure()
        tangent = plane(
            at_means.excess - twist * overbreak_score * concrete_score,
            at_means.by_overbreak + twist * concrete_score,
            at_means.by_concrete + twist * overbreak_score,
        )
    return tangent


@dataclass(frozen=True)
class _Corners:
    """The limit state at every corner of the cells. Its arrays are by surge, and then by the `Axes`."""

    overbreak_m: Floats
    pressure: Floats
    per_pressure: Floats
    per_tension: Floats
    plane: Plane

    @classmethod
    def of(cls, section: Section, axes: Axes) -> "_Corners":
        surge, overbreak, head, quake, rock = np.ix_(surges_of(section)[1], *(axis.at_edges for axis in axes))
        pressure = surge + head + quake
        per_pressure, per_tension = section.influence(rock.ravel())
        uncut_sd = 0.0 if axes.overbreak.varies else section.overbreak.sd
        plane = tangent_plane(section, per_pressure * pressure, per_tension, overbreak, uncut_sd)
        return cls(overbreak, pressure, per_pressure, per_tension, plane)


def _joint(section: Section, masses: list[Floats]) -> Floats:
    return floats(reduce(np.multiply.outer, masses, surges_of(section)[0]))


def survey(section: Section, axes: Axes) -> tuple[Floats, Floats]:
    """By surge and cell: its probability, and the rough chance of failure within it."""
    failure = _Corners.of(section, axes).plane.failure
    for side, axis in enumerate(axes, 1):
        if axis.varies:
            before = (slice(None),) * side
            failure = (failure[*before, 1:] + failure[*before, :-1]) / 2
    return _joint(section, [axis.cell_masses for axis in axes]), failure


def _slopes(section: Section, axes: Axes, corners: _Corners) -> list[Floats]:
    """How fast σ_s − R_s changes with the normal score of each of the `VARIABLES`."""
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
    """Each variable's squared direction cosine on the limit state, averaged over the failures. They sum to one.

    None where nothing varies, or failure is too remote to locate.
    """
    with np.errstate(all="ignore"):
        axes = axes_of(section)
        corners = _Corners.of(section, axes)
        risk = _joint(section, [axis.edge_masses for axis in axes]) * corners.plane.failure
        squares = [slope**2 for slope in _slopes(section, axes, corners)]
        weight = risk / (sum(squares) + TINY)
        shares = floats([(weight * square).sum() for square in squares])
        shares /= shares.sum()
    return dict(zip(VARIABLES, shares.tolist(), strict=True)) if np.isfinite(shares).all() else None
