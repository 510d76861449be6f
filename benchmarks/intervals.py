"""How often each 95 % interval covers a known truth:  python benchmarks/intervals.py"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from simulation import MATERIALS, ageing_coverage, fault_coverage, life_coverage
from tunnel_reference import lifetime_probability, varied_sections

from normcheck.calc.laws import LAWS
from normcheck.calc.tunnel_precise import precise

RUNS = 1000
STUDIES = {
    **{
        f"life records, {label}": [(life_coverage, law, items, failing, RUNS) for law in LAWS]
        for label, items, failing in (
            ("6 items, all failed", 6, 1),
            ("30 items, a quarter failed", 30, 0.25),
            ("100 items, 60 % failed", 100, 0.6),
        )
    },
    "life records, `best`, 20 items, all failed": [
        (life_coverage, law, 20, 1, RUNS // 4, True) for law in ("weibull", "lognormal")
    ],
    **{
        f"ageing tests, {each} specimens an oven": [(ageing_coverage, name, each, RUNS) for name in MATERIALS]
        for each in (2, 8)
    },
    **{
        f"fault logs of XLPE, {faults} faults expected": [(fault_coverage, faults, k, 10 * RUNS) for k in (0, 1, 3)]
        for faults in (3, 6, 12, 300)
    },
    "fault logs of PVC, 3 faults expected": [(fault_coverage, 3, k, 10 * RUNS, "pvc") for k in (0, 1, 3)],
}


def tunnel_covers(section):
    truth = lifetime_probability(section)
    return [each.low <= truth <= each.high for each in (precise(section, seed) for seed in range(20))] * bool(
        truth > 1e-12
    )


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print("| records | least coverage | most often wholly above the truth |\n|---|---|---|")
        for name, cases in STUDIES.items():
            covered, above = zip(*(job.result() for job in [pool.submit(*case) for case in cases]), strict=True)
            print(f"| {name} | {100 * np.min(covered):.1f} % | {100 * np.max(above):.1f} % |", flush=True)
        hits = [found for found in pool.map(tunnel_covers, varied_sections(200)) if found]
        print(f"\nprecise: {100 * np.mean(hits):.1f} % of {np.size(hits)} runs on {len(hits)} sections")
