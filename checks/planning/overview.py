"""Summarise the register for a report: its verdicts by insulation, decade and sheet, and a forecast of faults."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ...calc.arrays import Array, Floats, Ints, floats
from ...calc.cable_fire import fault_rate, growth_exponent
from ...inputs.names import fold_code
from ...inputs.table import group_rows_by_label
from ..core.results import Results
from ..core.rows import CheckResults, Fit
from ..core.verdicts import VERDICTS, Verdict
from ..records.sheets import FAULT_JOURNAL, FAULT_RECORDS
from .renewal_plan import DUE_YEARS, REGISTER, item_numbers, rows_in_service

FORECAST_YEARS = 20


@dataclass(frozen=True)
class RegisterGroup:
    """The number and length of some rows of the register, in total and by verdict.

    Each row counts under the worst verdict that its line has in any cable check. `label` is an insulation code, the
    first year of a decade or a sheet name. It is None if that is unknown, and for the whole register.
    """

    label: str | int | None
    items: int
    kilometres: float
    counts: Mapping[Verdict, int]
    kilometres_by_verdict: Mapping[Verdict, float]


@dataclass(frozen=True, eq=False)
class FaultForecast:
    """The expected number of short circuits in each calendar year, without and with the renewal plan.

    It uses the fault rates of the fire check, and covers the rows which that check could compute. With the plan, a line
    is replaced by a new one of the same kind at the end of the year in which it falls due.
    """

    years: Ints
    without_plan: Floats
    with_plan: Floats


@dataclass(frozen=True, eq=False)
class Overview:
    """The summary of a register.

    `groups` has the keys "insulation", "decade" and "sheet". `by_age` gives, for each cable check, the ages of its
    lines in years and their utilisations. `in_service` is true if any line is known to have been in use.
    """

    total: RegisterGroup
    groups: Mapping[str, tuple[RegisterGroup, ...]]
    by_age: Mapping[str, tuple[Floats, Floats]]
    forecast: FaultForecast | None
    in_service: bool


def _summarise_rows(label: str | int | None, grades: Array, kilometres: Floats) -> RegisterGroup:
    counts, lengths = (np.bincount(grades, weights, len(VERDICTS)).tolist() for weights in (None, kilometres))
    by_verdict = (dict(zip(VERDICTS, column, strict=True)) for column in (counts, lengths))
    return RegisterGroup(label, len(grades), float(sum(lengths)), *by_verdict)


def _decades(cables: CheckResults, audit_year: int) -> Ints:
    """Return the first year of the decade in which each cable was commissioned, or -1 if that is unknown."""
    dates = cables.inputs["commissioned"]
    counted = audit_year + 1 - cables.inputs["service_year"]
    years = np.where(np.isnat(dates), counted, dates.astype("datetime64[Y]").astype(np.int64) + 1970)
    return np.where(np.isfinite(years), np.nan_to_num(years) // 10 * 10, -1).astype(np.intp)


def _groups(
    cables: CheckResults, grades: Array, kilometres: Floats, audit_year: int
) -> dict[str, tuple[RegisterGroup, ...]]:
    """Group the rows of the register by insulation, by decade and by sheet."""
    table, decades = cables.inputs, _decades(cables, audit_year)
    kinds = group_rows_by_label(table["insulation"].tolist(), np.arange(table.size))
    members: dict[str, list[tuple[str | int | None, Array]]] = {
        "insulation": [
            (code or None, kinds[code]) for code in sorted(kinds, key=lambda code: (-len(kinds[code]), code))
        ],
        "decade": [(year if year >= 0 else None, decades == year) for year in np.unique(decades).tolist()],
        "sheet": [(table.parts[part].sheet, table.part_of == part) for part in np.unique(table.part_of).tolist()],
    }
    return {
        by: tuple(_summarise_rows(label, grades[rows], kilometres[rows]) for label, rows in found)
        for by, found in members.items()
    }


def _rows_by_rate_curve(cables: CheckResults) -> list[Ints]:
    """Split the checked rows into groups that follow the same curve of fault rate against age."""
    table, rows = cables.inputs, np.flatnonzero(np.isfinite(cables.details["fault_rate"]))
    kinds = table["insulation"][rows]
    if table.given("records").any():
        kinds = kinds + ":" + table.folded("records")[rows]
    kinds = np.where(table.given("fault_rate")[rows], "", kinds)
    return list(group_rows_by_label(kinds.tolist(), rows).values()) if len(rows) else []


def _rate_curve(cables: CheckResults, fits: Sequence[Fit], row: int) -> Floats:
    """Return a row's fault rate in each year of service, from the first to the end of the forecast.

    If the row states its own rate, return ones, which the caller multiplies by that rate.
    """
    table, years = cables.inputs, np.arange(1, cables.details["present_service_year"][row] + FORECAST_YEARS + 1)
    if table.given("fault_rate")[row]:
        return np.ones(len(years))
    if not table.given("records")[row]:
        return fault_rate(table["insulation"][row], years)
    from ...calc.fault_bound import rate_with_widened_interval

    logs = {fold_code(fit.records): fit for fit in fits if fit.sheet in (FAULT_RECORDS.name, FAULT_JOURNAL.name)}
    log = logs[table.folded("records")[row]].working.fit
    return floats(rate_with_widened_interval(log, years, growth_exponent(table["insulation"][row]))[0])


def _forecast(cables: CheckResults, fits: Sequence[Fit], due_years: Floats, audit_year: int) -> FaultForecast | None:
    """Return the forecast, or None if no row was checked or a figure is not finite.

    `due_years` has the year in which each row is renewed, or infinity if it is not.
    """
    table, years = cables.inputs, audit_year + np.arange(FORECAST_YEARS + 1)
    retired = table["retired"].astype("datetime64[Y]")
    last_year = np.where(np.isnat(retired), np.inf, retired.astype(np.int64) + 1970)
    expected, curves = np.zeros((2, len(years))), _rows_by_rate_curve(cables)
    for rows in curves:
        present = cables.details["present_service_year"][rows].astype(np.intp)
        metres, due, last = table["length_m"][rows] * table["parallel"][rows], due_years[rows], last_year[rows]
        rates = _rate_curve(cables, fits, int(rows[present.argmax()]))
        metres = metres * np.where(table.given("fault_rate")[rows], table["fault_rate"][rows], 1.0)
        for ahead, year in enumerate(years.tolist()):
            in_use, aged = metres * (year <= last), present + ahead
            renewed = np.where(due < year, year - due, aged).astype(np.intp)
            expected[:, ahead] += [(in_use * rates[service_year - 1]).sum() for service_year in (aged, renewed)]
    return FaultForecast(years, *expected) if curves and np.isfinite(expected).all() else None


def overview_of(results: Results) -> Overview | None:
    """Return the overview of the register, or None if the workbook has no register."""
    if REGISTER not in results.checks:
        return None
    lines, numbers, audit_year = results[REGISTER], item_numbers(results.checks), results.as_of.year
    cables, count = lines.by_section, sum(map(len, results.checks.values()))
    cable_checks = [check for check in results.checks.values() if check.check in DUE_YEARS]

    worst, ages, due = np.zeros(count, dtype=np.int8), np.full(count, np.nan), np.full(count, np.inf)
    for check in cable_checks:
        np.maximum.at(worst, numbers[check.check], check.grades)
    ages[numbers[REGISTER]] = lines.details["present_service_year"] - 1
    renewals = results.renewal_plan.renewals
    due[renewals.items] = renewals.due_years

    item = lines.per_section(numbers[REGISTER])
    length = cables.inputs["length_m"]
    kilometres = floats(np.where(length > 0, length, 0) / 1000)
    by_age = {}
    for check in cable_checks:
        age = ages[numbers[check.check]]
        if (known := np.isfinite(age) & np.isfinite(check.utilisation)).any():
            by_age[check.check] = age[known], check.utilisation[known]
    with np.errstate(over="ignore", invalid="ignore"):
        return Overview(
            _summarise_rows(None, worst[item], kilometres),
            _groups(cables, worst[item], kilometres, audit_year),
            by_age,
            _forecast(cables, results.fits, due[item], audit_year),
            bool(rows_in_service(lines, results.as_of).any()),
        )
