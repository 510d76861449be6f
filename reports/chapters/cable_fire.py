"""Cable fire probability, in the report."""

from ...checks.cable_fire.check import CableWorking
from ...checks.cable_fire.sheet import FACTORS
from ...checks.results import CheckResults
from ...words import Term
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import Section, num, outcome, plain, unit
from .front_page import brief

_CHAIN = r"Q_{sc}\,p_h\,p_p\,p_i\,p_s"


def _method(page: Composer) -> None:
    page.formula(r"Q_{sc} = \dfrac{a}{L}\,l,\qquad", rf"Q = \min(1;\ {_CHAIN})")
    page.say("check.cable-fire.symbols")


def _overview(page: Composer, check: CheckResults) -> None:
    totals = {key: plain(page.words, value, 3) for key, value in check.totals.items()}
    page.say("check.cable-fire.sum", **totals)


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    words, result, table = page.words, check[row], check.inputs
    working: CableWorking = check.working(row)
    details, insulation = result.details, Term(f"choice.insulation.{table['insulation'][row]}")
    year, rate, length = details["service_year"], details["fault_rate"], table["length_m"][row]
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
        rate=plain(words, rate),
        base=int(working.base_year),
    )
    base, power = num(working.base_rate), num(working.exponent)
    if working.source == "extrapolated":
        last = num(working.base_year)
        page.formula(
            rf"a/L = (a/L)_{{{last}}}\,(t/{last})^k", rf"= {base}\cdot({year}/{last})^{{{power}}}", f"= {num(rate)}"
        )
    elif working.source == "fitted":
        page.formula(r"a/L = c\,t^k", rf"= {base}\cdot {num(working.base_year)}^{{{power}}}", f"= {num(rate)}")
    page.formula(r"Q_{sc} = (a/L)\,l", rf"= {num(rate)}\cdot {num(length, 7)}", f"= {num(details['short_circuit'])}")
    product = r"\cdot ".join([num(details["short_circuit"]), *(num(table[key][row], 7) for key in FACTORS)])
    capped = result.value == 1
    page.formula(
        rf"Q = \min(1;\ {_CHAIN})" if capped else f"Q = {_CHAIN}",
        rf"= \min(1;\ {product})" if capped else f"= {product}",
        *outcome(result, unit(words, "per_year")),
    )
    page.aside(words("check.cable-fire.older", value=plain(words, details["fixed_rate_value"], 3)))


def _figures(page: Composer, check: CheckResults, row: int) -> None:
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
    page.charts([chart], words("check.cable-fire.figure", id=brief(check.ids[row])))


SECTION = Section(_method, _calculation, _figures, _overview)
