"""Ageing constants from oven tests: ln(hours) is normal about the logarithm of the model's life, with survivors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .ageing import AgeingModel
from .ageing_bound import Batch, groups_of
from .arrays import HOURS_PER_YEAR, Floats, Mask, floats
from .likelihood import MIN_FAILURES, FitError, maximise, student_factor
from .roots import last_true

FITTED_MODELS = ("arrhenius", "kuchinsky", "zhurkov-field")
INDEX_HOURS = 20_000.0


def _design(form: AgeingModel, names: tuple[str, ...], temperature_c: ArrayLike, field_kv_mm: ArrayLike) -> Floats:
    """∂ ln τ/∂ parameter along the last axis. The models are linear, so a unit step gives it exactly."""
    zero = replace(form, **dict.fromkeys(names, 0.0))  # type: ignore[arg-type]
    base = zero.log_life(temperature_c, field_kv_mm)
    units = [replace(zero, **{name: 1.0}) for name in names]  # type: ignore[arg-type]
    return np.stack([unit.log_life(temperature_c, field_kv_mm) - base for unit in units], axis=-1)


@dataclass(frozen=True)
class AgeingFit:
    """The median life. `covariance` is that of the parameters in `names`; the likelihood is of the hours."""

    model: AgeingModel
    names: tuple[str, ...]
    sigma: float
    covariance: Floats
    log_likelihood: float
    failures: float
    unphysical: bool = False
    batches: tuple[Batch, ...] = ()

    @property
    def knows_heat(self) -> bool:
        """Tests at one temperature, with no activation energy given, say nothing of any other."""
        return self.model.energy_ev > 0

    def log_shortfall(self, gamma_percent: Floats) -> Floats:
        """ln of the median over the life that `gamma_percent` of the specimens outlast."""
        return floats(special.ndtri(gamma_percent / 100) * self.sigma)

    def shortfall_margins(self, gamma_percent: Floats) -> tuple[Floats, Floats]:
        """How far the scatter's own 95 % interval could lower, and raise, the logarithm of that life."""
        sigmas = np.sqrt(self.failures / special.chdtri(self.failures - len(self.names), [0.975, 0.025]))
        moves = np.multiply.outer(1 - sigmas, self.log_shortfall(gamma_percent))
        return np.maximum(-moves.min(axis=0), 0), np.maximum(moves.max(axis=0), 0)

    def share_failing(self, log_median: Floats, years: Floats) -> Floats:
        """The share expected to fail within so many years."""
        return floats(special.ndtr((np.log(years) - log_median) / self.sigma))

    def log_margin(self, temperature_c: Floats, field_kv_mm: Floats, damage_shares: Floats) -> Floats:
        """Half the 95 % interval of ln life, for duty lines along the last axis with their shares of the damage."""
        design = _design(self.model, self.names, temperature_c, field_kv_mm)
        gradient = (design * damage_shares[..., None]).sum(axis=-2)
        variance = np.einsum("...i,ij,...j->...", gradient, self.covariance, gradient)
        # Maximum likelihood makes σ too small on few failures.
        unbiased = self.failures / (self.failures - len(self.names))
        return floats(student_factor(self.failures, len(self.names) + 1) * np.sqrt(variance * unbiased))

    def temperature_at(self, hours: float, field_kv_mm: float = 0.0) -> float:
        """The temperature in °C at which the median life is `hours`; NaN outside −200 to 2000 °C."""

        def lasts(temperature_c: Floats) -> Mask:
            return np.asarray(self.model.log_life(temperature_c, field_kv_mm) >= np.log(hours / HOURS_PER_YEAR))

        cold, hot = floats(-200.0), floats(2000.0)
        return float(last_true(lasts, cold, hot)) if lasts(cold) and not lasts(hot) else np.nan

    def endurance(self, field_kv_mm: float = 0.0) -> tuple[float, float]:
        """The temperature index (20,000 h) in °C, and the halving interval there in kelvin."""
        if not self.knows_heat:
            return np.nan, np.nan
        index = self.temperature_at(INDEX_HOURS, field_kv_mm)
        return index, self.temperature_at(INDEX_HOURS / 2, field_kv_mm) - index


def _independent(design: Floats) -> bool:
    return bool(np.linalg.matrix_rank(design / np.abs(design).max(axis=0).clip(1e-300), tol=1e-8) == design.shape[1])


