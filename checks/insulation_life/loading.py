"""A material under its loads: the life, and the highest loads that would still pass."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...calc.ageing import ZERO_CELSIUS, duty_log_life
from ...calc.arrays import Floats, Mask
from ...calc.roots import last_true
from .materials import Material

_COLDEST, _HOTTEST, _STRONGEST_FIELD = -200.0, 1000.0, 1000.0


@dataclass(frozen=True)
class Loading:
    """One material under loads with a row per item and a column per duty line."""

    material: Material
    shares: Floats
    temperature_c: Floats
    field_kv_mm: Floats
    stress_mpa: Floats

    def with_peak_temperature(self, peak: Floats) -> "Loading":
        """Every line warmer or cooler by the same amount."""
        shifted = peak[:, None] - (self.temperature_c.max(axis=1, keepdims=True) - self.temperature_c)
        return Loading(
            self.material, self.shares, np.maximum(shifted, 1 - ZERO_CELSIUS), self.field_kv_mm, self.stress_mpa
        )

    def with_peak_field(self, peak: Floats) -> "Loading":
        """Every line's field in the same proportion."""
        present = self.field_kv_mm.max(axis=1, keepdims=True)
        scaled = peak[:, None] * np.where(present > 0, self.field_kv_mm / np.where(present > 0, present, 1), 1.0)
        return Loading(self.material, self.shares, self.temperature_c, scaled, self.stress_mpa)

    def line_log_lives(self, warmer: float = 0.0, stronger: float = 1.0) -> Floats:
        return self.material.model.log_life(self.temperature_c + warmer, self.field_kv_mm * stronger, self.stress_mpa)

    def assess(self) -> tuple[Floats, Floats, Mask]:
        """ln life, half its interval, and whether more heat or field would, unphysically, lengthen it."""
        lines = self.line_log_lives()
        log_life = duty_log_life(self.shares, lines)
        unphysical = (self.line_log_lives(warmer=0.01) > lines) | (self.line_log_lives(stronger=1.001) > lines)
        margin = np.zeros_like(log_life)
        if tests := self.material.tests:
            margin = tests.fit.log_margin(
                self.temperature_c, self.field_kv_mm, self.shares * np.exp(log_life[:, None] - lines)
            )
        return log_life, margin, np.asarray(unphysical.any(axis=1))

    def lasts(self, years: Floats) -> Mask:
        log_life, margin, unphysical = self.assess()
        return np.asarray((log_life - margin >= np.log(years) - 1e-10) & ~unphysical)

    def highest_temperature(self, years: Floats) -> tuple[Floats, Mask]:
        """That lasts so many years; and where none does."""
        heat = self.temperature_c.max(axis=1)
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
