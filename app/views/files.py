"""Step 1: the user's files, an example, or a template."""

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
from ..audit import Audit, is_settings
from ..session import desk, go, words
from ..settings_forms import has_questions
from ..uploads import download, taken, uploaded
from .problems import checking

routes = Blueprint("files", __name__)


@routes.get("/")
def show() -> str:
    return render_template("files.html", examples=EXAMPLES, checks=CHECK_NAMES)


def _merged(held: Sequence[Source], given: Sequence[Source]) -> list[Source]:
    """A file takes the place of one with the same name. Settings go last, in whatever order they were dropped."""
    return sorted({file.name.casefold(): file for file in (*held, *given)}.values(), key=is_settings)


def _open(audit: Audit, ask: bool = True) -> Response:
    """Files that cannot be read are not taken up. If nothing needs asking, the check follows at once."""
    held, language, check = desk(), words().language, checking()
    columns = url_for("columns.show")

    def work(folder: Path, progress: Progress) -> str:
        try:
            asking = ask and has_questions(audit.survey(language, progress))
        except InputError as error:
            raise InputError([replace(p, sheet=p.sheet or audit.files[0].name) for p in error.problems]) from None
        held.take_up(audit)
        return columns if asking else check(audit, folder, progress)

    return held.start("reading", url_for("files.show" if ask else "problems.show"), work)


@routes.post("/")
def add() -> Response:
    audit = desk().audit
    if not (given := uploaded("files")):
        desk().alerts.append(Term("app.files.none-chosen"))
        return go(url_for(".show"))
    return _open(audit.with_files(_merged(audit.files, given)))


def _named() -> int:
    names = [file.name for file in desk().audit.files]
    return names.index(request.form["name"]) if request.form.get("name") in names else abort(go(url_for(".show")))


@routes.post("/files/mended")
def mended() -> Response:
    """It stands in for the file named, even if it was saved under a new name."""
    audit, place, given = desk().audit, _named(), uploaded("files")
    files = list(audit.files)
    if given and given[0].name.casefold() not in {file.name.casefold() for file in files}:
        files[place] = given[0]
    return _open(audit.with_files(_merged(files, given)), ask=False)


@routes.post("/files/remove")
def remove() -> Response:
    audit, place = desk().audit, _named()
    desk().cancel()
    desk().take_up(audit.with_files(audit.files[:place] + audit.files[place + 1 :]))
    return go(url_for(".show"))


@routes.post("/files/clear")
def clear() -> Response:
    desk().cancel()
    desk().take_up(Audit())
    return go(url_for(".show"))


@routes.get("/files/<int:number>")
def fetch(number: int) -> Response:
    files = desk().audit.files
    return download(files[number] if number < len(files) else abort(404))


@routes.post("/example")
def example() -> Response:
    if (name := request.form.get("name")) not in EXAMPLES:
        abort(404)
    files = example_files(name, words().language)
    return _open(Audit(tuple(Source.of(*file) for file in files.items())), ask=False)


@routes.get("/template")
def template() -> Response:
    checks = [name for name in request.args.getlist("check") if name in CHECK_NAMES]
    with desk().scratch.folder() as folder:
        path = folder / f"{checks[0] if len(checks) == 1 else 'template'}.xlsx"
        api.template(path, checks, lang=words().language)
        return download(taken(path))
