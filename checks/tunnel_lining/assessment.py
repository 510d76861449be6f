"""Assess one tunnel section against its limit, and find the least reinforcement with which it passes.

P_T is the probability of failure within the design life. It has two estimates: the "precise" one, by importance
sampling, and the Monte Carlo simulation. This module also tests whether a pass depends on extrapolated water levels.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache

from scipy import special

from ...calc import tunnel_precise
from ...calc.tunnel import Estimate, Section, Simulation, agreement, monte_carlo
from .sheets import AREA_STEP_MM2_M, DISAGREEMENT_P_VALUE, LEVEL_EXTRAPOLATION_FACTOR

# This accuracy is enough to guide a search or raise a warning. No verdict uses it.
_ROUGH_ACCURACY = 0.05
# The rise in the reliability index per unit of ln A_s in a typical section. It is only the search's first guess.
_TYPICAL_SLOPE = 5.5
_MAX_SECANT_STEPS = 8


@dataclass(frozen=True)
class Assessment:
    """Both estimates of a section's P_T, whether they can be relied on, and whether the section passes.

    `simulation` is None if no trials were run. `on_simulation` says that the verdict is on the simulation.
    """

    precise: Estimate
    simulation: Simulation | None
    on_simulation: bool
    lifetime_limit: float

    @property
    def judged_estimate(self) -> Estimate:
        """The estimate that decides the verdict. A simulation with no failures takes its interval's upper end."""
        if not (self.simulation and self.on_simulation):
            return self.precise
        simulated = self.simulation.estimate
        return simulated if self.simulation.failures else replace(simulated, probability=simulated.high)

    @property
    def disagree(self) -> bool:
        """Whether the two estimates differ by more than chance can explain."""
        return self.simulation is not None and agreement(self.simulation, self.precise) < DISAGREEMENT_P_VALUE

    @property
    def imprecise(self) -> bool:
        """Whether the verdict is on a precise estimate that did not reach its accuracy of ±1 %."""
        probability = self.precise.probability
        return not self.on_simulation and self.precise.high - probability > 0.0101 * max(probability, 1e-12)

    @property
    def unconfirmed(self) -> bool:
        """Whether an imprecise estimate passes, but no Monte Carlo simulation confirms the pass.

        An estimate that did not converge may have missed a failure mode, so the simulation must pass too.
        """
        confirmed = self.simulation is not None and self.simulation.estimate.high <= self.lifetime_limit
        return self.imprecise and self.precise.high <= self.lifetime_limit and not confirmed

    @property
    def passes(self) -> bool:
        """Whether the whole interval is within the limit, with no disagreement and no unconfirmed estimate."""
        return self.judged_estimate.high <= self.lifetime_limit and not self.disagree and not self.unconfirmed


@dataclass(frozen=True)
class AssessmentRule:
    """The settings by which a row is judged: the limit on P_T, the estimate that decides, and the sampling options."""

    lifetime_limit: float
    trials: int
    on_simulation: bool
    seed: int
    workers: int | None

    def assess(self, section: Section, progress: Callable[[float], None] | None = None) -> Assessment:
        """Estimate a section's P_T by importance sampling and, unless `trials` is 0, by Monte Carlo simulation."""
        estimate = tunnel_precise.precise(section, self.seed)
        simulation = monte_carlo(section, self.trials, self.seed, self.workers, progress) if self.trials else None
        return Assessment(estimate, simulation, self.on_simulation, self.lifetime_limit)

    def rough_estimate(self, section: Section) -> Estimate:
        """Return a quick estimate of P_T, to ±5 %."""
        return tunnel_precise.precise(section, self.seed, _ROUGH_ACCURACY)


def _least_passing(passes: Callable[[int], bool], start: int, most: int) -> int | None:
    """Return the least integer from 1 to `most` that passes, or None, by widening steps from `start` and bisection."""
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


def _reliability_index(probability: float) -> float:
    """Return the reliability index β = −Φ⁻¹(probability), kept finite."""
    return -float(special.ndtri(min(max(probability, 1e-16), 1 - 1e-16)))


def _guess_area(section: Section, probability: float, rule: AssessmentRule, most: float) -> float:
    """Estimate the reinforcement area that just meets the limit, by the secant method: β is nearly linear in ln A_s."""
    # The interval's upper end must pass, and it lies nearly 1 % above the estimate.
    target_index = _reliability_index(rule.lifetime_limit / 1.009)
    area, index, slope = section.rebar_area_mm2_m, _reliability_index(probability), _TYPICAL_SLOPE
    for _ in range(_MAX_SECANT_STEPS):
        if math.isnan(index):
            break
        log_step = min(max((target_index - index) / slope, -1), 1)
        guess = min(max(area * math.exp(log_step), AREA_STEP_MM2_M), most)
        if abs(moved := math.log(guess / area)) < 0.02:
            return guess
        reached = _reliability_index(rule.rough_estimate(replace(section, rebar_area_mm2_m=guess)).probability)
        slope = max((reached - index) / moved, 0.1)
        area, index = guess, reached
    return area


def least_passing_rebar_area(section: Section, assessment: Assessment, rule: AssessmentRule) -> int | None:
    """Return the least area of reinforcement with which the row would pass, in mm²/m.

    The area is a multiple of AREA_STEP_MM2_M. Return None if no area that fits in the wall passes.
    """
    most = math.ceil(section.wall_m * 1e6 / AREA_STEP_MM2_M) - 2
    if most < 1:
        return None

    @cache
    def assessed(steps: int, step_rule: AssessmentRule) -> Assessment:
        return step_rule.assess(replace(section, rebar_area_mm2_m=float(steps * AREA_STEP_MM2_M)))

    guess = _guess_area(section, assessment.precise.probability, rule, most * AREA_STEP_MM2_M)
    no_trials = replace(rule, trials=0, on_simulation=False)
    start = min(max(round(guess / AREA_STEP_MM2_M), 1), most)
    steps = _least_passing(lambda n: assessed(n, no_trials).precise.high <= rule.lifetime_limit, start, most)
    # The row's Monte Carlo trials count too, just as they would if that area were entered on the sheet.
    if steps and (rule.on_simulation or not assessed(steps, rule).passes):
        steps = _least_passing(lambda n: assessed(n, rule).passes, steps, most)
    return steps and steps * AREA_STEP_MM2_M


def depends_on_extrapolated_levels(section: Section, yearly_limit: float, rule: AssessmentRule) -> bool:
    """Return whether a pass depends on water levels extrapolated far beyond the table's last row.

    It does if that row is exceeded far more often than the yearly limit, and a steeper rise beyond it would fail.
    """
    water = section.water
    if not water.varies or water.exceedance[-1] <= LEVEL_EXTRAPOLATION_FACTOR * yearly_limit:
        return False
    return rule.rough_estimate(replace(section, water=water.steeper_beyond())).low > rule.lifetime_limit
