"""The one list of warnings: all that a signer should know before signing, a line for each kind."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from ...inputs.book import Book
from ...inputs.problems import Caution, Problem, Remark, excerpt
from ...words import Term
from ..register.exclusions import LeftOut
from ..register.reading.unconfirmed_guesses import unconfirmed
from .base import Check
from .plausibility import unusual_inputs
from .rows import CheckResults


def _unread(problems: Sequence[Problem], remarks: Sequence[Remark]) -> Iterator[Caution]:
    if problems:
        yield Caution("problems", len(problems), problems[0].sheet, problems[0].cell)
    if unused := [remark for remark in remarks if remark.code.startswith("unused")]:
        first = unused[0]
        cell = first.arguments.get("cell")
        yield Caution("unused", len(unused), first.sheet, str(cell) if cell else None)


def _left_out(left_out: Sequence[LeftOut]) -> Iterator[Caution]:
    for check in dict.fromkeys(left.check for left in left_out):
        own = [left for left in left_out if left.check == check]
        metres = sum(left.length_m or 0 for left in own)
        arguments = {
            "table": Term("left-out.cable-checks" if check == "cable-fire" else f"sheet.{check}"),
            "length": Term("left-out.length", {"km": round(metres / 1000, 3)}) if metres else "",
            "reasons": [excerpt(left.reason) if isinstance(left.reason, str) else left.reason for left in own[:3]]
            + ["…"] * (len(own) > 3),
        }
        yield Caution("left-out", sum(left.rows for left in own), arguments=arguments)


def gather(
    book: Book, checks: Sequence[Check], results: Mapping[str, CheckResults], left_out: Sequence[LeftOut], as_of: date
) -> list[Caution]:
    """What bears on a verdict comes first, then what was not read."""
    found = [caution for table in book.tables.values() for caution in unusual_inputs(table, as_of)]
    for check in checks:
        found += check.line_cautions(results[check.spec.name]) + check.cautions(results[check.spec.name].by_section)
    found += [caution for table in book.tables.values() for caution in table.cautions]
    # A cell of the register that two checks take is one slip.
    distinct = {(c.code, c.sheet, c.cell) if c.code == "unusual" else id(c): c for c in found}
    return [*unconfirmed(book), *distinct.values(), *_left_out(left_out), *_unread(book.problems, book.remarks)]
