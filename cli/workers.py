"""Provides a pool of worker processes that end with the command, even if it is killed."""

import _thread
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from .console import ExitCode

_CLEAN_UP_SECONDS = 3


def _end_when_closed(pipe: Any) -> None:
    """Start a thread that ends this worker once the command's end of the pipe is closed."""

    def watch() -> None:
        with suppress(EOFError, OSError):
            pipe.recv_bytes()
        _thread.interrupt_main()  # An interrupted job deletes its unfinished files.
        time.sleep(_CLEAN_UP_SECONDS)
        os._exit(ExitCode.INTERRUPTED)

    # A pool that has lost one worker sends SIGTERM to the others.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: sys.exit(ExitCode.INTERRUPTED))
    threading.Thread(target=watch, daemon=True).start()


def _run(job: Callable[[], Any]) -> Any:
    """Run a job. If it is interrupted, end the worker, which would otherwise take the next job."""
    try:
        return job()
    except SystemExit:
        os._exit(ExitCode.INTERRUPTED)


@contextmanager
def worker_pool(size: int) -> Iterator[Callable[[Callable[[], Any]], Future[Any]]]:
    """Provide a function that submits a job to a pool of this many processes."""
    context = multiprocessing.get_context("spawn")
    # Nothing is sent through the pipe. The system closes it when this process ends, however that happens.
    theirs, ours = context.Pipe(duplex=False)
    with theirs, ours, ProcessPoolExecutor(size, context, _end_when_closed, (theirs,)) as pool:
        try:
            yield lambda job: pool.submit(_run, job)
        except BaseException:
            ours.close()
            raise
