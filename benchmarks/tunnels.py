"""A tunnel section with one way to fail, which suits FORM best, beside OpenTURNS and plain numpy."""

import math
import pickle
import sys
import tempfile
from dataclasses import replace
from functools import partial
from itertools import count, pairwise
from pathlib import Path

import numpy as np
import openturns as ot
import tunnel_reference
from books import TUNNEL, numbered, write_book
from timing import Line, agree, cores, fastest, process, timed

import normcheck
from normcheck.calc.tunnel import MPA_PER_METRE, MPA_PER_MS2, NormalVariable, monte_carlo
from normcheck.calc.tunnel_precise import precise

TRIALS = 2_000_000
SECTION = replace(tunnel_reference.SECTION, rock=NormalVariable(3000, 400))
_MEMORY = """
import pickle, sys
from normcheck.calc.tunnel import monte_carlo
monte_carlo(pickle.loads(bytes.fromhex(sys.argv[1])), int(sys.argv[2]))
"""


def symbolic_event(normal_scores):
    """σ_s > R_s. FORM is quickest on standard normal inputs, and crude sampling with uniform ones for the maxima."""
    s = SECTION

    def chance(name):
        return f"(0.5*erfc(-{name}/sqrt(2)))" if normal_scores else name

    def drawn(variable, name):
        return f"max({variable.mean}+{variable.sd}*{name},0)"

    knots = list(zip((-math.log(e) for e in s.water.exceedance), s.water.levels_m, strict=True))
    level = f"{knots[0][1]}"
    for n, ((x0, z0), (x1, z1)) in enumerate(pairwise(knots), 2):
        level += f"+{(z1 - z0) / (x1 - x0)}*clamp(0,r-{x0},{x1 - x0 if n < len(knots) else 1e9})"
    rarity, stiffness = f"(-log(-expm1(log({{}})/{s.years})))".format, s.steel_modulus_mpa * s.rebar_area_mm2_m * 1e-6
    formula = f"""
        var r := {rarity(chance("w"))};
        var q := if({chance("u")} > {1 - s.rejection_in_life}, {s.surge_rejection_mpa}, {s.surge_normal_mpa})
            + {MPA_PER_METRE}*({level}-{s.axis_level_m})
            + {MPA_PER_MS2 * s.seismic.scale_ms2}*{rarity(chance("a"))}^{1 / s.seismic.shape};
        var support := {s.rebar_radius_m}*{drawn(s.rock, "k")};
        var tension := {drawn(s.concrete, "b")}*({s.wall_m}+{drawn(s.overbreak, "d")});
        g := {s.steel_modulus_mpa}*(q*{s.inner_radius_m} + {s.stiffening / stiffness}*support*tension)
            /({stiffness}+support) - {drawn(s.steel, "s")};
    """
    inputs = ot.Normal(7) if normal_scores else ot.JointDistribution([ot.Normal()] * 4 + [ot.Uniform(0, 1)] * 3)
    function = ot.SymbolicFunction(list("kbdswau"), ["g"], formula)
    return ot.ThresholdEvent(ot.CompositeRandomVector(function, ot.RandomVector(inputs)), ot.Greater(), 0.0)


def simulated(event, experiment, block, blocks, variation):
    algorithm = ot.ProbabilitySimulationAlgorithm(event, experiment)
    algorithm.setBlockSize(block)
    algorithm.setMaximumOuterSampling(blocks)
    algorithm.setMaximumCoefficientOfVariation(variation)
    algorithm.run()
    return algorithm.getResult().getProbabilityEstimate()


def form_and_sampling(event, block):
    solver = ot.AbdoRackwitz()
    solver.setStartingPoint([0.0] * 7)
    for tolerance in ("Absolute", "Relative", "Residual", "Constraint"):
        getattr(solver, f"setMaximum{tolerance}Error")(1e-2)
    form = ot.FORM(solver, event)
    form.run()
    around = ot.Normal(form.getResult().getPhysicalSpaceDesignPoint(), [1.0] * 7)
    return simulated(event, ot.ImportanceSamplingExperiment(around), block, 10**6, 0.01 / 1.96)


