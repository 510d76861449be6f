"""Describes the comparison of two audits in words, for the PDF, the command line and the web app."""

from ...checks.catalogue import TABLES
from ...checks.comparison.changes import KINDS, Change, Comparison, Standing
from ...words import Words
from ...words.figures import UNDEFINED, format_rounded
from .. import phrases


def groups(words: Words, comparison: Comparison) -> list[tuple[str, list[Change]]]:
    """Return the non-empty groups of changes with their titles, the most urgent first."""
    lists = {"vanished": comparison.vanished, **{kind: comparison.by_kind[kind] for kind in KINDS if kind != "same"}}
    passed = [change for change in lists["removed"] if not change.is_setback]
    lists["removed"] = [change for change in passed if change.cause != "left-out"]
    lists["left-out"] = [change for change in passed if change.cause == "left-out"]
    lists["still-failing"] = [
        change for change in comparison.by_kind["same"] if change.new and change.new.verdict != "pass"
    ]
    lists["moves"] = comparison.largest_moves
    return [(words(f"changes.{kind}"), changes) for kind, changes in lists.items() if changes]


def headline(words: Words, comparison: Comparison) -> str:
    """Return the sentence that says whether anything got worse."""
    if comparison.worse:
        return words("changes.got-worse")
    reasons = {change.reason for change in comparison.by_kind["loosened"]}
    if reasons - {"sections"}:
        return words("changes.no-worse-but-loosened")
    return words("changes.no-worse-but-unproven" if reasons else "changes.no-worse")


def remarks(words: Words, comparison: Comparison) -> list[str]:
    """Return sentences on the workbook as a whole: a worse overall verdict, or a new number of left-out rows."""
    old, new, found = comparison.old, comparison.new, []
    if comparison.verdict_worse:
        before, after = words(f"verdict.{old.verdict}"), words(f"verdict.{new.verdict}")
        found.append(words("changes.verdict-worse", old=before, new=after))
    if old.left_out != new.left_out:
        found.append(words("changes.left-out-rows", old=old.left_out, new=new.left_out))
    return found


def standing_text(words: Words, check: str, standing: Standing | None, separator: str = " ") -> str:
    """Return a row's verdict with its value and limit, or a dash if the audit has no such row."""
    if standing is None:
        return UNDEFINED
    verdict = words(f"verdict.{standing.verdict}")
    if standing.value is None:
        return verdict
    value = words.figure(phrases.value_figure(check, standing.value, standing.limit))
    limit = words.figure(phrases.limit_figure(standing.limit, standing.value))
    return verdict + separator + words("changes.standing", value=value, limit=limit)


def ratio_text(words: Words, change: Change) -> str:
    """Return the factor by which a row's utilisation changed, such as "×1.25", or a dash."""
    return UNDEFINED if change.ratio is None else "×" + words.figure(format_rounded(change.ratio))


def cause_text(words: Words, change: Change) -> str:
    """Return why a row changed, after its earlier id if it was renumbered and the reason if it is loosened."""
    parts = [words("changes.old-id", id=change.old_id)] if change.old_id else []
    if change.reason in TABLES[change.check].by_key and change.reason != "limit":
        parts.append(words("changes.reason-input", input=words.label(change.check, change.reason)))
    elif change.reason:
        parts.append(words(f"changes.reason-{change.reason}"))
    if change.cause != "renumbered" and not (change.reason and change.cause == "other"):
        parts.append(_difference_text(words, change))
    return "; ".join(parts)


def _difference_text(words: Words, change: Change) -> str:
    """Return what differs in a row. If its inputs changed, list their old and new values."""
    if change.cause == "other" and any(side and side.verdict == "not-checked" for side in (change.old, change.new)):
        return words("changes.cause-problem")
    if change.cause != "inputs":
        return words(f"changes.cause-{change.cause}", basis=change.basis) if change.cause else UNDEFINED
    columns, parts = TABLES[change.check].by_key, []
    for key, pair in change.inputs.items():
        if key == "sections":
            parts.append(words("changes.sections", old=pair[0] or UNDEFINED, new=pair[1] or UNDEFINED))
        elif key in columns:
            old, new = (columns[key].show(words, value) for value in pair)
            parts.append(f"{words.label(change.check, key, columns[key].unit)}: {old} → {new}")
        else:
            parts.append(words("changes.linked") if key == "linked" else key)
    return words("changes.cause-inputs", inputs="; ".join(parts))
