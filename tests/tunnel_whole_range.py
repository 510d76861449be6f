"""Sections from the whole range of every input, and their P_T by a quadrature that refines itself.

It shares no code with the product, and draws nothing. With t = K₀·r_s / (E_s·A_s + K₀·r_s), the printed formula is
σ_s·A_s = (1 − t)·q·r_i + t·c·R_bt·h. So only K₀, q and R_bt·h need a grid, each with its own exact distribution.
"""

from dataclasses import replace
from itertools import count

import numpy as np
from scipy import special

from normcheck.calc.tunnel import NormalVariable, Section, Seismic, WaterLevel

PER_METRE, PER_MS2 = 1e-6 * 1000 * 9.81, 1e-6 * 1000 * 1300 * 0.5 / (2 * np.pi)
_EDGES = np.linspace(-9, 9, 6002)
SCORES = (_EDGES[1:] + _EDGES[:-1]) / 2
MASSES = np.exp(-(SCORES**2) / 2) / np.exp(-(SCORES**2) / 2).sum()


def _values(variable, scores=SCORES):
    return np.maximum(variable.mean + variable.sd * scores, 0)


def _above(variable, x):
    """Pr(variable > x), where draws below zero count as zero."""
    if not variable.sd:
        return 1.0 * (variable.mean > x)
    return np.where(x < 0, 1.0, special.ndtr((variable.mean - x) / variable.sd))


def _rock(s):
    """Each axis is values to start its grid from, and the chance of exceeding any value."""
    return _values(s.rock, np.linspace(-9, 9, 19)), lambda x: _above(s.rock, x)


def _tension(s):
    """R_bt·h: the factor with the wider spread is taken exactly, and the other summed over."""
    wall, concrete = s.wall_m + _values(s.overbreak), _values(s.concrete)

    def above(x):
        if s.concrete.sd * (s.wall_m + s.overbreak.mean) >= s.overbreak.sd * s.concrete.mean:
            return _above(s.concrete, x[:, None] / wall) @ MASSES
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(concrete > 0, _above(s.overbreak, x[:, None] / concrete - s.wall_m), 0) @ MASSES

    return (wall * concrete)[::300], above


def _pressure(s):
    """q: of the level and the earthquake, the one with the wider spread is taken exactly."""
    rarity = -np.log(-np.expm1(special.log_ndtr(SCORES) / s.years))
    knots, levels = -np.log(s.water.exceedance), np.array(s.water.levels_m, dtype=float)
    if len(levels) > 1:
        last_slope = (levels[-1] - levels[-2]) / (knots[-1] - knots[-2])
        knots, levels = np.append(knots, knots[-1] + 100), np.append(levels, levels[-1] + 100 * last_slope)
    heads = PER_METRE * (levels - s.axis_level_m)
    head = np.interp(rarity, knots, heads)
    quake = PER_MS2 * s.seismic.scale_ms2 * rarity ** (1 / s.seismic.shape) if s.seismic else 0 * rarity

    def loads_above(x):
        if np.ptp(quake[3000:4300]) > np.ptp(head[3000:4300]):
            yearly = np.exp(-((np.maximum(x[:, None] - head, 0) / PER_MS2 / s.seismic.scale_ms2) ** s.seismic.shape))
        else:
            yearly = np.exp(-np.interp(x[:, None] - quake, heads, knots, left=0, right=np.inf))
        with np.errstate(divide="ignore"):
            return -np.expm1(s.years * np.log1p(-yearly)) @ MASSES

    calm = (1 - s.rejection_probability) ** s.years
    surges = ((calm, s.surge_normal_mpa), (1 - calm, s.surge_rejection_mpa))
    starts = np.concatenate([(head + quake)[::300] + surge for _, surge in surges])
    return starts, lambda x: sum(chance * loads_above(x - surge) for chance, surge in surges)


class _Grid:
    def __init__(self, starts, above):
        self.above = above
        self.points = np.unique([starts.min() * (1 - 1e-9), *starts, starts.max() * (1 + 1e-9)])
        self.beyond = above(self.points)

    @property
    def masses(self):
        return np.maximum(-np.diff(self.beyond), 0)

    @property
    def weights(self):
        """The trapezoid rule. What lies outside the grid, such as the draws cut at zero, goes to its ends."""
        halves = self.masses / 2
        return np.append(halves, self.beyond[-1]) + np.append(1 - self.beyond[0], halves)

    def split(self, chosen):
        middles = ((self.points[1:] + self.points[:-1]) / 2)[chosen]
        if len(middles):
            self.points, order = np.unique(np.append(self.points, middles), return_index=True)
            self.beyond = np.append(self.beyond, self.above(middles))[order]


