"""What changed between two audits. Works on saved results, so it takes those of any release."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from ..calc.arrays import DAYS_PER_YEAR
from ..inputs.names import fold_codes
from ..inputs.problems import InputError, Problem
from .catalogue import TABLES
from .verdicts import Verdict

KINDS = ("newly-failing", "worse", "removed", "added", "mended", "better", "same")
LARGEST_MOVES = 20
_RANKS = {Verdict.PASS: 0, Verdict.NOT_CHECKED: 1, Verdict.INCONCLUSIVE: 1, Verdict.FAIL: 2}
# Inputs that an owner moves on by hand as the years pass.
_AGES = ("service_year", "used_mean_years")


@dataclass(frozen=True)
class Standing:
    """A row as one audit left it."""

    verdict: Verdict
    value: float | None
    limit: float | None
    utilisation: float | None


@dataclass(frozen=True)
class Change:
    """`cause` is "inputs" (listed in `inputs` as old and new), "age", "none", "other", or None if added or removed."""

    check: str
    id: str
    kind: str
    old: Standing | None
    new: Standing | None
    cause: str | None
    inputs: Mapping[str, tuple[Any, Any]]

    @property
    def ratio(self) -> float | None:
        """The new utilisation over the old."""
        old, new = self.old and self.old.utilisation, self.new and self.new.utilisation
        return new / old if old and new else None

    @property
    def is_setback(self) -> bool:
        if self.old and self.new:
            return self.kind in ("newly-failing", "worse")
        return any(side.verdict != Verdict.PASS for side in (self.old, self.new) if side)


@dataclass(frozen=True)
class Audit:
    name: str
    sha256: str
    as_of: date
    verdict: Verdict
    language: str
    project: Mapping[str, str]


@dataclass(frozen=True)
class Comparison:
    old: Audit
    new: Audit
    changes: tuple[Change, ...]
    paths: tuple[Path, ...] = field(default=(), repr=False, compare=False)

    @cached_property
    def by_kind(self) -> dict[str, list[Change]]:
        """Within a kind, from the highest utilisation."""

        def severity(change: Change) -> float:
            side = change.new or change.old
            return -side.utilisation if side and side.utilisation is not None else -math.inf

        return {
            kind: sorted((change for change in self.changes if change.kind == kind), key=severity) for kind in KINDS
        }

    @property
    def vanished(self) -> list[Change]:
        """Rows that did not pass and are no longer in the register."""
        return [change for change in self.by_kind["removed"] if change.is_setback]

    @cached_property
    def largest_moves(self) -> list[Change]:
        moves = [
            (abs(math.log(ratio)), change)
            for change in self.changes
            if (ratio := change.ratio) and abs(ratio - 1) > 1e-6
        ]
        return [change for _, change in sorted(moves, key=lambda move: -move[0])[:LARGEST_MOVES]]

    @property
    def worse(self) -> bool:
        return any(change.is_setback for change in self.changes)


def _audit(document: Mapping[str, Any]) -> Audit:
    source = document["source"]
    return Audit(
        str(source["name"]),
        str(source["sha256"]),
        date.fromisoformat(document["as_of"]),
        Verdict(document["verdict"]),
        document.get("options", {}).get("language", "en"),
        {key: str(value) for key, value in document.get("project", {}).items()},
    )


def _rows(document: Mapping[str, Any]) -> dict[tuple[str, str], Mapping[str, Any]]:
    rows = document["results"]
    ids = fold_codes([row["id"] for row in rows])
    found: dict[tuple[str, str], Mapping[str, Any]] = {}
    for row, folded in zip(rows, ids, strict=True):
        # Repeated or blank ids are rows that were not checked; they pair in order.
        while (row["check"], folded) in found:
            folded += "\0"
        found[row["check"], folded] = row
    return found


def _standing(row: Mapping[str, Any]) -> Standing:
    value, limit, utilisation = (
        None if row[key] is None else float(row[key]) for key in ("value", "limit", "utilisation")
    )
    return Standing(Verdict(row["verdict"]), value, limit, utilisation)


def _same(a: object, b: object) -> bool:
    if isinstance(a, int | float) and isinstance(b, int | float):
        return math.isclose(a, b, rel_tol=1e-9)
    return a == b or (isinstance(a, str) and isinstance(b, str) and len(set(fold_codes([a, b]))) == 1)


def _changed_inputs(
    old: Mapping[str, Any], new: Mapping[str, Any], years_between: float
) -> tuple[dict[str, tuple[Any, Any]], bool]:
    """The inputs that differ, and whether an age was moved on in step with the calendar."""
    before, after = old.get("inputs", {}), new.get("inputs", {})
    if before == after:
        return {}, False
    columns = TABLES[new["check"]].by_key
    changed, aged = {}, False
    for key in dict.fromkeys([*after, *before]):
        default = columns[key].default if key in columns else None
        a, b = before.get(key, default), after.get(key, default)
        if not _same(a, b):
            share = (after.get("usage_share") or 1) if key == "used_mean_years" else 1
            if (
                key in _AGES
                and None not in (a, b)
                and (b - a) * years_between > 0
                and abs(b - a - years_between * share) < 1
            ):
                aged = True
            else:
                changed[key] = a, b
    return changed, aged


def _pair(old: Mapping[str, Any], new: Mapping[str, Any], years_between: float) -> Change:
    before, after = _standing(old), _standing(new)
    step = _RANKS[after.verdict] - _RANKS[before.verdict]
    if step > 0:
        kind = "newly-failing" if after.verdict == Verdict.FAIL else "worse"
    else:
        kind = "same" if step == 0 else "mended" if after.verdict == Verdict.PASS else "better"
    inputs, aged = _changed_inputs(old, new, years_between)
    moved = not (
        _same(before.value, after.value) and _same(before.limit, after.limit) and before.verdict == after.verdict
    )
    ages = aged or (years_between != 0 and new.get("inputs", {}).get("commissioned") is not None)
    cause = "inputs" if inputs else "none" if not moved else "age" if ages else "other"
    return Change(new["check"], new["id"], kind, before, after, cause, inputs)


def compare_documents(old: Mapping[str, Any], new: Mapping[str, Any]) -> Comparison:
    """Pair rows by check and id. Raises InputError for a table that had no `id` column."""
    audits = _audit(old), _audit(new)
    unpaired = [
        Problem(check, None, "no-ids", {"file": audit.name})
        for document, audit in zip((old, new), audits, strict=True)
        for check in document.get("numbered_by_row", [])
    ]
    if unpaired:
        raise InputError(unpaired)
    years_between = (audits[1].as_of - audits[0].as_of).days / DAYS_PER_YEAR
    before, after = _rows(old), _rows(new)
    changes = [
        _pair(before[key], row, years_between)
        if key in before
        else Change(row["check"], row["id"], "added", None, _standing(row), None, {})
        for key, row in after.items()
    ]
    changes += [
        Change(row["check"], row["id"], "removed", _standing(row), None, None, {})
        for key, row in before.items()
        if key not in after
    ]
    if unknown := {change.check for change in changes} - TABLES.keys():
        raise KeyError(unknown)
    return Comparison(*audits, tuple(changes))
