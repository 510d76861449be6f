"""The one list of warnings: all that a signer should know before signing, a line for each kind."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from ..inputs.book import Book
from ..inputs.problems import Caution, Problem, Remark
from .base import Check
from .rows import CheckResults
from .slips import unusual_inputs


def _unread(problems: Sequence[Problem], remarks: Sequence[Remark]) -> Iterator[Caution]:
    if problems:
        yield Caution("problems", len(problems), problems[0].sheet, problems[0].cell)
    if unused := [remark for remark in remarks if remark.code.startswith("unused")]:
        first = unused[0]
        cell = first.arguments.get("cell")
        yield Caution("unused", len(unused), first.sheet, str(cell) if cell else None)


def gather(book: Book, checks: Sequence[Check], results: Mapping[str, CheckResults], as_of: date) -> list[Caution]:
    """What bears on a verdict comes first, then what was not read."""
    found = [caution for table in book.tables.values() for caution in unusual_inputs(table, as_of)]
    found += [caution for check in checks for caution in check.cautions(results[check.spec.name])]
    found += [caution for table in book.tables.values() for caution in table.cautions]
    return [*found, *_unread(book.problems, book.remarks)]
