"""What would mend a row that fails, or settle one that is inconclusive, as sentences."""

from ..checks.catalogue import CHECKS
from ..checks.core.results import Result, Results
from ..checks.core.verdicts import Verdict
from ..checks.planning.renewal_plan import RenewalPlan
from ..checks.records.evidence import RECORDS_FAIL
from ..words import Words
from . import phrases
from .evidence import evidence_text

# Cutting a line into shorter runs makes no fire less likely, so a length is never offered as a remedy.
_NEVER_ADVISED = ("max_length_m",)
# Why a row is inconclusive, besides its interval.
_DOUBTS = ("not-converged", "overloaded", "outside-model", "protection-unsettled", "imprecise", "methods-disagree")


def advised(check: str) -> list[str]:
    """The details that a report offers as remedies."""
    return [key for key in CHECKS[check].decisions if key not in _NEVER_ADVISED]


def is_upper_bound(row: Result) -> bool:
    return row.verdict == Verdict.FAIL and "factor-blank" in row.notes


def mending(words: Words, row: Result, audit_year: int) -> str:
    """For a row that fails."""
    if is_upper_bound(row):
        return words("remedy.upper-bound", product=phrases.decision_text(words, row, "max_factor_product"))
    if row.check == "residual-life" and row.details["inspect_by_year"]:
        return words("remedy.inspect", year=str(row.details["inspect_by_year"]))
    # A gentler load from now on gives back nothing of a life that is already used up.
    if (row.details.get("end_of_life_year") or audit_year + 1) <= audit_year:
        return words("remedy.spent", year=str(row.details["end_of_life_year"]))
    values = {key: phrases.decision_text(words, row, key) for key in advised(row.check) if row.details[key]}
    if (copies := row.details.get("copies_to_pass")) and "duplicate" not in values:
        values["copies_to_pass"] = ", ".join(f"{name} × {count}" for name, count in copies.items())
    ways = [
        words(f"remedy.by.{key}", value=value) for key, value in values.items() if f"remedy.by.{key}" in words.entries
    ]
    if not ways:
        return words("remedy.common-cause" if "common-cause-caps" in row.notes else "remedy.none")
    bars = words("remedy.as-bars", bars=values["required_bars"]) if "required_bars" in values else ""
    return words("remedy.would-comply", ways=words("remedy.or").join(ways) + bars)


def settling(words: Words, row: Result) -> str:
    """For a row that is inconclusive: each doubt in it must be removed."""
    sentences = [words(f"remedy.settle.{code}") for code in _DOUBTS if code in row.notes]
    if evidence := evidence_text(words, row):
        sentences.append(evidence)
    elif "interval-spans-limit" in row.notes:
        sentences.append(
            words(f"remedy.settle.{'tunnel-lining' if row.check == 'tunnel-lining' else 'interval-spans-limit'}")
        )
    return " ".join(sentences) or words("remedy.settle.other")


def next_step(words: Words, row: Result, audit_year: int) -> str:
    return mending(words, row, audit_year) if row.verdict == Verdict.FAIL else settling(words, row)


def evidence_action(words: Words, row: Result) -> str:
    """Renewal is offered beside it only where the records themselves speak against the row."""
    return words(
        "plan.evidence-or-renew" if RECORDS_FAIL in row.notes else "plan.get-evidence", what=settling(words, row)
    )


def action_text(words: Words, results: Results, plan: RenewalPlan, place: int) -> str:
    """What the plan asks for one of its items."""
    name, number = plan.checks[place], int(plan.rows[place])
    if not plan.needs_evidence[place]:
        ends = results[name].details.get("end_of_life_year")
        return words(
            "plan.spent" if ends is not None and ends[number] <= results.as_of.year else f"check.{name}.action"
        )
    row = results[name][number]
    return words("plan.get-factors") if is_upper_bound(row) else evidence_action(words, row)
