"""Step 2 asks the user what the register's columns and unknown cable marks mean."""

from pathlib import Path

from flask import Blueprint, Response, render_template, request, url_for

from ...checks.core.base import Progress
from ...templates.settings.workbook import settings_bytes
from ..session import desk, words
from ..settings_forms import Meanings, has_new_words
from .settings import as_shown, surveyed

routes = Blueprint("columns", __name__)


@routes.get("/columns")
def show() -> str:
    survey = surveyed()
    return render_template("columns.html", found=survey, meanings=Meanings(survey))


@routes.post("/columns")
def save() -> Response:
    """Save the answers as a settings file and survey the files again. Ask again if that raises new questions."""
    session, language, answered = desk(), words().language, Meanings(as_shown()).answered(request.form)
    audit = session.audit.with_settings(answered, settings_bytes(answered))
    same_page, next_page = url_for(".show", more=1), url_for("assumptions.show")

    def work(folder: Path, progress: Progress) -> str:
        # Unknown cable marks are found only once their column has been identified.
        return same_page if has_new_words(audit.survey(language, progress)) else next_page

    session.take_up(audit)
    return session.start("reading", url_for("files.show"), work)
