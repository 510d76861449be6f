"""How often records pass a row that they should not, and cover a known truth:  python benchmarks/intervals.py"""

import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from simulation import MATERIALS, ageing_coverage, fault_coverage, life_coverage, share_coverage
from wrong_curves import AMPLE, SCANT, UNSEEN

from normcheck.calc.fault_bound import judged_rate
from normcheck.calc.laws import LAWS

RUNS, SEED = 1000, 2026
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
        f"the life that 90 % outlast, {label}": [(share_coverage, each, RUNS, alone) for each in (3, 8)]
        for label, alone in (("from ovens", False), ("from tests at one temperature", True))
    },
    **{
        f"fault logs of XLPE, {faults} faults expected": [(fault_coverage, faults, k, 10 * RUNS) for k in (0, 1, 3)]
        for faults in (3, 6, 12, 300)
    },
    "fault logs of PVC, 3 faults expected, as widened by the rule": [
        (fault_coverage, 3, k, RUNS, "pvc", judged_rate) for k in (0, 1, 3)
    ],
}


def shares(name):
    return (AMPLE | SCANT | UNSEEN)[name](
        RUNS // 4 if "best" in name or (name in SCANT and "lives" in name) else RUNS, SEED
    )


def print_shapes(pool):
    print("| records | wrong passes, fit alone | wrong passes | passes at a threefold margin | curve rejected |")
    print("|---|---|---|---|---|")
    for title, shapes in (("ample", AMPLE), ("scant, or not at the age", SCANT), ("beyond the rule", UNSEEN)):
        print(f"| **{title}** | | | | |")
        for name, found in zip(shapes, pool.map(shares, shapes), strict=True):
            print(f"| {name} | {' | '.join(f'{100 * share:.1f} %' for share in found)} |", flush=True)


def print_coverage(pool):
    print("\n| records | least coverage | most often wholly above the truth |\n|---|---|---|")
    for name, cases in STUDIES.items():
        covered, above = zip(*(job.result() for job in [pool.submit(*case) for case in cases]), strict=True)
        print(f"| {name} | {100 * np.min(covered):.1f} % | {100 * np.max(above):.1f} % |", flush=True)


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        print_shapes(pool)
        print_coverage(pool)
