"""Collect the warnings of a run into the one list that a signer should read before signing."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from ...inputs.book import Book
from ...inputs.problems import Caution, Problem, Remark, excerpt
from ...words import Term
from ..register.exclusions import LeftOut
from ..register.reading.unconfirmed_guesses import unconfirmed_guess_warnings
from .base import Check
from .plausibility import unusual_input_warnings
from .rows import CheckResults


def _unread_input_warnings(problems: Sequence[Problem], remarks: Sequence[Remark]) -> Iterator[Caution]:
    """Yield one warning for all the input problems, and one for all the input that was not used."""
    if problems:
        yield Caution("problems", len(problems), problems[0].sheet, problems[0].cell)
    if unused := [remark for remark in remarks if remark.code.startswith("unused")]:
        first = unused[0]
        cell = first.arguments.get("cell")
        yield Caution("unused", len(unused), first.sheet, str(cell) if cell else None)


def _left_out_warnings(left_out: Sequence[LeftOut]) -> Iterator[Caution]:
    """Yield a warning for each check that has rows left out, with their length and the first three reasons."""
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


def collect_warnings(
    book: Book, checks: Sequence[Check], results: Mapping[str, CheckResults], left_out: Sequence[LeftOut], as_of: date
) -> list[Caution]:
    """Return all the warnings. Those that may affect a verdict come before those about input that was not used."""
    found = [caution for table in book.tables.values() for caution in unusual_input_warnings(table, as_of)]
    for check in checks:
        found += check.line_cautions(results[check.spec.name]) + check.cautions(results[check.spec.name].by_section)
    found += [caution for table in book.tables.values() for caution in table.cautions]
    # If two checks use the same unusual cell of the register, warn of it only once.
    distinct = {(c.code, c.sheet, c.cell) if c.code == "unusual" else id(c): c for c in found}
    return [
        *unconfirmed_guess_warnings(book),
        *distinct.values(),
        *_left_out_warnings(left_out),
        *_unread_input_warnings(book.problems, book.remarks),
    ]
