"""Find the rows of a register that are no cables, such as headings and totals, and propose to leave them out."""

from collections.abc import Iterator

import numpy as np

from ...calc.arrays import Mask
from ...checks.register.cable_marks import guess_insulation
from ...checks.register.schema import REGISTER
from ...inputs.grid import cell_text
from ...inputs.names import IGNORE
from ...inputs.table import Table
from ...words import Words
from ..cells import column_name, tab_name
from .model import AssumptionEntry


def _is_read(table: Table, *keys: str) -> Mask:
    """Return a mask of the rows that have a readable cell in any of these columns."""
    return np.asarray(np.any([table.given(key) & ~table.faults.get(key, np.False_) for key in keys], axis=0))


def _typed(table: Table, key: str, row: int) -> str:
    return cell_text(table.typed[key][row]) if table.given(key)[row] and key in table.typed else ""


def stray_rows(table: Table) -> Mask:
    """Return a mask of the rows that have no mark and no age, and either no length or the sum of those above.

    `table` is the register as it was read. If every row is like that, none counts, as they are then unread cables.
    """
    found = ~_is_read(table, "insulation", "commissioned", "service_year", "age_years")
    lengths, totals = np.nan_to_num(table["length_m"]), np.zeros(table.size, dtype=bool)
    for row in np.flatnonzero(found).tolist():
        mark = _typed(table, "insulation", row)
        if any(map(str.isdigit, mark)) or (mark and guess_insulation(mark)):
            found[row] = False
        elif lengths[row]:
            sheet = int(np.searchsorted(table.part_of, table.part_of[row]))
            starts = (sheet, sheet + np.flatnonzero(found[sheet:row]).max(initial=-1) + 1)
            above = (lengths[start:row][~totals[start:row]] for start in starts)
            totals[row] = found[row] = any(
                np.count_nonzero(each) > 1 and np.isclose(each.sum(), lengths[row]) for each in above
            )
    return found & ~found.all()


def exclusions_of(words: Words, table: Table, rows: Mask) -> Iterator[AssumptionEntry]:
    """Yield the unconfirmed assumptions that leave these rows out. One serves all that lack a mark and a length."""
    # A row with a date may be a cable that lacks its mark and length, so no assumption may then take all such rows.
    bare = ~table.given("insulation") & ~table.given("length_m")
    groups: dict[tuple[tuple[str, str], ...], list[int]] = {}
    for row in np.flatnonzero(rows).tolist():
        by_name = _typed(table, "id", row) and not (bare[row] and rows[bare].all())
        keys = ("id", "insulation") if by_name else ("insulation", "length_m")
        groups.setdefault(tuple((key, _typed(table, key, row)) for key in keys), []).append(row)
    for cells, members in groups.items():
        conditions = [(column_name(words, REGISTER, key), text or words("condition.blank")) for key, text in cells]
        yield AssumptionEntry(
            tab_name(words, REGISTER.name),
            IGNORE,
            "",
            *conditions[0],
            *conditions[1],
            table=REGISTER.name,
            key=IGNORE,
            label=words("starter.left-out"),
            basis=words("starter.headings-basis"),
            description=words("starter.headings", count=len(members), names=table["id"][members[:3]].tolist()),
            confirmed=False,
            rows=len(members),
            new=True,
        )
