"""Vary each input alone, in both directions, to find the nearest value at which the verdict changes.

A "move" is the logarithm of the factor applied to an input's distance from its datum. The "excess" is how far ln
utilisation is past the boundary of the present verdict, so the verdict changes where the excess rises above zero.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...calc.arrays import Floats, Ints, floats
from ...calc.ranking import largest_first
from ..core.rounding import round_for_comparison
from ..core.verdicts import FAIL, PASS, TOLERANCE, judge
from .variables import InputVariable, UtilisationBounds, UtilisationModel


class _SearchPlan(NamedTuple):
    """How finely to search: the factors that bracket a change of verdict, and how the bracket is then narrowed.

    Each of `ladders` is a rising series of factors. The bracket is split into `subdivisions` parts, `rounds` times.
    While the excess still changes by more than `max_linear_change` across it, it is split up to `further_rounds` more
    times.
    """

    ladders: tuple[tuple[float, ...], ...]
    subdivisions: int
    rounds: int
    further_rounds: int
    max_linear_change: float = 0.05


_FINE_PLAN = _SearchPlan(((1.02, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 5, 10, 30, 100, 1e3, 1e4, 1e6),), 12, 3, 1)
_COSTLY_PLAN = _SearchPlan(((1.1, 1.25, 1.5), (2, 3, 6), (15, 100)), 4, 2, 3)
_APPROXIMATE_PLAN = _SearchPlan(((1.15, 1.5), (2.2, 4), (10, 100)), 4, 1, 0)
# A utilisation that changes in small jumps cannot be interpolated, and can change a verdict and change it back.
_STEPPED_PLAN = _SearchPlan(
    (tuple(np.geomspace(1, 1.5, 61)[1:]), tuple(np.geomspace(1.5, 6, 31)[1:]), (15, 100)), 12, 0, 3, 0.0
)
# A whole-number input is tried up to this far above its present value.
_MOST_WHOLE_STEPS = 300
# An approximate move is refined until the accurate excess is within a tolerance, and is then corrected once more.
# The tolerance is this share of the present excess, kept within these bounds.
_CONFIRMED_SHARE, _CONFIRMED_BOUNDS, _MOST_CONFIRMATIONS = 0.12, (0.02, 0.25), 6


@dataclass(frozen=True)
class Margin:
    """How far one input can move before the verdict changes.

    The verdict changes at `changes_at`. `holds_to` is that value rounded toward the present one, so the verdict still
    holds there. `count` is the number of sections or elements that share the input.
    """

    cell: InputVariable
    count: int
    changes_at: float
    holds_to: float

    @property
    def factor(self) -> float:
        """The factor by which the input's distance from its datum must change."""
        return (self.changes_at - self.cell.datum) / (self.cell.value - self.cell.datum)


@dataclass(frozen=True)
class Margins:
    """The result of the sensitivity analysis of one row.

    `deciding` lists the inputs that can change the verdict, nearest first. A `harmless` input changes nothing within a
    factor of 100, or within its range. `approximate` means that the search used an approximate utilisation.
    """

    deciding: tuple[Margin, ...] = ()
    harmless: tuple[InputVariable, ...] = ()
    approximate: bool = False


def _round_toward_present(variable: InputVariable, limit: float) -> float:
    """Round `limit` toward the present value, keeping three significant digits and at least two of the change."""
    limit = float(round_for_comparison(limit))
    if variable.whole or not (move := abs(limit - variable.value)) > 1e-9 * abs(variable.value - variable.datum):
        return limit if variable.whole else variable.value
    size = min(abs(limit) or move, abs(limit - variable.datum), 10 * move)
    power = math.floor(math.log10(size) + 1e-9) - 2
    steps = round(limit / 10.0**power, 6)
    rounded = float(f"{math.floor(steps) if limit > variable.value else math.ceil(steps)}e{power}")
    return max(rounded, variable.value) if limit > variable.value else min(rounded, variable.value)


