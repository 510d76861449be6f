"""Step 5 shows the results: the overall verdict, the rows of each check, and the details of one row."""

from collections.abc import Callable, Iterator

import numpy as np
from flask import Blueprint, abort, render_template, request, url_for

from ...checks.core.results import CheckResults, Results
from ...checks.core.rows import to_python_values
from ...checks.core.verdicts import VERDICTS, Verdict
from ...checks.planning.overview import overview_of
from ...inputs.table import Table
from ...reports import remedies
from ...reports.chapters import overview
from ...reports.chapters.check import add_worked_calculation
from ...reports.chapters.common import check_chapter_of, kilometres_text
from ...reports.chapters.sensitivity import add_sensitivity_table
from ...reports.chapters.summary import summary_of
from ...reports.pdf.document import Composer
from ...words import Words
from ..listing import Pagination
from ..report_images import ReportImage, render_report_images
from ..session import current_session, redirect_to, words

routes = Blueprint("results", __name__)
_NEEDS_REMEDY = (Verdict.FAIL, Verdict.INCONCLUSIVE)
_MAX_GROUPS = 30


def require_results() -> Results:
    """Return the current results. If there are none, abort with a redirect to the step that produces them."""
    audit = current_session().audit
    if audit.results is None:
        abort(redirect_to(url_for("problems.show" if audit.files else "files.show")))
    return audit.results


def _require_check(name: str) -> CheckResults:
    """Return the results of one check. Abort with a redirect to the overview if that check was not run."""
    return require_results().checks[name] if name in require_results().checks else abort(redirect_to(url_for(".show")))


@routes.get("/results")
def show() -> str:
    results, catalogue = require_results(), words()
    due, register = results.renewal_plan.only(results.renewal_plan.in_service), overview_of(results)
    register = register if register and overview.is_shown(register) else None

    def charts(page: Composer) -> None:
        if register and register.in_service:
            overview.add_age_charts(page, register)
            if register.forecast:
                overview.add_short_circuit_forecast(page, register.forecast, bool(len(due.renewals.ids)))

    return render_template(
        "results.html",
        results=results,
        verdicts=VERDICTS[::-1],
        summary=summary_of(catalogue, results, register, due),
        register=register,
        charts=render_report_images(catalogue, charts),
        kilometres=kilometres_text,
        group_name=overview.group_name,
        most_groups=_MAX_GROUPS,
    )


@routes.get("/results/<name>")
def rows(name: str) -> str:
    """Show one page of a check's rows, sorted and filtered as the query string asks."""
    check, query = _require_check(name), request.args
    listing = current_session().audit.listing(name)
    sort = query["sort"] if query.get("sort") in listing.sortable else "verdict"
    descending = query.get("order") != "up"
    matching = listing.rows(sort, descending, query.get("verdict", ""), query.get("search", ""))
    page = Pagination.nearest(query.get("page", 1, type=int), len(matching))
    shown = matching[page.span]
    return render_template(
        "rows.html",
        results=require_results(),
        check=check,
        rows=list(zip(shown.tolist(), check.select(shown), strict=True)),
        page=page,
        sort=sort,
        descending=descending,
        sortable=listing.sortable,
        decisions=remedies.remedy_keys(name),
        verdicts=VERDICTS[::-1],
    )


def _row_inputs(catalogue: Words, table: Table, row: int) -> Iterator[tuple[str, str, str]]:
    """Yield the label, the value and the origin (a cell, an assumption or a default) of each input of a row."""
    for column in table.spec.columns[1:]:
        key, given = column.key, table.given(column.key)[row]
        if column.carried or not (given or column.default is not None):
            continue
        origin = catalogue("app.row.default")
        if table.assumed(key)[row]:
            origin = catalogue("app.row.assumed")
        elif given:
            origin = "!".join(filter(None, table.place(row, key))) if table.stated(key)[row] else ""
        value = column.show(catalogue, to_python_values("", table[key][row : row + 1])[0])
        yield catalogue.label(table.spec.name, key, column.unit), value, origin


def _row_images(results: Results, check: CheckResults, number: int) -> dict[str, list[ReportImage] | None]:
    """Return images of what the report would print about a row, keyed by the title of each part."""
    figures = check_chapter_of(check.check).figures
    parts: dict[str, Callable[[Composer], None]] = {
        "chart": lambda page: figures(page, check, number) if figures else None,
        "calculation": lambda page: add_worked_calculation(page, check, number),
        "rests-on": lambda page: add_sensitivity_table(page, results, check.check, number),
    }
    return (
        {key: render_report_images(words(), part) for key, part in parts.items()}
        if np.isfinite(check.value[number])
        else {}
    )


@routes.get("/results/<name>/<int:number>")
def row(name: str, number: int) -> str:
    """Show one row with its remedy, its calculation and its inputs."""
    results, check, catalogue = require_results(), _require_check(name), words()
    if number >= len(check):
        abort(404)
    result, sections = check[number], check.by_section
    shown = number if check.shown is None else int(check.shown[number])
    return render_template(
        "row.html",
        check=check,
        row=result,
        remedy=remedies.next_step(catalogue, result, results.as_of.year) if result.verdict in _NEEDS_REMEDY else "",
        decisions=remedies.remedy_keys(name),
        drawings=_row_images(results, check, number),
        section=sections.ids[shown] if len(check.members(number)) > 1 else "",
        inputs=list(_row_inputs(catalogue, sections.inputs, shown)),
    )
