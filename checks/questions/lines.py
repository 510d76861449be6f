"""The doubt about which rows of the register are sections of one line."""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...calc.arrays import Array, Ints, Mask
from ...inputs.grid import cell_text
from ...inputs.headers import catalogue_words
from ...inputs.names import fold, fold_codes
from ...inputs.placeholders import loose_name_key
from ...inputs.problems import Caution, excerpt
from ...inputs.table import Table
from ...words import Term
from ..core.project import project_value
from ..register.schema import REGISTER
from .trial import Doubt, Trial, alias, any_of, project_answer
from .unread import column_caution

_STATE_LINE = Term("answer.value", {"key": "line_id"})


def _as_names(cells: Array) -> Array:
    """Return the cells as they would be compared if they named lines. Spaces do not count, and a dash is a blank."""
    types = set(map(type, cells[cells != ""].tolist()))
    if str not in types:
        return cells
    items = cells.tolist()
    distinct = list(dict.fromkeys(items))
    texts = distinct if types == {str} else map(cell_text, distinct)
    folded = fold_codes(["".join(text.split()) for text in texts])
    if len(distinct) < len(items):
        folded = list(map(dict(zip(distinct, folded, strict=True)).__getitem__, items))
    names = np.array(folded, dtype=object)
    names[names == "-"] = ""
    return names


def _runs(cells: Array) -> Ints:
    """Number the runs of neighbouring rows that repeat a cell or are blank below it. Leading blanks get -1."""
    named = np.asarray(cells != "")
    names, starts = cells[named], named.copy()
    starts[named] = np.append(True, names[1:] != names[:-1])[: len(names)]
    return np.asarray(np.cumsum(starts) - 1)


def _by_unread_columns(raw: Table) -> Iterator[tuple[Caution, Ints]]:
    for column in raw.unread:
        groups = np.full(raw.size, -1)
        groups[column.rows] = _runs(_as_names(column.cells))
        yield column_caution("maybe-lines", column), groups
        if fold(column.header) in catalogue_words("sheet-word.line"):
            # A column that is headed as a line's name may join rows that are not neighbours.
            keys, groups = [loose_name_key(cell_text(cell)) for cell in column.cells.tolist()], groups.copy()
            numbers = {key: number for number, key in enumerate(keys)} | {"": -1}
            groups[column.rows] = [numbers[key] for key in keys]
            yield column_caution("maybe-lines", column), groups


def _by_subheadings(raw: Table, ignored: Mask) -> Iterator[tuple[Caution, Ints]]:
    for number, part in enumerate(raw.parts):
        rows = np.flatnonzero(raw.part_of == number)
        # A total under the last row may be that of the whole register.
        breaks = [row for row in raw.skipped if row.sheet == part.sheet and len(rows) and row.before <= rows[-1]]
        starts = ignored & ~raw.given("length_m") & (raw.part_of == number)
        if breaks or starts.any():
            first = int(starts.argmax())
            text, cell = (breaks[0].text, breaks[0].cell) if breaks else (raw["id"][first], raw.locate(first, "id"))
            starts[[row.before for row in breaks]] = True
            caution = Caution("maybe-subheadings", 1, part.sheet, cell, {"found": excerpt(text)})
            yield caution, np.where(raw.part_of == number, np.cumsum(starts), -1)


def _by_names_given_once(raw: Table) -> Iterator[tuple[Caution, Ints]]:
    """Group each line's name that no other row repeats or bears with the blanks below it."""
    if not raw.given("line_id").any():
        return
    names = np.where(raw.given("line_id"), raw.folded("line_id"), "")
    ids = set(raw.folded("id").tolist())
    once = {name for name, count in Counter(names.tolist()).items() if count == 1 and name not in ids}
    runs = _runs(names)
    lone = np.isin(runs, runs[np.fromiter((name in once for name in names.tolist()), bool, raw.size) & (names != "")])
    for number, part in enumerate(raw.parts):
        if "line_id" in part.headers:
            header, cell = part.headers["line_id"]
            groups = np.where(lone & (raw.part_of == number), runs, -1)
            yield Caution("maybe-lines", 1, part.sheet, cell, {"found": excerpt(header)}), groups


def _largest(groups: Ints) -> int:
    return int(np.bincount(groups + 1)[1:].max(initial=0))


def possible_groupings(raw: Table, ignored: Mask) -> Iterator[tuple[Caution, Ints]]:
    """Yield each way in which the register could group its rows into further lines, as a group number for each row.

    A row that names its line is settled, and so is every row of a sheet whose `line_id` an alias chose.
    """
    settled = raw.given("line_id") | np.array(["line_id" in part.aliased for part in raw.parts])[raw.part_of]
    found = [
        (caution, np.where(settled, -1, groups))
        for caution, groups in (*_by_unread_columns(raw), *_by_subheadings(raw, ignored))
    ]
    return (each for each in (*found, *_by_names_given_once(raw)) if _largest(each[1]) > 1)


def grouped_rows(trial: Trial) -> Iterator[Doubt]:
    """Rows that an unread column, a blank under a name or a subheading groups may be the sections of one line."""
    if project_value(trial.book, "rows_are_lines") == "yes" or not trial.passes(REGISTER.name):
        return
    groupings = possible_groupings(trial.raw[REGISTER], trial.register.ignored)
    tried = [(caution, trial.if_fires_scale(groups=groups), _largest(groups)) for caution, groups in groupings]
    # Of the columns that put a pass at stake, the one with the smallest groups is the likeliest to name lines.
    for caution, _, _ in sorted(tried, key=lambda each: (not each[1], each[2]))[:1]:
        by_alias = (
            alias(str(caution.arguments["header"]), "line_id") if "header" in caution.arguments else (_STATE_LINE,)
        )
        yield Doubt(caution, (project_answer("rows_are_lines"), *by_alias), any_of([stake for _, stake, _ in tried]))


def nearly_equal_names(trial: Trial) -> Iterator[Doubt]:
    """Lines whose names differ only in spaces, punctuation or leading zeros may be one line."""
    caution = next((each for each in trial.register.table.cautions if each.code == "near-line"), None)
    if caution and project_value(trial.book, "rows_are_lines") != "yes":
        groups, numbers = np.full(trial.register.table.size, -1), dict[str, int]()
        for name, rows in trial.register.sections.items():
            groups[rows] = numbers.setdefault(loose_name_key(name), len(numbers))
        same = Term("answer.one-name", {"text": caution.arguments["found"], "means": caution.arguments["other"]})
        yield Doubt(caution, (same, project_answer("rows_are_lines")), trial.if_fires_scale(groups=groups))