def _free_parameters(form: AgeingModel, heat: Floats, field: Floats, failures: float, synergy: bool) -> tuple[str, ...]:
    """The constants that failures at these loads can settle."""
    names: tuple[str, ...] = ("log_scale", "energy_ev") if np.ptp(heat) else ("log_scale",)
    if not form.uses_field:
        return names
    if not np.ptp(form.effective_field(field)):
        raise FitError("one-field" if np.ptp(heat) else "one-temperature")
    names += ("chi_ev_mm_kv" if form.model == "zhurkov-field" else "exponent",)
    if not _independent(_design(form, names, heat, field)):
        raise FitError("loads-move-together")
    crossed = form.model == "arrhenius" and synergy and np.ptp(heat) and failures > len(names) + 2
    if crossed and _independent(_design(form, (*names, "synergy_k"), heat, field)):
        names += ("synergy_k",)
    return names


def _has_a_wrong_sign(model: AgeingModel, heat: Floats, field: Floats) -> bool:
    """Whether a stronger field lengthens life, or more heat does at any tested load."""
    here = model.log_life(heat, field)
    heat_helps = model.energy_ev > 0 and (model.log_life(heat + 0.01, field) > here).any()
    field_helps = (model.log_life(heat, field * 1.001) > here).any()
    return bool(model.exponent < 0 or model.chi_ev_mm_kv < 0 or heat_helps or field_helps)


def fit_ageing(
    form: AgeingModel,
    temperature_c: ArrayLike,
    hours: ArrayLike,
    failed: ArrayLike,
    field_kv_mm: ArrayLike = 0.0,
    count: ArrayLike = 1.0,
    fit_synergy: bool = True,
) -> AgeingFit:
    """Fit the constants of `form`, which supplies the model, E₀ and T₀. Raises FitError where the tests cannot.

    The synergy b is held at the form's value unless the failures cross temperatures with fields. Tests at one
    temperature fit the field's term alone, and hold the activation energy at the form's value.
    """
    if form.model not in FITTED_MODELS:
        raise ValueError(f"the model is one of {FITTED_MODELS}")
    columns = floats(np.broadcast_arrays(*map(floats, (temperature_c, field_kv_mm, hours, failed, count))))
    heat, field, time, state, weight = columns[:, np.lexsort(columns)]
    dead = state > 0
    failures = float(weight[dead].sum())
    if failures < MIN_FAILURES:
        raise FitError("too-few-failures")
    if not np.ptp(heat[dead]) and (not form.uses_field or (np.ptp(heat) and not form.energy_ev)):
        raise FitError("one-temperature")
    if len(np.unique(time[dead])) < 2:
        raise FitError("one-age")
    names = _free_parameters(form, heat[dead], field[dead], failures, fit_synergy)
    form = replace(form, **dict.fromkeys(names, 0.0))  # type: ignore[arg-type]
    observed = np.log(time / HOURS_PER_YEAR) - form.log_life(heat, field)
    # An orthonormal design keeps the search well scaled.
    basis, triangle = np.linalg.qr(_design(form, names, heat, field))
    basis, triangle = basis * np.sqrt(len(heat)), triangle / np.sqrt(len(heat))

    def log_likelihood(point: Floats) -> float:
        z = (observed - basis @ point[:-1]) / np.exp(point[-1])
        density = -0.5 * z * z - point[-1] - np.log(time * np.sqrt(2 * np.pi))
        return float(weight @ np.where(dead, density, special.log_ndtr(-z)))

    start = np.linalg.lstsq(basis[dead], observed[dead])[0]
    scatter = max(float(np.std(observed - basis @ start)), 1e-3)
    peak = maximise(log_likelihood, np.append(start, np.log(scatter)))
    if peak.point[-1] < np.log(1e-6):
        raise FitError("no-convergence")
    back = np.linalg.inv(triangle)
    model = replace(form, **dict(zip(names, (back @ peak.point[:-1]).tolist(), strict=True)))
    if "energy_ev" in names and model.energy_ev <= 0:
        raise FitError("heat-helps")
    covariance = floats(back @ peak.covariance[:-1, :-1] @ back.T)
    sigma, unphysical = float(np.exp(peak.point[-1])), _has_a_wrong_sign(model, heat, field)
    batches = groups_of(model.log_life(heat, field), np.log(time / HOURS_PER_YEAR), dead, weight)
    return AgeingFit(model, names, sigma, covariance, peak.log_likelihood, failures, unphysical, batches)
