"""The owner's own records: their sheets, and the fits that rows name."""

from dataclasses import dataclass

import numpy as np

from ...calc import ageing, cable_fire
from ...calc.ageing_fit import AgeingFit, fit_ageing
from ...calc.arrays import HOURS_PER_YEAR, Floats, Ints, Mask
from ...calc.fault_fit import FaultFit, fit_faults
from ...calc.life_fit import LifeFit, LifeRecords, fit_life, kaplan_meier, rank_laws
from ...calc.likelihood import MIN_FAILURES, FitError
from ...inputs.problems import excerpt
from ...inputs.table import Table
from ..base import Context
from ..links import Groups
from ..rows import Fit

_CURVE_POINTS = 60


@dataclass(frozen=True)
class FaultWorking:
    """Rates by year: as fitted (value, low, high), as observed, and as published for the rows' insulations."""

    fit: FaultFit
    years: Floats
    fitted: Floats
    observed: Floats
    published: dict[str, Floats]


@dataclass(frozen=True)
class LifeWorking:
    ranking: list[LifeFit]
    items: float
    native: dict[str, float]
    kaplan_meier: tuple[Floats, Floats]
    ages: Floats
    survival: Floats


@dataclass(frozen=True)
class AgeingWorking:
    """The specimens, and the median hours against `temperatures` at each of a few tested fields."""

    fit: AgeingFit
    index_field: float
    temperature_c: Floats
    hours: Floats
    failed: Mask
    temperatures: Floats
    lines: dict[float, Floats]


def _refuse(groups: Groups, name: str, source: Table, rows: Ints, error: FitError) -> None:
    """Once, at the first row that names the records."""
    table = groups.table
    own = groups.rows[name]
    failures = table["count"][own][table["state"][own] == "failed"].sum() if "state" in table.spec.by_key else 0
    found = excerpt(groups.spelling(name))
    source.refuse(rows[0], "records", f"fit-{error.reason}", found=found, failures=int(failures), least=MIN_FAILURES)
    source.bad[rows] = True


def fitted_faults(context: Context, groups: Groups, name: str, source: Table, rows: Ints) -> FaultFit | None:
    table, own = groups.table, groups.rows[name]
    try:
        fit = fit_faults(*(table[key][own] for key in ("service_year", "length_m", "faults")))
    except FitError as error:
        _refuse(groups, name, source, rows, error)
        return None
    years = np.arange(fit.years[0], fit.years[-1] + 1)
    published = {
        kind: cable_fire.PUBLISHED_RATES[kind]
        for kind in cable_fire.PUBLISHED_RATES
        if kind in source["insulation"][rows]
    }
    law = "constant" if fit.covariance is None else "power"
    extras = {"faults": int(fit.faults.sum()), "exposure_m_years": float(fit.exposure.sum())}
    growth = max(map(cable_fire.growth_exponent, published), default=0.0)
    working = FaultWorking(fit, years, fit.rate(years, growth), fit.faults / fit.exposure, published)
    context.fits.append(
        Fit(table.spec.name, groups.spelling(name), law, {"c": fit.c, "k": fit.k}, fit.log_likelihood, extras, working)
    )
    return fit


def fitted_life(
    context: Context, groups: Groups, name: str, law: str, source: Table, rows: Ints
) -> list[LifeFit] | None:
    """The law's fit alone, or for `best` the ranking of them all."""
    table, own = groups.table, groups.rows[name]
    records = LifeRecords.of(
        table["age_years"][own], table["state"][own] == "failed", table["entry_years"][own], table["count"][own]
    )
    try:
        ranking = rank_laws(records) if law == "best" else [fit_life(law, records)]
    except FitError as error:
        _refuse(groups, name, source, rows, error)
        return None
    fit = ranking[0]
    ages = np.linspace(0, 1.1 * records.age.max(), _CURVE_POINTS)
    # Kaplan–Meier starts from 1 at the earliest entry, so the curve is drawn given survival to then.
    first_entry = records.entry.min()
    with np.errstate(all="ignore"):
        start = fit.law.log_survival(np.array([first_entry])) if first_entry else 0.0
        survival = np.minimum(np.exp(fit.law.log_survival(ages) - start), 1.0)
    native = {symbol: float(value) for symbol, value in fit.law.native().items()}
    working = LifeWorking(ranking, float(records.count.sum()), native, kaplan_meier(records), ages, survival)
    parameters = {"life_mean_years": float(fit.law.mean), "life_cv": float(fit.law.cv)}
    extras: dict[str, object] = {"failures": int(fit.failures), "aic": fit.aic}
    if law == "best":
        extras["ranking"] = [
            {"law": other.name, "aic": other.aic, "log_likelihood": other.log_likelihood} for other in ranking
        ]
    context.fits.append(
        Fit(table.spec.name, groups.spelling(name), fit.name, parameters, fit.log_likelihood, extras, working)
    )
    return ranking


def fitted_ageing(
    context: Context, groups: Groups, name: str, form: ageing.AgeingModel, source: Table, row: int
) -> AgeingWorking | None:
    table, own = groups.table, groups.rows[name]
    heat, hours, failed = table["temperature_c"][own], table["hours"][own], table["state"][own] == "failed"
    field = np.nan_to_num(table["field_kv_mm"][own])
    try:
        if not form.uses_field and len(np.unique(field)) > 1:
            raise FitError("fields-ignored")
        fit = fit_ageing(form, heat, hours, failed, field, table["count"][own], not source.given("synergy_k")[row])
    except FitError as error:
        _refuse(groups, name, source, np.array([row]), error)
        return None
    model, fields = fit.model, np.unique(field)
    index_field = float(fields[0])
    index, halving = fit.endurance(index_field)
    temperatures = np.linspace(np.fmin(index, heat.min()) - 10, heat.max() + 10, _CURVE_POINTS)
    shown = fields[np.unique(np.linspace(0, len(fields) - 1, 4).round().astype(int))]
    lines = {float(level): model.life(temperatures, level) * HOURS_PER_YEAR for level in shown}
    working = AgeingWorking(fit, index_field, heat, hours, failed, temperatures, lines)
    held = ("t0_c",) * (model.model == "arrhenius") + ("e0_kv_mm",) * (model.e0_kv_mm > 0)
    with np.errstate(over="ignore"):
        parameters = {key: float(getattr(model, key)) for key in (*fit.names[1:], *held)}
        parameters |= {"scale_years": float(np.exp(model.log_scale)), "sigma": fit.sigma}
    extras = {
        "material": source["material"][row],
        "failures": int(fit.failures),
        "temperature_index_c": index,
        "halving_interval_k": halving,
    }
    context.fits.append(
        Fit(table.spec.name, groups.spelling(name), model.model, parameters, fit.log_likelihood, extras, working)
    )
    return working
