"""Step 2 asks the user what the register's columns and unknown cable marks mean."""

from pathlib import Path

from flask import Blueprint, Response, render_template, request, url_for

from ...checks.core.base import Progress
from ...templates.settings.workbook import settings_bytes
from ..session import current_session, words
from ..settings_forms import AliasForm, has_new_aliases
from .settings import require_survey, survey_of_submitted_form

routes = Blueprint("columns", __name__)


@routes.get("/columns")
def show() -> str:
    survey = require_survey()
    return render_template("columns.html", found=survey, meanings=AliasForm(survey))


@routes.post("/columns")
def save() -> Response:
    """Save the answers as a settings file and survey the files again. Ask again if that raises new questions."""
    session, language, answered = (
        current_session(),
        words().language,
        AliasForm(survey_of_submitted_form()).answered(request.form),
    )
    audit = session.audit.with_settings(answered, settings_bytes(answered))
    same_page, next_page = url_for(".show", more=1), url_for("assumptions.show")

    def work(folder: Path, progress: Progress) -> str:
        # Unknown cable marks are found only once their column has been identified.
        return same_page if has_new_aliases(audit.survey(language, progress)) else next_page

    session.set_audit(audit)
    return session.start("reading", url_for("files.show"), work)
