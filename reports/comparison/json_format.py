"""The JSON of a comparison."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from ...checks.comparison.changes import Audit, Change, Comparison
from ...version import FORMAT, VERSION

_CHANGES_AT_ONCE = 5_000


def _audit(audit: Audit) -> dict[str, Any]:
    return {key: getattr(audit, key) for key in ("name", "sha256", "as_of", "verdict", "left_out")}


def _names(changes: Sequence[Change]) -> list[dict[str, str]]:
    return [{"check": change.check, "id": change.id} for change in changes]


def _change(change: Change) -> dict[str, Any]:
    return {
        "check": change.check,
        "id": change.id,
        "change": change.kind,
        "old": change.old,
        "new": change.new,
        "ratio": change.ratio,
        "cause": change.cause,
        "inputs": {key: {"old": old, "new": new} for key, (old, new) in change.inputs.items()},
        "basis": change.basis,
    }


def comparison_pieces(comparison: Comparison) -> Iterator[bytes]:
    """The document in pieces, so that a million changes need not be in memory twice."""
    head = {
        "format": FORMAT,
        "normcheck": VERSION,
        "old": _audit(comparison.old),
        "new": _audit(comparison.new),
        "worse": comparison.worse,
        "verdict_worse": comparison.verdict_worse,
        "counts": {kind: len(found) for kind, found in comparison.by_kind.items()},
    }
    yield orjson.dumps(head)[:-1] + b',"changes":['
    for start in range(0, len(comparison.changes), _CHANGES_AT_ONCE):
        batch = [_change(change) for change in comparison.changes[start : start + _CHANGES_AT_ONCE]]
        yield b"," * bool(start) + orjson.dumps(batch)[1:-1]
    tail = {"vanished": _names(comparison.vanished), "largest_moves": _names(comparison.largest_moves)}
    yield b"]," + orjson.dumps(tail)[1:] + b"\n"
