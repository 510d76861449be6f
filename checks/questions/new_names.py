"""Keep an older workbook working when one of its own sheets or columns has a name that a later release took up."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ...inputs.book import Book
from ...inputs.names import IGNORE, fold_code
from ...inputs.problems import Caution, Problem, excerpt
from ...inputs.table import SourceSheet, Table
from ..catalogue import TABLES
from ..core.project import PROJECT
from ..core.releases import NEW_COLUMNS, NEW_SHEETS
from .trial import Doubt, Trial, alias

# Reading these can only make a verdict worse.
_NEVER_HELP = ("line_id", "parallel", "needed", "beta", "one_way")


def _new_columns(raw: Book, carried: bool) -> Iterator[tuple[Table, int, SourceSheet, str]]:
    """Yield each column of the user's own file that has a new name and no alias, with its table and its sheet."""
    for name, table in raw.tables.items():
        keys = [
            *NEW_COLUMNS.get(name, ()),
            *(column.key for column in table.spec.columns if carried and column.carried),
        ]
        for number, part in enumerate(table.parts):
            if part.sheet in raw.first_file_sheets:
                yield from (
                    (table, number, part, key) for key in keys if key in part.headers and key not in part.aliased
                )


def _cannot_be_meant(table: Table, number: int, key: str, problems: list[Problem]) -> bool:
    """Return whether a column conflicts with an older input, or has no filled cell that can be read."""
    sheet, rows = table.parts[number].sheet, table.given(key) & (table.part_of == number)
    own = [problem for problem in problems if (problem.sheet, problem.key) == (sheet, key)]
    conflicts = (p for p in problems if p.code == "both-given" and p.sheet == sheet)
    # A conflict in only a few rows is a mistake in those rows, and no sign that the column is the owner's own.
    if 2 * sum(key in (p.key, getattr(p.arguments["other"], "key", "")) for p in conflicts) >= max(rows.sum(), 1):
        return True
    unknown = {fold_code(str(p.arguments["found"])) for p in own if p.code.startswith("missing-reference")}
    is_unknown = np.array(
        [fold_code(excerpt(str(name))) in unknown for name in table[key][rows].tolist()] if unknown else False
    )
    return bool(own) and bool(
        (table.faults.get(key, ~rows)[rows] | is_unknown).all() or any(p.row is None for p in own)
    )


def names_to_set_aside(raw: Book, problems: list[Problem]) -> dict[tuple[str, str], Caution]:
    """Return a warning for each sheet and column with a new name that cannot mean what normcheck means by it.

    The keys are a sheet's name with a column's key, or with "" for the whole sheet.
    """
    found = {}
    for table, number, part, key in _new_columns(raw, carried=True):
        if _cannot_be_meant(table, number, key, problems):
            header, cell = part.headers[key]
            found[part.sheet, key] = Caution("new-name-set-aside", 1, part.sheet, cell, {"found": excerpt(header)})
    for name in NEW_SHEETS:
        parts = raw[TABLES[name]].parts
        lacking = [part.sheet for part in parts if not all(part.headers.keys() & keys for keys in TABLES[name].needs)]
        lacking += [p.sheet for p in problems if p.code == "no-header" and p.arguments.get("table") == name and p.sheet]
        for sheet in raw.first_file_sheets.intersection(lacking if name in raw.tables else lacking[1:]):
            found[sheet, ""] = Caution("new-name-set-aside", 1, sheet, None, {"found": sheet})
    return found


def _clear(name: str, number: int, key: str, book: Book) -> None:
    book.tables[name].clear(book.tables[name].part_of == number, key)


def new_columns_that_help(trial: Trial) -> Iterator[Doubt]:
    """A column that an earlier release did not read may be the owner's own, unless its file sets `strict`."""
    project = trial.book[PROJECT]
    if project.given("strict").any() and project.place(0, "strict")[0] in trial.raw.first_file_sheets:
        return
    for table, number, part, key in _new_columns(trial.raw, carried=False):
        if table.spec is not PROJECT and key not in _NEVER_HELP and table.given(key)[table.part_of == number].any():
            header, cell = part.headers[key]
            stake = trial.if_edited(table.spec.name, partial(_clear, table.spec.name, number, key), only_fails=True)
            caution = Caution(
                "new-name-helps", 1, part.sheet, cell, {"found": excerpt(header), "column": table.name(key)}
            )
            yield Doubt(caution, alias(header, key, IGNORE), stake)
