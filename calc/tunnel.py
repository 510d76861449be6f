"""The limit state of a pressure tunnel's lining, and the published Monte Carlo estimate of its failure probability.

The lining fails when the stress σ_s in its ring reinforcement exceeds the steel's strength R_s. P_T is the probability
that it fails within the design life of T years. The "rarity" of a load is −ln of its yearly probability of exceedance.
Units are MPa and metres, unless a name says otherwise. docs/methods/tunnel-lining.md says what is published and what
normcheck has adopted.

References
----------
Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).
"""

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

# The constants of the pressure formula: ρ in kg/m³, g in m/s², C₀ in m/s and T₀ in s.
WATER_DENSITY = 1000.0
GRAVITY = 9.81
SOUND_SPEED = 1300.0
SEISMIC_PERIOD = 0.5
# The pressure from one metre of head, and from 1 m/s² of seismic acceleration.
MPA_PER_METRE = 1e-6 * WATER_DENSITY * GRAVITY
MPA_PER_MS2 = 1e-6 * WATER_DENSITY * SOUND_SPEED * SEISMIC_PERIOD / (2 * math.pi)

_TRIALS_PER_BLOCK = 50_000


@dataclass(frozen=True)
class NormalVariable:
    """A normal random variable whose values below zero count as zero.

    Parameters
    ----------
    mean, sd : float
        The mean and the standard deviation before that cut-off, in the variable's unit (MPa or m). An `sd` of zero
        makes the variable a constant.

    Notes
    -----
    The published method takes the rock's resistance, both strengths and the overbreak as normal. Counting a negative
    value as zero is normcheck's own rule.
    """

    mean: float
    sd: float

    def at(self, score: Floats) -> Floats:
        """Return the variable's value at a standard normal score.

        Parameters
        ----------
        score : ndarray
            The number of standard deviations above the mean.

        Returns
        -------
        ndarray
            max(mean + sd·score, 0), in the variable's unit.
        """
        return floats(np.maximum(self.mean + self.sd * score, 0.0))


@dataclass(frozen=True)
class WaterLevel:
    """The distribution of the yearly maximum water level Z_w, as a table of levels and exceedance probabilities.

    Parameters
    ----------
    levels_m : tuple of float
        Levels in rising order, in m, on the same datum as the tunnel's axis. A single level is a constant.
    exceedance : tuple of float, default (1.0,)
        The yearly probability that each level is exceeded, in falling order.

    Notes
    -----
    The interpolation is normcheck's own rule: the level is linear in ln(exceedance) between rows, constant below the
    first row, and continues on the last slope above the last row.
    """

    levels_m: tuple[float, ...]
    exceedance: tuple[float, ...] = (1.0,)

    @property
    def varies(self) -> bool:
        """Whether the level is random, which it is if the last level is above the first."""
        return self.levels_m[-1] > self.levels_m[0]

    def at(self, rarity: Floats) -> Floats:
        """Return the level whose yearly probability of exceedance is exp(−rarity).

        Parameters
        ----------
        rarity : ndarray
            −ln of the yearly probability of exceedance (dimensionless).

        Returns
        -------
        ndarray
            The level in m, interpolated as the class describes.
        """
        if not self.varies:
            return np.full(np.shape(rarity), self.levels_m[0])
        knots = [-math.log(e) for e in self.exceedance]
        slope = (self.levels_m[-1] - self.levels_m[-2]) / (knots[-1] - knots[-2])
        far_rarity = 1000.0
        return floats(
            np.interp(
                rarity, [*knots, far_rarity], [*self.levels_m, self.levels_m[-1] + slope * (far_rarity - knots[-1])]
            )
        )

    def steeper_beyond(self) -> WaterLevel:
        """Return the same table with a steeper extrapolation beyond its last row.

        The table must have at least two rows.

        Returns
        -------
        WaterLevel
            The table with one more row, so that it goes on at twice its last slope, or at twice its mean slope if that
            is greater.

        Notes
        -----
        This is normcheck's own test of whether a pass depends on extrapolated levels.
        """
        top, rarest = self.levels_m[-1], self.exceedance[-1]
        slope = max((top - self.levels_m[row]) / math.log(self.exceedance[row] / rarest) for row in (0, -2))
        return WaterLevel((*self.levels_m, top + 2 * slope), (*self.exceedance, rarest / math.e))


