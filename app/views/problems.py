"""Step 4: running the check, and its problems, each in its place in the sheet."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for
from flask.typing import ResponseReturnValue

from ...checks.core.base import Progress
from ...inputs.names import fold
from ...inputs.problems import Problem
from ...inputs.schema import ALIASES, ASSUMPTIONS
from ..audit import Audit
from ..listing import Page
from ..session import desk, go, words
from ..sheet_excerpts import Excerpt, sheet_names, spot_of

routes = Blueprint("problems", __name__)
_KINDS_ON_A_PAGE, _PLACES_ON_A_PAGE, _PLACES_OF_A_KIND = 20, 20, 3


def checking() -> Callable[[Audit, Path, Progress], str]:
    """A step of a job, which has no request to make addresses from."""
    problems, results = url_for("problems.show"), url_for("results.show")

    def check(audit: Audit, folder: Path, progress: Progress) -> str:
        audit.check(folder, progress)
        return problems if audit.results is None else results

    return check


def start_check() -> Response:
    audit, check = desk().audit, checking()
    return desk().start("checking", url_for("problems.show"), lambda folder, progress: check(audit, folder, progress))


@routes.post("/check")
def run() -> Response:
    held = desk()
    if not held.audit.files:
        return go(url_for("files.show"))
    held.take_up(held.audit.with_terms(replace(held.audit.terms, keep_going="keep_going" in request.form)))
    return start_check()


@dataclass(frozen=True)
class Placed:
    """Problems of one kind, the first few as they lie in their sheet. `step` is the screen that could mend them."""

    first: Problem
    count: int
    file: str
    piece: Excerpt | None
    step: str


def _step(problem: Problem) -> str:
    sheet = fold(problem.sheet or "")
    if sheet in sheet_names(ASSUMPTIONS.name) or problem.code == "not-assumed":
        return "assumptions"
    of_meaning = problem.code.startswith(("unknown", "lost-", "missing-column", "nothing-to-check"))
    return "columns" if of_meaning or sheet in sheet_names(ALIASES.name) else ""


def _placed(problems: Sequence[Problem]) -> Placed:
    first, sheet = problems[0], desk().audit.sheets.get(problems[0].sheet or "")
    near = (spot_of(problem.cell) for problem in problems[:_PLACES_OF_A_KIND] if problem.sheet == first.sheet)
    spots = {spot for spot in near if spot}
    piece = sheet.around(words(), spots, reach=int(len(spots) == 1)) if sheet and spots else None
    return Placed(first, len(problems), sheet.file if sheet else "", piece, _step(first))


def _files_to_mend(audit: Audit) -> list[str]:
    """Those with a problem that the page itself cannot mend; failing any, the first."""
    settings = sheet_names(ALIASES.name) | sheet_names(ASSUMPTIONS.name)
    places = {problem.sheet or "" for problem in audit.problems}
    names = {audit.sheets[s].file if s in audit.sheets else s for s in places if fold(s) not in settings}
    return [file.name for file in audit.files if file.name in names] or [audit.files[0].name]


@routes.get("/problems")
def show() -> ResponseReturnValue:
    audit = desk().audit
    if not audit.files:
        return go(url_for("files.show"))
    page = Page.nearest(request.args.get("page", 1, type=int), len(audit.kinds), _KINDS_ON_A_PAGE)
    return render_template(
        "problems.html",
        placed=[_placed(kind) for kind in audit.kinds[page.span]],
        page=page,
        to_mend=_files_to_mend(audit),
        unused=[remark for remark in audit.remarks if remark.code.startswith("unused")],
    )


@routes.get("/problems/<int:number>")
def kind(number: int) -> str:
    kinds = desk().audit.kinds
    problems = kinds[number] if number < len(kinds) else abort(go(url_for(".show")))
    page = Page.nearest(request.args.get("page", 1, type=int), len(problems), _PLACES_ON_A_PAGE)
    return render_template("problem.html", placed=[_placed([problem]) for problem in problems[page.span]], page=page)
