"""Step 6 writes the PDF report, or the results as a workbook or JSON, for download."""

from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for

from ...checks.core.base import Progress
from ...words import LANGUAGES, Term
from ..audit import Wanted
from ..session import desk, go, words
from .results import required

routes = Blueprint("report", __name__)
_KINDS = ("pdf", "xlsx", "json")


@routes.get("/report")
def show() -> str:
    results, session = required(), desk()
    made = session.offered.get("document")
    last = next((wanted for wanted, file in session.audit.documents.items() if file is made), None)
    wanted = last or Wanted("", session.audit.stated_language() or words().language)
    return render_template("report.html", results=results, made=made, wanted=wanted, languages=LANGUAGES)


@routes.post("/report")
def make() -> Response:
    """Start writing the requested document, unless the audit has changed since the form was shown."""
    required()
    session, audit, form = desk(), desk().audit, request.form
    if form.get("kind") not in _KINDS or form.get("language") not in LANGUAGES:
        abort(400)
    if form.get("audit", audit.number, type=int) != audit.number:
        session.alerts.append(Term("app.report.outdated"))
        return go(url_for(".show"))
    wanted, ready = Wanted(form["kind"], form["language"], "full_appendix" in form), url_for(".show", ready=1)

    def work(folder: Path, progress: Progress) -> str:
        document = audit.write(wanted, folder, progress)
        progress("writing", 1.0)
        if session.audit is audit:
            session.offered["document"] = document
            session.report = document if wanted.kind == "pdf" else session.report
        return ready

    return session.start("writing", url_for(".show"), work)
