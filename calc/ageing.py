"""Life of insulation under temperature (°C), field (kV/mm) and tensile stress (MPa). Lives are in years."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from .arrays import HOURS_PER_YEAR, Floats, floats

ZERO_CELSIUS = 273.15
ELEMENTARY_CHARGE = 1.602176634e-19
BOLTZMANN_EV = 1.380649e-23 / ELEMENTARY_CHARGE
PLANCK_EV = 6.62607015e-34 / ELEMENTARY_CHARGE
VACUUM_PERMITTIVITY = 8.8541878128e-12
KJ_PER_MOL_IN_EV = 1e3 / (6.02214076e23 * ELEMENTARY_CHARGE)
SECONDS_PER_YEAR = 3600 * HOURS_PER_YEAR

MODELS = ("arrhenius", "crine", "crine-energy", "zhurkov", "zhurkov-field", "kuchinsky")
# In these two the barrier ΔG sets the scale; the others have a factor of their own.
CRINE_MODELS = ("crine", "crine-energy")


@dataclass(frozen=True)
class AgeingModel:
    """One material. `log_scale` is ln τ₀ or ln A in years; each model reads only its own parameters."""

    model: str
    energy_ev: float = 0.0
    log_scale: float = 0.0
    exponent: float = 0.0
    synergy_k: float = 0.0
    e0_kv_mm: float = 0.0
    t0_c: float = 20.0
    distance_nm: float = 0.0
    permittivity: float = 0.0
    volume_nm3: float = 0.0
    gamma_ev_mpa: float = 0.0
    chi_ev_mm_kv: float = 0.0

    def __post_init__(self) -> None:
        if self.model not in MODELS:
            raise ValueError(f"the model is one of {MODELS}")

    @property
    def uses_field(self) -> bool:
        return self.e0_kv_mm > 0 if self.model == "arrhenius" else self.model != "zhurkov"

    @property
    def uses_stress(self) -> bool:
        return self.model == "zhurkov"

    def effective_field(self, field_kv_mm: ArrayLike) -> Floats:
        """A field below E₀ counts as E₀."""
        return floats(np.maximum(field_kv_mm, self.e0_kv_mm))

    def log_life(self, temperature_c: ArrayLike, field_kv_mm: ArrayLike = 0.0, stress_mpa: ArrayLike = 0.0) -> Floats:
        """ln of the life in years."""
        kelvin = floats(temperature_c) + ZERO_CELSIUS
        kt, field = BOLTZMANN_EV * kelvin, self.effective_field(field_kv_mm)
        if self.model in CRINE_MODELS:
            log_period = np.log(PLANCK_EV / (2 * kt) / SECONDS_PER_YEAR)
            if self.model == "crine":
                work = self.field_work_ev(field) / kt
                log_sinh = work + np.log(-np.expm1(-2 * work) / 2)
                return floats(log_period + self.energy_ev / kt - log_sinh)
            return floats(log_period + (self.energy_ev - self.field_work_ev(field)) / kt)
        if self.model == "zhurkov":
            return floats(self.log_scale + (self.energy_ev - self.gamma_ev_mpa * floats(stress_mpa)) / kt)
        if self.model == "zhurkov-field":
            return floats(self.log_scale + (self.energy_ev - self.chi_ev_mm_kv * field) / kt)
        if self.model == "kuchinsky":
            return floats(self.log_scale - self.exponent * np.log(field) + self.energy_ev / kt)
        c = self.thermal_stress(temperature_c)
        log_ratio = np.log(field / self.e0_kv_mm) if self.uses_field else 0.0
        thermal = self.log_scale - self.energy_ev / BOLTZMANN_EV * c
        return floats(thermal - (self.exponent - self.synergy_k * c) * log_ratio)

    def field_work_ev(self, field_kv_mm: ArrayLike) -> Floats:
        """What the field takes off the barrier: eδE in `crine`, and εε₀ΔV·E²/2 in `crine-energy`."""
        volts_per_metre = floats(field_kv_mm) * 1e6
        if self.model == "crine":
            return floats(self.distance_nm * 1e-9 * volts_per_metre)
        return floats(
            self.permittivity
            * VACUUM_PERMITTIVITY
            * self.volume_nm3
            * 1e-27
            * volts_per_metre**2
            / 2
            / ELEMENTARY_CHARGE
        )

    def thermal_stress(self, temperature_c: ArrayLike) -> Floats:
        """c = 1/T₀ − 1/T, per kelvin."""
        return floats(1 / (self.t0_c + ZERO_CELSIUS) - 1 / (floats(temperature_c) + ZERO_CELSIUS))

    def life(self, temperature_c: ArrayLike, field_kv_mm: ArrayLike = 0.0, stress_mpa: ArrayLike = 0.0) -> Floats:
        """Life in years.

        >>> round(float(PVC_THERMAL.life(65)), 9)
        30.0
        """
        with np.errstate(over="ignore"):
            return floats(np.exp(self.log_life(temperature_c, field_kv_mm, stress_mpa)))

    def calibrated(
        self, years: float = 30.0, temperature_c: float = 65.0, field_kv_mm: float = 0.0, stress_mpa: float = 0.0
    ) -> AgeingModel:
        """The same model with its scale solved so that it lives `years` under the given loads."""
        shortfall = float(np.log(years) - self.log_life(temperature_c, field_kv_mm, stress_mpa))
        if self.model in CRINE_MODELS:
            return replace(self, energy_ev=self.energy_ev + shortfall * BOLTZMANN_EV * (temperature_c + ZERO_CELSIUS))
        return replace(self, log_scale=self.log_scale + shortfall)


def duty_log_life(shares: Floats, log_lives: Floats) -> Floats:
    """Linear damage, 1/life = Σ share/τ, over the last axis and in logarithms."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(-np.logaddexp.reduce(np.log(shares) - log_lives, axis=-1))


# Plasticiser loss at 80–100 °C, from Ekelund's study of PVC cables.
PVC_THERMAL = AgeingModel("arrhenius", energy_ev=98 * KJ_PER_MOL_IN_EV).calibrated()
