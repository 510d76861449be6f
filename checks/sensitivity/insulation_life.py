"""Model the life of insulation for the sensitivity search, as a function of its loads and material constants."""

from dataclasses import asdict, replace
from functools import partial
from typing import Any

import numpy as np

from ...calc.ageing import BOLTZMANN_EV, CRINE_MODELS, ZERO_CELSIUS, AgeingModel
from ...calc.arrays import Floats, floats
from ...calc.cable_loads import conductor_field, conductor_temperature
from ...inputs.names import fold_code
from ...inputs.table import Table
from ..core.results import Results
from ..insulation_life import materials
from ..insulation_life.check import InsulationWorking
from ..insulation_life.derived_loads import rows_using
from ..insulation_life.loading import Loading
from ..insulation_life.materials import ANCHOR, PARAMETERS, Material
from ..insulation_life.sheets import DUTY, LOADS, SPEC, TEMPERATURE_INPUTS
from .variables import InputValues, InputVariable, UtilisationBounds, UtilisationModel, age_variable, variable_from_cell

_FOR_FIELD = ("voltage_kv", "section_mm2", "insulation_mm")
_TEMPERATURE_KEYS = (LOADS[0], *TEMPERATURE_INPUTS)
# The utilisation given to a case in which the model is unphysical, so that it cannot pass.
_UNPHYSICAL_UTILISATION = 1e6


class _VectorisedModel(AgeingModel):
    """An ageing model whose constants are column arrays, with a row for each case."""

    @property
    def uses_field(self) -> bool:
        return bool(np.all(self.e0_kv_mm)) if self.model == "arrhenius" else super().uses_field


def _used_loads(model: AgeingModel) -> list[str]:
    return [key for key, used in zip(LOADS, (True, model.uses_field, model.uses_stress), strict=True) if used]


def _own_load_variables(table: Table, row: int, model: AgeingModel) -> dict[str, InputVariable]:
    """Return the variables for a row's own loads. A derived load is replaced by the inputs that it is derived from."""
    item = str(table["id"][row])
    keys = _used_loads(model)
    for load, lead, inputs in ((LOADS[0], "load_a", TEMPERATURE_INPUTS), (LOADS[1], "insulation_mm", _FOR_FIELD)):
        if load in keys and rows_using(table, lead)[row]:
            keys = [key for key in keys if key != load] + [key for key in inputs if table.given(key)[row]]
    variables = {key: variable_from_cell(table, row, key, item=item) for key in keys}
    if "load_a" in variables:
        key = "rated_ambient_c" if "rated_ambient_c" in variables else "ambient_c"
        ambient, rated = variables[key], variables["rated_temperature_c"]
        variables[key] = replace(ambient, high=rated.value - 1e-6)
        variables["rated_temperature_c"] = replace(rated, low=ambient.value + 1e-6)
    return variables


def _duty_load_variables(duties: Table, name: str, model: AgeingModel) -> dict[str, InputVariable]:
    """Return the variables for a duty profile's loads, named "<load> <step>".

    The shares are not varied, since they must add up to 1 and so none can change alone.
    """
    rows = duties.groups("duty").get(name, np.empty(0, dtype=np.intp))
    return {
        f"{key} {step}": variable_from_cell(duties, row, key, item=f"{duties['duty'][row]}, {step + 1}")
        for step, row in enumerate(rows[duties["share"][rows] > 0].tolist())
        for key in _used_loads(model)
    }


def _built_in_variables(material: Material) -> dict[str, InputVariable]:
    """Return the variables for the built-in material: its activation energy and its anchor."""
    assert material.anchor
    variable = partial(InputVariable, materials.SPEC.name, item=material.name)
    return {
        "energy_ev": variable("energy_ev", material.model.energy_ev, "published", high=10.0),
        "anchor_years": variable("anchor_years", material.anchor[0], "default"),
        "anchor_temperature_c": variable("anchor_temperature_c", material.anchor[1], "default", high=1000.0),
    }


def _material_variables(results: Results, material: Material) -> dict[str, InputVariable]:
    """Return the variables for a material's constants. A fitted material has none, since its interval covers them."""
    if material.tests:
        return {}
    if material.name == materials.BUILT_IN:
        return _built_in_variables(material)
    table = results.tables[materials.SPEC.name]
    row = int(table.groups("material")[fold_code(material.name)][0])
    keys = [key for group in PARAMETERS[material.model.model] for key in group if table.given(key)[row]]
    if material.anchor:
        keys += ["anchor_years", *(f"anchor_{load}" for load in _used_loads(material.model))]
    elif table.given("scale_years")[row]:
        keys.append("scale_years")
    return {key: variable_from_cell(table, row, key, item=material.name) for key in keys}


