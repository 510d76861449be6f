"""How often records pass a row that they should not, and cover a known truth:  python benchmarks/intervals.py"""

import sys
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from simulation import MATERIALS, ageing_coverage, fault_coverage, life_coverage, share_coverage
from wrong_ageing import GOOD, TRUTHS, ageing_passes
from wrong_curves import AMPLE, SCANT, UNSEEN

from normcheck.calc.fault_bound import rate_with_widened_interval
from normcheck.calc.laws import LAWS

# Sized for one process to finish within ten minutes.
LOG_RUNS, LIFE_RUNS, RUNS, SEED = 600, 300, 200, 2026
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
        (life_coverage, law, 20, 1, RUNS // 2, True) for law in ("weibull", "lognormal")
    ],
    **{
        f"ageing tests, {each} specimens an oven": [(ageing_coverage, name, each, RUNS) for name in MATERIALS]
        for each in (2, 8)
    },
    **{
        f"the life that 90 % outlast, {label}": [(share_coverage, each, 2 * RUNS, alone) for each in (3, 8)]
        for label, alone in (("from ovens", False), ("from tests at one temperature", True))
    },
    **{
        f"fault logs of XLPE, {faults} faults expected": [(fault_coverage, faults, k, 2 * LOG_RUNS) for k in (0, 1, 3)]
        for faults in (3, 6, 12, 300)
    },
    "fault logs of PVC, 3 faults expected, as widened by the rule": [
        (fault_coverage, 3, k, LOG_RUNS, "pvc", rate_with_widened_interval) for k in (0, 1, 3)
    ],
}


def runs_of(name):
    if "lives" not in name and "fleet" not in name:
        return LOG_RUNS
    return LIFE_RUNS // 2 if "best" in name or name in SCANT else LIFE_RUNS


def print_shapes():
    wrong = "wrong passes, fit alone | wrong passes | wrong passes with no warning"
    print(f"| records | {wrong} | passes at a threefold margin | curve rejected |\n|---|---|---|---|---|---|")
    for title, shapes in (("ample", AMPLE), ("scant, or not at the age", SCANT), ("beyond the rule", UNSEEN)):
        print(f"| **{title}** | | | | | |")
        for name, shape in shapes.items():
            found = shape(runs_of(name), SEED)
            print(f"| {name} | {' | '.join(f'{100 * share:.1f} %' for share in found)} |", flush=True)


def print_ageing():
    print("\n| ageing tests | wrong passes | wrong passes with no warning | passes at a threefold margin |")
    print("|---|---|---|---|")
    for name, truth in (GOOD | TRUTHS).items():
        found = ageing_passes(truth, RUNS, SEED)
        print(f"| {name} | {' | '.join(f'{100 * share:.1f} %' for share in found)} |", flush=True)


def print_coverage():
    print("\n| records | least coverage | most often wholly above the truth |\n|---|---|---|")
    for name, cases in STUDIES.items():
        covered, above = zip(*(study(*arguments) for study, *arguments in cases), strict=True)
        print(f"| {name} | {100 * np.min(covered):.1f} % | {100 * np.max(above):.1f} % |", flush=True)


if __name__ == "__main__":
    print_shapes()
    print_ageing()
    print_coverage()
