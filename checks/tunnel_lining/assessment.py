"""One section against its limit: its estimates, the least reinforcement that passes, and what a pass leans on."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from scipy import special

from ...calc import tunnel_precise
from ...calc.tunnel import Estimate, Section, Simulation, agreement, monte_carlo
from .sheets import AREA_STEP_MM2_M, CHANCE_OF_DISAGREEMENT, FAR_BEYOND_LEVELS

# Enough to steer a search by; no verdict is given on it.
_ROUGH_ACCURACY = 0.05
# The reliability index gained per unit of ln A_s in an ordinary section. It only starts the search.
_USUAL_GAIN = 5.5
_MOST_GUESSES = 8


@dataclass(frozen=True)
class Assessment:
    """Both estimates of a section's P_T, and whether they may be relied on."""

    precise: Estimate
    simulation: Simulation | None
    on_simulation: bool
    lifetime_limit: float

    @property
    def judged(self) -> Estimate:
        if not (self.simulation and self.on_simulation):
            return self.precise
        counted = self.simulation.estimate
        return counted if self.simulation.failures else replace(counted, probability=counted.high)

    @property
    def disagree(self) -> bool:
        return self.simulation is not None and agreement(self.simulation, self.precise) < CHANCE_OF_DISAGREEMENT

    @property
    def imprecise(self) -> bool:
        probability = self.precise.probability
        return not self.on_simulation and self.precise.high - probability > 0.0101 * max(probability, 1e-12)

    @property
    def unconfirmed(self) -> bool:
        """An estimate that would not settle may have missed a way to fail, so the plain trials must pass too."""
        confirmed = self.simulation is not None and self.simulation.estimate.high <= self.lifetime_limit
        return self.imprecise and self.precise.high <= self.lifetime_limit and not confirmed

    @property
    def passes(self) -> bool:
        return self.judged.high <= self.lifetime_limit and not self.disagree and not self.unconfirmed


@dataclass(frozen=True)
class Rule:
    """How a row is judged."""

    lifetime_limit: float
    trials: int
    on_simulation: bool
    seed: int
    workers: int | None

    def assess(self, section: Section, progress: Callable[[float], None] | None = None) -> Assessment:
        estimate = tunnel_precise.precise(section, self.seed)
        simulation = monte_carlo(section, self.trials, self.seed, self.workers, progress) if self.trials else None
        return Assessment(estimate, simulation, self.on_simulation, self.lifetime_limit)

    def roughly(self, section: Section) -> Estimate:
        return tunnel_precise.precise(section, self.seed, _ROUGH_ACCURACY)


def _least_passing(passes: Callable[[int], bool], start: int, most: int) -> int | None:
    """The least whole number from 1 to `most` that passes, searched in widening steps from `start`."""
    step, good, bad = 1, start, start
    if passes(start):
        while (bad := max(good - step, 0)) and passes(bad):
            good, step = bad, 3 * step
    else:
        while not passes(good := min(bad + step, most)):
            if good == most:
                return None
            bad, step = good, 3 * step
    while good - bad > 1:
        middle = (good + bad) // 2
        good, bad = (middle, bad) if passes(middle) else (good, middle)
    return good


def _index(probability: float) -> float:
    """The reliability index β, kept finite."""
    return -float(special.ndtri(min(max(probability, 1e-16), 1 - 1e-16)))


def _guess_area(section: Section, probability: float, rule: Rule, most: float) -> float:
    """Where the limit is met, by the secant method: β is nearly straight against ln A_s."""
    # It is the interval's upper end that must pass.
    wanted = _index(rule.lifetime_limit / 1.009)
    area, index, gain = section.rebar_area_mm2_m, _index(probability), _USUAL_GAIN
    for _ in range(_MOST_GUESSES):
        if math.isnan(index):
            break
        stride = min(max((wanted - index) / gain, -1), 1)
        guess = min(max(area * math.exp(stride), AREA_STEP_MM2_M), most)
        if abs(moved := math.log(guess / area)) < 0.02:
            return guess
        reached = _index(rule.roughly(replace(section, rebar_area_mm2_m=guess)).probability)
        gain = max((reached - index) / moved, 0.1)
        area, index = guess, reached
    return area


def least_rebar(section: Section, found: Assessment, rule: Rule) -> int | None:
    """The least area, in whole steps, with which the row would pass. None if the wall has no room for it."""
    most = math.ceil(section.wall_m * 1e6 / AREA_STEP_MM2_M) - 2
    if most < 1:
        return None

    @cache
    def assessed(steps: int, by: Rule) -> Assessment:
        return by.assess(replace(section, rebar_area_mm2_m=float(steps * AREA_STEP_MM2_M)))

    guess = _guess_area(section, found.precise.probability, rule, most * AREA_STEP_MM2_M)
    no_trials = replace(rule, trials=0, on_simulation=False)
    start = min(max(round(guess / AREA_STEP_MM2_M), 1), most)
    steps = _least_passing(lambda n: assessed(n, no_trials).precise.high <= rule.lifetime_limit, start, most)
    # The row's own trials have their say as well, just as they would with that area typed in.
    if steps and (rule.on_simulation or not assessed(steps, rule).passes):
        steps = _least_passing(lambda n: assessed(n, rule).passes, steps, most)
    return steps and steps * AREA_STEP_MM2_M


def leans_on_far_levels(section: Section, yearly_limit: float, rule: Rule) -> bool:
    """Whether the table of levels stops far short of the limit, and a steeper rise beyond it would fail."""
    water = section.water
    if not water.varies or water.exceedance[-1] <= FAR_BEYOND_LEVELS * yearly_limit:
        return False
    return rule.roughly(replace(section, water=water.steeper_beyond())).low > rule.lifetime_limit
