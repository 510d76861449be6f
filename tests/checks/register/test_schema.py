"""The register's sheet is put together from its own columns and from what each check declares."""

import pytest

from normcheck.checks.cable_fire.sheets import SPEC as FIRE
from normcheck.checks.register.columns import RegisterInputs
from normcheck.checks.register.schema import LIFE_CHECKS, register_schema
from normcheck.inputs.schema import Column, TableSpec


@pytest.mark.parametrize("key", ["length_m", "p_spread", "gamma_percent"])
def test_a_key_cannot_be_added_twice(key):
    other = RegisterInputs(TableSpec("other", (Column(key),)), adds=(key,))
    with pytest.raises(ValueError, match=f"more than once: {key}"):
        register_schema(FIRE, [*LIFE_CHECKS, other])


def test_a_shared_key_must_exist():
    with pytest.raises(ValueError, match="depth_m"):
        register_schema(FIRE, [RegisterInputs(TableSpec("other", (Column("depth_m"),)), (), shares=("depth_m",))])
