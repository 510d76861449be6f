"""The life of insulation, with its loads and its material's constants moved."""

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
from ..insulation_life.sheets import DUTY, FOR_TEMPERATURE, LOADS, SPEC
from .variables import Cell, Ends, Piece, Values, age_cell, cell_of

_FOR_FIELD = ("voltage_kv", "section_mm2", "insulation_mm")
_HEAT = (LOADS[0], *FOR_TEMPERATURE)
_UNPHYSICAL = 1e6


class _Cases(AgeingModel):
    """A model whose constants are columns, with a row for each case."""

    @property
    def uses_field(self) -> bool:
        return bool(np.all(self.e0_kv_mm)) if self.model == "arrhenius" else super().uses_field


def _used_loads(model: AgeingModel) -> list[str]:
    return [key for key, used in zip(LOADS, (True, model.uses_field, model.uses_stress), strict=True) if used]


def _own_loads(table: Table, row: int, model: AgeingModel) -> dict[str, Cell]:
    item = str(table["id"][row])
    keys = _used_loads(model)
    for load, lead, inputs in ((LOADS[0], "load_a", FOR_TEMPERATURE), (LOADS[1], "insulation_mm", _FOR_FIELD)):
        if load in keys and rows_using(table, lead)[row]:
            keys = [key for key in keys if key != load] + list(inputs)
    cells = {key: cell_of(table, row, key, item=item) for key in keys}
    if "load_a" in cells:
        ambient, rated = cells["ambient_c"], cells["rated_temperature_c"]
        cells["ambient_c"] = replace(ambient, high=rated.value - 1e-6)
        cells["rated_temperature_c"] = replace(rated, low=ambient.value + 1e-6)
    return cells


def _duty_loads(duties: Table, name: str, model: AgeingModel) -> dict[str, Cell]:
    """Named by the load and the line. Shares are left alone, as none can move by itself."""
    rows = duties.groups("duty").get(name, np.empty(0, dtype=np.intp))
    return {
        f"{key} {line}": cell_of(duties, row, key, item=f"{duties['duty'][row]}, {line + 1}")
        for line, row in enumerate(rows[duties["share"][rows] > 0].tolist())
        for key in _used_loads(model)
    }


def _built_in(material: Material) -> dict[str, Cell]:
    assert material.anchor
    cell = partial(Cell, materials.SPEC.name, item=material.name)
    return {
        "energy_ev": cell("energy_ev", material.model.energy_ev, "published", high=10.0),
        "anchor_years": cell("anchor_years", material.anchor[0], "default"),
        "anchor_temperature_c": cell("anchor_temperature_c", material.anchor[1], "default", high=1000.0),
    }


def _constants(results: Results, material: Material) -> dict[str, Cell]:
    """Those of a fitted material are in its interval instead."""
    if material.tests:
        return {}
    if material.name == materials.BUILT_IN:
        return _built_in(material)
    table = results.tables[materials.SPEC.name]
    row = int(table.groups("material")[fold_code(material.name)][0])
    keys = [key for group in PARAMETERS[material.model.model] for key in group if table.given(key)[row]]
    if material.anchor:
        keys += ["anchor_years", *(f"anchor_{load}" for load in _used_loads(material.model))]
    elif table.given("scale_years")[row]:
        keys.append("scale_years")
    return {key: cell_of(table, row, key, item=material.name) for key in keys}


def _material(material: Material, values: Values) -> Material:
    if material.tests:
        return material
    moved: dict[str, Any] = {key: column[:, None] for key, column in values.items()}
    model = _Cases(**{key: moved.get(key, constant) for key, constant in asdict(material.model).items()})
    if "scale_years" in moved:
        model = replace(model, log_scale=np.log(moved["scale_years"]))
    if material.anchor:
        years, heat, field, stress = (moved.get(key, at) for key, at in zip(ANCHOR, material.anchor, strict=True))
        if material.model.e0_kv_mm and "e0_kv_mm" not in moved:
            # A floor that is not stated is the anchor's field.
            model = replace(model, e0_kv_mm=field)
        shortfall = np.log(years) - model.log_life(heat, field, stress)
        if model.model in CRINE_MODELS:
            model = replace(model, energy_ev=model.energy_ev + shortfall * BOLTZMANN_EV * (heat + ZERO_CELSIUS))
        else:
            model = replace(model, log_scale=model.log_scale + shortfall)
    return replace(material, model=model)


def _loading(standing: Loading, values: Values) -> Loading:
    cases = len(values["target_years"])
    given = dict(values)
    if "load_a" in values:
        given[LOADS[0]] = conductor_temperature(*(values[key] for key in FOR_TEMPERATURE))
    if "insulation_mm" in values:
        given[LOADS[1]] = conductor_field(*(values[key] for key in _FOR_FIELD))

    def load(key: str) -> Floats:
        lines = enumerate(getattr(standing, key)[0].tolist())
        return np.column_stack([given.get(key, given.get(f"{key} {line}", np.full(cases, at))) for line, at in lines])

    heat, field, stress = map(load, LOADS)
    material, gamma = _material(standing.material, values), values.get("gamma_percent", standing.gamma_percent)
    return replace(
        standing, material=material, temperature_c=heat, field_kv_mm=field, stress_mpa=stress, gamma_percent=gamma
    )


def piece(results: Results, line: int, row: int) -> Piece:
    sections = results[SPEC.name].by_section
    working: InsulationWorking = sections.working(row)
    table, item, material = sections.inputs, str(sections.ids[row]), working.loading.material
    if table.given("duty")[row]:
        cells = _duty_loads(results.tables[DUTY.name], table.folded("duty")[row], material.model)
    else:
        cells = _own_loads(table, row, material.model)
    if not material.knows_heat:
        # Tests at one temperature allow no other.
        cells = {name: replace(cell, datum=cell.value) if cell.key in _HEAT else cell for name, cell in cells.items()}
    if working.loading.gamma_percent is not None and table.given("gamma_percent")[row]:
        cells["gamma_percent"] = cell_of(table, row, "gamma_percent", item=item, datum=100.0, low=1.001)
    cells |= _constants(results, material)
    cells["target_years"] = cell_of(table, row, "target_years", item=item)
    if table.given("commissioned")[row]:
        cells["age"] = age_cell(table, row, working.age_years, item)

    def utilisation(values: Values) -> Ends:
        loading = _loading(working.loading, values)
        (log_life, below, above), unphysical = loading.log_interval(), loading.unphysical()
        limit = np.fmax(values["target_years"], values.get("age", 0.0))
        least, most = limit / np.exp(log_life + above), limit / np.exp(log_life - below)
        # Outside its model, or above its rated current, a row cannot pass.
        overload = values["load_a"] / values["rated_a"] if "load_a" in values else 0.0
        return floats(least), floats(np.maximum(np.maximum(most, overload), _UNPHYSICAL * unphysical))

    return Piece(cells, utilisation)
