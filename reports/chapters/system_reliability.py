"""Writes the formulas, worked calculations and diagrams of the reliability check of protective equipment."""

from math import comb

import numpy as np
from reportlab.platypus import Flowable

from ...calc.ranking import largest_first
from ...checks.core.results import CheckResults, Result
from ...checks.system_reliability.check import SystemWorking
from ...words import Words
from ...words.figures import UNDEFINED, reliability_digits
from .. import phrases
from ..pdf.diagram import Link, NetworkDiagram, part_set_text
from ..pdf.document import Composer
from ..pdf.formulas import figure_to_tex
from ..pdf.paged_table import Text
from .common import CheckChapter, number_text, tex_num, tex_value_and_limit
from .front_page import abbreviate

# The Esary-Proschan bounds, and the reliability of a k-out-of-n block with common-cause share beta.
_LOWER = r"\prod_{C}\ (1 - \prod_{i \in C}\,q_i)"
_UPPER = r"1 - \prod_{A}\ (1 - \prod_{i \in A}\,p_i)"
_BLOCK = r"p = p_1^{\beta}\ \sum_{i=k}^{n}\ \binom{n}{i}\,r^{i}\,(1 - r)^{n-i},\qquad"
_WORKED_SETS, _WORKED_ELEMENTS, _DRAWN_SETS, _LISTED_SETS = 16, 8, 8, 40
_WORKED_BLOCKS, _WORKED_TERMS = 8, 5
# A Birnbaum importance is a difference of two unreliabilities, so below this share of them it is rounding error.
_NOISE = 1e-9


def _add_method(page: Composer) -> None:
    page.formula(rf"{_LOWER}\ \leq\ P\ \leq\ {_UPPER},\qquad", r"q_i = 1 - p_i")


def _digits(p: float) -> int:
    """Return the number of significant digits with which to print the reliability `p`."""
    return min(reliability_digits(p) + 1, 13)


def _bound_factors(sets: list[tuple[int, ...]], each: list[str], whole: list[str], weight: list[float]) -> list[str]:
    """Return a TeX factor (1 − …) for each path or cut set, or only for those of greatest `weight` if there are many.

    `each` holds the printed probability of each part. `whole` holds that of each set, which is used for a long set.
    """
    chosen = sorted(largest_first(weight)[:_WORKED_SETS].tolist())
    inner = [r"\cdot ".join(each[i] for i in sets[n]) if len(sets[n]) <= _WORKED_ELEMENTS else whole[n] for n in chosen]
    return [f"(1 - {text})" for text in inner] + [r"\cdots"] * (len(sets) > _WORKED_SETS)


def _network_diagram(page: Composer, working: SystemWorking) -> NetworkDiagram:
    parts = working.model.parts
    votes = [f"{k:.0f}/{n:.0f}" if n > 1 else "" for k, n in zip(parts.needed, parts.copies, strict=True)]
    links = [
        Link(page.clean(a), page.clean(b), part, one_way, votes[part])
        for (a, b), part, one_way in zip(working.edges, working.part_of, working.one_way, strict=True)
    ]
    return NetworkDiagram(links, page.clean(working.source), page.clean(working.sink))


def _extensions_used(working: SystemWorking) -> list[str]:
    """Return the features of the device that the published method does not cover."""
    parts = working.model.parts
    present = {
        "shared-parts": len(working.elements) < len(working.edges),
        "blocks": (parts.copies > 1).any(),
        "one-way": any(working.one_way),
        "wear-out": (parts.life_law != "").any(),
    }
    return [feature for feature, has in present.items() if has]


def _adopted_rule_keys(check: CheckResults) -> list[str]:
    computed = np.flatnonzero(np.isfinite(check.value)).tolist()
    features = dict.fromkeys(feature for row in computed for feature in _extensions_used(check.working(row)))
    return [
        "check.system-reliability.ours",
        *(f"check.system-reliability.rule-{rule}" for rule in ("diagram", *features)),
    ]


def _caption(words: Words, name: str, working: SystemWorking) -> str:
    legend = [words(f"check.system-reliability.key-{key}") for key in _extensions_used(working) if key != "wear-out"]
    return " ".join([words("check.system-reliability.figure", id=abbreviate(name)), *legend])


