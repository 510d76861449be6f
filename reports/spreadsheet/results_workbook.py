"""Builds the results workbook, which users can filter and sort: a summary, a sheet for each check, and the plan.

Sheets of problems, warnings, sections, left-out rows and assumptions follow, if there are any.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import BinaryIO

import numpy as np

from ...calc.arrays import Array, Floats, Ints, Mask
from ...checks.catalogue import CHECKS, TABLES
from ...checks.core.base import Progress
from ...checks.core.results import CheckResults, Results
from ...checks.core.verdicts import VERDICTS
from ...checks.records.evidence import NEEDS_EVIDENCE
from ...inputs.assumptions import Assumption
from ...inputs.names import IGNORE
from ...version import VERSION
from ...words import Words, words_in
from .. import phrases
from ..evidence import evidence_text
from ..remedies import action_text
from .xlsx_writer import EncodedTexts, XlsxColumn, write_tables

NamedColumns = tuple[str, Sequence[XlsxColumn]]


def _text_column(title: str, texts: Sequence[str] | Array, width: int = 22, wraps: bool = False) -> XlsxColumn:
    return XlsxColumn(title, texts=EncodedTexts.of(texts), width=width, wraps=wraps)


def _mixed_column(title: str, values: Iterable[object], width: int = 17, wraps: bool = False) -> XlsxColumn:
    """Return a column of numbers, texts and blanks. It is built value by value, so it is slow for long columns."""
    listed = list(values)
    numbers = np.array([value if isinstance(value, int | float) else np.nan for value in listed], dtype=float)
    return XlsxColumn(
        title, numbers, EncodedTexts.of([value if isinstance(value, str) else "" for value in listed]), width, wraps
    )


def _verdict_column(words: Words, title: str, grades: Array) -> XlsxColumn:
    return XlsxColumn(
        title, texts=EncodedTexts([words(f"verdict.{verdict}") for verdict in VERDICTS], grades.astype(np.intp))
    )


def _texts_by_kind(kinds: Array, text_of: Callable[[int], str], rows: Mask | None = None) -> EncodedTexts:
    """Return texts that are shared by rows of the same kind, calling `text_of` for the first row of each kind.

    Rows outside the mask `rows` are blank.
    """
    chosen = np.arange(len(kinds)) if rows is None else np.flatnonzero(rows)
    _, firsts, places = np.unique(kinds[chosen], return_index=True, return_inverse=True)
    codes = np.zeros(len(kinds), dtype=np.intp)
    codes[chosen] = places + 1
    return EncodedTexts(["", *map(text_of, chosen[firsts].tolist())], codes)


def _note_patterns(check: CheckResults) -> Ints:
    """Return a bit mask for each row that encodes which notes it has and whether it has a value."""
    pattern = np.isfinite(check.value).astype(np.int64)
    for bit, mask in enumerate(check.notes.values(), 1):
        pattern |= mask.astype(np.int64) << bit
    return pattern


def round_column_to_safe_side(key: str, column: Floats) -> Floats:
    """Apply `phrases.round_to_safe_side`, which rounds a remedy to the safe side, to a whole column.

    That is a non-decreasing step function, so a sorted run of values needs only two calls if its ends round alike.
    """
    if not key.startswith("max_"):
        return column
    defined = np.isfinite(column)
    values, places = np.unique(column[defined], return_inverse=True)
    with np.errstate(all="ignore"):
        scale = 0.1 if key.startswith("max_temperature") else 10 ** (np.floor(np.log10(values)) - 2)
        starts = np.flatnonzero(np.diff(np.floor(values / scale), prepend=np.nan) != 0).tolist()
    safe, listed = np.empty(len(values)), values.tolist()
    for start, end in zip(starts, [*starts[1:], len(values)], strict=False):
        first = phrases.round_to_safe_side(key, listed[start])
        is_constant = end - start == 1 or first == phrases.round_to_safe_side(key, listed[end - 1])
        safe[start:end] = (
            first if is_constant else [phrases.round_to_safe_side(key, value) for value in listed[start:end]]
        )
    found = np.full(len(column), np.nan)
    found[defined] = safe[places]
    return found


def _cell_value(words: Words, key: str, value: object) -> object:
    """Return a detail as a cell value, joining a mapping or a list into one text."""
    if isinstance(value, Mapping):
        name = (lambda code: words(f"variable.{code}")) if key == "importance" else str
        return "; ".join(f"{name(code)}: {words.figure(f'{share:.3g}')}" for code, share in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def _detail_column(words: Words, check: CheckResults, key: str, patterns: Ints) -> XlsxColumn:
    """Return the column of one detail. A remedy is rounded to the safe side, or says why it has no value."""
    title, column = words(f"detail.{key}"), check.details[key]
    if key not in CHECKS[check.check].decisions:
        if column.dtype.kind in "fi":
            return XlsxColumn(title, column)
        values = column.tolist()
        if set(map(type, values)) <= {str, type(None)}:
            texts = EncodedTexts.of(values)
            return XlsxColumn(title, texts=EncodedTexts([text or "" for text in texts.texts], texts.codes))
        return _mixed_column(
            title, (value if value is None else _cell_value(words, key, value) for value in values), 30
        )
    if column.dtype.kind != "f":
        return _mixed_column(title, (phrases.decision_text(words, row, key) for row in check), 30)
    reasons = _texts_by_kind(patterns, lambda row: phrases.decision_text(words, check[row], key), ~np.isfinite(column))
    return XlsxColumn(title, round_column_to_safe_side(key, column), reasons)


def _figure_columns(words: Words, check: CheckResults) -> Iterator[XlsxColumn]:
    """Yield the columns of the value, the limit, the utilisation and the two ends of the interval."""
    yield XlsxColumn(words(f"check.{check.check}.value"), check.value)
    yield XlsxColumn(words("heading.limit"), check.limit)
    yield XlsxColumn(words("heading.utilisation"), check.utilisation)
    for key, end in (("low", check.low), ("high", check.high)):
        yield XlsxColumn(words(f"heading.{key}"), np.where(check.estimated, end, np.nan))


def _evidence_columns(words: Words, check: CheckResults) -> Iterator[XlsxColumn]:
    """Yield the column that says what evidence each row needs, if the check has that note."""
    if NEEDS_EVIDENCE in check.notes:
        rows, texts = np.flatnonzero(check.notes[NEEDS_EVIDENCE]), np.full(len(check), "", dtype=object)
        texts[rows] = [evidence_text(words, row) or "" for row in check.select(rows)]
        yield _text_column(words("results.evidence"), texts, 60)


def _check_sheet(words: Words, check: CheckResults) -> NamedColumns:
    name, patterns = check.check, _note_patterns(check)
    notes = _texts_by_kind(
        patterns, lambda row: " ".join(phrases.note_text(words, name, code) for code in check[row].notes)
    )
    return name if words.language == "en" else words(f"sheet.{name}"), [
        _text_column(words("heading.id"), check.ids),
        _verdict_column(words, words("heading.verdict"), check.grades),
        *_figure_columns(words, check),
        *(_detail_column(words, check, key, patterns) for key in check.details),
        *_evidence_columns(words, check),
        _text_column(words.label(name, "description"), check.inputs["description"], 36),
        XlsxColumn(words("heading.notes"), texts=notes, width=90),
    ]


def _summary_sheet(words: Words, results: Results) -> NamedColumns:
    left_out = sum(left.rows for left in results.left_out)
    facts = [
        (words("report.overall"), words(f"verdict.{results.verdict}")),
        (words.label("project", "object"), results.project.object),
        (words.label("project", "audit_date"), words.show(results.as_of)),
        *(
            fact
            for source in results.sources
            for fact in ((words("report.workbook"), source.name), ("SHA-256", source.sha256))
        ),
        ("normcheck", VERSION),
        (words("report.seed").capitalize(), str(results.seed)),
        *((words(f"check.{name}.title"), phrases.counts_text(words, check)) for name, check in results.checks.items()),
        *[(words("results.warnings"), words.show(len(results.warnings)))] * bool(results.warnings),
        *[(words("results.left-out"), words.show(left_out))] * bool(left_out),
    ]
    items, values = zip(*facts, strict=True)
    return words("results.summary"), [
        _text_column(words("heading.item"), items, 52),
        _text_column(words("heading.value"), values, 70),
    ]


def _address_columns(words: Words, sheets: Iterable[str | None], cells: Iterable[str | None]) -> list[XlsxColumn]:
    """Return the two columns that give a sheet name and a cell address."""
    return [
        _text_column(words("heading.sheet"), [sheet or "" for sheet in sheets], wraps=True),
        _text_column(words("heading.cell"), [cell or "" for cell in cells], 14, wraps=True),
    ]


def _warnings_sheet(words: Words, results: Results) -> NamedColumns:
    found = results.warnings
    return words("results.warnings"), [
        _text_column(words("results.warning"), [warning.text for warning in found], 110, wraps=True),
        _mixed_column(words("results.count"), (warning.count for warning in found), 14, wraps=True),
        *_address_columns(words, (warning.sheet for warning in found), (warning.cell for warning in found)),
    ]


def _problems_sheet(words: Words, results: Results) -> NamedColumns:
    found = results.problems
    return words("results.problems"), [
        *_address_columns(words, (problem.sheet for problem in found), (problem.cell for problem in found)),
        _text_column(words("heading.problem"), [problem.text for problem in found], 120, wraps=True),
    ]


def _plan_sheets(words: Words, results: Results) -> Iterator[NamedColumns]:
    """Yield the two sheets of the renewal plan: its items, and its totals by year."""
    plan = results.renewal_plan
    checks = EncodedTexts.of(plan.checks)
    kinds = checks.codes.copy()
    for code, name in enumerate(checks.texts):
        rows = (checks.codes == code) & plan.needs_evidence
        patterns = (
            _note_patterns(results[name])[plan.rows[rows]] * len(VERDICTS) + results[name].grades[plan.rows[rows]]
        )
        kinds[rows] += (np.unique(patterns, return_inverse=True)[1] + 1) * len(checks.texts)
    titles = EncodedTexts([words(f"check.{name}.title") for name in checks.texts], checks.codes)
    actions = _texts_by_kind(kinds, lambda place: action_text(words, results, plan, place))
    items = [
        _text_column(words("heading.id"), plan.ids),
        XlsxColumn(words("heading.due"), plan.due_years),
        XlsxColumn(words("heading.governing"), texts=titles, width=48),
        _verdict_column(words, words("heading.verdict"), plan.grades),
        XlsxColumn(words("heading.length"), plan.lengths_m),
        XlsxColumn(words("results.action"), texts=actions, width=70),
    ]
    yield words("results.plan"), items
    totals: dict[str, Array] = {"year": plan.years, "items": plan.items_by_year, "kilometres": plan.kilometres_by_year}
    yield words("results.plan-years"), [XlsxColumn(words(f"heading.{key}"), column) for key, column in totals.items()]


def _sections_sheet(words: Words, checks: Sequence[CheckResults]) -> NamedColumns:
    """Return the sheet of the sections of cable lines. Each has its own figures, and the verdict of its line."""
    has_sections = [np.not_equal(check.details["sections"], None) for check in checks]  # type: ignore[call-overload]
    section_rows = [np.flatnonzero(check.per_section(rows)) for check, rows in zip(checks, has_sections, strict=True)]

    def stacked(column: Callable[[CheckResults], Array]) -> Array:
        return np.concatenate([column(check)[rows] for check, rows in zip(checks, section_rows, strict=True)])

    names = [f"{words(f'sheet.{check.check}')}: {words(f'check.{check.check}.value')}" for check in checks]
    return words("results.sections"), [
        _text_column(words("results.line"), stacked(lambda check: check.per_section(check.ids))),
        _text_column(words("results.section"), stacked(lambda check: check.by_section.ids)),
        _verdict_column(words, words("results.line-verdict"), stacked(lambda check: check.per_section(check.grades))),
        XlsxColumn(
            words("results.check"),
            texts=EncodedTexts(names, np.repeat(range(len(section_rows)), list(map(len, section_rows)))),
            width=56,
        ),
        XlsxColumn(words("heading.value"), stacked(lambda check: check.by_section.value)),
        XlsxColumn(words("heading.limit"), stacked(lambda check: check.by_section.limit)),
        XlsxColumn(words("heading.utilisation"), stacked(lambda check: check.by_section.utilisation)),
        _text_column(
            words.label("any", "description"), stacked(lambda check: check.by_section.inputs["description"]), 36
        ),
    ]


def _left_out_sheet(words: Words, results: Results) -> NamedColumns:
    found = results.left_out
    reasons = np.repeat(range(len(found)), [left.rows for left in found])
    checks = [words("left-out.cable-checks" if left.check == "cable-fire" else f"sheet.{left.check}") for left in found]
    return words("results.left-out"), [
        _text_column(words("heading.id"), np.concatenate([left.ids for left in found])),
        XlsxColumn(words("results.check"), texts=EncodedTexts(checks, reasons), width=30),
        XlsxColumn(
            words("heading.basis"), texts=EncodedTexts([left.basis(words) for left in found], reasons), width=80
        ),
    ]


def _label_and_value(words: Words, assumption: Assumption) -> tuple[str, object]:
    """Return the label and the value of the input that an assumption sets."""
    if assumption.key == IGNORE:
        return words("results.left-out"), None
    column = TABLES[assumption.table].by_key[assumption.key]
    value = assumption.value if column.is_numeric else column.show(words, assumption.value)
    return words.label(assumption.table, assumption.key, column.unit), value


def _assumptions_sheet(words: Words, results: Results) -> NamedColumns:
    assumptions = results.assumptions
    inputs, values = zip(*(_label_and_value(words, assumption) for assumption in assumptions), strict=True)
    groups = [
        "; ".join(map(": ".join, assumption.conditions)) or words("results.all-rows") for assumption in assumptions
    ]
    return words("results.assumptions"), [
        _text_column(
            words("results.check"), [words(f"sheet.{assumption.table}") for assumption in assumptions], 26, wraps=True
        ),
        _text_column(words("heading.input"), inputs, 32, wraps=True),
        _mixed_column(words("heading.value"), values, wraps=True),
        _text_column(words("heading.applies"), groups, 36, wraps=True),
        _mixed_column(words("heading.rows"), (assumption.rows for assumption in assumptions), 12, wraps=True),
        _text_column(words("heading.basis"), [assumption.basis for assumption in assumptions], 50, wraps=True),
        *_address_columns(
            words, (assumption.sheet for assumption in assumptions), (assumption.cell for assumption in assumptions)
        ),
    ]


def _sheets(words: Words, results: Results) -> Iterator[NamedColumns]:
    """Yield the name and the columns of each sheet, in order."""
    yield _summary_sheet(words, results)
    yield from (_check_sheet(words, check) for check in results.checks.values())
    yield from _plan_sheets(words, results)
    if results.problems:
        yield _problems_sheet(words, results)
    if results.warnings:
        yield _warnings_sheet(words, results)
    if in_sections := [check for check in results.checks.values() if check.sections is not None]:
        yield _sections_sheet(words, in_sections)
    if results.left_out:
        yield _left_out_sheet(words, results)
    if results.assumptions:
        yield _assumptions_sheet(words, results)


def write_spreadsheet(results: Results, stream: BinaryIO, progress: Progress) -> None:
    """Write the results workbook to the stream, in the language of the results."""
    progress("results", 0.0)
    write_tables(stream, list(_sheets(words_in(results.language), results)), lambda share: progress("results", share))
