"""Provides the survey for the columns and assumptions screens, and serves the settings workbook as a download."""

from pathlib import Path

from flask import Blueprint, Response, abort, request, url_for

from ...checks.core.base import Progress
from ...checks.core.results import Source
from ...templates.settings.model import Survey
from ...templates.settings.workbook import settings_bytes
from ...words import Term
from ..session import current_session, redirect_to, words
from ..uploads import download

routes = Blueprint("settings", __name__)


def require_survey() -> Survey:
    """Return the survey of the current files.

    If it is not ready, abort with a redirect: to the upload page if there are no files, to the progress page if a job
    is running, or else to a new job that makes the survey and returns here.
    """
    session, language, page = current_session(), words().language, request.path
    audit = session.audit

    def work(folder: Path, progress: Progress) -> str:
        audit.survey(language, progress)
        return page

    if not audit.files:
        abort(redirect_to(url_for("files.show")))
    if language not in audit.surveys:
        busy = session.job and session.job.running
        abort(redirect_to(url_for("work.show")) if busy else session.start("reading", url_for("files.show"), work))
    return audit.surveys[language]


def survey_of_submitted_form() -> Survey:
    """Return the survey that the submitted form was built from, or abort with an alert if the form is outdated.

    The form's fields are numbered by position, so they cannot be applied to any other survey.
    """
    audit, form = current_session().audit, request.form
    if form.get("audit", type=int) != audit.number or form.get("language") not in audit.surveys:
        current_session().alerts.append(Term("app.settings.stale"))
        abort(redirect_to(request.path))
    return audit.surveys[form["language"]]


@routes.get("/settings")
def fetch() -> Response:
    """Download the settings file that the check reads, or starter settings if there is none."""
    audit = current_session().audit
    if audit.settings:
        return download(audit.settings)
    survey = require_survey()
    return download(Source.of(audit.settings_name(survey), settings_bytes(survey)))
