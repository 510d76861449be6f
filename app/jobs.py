"""Long work, on a thread of its own, so that it goes on if the tab is closed."""

import gc
import threading
import time
from collections.abc import Callable

from ..checks.core.base import Progress
from .wording import Message, messages_of

# The libraries that write and draw PDFs serve one thread at a time.
ENGINE = threading.Lock()
# It does the work, and returns the address of the page that shows the outcome.
Work = Callable[[Progress], str]


class Cancelled(BaseException):
    """Raised through the work from its progress callback. Like an interrupt, no handler of errors takes it."""


class Job:
    """`then` is the page to show afterwards: `back`, unless the work gets to its end."""

    def __init__(self, title: str, work: Work, back: str, complain: Callable[[list[Message]], None]) -> None:
        self.title, self.then = title, back
        self.stage, self.share = "", 0.0
        self._started = time.monotonic()
        self._cancelled = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, complain), daemon=True)
        self._thread.start()

    def _report(self, stage: str, share: float) -> None:
        if self._cancelled.is_set():
            raise Cancelled
        self.stage, self.share = stage, share

    def _run(self, work: Work, complain: Callable[[list[Message]], None]) -> None:
        try:
            with ENGINE:
                self._report("", 0.0)
                then = work(self._report)
            if not self._cancelled.is_set():
                self.then = then
        except Cancelled:
            pass
        except Exception as error:
            if not self._cancelled.is_set():
                complain(messages_of(error))
        finally:
            # The command seldom collects by itself, and a server lives through many registers.
            gc.collect()

    @property
    def running(self) -> bool:
        return self._thread.is_alive() and not self._cancelled.is_set()

    @property
    def seconds(self) -> int:
        return int(time.monotonic() - self._started)

    def cancel(self) -> None:
        self._cancelled.set()

    def wait(self, seconds: float) -> None:
        self._thread.join(seconds)
