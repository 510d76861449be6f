"""What changed between two audits. Works on saved results, so it takes those of any release."""

import heapq
import marshal
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import Any

from ...calc.arrays import DAYS_PER_YEAR
from ...inputs.names import fold_codes
from ...inputs.problems import InputError, Problem
from ..catalogue import TABLES
from ..core.verdicts import Verdict, worst
from .change_kinds import RANKS, Row, asks_less, changed_inputs, hides_a_setback, kind_of, same, sections_of

KINDS = ("newly-failing", "worse", "trimmed", "removed", "added", "loosened", "mended", "better", "same")
LARGEST_MOVES = 20
_ROWS_AT_ONCE = 2_000
_NO_INPUTS: Mapping[str, tuple[Any, Any]] = {}


@dataclass(frozen=True, slots=True)
class Standing:
    """A row as one audit left it."""

    verdict: Verdict
    value: float | None
    limit: float | None
    utilisation: float | None

    @classmethod
    def of(cls, row: Row) -> "Standing":
        figures = (row["value"], row["limit"], row["utilisation"])
        return cls(Verdict(row["verdict"]), *[None if figure is None else float(figure) for figure in figures])


@dataclass(frozen=True, slots=True)
class Change:
    """`cause` is "inputs" (listed in `inputs` as old and new), "age", "none", "other", or None if added or removed.

    It is "joined" for a line whose sections were rows of their own, and "left-out" for a row that is now
    left out, for the reason in `basis`.
    """

    check: str
    id: str
    kind: str
    old: Standing | None
    new: Standing | None
    cause: str | None
    inputs: Mapping[str, tuple[Any, Any]]
    basis: str | None = None

    @property
    def ratio(self) -> float | None:
        """The new utilisation over the old."""
        old, new = self.old and self.old.utilisation, self.new and self.new.utilisation
        return new / old if old and new else None

    @property
    def is_setback(self) -> bool:
        if self.old and self.new:
            return self.kind in ("newly-failing", "worse", "trimmed")
        return any(side.verdict != Verdict.PASS for side in (self.old, self.new) if side)


@dataclass(frozen=True)
class Audit:
    name: str
    sha256: str
    as_of: date
    verdict: Verdict
    language: str
    project: Mapping[str, str]
    left_out: int = 0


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
        moved = (change for change in self.changes if (ratio := change.ratio) and abs(ratio - 1) > 1e-6)
        return heapq.nlargest(LARGEST_MOVES, moved, key=lambda change: abs(math.log(abs(change.ratio or 1))))

    @property
    def verdict_worse(self) -> bool:
        """The workbook's own verdict, which a problem outside the rows can lower too."""
        return worst([self.old.verdict, self.new.verdict]) != self.old.verdict

    @cached_property
    def worse(self) -> bool:
        return self.verdict_worse or any(change.is_setback for change in self.changes)


def _audit(document: Mapping[str, Any]) -> Audit:
    source = document["source"]
    return Audit(
        str(source["name"]),
        str(source["sha256"]),
        date.fromisoformat(document["as_of"]),
        Verdict(document["verdict"]),
        document.get("options", {}).get("language", "en"),
        {key: str(value) for key, value in document.get("project", {}).items()},
        sum(int(reason["rows"]) for reason in document.get("left_out", ())),
    )


def _keyed(rows: Iterable[Row]) -> Iterator[tuple[str, Row]]:
    """Each row with what it pairs by. Repeated or blank ids are rows that were not checked; they pair in order."""
    waiting, seen = iter(rows), dict[str, int]()
    while batch := list(islice(waiting, _ROWS_AT_ONCE)):
        for row, key in zip(batch, _keys([(row["check"], row["id"]) for row in batch]), strict=True):
            seen[key] = seen.get(key, 0) + 1
            yield key if seen[key] == 1 else f"{key}\0{seen[key]}", row


def _keys(names: list[tuple[str, str]]) -> list[str]:
    folded = fold_codes([id_ for _, id_ in names])
    return [f"{check}\0{id_}" for (check, _), id_ in zip(names, folded, strict=True)]


