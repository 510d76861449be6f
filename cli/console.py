"""Provides the exit codes, safe printing to the terminal, and a progress bar."""

import codecs
import errno
import io
import json
import os
import re
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum
from functools import partial

import click

DEBUG_VARIABLE = "NORMCHECK_DEBUG"
_BAR_DELAY_SECONDS = 1.5
# Control characters and text direction overrides, with which a cell's text could rewrite the screen.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")
_NOT_ASCII = re.compile(rb"[\x80-\xff]+")
_FALLBACK_CHARACTERS = str.maketrans(
    dict(zip("⁰¹²³⁴⁵⁶⁷⁸⁹·−–—×«»“”’іІґҐ\u00a0", '0123456789*---x""""\'iIгГ ', strict=True))
    | {"⁻": "^-", "≤": "<=", "≥": ">=", "…": "...", "→": "->", "γ": "gamma", "Ø": "d", "°": "", "ʼ": "'"}
)


class ExitCode(IntEnum):
    """The exit codes. UNDECIDED means inconclusive, not checked or unproven. FAULT means a bug in normcheck."""

    OK = 0
    FAILED = 1
    BAD_INPUT = 2
    UNDECIDED = 3
    FAULT = 4
    INTERRUPTED = 130


def _replace_unencodable(encoding: str, error: UnicodeError) -> tuple[str, int]:
    """Replace unencodable characters with similar ones that the encoding has, or else "?". This is a codec handler."""
    assert isinstance(error, UnicodeEncodeError)
    text = error.object[error.start : error.end].translate(_FALLBACK_CHARACTERS)
    return text.encode(encoding, "replace").decode(encoding), error.end


def prepare_streams() -> None:
    """Make standard output and error print a similar character, rather than fail, on a legacy code page."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            handler = f"normcheck-{stream.encoding}"
            codecs.register_error(handler, partial(_replace_unencodable, stream.encoding))
            stream.reconfigure(errors=handler)


def _print(text: str | bytes, err: bool = False) -> None:
    """Print the text. Once the reader has gone, as `head` does, discard it, so that the exit code keeps its meaning."""
    try:
        click.echo(text, nl=False, err=err)
    except OSError as error:
        # Windows reports a closed pipe as an invalid argument.
        if error.errno not in (errno.EPIPE, errno.EINVAL):
            raise
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), (sys.stderr if err else sys.stdout).fileno())


def echo(lines: Iterable[str], err: bool = False) -> None:
    """Print the lines, escaping any characters that could control the terminal."""
    for line in lines:
        _print(_UNSAFE.sub(lambda found: found[0].encode("unicode_escape").decode(), line) + "\n", err)


def echo_ascii_json(pieces: Iterable[bytes]) -> None:
    """Print UTF-8 JSON with every non-ASCII character escaped.

    PowerShell re-encodes redirected output with a code page that may not be UTF-8.
    """
    for piece in pieces:
        _print(_NOT_ASCII.sub(lambda found: json.dumps(found[0].decode())[1:-1].encode(), piece))


@contextmanager
def progress_bar(label: Callable[[str], str]) -> Iterator[Callable[[str, float], None]]:
    """Provide a progress callback, and show a bar if standard error is a terminal and the work is not quick.

    `label` gives the text for a stage. A thread redraws the bar, so its clock runs even when nothing reports progress.
    """
    latest = ("reading", 0.0)

    def report(stage: str, share: float) -> None:
        nonlocal latest
        latest = stage, share

    if not sys.stderr.isatty():
        yield report
        return
    done, started = threading.Event(), time.monotonic()

    def tick() -> None:
        if done.wait(_BAR_DELAY_SECONDS):
            return
        from tqdm import tqdm

        layout = "{desc} {percentage:3.0f}%|{bar}|"
        with tqdm(total=1.0, leave=False, bar_format=layout, ncols=78, nrows=24, desc=label(latest[0])) as bar:
            while True:
                bar.n = latest[1]
                bar.set_description_str(f"{tqdm.format_interval(time.monotonic() - started)} {label(latest[0])}")
                if done.wait(0.2):
                    return

    thread = threading.Thread(target=tick, daemon=True)
    thread.start()
    try:
        yield report
    finally:
        done.set()
        thread.join()
