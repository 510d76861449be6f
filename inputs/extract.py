"""From a located header to a table: its columns, its true rows, and an account of everything left out."""

import re
from contextlib import suppress
from functools import cache

import numpy as np

from ..calc.arrays import Array, Ints, Mask
from ..words import ColumnName, catalogues
from . import cells as reading
from . import units
from .grid import cell_text, column_letters
from .headers import Heading, near_miss
from .layout import Header, View
from .names import IGNORE, Aliases, fold
from .numbers import parse_number, proven_marks
from .problems import BadValueError, Problem, Remark, excerpt
from .schema import TableSpec
from .table import Table

_LISTED_LINES = 12


class _Extraction:
    def __init__(self, header: Header, spec: TableSpec) -> None:
        self.header, self.spec, self.view = header, spec, header.view
        self.sheet = header.view.grid.name
        self.start = header.last + 1
        self.body = self.view.cells[self.start :]
        self.problems: list[Problem] = []
        self.remarks: list[Remark] = []
        self.fields: dict[str, int] = {}
        self.headings: dict[str, Heading] = {}

    def fault(self, field: int, code: str, line: int | None = None, **arguments: object) -> None:
        if line is None:
            stack = range(self.header.last, self.header.first - 1, -1)
            line = next((line for line in stack if self.view.cells[line, field] != ""), self.header.last)
        self.problems.append(Problem(self.sheet, self.view.address(line, field), code, arguments))

    def skip(self, code: str, lines: list[int]) -> None:
        if lines:
            names = [self.view.line_name(line) for line in lines[:_LISTED_LINES]] + ["…"] * (len(lines) > _LISTED_LINES)
            self.remarks.append(Remark(self.sheet, code, {"lines": names}))

    def _holds_data(self, field: int) -> bool:
        return any(cell_text(cell) for cell in self.body[:, field])

    def assign_columns(self) -> None:
        header, spec = self.header, self.spec
        named = [(field, h) for field, h in enumerate(header.headings) if h and h.key != IGNORE]
        for field, heading in sorted(named, key=lambda pair: (pair[1].loose, not self._holds_data(pair[0]))):
            text, name = excerpt(header.texts[field]), ColumnName(spec.name, heading.key)
            column = spec.by_key[heading.key]
            if heading.key not in self.fields:
                self.fields[heading.key], self.headings[heading.key] = field, heading
                if heading.unit_unknown:
                    code = "unknown-unit" if column.unit else "no-unit-expected"
                    self.fault(
                        field, code, found=text, column=name, unit=heading.unit, units=units.examples(column.unit)
                    )
            elif self._holds_data(field) and column.kind != "text":
                rival = self.headings[heading.key]
                if heading.loose == rival.loose or not self._holds_data(self.fields[heading.key]):
                    other = self.view.address(header.last, self.fields[heading.key])
                    self.fault(field, "column-twice", found=text, column=name, other=other)
        guessed: set[str] = set()
        for field in sorted(set(range(len(header.texts))) - set(self.fields.values())):
            text = header.texts[field]
            if not header.headings[field] and (key := near_miss(text, spec, set(self.fields) | guessed)):
                guessed.add(key)
                self.fault(field, "column-near-miss", found=excerpt(text), column=ColumnName(spec.name, key))
            elif text or self._holds_data(field):
                place = self.view.address(header.last, field)
                self.remarks.append(
                    Remark(self.sheet, "unused-column", {"text": excerpt(text, 200) or "—", "cell": place})
                )
        self.missing = [keys for keys in spec.needs if not set(keys) & (set(self.fields) | guessed)]

    def columns(self) -> tuple[dict[str, Array], dict[str, Mask], dict[str, Mask], Mask]:
        """The cells under each column, which are filled, which lie under a merged quantity, and the heading lines."""
        raw = {key: self.body[:, field] for key, field in self.fields.items()}
        covered = {key: np.zeros(len(self.body), dtype=bool) for key in raw}
        captions = np.zeros(len(self.body), dtype=bool)
        for span in self.view.merged:
            if span.top < self.start:
                continue
            value = self.view.cells[span.top, span.left]
            lines = slice(span.top - self.start, span.bottom - self.start + 1)
            keys = [key for key, field in self.fields.items() if span.left <= field <= span.right]
            captions[lines] |= len(keys) > 1 and isinstance(value, str)
            for key in keys:
                if self.spec.by_key[key].is_numeric or self.spec.by_key[key].kind == "date":
                    covered[key][lines] = raw[key][lines] == ""
                elif self.fields[key] == span.left:
                    raw[key] = raw[key] if raw[key].flags.owndata else raw[key].copy()
                    raw[key][lines] = value
        return raw, {key: reading.filled_cells(raw[key], self.spec.by_key[key]) for key in raw}, covered, captions

    def data_lines(self, raw: dict[str, Array], filled: dict[str, Mask], captions: Mask) -> Ints:
        """The lines that are items, leaving out the furniture of a printed register."""
        count = (
            np.sum(list(filled.values()), axis=0, dtype=np.intp) if filled else np.zeros(len(self.body), dtype=np.intp)
        )
        keep = np.asarray(count > 0)
        skipped: dict[str, list[int]] = {
            "unused-lines": [line for line in np.flatnonzero(~keep).tolist() if any(map(cell_text, self.body[line]))],
            "caption-lines": np.flatnonzero(captions & (count == 1)).tolist(),
        }
        repeats = []
        if self.fields:
            field = next(iter(self.fields.values()))
            for model in self.view.cells[self.header.first : self.start]:
                if model[field] != "":
                    alike = np.flatnonzero(self.body[:, field] == model[field]).tolist()
                    repeats += [line for line in alike if (self.body[line] == model).all()]
        numbering = [
            line
            for line in [0, *(line + 1 for line in repeats)]
            if line < len(keep) and _numbers_columns(self.body[line])
        ]
        skipped["header-lines"] = sorted({*repeats, *numbering})
        # A totals line lacks what makes an item: a choice or a name that its table requires.
        essential = [
            c.key for c in self.spec.columns if c.required and c.kind in ("choice", "name") and c.key in filled
        ]
        partial = np.flatnonzero(keep & self._lacks(raw, filled, essential))
        skipped["totals-lines"] = [line for line in partial.tolist() if self._is_total(line, raw, filled, keep)]
        for code, lines in skipped.items():
            keep[lines] = False
            self.skip(code, [line + self.start for line in lines])
        if self.spec.name == "project":
            self.skip("unused-lines", (np.flatnonzero(keep)[1:] + self.start).tolist())
            return np.flatnonzero(keep)[:1]
        return np.flatnonzero(keep)

    def _lacks(self, raw: dict[str, Array], filled: dict[str, Mask], essential: list[str]) -> Mask:
        lacking = np.zeros(len(self.body), dtype=bool)
        for key in essential:
            lacking |= ~filled[key]
            for label in {cell for cell in set(raw[key].tolist()) if _says_total(cell)}:
                lacking |= raw[key] == label
        return lacking

    def _is_total(self, line: int, raw: dict[str, Array], filled: dict[str, Mask], keep: Mask) -> bool:
        keys = [key for key in filled if filled[key][line]]
        if any(map(_says_total, self.body[line])):
            return all(
                self.spec.by_key[key].kind not in ("id", "choice", "date")
                or _says_total(raw[key][line])
                or not fold(cell_text(raw[key][line])).strip("X")
                for key in keys
            )
        if line != np.flatnonzero(keep)[-1] or keep.sum() < 3:
            return False
        # With no label, the last line is a total if it holds nothing but the sums of the numbers above it.
        columns = [[_number(cell) for cell in raw[key][: line + 1][filled[key][: line + 1]]] for key in keys]
        return all(self.spec.by_key[key].is_numeric for key in keys) and all(
            np.isclose(sum(numbers[:-1]), numbers[-1], rtol=1e-9, atol=0) for numbers in columns
        )

    def check_titles(self) -> None:
        """Lines above the header are titles, unless one is filled in like an item."""
        lines = [line for line in range(self.header.first) if any(map(cell_text, self.view.cells[line]))]
        needed = [self.fields[key] for keys in self.spec.needs for key in keys[:1] if key in self.fields]
        numeric = [field for key, field in self.fields.items() if self.spec.by_key[key].is_numeric and field in needed]
        for line in lines:
            row = self.view.cells[line]
            filled_in = len(needed) > 1 and all(row[field] != "" for field in needed)
            if (
                filled_in
                and numeric
                and all(np.isfinite(_number(row[field])) for field in numeric)
                and not _numbers_columns(row)
            ):
                self.fault(numeric[0], "data-above-header", line)
        self.skip("title-lines", lines)


