"""Writes the chapter on the models fitted to the owner's fault records, life records and ageing tests."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ...calc.ageing import ZERO_CELSIUS
from ...calc.arrays import Floats, floats
from ...checks.core.results import Fit, Results
from ...checks.insulation_life import materials
from ...words import Term, Words
from ..pdf.charts import Chart, Series, step_function_points
from ..pdf.document import Composer
from .common import number_text, tex_num, tex_unit
from .front_page import abbreviate
from .insulation_life import symbolic_life_formula
from .residual_life import add_survival_formula

if TYPE_CHECKING:
    from ...checks.records.fits import AgeingWorking, FaultWorking, LifeWorking


def _observation_period(fit: Fit) -> dict[str, date]:
    """Return the start and end dates of the observations, if the records have them."""
    return {key: date.fromisoformat(fit.extras[key]) for key in ("observed_from", "observed_to") if key in fit.extras}


def _add_goodness_of_fit(page: Composer, fit: Fit) -> None:
    p_value = fit.extras["goodness_p"]
    if p_value is None:
        page.say("fits.untested")
    elif fit.extras["rejected"]:
        page.text(page.words("fits.rejected"), bold=True)
    else:
        page.say("fits.agrees", chance=number_text(page.words, p_value, 2))


def _add_fault_rate_fit(page: Composer, fit: Fit) -> None:
    """Add a fitted fault rate, with a chart that compares it with the observed and published rates."""
    words = page.words
    working: FaultWorking = fit.working
    rate_fit, km_years = working.fit, fit.extras["exposure_m_years"] / 1000
    page.lead(
        "fits.faults",
        faults=fit.extras["faults"],
        exposure=round(km_years) if km_years >= 1000 else number_text(words, km_years),
        first=int(rate_fit.years[0]),
        last=int(rate_fit.years[-1]),
    )
    rate = (
        rf"a/L = c\,t^k = {tex_num(rate_fit.c)}\cdot t^{{{tex_num(rate_fit.k)}}}"
        if fit.law == "power"
        else f"a/L = {tex_num(rate_fit.c)}"
    )
    page.formula(rate + tex_unit(words, "per_m_year"))
    if fit.law == "constant":
        page.say("note.cable-fire.constant-rate" if fit.extras["faults"] else "note.cable-fire.no-faults")
    if period := _observation_period(fit):
        page.say("fits.journal", cables=fit.extras["cables"], **period)
    _add_goodness_of_fit(page, fit)
    years, curve = working.years, working.fitted
    # Where records are few, the interval is wide enough to flatten the other curves, so it may run off the top.
    lines = (curve[0], working.observed, *working.published.values())
    top = max(min(curve[2].max(), 4 * curve[0].max()), *(rates.max() for rates in lines))
    if len(years) == 1:
        years, curve = years[0] + np.array([-0.5, 0.5]), np.repeat(curve, 2, axis=1)
    series = [
        Series("line", words("chart.fitted"), years, curve[0]),
        Series("band", words("heading.interval"), years, curve[1:]),
        Series("dots", words("chart.observed"), rate_fit.years, working.observed),
        *(
            Series(
                "line",
                words("chart.published", insulation=Term(f"choice.insulation.{kind}")),
                np.arange(1, len(rates) + 1),
                rates,
            )
            for kind, rates in working.published.items()
        ),
    ]
    chart = Chart(
        words("chart.service-year"), f"a/L, {words('unit.per_m_year')}", series, y_span=(0, top), whole_x=True
    )
    page.charts([chart], words("fits.faults-figure", name=abbreviate(fit.records)))


def _coverage_text(words: Words, fit: Fit) -> str:
    """Return the sentences on the ages and dates that life records cover, and on failures found by inspection."""
    records = fit.working.records
    youngest, oldest = (number_text(words, age, 3) for age in (records.entry.min(), records.age.max()))
    sentences = [words("fits.watched", youngest=youngest, oldest=oldest)]
    if period := _observation_period(fit):
        sentences.append(words("fits.dated", **period))
    if found := int(records.count[records.found_failed].sum()):
        sentences.append(words("fits.inspected", count=found))
    return " ".join(sentences)


def _add_life_fit(page: Composer, fit: Fit) -> None:
    """Add a fitted life distribution, the candidates ranked by AIC, and a chart against the Kaplan-Meier estimate."""
    words = page.words
    working: LifeWorking = fit.working
    mean, cv = (number_text(words, fit.parameters[key]) for key in ("life_mean_years", "life_cv"))
    page.lead(
        "fits.life",
        items=int(working.items),
        failures=fit.extras["failures"],
        law=Term(f"choice.law.{fit.law}"),
        mean=mean,
        cv=cv,
    )
    add_survival_formula(page, fit.law, working.native)
    rows = [
        [
            words(f"choice.law.{other.name}"),
            number_text(words, float(other.law.mean)),
            number_text(words, float(other.law.cv)),
        ]
        + [
            words.figure(f"{value:.2f}".replace("-", "−"))
            for value in (other.log_likelihood, other.aic, other.aic - working.ranking[0].aic)
        ]
        for other in working.ranking
    ]
    titles = [
        words.label("residual-life", key, own)
        for key, own in (("life_law", ""), ("life_mean_years", "years"), ("life_cv", ""))
    ]
    page.table([*titles, "ln L", "AIC", "ΔAIC"], rows, "lrrrrr")
    page.text(_coverage_text(words, fit))
    _add_goodness_of_fit(page, fit)
    if working.better:
        gap = number_text(words, working.ranking[0].aic - working.better.aic, 3)
        page.text(words("fits.better", law=Term(f"choice.law.{working.better.name}"), gap=gap), bold=True)
    ages, survival = working.kaplan_meier
    series = [
        Series("line", words("chart.kaplan-meier"), *step_function_points(np.append(0, ages), np.append(1, survival))),
        Series("line", words("chart.fitted"), working.ages, working.survival),
    ]
    chart = Chart(words.label("life-records", "age_years", "years"), "S(t)", series, y_span=(0, 1))
    page.charts([chart], words("fits.life-figure", name=abbreviate(fit.records)))


def _specimen_series(words: Words, working: AgeingWorking, x: Floats) -> list[Series]:
    """Return the chart points of the test specimens: dots for those that failed, and rings for those still running."""
    failed, hours = working.failed, working.hours
    running = [Series("rings", words("choice.state.running"), x[~failed], hours[~failed])]
    return [Series("dots", words("choice.state.failed"), x[failed], hours[failed]), *running * (not failed.all())]


def _arrhenius_plot(words: Words, working: AgeingWorking) -> Chart:
    """Return the chart of log life against 1000/T, with the axis labelled in degrees Celsius."""

    def reciprocal(celsius: ArrayLike) -> Floats:
        return floats(1000 / (floats(celsius) + ZERO_CELSIUS))

    def label(field: float) -> str:
        return (
            f"{number_text(words, field)} {words('unit.kv_mm')}"
            if working.fit.model.uses_field
            else words("chart.median")
        )

    series = [
        *(
            Series("line", label(level), reciprocal(working.temperatures), line)
            for level, line in working.lines.items()
        ),
        *_specimen_series(words, working, reciprocal(working.temperature_c)),
        Series("limit", f"{words.show(20_000)} {words('unit.hours')}", y=20_000),
    ]
    step = 10 * int(np.ceil(np.ptp(working.temperatures) / 100))
    ticks = {float(reciprocal(t)): str(t) for t in range(-200, 2000, step)}
    hours = words.label("ageing-tests", "hours", "hours")
    return Chart(words("chart.arrhenius"), hours, series, log_y=True, x_ticks=ticks)


def _field_plot(words: Words, working: AgeingWorking) -> Chart:
    """Return the chart of log life against electric field."""
    series = [
        Series("line", words("chart.median"), *working.by_field),
        *_specimen_series(words, working, working.field_kv_mm),
    ]
    titles = (words.label("ageing-tests", *column) for column in (("field_kv_mm", "kv_mm"), ("hours", "hours")))
    return Chart(next(titles), next(titles), series, log_y=True)


def _add_ageing_fit(page: Composer, fit: Fit) -> None:
    """Add an ageing model fitted to tests: its formula, its parameters, its goodness of fit and a chart."""
    words = page.words
    working: AgeingWorking = fit.working
    heat, model = working.temperature_c[working.failed], working.fit.model
    by_heat = "energy_ev" in working.fit.names
    page.lead(
        "fits.ageing" if by_heat else "fits.ageing-by-field",
        material=abbreviate(fit.extras["material"]),
        failures=fit.extras["failures"],
        low=number_text(words, heat.min()),
        high=number_text(words, heat.max()),
        model=Term(f"choice.model.{fit.law}"),
    )
    page.formula(symbolic_life_formula(model))
    if not working.fit.knows_heat:
        page.say("fits.no-energy")
    columns = materials.SPEC.by_key
    rows = [
        [
            words.label(materials.SPEC.name, key, columns[key].unit) if key in columns else words(f"fits.{key}"),
            number_text(words, value, 5),
        ]
        for key, value in fit.parameters.items()
    ]
    at = f" ({number_text(words, working.index_field)} {words('unit.kv_mm')})" * model.uses_field
    rows += [
        [words(f"fits.{key}") + at, number_text(words, fit.extras[key])]
        for key in ("temperature_index_c", "halving_interval_k")
        if by_heat
    ]
    page.table([words("heading.parameter"), words("heading.value")], rows, "lr")
    _add_goodness_of_fit(page, fit)
    if working.fit.unphysical:
        page.say("note.insulation-life.wrong-sign")
    chart, caption = (_arrhenius_plot, "fits.ageing-figure") if by_heat else (_field_plot, "fits.field-figure")
    page.charts([chart(words, working)], words(caption, name=abbreviate(fit.records)))


# For each sheet of records: the function that writes its fit, and the key of the rules adopted for it.
_BY_SHEET = {
    "fault-records": (_add_fault_rate_fit, "faults"),
    "fault-journal": (_add_fault_rate_fit, "faults"),
    "life-records": (_add_life_fit, "lives"),
    "ageing-tests": (_add_ageing_fit, "tests"),
}


def adopted_rule_keys(results: Results) -> list[str]:
    """Return the catalogue keys of the adopted rules that apply to the fits in these results."""
    return list(dict.fromkeys(["fits.ours", *(f"fits.adopted.{_BY_SHEET[fit.sheet][1]}" for fit in results.fits)]))


def add_chapter(page: Composer, results: Results) -> None:
    if results.fits:
        page.chapter(page.words("fits.title"))
        page.lead("fits.method")
    for fit in results.fits:
        page.heading(f"{page.words(f'sheet.{fit.sheet}')}: {abbreviate(fit.records)}")
        with page.together():
            _BY_SHEET[fit.sheet][0](page, fit)
