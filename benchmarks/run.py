"""Time normcheck beside its peers, and check that their answers agree:  python benchmarks/run.py [GROUP...]"""

import platform
import sys
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from timing import cores

sys.path.append(str(Path(__file__).parents[1] / "tests"))

GROUPS = ("tunnels", "registers", "lives", "networks")
PACKAGES = ("numpy", "scipy", "pandas", "openturns", "repyability", "graphillion", "reliability")

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(GROUPS):
        sys.exit(f"The groups are {', '.join(GROUPS)}.")
    print(f"{platform.machine()}, {cores()} cores, Python {platform.python_version()}")
    print(", ".join(f"{name} {version(name)}" for name in PACKAGES), end="\n\n")
    print("| work | beside | normcheck | peer | ratio | goal | remarks |\n|---|---|---|---|---|---|---|")
    for group in sys.argv[1:] or GROUPS:
        for line in import_module(group).run():
            print(line, flush=True)
