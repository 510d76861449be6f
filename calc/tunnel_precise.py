"""A low-variance estimate of a lining's lifetime failure probability P_T.

The steel's and concrete's strengths integrate in closed form, and the two surges are summed. The rock, water level
and earthquake are cut into cells of their normal scores, and the cells are sampled in proportion to a rough figure of
their risk. As the cells tile the whole space, every way to fail is sampled without a search for design points, and
the rough figure affects only the variance.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from .arrays import Array, Floats, floats
from .tunnel import MPA_PER_METRE, MPA_PER_MS2, Estimate, Section

VARIABLES = ("rock", "water_level", "seismic", "overbreak", "concrete", "steel", "surge")

# Three standard errors, not 1.96: the weights are skewed, and the interval must cover at least 95 %.
_STANDARD_ERRORS = 3.0
_FIRST_PAIRS = 1024
_MOST_PAIRS = 1 << 21
_ROCK_EDGES = np.linspace(-8.5, 8.5, 35)
_LOAD_EDGES = np.linspace(-5.0, 8.5, 19)
# The probability beyond the outermost edges, where risk may be highest.
_UNSAMPLED = 4e-17
# Bounds the relative loss from the loads' lower tails and from leaving R_bt uncut at zero.
_RELATIVE_BIAS = 1e-5
_UNCUT_SCORE = 4.5
_TINY = 1e-150


@dataclass(frozen=True)
class _Axis:
    """A variable as a function of its normal score, cut into cells. A constant has a single cell of no width."""

    value: Callable[[Floats], Floats]
    edges: Floats

    @classmethod
    def of(cls, value: Callable[[Floats], Floats], edges: Floats, varies: bool) -> "_Axis":
        return cls(value, edges if varies else np.zeros(2))

    @property
    def width(self) -> float:
        return float(self.edges[1] - self.edges[0])

    def mass(self, score: Floats) -> Floats:
        """The density times the cell's width."""
        if not self.width:
            return np.ones_like(score)
        return floats(np.exp(-0.5 * score * score) * (self.width / np.sqrt(2 * np.pi)))


def _axes(section: Section) -> tuple[_Axis, _Axis, _Axis]:
    """The rock's resistance, and the pressures from the water level and from an earthquake."""
    water, seismic = section.water, section.seismic

    def head(score: Floats) -> Floats:
        level = water.at(section.rarity(special.log_ndtr(score)) if water.varies else score)
        return floats(MPA_PER_METRE * (level - section.axis_level_m))

    def quake(score: Floats) -> Floats:
        return MPA_PER_MS2 * seismic.at(section.rarity(special.log_ndtr(score))) if seismic else np.zeros_like(score)

    return (
        _Axis.of(section.rock.at, _ROCK_EDGES, section.rock.sd > 0),
        _Axis.of(head, _LOAD_EDGES, water.varies),
        _Axis.of(quake, _LOAD_EDGES, seismic is not None),
    )


def _surges(section: Section) -> list[tuple[float, float]]:
    rejection = section.rejection_in_life
    no_rejection = (1 - section.rejection_probability) ** section.years
    both = [(rejection, section.surge_rejection_mpa), (no_rejection, section.surge_normal_mpa)]
    return [(chance, surge) for chance, surge in both if chance > 0]


@dataclass(frozen=True)
class _Survey:
    """By cell: its probability, a rough chance of failure in it, and what drives that."""

    mass: Floats
    failure: Floats
    overbreak_shift: Floats
    concrete_shift: Floats
    slopes: tuple[Array, ...]


def _survey(section: Section, axes: tuple[_Axis, _Axis, _Axis]) -> _Survey:
    rock, head, quake = axes

    def cells(values: Floats, axis: int) -> tuple[Floats, Floats]:
        shape = [-1 if place == axis else 1 for place in range(3)]
        return ((values[1:] + values[:-1]) / 2).reshape(shape), (values[1:] - values[:-1]).reshape(shape)

    (per_pressure, pressure_step), (per_tension, tension_step) = (
        cells(values, 0) for values in section.influence(rock.value(rock.edges))
    )
    (water, water_step), (shock, shock_step) = cells(head.value(head.edges), 1), cells(quake.value(quake.edges), 2)
    surges = _surges(section)
    likeliest = max(surges)[1]
    pressure = water + shock + likeliest
    wall, concrete = section.wall_m + section.overbreak.mean, section.concrete.mean
    margin = per_pressure * pressure + (per_tension * wall * concrete - section.steel.mean)
    steps = [
        pressure_step * pressure + tension_step * wall * concrete,
        per_pressure * water_step,
        per_pressure * shock_step,
    ]
    # The spread within a cell counts as noise, so a cell that the limit state only clips is still sampled.
    noise = steps[0] ** 2 / 12 + (steps[1] ** 2 / 12 + steps[2] ** 2 / 12 + section.steel.sd**2 + _TINY)

    # R_bt·h is a product, so it is linearised twice: at the means, then where that puts the failure.
    by_wall, by_concrete = per_tension * concrete * section.overbreak.sd, per_tension * wall * section.concrete.sd
    cross = per_tension * section.overbreak.sd * section.concrete.sd
    reach = np.maximum(-margin, 0) / (noise + (by_wall**2 + by_concrete**2))
    wall_score, concrete_score = np.minimum(reach * by_wall, 9), np.minimum(reach * by_concrete, 9)
    by_wall, by_concrete = by_wall + cross * concrete_score, by_concrete + cross * wall_score
    margin = margin - cross * wall_score * concrete_score
    variance = noise + by_wall**2 + by_concrete**2
    deviation = np.sqrt(variance)
    failure = sum(
        chance * special.ndtr((margin + per_pressure * (surge - likeliest)) / deviation) for chance, surge in surges
    )
    reach = np.maximum(-margin, 0) / variance

    mass = floats(1.0)
    for place, axis in enumerate(axes):
        mass = mass * axis.mass(cells(axis.edges, place)[0])
    rejection = section.rejection_in_life
    surge_sd = (section.surge_rejection_mpa - section.surge_normal_mpa) * np.sqrt(rejection * (1 - rejection))
    slopes = [step / (axis.width or 1) for step, axis in zip(steps, axes, strict=True)]
    slopes += [by_wall, by_concrete, floats(section.steel.sd), per_pressure * surge_sd]
    return _Survey(mass, floats(failure), reach * by_wall, reach * by_concrete, tuple(slopes))


