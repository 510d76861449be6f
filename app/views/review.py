"""Verifying a report, and comparing two."""

from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for

from ... import api
from ...checks.core.base import Progress
from ...checks.core.results import Source
from ...reports.verification.messages import verification_lines
from ...words import Term
from ..session import desk, go, words
from ..uploads import laid_out, taken, uploaded

routes = Blueprint("review", __name__)
_MOST_CHANGES = 100


def _given_or_held(field: str) -> list[Source]:
    report = desk().report
    return uploaded(field) or ([report] if report and report.sha256 == request.form.get("held") else [])


def _nothing_chosen() -> Response:
    desk().alerts.append(Term("app.files.none-chosen"))
    return go(request.path)


@routes.get("/verify")
def verification() -> str:
    if (held := desk().verification) is None:
        return render_template("verify.html")
    name, found = held
    *lines, outcome = verification_lines(words(), found)
    return render_template("verify.html", name=name, found=found, lines=lines, outcome=outcome)


@routes.post("/verify")
def verify() -> Response:
    held, page = desk(), url_for(".verification")
    held.verification = None
    held.offered.pop("fresh", None)
    # A detached signature is found beside the file that it signs.
    files = sorted(_given_or_held("report"), key=lambda file: file.name.lower().endswith(".p7s"))
    signers, clocks, wants_fresh = uploaded("trust"), uploaded("trust_time"), "fresh" in request.form
    if not files:
        return _nothing_chosen()
    if any(not file.name.lower().endswith(".p7s") for file in files[1:]):
        held.alerts.append(Term("app.verify.one-at-a-time"))
        return go(page)

    def work(folder: Path, progress: Progress) -> str:
        report = laid_out(folder / "report", files[::-1], together=True)[-1]
        trust, trust_time = laid_out(folder / "trust", signers), laid_out(folder / "time", clocks)
        fresh = folder / f"{report.stem}.fresh.pdf"
        found = api.verify(
            report, trust, trust_time=trust_time, progress=progress, fresh=fresh if wants_fresh else None
        )
        progress("writing", 1.0)
        held.verification = report.name, found
        if fresh.exists():
            held.offered["fresh"] = taken(fresh)
        return page

    return held.start("verifying", page, work)


@routes.get("/compare")
def comparison() -> str:
    return render_template("compare.html", comparison=desk().comparison, most=_MOST_CHANGES)


@routes.post("/compare")
def compare() -> Response:
    held, page = desk(), url_for(".comparison")
    held.comparison = None
    held.offered.pop("changes", None)
    files = [*uploaded("old")[:1], *_given_or_held("new")[:1]]
    if len(files) < 2:
        return _nothing_chosen()

    def work(folder: Path, progress: Progress) -> str:
        progress("reading", 0.0)
        found = api.compare(*laid_out(folder, files))
        progress("reading", 1.0)
        held.comparison = found
        return page

    return held.start("comparing", page, work)


@routes.post("/compare/report")
def write_comparison() -> Response:
    held, language, ready = desk(), words().language, url_for(".comparison", ready=1)
    found = held.comparison or abort(go(url_for(".comparison")))

    def work(folder: Path, progress: Progress) -> str:
        api.save_comparison(found, pdf=folder / "changes.pdf", lang=language)
        progress("writing", 1.0)
        held.offered["changes"] = taken(folder / "changes.pdf")
        return ready

    return held.start("writing", url_for(".comparison"), work)
