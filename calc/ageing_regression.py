"""Censored regression of ln life on the loads of ageing tests, for the chosen model and for its rivals.

Tests seldom show whether life falls as a power of the field or exponentially, or whether it scatters by the lognormal
or the Weibull law. The choice hardly matters within the tests, but it does beyond them. Using the rivals is normcheck's
own rule; see docs/methods/own-records.md.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .ageing import AgeingModel, duty_log_life
from .arrays import HOURS_PER_YEAR, Floats, Mask, floats
from .likelihood import FitError, maximise, student_factor

# A rival fits about as well if its ln L is lower by no more than this. Simulated tests chose the figure.
_CLOSE_LOG_LIKELIHOOD = 3.0
# The median of the standard smallest extreme value law, which ln life follows under a Weibull scatter.
_EXTREME_VALUE_MEDIAN = float(np.log(np.log(2)))
_LARGEST_EXPONENT = 600.0


class Specimens(NamedTuple):
    """The results of ageing tests. Each entry stands for `counts` specimens."""

    temperature_c: Floats
    field_kv_mm: Floats
    hours: Floats
    failed: Mask
    counts: Floats


def design_matrix(
    form: AgeingModel, names: tuple[str, ...], temperature_c: ArrayLike, field_kv_mm: ArrayLike
) -> Floats:
    """Return ∂ ln τ/∂ parameter for each of `names`, along the last axis.

    ln τ is linear in these parameters, so a unit step gives each derivative exactly.
    """
    zero = replace(form, **dict.fromkeys(names, 0.0))  # type: ignore[arg-type]
    base = zero.log_life(temperature_c, field_kv_mm)
    units = [replace(zero, **{name: 1.0}) for name in names]  # type: ignore[arg-type]
    return np.stack([unit.log_life(temperature_c, field_kv_mm) - base for unit in units], axis=-1)


def _model_field(model: AgeingModel, field_kv_mm: Floats, tangent_kv_mm: float) -> Floats:
    """Return the field to give the model so that it follows the other law of the field, power or exponential.

    The two laws touch at `tangent_kv_mm`. If that is 0, the field is returned unchanged.
    """
    if not tangent_kv_mm:
        return field_kv_mm
    ratio = model.effective_field(field_kv_mm) / tangent_kv_mm
    if model.model == "zhurkov-field":
        # A power law gives an endless life at no field, so it is followed only from the tangent upwards.
        return floats(tangent_kv_mm * (np.minimum(ratio, 1) + np.log(np.maximum(ratio, 1))))
    return floats(tangent_kv_mm * np.exp(np.minimum(ratio - 1, _LARGEST_EXPONENT)))


@dataclass(frozen=True)
class AgeingRegression:
    """A fit of ln life = ln median + `scale` · noise, where the noise is normal or, if `weibull`, extreme value.

    `model` gives the median. If `tangent_kv_mm` is above 0, it follows the other law of the field. `covariance` is
    that of the parameters in `names`, followed by ln `scale`. The intervals are narrowed by the factor `width`.
    """

    model: AgeingModel
    names: tuple[str, ...]
    scale: float
    covariance: Floats
    log_likelihood: float
    failures: float
    weibull: bool
    tangent_kv_mm: float
    width: float = 1.0

    def log_life(
        self, shares: Floats, temperature_c: Floats, field_kv_mm: Floats, gamma_percent: ArrayLike
    ) -> tuple[Floats, Floats]:
        """Return ln of the years that `gamma_percent` of the items outlast, and the half-width of its 95 % interval.

        The steps of the duty profile, which take `shares` of the time, run along the last axis of the loads.
        """
        field = _model_field(self.model, field_kv_mm, self.tangent_kv_mm)
        log_lives = self.model.log_life(temperature_c, field)
        median = duty_log_life(shares, log_lives)
        damage = shares * np.exp(median[..., None] - log_lives)
        surviving = floats(gamma_percent) / 100
        noise = np.log(-np.log(surviving)) - _EXTREME_VALUE_MEDIAN if self.weibull else -special.ndtri(surviving)
        shift = np.broadcast_to(self.scale * noise, median.shape)
        gradient = (design_matrix(self.model, self.names, temperature_c, field) * damage[..., None]).sum(axis=-2)
        gradient = np.concatenate([gradient, shift[..., None]], axis=-1)
        variance = np.einsum("...i,ij,...j->...", gradient, self.covariance, gradient)
        return floats(median + shift), self.width * half_width(variance, self.failures, len(self.names))


def half_width(variance: Floats, failures: float, parameters: int) -> Floats:
    """Return the half-width of a 95 % interval, in a regression that fits `parameters` constants and a scatter."""
    # Maximum likelihood underestimates the scatter when there are few failures.
    bias_correction = failures / (failures - parameters)
    return floats(student_factor(failures, parameters + 1) * np.sqrt(variance * bias_correction))


def regress(
    form: AgeingModel, names: tuple[str, ...], tests: Specimens, weibull: bool = False, tangent_kv_mm: float = 0.0
) -> AgeingRegression:
    """Fit the constants `names` of `form` by maximum likelihood, or raise FitError."""
    heat, field, hours, failed, count = tests
    form = replace(form, **dict.fromkeys(names, 0.0))  # type: ignore[arg-type]
    field = _model_field(form, field, tangent_kv_mm)
    observed = np.log(hours / HOURS_PER_YEAR) - form.log_life(heat, field)
    # An orthonormal design keeps the search well scaled.
    basis, triangle = np.linalg.qr(design_matrix(form, names, heat, field))
    basis, triangle = basis * np.sqrt(len(heat)), triangle / np.sqrt(len(heat))

    def log_likelihood(point: Floats) -> float:
        z = (observed - basis @ point[:-1]) / np.exp(point[-1])
        if weibull:
            log_survival = -np.exp(z + _EXTREME_VALUE_MEDIAN)
            log_density = z + _EXTREME_VALUE_MEDIAN + log_survival
        else:
            log_survival, log_density = special.log_ndtr(-z), -0.5 * (z * z + np.log(2 * np.pi))
        return float(count @ np.where(failed, log_density - point[-1] - np.log(hours), log_survival))

    start = np.linalg.lstsq(basis[failed], observed[failed])[0]
    scatter = max(float(np.std(observed - basis @ start)), 1e-3)
    peak = maximise(log_likelihood, np.append(start, np.log(scatter)))
    if peak.point[-1] < np.log(1e-6):
        raise FitError("no-convergence")
    to_parameters = np.eye(len(names) + 1)
    to_parameters[:-1, :-1] = np.linalg.inv(triangle)
    *constants, log_scale = (to_parameters @ peak.point).tolist()
    return AgeingRegression(
        replace(form, **dict(zip(names, constants, strict=True))),
        names,
        float(np.exp(log_scale)),
        floats(to_parameters @ peak.covariance @ to_parameters.T),
        peak.log_likelihood,
        float(count[failed].sum()),
        weibull,
        tangent_kv_mm,
    )


def fit_rivals(chosen: AgeingRegression, tests: Specimens) -> tuple[AgeingRegression, ...]:
    """Return the fits with a Weibull scatter, the other law of the field, or both, that fit about as well."""
    variants = [(True, 0.0)]
    if chosen.model.uses_field:
        fields = chosen.model.effective_field(tests.field_kv_mm[tests.failed])
        tangent = float(fields[fields > 0].min() if chosen.model.model == "zhurkov-field" else fields.mean())
        variants += [(False, tangent), (True, tangent)]
    rivals = []
    for weibull, tangent_kv_mm in variants:
        with suppress(FitError):
            rivals.append(regress(chosen.model, chosen.names, tests, weibull, tangent_kv_mm))
    # As in a profile likelihood, a rival that starts lower has less far to fall, and so has a narrower interval.
    left = [1 - max(chosen.log_likelihood - each.log_likelihood, 0) / _CLOSE_LOG_LIKELIHOOD for each in rivals]
    return tuple(replace(each, width=share**0.5) for each, share in zip(rivals, left, strict=True) if share >= 0)
