"""Find the rows of a table that meet an assumption's condition, which is its `where` and its `is`."""

import operator
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache, cached_property
from typing import Any

import numpy as np

from ..calc.arrays import Array, Floats, Ints, Mask, floats
from ..words import catalogues
from . import units
from .cells import choice_names
from .dates import parse_date
from .grid import ErrorCell, FormattedNumber, cell_text
from .headers import match_header
from .names import Aliases, fold, fold_code, fold_codes, nearest_by_spelling
from .numbers import parse_number, resolve_ambiguous_number
from .placeholders import is_ditto, means_unknown
from .problems import BadValueError, excerpt
from .schema import Column
from .table import Table, user_column_key

_COMPARISONS: dict[str, Callable[[Any, Any], Any]] = {
    "<=": operator.le,
    ">=": operator.ge,
    "≤": operator.le,
    "≥": operator.ge,
    "<": operator.lt,
    ">": operator.gt,
}
_NEGATIONS = ("<>", "!=", "≠")
_MOST_COMPARED_SPELLINGS = 2_000
_DIGITS = re.compile(r"\d+")
# One number, with any unit after it.
_PLAIN_NUMBER = re.compile(r"[-+]?\d[\d\s]*(?:[.,]\d+)?(?:[eE][-+]?\d+)?[^\d?/]*")
_UNIT = re.compile(r"[,(\[]\s*([^,()\[\]]+)[)\]]?\s*$")


@cache
def is_keyword(text: str, word: str) -> bool:
    """Return whether a text is a keyword of conditions, such as "blank", in any language."""
    return any(fold(text) == fold(name) for words in catalogues() for name in words.entries[f"condition.{word}"])


def _normalise(text: str) -> str:
    return fold_code(text).replace(" ", "")


def _quantity(cell: object) -> tuple[float, str]:
    """Return the number and the unit in a cell, without using any other cell to resolve its decimal mark."""
    if isinstance(cell, FormattedNumber):
        return cell.value * (100 if cell.suffix == "%" else 1), cell.suffix
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return float(cell), ""
    reading = parse_number(cell_text(cell))
    return resolve_ambiguous_number(reading, set(), set()), reading.unit


def _dates_as_numbers(days: Array, operand: str) -> tuple[Floats, float]:
    """Return the dates and the operand as comparable numbers. For a bare year, only the years are compared."""
    day = parse_date(operand)
    resolution = "Y" if re.fullmatch(r"\D*\d{4}\W*\w{0,4}\.?", operand) and (day.month, day.day) == (1, 1) else "D"
    numbers = np.where(np.isnat(days), np.nan, days.astype(f"datetime64[{resolution}]").astype(np.int64))
    return floats(numbers), float(np.array(day, dtype=f"datetime64[{resolution}]").astype(np.int64))


@dataclass(frozen=True)
class ConditionMatch:
    """The rows that meet a condition.

    `undecided` marks the rows for which the opposite may be true, and `by_assumed` those that meet it only by an
    assumed value. `near` is another value in the column that the condition may be a misspelling of.
    """

    rows: Mask
    undecided: Mask
    by_assumed: Mask
    near: str | None = None


def _digit_runs(text: str) -> set[str]:
    return set(_DIGITS.findall(text))


