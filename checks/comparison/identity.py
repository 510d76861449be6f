"""Decide which row of the earlier audit is the same item as a row of the later one, where a name may have moved."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Hashable, Iterable, Mapping

from ...inputs.names import fold_code
from ..core.verdicts import Verdict
from .saved_rows import AGES, SavedRow, input_of, same_value, sections_of

# A name that only gives a place in a list: "7", "7.2", "Register №7", or "Register!7" on a sheet with no ids.
_SERIAL = re.compile(r"(|.*[№#!]\s*)(\d{1,9})(?:\.\d*)?")
# The inputs that describe an item, and that do not change when it is protected or loaded differently.
_DESCRIPTION = ("length_m", "insulation", "material", "commissioned", *AGES, "inner_radius_m", "axis_level_m")


def is_serial(name: str) -> bool:
    """Return whether a name is a serial number, which passes to another row when a row above is deleted."""
    return bool(_SERIAL.fullmatch(name))


def named_sections(row: SavedRow) -> frozenset[str]:
    """Return the folded ids of a line's sections, without serial numbers and names made from the line's own."""
    line = fold_code(row["id"])
    names = (name for name in sections_of(row) if not is_serial(name))
    return frozenset(fold_code(name) for name in names if fold_code(re.sub(r" \(\d+\)$", "", name)) != line)


def _fingerprint(row: SavedRow, keys: Iterable[str], years: int) -> Hashable:
    """Return these inputs of a row in a hashable form, with its age as it was `years` earlier."""
    values = {key: value for key in keys if (value := input_of(row, key)) is not None}
    rounded = {
        key: f"{value - years * (key in AGES):.8g}" if isinstance(value, int | float) else str(value)
        for key, value in values.items()
    }
    return hash((row["check"], len(sections_of(row)) or 1, named_sections(row), frozenset(rounded.items())))


def _by_inputs(row: SavedRow, years: int) -> Hashable:
    # A line's name is among its inputs, and is part of its `linked` digest.
    names = {"line_id", "linked"} if sections_of(row) else set()
    stated = {key for key, value in row.get("inputs", {}).items() if value is not None}
    return _fingerprint(row, stated - names, years)


def _by_description(row: SavedRow, years: int) -> Hashable:
    return _fingerprint(row, _DESCRIPTION, years)


def _by_sections(row: SavedRow, _: int) -> Hashable:
    return (row["check"], names) if (names := named_sections(row)) else None


class RowMatcher:
    """Pairs the rows that were added, removed or changed. Both mappings are by pairing key.

    Rows with serial numbers are paired by their contents where possible, and all other rows by name. `pairs` maps the
    key of each later row to that of its earlier row. `reused` holds the keys that now seem to mean another item.
    """

    def __init__(
        self, old: Mapping[str, SavedRow], new: Mapping[str, SavedRow], new_ids: Iterable[str], years_between: float
    ) -> None:
        self._old, self._new = old, new
        self._years = list(dict.fromkeys((math.floor(years_between), math.ceil(years_between), 0)))
        self.pairs: dict[str, str] = {}
        self._pair_serial_rows()
        taken = set(self.pairs.values())
        by_name = [key for key in new if key in old and key not in self.pairs and key not in taken]
        improved = [key for key in by_name if new[key]["verdict"] == Verdict.PASS != old[key]["verdict"]]
        self.reused = {key for key in new if key in old and self.pairs.get(key) != key} - set(by_name)
        if improved:
            self._shifted, self._vacated = self._shifted_lists(new_ids), self._vacated_descriptions()
            self.reused |= set(filter(self._is_another_item, improved))
        self.pairs |= {key: key for key in by_name if key not in self.reused}

    def _pair_serial_rows(self) -> None:
        old, new = ([key for key, row in rows.items() if is_serial(row["id"])] for rows in (self._old, self._new))
        for fingerprint in (_by_sections, _by_inputs, _by_description):
            self._pair_by(fingerprint, old, new)
            taken = set(self.pairs.values())
            old, new = [key for key in old if key not in taken], [key for key in new if key not in self.pairs]

    def _pair_by(self, fingerprint: Callable[[SavedRow, int], Hashable], old: list[str], new: list[str]) -> None:
        """Pair rows that have the same fingerprint. It must be unique, unless it covers all their inputs."""
        waiting: dict[Hashable, list[str]] = defaultdict(list)
        for key in reversed(old):
            waiting[fingerprint(self._old[key], 0)].append(key)
        waiting.pop(None, None)
        for years in self._years if waiting else ():
            prints = {key: fingerprint(self._new[key], years) for key in new if key not in self.pairs}
            counts = Counter(prints.values())
            for key, found in prints.items():
                if not (keys := waiting.get(found)):
                    continue
                # A line saves the inputs of only one of its sections.
                if len(keys) == counts[found] == 1 or (
                    fingerprint is _by_inputs and not sections_of(self._new[key])[1:]
                ):
                    self.pairs[key] = keys.pop()

    def _shifted_lists(self, new_ids: Iterable[str]) -> set[str]:
        """Return the prefixes of the numbered lists in which a row has moved, or which have lost their last number."""
        last: dict[str, int] = defaultdict(int)
        for found in filter(None, map(_SERIAL.fullmatch, new_ids)):
            last[found[1]] = max(last[found[1]], int(found[2]))
        moved = {old for new, old in self.pairs.items() if old != new}
        numbers = ((key, _SERIAL.fullmatch(row["id"])) for key, row in self._old.items())
        return {found[1] for key, found in numbers if found and (key in moved or int(found[2]) > last[found[1]])}

    def _vacated_descriptions(self) -> set[Hashable]:
        """Return the fingerprints of the earlier rows that are gone, or whose names now have another description."""
        return {
            self._likeness(row, 0)
            for key, row in self._old.items()
            if key not in self._new or not self._keeps_description(key)
        }

    @staticmethod
    def _likeness(row: SavedRow, years: int) -> Hashable:
        # Without a length, too many rows have the same description.
        return (_by_inputs if input_of(row, "length_m") is None else _by_description)(row, years)

    def _keeps_description(self, key: str, inputs: Iterable[str] = _DESCRIPTION) -> bool:
        before = _fingerprint(self._old[key], inputs, 0)
        return any(_fingerprint(self._new[key], inputs, years) == before for years in self._years)

    def _is_another_item(self, key: str) -> bool:
        """Return whether a name that both audits have may now mean another item."""
        old, new = self._old[key], self._new[key]
        before, after = named_sections(old), named_sections(new)
        if before and after:
            return before.isdisjoint(after)
        if serial := _SERIAL.fullmatch(new["id"]):
            # A replaced cable keeps its length, and a cable that was measured again keeps the rest.
            same_length = same_value(input_of(old, "length_m"), input_of(new, "length_m"))
            return serial[1] in self._shifted or not (same_length or self._keeps_description(key, _DESCRIPTION[1:]))
        moved_here = any(self._likeness(new, years) in self._vacated for years in self._years)
        return moved_here and not self._keeps_description(key)
