"""Classify the change in one row between two audits."""

from collections.abc import Sequence

from ...inputs.names import fold_codes
from ..catalogue import CHECKS
from ..core.verdicts import Verdict
from .demands import AuditContext, relaxed_demand
from .identity import named_sections
from .saved_rows import ChangedInputs, SavedRow, input_of, sections_of

# A higher rank is worse. A move between "not-checked" and "inconclusive" is neither better nor worse.
VERDICT_RANKS = {Verdict.PASS: 0, Verdict.NOT_CHECKED: 1, Verdict.INCONCLUSIVE: 1, Verdict.FAIL: 2}


def is_trimmed(old: SavedRow, new: SavedRow) -> bool:
    """Return whether a line has lost a section, or may have. Sections that were only merged keep the line's length."""
    before, after = (set(fold_codes(sections_of(row))) for row in (old, new))
    lengths = [input_of(row, "length_m") for row in (old, new)]
    growth = None if None in lengths else lengths[1] / lengths[0] - 1
    if len(named_sections(old)) < len(before) > 1:
        # Sections without names of their own are numbered afresh, so one can take the place of another unseen.
        if len(after) < len(before) if growth is None else abs(growth) > 1e-6:
            return True
        before, after = set(named_sections(old)), set(named_sections(new))
    if before <= after or (len(before) == 1 and not (named_sections(old) and named_sections(new))):
        return False
    return growth is None or growth < -1e-6 or bool(after - before)


def classify_change(
    old: SavedRow, new: SavedRow, inputs: ChangedInputs, context: AuditContext
) -> tuple[str, str | None]:
    """Return the kind of change in a row that both audits have, and its reason. `Change` explains both."""
    rank_change = VERDICT_RANKS[new["verdict"]] - VERDICT_RANKS[old["verdict"]]
    if rank_change > 0:
        return "newly-failing" if new["verdict"] == Verdict.FAIL else "worse", None
    if new["verdict"] != Verdict.PASS:
        return "better" if rank_change else "same", None
    if rank_change and is_trimmed(old, new):
        return "trimmed", None
    if reason := relaxed_demand(old, new, inputs, context):
        return "loosened", reason
    return "mended" if rank_change else "same", None


def is_worse_than_its_parts(parts: Sequence[SavedRow], line: SavedRow) -> bool:
    """Return whether a line that does not pass includes a row that used to, and is worse than its parts explain.

    `parts` are the rows of the earlier audit that are now the line's sections. They explain a probability up to their
    sum, and a life down to the shortest of theirs.
    """
    values = [part["value"] for part in parts]
    if line["verdict"] == Verdict.PASS or all(part["verdict"] != Verdict.PASS for part in parts):
        return False
    if None in (line["value"], *values):
        return True
    excess = (
        line["value"] / sum(values) if CHECKS[line["check"]].passes_below else min(values) / (line["value"] or 1e-300)
    )
    return bool(excess > 1 + 1e-6)
