"""The lining of a pressure tunnel: its limit state and the published Monte Carlo algorithm. MPa and metres."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .arrays import Floats, Ints, Mask, floats

WATER_DENSITY = 1000.0
GRAVITY = 9.81
SOUND_SPEED = 1300.0
SEISMIC_PERIOD = 0.5
MPA_PER_METRE = 1e-6 * WATER_DENSITY * GRAVITY
MPA_PER_MS2 = 1e-6 * WATER_DENSITY * SOUND_SPEED * SEISMIC_PERIOD / (2 * math.pi)

_BLOCK = 50_000


@dataclass(frozen=True)
class Normal:
    """A normal variable whose draws below zero count as zero."""

    mean: float
    sd: float

    def at(self, score: Floats) -> Floats:
        return floats(np.maximum(self.mean + self.sd * score, 0.0))


@dataclass(frozen=True)
class WaterLevel:
    """Rising levels and their falling yearly exceedance probabilities. A single level is constant."""

    levels_m: tuple[float, ...]
    exceedance: tuple[float, ...] = (1.0,)

    @property
    def varies(self) -> bool:
        return self.levels_m[-1] > self.levels_m[0]

    def at(self, rarity: Floats) -> Floats:
        """The level whose yearly exceedance is exp(−rarity)."""
        if not self.varies:
            return np.full(np.shape(rarity), self.levels_m[0])
        knots = [-math.log(e) for e in self.exceedance]
        slope = (self.levels_m[-1] - self.levels_m[-2]) / (knots[-1] - knots[-2])
        beyond = 1000.0
        return floats(
            np.interp(rarity, [*knots, beyond], [*self.levels_m, self.levels_m[-1] + slope * (beyond - knots[-1])])
        )

    def steeper_beyond(self) -> WaterLevel:
        """The same table, rising beyond its last row at twice its last slope, or its mean slope if that is greater."""
        top, rarest = self.levels_m[-1], self.exceedance[-1]
        slope = max((top - self.levels_m[row]) / math.log(self.exceedance[row] / rarest) for row in (0, -2))
        return WaterLevel((*self.levels_m, top + 2 * slope), (*self.exceedance, rarest / math.e))


@dataclass(frozen=True)
class Seismic:
    """The yearly maximum acceleration in m/s²: F = 1 − exp(−(a/scale)^shape)."""

    scale_ms2: float
    shape: float

    @classmethod
    def from_return_periods(cls, once_in_500: float, once_in_5000: float) -> Seismic:
        shape = math.log(math.log(5000) / math.log(500)) / math.log(once_in_5000 / once_in_500)
        return cls(once_in_500 * math.exp(-math.log(math.log(500)) / shape), shape)

    def at(self, rarity: Floats) -> Floats:
        """The acceleration whose yearly exceedance is exp(−rarity)."""
        return floats(self.scale_ms2 * rarity ** (1 / self.shape))


@dataclass(frozen=True)
class Section:
    """One cross-section with its loads, over a design life of `years`."""

    inner_radius_m: float
    outer_radius_m: float
    rebar_radius_m: float
    rebar_area_mm2_m: float
    axis_level_m: float
    water: WaterLevel
    surge_normal_mpa: float
    surge_rejection_mpa: float
    rock: Normal
    concrete: Normal
    steel: Normal
    overbreak: Normal
    seismic: Seismic | None = None
    rejection_probability: float = 1.0
    steel_modulus_mpa: float = 200_000.0
    stiffening: float = 2 / 3
    years: int = 100

    def __post_init__(self) -> None:
        if self.water.levels_m[0] <= self.axis_level_m:
            raise ValueError("a pressure tunnel has its water level above its axis")
        if self.surge_rejection_mpa < self.surge_normal_mpa:
            raise ValueError("the surge on load rejection is no less than the normal one")

    @property
    def wall_m(self) -> float:
        return self.outer_radius_m - self.inner_radius_m

    @property
    def rejection_in_life(self) -> float:
        """The chance of at least one load rejection in the design life."""
        if self.rejection_probability >= 1:
            return 1.0
        return -math.expm1(self.years * math.log1p(-self.rejection_probability))

    def rarity(self, log_probability: Floats) -> Floats:
        """−ln of the yearly exceedance at which F^T has the given logarithm."""
        return floats(-np.log(-np.expm1(log_probability / self.years)))

    def pressure(self, surge_mpa: ArrayLike, level_m: ArrayLike, acceleration_ms2: ArrayLike) -> Floats:
        """q, in MPa."""
        head = floats(level_m) - self.axis_level_m
        return floats(floats(surge_mpa) + MPA_PER_METRE * head + MPA_PER_MS2 * floats(acceleration_ms2))

    def influence(self, rock_mpa: ArrayLike) -> tuple[Floats, Floats]:
        """σ_s per unit of pressure, and per unit of R_bt times wall thickness."""
        area, support = self.rebar_area_mm2_m * 1e-6, floats(rock_mpa) * self.rebar_radius_m
        compliance = 1 / (self.steel_modulus_mpa * area + support)
        return self.steel_modulus_mpa * self.inner_radius_m * compliance, self.stiffening / area * support * compliance

    def stress(
        self, pressure: ArrayLike, rock_mpa: ArrayLike, concrete_mpa: ArrayLike, overbreak_m: ArrayLike
    ) -> Floats:
        """σ_s, the stress in the ring reinforcement at a crack."""
        per_pressure, per_tension = self.influence(rock_mpa)
        tension = floats(concrete_mpa) * (self.wall_m + floats(overbreak_m))
        return floats(per_pressure * floats(pressure) + per_tension * tension)


@dataclass(frozen=True)
class Estimate:
    """P_T with its two-sided interval."""

    probability: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    """Trials and failures, counted up block by block."""

    trials_so_far: Ints
    failures_so_far: Ints

    @property
    def trials(self) -> int:
        return int(self.trials_so_far[-1])

    @property
    def failures(self) -> int:
        return int(self.failures_so_far[-1])

    @property
    def estimate(self) -> Estimate:
        low, high = clopper_pearson(self.failures, self.trials)
        return Estimate(self.failures / self.trials, float(low), float(high))


def yearly_probability(lifetime_probability: ArrayLike, years: float) -> Floats:
    """P = 1 − (1 − P_T)^(1/T).

    >>> f"{float(yearly_probability(484 / 2_000_000, 100)):.1e}"
    '2.4e-06'
    """
    with np.errstate(divide="ignore"):
        return floats(-np.expm1(np.log1p(-floats(lifetime_probability)) / years))


def clopper_pearson(failures: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """The exact two-sided 95 % interval of a binomial probability."""
    k, n = floats(failures), floats(trials)
    low = np.where(k > 0, special.betaincinv(np.maximum(k, 1), n - k + 1, 0.025), 0.0)
    return low, np.where(k < n, special.betaincinv(k + 1, np.maximum(n - k, 1), 0.975), 1.0)


def agreement(simulation: Simulation, estimate: Estimate) -> float:
    """The two-sided p-value of the simulated count, at the nearest point of the estimate's interval."""
    k, n = simulation.failures, simulation.trials
    if k / n > estimate.high:
        return min(1.0, 2 * float(special.betainc(k, n - k + 1, estimate.high)))
    if k / n < estimate.low:
        return min(1.0, 2 * float(special.betaincc(k + 1, n - k, estimate.low)))
    return 1.0


