"""The yearly probability of a fire from a cable run."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from ...calc import cable_fire as calc
from ...calc.arrays import Floats, Ints, floats
from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between
from ..base import Check, Context
from ..insulation_marks import insulation_of
from ..links import Groups
from ..records.sheets import FAULT_RECORDS, RECORDS, SERVICE_YEAR
from ..verdicts import TOLERANCE

LIMIT = 1e-6
LOOK_AHEAD_YEARS = 50
FACTORS = ("p_hazard", "p_protection", "p_ignition", "p_spread")
INSULATIONS = Choices("insulation", (*calc.PUBLISHED_RATES, *calc.UNTABULATED), insulation_of)

SPEC = TableSpec(
    "cable-fire",
    (
        ID,
        Column("insulation", "choice", choices=INSULATIONS, required=True),
        Column("length_m", unit="m", range=above(0), required=True),
        Column("commissioned", "date"),
        Column("service_year", "integer", range=SERVICE_YEAR),
        Column("design_life_years", "integer", unit="years", range=Range(1, 300)),
        *(Column(key, unit="fraction", range=above(0, 1), default=1) for key in FACTORS),
        Column("fault_rate", unit="per_m_year", range=above(0, 1)),
        RECORDS,
        Column("limit", unit="per_year", range=between(0, 1), default=LIMIT),
        *COMMENTS,
    ),
    (Either("commissioned", "service_year"), Either("fault_rate", "records", required=False)),
)


@dataclass(frozen=True)
class CableWorking:
    """`source` says where the rate came from; `base_rate` and `exponent` are what it was worked out from."""

    source: str
    base_rate: float
    base_year: float
    exponent: float
    years: Floats
    by_year: Floats


@dataclass(frozen=True)
class _Rates:
    """Rows that share a curve of the rate by year of service: its value, low end and high end."""

    rows: Ints
    source: str
    insulation: str
    curve: Callable[[Floats], Floats]
    recorded: tuple[float, float] = (1, calc.TABLE_YEARS)
    fitted: tuple[float, float] = (np.nan, np.nan)


def _certain(rate: Callable[[Floats], Floats]) -> Callable[[Floats], Floats]:
    return lambda years: np.tile(rate(years), (3, 1))


class CableFire(Check):
    spec = SPEC
    helpers = (FAULT_RECORDS,)
    passes_below = True
    numeric_details = (
        "service_year",
        "present_service_year",
        "fault_rate",
        "short_circuit",
        "fixed_rate_value",
        "max_p_protection",
        "max_length_m",
        "first_failing_year",
    )

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        own = table.given("fault_rate")
        self._rates = [_Rates(np.flatnonzero(own), "own", "", _certain(np.ones_like))]
        for insulation in INSULATIONS.codes:
            rows = np.flatnonzero((table["insulation"] == insulation) & ~own & ~table.given("records"))
            source = "fixed" if insulation in calc.UNTABULATED else "table"
            self._rates.append(_Rates(rows, source, insulation, _certain(partial(calc.fault_rate, insulation))))
        logs = Groups(context.book, FAULT_RECORDS)
        for name, rows in logs.link(table, "records"):
            self._add_fitted(logs, name, rows)
        logs.remark_unused()

    def _add_fitted(self, logs: Groups, name: str, rows: Ints) -> None:
        from ..records.fits import fitted_faults

        fit = fitted_faults(self.context, logs, name, self.table, rows)
        if fit is None:
            return
        self.linked[rows] = logs.digest(name)
        self.note("fitted", rows)
        if fit.covariance is None:
            self.note("constant-rate" if fit.faults.any() else "no-faults", rows)
        for insulation in INSULATIONS.codes:
            curve = partial(fit.rate, least_growth=calc.growth_exponent(insulation))
            own = rows[self.table["insulation"][rows] == insulation]
            self._rates.append(_Rates(own, "fitted", insulation, curve, (fit.years[0], fit.years[-1]), (fit.c, fit.k)))

    def _service_years(self) -> tuple[Floats, Floats]:
        """Each row's present year of service, and the calendar year in which its first began."""
        as_of, commissioned = self.context.as_of, self.table["commissioned"]
        months = commissioned.astype("datetime64[M]")
        month_number, day = months.astype(np.int64), (commissioned - months).astype(np.int64) + 1
        first_year = month_number // 12 + 1970
        # Commissioned on 29 February, a cable has its anniversary on the 28th: the earlier day is the safer.
        day_of_year = np.where(
            (month_number % 12 == 1) & (day == 29) & (as_of.year % 4 != 0), 228, (month_number % 12 + 1) * 100 + day
        )
        anniversaries = as_of.year - first_year - (day_of_year > as_of.month * 100 + as_of.day)
        dated = self.table.given("commissioned")
        self.note("not-commissioned", dated & (anniversaries < 0))
        present = np.where(dated, np.maximum(anniversaries, 0) + 1, self.table["service_year"])
        return floats(present), floats(np.where(dated, first_year, as_of.year - present + 1))

    def compute(self) -> None:
        table, details = self.table, self.details
        present, first_year = self._service_years()
        last = np.fmax(present, table["design_life_years"])
        chain = np.prod([table[key] for key in FACTORS], axis=0)
        self._scale = np.where(table.given("fault_rate"), table["fault_rate"], 1.0)
        for rates in self._rates:
            rows = self.sound(rates.rows)
            if not len(rows):
                continue
            now, end = present[rows].astype(int), last[rows].astype(int)
            curve = rates.curve(np.arange(1.0, max(end.max(), now.max() + LOOK_AHEAD_YEARS + 1) + 1))
            spans, span_of = np.unique(now * 10_000 + end, return_inverse=True)
            windows = [curve[:, span // 10_000 - 1 : span % 10_000] for span in spans.tolist()]
            rate, low, high = floats([window.max(axis=1) for window in windows])[span_of].T * self._scale[rows]
            year = now + np.array([window[0].argmax() for window in windows])[span_of]
            length, limit = table["length_m"][rows], table["limit"][rows]
            factors = [table[key][rows] for key in FACTORS]
            self.value[rows], self.limit[rows] = calc.fire_probability(rate, length, *factors), limit
            if rates.source == "fitted":
                self.estimate(rows, *calc.fire_probability([low, high], length, *factors))
            details["service_year"][rows], details["present_service_year"][rows] = year, now
            details["fault_rate"][rows], details["short_circuit"][rows] = rate, rate * length
            details["fixed_rate_value"][rows] = calc.fire_probability(calc.FIXED_RATE, length, *factors)
            room = limit / (high * length * chain[rows])
            details["max_length_m"][rows] = room * length
            details["max_p_protection"][rows] = np.minimum(room * table["p_protection"][rows], 1.0)
            allowed = limit * (1 + TOLERANCE) / (length * chain[rows] * self._scale[rows])
            details["first_failing_year"][rows] = self._first_failing(curve[2], now, allowed, first_year[rows])
            self._note_rates(rates, rows, year)
        self.note("factor-blank", ~np.all([table.given(key) for key in FACTORS], axis=0))
        self.note("design-life", table["design_life_years"] >= present)
        self.note("design-life-past", table["design_life_years"] < present)
        self.note("loose-limit", table["limit"] > LIMIT * (1 + TOLERANCE))
        # A product of tiny factors can underflow to a zero, which is no result.
        self.value[self.value == 0] = np.nan
        self.totals = {
            "value": float(np.nansum(self.value)),
            "fixed_rate_value": float(np.nansum(details["fixed_rate_value"])),
        }

    def _first_failing(self, rates: Floats, now: Ints, allowed: Floats, first_year: Floats) -> Floats:
        """The first calendar year, from the audit on, in which the rate may exceed what each row allows."""
        ahead = np.empty(len(now))
        for year in np.unique(now).tolist():
            peaks = np.maximum.accumulate(rates[year - 1 : year + LOOK_AHEAD_YEARS + 1])
            steps = np.searchsorted(peaks, allowed[now == year], side="right")
            ahead[now == year] = np.where(steps < len(peaks), steps, np.inf)
        audit_year = self.context.as_of.year
        years = np.where(ahead == 0, audit_year, first_year + now + ahead - 1)
        return np.where(years <= audit_year + LOOK_AHEAD_YEARS, years, np.nan)

    def _note_rates(self, rates: _Rates, rows: Ints, year: Ints) -> None:
        if rates.source in ("own", "fixed"):
            self.note(f"{rates.source}-rate", rows)
            return
        self.note("extrapolated", rows[year > rates.recorded[1]])
        self.note("before-records", rows[year < rates.recorded[0]])
        if rates.source == "table":
            self.note(
                "zero-in-table",
                rows[calc.PUBLISHED_RATES[rates.insulation][np.minimum(year, calc.TABLE_YEARS) - 1] == 0],
            )

    def working(self, row: int) -> CableWorking:
        table = self.table
        rates = next(rates for rates in self._rates if row in rates.rows)
        year, present = self.details["service_year"][row], self.details["present_service_year"][row]
        years = np.arange(1.0, max(np.fmax(year, table["design_life_years"][row]), present + 20) + 1)
        curve = rates.curve(years) * self._scale[row]
        by_year = calc.fire_probability(curve, table["length_m"][row], *(table[key][row] for key in FACTORS))
        source, base_rate, base_year, exponent = rates.source, float(curve[0, int(year) - 1]), year, 0.0
        if source in ("table", "fitted") and year > rates.recorded[1]:
            source, base_year = "extrapolated", rates.recorded[1]
            base_rate = float(curve[0, int(base_year) - 1])
            exponent = float(np.fmax(calc.growth_exponent(rates.insulation), rates.fitted[1]))
        elif source == "fitted":
            base_rate, exponent = rates.fitted
            base_year = rates.recorded[0] if exponent > 0 and year < rates.recorded[0] else year
        return CableWorking(source, base_rate, base_year, exponent, years, by_year)
