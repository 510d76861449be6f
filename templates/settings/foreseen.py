"""Propose the aliases that `check` would ask for: for the cells and headers that it refuses, and for its questions."""

import re
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...calc.arrays import Mask
from ...checks.questions.counts import possible_counts
from ...checks.questions.unread import day_number, further_mark, read_cells
from ...checks.register.schema import REGISTER
from ...inputs.book import Book
from ...inputs.cells import is_number
from ...inputs.grid import cell_text
from ...inputs.numbers import parse_number
from ...inputs.placeholders import means_unknown
from ...inputs.schema import Column
from ...inputs.table import Table
from ...words import Words
from .model import AliasEntry, Option
from .proposed_aliases import header_options

_MOST_CELL_TEXTS, _LONGEST_CELL_TEXT = 200, 100
_YEAR = re.compile(r"(?<![\d.,])(?:18|19|20)\d\d(?![\d.,]?\d)")


def _guess_cell(words: Words, column: Column, text: str) -> str:
    """Return the safe meaning of a cell that cannot be read, or "" if there is none."""
    years, parts = _YEAR.findall(text), text.split("+")
    if column.key == "commissioned" and years and not re.search(r"\d", _YEAR.sub("", text)) and len(years) > 1:
        return str(min(years))
    if (
        column.key == "length_m"
        and len(parts) > 1
        and all(is_number(part) and not parse_number(part).unit for part in parts)
    ):
        total = words.show(round(sum(parse_number(part).value for part in parts), 9))
        # With just three decimals, the figure could be read as thousands.
        return total if is_number(total) else f"{total}0"
    return words("condition.blank") if means_unknown(text) and not re.search(r"\d", text) else ""


def _header_alias(words: Words, header: str, reason: str, rows: int) -> AliasEntry:
    return AliasEntry(
        header.rstrip("* "),
        "",
        "header",
        description=reason,
        rows=rows,
        options=header_options(words),
        required=True,
        new=True,
    )


def for_unreadable_cells(words: Words, table: Table, rows: Mask) -> Iterator[AliasEntry]:
    """Yield an alias for each text in these rows that cannot be read, or for the header if most of a column cannot."""
    for key, faults in table.faults.items():
        column, faulty = table.spec.by_key[key], faults & rows & table.given(key)
        if column.kind not in ("number", "integer", "date") or column.defers_errors or not faulty.any():
            continue
        cells = Counter(table.typed[key][faulty].tolist())
        texts = {
            cell: count for cell, count in cells.items() if isinstance(cell, str) and len(cell) <= _LONGEST_CELL_TEXT
        }
        is_needed = any(key in keys for keys in table.spec.needs)
        if not is_needed and 2 * faulty.sum() > (rows & table.given(key)).sum():
            for header in dict.fromkeys(part.headers[key][0] for part in table.parts if key in part.headers):
                reason = words("starter.unreadable-column", column=words.column(table.spec.name, key)[0])
                yield _header_alias(words, header, reason, int(faulty.sum()))
            continue
        for text, count in Counter(texts).most_common(_MOST_CELL_TEXTS):
            guess, blank = _guess_cell(words, column, text.strip()), words("condition.blank")
            yield AliasEntry(
                cell_text(text),
                guess,
                description=words("starter.unreadable-cell", column=words.column(table.spec.name, key)[0], count=count),
                confirmed=not guess,
                rows=count,
                options=(Option(blank, blank),),
                required=True,
                new=True,
            )


def for_refused_headers(words: Words, raw: Book, resolved: Book) -> Iterator[AliasEntry]:
    """Yield an alias for each header of the register that has a problem, or whose column conflicts with another."""
    table = raw[REGISTER]
    headers = {(column.sheet, column.cell): column.header for column in table.unread}
    headers |= {(part.sheet, cell): text for part in table.parts for text, cell in part.headers.values()}
    by_key = {(part.sheet, key): text for part in table.parts for key, (text, _) in part.headers.items()}
    seen = set()
    for problem in resolved[REGISTER].problems:
        header = by_key.get((problem.sheet or "", problem.key)) if problem.code == "both-given" else None
        if problem.row is None and not problem.code.startswith("missing"):
            header = headers.get((problem.sheet or "", problem.cell or ""))
        if header and header not in seen:
            seen.add(header)
            yield _header_alias(words, header, words(f"problem.{problem.code}", **problem.arguments), table.size)
        if problem.code == "column-twice" and (
            rival := headers.get((problem.sheet or "", str(problem.arguments["other"])))
        ):
            yield _header_alias(words, rival, words("starter.both-columns"), table.size)


def for_open_questions(words: Words, raw: Table, filled: Table) -> Iterator[AliasEntry]:
    """Yield an alias for each unread column that could count cables, date them or list further ones."""
    lacks_age = filled.open_to("commissioned") | filled.assumed("commissioned")
    for column in raw.unread:
        counts = possible_counts(column)
        if counts is not None and ((counts > 1) & ~raw.given("parallel")[column.rows]).any():
            reason = "counts"
        elif lacks_age[column.rows].any() and read_cells(column.cells, day_number) is not None:
            reason = "dates"
        elif further_mark(column, raw, filled):
            reason = "marks"
        else:
            continue
        yield _header_alias(
            words, column.header, words(f"starter.may-hold-{reason}"), int(np.count_nonzero(column.cells != ""))
        )
