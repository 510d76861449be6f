"""Step 6 writes the PDF report, or the results as a workbook or JSON, for download."""

from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for

from ...checks.core.base import Progress
from ...words import LANGUAGES, Term
from ..audit import DocumentRequest
from ..session import current_session, redirect_to, words
from .results import require_results

routes = Blueprint("report", __name__)
_KINDS = ("pdf", "xlsx", "json")


@routes.get("/report")
def show() -> str:
    results, session = require_results(), current_session()
    made = session.offered.get("document")
    last = next((wanted for wanted, file in session.audit.documents.items() if file is made), None)
    wanted = last or DocumentRequest("", session.audit.stated_language() or words().language)
    return render_template("report.html", results=results, made=made, wanted=wanted, languages=LANGUAGES)


@routes.post("/report")
def make() -> Response:
    """Start writing the requested document, unless the audit has changed since the form was shown."""
    require_results()
    session, audit, form = current_session(), current_session().audit, request.form
    if form.get("kind") not in _KINDS or form.get("language") not in LANGUAGES:
        abort(400)
    if form.get("audit", audit.number, type=int) != audit.number:
        session.alerts.append(Term("app.report.outdated"))
        return redirect_to(url_for(".show"))
    wanted, ready = DocumentRequest(form["kind"], form["language"], "full_appendix" in form), url_for(".show", ready=1)

    def work(folder: Path, progress: Progress) -> str:
        document = audit.write(wanted, folder, progress)
        progress("writing", 1.0)
        if session.audit is audit:
            session.offered["document"] = document
            session.report = document if wanted.kind == "pdf" else session.report
        return ready

    return session.start("writing", url_for(".show"), work)
