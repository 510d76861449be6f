"""What the two screens of settings share, and the settings as a download."""

from pathlib import Path

from flask import Blueprint, Response, abort, request, url_for

from ...checks.core.base import Progress
from ...checks.core.results import Source
from ...templates.settings.model import Survey
from ...templates.settings.workbook import settings_bytes
from ...words import Term
from ..session import desk, go, words
from ..uploads import download

routes = Blueprint("settings", __name__)


def surveyed() -> Survey:
    """The survey of the files in hand; or else the page that leads to it, and then back here."""
    held, language, page = desk(), words().language, request.path
    audit = held.audit

    def work(folder: Path, progress: Progress) -> str:
        audit.survey(language, progress)
        return page

    if not audit.files:
        abort(go(url_for("files.show")))
    if language not in audit.surveys:
        busy = held.job and held.job.running
        abort(go(url_for("work.show")) if busy else held.start("reading", url_for("files.show"), work))
    return audit.surveys[language]


def as_shown() -> Survey:
    """The survey that the form was made from. Its fields go by number, so it fits no other."""
    audit, form = desk().audit, request.form
    if form.get("audit", type=int) != audit.number or form.get("language") not in audit.surveys:
        desk().alerts.append(Term("app.settings.stale"))
        abort(go(request.path))
    return audit.surveys[form["language"]]


@routes.get("/settings")
def fetch() -> Response:
    """The very file that the check reads, if there is one; else starter settings."""
    audit = desk().audit
    if audit.settings:
        return download(audit.settings)
    found = surveyed()
    return download(Source.of(audit.settings_name(found), settings_bytes(found)))
