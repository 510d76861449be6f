"""The results as a workbook to filter and sort."""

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
from .xlsx_writer import Column, Texts, write_tables

Table = tuple[str, Sequence[Column]]


def _texts(title: str, texts: Sequence[str] | Array, width: int = 22, wraps: bool = False) -> Column:
    return Column(title, texts=Texts.of(texts), width=width, wraps=wraps)


def _mixed(title: str, values: Iterable[object], width: int = 17, wraps: bool = False) -> Column:
    """Numbers, texts and blanks, for a column that is short or has no other form."""
    listed = list(values)
    numbers = np.array([value if isinstance(value, int | float) else np.nan for value in listed], dtype=float)
    return Column(title, numbers, Texts.of([value if isinstance(value, str) else "" for value in listed]), width, wraps)


def _verdicts(words: Words, title: str, grades: Array) -> Column:
    return Column(title, texts=Texts([words(f"verdict.{verdict}") for verdict in VERDICTS], grades.astype(np.intp)))


def _by_kind(kinds: Array, say: Callable[[int], str], rows: Mask | None = None) -> Texts:
    """Rows of one kind share a text, which `say` gives for the first of them. Those not among `rows` have none."""
    chosen = np.arange(len(kinds)) if rows is None else np.flatnonzero(rows)
    _, firsts, places = np.unique(kinds[chosen], return_index=True, return_inverse=True)
    codes = np.zeros(len(kinds), dtype=np.intp)
    codes[chosen] = places + 1
    return Texts(["", *map(say, chosen[firsts].tolist())], codes)


def _note_patterns(check: CheckResults) -> Ints:
    """A number for each set of notes, with or without a value."""
    pattern = np.isfinite(check.value).astype(np.int64)
    for bit, mask in enumerate(check.notes.values(), 1):
        pattern |= mask.astype(np.int64) << bit
    return pattern


def safe_figures(key: str, column: Floats) -> Floats:
    """`phrases.safe_figure` of a whole column. It rises in steps, so a run of values whose ends agree is one step."""
    if not key.startswith("max_"):
        return column
    defined = np.isfinite(column)
    values, places = np.unique(column[defined], return_inverse=True)
    with np.errstate(all="ignore"):
        scale = 0.1 if key == "max_temperature_c" else 10 ** (np.floor(np.log10(values)) - 2)
        starts = np.flatnonzero(np.diff(np.floor(values / scale), prepend=np.nan) != 0).tolist()
    safe, listed = np.empty(len(values)), values.tolist()
    for start, end in zip(starts, [*starts[1:], len(values)], strict=False):
        first = phrases.safe_figure(key, listed[start])
        level = end - start == 1 or first == phrases.safe_figure(key, listed[end - 1])
        safe[start:end] = first if level else [phrases.safe_figure(key, value) for value in listed[start:end]]
    found = np.full(len(column), np.nan)
    found[defined] = safe[places]
    return found


def _shown(words: Words, key: str, value: object) -> object:
    if isinstance(value, Mapping):
        name = (lambda code: words(f"variable.{code}")) if key == "importance" else str
        return "; ".join(f"{name(code)}: {words.figure(f'{share:.3g}')}" for code, share in value.items())
    return ", ".join(map(str, value)) if isinstance(value, list | tuple) else value


def _detail(words: Words, check: CheckResults, key: str, patterns: Ints) -> Column:
    title, column = words(f"detail.{key}"), check.details[key]
    if key not in CHECKS[check.check].decisions:
        if column.dtype.kind in "fi":
            return Column(title, column)
        values = column.tolist()
        if set(map(type, values)) <= {str, type(None)}:
            texts = Texts.of(values)
            return Column(title, texts=Texts([text or "" for text in texts.texts], texts.codes))
        return _mixed(title, (value if value is None else _shown(words, key, value) for value in values), 30)
    if column.dtype.kind != "f":
        return _mixed(title, (phrases.decision_text(words, row, key) for row in check), 30)
    reasons = _by_kind(patterns, lambda row: phrases.decision_text(words, check[row], key), ~np.isfinite(column))
    return Column(title, safe_figures(key, column), reasons)


