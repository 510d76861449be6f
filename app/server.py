"""Starting and stopping: the port, the browser, and the ways in which a user may end it."""

import logging
import signal
import socket
import sys
import tempfile
import threading
import time
import webbrowser
from collections.abc import Callable, Iterable
from contextlib import suppress

from waitress.server import create_server

from ..inputs import limits
from ..words import words_in
from .flask_app import make_site
from .guard import HOST, Guard
from .session import Desk
from .temporary_files import Scratch

# Windows ends a process five seconds after its console is closed.
_SECONDS_TO_STOP = 2.5
_SECONDS_FOR_LAST_PAGE = 1.0
_CONSOLE_CLOSED = 2
_console_handlers: list[object] = []


def _bound(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        # On Windows, reuse would let two programs share a port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        listener.bind((HOST, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def listen(port: int) -> socket.socket:
    """On loopback: at this port, or at a free one if it is taken."""
    try:
        return _bound(port)
    except OSError:
        return _bound(0)


def _when_console_closes(tidy: Callable[[], None]) -> None:
    for name in ("SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    if sys.platform == "win32":
        import ctypes

        def handle(event: int) -> bool:
            # The process ends as soon as this returns, so Python's own signal handlers would come too late.
            if event >= _CONSOLE_CLOSED:
                tidy()
            return False

        _console_handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_console_handlers[-1], True)


def _start(desk: Desk, guard: Guard, listener: socket.socket) -> None:
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        make_site(desk, guard),
        sockets=[listener],
        threads=6,
        ident="normcheck",
        max_request_body_size=2 * limits.MAX_FILE_BYTES,
    )
    threading.Thread(target=server.run, daemon=True).start()


def serve(port: int, open_browser: bool, language: str | None, echo: Callable[[Iterable[str]], None]) -> None:
    """Until Stop is pressed, the console is closed, or Ctrl+C."""
    listener, scratch, words = listen(port), Scratch(), words_in(language or "en")
    desk, taken = Desk(scratch, language), listener.getsockname()[1]
    guard = Guard(taken)
    # What libraries write goes there too, and so is removed with the rest.
    usual_folder, tempfile.tempdir = tempfile.tempdir, str(scratch.path)

    def tidy() -> None:
        if desk.job:
            desk.job.cancel()
            desk.job.wait(_SECONDS_TO_STOP)
        scratch.remove()

    try:
        with suppress(KeyboardInterrupt):
            _when_console_closes(tidy)
            _start(desk, guard, listener)
            busy = [words("app.console.busy", port=str(port))] * (port not in (0, taken))
            languages = [words] if language else [words, words_in("uk")]
            echo([guard.address, *busy, *(each("app.console.running") for each in languages)])
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[guard.address], daemon=True).start()
            # On Windows, Ctrl+C cannot break into a wait.
            while not desk.stopped.wait(0.25):
                pass
            time.sleep(_SECONDS_FOR_LAST_PAGE)
    finally:
        tidy()
        tempfile.tempdir = usual_folder
