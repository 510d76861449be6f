"""Writes the chapter of one check: its method, its results, and worked calculations for the worst items."""

import numpy as np

from ...checks.catalogue import CHECKS
from ...checks.core.results import CheckResults, Results
from ...checks.core.verdicts import Verdict
from .. import phrases
from ..pdf.document import Composer
from . import listings
from .common import abbreviate, check_chapter_of, names_text
from .sensitivity import add_sensitivity_table

# A check of up to SMALL_CHECK rows has a worked calculation for each. A larger one has them for its GOVERNING_ROWS
# worst rows, or for up to MOST_GOVERNING_ROWS if that many do not pass and the chapter lists all the results.
SMALL_CHECK, GOVERNING_ROWS, MOST_GOVERNING_ROWS = 20, 3, 5
_WORST_ROWS, _WORKED_SECTIONS, _LISTED_SECTIONS = 15, 6, 40


def _add_single_item(page: Composer, check: CheckResults, row: int) -> None:
    """Add the user's comments and the worked calculation for an item that has no sections."""
    for comment in listings.row_comments(page, check.inputs, row):
        page.aside(comment)
    check_chapter_of(check.check).calculation(page, check, row)


def _add_line_in_sections(page: Composer, check: CheckResults, row: int) -> None:
    """Add the calculations for a cable line's sections, worst first, and then for the line as a whole."""
    words, check_chapter, sections = page.words, check_chapter_of(check.check), check.by_section
    members = sections.worst_first[np.isin(sections.worst_first, check.members(row))]
    computed = members[np.isfinite(sections.value[members])]
    worked = computed if len(members) <= _WORKED_SECTIONS else computed[:GOVERNING_ROWS]
    for member in worked.tolist():
        page.label(words("report.section", id=abbreviate(sections.ids[member])))
        for comment in listings.row_comments(page, sections.inputs, member):
            page.aside(comment)
        (check_chapter.section_calculation or check_chapter.calculation)(page, sections, member)
    if len(rest := members[~np.isin(members, worked)]):
        page.label(words("report.other-sections"))
        listings.add_truncation_notice(page, len(rest), _LISTED_SECTIONS)
        found = sections.select(rest[:_LISTED_SECTIONS])
        titles = [words("heading.id"), words(f"check.{check.check}.value"), words("heading.utilisation")]
        rows = [[s.id, phrases.value_text(words, s), phrases.utilisation_text(words, s.utilisation)] for s in found]
        page.table(titles, rows, "lrr")
    page.label(words("report.whole-line", id=abbreviate(check.ids[row])))
    if absent := check.details["sections_left_out"][row]:
        page.lead("report.sections-left-out", items=names_text(words, absent, _LISTED_SECTIONS))
    if check_chapter.line_calculation:
        check_chapter.line_calculation(page, check, row)
    else:
        assert check.shown is not None
        page.say("report.worst-section", id=abbreviate(sections.ids[check.shown[row]]))


def add_worked_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add one row's heading, worked calculation, interval and verdict."""
    words, result = page.words, check[row]
    page.heading(abbreviate(result.id), 2)
    (_add_line_in_sections if result.details.get("sections") else _add_single_item)(page, check, row)
    page.keep_with_next()
    if result.interval:
        page.lead("report.interval", interval=phrases.interval_text(words, result))
    verdict, utilisation = (
        phrases.verdict_text(words, result.verdict),
        phrases.utilisation_text(words, result.utilisation),
    )
    page.verdict(words("report.conclusion", verdict=verdict, utilisation=utilisation), result.verdict)


def _add_results(page: Composer, check: CheckResults) -> None:
    """Add the verdict counts, the results table (only the worst rows of a large check) and its numbered notes."""
    words, name, large = page.words, check.check, len(check) > listings.MAX_CHAPTER_ROWS
    page.heading(words("report.results"))
    page.verdict(phrases.counts_text(words, check).capitalize(), check.verdict)
    page.keep_with_next()
    if large:
        page.lead("report.worst-rows", shown=_WORST_ROWS, total=len(check))
    listings.add_results_table(page, check, check.worst_first[: _WORST_ROWS if large else None])
    from_interval = f" {words('report.from-interval')}" * bool(CHECKS[name].due_year and check.estimated.any())
    if CHECKS[name].decisions:
        page.aside(words(f"check.{name}.decisions") + from_interval)
    page.numbered([page.phrase(phrases.note_key(words, name, code)) for code in check.notes], 8)


def add_chapter(page: Composer, results: Results, check: CheckResults) -> None:
    words, name, check_chapter = page.words, check.check, check_chapter_of(check.check)
    with page.together():
        page.chapter(words(f"check.{name}.title"))
        page.heading(words("report.method"))
        page.say(f"check.{name}.method")
        check_chapter.method(page)
        page.say(f"check.{name}.limit")
        if len(check) <= GOVERNING_ROWS:  # So short a table could be left alone on its page.
            page.keep_with_next()
    _add_results(page, check)
    computed = check.worst_first[np.isfinite(check.value[check.worst_first])]
    if not len(computed):
        return
    if check_chapter.overview:
        check_chapter.overview(page, check)
    small = len(check.by_section) <= SMALL_CHECK
    page.heading(words("report.calculation" if small else "report.governing"))
    most = GOVERNING_ROWS if len(check) > listings.MAX_CHAPTER_ROWS else MOST_GOVERNING_ROWS
    governing = min(max(len(check) - check.counts[Verdict.PASS], GOVERNING_ROWS), most)
    for place, row in enumerate(computed[: None if small else governing].tolist()):
        with page.together():
            add_worked_calculation(page, check, row)
            if check_chapter.figures and (place < GOVERNING_ROWS or check_chapter.figures_for_all):
                with page.following():
                    check_chapter.figures(page, check, row)
        if place < governing:
            with page.together():
                add_sensitivity_table(page, results, name, row)
