"""Moving each input alone, both ways, to the nearest value at which the verdict changes."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...calc.arrays import Floats, Ints, floats
from ...calc.ranking import largest_first
from ..core.rounding import steady
from ..core.verdicts import FAIL, PASS, TOLERANCE, judge
from .variables import Cell, Ends, Piece


class _Plan(NamedTuple):
    """The factors tried, and how the step in which the verdict changes is then cut: into so many, so many times.

    A step across which the excess still changes by more than `straight` is cut `further_rounds` times.
    """

    ladders: tuple[tuple[float, ...], ...]
    fan: int
    rounds: int
    further_rounds: int
    straight: float = 0.05


_FINE = _Plan(((1.02, 1.05, 1.1, 1.2, 1.35, 1.5, 1.75, 2, 2.5, 3, 5, 10, 30, 100, 1e3, 1e4, 1e6),), 12, 3, 1)
_COSTLY = _Plan(((1.1, 1.25, 1.5), (2, 3, 6), (15, 100)), 4, 2, 3)
_ROUGH = _Plan(((1.15, 1.5), (2.2, 4), (10, 100)), 4, 1, 0)
# A bound that moves in small steps is nowhere straight, and can change a verdict and change it back.
_STEPPED = _Plan((tuple(np.geomspace(1, 1.5, 61)[1:]), tuple(np.geomspace(1.5, 6, 31)[1:]), (15, 100)), 12, 0, 3, 0.0)
_WHOLE_NUMBERS = 300
# A rough answer is confirmed until the utilisation there is near 1, and then corrected once more. How near,
# in logarithms, is a share of how far it stands from 1 now, within bounds.
_CONFIRMED_SHARE, _CONFIRMED_BOUNDS, _MOST_CONFIRMATIONS = 0.12, (0.02, 0.25), 6


@dataclass(frozen=True)
class Margin:
    """The verdict changes at `changes_at`, and holds as far as `holds_to`, which is that rounded back.

    `count` is the number of sections or elements that the input serves.
    """

    cell: Cell
    count: int
    changes_at: float
    holds_to: float

    @property
    def factor(self) -> float:
        """By which the input's distance from its datum changes."""
        return (self.changes_at - self.cell.datum) / (self.cell.value - self.cell.datum)


@dataclass(frozen=True)
class Margins:
    """`deciding` is nearest first. A `harmless` input changes nothing within a factor of 100, or within its range."""

    deciding: tuple[Margin, ...] = ()
    harmless: tuple[Cell, ...] = ()
    approximate: bool = False


def _rounded_back(cell: Cell, limit: float) -> float:
    """Toward the present value, with three digits of its own and at least two of the move."""
    limit = float(steady(limit))
    if cell.whole or not (move := abs(limit - cell.value)) > 1e-9 * abs(cell.value - cell.datum):
        return limit if cell.whole else cell.value
    size = min(abs(limit) or move, abs(limit - cell.datum), 10 * move)
    power = math.floor(math.log10(size) + 1e-9) - 2
    steps = round(limit / 10.0**power, 6)
    rounded = float(f"{math.floor(steps) if limit > cell.value else math.ceil(steps)}e{power}")
    return max(rounded, cell.value) if limit > cell.value else min(rounded, cell.value)


