"""The views that show a job's progress, cancel it, serve finished downloads, and stop the app."""

from flask import Blueprint, Response, abort, jsonify, render_template, url_for
from flask.typing import ResponseReturnValue

from ...words import Words
from ..jobs import Job
from ..session import current_session, redirect_to, words
from ..uploads import download

routes = Blueprint("work", __name__)


def _stage_text(catalogue: Words, job: Job) -> str:
    key = f"stage.{job.stage}"
    return catalogue(
        "app.work.stage", stage=catalogue(key if key in catalogue.entries else "app.work.busy"), seconds=job.seconds
    )


@routes.get("/work")
def show() -> ResponseReturnValue:
    """Show the progress of the running job, or redirect to the outcome of a finished one."""
    job = current_session().job
    if job is None or not job.running:
        return redirect_to(job.then if job else url_for("files.show"))
    return render_template("work.html", job=job, stage=_stage_text(words(), job))


@routes.get("/work/state")
def state() -> Response:
    """Return the job's progress as JSON, which the progress page polls."""
    if (job := current_session().job) is None:
        return jsonify(running=False)
    return jsonify(running=job.running, stage=_stage_text(words(), job), share=job.share)


@routes.post("/work/cancel")
def cancel() -> Response:
    current_session().cancel()
    return redirect_to(url_for(".show"))


@routes.get("/download/<label>")
def fetch(label: str) -> Response:
    """Download a file that a job has produced."""
    return download(current_session().offered.get(label) or abort(404))


@routes.get("/stop")
def ask_to_stop() -> str:
    return render_template("stop.html")


@routes.post("/stop")
def stop() -> str:
    page = render_template("stopped.html")
    current_session().stopped.set()
    return page
