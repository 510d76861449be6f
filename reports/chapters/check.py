"""The chapter of one check: method, results, and the governing items worked by hand."""

import numpy as np

from ...checks.results import CheckResults
from ...checks.verdicts import Verdict
from .. import phrases
from ..pdf.document import Composer
from . import listings
from .common import section_of
from .front_page import brief
from .listings import SECTION_ROWS

# A small check has every row worked by hand. A larger one has its worst few, or more where more do not pass.
SMALL_CHECK, GOVERNING_ROWS, MOST_GOVERNING_ROWS = 20, 3, 10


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


def chapter(page: Composer, check: CheckResults) -> None:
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
