"""The parameters fitted from the owner's records, in the report."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ...calc.ageing import ZERO_CELSIUS
from ...checks.insulation_life import materials
from ...checks.results import Fit, Results
from ...words import Term
from ..pdf.charts import Chart, Series, steps
from ..pdf.document import Composer
from .common import num, plain, unit
from .front_page import brief
from .insulation_life import symbolic
from .residual_life import survival_formula

if TYPE_CHECKING:
    from ...checks.records.fits import AgeingWorking, FaultWorking, LifeWorking


def _faults(page: Composer, fit: Fit) -> None:
    words = page.words
    working: FaultWorking = fit.working
    log = working.fit
    page.lead(
        "fits.faults",
        faults=fit.extras["faults"],
        exposure=plain(words, fit.extras["exposure_m_years"] / 1000),
        first=int(log.years[0]),
        last=int(log.years[-1]),
    )
    rate = rf"a/L = c\,t^k = {num(log.c)}\cdot t^{{{num(log.k)}}}" if fit.law == "power" else f"a/L = {num(log.c)}"
    page.formula(rate + unit(words, "per_m_year"))
    if fit.law == "constant":
        page.say("note.cable-fire.constant-rate" if fit.extras["faults"] else "note.cable-fire.no-faults")
    years, curve = working.years, working.fitted
    if len(years) == 1:
        years, curve = years[0] + np.array([-0.5, 0.5]), np.repeat(curve, 2, axis=1)
    series = [
        Series("line", words("chart.fitted"), years, curve[0]),
        Series("band", words("heading.interval"), years, curve[1:]),
        Series("dots", words("chart.observed"), log.years, working.observed),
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
    chart = Chart(words("chart.service-year"), f"a/L, {words('unit.per_m_year')}", series, whole_x=True)
    page.charts([chart], words("fits.faults-figure", name=brief(fit.records)))


def _life(page: Composer, fit: Fit) -> None:
    words = page.words
    working: LifeWorking = fit.working
    mean, cv = (plain(words, fit.parameters[key]) for key in ("life_mean_years", "life_cv"))
    page.lead(
        "fits.life",
        items=int(working.items),
        failures=fit.extras["failures"],
        law=Term(f"choice.law.{fit.law}"),
        mean=mean,
        cv=cv,
    )
    survival_formula(page, fit.law, working.native)
    rows = [
        [words(f"choice.law.{other.name}"), plain(words, float(other.law.mean)), plain(words, float(other.law.cv))]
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
    ages, survival = working.kaplan_meier
    series = [
        Series("line", words("chart.kaplan-meier"), *steps(np.append(0, ages), np.append(1, survival))),
        Series("line", words("chart.fitted"), working.ages, working.survival),
    ]
    chart = Chart(words.label("life-records", "age_years", "years"), "S(t)", series, y_span=(0, 1))
    page.charts([chart], words("fits.life-figure", name=brief(fit.records)))


def _ageing(page: Composer, fit: Fit) -> None:
    words = page.words
    working: AgeingWorking = fit.working
    heat, model = working.temperature_c, working.fit.model
    page.lead(
        "fits.ageing",
        material=brief(fit.extras["material"]),
        failures=fit.extras["failures"],
        low=plain(words, heat[working.failed].min()),
        high=plain(words, heat[working.failed].max()),
        model=Term(f"choice.model.{fit.law}"),
    )
    page.formula(symbolic(model))
    columns = materials.SPEC.by_key
    rows = [
        [
            words.label(materials.SPEC.name, key, columns[key].unit) if key in columns else words(f"fits.{key}"),
            plain(words, value, 5),
        ]
        for key, value in fit.parameters.items()
    ]
    at = f" ({plain(words, working.index_field)} {words('unit.kv_mm')})" * model.uses_field
    rows += [
        [words(f"fits.{key}") + at, plain(words, fit.extras[key])]
        for key in ("temperature_index_c", "halving_interval_k")
    ]
    page.table([words("heading.parameter"), words("heading.value")], rows, "lr")

    def reciprocal(celsius: np.typing.ArrayLike) -> np.typing.NDArray[np.float64]:
        return 1000 / (np.asarray(celsius, dtype=np.float64) + ZERO_CELSIUS)

    series = [
        *(
            Series(
                "line",
                f"{plain(words, level)} {words('unit.kv_mm')}" if model.uses_field else words("chart.median"),
                reciprocal(working.temperatures),
                line,
            )
            for level, line in working.lines.items()
        ),
        Series("dots", words("choice.state.failed"), reciprocal(heat[working.failed]), working.hours[working.failed]),
        Series(
            "rings", words("choice.state.running"), reciprocal(heat[~working.failed]), working.hours[~working.failed]
        ),
        Series("limit", f"{words.show(20_000)} {words('unit.hours')}", y=20_000),
    ]
    step = 10 * int(np.ceil(np.ptp(working.temperatures) / 100))
    ticks = {float(reciprocal(t)): str(t) for t in range(-200, 2000, step)}
    chart = Chart(
        words("chart.arrhenius"), words.label("ageing-tests", "hours", "hours"), series, log_y=True, x_ticks=ticks
    )
    page.charts([chart], words("fits.ageing-figure", name=brief(fit.records)))


def chapter(page: Composer, results: Results) -> None:
    if results.fits:
        page.chapter(page.words("fits.title"))
        page.say("fits.method")
    for fit in results.fits:
        page.heading(f"{page.words(f'sheet.{fit.sheet}')}: {brief(fit.records)}")
        {"fault-records": _faults, "life-records": _life, "ageing-tests": _ageing}[fit.sheet](page, fit)
