"""Writes the formulas, worked calculations and charts of the cable fire probability check."""

import numpy as np

from ...calc.cable_fire import UNTABULATED
from ...checks.cable_fire.check import CableWorking
from ...checks.cable_fire.sheets import FACTORS
from ...checks.core.results import CheckResults
from ...words import Term
from ...words.figures import reliability_digits
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import CheckChapter, abbreviate, number_text, tex_num, tex_unit, tex_value_and_limit

_SUMMED_SECTIONS = 24
_FIRE_PRODUCT = r"Q_{sc}\,p_h\,p_p\,p_i\,p_s"


def _add_method(page: Composer) -> None:
    page.formula(r"Q_{sc} = \dfrac{a}{L}\,l,\qquad", rf"Q = \min(1;\ {_FIRE_PRODUCT})")
    page.say("check.cable-fire.symbols")


def _add_totals(page: Composer, check: CheckResults) -> None:
    """Add the totals over all cables, unless there is only one."""
    if len(check) == 1:
        return
    totals = {key: number_text(page.words, value, 3) for key, value in check.totals.items()}
    page.say("check.cable-fire.sum", **totals)


def _adopted_rule_keys(check: CheckResults) -> list[str]:
    table, checked = check.by_section.inputs, ~check.by_section.inputs.bad
    tabulated = checked & ~table.given("fault_rate") & ~table.given("records")
    rules = {
        "factors": checked,
        "scale": tabulated & ~np.isin(table["insulation"], UNTABULATED),
        "xlpe": tabulated & (table["insulation"] == "xlpe"),
    }
    return [f"check.cable-fire.adopted.{key}" for key, rows in rules.items() if rows.any()]


def _add_fault_rate(page: Composer, check: CheckResults, row: int) -> None:
    """Add the row's fault rate and its source, with the formula if the rate was extrapolated or fitted."""
    words, result, table = page.words, check[row], check.inputs
    working: CableWorking = check.working(row)
    details, insulation = result.details, Term(f"choice.insulation.{table['insulation'][row]}")
    year, rate = details["service_year"], details["fault_rate"]
    source = "zero" if "zero-in-table" in result.notes else working.source
    years = words(
        "check.cable-fire.year" if year == details["present_service_year"] else "check.cable-fire.worst-year",
        year=year,
        present=details["present_service_year"],
    )
    page.lead(
        f"check.cable-fire.rate-{source}",
        insulation=insulation,
        years=years,
        rate=number_text(words, rate),
        base=int(working.base_year),
    )
    base, power = tex_num(working.base_rate), tex_num(working.exponent)
    if working.source == "extrapolated":
        last = tex_num(working.base_year)
        page.formula(
            rf"a/L = (a/L)_{{{last}}}\,(t/{last})^k", rf"= {base}\cdot({year}/{last})^{{{power}}}", f"= {tex_num(rate)}"
        )
    elif working.source == "fitted":
        page.formula(r"a/L = c\,t^k", rf"= {base}\cdot {tex_num(working.base_year)}^{{{power}}}", f"= {tex_num(rate)}")
    if excess := working.excess:
        page.lead(
            "check.cable-fire.rate-rose" if excess.of_fleet else "check.cable-fire.own-history",
            faults=excess.faults,
            expected=number_text(words, excess.expected),
            ratio=number_text(words, excess.ratio),
            since=excess.since.item(),
        )


