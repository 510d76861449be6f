"""The results as a workbook to filter and sort."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, BinaryIO

from openpyxl import Workbook
from openpyxl.styles import Alignment, PatternFill
from openpyxl.utils import get_column_letter

from ..checks.base import Progress
from ..checks.catalogue import CHECKS
from ..checks.results import CheckResults, Results
from ..checks.rows import plain_values
from ..checks.verdicts import VERDICTS
from ..templates.cells import font, literal_cell, tab_name
from ..version import VERSION
from ..words import Words, words_in
from . import phrases

_HEADER_FILL = PatternFill("solid", fgColor="1F3A5F")


def _sheet(
    book: Workbook, name: str, titles: Sequence[str], rows: Iterable[Sequence[Any]], widths: Mapping[int, int]
) -> None:
    sheet = book.create_sheet(name)
    sheet.freeze_panes = "B2"
    for number in range(len(titles)):
        sheet.column_dimensions[get_column_letter(number + 1)].width = widths.get(number, 17)
    sheet.row_dimensions[1].height = 48
    header = [literal_cell(sheet, title) for title in titles]
    for cell in header:
        cell.font, cell.fill = font("FFFFFF"), _HEADER_FILL
        cell.alignment = Alignment(wrap_text=True, vertical="center")
    sheet.append(header)
    count = 1
    for row in rows:
        sheet.append([literal_cell(sheet, value) if isinstance(value, str) else value for value in row])
        count += 1
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(titles))}{count}"


def _check_rows(words: Words, check: CheckResults, progress: Progress) -> Iterator[list[Any]]:
    for done, (row, description) in enumerate(zip(check, check.inputs["description"], strict=True)):
        progress("results", done / len(check))
        details = []
        for key, value in row.details.items():
            if key in CHECKS[check.check].decisions:
                is_number = isinstance(value, int | float)
                value = phrases.safe_figure(key, value) if is_number else phrases.decision_text(words, row, key)
            elif isinstance(value, Mapping):
                name = (lambda code: words(f"variable.{code}")) if key == "importance" else str
                value = "; ".join(f"{name(code)}: {words.figure(f'{share:.3g}')}" for code, share in value.items())
            details.append(value)
        notes = " ".join(phrases.note_text(words, check.check, code) for code in row.notes)
        low, high = row.interval or (None, None)
        yield [
            row.id,
            words(f"verdict.{row.verdict}"),
            row.value,
            row.limit,
            row.utilisation,
            low,
            high,
            *details,
            description,
            notes,
        ]


def write_spreadsheet(results: Results, stream: BinaryIO, progress: Progress) -> None:
    words, book = words_in(results.language), Workbook(write_only=True)
    facts = [
        (words("report.overall"), words(f"verdict.{results.verdict}")),
        (words.label("project", "object"), results.project.object),
        (words.label("project", "audit_date"), words.show(results.as_of)),
        (words("report.workbook"), results.source.name),
        ("SHA-256", results.source.sha256),
        ("normcheck", VERSION),
        (words("report.seed").capitalize(), str(results.seed)),
        *((words(f"check.{name}.title"), phrases.counts_text(words, check)) for name, check in results.checks.items()),
    ]
    _sheet(book, words("results.summary"), [words("heading.item"), words("heading.value")], facts, {0: 52, 1: 70})
    for name, check in results.checks.items():
        titles = [words("heading.id"), words("heading.verdict"), words(f"check.{name}.value")]
        titles += [words(f"heading.{key}") for key in ("limit", "utilisation", "low", "high")]
        titles += [
            *(words(f"detail.{key}") for key in check.details),
            words.label(name, "description"),
            words("heading.notes"),
        ]
        _sheet(
            book,
            tab_name(words, name),
            titles,
            _check_rows(words, check, progress),
            {0: 22, len(titles) - 2: 36, len(titles) - 1: 90},
        )
    plan = results.renewal_plan
    checks, verdicts = (
        (words(f"check.{name}.title") for name in plan.checks),
        (words(f"verdict.{VERDICTS[g]}") for g in plan.grades),
    )
    items = zip(plan.ids, plan.due_years.tolist(), checks, verdicts, plain_values("", plan.lengths_m), strict=True)
    titles = [words(f"heading.{key}") for key in ("id", "due", "governing", "verdict", "length")]
    _sheet(book, words("results.plan"), titles, items, {0: 22, 2: 48})
    totals = zip(plan.years.tolist(), plan.items_by_year.tolist(), plan.kilometres_by_year.tolist(), strict=True)
    _sheet(
        book,
        words("results.plan-years"),
        [words(f"heading.{key}") for key in ("year", "items", "kilometres")],
        totals,
        {},
    )
    if results.problems:
        problems = ((problem.sheet, problem.cell, problem.text) for problem in results.problems)
        _sheet(
            book,
            words("results.problems"),
            [words(f"heading.{key}") for key in ("sheet", "cell", "problem")],
            problems,
            {2: 120},
        )
    book.save(stream)
