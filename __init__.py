"""Compliance checks for cables, protective equipment and pressure tunnels.

    import normcheck

    results = normcheck.check("site.xlsx", as_of="2026-12-21")
    print(results.verdict, results["cable-fire"].frame)
    normcheck.save(results, pdf="site.pdf")

The calculations in `normcheck.calc` work on their own.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from . import compatibility as _compatibility
from .version import VERSION as __version__

if TYPE_CHECKING:
    from . import calc
    from .api import check, compare, keygen, save, save_comparison, sign, starter_settings, template, verify
    from .checks.comparison.changes import Change, Comparison
    from .checks.core.results import CheckResults, Fit, Question, Result, Results
    from .checks.core.verdicts import Verdict
    from .checks.register.exclusions import LeftOut
    from .inputs.assumptions import Assumption
    from .inputs.problems import Caution, InputError, Problem

__all__ = [
    "Assumption",
    "Caution",
    "Change",
    "CheckResults",
    "Comparison",
    "Fit",
    "InputError",
    "LeftOut",
    "Problem",
    "Question",
    "Result",
    "Results",
    "Verdict",
    "__version__",
    "calc",
    "check",
    "compare",
    "keygen",
    "save",
    "save_comparison",
    "sign",
    "starter_settings",
    "template",
    "verify",
]

_HOMES = (
    "inputs.problems",
    "checks.core.verdicts",
    "checks.core.results",
    "checks.comparison.changes",
    "inputs.assumptions",
    "checks.register.exclusions",
    "api",
)

_compatibility.install()


def __getattr__(name: str) -> Any:
    """Names load on first use, so that `normcheck --help` does not wait for numpy."""
    if name == "calc":
        return import_module(f"{__name__}.calc")
    if name in __all__:
        return next(vars(home)[name] for path in _HOMES if name in vars(home := import_module(f"{__name__}.{path}")))
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