def _number(cell: object) -> float:
    with suppress(BadValueError):
        return parse_number(cell_text(cell)).value
    return np.nan


def _numbers_columns(line: Array) -> bool:
    texts = [text.strip("().") for cell in line if (text := cell_text(cell))]
    return len(texts) >= 3 and texts == [str(number) for number in range(1, len(texts) + 1)]


@cache
def _total_words() -> frozenset[str]:
    return frozenset(fold(word) for words in catalogues() for word in words.entries["sheet-word.total"])


def _says_total(cell: object) -> bool:
    return isinstance(cell, str) and any(
        fold(word) in _total_words() for word in re.split(r"[\s:,]+", cell.strip())[:2]
    )


def _remark_hidden(table: Table, view: View, lines: Ints, fields: dict[str, int]) -> None:
    grid = view.grid
    rows, columns = (list(fields.values()), lines.tolist()) if view.sideways else (lines, list(fields.values()))
    if grid.hidden:
        table.remark("hidden-sheet")
    if grid.hidden_rows and (count := len(grid.hidden_rows.intersection(grid.rows[rows].tolist()))):
        table.remark("hidden-rows", count=count)
    if hidden := sorted(grid.hidden_columns.intersection(columns)):
        table.remark("hidden-columns", columns=[column_letters(column) for column in hidden[:_LISTED_LINES]])


