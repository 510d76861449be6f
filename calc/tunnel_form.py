"""A fast FORM (first-order reliability method) estimate of the lifetime failure probability of many linings at once.

It guides the search in `checks.sensitivity`, and never decides a verdict.

Either a weak or a stiff rock may cause failure, so each surge and each of a few values of the rock's resistance is
solved separately. For the other variables, the Hasofer–Lind iteration finds the design point (the most probable point
of failure). A "score" is a value on the standard normal scale.
"""

from collections.abc import Sequence
from operator import attrgetter

import numpy as np
from scipy import special

from .arrays import Floats, floats
from .tunnel import MPA_PER_METRE, MPA_PER_MS2, Section

# The index is computed at _ROCK_SCORES, interpolated to _FINER_SCORES, and the risk summed there with _WEIGHTS.
_ROCK_SCORES = np.linspace(-6, 6, 9)
_FINER_SCORES = np.linspace(-6, 6, 41)
_TO_FINER = np.array([np.interp(_FINER_SCORES, _ROCK_SCORES, one) for one in np.eye(len(_ROCK_SCORES))])
_WEIGHTS = np.exp(-0.5 * _FINER_SCORES**2) / np.exp(-0.5 * _FINER_SCORES**2).sum()
_LOAD_SCORES = np.linspace(-4, 8, 49)
_ITERATIONS, _FIRST_LOAD_SCORE, _MAX_INDEX = 4, 2.0, 35.0


def _interpolate_with_slope(table: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """Interpolate each lining's row of a table over _LOAD_SCORES at its own scores. Return values and slopes."""
    step = _LOAD_SCORES[1] - _LOAD_SCORES[0]
    position = (scores - _LOAD_SCORES[0]) / step
    left = np.clip(position, 0, len(_LOAD_SCORES) - 2).astype(np.intp)
    cell = left + len(_LOAD_SCORES) * np.arange(len(table))[:, None, None]
    start, rise = table.take(cell), table.take(cell + 1) - table.take(cell)
    return start + rise * (position - left), rise / step


def _load_pressures(sections: Sequence[Section]) -> tuple[Floats, Floats]:
    """Return the pressures of the design life's highest water level and strongest earthquake, at _LOAD_SCORES."""
    rarity = sections[0].rarity(special.log_ndtr(_LOAD_SCORES))
    levels = {water: water.at(rarity) for water in {section.water for section in sections}}
    quakes = {law: law.at(rarity) if law else 0 * rarity for law in {section.seismic for section in sections}}
    head = floats([levels[section.water] - section.axis_level_m for section in sections])
    return MPA_PER_METRE * head, MPA_PER_MS2 * floats([quakes[section.seismic] for section in sections])


def reliability_index(sections: Sequence[Section]) -> Floats:
    """Return the approximate reliability index β = −Φ⁻¹(P_T) of each section. All must have the same design life."""

    def gather(name: str) -> Floats:
        """Return an attribute of every section, shaped for arrays that are indexed by lining, surge and rock."""
        return floats(list(map(attrgetter(name), sections)))[:, None, None]

    surge = np.concatenate([gather("surge_normal_mpa"), gather("surge_rejection_mpa")], axis=1)
    chances = np.concatenate([1 - gather("rejection_in_life"), gather("rejection_in_life")], axis=1)
    if not chances[:, 0].any():
        surge, chances = surge[:, 1:], chances[:, 1:]
    influence = floats([section.influence(section.rock.at(_ROCK_SCORES)) for section in sections])
    per_pressure, per_tension = influence[:, :1], influence[:, 1:]
    (heads, quakes), wall = _load_pressures(sections), gather("wall_m") + gather("overbreak.mean")
    concrete_mean, concrete_sd, overbreak_sd = gather("concrete.mean"), gather("concrete.sd"), gather("overbreak.sd")
    steel_mean, steel_sd = gather("steel.mean"), gather("steel.sd")

    # The scores of the water level, the earthquake, the concrete and the overbreak, in that order.
    scores = np.zeros((4, len(sections), surge.shape[1], len(_ROCK_SCORES)))
    scores[:2] = _FIRST_LOAD_SCORE
    for _ in range(_ITERATIONS):
        (head, by_head), (quake, by_quake) = (
            _interpolate_with_slope(heads, scores[0]),
            _interpolate_with_slope(quakes, scores[1]),
        )
        concrete, thickness = concrete_mean + concrete_sd * scores[2], wall + overbreak_sd * scores[3]
        excess = per_pressure * (surge + head + quake) + per_tension * concrete * thickness - steel_mean
        by_strength, by_wall = per_tension * concrete_sd * thickness, per_tension * overbreak_sd * concrete
        slopes = np.array([per_pressure * by_head, per_pressure * by_quake, by_strength, by_wall])
        deviation = np.sqrt((slopes * slopes).sum(axis=0) + steel_sd**2 + 1e-6)
        index = ((slopes * scores).sum(axis=0) - excess) / deviation
        scores = np.clip(slopes * (index / deviation), _LOAD_SCORES[0], _LOAD_SCORES[-1])
    failure = special.ndtr(-(np.clip(index, -_MAX_INDEX, _MAX_INDEX) @ _TO_FINER)) @ _WEIGHTS
    return floats(-special.ndtri(np.clip((chances[..., 0] * failure).sum(axis=1), 1e-300, 1 - 1e-15)))
