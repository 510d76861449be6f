"""From sheets as they stand to tables ready to check: leave out, borrow, assume, and then see what is still lacking."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cache

import numpy as np

from ...calc.arrays import Ints, Mask
from ...inputs.assumptions import Assumption, Match
from ...inputs.book import Book
from ...inputs.conditions import Subject, subject_of
from ...inputs.headers import match_header
from ...inputs.names import IGNORE
from ...inputs.problems import Remark, excerpt
from ...inputs.row_rules import check_rows
from ...inputs.schema import ALIASES, ASSUMPTIONS, TableSpec
from ...inputs.table import Table, own_key
from ...words import ColumnName, Term
from ..insulation_life.sheets import SPEC as INSULATION_LIFE
from ..residual_life.sheets import SPEC as RESIDUAL_LIFE
from . import consistency, inherit_columns
from .cables import Register, commissioning_dates, name_sections, retired_by
from .exclusions import Leaving, LeftOut
from .parallel_cables import count_parallel, question_counts
from .schema import REGISTER
from .service_years import service_of

_LIVES = (RESIDUAL_LIFE, INSULATION_LIFE)


@dataclass(frozen=True)
class Settled:
    """`links` gives, for each row of the three cable checks, its row in the register or -1."""

    register: Register
    links: dict[str, Ints] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)


def _matcher(book: Book, table: Table, as_of: date | None = None) -> Match:
    """With `as_of`, the table is the register, whose age meets a condition in whichever way it is stated."""

    ages = ("commissioned", "service_year")

    @cache
    def subject(where: str) -> Subject | None:
        key = own_key(where)
        if key in table.typed and (lacking := [part.sheet for part in table.parts if key not in part.headers]):
            table.warn(
                np.flatnonzero(table.part_of == [part.sheet for part in table.parts].index(lacking[0])),
                "id",
                "condition-absent",
                found=excerpt(where),
                sheets=lacking,
            )
        found = subject_of(table, where, book.aliases)
        if as_of and found and found.column and found.column.key in ages:
            values = (
                commissioning_dates(table, as_of) if found.column.key == ages[0] else service_of(table, as_of).present
            )
            stated = np.any([table.given(key) & ~table.assumed(key) for key in ages], axis=0)
            return replace(found, stated=stated, values=values)
        return found

    @cache
    def match(where: str, condition: str) -> tuple[Mask, str | None] | None:
        column = subject(where)
        return (column.meeting(condition), column.near(condition)) if column else None

    return match


def _either_sheet(own: Match, register: Match, links: Ints) -> Match:
    """A row's own cell is looked at, and where that is blank, its register row's."""

    def match(where: str, condition: str) -> tuple[Mask, str | None] | None:
        here, there = own(where, condition), register(where, condition)
        if there is None or not (links >= 0).any():
            return here or (there and (np.zeros(len(links), dtype=bool), None))
        rows = there[0][links] & (links >= 0)
        if here is None or (blank := own(where, "blank")) is None:
            return rows, there[1]
        return np.where(blank[0] & (links >= 0), rows, here[0]), here[1] or there[1]

    return match


def settle_plain(book: Book, spec: TableSpec) -> list[LeftOut]:
    """A table that has nothing to do with the register."""
    table = book[spec]
    matched = book.assumptions.matched(spec.name, table.size, _matcher(book, table))
    leaving = Leaving(table)
    leaving.add_ignored(book, matched)
    book.assumptions.fill(table, matched)
    if spec.name in book.tables:
        book.tables[spec.name] = table = table.take(np.flatnonzero(~leaving.rows))
        check_rows(table)
    return leaving.counted()


def _settle_register(book: Book, match: Match, as_of: date, complete: bool) -> Settled:
    table = book[REGISTER]
    waiting = [p for p in table.problems if p.key in REGISTER.by_key and REGISTER.by_key[p.key].carried]
    table.problems = [p for p in table.problems if not (p.key in REGISTER.by_key and REGISTER.by_key[p.key].carried)]
    count_parallel(table)
    inherit_columns.take_stated_ages(table, [book[spec] for spec in _LIVES])

    matched = book.assumptions.matched(REGISTER.name, table.size, match)
    leaving = Leaving(table)
    leaving.add_ignored(book, matched)
    ignored = leaving.rows.copy()
    book.assumptions.fill(table, [(line, rows & ~ignored) for line, rows in matched])
    name_sections(table, ignored)
    question_counts(table, ~ignored, asked=~table.bad | (not complete))
    retired = retired_by(table, as_of) & ~ignored
    leaving.add(retired, Term("left-out.retired"))

    register = Register(table, ignored, retired, waiting)
    if table.size:
        consistency.warn_of_split_lines(register)
        consistency.warn_of_kilometres(register)
        consistency.warn_of_copies(register)
        judged = book.tables[REGISTER.name] = table.take(register.judged)
        check_rows(judged)
        table.bad[register.judged] = judged.bad
        _keep_past_problems(register, judged)
    return Settled(register, {REGISTER.name: register.judged}, leaving.counted(table["length_m"]))


def _keep_past_problems(register: Register, judged: Table) -> None:
    """A retired cable that names a set of records still counts for it, and so must be sound."""
    rows = np.flatnonzero(register.retired & register.table.given("records"))
    if len(rows) and judged is not register.table:
        past = register.table.take(rows)
        check_rows(past)
        register.table.bad[rows] = past.bad
        judged.problems += past.problems


def _runs_over_register(book: Book, spec: TableSpec, register: Register) -> bool:
    """It does if assumptions speak of it, or if the register has every column that it needs."""
    source = register.table
    if book.assumptions.keys(spec.name) or spec.name in book.assumptions.faulty:
        return True
    needs = [keys for keys in spec.needs if "commissioned" not in keys]
    lacking = [keys for keys in needs if not any(source.given(key).any() for key in keys if key != "records")]
    if lacking and needs[0] not in lacking:
        columns = [ColumnName(spec.name, keys[0], keyed=False) for keys in lacking]
        first = int(source.given(needs[0][0]).argmax())
        book[REGISTER].cautions += source.caution(
            first, needs[0][0], "check-not-run", check=Term(f"sheet.{spec.name}"), columns=columns
        )
    return not lacking


def _linked_rows(book: Book, spec: TableSpec, register: Register) -> tuple[Table, Ints]:
    """A life check's rows, each with its row of the register. A row for a line becomes one for each section."""
    table = book[spec]
    if not table.size and len(register.judged) and not table.broken and _runs_over_register(book, spec, register):
        return inherit_columns.over_register(spec, register), register.judged
    if not table.has_ids or not register.table.size:
        return table, np.full(table.size, -1)
    places, links = register.rows_named(table.folded("id").tolist())
    table = table.take(places)
    sections = np.flatnonzero((links >= 0) & register.table.given("line_id")[links])
    table.rename(sections, "id", register.table["id"][links[sections]])
    return table, links


