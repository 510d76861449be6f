"""Time normcheck beside its peers, and check that their answers agree:  python benchmarks/run.py [GROUP...]"""

import platform
import sys
from importlib import import_module
from importlib.metadata import distributions
from pathlib import Path

from timing import cores

sys.path.append(str(Path(__file__).parents[1] / "tests"))

GROUPS = ("tunnels", "registers", "questions", "reviews", "lives", "networks")
PACKAGES = (
    "numpy",
    "scipy",
    "pandas",
    "openturns",
    "repyability",
    "graphillion",
    "reliability",
    "surpyval",
    "python-calamine",
)

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(GROUPS):
        sys.exit(f"The groups are {', '.join(GROUPS)}.")
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}")
    installed = {found.name.lower().replace("_", "-"): found.version for found in distributions()}
    print(", ".join(f"{name} {installed.get(name, 'missing')}" for name in PACKAGES), end="\n\n")
    print("| work | beside | normcheck | peer | ratio | goal | remarks |\n|---|---|---|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        try:
            for line in import_module(group).run():
                print(line, flush=True)
        except Exception as error:
            # Most often a peer that is missing, or fails on this processor. Answers that disagree still stop the run.
            print(f"| the rest of `{group}` | | | | | | not measured: {error!r} |", flush=True)
