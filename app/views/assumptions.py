"""Step 3 asks for the inputs that the register lacks, the report's title fields, the audit date and the seed."""

from datetime import date

from flask import Blueprint, Response, abort, render_template, request, url_for

from ...checks import CHECK_NAMES
from ...checks.register.schema import REGISTER
from ...inputs.names import IGNORE
from ...templates.settings.model import AssumptionEntry, Survey
from ...templates.settings.workbook import settings_bytes
from ..audit import AuditOptions
from ..session import current_session, redirect_to, words
from ..settings_forms import apply_assumption_answers, assumable_inputs, offers_value
from ..title_block import title_block, with_title_block
from ..wording import page_words
from .problems import start_check
from .settings import require_survey, survey_of_submitted_form

routes = Blueprint("assumptions", __name__)
_LIFE_CHECKS = ("residual-life", "insulation-life")
_SEEDS = range(1 << 63)


def _assumptions_by_table(survey: Survey) -> dict[str, list[tuple[int, AssumptionEntry]]]:
    """Return the survey's assumptions, each with its index, grouped by the table that they apply to."""
    groups: dict[str, list[tuple[int, AssumptionEntry]]] = {name: [] for name in CHECK_NAMES}
    for number, assumption in enumerate(survey.lines):
        groups.setdefault(assumption.table, []).append((number, assumption))
    return {table: assumptions for table, assumptions in groups.items() if assumptions}


@routes.get("/assumptions")
def show() -> str:
    survey, catalogue = require_survey(), words()
    present = {sheet.table for sheet in survey.sheets}
    optional = [name for name in _LIFE_CHECKS if REGISTER.name in present and name not in present]
    headers = (column.text for sheet in survey.sheets for column in sheet.columns if column.text)
    return render_template(
        "assumptions.html",
        found=survey,
        groups=_assumptions_by_table(survey),
        optional=optional,
        inputs={name: assumable_inputs(catalogue, name) for name in CHECK_NAMES if name in {*present, *optional}},
        headers=list(dict.fromkeys([catalogue.label(REGISTER.name, "insulation"), *headers])),
        first_time=not any(assumption.value for assumption in survey.lines),
        titles=title_block(settings_bytes(survey)),
        offers_value=offers_value,
        ignore=IGNORE,
    )


def _options_from_form() -> AuditOptions:
    """Return the audit date and the seed from the form. Abort with 400 if either is invalid."""
    form = request.form
    try:
        options = AuditOptions(
            date.fromisoformat(form["as_of"]) if form.get("as_of") else None, int(form.get("seed") or 0)
        )
    except ValueError:
        abort(400)
    return options if options.seed in _SEEDS else abort(400)


@routes.post("/assumptions")
def save() -> Response:
    """Save the answers as a settings file, and then run the check or return to the form, as the user chose."""
    session, survey, options = current_session(), survey_of_submitted_form(), _options_from_form()
    answered = apply_assumption_answers(survey, page_words(survey.language), request.form)
    without_titles = settings_bytes(answered)
    settings, audit = with_title_block(without_titles, request.form), session.audit
    # Add no settings file to a workbook that needs none.
    if survey.taken or answered.lines or answered.aliases or settings != without_titles:
        audit = audit.with_settings(answered, settings)
    session.cancel()
    session.set_audit(audit.with_options(options))
    if request.form.get("then") == "check":
        return start_check()
    return redirect_to(url_for(".show", ready=1 if request.form.get("then") == "download" else None))
