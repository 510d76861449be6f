"""Pair the rows of two audits and list what changed. It reads saved results, so it accepts those of any release."""

import heapq
import marshal
import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import chain, islice
from pathlib import Path
from typing import Any

from ...calc.arrays import DAYS_PER_YEAR
from ...inputs.names import fold_code, fold_codes
from ...inputs.problems import InputError, Problem
from ..catalogue import TABLES
from ..core.verdicts import Verdict, worst
from .change_kinds import VERDICT_RANKS, classify_change, is_trimmed, is_worse_than_its_parts
from .demands import AuditContext
from .identity import RowMatcher, named_sections
from .saved_rows import SavedRow, changed_inputs, detail, same_value, sections_of

KINDS = ("newly-failing", "worse", "trimmed", "removed", "added", "loosened", "mended", "better", "same")
LARGEST_MOVES = 20
_ROWS_AT_ONCE = 2_000
_NO_INPUTS: Mapping[str, tuple[Any, Any]] = {}


@dataclass(frozen=True, slots=True)
class Standing:
    """The verdict and figures of a row in one audit."""

    verdict: Verdict
    value: float | None
    limit: float | None
    utilisation: float | None

    @classmethod
    def of(cls, row: SavedRow) -> "Standing":
        """Return the verdict and figures of a row of saved results."""
        figures = (row["value"], row["limit"], row["utilisation"])
        return cls(Verdict(row["verdict"]), *[None if figure is None else float(figure) for figure in figures])


@dataclass(frozen=True, slots=True)
class Change:
    """How one row changed between two audits.

    Attributes
    ----------
    check : str
        The name of the check.
    id : str
        The id of the row.
    kind : str
        One of these:

        - "newly-failing": it fails now, and did not before.
        - "worse": it passed, and is now inconclusive or not checked. A line that was joined from separate rows is also
          worse if it does not pass, one of those rows did, and its value is worse than their values explain.
        - "trimmed": it is a line that passes now that it has lost sections, or may have.
        - "removed" or "added": only one of the audits has it, or its name now means another item.
        - "loosened": it passes, but is not shown to pass under the earlier limit and other requirements.
        - "mended": it passes now and did not before, and is neither trimmed nor loosened.
        - "better": it failed, and is now inconclusive or not checked.
        - "same": none of these, however far its value has moved.
    old, new : Standing or None
        The verdict and figures in each audit, or None in an audit that does not have the row.
    cause : str or None
        "inputs" if inputs differ; "age" if the item only grew older; "none" if nothing changed; "joined" for a line
        whose sections used to be separate rows; "left-out" for a row that is now excluded; "renumbered" for a row
        whose serial number changed; "name-reused" for a row whose name means another item in the other audit;
        otherwise "other". It is None for any other row that was added or removed.
    inputs : mapping of str to tuple
        The old and new value of each input that differs, in the unit of its column.
    basis : str or None
        The reason for which the row is left out, if the cause is "left-out".
    reason : str or None
        Why the row is "loosened": "limit"; the key of another input that was relaxed; "protection" if less is required
        of its protection scheme; or "sections" if the requirements on its sections cannot be compared.
    old_id : str or None
        The id that the row had in the earlier audit, if it was renumbered.
    """

    check: str
    id: str
    kind: str
    old: Standing | None
    new: Standing | None
    cause: str | None
    inputs: Mapping[str, tuple[Any, Any]]
    basis: str | None = None
    reason: str | None = None
    old_id: str | None = None

    @property
    def ratio(self) -> float | None:
        """The new utilisation divided by the old, or None if either is missing or zero."""
        old, new = self.old and self.old.utilisation, self.new and self.new.utilisation
        return new / old if old and new else None

    @property
    def is_setback(self) -> bool:
        """Whether the row got worse or was trimmed, or is an added or removed row that does not pass."""
        if self.old and self.new:
            return self.kind in ("newly-failing", "worse", "trimmed")
        return any(side.verdict != Verdict.PASS for side in (self.old, self.new) if side)


