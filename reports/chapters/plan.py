"""Writes the renewal plan's chapter and appendix."""

import math

from ...checks.core.calendar_years import LOOK_AHEAD_YEARS
from ...checks.core.results import Results
from ...checks.core.verdicts import VERDICTS
from ...checks.planning.renewal_plan import RenewalPlan
from .. import phrases, remedies
from ..pdf import style
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from ..pdf.paged_table import Row
from .common import kilometres_text, number_text
from .listings import add_truncation_notice

# The chapter lists a plan of up to _MAX_IN_FULL items. Of a longer plan it lists the first _IN_CHAPTER, and an appendix
# lists the first _IN_APPENDIX.
_MAX_IN_FULL, _IN_CHAPTER, _IN_APPENDIX = 30, 15, 200
_TOO_FEW_TO_CHART = 4


def _add_yearly_totals(page: Composer, renewals: RenewalPlan, audit_year: int) -> None:
    """Add bar charts and a table of the number and length of the lines due for renewal in each year."""
    words = page.words
    # Empty bars at the two ends give the axis at least a decade.
    years = [audit_year, audit_year + 10, *renewals.years.tolist()]
    totals = {"items": renewals.items_by_year, "kilometres": renewals.kilometres_by_year}
    charts = [
        Chart(
            words("heading.year"),
            words(f"heading.{key}"),
            [Series("bars", "", years, [0, 0, *values])],
            whole_x=True,
            whole_y=key == "items",
        )
        for key, values in totals.items()
        if values.any()
    ]
    page.charts(charts, words("plan.figure"))
    cells = [
        [str(year), words.show(int(count)), kilometres_text(words, length) if length else "—"]
        for year, count, length in zip(renewals.years, *totals.values(), strict=True)
    ]
    depth = math.ceil(len(cells) / 3)
    blocks = [cells[start : start + depth] for start in range(0, len(cells), depth)]
    rows = [[cell for block in blocks for cell in (block[n] if n < len(block) else [""] * 3)] for n in range(depth)]
    page.table([words(f"heading.{key}") for key in ("year", "items", "kilometres")] * len(blocks), rows, "r" * 9)


def _add_ranked_items(page: Composer, results: Results, plan: RenewalPlan, count: int | None) -> None:
    """Add the table of the plan's first `count` items, or of all its items if `count` is None."""
    words, rows = page.words, []
    for n in range(len(plan.ids[:count])):
        verdict = VERDICTS[plan.grades[n]]
        cells = [str(n + 1), str(plan.due_years[n]), plan.ids[n], number_text(words, plan.lengths_m[n], 6)]
        cells += [words(f"sheet.{plan.checks[n]}"), remedies.action_text(words, results, plan, n)]
        rows.append(Row([*cells, phrases.verdict_text(words, verdict)], mark=(6, style.VERDICT_COLOURS[verdict])))
    titles = [words(f"heading.{key}") for key in ("due", "id", "length", "governing", "action", "verdict-now")]
    page.table(["№", *titles], rows, "rrlr", 7.2)


def add_chapter(page: Composer, results: Results, plan: RenewalPlan) -> None:
    """Add the renewal plan, unless it is empty. `plan` must hold only the lines in service."""
    words, renewals = page.words, plan.renewals
    if not len(plan.ids):
        return
    with page.together():
        page.chapter(words("plan.title"))
        page.say("plan.method", years=LOOK_AHEAD_YEARS)
        if waiting := int(plan.needs_evidence.sum()):
            page.say("plan.evidence", count=waiting)
        if len(renewals.years) > 1 and len(renewals.ids) > _TOO_FEW_TO_CHART:
            _add_yearly_totals(page, renewals, results.as_of.year)
    page.heading(words("plan.ranked"))
    if len(plan.ids) > _MAX_IN_FULL:
        page.lead("plan.head", shown=_IN_CHAPTER, total=len(plan.ids))
    _add_ranked_items(page, results, plan, _IN_CHAPTER if len(plan.ids) > _MAX_IN_FULL else None)


def add_appendix(page: Composer, results: Results, plan: RenewalPlan, in_full: bool) -> None:
    """Add the appendix for a plan that is too long for its chapter. `in_full` lists every item."""
    if len(plan.ids) > _MAX_IN_FULL:
        most = None if in_full else _IN_APPENDIX
        page.appendix(page.words("plan.title"))
        add_truncation_notice(page, len(plan.ids), most)
        _add_ranked_items(page, results, plan, most)
