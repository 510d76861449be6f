"""What the unknown headers of a register may mean, judged by their words and by the cells under them."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from statistics import median

import numpy as np

from ....calc.arrays import Ints
from ....inputs import units
from ....inputs.cells import choice_of
from ....inputs.dates import parse_date
from ....inputs.grid import Grid, Shown, cell_text
from ....inputs.header_units import unit_shown
from ....inputs.headers import Heading, is_about_something_else, match_header, misspelt
from ....inputs.names import IGNORE, Aliases, fold, fold_code
from ....inputs.numbers import parse_number
from ....inputs.problems import BadValueError
from ....inputs.sheets import competing_columns, qualified_headers
from ....inputs.sheets.detached_units import unit_fields
from ....inputs.sheets.layout import Header, View, find_header
from ....inputs.sheets.sheet import Sheet
from ..cable_marks import guess_of
from ..columns import INSULATIONS
from ..schema import REGISTER
from . import doubtful_headers, line_sections
from .header_keywords import CLUES, PUT_IN_SERVICE
from .unread_counts import names_a_count

_SAMPLED_LINES, _SEARCHED_LINES, _MOST_FIELDS = 400, 25, 200
# Without these, a voltage and a section decide nothing.
_FOR_FIELD_ONLY = ("voltage_kv", "section_mm2")


@dataclass(frozen=True)
class Hunch:
    """A column that a header may name. It is `sure` enough to try if nothing rivals it and its unit is settled."""

    key: str
    unit: str = ""
    sure: bool = True


def _share(cells: list[object], test: Callable[[object], object]) -> float:
    def passes(cell: object) -> bool:
        with suppress(BadValueError):
            return bool(test(cell))
        return False

    return sum(map(passes, cells)) / len(cells) if cells else 0.0


def _numbers(cells: list[object]) -> list[float]:
    found = []
    for cell in cells:
        with suppress(BadValueError):
            found.append(parse_number(cell_text(cell)).value)
    return found


def _has_own_unit(cell: object) -> bool:
    return bool(cell.suffix if isinstance(cell, Shown) else parse_number(cell_text(cell)).unit)


def _unit_from_size(key: str, numbers: list[float]) -> str | None:
    """Only where the other unit would be absurd, or would lower the risk."""
    unit, middle = REGISTER.by_key[key].unit, median(numbers or [0])
    if unit == "m":
        fractions = sum(number % 1 > 0 for number in numbers)
        return "m" if middle >= 40 else "km" if middle < 10 and 2 * fractions >= len(numbers) > 0 else None
    if unit == "a":
        return "a" if middle >= 20 else None
    return unit if unit in ("c", "mm2") or (unit == "years" and middle <= 150) else None


@dataclass(frozen=True, eq=False)
class Study:
    """A sheet, read as a register."""

    header: Header
    aliases: Aliases

    @property
    def grid(self) -> Grid:
        return self.header.view.grid

    @cached_property
    def samples(self) -> list[list[object]]:
        """The first filled cells of each field, less any line that only numbers the columns."""
        body = self.header.view.cells[self.header.last + 1 :][:_SAMPLED_LINES, :_MOST_FIELDS]
        if len(body) > 1 and list(map(cell_text, body[0][:3])) == ["1", "2", "3"]:
            body = body[1:]
        return [[cell for cell in cells if cell_text(cell)] for cells in body.T.tolist()]

    @cached_property
    def hunches(self) -> dict[int, Hunch]:
        """By field: for unknown headers, and for known ones that state no unit."""
        found = dict(self._missing_units()) | dict(self._misread()) | self._lines()
        # What a header in doubt names is still to be found, perhaps elsewhere.
        keys = {
            h.key for field, h in enumerate(self.header.headings) if h and h.key != IGNORE and not self._in_doubt(field)
        }
        keys -= (
            {"id"}
            if any(self._key_of(field) == "id" and hunch.key == "line_id" for field, hunch in found.items())
            else set()
        )
        keys |= {hunch.key for hunch in found.values() if hunch.key == "line_id"}
        taken = {rival for key in keys for rival in (key, *REGISTER.rivals(key))}
        unknown = [
            field
            for field, text in enumerate(self.header.texts[: len(self.samples)])
            if text
            and field not in found
            and not self.header.headings[field]
            and not is_about_something_else(text, REGISTER)
        ]
        for field in unknown:
            key = misspelt(self.header.texts[field], REGISTER, taken)
            if key and (key not in CLUES or self._holds(key, self.samples[field])):
                # A column taken for the date of retirement would drop rows, so that one is never tried unasked.
                found[field] = self._hunch(key, field, alone=key != "retired")
                taken.add(key)
        for key in (key for key in CLUES if key not in taken):
            fields = [field for field in unknown if field not in found and self._suggests(key, field)]
            found |= {
                field: self._hunch(key, field, len(fields) == 1 and not self._is_contested(key))
                for field in fields[: 1 if key == "id" else None]
            }
        return found

    @cached_property
    def marks(self) -> Counter[str]:
        """The rows of each folded text under a header that is read as the insulation."""
        counts, body = Counter[str](), self.header.view.cells[self.header.last + 1 :]
        for field, heading in enumerate(self.header.headings):
            if heading and heading.key == "insulation":
                for cell, count in Counter(body[:, field].tolist()).items():
                    counts[fold(cell_text(cell))] += count
        return counts

    @property
    def keys(self) -> set[str]:
        """The columns that it has, or seems to."""
        return self.header.keys | {hunch.key for hunch in self.hunches.values()}

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        """What a register needs, and no known header gives."""
        return [keys for keys in REGISTER.needs if not self.header.keys.intersection(keys)]

    @property
    def needs_met(self) -> int:
        """How many of a register's needs it seems to have a column for."""
        return sum(bool(self.keys.intersection(keys)) for keys in REGISTER.needs)

    def _missing_units(self) -> Iterator[tuple[int, Hunch]]:
        for field, heading in enumerate(self.header.headings[: len(self.samples)]):
            if heading and heading.key != IGNORE and heading.unit is None and (cells := self.samples[field]):
                idle = heading.key in _FOR_FIELD_ONLY and "insulation_mm" not in self.header.keys
                beside = heading.key == "length_m" and self._has_units_beside(field)
                if not idle and not beside and not _share(cells, _has_own_unit):
                    yield field, self._hunch(heading.key, field, self._claims(heading.key) == 1)

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self.header, REGISTER)

    def _key_of(self, field: int) -> str:
        heading = self.header.headings[field]
        return heading.key if heading else ""

    def _in_doubt(self, field: int) -> bool:
        return doubtful_headers.in_doubt(self._sheet, field)

    def _is_contested(self, key: str) -> bool:
        """Whether a header in doubt names it too."""
        doubted = (field for field in self.claims.get(key, ()) if self._in_doubt(field))
        return any(not qualified_headers.is_elsewhere(self.header.headings[field]) for field in doubted)

    def _misread(self) -> Iterator[tuple[int, Hunch]]:
        """Known headers that may mean something else: those under an unknown tier, and an age that is a date."""
        for field, cells in enumerate(self.samples):
            key, heading = self._key_of(field), self.header.headings[field]
            if self._in_doubt(field) and field in self.claims[key]:
                yield field, Hunch(key, sure=False)
            elif heading and key == "service_year" and not heading.aliased and self._holds("commissioned", cells):
                yield field, Hunch("commissioned", sure=not self._claims("commissioned"))

    def _lines(self) -> dict[int, Hunch]:
        """The headers that may name lines in sections: an id that repeats or is left blank, or else the owner's own."""
        sheet = self._sheet
        if "line_id" in self.header.keys or self.header.view.sideways:
            return {}
        ids = [
            field
            for field, heading in sorted(
                enumerate(self.header.headings),
                key=lambda pair: (pair[1].loose, pair[1].rank) if pair[1] else (True, 0),
            )
            if heading and heading.key == "id" and not competing_columns.names_kinds(sheet, field)
        ]
        lines = self._item_lines()
        if (
            ids
            and not (self.header.headings[ids[0]] or Heading("")).aliased
            and line_sections.repeats_names(sheet, ids[0], lines)
        ):
            return {ids[0]: Hunch("line_id")}
        lines = line_sections.first_of_each(sheet, ids[0], lines) if ids else lines
        named = bool(ids) or any(
            not self._key_of(field) and self._suggests("id", field) for field in range(len(self.samples))
        )
        best = line_sections.groupings(sheet, lines, named)[:1]
        return {field: Hunch("line_id", sure=grouping.likely) for grouping in best for field in grouping.fields}

    def _item_lines(self) -> Ints:
        """Near enough: those with a mark, or failing a known column of marks, with three cells."""
        body = self._sheet.body
        marks = next((field for field in range(body.shape[1]) if self._key_of(field) == "insulation"), None)
        if marks is None:
            return np.flatnonzero(np.count_nonzero(body[:, :_MOST_FIELDS] != "", axis=1) >= 3)
        cells = self._sheet.filled_down(marks)
        tiers = self.header.view.cells[self.header.first : self.header.last + 1, marks].tolist()
        others = {cell for cell in set(cells.tolist()) if cell in tiers or not _is_label(cell)}
        return np.flatnonzero([cell not in others for cell in cells.tolist()])

    def _has_units_beside(self, field: int) -> bool:
        heading = {"length_m": Heading("length_m", None)}
        return bool(unit_fields(self._sheet, {"length_m": field}, heading))

    def _claims(self, key: str) -> int:
        return len(self.claims.get(key, ()))

    @cached_property
    def claims(self) -> dict[str, list[int]]:
        """By key, the fields that contend for it."""
        fields = [field for field, cells in enumerate(self.samples) if cells]
        named = {key: [field for field in fields if self._key_of(field) == key] for key in self.header.keys}
        return {key: qualified_headers.contenders(self._sheet, places) for key, places in named.items()}

    def _suggests(self, key: str, field: int) -> bool:
        text, (suggests, rules_out) = self.header.texts[field].replace("_", " "), CLUES[key]
        stated = unit_shown(text, REGISTER.by_key[key]) if REGISTER.by_key[key].unit else None
        is_amount = key == "length_m" and names_a_count(text) and self._has_units_beside(field)
        return (
            bool(is_amount or suggests.search(text))
            and not rules_out.search(text)
            and not (stated and stated.alien and key != "length_m")
            and self._holds(key, self.samples[field])
        )

    def _holds(self, key: str, cells: list[object]) -> bool:
        """Whether the cells could be those of a column."""
        if key == "insulation":
            texts = list(map(cell_text, cells))
            meanings = {text: choice_of(text, INSULATIONS, self.aliases) or guess_of(text) for text in set(texts)}
            found = [meanings[text] for text in texts if meanings[text]]
            return 2 * len(found) >= len(texts) and bool(set(found) - {IGNORE, "other"})
        if key == "commissioned":
            return _share(cells, lambda cell: parse_date(cell, self.grid.epoch, {"dmy"}).year > 1900) >= 0.7
        if key == "id":
            names = [fold_code(cell_text(cell)) for cell in cells]
            return len(set(names)) == len(names) >= 0.9 * max(map(len, self.samples))
        numbers = _numbers(cells)
        if key == "service_year":
            return bool(numbers) and all(0 <= number <= 150 for number in numbers)
        if key == "parallel":
            return bool(numbers) and all(number in range(1, 13) for number in numbers)
        return bool(cells) and (key == "line_id" or len(numbers) >= 0.7 * len(cells))

    def _hunch(self, key: str, field: int, alone: bool) -> Hunch:
        column, text = REGISTER.by_key[key], self.header.texts[field]
        if key == "commissioned" and not (PUT_IN_SERVICE.search(text) or misspelt(text, REGISTER, set())):
            # Any other date in a register is a later one, and would make its cables too young.
            return Hunch(key, sure=False)
        if key == "service_year":
            # It may as well be a rated life, or an age as of some past year.
            return Hunch(key, sure=False)
        if not units.needs_stating(column.unit):
            return Hunch(key, sure=alone)
        if stated := unit_shown(text, column):
            in_km = units.conversion(stated.text, column.unit) == (1e3, 0.0) and column.unit == "m"
            return Hunch(key, "km" if in_km else column.unit, alone and stated.usable)
        if _share(self.samples[field], _has_own_unit) == 1 or (key == "length_m" and self._has_units_beside(field)):
            return Hunch(key, column.unit, alone)
        unit = _unit_from_size(key, _numbers(self.samples[field]))
        return Hunch(key, unit or "", alone and unit is not None)


