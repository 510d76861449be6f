"""Choose between fields that could hold the same column.

The choice is silent only if it cannot change a result. Otherwise it is reported as a problem or a warning.
"""

from contextlib import suppress
from itertools import islice

from ...words import ColumnName
from .. import units
from ..cells import match_choice
from ..dates import parse_date
from ..grid import cell_text
from ..headers import Heading, catalogue_words
from ..names import fold
from ..numbers import parse_number
from ..problems import BadValueError, Caution, excerpt
from ..schema import Column
from .sheet import Sheet

_SAMPLED_CELLS = 200


def comparable_value(sheet: Sheet, column: Column, cell: object, unit: str | None) -> object:
    """Return a cell's approximate value as this column, or None. Use it only to compare fields, not to read them."""
    if cell == "":
        return None
    if column.choices:
        return match_choice(cell_text(cell), column.choices, sheet.header.aliases)
    with suppress(BadValueError):
        if column.kind == "date":
            return parse_date(cell, sheet.view.grid.epoch, {"dmy"}).year
        if column.is_numeric:
            reading = parse_number(cell_text(cell))
            factor, offset = units.conversion(reading.unit or unit or "", column.unit) or (1.0, 0.0)
            return float(f"{reading.value * factor + offset:.9g}")
        return cell_text(cell) or None
    return None


def _comparable_values(sheet: Sheet, column: Column, field: int) -> list[object]:
    heading, cells = sheet.header.headings[field], sheet.body[:, field].tolist()
    distinct = {cell: comparable_value(sheet, column, cell, heading.unit if heading else None) for cell in set(cells)}
    return list(map(distinct.__getitem__, cells))


def could_hold(sheet: Sheet, column: Column, field: int) -> bool:
    """Return whether more than a quarter of a field's first filled cells can be read as the column."""
    cells = list(islice(filter(cell_text, sheet.body[:, field]), _SAMPLED_CELLS))
    return 4 * sum(comparable_value(sheet, column, cell, None) is not None for cell in cells) > len(cells)


def _heading(sheet: Sheet, field: int) -> Heading:
    return sheet.header.headings[field] or Heading("", loose=True)


def report_ambiguous_column(sheet: Sheet, column: Column, chosen: int, rival: int, refuse: bool = True) -> None:
    """Report that the `rival` field could hold the same column as the `chosen` one.

    This is normally a problem. It is only a warning if `refuse` is false, if the user chose between the two with an
    alias, or if the chosen field is headed by the column's key and the rival only resembles it.
    """
    header = sheet.header
    # A rival of a choice column holds that column's own values, such as cable marks, so it does more than resemble it.
    only_resembles = _heading(sheet, rival).loose and not column.choices
    refuse = refuse and not (_header_is_key(sheet, chosen) and only_resembles)
    name, found, taken = (
        ColumnName(sheet.spec.name, column.key),
        *(excerpt(header.texts[field]) for field in (rival, chosen)),
    )
    if refuse and (
        _heading(sheet, rival).aliased or not _heading(sheet, chosen).aliased or _header_is_key(sheet, rival)
    ):
        other = sheet.view.address(header.last, chosen)
        in_parts = column.unit == "m" and _heading(sheet, rival).part and _heading(sheet, chosen).part
        sheet.fault(
            rival, "column-in-parts" if in_parts else "column-twice", found=found, column=name, rival=taken, other=other
        )
    else:
        cell = sheet.view.address(header.last, rival)
        arguments = {"column": name, "chosen": taken, "found": found}
        sheet.cautions.append(Caution("column-chosen", 1, sheet.name, cell, arguments))


def _header_is_key(sheet: Sheet, field: int) -> bool:
    return sheet.header.texts[field].lower() == _heading(sheet, field).key


def _adds_something(ours: list[object], theirs: list[object]) -> bool:
    """Return whether `theirs` has a value in any row where `ours` has a different value or none."""
    return any(other is not None and other != own for own, other in zip(ours, theirs, strict=True))


def holds_type_names(sheet: Sheet, field: int) -> bool:
    """Return whether a field with a vague header, such as "Name", has repeats, and so holds types and not ids."""
    if fold(sheet.header.texts[field]) not in catalogue_words("sheet-word.vague") or _heading(sheet, field).aliased:
        return False
    names = [cell for cell in sheet.body[:, field].tolist() if cell != ""]
    return len(set(names)) < len(names)


def _choose_name(sheet: Sheet, column: Column, fields: list[int]) -> int | None:
    """Choose the field for an id, name or text column, from fields that are sorted best first.

    An id or a description affects no value, so the best header can simply win. A name does affect values, so fields
    that disagree on it are reported.
    """
    fields = [field for field in fields if column.kind != "id" or not holds_type_names(sheet, field)]
    for rival in fields[1:]:
        first, second = _heading(sheet, fields[0]), _heading(sheet, rival)
        is_harmless = column.kind == "text" or (column.kind == "id" and second.loose and not first.loose)
        if not is_harmless and _adds_something(
            *(_comparable_values(sheet, column, field) for field in (fields[0], rival))
        ):
            report_ambiguous_column(sheet, column, fields[0], rival, refuse=column.kind == "name" or not second.loose)
    return next(iter(fields), None)


def _says_more(sheet: Sheet, column: Column, field: int) -> bool:
    """Return whether any of a field's texts carries more information than its choice code."""
    test = column.choices.says_more if column.choices else None
    return test is not None and any(test(cell_text(cell)) for cell in set(sheet.body[:, field].tolist()))


def choose_field(sheet: Sheet, column: Column, fields: list[int]) -> int | None:
    """Return which of the fields that name a column to read, or None. Any other that disagrees with it is reported."""
    if len(fields) > 1:
        headings = {field: _heading(sheet, field) for field in fields}
        fields = sorted(
            fields,
            key=lambda field_index: (
                not headings[field_index].aliased,
                headings[field_index].loose,
                headings[field_index].rank,
            ),
        )
        fields = [field for field in fields if sheet.holds_data(field)] or fields[:1]
    if column.kind in ("id", "name", "text"):
        return _choose_name(sheet, column, fields)
    if len(fields) == 1:
        return fields[0]
    values = {field: _comparable_values(sheet, column, field) for field in fields}
    recogniser = column.choices and column.choices.recognise
    fuller = {field for field in fields if _says_more(sheet, column, field)}
    chosen = fields[0]
    if recogniser and not _heading(sheet, chosen).aliased:
        chosen = min(fields, key=lambda field: (values[field].count(None), field not in fuller))
    for rival in fields:
        unreadable = _heading(sheet, rival).unit_unknown or (
            not recogniser and values[rival].count(None) == len(sheet.body)
        )
        if rival != chosen and (
            _adds_something(values[chosen], values[rival])
            or (rival in fuller and chosen not in fuller)
            or (unreadable and not _heading(sheet, rival).loose)
        ):
            report_ambiguous_column(sheet, column, chosen, rival)
    return chosen


def check_unknown_header(sheet: Sheet, column: Column, chosen: int, rival: int) -> None:
    """Report a field whose unknown header contains a column's name, if its cells suit that column but disagree."""
    alike = (column.is_numeric or column.kind == "date") and could_hold(sheet, column, rival)
    if alike and _adds_something(*(_comparable_values(sheet, column, field) for field in (chosen, rival))):
        report_ambiguous_column(sheet, column, chosen, rival)
