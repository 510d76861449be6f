"""The checks, and every table that a workbook may hold."""

from importlib import import_module

from ..inputs.schema import ALIASES, ASSUMPTIONS, TableSpec
from . import CHECK_NAMES, module_name
from .base import Check
from .project import PROJECT

CHECKS: dict[str, type[Check]] = {
    name: import_module(f"{__package__}.{module_name(name)}.check").CHECK for name in CHECK_NAMES
}


def tables_of(checks: list[str]) -> list[TableSpec]:
    """The sheets of a workbook for these checks, in order."""
    return [
        PROJECT,
        *(spec for name, check in CHECKS.items() if name in checks for spec in (check.spec, *check.helpers)),
        ASSUMPTIONS,
        ALIASES,
    ]


TABLES = {spec.name: spec for spec in tables_of(list(CHECKS))}
