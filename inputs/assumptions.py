"""The `assumptions` sheet: each line gives one input to many rows, or leaves them out."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, groupby

import numpy as np

from ..calc.arrays import Mask
from .headers import match_header, near_miss
from .names import IGNORE, Aliases, fold, fold_code, nearest
from .problems import BadValueError, excerpt
from .schema import TableSpec
from .sheets.extract import read_alone
from .table import Table

_CONDITIONS = (("where", "is"), ("and_where", "and_is"))


@dataclass(frozen=True)
class Assumption:
    """`number` is its row in the table. `key` is a column's, or IGNORE; `conditions` are (where, is) as typed.

    `rows` counts those that it gave its value to, or left out.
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


# The rows of a table that meet a `where` and an `is`, and a value that the `is` nearly spells.
# It gives None if there is no such column, and raises BadValueError if the condition cannot be put to it.
Match = Callable[[str, str], tuple[Mask, str | None] | None]


class Assumptions:
    """The sound lines of the sheet.

    `faulty` names the tables that have a faulty line, and `spoilt` all those that one may have been meant for.
    """

    def __init__(
        self, sheet: Table, specs: Mapping[str, TableSpec], names: Mapping[str, str], aliases: Aliases
    ) -> None:
        self.sheet, self._specs, self._names, self._aliases = sheet, specs, names, aliases
        self.spoilt: set[str] = set(specs) if sheet.broken else set()
        self.faulty: set[str] = set()
        self._met: set[int] = set()
        self._unfilled: list[int] = []
        self.lines = [line for row in range(sheet.size) if (line := self._read(row))]

    def of(self, table: str) -> list[Assumption]:
        return [line for line in self.lines if line.table == table]

    def keys(self, table: str) -> set[str]:
        """The columns to which some line gives a value."""
        return {line.key for line in self.of(table)} - {IGNORE}

    @property
    def wheres(self) -> set[str]:
        return {where for line in self.lines for where, _ in line.conditions}

    def _spec(self, row: int) -> TableSpec | None:
        text = self.sheet["sheet"][row]
        name = next((self._names[fold(t)] for t in (text, *self._aliases.meanings(text)) if fold(t) in self._names), "")
        if text and name not in self._specs:
            guess = nearest([fold(text)], self._names)
            options = [guess] if guess else list(self._specs)
            self.sheet.refuse(row, "sheet", "assumption-sheet", found=excerpt(text), options=options)
        return self._specs.get(name)

    def _read(self, row: int) -> Assumption | None:
        sheet, spec = self.sheet, self._spec(row)
        for where, condition in _CONDITIONS:
            alone = np.arange(sheet.size) == row
            sheet.require(alone & sheet.given(where), condition, where)
            sheet.require(alone & sheet.given(condition), where, condition)
        found = self._input(row, spec) if spec and not sheet.bad[row] else None
        if sheet.bad[row] or spec is None:
            self.faulty |= {spec.name} if spec else set()
            self.spoilt |= {spec.name} if spec else set(self._specs)
        elif found:
            pairs = [(sheet[where][row], sheet[condition][row]) for where, condition in _CONDITIONS]
            conditions = tuple(dict.fromkeys(pair for pair in pairs if pair[0]))
            place = sheet.place(row, "input" if found[1] == IGNORE else "value")
            return Assumption(row, *found, conditions, sheet["basis"][row], *place)
        return None

    def _input(self, row: int, spec: TableSpec) -> tuple[str, str, object] | None:
        """The table, the key and the value; None for a line that is faulty, or still waits for its value."""
        sheet, text = self.sheet, self.sheet["input"][row]
        alone = np.arange(sheet.size) == row
        if fold(text) == fold(IGNORE):
            sheet.refuse(alone & ~sheet.given("basis"), "basis", "ignore-needs-basis")
            sheet.refuse(alone & sheet.given("value"), "value", "ignore-has-value")
            return spec.name, IGNORE, None
        heading = match_header(text, spec, self._aliases)
        column = spec.by_key.get(heading.key) if heading and not heading.unit_unknown else None
        if heading is None or column is None or column.kind == "id":
            guess = near_miss(text, spec, set())
            keys = [guess] if guess else [c.key for c in spec.columns if c.kind != "id" and not c.carried]
            sheet.refuse(row, "input", "assumption-input", found=excerpt(text), name=spec.name, options=keys)
            return None
        if column.carried:
            homes = [other for other in self._specs.values() if other.holds_items and column.key in other.by_key]
            spec = homes[homes.index(spec) + 1]
        cell = Table(spec, sheet.place(row, "value")[0], 1, lambda *_: sheet.locate(row, "value"))
        typed = sheet.typed.get("value", np.full(sheet.size, "", dtype=object))[row : row + 1]
        values = read_alone(cell, column, typed, heading.unit, self._aliases)
        sheet.problems += [replace(problem, row=row) for problem in cell.problems]
        sheet.bad[row] |= cell.bad[0]
        if not cell.given(column.key)[0]:
            self._unfilled.append(row)
            return None
        return spec.name, column.key, values.item(0)

    def matched(self, table: str, size: int, match: Match) -> list[tuple[Assumption, Mask]]:
        """Each line of a table with the rows that meet it, those with most conditions first."""
        found = []
        # With no rows there is nothing to leave out, and nothing amiss in that.
        self._met |= {line.number for line in self.of(table) if line.key == IGNORE and not size}
        for line in self.of(table) if size else ():
            rows = np.ones(size, dtype=bool)
            for where, condition in line.conditions:
                rows &= self._meeting(line, where, condition, size, match)
            if rows.any():
                self._met.add(line.number)
            found.append((line, rows))
        # Nothing may turn on the order of the sheet.
        return sorted(found, key=lambda pair: (-len(pair[0].conditions), pair[0].basis, pair[0].conditions))

    def _meeting(self, line: Assumption, where: str, condition: str, size: int, match: Match) -> Mask:
        sheet, row = self.sheet, line.number
        where_key, is_key = next(
            keys for keys in _CONDITIONS if (sheet[keys[0]][row], sheet[keys[1]][row]) == (where, condition)
        )
        named = condition.removeprefix("<>").removeprefix("!=").removeprefix("≠").strip()
        try:
            found = match(where, condition)
        except BadValueError as error:
            code = error.code if error.code.startswith("condition") else "condition-unreadable"
            sheet.refuse(row, is_key, code, found=excerpt(condition), where=excerpt(where), **error.arguments)
        else:
            if found is None:
                sheet.refuse(row, where_key, "condition-column", found=excerpt(where), name=line.table)
            elif found[1] and not (match(where, named) or found)[0].any():
                sheet.refuse(row, is_key, "condition-misspelt", found=excerpt(condition), guess=excerpt(found[1]))
            else:
                if named != condition and not (match(where, named) or found)[0].any():
                    sheet.warn(row, is_key, "excludes-nothing", found=excerpt(named))
                elif found[1] and not self._is_named(where, found[1]):
                    sheet.warn(row, is_key, "near-value", found=excerpt(condition), other=excerpt(found[1]))
                return found[0]
        self.spoilt.add(line.table)
        return np.zeros(size, dtype=bool)

    def _is_named(self, where: str, value: str) -> bool:
        """A value with a line of its own is known to the user as another."""
        wanted = fold(where), fold(value)
        return any((fold(column), fold(text)) == wanted for line in self.lines for column, text in line.conditions)

    def fill(self, table: Table, matched: Sequence[tuple[Assumption, Mask]]) -> None:
        """A row's own cell wins, and then the line with more conditions."""
        giving = [pair for pair in matched if pair[0].key != IGNORE]
        for _, level in groupby(giving, key=lambda pair: len(pair[0].conditions)):
            claims = [(line, rows & table.open_to(line.key)) for line, rows in level]
            claims = [claim for claim in claims if claim[1].any()]
            self._refuse_ties(table, claims)
            for line, rows in claims:
                _give(table, line, rows & table.open_to(line.key))
        if table.spec.name in self.spoilt:
            table.bad[:] = table.broken = True
            # The faulty line may be just what they lack.
            table.parts = [replace(part, misspelt=frozenset(table.spec.by_key)) for part in table.parts]

    def _refuse_ties(self, table: Table, claims: Sequence[tuple[Assumption, Mask]]) -> None:
        for (one, rows), (other, other_rows) in combinations(claims, 2):
            differ = (
                not _same(one.value, other.value) if one.key == other.key else other.key in table.spec.rivals(one.key)
            )
            if differ and (both := rows & other_rows).any():
                first, second = sorted((one, other), key=lambda line: line.number)
                item = excerpt(str(table[table.spec.columns[0].key][both.argmax()]))
                self.sheet.refuse(
                    second.number, "value", "assumptions-tie", other=first.cell, count=int(both.sum()), item=item
                )
                table.bad |= both

    def close(self) -> None:
        """Warn of the lines that did nothing, and keep one warning of each kind."""
        counts = Counter(caution.code for caution in self.sheet.cautions)
        firsts = {caution.code: caution for caution in reversed(self.sheet.cautions)}
        self.sheet.cautions[:] = [
            firsts[code] if count == 1 else replace(firsts[code], count=count) for code, count in counts.items()
        ]
        idle = [line.number for line in self.lines if line.number not in self._met and not self.sheet.bad[line.number]]
        self.sheet.warn(np.array(idle, dtype=np.intp), "is", "assumption-idle")
        inputs = list(dict.fromkeys(excerpt(self.sheet["input"][row], 30) for row in self._unfilled))
        self.sheet.warn(np.array(self._unfilled, dtype=np.intp), "value", "assumption-unfilled", inputs=inputs)


def _same(a: object, b: object) -> bool:
    if isinstance(a, str) and isinstance(b, str):
        return fold_code(a) == fold_code(b)
    return math.isclose(a, b, rel_tol=1e-12) if isinstance(a, float) and isinstance(b, float) else a == b


def _give(table: Table, line: Assumption, rows: Mask) -> None:
    table.fill(rows, line.key, line.value, lambda _: (line.sheet, line.cell))
    table.assumed_by.setdefault(line.key, np.full(table.size, -1, dtype=np.int32))[rows] = line.number
