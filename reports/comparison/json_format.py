"""Writes the comparison of two audits as JSON."""

from collections.abc import Iterator, Sequence
from typing import Any

import orjson

from ...checks.comparison.changes import Audit, Change, Comparison
from ...version import FORMAT, VERSION

_CHANGES_PER_CHUNK = 5_000


def _audit_json(audit: Audit) -> dict[str, Any]:
    return {key: getattr(audit, key) for key in ("name", "sha256", "as_of", "verdict", "left_out")}


def _row_references(changes: Sequence[Change]) -> list[dict[str, str]]:
    return [{"check": change.check, "id": change.id} for change in changes]


def _change_json(change: Change) -> dict[str, Any]:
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
        "reason": change.reason,
        "old_id": change.old_id,
    }


def comparison_json_chunks(comparison: Comparison) -> Iterator[bytes]:
    """Yield the JSON document in chunks, so that a million changes need not be held in memory twice."""
    head = {
        "format": FORMAT,
        "normcheck": VERSION,
        "old": _audit_json(comparison.old),
        "new": _audit_json(comparison.new),
        "worse": comparison.worse,
        "verdict_worse": comparison.verdict_worse,
        "counts": {kind: len(found) for kind, found in comparison.by_kind.items()},
    }
    yield orjson.dumps(head)[:-1] + b',"changes":['
    for start in range(0, len(comparison.changes), _CHANGES_PER_CHUNK):
        batch = [_change_json(change) for change in comparison.changes[start : start + _CHANGES_PER_CHUNK]]
        yield b"," * bool(start) + orjson.dumps(batch)[1:-1]
    tail = {
        "vanished": _row_references(comparison.vanished),
        "largest_moves": _row_references(comparison.largest_moves),
    }
    yield b"]," + orjson.dumps(tail)[1:] + b"\n"
