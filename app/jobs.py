"""Runs long work on a background thread, so that it continues if the browser tab is closed."""

import gc
import threading
import time
from collections.abc import Callable

from ..checks.core.base import Progress
from .wording import Message, messages_of

# The libraries that write and render PDFs are not thread-safe.
PDF_LOCK = threading.Lock()
# A function that does a job's work and returns the URL of the page that shows the outcome.
Work = Callable[[Progress], str]


class Cancelled(BaseException):
    """Raised by the progress callback to stop a cancelled job. `except Exception` does not catch it."""


class Job:
    """Work that runs on its own thread, starting at once.

    `then` is the URL to show afterwards: the one that the work returns, or `back` if it fails or is cancelled. `stage`
    and `share` give its progress. `on_error` receives the messages of a failure.
    """

    def __init__(self, title: str, work: Work, back: str, on_error: Callable[[list[Message]], None]) -> None:
        self.title, self.then = title, back
        self.stage, self.share = "", 0.0
        self._started = time.monotonic()
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, on_error), daemon=True)
        self._thread.start()

    def _report_progress(self, stage: str, share: float) -> None:
        """Record progress, or raise Cancelled if the job has been cancelled."""
        if self._cancelled.is_set():
            raise Cancelled
        self.stage, self.share = stage, share

    def _run(self, work: Work, on_error: Callable[[list[Message]], None]) -> None:
        try:
            with PDF_LOCK:
                self._report_progress("", 0.0)
                then = work(self._report_progress)
            if not self._cancelled.is_set():
                self.then = then
        except Cancelled:
            pass
        except Exception as error:
            if not self._cancelled.is_set():
                on_error(messages_of(error))
        finally:
            # `cli.run` makes automatic garbage collection rare, and a server checks many registers in its life.
            gc.collect()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self._cancelled.is_set()

    @property
    def seconds(self) -> int:
        """The whole seconds since the job started."""
        return int(time.monotonic() - self._started)

    def cancel(self) -> None:
        """Ask the work to stop at its next progress report."""
        self._cancelled.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)
