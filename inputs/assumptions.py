"""Read and apply the `assumptions` sheet. Each assumption gives one input to many rows, or excludes them."""

import copy
import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import combinations, groupby

import numpy as np

from ..calc.arrays import Ints, Mask
from .conditions import ConditionMatch
from .headers import guess_intended_column, match_header
from .names import IGNORE, Aliases, fold, fold_code, nearest_by_spelling
from .problems import BadValueError, excerpt
from .schema import TableSpec
from .sheets.extract import read_cells_as_column
from .table import Table

_CONDITIONS = (("where", "is"), ("and_where", "and_is"))


@dataclass(frozen=True)
class Assumption:
    """One row of the `assumptions` sheet, which gives a value to the matching rows of a table or excludes them.

    Attributes
    ----------
    number : int
        The zero-based index of the assumption in the assumptions table.
    table : str
        The name of the table to which it applies.
    key : str
        The key of the column that it fills, or "ignore" if it excludes rows.
    value : object
        The value that it gives, with a number in the column's own unit. It is None if it excludes rows.
    conditions : tuple of (str, str)
        Up to two (where, is) pairs, as typed, all of which a row must meet. If there are none, every row matches.
    basis : str
        The user's justification, or "" if none is given.
    sheet : str
        The name of the sheet that holds the assumption.
    cell : str or None
        The address of its value or, if it excludes rows, of the word "ignore".
    rows : int
        The number of rows that it filled or excluded.
    """

    number: int
    table: str
    key: str
    value: object
    conditions: tuple[tuple[str, str], ...]
    basis: str
    sheet: str
    cell: str | None
    rows: int = 0


# A function that takes a `where` and an `is`, and returns the rows that meet them. It returns None if there is no such
# column, and raises BadValueError if the condition cannot be applied to it.
ConditionMatcher = Callable[[str, str], ConditionMatch | None]


@dataclass(frozen=True)
class AssumptionMatch:
    """The rows that meet all the conditions of an assumption. The masks are as in `ConditionMatch`."""

    assumption: Assumption
    rows: Mask
    undecided: Mask
    by_assumed: Mask

    def take(self, rows: Ints) -> "AssumptionMatch":
        """Return the match for a table of these rows."""
        return AssumptionMatch(self.assumption, self.rows[rows], self.undecided[rows], self.by_assumed[rows])

    def within(self, rows: Mask) -> "AssumptionMatch":
        """Return the match without the other rows."""
        return AssumptionMatch(self.assumption, self.rows & rows, self.undecided & rows, self.by_assumed & rows)