@dataclass(frozen=True)
class Audit:
    """The summary of one compared audit. `name` and `sha256` are its workbook's, and `left_out` is a count of rows."""

    name: str
    sha256: str
    as_of: date
    verdict: Verdict
    language: str
    project: Mapping[str, str]
    left_out: int = 0


@dataclass(frozen=True)
class Comparison:
    """The differences between two audits, as `normcheck.compare` returns them.

    Attributes
    ----------
    old, new : Audit
        The workbook name, audit date and verdict of the earlier and the later audit.
    changes : tuple of Change
        An entry for every row of the later audit, even if it is unchanged, followed by the rows that were removed.
    paths : tuple of pathlib.Path
        The two files that were compared, which `save_comparison` refuses to replace.
    """

    old: Audit
    new: Audit
    changes: tuple[Change, ...]
    paths: tuple[Path, ...] = field(default=(), repr=False, compare=False)
    strict: bool = False

    @cached_property
    def by_kind(self) -> dict[str, list[Change]]:
        """The changes of each kind, sorted from the highest utilisation."""

        def severity(change: Change) -> float:
            side = change.new or change.old
            return -side.utilisation if side and side.utilisation is not None else -math.inf

        return {
            kind: sorted((change for change in self.changes if change.kind == kind), key=severity) for kind in KINDS
        }

    @property
    def vanished(self) -> list[Change]:
        """The rows that did not pass in the earlier audit and are missing from the later one."""
        return [change for change in self.by_kind["removed"] if change.is_setback]

    @cached_property
    def largest_moves(self) -> list[Change]:
        """The changes, at most 20, whose utilisation rose or fell by the largest factor."""
        moved = (change for change in self.changes if (ratio := change.ratio) and abs(ratio - 1) > 1e-6)
        return heapq.nlargest(LARGEST_MOVES, moved, key=lambda change: abs(math.log(abs(change.ratio or 1))))

    @property
    def verdict_worse(self) -> bool:
        """Whether the workbook's overall verdict got worse, which a problem outside the rows can also cause."""
        return worst([self.old.verdict, self.new.verdict]) != self.old.verdict

    @cached_property
    def worse(self) -> bool:
        """Whether the overall verdict got worse, or any change is a setback."""
        if self.strict and self.by_kind["loosened"]:
            return True
        return self.verdict_worse or any(change.is_setback for change in self.changes)


def _audit_summary(document: Mapping[str, Any]) -> Audit:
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


def _with_pairing_keys(rows: Iterable[SavedRow]) -> Iterator[tuple[str, SavedRow]]:
    """Yield each row with the key that pairs it with a row of the other audit.

    Only rows that were not checked can have repeated or blank ids. They are paired in order of appearance.
    """
    waiting, seen = iter(rows), dict[str, int]()
    while batch := list(islice(waiting, _ROWS_AT_ONCE)):
        for row, key in zip(batch, _pairing_keys([(row["check"], row["id"]) for row in batch]), strict=True):
            seen[key] = seen.get(key, 0) + 1
            yield key if seen[key] == 1 else f"{key}\0{seen[key]}", row


def _pairing_keys(names: list[tuple[str, str]]) -> list[str]:
    """Return the pairing key for each pair of a check and an id."""
    folded = fold_codes([id_ for _, id_ in names])
    return [f"{check}\0{id_}" for (check, _), id_ in zip(names, folded, strict=True)]


def _packed(row: SavedRow) -> bytes:
    """Serialise only the fields of a row that a comparison needs, to save memory."""
    kept = {key: row[key] for key in ("check", "id", "verdict", "value", "limit", "utilisation")}
    details = {key: value for key in ("sections", "fault_rate") if (value := detail(row, key))}
    others = {key: row[key] for key in ("inputs", "notes", "demands") if key in row}
    return marshal.dumps(kept | others | {"details": details})


class _PackedRows(Mapping[str, SavedRow]):
    """Serialised rows by pairing key, each of which is unpacked when it is used."""

    def __init__(self, packed: dict[str, bytes]) -> None:
        self._packed = packed

    def __getitem__(self, key: str) -> SavedRow:
        row: SavedRow = marshal.loads(self._packed[key])
        return row

    def __contains__(self, key: object) -> bool:
        return key in self._packed

    def __iter__(self) -> Iterator[str]:
        return iter(self._packed)

    def __len__(self) -> int:
        return len(self._packed)


