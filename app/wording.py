"""Adapts the message catalogue to the web app, and turns problems and exceptions into messages for the user."""

import os
import re
import traceback
from dataclasses import replace
from functools import cache

from ..inputs.problems import Caution, InputError, Problem
from ..words import Term, Words
from .temporary_files import PREFIX

_OVERRIDE_PREFIX = "app.instead."
_DEBUG_VARIABLE = "NORMCHECK_DEBUG"
_MAX_MESSAGES = 10
_TEMPORARY_FOLDER = re.compile(rf"(^|, ).*?{PREFIX}\w+[\\/](?:[^\\/,]+[\\/])*")
Message = Term | Problem


@cache
def page_words(language: str) -> Words:
    """Return the web app's catalogue, in which messages name buttons instead of commands and flags."""
    words = Words(language)
    words.entries |= {
        key.removeprefix(_OVERRIDE_PREFIX): text for key, text in words.entries.items() if _OVERRIDE_PREFIX in key
    }
    return words


def _without_temporary_folder(argument: object) -> object:
    """Remove the temporary folder from any paths in a message argument, leaving the names of the uploaded files."""
    return _TEMPORARY_FOLDER.sub(r"\1", argument) if isinstance(argument, str) and PREFIX in argument else argument


def problem_text(words: Words, problem: Problem) -> str:
    return words(
        f"problem.{problem.code}",
        **{name: _without_temporary_folder(value) for name, value in problem.arguments.items()},
    )


def warning_text(words: Words, warning: Caution) -> str:
    return replace(warning, language=words.language).text


def message_text(words: Words, message: Message) -> str:
    """Return the text of an alert. A problem is prefixed with its sheet and cell."""
    if isinstance(message, Term):
        return words.show(message)
    place = "!".join(filter(None, (message.sheet, message.cell)))
    return f"{place}: " * bool(place) + problem_text(words, message)


def messages_of(error: Exception) -> list[Message]:
    """Return the messages to show for an exception.

    They keep no reference to the exception object, because its stack frames may hold a passphrase.
    """
    if isinstance(error, InputError):
        return list(error.problems[:_MAX_MESSAGES])
    if isinstance(error, MemoryError):
        return [Term("cli.out-of-memory")]
    if isinstance(error, OSError):
        return [Term("cli.system-error", {"reason": str(error)})]
    if os.environ.get(_DEBUG_VARIABLE):
        traceback.print_exception(error)
    return [Term("cli.fault", {"error": f"{type(error).__name__}: {error}", "variable": _DEBUG_VARIABLE})]
