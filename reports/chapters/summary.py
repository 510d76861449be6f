"""Writes the summary for the report's first page and for the app: the findings, and what to do first."""

from itertools import chain, zip_longest

from ...checks.core.results import Result, Results
from ...checks.core.verdicts import FAIL, INCONCLUSIVE, Verdict
from ...checks.planning.overview import Overview, RegisterGroup
from ...checks.planning.renewal_plan import RenewalPlan, only_upper_bound
from ...words import Term, Words
from .. import phrases, remedies
from .common import abbreviate, kilometres_text, names_text, number_text
from .conclusions import first_year_findings, overall_conclusion, rows_with_grade
from .front_page import Summary

_STEPS, _SOON_YEARS, _FORECAST_AHEAD = 9, 5, 10


def _kilometres_by_verdict(words: Words, total: RegisterGroup) -> str:
    """Return the register's length by verdict. Unchecked cables are only counted, as their length may be unknown."""
    lengths = {v: total.kilometres_by_verdict[v] for v in reversed(Verdict) if total.counts[v]}
    lengths.pop(Verdict.NOT_CHECKED, None)
    shares = "; ".join(
        words(f"front.share.{verdict}", km=kilometres_text(words, km)) for verdict, km in lengths.items()
    )
    sentences = [words("front.register", km=kilometres_text(words, sum(lengths.values())), shares=shares)] * bool(
        lengths
    )
    if unchecked := total.counts[Verdict.NOT_CHECKED]:
        sentences.append(words("front.not-checked", count=unchecked))
    return " ".join(sentences)


def _forecast_findings(words: Words, overview: Overview) -> list[str]:
    """Return the sentence on the short circuits expected now and in ten years, if there is a forecast."""
    found = []
    if (forecast := overview.forecast) and overview.in_service:
        now, later = (number_text(words, forecast.without_plan[ahead], 2) for ahead in (0, _FORECAST_AHEAD))
        renewed = number_text(words, forecast.with_plan[_FORECAST_AHEAD], 2)
        planned = words("front.with-plan", value=renewed) * (renewed != later)
        year = str(forecast.years[_FORECAST_AHEAD])
        found.append(words("front.short-circuits", now=now, later=later, year=year, planned=planned))
    return found


def _renewal_findings(words: Words, renewals: RenewalPlan, audit_year: int) -> list[str]:
    """Return the sentence on the lines that are due for renewal now and soon, or else on those due next."""

    def amount(year: int) -> str:
        count, length = renewals.due_by(year)
        return words("front.lines", count=count) + words("front.length", km=kilometres_text(words, length)) * (
            length > 0
        )

    if not len(renewals.ids):
        return []
    first, soon = int(renewals.years[0]), audit_year + _SOON_YEARS
    if first > audit_year:
        return [words("front.due-next", year=str(first), amount=amount(first))]
    more = renewals.due_by(soon)[0] > renewals.due_by(first)[0]
    return [
        words("front.due-now", amount=amount(first))
        + words("front.due-soon", year=str(soon), amount=amount(soon)) * more
    ]


def _narrowest_pass(words: Words, results: Results) -> list[str]:
    """Return the sentence that names the item nearest to its limit, if every item passes."""
    if results.verdict != Verdict.PASS:
        return []
    rows = [check[int(check.worst_first[0])] for check in results.checks.values()]
    row = max(rows, key=lambda row: round(row.utilisation or 0, 9))
    utilisation = phrases.utilisation_text(words, row.utilisation)
    return [
        words("front.narrowest", item=abbreviate(row.id, 60), check=Term(f"sheet.{row.check}"), utilisation=utilisation)
    ]


def _most_urgent(results: Results) -> list[Result]:
    """Return the worst failing and inconclusive rows, taken from each check in turn so that none is crowded out.

    Rows that fail only on an upper bound, or wait for an answer, are skipped, as they are not yet findings.
    """
    queues = []
    for grade in (FAIL, INCONCLUSIVE):
        for check in results.checks.values():
            rows = rows_with_grade(check, grade)
            skipped = only_upper_bound(check) | check.notes.get("open-question", False)
            queues.append(check.select(rows[~skipped[rows]][:_STEPS]))
    return [row for row in chain.from_iterable(zip_longest(*queues)) if row][:_STEPS]


def _missing_factors(words: Words, results: Results) -> list[str]:
    """Return the action that asks for the blank fire factors of the rows that fail only on an upper bound."""
    return [
        words("front.get-factors", items=names_text(words, check.ids[rows]))
        for check in results.checks.values()
        if len(rows := check.worst_first[only_upper_bound(check)[check.worst_first]])
    ]


def _action_for(words: Words, row: Result, audit_year: int) -> str:
    return (
        remedies.failure_advice(words, row, audit_year)
        if row.verdict == Verdict.FAIL
        else remedies.evidence_action(words, row)
    )


def summary_of(words: Words, results: Results, overview: Overview | None, plan: RenewalPlan) -> Summary:
    """Return the findings and the first actions for these results."""
    year = results.as_of.year
    findings = [overall_conclusion(words, results), *_narrowest_pass(words, results)]
    findings = [
        " ".join(findings),
        *([_kilometres_by_verdict(words, overview.total)] if overview else ()),
        *_renewal_findings(words, plan.renewals, year),
        *(_forecast_findings(words, overview) if overview else ()),
        *(sentence for check in results.checks.values() for sentence in first_year_findings(words, check)),
    ]
    steps = [words("front.mend-problems", count=len(results.problems))] * bool(results.problems)
    steps += [words("front.answer-questions")] * bool(results.questions)
    steps += _missing_factors(words, results)
    steps += [
        words(
            "front.step",
            item=abbreviate(row.id, 60),
            check=Term(f"sheet.{row.check}"),
            step=_action_for(words, row, year),
        )
        for row in _most_urgent(results)
    ]
    return Summary(findings, steps)