def _add_fire_probability(page: Composer, check: CheckResults, row: int, *ending: str) -> None:
    """Add the calculation from the fault rate to the fire probability Q. `ending` completes the last formula."""
    table = check.inputs
    rate, short_circuit = (tex_num(check.details[key][row]) for key in ("fault_rate", "short_circuit"))
    _add_fault_rate(page, check, row)
    length, parallel = tex_num(table["length_m"][row], 7), int(table["parallel"][row])
    if parallel > 1:
        page.lead("check.cable-fire.parallel", count=parallel)
        page.formula(r"Q_{sc} = (a/L)\,l\,n", rf"= {rate}\cdot {length}\cdot {parallel}", f"= {short_circuit}")
    else:
        page.formula(r"Q_{sc} = (a/L)\,l", rf"= {rate}\cdot {length}", f"= {short_circuit}")
    factors = {key: tex_num(table[key][row], 7) for key in FACTORS}
    if table.given("protection_system")[row]:
        failure = float(check.details["protection_failure"][row])
        factors["p_protection"] = tex_num(failure)
        page.lead("check.cable-fire.protection", system=abbreviate(table["protection_system"][row]))
        page.formula(
            "p_p = 1 - P", f"= 1 - {tex_num(1 - failure, reliability_digits(1 - failure) + 2)}", f"= {tex_num(failure)}"
        )
    product = r"\cdot ".join([short_circuit, *factors.values()])
    capped = check.value[row] == 1
    page.formula(
        rf"Q = \min(1;\ {_FIRE_PRODUCT})" if capped else f"Q = {_FIRE_PRODUCT}",
        rf"= \min(1;\ {product})" if capped else f"= {product}",
        *ending,
    )


def _add_fixed_rate_value(page: Composer, check: CheckResults, row: int) -> None:
    """Add, for comparison, the result of the older method, which uses one fault rate for all ages."""
    page.aside(
        page.words("check.cable-fire.older", value=number_text(page.words, check.details["fixed_rate_value"][row], 3))
    )


def _add_calculation(page: Composer, check: CheckResults, row: int) -> None:
    _add_fire_probability(page, check, row, *tex_value_and_limit(check[row], tex_unit(page.words, "per_year")))
    _add_fixed_rate_value(page, check, row)


def _add_section_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add the calculation for one section of a line, without a comparison with the limit."""
    _add_fire_probability(page, check, row, f"= {tex_num(check.value[row], 4)}{tex_unit(page.words, 'per_year')}")


def _add_line_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add the sum of the fire probabilities of a line's sections, and compare it with the limit."""
    values = sorted(check.by_section.value[check.members(row)].tolist(), reverse=True)
    terms = [tex_num(value, 4) for value in values[:_SUMMED_SECTIONS]] + [r"\ldots"] * (len(values) > _SUMMED_SECTIONS)
    parts = [f"= {terms[0]}", *(f"+ {term}" for term in terms[1:])]
    if check.value[row] == 1:
        parts = [rf"= \min(1;\ {terms[0]}", *parts[1:], ")"]
    page.formula(
        r"Q = \min(1;\ \Sigma\,Q_j)", *parts, *tex_value_and_limit(check[row], tex_unit(page.words, "per_year"))
    )
    _add_fixed_rate_value(page, check, row)


def _add_figures(page: Composer, check: CheckResults, row: int) -> None:
    """Add the chart of fire probability against year of service."""
    # The sections of a line differ in age, so it has no one year of service to plot against.
    if len(check.members(row)) > 1:
        return
    words, working = page.words, check.working(row)
    series = [
        Series("line", "Q", working.years, working.by_year[0]),
        *(
            [Series("band", words("heading.interval"), working.years, working.by_year[1:])]
            if check.estimated[row]
            else []
        ),
        Series("limit", words("heading.limit"), y=check.limit[row]),
        Series("item", words("chart.judged-year"), check.details["service_year"][row], check.value[row]),
    ]
    chart = Chart(words("chart.service-year"), words("check.cable-fire.value"), series, log_y=True, whole_x=True)
    page.charts([chart], words("check.cable-fire.figure", id=abbreviate(check.ids[row])))


SECTION = CheckChapter(
    _add_method,
    _add_calculation,
    _add_figures,
    _add_totals,
    assumptions=_adopted_rule_keys,
    section_calculation=_add_section_calculation,
    line_calculation=_add_line_calculation,
)
