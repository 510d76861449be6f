"""Check that each row gives what its table requires. This runs after the assumptions have filled what they can."""

import numpy as np

from ..calc.arrays import Mask
from ..words import Term
from .problems import Problem, excerpt
from .schema import ALIASES, ASSUMPTIONS
from .table import Table


def _possible_group_header(table: Table, row: int, key: str) -> str:
    """Return the header of the id column, if it could instead name groups of rows. Otherwise return ""."""
    headers = table.parts[table.part_of[row]].headers
    could_be_group_key = key == "id" and table.spec.group_key and table.spec.group_key not in headers
    return excerpt(headers[key][0]) if could_be_group_key and key in headers else ""


def _refuse_repeats(table: Table, key: str) -> None:
    """Record a problem for each row that repeats an earlier row's id, and mark both rows as bad."""
    names = table.folded(key).tolist()
    if len(set(names)) == len(names):
        return
    first: dict[str, int] = {}
    for row, name in enumerate(names):
        if name and (earlier := first.setdefault(name, row)) != row:
            sheet, cell = table.place(earlier, key)
            other = cell if sheet == table.place(row, key)[0] else f"{sheet}!{cell}"
            header = _possible_group_header(table, row, key)
            advice = Term("cure.repeated-line", {"header": header}) if header else Term("cure.repeated")
            table.refuse(row, key, "repeated", found=excerpt(table[key][row]), other=other, cure=advice)
            table.bad[earlier] = True


def _require_one(table: Table, keys: tuple[str, ...], excused: Mask | None) -> None:
    """Require each row to give one of these columns. A missing column is reported once, and a blank at each cell."""
    lacking = ~np.any([table.given(key) for key in keys], axis=0)
    if excused is not None:
        lacking &= ~excused
    for number, part in enumerate(table.parts):
        rows = table.part_of == number
        blank, present = lacking & rows, [key for key in keys if key in part.headers]
        if not blank.any() or (not present and part.misspelt.intersection(keys)):
            table.bad |= blank
        elif header := _possible_group_header(table, int(blank.argmax()), keys[0]):
            table.refuse(blank, keys[0], "blank-name", header=header)
        elif present and len(keys) == 1:
            can_be_assumed = keys[0] != "id" and table.spec not in (ALIASES, ASSUMPTIONS)
            table.refuse(blank, keys[0], "blank", cure=Term("cure.assume") if can_be_assumed else Term("cure.fill"))
        elif present:
            other = next(key for key in keys if key != present[0])
            table.refuse(blank, present[0], "neither-given", other=table.name(other))
        elif part.cell is None or blank.sum() < rows.sum():
            table.refuse(blank, keys[0], "not-assumed", columns=[table.name(key) for key in keys], name=table.spec.name)
        else:
            code = "missing-column" if len(keys) == 1 else "missing-columns"
            table.problems.append(Problem(part.sheet, part.cell, code, {"columns": [table.name(key) for key in keys]}))
            table.bad |= rows
            table.broken = True


def check_rows(table: Table, excused: Mask | None = None, repeats: bool = True) -> None:
    """Check the required cells, the either-or pairs and, if `repeats` is set, that the ids are unique.

    The `excused` rows are not reported for missing values, because a problem elsewhere explains them.
    """
    if not table.size:
        return
    spec = table.spec
    for keys in [*spec.needs, *[("id",)] * ("id" in spec.by_key and spec.by_key["id"].required)]:
        _require_one(table, keys, excused)
    for column in spec.columns:
        if column.kind == "id" and repeats:
            _refuse_repeats(table, column.key)
    for pair in spec.either:
        table.forbid(table.given(pair.first), pair.second, pair.first)
