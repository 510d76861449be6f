"""Fit the records that a check's rows name, and collect the figures and curves that the report shows for each fit."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...calc import ageing, cable_fire
from ...calc.ageing_fit import AgeingFit, fit_ageing
from ...calc.arrays import HOURS_PER_YEAR, Floats, Ints, Mask
from ...calc.fault_bound import rate_with_widened_interval
from ...calc.fault_fit import FaultFit, fit_faults
from ...calc.goodness_of_fit import (
    FAR_BETTER_AIC,
    FIT_SIGNIFICANCE_LEVEL,
    ageing_fit_p_value,
    fault_fit_p_value,
    life_fit_p_value,
)
from ...calc.life_bound import LifeBound
from ...calc.life_fit import LifeFit, LifeRecords, fit_life, kaplan_meier, rank_laws
from ...calc.likelihood import MIN_FAILURES, FitError
from ...inputs.problems import excerpt
from ...inputs.table import Table
from ..core.base import Context
from ..core.named_groups import NamedGroups
from ..core.rows import Fit
from .fault_logs import FaultLog
from .life_records import LifeRecordsSheet
from .observation_period import ObservationPeriod
from .sheets import FAULT_JOURNAL, FAULT_RECORDS, LIFE_RECORDS

# Test temperatures that differ by no more than this count as one.
_SAME_OVEN_K = 2.0
_CURVE_POINTS = 60


@dataclass(frozen=True)
class FaultWorking:
    """A fitted fault log, with the rates that the report draws, in faults per metre-year.

    `fitted` holds the rate and its lower and upper limits in each of `years`. `observed` holds the rate in each of
    `fit.years`, and `published` the table's rates for the cables' insulations. `rejected` says that the
    goodness-of-fit test rejects the curve.
    """

    fit: FaultFit
    years: Floats
    fitted: Floats
    observed: Floats
    published: dict[str, Floats]
    rejected: bool = False


@dataclass(frozen=True)
class LifeWorking:
    """A life distribution fitted to records, with the curves that the report draws.

    `ranking[0]` is the fit in use, `native` holds its textbook parameters, and `survival` is its survival function at
    `ages`, given survival to the earliest age at entry. `rejected` says that the goodness-of-fit test rejects it.
    `better` is the fit of another distribution, if that is far better by AIC.
    """

    ranking: list[LifeFit]
    items: float
    native: dict[str, float]
    kaplan_meier: tuple[Floats, Floats]
    ages: Floats
    survival: Floats
    records: LifeRecords
    bound: LifeBound
    rejected: bool = False
    better: LifeFit | None = None


@dataclass(frozen=True)
class AgeingWorking:
    """An ageing model fitted to tests, with the specimens' results and the curves that the report draws.

    `lines` maps each of up to four tested fields to the median life in hours at `temperatures`. `by_field` holds a
    range of fields and the median hours under them, at the lowest temperature at which a specimen failed.
    `index_field` is the field for the temperature index. `rejected` says that the lack-of-fit test rejects the model.
    """

    fit: AgeingFit
    index_field: float
    temperature_c: Floats
    hours: Floats
    failed: Mask
    temperatures: Floats
    lines: dict[float, Floats]
    field_kv_mm: Floats
    by_field: tuple[Floats, Floats]
    specimens: float
    rejected: bool = False

    @property
    def scatter_unknown(self) -> bool:
        """Whether each set of loads has only one failure time, so that the tests show no scatter among specimens."""
        failures = np.column_stack([self.temperature_c, self.field_kv_mm, self.hours])[self.failed]
        return len(np.unique(failures, axis=0)) == len(np.unique(failures[:, :2], axis=0))

    @property
    def two_temperatures(self) -> bool:
        """Whether specimens failed at just two temperatures, so that nothing checks the fitted effect of heat."""
        steps = np.diff(np.unique(self.temperature_c[self.failed]))
        return len(steps) > 0 and int((steps > _SAME_OVEN_K).sum()) < 2


def _report_fit_error(name: str, failures: float, source: Table, rows: Ints, error: FitError) -> None:
    """Report a failed fit once, at the first row that names the records, and mark all those rows bad."""
    found = excerpt(name)
    source.refuse(rows[0], "records", f"fit-{error.reason}", found=found, failures=int(failures), least=MIN_FAILURES)
    source.bad[rows] = True


def _goodness_details(p_value: float) -> dict[str, object]:
    """Return a fit's details for its goodness-of-fit test: the p-value, and whether it rejects the fit."""
    return {"goodness_p": None if np.isnan(p_value) else p_value, "rejected": p_value < FIT_SIGNIFICANCE_LEVEL}


