"""Compute the life of each cable's insulation under its loads, and the highest loads that would pass.

The loads are the temperature, the electric field and the mechanical stress. A row gives them itself, or names a duty
profile: a list of steps, each with its loads and its share of the time.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import ClassVar

import numpy as np

from ...calc.arrays import Floats, Ints, floats
from ...inputs.problems import Caution, excerpt
from ...inputs.table import Table, group_rows_by_label
from ..core.base import Check, Context
from ..core.calendar_years import calendar_year
from ..core.named_groups import NamedGroups, digest
from ..core.outcome import Flags, Outcome
from ..core.rows import CheckResults
from ..core.verdicts import FAIL
from ..records.evidence import NEEDS_EVIDENCE, extrapolated_pass_warnings, interval_spans_limit, with_evidence_requests
from ..records.sheets import AGEING_TESTS
from ..register.line_results import LineGrouping
from . import extrapolation, materials
from .derived_loads import derive_loads, has_derived_field, has_derived_temperature
from .loading import Loading
from .materials import Material
from .sheets import DUTY, LOADS, SPEC, USUAL_LEAST_TARGET

# Temperatures that differ by no more than this count as the same.
_TEMPERATURE_TOLERANCE_K = 0.05


@dataclass(frozen=True)
class InsulationWorking:
    """The intermediate values of one row's calculation, for the report and the sensitivity analysis.

    `loading` holds that row alone. `step_lives`, `effective_field` and `thermal_stress` have a value for each duty
    step. For the charts, `by_temperature` maps a field to the lives at `temperatures`, and `by_field` maps a
    temperature to the lives at `fields`.
    """

    loading: Loading
    step_lives: Floats
    effective_field: Floats
    thermal_stress: Floats
    scale_years: float
    age_years: float
    temperatures: Floats
    by_temperature: dict[float, Floats]
    fields: Floats
    by_field: dict[float, Floats]


class InsulationLifeCheck(Check):
    """Checks that the life of each cable's insulation is at least its target life and at least its present age."""

    spec = SPEC
    helpers = (materials.SPEC, DUTY, AGEING_TESTS)
    passes_below = False
    numeric_details = (
        "max_temperature_c",
        "max_temperature_from_now_c",
        "max_field_kv_mm",
        "end_of_life_year",
        "below_tested_k",
        "temperature_c",
        "field_kv_mm",
        "failing_share",
        "evidence_item_count",
    )
    decisions: ClassVar = {
        "max_temperature_c": {"no-temperature-passes": "none-passes"},
        "max_temperature_from_now_c": {"no-temperature-passes": "none-passes"},
        "max_field_kv_mm": {"no-field-passes": "none-passes"},
        "end_of_life_year": {},
    }
    assumption_notes = (
        "age-governs",
        "anchored",
        "built-in-material",
        "duty",
        "extrapolated",
        "field-floor",
        "gamma-life",
        "one-temperature",
        "load-ignored",
        "short-target",
        "field-from-voltage",
        "temperature-from-load",
    )
    warning_notes: ClassVar = {"short-target": "target_years", "overloaded": "load_a", "fit-rejected": "material"}
    due_year = "end_of_life_year"

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        table = self.table
        self._overloaded = derive_loads(table)
        names, materials_by_name = materials.read_materials(context)
        self._duties = duties = NamedGroups(context.book, DUTY)
        for name, steps in duties.rows.items():
            if duties.is_sound(name) and abs((total := duties.table["share"][steps].sum()) - 1) > 1e-6:
                duties.table.refuse(
                    steps[-1], "share", "shares-sum", found=excerpt(duties.spelling(name)), total=float(total)
                )
        duty_of = np.full(table.size, "", dtype=object)
        for name, rows in duties.link(table, "duty"):
            duty_of[rows] = name
        # Each case is a group of rows that share a material and a duty profile ("" for none).
        self._cases: list[tuple[Ints, Material, str]] = []
        for name, rows in names.link(table, "material"):
            for duty, case_rows in group_rows_by_label(duty_of[rows].tolist(), rows).items():
                self._cases.append((case_rows, materials_by_name[name], duty))
                self._require_loads(case_rows, materials_by_name[name], duty)
                self._require_tests(case_rows, materials_by_name[name], duty)
        for rows, material, duty in self._cases:
            table.bad[rows] |= not duties.is_sound(duty)
            self.linked[rows] = digest(material.digest, duties.digest(duty))
        names.remark_unused()
        duties.remark_unused()

    def _loads_of(self, rows: Ints, duty: str) -> tuple[Table, Ints]:
        """Return the table and the rows in it that hold the loads: the duty profile's steps, or else the rows' own."""
        return (
            (self._duties.table, self._duties.rows[duty])
            if duty
            else (self.table, rows[~self.table.given("duty")[rows]])
        )

    def _require_loads(self, rows: Ints, material: Material, duty: str) -> None:
        """Record a problem for each blank field or stress that the material's model needs."""
        source, load_rows = self._loads_of(rows, duty)
        for key, used in (("field_kv_mm", material.model.uses_field), ("stress_mpa", material.model.uses_stress)):
            if used:
                given = source.given(key) | (key == "field_kv_mm" and not duty and has_derived_field(source))
                source.refuse(load_rows[~given[load_rows]], key, "load-blank", material=excerpt(material.name))

    def _rows_with_own_gamma(self, rows: Ints) -> Ints:
        """Return the rows whose `gamma_percent` was given for this check, and not read from the register.

        The register's `gamma_percent` also serves the residual life check, so it need not suit every material.
        """
        table, register = self.table, self.context.register
        rows = rows[table.given("gamma_percent")[rows]]
        if register is None or not register.table.given("gamma_percent").any():
            return rows
        sheets = {part.sheet for part in register.table.parts}
        from_register = [table.place(row, "gamma_percent")[0] in sheets for row in rows.tolist()]
        return np.asarray(rows[~np.array(from_register, dtype=bool) | table.assumed("gamma_percent")[rows]])

    def _require_tests(self, rows: Ints, material: Material, duty: str) -> None:
        """Record a problem for each row that needs ageing tests which its material lacks.

        A `gamma_percent` needs the scatter of test results, and tests at one temperature say nothing about another.
        """
        name, (source, load_rows) = excerpt(material.name), self._loads_of(rows, duty)
        if not material.tests:
            self.table.refuse(self._rows_with_own_gamma(rows), "gamma_percent", "gamma-needs-tests", material=name)
        elif not material.knows_heat:
            tested, temperature = float(material.tests.temperature_c[0]), source["temperature_c"]
            elsewhere = load_rows[np.abs(temperature[load_rows] - tested) > _TEMPERATURE_TOLERANCE_K]
            source.refuse(
                elsewhere,
                "temperature_c",
                "untested-temperature",
                material=name,
                tested=tested,
                found=temperature.round(2),
            )

    def _loading(self, rows: Ints, material: Material, duty: str) -> Loading:
        source, load_rows = self._loads_of(rows, duty)
        stated = self.table["gamma_percent"][rows]
        gamma = None if np.isnan(stated).all() else np.nan_to_num(stated, nan=50.0)
        if not duty:
            temperature, field, stress = (np.nan_to_num(source[key][load_rows, None]) for key in LOADS)
            return Loading(material, np.ones(1), temperature, field, stress, gamma)
        load_rows = load_rows[source["share"][load_rows] > 0]
        temperature, field, stress = (np.tile(np.nan_to_num(source[key][load_rows]), (len(rows), 1)) for key in LOADS)
        return Loading(material, source["share"][load_rows], temperature, field, stress, gamma)

    def compute(self) -> Iterator[Outcome]:
        for number, (rows, material, duty) in enumerate(self._cases, 1):
            if len(rows := self.sound(rows)):
                yield self._outcome(rows, material, duty)
            self.context.progress(SPEC.name, number / len(self._cases))

    def _outcome(self, rows: Ints, material: Material, duty: str) -> Outcome:
        """Return the outcome of rows that share a material and a duty profile."""
        commissioned, target = self.table["commissioned"][rows], self.table["target_years"][rows]
        age = self.context.age_years(commissioned)
        limit = np.fmax(target, age)

        loading = self._loading(rows, material, duty)
        (log_life, below, above), unphysical = loading.log_interval(), loading.unphysical()
        low, high = np.exp(log_life - below), np.exp(log_life + above)

        details = self._peak_loads(rows, loading, duty)
        details["end_of_life_year"] = np.where(unphysical, np.nan, calendar_year(commissioned, low))
        far = extrapolation.rests_on_far_extrapolation(loading, limit)
        notes: dict[str, Flags] = {
            "age-governs": age > target,
            "short-target": target < USUAL_LEAST_TARGET,
            "duty": bool(duty),
            "temperature-from-load": has_derived_temperature(self.table)[rows],
            "field-from-voltage": has_derived_field(self.table)[rows],
            "overloaded": self._overloaded[rows],
            "outside-model": unphysical,
            "far-from-known": far,
            "load-ignored": self._ignores_a_load(rows, material, duty),
        }
        details["max_temperature_c"], notes["no-temperature-passes"] = loading.highest_temperature(limit)
        details["max_temperature_from_now_c"] = np.where(age > 0, np.nan, details["max_temperature_c"])
        if (in_use := (age > 0) & (age < np.minimum(low, target)) & ~unphysical).any():
            # The years to come must fit into the share of the life that the years so far have left.
            needed = ((target - age) / (1 - age / low))[in_use]
            hottest, _ = self._loading(rows[in_use], material, duty).highest_temperature(needed)
            details["max_temperature_from_now_c"][in_use] = hottest
        if material.model.uses_field:
            details["max_field_kv_mm"], notes["no-field-passes"] = loading.highest_field(limit)
            notes["field-floor"] = loading.field_kv_mm.min(axis=1) < material.model.e0_kv_mm
        if material.anchor:
            notes["built-in-material" if material.name == materials.BUILT_IN else "anchored"] = True
        doubted = unphysical | self._overloaded[rows]
        if material.tests:
            notes["needs-scatter"] = material.tests.scatter_unknown & (self.table["gamma_percent"][rows] > 50)
            doubted |= notes["needs-scatter"]
            for key in (key for key in details if key.startswith("max_")):
                details[key] = np.where(notes["needs-scatter"], np.nan, details[key])
            # If early failures or a rival fit deny the pass, more of the same tests may not help, so ask for none.
            fit_passes = (log_life > np.log(limit)) & ~unphysical
            early = fit_passes & (loading.log_life_upper_bound() < np.log(limit))
            rival_fails = fit_passes & extrapolation.fails_by_a_rival(loading, limit)
            needs_evidence = interval_spans_limit(limit / high, limit / low) & ~doubted & ~early & ~rival_fails
            details["evidence_item_count"] = np.where(
                needs_evidence, extrapolation.further_specimens_needed(loading, limit), np.nan
            )
            details["failing_share"] = material.tests.fit.share_failing(loading.log_median(), limit)
            details["below_tested_k"], notes["extrapolated"] = extrapolation.beyond_tests(loading)
            notes |= {
                "fitted": True,
                "fit-rejected": material.tests.rejected,
                "wrong-sign": material.tests.fit.unphysical,
                "one-temperature": "energy_ev" not in material.tests.fit.names,
                "gamma-life": self.table.given("gamma_percent")[rows],
                "many-failing": details["failing_share"] > extrapolation.MANY_FAILING,
                "failed-early": early,
                "rests-on-gain": extrapolation.rests_on_gain_in_life(loading, limit) & ~far,
                "rival-fails": rival_fails,
                "two-temperatures": material.tests.two_temperatures,
                "scatter-unknown": material.tests.scatter_unknown,
                NEEDS_EVIDENCE: needs_evidence,
            }
        return Outcome(
            rows=rows,
            value=np.exp(log_life),
            limit=limit,
            interval=(low, high) if material.tests else None,
            details=details,
            notes=notes,
            doubted=doubted,
            working=partial(self._working, material, duty),
        )

    def of_lines(self, sections: CheckResults, lines: LineGrouping) -> CheckResults:
        return with_evidence_requests(super().of_lines(sections, lines))

    def line_cautions(self, results: CheckResults) -> list[Caution]:
        """Warn where many items are expected to fail before the target, and of passes that tests do not confirm."""
        sections = results.by_section
        many = results.per_section(results.grades != FAIL) & sections.notes.get("many-failing", False)
        percent = round(100 * float(np.max(sections.details["failing_share"], where=many, initial=0)), 1)
        return [
            *self.table.caution(many, "material", "many-failing", percent=percent),
            *extrapolated_pass_warnings(results, "far-from-known", "material"),
            *extrapolated_pass_warnings(results, "rests-on-gain", "material"),
            *extrapolated_pass_warnings(results, "two-temperatures", "material"),
            *extrapolated_pass_warnings(results, "scatter-unknown", "material"),
        ]

    def _peak_loads(self, rows: Ints, loading: Loading, duty: str) -> dict[str, Floats]:
        """Return the temperature and field that were judged, typed or derived; for a duty profile, the highest."""
        source, load_rows = self._loads_of(rows, duty)
        has_field = ~np.isnan(source["field_kv_mm"][load_rows])
        return {
            "temperature_c": loading.temperature_c.max(axis=1),
            "field_kv_mm": np.where(has_field.any() if duty else has_field, loading.field_kv_mm.max(axis=1), np.nan),
        }

    def _ignores_a_load(self, rows: Ints, material: Material, duty: str) -> Flags:
        """Return which rows give a field or a stress that the material's model does not use."""
        source, load_rows = self._loads_of(rows, duty)
        ignored = np.zeros(len(load_rows), dtype=bool)
        for key, used in (("field_kv_mm", material.model.uses_field), ("stress_mpa", material.model.uses_stress)):
            if not used:
                ignored |= source[key][load_rows] > 0
        return bool(ignored.any()) if duty else ignored

    def _working(self, material: Material, duty: str, row: int) -> InsulationWorking:
        loading, model = self._loading(np.array([row]), material, duty), material.model
        temperature, field, stress = (float(getattr(loading, key).max()) for key in LOADS)
        temperatures = np.linspace(max(temperature - 45, -270), temperature + 35, 60)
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
                np.exp(loading.step_log_lives()[0]),
                model.effective_field(loading.field_kv_mm[0]),
                model.thermal_stress(loading.temperature_c[0]),
                float(np.exp(model.log_scale)),
                float(self.context.age_years(self.table["commissioned"][row : row + 1])[0]),
                temperatures,
                {
                    level: model.life(temperatures, level, stress)
                    for level in (levels if model.uses_field else [0.0])
                    if material.knows_heat
                },
                fields,
                {
                    t: floats(model.life(t, fields, stress))
                    for t in (temperature - 20, temperature - 10, temperature, temperature + 10)
                    if model.uses_field and t > -270 and (material.knows_heat or t == temperature)
                },
            )


CHECK = InsulationLifeCheck
