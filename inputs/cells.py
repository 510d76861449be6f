"""Convert the cells of one column to typed values. For speed, each distinct cell value is parsed only once."""

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date, time, timedelta
from functools import cache
from itertools import repeat
from operator import attrgetter
from typing import Any

import numpy as np

from ..calc.arrays import Array, Mask
from ..words import Term, catalogues
from . import units
from .dates import parse_date, proven_date_order
from .grid import ERROR_TEXT, ErrorCell, FormattedNumber, MaskedValue, cell_text
from .headers import catalogue_words
from .limits import MAX_TEXT_CHARACTERS
from .names import Aliases, fold, nearest_by_spelling
from .numbers import ParsedNumber, parse_number, proven_decimal_marks, resolve_ambiguous_number
from .problems import BadValueError, excerpt
from .schema import Choices, Column
from .table import Table, blank_column

_DASHES = ("-", "–", "—", "−")
_YES, _NO = (
    {fold(word) for word in words.split()}
    for words in ("1 true yes так да істина истина", "0 false no ні нет хибність ложь")
)
_BARE_CODE = "bare-code"
_INVISIBLE = "".join(filter(str.isspace, map(chr, range(0x3001)))) + "\u200b\ufeff"
# «год» means hours in Ukrainian and years in Russian. A number below this could be either.
_MIN_UNAMBIGUOUS_HOURS = 200


def _types(cells: Array) -> set[type]:
    return set(map(type, cells.tolist()))


def filled_cells(cells: Array, column: Column) -> Mask:
    """Return a mask of the cells that are not blank.

    A cell of only whitespace is blank. So is a lone dash, except in an id, name or text column.
    """
    filled = np.asarray(cells != "", dtype=bool)
    items = cells[filled].tolist()
    types = set(map(type, items))
    if str in types:
        blanks = {""} if column.kind in ("id", "name", "text") else {"", *_DASHES}
        texts = items if types == {str} else [cell for cell in items if type(cell) is str]
        if not blanks.isdisjoint(map(str.strip, texts, repeat(_INVISIBLE))):
            filled[filled] = [type(cell) is not str or cell.strip(_INVISIBLE) not in blanks for cell in items]
    return filled


def parse_numeric_texts(cells: Array) -> dict[str, ParsedNumber]:
    """Return the parsed number for each distinct text in the cells that can be read as one."""
    parsed = {}
    if str in _types(cells):
        for cell in set(cells.tolist()):
            if type(cell) is str:
                with suppress(BadValueError):
                    parsed[cell] = parse_number(cell)
    return parsed


def has_unit_formats(cells: Array) -> bool:
    """Return whether the number format of any cell displays a unit."""
    return any(isinstance(cell, FormattedNumber) and cell.unit for cell in cells.tolist())


def _reject_unreadable(cell: object, column: Column) -> None:
    """Raise BadValueError for an error value, an overlong text, or a masked value in a column that is not textual."""
    if isinstance(cell, MaskedValue) and column.kind not in ("id", "name", "text"):
        raise BadValueError("shown-otherwise")
    if isinstance(cell, ErrorCell):
        raise BadValueError("no-stored-result" if cell.is_formula else "error-value")
    if isinstance(cell, str):
        if len(cell) > MAX_TEXT_CHARACTERS:
            raise BadValueError("text-too-long", limit=MAX_TEXT_CHARACTERS)
        if ERROR_TEXT.fullmatch(cell.strip()) or set(cell.strip()) == {"#"}:
            raise BadValueError("error-value")


