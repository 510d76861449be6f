"""What would make a device pass: more copies of its parts, or a shorter mission."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...calc import network as calc
from ...calc.arrays import Floats, Ints, floats
from ...calc.roots import last_true
from ..core.verdicts import TOLERANCE
from .parts import Parts

MOST_ADDED = 4
_LOG_MISSIONS = (np.log(1e-9), np.log(1e15))

# Details, and notes.
Findings = tuple[dict[str, Any], dict[str, bool]]


@dataclass(frozen=True)
class Model:
    """A device as it is judged: it passes while `judged` of its parts' failures is at most `allowed`."""

    structure: calc.Structure
    parts: Parts
    hours: float
    allowed: float
    on_exact: bool

    @property
    def judged(self) -> Callable[[Floats], Floats]:
        return self.structure.unreliability if self.on_exact else self.structure.cut_bound

    def passes(self, q: Floats) -> bool:
        return bool(self.judged(q) <= self.allowed * (1 + TOLERANCE))


def _one_more_each(model: Model, added: int) -> list[int] | None:
    """The fewest parts to give one more copy, once every part has had so many `added`."""
    structure, parts = model.structure, model.parts
    return calc.fewest_duplicates(
        model.judged,
        structure.birnbaum if model.on_exact else structure.cut_sensitivity,
        parts.failures(model.hours, added),
        structure.useful,
        model.allowed * (1 + TOLERANCE),
        parts.failures(model.hours, added + 1),
    )


def _several_more(model: Model) -> Ints | None:
    """Copies to add to each part, up to MOST_ADDED, of which none can be spared."""
    options = np.array([model.parts.failures(model.hours, added) for added in range(MOST_ADDED + 1)])
    level = next((level for level in range(1, MOST_ADDED) if model.passes(options[level + 1])), None)
    if level is None:
        return None
    added, each = np.zeros(model.structure.size, dtype=np.intp), np.arange(model.structure.size)
    added[list(model.structure.useful)] = level
    added[_one_more_each(model, level) or []] += 1
    for part in np.flatnonzero(added).tolist():
        while added[part] and model.passes(options[added - (each == part), each]):
            added[part] -= 1
    return added


def more_copies(model: Model, names: list[str]) -> Findings:
    """One more copy of the fewest parts; failing that, several. Each copy shares its part's common cause."""
    parts, useful = model.parts, list(model.structure.useful)
    doubled, ceiling = _one_more_each(model, 0), parts.common_failures(model.hours)
    capped = doubled is None and not model.passes(ceiling)
    added = np.bincount(doubled, minlength=len(names)) if doubled else None
    if doubled is None and not capped:
        added = _several_more(model)
    copied = [] if added is None else np.flatnonzero(added).tolist()
    totals = parts.copies + (0 if added is None else added)
    shares_cause = bool((parts.beta[useful] > 0).any())
    details = {
        "duplicate": None if doubled is None else [names[part] for part in doubled],
        "copies_to_pass": {names[part]: int(totals[part]) for part in copied} or None,
        "best_with_copies": 1 - float(model.judged(ceiling)) if shares_cause else np.nan,
    }
    return details, {
        "no-duplicates-pass": doubled is None,
        "duplicates-not-minimal": bool(doubled) and len(useful) > calc.EXHAUSTIVE_ELEMENTS,
        "common-cause-caps": capped and shares_cause,
        "copies-share-cause": bool((parts.beta[copied] > 0).any()),
        "no-common-cause-assumed": bool((parts.beta[copied] == 0).any()),
    }


def longest_mission(model: Model) -> Findings:
    """In hours; or NaN, and the note that says why."""

    def lasts(log_hours: Floats) -> Any:
        return model.judged(model.parts.failures(np.exp(log_hours))) <= model.allowed

    shortest, longest = map(floats, _LOG_MISSIONS)
    notes = {"no-mission-passes": not lasts(shortest), "any-mission-passes": bool(lasts(longest))}
    hours = np.nan if any(notes.values()) else float(np.exp(last_true(lasts, shortest, longest, steps=36)))
    held = ~model.parts.timed[list(model.structure.useful)]
    return {"max_mission_hours": hours}, notes | {"mission-holds-constant": bool(held.any())}
