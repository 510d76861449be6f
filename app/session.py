"""What the one user has in hand. It lives in the server, so every tab shows the same work, and none owns it."""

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
from ..words import LANGUAGES, Words
from .audit import Audit
from .jobs import Job
from .temporary_files import Scratch
from .wording import Message, page_words

if TYPE_CHECKING:
    from ..reports.verification.verifying import Verification

# Work that ends sooner than this shows no progress.
_PATIENCE_SECONDS = 0.8


@dataclass
class Desk:
    """`report` is the one to sign or verify next. `offered` are the files that a link may download, by a label."""

    scratch: Scratch
    language: str | None = None
    audit: Audit = field(default_factory=Audit)
    job: Job | None = None
    alerts: list[Message] = field(default_factory=list)
    report: Source | None = None
    offered: dict[str, Source] = field(default_factory=dict)
    verification: tuple[str, Verification] | None = None
    comparison: Comparison | None = None
    stopped: threading.Event = field(default_factory=threading.Event)

    def take_up(self, audit: Audit) -> None:
        """What was made from the earlier files must not pass for a report on these."""
        self.report = None
        self.offered.pop("document", None)
        self.audit = audit

    def cancel(self) -> None:
        if self.job:
            self.job.cancel()

    def start(self, title: str, back: str, work: Callable[[Path, Progress], str]) -> Response:
        """Run `work` with a temporary folder, in place of any that runs. It returns the page to show afterwards."""

        def in_folder(progress: Progress) -> str:
            with self.scratch.folder() as folder:
                return work(folder, progress)

        self.cancel()
        job = self.job = Job(title, in_folder, back, self.alerts.extend)
        job.wait(_PATIENCE_SECONDS)
        return go(url_for("work.show") if job.running else job.then)


def desk() -> Desk:
    found: Desk = current_app.extensions["desk"]
    return found


def words() -> Words:
    """In the language chosen, else the browser's."""
    return page_words(desk().language or request.accept_languages.best_match(LANGUAGES) or LANGUAGES[0])


def go(address: str) -> Response:
    return make_response(redirect(address, 303))
