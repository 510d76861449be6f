"""Residual life after a random operating time (Kirilyuk and Kulakov).

    P(t) = ∫ S(x + t) g(x) dx / ∫ S(x) g(x) dx

The integrals use the trapezoid rule in ln x, stretched by sinh about the bulk of S·g. Its error falls exponentially
with the number of nodes, so a row is accepted once every second node alone gives the same answers.
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, Mask, floats
from .laws import Law
from .roots import solve_increasing

# Ten times finer than the accuracy promised, as two rough answers can agree by chance.
_AGREEMENT = 1e-7
_EDGE_WEIGHT = 1e-9
_COARSEST, _REFINEMENTS = 32, 11
_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class ResidualLife:
    """In the unit of the laws' means. A row that did not converge is NaN throughout.

    `log_reached` is the logarithm of the denominator of P(t): the chance of having survived to the inspection.
    """

    gamma_life: Floats
    mean: Floats
    survival: Floats
    log_reached: Floats


@dataclass(frozen=True)
class _Survivors:
    """The ages that surviving items have reached, a row per item, with weights that sum to one."""

    life: Law
    age: Floats
    log_survival: Floats
    weight: Floats
    log_reached: Floats

    def failed(self, t: Floats) -> Floats:
        """By node, the chance of failing within a further t."""
        return floats(-np.expm1(-self.life.hazard_gain(self.age, self.log_survival, t[:, None])))

    def rows(self, rows: Ints) -> "_Survivors":
        if len(rows) == len(self.age):
            return self
        return _Survivors(
            self.life[rows], self.age[rows], self.log_survival[rows], self.weight[rows], self.log_reached[rows]
        )

    def average(self, values: Floats) -> Floats:
        return floats(np.einsum("ij,ij->i", self.weight, values))

    def halved(self) -> "_Survivors":
        weight = self.weight[:, ::2]
        return _Survivors(
            self.life,
            self.age[:, ::2],
            self.log_survival[:, ::2],
            weight / weight.sum(1, keepdims=True),
            self.log_reached,
        )

    def quantile(self, gamma: Floats, start: Floats) -> Floats:
        target = np.log(-np.log(gamma))

        def excess(log_t: Floats, rows: Ints) -> Floats:
            part = self.rows(rows)
            failed = np.minimum(part.average(part.failed(np.exp(log_t))), 1.0)
            return floats(np.log(-np.log1p(-failed)) - target[rows])

        return floats(np.exp(solve_increasing(excess, np.log(start))))


def _fixed(life: Law, used: Floats) -> _Survivors:
    life, age = life[:, None], used[:, None]
    log_survival = life.log_survival(age)
    return _Survivors(life, age, log_survival, np.ones_like(age), log_survival[:, 0])


def _nodes(life: Law, used: Law, centre: Floats, width: Floats, level: int) -> tuple[_Survivors, Floats]:
    span = 3.4 + 0.25 * level
    steps = np.linspace(-span, span, (_COARSEST << level) + 1)
    log_age = centre[:, None] + width[:, None] * (2 * np.sinh(steps))
    life, age = life[:, None], np.exp(np.minimum(log_age, 700.0))
    log_survival = life.log_survival(age)
    log_weight = np.fmax(log_survival + used[:, None].log_density_of_log(log_age), -np.inf)
    highest = log_weight.max(1)
    weight = np.exp(log_weight - highest[:, None]) * np.cosh(steps)
    total = weight.sum(1)
    weight /= total[:, None]
    # Nodes without weight move to the peak, so that an overflow there cannot spoil a sum.
    peak = np.arange(len(age)), weight.argmax(1)
    idle = weight < 1e-30
    age = np.where(idle, age[peak][:, None], age)
    log_survival = np.where(idle, log_survival[peak][:, None], log_survival)
    return _Survivors(
        life, age, log_survival, weight, highest + np.log(total * 2 * width * (steps[1] - steps[0]))
    ), log_age


def _locate(life: Law, used: Law) -> tuple[Floats, Floats]:
    """The mean and deviation of ln x under S·g, which lies far from g itself for a line past its mean life."""
    width = np.sqrt(np.log1p(used.cv**2))
    centre = np.log(used.mean) - width**2 / 2
    rows = np.arange(len(centre))
    for _ in range(60):
        nodes, log_age = _nodes(life[rows], used[rows], centre[rows], width[rows], 0)
        mean = nodes.average(log_age)
        deviation = np.sqrt(nodes.average((log_age - mean[:, None]) ** 2))
        spacing = 0.1 * np.hypot(2 * width[rows], mean - centre[rows])
        settled = deviation > 2 * spacing
        lost = np.isnan(mean)
        centre[rows] = np.where(lost, np.log(life.mean[rows]), mean)
        width[rows] = np.where(lost, width[rows], np.maximum(deviation, spacing))
        rows = rows[~settled]
        if not rows.size:
            break
    return centre, width


def _answers(nodes: _Survivors, gamma: Floats, required: Floats, start: Floats) -> tuple[Floats, Mask]:
    """The fields of ResidualLife, and whether half of the nodes confirm them."""
    left = nodes.life.mean_residual(nodes.age, nodes.log_survival)
    kept = np.exp(-nodes.life.hazard_gain(nodes.age, nodes.log_survival, required[:, None]))
    mean, survival = nodes.average(left), nodes.average(kept)
    start = np.where(np.isnan(start), -np.log(gamma) * mean, start)
    if nodes.age.shape[1] == 1:
        answers = np.array([nodes.quantile(gamma, start), mean, survival, nodes.log_reached])
        return answers, np.asarray(np.isfinite(answers).all(0))
    half = nodes.halved()
    rough = half.quantile(gamma, start)
    gamma_life = nodes.quantile(gamma, rough)
    agreed = (
        (np.abs(rough / gamma_life - 1) < _AGREEMENT)
        & (np.abs(half.average(left[:, ::2]) / mean - 1) < _AGREEMENT)
        & (np.abs(half.average(kept[:, ::2]) - survival) < _AGREEMENT * (survival + 1e-6))
        & (nodes.weight[:, 0] + nodes.weight[:, -1] < _EDGE_WEIGHT)
    )
    return np.array([gamma_life, mean, survival, nodes.log_reached]), agreed


def _batches(rows: Ints, level: int) -> list[Ints]:
    size = max(1, _CELLS_AT_ONCE // (_COARSEST << level))
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _integrated(life: Law, used: Law, gamma: Floats, required: Floats) -> Floats:
    """The fields of ResidualLife, doubling the nodes of each row until it is settled."""
    answers, start = np.full((4, gamma.size), np.nan), np.full(gamma.size, np.nan)
    pending = np.arange(gamma.size)
    with np.errstate(all="ignore"):
        centre, width = _locate(life, used)
        for level in range(1, _REFINEMENTS + 1):
            for rows in _batches(pending, level):
                nodes, _ = _nodes(life[rows], used[rows], centre[rows], width[rows], level)
                found, agreed = _answers(nodes, gamma[rows], required[rows], start[rows])
                start[rows] = found[0]
                answers[:, rows[agreed]] = found[:, agreed]
            pending = pending[np.isnan(answers[0, pending])]
    return answers


def ages_reached(life: Law, used: Law | Floats) -> tuple[Floats, Floats]:
    """For each element of `used`, a row of the ages that a surviving item may have reached, and their weights."""
    if not isinstance(used, Law):
        return used[:, None], np.ones((len(used), 1))
    life = life.mapped(lambda values: np.broadcast_to(values, used.mean.shape))
    with np.errstate(all="ignore"):
        nodes, _ = _nodes(life, used, *_locate(life, used), 0)
    return np.nan_to_num(nodes.age), np.nan_to_num(nodes.weight)


def residual_life(
    life: Law,
    used: Law | ArrayLike,
    gamma_percent: ArrayLike = 90.0,
    required: ArrayLike = 0.0,
    workers: int | None = None,
) -> ResidualLife:
    """The gamma-percent and mean residual lives, and the survival over `required`, to 1e-6 relative.

    `used` is the law of the operating time used up, or the time itself where it is fixed.

    >>> from normcheck.calc.laws import Exponential, Normal
    >>> round(float(residual_life(Exponential(35), Normal(20, 0.1)).gamma_life), 5)  # −35·ln 0.9
    3.68762
    """
    used_mean = used.mean if isinstance(used, Law) else floats(used)
    shape = np.broadcast_shapes(life.mean.shape, used_mean.shape, np.shape(gamma_percent), np.shape(required))

    def flat(values: ArrayLike) -> Floats:
        return np.broadcast_to(floats(values), shape).ravel()

    gamma, horizon = flat(gamma_percent) / 100, flat(required)
    life = life.mapped(flat)
    if isinstance(used, Law):
        spread = used.mapped(flat)

        def solve(rows: Ints) -> Floats:
            return _integrated(life[rows], spread[rows], gamma[rows], horizon[rows])

        with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
            answers = np.hstack([np.empty((4, 0)), *pool.map(solve, _batches(np.arange(gamma.size), 1))])
    else:
        with np.errstate(all="ignore"):
            found, sound = _answers(_fixed(life, flat(used_mean)), gamma, horizon, np.full(gamma.size, np.nan))
        answers = np.where(sound, found, np.nan)
    return ResidualLife(*(values.reshape(shape) for values in answers))
