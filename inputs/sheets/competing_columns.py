"""Two fields that could be the same input. One is taken without a word only where the choice changes nothing."""

from contextlib import suppress
from itertools import islice

from ...words import ColumnName
from .. import units
from ..cells import choice_of
from ..dates import parse_date
from ..grid import cell_text
from ..headers import Heading, listed_words
from ..names import fold
from ..numbers import parse_number
from ..problems import BadValueError, Caution, excerpt
from ..schema import Column
from .sheet import Sheet

_SAMPLED_CELLS = 200


def meaning(sheet: Sheet, column: Column, cell: object, unit: str | None) -> object:
    """What a cell would be as this column, or None. It serves to compare fields, and not to read them."""
    if cell == "":
        return None
    if column.choices:
        return choice_of(cell_text(cell), column.choices, sheet.header.aliases)
    with suppress(BadValueError):
        if column.kind == "date":
            return parse_date(cell, sheet.view.grid.epoch, {"dmy"}).year
        if column.is_numeric:
            reading = parse_number(cell_text(cell))
            factor, offset = units.conversion(reading.unit or unit or "", column.unit) or (1.0, 0.0)
            return float(f"{reading.value * factor + offset:.9g}")
        return cell_text(cell) or None
    return None


def _meanings(sheet: Sheet, column: Column, place: int) -> list[object]:
    heading, cells = sheet.header.headings[place], sheet.body[:, place].tolist()
    distinct = {cell: meaning(sheet, column, cell, heading.unit if heading else None) for cell in set(cells)}
    return list(map(distinct.__getitem__, cells))


def could_hold(sheet: Sheet, column: Column, place: int) -> bool:
    """Whether a good part of a field's first cells can be read as the column."""
    cells = list(islice(filter(cell_text, sheet.body[:, place]), _SAMPLED_CELLS))
    return 4 * sum(meaning(sheet, column, cell, None) is not None for cell in cells) > len(cells)


def _heading(sheet: Sheet, place: int) -> Heading:
    return sheet.header.headings[place] or Heading("", loose=True)


def object_to(sheet: Sheet, column: Column, chosen: int, rival: int, refuse: bool = True) -> None:
    """A problem; or only a warning, if the user chose between the two by an alias, or named a date by its key."""
    header = sheet.header
    refuse = refuse and not (column.kind == "date" and _is_key(sheet, chosen) and _heading(sheet, rival).loose)
    name, found, taken = ColumnName(sheet.spec.name, column.key), *(excerpt(header.texts[p]) for p in (rival, chosen))
    if refuse and (_heading(sheet, rival).aliased or not _heading(sheet, chosen).aliased or _is_key(sheet, rival)):
        other = sheet.view.address(header.last, chosen)
        in_parts = column.unit == "m" and _heading(sheet, rival).part and _heading(sheet, chosen).part
        sheet.fault(
            rival, "column-in-parts" if in_parts else "column-twice", found=found, column=name, rival=taken, other=other
        )
    else:
        cell = sheet.view.address(header.last, rival)
        arguments = {"column": name, "chosen": taken, "found": found}
        sheet.cautions.append(Caution("column-chosen", 1, sheet.name, cell, arguments))


def _is_key(sheet: Sheet, place: int) -> bool:
    return sheet.header.texts[place].lower() == _heading(sheet, place).key


def _adds_something(ours: list[object], theirs: list[object]) -> bool:
    return any(other is not None and other != own for own, other in zip(ours, theirs, strict=True))


def names_kinds(sheet: Sheet, place: int) -> bool:
    """Under a header as vague as "Name", repeated texts say what the items are, and not which."""
    if fold(sheet.header.texts[place]) not in listed_words("sheet-word.vague") or _heading(sheet, place).aliased:
        return False
    names = [cell for cell in sheet.body[:, place].tolist() if cell != ""]
    return len(set(names)) < len(names)


def _choose_name(sheet: Sheet, column: Column, places: list[int]) -> int | None:
    """An id or a description decides no value, so the best known header serves. Other names do decide."""
    places = [place for place in places if column.kind != "id" or not names_kinds(sheet, place)]
    for rival in places[1:]:
        first, second = _heading(sheet, places[0]), _heading(sheet, rival)
        yields = column.kind == "text" or (column.kind == "id" and second.loose and not first.loose)
        if not yields and _adds_something(*(_meanings(sheet, column, place) for place in (places[0], rival))):
            object_to(sheet, column, places[0], rival, refuse=column.kind == "name" or not second.loose)
    return next(iter(places), None)


def _says_more(sheet: Sheet, column: Column, place: int) -> bool:
    test = column.choices.says_more if column.choices else None
    return test is not None and any(test(cell_text(cell)) for cell in set(sheet.body[:, place].tolist()))


def choose(sheet: Sheet, column: Column, places: list[int]) -> int | None:
    """The field to read, of those whose headers name a column."""
    if len(places) > 1:
        headings = {place: _heading(sheet, place) for place in places}
        places = sorted(places, key=lambda p: (not headings[p].aliased, headings[p].loose, headings[p].rank))
        places = [place for place in places if sheet.holds_data(place)] or places[:1]
    if column.kind in ("id", "name", "text"):
        return _choose_name(sheet, column, places)
    if len(places) == 1:
        return places[0]
    meanings = {place: _meanings(sheet, column, place) for place in places}
    marks = column.choices and column.choices.recognise
    fuller = {place for place in places if _says_more(sheet, column, place)}
    chosen = places[0]
    if marks and not _heading(sheet, chosen).aliased:
        chosen = min(places, key=lambda place: (meanings[place].count(None), place not in fuller))
    for rival in places:
        unreadable = _heading(sheet, rival).unit_unknown or (
            not marks and meanings[rival].count(None) == len(sheet.body)
        )
        if rival != chosen and (
            _adds_something(meanings[chosen], meanings[rival])
            or (rival in fuller and chosen not in fuller)
            or (unreadable and not _heading(sheet, rival).loose)
        ):
            object_to(sheet, column, chosen, rival)
    return chosen


def weigh_unknown(sheet: Sheet, column: Column, chosen: int, rival: int) -> None:
    """Object to a field whose unknown header holds a column's name, and whose cells could be that column's."""
    alike = (column.is_numeric or column.kind == "date") and could_hold(sheet, column, rival)
    if alike and _adds_something(*(_meanings(sheet, column, place) for place in (chosen, rival))):
        object_to(sheet, column, chosen, rival)
