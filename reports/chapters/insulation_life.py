"""Writes the formulas, worked calculations and charts of the insulation life check."""

import math
import re

import numpy as np

from ...calc import ageing
from ...calc.arrays import Floats
from ...checks.core.results import CheckResults, Result
from ...checks.insulation_life.check import InsulationWorking
from ...checks.insulation_life.derived_loads import has_derived_field, has_derived_temperature
from ...checks.insulation_life.materials import Material
from ...checks.insulation_life.sheets import FIELD_INPUTS, NEEDED_FOR_TEMPERATURE
from ...inputs.table import Table
from ...words import Term, Words
from ..pdf.charts import Chart, Series
from ..pdf.document import Composer
from .common import CheckChapter, abbreviate, number_text, tex_num, tex_unit, tex_value_and_limit

# Each template gives both forms of a formula: <x> is printed either as the symbol x or as its value. A formula may wrap
# between the items of its list.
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
_PLACEHOLDER = re.compile("<(.*?)>")
_WORKED_STEPS = 6
_USUAL_TARGETS = (20.0, 30.0)


def _formula_template(model: ageing.AgeingModel) -> list[str]:
    return _FORMULAS["thermal" if model.model == "arrhenius" and not model.uses_field else model.model]


def symbolic_life_formula(model: ageing.AgeingModel) -> str:
    """Return the TeX of an ageing model's life formula, in symbols."""
    return r"\tau = " + _PLACEHOLDER.sub(r"\1", "".join(_formula_template(model)))


def _substituted_formula(working: InsulationWorking, step: int) -> list[str]:
    """Return the parts of the life formula with the numbers of one duty step substituted."""
    model, field = working.loading.material.model, float(working.effective_field[step])
    values = {
        "k": ageing.BOLTZMANN_EV,
        "h": ageing.PLANCK_EV / ageing.SECONDS_PER_YEAR,
        "T": working.loading.temperature_c[0, step] + ageing.ZERO_CELSIUS,
        "c": working.thermal_stress[step],
        "E": field,
        "E_0": model.e0_kv_mm,
        "b": model.synergy_k,
        r"\gamma": model.gamma_ev_mpa,
        r"\sigma": working.loading.stress_mpa[0, step],
        r"\chi": model.chi_ev_mm_kv,
        **dict.fromkeys(("W", "U_0", r"\Delta G"), model.energy_ev),
        **dict.fromkeys(("n", "n_0"), model.exponent),
        **dict.fromkeys(("A", r"\tau_0"), working.scale_years),
        **dict.fromkeys((r"e\delta E", r"\varepsilon\varepsilon_0\Delta V E^2/2"), float(model.field_work_ev(field))),
    }
    parts = [_PLACEHOLDER.sub(lambda slot: tex_num(values[slot[1]], 6), part) for part in _formula_template(model)]
    return [f"= {parts[0]}", *parts[1:]]


def _add_method(page: Composer) -> None:
    page.formula(
        symbolic_life_formula(ageing.AgeingModel("arrhenius", e0_kv_mm=1)) + r",\qquad",
        r"c = \dfrac{1}{T_0} - \dfrac{1}{T}",
    )
    page.say("check.insulation-life.symbols")


def _add_step_life(page: Composer, working: InsulationWorking, step: int, *ending: str) -> None:
    """Add the calculation of life under the loads of one duty step. `ending` completes the last formula."""
    model, field = working.loading.material.model, tex_num(working.effective_field[step])
    work = f"= {tex_num(float(model.field_work_ev(working.effective_field[step])), 6)}{tex_unit(page.words, 'ev')}"
    if model.model == "arrhenius":
        kelvins = (tex_num(t + ageing.ZERO_CELSIUS, 6) for t in (model.t0_c, working.loading.temperature_c[0, step]))
        page.formula(
            "c = 1/T_0 - 1/T", "= 1/{} - 1/{}".format(*kelvins), f"= {tex_num(working.thermal_stress[step], 6)}"
        )
    elif model.model == "crine":
        page.formula(r"e\delta E", rf"= {tex_num(model.distance_nm)}\cdot 10^{{-9}}\cdot {field}\cdot 10^6", work)
    elif model.model == "crine-energy":
        stored = r"\cdot ".join(map(tex_num, (model.permittivity, ageing.VACUUM_PERMITTIVITY, model.volume_nm3)))
        stored += rf"\cdot 10^{{-27}}\cdot ({field}\cdot 10^6)^2"
        page.formula(
            r"\varepsilon\varepsilon_0\Delta V E^2/2",
            rf"= \dfrac{{{stored}}}{{2\cdot {tex_num(ageing.ELEMENTARY_CHARGE)}}}",
            work,
        )
    page.formula(symbolic_life_formula(model), *_substituted_formula(working, step), *ending)