def _sample(
    section: Section,
    axes: tuple[_Axis, _Axis, _Axis],
    survey: _Survey,
    chances: Floats,
    pairs: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats]:
    """Weights, and chances of failure given the draw, for pairs of points mirrored about their cell's centre."""
    cumulative = np.cumsum(chances)
    cell = np.searchsorted(cumulative, (np.arange(pairs) + random.random(pairs)) * (cumulative[-1] / pairs))
    mirror = np.array([[1.0], [-1.0]])
    weight = np.ones((2, 1)) * cumulative[-1] / chances[cell]
    values = []
    for axis, index in zip(axes, np.unravel_index(cell, survey.mass.shape), strict=True):
        if axis.width:
            score = axis.edges[index] + axis.width * (0.5 + mirror * (random.random(pairs) - 0.5))
            weight *= axis.mass(score)
        else:
            score = np.zeros(1)
        values.append(axis.value(score))

    def shifted(shifts: Floats) -> Floats:
        nonlocal weight
        shift = np.minimum(shifts.ravel()[cell], 9)
        offset = mirror * random.standard_normal(pairs)
        weight *= np.exp(-shift * (offset + shift / 2))
        return floats(shift + offset)

    per_pressure, per_tension = section.influence(values[0])
    per_concrete = per_tension * (section.wall_m + section.overbreak.at(shifted(survey.overbreak_shift)))
    concrete: Floats | float = section.concrete.mean
    concrete_sd = section.concrete.sd
    if section.concrete.mean < _UNCUT_SCORE * concrete_sd:
        concrete, concrete_sd = section.concrete.at(shifted(survey.concrete_shift)), 0.0
    margin = per_pressure * (values[1] + values[2]) + per_concrete * concrete - section.steel.mean
    deviation = np.sqrt((per_concrete * concrete_sd) ** 2 + section.steel.sd**2)
    failure = np.zeros_like(weight)
    for chance, surge in _surges(section):
        # With no deviation at all, a stress equal to the strength does not fail.
        failure += chance * special.ndtr((margin + per_pressure * surge - _TINY) / (deviation + _TINY**2))
    return weight, failure


def precise(section: Section, seed: int = 0, accuracy: float = 0.01) -> Estimate:
    """P_T with an interval of at least 95 % coverage, within ±`accuracy` down to P_T = 1e-12.

    NaN means an overflow.
    """
    with np.errstate(all="ignore"):
        axes = _axes(section)
        survey = _survey(section, axes)
        risk = (survey.mass * survey.failure).ravel()
        rough = risk.sum()
        if not np.isfinite(rough):
            return Estimate(np.nan, np.nan, np.nan)
        # Where failure is the likelier outcome, the survivals are counted instead.
        likely = rough > 0.5
        if likely:
            unshifted = np.zeros_like(survey.failure)
            survey = _Survey(survey.mass, survey.failure, unshifted, unshifted, survey.slopes)
        if likely or rough < 1e-250:
            chances = survey.mass.ravel()
        else:
            flattened = np.sqrt(risk)
            chances = risk * (0.9 / rough) + flattened * (0.1 / flattened.sum())
        random = np.random.Generator(np.random.SFC64(seed))
        count, pairs, total, squares = 0, _FIRST_PAIRS, 0.0, 0.0
        while True:
            weight, failure = _sample(section, axes, survey, chances, pairs, random)
            terms = (weight * (np.maximum(1 - failure, 0) if likely else failure)).mean(0)
            # The draws are stratified, so the gaps between neighbours bound their variance.
            gaps = terms[::2] - terms[1::2]
            count, total, squares = count + pairs, total + terms.sum(), squares + gaps @ gaps
            mean = total / count
            error = _STANDARD_ERRORS * np.sqrt(squares) / count
            probability = float(np.clip(1 - mean if likely else mean, 0, 1))
            # Outcomes too rare to have been drawn yet leave no trace in the variance.
            error += probability * (4 / count + _RELATIVE_BIAS)
            allowed = 0.98 * accuracy * max(probability, 1e-15)
            if not error > allowed or count >= _MOST_PAIRS:
                break
            pairs = 2 * int(np.clip(count * (1.1 * (error / allowed) ** 2 - 1), _FIRST_PAIRS / 2, 1 << 15) / 2)
    return Estimate(
        probability, max(probability - float(error), 0.0), min(probability + float(error) + _UNSAMPLED, 1.0)
    )


def risk_shares(section: Section) -> dict[str, float] | None:
    """Each variable's squared direction cosine on the limit state, averaged over the failures. They sum to one.

    None where nothing varies, or failure is too remote to locate.
    """
    with np.errstate(all="ignore"):
        survey = _survey(section, _axes(section))
        squares = [slope**2 for slope in survey.slopes]
        weight = survey.mass * survey.failure / (sum(squares) + _TINY)
        shares = floats([(weight * square).sum() for square in squares])
        shares /= shares.sum()
    return dict(zip(VARIABLES, shares.tolist(), strict=True)) if np.isfinite(shares).all() else None
