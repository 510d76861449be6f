"""Ageing models that give the life of insulation under temperature, electric field and tensile stress.

Temperatures are in °C, fields in kV/mm, stresses in MPa and lives in years. The six models come from a Ukrainian study
of the fire-safe service life of cable insulation, whose title is unknown. See docs/methods/insulation-life.md.
"""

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
# In these two models the energy barrier ΔG sets the scale of the life. The others use `log_scale` for that.
CRINE_MODELS = ("crine", "crine-energy")


@dataclass(frozen=True)
class AgeingModel:
    """An ageing model with the constants of one material. Each model ignores the constants of the others.


    Parameters
    ----------
    model : str
        One of `MODELS`.
    energy_ev : float
        Activation energy or energy barrier (W, ΔG or U₀), in eV.
    log_scale : float
        ln τ₀ or ln A, for a life in years. The two Crine models do not use it.
    exponent : float
        Exponent of the field: n₀ in `arrhenius`, n in `kuchinsky`.
    synergy_k : float
        Interaction b of temperature and field in `arrhenius`, in K.
    e0_kv_mm : float
        Threshold field E₀, in kV/mm. A weaker field counts as E₀. With 0, `arrhenius` is purely thermal.
    t0_c : float
        Reference temperature T₀ in `arrhenius`, in °C.
    distance_nm : float
        Distance δ in `crine`, in nm.
    permittivity : float
        Relative permittivity ε in `crine-energy`.
    volume_nm3 : float
        Activation volume ΔV in `crine-energy`, in nm³.
    gamma_ev_mpa : float
        Stress coefficient γ in `zhurkov`, in eV/MPa.
    chi_ev_mm_kv : float
        Field coefficient χ in `zhurkov-field`, in eV·mm/kV.

    Raises
    ------
    ValueError
        If `model` is not one of `MODELS`.

    Notes
    -----
    With T in kelvin, the field E, the tensile stress σ, Boltzmann's constant k and Planck's constant h, the life is::

        arrhenius      τ₀·exp(−W·c/k)·(E/E₀)^−(n₀ − b·c), with c = 1/T₀ − 1/T
        crine          h/(2kT)·exp(ΔG/kT)/sinh(eδE/kT)
        crine-energy   h/(2kT)·exp((ΔG − εε₀ΔV·E²/2)/kT)
        zhurkov        τ₀·exp((U₀ − γσ)/kT)
        zhurkov-field  τ₀·exp((W − χE)/kT)
        kuchinsky      A·E⁻ⁿ·exp(W/kT)

    References
    ----------
    A Ukrainian study of the fire-safe service life of cable insulation under field and temperature (title unknown).
    It gives the formulas, but no material constants.
    """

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
        """Whether the life depends on the electric field."""
        return self.e0_kv_mm > 0 if self.model == "arrhenius" else self.model != "zhurkov"

    @property
    def uses_stress(self) -> bool:
        """Whether the life depends on the tensile stress."""
        return self.model == "zhurkov"

    def effective_field(self, field_kv_mm: ArrayLike) -> Floats:
        """Return the field that the model uses: a field below E₀ counts as E₀.


        Parameters
        ----------
        field_kv_mm : array_like
            Electric field, in kV/mm.

        Returns
        -------
        ndarray
            The larger of the field and E₀, in kV/mm.

        Notes
        -----
        The threshold is published for `arrhenius`. Applying it to the other models is normcheck's own rule, because
        `crine` and `kuchinsky` give an infinite life at zero field.
        """
        return floats(np.maximum(field_kv_mm, self.e0_kv_mm))

    def log_life(self, temperature_c: ArrayLike, field_kv_mm: ArrayLike = 0.0, stress_mpa: ArrayLike = 0.0) -> Floats:
        """Return the natural logarithm of the life, which stays finite where the life itself would overflow.


        Parameters
        ----------
        temperature_c : array_like
            Temperature, in °C.
        field_kv_mm : array_like, optional
            Electric field, in kV/mm.
        stress_mpa : array_like, optional
            Tensile stress, in MPa.

        Returns
        -------
        ndarray
            ln of the life in years.

        Notes
        -----
        `AgeingModel` lists the formulas and their source.
        """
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
        """Return the energy by which the field lowers the barrier ΔG in a Crine model.


        Parameters
        ----------
        field_kv_mm : array_like
            Electric field, in kV/mm.

        Returns
        -------
        ndarray
            eδE for `crine`, and otherwise εε₀ΔV·E²/2, in eV.

        Notes
        -----
        These are terms of the published formulas listed under `AgeingModel`.
        """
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
        """Return the thermal stress c = 1/T₀ − 1/T.


        Parameters
        ----------
        temperature_c : array_like
            Temperature, in °C.

        Returns
        -------
        ndarray
            c, in 1/K.

        Notes
        -----
        This is a term of the published `arrhenius` formula listed under `AgeingModel`.
        """
        return floats(1 / (self.t0_c + ZERO_CELSIUS) - 1 / (floats(temperature_c) + ZERO_CELSIUS))

    def life(self, temperature_c: ArrayLike, field_kv_mm: ArrayLike = 0.0, stress_mpa: ArrayLike = 0.0) -> Floats:
        """Return the life under constant loads.


        Parameters
        ----------
        temperature_c : array_like
            Temperature, in °C.
        field_kv_mm : array_like, optional
            Electric field, in kV/mm.
        stress_mpa : array_like, optional
            Tensile stress, in MPa.

        Returns
        -------
        ndarray
            Life in years; infinite where it overflows.

        Notes
        -----
        `AgeingModel` lists the formulas and their source.

        Examples
        --------
        >>> round(float(PVC_THERMAL.life(65)), 9)
        30.0
        """
        with np.errstate(over="ignore"):
            return floats(np.exp(self.log_life(temperature_c, field_kv_mm, stress_mpa)))

    def calibrated(
        self, years: float = 30.0, temperature_c: float = 65.0, field_kv_mm: float = 0.0, stress_mpa: float = 0.0
    ) -> AgeingModel:
        """Return a copy of the model, scaled to give a known life under known loads.


        Parameters
        ----------
        years : float, optional
            The known life, in years.
        temperature_c : float, optional
            Temperature at which that life holds, in °C.
        field_kv_mm : float, optional
            Electric field at which it holds, in kV/mm.
        stress_mpa : float, optional
            Tensile stress at which it holds, in MPa.

        Returns
        -------
        AgeingModel
            A copy with a new `energy_ev` for the Crine models, or a new `log_scale` for the others.

        Notes
        -----
        The study cited under `AgeingModel` calibrates each model to 30 years at 65 °C, which is the default here.
        """
        log_correction = float(np.log(years) - self.log_life(temperature_c, field_kv_mm, stress_mpa))
        if self.model in CRINE_MODELS:
            return replace(
                self, energy_ev=self.energy_ev + log_correction * BOLTZMANN_EV * (temperature_c + ZERO_CELSIUS)
            )
        return replace(self, log_scale=self.log_scale + log_correction)


def duty_log_life(shares: Floats, log_lives: Floats) -> Floats:
    """Return the logarithm of the life under a duty profile, by linear damage accumulation: 1/life = Σ share/τ.


    Parameters
    ----------
    shares : ndarray
        Fraction of the time spent in each step of the profile. The steps run along the last axis.
    log_lives : ndarray
        ln of the life τ, in years, under the loads of each step.

    Returns
    -------
    ndarray
        ln of the life in years, without the last axis.

    Notes
    -----
    Using this rule for a duty profile is normcheck's own addition to the published method.
    """
    with np.errstate(divide="ignore", invalid="ignore"):
        return floats(-np.logaddexp.reduce(np.log(shares) - log_lives, axis=-1))


# The activation energy is that of plasticiser loss at 80–100 °C, from Ekelund's study of PVC cables.
PVC_THERMAL = AgeingModel("arrhenius", energy_ev=98 * KJ_PER_MOL_IN_EV).calibrated()