@dataclass(frozen=True)
class Seismic:
    """The Weibull distribution of the yearly maximum seismic acceleration a_s: F = 1 − exp(−(a/scale)^shape).

    Parameters
    ----------
    scale_ms2 : float
        The scale, in m/s².
    shape : float
        The shape (dimensionless).

    Notes
    -----
    The choice of a Weibull distribution is normcheck's own.
    """

    scale_ms2: float
    shape: float

    @classmethod
    def from_return_periods(cls, once_in_500: float, once_in_5000: float) -> Seismic:
        """Return the distribution that has the given 500-year and 5,000-year accelerations.

        Parameters
        ----------
        once_in_500, once_in_5000 : float
            The accelerations with yearly exceedance probabilities of 1/500 and 1/5,000, in m/s². Both must be positive,
            and the second must be the greater.

        Returns
        -------
        Seismic
            The Weibull distribution through both points.

        Notes
        -----
        This way of giving the distribution is normcheck's own.
        """
        shape = math.log(math.log(5000) / math.log(500)) / math.log(once_in_5000 / once_in_500)
        return cls(once_in_500 * math.exp(-math.log(math.log(500)) / shape), shape)

    def at(self, rarity: Floats) -> Floats:
        """Return the acceleration whose yearly probability of exceedance is exp(−rarity).

        Parameters
        ----------
        rarity : ndarray
            −ln of the yearly probability of exceedance (dimensionless).

        Returns
        -------
        ndarray
            The acceleration, in m/s².
        """
        return floats(self.scale_ms2 * rarity ** (1 / self.shape))


