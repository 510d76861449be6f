"""P_T by plain quadrature of the formulas as printed, sharing no code with the product."""

from dataclasses import replace

import numpy as np
from scipy import special, stats

from normcheck.calc.tunnel import NormalVariable, Section, Seismic, WaterLevel

SECTION = Section(
    inner_radius_m=3.75,
    outer_radius_m=4.25,
    rebar_radius_m=4.0,
    rebar_area_mm2_m=4926,
    axis_level_m=64.6,
    water=WaterLevel((229.0, 229.5, 230.0, 230.4), (0.9, 0.1, 0.01, 0.001)),
    surge_normal_mpa=0.178,
    surge_rejection_mpa=0.344,
    rock=NormalVariable(4000, 800),
    concrete=NormalVariable(2.0, 0.3),
    steel=NormalVariable(450, 30),
    overbreak=NormalVariable(0.2, 0.06),
    seismic=Seismic(0.06, 0.65),
    rejection_probability=0.05,
)


def stress(s, pressure, rock, concrete, overbreak):
    stiffness, support = s.steel_modulus_mpa * s.rebar_area_mm2_m / 1e6, rock * s.rebar_radius_m
    cracking = s.stiffening * support / stiffness * concrete * (s.outer_radius_m + overbreak - s.inner_radius_m)
    return s.steel_modulus_mpa * (pressure * s.inner_radius_m + cracking) / (stiffness + support)


def _scores(count):
    scores = np.linspace(-9, 9, count)
    return scores, stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()


def _pressures(s):
    """The distribution of q, gathered into narrow bins."""
    scores, weights = _scores(181)
    exceedance = -np.expm1(stats.norm.logcdf(scores) / s.years)
    level = np.full(len(scores), s.water.levels_m[0])
    if len(s.water.levels_m) > 1:
        x, knots, levels = -np.log(exceedance), -np.log(s.water.exceedance), s.water.levels_m
        slope = (levels[-1] - levels[-2]) / (knots[-1] - knots[-2])
        level = np.interp(x, knots, levels) + slope * np.maximum(x - knots[-1], 0)
    quake = stats.weibull_min.isf(exceedance, s.seismic.shape, scale=s.seismic.scale_ms2) if s.seismic else 0 * scores
    loads = 1e-6 * np.add.outer(1000 * 9.81 * (level - s.axis_level_m), quake * 1000 * 1300 * 0.5 / (2 * np.pi))
    calm = (1 - s.rejection_probability) ** s.years
    q = np.add.outer([s.surge_normal_mpa, s.surge_rejection_mpa], loads).ravel()
    mass = np.multiply.outer([calm, 1 - calm], np.outer(weights, weights)).ravel()
    q, mass = q[mass > 1e-22], mass[mass > 1e-22]
    bins = np.unique(np.floor(np.log(q) / 0.004), return_inverse=True)[1]
    return np.bincount(bins, mass * q) / np.bincount(bins, mass), np.bincount(bins, mass)


def _rocks(rock):
    """Midpoints and masses of cells that are finest near zero, where the stress changes fastest."""
    if not rock.sd:
        return np.array([[rock.mean]]), np.ones(1)
    edges = np.union1d(np.maximum(rock.mean + rock.sd * np.linspace(-9, 9, 901), 0), np.linspace(0, 3000, 201))
    scores = (edges - rock.mean) / rock.sd
    masses = np.where(scores[1:] < 0, np.diff(special.ndtr(scores)), -np.diff(special.ndtr(-scores)))
    return np.append(0, (edges[1:] + edges[:-1]) / 2)[:, None], np.append(special.ndtr(scores[0]), masses)


def lifetime_probability(s):
    """For a steel strength that varies, and a concrete strength that is never near zero."""
    pressures, masses = _pressures(s)
    rock, rock_weights = _rocks(s.rock)
    total = 0.0
    for score, weight in zip(*_scores(25 if s.overbreak.sd else 1), strict=True):
        overbreak = max(s.overbreak.mean + s.overbreak.sd * score, 0)
        deviation = np.hypot(stress(s, 0, rock, s.concrete.sd, overbreak), s.steel.sd)
        margin = stress(s, pressures, rock, s.concrete.mean, overbreak) - s.steel.mean
        total += weight * rock_weights @ special.ndtr(margin / deviation) @ masses
    return total


def varied_sections(count):
    """Weak and strong rock, with and without earthquakes, and now and then a deviation of zero."""
    random = np.random.default_rng(0)

    def normal(mean, least, most):
        return NormalVariable(mean, mean * random.uniform(least, most) * (random.random() > 0.15))

    for _ in range(count):
        yield replace(
            SECTION,
            rebar_area_mm2_m=random.uniform(3000, 9000),
            water=SECTION.water if random.random() < 0.6 else WaterLevel((random.uniform(150, 280),)),
            seismic=Seismic(random.uniform(0.02, 0.2), random.uniform(0.65, 1.5)) if random.random() < 0.6 else None,
            rejection_probability=random.choice([0.001, 0.05, 1]),
            rock=normal(np.exp(random.uniform(np.log(700), np.log(40_000))), 0.05, 0.25),
            concrete=normal(random.uniform(1.2, 2.6), 0.08, 0.18),
            steel=NormalVariable(random.uniform(380, 520), random.uniform(20, 40)),
            overbreak=normal(random.uniform(0.15, 0.3), 0.1, 0.3),
            years=random.choice([50, 100]),
        )
