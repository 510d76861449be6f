"""Measure how far a row's loads are from those at which its material's life is known, by tests or by an anchor."""

from dataclasses import replace

import numpy as np

from ...calc.ageing import duty_log_life
from ...calc.arrays import Floats, Mask
from ..records.evidence import round_up_to_two_digits
from .loading import Loading

# A load is far from the known ones if it differs by more than this many kelvins or, for a field or a stress, by more
# than this ratio.
FAR_KELVIN, FAR_RATIO = 25.0, 2.0
# A row gets a warning if more than this share of the items is expected to fail before the required life.
MANY_FAILING = 0.1
# A pass gets a warning if it is lost when only this share of the gain in ln life beyond the mildest test is trusted.
TRUSTED_GAIN = 0.5


def _damaging_load(loading: Loading, loads: Floats) -> Floats:
    """Return the load at which the damage is done: the mean of the duty steps' `loads`, weighted by their damage."""
    # Measuring from the peak keeps a steady load exact.
    peak = loads.max(axis=1)
    return np.asarray(peak - np.nansum(loading.damage_shares() * (peak[:, None] - loads), axis=1))


def beyond_tests(loading: Loading) -> tuple[Floats, Mask]:
    """Return the kelvins below the coolest test with a failure, and whether a load is outside the tested range."""
    tests = loading.material.tests
    assert tests is not None
    temperature, field = loading.temperature_c.max(axis=1), loading.field_kv_mm.max(axis=1)
    below = tests.temperature_c[tests.failed].min() - _damaging_load(loading, loading.temperature_c)
    beyond = (below > 0) | (temperature > tests.temperature_c.max())
    if loading.material.model.uses_field:
        beyond |= (field > max(tests.lines)) | (_damaging_load(loading, loading.field_kv_mm) < min(tests.lines))
    return np.maximum(below, 0), beyond


def _known_loads(loading: Loading) -> dict[str, tuple[float, float]]:
    """Return the least and the greatest value of each load at which the life is known."""
    tests, anchor = loading.material.tests, loading.material.anchor
    if tests:
        loads = {"temperature_c": tests.temperature_c[tests.failed], "field_kv_mm": tests.field_kv_mm[tests.failed]}
        return {key: (float(values.min()), float(values.max())) for key, values in loads.items()}
    keys = ("temperature_c", "field_kv_mm", "stress_mpa")
    return {key: (value, value) for key, value in zip(keys, anchor[1:], strict=True)} if anchor else {}


def rests_on_far_extrapolation(loading: Loading, years: Floats) -> Mask:
    """Return a mask of the rows whose loads are far from those at which the life is known.

    Far harsher loads always count. Far milder loads count only if the damage is done under them, and the insulation
    would not last `years` at the mildest known ones.
    """
    model, size = loading.material.model, len(years)
    milder, harsher, raised = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), {}
    for key, (least, most) in _known_loads(loading).items():
        loads = getattr(loading, key)
        peak, raised[key] = loads.max(axis=1), np.maximum(loads, least)
        damaging = _damaging_load(loading, loads)
        if key == "temperature_c":
            milder, harsher = milder | (damaging < least - FAR_KELVIN), harsher | (peak > most + FAR_KELVIN)
        elif most > 0 and (model.uses_field if key == "field_kv_mm" else model.uses_stress):
            if key == "field_kv_mm":
                peak, damaging = model.effective_field(peak), model.effective_field(damaging)
            milder, harsher = milder | (damaging * FAR_RATIO < least), harsher | (peak > most * FAR_RATIO)
    return np.asarray(harsher | (milder & ~replace(loading, **raised).lasts(years)) if milder.any() else harsher)


def rests_on_gain_in_life(loading: Loading, years: Floats) -> Mask:
    """Return a mask of the rows that pass only if life keeps growing beyond the tests as the model says."""
    tests, model = loading.material.tests, loading.material.model
    assert tests is not None
    # The gain is measured at the row's own other load too, or a strong field would hide a far cooler temperature.
    raised = {key: np.maximum(getattr(loading, key), least) for key, (least, _) in _known_loads(loading).items()}
    mildest = model.log_life(tests.temperature_c, tests.field_kv_mm)[tests.failed].max()
    log_lives, known = loading.step_log_lives(), np.minimum(replace(loading, **raised).step_log_lives(), mildest)
    trusted = np.minimum(log_lives, known + TRUSTED_GAIN * (log_lives - known))
    loss = np.exp(loading.log_median() - duty_log_life(loading.shares, trusted))
    return loading.lasts(years) & ~loading.lasts(years * loss)


def fails_by_a_rival(loading: Loading, years: Floats) -> Mask:
    """Return a mask of the rows whose life is under `years` by a fit that suits the tests about as well."""
    return np.asarray(np.any([life < np.log(years) for life, _ in loading.rival_log_lives()], axis=0))


def further_specimens_needed(loading: Loading, years: Floats) -> Floats:
    """Estimate how many more specimens, tested as before, would bring the whole interval to one side of `years`."""
    tests = loading.material.tests
    assert tests is not None
    log_life, below, above = loading.log_interval()
    gap = log_life - np.log(years)
    times_as_many = (np.where(gap > 0, below, above) / np.maximum(np.abs(gap), 0.01)) ** 2
    for life, margin in loading.rival_log_lives():
        times_as_many = np.maximum(times_as_many, (gap > 0) * (margin / np.maximum(life - np.log(years), 0.01)) ** 2)
    return np.ceil(round_up_to_two_digits(np.maximum(tests.specimens * (times_as_many - 1), 1)))