def _settle_life(
    book: Book, spec: TableSpec, settled: Settled, register_match: Match, as_of: date, complete: bool
) -> set[str]:
    """Returns the keys of the register's carried columns that it uses."""
    register, assumptions = settled.register, book.assumptions
    table, links = _linked_rows(book, spec, register)
    match = _either_sheet(_matcher(book, table), register_match, links)
    matched = assumptions.matched(spec.name, table.size, match)
    if not table.size:
        return set()
    derived, linked = not book[spec].size, links >= 0
    leaving = Leaving(table)
    if linked.any():
        leaving.rows |= linked & (register.ignored | register.retired)[links]
    leaving.add_ignored(book, matched)
    settled.left_out.extend(leaving.counted(register.lengths_m(links)))
    if not derived and register.table.size:
        consistency.warn_of_near_ids(table, register, links)
        consistency.warn_of_unjudged(table, register, links, all_meant=bool(assumptions.keys(spec.name)))

    kept = np.flatnonzero(~leaving.rows)
    table, links, linked = table.take(kept), links[kept], linked[kept]
    excused = np.zeros(table.size, dtype=bool)
    if linked.any():
        # What a faulty row of the register would lend, or would meet, is not known.
        relies = table.open_to("commissioned") | derived | any(line.conditions for line in assumptions.of(spec.name))
        excused = linked & relies & register.table.bad[links]
        table.bad |= excused
    open_to = inherit_columns.take_from_register(table, register, links, as_of)
    inherit_columns.take_stated_ages(table, [book[other] for other in _LIVES if other is not spec])
    if spec is INSULATION_LIFE:
        inherit_columns.take_time_used(table, book[RESIDUAL_LIFE], as_of)
    consistency.warn_of_overrides(table, register, links, open_to)
    assumptions.fill(table, [(line, rows[kept]) for line, rows in matched])
    inherit_columns.raise_own_waiting(table)
    used = inherit_columns.raise_waiting(table, register, links, open_to)
    check_rows(table, excused | (not complete), repeats=not derived)
    consistency.warn_of_other_ages(table, commissioning_dates(register.table, as_of), register.table, links, as_of)
    book.tables[spec.name], settled.links[spec.name] = table, links
    return used


