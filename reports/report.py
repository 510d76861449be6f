"""The calculation note, from page one to the appendices."""

from dataclasses import asdict
from typing import BinaryIO

import numpy as np
from reportlab.platypus import PageBreak

from ..checks.base import Progress, unheard
from ..checks.catalogue import CHECKS, TABLES
from ..checks.project import PROJECT
from ..checks.results import CheckResults, Results
from ..checks.verdicts import Verdict
from ..version import VERSION
from ..words import words_in
from . import phrases
from .attachments import attachments_of
from .chapters import fits, listings, plan
from .chapters.common import section_of
from .chapters.front_page import brief, front_page
from .pdf.archive import write_archive
from .pdf.document import Composer
from .signing.block import ROLES, draw_block

APPENDIX_ROWS = 2_000
SECTION_ROWS = 60
# A small check has every row worked by hand. A larger one has its worst few, or more where more do not pass.
SMALL_CHECK, GOVERNING_ROWS, MOST_GOVERNING_ROWS = 20, 3, 10
_LONGEST_IN_FULL = 60


def _assumptions(page: Composer, results: Results) -> None:
    words = page.words
    page.chapter(words("report.assumptions"))
    page.say("report.verdict-rules")
    for name, check in results.checks.items():
        page.heading(words(f"check.{name}.title"))
        page.bullets([words("report.our-rule", rule=rule) for rule in words.entries[f"check.{name}.ours"]], 8.5)
        table, defaults = check.inputs, []
        for column in table.spec.columns:
            if column.default is not None and (blank := int((~table.given(column.key) & ~table.bad).sum())):
                value = column.show(words, column.default)
                defaults.append(
                    words("report.default", label=words.label(name, column.key, column.unit), value=value, count=blank)
                )
        if defaults:
            page.bullets([words("report.defaults", defaults="; ".join(defaults))], 8.5)
        notes = [(code, rows) for code, rows in check.notes.items() if code in CHECKS[name].assumption_notes]
        page.bullets(
            [
                words("report.note-rows", note=phrases.note_text(words, name, code), count=int(rows.sum()))
                for code, rows in notes
            ],
            8.5,
        )
    if results.fits:
        page.heading(words("fits.title"))
        page.bullets([words("report.our-rule", rule=rule) for rule in words.entries["fits.ours"]], 8.5)


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    words, result = page.words, check[row]
    page.heading(brief(result.id), 2)
    for comment in listings.comments(page, check.inputs, row):
        page.aside(comment)
    section_of(check.check).calculation(page, check, row)
    if result.interval:
        page.say("report.interval", interval=phrases.interval_text(words, result))
    verdict, use = phrases.verdict_text(words, result.verdict), phrases.utilisation_text(words, result.utilisation)
    page.verdict(words("report.conclusion", verdict=verdict, utilisation=use), result.verdict)


def _check_chapter(page: Composer, check: CheckResults) -> None:
    words, name, section = page.words, check.check, section_of(check.check)
    page.chapter(words(f"check.{name}.title"))
    page.heading(words("report.method"))
    page.say(f"check.{name}.method")
    section.method(page)
    page.say(f"check.{name}.limit")
    with page.together():
        page.heading(words("report.results"))
        page.verdict(phrases.counts_text(words, check).capitalize(), check.verdict)
        if len(check) > SECTION_ROWS:
            page.say("report.worst-rows", shown=SECTION_ROWS, total=len(check))
        listings.results_table(page, check, check.worst_first[:SECTION_ROWS])
    page.aside(words(f"check.{name}.decisions"))
    for number, code in enumerate(check.notes, 1):
        page.text(phrases.note_text(words, name, code), 8, marker=f"{number}.")
    computed = check.worst_first[np.isfinite(check.value[check.worst_first])]
    if not len(computed):
        return
    if section.overview:
        section.overview(page, check)
    small = len(check) <= SMALL_CHECK
    page.heading(words("report.calculation" if small else "report.governing"))
    governing = min(max(len(check) - check.counts[Verdict.PASS], GOVERNING_ROWS), MOST_GOVERNING_ROWS)
    for place, row in enumerate(computed[: None if small else governing].tolist()):
        with page.together():
            _calculation(page, check, row)
        if section.figures and (place < GOVERNING_ROWS or section.figures_for_all):
            section.figures(page, check, row)


