"""How a register shows that rows are sections of one line, short of saying so."""

from dataclasses import dataclass

import numpy as np

from ....calc.arrays import Array, Ints
from ....inputs.grid import cell_text
from ....inputs.headers import has_word, listed_words, match_header, numbers_rows
from ....inputs.names import Aliases, fold
from ....inputs.placeholders import dittos
from ....inputs.problems import Caution, excerpt
from ....inputs.sheets.sheet import Sheet

# What a ditto mark may repeat. A quantity could be a total.
_REPEATABLE = ("id", "line_id", "insulation", "commissioned")


@dataclass(frozen=True)
class Grouping:
    """Fields that may name lines. It is `likely` if, read so, they would join no rows that stand apart."""

    fields: tuple[int, ...]
    likely: bool


def _is_end(sheet: Sheet, field: int, end: str) -> bool:
    return has_word(sheet.header.texts[field], f"sheet-word.{end}")


def are_ends(sheet: Sheet, fields: list[int]) -> bool:
    return len(fields) == 2 and _is_end(sheet, fields[0], "from") and _is_end(sheet, fields[1], "to")


def _carried_down(cells: Array, blanks_too: bool = False) -> Array:
    """With each ditto mark, and perhaps each blank, as the cell above."""
    repeats = dittos(cells) | (blanks_too and cells == "")
    if not repeats.any():
        return cells
    above = cells[np.maximum.accumulate(np.where(repeats, 0, np.arange(len(cells))))]
    return np.where(above == "", cells, above)


def joined_ends(sheet: Sheet, fields: list[int]) -> Array:
    ends = zip(*(_carried_down(sheet.filled_down(field)).tolist() for field in fields), strict=True)
    return np.array([" – ".join(filter(None, map(cell_text, pair))) for pair in ends], dtype=object)


def follow_on(sheet: Sheet, fields: dict[str, int], raw: dict[str, Array]) -> None:
    """Give rows what they take from the row above. One whose id is a ditto mark is more of the same line."""
    if "id" in raw and (more := dittos(raw["id"])).any():
        names = _carried_down(raw["id"])
        in_line = (more | np.append(more[1:], False)) & ~dittos(names)
        stated = raw.get("line_id", np.full(len(names), "", dtype=object))
        raw["line_id"] = np.where(in_line & (stated == ""), names, stated)
    for key in (key for key in _REPEATABLE if key in raw):
        raw[key] = _carried_down(raw[key])
    if "line_id" in fields:
        text = sheet.header.texts[fields["line_id"]]
        own = match_header(text, sheet.spec, Aliases())
        # Where the register names or numbers each line once, a row with no name goes on from the one above.
        if numbers_rows(text) or (own and own.key == "id" and "id" not in fields):
            raw["line_id"] = _carried_down(raw["line_id"], blanks_too=True)
        if numbers_rows(text):
            # Each sheet counts from 1.
            named = [cell and f"{sheet.name} №{cell}" for cell in map(cell_text, raw["line_id"].tolist())]
            raw["line_id"] = np.array(named, dtype=object)


def _runs(columns: list[Array], anywhere: bool) -> tuple[bool, bool]:
    """Whether some neighbours share a name; and, if so or if `anywhere`, whether rows that stand apart do."""
    named = np.any([cells != "" for cells in columns], axis=0)
    follows = np.append(False, np.all([cells[1:] == cells[:-1] for cells in columns], axis=0)) & named
    if not follows.any() and not anywhere:
        return False, False
    firsts = [cells[named & ~follows].tolist() for cells in columns]
    starts = firsts[0] if len(firsts) == 1 else list(zip(*firsts, strict=True))
    return bool(follows.any()), len(set(starts)) < len(starts)


def groupings(sheet: Sheet, lines: Ints, has_ids: bool) -> list[Grouping]:
    """Among the unread fields, best first: a line's name, its ends, its number, and any other merged column."""
    header = sheet.header
    unread = [
        field
        for field, heading in enumerate(header.headings)
        if heading is None or (heading.key == "id" and not heading.aliased)
    ]
    names = [(field,) for field in unread if fold(header.texts[field]) in listed_words("sheet-word.line")]
    ends = [(field, field + 1) for field in unread if field + 1 in unread and are_ends(sheet, [field, field + 1])]
    numbers = [(field,) for field in unread if numbers_rows(header.texts[field])]
    found = []
    for fields in (*names, *ends, *numbers):
        columns = [_carried_down(sheet.filled_down(field)[lines], blanks_too=fields in numbers) for field in fields]
        together, apart = _runs(columns, anywhere=fields in names)
        if together or apart:
            merged = bool(sheet.merges_down(fields[0]))
            found.append(Grouping(fields, (merged or not has_ids) and (fields in names or not apart)))
    others = [
        field for field in unread if not has_ids and not found and header.texts[field] and sheet.merges_down(field)
    ]
    return sorted(found, key=lambda grouping: not grouping.likely) + [Grouping((field,), False) for field in others]


def first_of_each(sheet: Sheet, field: int, lines: Ints) -> Ints:
    """Less the rows that a merged id or a ditto mark joins to the one above."""
    ids = sheet.filled_down(field)[lines]
    return np.asarray(lines[np.append(True, ids[1:] != ids[:-1])[: len(ids)] & ~dittos(ids)])


def repeats_names(sheet: Sheet, field: int, lines: Ints) -> bool:
    """Whether ids repeat, or are left blank under another, other than by a merge or a ditto mark."""
    ids, covered = sheet.body[:, field], np.zeros(len(sheet.body), dtype=bool)
    for rows in sheet.merges_down(field):
        covered[rows.start + 1 : rows.stop] = True
    names = ids[lines[~covered[lines] & ~dittos(ids[lines])]].tolist()
    return bool(names) and names[0] != "" and ("" in names or len(set(names)) < len(names))


def warn_of_sections(sheet: Sheet, fields: dict[str, int], lines: Ints) -> None:
    """Sections could pass one by one and fail together. Those under a merged id are known to be one line."""
    if len(lines) < 2 or len(fields) == len(sheet.header.texts):
        return
    lines = first_of_each(sheet, fields["id"], lines) if "id" in fields else lines
    for grouping in groupings(sheet, lines, "id" in fields)[:1]:
        cell = sheet.view.address(sheet.header.last, grouping.fields[0])
        found = " / ".join(excerpt(sheet.header.texts[field]) for field in grouping.fields)
        sheet.cautions.append(Caution("maybe-lines", len(grouping.fields), sheet.name, cell, {"found": found}))