def _period_details(period: ObservationPeriod | None) -> dict[str, object]:
    """Return a fit's details for the observation period, if it has one."""
    return {key: str(day) for key, day in period.dates.items()} if period else {}


def fit_fault_log(context: Context, log: FaultLog, source: Table, rows: Ints) -> FaultWorking | None:
    """Fit a fault log and add the fit to `context.fits`. If it fails, report that on `rows` and return None."""
    try:
        fit = fit_faults(log.years, log.exposure, log.faults)
    except FitError as error:
        _report_fit_error(log.name, log.faults.sum(), source, rows, error)
        return None
    years, kinds = np.arange(fit.years[0], fit.years[-1] + 1), set(source["insulation"][rows].tolist())
    published = {kind: rates for kind, rates in cable_fire.PUBLISHED_RATES.items() if kind in kinds}
    law, goodness = "constant" if fit.covariance is None else "power", _goodness_details(fault_fit_p_value(fit))
    extras: dict[str, object] = {"faults": int(fit.faults.sum()), "exposure_m_years": float(fit.exposure.sum())}
    extras |= goodness | _period_details(log.period) | ({"cables": log.cables} if log.period else {})
    curve = rate_with_widened_interval(fit, years, max(map(cable_fire.growth_exponent, published), default=0.0))
    working = FaultWorking(fit, years, curve, fit.faults / fit.exposure, published, bool(goodness["rejected"]))
    sheet = FAULT_JOURNAL if log.period else FAULT_RECORDS
    context.fits.append(Fit(sheet.name, log.name, law, {"c": fit.c, "k": fit.k}, fit.log_likelihood, extras, working))
    return working


class LifeRecordsFitter:
    """Fits life distributions to one named set of records, and caches the work that those fits share."""

    def __init__(self, name: str, service: LifeRecordsSheet, rows: Ints) -> None:
        self._name, self._records, self._period = name, LifeRecords.of(*service.columns(rows)), service.period

    @cached_property
    def _ranking(self) -> list[LifeFit]:
        return rank_laws(self._records)

    @cached_property
    def _bound(self) -> LifeBound:
        return LifeBound(self._records)

    def _far_better(self, fit: LifeFit) -> LifeFit | None:
        """Return the best fit by AIC if it is far better than `fit`, and otherwise None."""
        try:
            best = self._ranking[0]
        except FitError:
            return None
        return best if fit.aic - best.aic > FAR_BETTER_AIC else None

    def _working(self, ranking: list[LifeFit], rejected: bool) -> LifeWorking:
        """Compute the curves and figures that the report shows for `ranking[0]`."""
        records, law = self._records, ranking[0].law
        ages = np.linspace(0, 1.1 * records.age.max(), _CURVE_POINTS)
        # Kaplan–Meier starts from 1 at the earliest entry, so the curve is drawn given survival to then.
        first_entry = records.entry.min()
        with np.errstate(all="ignore"):
            start = law.log_survival(np.array([first_entry])) if first_entry else 0.0
            survival = np.minimum(np.exp(law.log_survival(ages) - start), 1.0)
            observed = kaplan_meier(records.dated(law))
        native = {symbol: float(value) for symbol, value in law.native().items()}
        items, better = float(records.count.sum()), self._far_better(ranking[0])
        return LifeWorking(ranking, items, native, observed, ages, survival, records, self._bound, rejected, better)

    def fitted(self, context: Context, law: str, source: Table, rows: Ints) -> LifeWorking | None:
        """Fit the distribution `law` and add the fit to `context.fits`. If it fails, report that and return None.

        The result's `ranking` holds that fit alone, or every fit that converged if `law` is "best".
        """
        records = self._records
        try:
            ranking = self._ranking if law == "best" else [fit_life(law, records)]
        except FitError as error:
            _report_fit_error(self._name, records.failures, source, rows, error)
            return None
        fit = ranking[0]
        goodness = _goodness_details(life_fit_p_value(fit, records))
        working = self._working(ranking, bool(goodness["rejected"]))
        parameters = {"life_mean_years": float(fit.law.mean), "life_cv": float(fit.law.cv)}
        extras = {"failures": int(fit.failures), "aic": fit.aic} | goodness | _period_details(self._period)
        if working.better:
            extras["better_law"] = working.better.name
        if law == "best":
            extras["ranking"] = [
                {"law": other.name, "aic": other.aic, "log_likelihood": other.log_likelihood} for other in ranking
            ]
        context.fits.append(
            Fit(LIFE_RECORDS.name, self._name, fit.name, parameters, fit.log_likelihood, extras, working)
        )
        return working


