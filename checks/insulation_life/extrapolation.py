"""Measure how far a row's loads are from those at which its material's life is known, by tests or by an anchor."""

from dataclasses import replace

import numpy as np

from ...calc.arrays import Floats, Mask
from ..records.evidence import round_up_to_two_digits
from .loading import Loading

# A load is far from the known ones if it differs by more than this many kelvins or, for a field or a stress, by more
# than this ratio.
FAR_KELVIN, FAR_RATIO = 25.0, 2.0
# A row gets a warning if more than this share of the items is expected to fail before the required life.
MANY_FAILING = 0.1


def beyond_tests(loading: Loading) -> tuple[Floats, Mask]:
    """Return the kelvins below the coolest test with a failure, and whether a peak load is outside the tested range."""
    tests = loading.material.tests
    assert tests is not None
    temperature, field = loading.temperature_c.max(axis=1), loading.field_kv_mm.max(axis=1)
    below = tests.temperature_c[tests.failed].min() - temperature
    beyond = (below > 0) | (temperature > tests.temperature_c.max())
    if loading.material.model.uses_field:
        beyond |= (field > max(tests.lines)) | (field < min(tests.lines))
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

    Far harsher loads always count. Far milder loads count only if the insulation would not last `years` at the mildest
    known ones.
    """
    model, size = loading.material.model, len(years)
    milder, harsher, raised = np.zeros(size, dtype=bool), np.zeros(size, dtype=bool), {}
    for key, (least, most) in _known_loads(loading).items():
        loads = getattr(loading, key)
        peak, raised[key] = loads.max(axis=1), np.maximum(loads, least)
        if key == "temperature_c":
            milder, harsher = milder | (peak < least - FAR_KELVIN), harsher | (peak > most + FAR_KELVIN)
        elif most > 0 and (model.uses_field if key == "field_kv_mm" else model.uses_stress):
            peak = model.effective_field(peak) if key == "field_kv_mm" else peak
            milder, harsher = milder | (peak * FAR_RATIO < least), harsher | (peak > most * FAR_RATIO)
    return np.asarray(harsher | (milder & ~replace(loading, **raised).lasts(years)) if milder.any() else harsher)


def further_specimens_needed(loading: Loading, years: Floats) -> Floats:
    """Estimate how many more specimens, tested as before, would bring the whole interval to one side of `years`."""
    tests = loading.material.tests
    assert tests is not None
    log_life, below, above = loading.log_interval()
    gap = log_life - np.log(years)
    times_as_many = (np.where(gap > 0, below, above) / np.maximum(np.abs(gap), 0.01)) ** 2
    return np.ceil(round_up_to_two_digits(np.maximum(tests.specimens * (times_as_many - 1), 1)))