def _convert(
    table: Table, key: str, cells: Array, rows: Mask, read: Callable[[Any], object], once: bool = False
) -> Array:
    """Apply `read` to the cells in the given rows, and record a problem for each cell that fails.

    With `once`, each unknown word is reported only at its first row, though all its rows are marked as bad.
    """
    values = blank_column(table.spec.by_key[key], len(cells))
    chosen = np.flatnonzero(rows)
    items = cells[chosen].tolist()
    # True == 1 in Python, so booleans are wrapped to keep them distinct from numbers.
    cache_keys = [(cell,) if type(cell) is bool else cell for cell in items] if bool in set(map(type, items)) else items
    distinct = dict(zip(cache_keys, items, strict=True))
    outcomes = blank_column(table.spec.by_key[key], len(distinct))
    errors: dict[int, BadValueError] = {}
    for number, cell in enumerate(distinct.values()):
        try:
            _reject_unreadable(cell, table.spec.by_key[key])
            outcomes[number] = read(cell)
        except BadValueError as error:
            errors[number] = error.with_traceback(None)
    numbers = dict(zip(distinct, range(len(distinct)), strict=True))
    codes = np.fromiter(map(numbers.__getitem__, cache_keys), dtype=np.intp, count=len(cache_keys))
    values[chosen] = outcomes[codes]
    if errors:
        failed = np.isin(codes, list(errors))
        table.bad[chosen[failed]] = True
        counts = np.bincount(codes)
        for row, code in zip(chosen[failed].tolist(), codes[failed].tolist(), strict=True):
            if failure := errors.get(code):
                found = excerpt(cell_text(cells[row]))
                table.refuse(row, key, failure.code, found=found, rows=int(counts[code]), **failure.arguments)
                if once and failure.code.startswith(("unknown", _BARE_CODE)):
                    del errors[code]
    return values


def _strip_common_unit(cells: Array, filled: Mask, unit: str | None, column: Column) -> tuple[Array, str | None]:
    """Return the bare numbers and their unit, if every cell's format shows the same convertible unit.

    The column can then be converted in one step. In any other case `cells` and `unit` are returned unchanged.
    """
    items = cells[filled].tolist()
    if not items or type(items[0]) is not FormattedNumber or set(map(type, items)) != {FormattedNumber}:
        return cells, unit
    shown = items[0].unit
    convertible = units.conversion(shown, column.unit) and not units.could_be_years(shown)
    if not convertible or len(set(map(attrgetter("prefix", "suffix"), items))) > 1:
        return cells, unit
    numbers = np.array([cell.value for cell in items]) * (100 if shown == "%" else 1)
    bare = cells.copy()
    bare[filled] = numbers
    return bare, shown


def is_number(text: str) -> bool:
    """Return whether a text is a number that can be read in only one way."""
    with suppress(BadValueError):
        return not parse_number(text).doubt
    return False


def is_date(text: str) -> bool:
    """Return whether a text is a date or a year that can be read in only one way."""
    with suppress(BadValueError):
        return bool(parse_date(text))
    return False


def _has_hundreds(cells: Array, readings: dict[str, ParsedNumber]) -> bool:
    """Return whether the column has a whole number of 100 or more."""
    numbers = (readings[cell].value if cell in readings else cell for cell in set(cells.tolist()))
    return any(isinstance(number, float | int) and number >= 100 and number % 1 == 0 for number in numbers)