@dataclass(frozen=True)
class Section:
    """One cross-section of a tunnel's lining, with its materials, loads and design life.

    Parameters
    ----------
    inner_radius_m, outer_radius_m : float
        The lining's inner radius r_i and outer radius r_e, in m.
    rebar_radius_m : float
        The radius r_s of the ring reinforcement, in m.
    rebar_area_mm2_m : float
        The area A_s of the ring reinforcement, in mm² per metre of tunnel.
    axis_level_m : float
        The level Z₀ of the tunnel's axis, in m.
    water : WaterLevel
        The yearly maximum water level Z_w.
    surge_normal_mpa, surge_rejection_mpa : float
        The surge pressure in normal operation and on a load rejection, in MPa.
    rock : NormalVariable
        The rock's resistance K₀, in MPa (the same number as in N/cm³).
    concrete : NormalVariable
        The concrete's tensile strength R_bt, in MPa.
    steel : NormalVariable
        The steel's strength R_s, in MPa.
    overbreak : NormalVariable
        The overbreak Δr, in m: excavation beyond the outer radius, which thickens the wall.
    seismic : Seismic, optional
        The yearly maximum acceleration a_s. Without it there is no seismic load.
    rejection_probability : float, default 1.0
        The probability of a load rejection in one year.
    steel_modulus_mpa : float, default 200,000
        The steel's modulus of elasticity E_s, in MPa.
    stiffening : float, default 2/3
        The factor c on the concrete's tension in `stress` (dimensionless). A larger value is more conservative.
    years : int, default 100
        The design life T, in years.

    Raises
    ------
    ValueError
        If the lowest water level is not above the axis, or the surge on load rejection is below the normal surge.

    References
    ----------
    Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).
    """

    inner_radius_m: float
    outer_radius_m: float
    rebar_radius_m: float
    rebar_area_mm2_m: float
    axis_level_m: float
    water: WaterLevel
    surge_normal_mpa: float
    surge_rejection_mpa: float
    rock: NormalVariable
    concrete: NormalVariable
    steel: NormalVariable
    overbreak: NormalVariable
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
        """The wall's thickness without the overbreak, r_e − r_i, in m."""
        return self.outer_radius_m - self.inner_radius_m

    @property
    def rejection_in_life(self) -> float:
        """The probability of at least one load rejection in the design life."""
        if self.rejection_probability >= 1:
            return 1.0
        return -math.expm1(self.years * math.log1p(-self.rejection_probability))

    def rarity(self, log_probability: Floats) -> Floats:
        """Convert the log probability that a load is not exceeded in the design life to its rarity in one year.

        Parameters
        ----------
        log_probability : ndarray
            ln F^T, where F^T is the probability that the load is not exceeded in the design life.

        Returns
        -------
        ndarray
            −ln(1 − F), which `WaterLevel.at` and `Seismic.at` take (dimensionless).

        Notes
        -----
        The published method raises each yearly distribution function F to the design life T.
        """
        return floats(-np.log(-np.expm1(log_probability / self.years)))

    def pressure(self, surge_mpa: ArrayLike, level_m: ArrayLike, acceleration_ms2: ArrayLike) -> Floats:
        """Return the internal pressure q from the surge, the head of water and an earthquake.

        Parameters
        ----------
        surge_mpa : array_like
            The surge pressure, in MPa.
        level_m : array_like
            The water level Z_w, in m.
        acceleration_ms2 : array_like
            The seismic acceleration a_s, in m/s².

        Returns
        -------
        ndarray
            The pressure, in MPa.

        Notes
        -----
        The published formula is q = q_surge + 10⁻⁶·[ρ·g·(Z_w − Z₀) + a_s·ρ·C₀·T₀/(2π)], with ρ = 1000 kg/m³, g = 9.81
        m/s², C₀ = 1300 m/s and T₀ = 0.5 s.

        References
        ----------
        Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).
        """
        head = floats(level_m) - self.axis_level_m
        return floats(floats(surge_mpa) + MPA_PER_METRE * head + MPA_PER_MS2 * floats(acceleration_ms2))

    def influence(self, rock_mpa: ArrayLike) -> tuple[Floats, Floats]:
        """Return the two coefficients of the steel's stress, which is linear in pressure and concrete tension.

        Parameters
        ----------
        rock_mpa : array_like
            The rock's resistance K₀, in MPa.

        Returns
        -------
        per_pressure : ndarray
            σ_s per unit of pressure (dimensionless).
        per_tension : ndarray
            σ_s per unit of R_bt times the wall's thickness with its overbreak, in 1/m.

        Notes
        -----
        See `stress` for the formula and its source.
        """
        area, support = self.rebar_area_mm2_m * 1e-6, floats(rock_mpa) * self.rebar_radius_m
        compliance = 1 / (self.steel_modulus_mpa * area + support)
        return self.steel_modulus_mpa * self.inner_radius_m * compliance, self.stiffening / area * support * compliance

    def stress(
        self, pressure: ArrayLike, rock_mpa: ArrayLike, concrete_mpa: ArrayLike, overbreak_m: ArrayLike
    ) -> Floats:
        """Return σ_s, the stress in the ring reinforcement at a crack.

        Parameters
        ----------
        pressure : array_like
            The internal pressure q, in MPa.
        rock_mpa : array_like
            The rock's resistance K₀, in MPa.
        concrete_mpa : array_like
            The concrete's tensile strength R_bt, in MPa.
        overbreak_m : array_like
            The overbreak Δr, in m.

        Returns
        -------
        ndarray
            The stress, in MPa.

        Notes
        -----
        σ_s = E_s · [q·r_i + c·K₀·r_s/(E_s·A_s)·R_bt·(r_e + Δr − r_i)] / (E_s·A_s + K₀·r_s), with A_s in m² per metre.

        The formula is damaged in the available text of the paper. normcheck rebuilds it from equilibrium at a crack,
        and reads c as 2/3.

        References
        ----------
        Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).
        """
        per_pressure, per_tension = self.influence(rock_mpa)
        tension = floats(concrete_mpa) * (self.wall_m + floats(overbreak_m))
        return floats(per_pressure * floats(pressure) + per_tension * tension)


@dataclass(frozen=True)
class Estimate:
    """An estimate of the lifetime failure probability P_T, with its two-sided confidence interval.

    Parameters
    ----------
    probability : float
        The point estimate, from 0 to 1.
    low, high : float
        The ends of the interval.
    """

    probability: float
    low: float
    high: float