class Assumptions:
    """The valid assumptions of a workbook, and the methods that apply them to tables.

    `faulty` holds the names of the tables for which an assumption could not be read. `applied` holds the matches with
    which each table was filled, and `revise` may change those matches first, to try another reading.
    """

    def __init__(
        self, sheet: Table, specs: Mapping[str, TableSpec], names: Mapping[str, str], aliases: Aliases
    ) -> None:
        self.sheet, self._specs, self._names, self._aliases = sheet, specs, names, aliases
        # The tables that an invalid assumption may have been meant for. None of their rows can be used.
        self._unreliable_tables: set[str] = set(specs) if sheet.broken else set()
        self.faulty: set[str] = set()
        self._matched_numbers: set[int] = set()
        self._rows_without_value: list[int] = []
        self.applied: dict[str, Sequence[AssumptionMatch]] = {}
        self.revise: Callable[[Table, Sequence[AssumptionMatch]], Sequence[AssumptionMatch]] = lambda _, found: found
        self.entries = [assumption for row in range(sheet.size) if (assumption := self._read(row))]

    def copy(self, sheet: Table) -> "Assumptions":
        """Return assumptions that can be applied without changing these. `sheet` is a copy of their table."""
        other = copy.copy(self)
        other.sheet, other.applied = sheet, {}
        other._unreliable_tables, other._matched_numbers = set(self._unreliable_tables), set(self._matched_numbers)
        return other

    def of(self, table: str) -> list[Assumption]:
        """Return the assumptions for a table."""
        return [assumption for assumption in self.entries if assumption.table == table]

    def keys(self, table: str) -> set[str]:
        """Return the keys of a table's columns to which some assumption gives a value."""
        return {assumption.key for assumption in self.of(table)} - {IGNORE}

    @property
    def condition_columns(self) -> set[str]:
        """The column names, as typed, that the conditions refer to."""
        return {where for assumption in self.entries for where, _ in assumption.conditions}

    def _target_table(self, row: int) -> TableSpec | None:
        """Return the table that a row's `sheet` cell names, or None. An unknown name is recorded as a problem."""
        text = self.sheet["sheet"][row]
        name = next((self._names[fold(t)] for t in (text, *self._aliases.meanings(text)) if fold(t) in self._names), "")
        if text and name not in self._specs:
            guess = nearest_by_spelling([fold(text)], self._names)
            options = [guess] if guess else list(self._specs)
            self.sheet.refuse(row, "sheet", "assumption-sheet", found=excerpt(text), options=options)
        return self._specs.get(name)

    def _read(self, row: int) -> Assumption | None:
        """Return the assumption in a row, or None if the row is invalid or has no value yet."""
        sheet, spec = self.sheet, self._target_table(row)
        for where, condition in _CONDITIONS:
            this_row = np.arange(sheet.size) == row
            sheet.require(this_row & sheet.given(where), condition, where)
            sheet.require(this_row & sheet.given(condition), where, condition)
            if self._aliases.means_blank(operand := sheet[condition][row].lstrip("<>= ")) and operand:
                sheet.refuse(row, condition, "condition-aliased-blank", found=excerpt(operand))
        found = self._read_input(row, spec) if spec and not sheet.bad[row] else None
        if sheet.bad[row] or spec is None:
            self.faulty |= {spec.name} if spec else set()
            self._unreliable_tables |= {spec.name} if spec else set(self._specs)
        elif found:
            pairs = [(sheet[where][row], sheet[condition][row]) for where, condition in _CONDITIONS]
            conditions = tuple(dict.fromkeys(pair for pair in pairs if pair[0]))
            place = sheet.place(row, "input" if found[1] == IGNORE else "value")
            return Assumption(row, *found, conditions, sheet["basis"][row], *place)
        return None

    def _read_input(self, row: int, spec: TableSpec) -> tuple[str, str, object] | None:
        """Return a row's table name, column key and value, or None if it names no valid input or has no value yet."""
        sheet, text = self.sheet, self.sheet["input"][row]
        this_row = np.arange(sheet.size) == row
        if fold(text) == fold(IGNORE):
            sheet.refuse(this_row & ~sheet.given("basis"), "basis", "ignore-needs-basis")
            sheet.refuse(this_row & sheet.given("value"), "value", "ignore-has-value")
            return spec.name, IGNORE, None
        heading = match_header(text, spec, self._aliases)
        column = spec.by_key.get(heading.key) if heading and not heading.unit_unknown else None
        if heading is None or column is None or column.kind == "id":
            guess = guess_intended_column(text, spec, set())
            keys = [guess] if guess else [c.key for c in spec.columns if c.kind != "id" and not c.carried]
            sheet.refuse(row, "input", "assumption-input", found=excerpt(text), name=spec.name, options=keys)
            return None
        if column.carried:
            tables_with_column = [
                other for other in self._specs.values() if other.holds_items and column.key in other.by_key
            ]
            spec = tables_with_column[tables_with_column.index(spec) + 1]
        one_cell_table = Table(spec, sheet.place(row, "value")[0], 1, lambda *_: sheet.locate(row, "value"))
        typed = sheet.typed.get("value", np.full(sheet.size, "", dtype=object))[row : row + 1]
        values = read_cells_as_column(one_cell_table, column, typed, heading.unit, self._aliases)
        sheet.problems += [replace(problem, row=row) for problem in one_cell_table.problems]
        sheet.bad[row] |= one_cell_table.bad[0]
        if not one_cell_table.given(column.key)[0]:
            self._rows_without_value.append(row)
            return None
        return spec.name, column.key, values.item(0)

    def _stages(self, spec: TableSpec) -> list[list[Assumption]]:
        """Group a table's assumptions so that each comes after those whose values its conditions test.

        Assumptions that depend on each other in a circle share a group, and so do not see each other's values.
        """
        reach: dict[str, set[str]] = {key: {key} for key in (*self.keys(spec.name), IGNORE)}
        for assumption in self.of(spec.name):
            for heading in filter(None, (match_header(w, spec, self._aliases) for w, _ in assumption.conditions)):
                reach[assumption.key] |= (reach.keys() - {IGNORE}) & {heading.key, *spec.alternatives_to(heading.key)}
        for key in reach:
            for reached in reach.values():
                reached |= reach[key] if key in reached else set()
        ordered = sorted(self.of(spec.name), key=lambda assumption: len(reach[assumption.key]))
        return [list(stage) for _, stage in groupby(ordered, key=lambda assumption: len(reach[assumption.key]))]

    def matched(self, table: Table, matcher_of: Callable[[Table], ConditionMatcher]) -> list[AssumptionMatch]:
        """Return the match of each assumption for a table, those with most conditions first.

        Conditions are tested on the final values, so `matcher_of` may be given a copy that holds assumed values too.
        """
        if not table.size:
            # An empty table has nothing to exclude, so its exclusions are not reported as unused.
            self._matched_numbers |= {each.number for each in self.of(table.spec.name) if each.key == IGNORE}
            return []
        found: list[AssumptionMatch] = []
        for stage in self._stages(table.spec):
            draft = table.copy() if found else table
            for claims in _claims(draft, found):
                _fill_from(draft, claims)
            match = matcher_of(draft)
            found += [self._match(assumption, table.size, match) for assumption in stage]
            # The result must not depend on the order of the assumptions on the sheet.
            found.sort(key=lambda m: (-len(m.assumption.conditions), m.assumption.basis, m.assumption.conditions))
        self._matched_numbers |= {each.assumption.number for each in found if each.rows.any()}
        return found

    def _match(self, assumption: Assumption, size: int, match: ConditionMatcher) -> AssumptionMatch:
        rows, possible = np.ones((2, size), dtype=bool)
        undecided, by_assumed = np.zeros((2, size), dtype=bool)
        for where, condition in assumption.conditions:
            if (met := self._rows_meeting(assumption, where, condition, match)) is None:
                rows[:] = possible[:] = False
                continue
            doubtful = (
                met.undecided & ~self._rows_with_own_line(assumption, where, match)
                if met.undecided.any()
                else met.undecided
            )
            rows, possible = rows & met.rows, possible & (met.rows | doubtful)
            undecided, by_assumed = undecided | doubtful, by_assumed | met.by_assumed
        return AssumptionMatch(assumption, rows, undecided & possible, by_assumed & rows)

    def _rows_with_own_line(self, assumption: Assumption, where: str, match: ConditionMatcher) -> Mask:
        """Return a mask of the rows whose cell in a column is named, as a value or a blank, for the same input.

        The user has then seen that cell, and said what it means.
        """
        masks = []
        for other in (other for other in self.of(assumption.table) if other.key == assumption.key):
            for column, condition in other.conditions:
                with suppress(BadValueError):
                    if fold(column) == fold(where) and (met := match(column, condition)):
                        masks.append(met.rows & ~met.undecided & (not condition.startswith(tuple("<>≤≥!≠"))))
        return np.asarray(np.any(masks, axis=0))

    def _rows_meeting(
        self, assumption: Assumption, where: str, condition: str, match: ConditionMatcher
    ) -> ConditionMatch | None:
        """Return the rows that meet one condition. If the condition is invalid, report it and return None."""
        sheet, row = self.sheet, assumption.number
        where_key, is_key = next(
            keys for keys in _CONDITIONS if (sheet[keys[0]][row], sheet[keys[1]][row]) == (where, condition)
        )
        operand = condition.removeprefix("<>").removeprefix("!=").removeprefix("≠").strip()
        try:
            found = match(where, condition)
        except BadValueError as error:
            code = error.code if error.code.startswith("condition") else "condition-unreadable"
            sheet.refuse(row, is_key, code, found=excerpt(condition), where=excerpt(where), **error.arguments)
        else:
            if found is None:
                sheet.refuse(row, where_key, "condition-column", found=excerpt(where), name=assumption.table)
            elif found.near and not (match(where, operand) or found).rows.any():
                sheet.refuse(row, is_key, "condition-misspelt", found=excerpt(condition), guess=excerpt(found.near))
            else:
                if operand != condition and not (match(where, operand) or found).rows.any():
                    sheet.warn(row, is_key, "excludes-nothing", found=excerpt(operand))
                elif found.near and not self._is_used_in_condition(where, found.near):
                    sheet.warn(row, is_key, "near-value", found=excerpt(condition), other=excerpt(found.near))
                return found
        self._unreliable_tables.add(assumption.table)
        return None

    def _is_used_in_condition(self, where: str, value: str) -> bool:
        """Return whether a condition uses this value, which shows that the user knows it to be a distinct value."""
        wanted = fold(where), fold(value)
        return any(
            (fold(column), fold(text)) == wanted
            for assumption in self.entries
            for column, text in assumption.conditions
        )

    def fill(self, table: Table, matched: Sequence[AssumptionMatch]) -> None:
        """Fill a table's blank cells from the matched assumptions.

        A row's own cell takes precedence, and after it the assumption with the most conditions. If an assumption for
        this table is invalid, every row is marked bad.
        """
        self.applied[table.spec.name] = matched
        for claims in _claims(table, self.revise(table, matched)):
            self._refuse_ties(table, claims)
            _fill_from(table, claims)
        if table.spec.name in self._unreliable_tables:
            table.bad[:] = table.broken = True
            # The invalid assumption may supply what the rows lack, so missing values are not reported as well.
            table.parts = [replace(part, misspelt=frozenset(table.spec.by_key)) for part in table.parts]

    def _refuse_ties(self, table: Table, claims: Sequence[tuple[Assumption, Mask]]) -> None:
        """Refuse each pair of assumptions that have equally many conditions and give a row conflicting values."""
        for (one, rows), (other, other_rows) in combinations(claims, 2):
            differ = (
                not _same(one.value, other.value)
                if one.key == other.key
                else other.key in table.spec.alternatives_to(one.key)
            )
            if differ and (both := rows & other_rows).any():
                first, second = sorted((one, other), key=lambda assumption: assumption.number)
                item = excerpt(str(table[table.spec.columns[0].key][both.argmax()]))
                self.sheet.refuse(
                    second.number, "value", "assumptions-tie", other=first.cell, count=int(both.sum()), item=item
                )
                table.bad |= both

    def close(self) -> None:
        """Merge the sheet's warnings into one of each kind, and warn of assumptions that are unused or lack a value."""
        counts = Counter(caution.code for caution in self.sheet.cautions)
        firsts = {caution.code: caution for caution in reversed(self.sheet.cautions)}
        self.sheet.cautions[:] = [
            firsts[code] if count == 1 else replace(firsts[code], count=count) for code, count in counts.items()
        ]
        unmatched = [
            assumption.number
            for assumption in self.entries
            if assumption.number not in self._matched_numbers and not self.sheet.bad[assumption.number]
        ]
        self.sheet.warn(np.array(unmatched, dtype=np.intp), "is", "assumption-idle")
        inputs = list(dict.fromkeys(excerpt(self.sheet["input"][row], 30) for row in self._rows_without_value))
        self.sheet.warn(
            np.array(self._rows_without_value, dtype=np.intp), "value", "assumption-unfilled", inputs=inputs
        )


