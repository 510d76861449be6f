"""The schema of the register's sheet: the register's own columns, and those that each cable check adds to it."""

from collections.abc import Sequence
from dataclasses import replace

from ...inputs.schema import Column, TableSpec
from ..cable_fire.sheets import SPEC as FIRE_INPUTS
from ..insulation_life.sheets import FROM_REGISTER as INSULATION_LIFE_INPUTS
from ..residual_life.sheets import FROM_REGISTER as RESIDUAL_LIFE_INPUTS
from .columns import LINE_ID, OWN_COLUMNS, RegisterInputs

LIFE_CHECKS = (RESIDUAL_LIFE_INPUTS, INSULATION_LIFE_INPUTS)


def _carried(column: Column) -> Column:
    """Return a column as the register carries it for a life check, which applies its default and requirements."""
    return replace(column, required=False, default=None, usual=None, carried=True)


def register_schema(fire: TableSpec, others: Sequence[RegisterInputs]) -> TableSpec:
    """Combine the columns of the cable checks into one table, named after the fire check as workbooks expect.

    Raises ValueError if two of them add the same key, or if a check shares a key that none of them adds.
    """
    own = [column for column in OWN_COLUMNS if column not in fire.columns]
    added = [_carried(check.table.by_key[key]) for check in others for key in check.adds]
    schema = TableSpec(fire.name, (*fire.columns, *own, *added), fire.either, group_key=LINE_ID.key)
    if unknown := {key for check in others for key in check.shares} - schema.by_key.keys():
        raise ValueError(f"the register has no such columns to share: {', '.join(sorted(unknown))}")
    return schema


REGISTER = register_schema(FIRE_INPUTS, LIFE_CHECKS)