@dataclass(frozen=True)
class Simulation:
    """The result of `monte_carlo`: running totals after each block of trials.

    Parameters
    ----------
    trials_so_far : ndarray of int
        The number of trials up to the end of each block.
    failures_so_far : ndarray of int
        The number of those trials in which the lining failed.
    """

    trials_so_far: Ints
    failures_so_far: Ints

    @property
    def trials(self) -> int:
        """The total number of trials."""
        return int(self.trials_so_far[-1])

    @property
    def failures(self) -> int:
        """The total number of trials in which the lining failed."""
        return int(self.failures_so_far[-1])

    @property
    def estimate(self) -> Estimate:
        """P_T as the share of trials that failed, with its 95 % Clopper–Pearson interval."""
        low, high = clopper_pearson(self.failures, self.trials)
        return Estimate(self.failures / self.trials, float(low), float(high))


def yearly_probability(lifetime_probability: ArrayLike, years: float) -> Floats:
    """Convert a probability of failure over the design life to a yearly probability.

    Parameters
    ----------
    lifetime_probability : array_like
        P_T, from 0 to 1.
    years : float
        The design life T, in years.

    Returns
    -------
    ndarray
        P = 1 − (1 − P_T)^(1/T), per year. It is an average over the design life; the first year's can be higher.

    References
    ----------
    Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).

    Examples
    --------
    >>> f"{float(yearly_probability(484 / 2_000_000, 100)):.1e}"
    '2.4e-06'
    """
    with np.errstate(divide="ignore"):
        return floats(-np.expm1(np.log1p(-floats(lifetime_probability)) / years))


def clopper_pearson(failures: ArrayLike, trials: ArrayLike) -> tuple[Floats, Floats]:
    """Return the two-sided 95 % Clopper–Pearson interval of a binomial probability.

    Parameters
    ----------
    failures : array_like
        The number of trials that failed.
    trials : array_like
        The number of trials.

    Returns
    -------
    low, high : ndarray
        The ends of the interval. `low` is 0 if no trial failed, and `high` is 1 if all did.

    Notes
    -----
    This is the standard exact interval, from quantiles of the beta distribution.
    """
    k, n = floats(failures), floats(trials)
    low = np.where(k > 0, special.betaincinv(np.maximum(k, 1), n - k + 1, 0.025), 0.0)
    return low, np.where(k < n, special.betaincinv(k + 1, np.maximum(n - k, 1), 0.975), 1.0)


def agreement(simulation: Simulation, estimate: Estimate) -> float:
    """Return the p-value of a test that a simulation agrees with another estimate of the same probability.

    Parameters
    ----------
    simulation : Simulation
        The Monte Carlo trials.
    estimate : Estimate
        The other estimate of P_T.

    Returns
    -------
    float
        The two-sided binomial p-value of the number of failures, at the nearest point of the estimate's interval. It is
        1 if the share of failures lies inside the interval.

    Notes
    -----
    This cross-check is normcheck's own.
    """
    k, n = simulation.failures, simulation.trials
    if k / n > estimate.high:
        return min(1.0, 2 * float(special.betainc(k, n - k + 1, estimate.high)))
    if k / n < estimate.low:
        return min(1.0, 2 * float(special.betaincc(k + 1, n - k, estimate.low)))
    return 1.0


def _count_failures(section: Section, seed: int, block: int, trials: int) -> int:
    """Run one block of trials on its own random stream, and return the number that fail."""
    random = np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(block,))))

    variables = (section.rock, section.concrete, section.overbreak, section.steel)
    rock, concrete, overbreak, steel = (variable.at(random.standard_normal(trials)) for variable in variables)
    uniforms = random.random((3, trials))

    def survives(drawn: Floats, chosen: slice | Ints) -> Mask:
        """Return which `chosen` trials survive. `drawn` holds uniform numbers for surge, level and earthquake."""
        rejected = drawn[0] >= 1 - section.rejection_in_life
        level_rarity, quake_rarity = section.rarity(np.log(drawn[1:]))
        pressure = section.pressure(
            np.where(rejected, section.surge_rejection_mpa, section.surge_normal_mpa),
            section.water.at(level_rarity),
            section.seismic.at(quake_rarity) if section.seismic else 0.0,
        )
        # Testing for survival, rather than for failure, makes a NaN count as a failure.
        return np.asarray(section.stress(pressure, rock[chosen], concrete[chosen], overbreak[chosen]) <= steel[chosen])

    # A trial that survives the block's highest loads also survives its own, so only the others need theirs computed.
    with np.errstate(all="ignore"):
        may_fail = np.flatnonzero(~survives(uniforms.max(axis=1), slice(None)))
        return len(may_fail) - int(np.count_nonzero(survives(uniforms[:, may_fail], may_fail)))