def _count_failures(section: Section, seed: int, block: int, trials: int) -> int:
    random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block,))))

    variables = (section.rock, section.concrete, section.overbreak, section.steel)
    rock, concrete, overbreak, steel = (variable.at(random.standard_normal(trials)) for variable in variables)
    chances = random.random((3, trials))

    def survives(drawn: Floats, chosen: slice | Ints) -> Mask:
        rejected = drawn[0] >= 1 - section.rejection_in_life
        level_rarity, quake_rarity = section.rarity(np.log(drawn[1:]))
        pressure = section.pressure(
            np.where(rejected, section.surge_rejection_mpa, section.surge_normal_mpa),
            section.water.at(level_rarity),
            section.seismic.at(quake_rarity) if section.seismic else 0.0,
        )
        # Asking who survives makes a NaN a failure.
        return np.asarray(section.stress(pressure, rock[chosen], concrete[chosen], overbreak[chosen]) <= steel[chosen])

    # A trial that would survive the block's severest loads survives its own, which need not be worked out.
    with np.errstate(all="ignore"):
        doubtful = np.flatnonzero(~survives(chances.max(axis=1), slice(None)))
        return len(doubtful) - int(np.count_nonzero(survives(chances[:, doubtful], doubtful)))


def monte_carlo(
    section: Section,
    trials: int = 2_000_000,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """The published algorithm. Each block has its own random stream, so `workers` never changes the count."""
    if trials < 1:
        raise ValueError("a simulation needs at least one trial")
    ends = np.minimum(np.arange(1, -(-trials // _BLOCK) + 1) * _BLOCK, trials)
    sizes = np.diff(ends, prepend=0)
    failures = np.zeros(len(ends), dtype=np.intp)
    with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
        # A few hundred blocks at a time keep the memory flat and let an interrupt through.
        for first in range(0, len(ends), 256):
            blocks = range(first, min(first + 256, len(ends)))
            failures[blocks] = list(pool.map(lambda b: _count_failures(section, seed, b, int(sizes[b])), blocks))
            if progress:
                progress(blocks.stop / len(ends))
    return Simulation(ends, np.cumsum(failures))


BAR_DIAMETERS_MM = (10, 12, 14, 16, 18, 20, 22, 25, 28, 32, 36, 40)
BAR_SPACINGS_MM = (100, 125, 150, 200, 250, 300)


def ring_area(rings: int, diameter_mm: float, spacing_mm: float) -> float:
    """mm² of steel per metre of tunnel.

    >>> round(ring_area(2, 28, 250))
    4926
    """
    return rings * math.pi * diameter_mm**2 / 4 * 1000 / spacing_mm


def bars_for(area_mm2_m: float) -> tuple[int, int, int] | None:
    """The lightest (rings, diameter, spacing) with at least this area, in two rings if two will do."""
    for rings in (2, 3, 4):
        layouts = [(rings, diameter, spacing) for diameter in BAR_DIAMETERS_MM for spacing in BAR_SPACINGS_MM]
        if enough := [layout for layout in layouts if ring_area(*layout) >= area_mm2_m]:
            return min(enough, key=lambda layout: ring_area(*layout))
    return None
