"""Vectorised root finding and bisection, which solve many one-dimensional problems at once."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints, Mask, floats


def solve_increasing(
    function: Callable[[Floats, Ints], Floats], start: Floats, tolerance: float = 1e-9, steps: int = 200
) -> Floats:
    """Return the roots of increasing functions whose slope is of order one; NaN where the search fails.

    `function(x, rows)` evaluates the problems with the indices `rows`. This is the secant method, with bisection where
    a step leaves the bracket or stalls. Solved problems drop out, so a good start costs two or three evaluations.
    """
    roots = np.full(start.shape, np.nan)
    rows = np.flatnonzero(np.isfinite(start))
    x = start[rows]
    low, high = np.full(x.shape, -np.inf), np.full(x.shape, np.inf)
    last_x = last_y = np.full(x.shape, np.nan)
    with np.errstate(all="ignore"):
        for step in range(steps):
            if not rows.size:
                break
            y = function(x, rows)
            low, high = np.where(y < 0, x, low), np.where(y > 0, x, high)
            slope = (y - last_y) / (x - last_x)
            slope = np.where(np.isfinite(slope) & (slope > 0), slope, 1.0)
            max_step = 2.0 * (step + 1)
            guess = x - np.clip(y / slope, -max_step, max_step)
            stalled = step > 8 and step % 2 == 1
            bisect = np.isfinite(high - low) & ((guess < low) | (guess > high) | stalled)
            close = (np.abs(y) < 100 * tolerance) & (np.abs(guess - x) < 100 * tolerance) & ~bisect
            guess = np.where(bisect, (low + high) / 2, guess)
            solved = close | (high - low < tolerance)
            roots[rows[solved]] = guess[solved]
            unsolved = ~solved & ~np.isnan(y)
            rows, low, high = rows[unsolved], low[unsolved], high[unsolved]
            last_x, last_y, x = x[unsolved], y[unsolved], guess[unsolved]
    return roots


def bisect_last_true(holds: Callable[[Floats], Mask], good: Floats, bad: Floats, steps: int = 48) -> Floats:
    """Bisect between `good`, where the condition holds, and `bad`; return the last point found at which it holds."""
    for _ in range(steps):
        middle = (good + bad) / 2
        inside = holds(middle)
        good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
    return floats(good)
