"""Turn the tables as they were read into tables that are ready to check.

This excludes ignored and retired rows, fills blank cells from the register, the other life sheet and the assumptions,
and then validates the rows. docs/registers.md gives the rules.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import partial

import numpy as np

from ...calc.arrays import Ints
from ...inputs.assumptions import Assumption, ConditionMatcher
from ...inputs.book import Book
from ...inputs.headers import match_header
from ...inputs.names import IGNORE, fold_code
from ...inputs.problems import Remark, excerpt
from ...inputs.row_rules import check_rows
from ...inputs.schema import ALIASES, ASSUMPTIONS, TableSpec
from ...inputs.table import Table
from ...words import ColumnName, Term
from ..insulation_life.sheets import SPEC as INSULATION_LIFE
from ..residual_life.sheets import SPEC as RESIDUAL_LIFE
from . import consistency, inherit_columns
from .ages import advance_used_life, bring_ages_up_to_date
from .cables import Register, commissioning_dates, name_sections, rename_aliased_lines, retired_by
from .exclusions import Exclusions, LeftOut
from .matching import condition_matcher, own_or_register, warn_of_absent_columns
from .parallel_cables import fill_parallel_counts, report_ambiguous_counts
from .schema import REGISTER

_LIFE_SPECS = (RESIDUAL_LIFE, INSULATION_LIFE)


@dataclass(frozen=True)
class ResolvedInputs:
    """The register and the excluded rows, after the inputs have been resolved.

    `links` gives, for each cable check, the register row of each of its rows, or -1 for a row that has none.
    """

    register: Register
    links: dict[str, Ints] = field(default_factory=dict)
    left_out: list[LeftOut] = field(default_factory=list)


def resolve_standalone_table(book: Book, spec: TableSpec) -> list[LeftOut]:
    """Exclude, fill and validate the rows of a table that does not use the register. Return the exclusions."""
    table = book[spec]
    matched = book.assumptions.matched(table, partial(condition_matcher, book))
    exclusions = Exclusions(table)
    exclusions.add_ignored(book, matched)
    book.assumptions.fill(table, matched)
    if spec.name in book.tables:
        book.tables[spec.name] = table = table.take(np.flatnonzero(~exclusions.rows))
        check_rows(table)
    return exclusions.by_reason()


def _resolve_register(book: Book, as_of: date, complete: bool) -> ResolvedInputs:
    """Exclude, fill and validate the rows of the register, and defer the problems of its carried columns."""
    table = book[REGISTER]
    deferred = [p for p in table.problems if p.key in REGISTER.by_key and REGISTER.by_key[p.key].carried]
    table.problems = [p for p in table.problems if not (p.key in REGISTER.by_key and REGISTER.by_key[p.key].carried)]
    fill_parallel_counts(table)
    inherit_columns.take_stated_ages(table, [book[spec] for spec in _LIFE_SPECS])

    bring_ages_up_to_date(book, table, as_of, assumed=False)
    matched = book.assumptions.matched(table, partial(condition_matcher, book, as_of=as_of))
    exclusions = Exclusions(table)
    exclusions.add_ignored(book, matched)
    ignored = exclusions.rows.copy()
    book.assumptions.fill(table, [match.within(~ignored | (match.assumption.key == IGNORE)) for match in matched])
    bring_ages_up_to_date(book, table, as_of, assumed=True)
    rename_aliased_lines(table, book.aliases)
    name_sections(table, ignored)
    report_ambiguous_counts(table, asked=~table.bad | (not complete))
    retired = retired_by(table, as_of) & ~ignored
    exclusions.add(retired, Term("left-out.retired"))

    register = Register(table, ignored, retired, deferred)
    if table.size:
        consistency.warn_of_split_lines(register)
        consistency.warn_of_lengths_in_km(register)
        consistency.warn_of_copied_sheets(register)
        judged = book.tables[REGISTER.name] = table.take(register.judged)
        check_rows(judged)
        table.bad[register.judged] = judged.bad
        _validate_retired_rows(register, judged)
    return ResolvedInputs(register, {REGISTER.name: register.judged}, exclusions.by_reason(table["length_m"]))


def _validate_retired_rows(register: Register, judged: Table) -> None:
    """Validate the retired cables that name a set of records, because they still count in the fit to those records."""
    rows = np.flatnonzero(register.retired & register.table.given("records"))
    if len(rows) and judged is not register.table:
        retired = register.table.take(rows)
        check_rows(retired)
        register.table.bad[rows] = retired.bad
        judged.problems += retired.problems


def _runs_over_register(book: Book, spec: TableSpec, register: Register) -> bool:
    """Return whether a life check with no rows of its own should run on every cable of the register.

    It should if an assumption names the check, or if the register has every column that the check needs. Warn if the
    register has the first of those columns but lacks another.
    """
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
    """Return a life check's table, and the register row of each of its rows or -1.

    A row that names a line is repeated for each section of that line.
    """
    table = book[spec]
    if not table.size and len(register.judged) and not table.broken and _runs_over_register(book, spec, register):
        return inherit_columns.table_from_register(spec, register), register.judged
    if not table.has_ids or not register.table.size:
        return table, np.full(table.size, -1)
    names, aliased = table.folded("id").tolist(), np.zeros(table.size, dtype=bool)
    places, links = register.rows_named(names)
    for row in places[links < 0].tolist() if book.aliases.whole else ():
        for means in book.aliases.exactly(table["id"][row]):
            names[row], aliased[row] = fold_code(means), True
    if aliased.any():
        places, links = register.rows_named(names)
    table = table.take(places)
    sections = np.flatnonzero((links >= 0) & (register.table.given("line_id")[links] | aliased[places]))
    table.rename(sections, "id", register.table["id"][links[sections]])
    return table, links


def _resolve_life_check(
    book: Book, spec: TableSpec, resolved: ResolvedInputs, register_match: ConditionMatcher, as_of: date, complete: bool
) -> set[str]:
    """Exclude, fill and validate the rows of a life check. Return the keys of the carried columns that it uses."""
    register, assumptions = resolved.register, book.assumptions
    table, links = _linked_rows(book, spec, register)
    matched = assumptions.matched(table, lambda t: own_or_register(condition_matcher(book, t), register_match, links))
    if not table.size:
        return set()
    from_register, linked = not book[spec].size, links >= 0
    exclusions = Exclusions(table)
    if linked.any():
        exclusions.rows |= linked & (register.ignored | register.retired)[links]
    exclusions.add_ignored(book, matched)
    resolved.left_out.extend(exclusions.by_reason(register.lengths_m(links)))
    if not from_register and register.table.size:
        consistency.warn_of_near_ids(table, register, links)
        consistency.warn_of_unjudged_cables(table, register, links, all_meant=bool(assumptions.keys(spec.name)))

    kept = np.flatnonzero(~exclusions.rows)
    table, links, linked = table.take(kept), links[kept], linked[kept]
    excused = np.zeros(table.size, dtype=bool)
    if linked.any():
        # A row that relies on a bad register row is bad too: what it would inherit, and which conditions it would meet,
        # are unknown.
        relies_on_register = (
            table.open_to("commissioned")
            | from_register
            | any(assumption.conditions for assumption in assumptions.of(spec.name))
        )
        excused = linked & relies_on_register & register.table.bad[links]
        table.bad |= excused
    open_to = inherit_columns.take_from_register(table, register, links, as_of)
    inherit_columns.take_stated_ages(table, [book[other] for other in _LIFE_SPECS if other is not spec])
    if spec is INSULATION_LIFE:
        inherit_columns.take_age_from_used_life(table, book[RESIDUAL_LIFE], as_of)
    consistency.warn_of_overrides(table, register, links, open_to)
    assumptions.fill(table, [match.take(kept) for match in matched])
    advance_used_life(book, table, as_of)
    inherit_columns.report_own_deferred_errors(table)
    used = inherit_columns.report_deferred_errors(table, register, links, open_to)
    check_rows(table, excused | (not complete), repeats=not from_register)
    consistency.warn_of_conflicting_ages(
        table, commissioning_dates(register.table, as_of), register.table, links, as_of
    )
    book.tables[spec.name], resolved.links[spec.name] = table, links
    return used


def _compare_life_ages(book: Book, resolved: ResolvedInputs, as_of: date) -> None:
    """Warn if the two life sheets give different ages for an item that is not in the register."""
    residual, insulation = (book[spec] for spec in _LIFE_SPECS)
    if residual.size and insulation.size and residual.has_ids and insulation.has_ids:
        alone = np.flatnonzero(resolved.links[insulation.spec.name] < 0)
        by_name = dict(zip(insulation.folded("id")[alone].tolist(), alone.tolist(), strict=True))
        if by_name:
            links = np.array([by_name.get(name, -1) for name in residual.folded("id").tolist()])
            consistency.warn_of_conflicting_ages(residual, insulation["commissioned"], insulation, links, as_of)


def _remark_unused_columns(book: Book, used: set[str]) -> None:
    """Add a remark for each carried column of the register that no check and no assumption used."""
    table = book[REGISTER]
    for where in book.assumptions.condition_columns:
        if heading := match_header(where, REGISTER, book.aliases):
            used.add(heading.key)
    for part in table.parts:
        for key, (text, cell) in part.headers.items():
            if key in REGISTER.by_key and REGISTER.by_key[key].carried and key not in used and table.given(key).any():
                table.remarks.append(Remark(part.sheet, "unused-column", {"text": excerpt(text, 200), "cell": cell}))


def resolve_tables(book: Book, specs: Sequence[TableSpec], as_of: date, complete: bool = True) -> ResolvedInputs:
    """Resolve the inputs of the register, the life checks and the other tables in `specs`. This changes `book`.

    Pass `complete=False` for settings that are still being drafted. Inputs that the life checks lack are then not
    reported, and an ambiguous count of parallel cables is reported even on a row that is already bad.
    """
    for table in book.tables.values():
        warn_of_absent_columns(book, table)
    resolved = _resolve_register(book, as_of, complete)
    register_match = condition_matcher(book, resolved.register.table, as_of)
    used = [_resolve_life_check(book, spec, resolved, register_match, as_of, complete) for spec in _LIFE_SPECS]
    _remark_unused_columns(book, set().union(*used))
    _compare_life_ages(book, resolved, as_of)
    for spec in specs:
        if spec not in (REGISTER, *_LIFE_SPECS, ALIASES, ASSUMPTIONS):
            resolved.left_out.extend(resolve_standalone_table(book, spec))
    book.assumptions.close()
    for table in (resolved.register.table, *book.tables.values()):
        # Drop the raw cells, except those in which the records must tell state codes apart, or a dash from a blank.
        table.typed = {key: cells for key, cells in table.typed.items() if key in ("state", "ended")}
        table.unread, table.skipped = [], []
    return resolved


def assumptions_with_row_counts(book: Book, resolved: ResolvedInputs) -> tuple[Assumption, ...]:
    """Return every assumption, with the number of rows that it gave a value to or excluded."""
    found = []
    for assumption in book.assumptions.entries:
        if assumption.key == IGNORE:
            rows = sum(left.assumptions.get(assumption.number, 0) for left in resolved.left_out)
        else:
            table = book.tables.get(assumption.table)
            rows = (
                int((table.assumed_by[assumption.key] == assumption.number).sum())
                if table and assumption.key in table.assumed_by
                else 0
            )
        found.append(replace(assumption, rows=rows))
    return tuple(found)
