"""Formats the text that `normcheck compare` prints."""

from collections.abc import Iterator

from ..checks.comparison.changes import Comparison
from ..inputs.problems import excerpt
from ..reports.comparison import wording
from ..words import Words
from .messages import truncated_list

_MAX_CHANGES = 25


def comparison_lines(words: Words, comparison: Comparison) -> Iterator[str]:
    """Yield the headline of a comparison, its remarks, and the first changes of each group."""
    audits = " → ".join(f"{audit.name} ({words.show(audit.as_of)})" for audit in (comparison.old, comparison.new))
    yield f"{audits}: {wording.headline(words, comparison)}"
    yield from wording.remarks(words, comparison)
    for title, changes in wording.groups(words, comparison):
        yield f"{title} ({len(changes)})"
        lines = [
            f"{change.check} / {excerpt(change.id)}: "
            + " → ".join(wording.standing_text(words, change.check, side) for side in (change.old, change.new) if side)
            + f"; {excerpt(wording.cause_text(words, change), 300)}" * bool(change.cause)
            for change in changes[:_MAX_CHANGES]
        ]
        yield from truncated_list(words, lines, len(changes))
