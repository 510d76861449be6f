"""Describes the further records or tests that would resolve an inconclusive result."""

from ..checks.core.results import Result
from ..checks.records.evidence import NEEDS_EVIDENCE, RECORDS_FAIL
from ..words import Words


def evidence_text(words: Words, row: Result) -> str | None:
    """Return the text that says what evidence the row needs, or None if it needs none."""
    if NEEDS_EVIDENCE not in row.notes:
        return None
    wanted = {
        key.removeprefix("evidence_"): int(value) if value == int(value) else value
        for key, value in row.details.items()
        if key.startswith("evidence_") and value is not None
    }
    several_years = wanted.get("last_service_year") != wanted.get("service_year")
    sentence = words(f"evidence.{row.check}{'-years' * several_years}", **wanted)
    return f"{words('evidence.against')} {sentence}" if RECORDS_FAIL in row.notes else sentence
