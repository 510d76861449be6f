"""Step 1 lets the user upload files, open an example, or download a template."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for

from ... import api
from ...checks import CHECK_NAMES
from ...checks.core.base import Progress
from ...checks.core.results import Source
from ...inputs.problems import InputError
from ...templates.examples.files import EXAMPLES, example_files
from ...words import Term
from ..audit import AuditState, is_settings
from ..session import current_session, redirect_to, words
from ..settings_forms import has_questions
from ..uploads import download, read_into_memory, uploaded_files
from .problems import make_check_step

routes = Blueprint("files", __name__)


@routes.get("/")
def show() -> str:
    return render_template("files.html", examples=EXAMPLES, checks=CHECK_NAMES)


def _merge_files(current: Sequence[Source], new: Sequence[Source]) -> list[Source]:
    """Return the current and new files together. A new file replaces one of the same name, and settings go last."""
    return sorted({file.name.casefold(): file for file in (*current, *new)}.values(), key=is_settings)


def _open_audit(audit: AuditState, ask: bool = True) -> Response:
    """Start a job that adopts the audit, and then asks about its columns or, if there are no questions, checks it.

    If the survey cannot read the files, the previous audit is kept. If `ask` is false, there is no survey.
    """
    session, language, check = current_session(), words().language, make_check_step()
    columns = url_for("columns.show")

    def work(folder: Path, progress: Progress) -> str:
        try:
            asking = ask and has_questions(audit.survey(language, progress))
        except InputError as error:
            raise InputError([replace(p, sheet=p.sheet or audit.files[0].name) for p in error.problems]) from None
        session.set_audit(audit)
        return columns if asking else check(audit, folder, progress)

    return session.start("reading", url_for("files.show" if ask else "problems.show"), work)


@routes.post("/")
def add() -> Response:
    """Add the uploaded files to the audit."""
    audit = current_session().audit
    if not (uploads := uploaded_files("files")):
        current_session().alerts.append(Term("app.files.none-chosen"))
        return redirect_to(url_for(".show"))
    return _open_audit(audit.with_files(_merge_files(audit.files, uploads)))


def _named_file_index() -> int:
    """Return the index of the file that the form names. Redirect to the file list if there is no such file."""
    names = [file.name for file in current_session().audit.files]
    return (
        names.index(request.form["name"]) if request.form.get("name") in names else abort(redirect_to(url_for(".show")))
    )


@routes.post("/files/mended")
def mended() -> Response:
    """Replace the named file with a corrected upload, even if that has a new name, and check again."""
    audit, index, uploads = current_session().audit, _named_file_index(), uploaded_files("files")
    files = list(audit.files)
    if uploads and uploads[0].name.casefold() not in {file.name.casefold() for file in files}:
        files[index] = uploads[0]
    return _open_audit(audit.with_files(_merge_files(files, uploads)), ask=False)


@routes.post("/files/remove")
def remove() -> Response:
    audit, index = current_session().audit, _named_file_index()
    current_session().cancel()
    current_session().set_audit(audit.with_files(audit.files[:index] + audit.files[index + 1 :]))
    return redirect_to(url_for(".show"))


@routes.post("/files/clear")
def clear() -> Response:
    current_session().cancel()
    current_session().set_audit(AuditState())
    return redirect_to(url_for(".show"))


@routes.get("/files/<int:number>")
def fetch(number: int) -> Response:
    """Download one of the audit's files."""
    files = current_session().audit.files
    return download(files[number] if number < len(files) else abort(404))


@routes.post("/example")
def example() -> Response:
    """Replace the audit's files with an example, and check it."""
    if (name := request.form.get("name")) not in EXAMPLES:
        abort(404)
    files = example_files(name, words().language)
    return _open_audit(AuditState(tuple(Source.of(*file) for file in files.items())), ask=False)


@routes.get("/template")
def template() -> Response:
    """Download a blank workbook for the chosen checks."""
    checks = [name for name in request.args.getlist("check") if name in CHECK_NAMES]
    with current_session().scratch.folder() as folder:
        path = folder / f"{checks[0] if len(checks) == 1 else 'template'}.xlsx"
        api.template(path, checks, lang=words().language)
        return download(read_into_memory(path))
