"""Step 3: the inputs that the register lacks, and the terms of the check."""

from datetime import date

from flask import Blueprint, Response, abort, render_template, request, url_for

from ...checks import CHECK_NAMES
from ...checks.register.schema import REGISTER
from ...inputs.names import IGNORE
from ...templates.settings.model import Line, Survey
from ...templates.settings.workbook import settings_bytes
from ..audit import Terms
from ..session import desk, go, words
from ..settings_forms import inputs_of, offers_value, with_values
from ..title_block import title_block, with_title_block
from ..wording import page_words
from .problems import start_check
from .settings import as_shown, surveyed

routes = Blueprint("assumptions", __name__)
_LIFE_CHECKS = ("residual-life", "insulation-life")
_SEEDS = range(1 << 63)


def _by_table(found: Survey) -> dict[str, list[tuple[int, Line]]]:
    groups: dict[str, list[tuple[int, Line]]] = {name: [] for name in CHECK_NAMES}
    for number, line in enumerate(found.lines):
        groups.setdefault(line.table, []).append((number, line))
    return {table: lines for table, lines in groups.items() if lines}


@routes.get("/assumptions")
def show() -> str:
    found, spoken = surveyed(), words()
    present = {sheet.table for sheet in found.sheets}
    optional = [name for name in _LIFE_CHECKS if REGISTER.name in present and name not in present]
    headers = (column.text for sheet in found.sheets for column in sheet.columns if column.text)
    return render_template(
        "assumptions.html",
        found=found,
        groups=_by_table(found),
        optional=optional,
        inputs={name: inputs_of(spoken, name) for name in CHECK_NAMES if name in {*present, *optional}},
        headers=list(dict.fromkeys([spoken.label(REGISTER.name, "insulation"), *headers])),
        first_time=not any(line.value for line in found.lines),
        titles=title_block(settings_bytes(found)),
        offers_value=offers_value,
        ignore=IGNORE,
    )


def _terms() -> Terms:
    form = request.form
    try:
        terms = Terms(date.fromisoformat(form["as_of"]) if form.get("as_of") else None, int(form.get("seed") or 0))
    except ValueError:
        abort(400)
    return terms if terms.seed in _SEEDS else abort(400)


@routes.post("/assumptions")
def save() -> Response:
    held, found, terms = desk(), as_shown(), _terms()
    answered = with_values(found, page_words(found.language), request.form)
    plain = settings_bytes(answered)
    settings, audit = with_title_block(plain, request.form), held.audit
    # A workbook that needs no settings gets none.
    if found.taken or answered.lines or answered.aliases or settings != plain:
        audit = audit.with_settings(answered, settings)
    held.cancel()
    held.take_up(audit.with_terms(terms))
    if request.form.get("then") == "check":
        return start_check()
    return go(url_for(".show", ready=1 if request.form.get("then") == "download" else None))
