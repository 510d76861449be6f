"""Numerical methods on floats and arrays. Nothing here reads files, produces text or decides verdicts.

The modules in `__all__` are public. Each is imported on first use, so that a run loads only the methods it needs.
"""

from importlib import import_module
from types import ModuleType

__all__ = [
    "ageing",
    "ageing_fit",
    "cable_fire",
    "fault_fit",
    "laws",
    "life_fit",
    "network",
    "residual_life",
    "tunnel",
    "tunnel_precise",
]


def __getattr__(name: str) -> ModuleType:
    if name in __all__:
        return import_module(f"{__name__}.{name}")
    raise AttributeError(name)
