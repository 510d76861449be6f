"""The screens that create a key and sign a report.

A key and its passphrase are used for one request, and are never written to disk or kept.
"""

import base64
from pathlib import Path, PurePath

from flask import Blueprint, Response, abort, render_template, request, url_for

from ... import api
from ...checks.core.base import Progress
from ...inputs.problems import InputError
from ...reports.signing.block import ROLES
from ...words import Term
from ..session import current_session, redirect_to
from ..uploads import read_into_memory, safe_file_name, uploaded_files, write_to_folder
from ..wording import messages_of

routes = Blueprint("signing", __name__)
# The server keeps a request of this size in memory, not on disk. A real key is about a hundredth of this.
MOST_KEY_BYTES = 400_000
_YEARS = range(1, 31)


@routes.get("/key")
def key() -> str:
    return render_template("key.html", years=_YEARS)


@routes.post("/key")
def make_key() -> str:
    """Create a self-signed key, and embed it in the response as a data URL so that the server keeps no copy."""
    from ...reports.signing.keys import create_self_signed_key

    form = request.form
    name, passphrase, years = form["name"].strip(), form["passphrase"], form.get("years", 0, type=int)
    if years not in _YEARS:
        abort(400)
    if not passphrase or passphrase != form["again"]:
        current_session().alerts.append(Term("app.key.differ" if passphrase else "app.key.no-passphrase"))
        return key()
    try:
        made = create_self_signed_key(name, form["organisation"].strip(), passphrase, years)
    except InputError as error:
        current_session().alerts.extend(messages_of(error))
        return key()
    private, public = (f"data:application/octet-stream;base64,{base64.b64encode(data).decode()}" for data in made)
    return render_template("key_made.html", stem=safe_file_name(name), private=private, public=public)


@routes.get("/sign")
def show() -> str:
    signed = current_session().offered.get("signed")
    return render_template("sign.html", roles=ROLES, signed=signed if signed is current_session().report else None)


@routes.post("/sign/report")
def choose() -> Response:
    """Receive the report to sign.

    The key comes in a separate request, because the server buffers a large request in a temporary file.
    """
    if uploads := uploaded_files("report"):
        current_session().report = uploads[0]
    return redirect_to(url_for(".show"))


@routes.post("/sign")
def sign() -> Response:
    """Start signing the session's report with the uploaded key."""
    session, report = current_session(), current_session().report
    if (request.content_length or 0) > MOST_KEY_BYTES:
        session.alerts.append(Term("app.sign.not-a-key"))
        return redirect_to(url_for(".show"))
    keys, role, passphrase = uploaded_files("key"), request.form["role"], request.form["passphrase"]
    if role not in ROLES:
        abort(400)
    # Another tab may have replaced the report since this form was shown.
    if report is None or report.sha256 != request.form["report"] or not keys:
        session.alerts.append(Term("app.sign.other-report" if keys else "app.sign.not-a-key"))
        return redirect_to(url_for(".show"))
    server, ready = request.form.get("timestamp_url", "").strip() or None, url_for(".show", ready=1)

    def work(folder: Path, progress: Progress) -> str:
        output = folder / f"{PurePath(report.name).stem}.{role}.pdf"
        (source,) = write_to_folder(folder, [report])
        api.sign(source, output, role=role, key=keys[0], passphrase=passphrase, timestamp_url=server, progress=progress)
        progress("writing", 1.0)
        session.report = session.offered["signed"] = read_into_memory(output)
        return ready

    return session.start("signing", url_for(".show"), work)
