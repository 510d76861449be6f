"""How long the page takes to answer at 100,000 rows, in processor time:  python benchmarks/page.py"""

import sys
import tempfile
import time
from pathlib import Path

from registers import write_register
from timing import span

sys.path[:0] = [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/app")]

from page_helpers import Visitor  # noqa: E402

ROWS = "/results/cable-fire"


def run(folder, size=100_000):
    write_register(book := folder / "register.xlsx", size)
    visitor = Visitor(folder)
    steps = {
        "drop the file": lambda: visitor.drop(book),
        "check": lambda: visitor.post("/check"),
        "overview": lambda: visitor.get("/results"),
        "rows": lambda: visitor.get(ROWS),
        "sort by a figure": lambda: visitor.get(ROWS, sort="value"),
        "sort by name": lambda: visitor.get(ROWS, sort="id"),
        "filter, last page": lambda: visitor.get(ROWS, sort="id", verdict="fail", page=size),
        "first search": lambda: visitor.get(ROWS, search="кл-99"),
        "next search": lambda: visitor.get(ROWS, search="777"),
        "one row": lambda: visitor.get(f"{ROWS}/{size - 1}"),
    }
    for name, step in steps.items():
        start = time.process_time()
        step()
        print(f"| {name} | {span(time.process_time() - start)} |", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        run(Path(scratch))
