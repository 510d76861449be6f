"""Step 2: what the columns and the unknown marks mean."""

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
    found = surveyed()
    return render_template("columns.html", found=found, meanings=Meanings(found))


@routes.post("/columns")
def save() -> Response:
    held, language, answered = desk(), words().language, Meanings(as_shown()).answered(request.form)
    audit = held.audit.with_settings(answered, settings_bytes(answered))
    again, onward = url_for(".show", more=1), url_for("assumptions.show")

    def work(folder: Path, progress: Progress) -> str:
        # The marks come to light only once their column is known.
        return again if has_new_words(audit.survey(language, progress)) else onward

    held.take_up(audit)
    return held.start("reading", url_for("files.show"), work)
