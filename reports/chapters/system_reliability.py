"""Reliability of protective equipment, in the report."""

import numpy as np
from reportlab.platypus import Flowable

from ...checks.results import CheckResults
from ...checks.system_reliability.check import SystemWorking
from ...words.figures import reliability_digits
from .. import phrases
from ..pdf.diagram import Diagram, set_text
from ..pdf.document import Composer
from ..pdf.formulas import tex
from ..pdf.ledger import Text
from .common import Section, num, outcome, plain
from .front_page import brief

_LOWER = r"\prod_{C}\ (1 - \prod_{i \in C}\,q_i)"
_UPPER = r"1 - \prod_{A}\ (1 - \prod_{i \in A}\,p_i)"
_WORKED_SETS, _WORKED_ELEMENTS, _DRAWN_SETS, _LISTED_SETS = 16, 8, 8, 40


def _method(page: Composer) -> None:
    page.formula(rf"{_LOWER}\ \leq\ P\ \leq\ {_UPPER},\qquad", r"q_i = 1 - p_i,\qquad", r"p_i = \exp(-\lambda_i t)")


def _factors(sets: list[tuple[int, ...]], each: list[str], whole: list[str], weight: list[float]) -> list[str]:
    """A factor (1 − …) for each set; where there are many, for the weightiest."""
    chosen = sorted(np.argsort(weight, kind="stable")[::-1][:_WORKED_SETS].tolist())
    inner = [r"\cdot ".join(each[i] for i in sets[n]) if len(sets[n]) <= _WORKED_ELEMENTS else whole[n] for n in chosen]
    return [f"(1 - {text})" for text in inner] + [r"\cdots"] * (len(sets) > _WORKED_SETS)


def _diagram(page: Composer, working: SystemWorking) -> Diagram:
    edges = [(page.clean(a), page.clean(b)) for a, b in working.edges]
    return Diagram(edges, page.clean(working.source), page.clean(working.sink))


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    words, result = page.words, check[row]
    working: SystemWorking = check.working(row)
    details, q = result.details, working.q.tolist()
    page.figure([_diagram(page, working).whole()], words("check.system-reliability.figure", id=brief(result.id)))
    timed = not np.isnan(working.rates).all()
    if timed:
        page.lead("check.system-reliability.mission", hours=float(check.inputs["mission_hours"][row]))
    rows = [
        [
            str(n + 1),
            name,
            " – ".join(working.edges[n]),
            *[plain(words, working.rates[n])] * timed,
            plain(words, 1 - q[n], reliability_digits(1 - q[n]) + 1),
            plain(words, q[n]),
            plain(words, details["birnbaum"][name], 3),
        ]
        for n, name in enumerate(working.elements)
    ]
    titles = [
        "№",
        words.label("elements", "element"),
        words("heading.nodes"),
        *[f"λ, {words('unit.per_hour')}"] * timed,
    ]
    page.table([*titles, "p", "q", words("detail.birnbaum")], rows, "rllrrrr")

    def shown(key: str) -> str:
        return "= " + tex(phrases.judged(result.check, details[key], result.limit))

    for kind, sets in (("cuts", working.cuts), ("paths", working.paths)):
        if sets is None:
            continue
        listed = [set_text(elements) for elements in sets[:_LISTED_SETS]] + ["…"] * (len(sets) > _LISTED_SETS)
        page.lead(f"check.system-reliability.{kind}", count=len(sets), sets=" ".join(listed))
        if kind == "cuts":
            failures = working.cut_failures.tolist()
            factors = _factors(sets, [num(value) for value in q], [num(value) for value in failures], failures)
            page.formula(r"P_{\min} =", *factors, *((shown("lower_bound"),) if working.on_exact else outcome(result)))
        else:
            successes = (1 - working.path_failures).tolist()
            each = [num(1 - value, reliability_digits(1 - value) + 1) for value in q]
            page.formula(
                r"P_{\max} = 1 -",
                *_factors(sets, each, [num(value) for value in successes], successes),
                shown("upper_bound"),
            )
    page.lead("check.system-reliability.exact")
    page.formula(
        f"P = 1 - {num(details['unreliability'], 6)}", *(outcome(result) if working.on_exact else (shown("exact"),))
    )
    page.aside(
        words(
            "check.system-reliability.series",
            value=plain(words, details["all_in_series"], max(3, reliability_digits(details["all_in_series"]) - 1)),
        )
    )


def _figures(page: Composer, check: CheckResults, row: int) -> None:
    words, working = page.words, check.working(row)
    diagram = _diagram(page, working)
    pictures: list[Flowable] = []
    for kind, sets in (("paths", working.paths), ("cuts", working.cuts)):
        if sets:
            pictures += [
                Text(words(f"chart.{kind}", shown=min(len(sets), _DRAWN_SETS), total=len(sets)), 8),
                *diagram.highlights(sets[:_DRAWN_SETS]),
            ]
    if pictures:
        page.figure(pictures, words("check.system-reliability.figure-sets", id=brief(check.ids[row])))


SECTION = Section(_method, _calculation, _figures, figures_for_all=True)