def _same(a: object, b: object) -> bool:
    if isinstance(a, str) and isinstance(b, str):
        return fold_code(a) == fold_code(b)
    return math.isclose(a, b, rel_tol=1e-12) if isinstance(a, float) and isinstance(b, float) else a == b


def _claims(table: Table, matched: Sequence[AssumptionMatch]) -> Iterator[list[tuple[Assumption, Mask]]]:
    """Yield the assumptions of each rank, highest first, each with its rows that are still blank by then.

    More conditions rank higher. Among equally many, a row's own cells rank above its assumed values.
    """
    with_values = (each for each in matched if each.assumption.key != IGNORE)
    for _, equals in groupby(with_values, key=lambda each: len(each.assumption.conditions)):
        level = list(equals)
        for masks in ([each.rows & ~each.by_assumed for each in level], [each.by_assumed for each in level]):
            pairs = zip((each.assumption for each in level), masks, strict=True)
            claims = [(each, rows & table.open_to(each.key)) for each, rows in pairs if rows.any()]
            yield [claim for claim in claims if claim[1].any()]


def _fill_from(table: Table, claims: Sequence[tuple[Assumption, Mask]]) -> None:
    """Write each assumption's value into those of its rows that are still blank."""
    for assumption, rows in claims:
        assume(table, assumption, rows & table.open_to(assumption.key))


def assume(table: Table, assumption: Assumption, rows: Mask) -> None:
    """Write an assumption's value into these rows, and record which assumption it came from."""
    table.fill(rows, assumption.key, assumption.value, lambda _: (assumption.sheet, assumption.cell))
    table.assumed_by.setdefault(assumption.key, np.full(table.size, -1, dtype=np.int32))[rows] = assumption.number
