"""Guess which columns of the register a sheet's unknown headers mean, from their words and the cells below them.

The guesses go into starter settings, and into the messages about sheets that were not recognised.
"""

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
from ....inputs.cells import match_choice
from ....inputs.dates import parse_date
from ....inputs.grid import FormattedNumber, Grid, cell_text
from ....inputs.header_units import find_unit_in_text
from ....inputs.headers import Heading, find_misspelt_column, is_about_something_else, match_header
from ....inputs.names import IGNORE, Aliases, fold, fold_code
from ....inputs.numbers import parse_number
from ....inputs.placeholders import means_unknown
from ....inputs.problems import BadValueError
from ....inputs.sheets import competing_columns, qualified_headers
from ....inputs.sheets.detached_units import find_unit_fields
from ....inputs.sheets.layout import Header, View, find_header
from ....inputs.sheets.sheet import Sheet
from ..cable_marks import guess_insulation
from ..columns import INSULATIONS
from ..schema import REGISTER
from . import doubtful_headers, line_sections
from .header_keywords import COMMISSIONING_WORDS, HEADER_KEYWORDS, NO_OWN_UNIT
from .unread_counts import is_count_header

_SAMPLED_ROWS, _SEARCHED_ROWS, _MOST_FIELDS = 400, 25, 200
# A load of up to this could be a percentage, and a length of under this could be in a map's degrees.
_LARGEST_PERCENTAGE, _LARGEST_DEGREES = 150, 0.03
# The voltage and cross-section serve only to compute the electric field, so they are unused without `insulation_mm`.
_ELECTRIC_FIELD_KEYS = ("voltage_kv", "section_mm2")


@dataclass(frozen=True)
class ColumnGuess:
    """A guess at the register column that a header names, and at its unit.

    `sure` is true if the guess is safe to try: no other header competes for the column, and the unit is known.
    """

    key: str
    unit: str = ""
    sure: bool = True


def _fraction_passing(cells: list[object], test: Callable[[object], object]) -> float:
    """Return the fraction of the cells that pass a test. A cell that cannot be read does not pass."""

    def passes(cell: object) -> bool:
        with suppress(BadValueError):
            return bool(test(cell))
        return False

    return sum(map(passes, cells)) / len(cells) if cells else 0.0


def _numbers(cells: list[object]) -> list[float]:
    """Return the numbers in those cells that can be read as numbers."""
    found = []
    for cell in cells:
        with suppress(BadValueError):
            found.append(parse_number(cell_text(cell)).value)
    return found


def _has_own_unit(cell: object) -> bool:
    return bool(cell.suffix if isinstance(cell, FormattedNumber) else parse_number(cell_text(cell)).unit)


def _unit_from_magnitude(key: str, numbers: list[float]) -> str | None:
    """Guess a unit from the magnitude of the values, but only if the other unit would be absurd or lower the risk."""
    unit, middle = REGISTER.by_key[key].unit, median(numbers or [0])
    if unit == "m":
        fractions = sum(number % 1 > 0 for number in numbers)
        return (
            "m"
            if middle >= 40
            else "km"
            if _LARGEST_DEGREES <= middle < 10 and 2 * fractions >= len(numbers) > 0
            else None
        )
    if unit == "a":
        # Smaller figures could be percentages of the rated current.
        return "a" if max(numbers, default=0) > _LARGEST_PERCENTAGE else None
    return unit if unit in ("c", "mm2") or (unit == "years" and middle <= 150) else None


