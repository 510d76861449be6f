"""Insulation life, in the report."""

import math
import re

import numpy as np

from ...calc import ageing
from ...calc.arrays import Floats
from ...checks.core.results import CheckResults, Result
from ...checks.insulation_life.check import InsulationWorking
from ...checks.insulation_life.derived_loads import by_current, by_voltage
from ...checks.insulation_life.materials import Material
from ...checks.insulation_life.sheets import FOR_FIELD, FOR_TEMPERATURE
from ...inputs.table import Table
from ...words import Term, Words
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import Section, brief, num, outcome, plain, unit

# Each formula is written once. <x> prints as the symbol x, or as its number; a list breaks into parts.
_KT = r"<k>\cdot <T>"
_PERIOD = rf"\dfrac{{<h>}}{{2\cdot {_KT}}}"
_THERMAL = r"<\tau_0>\cdot\exp\left(-\dfrac{<W>}{<k>}\cdot <c>\right)"
_FORMULAS = {
    "thermal": [_THERMAL],
    "arrhenius": [_THERMAL, r"\cdot\left(\dfrac{<E>}{<E_0>}\right)^{-(<n_0> - <b>\cdot <c>)}"],
    "crine": [
        _PERIOD,
        rf"\cdot\exp\left(\dfrac{{<\Delta G>}}{{{_KT}}}\right)",
        rf"/\ \sinh\left(\dfrac{{<e\delta E>}}{{{_KT}}}\right)",
    ],
    "crine-energy": [
        _PERIOD,
        rf"\cdot\exp\left(\dfrac{{<\Delta G> - <\varepsilon\varepsilon_0\Delta V E^2/2>}}{{{_KT}}}\right)",
    ],
    "zhurkov": [rf"<\tau_0>\cdot\exp\left(\dfrac{{<U_0> - <\gamma>\cdot <\sigma>}}{{{_KT}}}\right)"],
    "zhurkov-field": [rf"<\tau_0>\cdot\exp\left(\dfrac{{<W> - <\chi>\cdot <E>}}{{{_KT}}}\right)"],
    "kuchinsky": [rf"<A>\cdot {{<E>}}^{{-<n>}}\cdot\exp\left(\dfrac{{<W>}}{{{_KT}}}\right)"],
}
_SLOT = re.compile("<(.*?)>")
_WORKED_LINES = 6
_USUAL_TARGETS = (20.0, 30.0)


def _form(model: ageing.AgeingModel) -> list[str]:
    return _FORMULAS["thermal" if model.model == "arrhenius" and not model.uses_field else model.model]


def symbolic(model: ageing.AgeingModel) -> str:
    return r"\tau = " + _SLOT.sub(r"\1", "".join(_form(model)))


def _substituted(working: InsulationWorking, line: int) -> list[str]:
    model, field = working.loading.material.model, float(working.effective_field[line])
    values = {
        "k": ageing.BOLTZMANN_EV,
        "h": ageing.PLANCK_EV / ageing.SECONDS_PER_YEAR,
        "T": working.loading.temperature_c[0, line] + ageing.ZERO_CELSIUS,
        "c": working.thermal_stress[line],
        "E": field,
        "E_0": model.e0_kv_mm,
        "b": model.synergy_k,
        r"\gamma": model.gamma_ev_mpa,
        r"\sigma": working.loading.stress_mpa[0, line],
        r"\chi": model.chi_ev_mm_kv,
        **dict.fromkeys(("W", "U_0", r"\Delta G"), model.energy_ev),
        **dict.fromkeys(("n", "n_0"), model.exponent),
        **dict.fromkeys(("A", r"\tau_0"), working.scale_years),
        **dict.fromkeys((r"e\delta E", r"\varepsilon\varepsilon_0\Delta V E^2/2"), float(model.field_work_ev(field))),
    }
    parts = [_SLOT.sub(lambda slot: num(values[slot[1]], 6), part) for part in _form(model)]
    return [f"= {parts[0]}", *parts[1:]]


def _method(page: Composer) -> None:
    page.formula(
        symbolic(ageing.AgeingModel("arrhenius", e0_kv_mm=1)) + r",\qquad", r"c = \dfrac{1}{T_0} - \dfrac{1}{T}"
    )
    page.say("check.insulation-life.symbols")