def _failure_model_text(words: Words, working: SystemWorking, part: int) -> str:
    """Return the life distribution or failure rate that was given for a part, or a dash if it has neither."""
    parts = working.model.parts
    if law := parts.life_law[part]:
        mean, cv = parts.life_mean_years[part], 1.0 if law == "exponential" else parts.life_cv[part]
        name = words(f"choice.law.{law}")
        return words("check.system-reliability.law", law=name, mean=number_text(words, mean), cv=number_text(words, cv))
    return (
        words("check.system-reliability.rate", rate=number_text(words, working.rates[part]))
        if parts.timed[part]
        else UNDEFINED
    )


def _add_parts_table(page: Composer, working: SystemWorking, result: Result) -> None:
    """Add the table of parts, with each one's nodes, reliability and Birnbaum importance."""
    words, parts = page.words, working.model.parts
    timed, noise = bool(parts.timed.any()), _NOISE * result.details["unreliability"]
    if timed:
        ways = {"by-rate": not np.isnan(working.rates).all(), "by-law": (parts.life_law != "").any()}
        rules = [words(f"check.system-reliability.{way}") for way, used in ways.items() if used]
        page.text(" ".join([words("check.system-reliability.mission", hours=float(working.model.hours)), *rules]))
        page.keep_with_next()
    places: list[list[str]] = [[] for _ in working.elements]
    for edge, part, one_way in zip(working.edges, working.part_of, working.one_way, strict=True):
        places[part].append((" → " if one_way else " – ").join(edge))
    rows = []
    for n, (name, q) in enumerate(zip(working.elements, working.q.tolist(), strict=True)):
        importance = result.details["birnbaum"][name]
        rows.append(
            [
                str(n + 1),
                name,
                "; ".join(places[n]),
                *[_failure_model_text(words, working, n)] * timed,
                number_text(words, 1 - q, _digits(1 - q)),
                number_text(words, q),
                number_text(words, importance, 3) if importance > noise else "≈ 0",
            ]
        )
    titles = ["№", words.label("elements", "element"), words("heading.nodes")]
    titles += [words("check.system-reliability.given-as")] * timed
    page.table([*titles, "p", "q", words("detail.birnbaum")], rows, "rll" + "l" * timed + "rrr")


def _add_block(page: Composer, working: SystemWorking, part: int) -> None:
    """Add the worked reliability of one k-out-of-n block of identical units."""
    words, parts = page.words, working.model.parts
    n, k, beta = int(parts.copies[part]), int(parts.needed[part]), float(parts.beta[part])
    unit, whole = 1 - float(working.unit_q[part]), 1 - float(working.q[part])
    page.lead(
        "check.system-reliability.block",
        number=part + 1,
        needed=k,
        copies=n,
        p=number_text(words, unit, _digits(unit)),
        beta=beta,
    )
    p, own = tex_num(unit, _digits(unit)), unit ** (1 - beta)
    if k == 1:
        terms = [f"1 - (1 - r)^{{{n}}}"]
    else:
        terms = [rf"{comb(n, i)}\,r^{{{i}}}(1 - r)" + f"^{{{n - i}}}" * (n - i > 1) + " +" for i in range(k, n)]
        terms = [*(terms if len(terms) <= _WORKED_TERMS else [terms[0], r"\cdots +"]), f"r^{{{n}}}"]
    if beta:
        terms[0] = rf"{p}^{{{tex_num(beta)}}}\,[{terms[0]}"
        terms[-1] += "]"
    r = f"{p}^{{{tex_num(1 - beta)}}} = {tex_num(own, _digits(own))}" if beta else p
    page.formula(rf"r = {r},\qquad", "p =", *terms, f"= {tex_num(whole, _digits(whole))}")


def _add_blocks(page: Composer, working: SystemWorking) -> None:
    """Add the formula for k-out-of-n blocks and work out the first few, if the device has any."""
    blocks = np.flatnonzero(working.model.parts.copies > 1).tolist()
    if blocks:
        page.lead("check.system-reliability.block-rule")
        page.formula(_BLOCK, r"r = p_1^{1-\beta}")
    for part in blocks[:_WORKED_BLOCKS]:
        _add_block(page, working, part)
    if len(blocks) > _WORKED_BLOCKS:
        page.aside(page.words("check.system-reliability.more-blocks"))


