"""Holds the state of the app's single user. The state is kept in the server, so every browser tab shares it."""

from __future__ import annotations

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from flask import Response, current_app, make_response, redirect, request, url_for

from ..checks.comparison.changes import Comparison
from ..checks.core.base import Progress
from ..checks.core.results import Source
from ..reports.output import full_disk_error
from ..words import LANGUAGES, Words
from .audit import AuditState
from .jobs import Job
from .temporary_files import ScratchFolder
from .wording import Message, page_words

if TYPE_CHECKING:
    from ..reports.verification.verifying import Verification

# The progress page is not shown for work that ends within this time.
_QUICK_JOB_SECONDS = 0.8


@dataclass
class Session:
    """The user's current audit, background job, pending alerts and latest outputs.

    `report` is the PDF to sign next. `offered` holds the files that can be downloaded, by the label in their
    URL. `verification` holds the name of the last report verified, with the result. `files_to_verify` are those that
    the user last chose to verify, which the form keeps so that a certificate can be added.
    """

    scratch: ScratchFolder
    language: str | None = None
    audit: AuditState = field(default_factory=AuditState)
    job: Job | None = None
    alerts: list[Message] = field(default_factory=list)
    report: Source | None = None
    offered: dict[str, Source] = field(default_factory=dict)
    verification: tuple[str, Verification] | None = None
    files_to_verify: list[Source] = field(default_factory=list)
    # The certificates of the last verification with their owners, by their field, which the form offers again.
    certificates: dict[str, list[tuple[Source, str]]] = field(default_factory=dict)
    comparison: Comparison | None = None
    stopped: threading.Event = field(default_factory=threading.Event)

    def set_audit(self, audit: AuditState) -> None:
        """Switch to another audit, and drop the previous report so that it cannot be mistaken for the new one's."""
        self.report = None
        self.offered.pop("document", None)
        self.audit = audit

    def cancel(self) -> None:
        """Cancel the current job, if there is one."""
        if self.job:
            self.job.cancel()

    def start(self, title: str, back: str, work: Callable[[Path, Progress], str]) -> Response:
        """Cancel any running job and start `work` as a new one, with a temporary folder.

        `work` returns the URL to show when it is done, and `back` is shown if it fails. The response redirects there if
        the work ends quickly, and to the progress page otherwise.
        """

        def in_folder(progress: Progress) -> str:
            try:
                with self.scratch.folder() as folder:
                    return work(folder, progress)
            except Exception as error:
                if full := full_disk_error(error):
                    raise full from error
                raise

        self.cancel()
        job = self.job = Job(title, in_folder, back, self.alerts.extend)
        job.wait(_QUICK_JOB_SECONDS)
        return redirect_to(url_for("work.show") if job.running else job.then)


def current_session() -> Session:
    """Return the session of the running Flask application."""
    session: Session = current_app.extensions["normcheck"]
    return session


def words() -> Words:
    """Return the catalogue in the language that the user chose, or else in the browser's preferred language."""
    return page_words(current_session().language or request.accept_languages.best_match(LANGUAGES) or LANGUAGES[0])


def redirect_to(address: str) -> Response:
    """Return a 303 (See Other) redirect to the address."""
    return make_response(redirect(address, 303))
