"""The temperature and the field in a cable's insulation, from how it is run."""

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, floats


def conductor_temperature(load_a: ArrayLike, rated_a: ArrayLike, rated_c: ArrayLike, ambient_c: ArrayLike) -> Floats:
    """θ = θ_ambient + (θ_rated − θ_ambient)·(I/I_rated)², in °C (circular Ц-02-98(Э), read second-hand).

    It leaves out the rise of resistance with heat, and so understates an overload.

    >>> float(conductor_temperature(120, 240, 65, 25))
    35.0
    """
    return floats(floats(ambient_c) + (floats(rated_c) - floats(ambient_c)) * (floats(load_a) / floats(rated_a)) ** 2)


def conductor_field(voltage_kv: ArrayLike, section_mm2: ArrayLike, insulation_mm: ArrayLike) -> Floats:
    """E = (U/√3)/(r·ln(1 + t/r)) with r = √(S/π), in kV/mm: at a round core's surface. U is between phases."""
    radius = np.sqrt(floats(section_mm2) / np.pi)
    return floats(floats(voltage_kv) / np.sqrt(3) / (radius * np.log1p(floats(insulation_mm) / radius)))
