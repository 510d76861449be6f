"""Find what would make a device pass: more copies of its parts, or a shorter mission."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...calc import network as calc
from ...calc.arrays import Floats, Ints, floats
from ...calc.roots import bisect_last_true
from ..core.verdicts import TOLERANCE
from .parts import Parts

MAX_ADDED_COPIES = 4
# The range of the search for the longest mission, as ln(hours).
_LOG_MISSIONS = (np.log(1e-9), np.log(1e15))

# A result's details by name, and whether each note applies.
DetailsAndNotes = tuple[dict[str, Any], dict[str, bool]]


@dataclass(frozen=True)
class DeviceModel:
    """A device with its mission time in `hours`, and the highest probability of failure that is `allowed`.

    It is judged on its exact reliability if `on_exact` is true, and otherwise on the lower bound.
    """

    structure: calc.Structure
    parts: Parts
    hours: float
    allowed: float
    on_exact: bool

    @property
    def judged_unreliability(self) -> Callable[[Floats], Floats]:
        """The function that gives, from the parts' probabilities of failure, the unreliability that is judged."""
        return self.structure.unreliability if self.on_exact else self.structure.cut_bound

    def passes(self, q: Floats) -> bool:
        """Return whether the device passes when its parts fail with the probabilities `q`."""
        return bool(self.judged_unreliability(q) <= self.allowed * (1 + TOLERANCE))


def _parts_to_duplicate(model: DeviceModel, added: int) -> list[int] | None:
    """Return the fewest parts that need one more copy after every part has had `added`, or None if no choice does."""
    structure, parts = model.structure, model.parts
    return calc.fewest_duplicates(
        model.judged_unreliability,
        structure.birnbaum if model.on_exact else structure.cut_sensitivity,
        parts.failures(model.hours, added),
        structure.useful,
        model.allowed * (1 + TOLERANCE),
        parts.failures(model.hours, added + 1),
    )


def _copies_to_add(model: DeviceModel) -> Ints | None:
    """Return how many copies to add to each part, with none to spare, or None if MAX_ADDED_COPIES each is too few."""
    q_by_added = np.array([model.parts.failures(model.hours, added) for added in range(MAX_ADDED_COPIES + 1)])
    level = next((level for level in range(1, MAX_ADDED_COPIES) if model.passes(q_by_added[level + 1])), None)
    if level is None:
        return None
    added, all_parts = np.zeros(model.structure.size, dtype=np.intp), np.arange(model.structure.size)
    added[list(model.structure.useful)] = level
    added[_parts_to_duplicate(model, level) or []] += 1
    for part in np.flatnonzero(added).tolist():
        while added[part] and model.passes(q_by_added[added - (all_parts == part), all_parts]):
            added[part] -= 1
    return added


def find_copies_to_pass(model: DeviceModel, names: list[str]) -> DetailsAndNotes:
    """Return the details and notes on the extra copies that would make a device pass.

    It first tries one more copy of the fewest parts, and then several more. An added copy is subject to its part's
    common cause of failure, so there may be no number of copies that passes.
    """
    parts, useful = model.parts, list(model.structure.useful)
    doubled, best_q = _parts_to_duplicate(model, 0), parts.common_failures(model.hours)
    capped = doubled is None and not model.passes(best_q)
    added = np.bincount(doubled, minlength=len(names)) if doubled else None
    if doubled is None and not capped:
        added = _copies_to_add(model)
    copied = [] if added is None else np.flatnonzero(added).tolist()
    totals = parts.copies + (0 if added is None else added)
    shares_cause = bool((parts.beta[useful] > 0).any())
    details = {
        "duplicate": None if doubled is None else [names[part] for part in doubled],
        "copies_to_pass": {names[part]: int(totals[part]) for part in copied} or None,
        "best_with_copies": 1 - float(model.judged_unreliability(best_q)) if shares_cause else np.nan,
    }
    return details, {
        "no-duplicates-pass": doubled is None,
        "duplicates-not-minimal": bool(doubled) and len(useful) > calc.EXHAUSTIVE_ELEMENTS,
        "common-cause-caps": capped and shares_cause,
        "copies-share-cause": bool((parts.beta[copied] > 0).any()),
        "no-common-cause-assumed": bool((parts.beta[copied] == 0).any()),
    }


def find_longest_mission(model: DeviceModel) -> DetailsAndNotes:
    """Return the details and notes on the longest mission that passes. Its hours are NaN if none or all pass."""

    def passes_at(log_hours: Floats) -> Any:
        return model.judged_unreliability(model.parts.failures(np.exp(log_hours))) <= model.allowed

    shortest, longest = map(floats, _LOG_MISSIONS)
    notes = {"no-mission-passes": not passes_at(shortest), "any-mission-passes": bool(passes_at(longest))}
    hours = np.nan if any(notes.values()) else float(np.exp(bisect_last_true(passes_at, shortest, longest, steps=36)))
    constant = ~model.parts.timed[list(model.structure.useful)]
    return {"max_mission_hours": hours}, notes | {"mission-holds-constant": bool(constant.any())}
