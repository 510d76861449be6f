"""Writes the formulas, worked calculations and charts of the residual life check."""

from collections.abc import Mapping

from ...checks.core.results import CheckResults
from ...checks.residual_life.check import ResidualWorking
from ...words import Term, Words
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import CheckChapter, abbreviate, number_text, tex_num, tex_unit, tex_value_and_limit

# The survival function of each distribution. The parameters' values are substituted for the Greek letters.
_SURVIVAL = {
    "normal": r"\Phi\left(\dfrac{μ - t}{σ}\right)",
    "exponential": r"\exp(-λ\cdot t)",
    "weibull": r"\exp\left(-(t/η)^{β}\right)",
    "lognormal": r"\Phi\left(\dfrac{μ - \ln t}{σ}\right)",
    "gamma": r"\dfrac{\Gamma(α;\ t/θ)}{\Gamma(α)}",
    "dm": r"\Phi\left(\dfrac{μ - t}{ν\sqrt{μ\cdot t}}\right)",
    "dn": r"\Phi\left(\dfrac{μ - t}{ν\sqrt{μ\cdot t}}\right)"
    r" - \exp\left(\dfrac{2}{{ν}^2}\right)\Phi\left(-\dfrac{μ + t}{ν\sqrt{μ\cdot t}}\right)",
}


def add_survival_formula(page: Composer, law: str, native: Mapping[str, float]) -> None:
    """Add a distribution's survival function in symbols and in numbers. `native` maps each symbol to its value."""
    numbers = {ord(symbol): tex_num(value) for symbol, value in native.items()}
    page.formula(f"S(t) = {_SURVIVAL[law]}", f"= {_SURVIVAL[law].translate(numbers)}")


def _parameters_text(words: Words, native: Mapping[str, float]) -> str:
    return "; ".join(f"{symbol} = {number_text(words, value, 5)}" for symbol, value in native.items())


def _add_method(page: Composer) -> None:
    page.formula(
        r"P(t) = \dfrac{\int_0^\infty S(x + t)\,g(x)\,dx}{\int_0^\infty S(x)\,g(x)\,dx},\qquad",
        r"P(T_\gamma) = \dfrac{\gamma}{100},\qquad",
        r"\bar{T} = \int_0^\infty P(t)\,dt",
    )


def _adopted_rule_keys(check: CheckResults) -> list[str]:
    table = check.by_section.inputs
    rules = {
        "laws": table.given("life_mean_years"),
        "normal": (table["life_law"] == "normal") | (table["used_law"] == "normal"),
        "age": table.given("commissioned"),
    }
    return [f"check.residual-life.adopted.{key}" for key, rows in rules.items() if (rows & ~table.bad).any()]


def _add_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add the worked calculation of one row's gamma-percent residual life."""
    words, result, table = page.words, check[row], check.inputs
    working: ResidualWorking = check.working(row)
    used, years, gamma = result.details["used_mean_years"], tex_unit(words, "years"), table["gamma_percent"][row]
    page.lead(
        "check.residual-life.life",
        law=Term(f"choice.law.{working.life_law}"),
        parameters=_parameters_text(words, working.life_native),
    )
    add_survival_formula(page, working.life_law, working.life_native)
    if table.given("commissioned")[row]:
        page.lead("check.residual-life.from-age")
        page.formula(
            rf"r = {tex_num(working.age_years)}\cdot {tex_num(table['usage_share'][row])}", f"= {tex_num(used)}{years}"
        )
    life = tex_num(check.value[row])
    if working.used_law == "fixed":
        page.lead("check.residual-life.fixed", used=number_text(words, used, 5))
        ratio = rf"\dfrac{{S({tex_num(used)} + {life})}}{{S({tex_num(used)})}}"
    else:
        law = Term(f"choice.law.{working.used_law}")
        page.lead(
            "check.residual-life.random",
            law=law,
            used=number_text(words, used, 5),
            parameters=_parameters_text(words, working.used_native),
        )
        ratio = rf"\dfrac{{\int S(x + {life})\,g(x)\,dx}}{{\int S(x)\,g(x)\,dx}}"
    quotient = (
        [rf"= \dfrac{{{tex_num(working.outlasts)}}}{{{tex_num(working.reached)}}}"] if working.reached > 1e-300 else []
    )
    page.formula(f"P({life}) = {ratio}", *quotient, f"= {tex_num(gamma / 100, 9)}")
    page.formula(f"T_{{{tex_num(gamma, 9)}}}", *tex_value_and_limit(result, years))
    mean, survival = (number_text(words, result.details[key]) for key in ("mean_years", "survival"))
    page.aside(words("check.residual-life.also", mean=mean, survival=survival))


def _add_figures(page: Composer, check: CheckResults, row: int) -> None:
    """Add the chart of the probability of surviving further years, with the required life marked."""
    words, working, level = page.words, check.working(row), check.inputs["gamma_percent"][row] / 100
    series = [
        Series("line", "P(t)", working.times, working.survival),
        Series("limit", words("chart.required"), x=check.limit[row]),
        Series("limit", "γ/100", y=level),
        Series("item", "Tγ", check.value[row], level),
    ]
    chart = Chart(words("chart.further-years"), "P(t)", series, y_span=(0, 1))
    page.charts([chart], words("check.residual-life.figure", id=abbreviate(check.ids[row])))


SECTION = CheckChapter(_add_method, _add_calculation, _add_figures, assumptions=_adopted_rule_keys)
