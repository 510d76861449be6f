"""Many one-dimensional searches at once."""

from collections.abc import Callable

import numpy as np

from .arrays import Floats, Ints, Mask, floats


def solve_increasing(
    function: Callable[[Floats, Ints], Floats], start: Floats, tolerance: float = 1e-9, steps: int = 200
) -> Floats:
    """Roots of increasing functions whose slope is of order one; NaN where the search fails.

    `function(x, rows)` evaluates the problems numbered `rows`. Secant steps are kept inside the bracket found so
    far, and solved rows drop out, so a good start costs two or three evaluations.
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
            reach = 2.0 * (step + 1)
            guess = x - np.clip(y / slope, -reach, reach)
            stalled = step > 8 and step % 2 == 1
            halve = np.isfinite(high - low) & ((guess < low) | (guess > high) | stalled)
            close = (np.abs(y) < 100 * tolerance) & (np.abs(guess - x) < 100 * tolerance) & ~halve
            guess = np.where(halve, (low + high) / 2, guess)
            solved = close | (high - low < tolerance)
            roots[rows[solved]] = guess[solved]
            going = ~solved & ~np.isnan(y)
            rows, low, high = rows[going], low[going], high[going]
            last_x, last_y, x = x[going], y[going], guess[going]
    return roots


def last_true(holds: Callable[[Floats], Mask], good: Floats, bad: Floats, steps: int = 48) -> Floats:
    """Bisect from `good`, where a condition holds, toward `bad`. The condition holds at what is returned."""
    for _ in range(steps):
        middle = (good + bad) / 2
        inside = holds(middle)
        good, bad = np.where(inside, middle, good), np.where(inside, bad, middle)
    return floats(good)
