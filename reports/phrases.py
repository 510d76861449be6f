"""Formats the figures and short texts of results, so that they read the same in every kind of output."""

import math
from collections.abc import Mapping
from functools import lru_cache

from ..checks.catalogue import CHECKS
from ..checks.core.results import CheckResults, Result, Results
from ..checks.core.verdicts import VERDICTS, Verdict
from ..words import Words
from ..words.figures import (
    UNDEFINED,
    format_against_limit,
    format_exact,
    format_rounded,
    reliability_digits,
    rounded_down,
)

SYMBOLS = {Verdict.PASS: "✓", Verdict.FAIL: "✗", Verdict.INCONCLUSIVE: "?", Verdict.NOT_CHECKED: "–"}


def verdict_text(words: Words, verdict: Verdict) -> str:
    """Return the verdict's name after its symbol, which keeps verdicts distinct in black-and-white print."""
    return f"{SYMBOLS[verdict]}\u00a0{words(f'verdict.{verdict}')}"


@lru_cache(maxsize=1 << 13)
def value_figure(check: str, value: float | None, limit: float | None) -> str:
    """Format a value, with a decimal point, to enough digits to show which side of the limit it is on."""
    if value is None:
        return UNDEFINED
    digits = reliability_digits(value) if CHECKS[check].near_one else 3
    return format_rounded(value, digits) if limit is None else format_against_limit(value, limit, digits)


_cached_exact = lru_cache(maxsize=1 << 10)(format_exact)


def limit_figure(limit: float | None, value: float | None = None) -> str:
    """Format a limit as the user typed it or, if it was computed, to just enough digits to tell it from the value."""
    if limit is None:
        return UNDEFINED
    return (
        _cached_exact(limit)
        if float(f"{limit:.13g}") == limit or value is None
        else format_rounded(limit, _distinguishing_digits(limit, value))
    )


def _distinguishing_digits(limit: float, value: float) -> int:
    """Return the fewest significant digits, from 4 to 14, at which the limit differs visibly from the value."""
    return next((digits for digits in range(4, 15) if abs(value - limit) > 10.0 ** (3 - digits) * abs(limit)), 14)


def value_text(words: Words, row: Result) -> str:
    return words.figure(value_figure(row.check, row.value, row.limit))


def limit_text(words: Words, row: Result) -> str:
    return words.figure(limit_figure(row.limit, row.value))


def interval_text(words: Words, row: Result) -> str:
    return (
        " … ".join(words.figure(value_figure(row.check, end, row.limit)) for end in row.interval)
        if row.interval
        else UNDEFINED
    )


def utilisation_text(words: Words, utilisation: float | None) -> str:
    return UNDEFINED if utilisation is None else words.figure(format_against_limit(utilisation, 1.0))


def counts_text(words: Words, check: CheckResults, joint: str = ", ") -> str:
    """Return the number of rows with each verdict that occurs, as phrases separated by `joint`."""
    present = [verdict for verdict in reversed(VERDICTS) if check.counts[verdict]]
    return joint.join(words(f"count.{verdict}", count=check.counts[verdict]) for verdict in present)


def round_to_safe_side(key: str, value: float) -> float:
    """Round a maximum down, so that it still passes as printed. Years and minimum areas are already whole numbers."""
    if key.startswith("max_temperature"):
        return math.floor(value * 10 + 1e-7) / 10
    return rounded_down(value) if key.startswith("max_") else value


def decision_text(words: Words, row: Result, key: str) -> str:
    """Format the detail `key` of a row, such as its highest passing load, rounded to the safe side.

    If the detail has no value, return the reason that the check gives for that, if any.
    """
    value = row.details[key]
    if value is None:
        explanations = CHECKS[row.check].decisions.get(key, {})
        reasons = [
            word for note, word in explanations.items() if note in row.notes or (not note and row.value is not None)
        ]
        return words(f"decision.{reasons[0]}") if reasons else UNDEFINED
    if isinstance(value, tuple):
        return ", ".join(value) or words("decision.none-needed")
    if isinstance(value, Mapping):
        return words("decision.bars", **value)
    return str(value) if key.endswith("_year") else words.figure(_cached_exact(round_to_safe_side(key, value)))


def note_key(words: Words, check: str, code: str) -> str:
    """Return the catalogue key of a note: the check's own wording if it has one, or else the shared wording."""
    return f"note.{check}.{code}" if f"note.{check}.{code}" in words.entries else f"note.any.{code}"


def note_text(words: Words, check: str, code: str) -> str:
    return words(note_key(words, check, code))


def questions_note(words: Words, results: Results) -> str:
    """Return the words that go beside the overall verdict if there are open questions, or else ""."""
    key = "front.conditional" if results.verdict == Verdict.PASS else "front.open-questions"
    return words(key, count=len(results.questions)) if results.questions else ""
