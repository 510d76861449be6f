"""Conclusions: for each check, what complies with what, what would mend the rest, and what is unsettled."""

import numpy as np

from ...calc.arrays import Ints
from ...checks.core.references import NORMS
from ...checks.core.results import CheckResults, Result, Results
from ...checks.core.rounding import steady
from ...checks.core.verdicts import FAIL, INCONCLUSIVE, NOT_CHECKED, PASS, Verdict
from ...checks.planning.renewal_plan import item_numbers, only_upper_bound
from ...words import Words
from .. import phrases, remedies
from ..pdf.document import Composer
from .common import brief, named, plain
from .references import OWN_NORM

# Up to the first number, every item is spoken of; past it, the worst few.
_ALL_SPOKEN, _WORST_SPOKEN = 6, 3


def _figures(words: Words, row: Result) -> str:
    limit = phrases.limit_text(words, row)
    if "age-governs" in row.notes:
        limit = words("conclusions.own-age", limit=limit)
    figures = words(f"check.{row.check}.figures", value=phrases.value_text(words, row), limit=limit)
    if row.interval:
        figures += words("conclusions.interval", interval=phrases.interval_text(words, row))
    return figures


def standing(words: Words, row: Result) -> str:
    """An item, and its figure against its limit."""
    return brief(row.id, 60) + (f" ({_figures(words, row)})" if row.value is not None else "")


def rows_graded(check: CheckResults, grade: int) -> Ints:
    """The worst first."""
    return np.compress(check.grades[check.worst_first] == grade, check.worst_first)


def _requirement(page: Composer, check: CheckResults, rows: Ints) -> str:
    """The norm is named only where each of these rows is held to the norm's own limit."""
    limit, source = NORMS.get(check.check, (np.nan, ""))
    if np.isclose(check.limit[rows], limit, rtol=1e-9, atol=0).all():
        return page.words(f"conclusions.norm.{check.check}", source=page.cite(source))
    return page.words(f"conclusions.requirement.{check.check}")


def _passing(page: Composer, check: CheckResults) -> None:
    words = page.words
    if not len(rows := rows_graded(check, PASS)):
        return
    requirement, nearest = _requirement(page, check, rows), check[int(rows[0])]
    if len(rows) == 1:
        item, figures = brief(nearest.id, 60), _figures(words, nearest)
        sentences = [words("conclusions.one-complies", item=item, figures=figures, requirement=requirement)]
    else:
        listed = len(rows) <= _ALL_SPOKEN
        key = "comply" if len(rows) < len(check) else "each-complies" if listed else "all-comply"
        items = f": {named(words, check.ids[np.sort(rows)], _ALL_SPOKEN)}" * listed
        sentences = [words(f"conclusions.{key}", count=len(rows), requirement=requirement, items=items)]
        sentences.append(words("conclusions.nearest", item=standing(words, nearest)))
    for code in ("loose-limit", "section-left-out"):
        if code in check.notes and len(noted := rows[check.notes[code][rows]]):
            sentences.append(words(f"conclusions.{code}", items=named(words, check.ids[noted])))
    page.text(" ".join(sentences))


def _troubled(page: Composer, results: Results, check: CheckResults, rows: Ints, key: str) -> None:
    words = page.words
    if not len(rows):
        return
    spoken = rows if len(rows) <= _ALL_SPOKEN else rows[:_WORST_SPOKEN]
    opening = words(key, count=len(rows), requirement=_requirement(page, check, rows))
    page.text(opening + f" {words('conclusions.worst')}" * (len(spoken) < len(rows)))
    page.keep_with_next()
    page.bullets(
        [
            f"{standing(words, row)}. {remedies.next_step(words, row, results.as_of.year)}"
            for row in check.select(spoken)
        ]
    )


def first_year(words: Words, check: CheckResults) -> list[str]:
    """A sentence for linings alone: their yearly figure is an average, which the first year may far exceed."""
    chances = check.details.get("first_year_probability")
    if chances is None or not np.isfinite(chances).any():
        return []
    row = int(np.nanargmax(steady(chances)))
    key = "conclusions.first-year" if len(check) == 1 else "conclusions.highest-first-year"
    return [words(key, item=brief(check.ids[row], 60), probability=plain(words, chances[row], 3))]


def _of_check(page: Composer, results: Results, check: CheckResults) -> None:
    words, failing, bounded = page.words, rows_graded(check, FAIL), only_upper_bound(check)
    page.heading(words(f"check.{check.check}.title"))
    _passing(page, check)
    _troubled(page, results, check, failing[~bounded[failing]], "conclusions.fail")
    _troubled(page, results, check, failing[bounded[failing]], "conclusions.upper-bound")
    _troubled(page, results, check, rows_graded(check, INCONCLUSIVE), "conclusions.inconclusive")
    for sentence in first_year(words, check):
        page.text(sentence)
    if len(unchecked := rows_graded(check, NOT_CHECKED)):
        page.say("conclusions.not-checked", count=len(unchecked), items=named(words, check.ids[unchecked]))
    if left_out := sum(left.rows for left in results.left_out if left.check == check.check):
        page.say("conclusions.left-out", count=left_out)


def _limits_of_a_pass(words: Words, results: Results) -> list[str]:
    loose = any(np.any(check.notes.get("loose-limit", False)) for check in results.checks.values())
    return [words("conclusions.some-loose")] * loose + [words("conclusions.some-left-out")] * bool(results.left_out)


def overall(words: Words, results: Results) -> str:
    """A fail on an upper bound alone is no finding of non-compliance. A line in several checks is one item."""
    checks, items = results.checks.values(), np.concatenate(list(item_numbers(results.checks).values()))
    failing = np.concatenate([(check.grades == FAIL) & ~only_upper_bound(check) for check in checks])
    kind = "upper-bound" if results.verdict == Verdict.FAIL and not failing.any() else results.verdict
    count, total = (len(np.unique(some)) for some in (items[failing], items))
    sentence = words(f"conclusions.overall.{kind}", date=results.as_of, count=count, total=total)
    return " ".join([sentence, *(_limits_of_a_pass(words, results) if results.verdict == Verdict.PASS else ())])


def chapter(page: Composer, results: Results) -> None:
    words, norm = page.words, results.project.norm
    page.chapter(words("conclusions.title"))
    opening = [overall(words, results), words("conclusions.scope")]
    if norm:
        opening.append(words("conclusions.own-norm", norm=brief(norm), source=page.cite(OWN_NORM)))
    page.text(" ".join(opening))
    for check in results.checks.values():
        with page.together():
            _of_check(page, results, check)