@dataclass
class ConditionColumn:
    """The column that a condition's `where` names.

    `typed` holds the cells as typed, and `stated` marks those that are not blank. `column` and the converted `values`
    are set only for a column that the table declares. `unit` is the unit that the `where` states or, for a column of
    the user's own, the unit in its header. `assumed` marks the values that came from an assumption, and `mixed_units`
    says that the sheets give the column in different units. A cell also equals what one of the `aliases` says it means.
    """

    typed: Array
    stated: Mask
    column: Column | None = None
    values: Array | None = None
    unit: str | None = ""
    assumed: Mask | bool = False
    mixed_units: bool = False
    aliases: Aliases = field(default_factory=Aliases)

    @cached_property
    def _distinct(self) -> tuple[list[object], Ints]:
        """The distinct cells, and each row's index among them. Columns repeat a few values, so each is tested once."""
        cells = self.typed.tolist()
        numbers = {cell: number for number, cell in enumerate(dict.fromkeys(cells))}
        return list(numbers), np.fromiter(map(numbers.__getitem__, cells), dtype=np.intp, count=len(cells))

    @cached_property
    def _spellings(self) -> Array:
        folded = fold_codes([cell_text(cell) for cell in self._distinct[0]])
        return np.array([text.replace(" ", "") for text in folded], dtype=object)

    def match(self, condition: str) -> ConditionMatch:
        """Test a condition on every row. Raise BadValueError if it does not suit this column."""
        rows, sign = self.meeting(condition), next((sign for sign in _NEGATIONS if condition.startswith(sign)), "")
        operand, nowhere = condition.removeprefix(sign).strip(), np.zeros(len(self.typed), dtype=bool)
        if is_keyword(operand, "blank"):
            return ConditionMatch(rows, nowhere, nowhere)
        return ConditionMatch(rows, self._undecided(operand), rows & self.assumed, self.near(condition))

    def _undecided(self, condition: str) -> Mask:
        """Return a mask of the rows whose cell is blank or unreadable, or is nearly what a condition asks for."""
        column = self.column
        blank_has_meaning = bool(column and (column.default is not None or column.no_means_blank))
        found = ~self.stated & (not blank_has_meaning)
        operand = condition.lstrip("<>≤≥= ")
        if self.mixed_units and re.fullmatch(r"[\d\s.,+-]+", operand):
            return found | self.stated
        if condition.startswith(tuple(_COMPARISONS)) or (column and column.kind == "date"):
            return np.asarray(found)
        equal = self._equal(operand)
        names_a_choice = column and column.choices and fold(operand) in choice_names(column.choices)
        if names_a_choice or (column and column.kind == "id" and "*" not in operand and equal.any()):
            return np.asarray(found)
        return np.asarray(found | (self._resembling(operand)[self._distinct[1]] & self.stated & ~equal))

    def _resembling(self, value: str) -> Mask:
        """Return a mask of the distinct cells that say nothing, or that contain a value or nearly equal it."""
        cells, wanted, digits = self._distinct[0], _normalise(value), _digit_runs(value)
        # The last letter of a word may be only its grammatical ending, as in «земля» and «у землі».
        stem = wanted[:-1] if len(wanted) > 4 and wanted.isalpha() else wanted
        contains = re.compile(".*".join(map(re.escape, stem.split("*")))).search
        is_number, is_small = bool(_PLAIN_NUMBER.fullmatch(value)), len(cells) <= _MOST_COMPARED_SPELLINGS

        def resembles(cell: object, spelling: str) -> bool:
            if is_number:
                return isinstance(cell, str) and not _PLAIN_NUMBER.fullmatch(cell.strip())
            if contains(spelling):
                return "*" in wanted or digits <= _digit_runs(cell_text(cell))
            if not is_small or (text := cell_text(cell)) == "" or means_unknown(text):
                return is_small
            is_part = len(spelling) > 3 and spelling.rstrip(".") in wanted
            is_near = is_part or fold(text) == fold(value) or nearest_by_spelling([fold(text)], {fold(value): value})
            return bool(is_near) and digits == _digit_runs(text)

        return np.fromiter(map(resembles, cells, self._spellings.tolist()), bool, len(cells))

    def meeting(self, condition: str) -> Mask:
        """Return a mask of the rows that meet a condition. An assumed value counts both as itself and as a blank."""
        if is_keyword(condition.lstrip("<>!=≠ "), "blank") and not condition.startswith("="):
            return np.asarray((~self.stated | self.assumed) ^ condition.startswith(_NEGATIONS))
        if sign := next((sign for sign in _NEGATIONS if condition.startswith(sign)), None):
            # A blank is an unknown value, so it does not count as different from the operand.
            return ~self.meeting(condition.removeprefix(sign).strip()) & self.stated
        if sign := next((sign for sign in _COMPARISONS if condition.startswith(sign)), None):
            cells, operand = self._numbers(condition.removeprefix(sign).strip(), strict=True)
            # Rounding error from a unit conversion must not move a value across the bound.
            cells = np.where(np.isclose(cells, operand, rtol=1e-12, atol=0), operand, cells)
            return np.asarray(_COMPARISONS[sign](cells, operand) & self.stated)
        if condition.startswith(("=<", "=>")):
            raise BadValueError("condition-unreadable")
        return self._equal(condition.removeprefix("=").strip()) & self.stated

    def _equal(self, value: str) -> Mask:
        """Return a mask of the rows that equal a value as a text, a choice, a number or a date. A * is a wildcard."""
        wanted, codes = _normalise(value), self._distinct[1]
        if "*" in wanted:
            # Spaces are normally ignored, but one beside a * counts, so that "ТП-1 *" does not match "ТП-10".
            spaced = " *" in value or "* " in value
            pattern = re.compile(".*".join(map(re.escape, re.split(r"\*+", fold_code(value) if spaced else wanted))))
            texts = fold_codes([cell_text(cell) for cell in self._distinct[0]]) if spaced else self._spellings.tolist()
            found = np.array([pattern.fullmatch(text) is not None for text in texts], dtype=bool)[codes]
        else:
            equal = np.asarray(self._spellings == wanted)
            if any(_normalise(means) == wanted for meanings in self.aliases.whole.values() for means in meanings):
                equal |= [
                    wanted in map(_normalise, self.aliases.exactly(cell_text(cell))) for cell in self._distinct[0]
                ]
            found = equal[codes]
        if self.column and self.column.choices and self.values is not None:
            names = choice_names(self.column.choices)
            starts = [code for name, code in names.items() if value.endswith("*") and name.startswith(fold(value))]
            for code in {*starts, names.get(fold(value))} - {None}:
                found = found | (self.values == code)
        elif "*" not in wanted and (self.column is None or self.column.kind in ("number", "integer", "date")):
            # If no unit is stated, the number may be in the column's own unit or in that of its cells.
            readings = [self] if self.unit is not None else [replace(self, unit=""), replace(self, values=None)]
            for reading in readings:
                with suppress(BadValueError):
                    cells, operand = reading._numbers(value, strict=False)
                    found = found | np.isclose(cells, operand, rtol=1e-12, atol=0)
        return np.asarray(found)

    def _numbers(self, operand: str, strict: bool) -> tuple[Floats, float]:
        """Return the cells and the operand as numbers in the same unit."""
        column = self.column
        if column is None or self.values is None or column.kind in ("id", "name", "text"):
            return self._numbers_from_typed_cells(operand, strict)
        if column.kind == "date":
            return _dates_as_numbers(self.values, operand)
        if not column.is_numeric:
            raise BadValueError("condition-unreadable")
        number, unit = _quantity(operand)
        stated = unit or self.unit
        conversion = (1.0, 0.0) if stated == "" else units.conversion(stated or "?", column.unit)
        if conversion is None:
            raise BadValueError("condition-unit", units=units.example_spellings(column.unit))
        return floats(self.values), number * conversion[0] + conversion[1]

    def _numbers_from_typed_cells(self, operand: str, strict: bool) -> tuple[Floats, float]:
        """Parse the typed cells and the operand as numbers or dates, for a column with no converted numbers.

        With `strict`, a cell that cannot be compared raises BadValueError, since its row would otherwise silently fail
        the condition.
        """
        cells, codes = self._distinct
        dated = any(isinstance(cell, date) for cell in cells) or bool(re.search(r"\d[./-]\d+[./-]\d", operand))
        number, unit = (0.0, "") if dated else _quantity(operand)
        found = np.full(len(cells), "NaT" if dated else np.nan, dtype="datetime64[D]" if dated else float)
        named_units = {fold(unit), fold(self.unit or "")} - {""}
        if strict and len(named_units) > 1:
            raise BadValueError("condition-unit", units=[self.unit])
        for index, cell in enumerate(cells):
            try:
                if dated:
                    found[index] = parse_date(cell)
                    continue
                value, own_unit = _quantity(cell)
                named_units |= {fold(own_unit)} - {""}
                if len(named_units) > 1:
                    named_units.discard(fold(own_unit))
                    raise BadValueError("not-a-number")
                found[index] = value
            except BadValueError:
                if strict and cell_text(cell).strip("-–—"):
                    raise BadValueError("condition-cell", cell=excerpt(cell_text(cell))) from None
        return _dates_as_numbers(found[codes], operand) if dated else (floats(found[codes]), number)

    def near(self, condition: str) -> str | None:
        """Return another value of this column that the condition may be a misspelling of, or None.

        A value with different digits is taken to be a different value, and not a misspelling.
        """
        cells = self._distinct[0]
        if sign := next((sign for sign in _NEGATIONS if condition.startswith(sign)), None):
            return self.near(condition.removeprefix(sign).strip())
        if len(cells) > _MOST_COMPARED_SPELLINGS or condition.startswith(tuple("<>≤≥!≠")) or "*" in condition:
            return None
        known = {fold(text): text for text in map(cell_text, cells)}
        if self.column and self.column.choices:
            if fold(condition) in (names := choice_names(self.column.choices)):
                return None
            known |= names
        known |= {fold(words("condition.blank")): words("condition.blank") for words in catalogues()}
        digits = _DIGITS.findall(condition)
        others = {
            name: text
            for name, text in known.items()
            if _DIGITS.findall(text) == digits and _normalise(text) != _normalise(condition)
        }
        if is_keyword(condition, "blank"):
            return None
        # Also match another grammatical form of the same word, such as «тунель» and «у тунелі».
        wanted, is_user_column = fold(condition), self.column is None
        inflections = (
            text
            for name, text in others.items()
            if is_user_column and min(len(name), len(wanted)) > 4 and (name[:-1] in wanted or wanted[:-1] in name)
        )
        return nearest_by_spelling([wanted], others) or next(inflections, None)