@dataclass(frozen=True, eq=False)
class SheetAnalysis:
    """The analysis of one sheet as a possible register, given its header row."""

    header: Header
    aliases: Aliases

    @property
    def grid(self) -> Grid:
        return self.header.view.grid

    @cached_property
    def samples(self) -> list[list[object]]:
        """The filled cells of each field in the first rows, without a row that only numbers the columns."""
        body = self.header.view.cells[self.header.last + 1 :][:_SAMPLED_ROWS, :_MOST_FIELDS]
        if len(body) > 1 and list(map(cell_text, body[0][:3])) == ["1", "2", "3"]:
            body = body[1:]
        return [[cell for cell in cells if cell_text(cell)] for cells in body.T.tolist()]

    @cached_property
    def guesses(self) -> dict[int, ColumnGuess]:
        """The guesses by field: for unknown headers, and for known ones that lack a unit or may be misread."""
        found = dict(self._missing_units()) | dict(self._misread()) | self._line_name_guesses()
        # A doubtful header does not claim its column, which may still be found under another header.
        keys = {
            h.key for field, h in enumerate(self.header.headings) if h and h.key != IGNORE and not self._in_doubt(field)
        }
        keys -= (
            {"id"}
            if any(self._key_of(field) == "id" and guess.key == "line_id" for field, guess in found.items())
            else set()
        )
        keys |= {guess.key for guess in found.values() if guess.key == "line_id"}
        taken = {rival for key in keys for rival in (key, *REGISTER.alternatives_to(key))}
        unknown = [
            field
            for field, text in enumerate(self.header.texts[: len(self.samples)])
            if text
            and field not in found
            and not self.header.headings[field]
            and not is_about_something_else(text, REGISTER)
        ]
        for field in unknown:
            key = find_misspelt_column(self.header.texts[field], REGISTER, taken)
            if key and (key not in HEADER_KEYWORDS or self._could_hold(key, self.samples[field])):
                # A wrong guess at the retirement date would drop rows, so that guess is never marked as sure.
                found[field] = self._make_guess(key, field, alone=key != "retired")
                taken.add(key)
        for key in (key for key in HEADER_KEYWORDS if key not in taken):
            fields = [field for field in unknown if field not in found and self._suggests(key, field)]
            found |= {
                field: self._make_guess(key, field, len(fields) == 1 and not self._is_contested(key))
                for field in fields[: 1 if key == "id" else None]
            }
        if "commissioned" not in taken and not any(g.key == "commissioned" and g.sure for g in found.values()):
            years = [field for field in unknown if self._holds_years(field)]
            found |= {field: ColumnGuess("commissioned", sure=len(years) == 1) for field in years}
        return found

    def _holds_years(self, field: int) -> bool:
        """Return whether a field holds bare years, under a header that does not name some other event."""
        texts = [text for text in map(cell_text, self.samples[field]) if not means_unknown(text)]
        share = _fraction_passing(list(texts), lambda text: re.fullmatch(r"(?:(?:19|20)\d\d\D{0,3})+", str(text)))
        return share >= 0.7 and not HEADER_KEYWORDS["commissioned"][1].search(self.header.texts[field])

    @cached_property
    def marks(self) -> Counter[str]:
        """The number of rows that have each folded text in the insulation column."""
        counts, body = Counter[str](), self.header.view.cells[self.header.last + 1 :]
        for field, heading in enumerate(self.header.headings):
            if heading and heading.key == "insulation":
                for cell, count in Counter(body[:, field].tolist()).items():
                    counts[fold(cell_text(cell))] += count
        return counts

    @property
    def keys(self) -> set[str]:
        """The keys of the columns that the sheet has, or is guessed to have."""
        return self.header.keys | {guess.key for guess in self.guesses.values()}

    @property
    def lacking(self) -> list[tuple[str, ...]]:
        """The required columns that no known header gives, each as a tuple of alternative keys."""
        return [keys for keys in REGISTER.needs if not self.header.keys.intersection(keys)]

    @property
    def needs_met(self) -> int:
        """The number of required columns that the sheet has, or is guessed to have."""
        return sum(bool(self.keys.intersection(keys)) for keys in REGISTER.needs)

    def _missing_units(self) -> Iterator[tuple[int, ColumnGuess]]:
        """Yield a guess for each known header that needs a unit and has none, in itself, its cells or beside it."""
        for field, heading in enumerate(self.header.headings[: len(self.samples)]):
            if heading and heading.key != IGNORE and heading.unit is None and (cells := self.samples[field]):
                unused = heading.key in _ELECTRIC_FIELD_KEYS and "insulation_mm" not in self.header.keys
                beside = heading.key == "length_m" and self._has_units_beside(field)
                if not unused and not beside and not _fraction_passing(cells, _has_own_unit):
                    yield field, self._make_guess(heading.key, field, self._claim_count(heading.key) == 1)

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet(self.header, REGISTER)

    def _key_of(self, field: int) -> str:
        heading = self.header.headings[field]
        return heading.key if heading else ""

    def _in_doubt(self, field: int) -> bool:
        return doubtful_headers.is_header_in_doubt(self._sheet, field)

    def _is_contested(self, key: str) -> bool:
        """Return whether a doubtful header also names this column, and is not known to be about something else."""
        doubted = (field for field in self.claims.get(key, ()) if self._in_doubt(field))
        return any(not qualified_headers.qualifier_names_other_thing(self.header.headings[field]) for field in doubted)

    def _misread(self) -> Iterator[tuple[int, ColumnGuess]]:
        """Yield a guess for each known header that may be misread: a doubtful one, or an age that holds dates."""
        for field, cells in enumerate(self.samples):
            key, heading = self._key_of(field), self.header.headings[field]
            if self._in_doubt(field) and field in self.claims[key]:
                yield field, ColumnGuess(key, sure=False)
            elif heading and key == "service_year" and not heading.aliased and self._could_hold("commissioned", cells):
                yield field, ColumnGuess("commissioned", sure=not self._claim_count("commissioned"))

    def _line_name_guesses(self) -> dict[int, ColumnGuess]:
        """Guess the fields that name lines in sections: an id that repeats or has blanks, or else an unread field."""
        sheet = self._sheet
        if "line_id" in self.header.keys or self.header.view.sideways:
            return {}
        ids = [
            field
            for field, heading in sorted(
                enumerate(self.header.headings),
                key=lambda pair: (pair[1].loose, pair[1].rank) if pair[1] else (True, 0),
            )
            if heading and heading.key == "id" and not competing_columns.holds_type_names(sheet, field)
        ]
        rows = self._cable_rows()
        if (
            ids
            and not (self.header.headings[ids[0]] or Heading("")).aliased
            and line_sections.has_repeated_or_blank_ids(sheet, ids[0], rows)
        ):
            return {ids[0]: ColumnGuess("line_id")}
        rows = line_sections.first_row_of_each_id(sheet, ids[0], rows) if ids else rows
        named = bool(ids) or any(
            not self._key_of(field) and self._suggests("id", field) for field in range(len(self.samples))
        )
        best = line_sections.line_name_candidates(sheet, rows, named)[:1]
        return {field: ColumnGuess("line_id", sure=grouping.likely) for grouping in best for field in grouping.fields}

    def _cable_rows(self) -> Ints:
        """Return roughly the rows that are cables: those with a mark or, with no column of marks, three cells."""
        body = self._sheet.body
        marks = next((field for field in range(body.shape[1]) if self._key_of(field) == "insulation"), None)
        if marks is None:
            return np.flatnonzero(np.count_nonzero(body[:, :_MOST_FIELDS] != "", axis=1) >= 3)
        cells = self._sheet.filled_down(marks)
        tiers = self.header.view.cells[self.header.first : self.header.last + 1, marks].tolist()
        others = {cell for cell in set(cells.tolist()) if cell in tiers or not _is_label(cell)}
        return np.flatnonzero([cell not in others for cell in cells.tolist()])

    def _has_units_beside(self, field: int) -> bool:
        """Return whether a separate field gives the unit of the lengths in this one."""
        heading = {"length_m": Heading("length_m", None)}
        return bool(find_unit_fields(self._sheet, {"length_m": field}, heading))

    def _claim_count(self, key: str) -> int:
        return len(self.claims.get(key, ()))

    @cached_property
    def claims(self) -> dict[str, list[int]]:
        """For each key, the fields whose headers compete to be that column."""
        fields = [field for field, cells in enumerate(self.samples) if cells]
        named = {key: [field for field in fields if self._key_of(field) == key] for key in self.header.keys}
        return {key: qualified_headers.candidate_fields(self._sheet, places) for key, places in named.items()}

    def _suggests(self, key: str, field: int) -> bool:
        """Return whether both the header and the cells of a field suggest the column `key`."""
        text, (suggests, rules_out) = self.header.texts[field].replace("_", " "), HEADER_KEYWORDS[key]
        stated = find_unit_in_text(text, REGISTER.by_key[key]) if REGISTER.by_key[key].unit else None
        is_amount = key == "length_m" and is_count_header(text) and self._has_units_beside(field)
        return (
            bool(is_amount or suggests.search(text))
            and not rules_out.search(text)
            and not (stated and stated.alien and key != "length_m")
            and self._could_hold(key, self.samples[field])
        )

    def _could_hold(self, key: str, cells: list[object]) -> bool:
        """Return whether these cells could be values of the column `key`."""
        if key == "insulation":
            texts = list(map(cell_text, cells))
            meanings = {
                text: match_choice(text, INSULATIONS, self.aliases) or guess_insulation(text) for text in set(texts)
            }
            found = [meanings[text] for text in texts if meanings[text]]
            return 2 * len(found) >= len(texts) and bool(set(found) - {IGNORE, "other"})
        if key == "commissioned":
            return _fraction_passing(cells, lambda cell: parse_date(cell, self.grid.epoch, {"dmy"}).year > 1900) >= 0.7
        if key == "id":
            names = [fold_code(cell_text(cell)) for cell in cells]
            return len(set(names)) == len(names) >= 0.9 * max(map(len, self.samples))
        numbers = _numbers(cells)
        if key == "age_years":
            return bool(numbers) and all(0 <= number <= 150 for number in numbers)
        if key == "parallel":
            return bool(numbers) and all(number in range(1, 13) for number in numbers)
        return bool(cells) and (key == "line_id" or len(numbers) >= 0.7 * len(cells))

    def _make_guess(self, key: str, field: int, alone: bool) -> ColumnGuess:
        """Return the guess that a field is the column `key`, with its unit. It can be sure only if it is `alone`."""
        column, text = REGISTER.by_key[key], self.header.texts[field]
        if key == "commissioned" and not (
            COMMISSIONING_WORDS.search(text) or find_misspelt_column(text, REGISTER, set())
        ):
            # Any other date in a register is later than commissioning, and would make the cables seem too young.
            return ColumnGuess(key, sure=False)
        if key in ("service_year", "age_years"):
            # The number could equally be a rated life, or an age in some past year.
            return ColumnGuess(key, sure=False)
        if not units.must_be_stated(column.unit):
            return ColumnGuess(key, sure=alone)
        if stated := find_unit_in_text(text, column):
            in_km = units.conversion(stated.text, column.unit) == (1e3, 0.0) and column.unit == "m"
            return ColumnGuess(key, "km" if in_km else column.unit, alone and stated.usable)
        if _fraction_passing(self.samples[field], _has_own_unit) == 1 or (
            key == "length_m" and self._has_units_beside(field)
        ):
            return ColumnGuess(key, column.unit, alone)
        unit = None if NO_OWN_UNIT.search(text) else _unit_from_magnitude(key, _numbers(self.samples[field]))
        return ColumnGuess(key, unit or "", alone and unit is not None)