def monte_carlo(
    section: Section,
    trials: int = 2_000_000,
    seed: int = 0,
    workers: int | None = None,
    progress: Callable[[float], None] | None = None,
) -> Simulation:
    """Estimate a section's lifetime failure probability P_T by the published Monte Carlo algorithm.

    Parameters
    ----------
    section : Section
        The lining and its loads.
    trials : int, default 2,000,000
        The number of design lives to simulate.
    seed : int, default 0
        The seed of the random numbers.
    workers : int, optional
        The number of threads, by default one for each processor. It never changes the result, as each block of trials
        has its own random stream.
    progress : callable, optional
        Called from time to time with the fraction of the work that is done.

    Returns
    -------
    Simulation
        The running totals of trials and failures. Its `estimate` is P_T.

    Raises
    ------
    ValueError
        If `trials` is less than 1.

    Notes
    -----
    Each trial draws the rock, the two strengths and the overbreak once, and each load's maximum over the design life.
    It fails if σ_s > R_s.

    References
    ----------
    Ukrhydroproject's probabilistic assessment of reinforced-concrete linings of pressure tunnels (title unknown).
    """
    if trials < 1:
        raise ValueError("a simulation needs at least one trial")
    ends = np.minimum(np.arange(1, -(-trials // _TRIALS_PER_BLOCK) + 1) * _TRIALS_PER_BLOCK, trials)
    sizes = np.diff(ends, prepend=0)
    failures = np.zeros(len(ends), dtype=np.intp)
    with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
        # Submitting a few hundred blocks at a time limits memory, and lets Ctrl+C stop the run.
        for first in range(0, len(ends), 256):
            blocks = range(first, min(first + 256, len(ends)))
            failures[blocks] = list(pool.map(lambda b: _count_failures(section, seed, b, int(sizes[b])), blocks))
            if progress:
                progress(blocks.stop / len(ends))
    return Simulation(ends, np.cumsum(failures))


BAR_DIAMETERS_MM = (10, 12, 14, 16, 18, 20, 22, 25, 28, 32, 36, 40)
BAR_SPACINGS_MM = (100, 125, 150, 200, 250, 300)


def ring_area(rings: int, diameter_mm: float, spacing_mm: float) -> float:
    """Return the area of ring reinforcement that a layout of bars provides.

    Parameters
    ----------
    rings : int
        The number of concentric rings of bars.
    diameter_mm : float
        The bars' diameter, in mm.
    spacing_mm : float
        The bars' spacing along the tunnel, in mm.

    Returns
    -------
    float
        The area of steel, in mm² per metre of tunnel.

    Notes
    -----
    This is plain geometry: rings · π·diameter²/4 · 1000/spacing.

    Examples
    --------
    >>> round(ring_area(2, 28, 250))
    4926
    """
    return rings * math.pi * diameter_mm**2 / 4 * 1000 / spacing_mm


def bars_for(area_mm2_m: float) -> tuple[int, int, int] | None:
    """Return the layout of common bars with the fewest rings, and then the least steel, that provides an area.

    Parameters
    ----------
    area_mm2_m : float
        The area needed, in mm² per metre of tunnel.

    Returns
    -------
    tuple of int, or None
        (rings, diameter in mm, spacing in mm), or None if even four rings are not enough.

    Notes
    -----
    The rule is normcheck's own. It takes the fewest rings that will do, from two to four, and then the lightest choice
    from BAR_DIAMETERS_MM and BAR_SPACINGS_MM. Detailing rules are not checked.
    """
    for rings in (2, 3, 4):
        layouts = [(rings, diameter, spacing) for diameter in BAR_DIAMETERS_MM for spacing in BAR_SPACINGS_MM]
        if enough := [layout for layout in layouts if ring_area(*layout) >= area_mm2_m]:
            return min(enough, key=lambda layout: ring_area(*layout))
    return None
