"""Derive the temperature and the electric field in a cable's insulation from its current, voltage and dimensions."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, floats


def conductor_temperature(
    load_a: ArrayLike, rated_a: ArrayLike, rated_c: ArrayLike, ambient_c: ArrayLike, rated_ambient_c: ArrayLike = np.nan
) -> Floats:
    """Return the conductor temperature θ = θ_ambient + (θ_rated − θ_rated ambient)·(I/I_rated)², in °C.

    `rated_ambient_c` is the ambient temperature that the rated current assumes; where it is NaN, it is `ambient_c`.
    The formula is from circular Ц-02-98(Э), read second-hand. It ignores the rise of resistance with temperature, and
    so underestimates the temperature in an overload.

    >>> float(conductor_temperature(120, 240, 65, 25))
    35.0
    >>> float(conductor_temperature(120, 240, 65, 35, 25))
    45.0
    """
    rated_rise = floats(rated_c) - np.where(np.isnan(floats(rated_ambient_c)), ambient_c, rated_ambient_c)
    return floats(floats(ambient_c) + rated_rise * (floats(load_a) / floats(rated_a)) ** 2)


def conductor_field(voltage_kv: ArrayLike, section_mm2: ArrayLike, insulation_mm: ArrayLike) -> Floats:
    """Return the electric field at the surface of a round core, in kV/mm.

    E = (U/√3)/(r·ln(1 + t/r)), for the voltage U between phases, the insulation's thickness t and the radius
    r = √(S/π) of a core with cross-section S.
    """
    radius = np.sqrt(floats(section_mm2) / np.pi)
    return floats(floats(voltage_kv) / np.sqrt(3) / (radius * np.log1p(floats(insulation_mm) / radius)))
