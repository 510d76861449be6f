"""What a verdict rests on: how far each input could move, alone, before the verdict changes.

Nothing here runs until a report asks about a row. Each check has a module that turns a row into a `Piece`.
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
    """The `most` nearest; none for a row whose verdict does not follow from its figure, or for a very long line."""
    check, path = results[check_name], f"{__name__}.{module_name(check_name)}"
    sections = check.members(row).tolist()
    # A check need not have a module here.
    if not np.isfinite(check.value[row]) or len(sections) > MOST_SECTIONS or not find_spec(path):
        return Margins()
    module = import_module(path)
    with np.errstate(all="ignore"):
        pieces = [module.piece(results, row, section) for section in sections]
        return find_margins(pieces, getattr(module, "COMBINE", np.maximum), int(check.grades[row]), most)