def _compare_life_ages(book: Book, settled: Settled, as_of: date) -> None:
    """Of items that are on both life sheets, and not in the register."""
    residual, insulation = (book[spec] for spec in _LIVES)
    if residual.size and insulation.size and residual.has_ids and insulation.has_ids:
        alone = np.flatnonzero(settled.links[insulation.spec.name] < 0)
        by_name = dict(zip(insulation.folded("id")[alone].tolist(), alone.tolist(), strict=True))
        if by_name:
            links = np.array([by_name.get(name, -1) for name in residual.folded("id").tolist()])
            consistency.warn_of_other_ages(residual, insulation["commissioned"], insulation, links, as_of)


def _remark_unused_columns(book: Book, used: set[str]) -> None:
    """The carried columns that no check took, and no assumption looked at."""
    table = book[REGISTER]
    for where in book.assumptions.wheres:
        if heading := match_header(where, REGISTER, book.aliases):
            used.add(heading.key)
    for part in table.parts:
        for key, (text, cell) in part.headers.items():
            if key in REGISTER.by_key and REGISTER.by_key[key].carried and key not in used and table.given(key).any():
                table.remarks.append(Remark(part.sheet, "unused-column", {"text": excerpt(text, 200), "cell": cell}))


def settle(book: Book, specs: Sequence[TableSpec], as_of: date, complete: bool = True) -> Settled:
    """Settle these tables of the book, in place.

    Settings that are not yet `complete` get no problems for what the life checks lack, and one for each doubtful count.
    """
    register_match = _matcher(book, book[REGISTER], as_of)
    settled = _settle_register(book, register_match, as_of, complete)
    used = [_settle_life(book, spec, settled, register_match, as_of, complete) for spec in _LIVES]
    _remark_unused_columns(book, set().union(*used))
    _compare_life_ages(book, settled, as_of)
    for spec in specs:
        if spec not in (REGISTER, *_LIVES, ALIASES, ASSUMPTIONS):
            settled.left_out.extend(settle_plain(book, spec))
    book.assumptions.close()
    for table in (settled.register.table, *book.tables.values()):
        # The records tell letters of state apart, and a dash from a blank, by how they were typed.
        table.typed = {key: cells for key, cells in table.typed.items() if key in ("state", "ended")}
    return settled


def served(book: Book, settled: Settled) -> tuple[Assumption, ...]:
    """Every line of the assumptions, with the number of rows that it gave its value to, or left out."""
    found = []
    for line in book.assumptions.lines:
        if line.key == IGNORE:
            rows = sum(left.assumptions.get(line.number, 0) for left in settled.left_out)
        else:
            table = book.tables.get(line.table)
            rows = (
                int((table.assumed_by[line.key] == line.number).sum()) if table and line.key in table.assumed_by else 0
            )
        found.append(replace(line, rows=rows))
    return tuple(found)
