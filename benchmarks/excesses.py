"""How often a bad line or a recent rise in a fault journal is found:  python benchmarks/excesses.py"""

import sys
from pathlib import Path

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from journals import Fleet, shares

RUNS = 400
FLEETS = {
    **{f"neither, {faults} faults": Fleet(faults) for faults in (20, 200, 2000)},
    **{f"one line at {bad} times the rate, 200 faults": Fleet(200, bad=bad) for bad in (3, 10, 30)},
    **{
        f"{rise} times the rate in the last 3 years, {faults} faults": Fleet(faults, rise=rise)
        for faults in (20, 200)
        for rise in (1.5, 2, 4)
    },
}

if __name__ == "__main__":
    print("| the truth | an excess is found | wrong passes | without this rule |\n|---|---|---|---|")
    for name, fleet in FLEETS.items():
        print(f"| {name} | " + " | ".join(f"{100 * share:.1f} %" for share in shares(fleet, RUNS)) + " |", flush=True)
