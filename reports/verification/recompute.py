"""Finds the differences between the results attached to a report and those recomputed from its workbook."""

import hashlib
import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any, TypeAlias

from ...checks.comparison.changes import Standing
from ...checks.core.results import Results
from ...checks.core.verdicts import VERDICTS, Verdict
from ..json_format import results_json
from ..pdf.pdfa import RESULTS_NAME, Attachment, ChunkSource
from ..saved_results import open_results

JsonRow: TypeAlias = Mapping[str, Any]

_RELATIVE_TOLERANCE = 1e-6
# A detail such as an importance may be zero on one processor and rounding noise on another.
_NOISE = 1e-12
_VERDICT_FIELDS = ("verdict", "value", "limit")


@dataclass(frozen=True, slots=True)
class Difference:
    """A row whose `recorded` result differs from its `fresh`, recomputed one. A side that lacks the row is None."""

    check: str
    id: str
    recorded: Standing | None
    fresh: Standing | None

    @property
    def changes_verdict(self) -> bool:
        """Whether the verdicts differ, or the row is missing from one side."""
        return not (self.recorded and self.fresh and self.recorded.verdict == self.fresh.verdict)


def count_verdicts(rows: Iterable[JsonRow]) -> dict[str, Counter[Verdict]]:
    """Count the rows of each verdict, for each check."""
    counts: dict[str, Counter[Verdict]] = defaultdict(Counter)
    for row in rows:
        counts[row["check"]][Verdict(row["verdict"])] += 1
    return counts


def _agree(recorded: Any, fresh: Any, noise: float = 0.0) -> bool:
    """Return whether two JSON values are equal. Numbers may differ by the relative tolerance or by `noise`."""
    if recorded == fresh:
        return True
    if isinstance(recorded, dict) and isinstance(fresh, dict):
        return recorded.keys() == fresh.keys() and all(_agree(recorded[key], fresh[key], noise) for key in fresh)
    if isinstance(recorded, list) and isinstance(fresh, list):
        return len(recorded) == len(fresh) and all(_agree(a, b, noise) for a, b in zip(recorded, fresh, strict=True))
    numbers = isinstance(recorded, int | float) and isinstance(fresh, int | float)
    return numbers and math.isclose(recorded, fresh, rel_tol=_RELATIVE_TOLERANCE, abs_tol=noise or 1e-300)


def _difference(recorded: JsonRow | None, fresh: JsonRow | None) -> Difference:
    row = fresh or recorded or {}
    return Difference(
        str(row["check"]), str(row["id"]), *(Standing.of(side) if side else None for side in (recorded, fresh))
    )


def _digest(pieces: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _parse_results(pieces: ChunkSource) -> dict[str, Any]:
    """Parse saved results. The renewal plan's items are as many as the rows, so replace them with a digest."""
    document = open_results(pieces, "")
    plan = document["renewal_plan"]
    plan["items"] = _digest(sorted(repr(sorted(item.items())).encode() for item in plan["items"]))
    return document


def differences_within_build(
    saved: ChunkSource, results: Results, full_appendix: bool
) -> tuple[list[Difference], list[str]]:
    """Return the rows that differ in any field, and the other top-level JSON keys that differ.

    This strict comparison is for a report that this build made.
    """
    recomputed = Attachment.of(RESULTS_NAME, "Data", results_json(results, full_appendix)).pieces
    if _digest(saved()) == _digest(recomputed()):
        return [], []
    recorded, fresh = _parse_results(saved), _parse_results(recomputed)
    rows = [
        _difference(old, new)
        for old, new in zip_longest(recorded.pop("results"), fresh.pop("results"))
        if old != new and not (_agree(old, new, _NOISE) and all(_agree(old[key], new[key]) for key in _VERDICT_FIELDS))
    ]
    return rows, [key for key in recorded | fresh if not _agree(recorded.get(key), fresh.get(key), _NOISE)]


def _same_estimate(recorded: JsonRow, fresh: JsonRow) -> bool:
    """Return whether two tunnel-lining estimates have overlapping confidence intervals.

    Another build may draw other random numbers, so sampled estimates cannot be required to be equal. The recorded
    interval must also contain the recorded value, and must not be far wider than the fresh one.
    """
    if fresh["check"] != "tunnel-lining" or not recorded.get("interval") or not fresh["interval"]:
        return False
    (low, high), (other_low, other_high) = recorded["interval"], fresh["interval"]
    if None in (low, high, other_low, other_high, recorded["value"], fresh["value"]):
        return False
    # Reject a recorded interval that is far wider than the fresh one, since it would overlap anything.
    as_narrow = high - low <= max(4 * (other_high - other_low), fresh["value"] / 2)
    return bool(as_narrow and low <= recorded["value"] <= high and low <= other_high and other_low <= high)


def _same_result(recorded: JsonRow, fresh: JsonRow) -> bool:
    """Return whether two rows agree in verdict, limit and value."""
    return (
        recorded["verdict"] == fresh["verdict"]
        and _agree(recorded["limit"], fresh["limit"])
        and (_agree(recorded["value"], fresh["value"]) or _same_estimate(recorded, fresh))
    )


def _fresh_row(results: Results, name: str, index: int) -> JsonRow:
    """Return one recomputed row in the form of a row of the JSON results."""
    check = results[name]
    figures = {key: float(getattr(check, key)[index]) for key in ("value", "limit", "utilisation")}
    return {
        "check": name,
        "id": check.ids[index],
        "verdict": VERDICTS[check.grades[index]],
        "interval": (check.low[index], check.high[index]) if check.estimated[index] else None,
        **{key: figure if math.isfinite(figure) else None for key, figure in figures.items()},
    }


def differences_across_builds(recorded: Iterable[JsonRow], results: Results) -> Iterator[Difference]:
    """Yield the rows that differ in verdict, value or limit, or that only one side has.

    This comparison is for a report from another build, so a changed note, interval or remedy does not count.
    """
    indices: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for name, check in results.checks.items():
        # Go backwards, so that rows which share an id are popped from their list in their original order.
        for index in reversed(range(len(check))):
            indices[name][check.ids[index]].append(index)
    for old in recorded:
        unmatched = indices[old["check"]].get(old["id"])
        new = _fresh_row(results, old["check"], unmatched.pop()) if unmatched else None
        if new is None or not _same_result(old, new):
            yield _difference(old, new)
    for name, by_id in indices.items():
        for index in sorted(index for unmatched in by_id.values() for index in unmatched):
            yield _difference(None, _fresh_row(results, name, index))
