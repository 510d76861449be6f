"""The fire-safe life of insulation under temperature, field and stress."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ...calc.ageing import ZERO_CELSIUS, duty_log_life
from ...calc.arrays import Floats, Ints, Mask, floats
from ...calc.roots import last_true
from ...inputs.problems import excerpt
from ...inputs.schema import COMMENTS, ID, Column, Either, Range, TableSpec, above
from ...inputs.table import Table, grouped
from ..base import Check, Context, calendar_year
from ..links import Groups, digest
from ..records.sheets import AGEING_TESTS, TEMPERATURE
from . import materials
from .materials import Material

LOADS = ("temperature_c", "field_kv_mm", "stress_mpa")
USUAL_LEAST_TARGET = 20
_COLDEST, _HOTTEST, _STRONGEST_FIELD = -200.0, 1000.0, 1000.0
_FIELD = Column("field_kv_mm", unit="kv_mm", range=Range(0))
_STRESS = Column("stress_mpa", unit="mpa", range=Range(0))

SPEC = TableSpec(
    "insulation-life",
    (
        ID,
        Column("material", "name", required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE),
        _FIELD,
        _STRESS,
        Column("duty", "name"),
        Column("target_years", unit="years", range=above(0), default=30),
        Column("commissioned", "date"),
        *COMMENTS,
    ),
    (Either("temperature_c", "duty"),),
)
DUTY = TableSpec(
    "duty",
    (
        Column("duty", "name", required=True),
        Column("share", unit="fraction", range=Range(0, 1), required=True),
        Column("temperature_c", unit="c", range=TEMPERATURE, required=True),
        _FIELD,
        _STRESS,
        *COMMENTS,
    ),
)


@dataclass(frozen=True)
class Loading:
    """One material under loads with a row per item and a column per duty line."""

    material: Material
    shares: Floats
    temperature_c: Floats
    field_kv_mm: Floats
    stress_mpa: Floats

    def with_peak_temperature(self, peak: Floats) -> "Loading":
        """Every line warmer or cooler by the same amount."""
        shifted = peak[:, None] - (self.temperature_c.max(axis=1, keepdims=True) - self.temperature_c)
        return Loading(
            self.material, self.shares, np.maximum(shifted, 1 - ZERO_CELSIUS), self.field_kv_mm, self.stress_mpa
        )

    def with_peak_field(self, peak: Floats) -> "Loading":
        """Every line's field in the same proportion."""
        present = self.field_kv_mm.max(axis=1, keepdims=True)
        scaled = peak[:, None] * np.where(present > 0, self.field_kv_mm / np.where(present > 0, present, 1), 1.0)
        return Loading(self.material, self.shares, self.temperature_c, scaled, self.stress_mpa)

    def line_log_lives(self, warmer: float = 0.0, stronger: float = 1.0) -> Floats:
        return self.material.model.log_life(self.temperature_c + warmer, self.field_kv_mm * stronger, self.stress_mpa)

    def assess(self) -> tuple[Floats, Floats, Mask]:
        """ln life, half its interval, and whether more heat or field would, unphysically, lengthen it."""
        lines = self.line_log_lives()
        log_life = duty_log_life(self.shares, lines)
        unphysical = (self.line_log_lives(warmer=0.01) > lines) | (self.line_log_lives(stronger=1.001) > lines)
        margin = np.zeros_like(log_life)
        if tests := self.material.tests:
            margin = tests.fit.log_margin(
                self.temperature_c, self.field_kv_mm, self.shares * np.exp(log_life[:, None] - lines)
            )
        return log_life, margin, np.asarray(unphysical.any(axis=1))


@dataclass(frozen=True)
class InsulationWorking:
    """`loading` holds the one item. The curves are lives against one load at several levels of the other."""

    loading: Loading
    line_lives: Floats
    effective_field: Floats
    thermal_stress: Floats
    scale_years: float
    age_years: float
    temperatures: Floats
    by_temperature: dict[float, Floats]
    fields: Floats
    by_field: dict[float, Floats]


