"""Writes the sentences that say how to fix a failing row or resolve an inconclusive one."""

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
# The notes that make a row inconclusive, other than an interval that spans the limit.
_INCONCLUSIVE_NOTES = (
    "open-question",
    "not-converged",
    "overloaded",
    "outside-model",
    "needs-scatter",
    "rival-fails",
    "protection-unsettled",
    "imprecise",
    "methods-disagree",
)


def remedy_keys(check: str) -> list[str]:
    """Return the check's decisions that may be remedies. Only those with a `remedy.by` text are offered."""
    return [key for key in CHECKS[check].decisions if key not in _NEVER_ADVISED]


def fails_on_upper_bound(row: Result) -> bool:
    """Return whether the row fails with fire factors left blank, so that its value is only an upper bound."""
    return "no-fire-factors" in row.notes or (row.verdict == Verdict.FAIL and "factor-blank" in row.notes)


def failure_advice(words: Words, row: Result, audit_year: int) -> str:
    """Return the sentence that says what would make a failing row pass, or what to do if nothing would."""
    if fails_on_upper_bound(row):
        return words("remedy.upper-bound", product=phrases.decision_text(words, row, "max_factor_product"))
    if row.check == "residual-life" and row.details["inspect_by_year"]:
        return words("remedy.inspect", year=str(row.details["inspect_by_year"]))
    # Reducing the load cannot restore a life that is already used up.
    if (row.details.get("end_of_life_year") or audit_year + 1) <= audit_year:
        return words("remedy.spent", year=str(row.details["end_of_life_year"]))
    values = {key: phrases.decision_text(words, row, key) for key in remedy_keys(row.check) if row.details[key]}
    if "max_temperature_from_now_c" in values:
        # The two temperatures differ only for a cable in service, whose past cannot be cooled.
        in_service = row.details["max_temperature_from_now_c"] != row.details["max_temperature_c"]
        values.pop("max_temperature_c" if in_service else "max_temperature_from_now_c", None)
    if (copies := row.details.get("copies_to_pass")) and "duplicate" not in values:
        values["copies_to_pass"] = ", ".join(f"{name} × {count}" for name, count in copies.items())
    ways = [
        words(f"remedy.by.{key}", value=value) for key, value in values.items() if f"remedy.by.{key}" in words.entries
    ]
    if not ways:
        return words("remedy.common-cause" if "common-cause-caps" in row.notes else "remedy.none")
    bars = words("remedy.as-bars", bars=values["required_bars"]) if "required_bars" in values else ""
    advice = words("remedy.would-comply", ways=words("remedy.or").join(ways) + bars)
    loads = [load for load in ("temperature", "field") if "duty" in row.notes and any(load in key for key in values)]
    return " ".join([advice, *(words(f"remedy.duty-{load}") for load in loads)])


def inconclusive_advice(words: Words, row: Result) -> str:
    """Return the sentences that say how to resolve an inconclusive row, covering each of its causes."""
    if fails_on_upper_bound(row):
        return failure_advice(words, row, 0)
    sentences = [words(f"remedy.settle.{code}") for code in _INCONCLUSIVE_NOTES if code in row.notes]
    if evidence := evidence_text(words, row):
        sentences.append(evidence)
    elif "interval-spans-limit" in row.notes and "rival-fails" not in row.notes:
        sentences.append(
            words(f"remedy.settle.{'tunnel-lining' if row.check == 'tunnel-lining' else 'interval-spans-limit'}")
        )
    return " ".join(sentences) or words("remedy.settle.other")


def next_step(words: Words, row: Result, audit_year: int) -> str:
    """Return the advice for a row that fails or is inconclusive."""
    return failure_advice(words, row, audit_year) if row.verdict == Verdict.FAIL else inconclusive_advice(words, row)


def evidence_action(words: Words, row: Result) -> str:
    """Return the action for a row that needs evidence. Renewal is also offered if the records suggest that it fails."""
    return words(
        "plan.evidence-or-renew" if RECORDS_FAIL in row.notes else "plan.get-evidence",
        what=inconclusive_advice(words, row),
    )


def action_text(words: Words, results: Results, plan: RenewalPlan, place: int) -> str:
    """Return the action that the renewal plan requires for its item at index `place`."""
    name, number = plan.checks[place], int(plan.rows[place])
    if not plan.needs_evidence[place]:
        ends = results[name].details.get("end_of_life_year")
        return words(
            "plan.spent" if ends is not None and ends[number] <= results.as_of.year else f"check.{name}.action"
        )
    row = results[name][number]
    return words("plan.get-factors") if fails_on_upper_bound(row) else evidence_action(words, row)