def plain_numpy():
    s, random = SECTION, np.random.default_rng(0)

    def rarity():
        return -np.log(1 - random.random(TRIALS) ** (1 / s.years))

    rock, concrete, overbreak, steel = (
        np.maximum(random.normal(v.mean, v.sd, TRIALS), 0) for v in (s.rock, s.concrete, s.overbreak, s.steel)
    )
    surge = np.where(random.random(TRIALS) < s.rejection_in_life, s.surge_rejection_mpa, s.surge_normal_mpa)
    pressure = s.pressure(surge, s.water.at(rarity()), s.seismic.at(rarity()))
    return np.mean(s.stress(pressure, rock, concrete, overbreak) > steel)


def whole_rows(count=20):
    """Seconds for each row of a workbook of this section, and the results. The areas run from failing to passing."""
    water, seismic = SECTION.water, SECTION.seismic
    row = TUNNEL | {
        "water_level_m": None,
        "levels": "upper",
        "rejection_probability": SECTION.rejection_probability,
        "seismic_scale_ms2": seismic.scale_ms2,
        "seismic_shape": seismic.shape,
    }
    areas = np.linspace(3500, 6000, count).round().tolist()
    curve = zip(water.levels_m, water.exceedance, strict=True)
    sheets = {
        "tunnel_lining": numbered(row, [{"rebar_area_mm2_m": area} for area in areas]),
        "water_levels": [{"levels": "upper", "level_m": level, "exceedance": chance} for level, chance in curve],
    }
    with tempfile.TemporaryDirectory() as folder:
        path = write_book(Path(folder, "tunnels.xlsx"), sheets)
        seconds, results = timed(lambda: normcheck.check(path))
    return seconds / count, results


def run():
    ot.Log.Show(ot.Log.NONE)
    ot.TBB.SetThreadsNumber(cores())
    seeds = count()
    ours, estimate = timed(lambda: precise(SECTION, next(seeds)), 101)
    truth = estimate.probability
    agree(estimate.high / truth <= 1.01, "the precise interval is wider than 1 %")

    def within_chance(found):
        agree(abs(found - truth) < 4 * math.sqrt(truth / TRIALS), f"{found} against {truth}")

    event = symbolic_event(normal_scores=True)
    theirs, found, block = fastest({n: partial(form_and_sampling, event, n) for n in (1000, 5000, 20_000)})
    agree(abs(found / truth - 1) < 0.025, f"OpenTURNS gives {found}, and we {truth}")
    work = "a tunnel section to ±1 %"
    yield Line(work, "OpenTURNS, FORM and importance sampling", ours, theirs, 20, f"blocks of {block}")
    theirs, found = timed(plain_numpy)
    within_chance(found)
    yield Line(work, "2,000,000 plain numpy trials", ours, theirs, 50)
    ours, results = whole_rows()
    for area in {row.details["required_rebar_area_mm2_m"] for row in results}:
        used = tunnel_reference.lifetime_probability(replace(SECTION, rebar_area_mm2_m=area)) / (1 - (1 - 5e-5) ** 100)
        agree(0.94 < used <= 1, f"{area} mm²/m uses {used} of the limit")
    remark = "through `check`, reading included"
    yield Line("a tunnel row with its remedy, `trials` 0", "2,000,000 plain numpy trials", ours, theirs, 12, remark)

    ours, simulation = timed(lambda: monte_carlo(SECTION, TRIALS), 9)
    within_chance(simulation.failures / TRIALS)
    crude = partial(simulated, symbolic_event(normal_scores=False), ot.MonteCarloExperiment())
    theirs, found, block = fastest({n: partial(crude, n, TRIALS // n, 0.0) for n in (2000, 20_000, 200_000)}, 3)
    within_chance(found)
    command = [sys.executable, "-c", _MEMORY, pickle.dumps(SECTION).hex()]
    few, many = (process([*command, str(trials)], 1)[1] for trials in (TRIALS, 10**8))
    remark = f"blocks of {block}; our peak is {few:.0f} MB, and {many:.0f} MB for 10⁸ trials"
    yield Line("the published algorithm, 2,000,000 trials", "OpenTURNS, crude Monte Carlo", ours, theirs, 4, remark)