def _failure(s, rock, pressure, tension):
    area = s.rebar_area_mm2_m / 1e6
    t = (rock * s.rebar_radius_m / (s.steel_modulus_mpa * area + rock * s.rebar_radius_m))[:, None, None]
    stress = (1 - t) * (s.inner_radius_m / area) * pressure[:, None] + t * (s.stiffening / area) * tension
    return special.ndtr((stress - s.steel.mean) / s.steel.sd) if s.steel.sd else 1.0 * (stress > s.steel.mean)


def quadrature(s, tolerance=1e-3, most_points=6e6):
    """P_T and its likely error. Each refinement halves the steps that hold most doubt."""
    grids, found = [_Grid(*axis(s)) for axis in (_rock, _pressure, _tension)], [np.inf, np.inf]
    for _ in range(60):
        failure = _failure(s, *(grid.points for grid in grids))
        k, q, c = (grid.weights for grid in grids)
        by_rock_and_pressure = failure @ c
        found.append(float(k @ by_rock_and_pressure @ q))
        # Failure rises with q and R_bt·h, but may go either way with the rock.
        rises = (
            np.abs(np.diff(failure, axis=0)) @ c @ q,
            np.diff(k @ by_rock_and_pressure),
            np.diff(q @ np.tensordot(k, failure, 1)),
        )
        doubts = [grid.masses * rise for grid, rise in zip(grids, rises, strict=True)]
        worst = max(doubt.max(initial=0) for doubt in doubts)
        # A jump inside one step can leave the sum unmoved, so no step may hold much doubt either.
        error = max(np.ptp(found[-3:]), worst / 8)
        if error <= tolerance * found[-1] + 1e-17 or failure.size > most_points:
            break
        for grid, doubt in zip(grids, doubts, strict=True):
            grid.split(doubt > worst / 16)
    return found[-1], float(error)


def _drawn_section(random):
    def spanning(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def one_of(*choices):
        return choices[random.integers(len(choices))]

    def normal(mean, scale, widest=3.0):
        spread = one_of(0, spanning(1e-4, 0.03), spanning(0.03, 0.35), spanning(0.03, 0.35), spanning(0.1, widest))
        return NormalVariable(mean, scale * spread)

    def sometimes_zero(low, high, widest=3.0):
        scale = spanning(low, high)
        return normal(scale * (random.random() > 0.1), scale, widest)

    inner, wall, head = spanning(0.5, 15), spanning(0.05, 2), spanning(2, 1000)
    rows = random.integers(2, 7)
    rises = [head * one_of(0, spanning(1e-3, 0.05), spanning(0.01, 2)) for _ in range(rows - 1)]
    exceedance = one_of(1, 0.5, 0.01) * np.exp(-np.cumsum([0, *(spanning(0.1, 6) for _ in rises)]))
    curve = WaterLevel(tuple(np.cumsum([head, *rises]).tolist()), tuple(exceedance.tolist()))
    surge, steel = one_of(0, spanning(0.01, 2)), spanning(150, 2000)
    return Section(
        inner_radius_m=inner,
        outer_radius_m=inner + wall,
        rebar_radius_m=inner + wall * random.uniform(0.1, 0.9),
        rebar_area_mm2_m=1,
        axis_level_m=0,
        water=one_of(WaterLevel((head,)), curve, curve),
        surge_normal_mpa=surge,
        surge_rejection_mpa=surge + one_of(0, spanning(0.01, 1), spanning(0.3, 20), spanning(0.3, 20)),
        rock=sometimes_zero(10, 200_000),
        concrete=sometimes_zero(0.3, 6),
        steel=normal(steel, steel / 2, widest=0.7),
        overbreak=sometimes_zero(0.02, 1, widest=10),
        seismic=one_of(None, *(Seismic(spanning(1e-3, 3), spanning(least, 8)) for least in (0.15, 0.4))),
        rejection_probability=one_of(0, 1, spanning(1e-3, 1), spanning(1e-5, 1e-2), spanning(1e-12, 1e-4)),
        steel_modulus_mpa=one_of(200_000, spanning(1e4, 1e6)),
        stiffening=one_of(2 / 3, 2 / 3, 0, random.uniform(0, 2)),
        years=one_of(1, 50, 100, 100),
    )


def whole_range_section(number):
    """The section of this number. Its reinforcement aims at a P_T from 10⁻¹² to 1, as most others give 0 or 1."""
    for attempt in count():
        random = np.random.default_rng([number, attempt])
        section = _drawn_section(random)
        target = 10 ** random.uniform(random.choice([-12, -4]), 0)
        grids = [_Grid(*axis(section)) for axis in (_rock, _pressure, _tension)]
        k, q, c = (grid.weights for grid in grids)
        for area in np.geomspace(10, 0.99e6 * section.wall_m, 80):
            section = replace(section, rebar_area_mm2_m=float(area))
            rough = k @ (_failure(section, *(grid.points for grid in grids)) @ c) @ q
            if rough < target:
                break
        if 1e-12 < rough < target:
            return section
