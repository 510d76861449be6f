"""The residual life of an item whose operating time so far is fixed or random.

If the life has the survival function S, and the time used has the density g, the residual life has the survival
function::

    P(t) = ∫ S(x + t) g(x) dx / ∫ S(x) g(x) dx

The integrals use the trapezoid rule in ln x, with a sinh substitution centred on the bulk of S·g. The error falls
exponentially with the number of nodes, so a result is accepted once every second node alone gives the same answers.


References
----------
Kirilyuk and Kulakov, «Математические модели для расчета показателей пожаробезопасного остаточного ресурса кабельных
линий».
"""

import os
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints, Mask, floats
from .laws import Law
from .roots import solve_increasing

# The tolerance is ten times finer than the accuracy promised, because two rough answers can agree by chance.
_TOLERANCE = 1e-7
# The two end nodes must weigh less than this, or the range of integration is too narrow.
_EDGE_WEIGHT = 1e-9
_COARSEST, _REFINEMENTS = 32, 11
_CELLS_AT_ONCE = 1 << 16


@dataclass(frozen=True)
class ResidualLife:
    """The results of `residual_life`. Every field is NaN for an element whose calculation did not converge.


    Parameters
    ----------
    gamma_life : ndarray
        Gamma-percent residual life T_γ, which solves P(T_γ) = γ/100, in the unit of the distributions' means.
    mean : ndarray
        Mean residual life, in the same unit.
    survival : ndarray
        Probability P(required) of surviving the required further time.
    log_reached : ndarray
        ln of the denominator of P(t), which is the probability of having survived the time already used.

    References
    ----------
    Kirilyuk and Kulakov, cited in full for this module.
    """

    gamma_life: Floats
    mean: Floats
    survival: Floats
    log_reached: Floats


@dataclass(frozen=True)
class _Survivors:
    """Quadrature nodes over the age that a surviving item has reached. Each item has a row, whose weights sum to 1."""

    life: Law
    age: Floats
    log_survival: Floats
    weight: Floats
    log_reached: Floats

    def failed(self, t: Floats) -> Floats:
        """Return, at each node, the probability of failing within a further time t."""
        return floats(-np.expm1(-self.life.hazard_gain(self.age, self.log_survival, t[:, None])))

    def rows(self, rows: Ints) -> "_Survivors":
        """Return the nodes of the items with these ascending indices."""
        if len(rows) == len(self.age):
            return self
        return _Survivors(
            self.life[rows], self.age[rows], self.log_survival[rows], self.weight[rows], self.log_reached[rows]
        )

    def average(self, values: Floats) -> Floats:
        """Return each item's weighted mean of the values at its nodes."""
        return floats(np.einsum("ij,ij->i", self.weight, values))

    def halved(self) -> "_Survivors":
        """Return the coarser rule that uses every second node, for estimating the error."""
        weight = self.weight[:, ::2]
        return _Survivors(
            self.life,
            self.age[:, ::2],
            self.log_survival[:, ::2],
            weight / weight.sum(1, keepdims=True),
            self.log_reached,
        )

    def quantile(self, gamma: Floats, start: Floats) -> Floats:
        """Return the residual life that the fraction `gamma` outlasts, searching from `start`."""
        target = np.log(-np.log(gamma))

        def excess(log_t: Floats, rows: Ints) -> Floats:
            part = self.rows(rows)
            failed = np.minimum(part.average(part.failed(np.exp(log_t))), 1.0)
            return floats(np.log(-np.log1p(-failed)) - target[rows])

        return floats(np.exp(solve_increasing(excess, np.log(start))))


def _single_node(life: Law, used: Floats) -> _Survivors:
    """Return a single node for each item, as its time used is known exactly."""
    life, age = life[:, None], used[:, None]
    log_survival = life.log_survival(age)
    return _Survivors(life, age, log_survival, np.ones_like(age), log_survival[:, 0])


def _quadrature_nodes(life: Law, used: Law, centre: Floats, width: Floats, level: int) -> tuple[_Survivors, Floats]:
    """Return the quadrature nodes and their ln ages. Each `level` doubles their number and widens their range."""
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
    # Nodes of negligible weight are moved to the peak, so that an overflow at one of them cannot spoil a sum.
    peak = np.arange(len(age)), weight.argmax(1)
    negligible = weight < 1e-30
    age = np.where(negligible, age[peak][:, None], age)
    log_survival = np.where(negligible, log_survival[peak][:, None], log_survival)
    return _Survivors(
        life, age, log_survival, weight, highest + np.log(total * 2 * width * (steps[1] - steps[0]))
    ), log_age


def _centre_and_width(life: Law, used: Law) -> tuple[Floats, Floats]:
    """Estimate the mean and standard deviation of ln x under S·g, on which the nodes are centred and scaled.

    They are found by iteration, because S·g lies far from g itself for an item that is past its mean life.
    """
    width = np.sqrt(np.log1p(used.cv**2))
    centre = np.log(used.mean) - width**2 / 2
    rows = np.arange(len(centre))
    for _ in range(60):
        nodes, log_age = _quadrature_nodes(life[rows], used[rows], centre[rows], width[rows], 0)
        mean = nodes.average(log_age)
        deviation = np.sqrt(nodes.average((log_age - mean[:, None]) ** 2))
        spacing = 0.1 * np.hypot(2 * width[rows], mean - centre[rows])
        resolved = deviation > 2 * spacing
        undefined = np.isnan(mean)
        centre[rows] = np.where(undefined, np.log(life.mean[rows]), mean)
        width[rows] = np.where(undefined, width[rows], np.maximum(deviation, spacing))
        rows = rows[~resolved]
        if not rows.size:
            break
    return centre, width