def read_numbers(
    table: Table,
    column: Column,
    cells: Array,
    unit: str | None,
    readings: dict[str, ParsedNumber],
    table_marks: set[str],
    aliases: Aliases,
) -> Array:
    """Return a column's numbers in the column's own unit, and record a problem for each bad or out-of-range cell.

    `unit` is the header's unit, which a unit in a cell overrides. `readings` holds the column's parsed texts, and
    `table_marks` the decimal marks that are proven anywhere in the table.
    """
    key, filled = column.key, table.given(column.key)
    column_marks = proven_decimal_marks(readings.values())
    evidence = {text: found for text, found in readings.items() if not found.doubt} if not column_marks else readings
    among_hundreds = len(evidence) < len(readings) and _has_hundreds(cells, evidence)
    typed, header_unit = cells, unit

    def read_text(text: str) -> tuple[float, str]:
        try:
            if text not in readings:
                raise BadValueError("not-a-number")
            found = readings[text]
            if found.doubt and any(map(is_number, aliases.exactly(text))):
                # The user has said what this ambiguous text means, which is better than a guess from other cells.
                raise BadValueError("not-a-number")
            return resolve_ambiguous_number(
                found, column_marks, table_marks, among_hundreds and not found.unit
            ), found.unit
        except BadValueError:
            for means in (means for means in aliases.exactly(text) if is_number(means)):
                table.remark("read-as", text=excerpt(text.strip()), meaning=means)
                return parse_number(means).value, parse_number(means).unit
            raise

    def converted(value: Any, stated: str | None) -> Any:
        if stated is None:
            raise BadValueError("no-unit", units=units.example_spellings(column.unit))
        if not stated:
            return value
        found = units.conversion(stated, column.unit)
        if found is None:
            raise BadValueError(
                "unknown-unit" if column.unit else "not-a-number",
                unit=stated,
                units=units.example_spellings(column.unit),
            )
        if column.unit == "years" and units.could_be_years(stated) and np.all(value < _MIN_UNAMBIGUOUS_HOURS):
            raise BadValueError("hours-or-years")
        value = value * found[0] + found[1]
        if found != (1.0, 0.0):
            numbers = value[filled].tolist() if isinstance(value, np.ndarray) else [value]
            table.converted.setdefault((table.sheet, key), set()).update(numbers)
        return value

    def read(cell: object) -> object:
        if isinstance(cell, FormattedNumber):
            return converted(cell.value * 100, "%") if cell.suffix == "%" else converted(cell.value, cell.unit or unit)
        if isinstance(cell, date | time | timedelta):
            raise BadValueError("date-in-number")
        if isinstance(cell, float | int) and not isinstance(cell, bool) and np.isfinite(cell):
            return converted(cell, unit)
        if not isinstance(cell, str):
            raise BadValueError("not-a-number")
        value, own_unit = read_text(cell)
        return converted(value, own_unit or unit)

    values = blank_column(column, len(cells))
    cells, unit = _strip_common_unit(cells, filled, unit, column)
    all_numeric = unit is not None and not units.could_be_years(unit) and _types(cells[filled]) <= {float, int}
    if all_numeric:
        values[filled] = cells[filled]
    all_numeric = all_numeric and bool(np.isfinite(values[filled]).all())
    values = converted(values, unit) if all_numeric else _convert(table, key, cells, filled, read)
    _enforce_range(table, column, values, typed, header_unit)
    return np.asarray(values)


def _values_for_messages(values: Array, rows: Mask, cells: Array, unit: str | None) -> Array:
    """Return the values for error messages. In the given rows, a converted value is quoted as it was typed."""
    if not rows.any():
        return values
    shown = values.astype(object)
    for row in np.flatnonzero(rows).tolist():
        with suppress(BadValueError):
            typed = parse_number(cell_text(cells[row]))
            if not typed.doubt and typed.value != values[row] and (stated := typed.unit or unit):
                arguments = {"typed": typed.value, "unit": stated, "value": float(values[row])}
                shown[row] = Term("format.converted" if values[row] > 0 else "format.with-unit", arguments)
    return shown


def _enforce_range(table: Table, column: Column, values: Array, cells: Array, unit: str | None) -> None:
    """Refuse the values that are out of range, or fractional in an integer column, and replace them with NaN."""
    wrong = np.zeros(len(values), dtype=bool)
    if limits := column.range:
        wrong |= values <= limits.low if limits.open_low else values < limits.low
        wrong |= values >= limits.high if limits.open_high else values > limits.high
        code = "out-of-range-percent" if column.unit == "percent" else "out-of-range"
        looks_like_year = wrong & (values > 1850) & (values < 2200) & bool(column.date_column)
        table.refuse(looks_like_year, column.key, "year-for-age", found=values, other=table.name(column.date_column))
        table.refuse(
            wrong & ~looks_like_year,
            column.key,
            code,
            found=_values_for_messages(values, wrong, cells, unit),
            range=limits,
        )
    if column.kind == "integer":
        fractional = ~wrong & (np.abs(values - np.rint(values)) > 1e-9)
        table.refuse(fractional, column.key, "not-whole", found=values)
        wrong |= fractional
        np.rint(values, out=values)
    values[wrong] = np.nan


