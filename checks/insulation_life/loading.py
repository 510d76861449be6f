"""A material under its loads: the life, and the highest loads that would still pass."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...calc.ageing import ZERO_CELSIUS, duty_log_life
from ...calc.ageing_bound import longest_log_life
from ...calc.arrays import Floats, Mask
from ...calc.roots import last_true
from .materials import Material

_COLDEST, _HOTTEST, _STRONGEST_FIELD = -200.0, 1000.0, 1000.0
_ENDLESS_LOG_LIFE = 700.0


@dataclass(frozen=True)
class Loading:
    """One material under loads with a row per item and a column per duty line."""

    material: Material
    shares: Floats
    temperature_c: Floats
    field_kv_mm: Floats
    stress_mpa: Floats
    # For a fitted material, the share of the items that must outlast each row's life; the median if None.
    gamma_percent: Floats | None = None

    def with_peak_temperature(self, peak: Floats) -> "Loading":
        """Every line warmer or cooler by the same amount."""
        shifted = peak[:, None] - (self.temperature_c.max(axis=1, keepdims=True) - self.temperature_c)
        return replace(self, temperature_c=np.maximum(shifted, 1 - ZERO_CELSIUS))

    def with_peak_field(self, peak: Floats) -> "Loading":
        """Every line's field in the same proportion."""
        present = self.field_kv_mm.max(axis=1, keepdims=True)
        scaled = peak[:, None] * np.where(present > 0, self.field_kv_mm / np.where(present > 0, present, 1), 1.0)
        return replace(self, field_kv_mm=scaled)

    def line_log_lives(self, warmer: float = 0.0, stronger: float = 1.0) -> Floats:
        return self.material.model.log_life(self.temperature_c + warmer, self.field_kv_mm * stronger, self.stress_mpa)

    def log_median(self) -> Floats:
        return duty_log_life(self.shares, self.line_log_lives())

    def log_interval(self) -> tuple[Floats, Floats, Floats]:
        """ln of the life judged, and how far its interval reaches below and above that."""
        lines, tests = self.line_log_lives(), self.material.tests
        log_life = duty_log_life(self.shares, lines)
        if not tests:
            return log_life, np.zeros_like(log_life), np.zeros_like(log_life)
        damage = self.shares * np.exp(log_life[:, None] - lines)
        margin = tests.fit.log_margin(self.temperature_c, self.field_kv_mm, damage)
        below = above = margin
        if self.gamma_percent is not None:
            below, above = np.hypot(margin, tests.fit.shortfall_margins(self.gamma_percent))
            log_life = log_life - tests.fit.log_shortfall(self.gamma_percent)
        return log_life, np.maximum(below, log_life - self.log_life_tested(tests.fit.sigma)), above

    def log_life_tested(self, sigma: float = 0.0) -> Floats:
        """For a fitted material: ln of the longest life that its specimens' failures leave open."""
        assert self.material.tests
        share = np.reshape(50.0 if self.gamma_percent is None else self.gamma_percent, (-1, 1)) / 100
        lines = longest_log_life(self.material.tests.fit.batches, self.line_log_lives(), share, sigma)
        return duty_log_life(self.shares, np.minimum(lines, _ENDLESS_LOG_LIFE))

    def unphysical(self) -> Mask:
        """Where more heat or field would lengthen life; everywhere, for a fit with a wrong sign."""
        lines, tests = self.line_log_lives(), self.material.tests
        helps = self.line_log_lives(stronger=1.001) > lines
        if self.material.knows_heat:
            helps |= self.line_log_lives(warmer=0.01) > lines
        return np.asarray(helps.any(axis=1) | bool(tests and tests.fit.unphysical))

    def assess(self) -> tuple[Floats, Floats, Mask]:
        """ln life, how far its interval reaches below that, and where the model is unphysical."""
        log_life, below, _ = self.log_interval()
        return log_life, below, self.unphysical()

    def lasts(self, years: Floats) -> Mask:
        log_life, margin, unphysical = self.assess()
        return np.asarray((log_life - margin >= np.log(years) - 1e-10) & ~unphysical)

    def highest_temperature(self, years: Floats) -> tuple[Floats, Mask]:
        """That lasts so many years; and where none does."""
        heat = self.temperature_c.max(axis=1)
        if not self.material.knows_heat:
            return np.where(self.lasts(years), heat, np.nan), np.zeros(len(heat), dtype=bool)
        cooler = [np.maximum(heat - drop, _COLDEST) for drop in (0, 10, 30, 60, 120, 240, 1200)]
        return _highest(lambda peak: self.with_peak_temperature(peak).lasts(years), cooler, _HOTTEST)

    def highest_field(self, years: Floats) -> tuple[Floats, Mask]:
        """That lasts so many years; and where none does."""
        weaker = [self.field_kv_mm.max(axis=1) * share for share in (1, 0.8, 0.6, 0.4, 0.2, 0)]
        return _highest(lambda peak: self.with_peak_field(peak).lasts(years), weaker, _STRONGEST_FIELD)


def _highest(passes: Callable[[Floats], Mask], tries: list[Floats], ceiling: float) -> tuple[Floats, Mask]:
    """The highest load that passes, searched upward from the first of `tries` that does; and where none does."""
    good = np.full(len(tries[0]), np.nan)
    for load in tries:
        if np.isnan(good).any():
            good = np.where(np.isnan(good) & passes(load), load, good)
    top = np.full(len(good), ceiling)
    return np.where(passes(top), np.nan, last_true(passes, good, top, steps=40)), np.isnan(good)
