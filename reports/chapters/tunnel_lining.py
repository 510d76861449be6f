"""Writes the formulas, worked calculations and charts of the tunnel lining check."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...checks.core.results import CheckResults
from ...words import Words
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import CheckChapter, number_text, tex_num, tex_unit, tex_value_and_limit
from .front_page import abbreviate

if TYPE_CHECKING:
    from ...calc.tunnel import Estimate
    from ...checks.tunnel_lining.check import TunnelWorking

_PRESSURE = r"q = q_{s} + 10^{-6}\left[\rho g\,(Z_w - Z_0) + \dfrac{a_s\,\rho\,C_0 T_0}{2\pi}\right]"
_STRESS = (
    r"\sigma_s = E_s\,\dfrac{q\,r_i + c\,\dfrac{K_0 r_s}{E_s A_s}\,R_{bt}\,(r_e + \Delta r - r_i)}{E_s A_s + K_0 r_s}"
)
_YEARLY = r"P = 1 - (1 - P_T)^{1/T}"
# If a mean is this many standard deviations above zero, negative samples are too rare to affect a printed probability.
_FAR_FROM_ZERO = 8


def _add_method(page: Composer) -> None:
    page.formula(_STRESS)
    page.formula(_PRESSURE + r",\qquad", r"P_T = \Pr(\sigma_s > R_s),\qquad", _YEARLY)
    page.say("check.tunnel-lining.symbols")


def _estimate_texts(words: Words, estimate: Estimate) -> dict[str, str]:
    """Return an estimate's probability and the ends of its interval, formatted as message arguments."""
    return {key: number_text(words, getattr(estimate, key)) for key in ("probability", "low", "high")}


def _add_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add the pressure and steel stress at typical values, and then the lifetime and yearly failure probabilities."""
    from ...calc.tunnel import GRAVITY, SEISMIC_PERIOD, SOUND_SPEED, WATER_DENSITY

    words, result = page.words, check[row]
    working: TunnelWorking = check.working(row)
    section, mpa = working.section, tex_unit(words, "mpa")
    page.lead("check.tunnel-lining.typical", years=section.years)
    head = (
        rf"{tex_num(WATER_DENSITY)}\cdot {tex_num(GRAVITY)}"  # The unit weight of water, times the head above the axis.
        rf"\cdot({tex_num(working.level_m, 6)} - {tex_num(section.axis_level_m, 6)})"
    )
    shock = r"\cdot ".join(map(tex_num, (working.acceleration_ms2, WATER_DENSITY, SOUND_SPEED, SEISMIC_PERIOD)))
    quake = rf"\dfrac{{{shock}}}{{2\pi}}"
    page.formula(
        rf"q = {tex_num(section.surge_rejection_mpa)} + 10^{{-6}}\left[{head} + {quake}\right]",
        f"= {tex_num(working.pressure_mpa)}{mpa}",
    )
    steel = rf"{tex_num(section.steel_modulus_mpa)}\cdot {tex_num(section.rebar_area_mm2_m * 1e-6)}"
    rock = rf"{tex_num(section.rock.mean)}\cdot {tex_num(section.rebar_radius_m)}"
    wall = (
        f"({tex_num(section.outer_radius_m)} + {tex_num(section.overbreak.mean)} - {tex_num(section.inner_radius_m)})"
    )
    cracking = (
        rf"{tex_num(section.stiffening)}\cdot\dfrac{{{rock}}}{{{steel}}}"  # The term c K_0 r_s / (E_s A_s) of _STRESS.
        rf"\cdot {tex_num(section.concrete.mean)}\cdot {wall}"
    )
    top = rf"{tex_num(working.pressure_mpa)}\cdot {tex_num(section.inner_radius_m)} + {cracking}"
    page.formula(
        rf"\sigma_s = {tex_num(section.steel_modulus_mpa)}\cdot\dfrac{{{top}}}{{{steel} + {rock}}}",
        f"= {tex_num(working.stress_mpa, 4)}{mpa}",
    )
    page.say(
        "check.tunnel-lining.strength",
        mean=number_text(words, section.steel.mean),
        sd=number_text(words, section.steel.sd),
    )
    if run := working.simulation:
        page.say(
            "check.tunnel-lining.simulated",
            failures=run.failures,
            trials=run.trials,
            **_estimate_texts(words, run.estimate),
        )
    page.say("check.tunnel-lining.precise", **_estimate_texts(words, working.precise))
    page.lead(f"check.tunnel-lining.judged-{check.inputs['method'][row]}")
    page.formula(
        _YEARLY,
        f"= 1 - (1 - {tex_num(working.judged_estimate.probability)})^{{1/{section.years}}}",
        *tex_value_and_limit(result, tex_unit(words, "per_year")),
    )
    first_year = number_text(words, check.details["first_year_probability"][row], 3)
    page.say("check.tunnel-lining.first-year", years=section.years, probability=first_year)


def _add_figures(page: Composer, check: CheckResults, row: int) -> None:
    """Add the convergence chart of the Monte Carlo estimate, and the table of each random variable's importance."""
    words, name = page.words, abbreviate(check.ids[row])
    working: TunnelWorking = check.working(row)
    if len(working.trials):
        millions, (running, low, high), precise = working.trials / 1e6, working.running, working.precise.probability
        series = [
            Series("line", words("choice.method.monte-carlo"), millions, running),
            Series("band", words("heading.interval"), millions, [low, high]),
            Series("line", words("choice.method.precise"), [0, millions[-1]], [precise, precise]),
            Series("limit", words("chart.lifetime-limit"), y=working.lifetime_limit),
            Series("item", words("chart.judged"), millions[-1], working.judged_estimate.probability),
        ]
        levels = [working.lifetime_limit, float(high[0]), max(precise, 1e-15), float(high[-1])]
        chart = Chart(
            words("chart.trials"),
            words("chart.lifetime-probability"),
            series,
            log_y=True,
            y_span=(min(levels) / 1.5, max(levels)),
        )
        page.charts([chart], words("check.tunnel-lining.figure", id=name))
    if shares := check.details["importance"][row]:
        page.lead("check.tunnel-lining.shares")
        # Ranked as printed, so that shares which round alike keep one order.
        ranked = sorted(shares.items(), key=lambda pair: -round(100 * pair[1], 1))
        cells = [words.figure(f"{100 * share:.1f} %") for _, share in ranked]
        page.table([words(f"variable.{variable}") for variable, _ in ranked], [cells], "r" * len(cells))


def _adopted_rule_keys(check: CheckResults) -> list[str]:
    table = check.inputs
    spreads = [("rock", "mpa"), ("concrete", "mpa"), ("steel", "mpa"), ("overbreak", "m")]
    near_zero = [table[f"{name}_mean_{end}"] < _FAR_FROM_ZERO * table[f"{name}_sd_{end}"] for name, end in spreads]
    rows_by_rule = {
        "stress": ~table.bad,
        "first-year": ~table.bad,
        "stiffening": ~table.given("stiffening"),
        "cut-at-zero": np.any(near_zero, axis=0),
        "levels": table.given("levels"),
        "seismic": table.given("seismic_shape") | table.given("seismic_500_ms2"),
        "precise": table["method"] == "precise",
    }
    return [f"adopted.tunnel-lining.{rule}" for rule, rows in rows_by_rule.items() if (rows & ~table.bad).any()]


SECTION = CheckChapter(
    _add_method, _add_calculation, _add_figures, figures_for_all=True, assumptions=_adopted_rule_keys
)