def _highest(passes: Callable[[Floats], Mask], tries: list[Floats], ceiling: float) -> tuple[Floats, Mask]:
    """The highest load that passes, searched upward from the first of `tries` that does; and where none does."""
    good = np.full(len(tries[0]), np.nan)
    for load in tries:
        if np.isnan(good).any():
            good = np.where(np.isnan(good) & passes(load), load, good)
    top = np.full(len(good), ceiling)
    return np.where(passes(top), np.nan, last_true(passes, good, top, steps=40)), np.isnan(good)


class InsulationLife(Check):
    spec = SPEC
    helpers = (materials.SPEC, DUTY, AGEING_TESTS)
    passes_below = False
    numeric_details = ("max_temperature_c", "max_field_kv_mm", "end_of_life_year", "below_tested_k")

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        for key in LOADS[1:]:
            table.forbid(table.given("duty"), key, "duty")
        names, found = materials.read_materials(context)
        self._duties = duties = Groups(context.book, DUTY)
        for name, lines in duties.rows.items():
            if duties.is_sound(name) and abs((total := duties.table["share"][lines].sum()) - 1) > 1e-6:
                duties.table.refuse(
                    lines[-1], "share", "shares-sum", found=excerpt(duties.spelling(name)), total=float(total)
                )
        duty_of = np.full(table.size, "", dtype=object)
        for name, rows in duties.link(table, "duty"):
            duty_of[rows] = name
        self._cases: list[tuple[Ints, Material, str]] = []
        for name, rows in names.link(table, "material"):
            for duty, own in grouped(duty_of[rows].tolist(), rows).items():
                self._cases.append((own, found[name], duty))
                self._require_loads(own, found[name], duty)
        for rows, material, duty in self._cases:
            table.bad[rows] |= not duties.is_sound(duty)
            self.linked[rows] = digest(material.digest, duties.digest(duty))
        names.remark_unused()
        duties.remark_unused()

    def _loads_of(self, rows: Ints, duty: str) -> tuple[Table, Ints]:
        return (
            (self._duties.table, self._duties.rows[duty])
            if duty
            else (self.table, rows[~self.table.given("duty")[rows]])
        )

    def _require_loads(self, rows: Ints, material: Material, duty: str) -> None:
        source, lines = self._loads_of(rows, duty)
        for key, used in (("field_kv_mm", material.model.uses_field), ("stress_mpa", material.model.uses_stress)):
            if used:
                source.refuse(lines[~source.given(key)[lines]], key, "load-blank", material=excerpt(material.name))
            elif not duty:
                self.note("load-ignored", lines[source[key][lines] > 0])
            elif (source[key][lines] > 0).any():
                self.note("load-ignored", rows)

    def _loading(self, rows: Ints, material: Material, duty: str) -> Loading:
        source, lines = self._loads_of(rows, duty)
        if not duty:
            return Loading(material, np.ones(1), *(np.nan_to_num(source[key][lines, None]) for key in LOADS))
        lines = lines[source["share"][lines] > 0]
        return Loading(
            material,
            source["share"][lines],
            *(np.tile(np.nan_to_num(source[key][lines]), (len(rows), 1)) for key in LOADS),
        )

    def compute(self) -> None:
        table = self.table
        age = self.context.age_years(table["commissioned"])
        self.note("age-governs", age > table["target_years"])
        self.note("short-target", table["target_years"] < USUAL_LEAST_TARGET)
        for number, (rows, material, duty) in enumerate(self._cases, 1):
            if len(rows := self.sound(rows)):
                self.limit[rows] = np.fmax(table["target_years"][rows], age[rows])
                loading = self._loading(rows, material, duty)
                self._assess(rows, loading)
                self._find_highest_loads(rows, loading)
                self.note("duty", rows if duty else rows[:0])
            self.context.progress(SPEC.name, number / len(self._cases))

    def _assess(self, rows: Ints, loading: Loading) -> None:
        material = loading.material
        log_life, margin, self.doubted[rows] = loading.assess()
        self.value[rows] = np.exp(log_life)
        self.note("outside-model", self.doubted)
        end = calendar_year(self.table["commissioned"][rows], np.exp(log_life - margin))
        self.details["end_of_life_year"][rows] = np.where(self.doubted[rows], np.nan, end)
        if material.model.uses_field:
            self.note("field-floor", rows[(loading.field_kv_mm < material.model.e0_kv_mm).any(axis=1)])
        if material.anchor:
            self.note("built-in-material" if material.name == materials.BUILT_IN else "anchored", rows)
        if tests := material.tests:
            self.estimate(rows, np.exp(log_life - margin), np.exp(log_life + margin))
            self.note("fitted", rows)
            below = tests.temperature_c[tests.failed].min() - loading.temperature_c.max(axis=1)
            self.details["below_tested_k"][rows] = np.maximum(below, 0)
            beyond = (below > 0) | (loading.temperature_c.max(axis=1) > tests.temperature_c.max())
            if material.model.uses_field:
                beyond |= (loading.field_kv_mm.max(axis=1) > max(tests.lines)) | (
                    loading.field_kv_mm.max(axis=1) < min(tests.lines)
                )
            self.note("extrapolated", rows[beyond])

    def _find_highest_loads(self, rows: Ints, loading: Loading) -> None:
        needed = np.log(self.limit[rows]) - 1e-10

        def passes(changed: Loading) -> Mask:
            log_life, margin, unphysical = changed.assess()
            return np.asarray((log_life - margin >= needed) & ~unphysical)

        heat, field = loading.temperature_c.max(axis=1), loading.field_kv_mm.max(axis=1)
        cooler = [np.maximum(heat - drop, _COLDEST) for drop in (0, 10, 30, 60, 120, 240, 1200)]
        highest, hopeless = _highest(lambda peak: passes(loading.with_peak_temperature(peak)), cooler, _HOTTEST)
        self.details["max_temperature_c"][rows] = highest
        self.note("no-temperature-passes", rows[hopeless])
        if loading.material.model.uses_field:
            weaker = [field * share for share in (1, 0.8, 0.6, 0.4, 0.2, 0)]
            highest, hopeless = _highest(lambda peak: passes(loading.with_peak_field(peak)), weaker, _STRONGEST_FIELD)
            self.details["max_field_kv_mm"][rows] = highest
            self.note("no-field-passes", rows[hopeless])

    def working(self, row: int) -> InsulationWorking:
        material, duty = next((material, duty) for rows, material, duty in self._cases if row in rows)
        loading, model = self._loading(np.array([row]), material, duty), material.model
        heat, field, stress = (float(getattr(loading, key).max()) for key in LOADS)
        temperatures = np.linspace(max(heat - 45, -270), heat + 35, 60)
        reference = float(model.effective_field(field)) or 5.0
        fields = np.linspace(0, 2.5 * reference, 61)
        levels = (
            [reference * share for share in (1, 1.25, 1.5, 2)]
            if field <= model.e0_kv_mm
            else [field * s for s in (0.5, 1, 1.5, 2)]
        )
        with np.errstate(all="ignore"):
            return InsulationWorking(
                loading,
                np.exp(loading.line_log_lives()[0]),
                model.effective_field(loading.field_kv_mm[0]),
                model.thermal_stress(loading.temperature_c[0]),
                float(np.exp(model.log_scale)),
                float(self.context.age_years(self.table["commissioned"][row : row + 1])[0]),
                temperatures,
                {level: model.life(temperatures, level, stress) for level in (levels if model.uses_field else [0.0])},
                fields,
                {
                    t: floats(model.life(t, fields, stress))
                    for t in (heat - 20, heat - 10, heat, heat + 10)
                    if model.uses_field and t > -270
                },
            )
