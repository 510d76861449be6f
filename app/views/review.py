"""The screens that verify a report and compare two audits."""

from pathlib import Path

from flask import Blueprint, Response, abort, render_template, request, url_for

from ... import api
from ...checks.core.base import Progress
from ...checks.core.results import Source
from ...reports.verification.messages import verification_lines
from ...words import Term
from ..session import current_session, redirect_to, words
from ..uploads import read_into_memory, uploaded_files, write_to_folder

routes = Blueprint("review", __name__)
_MAX_CHANGES = 100


def _chosen(field: str) -> list[Source]:
    """Return the files uploaded in a field, or else the held files that the form names by their hashes."""
    session, named = current_session(), request.form.getlist("held")
    held = {file.sha256: file for file in (session.report, *session.files_to_verify) if file}
    return uploaded_files(field) or ([held[digest] for digest in named] if held.keys() >= set(named) else [])


def _certificates(field: str) -> list[Source]:
    """Return the certificates uploaded in a field, with the earlier ones that are still ticked."""
    ticked = request.form.getlist(f"keep_{field}")
    kept = [file for file, _ in current_session().certificates.get(field, ()) if file.sha256 in ticked]
    return list({file.sha256: file for file in (*kept, *uploaded_files(field))}.values())


def _with_owners(files: list[Source], paths: list[Path]) -> list[tuple[Source, str]]:
    """Pair each certificate file with the names in it. Raise InputError for a file that is no certificate."""
    from ...reports.signing.keys import load_certificates, signer_name

    return list(zip(files, (", ".join(map(signer_name, load_certificates(path))) for path in paths), strict=True))


def _nothing_chosen() -> Response:
    """Redirect back to the form with an alert that no file was chosen."""
    current_session().alerts.append(Term("app.files.none-chosen"))
    return redirect_to(request.path)


@routes.get("/verify")
def verification() -> str:
    """Show the form, and the result of the last verification if there is one."""
    if (latest := current_session().verification) is None:
        return render_template("verify.html")
    name, result = latest
    *lines, outcome = verification_lines(words(), result)
    return render_template("verify.html", name=name, found=result, lines=lines, outcome=outcome)


@routes.post("/verify")
def verify() -> Response:
    """Start verifying one report, with any detached signatures and trusted certificates that were uploaded."""
    session, page = current_session(), url_for(".verification")
    session.verification = None
    session.offered.pop("fresh", None)
    # Put the report first. Its detached signatures go into the same folder, where verification looks for them.
    try:
        files = sorted(_chosen("report"), key=lambda file: file.name.lower().endswith(".p7s"))
    finally:
        session.files_to_verify = []  # If this choice is refused, the form must not go back to an earlier one.
    signers, clocks, wants_fresh = _certificates("trust"), _certificates("trust_time"), "fresh" in request.form
    if not files:
        return _nothing_chosen()
    if any(not file.name.lower().endswith(".p7s") for file in files[1:]):
        session.alerts.append(Term("app.verify.one-at-a-time"))
        return redirect_to(page)
    session.files_to_verify = files

    def work(folder: Path, progress: Progress) -> str:
        report = write_to_folder(folder / "report", files[::-1], together=True)[-1]
        trust, trust_time = write_to_folder(folder / "trust", signers), write_to_folder(folder / "time", clocks)
        session.certificates = {"trust": _with_owners(signers, trust), "trust_time": _with_owners(clocks, trust_time)}
        fresh = folder / f"{report.stem}.fresh.pdf"
        result = api.verify(
            report, trust, trust_time=trust_time, progress=progress, fresh=fresh if wants_fresh else None
        )
        progress("writing", 1.0)
        session.verification = report.name, result
        if fresh.exists():
            session.offered["fresh"] = read_into_memory(fresh)
        return page

    return session.start("verifying", page, work)


@routes.get("/compare")
def comparison() -> str:
    """Show the form, and the last comparison if there is one."""
    return render_template("compare.html", comparison=current_session().comparison, most=_MAX_CHANGES)


@routes.post("/compare")
def compare() -> Response:
    """Start comparing two reports or JSON results."""
    session, page = current_session(), url_for(".comparison")
    session.comparison = None
    session.offered.pop("changes", None)
    files = [*uploaded_files("old")[:1], *_chosen("new")[:1]]
    if len(files) < 2:
        return _nothing_chosen()

    def work(folder: Path, progress: Progress) -> str:
        progress("reading", 0.0)
        result = api.compare(*write_to_folder(folder, files))
        progress("reading", 1.0)
        session.comparison = result
        return page

    return session.start("comparing", page, work)


@routes.post("/compare/report")
def write_comparison() -> Response:
    """Start writing the last comparison as a PDF."""
    session, language, ready = current_session(), words().language, url_for(".comparison", ready=1)
    result = session.comparison or abort(redirect_to(url_for(".comparison")))

    def work(folder: Path, progress: Progress) -> str:
        api.save_comparison(result, pdf=folder / "changes.pdf", lang=language)
        progress("writing", 1.0)
        session.offered["changes"] = read_into_memory(folder / "changes.pdf")
        return ready

    return session.start("writing", url_for(".comparison"), work)