class _Search:
    """The search over the inputs of one result, which are identified by number.

    A case is an input's number and a value for it, with all other inputs unchanged. The number -1 changes no input.
    """

    def __init__(self, models: Sequence[UtilisationModel], combine: np.ufunc, grade: int) -> None:
        self._models, self._combine, self._grade = models, combine, grade
        groups = defaultdict(list)
        for model in models:
            for variable in model.variables.values():
                if math.isfinite(variable.value) and variable.value != variable.datum:
                    groups[variable.source].append(variable)
        self.groups = [group for group in groups.values() if len(group) > 1 or not group[0].minor]
        self._numbers = {group[0].source: number for number, group in enumerate(self.groups)}
        self.variables = [group[0] for group in self.groups]
        self._low = floats([max(variable.low for variable in group) for group in self.groups])
        self._high = floats([min(variable.high for variable in group) for group in self.groups])
        self.without_effect: Ints = np.empty(0, dtype=np.intp)
        self._baselines = [
            model.utilisation({name: floats([variable.value]) for name, variable in model.variables.items()})
            for model in models
        ]
        self._baseline_excess = self.excess(np.array([-1]), np.zeros(1))

    def utilisation_bounds(self, inputs: Ints, values: Floats, confirmed: bool = False) -> UtilisationBounds:
        """Return the low and high ends of the utilisation in each case; by the accurate function if `confirmed`."""
        total = np.zeros((2, len(inputs)))
        for model, baseline in zip(self._models, self._baselines, strict=True):
            numbers = {name: self._numbers.get(variable.source, -2) for name, variable in model.variables.items()}
            affected, utilisation = np.isin(inputs, list(numbers.values())), np.repeat(baseline, len(inputs), axis=1)
            if affected.any():
                moved, new_values = inputs[affected], values[affected]
                cases = {
                    name: np.where(moved == numbers[name], new_values, variable.value)
                    for name, variable in model.variables.items()
                }
                utilisation[:, affected] = (model.confirm if confirmed and model.confirm else model.utilisation)(cases)
            total = self._combine(total, utilisation)
        return total[0], total[1]

    def excess(self, inputs: Ints, values: Floats, confirmed: bool = False) -> Floats:
        """Return the excess in each case, above zero if the verdict changes. A NaN result counts as inconclusive."""
        shape = np.broadcast_shapes(inputs.shape, values.shape)
        ends = self.utilisation_bounds(np.broadcast_to(inputs, shape).ravel(), values.ravel(), confirmed)
        least, most = np.log(np.clip(ends, 1e-300, 1e300) / (1 + TOLERANCE))
        if self._grade in (PASS, FAIL):
            return floats(np.nan_to_num(most if self._grade == PASS else -least, nan=1e3)).reshape(shape)
        return floats(np.nan_to_num(np.maximum(least, -most), nan=-1e3)).reshape(shape)

    def value_at(self, inputs: Ints, moves: Floats) -> Floats:
        """Return each input's value after a move, clipped to its range."""
        value, datum = (
            floats([getattr(variable, name) for variable in self.variables])[inputs] for name in ("value", "datum")
        )
        return floats(np.clip(datum + (value - datum) * np.exp(moves), self._low[inputs], self._high[inputs]))

    def move_to(self, inputs: Ints, values: Floats) -> Floats:
        """Return the move that takes each input to a value."""
        value, datum = (
            floats([getattr(variable, name) for variable in self.variables])[inputs] for name in ("value", "datum")
        )
        return floats(np.log((values - datum) / (value - datum)))

    def _first_change(self, inputs: Ints, moves: Floats, before: Floats) -> tuple[Ints, Floats, Floats]:
        """Find the step in which the verdict first changes, along a row of `moves` for each input.

        `before` is the excess at each row's first move. Return the inputs that change the verdict, and the moves and
        the excesses at both ends of that step.
        """
        values = self.value_at(inputs[:, None], moves)
        excess = np.column_stack([before, self.excess(inputs[:, None], values[:, 1:])])
        changes = np.flatnonzero((excess > 0).any(axis=1))
        step = changes[:, None], np.maximum((excess[changes] > 0).argmax(axis=1), 1)[:, None] + [-1, 0]
        return inputs[changes], self.move_to(inputs[changes, None], values[step]), excess[step]

    def _brackets(self, ladders: Sequence[Floats], enough: int) -> tuple[Ints, Floats, Floats]:
        """Bracket each input's change of verdict in both directions, and return what `_first_change` does.

        Each ladder is tried only on the inputs that have changed nothing yet, until `enough` inputs have. Those that
        never do are left in `without_effect`, which is emptied if the search stops early.
        """
        baseline, found = self._baseline_excess, []
        self.without_effect = np.flatnonzero([not variable.whole for variable in self.variables])
        for ladder in ladders:
            if len(self.variables) - len(self.without_effect) >= enough:
                self.without_effect = self.without_effect[:0]
            inputs, sides = np.repeat(self.without_effect, 2), np.tile([[1.0], [-1.0]], (len(self.without_effect), 1))
            found.append(self._first_change(inputs, sides * np.append(0.0, ladder), np.repeat(baseline, len(inputs))))
            self.without_effect = np.setdiff1d(self.without_effect, found[-1][0])
        inputs, moves, excess = map(np.concatenate, zip(*found, strict=True))
        return inputs, moves, excess

    def search_continuous(self, plan: _SearchPlan, enough: int) -> dict[int, tuple[float, float]]:
        """Return, for each continuous input that can change the verdict, its nearest move and the excess's slope."""
        inputs, moves, excess = self._brackets([np.log(factors) for factors in plan.ladders], enough)
        for done in range(plan.rounds + plan.further_rounds):
            wide = (np.diff(excess)[:, 0] > plan.max_linear_change) | (done < plan.rounds)
            finer = np.linspace(moves[wide, 0], moves[wide, 1], plan.subdivisions + 1, axis=1)
            cut_inputs, cut_moves, cut_excess = self._first_change(inputs[wide], finer, excess[wide, 0])
            inputs = np.concatenate([inputs[~wide], cut_inputs])
            moves, excess = np.vstack([moves[~wide], cut_moves]), np.vstack([excess[~wide], cut_excess])
        slopes = (np.diff(excess) / np.diff(moves))[:, 0]
        # Interpolation is not valid across a jump, so take the last move at which the verdict is known to hold.
        jumps = (np.diff(excess)[:, 0] > plan.max_linear_change) & (plan.further_rounds > 0)
        found = moves[:, 0] - np.where(jumps, 0.0, excess[:, 0] / slopes)
        return {int(inputs[n]): (float(found[n]), float(slopes[n])) for n in largest_first(np.abs(found))}

    def search_whole(self, number: int) -> tuple[float, float] | None:
        """Return the nearest whole number that changes the verdict and the last one before it, or None."""
        present = self.variables[number].value
        tried = np.arange(max(self._low[number], 1), min(self._high[number], present + _MOST_WHOLE_STEPS) + 1)
        changing = tried[self.excess(np.array([number]), tried) > 0]
        if not len(changing):
            return None
        nearest = float(changing[np.abs(changing - present).argmin()])
        return nearest, nearest - math.copysign(1, nearest - present)

    def refine(self, number: int, move: float, slope: float) -> float | None:
        """Refine an approximate move by the secant method on the accurate utilisation; None if it does not converge."""
        inputs, tried = np.array([number]), list[tuple[float, float]]()
        tolerance = np.clip(_CONFIRMED_SHARE * abs(self._baseline_excess.item()), *_CONFIRMED_BOUNDS)
        for _ in range(_MOST_CONFIRMATIONS):
            excess = self.excess(inputs, self.value_at(inputs, floats([move])), confirmed=True).item()
            if (
                tried
                and move != tried[-1][0]
                and (secant := (excess - tried[-1][1]) / (move - tried[-1][0])) * slope > 0
            ):
                slope = secant
            tried.append((move, excess))
            # Limit the step, so that it neither crosses the present value nor goes far from where the slope holds.
            move = math.copysign(min(max((move - excess / slope) / move, 0.3), 2.0) * abs(move), move)
            if abs(excess) < tolerance:
                return move
        return None


