"""One-at-a-time sensitivity analysis: how far each input could move, alone, before a verdict changes.

It runs only when a report asks about a row. Each check has a module here, named after it, whose function
`piece(results, line, row)` returns a `UtilisationModel` for the section `row` of the result `line`. A line's
utilisation is the greatest of its sections', unless the module defines another ufunc as `COMBINE`.
"""

from importlib import import_module
from importlib.util import find_spec

import numpy as np

from .. import module_name
from ..core.results import Results
from .search import Margin, Margins, find_margins

__all__ = ["Margin", "Margins", "margins_of"]

MOST_INPUTS = 8
MOST_SECTIONS = 60


def margins_of(results: Results, check_name: str, row: int, most: int = MOST_INPUTS) -> Margins:
    """Return the margins of the `most` inputs that are nearest to changing a row's verdict.

    The result is empty if the verdict does not follow from the row's value, or if the line has more than
    `MOST_SECTIONS` sections.
    """
    check, path = results[check_name], f"{__name__}.{module_name(check_name)}"
    sections = check.members(row).tolist()
    # A check need not have a module here.
    if not np.isfinite(check.value[row]) or len(sections) > MOST_SECTIONS or not find_spec(path):
        return Margins()
    module = import_module(path)
    with np.errstate(all="ignore"):
        models = [module.piece(results, row, section) for section in sections]
        return find_margins(models, getattr(module, "COMBINE", np.maximum), int(check.grades[row]), most)
