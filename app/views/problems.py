"""Step 4 runs the check, and shows each input problem in an excerpt of its sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ...checks.core.base import Progress
from ...inputs.names import fold
from ...inputs.problems import Problem
from ...inputs.schema import ALIASES, ASSUMPTIONS
from ..audit import AuditState
from ..listing import Pagination
from ..session import current_session, redirect_to, words
from ..sheet_excerpts import SheetExcerpt, parse_cell_address, sheet_names

routes = Blueprint("problems", __name__)
_KINDS_ON_A_PAGE, _PROBLEMS_ON_A_PAGE, _EXAMPLES_PER_KIND = 20, 20, 3


def make_check_step() -> Callable[[AuditState, Path, Progress], str]:
    """Return a function that checks an audit inside a job, and returns the URL to show next.

    The URLs are built here, because a job's thread has no request context.
    """
    problems, results = url_for("problems.show"), url_for("results.show")

    def check(audit: AuditState, folder: Path, progress: Progress) -> str:
        audit.check(folder, progress)
        return problems if audit.results is None else results

    return check


def start_check() -> Response:
    """Start checking the current audit as a background job."""
    audit, check = current_session().audit, make_check_step()
    return current_session().start(
        "checking", url_for("problems.show"), lambda folder, progress: check(audit, folder, progress)
    )


@routes.post("/check")
def run() -> Response:
    """Run the check, skipping the rows that have problems if the user asked for that."""
    session = current_session()
    if not session.audit.files:
        return redirect_to(url_for("files.show"))
    session.set_audit(
        session.audit.with_options(replace(session.audit.options, keep_going="keep_going" in request.form))
    )
    return start_check()


@dataclass(frozen=True)
class LocatedProblems:
    """A group of problems of one kind, located in their sheet.

    `piece` is an excerpt around the first few. `step` names the screen on which the user could fix them, if any.
    """

    first: Problem
    count: int
    file: str
    piece: SheetExcerpt | None
    step: str


def _screen_to_fix(problem: Problem) -> str:
    """Return the name of the screen on which the problem could be fixed, or "" if there is none."""
    sheet = fold(problem.sheet or "")
    if sheet in sheet_names(ASSUMPTIONS.name) or problem.code == "not-assumed":
        return "assumptions"
    is_about_meaning = problem.code.startswith(("unknown", "lost-", "missing-column", "nothing-to-check"))
    return "columns" if is_about_meaning or sheet in sheet_names(ALIASES.name) else ""


def _locate(problems: Sequence[Problem]) -> LocatedProblems:
    """Locate a group of problems in the sheet of the first one."""
    first, sheet = problems[0], current_session().audit.sheets.get(problems[0].sheet or "")
    near = (
        parse_cell_address(problem.cell) for problem in problems[:_EXAMPLES_PER_KIND] if problem.sheet == first.sheet
    )
    positions = {position for position in near if position}
    piece = sheet.around(words(), positions, reach=int(len(positions) == 1)) if sheet and positions else None
    return LocatedProblems(first, len(problems), sheet.file if sheet else "", piece, _screen_to_fix(first))


def _files_to_correct(audit: AuditState) -> list[str]:
    """Return the names of the files that have a problem outside the `aliases` and `assumptions` sheets.

    If there is no such file, return the name of the first file.
    """
    settings = sheet_names(ALIASES.name) | sheet_names(ASSUMPTIONS.name)
    places = {problem.sheet or "" for problem in audit.problems}
    names = {audit.sheets[s].file if s in audit.sheets else s for s in places if fold(s) not in settings}
    return [file.name for file in audit.files if file.name in names] or [audit.files[0].name]


@routes.get("/problems")
def show() -> ResponseReturnValue:
    """Show one page of the problems, grouped by kind."""
    audit = current_session().audit
    if not audit.files:
        return redirect_to(url_for("files.show"))
    page = Pagination.nearest(request.args.get("page", 1, type=int), len(audit.kinds), _KINDS_ON_A_PAGE)
    return render_template(
        "problems.html",
        placed=[_locate(kind) for kind in audit.kinds[page.span]],
        page=page,
        to_mend=_files_to_correct(audit),
        unused=[remark for remark in audit.remarks if remark.code.startswith("unused")],
    )


@routes.get("/problems/<int:number>")
def kind(number: int) -> str:
    """Show one page of the individual problems of one kind."""
    kinds = current_session().audit.kinds
    problems = kinds[number] if number < len(kinds) else abort(redirect_to(url_for(".show")))
    page = Pagination.nearest(request.args.get("page", 1, type=int), len(problems), _PROBLEMS_ON_A_PAGE)
    return render_template("problem.html", placed=[_locate([problem]) for problem in problems[page.span]], page=page)