def read_dates(table: Table, column: Column, cells: Array, epoch: date | None, aliases: Aliases) -> Array:
    """Return a column's dates. Its unambiguous dates decide whether the day or the month comes first in the others."""
    orders = {proven_date_order(cell) for cell in set(cells.tolist()) if isinstance(cell, str)} - {""}

    def read(cell: object) -> date:
        try:
            return parse_date(cell, epoch, orders)
        except BadValueError:
            for means in filter(is_date, aliases.exactly(cell_text(cell))):
                table.remark("read-as", text=excerpt(cell_text(cell)), meaning=means)
                return parse_date(means)
            raise

    return _convert(table, column.key, cells, table.given(column.key), read)


def read_texts(table: Table, column: Column, cells: Array) -> Array:
    """Return a column's cells as trimmed texts."""
    filled = table.given(column.key)
    items = cells.tolist()
    if _types(cells) == {str} and max(map(len, items)) <= MAX_TEXT_CHARACTERS:
        joined = "\0".join(["", *items])
        if "\0#" not in joined and "\0Err:" not in joined:
            return np.where(filled, np.array(list(map(str.strip, items)), dtype=object), "")
    return _convert(table, column.key, cells, filled, cell_text)


@cache
def choice_names(choices: Choices) -> dict[str, str]:
    """Return the code for each folded spelling of the choices, in every language."""
    return {
        fold(name): code
        for words in catalogues()
        for code in choices.codes
        for name in (code, *words.entries[f"choice.{choices.name}.{code}"])
    }


def _parse_yes_no(cell: object) -> bool | None:
    """Return True for 1, TRUE or a word for yes, False for their opposites, and None for anything else."""
    word = fold(re.sub(r"[.,]0+$", "", cell_text(cell))) if "-" not in cell_text(cell) else ""
    return True if word in _YES else False if word in _NO else None


def _yes_codes_by_header(choices: Choices) -> dict[str, str]:
    """Return the code that "yes" stands for under each folded header, such as "failed" under "event"."""
    return {name: code for code in choices.codes for name in catalogue_words(f"flag.{choices.name}.{code}")}


def replace_yes_no_with_codes(cells: Array, choices: Choices, header: str, aliases: Aliases) -> Array:
    """Replace each yes or no in a column of two choices with the code that it stands for under this header."""
    yes = _yes_codes_by_header(choices).get(fold(header))
    if yes is None:
        return cells
    no = next(code for code in choices.codes if code != yes)
    flags = {cell: _parse_yes_no(cell) for cell in set(cells.tolist()) if not aliases.meanings(cell_text(cell))}
    spelt = {cell: yes if flag else no for cell, flag in flags.items() if flag is not None}
    return np.array([spelt.get(cell, cell) for cell in cells.tolist()], dtype=object)


def match_choice(text: str, choices: Choices, aliases: Aliases) -> str | None:
    """Return the code that a text means, by an alias, by its spelling or by `choices.recognise`, or None."""
    names = choice_names(choices)
    aliased = aliases.exactly(text) + ([] if fold(text) in names else aliases.by_beginning(text))
    codes = (names.get(fold(name)) or (choices.recognise and choices.recognise(name)) for name in [*aliased, text])
    return next(filter(None, codes), None)


def read_choices(table: Table, column: Column, cells: Array, aliases: Aliases) -> Array:
    """Return a column's choice codes, with a remark for each text that was interpreted and not simply spelt out."""
    choices = column.choices
    assert choices is not None
    names = choice_names(choices)

    def read(cell: object) -> str:
        text = cell_text(cell)
        named = names.get(fold(text))
        code = match_choice(text, choices, aliases)
        if code is None:
            if _parse_yes_no(cell) is not None and _yes_codes_by_header(choices):
                raise BadValueError(_BARE_CODE)
            options = [Term(f"choice.{choices.name}.{option}") for option in choices.codes]
            if (
                not choices.recognise
                and not _yes_codes_by_header(choices)
                and (guess := nearest_by_spelling([fold(text)], names))
            ):
                raise BadValueError("unknown-choice-near", guess=Term(f"choice.{choices.name}.{guess}"))
            raise BadValueError("unknown-mark" if choices.recognise else "unknown-choice", options=options)
        if code != named:
            table.remark("read-as", text=excerpt(text, 200), meaning=Term(f"choice.{choices.name}.{code}"))
        return code

    return _convert(table, column.key, cells, table.given(column.key), read, once=True)
