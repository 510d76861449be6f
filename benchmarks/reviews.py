"""Whole processes: `verify` and `compare` on a large register, for their peak memory."""

import tempfile
from pathlib import Path

import orjson
from registers import write_register
from timing import NORMCHECK, Line, agree, process

GOALS_MB = {100_000: 450, 1_000_000: 3_000}


def reviewed(folder, size):
    """Each beside the `check` that made the report. The audits are ten years apart, so that most rows change."""
    book, old, new, changes = (Path(folder, name) for name in ("register.xlsx", "old.pdf", "new.pdf", "changes.json"))
    write_register(book, size)
    checking = min(
        process([NORMCHECK, "check", str(book), "--as-of", day, "-o", str(report)], 1, exits=(1,))[0]
        for day, report in (("2026-12-21", old), ("2036-12-21", new))
    )
    comparing = ["compare", old, new, "--json", changes, "-o", changes.with_suffix(".pdf")]
    # An unsigned report exits 3 only if its results and its pages were found to hold.
    for arguments, code in ((["verify", old], 3), (comparing, 1)):
        seconds, peak = process([NORMCHECK, *map(str, arguments)], 1, exits=(code,))
        goal = GOALS_MB[size]
        remark = f"peak {peak:.0f} MB; the goal is under {goal:,}" + ", missed" * (peak >= goal)
        yield Line(f"`{arguments[0]}`, {size:,} cables", "our own `check`", seconds, checking, 1 / 3, remark)
    with changes.open("rb") as stream:
        counts = orjson.loads(stream.read(4096).partition(b',"changes":')[0] + b"}")["counts"]
    agree(counts["same"] + counts["newly-failing"] + counts["mended"] == size, "the comparison did not pair every row")


def run():
    for size in GOALS_MB:
        with tempfile.TemporaryDirectory() as folder:
            yield from reviewed(folder, size)