def _is_label(cell: object) -> bool:
    """Return whether a cell is a text with at least one letter."""
    return isinstance(cell, str) and bool(re.search(r"[^\W\d_]", cell))


def _header_at(view: View, row: int, aliases: Aliases) -> Header:
    texts = list(map(cell_text, view.top[row]))
    return Header(view, row, row, texts, [match_header(text, REGISTER, aliases) for text in texts], aliases)


def analyse_sheet(grid: Grid, aliases: Aliases) -> SheetAnalysis | None:
    """Analyse a sheet as a possible register, or return None if it has nothing like a table.

    If too few headers are known, the row of labels that gives the most required columns is taken as the header.
    """
    view, aliases = View(grid, sideways=False), aliases.on_sheet(grid.name)
    if min(grid.cells.shape) < 2:
        return None
    known = find_header((view, View(grid, sideways=True)), REGISTER, aliases, least=2)
    if known and (not known.view.sideways or len(known.keys) > 2):
        return SheetAnalysis(known, aliases)
    top_rows = view.top[: min(_SEARCHED_ROWS, len(grid.cells) - 1), :_MOST_FIELDS].tolist()
    labels = [len(set(filter(_is_label, cells))) for cells in top_rows]
    label_rows = [
        row
        for row, cells in enumerate(top_rows)
        if labels[row] >= max(2, 0.6 * max(labels)) and all(_is_label(cell) or cell in ("", "№", "#") for cell in cells)
    ]
    analyses = [SheetAnalysis(_header_at(view, row, aliases), aliases) for row in label_rows[:3]]
    return max(analyses, key=lambda found: found.needs_met, default=None)


def looks_like_register_part(analysis: SheetAnalysis, register_keys: set[str]) -> bool:
    """Return whether a sheet looks like another part of a register with these columns, and not a summary or a log."""
    shared = analysis.keys & register_keys - {"description", "basis"}
    return analysis.needs_met == len(REGISTER.needs) or (
        analysis.needs_met == 2 and "length_m" in analysis.keys and len(shared) >= min(3, len(register_keys))
    )
