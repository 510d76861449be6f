"""Read the `ageing-models` sheet, and build each material's ageing model from its constants or its ageing tests."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...calc.ageing import CRINE_MODELS, MODELS, PVC_THERMAL, AgeingModel
from ...inputs.names import fold_code
from ...inputs.schema import COMMENTS, Choices, Column, Range, TableSpec, UsualRange, above
from ...inputs.table import Table
from ...words import Term
from ..core.base import Context
from ..core.named_groups import NamedGroups, digest
from ..records.sheets import AGEING_TESTS, RECORDS, TEMPERATURE
from ..records.state_codes import refuse_doubtful_states

if TYPE_CHECKING:
    from ..records.fits import AgeingWorking

BUILT_IN = "pvc-thermal"

SPEC = TableSpec(
    "ageing-models",
    (
        Column("material", "id", required=True),
        Column("model", "choice", choices=Choices("model", MODELS), required=True),
        # No insulation has a barrier above 10 eV; a larger figure is in kJ/mol.
        Column("energy_ev", unit="ev", range=above(0, 10), usual=UsualRange(0.3, 2.5, "both")),
        Column("exponent", range=Range(0, 1000), usual=UsualRange(0, 30, "high")),
        Column("synergy_k", unit="k", default=0),
        Column("e0_kv_mm", unit="kv_mm", range=above(0), usual=UsualRange(0.1, 100, "high")),
        Column("t0_c", unit="c", range=TEMPERATURE, default=20, usual=UsualRange(-40, 200, "high")),
        Column("distance_nm", unit="nm", range=above(0), usual=UsualRange(0.1, 50, "both")),
        Column("permittivity", range=Range(1), usual=UsualRange(1.5, 12, "both")),
        Column("volume_nm3", unit="nm3", range=above(0)),
        Column("gamma_ev_mpa", unit="ev_mpa", range=Range(0)),
        Column("chi_ev_mm_kv", unit="ev_mm_kv", range=Range(0)),
        RECORDS,
        Column("scale_years", unit="years", range=above(0)),
        Column("anchor_years", unit="years", range=above(0), default=30, usual=UsualRange(0.01, 100, "high")),
        Column("anchor_temperature_c", unit="c", range=TEMPERATURE, default=65, usual=UsualRange(20, 250, "high")),
        Column("anchor_field_kv_mm", unit="kv_mm", range=Range(0), default=0, usual=UsualRange(0, 100, "high")),
        Column("anchor_stress_mpa", unit="mpa", range=Range(0), default=0, usual=UsualRange(0, 100, "high")),
        *COMMENTS,
    ),
    sideways=True,
)

# An anchor is a known life under known loads. The model's scale is solved so that it gives that life.
ANCHOR = ("anchor_years", "anchor_temperature_c", "anchor_field_kv_mm", "anchor_stress_mpa")
# For each model, the parameters that it needs and those that it may have.
PARAMETERS = {
    "arrhenius": (("energy_ev",), ("exponent", "synergy_k", "e0_kv_mm", "t0_c")),
    "crine": (("distance_nm",), ("energy_ev", "e0_kv_mm")),
    "crine-energy": (("permittivity", "volume_nm3"), ("energy_ev",)),
    "zhurkov": (("energy_ev", "gamma_ev_mpa"), ()),
    "zhurkov-field": (("energy_ev", "chi_ev_mm_kv"), ()),
    "kuchinsky": (("energy_ev", "exponent"), ("e0_kv_mm",)),
}
_ALL_PARAMETERS = tuple(dict.fromkeys(key for groups in PARAMETERS.values() for keys in groups for key in keys))
# These models give an infinite life at zero field, so any field below `e0_kv_mm` counts as `e0_kv_mm`.
_MODELS_WITH_FIELD_FLOOR = ("crine", "kuchinsky")
_FITTABLE_MODELS = ("arrhenius", "kuchinsky", "zhurkov-field")


@dataclass(frozen=True)
class Material:
    """An insulation material and its ageing model.

    `anchor` is the known life and its loads (years, °C, kV/mm, MPa), if the model's scale was solved from them. `tests`
    is the fit, if the model was fitted to ageing tests. `digest` identifies the input rows.
    """

    name: str
    model: AgeingModel
    anchor: tuple[float, ...] | None = None
    tests: AgeingWorking | None = None
    digest: str = ""

    @property
    def knows_heat(self) -> bool:
        """Whether the life is known as a function of temperature, and not only at a single tested temperature."""
        return self.tests is None or self.tests.fit.knows_heat


def _validate_rows(table: Table) -> None:
    """Record a problem for each missing or conflicting parameter, and a remark for each unused one."""
    model, fitted = table["model"], table.given("records")
    table.refuse(table.folded("material") == fold_code(BUILT_IN), "material", "reserved-name", found=BUILT_IN)
    table.refuse(
        fitted & ~np.isin(model, [*_FITTABLE_MODELS, ""]),
        "records",
        "cannot-fit",
        options=[Term(f"choice.model.{m}") for m in _FITTABLE_MODELS],
    )
    for key in ("exponent", "chi_ev_mm_kv", "scale_years", *ANCHOR):
        table.forbid(fitted, key, "records")
    crine = np.isin(model, CRINE_MODELS)
    table.refuse(crine & table.given("scale_years"), "scale_years", "crine-scale", other=table.name("energy_ev"))
    for scale, rows in (("energy_ev", crine), ("scale_years", ~crine)):
        for key in ANCHOR:
            table.refuse(
                rows & ~fitted & table.given(scale) & table.given(key), key, "scale-and-anchor", other=table.name(scale)
            )
    for name, (needed, optional) in PARAMETERS.items():
        for key in needed:
            table.require((model == name) & ~fitted, key, "model")
        for key in (key for key in _ALL_PARAMETERS if key not in needed + optional):
            for row in np.flatnonzero((model == name) & table.given(key)).tolist():
                table.remark("unused-parameter", column=table.name(key), cell=table.locate(row, key))
    arrhenius = model == "arrhenius"
    table.require(arrhenius & ~fitted & table.given("exponent"), "e0_kv_mm", "exponent")
    table.require(arrhenius & ~fitted & table.given("e0_kv_mm"), "exponent", "e0_kv_mm")
    table.require(arrhenius & (np.abs(table["synergy_k"]) > 0) & ~table.given("exponent"), "e0_kv_mm", "synergy_k")
    no_floor = (
        np.isin(model, _MODELS_WITH_FIELD_FLOOR)
        & ~fitted
        & ~table.given("e0_kv_mm")
        & (table["anchor_field_kv_mm"] == 0)
    )
    table.refuse(no_floor, "e0_kv_mm", "needs-field-floor", other=table.name("anchor_field_kv_mm"))


def _uncalibrated_model(table: Table, row: int) -> AgeingModel:
    """Return a row's model with its parameters as typed and blanks as 0, before any calibration or fit."""
    needed, optional = PARAMETERS[table["model"][row]]
    return AgeingModel(table["model"][row], **{key: float(np.nan_to_num(table[key][row])) for key in needed + optional})