def _check_rows(table: Table, covered: dict[str, Mask], fields: dict[str, int]) -> None:
    """Required cells, either-or pairs and repeated ids."""
    for key, under_merge in covered.items():
        table.refuse(under_merge, key, "merged-quantity")
        table.filled[key] = table.filled[key] | under_merge
    for column in table.spec.columns:
        if column.required and column.key in fields:
            table.refuse(~table.given(column.key), column.key, "blank")
        if (
            column.kind == "id"
            and column.key in fields
            and len(set(folded := table.folded(column.key).tolist())) < table.size
        ):
            first: dict[str, int] = {}
            for row, name in enumerate(folded):
                if name and first.setdefault(name, row) != row:
                    other = table.locate(first[name], column.key)
                    table.refuse(row, column.key, "repeated", found=excerpt(table[column.key][row]), other=other)
                    table.bad[first[name]] = True
    for pair in table.spec.either:
        table.forbid(table.given(pair.first), pair.second, pair.first)
        if pair.required and (present := [key for key in (pair.first, pair.second) if key in fields]):
            other = pair.second if present[0] == pair.first else pair.first
            table.refuse(
                ~table.given(pair.first) & ~table.given(pair.second),
                present[0],
                "neither-given",
                other=table.name(other),
            )


def _check_overflow(work: _Extraction, table: Table, lines: Ints) -> None:
    """In a text file, a row longer than its header has had its cells shifted, as by an unquoted decimal comma."""
    width = max(field for field, text in enumerate(work.header.texts) if text) + 1
    for row, field in zip(*np.nonzero(work.body[lines, width:] != ""), strict=True):
        if cell_text(work.body[lines[row], width + field]) and not table.bad[row]:
            table.problems.append(
                Problem(work.sheet, work.view.address(work.start + lines[row], width + field), "row-too-long")
            )
            table.bad[row] = True


def extract(header: Header, spec: TableSpec, aliases: Aliases) -> Table:
    work = _Extraction(header, spec)
    view = header.view
    work.assign_columns()
    work.check_titles()
    raw, filled, covered, captions = work.columns()
    lines = work.data_lines(raw, filled, captions)
    fields, start = work.fields, work.start
    leftmost = min(fields.values(), default=0)
    if len(lines):
        for keys in work.missing:
            work.fault(
                leftmost,
                "missing-column" if len(keys) == 1 else "missing-columns",
                columns=[ColumnName(spec.name, k) for k in keys],
            )
    grid = view.grid
    # Addresses outlive the cells, which are most of a large register's memory.
    places = View(type(grid)(grid.name, np.empty((0, 0), dtype=object), grid.rows), view.sideways)
    table = Table(
        spec,
        work.sheet,
        len(lines),
        lambda row, key: places.address(start + int(lines[row]), fields.get(key, leftmost)),
    )
    table.problems, table.remarks = work.problems, work.remarks
    table.filled = {key: mask[lines] for key, mask in filled.items()}
    raw = {key: cells[lines] for key, cells in raw.items()}
    numeric = {key: reading.text_readings(raw[key][table.filled[key]]) for key in raw if spec.by_key[key].is_numeric}
    marks = proven_marks(found for column in numeric.values() for found in column.values())
    for key, readings in numeric.items():
        unstated = work.headings[key].unit is None and table.filled[key].any()
        if unstated and not any(found.unit for found in readings.values()) and not reading.has_unit_formats(raw[key]):
            column = spec.by_key[key]
            work.fault(
                fields[key],
                "no-unit",
                found=excerpt(header.texts[fields[key]]),
                column=table.name(key),
                units=units.examples(column.unit),
            )
            work.headings[key] = Heading(key, unit_unknown=True)
    table.broken = bool(work.problems)
    if grid.delimited and not view.sideways:
        _check_overflow(work, table, lines)
    for key in fields:
        column, cells = spec.by_key[key], raw.pop(key)
        if work.headings[key].unit_unknown:
            continue
        if column.is_numeric:
            values = reading.read_numbers(table, column, cells, work.headings[key].unit, numeric[key], marks)
        elif column.kind == "date":
            values = reading.read_dates(table, column, cells, grid.epoch)
        elif column.kind == "choice":
            values = reading.read_choices(table, column, cells, aliases)
        else:
            values = reading.read_texts(table, column, cells)
        if column.default is not None:
            values[~table.given(key)] = column.default
        table.values[key] = values
    if "id" in spec.by_key and "id" not in fields:
        table.has_ids = False
        table.values["id"] = np.array(list(map(str, view.line_numbers(lines + start).tolist())), dtype=object)
        table.filled["id"] = np.ones(table.size, dtype=bool)
        if table.size:
            table.remark("numbered-by-row")
    _check_rows(table, {key: mask[lines] for key, mask in covered.items()}, fields)
    _remark_hidden(table, view, lines + start, fields)
    table.bad |= table.broken
    return table