def find_margins(models: Sequence[UtilisationModel], combine: np.ufunc, grade: int, most: int) -> Margins:
    """Return the margins of the `most` nearest inputs. `combine` joins the utilisations of the sections' models.

    The result is empty if the combined utilisation does not give the row's `grade`.
    """
    search = _Search(models, combine, grade)
    if judge(*search.utilisation_bounds(np.array([-1]), np.zeros(1))).item() != grade or not search.variables:
        return Margins()
    approximate = any(model.confirm for model in models)
    plan = _APPROXIMATE_PLAN if approximate else _COSTLY_PLAN if any(model.costly for model in models) else _FINE_PLAN
    plan = _STEPPED_PLAN if any(model.stepped for model in models) else plan
    moves = search.search_continuous(plan, most)
    # An approximate search cannot show that an input is harmless.
    harmless = [] if approximate else search.without_effect.tolist()
    # For each input, where the verdict changes and the last value before that.
    limits: dict[int, tuple[float, float]] = {}
    for number in sorted(moves, key=lambda number: (round_for_comparison(abs(moves[number][0])), number))[:most]:
        if (move := search.refine(number, *moves[number]) if approximate else moves[number][0]) is not None:
            limits[number] = (search.value_at(np.array([number]), floats([move])).item(),) * 2
    for number in (number for number, variable in enumerate(search.variables) if variable.whole):
        if found := search.search_whole(number):
            limits[number] = found
        else:
            harmless.append(number)
    numbers = np.array(sorted(limits), dtype=np.intp)
    distances = np.abs(search.move_to(numbers, floats([limits[number][0] for number in numbers])))
    deciding = [
        Margin(
            search.variables[n],
            len(search.groups[n]),
            limits[n][0],
            _round_toward_present(search.variables[n], limits[n][1]),
        )
        for n in numbers[largest_first(-distances, noise=1e-6)[:most]].tolist()
    ]
    return Margins(tuple(deciding), tuple(search.variables[number] for number in sorted(harmless)), approximate)