def _line(page: Composer, working: InsulationWorking, line: int, *ending: str) -> None:
    model, field = working.loading.material.model, num(working.effective_field[line])
    work = f"= {num(float(model.field_work_ev(working.effective_field[line])), 6)}{unit(page.words, 'ev')}"
    if model.model == "arrhenius":
        kelvins = (num(t + ageing.ZERO_CELSIUS, 6) for t in (model.t0_c, working.loading.temperature_c[0, line]))
        page.formula("c = 1/T_0 - 1/T", "= 1/{} - 1/{}".format(*kelvins), f"= {num(working.thermal_stress[line], 6)}")
    elif model.model == "crine":
        page.formula(r"e\delta E", rf"= {num(model.distance_nm)}\cdot 10^{{-9}}\cdot {field}\cdot 10^6", work)
    elif model.model == "crine-energy":
        stored = r"\cdot ".join(map(num, (model.permittivity, ageing.VACUUM_PERMITTIVITY, model.volume_nm3)))
        stored += rf"\cdot 10^{{-27}}\cdot ({field}\cdot 10^6)^2"
        page.formula(
            r"\varepsilon\varepsilon_0\Delta V E^2/2",
            rf"= \dfrac{{{stored}}}{{2\cdot {num(ageing.ELEMENTARY_CHARGE)}}}",
            work,
        )
    page.formula(symbolic(model), *_substituted(working, line), *ending)


def _loads(words: Words, working: InsulationWorking, line: int) -> str:
    loading, model = working.loading, working.loading.material.model
    loads = [
        (loading.temperature_c, "c", True),
        (loading.field_kv_mm, "kv_mm", model.uses_field),
        (loading.stress_mpa, "mpa", model.uses_stress),
    ]
    return "; ".join(
        f"{plain(words, values[0, line], 6)} {words(f'unit.{name}')}" for values, name, used in loads if used
    )


def _assumptions(check: CheckResults) -> list[str]:
    sections = check.by_section
    built_in = sections.notes.get("built-in-material", np.False_)
    rules = {
        "constants": ~sections.inputs.bad & ~built_in & ~sections.estimated,
        "jacket": built_in,
        "floor": sections.notes.get("field-floor", np.False_),
    }
    return [f"check.insulation-life.adopted.{key}" for key, rows in rules.items() if rows.any()]


def _derived_loads(page: Composer, table: Table, row: int) -> None:
    words = page.words
    if by_current(table)[row]:
        load, rated, hot, ambient = (num(table[key][row], 6) for key in FOR_TEMPERATURE)
        page.lead("check.insulation-life.from-load")
        page.formula(
            r"\theta = \theta_a + (\theta_r - \theta_a)\,(I/I_r)^2",
            rf"= {ambient} + ({hot} - {ambient})\cdot({load}/{rated})^2",
            f"= {num(table['temperature_c'][row], 6)}{unit(words, 'c')}",
        )
    if by_voltage(table)[row]:
        thickness, voltage, area = (num(table[key][row], 6) for key in FOR_FIELD)
        radius = rf"\sqrt{{{area}/\pi}}"
        page.lead("check.insulation-life.from-voltage")
        page.formula(
            r"E = \dfrac{U/\sqrt{3}}{r\,\ln(1 + t/r)}",
            rf"= \dfrac{{{voltage}/\sqrt{{3}}}}{{{radius}\cdot\ln(1 + {thickness}/{radius})}}",
            f"= {num(table['field_kv_mm'][row], 6)}{unit(words, 'kv_mm')}",
        )


def _material(page: Composer, material: Material) -> None:
    words = page.words
    scale = words("check.insulation-life.scale-fitted" if material.tests else "check.insulation-life.scale-given")
    if material.anchor:
        life, heat, field, stress = (plain(words, value) for value in material.anchor)
        loads = (
            [f"{heat} °C"]
            + [f"{field} {words('unit.kv_mm')}"] * material.model.uses_field
            + [f"{stress} {words('unit.mpa')}"] * material.model.uses_stress
        )
        scale = words("check.insulation-life.scale-anchored", years=life, loads="; ".join(loads))
    page.say(
        "check.insulation-life.material",
        material=brief(material.name),
        model=Term(f"choice.model.{material.model.model}"),
        scale=scale,
    )


