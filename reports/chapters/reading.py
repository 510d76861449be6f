"""Writes the appendix on how the input files were read: what was used, what was left out, and what was wrong."""

from collections.abc import Sequence
from dataclasses import replace

from ...checks.core.results import Results
from ...inputs.problems import Problem, by_kind
from ...words import Words
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import kilometres, named, unkeyed
from .listings import say_if_cut

_NAMED_ROWS = 100


def _add_left_out(page: Composer, results: Results, most: int | None) -> None:
    """Add the table of the rows that were excluded, with the basis for each exclusion."""
    words = page.words
    page.heading(words("report.left-out"))
    rows = [
        Row(
            [
                words(f"sheet.{left.check}"),
                left.basis(words),
                words.show(left.rows),
                kilometres(words, left.length_m / 1000) if left.length_m else "—",
            ],
            named(words, left.ids, left.rows if most is None else _NAMED_ROWS),
        )
        for left in results.left_out
    ]
    page.table([words(f"heading.{key}") for key in ("check", "basis", "rows", "kilometres")], rows, "llrr")


def _problem_row(words: Words, kind: Sequence[Problem], most: int | None) -> Row:
    """Return a table row for the first of several problems of one kind, with the cells of the others below it."""
    first, *others = kind
    places = [f"{other.sheet}!{other.cell}" if other.sheet != first.sheet else other.cell or "" for other in others]
    likewise = words("report.likewise", items=named(words, places, len(places) if most is None else _NAMED_ROWS))
    text = replace(first, arguments=unkeyed(first.arguments)).text
    return Row([first.sheet or "", first.cell or "", text], likewise * bool(others))


def chapter(page: Composer, results: Results, most: int | None) -> None:
    """Add the appendix. `most` limits the remarks and the kinds of problem that are listed, and None lists them all."""
    words = page.words
    page.appendix(words("report.reading"))
    page.table([words("heading.file"), "SHA-256"], [[source.name, source.sha256] for source in results.sources], size=7)
    read = [
        [words(f"sheet.{name}"), ", ".join(part.sheet for part in table.parts), words.show(table.size)]
        for name, table in results.tables.items()
        if table.size
    ]
    page.table([words(f"heading.{key}") for key in ("table", "from-sheets", "rows-used")], read, "llr")
    if not results.left_out and not any(remark.code.startswith("unused") for remark in results.remarks):
        page.say("report.all-used")
    if results.left_out:
        _add_left_out(page, results, most)
    if results.remarks:
        page.heading(words("report.remarks"))
        remarks = sorted(results.remarks, key=lambda remark: remark.code == "read-as")
        say_if_cut(page, len(remarks), most)
        said = [[r.sheet, replace(r, arguments=unkeyed(r.arguments)).say(words)] for r in remarks[:most]]
        page.table([words("heading.sheet"), words("heading.remark")], said)
    if results.problems:
        page.heading(words("report.problems"))
        kinds = by_kind(results.problems)
        say_if_cut(page, len(kinds), most)
        page.table(
            [words(f"heading.{key}") for key in ("sheet", "cell", "problem")],
            [_problem_row(words, kind, most) for kind in kinds[:most]],
        )