def _evaluate(nodes: _Survivors, gamma: Floats, required: Floats, start: Floats) -> tuple[Floats, Mask]:
    """Return the fields of ResidualLife as the rows of an array, and a mask of the items that have converged."""
    mean_by_node = nodes.life.mean_residual(nodes.age, nodes.log_survival)
    survival_by_node = np.exp(-nodes.life.hazard_gain(nodes.age, nodes.log_survival, required[:, None]))
    mean, survival = nodes.average(mean_by_node), nodes.average(survival_by_node)
    start = np.where(np.isnan(start), -np.log(gamma) * mean, start)
    if nodes.age.shape[1] == 1:
        answers = np.array([nodes.quantile(gamma, start), mean, survival, nodes.log_reached])
        return answers, np.asarray(np.isfinite(answers).all(0))
    half = nodes.halved()
    rough = half.quantile(gamma, start)
    gamma_life = nodes.quantile(gamma, rough)
    converged = (
        (np.abs(rough / gamma_life - 1) < _TOLERANCE)
        & (np.abs(half.average(mean_by_node[:, ::2]) / mean - 1) < _TOLERANCE)
        & (np.abs(half.average(survival_by_node[:, ::2]) - survival) < _TOLERANCE * (survival + 1e-6))
        & (nodes.weight[:, 0] + nodes.weight[:, -1] < _EDGE_WEIGHT)
    )
    return np.array([gamma_life, mean, survival, nodes.log_reached]), converged


def _batches(rows: Ints, level: int) -> list[Ints]:
    """Split the items into batches whose arrays of nodes are of limited size."""
    size = max(1, _CELLS_AT_ONCE // (_COARSEST << level))
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _integrate_adaptively(life: Law, used: Law, gamma: Floats, required: Floats) -> Floats:
    """Return the fields of ResidualLife, doubling each item's nodes until it converges; NaN if it never does."""
    answers, start = np.full((4, gamma.size), np.nan), np.full(gamma.size, np.nan)
    pending = np.arange(gamma.size)
    with np.errstate(all="ignore"):
        centre, width = _centre_and_width(life, used)
        for level in range(1, _REFINEMENTS + 1):
            for rows in _batches(pending, level):
                nodes, _ = _quadrature_nodes(life[rows], used[rows], centre[rows], width[rows], level)
                found, converged = _evaluate(nodes, gamma[rows], required[rows], start[rows])
                start[rows] = found[0]
                answers[:, rows[converged]] = found[:, converged]
            pending = pending[np.isnan(answers[0, pending])]
    return answers


def ages_reached(life: Law, used: Law | Floats) -> tuple[Floats, Floats]:
    """Return the distribution of the age that a surviving item has reached, as discrete ages with weights.


    Parameters
    ----------
    life : Law
        Distribution of the whole life.
    used : Law or ndarray
        Distribution of the operating time used, or that time itself if it is fixed, in the unit of `life`. It is
        one-dimensional, with an element for each item.

    Returns
    -------
    ages : ndarray
        A row of ages for each item, in the unit of `life`. A fixed time gives a single column.
    weights : ndarray
        The probability of each age. Each row sums to 1, or is all zeros if it could not be computed.

    Notes
    -----
    These are the nodes of normcheck's coarsest quadrature of S·g, so they are less accurate than `residual_life`.
    """
    if not isinstance(used, Law):
        return used[:, None], np.ones((len(used), 1))
    life = life.mapped(lambda values: np.broadcast_to(values, used.mean.shape))
    with np.errstate(all="ignore"):
        nodes, _ = _quadrature_nodes(life, used, *_centre_and_width(life, used), 0)
    return np.nan_to_num(nodes.age), np.nan_to_num(nodes.weight)


def residual_life(
    life: Law,
    used: Law | ArrayLike,
    gamma_percent: ArrayLike = 90.0,
    required: ArrayLike = 0.0,
    workers: int | None = None,
) -> ResidualLife:
    """Compute the gamma-percent residual life, the mean residual life and the chance of surviving a further time.


    Parameters
    ----------
    life : Law
        Distribution of the whole life, in any unit of time.
    used : Law or array_like
        Distribution of the operating time already used, or that time itself if it is fixed, in the same unit.
    gamma_percent : array_like, optional
        Percentage γ of items that must outlast the gamma-percent life.
    required : array_like, optional
        Further time for which the probability of survival is wanted, in the same unit.
    workers : int, optional
        Number of threads, if `used` is a distribution. The default is the number of processors.

    Returns
    -------
    ResidualLife
        Arrays of the arguments' broadcast shape, to a relative accuracy of 1e-6; NaN where that was not reached.

    Notes
    -----
    The formula for P(t) is published. The numerical integration is normcheck's own.

    References
    ----------
    Kirilyuk and Kulakov, «Математические модели для расчета показателей пожаробезопасного остаточного ресурса кабельных
    линий».

    Examples
    --------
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
        used_law = used.mapped(flat)

        def solve(rows: Ints) -> Floats:
            return _integrate_adaptively(life[rows], used_law[rows], gamma[rows], horizon[rows])

        with ThreadPoolExecutor(workers or os.cpu_count()) as pool:
            answers = np.hstack([np.empty((4, 0)), *pool.map(solve, _batches(np.arange(gamma.size), 1))])
    else:
        with np.errstate(all="ignore"):
            found, converged = _evaluate(
                _single_node(life, flat(used_mean)), gamma, horizon, np.full(gamma.size, np.nan)
            )
        answers = np.where(converged, found, np.nan)
    return ResidualLife(*(values.reshape(shape) for values in answers))