def _material_from_constants(table: Table, row: int) -> Material:
    """Return the material of a row that gives its constants. If it gives no scale, that is solved from the anchor."""
    model = _uncalibrated_model(table, row)
    if model.model in _MODELS_WITH_FIELD_FLOOR and not model.e0_kv_mm:
        model = replace(model, e0_kv_mm=float(table["anchor_field_kv_mm"][row]))
    if table.given("scale_years")[row]:
        return Material(table["material"][row], replace(model, log_scale=math.log(table["scale_years"][row])))
    if model.model in CRINE_MODELS and table.given("energy_ev")[row]:
        return Material(table["material"][row], model)
    anchor = tuple(float(table[key][row]) for key in ANCHOR)
    with np.errstate(all="ignore"):
        return Material(table["material"][row], model.calibrated(*anchor), anchor)


def _material_from_tests(context: Context, table: Table, row: int, tests: NamedGroups, name: str) -> Material | None:
    """Return a row's material, fitted to the ageing tests called `name`; None if the row, tests or fit are invalid."""
    from ..records.fits import fit_ageing_tests

    model, test_table, test_rows = _uncalibrated_model(table, row), tests.table, tests.rows[name]
    if model.uses_field:
        test_table.refuse(
            test_rows[~test_table.given("field_kv_mm")[test_rows] & ~test_table.bad[test_rows]],
            "field_kv_mm",
            "load-blank",
            material=table["material"][row],
        )
        if model.model in _MODELS_WITH_FIELD_FLOOR and not model.e0_kv_mm:
            model = replace(model, e0_kv_mm=float(test_table["field_kv_mm"][test_rows].min()))
            if model.e0_kv_mm == 0:
                table.refuse(row, "e0_kv_mm", "needed-with", other=table.name("model"))
    if len(
        np.unique(test_table["temperature_c"][test_rows][test_table["state"][test_rows] == "failed"])
    ) > 1 and tests.is_sound(name):
        table.forbid(np.arange(table.size) == row, "energy_ev", "records")
    if table.bad[row] or not tests.is_sound(name):
        return None
    working = fit_ageing_tests(context, tests, name, model, table, row)
    return (
        Material(table["material"][row], working.fit.model, tests=working, digest=tests.digest(name))
        if working
        else None
    )


def read_materials(context: Context) -> tuple[NamedGroups, dict[str, Material]]:
    """Return the sheet's rows grouped by material, and each valid or built-in material by its folded name."""
    table = context.book[SPEC]
    _validate_rows(table)
    refuse_doubtful_states(context.book[AGEING_TESTS], context.book.aliases)
    tests = NamedGroups(context.book, AGEING_TESTS)
    by_row = {
        row: _material_from_constants(table, row)
        for row in np.flatnonzero(~table.bad & ~table.given("records")).tolist()
    }
    for name, rows in tests.link(table, "records"):
        for row in rows[~table.bad[rows]].tolist():
            if material := _material_from_tests(context, table, row, tests, name):
                by_row[row] = material
            else:
                table.bad[row] = True
    tests.remark_unused()
    groups = NamedGroups(context.book, SPEC, [BUILT_IN])
    materials = {fold_code(BUILT_IN): Material(BUILT_IN, PVC_THERMAL, (30.0, 65.0, 0.0, 0.0))}
    for row, material in by_row.items():
        name = table.folded("material")[row]
        materials[name] = replace(material, digest=digest(groups.digest(name), material.digest))
    return groups, materials
