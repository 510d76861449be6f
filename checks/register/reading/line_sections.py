"""Detect the rows that are sections of one line from ditto marks, merged cells, repeated names and row numbers."""

from dataclasses import dataclass

import numpy as np

from ....calc.arrays import Array, Ints
from ....inputs.grid import cell_text
from ....inputs.headers import catalogue_words, has_catalogue_word, is_row_number_header, match_header
from ....inputs.names import Aliases, fold
from ....inputs.placeholders import carried_down, ditto_mask
from ....inputs.sheets.sheet import Sheet


@dataclass(frozen=True)
class LineNameCandidate:
    """One field, or a "From" and "To" pair, that may hold the names of lines.

    `likely` is true if the field is merged or the sheet has no ids, and either its header means a line or it would join
    only adjacent rows.
    """

    fields: tuple[int, ...]
    likely: bool


def _is_end(sheet: Sheet, field: int, end: str) -> bool:
    return has_catalogue_word(sheet.header.texts[field], f"sheet-word.{end}")


def are_line_ends(sheet: Sheet, fields: list[int]) -> bool:
    """Return whether the fields are a "From" column followed by a "To" column."""
    return len(fields) == 2 and _is_end(sheet, fields[0], "from") and _is_end(sheet, fields[1], "to")


def join_line_ends(sheet: Sheet, fields: list[int]) -> Array:
    """Return a line name for each row, made by joining its "From" and "To" cells with a dash."""
    ends = zip(*(carried_down(sheet.filled_down(field)).tolist() for field in fields), strict=True)
    return np.array([" – ".join(filter(None, map(cell_text, pair))) for pair in ends], dtype=object)


def name_continued_lines(sheet: Sheet, fields: dict[str, int], rows: Ints, raw: dict[str, Array]) -> None:
    """Give `raw` the line name of each row that continues the line above, by a ditto mark as its id or by a blank."""
    if "id" in fields and (is_ditto := ditto_mask(sheet.body[rows, fields["id"]])).any():
        in_line = (is_ditto | np.append(is_ditto[1:], False)) & ~ditto_mask(raw["id"])
        stated = raw.get("line_id", np.full(len(rows), "", dtype=object))
        raw["line_id"] = np.where(in_line & (stated == ""), raw["id"], stated)
    if "line_id" in fields:
        text, heading = sheet.header.texts[fields["line_id"]], sheet.header.headings[fields["line_id"]]
        own, names = match_header(text, sheet.spec, Aliases()), raw["line_id"][raw["line_id"] != ""].tolist()
        is_named_once = bool(heading and heading.aliased) and len(set(names)) == len(names)
        is_named_once = is_named_once and set(names).isdisjoint(raw.get("id", ()))
        # If the register names or numbers each line only once, a row with no name belongs to the line above.
        if is_named_once or is_row_number_header(text) or (own and own.key == "id" and "id" not in fields):
            raw["line_id"] = carried_down(raw["line_id"], blanks_too=True)
        if is_row_number_header(text):
            # Each sheet numbers its lines from 1, so the sheet's name is added to keep them distinct.
            named = [cell and f"{sheet.name} №{cell}" for cell in map(cell_text, raw["line_id"].tolist())]
            raw["line_id"] = np.array(named, dtype=object)


def _find_shared_names(columns: list[Array], anywhere: bool) -> tuple[bool, bool]:
    """Return whether any adjacent rows share a name, and whether any rows that are not adjacent do.

    If no adjacent rows do, the second test is made only if `anywhere` is true.
    """
    named = np.any([cells != "" for cells in columns], axis=0)
    follows = np.append(False, np.all([cells[1:] == cells[:-1] for cells in columns], axis=0)) & named
    if not follows.any() and not anywhere:
        return False, False
    firsts = [cells[named & ~follows].tolist() for cells in columns]
    starts = firsts[0] if len(firsts) == 1 else list(zip(*firsts, strict=True))
    return bool(follows.any()), len(set(starts)) < len(starts)


def line_name_candidates(sheet: Sheet, rows: Ints, has_ids: bool) -> list[LineNameCandidate]:
    """Return the unread fields that may name lines, the likely ones first.

    They are tried in this order: a line's name, its two ends, its number, and any other merged column.
    """
    header = sheet.header
    unread = [
        field
        for field, heading in enumerate(header.headings)
        if heading is None or (heading.key == "id" and not heading.aliased)
    ]
    names = [(field,) for field in unread if fold(header.texts[field]) in catalogue_words("sheet-word.line")]
    ends = [(field, field + 1) for field in unread if field + 1 in unread and are_line_ends(sheet, [field, field + 1])]
    numbers = [(field,) for field in unread if is_row_number_header(header.texts[field])]
    found = []
    for fields in (*names, *ends, *numbers):
        columns = [carried_down(sheet.filled_down(field)[rows], blanks_too=fields in numbers) for field in fields]
        together, apart = _find_shared_names(columns, anywhere=fields in names)
        if together or apart:
            merged = bool(sheet.merges_down(fields[0]))
            found.append(LineNameCandidate(fields, (merged or not has_ids) and (fields in names or not apart)))
    others = [
        field for field in unread if not has_ids and not found and header.texts[field] and sheet.merges_down(field)
    ]
    return sorted(found, key=lambda grouping: not grouping.likely) + [
        LineNameCandidate((field,), False) for field in others
    ]


def first_row_of_each_id(sheet: Sheet, field: int, rows: Ints) -> Ints:
    """Return `rows` without those that a merged id, an equal id or a ditto mark joins to the row above."""
    ids = sheet.filled_down(field)[rows]
    return np.asarray(rows[np.append(True, ids[1:] != ids[:-1])[: len(ids)] & ~ditto_mask(ids)])


def has_repeated_or_blank_ids(sheet: Sheet, field: int, rows: Ints) -> bool:
    """Return whether an id is repeated, or is blank below another, apart from merged cells and ditto marks."""
    ids, covered = sheet.body[:, field], np.zeros(len(sheet.body), dtype=bool)
    for merged in sheet.merges_down(field):
        covered[merged.start + 1 : merged.stop] = True
    names = ids[rows[~covered[rows] & ~ditto_mask(ids[rows])]].tolist()
    return bool(names) and names[0] != "" and ("" in names or len(set(names)) < len(names))