def find_condition_column(table: Table, where: str, aliases: Aliases) -> ConditionColumn | None:
    """Return the column that a `where` names, or None if the table neither has nor declares it."""
    heading = match_header(where, table.spec, aliases)
    column = table.spec.by_key.get(heading.key) if heading else None
    if (typed := table.typed.get(user_column_key(where))) is not None:
        texts = {cell: cell_text(cell) for cell in set(typed.tolist())}
        if faulty := [text for cell, text in texts.items() if isinstance(cell, ErrorCell) or is_ditto(text)]:
            raise BadValueError("condition-cell", cell=faulty[0])
        blanks = {cell for cell, text in texts.items() if not text.strip("-–—")}
        key = user_column_key(where)
        in_headers = [_UNIT.search(part.headers[key][0]) for part in table.parts if key in part.headers]
        named = [unit[1] if unit else "" for unit in in_headers]
        stated = np.fromiter((cell not in blanks for cell in typed.tolist()), bool, table.size)
        return ConditionColumn(
            typed, stated, unit=named[0], mixed_units=len(set(map(fold, named))) > 1, aliases=aliases
        )
    if heading and column:
        typed = table.typed.get(column.key, np.full(table.size, "", dtype=object))
        stated, assumed = table.given(column.key), table.assumed(column.key)
        if assumed.any():
            typed = np.where(assumed, table[column.key].astype(object), typed)
        if column.carried and table.faults.get(column.key, np.zeros(0)).any():
            return ConditionColumn(typed, stated, assumed=assumed)
        return ConditionColumn(typed, stated, column, table[column.key], heading.unit, assumed)
    if is_keyword(where, "sheet"):
        names = np.array([part.sheet for part in table.parts], dtype=object)
        return ConditionColumn(names[table.part_of], np.ones(table.size, dtype=bool))
    return None