def _is_label(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.search(r"[^\W\d_]", cell))


def _header_at(view: View, line: int, aliases: Aliases) -> Header:
    texts = list(map(cell_text, view.top[line]))
    return Header(view, line, line, texts, [match_header(text, REGISTER, aliases) for text in texts], aliases)


def study(grid: Grid, aliases: Aliases) -> Study | None:
    """None for a sheet with nothing like a table. With few known headers, the likeliest line of labels serves."""
    view, aliases = View(grid, sideways=False), aliases.on_sheet(grid.name)
    if min(grid.cells.shape) < 2:
        return None
    known = find_header((view, View(grid, sideways=True)), REGISTER, aliases, least=2)
    if known and (not known.view.sideways or len(known.keys) > 2):
        return Study(known, aliases)
    lines = view.top[: min(_SEARCHED_LINES, len(grid.cells) - 1), :_MOST_FIELDS].tolist()
    labels = [len(set(filter(_is_label, cells))) for cells in lines]
    wordy = [
        line
        for line, cells in enumerate(lines)
        if labels[line] >= max(2, 0.6 * max(labels))
        and all(_is_label(cell) or cell in ("", "№", "#") for cell in cells)
    ]
    studies = [Study(_header_at(view, line, aliases), aliases) for line in wordy[:3]]
    return max(studies, key=lambda found: found.needs_met, default=None)


def is_district(found: Study, register_keys: set[str]) -> bool:
    """Whether a sheet looks like more of a register that has these columns, and not like a summary or a journal."""
    shared = found.keys & register_keys - {"description", "basis"}
    return found.needs_met == len(REGISTER.needs) or (
        found.needs_met == 2 and "length_m" in found.keys and len(shared) >= min(3, len(register_keys))
    )
