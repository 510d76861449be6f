"""How far a material's tests, or its anchor, lie from the loads that it is judged under."""

from dataclasses import replace

import numpy as np

from ...calc.arrays import Floats, Mask
from ..records.evidence import round_up
from .loading import Loading

# Loads are far from what is known at so many kelvins, or at so many times the field or stress.
FAR_KELVIN, FAR_RATIO = 25.0, 2.0
# A life that more than this share of the items will not reach is worth a warning.
MANY_FAILING = 0.1


def beyond_tests(loading: Loading) -> tuple[Floats, Mask]:
    """Kelvins below the coolest test that had a failure, and whether any load is outside the tested range."""
    tests = loading.material.tests
    assert tests is not None
    heat, field = loading.temperature_c.max(axis=1), loading.field_kv_mm.max(axis=1)
    below = tests.temperature_c[tests.failed].min() - heat
    beyond = (below > 0) | (heat > tests.temperature_c.max())
    if loading.material.model.uses_field:
        beyond |= (field > max(tests.lines)) | (field < min(tests.lines))
    return np.maximum(below, 0), beyond


def _known_loads(loading: Loading) -> dict[str, tuple[float, float]]:
    """The least and the greatest of each load under which the life is known."""
    tests, anchor = loading.material.tests, loading.material.anchor
    if tests:
        loads = {"temperature_c": tests.temperature_c[tests.failed], "field_kv_mm": tests.field_kv_mm[tests.failed]}
        return {key: (float(values.min()), float(values.max())) for key, values in loads.items()}
    keys = ("temperature_c", "field_kv_mm", "stress_mpa")
    return {key: (value, value) for key, value in zip(keys, anchor[1:], strict=True)} if anchor else {}


def rests_on_far_extrapolation(loading: Loading, years: Floats) -> Mask:
    """Far harsher loads than are known; or far milder, where the mildest known would not last so many years."""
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


def specimens_wanted(loading: Loading, years: Floats) -> Floats:
    """About how many more, tested as before, would bring the whole interval to one side of so many years."""
    tests = loading.material.tests
    assert tests is not None
    log_life, below, above = loading.log_interval()
    gap = log_life - np.log(years)
    times_as_many = (np.where(gap > 0, below, above) / np.maximum(np.abs(gap), 0.01)) ** 2
    return np.ceil(round_up(np.maximum(tests.specimens * (times_as_many - 1), 1)))