def _gamma_life(page: Composer, result: Result, material: Material, median: float, gamma: float) -> None:
    assert material.tests
    sigma = material.tests.fit.sigma
    z = float(material.tests.fit.log_shortfall(np.array(gamma))) / sigma
    page.lead("fits.gamma", gamma=plain(page.words, gamma, 9))
    page.formula(
        r"\tau_\gamma = \tau\cdot\exp(-z_\gamma\,\sigma)",
        rf"= {num(median)}\cdot\exp(-{num(z)}\cdot {num(sigma)})",
        *outcome(result, unit(page.words, "years")),
    )


def _calculation(page: Composer, check: CheckResults, row: int) -> None:
    words, result = page.words, check[row]
    working: InsulationWorking = check.working(row)
    material, shares, years = working.loading.material, working.loading.shares, unit(words, "years")
    _material(page, material)
    by_gamma = "gamma-life" in result.notes
    median = float(np.exp(working.loading.log_median()[0])) if by_gamma else math.nan
    ending = (f"= {num(median)}{years}",) if by_gamma else outcome(result, years)
    if check.inputs.given("duty")[row]:
        for line in range(min(len(shares), _WORKED_LINES)):
            page.lead(
                "check.insulation-life.duty-line", share=plain(words, shares[line]), loads=_loads(words, working, line)
            )
            _line(page, working, line, f"= {num(working.line_lives[line])}{years}")
        terms = [f"{num(share)}/({num(life)})" for share, life in zip(shares[:24], working.line_lives, strict=False)]
        terms += [r"\ldots"] * (len(shares) > 24)
        page.lead("check.insulation-life.duty")
        page.formula(
            r"\tau = 1/\Sigma\,(s_i/\tau_i)",
            f"= 1/[{terms[0]}",
            *(f"+ {term}" for term in terms[1:]),
            "]",
            *ending,
        )
    else:
        _derived_loads(page, check.inputs, row)
        page.lead("check.insulation-life.loads", loads=_loads(words, working, 0))
        _line(page, working, 0, *ending)
    if by_gamma:
        _gamma_life(page, result, material, median, float(check.inputs["gamma_percent"][row]))
    if result.details["failing_share"] is not None:
        share = result.details["failing_share"]
        percent = plain(words, 100 * share, 2) if share >= 0.001 else words("check.insulation-life.few")
        page.say("fits.failing-share", percent=percent, years=plain(words, check.limit[row]))
    if working.age_years > check.inputs["target_years"][row]:
        page.aside(words("check.insulation-life.age", age=plain(words, working.age_years)))
    if result.details["below_tested_k"]:
        page.say("check.insulation-life.below-tested", gap=plain(words, result.details["below_tested_k"]))


def _figures(page: Composer, check: CheckResults, row: int) -> None:
    words, life, limit = page.words, float(check.value[row]), float(check.limit[row])
    working: InsulationWorking = check.working(row)
    loading = working.loading
    marks = [
        Series("limit", f"{plain(words, years)} {words('unit.years')}", y=years)
        for years in dict.fromkeys([*_USUAL_TARGETS, limit])
    ]
    lives = [life, limit, *_USUAL_TARGETS, *(value for value in working.line_lives.tolist() if math.isfinite(value))]
    span = max(min(lives) / 3, 1e-200), min(max(lives) * 3, 1e200)

    def chart(key: str, x: Floats, curves: dict[float, Floats], level_unit: str, at: Floats) -> Chart:
        labels = {
            level: f"{plain(words, level)} {words(f'unit.{level_unit}')}" if len(curves) > 1 else "τ"
            for level in curves
        }
        lines = [Series("line", labels[level], x, curve) for level, curve in curves.items()]
        item = Series("item", words("chart.duty-lines" if len(at) > 1 else "chart.item"), at, working.line_lives)
        title = words.label("insulation-life", key, check.inputs.spec.by_key[key].unit)
        return Chart(title, words("check.insulation-life.value"), [*lines, *marks, item], log_y=True, y_span=span)

    charts, against = [], ""
    if working.by_temperature:
        charts.append(
            chart("temperature_c", working.temperatures, working.by_temperature, "kv_mm", loading.temperature_c[0])
        )
    if working.by_field:
        against = "-field" if charts else "-field-alone"
        charts.append(chart("field_kv_mm", working.fields, working.by_field, "c", loading.field_kv_mm[0]))
    if charts:
        page.charts(charts, words(f"check.insulation-life.figure{against}", id=brief(check.ids[row])))


SECTION = Section(_method, _calculation, _figures, assumptions=_assumptions)