def _figures(words: Words, check: CheckResults) -> Iterator[Column]:
    yield Column(words(f"check.{check.check}.value"), check.value)
    yield Column(words("heading.limit"), check.limit)
    yield Column(words("heading.utilisation"), check.utilisation)
    for key, end in (("low", check.low), ("high", check.high)):
        yield Column(words(f"heading.{key}"), np.where(check.estimated, end, np.nan))


def _evidence(words: Words, check: CheckResults) -> Iterator[Column]:
    if NEEDS_EVIDENCE in check.notes:
        rows, texts = np.flatnonzero(check.notes[NEEDS_EVIDENCE]), np.full(len(check), "", dtype=object)
        texts[rows] = [evidence_text(words, row) or "" for row in check.select(rows)]
        yield _texts(words("results.evidence"), texts, 60)


def _check(words: Words, check: CheckResults) -> Table:
    name, patterns = check.check, _note_patterns(check)
    notes = _by_kind(patterns, lambda row: " ".join(phrases.note_text(words, name, code) for code in check[row].notes))
    return name if words.language == "en" else words(f"sheet.{name}"), [
        _texts(words("heading.id"), check.ids),
        _verdicts(words, words("heading.verdict"), check.grades),
        *_figures(words, check),
        *(_detail(words, check, key, patterns) for key in check.details),
        *_evidence(words, check),
        _texts(words.label(name, "description"), check.inputs["description"], 36),
        Column(words("heading.notes"), texts=notes, width=90),
    ]


def _summary(words: Words, results: Results) -> Table:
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
        _texts(words("heading.item"), items, 52),
        _texts(words("heading.value"), values, 70),
    ]


def _places(words: Words, sheets: Iterable[str | None], cells: Iterable[str | None]) -> list[Column]:
    return [
        _texts(words("heading.sheet"), [sheet or "" for sheet in sheets], wraps=True),
        _texts(words("heading.cell"), [cell or "" for cell in cells], 14, wraps=True),
    ]


def _warnings(words: Words, results: Results) -> Table:
    found = results.warnings
    return words("results.warnings"), [
        _texts(words("results.warning"), [warning.text for warning in found], 110, wraps=True),
        _mixed(words("results.count"), (warning.count for warning in found), 14, wraps=True),
        *_places(words, (warning.sheet for warning in found), (warning.cell for warning in found)),
    ]


def _problems(words: Words, results: Results) -> Table:
    found = results.problems
    return words("results.problems"), [
        *_places(words, (problem.sheet for problem in found), (problem.cell for problem in found)),
        _texts(words("heading.problem"), [problem.text for problem in found], 120, wraps=True),
    ]


def _plan(words: Words, results: Results) -> Iterator[Table]:
    plan = results.renewal_plan
    checks = Texts.of(plan.checks)
    kinds = checks.codes.copy()
    for code, name in enumerate(checks.texts):
        rows = (checks.codes == code) & plan.needs_evidence
        patterns = (
            _note_patterns(results[name])[plan.rows[rows]] * len(VERDICTS) + results[name].grades[plan.rows[rows]]
        )
        kinds[rows] += (np.unique(patterns, return_inverse=True)[1] + 1) * len(checks.texts)
    titles = Texts([words(f"check.{name}.title") for name in checks.texts], checks.codes)
    actions = _by_kind(kinds, lambda place: action_text(words, results, plan, place))
    items = [
        _texts(words("heading.id"), plan.ids),
        Column(words("heading.due"), plan.due_years),
        Column(words("heading.governing"), texts=titles, width=48),
        _verdicts(words, words("heading.verdict"), plan.grades),
        Column(words("heading.length"), plan.lengths_m),
        Column(words("results.action"), texts=actions, width=70),
    ]
    yield words("results.plan"), items
    totals: dict[str, Array] = {"year": plan.years, "items": plan.items_by_year, "kilometres": plan.kilometres_by_year}
    yield words("results.plan-years"), [Column(words(f"heading.{key}"), column) for key, column in totals.items()]


