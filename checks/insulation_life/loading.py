"""Compute a material's life under given loads, and the highest temperature and field that give a required life."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...calc.ageing import ZERO_CELSIUS, duty_log_life
from ...calc.ageing_bound import log_life_bound_from_batches
from ...calc.arrays import Floats, Mask
from ...calc.roots import bisect_last_true
from .materials import Material

# The bounds of the search for the highest load, in °C, °C and kV/mm.
_COLDEST, _HOTTEST, _STRONGEST_FIELD = -200.0, 1000.0, 1000.0
# This replaces an infinite ln life, and is small enough that its exponential does not overflow.
_ENDLESS_LOG_LIFE = 700.0


@dataclass(frozen=True)
class Loading:
    """One material under loads. Each load is an array with a row for each item and a column for each duty step.

    `shares` are the steps' shares of the time; a constant load is a single step. Lives are in years.
    """

    material: Material
    shares: Floats
    temperature_c: Floats
    field_kv_mm: Floats
    stress_mpa: Floats
    # For a fitted material, the share of the items that must outlast each row's life; the median if None.
    gamma_percent: Floats | None = None

    def with_peak_temperature(self, peak: Floats) -> "Loading":
        """Return a copy with every step's temperature shifted equally, so that the hottest step is at `peak`."""
        shifted = peak[:, None] - (self.temperature_c.max(axis=1, keepdims=True) - self.temperature_c)
        return replace(self, temperature_c=np.maximum(shifted, 1 - ZERO_CELSIUS))

    def with_peak_field(self, peak: Floats) -> "Loading":
        """Return a copy with every step's field scaled equally, so that the strongest field is `peak`."""
        present = self.field_kv_mm.max(axis=1, keepdims=True)
        scaled = peak[:, None] * np.where(present > 0, self.field_kv_mm / np.where(present > 0, present, 1), 1.0)
        return replace(self, field_kv_mm=scaled)

    def step_log_lives(self, warmer: float = 0.0, stronger: float = 1.0) -> Floats:
        """Return ln of the life under each step alone, with `warmer` kelvins added and the field times `stronger`."""
        return self.material.model.log_life(self.temperature_c + warmer, self.field_kv_mm * stronger, self.stress_mpa)

    def log_median(self) -> Floats:
        """Return ln of the median life over the whole duty profile, in which damage adds linearly."""
        return duty_log_life(self.shares, self.step_log_lives())

    def damage_shares(self) -> Floats:
        """Return the share of the damage that each duty step does."""
        log_lives = np.minimum(self.step_log_lives(), _ENDLESS_LOG_LIFE)
        return self.shares * np.exp(duty_log_life(self.shares, log_lives)[:, None] - log_lives)

    def log_interval(self) -> tuple[Floats, Floats, Floats]:
        """Return ln of the life that is judged, and how far its interval extends below and above that.

        Only a fitted material has an interval. It extends down at least to the intervals of the rival fits, and to the
        bound from specimens that failed early.
        """
        log_lives, tests = self.step_log_lives(), self.material.tests
        log_life = duty_log_life(self.shares, log_lives)
        if not tests:
            return log_life, np.zeros_like(log_life), np.zeros_like(log_life)
        damage = self.shares * np.exp(log_life[:, None] - log_lives)
        margin = tests.fit.log_margin(self.temperature_c, self.field_kv_mm, damage)
        below = above = margin
        if self.gamma_percent is not None:
            below, above = np.hypot(margin, tests.fit.shortfall_margins(self.gamma_percent))
            log_life = log_life - tests.fit.log_shortfall(self.gamma_percent)
        lows = [self.log_life_upper_bound(tests.fit.sigma), *(life - margin for life, margin in self.rival_log_lives())]
        return log_life, np.maximum(below, log_life - np.min(lows, axis=0)), above

    def rival_log_lives(self) -> list[tuple[Floats, Floats]]:
        """Return ln of the life and the half-width of its interval, by each rival of a fitted material's model."""
        assert self.material.tests
        gamma = 50.0 if self.gamma_percent is None else self.gamma_percent
        rivals = self.material.tests.fit.rivals
        return [rival.log_life(self.shares, self.temperature_c, self.field_kv_mm, gamma) for rival in rivals]

    def log_life_upper_bound(self, sigma: float = 0.0) -> Floats:
        """Return an upper bound on ln life, from the specimens that failed early. The material must be a fitted one.

        A `sigma` above 0 is the scatter of ln life, and lowers the bound by each test's sampling error.
        """
        assert self.material.tests
        share = np.reshape(50.0 if self.gamma_percent is None else self.gamma_percent, (-1, 1)) / 100
        log_lives = log_life_bound_from_batches(self.material.tests.fit.batches, self.step_log_lives(), share, sigma)
        return duty_log_life(self.shares, np.minimum(log_lives, _ENDLESS_LOG_LIFE))

    def unphysical(self) -> Mask:
        """Return a mask of the rows where more heat or field would lengthen life; all, if a fit has a wrong sign."""
        log_lives, tests = self.step_log_lives(), self.material.tests
        lengthens_life = self.step_log_lives(stronger=1.001) > log_lives
        if self.material.knows_heat:
            lengthens_life |= self.step_log_lives(warmer=0.01) > log_lives
        return np.asarray(lengthens_life.any(axis=1) | bool(tests and tests.fit.unphysical))

    def assess(self) -> tuple[Floats, Floats, Mask]:
        """Return ln life, how far its interval extends below that, and a mask of where the model is unphysical."""
        log_life, below, _ = self.log_interval()
        return log_life, below, self.unphysical()

    def lasts(self, years: Floats) -> Mask:
        """Return a mask of the rows where the low end of the life is at least `years` and the model is physical."""
        log_life, margin, unphysical = self.assess()
        return np.asarray((log_life - margin >= np.log(years) - 1e-10) & ~unphysical)

    def highest_temperature(self, years: Floats) -> tuple[Floats, Mask]:
        """Return the highest peak temperature that gives a life of `years`, and a mask of the rows that have none.

        A material tested at one temperature is not searched: a row gets its own temperature if it passes, or else NaN,
        and the mask is all false.
        """
        temperature = self.temperature_c.max(axis=1)
        if not self.material.knows_heat:
            return np.where(self.lasts(years), temperature, np.nan), np.zeros(len(temperature), dtype=bool)
        cooler = [np.maximum(temperature - drop, _COLDEST) for drop in (0, 10, 30, 60, 120, 240, 1200)]
        return _highest_passing_load(lambda peak: self.with_peak_temperature(peak).lasts(years), cooler, _HOTTEST)

    def highest_field(self, years: Floats) -> tuple[Floats, Mask]:
        """Return the highest peak field that gives a life of `years`, and a mask of the rows that have none."""
        weaker = [self.field_kv_mm.max(axis=1) * share for share in (1, 0.8, 0.6, 0.4, 0.2, 0)]
        return _highest_passing_load(lambda peak: self.with_peak_field(peak).lasts(years), weaker, _STRONGEST_FIELD)


def _highest_passing_load(
    passes: Callable[[Floats], Mask], starts: list[Floats], ceiling: float
) -> tuple[Floats, Mask]:
    """Return the highest load that passes, and a mask of the rows where none of `starts` passes.

    The search bisects upward from the first of `starts` that passes. The load is NaN if there is no such start, or if
    even `ceiling` passes.
    """
    good = np.full(len(starts[0]), np.nan)
    for load in starts:
        if np.isnan(good).any():
            good = np.where(np.isnan(good) & passes(load), load, good)
    top = np.full(len(good), ceiling)
    return np.where(passes(top), np.nan, bisect_last_true(passes, good, top, steps=40)), np.isnan(good)
