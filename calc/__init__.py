"""Pure numerics on floats and arrays: no files, no words, no verdicts.

Modules load on first use, so that a run pays only for the methods it needs.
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