def _varied_material(material: Material, values: InputValues) -> Material:
    """Return the material with each case's constants, recalibrated to its anchor if it has one."""
    if material.tests:
        return material
    moved: dict[str, Any] = {key: column[:, None] for key, column in values.items()}
    model = _VectorisedModel(**{key: moved.get(key, constant) for key, constant in asdict(material.model).items()})
    if "scale_years" in moved:
        model = replace(model, log_scale=np.log(moved["scale_years"]))
    if material.anchor:
        years, temperature, field, stress = (
            moved.get(key, at) for key, at in zip(ANCHOR, material.anchor, strict=True)
        )
        if material.model.e0_kv_mm and "e0_kv_mm" not in moved:
            # If `e0_kv_mm` is not given, it equals the anchor's field and moves with it.
            model = replace(model, e0_kv_mm=field)
        shortfall = np.log(years) - model.log_life(temperature, field, stress)
        if model.model in CRINE_MODELS:
            model = replace(model, energy_ev=model.energy_ev + shortfall * BOLTZMANN_EV * (temperature + ZERO_CELSIUS))
        else:
            model = replace(model, log_scale=model.log_scale + shortfall)
    return replace(material, model=model)


def _varied_loading(baseline: Loading, values: InputValues) -> Loading:
    """Return the loading with a row for each case in `values`."""
    cases = len(values["target_years"])
    given = dict(values)
    if "load_a" in values:
        given[LOADS[0]] = conductor_temperature(*(values.get(key, np.nan) for key in TEMPERATURE_INPUTS))
    if "insulation_mm" in values:
        given[LOADS[1]] = conductor_field(*(values[key] for key in _FOR_FIELD))

    def load(key: str) -> Floats:
        steps = enumerate(getattr(baseline, key)[0].tolist())
        return np.column_stack(
            [given.get(key, given.get(f"{key} {step}", np.full(cases, present))) for step, present in steps]
        )

    temperature, field, stress = map(load, LOADS)
    material, gamma = _varied_material(baseline.material, values), values.get("gamma_percent", baseline.gamma_percent)
    return replace(
        baseline,
        material=material,
        temperature_c=temperature,
        field_kv_mm=field,
        stress_mpa=stress,
        gamma_percent=gamma,
    )


def piece(results: Results, line: int, row: int) -> UtilisationModel:
    """Return the utilisation model of the section `row`."""
    sections = results[SPEC.name].by_section
    working: InsulationWorking = sections.working(row)
    table, item, material = sections.inputs, str(sections.ids[row]), working.loading.material
    if table.given("duty")[row]:
        variables = _duty_load_variables(results.tables[DUTY.name], table.folded("duty")[row], material.model)
    else:
        variables = _own_load_variables(table, row, material.model)
    if not material.knows_heat:
        # The material was tested at one temperature only. Setting the datum to the value stops it being varied.
        variables = {
            name: replace(variable, datum=variable.value) if variable.key in _TEMPERATURE_KEYS else variable
            for name, variable in variables.items()
        }
    if working.loading.gamma_percent is not None and table.given("gamma_percent")[row]:
        variables["gamma_percent"] = variable_from_cell(table, row, "gamma_percent", item=item, datum=100.0, low=1.001)
    variables |= _material_variables(results, material)
    variables["target_years"] = variable_from_cell(table, row, "target_years", item=item)
    if table.given("commissioned")[row]:
        variables["age"] = age_variable(table, row, working.age_years, item)

    def utilisation(values: InputValues) -> UtilisationBounds:
        loading = _varied_loading(working.loading, values)
        (log_life, below, above), barred = loading.log_interval(), loading.unphysical()
        limit = np.fmax(values["target_years"], values.get("age", 0.0))
        least, most = limit / np.exp(log_life + above), limit / np.exp(log_life - below)
        # A row cannot pass where the model is unphysical or the load is above the rated current.
        if material.tests and material.tests.scatter_unknown and loading.gamma_percent is not None:
            # Nor can it pass on a life that depends on an unknown scatter.
            barred = barred | (loading.gamma_percent > 50)
        overload = values["load_a"] / values["rated_a"] if "load_a" in values else 0.0
        return floats(least), floats(np.maximum(np.maximum(most, overload), _UNPHYSICAL_UTILISATION * barred))

    return UtilisationModel(variables, utilisation)
