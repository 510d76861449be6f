"""Writes the appendix on how the input files were read: what was used, what was left out, and what was wrong."""

from collections.abc import Sequence
from dataclasses import replace

from ...checks.core.results import Results
from ...inputs.problems import Problem, group_by_cause
from ...words import Words
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import kilometres_text, names_text, warning_text, without_column_keys
from .listings import add_truncation_notice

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
                kilometres_text(words, left.length_m / 1000) if left.length_m else "—",
            ],
            names_text(words, left.ids, left.rows if most is None else _NAMED_ROWS),
        )
        for left in results.left_out
    ]
    page.table([words(f"heading.{key}") for key in ("check", "basis", "rows", "kilometres")], rows, "llrr")


def _problem_row(words: Words, kind: Sequence[Problem], most: int | None) -> Row:
    """Return a table row for the first of several problems of one kind, with the cells of the others below it."""
    first, *others = kind
    places = [f"{other.sheet}!{other.cell}" if other.sheet != first.sheet else other.cell or "" for other in others]
    likewise = words("report.likewise", items=names_text(words, places, len(places) if most is None else _NAMED_ROWS))
    text = replace(first, arguments=without_column_keys(first.arguments)).text
    return Row([first.sheet or "", first.cell or "", text], likewise * bool(others))


def add_appendix(page: Composer, results: Results, most: int | None) -> None:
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
    if others := [warning for warning in results.warnings if not warning.affects_verdict]:
        page.heading(words("front.other-warnings"))
        for warning in others:
            page.text(warning_text(warning), 8, marker="•")
    if results.remarks:
        page.heading(words("report.remarks"))
        remarks = sorted(results.remarks, key=lambda remark: remark.code == "read-as")
        add_truncation_notice(page, len(remarks), most)
        said = [[r.sheet, replace(r, arguments=without_column_keys(r.arguments)).say(words)] for r in remarks[:most]]
        page.table([words("heading.sheet"), words("heading.remark")], said)
    if results.problems:
        page.heading(words("report.problems"))
        kinds = group_by_cause(results.problems)
        add_truncation_notice(page, len(kinds), most)
        page.table(
            [words(f"heading.{key}") for key in ("sheet", "cell", "problem")],
            [_problem_row(words, kind, most) for kind in kinds[:most]],
        )
