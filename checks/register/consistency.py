"""Warn where the register and the life sheets disagree, or where the register may not mean what it says."""

from datetime import date

import numpy as np

from ...calc.arrays import DAYS_PER_YEAR, Array, Ints, Mask
from ...inputs.placeholders import loose_name_key
from ...inputs.table import Table
from ...words import Term
from .cables import Register
from .inherit_columns import carried_keys

# Dates this close count as the same, so that a bare year agrees with any date within it.
_AGREEING_DAYS = 366
# If every length on a sheet is below this, the lengths are probably in kilometres.
_SHORTEST_REGISTER_M = 20


def warn_of_conflicting_ages(table: Table, dates: Array, source: Table, links: Ints, as_of: date) -> None:
    """Warn of rows whose age conflicts, by more than a year, with the age that `source` gives the same item.

    `dates` are the commissioning dates of `source`, and `links` gives each row's row in `source` or -1. The row's own
    age is still the one that is used.
    """
    if not (links >= 0).any():
        return
    other: Array = np.where(links >= 0, dates[links], np.datetime64("NaT", "D"))
    found = {"commissioned": np.abs((table["commissioned"] - other) / np.timedelta64(1, "D")) > _AGREEING_DAYS}
    if "used_mean_years" in table.spec.by_key:
        span: Array = np.datetime64(as_of, "D") - other
        days = span / np.timedelta64(1, "D") - _AGREEING_DAYS
        found["used_mean_years"] = table["used_mean_years"] < days / DAYS_PER_YEAR * table["usage_share"]
    for key, rows in found.items():
        if rows.any():
            row = int(links[rows.argmax()])
            source_key = "commissioned" if source.given("commissioned")[row] else "service_year"
            sheet, cell = source.place(row, source_key)
            table.warn(
                rows,
                key,
                "ages-disagree",
                found=table[key],
                other=source.name(source_key),
                stated=source[source_key].item(row),
                where=f"{sheet}!{cell}",
            )


def warn_of_overrides(table: Table, register: Register, links: Ints, open_to: dict[str, Mask]) -> None:
    """Warn of rows whose own input overrides a different value in the register, for the first such column only."""
    source = register.table
    for key in carried_keys(table.spec) if (links >= 0).any() else ():
        other = source[key][links]
        read = ~np.isnan(other) if other.dtype.kind == "f" else other != ""
        differs = ~np.isclose(table[key], other) if other.dtype.kind == "f" else table[key] != other
        if (rows := (links >= 0) & ~open_to[key] & read & differs).any():
            source_rows = np.unique(links[rows])
            table.cautions += source.caution(source_rows, key, "set-aside", check=Term(f"sheet.{table.spec.name}"))
            return


def warn_of_near_ids(table: Table, register: Register, links: Ints) -> None:
    """Warn of ids that nearly match one in the register, as such rows inherit nothing, not even an age."""
    source, unlinked = register.table, np.flatnonzero(links < 0)
    if len(unlinked) and source.size and source.has_ids and table.has_ids:
        known = {loose_name_key(name): name for key in ("id", "line_id") for name in set(source[key].tolist()) - {""}}
        near = np.array([known.get(loose_name_key(name), "") for name in table["id"].tolist()], dtype=object)
        table.warn(unlinked[near[unlinked] != ""], "id", "near-id", found=table["id"], other=near)


def warn_of_unjudged_cables(table: Table, register: Register, links: Ints, all_meant: bool) -> None:
    """Warn of cables in service that have no row on a life sheet.

    If `all_meant`, assumptions give the check its inputs, so every such cable is reported. Otherwise only the missing
    sections of the lines that the sheet does cover are reported.
    """
    source = register.table
    rows = ~register.ignored & ~register.retired
    rows[links[links >= 0]] = False
    if not all_meant:
        lines = set(source.folded("line_id")[links[links >= 0]].tolist()) - {""}
        rows &= np.fromiter((line in lines for line in source.folded("line_id").tolist()), bool, source.size)
    code = "cables-unjudged" if all_meant else "sections-unjudged"
    table.cautions += source.caution(rows, "id", code, check=Term(f"sheet.{table.spec.name}"))


def warn_of_split_lines(register: Register) -> None:
    """Warn of line names that are nearly alike or are all used once, as their sections would be judged separately."""
    table = register.table
    firsts: dict[str, str] = {}
    for rows in register.sections.values():
        name = table["line_id"][rows[0]]
        if (twin := firsts.setdefault(loose_name_key(name), name)) != name:
            table.warn(rows[0], "line_id", "near-line", found=name, other=twin)
            return
    alone = [rows[0] for rows in register.sections.values() if len(rows) == 1]
    if alone and len(alone) == len(register.sections) and not table.given("line_id")[register.judged].all():
        table.warn(np.array(alone), "line_id", "lone-sections")


def warn_of_lengths_in_km(register: Register) -> None:
    """Warn of sheets whose lengths are all so short that they are probably kilometres read as metres.

    Each length alone may be plausible. Sheets are tested separately, because each may use a different unit. Lengths
    that were converted from a stated unit get the warning without the question about kilometres.
    """
    table, judged = register.table, register.judged
    sheets = [judged[table.part_of[judged] == part] for part in range(len(table.parts))]
    short = [rows for rows in sheets if len(rows) and _are_short(table["length_m"][rows])]
    by_conversion: dict[bool, list[Ints]] = {}
    for own in short if len(judged) > 1 else ():
        by_conversion.setdefault(any(table.was_converted(row, "length_m") for row in own.tolist()), []).append(own)
    for converted, alike in by_conversion.items():
        rows = np.concatenate(alike)
        code = "all-short" if len(rows) == len(judged) else "sheet-short"
        names = [table.parts[table.part_of[own[0]]].sheet for own in alike]
        slip = Term("slip.digits-of-lengths") if converted else Term("slip.lengths-in-km")
        table.warn(rows, "length_m", code, longest=float(table["length_m"][rows].max()), sheets=names, slip=slip)


def _are_short(lengths_m: Array) -> bool:
    """Return whether all the lengths are from 2 m to under 20 m. A length under 2 m already gets another warning."""
    return bool(lengths_m.min() >= 2 and lengths_m.max() < _SHORTEST_REGISTER_M)


def warn_of_copied_sheets(register: Register) -> None:
    """Warn if most rows of a sheet repeat another sheet. With no ids, a copy would be counted as more cables."""
    table = register.table
    sheet_of: dict[tuple[object, ...], int] = {}
    if len(table.parts) < 2 or not any(part.numbered for part in table.parts):
        return
    cells = zip(*(table[key].tolist() for key in ("line_id", "insulation", "length_m", "commissioned")), strict=True)
    first = np.array([sheet_of.setdefault(row, part) for row, part in zip(cells, table.part_of.tolist(), strict=True)])
    repeated = first != table.part_of
    for part in np.flatnonzero(np.bincount(table.part_of, repeated) > np.bincount(table.part_of) / 2)[:1]:
        rows = repeated & (table.part_of == part)
        table.warn(
            rows, "length_m", "sheet-repeats", sheet=table.parts[part].sheet, other=table.parts[first[rows][0]].sheet
        )
