"""Ageing constants from oven tests: ln(hours) is normal about the logarithm of the model's life, with survivors."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .ageing import AgeingModel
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
        index = self.temperature_at(INDEX_HOURS, field_kv_mm)
        return index, self.temperature_at(INDEX_HOURS / 2, field_kv_mm) - index


def _independent(design: Floats) -> bool:
    return bool(np.linalg.matrix_rank(design / np.abs(design).max(axis=0).clip(1e-300), tol=1e-8) == design.shape[1])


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

    The synergy b is held at the form's value unless the failures cross temperatures with fields.
    """
    if form.model not in FITTED_MODELS:
        raise ValueError(f"the model is one of {FITTED_MODELS}")
    columns = floats(np.broadcast_arrays(*map(floats, (temperature_c, field_kv_mm, hours, failed, count))))
    heat, field, time, state, weight = columns[:, np.lexsort(columns)]
    dead = state > 0
    failures = float(weight[dead].sum())
    if failures < MIN_FAILURES:
        raise FitError("too-few-failures")
    if len(np.unique(heat[dead])) < 2:
        raise FitError("one-temperature")
    if len(np.unique(time[dead])) < 2:
        raise FitError("one-age")
    names: tuple[str, ...] = ("log_scale", "energy_ev")
    if form.uses_field:
        if len(np.unique(form.effective_field(field[dead]))) < 2:
            raise FitError("one-field")
        names += ("chi_ev_mm_kv" if form.model == "zhurkov-field" else "exponent",)
        if not _independent(_design(form, names, heat[dead], field[dead])):
            raise FitError("loads-move-together")
        crossed = form.model == "arrhenius" and fit_synergy and failures > len(names) + 2
        if crossed and _independent(_design(form, (*names, "synergy_k"), heat[dead], field[dead])):
            names += ("synergy_k",)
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
    if model.energy_ev <= 0:
        raise FitError("heat-helps")
    covariance = floats(back @ peak.covariance[:-1, :-1] @ back.T)
    return AgeingFit(model, names, float(np.exp(peak.point[-1])), covariance, peak.log_likelihood, failures)