def _packed(row: Row) -> bytes:
    """What a comparison needs of a row, in a fraction of the room."""
    kept = {key: row[key] for key in ("check", "id", "verdict", "value", "limit", "utilisation")}
    if sections := sections_of(row):
        kept["details"] = {"sections": sections}
    return marshal.dumps(kept | {"inputs": row.get("inputs", {})})


def _pair(old: Row, new: Row, years_between: float) -> Change:
    before, after = Standing.of(old), Standing.of(new)
    inputs, aged = changed_inputs(old, new, years_between)
    moved = not (
        same(before.value, after.value) and same(before.limit, after.limit) and before.verdict == after.verdict
    )
    if moved and sorted(sections := sections_of(old)) != sorted(sections_of(new)):
        inputs.pop("linked", None)
        inputs["sections"] = sections, sections_of(new)
    ages = aged or (years_between != 0 and new.get("inputs", {}).get("commissioned") is not None)
    cause = "inputs" if inputs else "none" if not moved else "age" if ages else "other"
    check = TABLES[new["check"]].name
    return Change(check, new["id"], kind_of(old, new, inputs), before, after, cause, inputs or _NO_INPUTS)


def _parts_of(line: Row, key: str, unpaired: dict[str, bytes]) -> list[Row]:
    """The earlier rows that are now this line's sections, if any were rows of their own. They leave `unpaired`."""
    sections = sections_of(line)
    keys = set(_keys([(line["check"], id_) for id_ in sections])) - {key} if sections else set()
    if not any(other in unpaired for other in keys):
        return []
    return [marshal.loads(unpaired.pop(other)) for other in (key, *sorted(keys)) if other in unpaired]


def _joined(parts: list[Row], line: Row) -> Change:
    old = max(parts, key=lambda part: (RANKS[part["verdict"]], part["utilisation"] or 0))
    kind = kind_of({**old, "details": None}, line, {})
    kind = "worse" if kind == "same" and hides_a_setback(parts, line) else kind
    return Change(line["check"], line["id"], kind, Standing.of(old), Standing.of(line), "joined", {})


def _mark_eased_protection(changes: list[Change], schemes: Mapping[int, str]) -> None:
    """A cable is not mended by asking less of its protection. `schemes` name it, by the place of each mended cable."""
    systems = [change for change in changes if change.check == "system-reliability"] if schemes else []
    eased = set(fold_codes([change.id for change in systems if asks_less({}, change.inputs)]))
    for place, name in zip(schemes, fold_codes(list(schemes.values())), strict=False):
        if name in eased and changes[place].inputs.keys() == {"linked"}:
            changes[place] = replace(changes[place], kind="loosened")


def _removed(unpaired: Iterable[bytes], left_out: Iterable[Row]) -> Iterator[Change]:
    bases = {
        key: str(reason["basis"] or "")
        for reason in left_out
        for key in _keys([(reason["check"], id_) for id_ in reason.get("ids", ())])
    }
    for row in map(marshal.loads, unpaired):
        change = Change(TABLES[row["check"]].name, row["id"], "removed", Standing.of(row), None, None, _NO_INPUTS)
        if bases:
            # What is left out of the register is left out of every check that runs over it.
            names = [(check, id_) for check in (row["check"], "cable-fire") for id_ in (row["id"], *sections_of(row))]
            if reasons := [bases[key] for key in _keys(names) if key in bases]:
                change = replace(change, cause="left-out", basis=reasons[0])
        yield change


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
    before = {key: _packed(row) for key, row in _keyed(old["results"])}
    changes: list[Change] = []
    schemes: dict[int, str] = {}
    for key, row in _keyed(new["results"]):
        if parts := _parts_of(row, key, before):
            changes.append(_joined(parts, row))
        elif key in before:
            changes.append(_pair(marshal.loads(before.pop(key)), row, years_between))
            if changes[-1].kind == "mended" and (scheme := row.get("inputs", {}).get("protection_system")):
                schemes[len(changes) - 1] = scheme
        else:
            changes.append(
                Change(TABLES[row["check"]].name, row["id"], "added", None, Standing.of(row), None, _NO_INPUTS)
            )
    _mark_eased_protection(changes, schemes)
    return Comparison(*audits, (*changes, *_removed(before.values(), new.get("left_out", ()))))