class _Search:
    """Inputs are numbered. A case is an input's number and a value for it, with all the others as they stand."""

    def __init__(self, pieces: Sequence[Piece], combine: np.ufunc, grade: int) -> None:
        self._pieces, self._combine, self._grade = pieces, combine, grade
        groups = defaultdict(list)
        for piece in pieces:
            for cell in piece.cells.values():
                if math.isfinite(cell.value) and cell.value != cell.datum:
                    groups[cell.source].append(cell)
        self.groups = [cells for cells in groups.values() if len(cells) > 1 or not cells[0].minor]
        self._numbers = {cells[0].source: number for number, cells in enumerate(self.groups)}
        self.cells = [cells[0] for cells in self.groups]
        self._low = floats([max(cell.low for cell in cells) for cells in self.groups])
        self._high = floats([min(cell.high for cell in cells) for cells in self.groups])
        self.unmoving: Ints = np.empty(0, dtype=np.intp)
        self._standing = [
            piece.utilisation({name: floats([cell.value]) for name, cell in piece.cells.items()}) for piece in pieces
        ]
        self._standing_excess = self.excess(np.array([-1]), np.zeros(1))

    def ends(self, inputs: Ints, values: Floats, confirmed: bool = False) -> Ends:
        total = np.zeros((2, len(inputs)))
        for piece, standing in zip(self._pieces, self._standing, strict=True):
            numbers = {name: self._numbers.get(cell.source, -2) for name, cell in piece.cells.items()}
            own, found = np.isin(inputs, list(numbers.values())), np.repeat(standing, len(inputs), axis=1)
            if own.any():
                moved, to = inputs[own], values[own]
                cases = {name: np.where(moved == numbers[name], to, cell.value) for name, cell in piece.cells.items()}
                found[:, own] = (piece.confirm if confirmed and piece.confirm else piece.utilisation)(cases)
            total = self._combine(total, found)
        return total[0], total[1]

    def excess(self, inputs: Ints, values: Floats, confirmed: bool = False) -> Floats:
        """Above zero where the verdict is no longer the same. What cannot be computed is inconclusive."""
        shape = np.broadcast_shapes(inputs.shape, values.shape)
        ends = self.ends(np.broadcast_to(inputs, shape).ravel(), values.ravel(), confirmed)
        least, most = np.log(np.clip(ends, 1e-300, 1e300) / (1 + TOLERANCE))
        if self._grade in (PASS, FAIL):
            return floats(np.nan_to_num(most if self._grade == PASS else -least, nan=1e3)).reshape(shape)
        return floats(np.nan_to_num(np.maximum(least, -most), nan=-1e3)).reshape(shape)

    def value_at(self, inputs: Ints, moves: Floats) -> Floats:
        """A move is the logarithm of a factor."""
        value, datum = (floats([getattr(cell, name) for cell in self.cells])[inputs] for name in ("value", "datum"))
        return floats(np.clip(datum + (value - datum) * np.exp(moves), self._low[inputs], self._high[inputs]))

    def move_to(self, inputs: Ints, values: Floats) -> Floats:
        value, datum = (floats([getattr(cell, name) for cell in self.cells])[inputs] for name in ("value", "datum"))
        return floats(np.log((values - datum) / (value - datum)))

    def _first_change(self, inputs: Ints, moves: Floats, before: Floats) -> tuple[Ints, Floats, Floats]:
        """A row of moves for each input, from one whose excess is `before`: the step in which each first changes."""
        values = self.value_at(inputs[:, None], moves)
        excess = np.column_stack([before, self.excess(inputs[:, None], values[:, 1:])])
        changes = np.flatnonzero((excess > 0).any(axis=1))
        step = changes[:, None], np.maximum((excess[changes] > 0).argmax(axis=1), 1)[:, None] + [-1, 0]
        return inputs[changes], self.move_to(inputs[changes, None], values[step]), excess[step]

    def _brackets(self, ladders: Sequence[Floats], enough: int) -> tuple[Ints, Floats, Floats]:
        """Each ladder goes on from the last, for the inputs that have changed nothing yet, until `enough` have."""
        standing, found = self._standing_excess, []
        self.unmoving = np.flatnonzero([not cell.whole for cell in self.cells])
        for ladder in ladders:
            if len(self.cells) - len(self.unmoving) >= enough:
                self.unmoving = self.unmoving[:0]
            inputs, sides = np.repeat(self.unmoving, 2), np.tile([[1.0], [-1.0]], (len(self.unmoving), 1))
            found.append(self._first_change(inputs, sides * np.append(0.0, ladder), np.repeat(standing, len(inputs))))
            self.unmoving = np.setdiff1d(self.unmoving, found[-1][0])
        inputs, moves, excess = map(np.concatenate, zip(*found, strict=True))
        return inputs, moves, excess

    def continuous(self, plan: _Plan, enough: int) -> dict[int, tuple[float, float]]:
        """For each input that can change the verdict, its nearest such move and the slope of the excess there."""
        inputs, moves, excess = self._brackets([np.log(factors) for factors in plan.ladders], enough)
        for done in range(plan.rounds + plan.further_rounds):
            wide = (np.diff(excess)[:, 0] > plan.straight) | (done < plan.rounds)
            finer = np.linspace(moves[wide, 0], moves[wide, 1], plan.fan + 1, axis=1)
            cut_inputs, cut_moves, cut_excess = self._first_change(inputs[wide], finer, excess[wide, 0])
            inputs = np.concatenate([inputs[~wide], cut_inputs])
            moves, excess = np.vstack([moves[~wide], cut_moves]), np.vstack([excess[~wide], cut_excess])
        slopes = (np.diff(excess) / np.diff(moves))[:, 0]
        # Across a jump there is no line to follow, and the last value known to hold is taken.
        jumps = (np.diff(excess)[:, 0] > plan.straight) & (plan.further_rounds > 0)
        found = moves[:, 0] - np.where(jumps, 0.0, excess[:, 0] / slopes)
        return {int(inputs[n]): (float(found[n]), float(slopes[n])) for n in largest_first(np.abs(found))}

    def whole(self, number: int) -> tuple[float, float] | None:
        """The nearest whole number that changes the verdict, and the last before it."""
        present = self.cells[number].value
        tried = np.arange(max(self._low[number], 1), min(self._high[number], present + _WHOLE_NUMBERS) + 1)
        changing = tried[self.excess(np.array([number]), tried) > 0]
        if not len(changing):
            return None
        nearest = float(changing[np.abs(changing - present).argmin()])
        return nearest, nearest - math.copysign(1, nearest - present)

    def confirmed(self, number: int, move: float, slope: float) -> float | None:
        """Newton's steps on the true utilisation, from the rough move and slope. None if they do not settle."""
        inputs, tried = np.array([number]), list[tuple[float, float]]()
        near = np.clip(_CONFIRMED_SHARE * abs(self._standing_excess.item()), *_CONFIRMED_BOUNDS)
        for _ in range(_MOST_CONFIRMATIONS):
            excess = self.excess(inputs, self.value_at(inputs, floats([move])), confirmed=True).item()
            if (
                tried
                and move != tried[-1][0]
                and (secant := (excess - tried[-1][1]) / (move - tried[-1][0])) * slope > 0
            ):
                slope = secant
            tried.append((move, excess))
            # Never back past the present value, nor much beyond where the slope was found.
            move = math.copysign(min(max((move - excess / slope) / move, 0.3), 2.0) * abs(move), move)
            if abs(excess) < near:
                return move
        return None