def _loads_text(words: Words, working: InsulationWorking, step: int) -> str:
    """Return a duty step's temperature, with its field and mechanical stress if the model uses them."""
    loading, model = working.loading, working.loading.material.model
    loads = [
        (loading.temperature_c, "c", True),
        (loading.field_kv_mm, "kv_mm", model.uses_field),
        (loading.stress_mpa, "mpa", model.uses_stress),
    ]
    return "; ".join(
        f"{number_text(words, values[0, step], 6)} {words(f'unit.{name}')}" for values, name, used in loads if used
    )


def _adopted_rule_keys(check: CheckResults) -> list[str]:
    sections = check.by_section
    built_in = sections.notes.get("built-in-material", np.False_)
    rules = {
        "constants": ~sections.inputs.bad & ~built_in & ~sections.estimated,
        "jacket": built_in,
        "floor": sections.notes.get("field-floor", np.False_),
    }
    return [f"check.insulation-life.adopted.{key}" for key, rows in rules.items() if rows.any()]


def _add_derived_loads(page: Composer, table: Table, row: int) -> None:
    """Add the calculations of temperature from current and of field from voltage, if the row derives them."""
    words = page.words
    if has_derived_temperature(table)[row]:
        load, rated, hot, ambient = (tex_num(table[key][row], 6) for key in NEEDED_FOR_TEMPERATURE)
        stated = table.given("rated_ambient_c")[row]
        rated_ambient = tex_num(table["rated_ambient_c"][row], 6) if stated else ambient
        page.lead("check.insulation-life.from-load" if stated else "check.insulation-life.from-load-one-ambient")
        page.formula(
            rf"\theta = \theta_a + (\theta_r - \theta_{0 if stated else 'a'})\,(I/I_r)^2",
            rf"= {ambient} + ({hot} - {rated_ambient})\cdot({load}/{rated})^2",
            f"= {tex_num(table['temperature_c'][row], 6)}{tex_unit(words, 'c')}",
        )
    if has_derived_field(table)[row]:
        thickness, voltage, area = (tex_num(table[key][row], 6) for key in FIELD_INPUTS)
        radius = rf"\sqrt{{{area}/\pi}}"
        page.lead("check.insulation-life.from-voltage")
        page.formula(
            r"E = \dfrac{U/\sqrt{3}}{r\,\ln(1 + t/r)}",
            rf"= \dfrac{{{voltage}/\sqrt{{3}}}}{{{radius}\cdot\ln(1 + {thickness}/{radius})}}",
            f"= {tex_num(table['field_kv_mm'][row], 6)}{tex_unit(words, 'kv_mm')}",
        )


def _add_material(page: Composer, material: Material) -> None:
    """Add the sentence that names the material and its ageing model, and says how the model's scale was set."""
    words = page.words
    scale = words("check.insulation-life.scale-fitted" if material.tests else "check.insulation-life.scale-given")
    if material.anchor:
        life, heat, field, stress = (number_text(words, value) for value in material.anchor)
        loads = (
            [f"{heat} °C"]
            + [f"{field} {words('unit.kv_mm')}"] * material.model.uses_field
            + [f"{stress} {words('unit.mpa')}"] * material.model.uses_stress
        )
        scale = words("check.insulation-life.scale-anchored", years=life, loads="; ".join(loads))
    page.say(
        "check.insulation-life.material",
        material=abbreviate(material.name),
        model=Term(f"choice.model.{material.model.model}"),
        scale=scale,
    )