def _paired_change(old: SavedRow, new: SavedRow, context: AuditContext) -> Change:
    """Return the change in a row that both audits have."""
    before, after, years_between = Standing.of(old), Standing.of(new), context.years_between
    inputs, aged = changed_inputs(old, new, years_between)
    moved = not (
        same_value(before.value, after.value)
        and same_value(before.limit, after.limit)
        and before.verdict == after.verdict
    )
    if moved and sorted(sections := sections_of(old)) != sorted(sections_of(new)):
        inputs.pop("linked", None)
        inputs["sections"] = sections, sections_of(new)
    ages = aged or (years_between != 0 and new.get("inputs", {}).get("commissioned") is not None)
    cause = "inputs" if inputs else "none" if not moved else "age" if ages else "other"
    kind, reason = classify_change(old, new, inputs, context)
    change = Change(
        TABLES[new["check"]].name, new["id"], kind, before, after, cause, inputs or _NO_INPUTS, None, reason
    )
    if old["id"] == new["id"] or same_value(old["id"], new["id"]):
        return change
    inputs = {key: pair for key, pair in inputs.items() if key != "line_id" and (moved or key != "linked")}
    return replace(change, cause="inputs" if inputs else "renumbered", inputs=inputs, old_id=old["id"])


def _pop_former_rows(line: SavedRow, key: str, unpaired: dict[str, bytes]) -> list[SavedRow]:
    """Remove from `unpaired`, and return, the earlier rows that are now this line's sections.

    Return an empty list if none of its sections was a separate row.
    """
    sections = sections_of(line)
    keys = set(_pairing_keys([(line["check"], id_) for id_ in sections])) - {key} if sections else set()
    if not any(other in unpaired for other in keys):
        return []
    return [marshal.loads(unpaired.pop(other)) for other in (key, *sorted(keys)) if other in unpaired]


def _joined_change(parts: list[SavedRow], line: SavedRow, context: AuditContext) -> Change:
    """Return the change for a line whose sections were separate rows, by comparing it with the worst of them."""
    parts = sorted(parts, key=lambda part: (VERDICT_RANKS[part["verdict"]], part["utilisation"] or 0), reverse=True)
    kinds = []
    for part in parts:
        alone = {**part, "details": None}
        kinds.append(classify_change(alone, line, changed_inputs(part, line, context.years_between)[0], context))
    kind, reason = kinds[0]
    if kind == "mended":
        kind, reason = next((found for found in kinds if found[0] == "loosened"), kinds[0])
        if any(named_sections(part) - named_sections(line) or is_trimmed(part, line) for part in parts):
            kind, reason = "trimmed", None
    elif kind == "same" and is_worse_than_its_parts(parts, line):
        kind = "worse"
    return Change(line["check"], line["id"], kind, Standing.of(parts[0]), Standing.of(line), "joined", {}, None, reason)


def _removed_changes(unpaired: dict[str, bytes], reused: set[str], left_out: Iterable[SavedRow]) -> Iterator[Change]:
    """Yield a change for each earlier row that has no pair, with the reason if the row is now left out."""
    bases = {
        key: str(reason["basis"] or "")
        for reason in left_out
        for key in _pairing_keys([(reason["check"], id_) for id_ in reason.get("ids", ())])
    }
    for own_key, row in _PackedRows(unpaired).items():
        cause = "name-reused" if own_key in reused else None
        change = Change(TABLES[row["check"]].name, row["id"], "removed", Standing.of(row), None, cause, _NO_INPUTS)
        if bases:
            # A row that is left out of the register is also left out of every check that uses the register.
            names = [(check, id_) for check in (row["check"], "cable-fire") for id_ in (row["id"], *sections_of(row))]
            if reasons := [bases[key] for key in _pairing_keys(names) if key in bases]:
                change = replace(change, cause="left-out", basis=reasons[0])
        yield change