def _sections(words: Words, checks: Sequence[CheckResults]) -> Table:
    """A section has its own figures, and the verdict of its line."""
    cut = [np.flatnonzero(check.per_section(np.not_equal(check.details["sections"], None))) for check in checks]  # type: ignore[call-overload]

    def stacked(column: Callable[[CheckResults], Array]) -> Array:
        return np.concatenate([column(check)[rows] for check, rows in zip(checks, cut, strict=True)])

    names = [f"{words(f'sheet.{check.check}')}: {words(f'check.{check.check}.value')}" for check in checks]
    return words("results.sections"), [
        _texts(words("results.line"), stacked(lambda check: check.per_section(check.ids))),
        _texts(words("results.section"), stacked(lambda check: check.by_section.ids)),
        _verdicts(words, words("results.line-verdict"), stacked(lambda check: check.per_section(check.grades))),
        Column(words("results.check"), texts=Texts(names, np.repeat(range(len(cut)), list(map(len, cut)))), width=56),
        Column(words("heading.value"), stacked(lambda check: check.by_section.value)),
        Column(words("heading.limit"), stacked(lambda check: check.by_section.limit)),
        Column(words("heading.utilisation"), stacked(lambda check: check.by_section.utilisation)),
        _texts(words.label("any", "description"), stacked(lambda check: check.by_section.inputs["description"]), 36),
    ]


def _left_out(words: Words, results: Results) -> Table:
    found = results.left_out
    reasons = np.repeat(range(len(found)), [left.rows for left in found])
    checks = [words("left-out.cable-checks" if left.check == "cable-fire" else f"sheet.{left.check}") for left in found]
    return words("results.left-out"), [
        _texts(words("heading.id"), np.concatenate([left.ids for left in found])),
        Column(words("results.check"), texts=Texts(checks, reasons), width=30),
        Column(words("heading.basis"), texts=Texts([left.basis(words) for left in found], reasons), width=80),
    ]


def _assumed(words: Words, line: Assumption) -> tuple[str, object]:
    if line.key == IGNORE:
        return words("results.left-out"), None
    column = TABLES[line.table].by_key[line.key]
    value = line.value if column.is_numeric else column.show(words, line.value)
    return words.label(line.table, line.key, column.unit), value


def _assumptions(words: Words, results: Results) -> Table:
    lines = results.assumptions
    inputs, values = zip(*(_assumed(words, line) for line in lines), strict=True)
    groups = ["; ".join(map(": ".join, line.conditions)) or words("results.all-rows") for line in lines]
    return words("results.assumptions"), [
        _texts(words("results.check"), [words(f"sheet.{line.table}") for line in lines], 26, wraps=True),
        _texts(words("heading.input"), inputs, 32, wraps=True),
        _mixed(words("heading.value"), values, wraps=True),
        _texts(words("heading.applies"), groups, 36, wraps=True),
        _mixed(words("heading.rows"), (line.rows for line in lines), 12, wraps=True),
        _texts(words("heading.basis"), [line.basis for line in lines], 50, wraps=True),
        *_places(words, (line.sheet for line in lines), (line.cell for line in lines)),
    ]


def _tables(words: Words, results: Results) -> Iterator[Table]:
    yield _summary(words, results)
    yield from (_check(words, check) for check in results.checks.values())
    yield from _plan(words, results)
    if results.problems:
        yield _problems(words, results)
    if results.warnings:
        yield _warnings(words, results)
    if in_sections := [check for check in results.checks.values() if check.sections is not None]:
        yield _sections(words, in_sections)
    if results.left_out:
        yield _left_out(words, results)
    if results.assumptions:
        yield _assumptions(words, results)


def write_spreadsheet(results: Results, stream: BinaryIO, progress: Progress) -> None:
    progress("results", 0.0)
    write_tables(stream, list(_tables(words_in(results.language), results)), lambda share: progress("results", share))