def _equals_detail(result: Result, key: str) -> str:
    """Return the TeX "= value" for one of the result's details."""
    return "= " + figure_to_tex(phrases.value_figure(result.check, result.details[key], result.limit))


def _sets_text(sets: list[tuple[int, ...]]) -> str:
    return " ".join([part_set_text(parts) for parts in sets[:_LISTED_SETS]] + ["…"] * (len(sets) > _LISTED_SETS))


def _add_bounds(page: Composer, working: SystemWorking, result: Result) -> None:
    """Add the Esary-Proschan bounds: the lower from the minimal cut sets, and the upper from the minimal path sets."""
    q = working.q.tolist()
    if cuts := working.cuts:
        page.lead("check.system-reliability.cuts", count=len(cuts), sets=_sets_text(cuts))
        failures = working.cut_failures.tolist()
        factors = _bound_factors(cuts, list(map(tex_num, q)), list(map(tex_num, failures)), failures)
        ending = (_equals_detail(result, "lower_bound"),) if working.on_exact else tex_value_and_limit(result)
        page.formula(r"P_{\min} =", *factors, *ending)
    if paths := working.paths:
        page.lead("check.system-reliability.paths", count=len(paths), sets=_sets_text(paths))
        successes = (1 - working.path_failures).tolist()
        each = [tex_num(1 - value, _digits(1 - value)) for value in q]
        factors = _bound_factors(paths, each, [tex_num(value, _digits(value)) for value in successes], successes)
        page.formula(r"P_{\max} = 1 -", *factors, _equals_detail(result, "upper_bound"))


def _add_redundancy_advice(page: Composer, result: Result) -> None:
    """Add the numbers of copies of parts that would pass, and the highest reliability that copies can reach."""
    words, details = page.words, result.details
    if copies := details["copies_to_pass"]:
        listed = "; ".join(f"{abbreviate(name)} × {count}" for name, count in copies.items())
        page.say("check.system-reliability.copies", copies=listed)
    if details["duplicate"] != () and (ceiling := details["best_with_copies"]) is not None and ceiling < 1:
        page.say(
            "check.system-reliability.ceiling",
            value=words.figure(phrases.value_figure(result.check, ceiling, result.limit)),
        )


def _add_calculation(page: Composer, check: CheckResults, row: int) -> None:
    words, result = page.words, check[row]
    working: SystemWorking = check.working(row)
    page.figure([_network_diagram(page, working).whole()], _caption(words, result.id, working))
    _add_parts_table(page, working, result)
    _add_blocks(page, working)
    _add_bounds(page, working, result)
    page.lead("check.system-reliability.exact")
    ending = tex_value_and_limit(result) if working.on_exact else (_equals_detail(result, "exact"),)
    page.formula(f"P = 1 - {tex_num(result.details['unreliability'], 6)}", *ending)
    series = result.details["all_in_series"]
    digits = max(3, reliability_digits(series) - 1)
    page.aside(words("check.system-reliability.series", value=number_text(words, series, digits)))
    _add_redundancy_advice(page, result)


def _add_figures(page: Composer, check: CheckResults, row: int) -> None:
    """Add small diagrams that highlight the first few minimal path sets and cut sets."""
    words, working = page.words, check.working(row)
    diagram = _network_diagram(page, working)
    pictures: list[Flowable] = []
    for kind, sets in (("paths", working.paths), ("cuts", working.cuts)):
        if sets:
            pictures += [
                Text(words(f"chart.{kind}", shown=min(len(sets), _DRAWN_SETS), total=len(sets)), 8),
                *diagram.highlights(sets[:_DRAWN_SETS]),
            ]
    if pictures:
        page.figure(pictures, words("check.system-reliability.figure-sets", id=abbreviate(check.ids[row])))


SECTION = CheckChapter(
    _add_method, _add_calculation, _add_figures, figures_for_all=True, assumptions=_adopted_rule_keys
)