def _add_gamma_life(page: Composer, result: Result, material: Material, median: float, gamma: float) -> None:
    """Add the step from the median life to the life that `gamma` per cent of specimens exceed."""
    assert material.tests
    sigma = material.tests.fit.sigma
    z = float(material.tests.fit.log_shortfall(np.array(gamma))) / sigma
    page.lead("fits.gamma", gamma=number_text(page.words, gamma, 9))
    page.formula(
        r"\tau_\gamma = \tau\cdot\exp(-z_\gamma\,\sigma)",
        rf"= {tex_num(median)}\cdot\exp(-{tex_num(z)}\cdot {tex_num(sigma)})",
        *tex_value_and_limit(result, tex_unit(page.words, "years")),
    )


def _add_calculation(page: Composer, check: CheckResults, row: int) -> None:
    """Add one row's worked calculation, for a constant load or for each step of a duty profile."""
    words, result = page.words, check[row]
    working: InsulationWorking = check.working(row)
    material, shares, years = working.loading.material, working.loading.shares, tex_unit(words, "years")
    _add_material(page, material)
    by_gamma = "gamma-life" in result.notes
    median = float(np.exp(working.loading.log_median()[0])) if by_gamma else math.nan
    ending = (f"= {tex_num(median)}{years}",) if by_gamma else tex_value_and_limit(result, years)
    if check.inputs.given("duty")[row]:
        for step in range(min(len(shares), _WORKED_STEPS)):
            page.lead(
                "check.insulation-life.duty-line",
                share=number_text(words, shares[step]),
                loads=_loads_text(words, working, step),
            )
            _add_step_life(page, working, step, f"= {tex_num(working.step_lives[step])}{years}")
        terms = [
            f"{tex_num(share)}/({tex_num(life)})" for share, life in zip(shares[:24], working.step_lives, strict=False)
        ]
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
        _add_derived_loads(page, check.inputs, row)
        page.lead("check.insulation-life.loads", loads=_loads_text(words, working, 0))
        _add_step_life(page, working, 0, *ending)
    if by_gamma:
        _add_gamma_life(page, result, material, median, float(check.inputs["gamma_percent"][row]))
    if result.details["failing_share"] is not None:
        share = result.details["failing_share"]
        percent = number_text(words, 100 * share, 2) if share >= 0.001 else words("check.insulation-life.few")
        page.say("fits.failing-share", percent=percent, years=number_text(words, check.limit[row]))
    if working.age_years > check.inputs["target_years"][row]:
        page.aside(words("check.insulation-life.age", age=number_text(words, working.age_years)))
    if result.details["below_tested_k"]:
        page.say("check.insulation-life.below-tested", gap=number_text(words, result.details["below_tested_k"]))


def _add_figures(page: Composer, check: CheckResults, row: int) -> None:
    """Add the charts of life against temperature and against field, with the row's own loads marked."""
    words, life, limit = page.words, float(check.value[row]), float(check.limit[row])
    working: InsulationWorking = check.working(row)
    loading = working.loading
    marks = [
        Series("limit", f"{number_text(words, years)} {words('unit.years')}", y=years)
        for years in dict.fromkeys([*_USUAL_TARGETS, limit])
    ]
    lives = [life, limit, *_USUAL_TARGETS, *(value for value in working.step_lives.tolist() if math.isfinite(value))]
    span = max(min(lives) / 3, 1e-200), min(max(lives) * 3, 1e200)

    def chart(key: str, x: Floats, curves: dict[float, Floats], level_unit: str, at: Floats) -> Chart:
        labels = {
            level: f"{number_text(words, level)} {words(f'unit.{level_unit}')}" if len(curves) > 1 else "τ"
            for level in curves
        }
        lines = [Series("line", labels[level], x, curve) for level, curve in curves.items()]
        item = Series("item", words("chart.duty-lines" if len(at) > 1 else "chart.item"), at, working.step_lives)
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
        page.charts(charts, words(f"check.insulation-life.figure{against}", id=abbreviate(check.ids[row])))


SECTION = CheckChapter(_add_method, _add_calculation, _add_figures, assumptions=_adopted_rule_keys)
