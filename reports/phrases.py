"""Figures and short texts about results, the same in the PDF, the workbook and the terminal."""

import math
from collections.abc import Mapping
from functools import lru_cache

from ..checks.catalogue import CHECKS
from ..checks.core.results import CheckResults, Result
from ..checks.core.verdicts import VERDICTS, Verdict
from ..words import Words
from ..words.figures import UNDEFINED, against, exact, reliability_digits, rounded, rounded_down

SYMBOLS = {Verdict.PASS: "✓", Verdict.FAIL: "✗", Verdict.INCONCLUSIVE: "?", Verdict.NOT_CHECKED: "–"}


def verdict_text(words: Words, verdict: Verdict) -> str:
    """With a sign of its own, so that it reads in black and white."""
    return f"{SYMBOLS[verdict]}\u00a0{words(f'verdict.{verdict}')}"


@lru_cache(maxsize=1 << 13)
def judged(check: str, value: float | None, limit: float | None) -> str:
    """A value, with a decimal point and enough digits to stand on its own side of the limit."""
    if value is None:
        return UNDEFINED
    digits = reliability_digits(value) if CHECKS[check].near_one else 3
    return rounded(value, digits) if limit is None else against(value, limit, digits)


_typed = lru_cache(maxsize=1 << 10)(exact)


def limit_figure(limit: float | None, value: float | None = None) -> str:
    """As typed; or, for a limit that was computed, as short as still tells it from the value."""
    if limit is None:
        return UNDEFINED
    return (
        _typed(limit)
        if float(f"{limit:.13g}") == limit or value is None
        else rounded(limit, _telling_digits(limit, value))
    )


def _telling_digits(limit: float, value: float) -> int:
    return next((digits for digits in range(4, 15) if abs(value - limit) > 10.0 ** (3 - digits) * abs(limit)), 14)


def value_text(words: Words, row: Result) -> str:
    return words.figure(judged(row.check, row.value, row.limit))


def limit_text(words: Words, row: Result) -> str:
    return words.figure(limit_figure(row.limit, row.value))


def interval_text(words: Words, row: Result) -> str:
    return (
        " … ".join(words.figure(judged(row.check, end, row.limit)) for end in row.interval)
        if row.interval
        else UNDEFINED
    )


def utilisation_text(words: Words, utilisation: float | None) -> str:
    return UNDEFINED if utilisation is None else words.figure(against(utilisation, 1.0))


def counts_text(words: Words, check: CheckResults, joint: str = ", ") -> str:
    present = [verdict for verdict in reversed(VERDICTS) if check.counts[verdict]]
    return joint.join(words(f"count.{verdict}", count=check.counts[verdict]) for verdict in present)


def safe_figure(key: str, value: float) -> float:
    """A remedy that still passes as printed. Years and least areas are whole numbers already."""
    if key == "max_temperature_c":
        return math.floor(value * 10 + 1e-7) / 10
    return rounded_down(value) if key.startswith("max_") else value


def decision_text(words: Words, row: Result, key: str) -> str:
    """Rounded to the safe side."""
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
    return str(value) if key.endswith("_year") else words.figure(_typed(safe_figure(key, value)))


def note_key(words: Words, check: str, code: str) -> str:
    return f"note.{check}.{code}" if f"note.{check}.{code}" in words.entries else f"note.any.{code}"


def note_text(words: Words, check: str, code: str) -> str:
    return words(note_key(words, check, code))
