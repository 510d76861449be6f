"""Clocks, and the line that each comparison contributes to the table."""

import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

NORMCHECK = str(Path(sys.executable).with_name("normcheck"))
# A child's peak memory starts from its parent's, so a small process does the launching.
_LAUNCHER = """
import os, subprocess, sys, time
start = time.perf_counter()
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL).pid, 0)
print(time.perf_counter() - start, usage.ru_maxrss, os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Line:
    """`goal` is the least ratio of the peer's time to ours that we aim for."""

    work: str
    peer: str
    ours: float
    theirs: float
    goal: float
    remark: str = ""

    def __str__(self):
        ratio = self.theirs / self.ours
        goal = f"{self.goal:.3g}×" + ("" if ratio >= self.goal else ", missed")
        cells = (self.work, self.peer, span(self.ours), span(self.theirs), f"{ratio:.3g}×", goal, self.remark)
        return f"| {' | '.join(cells)} |"


@dataclass(frozen=True)
class Failed:
    """The line of a peer that is missing, or that gave no sound answer on this processor."""

    work: str
    peer: str
    reason: str

    def __str__(self):
        return f"| {self.work} | {self.peer} | | | | | not measured: {' '.join(self.reason.split())[:200]} |"


def span(seconds):
    return f"{seconds:.3g} s" if seconds >= 1 else f"{1000 * seconds:.3g} ms"


def timed(work, repeats=5):
    """The best time and the last answer, after one run to warm up. Noise only ever adds time."""
    times, answer = [], work()
    for _ in range(repeats):
        start = time.perf_counter()
        answer = work()
        times.append(time.perf_counter() - start)
    return min(times), answer


def fastest(settings, repeats=5):
    """The time, answer and name of the quickest of a peer's settings."""
    return min(((*timed(work, repeats), name) for name, work in settings.items()), key=lambda found: found[0])


def process(command, repeats=3, exits=(0,)):
    """The best seconds and the peak megabytes of a whole process."""
    runs = [subprocess.check_output([sys.executable, "-c", _LAUNCHER, *command]).split() for _ in range(repeats)]
    agree(all(int(code) in exits for *_, code in runs), f"{command} failed")
    per_megabyte = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    return min(float(run[0]) for run in runs), max(int(run[1]) for run in runs) / per_megabyte


def agree(holds, message):
    if not holds:
        sys.exit(f"The answers do not agree: {message}")


def cores():
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