def fit_ageing_tests(
    context: Context, groups: NamedGroups, name: str, form: ageing.AgeingModel, source: Table, row: int
) -> AgeingWorking | None:
    """Fit `form` to the ageing tests called `name`, and add the fit to `context.fits`.

    `row` is the material's row in `source`. If the fit fails, report that there and return None.
    """
    table, test_rows = groups.table, groups.rows[name]
    heat, hours, failed = (
        table["temperature_c"][test_rows],
        table["hours"][test_rows],
        table["state"][test_rows] == "failed",
    )
    field, count = np.nan_to_num(table["field_kv_mm"][test_rows]), table["count"][test_rows]
    try:
        if not form.uses_field and len(np.unique(field)) > 1:
            raise FitError("fields-ignored")
        fit = fit_ageing(form, heat, hours, failed, field, count, not source.given("synergy_k")[row])
    except FitError as error:
        _report_fit_error(groups.spelling(name), count[failed].sum(), source, np.array([row]), error)
        return None
    model, fields = fit.model, np.unique(field)
    index_field = float(fields[0])
    index, halving = fit.endurance(index_field)
    temperatures = np.linspace(np.fmin(index, heat.min()) - 10, heat.max() + 10, _CURVE_POINTS)
    drawn_fields = fields[np.unique(np.linspace(0, len(fields) - 1, 4).round().astype(int))]
    lines = {float(level): model.life(temperatures, level) * HOURS_PER_YEAR for level in drawn_fields}
    field_range = np.linspace(fields[0], fields[-1], _CURVE_POINTS)
    by_field = field_range, model.life(heat[failed].min(), field_range) * HOURS_PER_YEAR
    goodness = _goodness_details(ageing_fit_p_value(fit, np.column_stack([heat, field]), hours, failed, count))
    working = AgeingWorking(
        fit,
        index_field,
        heat,
        hours,
        failed,
        temperatures,
        lines,
        field,
        by_field,
        float(count.sum()),
        bool(goodness["rejected"]),
    )
    fixed_constants = ("t0_c",) * (model.model == "arrhenius") + ("e0_kv_mm",) * (model.e0_kv_mm > 0)
    fixed_constants += ("energy_ev",) * (fit.knows_heat and "energy_ev" not in fit.names)
    with np.errstate(over="ignore"):
        parameters = {key: float(getattr(model, key)) for key in (*fit.names[1:], *fixed_constants)}
        parameters |= {"scale_years": float(np.exp(model.log_scale)), "sigma": fit.sigma}
    extras = {
        "material": source["material"][row],
        "failures": int(fit.failures),
        "temperature_index_c": index,
        "halving_interval_k": halving,
        "unphysical": fit.unphysical,
    } | goodness
    context.fits.append(
        Fit(table.spec.name, groups.spelling(name), model.model, parameters, fit.log_likelihood, extras, working)
    )
    return working
