"""The tunnel's interval and remedy against quadrature:  python benchmarks/tunnel_coverage.py [SECTIONS]

The sections come from the whole range of every input. Those whose truth is under 10⁻¹², or is not known to 0.3 %, are
counted apart.
"""

import os
import sys
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

import numpy as np
from tunnel_whole_range import quadrature, whole_range_section

from normcheck.calc.tunnel_precise import precise
from normcheck.checks.tunnel_lining.assessment import AssessmentRule, least_passing_rebar_area
from normcheck.checks.tunnel_lining.sheets import AREA_STEP_MM2_M, DEFAULT_YEARLY_LIMIT

SEEDS = 10


def estimates(section):
    """For each seed: whether the interval covers the truth, lies below it, and is too wide; and the relative error."""
    truth, error = quadrature(section)
    if truth < 1e-12 or error > 0.003 * truth:
        return "too rare" if truth < 1e-12 else "unsettled"
    return [
        (
            each.low <= truth <= each.high,
            each.high < truth,
            each.high > 1.0101 * each.probability,
            each.probability / truth - 1,
        )
        for each in (precise(section, seed) for seed in range(SEEDS))
    ]


def remedy(section):
    """The true P_T over the limit with the remedy and with one step less. With no remedy, that with a wall of steel."""
    rule = AssessmentRule(
        1 - (1 - DEFAULT_YEARLY_LIMIT) ** section.years, trials=0, on_simulation=False, seed=0, workers=1
    )

    def used(area):
        return quadrature(replace(section, rebar_area_mm2_m=area))[0] / rule.lifetime_limit if area else np.inf

    area = least_passing_rebar_area(section, rule.assess(section), rule)
    return (np.nan, used(0.999e6 * section.wall_m)) if area is None else (used(area), used(area - AREA_STEP_MM2_M))


def study(number):
    section = whole_range_section(number)
    return estimates(section), remedy(section)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        found, remedies = zip(*pool.map(study, range(int(sys.argv[1]) if sys.argv[1:] else 200)), strict=True)
    runs = np.array([each for each in found if not isinstance(each, str)])
    covered, below, wide, errors = runs.transpose(2, 0, 1)
    print(f"{len(runs)} sections; left out: {found.count('too rare')} too rare, {found.count('unsettled')} unsettled")
    print(f"covered in {covered.mean():.1%} of {covered.size} runs, wholly below the truth in {below.mean():.2%}")
    print(f"the worst section is covered in {covered.sum(axis=1).min():.0f} runs of {SEEDS}")
    print(f"imprecise in {wide.mean():.2%}; errors from {errors.min():+.1%} to {errors.max():+.1%}")
    enough, less = np.array(remedies).T
    given = ~np.isnan(enough)
    print(
        f"{given.sum()} remedies: {(enough > 1).sum()} truly fail; the worst has {np.nanmax(enough):.4f} of the limit"
    )
    print(f"one step less has at least {less[given].min():.4f} of the limit")
    print(f"{(~given).sum()} sections with no remedy, of which {(less[~given] <= 1).sum()} truly have one")
