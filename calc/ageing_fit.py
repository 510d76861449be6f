"""Fit the constants of an ageing model to oven or voltage tests, by maximum likelihood.

The time to failure is lognormal, with the model's life as its median. Specimens that survived are right-censored.
The fit is normcheck's own addition to the published method; see docs/methods/own-records.md.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .ageing import AgeingModel
from .ageing_bound import SpecimenBatch, batch_specimens
from .ageing_regression import AgeingRegression, Specimens, design_matrix, fit_rivals, half_width, regress
from .arrays import HOURS_PER_YEAR, Floats, Mask, floats
from .likelihood import MIN_FAILURES, FitError
from .roots import bisect_last_true

FITTED_MODELS = ("arrhenius", "kuchinsky", "zhurkov-field")
INDEX_HOURS = 20_000.0


@dataclass(frozen=True)
class AgeingFit:
    """An ageing model fitted to tests, with its uncertainty. `fit_ageing` returns it.


    Parameters
    ----------
    model : AgeingModel
        The fitted model, which gives the median life.
    names : tuple of str
        The fields of `model` that were fitted.
    sigma : float
        Standard deviation of ln life about the model.
    covariance : ndarray
        Covariance of the parameters in `names`, in that order and in their own units.
    log_likelihood : float
        The maximised log-likelihood, for times in hours.
    failures : float
        Number of specimens that failed.
    unphysical : bool
        Whether a stronger field or more heat lengthens the fitted life.
    batches : tuple
        Kaplan–Meier estimates for batches of specimens with similar fitted lives; see `ageing_bound`.
    rivals : tuple
        The fits with another scatter or law of the field that suit the tests about as well; see `ageing_regression`.

    Notes
    -----
    The fit and its intervals are normcheck's own; see docs/methods/own-records.md.
    """

    model: AgeingModel
    names: tuple[str, ...]
    sigma: float
    covariance: Floats
    log_likelihood: float
    failures: float
    unphysical: bool = False
    batches: tuple[SpecimenBatch, ...] = ()
    rivals: tuple[AgeingRegression, ...] = ()

    @property
    def knows_heat(self) -> bool:
        """Whether the model has an activation energy, and so applies at temperatures other than those tested.

        Tests at a single temperature do not determine one, so it must then have been given.
        """
        return self.model.energy_ev > 0

    def log_shortfall(self, gamma_percent: Floats) -> Floats:
        """Return how far the gamma-percent life lies below the median life, in logarithms.


        Parameters
        ----------
        gamma_percent : ndarray
            Percentage of specimens that must outlast the life.

        Returns
        -------
        ndarray
            ln(median life / gamma-percent life).

        Notes
        -----
        This is σ·Φ⁻¹(γ/100), from the lognormal scatter that normcheck assumes.
        """
        return floats(special.ndtri(gamma_percent / 100) * self.sigma)

    def shortfall_margins(self, gamma_percent: Floats) -> tuple[Floats, Floats]:
        """Return how far the uncertainty of `sigma` could move the logarithm of the gamma-percent life.


        Parameters
        ----------
        gamma_percent : ndarray
            Percentage of specimens that must outlast the life.

        Returns
        -------
        below, above : ndarray
            The greatest fall and the greatest rise in ln life. Neither is negative.

        Notes
        -----
        normcheck uses the 95 % chi-square interval of σ, on (failures − parameters) degrees of freedom.
        """
        sigma_ratios = np.sqrt(self.failures / special.chdtri(self.failures - len(self.names), [0.975, 0.025]))
        shifts = np.multiply.outer(1 - sigma_ratios, self.log_shortfall(gamma_percent))
        return np.maximum(-shifts.min(axis=0), 0), np.maximum(shifts.max(axis=0), 0)

    def share_failing(self, log_median: Floats, years: Floats) -> Floats:
        """Return the fraction of items expected to fail within a time.


        Parameters
        ----------
        log_median : ndarray
            ln of the median life in years.
        years : ndarray
            The time, in years.

        Returns
        -------
        ndarray
            A fraction from 0 to 1.

        Notes
        -----
        This is the distribution function of the lognormal scatter that normcheck assumes.
        """
        return floats(special.ndtr((np.log(years) - log_median) / self.sigma))

    def log_margin(self, temperature_c: Floats, field_kv_mm: Floats, damage_shares: Floats) -> Floats:
        """Return the half-width of the 95 % confidence interval of ln median life under a duty profile.


        Parameters
        ----------
        temperature_c : ndarray
            Temperature in each step of the profile, in °C. The steps run along the last axis.
        field_kv_mm : ndarray
            Electric field in each step, in kV/mm.
        damage_shares : ndarray
            Fraction of the damage done in each step. A constant load is one step with a share of 1.

        Returns
        -------
        ndarray
            The half-width in ln life, without the last axis.

        Notes
        -----
        This is the delta method with Student's t. Widening it by 5 % is normcheck's own rule.
        """
        design = design_matrix(self.model, self.names, temperature_c, field_kv_mm)
        gradient = (design * damage_shares[..., None]).sum(axis=-2)
        variance = np.einsum("...i,ij,...j->...", gradient, self.covariance, gradient)
        return half_width(variance, self.failures, len(self.names))

    def temperature_at(self, hours: float, field_kv_mm: float = 0.0) -> float:
        """Return the temperature at which the median life has a given length.


        Parameters
        ----------
        hours : float
            Median life, in hours.
        field_kv_mm : float, optional
            Electric field, in kV/mm.

        Returns
        -------
        float
            Temperature in °C, or NaN if it lies outside −200 to 2000 °C.

        Notes
        -----
        The fitted model is inverted by bisection, over a range that is normcheck's own choice.
        """

        def lasts(temperature_c: Floats) -> Mask:
            return np.asarray(self.model.log_life(temperature_c, field_kv_mm) >= np.log(hours / HOURS_PER_YEAR))

        cold, hot = floats(-200.0), floats(2000.0)
        return float(bisect_last_true(lasts, cold, hot)) if lasts(cold) and not lasts(hot) else np.nan

    def endurance(self, field_kv_mm: float = 0.0) -> tuple[float, float]:
        """Return the temperature index and the halving interval.


        Parameters
        ----------
        field_kv_mm : float, optional
            Electric field, in kV/mm.

        Returns
        -------
        index : float
            Temperature at which the median life is 20,000 h, in °C.
        halving_interval : float
            Rise from that temperature that halves the life, in K. Both are NaN unless `knows_heat` is true.

        Notes
        -----
        Both are taken at 20,000 h, as in IEC 60216.
        """
        if not self.knows_heat:
            return np.nan, np.nan
        index = self.temperature_at(INDEX_HOURS, field_kv_mm)
        return index, self.temperature_at(INDEX_HOURS / 2, field_kv_mm) - index


def _has_full_rank(design: Floats) -> bool:
    """Return whether the columns of the design matrix are linearly independent, whatever their scales."""
    return bool(np.linalg.matrix_rank(design / np.abs(design).max(axis=0).clip(1e-300), tol=1e-8) == design.shape[1])


def _free_parameters(form: AgeingModel, heat: Floats, field: Floats, failures: float, synergy: bool) -> tuple[str, ...]:
    """Return the names of the constants that failures at these loads can determine, or raise FitError."""
    names: tuple[str, ...] = ("log_scale", "energy_ev") if np.ptp(heat) else ("log_scale",)
    if not form.uses_field:
        return names
    if not np.ptp(form.effective_field(field)):
        raise FitError("one-field" if np.ptp(heat) else "one-temperature")
    names += ("chi_ev_mm_kv" if form.model == "zhurkov-field" else "exponent",)
    if not _has_full_rank(design_matrix(form, names, heat, field)):
        raise FitError("loads-move-together")
    crossed = form.model == "arrhenius" and synergy and np.ptp(heat) and failures > len(names) + 2
    if crossed and _has_full_rank(design_matrix(form, (*names, "synergy_k"), heat, field)):
        names += ("synergy_k",)
    return names


def _has_a_wrong_sign(model: AgeingModel, heat: Floats, field: Floats) -> bool:
    """Return whether a stronger field lengthens life, or more heat does so at any tested load."""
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
    """Fit the constants of an ageing model to the results of tests.


    Parameters
    ----------
    form : AgeingModel
        Supplies the kind of model, E₀, T₀ and the value of any constant that is not fitted.
    temperature_c : array_like
        Temperature of each test, in °C.
    hours : array_like
        Time to failure, or to the end of the test for a survivor, in hours.
    failed : array_like of bool
        Whether the specimen failed.
    field_kv_mm : array_like, optional
        Electric field of each test, in kV/mm.
    count : array_like, optional
        Number of specimens that each entry stands for.
    fit_synergy : bool, optional
        Whether to fit the synergy b of `arrhenius`. Even so, b keeps its value in `form` unless there are enough
        failures at crossed temperatures and fields.

    Returns
    -------
    AgeingFit
        If all the failures are at one temperature, only the scale and the field's term are fitted, and the activation
        energy keeps its value in `form`.

    Raises
    ------
    ValueError
        If the model is not one of `FITTED_MODELS`.
    FitError
        If the tests do not determine the constants. Its `reason` is "too-few-failures" (under five), "one-temperature",
        "one-field", "one-age", "loads-move-together", "heat-helps" (no positive activation energy) or "no-convergence".

    Notes
    -----
    This is lognormal regression with right censoring, by maximum likelihood. It is normcheck's own addition to the
    published method; see docs/methods/own-records.md.
    """
    if form.model not in FITTED_MODELS:
        raise ValueError(f"the model is one of {FITTED_MODELS}")
    columns = floats(np.broadcast_arrays(*map(floats, (temperature_c, field_kv_mm, hours, failed, count))))
    heat, field, time, state, weight = columns[:, np.lexsort(columns)]
    has_failed = state > 0
    failures = float(weight[has_failed].sum())
    if failures < MIN_FAILURES:
        raise FitError("too-few-failures")
    if not np.ptp(heat[has_failed]) and (not form.uses_field or (np.ptp(heat) and not form.energy_ev)):
        raise FitError("one-temperature")
    if len(np.unique(time[has_failed])) < 2:
        raise FitError("one-age")
    names = _free_parameters(form, heat[has_failed], field[has_failed], failures, fit_synergy)
    tests = Specimens(heat, field, time, has_failed, weight)
    fit = regress(form, names, tests)
    if "energy_ev" in names and fit.model.energy_ev <= 0:
        raise FitError("heat-helps")
    return AgeingFit(
        fit.model,
        names,
        fit.scale,
        fit.covariance[:-1, :-1],
        fit.log_likelihood,
        failures,
        _has_a_wrong_sign(fit.model, heat, field),
        batch_specimens(fit.model.log_life(heat, field), np.log(time / HOURS_PER_YEAR), has_failed, weight),
        fit_rivals(fit, tests),
    )
