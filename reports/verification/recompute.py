"""Where the results attached to a report differ from those that its workbook gives now."""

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
from ..pdf.pdfa import RESULTS_NAME, Attachment, Pieces
from ..saved_results import open_results

Row: TypeAlias = Mapping[str, Any]

_RELATIVE_TOLERANCE = 1e-6
# A detail such as an importance may be zero on one processor and rounding noise on another.
_NOISE = 1e-12
_JUDGED = ("verdict", "value", "limit")


@dataclass(frozen=True, slots=True)
class Difference:
    """A row as the report has it and as it is computed now. None is a side that has no such row."""

    check: str
    id: str
    recorded: Standing | None
    fresh: Standing | None

    @property
    def changes_verdict(self) -> bool:
        return not (self.recorded and self.fresh and self.recorded.verdict == self.fresh.verdict)


def counts_of(rows: Iterable[Row]) -> dict[str, Counter[Verdict]]:
    counts: dict[str, Counter[Verdict]] = defaultdict(Counter)
    for row in rows:
        counts[row["check"]][Verdict(row["verdict"])] += 1
    return counts


def _agree(recorded: Any, fresh: Any, noise: float = 0.0) -> bool:
    if recorded == fresh:
        return True
    if isinstance(recorded, dict) and isinstance(fresh, dict):
        return recorded.keys() == fresh.keys() and all(_agree(recorded[key], fresh[key], noise) for key in fresh)
    if isinstance(recorded, list) and isinstance(fresh, list):
        return len(recorded) == len(fresh) and all(_agree(a, b, noise) for a, b in zip(recorded, fresh, strict=True))
    numbers = isinstance(recorded, int | float) and isinstance(fresh, int | float)
    return numbers and math.isclose(recorded, fresh, rel_tol=_RELATIVE_TOLERANCE, abs_tol=noise or 1e-300)


def _difference(recorded: Row | None, fresh: Row | None) -> Difference:
    row = fresh or recorded or {}
    return Difference(
        str(row["check"]), str(row["id"]), *(Standing.of(side) if side else None for side in (recorded, fresh))
    )


def _digest(pieces: Iterable[bytes]) -> bytes:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.digest()


def _opened(pieces: Pieces) -> dict[str, Any]:
    """With a digest for the items of the renewal plan, which are as many as the rows."""
    document = open_results(pieces, "")
    plan = document["renewal_plan"]
    plan["items"] = _digest(sorted(repr(sorted(item.items())).encode() for item in plan["items"]))
    return document


def within_build(saved: Pieces, results: Results, full_appendix: bool) -> tuple[list[Difference], list[str]]:
    """The rows that differ in anything, and the other keys that do."""
    again = Attachment.of(RESULTS_NAME, "Data", results_json(results, full_appendix)).pieces
    if _digest(saved()) == _digest(again()):
        return [], []
    recorded, fresh = _opened(saved), _opened(again)
    rows = [
        _difference(old, new)
        for old, new in zip_longest(recorded.pop("results"), fresh.pop("results"))
        if old != new and not (_agree(old, new, _NOISE) and all(_agree(old[key], new[key]) for key in _JUDGED))
    ]
    return rows, [key for key in recorded | fresh if not _agree(recorded.get(key), fresh.get(key), _NOISE)]


def _same_estimate(recorded: Row, fresh: Row) -> bool:
    """Another build may draw other random numbers, so two sampled estimates need only overlap."""
    if fresh["check"] != "tunnel-lining" or not recorded.get("interval") or not fresh["interval"]:
        return False
    (low, high), (other_low, other_high) = recorded["interval"], fresh["interval"]
    if None in (low, high, other_low, other_high, recorded["value"], fresh["value"]):
        return False
    # An interval far wider than today's would overlap anything.
    as_narrow = high - low <= max(4 * (other_high - other_low), fresh["value"] / 2)
    return bool(as_narrow and low <= recorded["value"] <= high and low <= other_high and other_low <= high)


def _judged_alike(recorded: Row, fresh: Row) -> bool:
    return (
        recorded["verdict"] == fresh["verdict"]
        and _agree(recorded["limit"], fresh["limit"])
        and (_agree(recorded["value"], fresh["value"]) or _same_estimate(recorded, fresh))
    )


def _fresh_row(results: Results, name: str, place: int) -> Row:
    check = results[name]
    figures = {key: float(getattr(check, key)[place]) for key in ("value", "limit", "utilisation")}
    return {
        "check": name,
        "id": check.ids[place],
        "verdict": VERDICTS[check.grades[place]],
        "interval": (check.low[place], check.high[place]) if check.estimated[place] else None,
        **{key: figure if math.isfinite(figure) else None for key, figure in figures.items()},
    }


def across_builds(recorded: Iterable[Row], results: Results) -> Iterator[Difference]:
    """The rows that differ in verdict, value or limit. A new note, interval or remedy is no difference."""
    places: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for name, check in results.checks.items():
        # Backwards, so that rows which share an id come off the end of their list in order.
        for place in reversed(range(len(check))):
            places[name][check.ids[place]].append(place)
    for old in recorded:
        waiting = places[old["check"]].get(old["id"])
        new = _fresh_row(results, old["check"], waiting.pop()) if waiting else None
        if new is None or not _judged_alike(old, new):
            yield _difference(old, new)
    for name, by_id in places.items():
        for place in sorted(place for waiting in by_id.values() for place in waiting):
            yield _difference(None, _fresh_row(results, name, place))
