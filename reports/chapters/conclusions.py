"""Writes the conclusions chapter: for each check, what complies, what fails or is inconclusive, and what to do."""

import numpy as np

from ...calc.arrays import Ints
from ...checks.core.references import NORM_LIMITS
from ...checks.core.results import CheckResults, Result, Results
from ...checks.core.rounding import round_for_comparison
from ...checks.core.verdicts import FAIL, INCONCLUSIVE, NOT_CHECKED, PASS, Verdict
from ...checks.planning.renewal_plan import item_numbers, only_upper_bound
from ...words import Words
from .. import phrases, remedies
from ..pdf.document import Composer
from .common import abbreviate, names_text, number_text
from .references import OWN_NORM

# A group of up to _MAX_LISTED items is listed in full. Of a larger group, only the _WORST_LISTED worst are.
_MAX_LISTED, _WORST_LISTED = 6, 3


def _value_and_limit(words: Words, row: Result) -> str:
    """Return the phrase that gives a row's value, its limit and its interval, if it has one."""
    limit = phrases.limit_text(words, row)
    if "age-governs" in row.notes:
        limit = words("conclusions.own-age", limit=limit)
    figures = words(f"check.{row.check}.figures", value=phrases.value_text(words, row), limit=limit)
    if row.interval:
        figures += words("conclusions.interval", interval=phrases.interval_text(words, row))
    return figures


def item_with_figures(words: Words, row: Result) -> str:
    """Return an item's name, followed in brackets by its value and limit if it has a value."""
    return abbreviate(row.id, 60) + (f" ({_value_and_limit(words, row)})" if row.value is not None else "")


def rows_with_grade(check: CheckResults, grade: int) -> Ints:
    """Return the indices of the rows that have this grade, worst first."""
    return np.compress(check.grades[check.worst_first] == grade, check.worst_first)


def _requirement_text(page: Composer, check: CheckResults, rows: Ints) -> str:
    """Return the requirement that the rows were checked against. It cites the norm only if all use the norm's limit."""
    limit, source = NORM_LIMITS.get(check.check, (np.nan, ""))
    if np.isclose(check.limit[rows], limit, rtol=1e-9, atol=0).all():
        return page.words(f"conclusions.norm.{check.check}", source=page.cite(source))
    return page.words(f"conclusions.requirement.{check.check}")


def _add_passing(page: Composer, check: CheckResults) -> None:
    """Add the paragraph on the rows that pass, naming the one nearest to its limit."""
    words = page.words
    if not len(rows := rows_with_grade(check, PASS)):
        return
    requirement, nearest = _requirement_text(page, check, rows), check[int(rows[0])]
    if len(rows) == 1:
        item, figures = abbreviate(nearest.id, 60), _value_and_limit(words, nearest)
        sentences = [words("conclusions.one-complies", item=item, figures=figures, requirement=requirement)]
    else:
        listed = len(rows) <= _MAX_LISTED
        key = "comply" if len(rows) < len(check) else "each-complies" if listed else "all-comply"
        items = f": {names_text(words, check.ids[np.sort(rows)], _MAX_LISTED)}" * listed
        sentences = [words(f"conclusions.{key}", count=len(rows), requirement=requirement, items=items)]
        sentences.append(words("conclusions.nearest", item=item_with_figures(words, nearest)))
    for code in ("loose-limit", "section-left-out"):
        if code in check.notes and len(noted := rows[check.notes[code][rows]]):
            sentences.append(words(f"conclusions.{code}", items=names_text(words, check.ids[noted])))
    page.text(" ".join(sentences))


def _add_not_passing(page: Composer, results: Results, check: CheckResults, rows: Ints, key: str) -> None:
    """Add the opening sentence `key` for some failing or inconclusive rows, and then the worst with their remedies."""
    words = page.words
    if not len(rows):
        return
    listed = rows if len(rows) <= _MAX_LISTED else rows[:_WORST_LISTED]
    opening = words(key, count=len(rows), requirement=_requirement_text(page, check, rows))
    page.text(opening + f" {words('conclusions.worst')}" * (len(listed) < len(rows)))
    page.keep_with_next()
    page.bullets(
        [
            f"{item_with_figures(words, row)}. {remedies.next_step(words, row, results.as_of.year)}"
            for row in check.select(listed)
        ]
    )


def first_year_findings(words: Words, check: CheckResults) -> list[str]:
    """Return a list with the sentence on the highest first-year failure probability, or an empty list.

    Only tunnel linings have one. Their yearly figure is an average, which the first year may far exceed.
    """
    chances = check.details.get("first_year_probability")
    if chances is None or not np.isfinite(chances).any():
        return []
    row = int(np.nanargmax(round_for_comparison(chances)))
    key = "conclusions.first-year" if len(check) == 1 else "conclusions.highest-first-year"
    return [words(key, item=abbreviate(check.ids[row], 60), probability=number_text(words, chances[row], 3))]


def _add_check_conclusions(page: Composer, results: Results, check: CheckResults) -> None:
    words, failing, bounded = page.words, rows_with_grade(check, FAIL), only_upper_bound(check)
    page.heading(words(f"check.{check.check}.title"))
    _add_passing(page, check)
    _add_not_passing(page, results, check, failing[~bounded[failing]], "conclusions.fail")
    _add_not_passing(page, results, check, check.worst_first[bounded[check.worst_first]], "conclusions.upper-bound")
    undecided = rows_with_grade(check, INCONCLUSIVE)
    _add_not_passing(page, results, check, undecided[~bounded[undecided]], "conclusions.inconclusive")
    for sentence in first_year_findings(words, check):
        page.text(sentence)
    if len(unchecked := rows_with_grade(check, NOT_CHECKED)):
        page.say("conclusions.not-checked", count=len(unchecked), items=names_text(words, check.ids[unchecked]))
    if left_out := sum(left.rows for left in results.left_out if left.check == check.check):
        page.say("conclusions.left-out", count=left_out)


def _pass_caveats(words: Words, results: Results) -> list[str]:
    """Return the caveats to an overall pass: that some limits were relaxed, or that some rows were left out."""
    loose = any(np.any(check.notes.get("loose-limit", False)) for check in results.checks.values())
    conditional = [words("conclusions.conditional")] * bool(results.questions)
    return (
        conditional
        + [words("conclusions.some-loose")] * loose
        + [words("conclusions.some-left-out")] * bool(results.left_out)
    )


def overall_conclusion(words: Words, results: Results) -> str:
    """Return the overall conclusion.

    A row that fails only on an upper bound does not count as non-compliant. A cable line that appears in several checks
    counts as one item.
    """
    checks, items = results.checks.values(), np.concatenate(list(item_numbers(results.checks).values()))
    failing = np.concatenate([(check.grades == FAIL) & ~only_upper_bound(check) for check in checks])
    kind = "upper-bound" if results.verdict == Verdict.FAIL and not failing.any() else results.verdict
    count, total = (len(np.unique(some)) for some in (items[failing], items))
    sentence = words(f"conclusions.overall.{kind}", date=results.as_of, count=count, total=total)
    return " ".join([sentence, *(_pass_caveats(words, results) if results.verdict == Verdict.PASS else ())])


def add_chapter(page: Composer, results: Results) -> None:
    words, norm = page.words, results.project.norm
    page.chapter(words("conclusions.title"))
    opening = [overall_conclusion(words, results), words("conclusions.scope")]
    if norm:
        opening.append(words("conclusions.own-norm", norm=abbreviate(norm), source=page.cite(OWN_NORM)))
    page.text(" ".join(opening))
    for check in results.checks.values():
        with page.together():
            _add_check_conclusions(page, results, check)