def find_margins(pieces: Sequence[Piece], combine: np.ufunc, grade: int, most: int) -> Margins:
    """`combine` joins the pieces' utilisations. Nothing is found where those do not explain the row's `grade`."""
    finder = _Search(pieces, combine, grade)
    if judge(*finder.ends(np.array([-1]), np.zeros(1))).item() != grade or not finder.cells:
        return Margins()
    approximate = any(piece.confirm for piece in pieces)
    plan = _ROUGH if approximate else _COSTLY if any(piece.costly for piece in pieces) else _FINE
    plan = _STEPPED if any(piece.stepped for piece in pieces) else plan
    moves = finder.continuous(plan, most)
    # A rough search is no ground for calling an input harmless.
    harmless = [] if approximate else finder.unmoving.tolist()
    # For each input, where the verdict changes and the last value before that.
    limits: dict[int, tuple[float, float]] = {}
    for number in sorted(moves, key=lambda number: (steady(abs(moves[number][0])), number))[:most]:
        if (move := finder.confirmed(number, *moves[number]) if approximate else moves[number][0]) is not None:
            limits[number] = (finder.value_at(np.array([number]), floats([move])).item(),) * 2
    for number in (number for number, cell in enumerate(finder.cells) if cell.whole):
        if found := finder.whole(number):
            limits[number] = found
        else:
            harmless.append(number)
    numbers = np.array(sorted(limits), dtype=np.intp)
    distances = np.abs(finder.move_to(numbers, floats([limits[number][0] for number in numbers])))
    deciding = [
        Margin(finder.cells[n], len(finder.groups[n]), limits[n][0], _rounded_back(finder.cells[n], limits[n][1]))
        for n in numbers[largest_first(-distances, noise=1e-6)[:most]].tolist()
    ]
    return Margins(tuple(deciding), tuple(finder.cells[number] for number in sorted(harmless)), approximate)