def _reading(page: Composer, results: Results, most: int | None) -> None:
    words = page.words
    page.chapter(words("report.reading"))
    read = [f"{table.sheet} ({words.show(table.size)})" for table in results.tables.values() if table.size]
    page.say("report.sheets-read", sheets=read)
    if not any(remark.code.startswith("unused") for remark in results.remarks):
        page.say("report.all-used")
    if results.remarks:
        remarks = sorted(results.remarks, key=lambda remark: remark.code == "read-as")
        _say_if_cut(page, len(remarks), most)
        page.table([words("heading.sheet"), words("heading.remark")], [[r.sheet, r.say(words)] for r in remarks[:most]])
    if results.problems:
        page.heading(words("report.problems"))
        _say_if_cut(page, len(results.problems), most)
        rows = [[problem.sheet or "", problem.cell or "", problem.text] for problem in results.problems[:most]]
        page.table([words(f"heading.{key}") for key in ("sheet", "cell", "problem")], rows)


def _say_if_cut(page: Composer, total: int, most: int | None, key: str = "report.first-rows") -> None:
    if most is not None and total > most:
        page.lead(key, shown=most, total=total)


def _appendices(page: Composer, results: Results, most: int | None) -> None:
    words = page.words
    page.heading(words("report.appendix-inputs"), 0)
    page.aside(words("report.appendix-key"))
    long_fields = any(brief(text, _LONGEST_IN_FULL) != text for text in asdict(results.project).values())
    for name in (name for name in TABLES if name in results.tables):
        table, check = results.tables[name], results.checks.get(name)
        if not table.size or (name == PROJECT.name and not long_fields):
            continue
        page.heading(words(f"sheet.{name}"))
        cut = most is not None and table.size > most
        _say_if_cut(page, table.size, most, "report.worst-of-register" if check else "report.first-rows")
        listings.inputs_table(
            page, table, check.worst_first[:most] if check and cut else np.arange(table.size)[:most], check
        )
    if large := [check for check in results.checks.values() if len(check) > SECTION_ROWS]:
        page.heading(words("report.appendix-results"), 0)
        for check in large:
            page.heading(words(f"check.{check.check}.title"))
            _say_if_cut(page, len(check), most, "report.worst-of-register")
            listings.results_table(page, check, check.worst_first[:most])


def render_pages(results: Results, full_appendix: bool = False, progress: Progress = unheard) -> bytes:
    """The pages alone, as a plain PDF."""
    words, project = words_in(results.language), results.project
    page, most = Composer(words), None if full_appendix else APPENDIX_ROWS
    _assumptions(page, results)
    for done, check in enumerate(results.checks.values()):
        progress("writing", 0.5 * done / len(results.checks))
        _check_chapter(page, check)
    fits.chapter(page, results)
    plan.chapter(page, results, most)
    _reading(page, results, most)
    _appendices(page, results, most)
    progress("writing", 0.5)
    names = {role: page.clean(getattr(project, f"{role}_by")) for role in ROLES}
    front = front_page(page, results)
    page.story = [front, PageBreak(), *page.contents(), *page.story]
    number = " · ".join(
        filter(None, [project.document_no, project.revision and words("report.revision", revision=project.revision)])
    )
    title = project.title or words("report.title")
    footer = f"normcheck {VERSION} · {words('report.seed')} {results.seed} · SHA-256 {results.source.sha256}"
    return page.render(
        title,
        (project.object or title, number or results.source.name),
        footer,
        lambda canvas: draw_block(canvas, words, names),
        lambda share: progress("writing", 0.5 + share / 2),
    )


def write_report(results: Results, stream: BinaryIO, full_appendix: bool, progress: Progress) -> None:
    attachments = attachments_of(results, full_appendix, progress)
    write_archive(render_pages(results, full_appendix, progress), attachments, stream)
