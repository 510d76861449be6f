"""The renewal plan, in the report."""

import math

from ...checks.calendar import LOOK_AHEAD_YEARS
from ...checks.results import Results
from ...checks.verdicts import VERDICTS
from .. import phrases
from ..pdf import style
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from ..pdf.ledger import Row
from .common import plain

_RANKED_ITEMS = 200


def chapter(page: Composer, results: Results, most: int | None) -> None:
    words, plan = page.words, results.renewal_plan
    if not len(plan.ids):
        return
    page.chapter(words("plan.title"))
    page.say("plan.method", years=LOOK_AHEAD_YEARS)
    # Empty bars at the two ends give the axis at least a decade.
    years = [results.as_of.year, results.as_of.year + 10, *plan.years.tolist()]
    totals = [("items", plan.items_by_year)] + [("kilometres", plan.kilometres_by_year)] * bool(
        plan.kilometres_by_year.any()
    )
    charts = [
        Chart(
            words("heading.year"),
            words(f"heading.{key}"),
            [Series("bars", "", years, [0, 0, *values])],
            whole_x=True,
            whole_y=key == "items",
        )
        for key, values in totals
    ]
    page.charts(charts, words("plan.figure"))
    cells = [
        [str(year), words.show(int(count)), plain(words, length) if length else "—"]
        for year, count, length in zip(plan.years, plan.items_by_year, plan.kilometres_by_year, strict=True)
    ]
    depth = math.ceil(len(cells) / 3)
    blocks = [cells[start : start + depth] for start in range(0, len(cells), depth)]
    lines = [[cell for block in blocks for cell in (block[n] if n < len(block) else [""] * 3)] for n in range(depth)]
    page.table([words(f"heading.{key}") for key in ("year", "items", "kilometres")] * len(blocks), lines, "r" * 9)
    shown = len(plan.ids) if most is None else min(len(plan.ids), _RANKED_ITEMS)
    page.heading(words("plan.ranked"))
    if shown < len(plan.ids):
        page.lead("report.first-rows", shown=shown, total=len(plan.ids))
    rows = []
    for n in range(shown):
        verdict, name = VERDICTS[plan.grades[n]], plan.checks[n]
        figures = [str(n + 1), str(plan.due_years[n]), plan.ids[n], plain(words, plan.lengths_m[n], 6)]
        rows.append(
            Row(
                [*figures, words(f"sheet.{name}"), words(f"check.{name}.action"), phrases.verdict_text(words, verdict)],
                mark=(6, style.VERDICT_COLOURS[verdict]),
            )
        )
    page.table(
        ["№", *(words(f"heading.{key}") for key in ("due", "id", "length", "governing", "action", "verdict-now"))],
        rows,
        "rrlr",
        7.2,
    )