def _noting_schemes(rows: Iterable[SavedRow], schemes: dict[str, SavedRow]) -> Iterator[SavedRow]:
    """Yield the rows, and keep in `schemes` those that can be a cable's protection."""
    for row in rows:
        if row["check"] == "system-reliability":
            schemes[fold_code(row["id"])] = row
        yield row


def _is_unchanged(old: SavedRow, new: SavedRow, years_between: float) -> bool:
    return sections_of(old) == sections_of(new) and not changed_inputs(old, new, years_between)[0]


def _match_changed_rows(
    before: dict[str, bytes], after: dict[str, bytes], ids: Iterable[str], context: AuditContext
) -> tuple[dict[str, Change], set[str]]:
    """Return the change in each row of `after` and the keys that were reused, and remove paired rows from `before`."""
    old, new = _PackedRows(before), _PackedRows(after)
    matcher = RowMatcher(old, new, ids, context.years_between)
    # Only the fire check saves a cable's length, so what it shows about a name holds for the other checks too.
    fire = "cable-fire\0"
    reused = matcher.reused | {key for key in new if fire + key.partition("\0")[2] in matcher.reused}
    changes, trimmed = {}, set()
    for key, row in new.items():
        if (old_key := matcher.pairs.get(key)) is not None:
            change = _paired_change(earlier := old[old_key], row, context)
            if key.startswith(fire) and sections_of(earlier) and is_trimmed(earlier, row):
                trimmed.add(key.partition("\0")[2])
            if not (change.kind == "mended" and old_key == key and key in reused):
                changes[key] = change
                del before[old_key]
                continue
        cause = "name-reused" if key in reused else None
        changes[key] = Change(TABLES[row["check"]].name, row["id"], "added", None, Standing.of(row), cause, _NO_INPUTS)
    for key, change in changes.items():
        newly_passes = change.kind in ("mended", "loosened") and change.old and change.old.verdict != Verdict.PASS
        if newly_passes and key.partition("\0")[2] in trimmed:
            changes[key] = replace(change, kind="trimmed", reason=None)
    return changes, reused


def compare_documents(old: Mapping[str, Any], new: Mapping[str, Any]) -> Comparison:
    """Compare two saved JSON documents, pairing rows by check and id.

    Raises InputError if a table of either audit had no `id` column.
    """
    audits = _audit_summary(old), _audit_summary(new)
    problems = [
        Problem(check, None, "no-ids", {"file": audit.name})
        for document, audit in zip((old, new), audits, strict=True)
        for check in document.get("numbered_by_row", [])
    ]
    if problems:
        raise InputError(problems)
    years_between = (audits[1].as_of - audits[0].as_of).days / DAYS_PER_YEAR
    context = AuditContext(years_between, audits[1].as_of.year)
    old_rows, new_rows = map(_noting_schemes, (old["results"], new["results"]), context.schemes)
    before = {key: _packed(row) for key, row in _with_pairing_keys(old_rows)}
    # A row that changed is judged once all rows have been read, because its name may have passed to another item.
    changes: dict[str, Change | None] = {}
    changed: dict[str, bytes] = {}
    joined: dict[str, tuple[list[SavedRow], SavedRow]] = {}
    for key, row in _with_pairing_keys(new_rows):
        changes[key] = None
        if parts := _pop_former_rows(row, key, before):
            joined[key] = parts, row
        elif key in before and _is_unchanged(earlier := marshal.loads(before[key]), row, years_between):
            changes[key] = _paired_change(earlier, row, context)
            del before[key]
        else:
            changed[key] = marshal.dumps(dict(row))
    ids = chain(
        (change.id for change in changes.values() if change), (row["id"] for row in _PackedRows(changed).values())
    )
    matched, reused = _match_changed_rows(before, changed, ids, context)
    changes |= matched | {key: _joined_change(*rows, context) for key, rows in joined.items()}
    removed = _removed_changes(before, reused, new.get("left_out", ()))
    return Comparison(*audits, (*filter(None, changes.values()), *removed))
