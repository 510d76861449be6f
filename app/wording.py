"""The catalogue as the page speaks it, and whatever stopped some work, in words."""

import os
import re
import traceback
from dataclasses import replace
from functools import cache

from ..inputs.problems import Caution, InputError, Problem
from ..words import Term, Words
from .temporary_files import PREFIX

_INSTEAD = "app.instead."
_DEBUG_VARIABLE = "NORMCHECK_DEBUG"
_MOST_MESSAGES = 10
_TEMPORARY_FOLDER = re.compile(rf"(^|, ).*?{PREFIX}\w+[\\/](?:[^\\/,]+[\\/])*")
Message = Term | Problem


@cache
def page_words(language: str) -> Words:
    """Where a message names a command or a flag, the page has its own, which names a button."""
    words = Words(language)
    words.entries |= {key.removeprefix(_INSTEAD): text for key, text in words.entries.items() if _INSTEAD in key}
    return words


def _by_name(argument: object) -> object:
    """A temporary copy goes by the name under which it was given."""
    return _TEMPORARY_FOLDER.sub(r"\1", argument) if isinstance(argument, str) and PREFIX in argument else argument


def problem_text(words: Words, problem: Problem) -> str:
    return words(f"problem.{problem.code}", **{name: _by_name(value) for name, value in problem.arguments.items()})


def warning_text(words: Words, warning: Caution) -> str:
    return replace(warning, language=words.language).text


def message_text(words: Words, message: Message) -> str:
    if isinstance(message, Term):
        return words.show(message)
    place = "!".join(filter(None, (message.sheet, message.cell)))
    return f"{place}: " * bool(place) + problem_text(words, message)


def messages_of(error: Exception) -> list[Message]:
    """They keep nothing of the error, whose frames may hold a passphrase."""
    if isinstance(error, InputError):
        return list(error.problems[:_MOST_MESSAGES])
    if isinstance(error, MemoryError):
        return [Term("cli.out-of-memory")]
    if isinstance(error, OSError):
        return [Term("cli.system-error", {"reason": str(error)})]
    if os.environ.get(_DEBUG_VARIABLE):
        traceback.print_exception(error)
    return [Term("cli.fault", {"error": f"{type(error).__name__}: {error}", "variable": _DEBUG_VARIABLE})]
