"""Starts the web server on a loopback port, opens the browser, and cleans up however the user stops the app."""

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
from .flask_app import create_app
from .guard import HOST, RequestGuard
from .session import Session
from .temporary_files import ScratchFolder

# Windows ends a process five seconds after its console is closed.
_SECONDS_TO_STOP = 2.5
_SECONDS_FOR_LAST_PAGE = 1.0
_CONSOLE_CLOSED = 2
_console_handlers: list[object] = []


def _bind_socket(port: int) -> socket.socket:
    listener = socket.socket()
    try:
        # On Windows, SO_REUSEADDR would let two programs share a port.
        listener.setsockopt(socket.SOL_SOCKET, getattr(socket, "SO_EXCLUSIVEADDRUSE", socket.SO_REUSEADDR), 1)
        listener.bind((HOST, port))
        listener.listen()
    except OSError:
        listener.close()
        raise
    return listener


def listen(port: int) -> socket.socket:
    """Return a socket that listens on loopback at this port, or at any free port if that one is unavailable."""
    try:
        return _bind_socket(port)
    except OSError:
        return _bind_socket(0)


def _handle_console_close(clean_up: Callable[[], None]) -> None:
    """Make sure that closing the console cleans up: by KeyboardInterrupt, or on Windows by calling `clean_up`."""
    for name in ("SIGHUP", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), signal.default_int_handler)
    if sys.platform == "win32":
        import ctypes

        def handle(event: int) -> bool:
            # The process ends as soon as this returns, so Python's own signal handlers would come too late.
            if event >= _CONSOLE_CLOSED:
                clean_up()
            return False

        _console_handlers.append(ctypes.WINFUNCTYPE(ctypes.c_int, ctypes.c_uint)(handle))
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_console_handlers[-1], True)


def _start(session: Session, guard: RequestGuard, listener: socket.socket) -> None:
    """Serve the application with Waitress on a background thread."""
    logging.getLogger("waitress.queue").setLevel(logging.ERROR)
    server = create_server(
        create_app(session, guard),
        sockets=[listener],
        threads=6,
        ident="normcheck",
        max_request_body_size=2 * limits.MAX_FILE_BYTES,
    )
    threading.Thread(target=server.run, daemon=True).start()


def serve(port: int, open_browser: bool, language: str | None, echo: Callable[[Iterable[str]], None]) -> None:
    """Run the app until the user presses Stop or Ctrl+C, or closes the console."""
    listener, scratch, words = listen(port), ScratchFolder(), words_in(language or "en")
    session, actual_port = Session(scratch, language), listener.getsockname()[1]
    guard = RequestGuard(actual_port)
    # Send libraries' temporary files to the scratch folder too, so that they are removed with it.
    usual_folder, tempfile.tempdir = tempfile.tempdir, str(scratch.path)

    def clean_up() -> None:
        if session.job:
            session.job.cancel()
            session.job.wait(_SECONDS_TO_STOP)
        scratch.remove()

    try:
        with suppress(KeyboardInterrupt):
            _handle_console_close(clean_up)
            _start(session, guard, listener)
            busy = [words("app.console.busy", port=str(port))] * (port not in (0, actual_port))
            languages = [words] if language else [words, words_in("uk")]
            echo([guard.address, *busy, *(each("app.console.running") for each in languages)])
            if open_browser:
                threading.Thread(target=webbrowser.open, args=[guard.address], daemon=True).start()
            # Poll, because on Windows Ctrl+C cannot interrupt a wait.
            while not session.stopped.wait(0.25):
                pass
            time.sleep(_SECONDS_FOR_LAST_PAGE)
    finally:
        clean_up()
        tempfile.tempdir = usual_folder
