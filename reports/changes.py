"""A comparison of two audits, in words."""

from ..checks.catalogue import TABLES
from ..checks.changes import KINDS, Change, Comparison, Standing
from ..words import Words
from ..words.figures import UNDEFINED, rounded
from . import phrases


def groups(words: Words, comparison: Comparison) -> list[tuple[str, list[Change]]]:
    """The titled lists that a reader wants, from the most pressing."""
    lists = {"vanished": comparison.vanished, **{kind: comparison.by_kind[kind] for kind in KINDS if kind != "same"}}
    lists["removed"] = [change for change in lists["removed"] if not change.is_setback]
    lists["still-failing"] = [
        change for change in comparison.by_kind["same"] if change.new and change.new.verdict != "pass"
    ]
    lists["moves"] = comparison.largest_moves
    return [(words(f"changes.{kind}"), changes) for kind, changes in lists.items() if changes]


def headline(words: Words, comparison: Comparison) -> str:
    return words("changes.got-worse" if comparison.worse else "changes.no-worse")


def standing_text(words: Words, check: str, standing: Standing | None, joint: str = " ") -> str:
    if standing is None:
        return UNDEFINED
    verdict = words(f"verdict.{standing.verdict}")
    if standing.value is None:
        return verdict
    value = words.figure(phrases.judged(check, standing.value, standing.limit))
    limit = words.figure(phrases.limit_figure(standing.limit, standing.value))
    return verdict + joint + words("changes.standing", value=value, limit=limit)


def ratio_text(words: Words, change: Change) -> str:
    return UNDEFINED if change.ratio is None else "×" + words.figure(rounded(change.ratio))


def cause_text(words: Words, change: Change) -> str:
    if change.cause != "inputs":
        return words(f"changes.cause-{change.cause}") if change.cause else UNDEFINED
    columns, parts = TABLES[change.check].by_key, []
    for key, pair in change.inputs.items():
        if key in columns:
            old, new = (columns[key].show(words, value) for value in pair)
            parts.append(f"{words.label(change.check, key, columns[key].unit)}: {old} → {new}")
        else:
            parts.append(words("changes.linked") if key == "linked" else key)
    return words("changes.cause-inputs", inputs="; ".join(parts))
