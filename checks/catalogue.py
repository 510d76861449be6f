"""The catalogue of the check classes (`CHECKS`) and of the tables that a workbook may hold (`TABLES`), by name."""

from collections.abc import Callable, Sequence
from importlib import import_module

from ..inputs.book import Book, SetAside, read_book
from ..inputs.schema import ALIASES, ASSUMPTIONS, TableSpec
from . import CHECK_NAMES, module_name
from .core.base import Check
from .core.project import PROJECT
from .insulation_life.materials import BUILT_IN
from .register.reading.register_sheet import RegisterSheet
from .register.schema import REGISTER

CHECKS: dict[str, type[Check]] = {
    name: import_module(f"{__package__}.{module_name(name)}.check").CHECK for name in CHECK_NAMES
}


def tables_for_checks(checks: list[str]) -> list[TableSpec]:
    """Return the tables that a workbook for these checks has, in the order of its sheets."""
    specs = [spec for name, check in CHECKS.items() if name in checks for spec in (check.spec, *check.helpers)]
    return [
        PROJECT,
        *(REGISTER if spec.name == REGISTER.name else spec for spec in specs),
        ASSUMPTIONS,
        ALIASES,
    ]


TABLES = {spec.name: spec for spec in tables_for_checks(list(CHECKS))}


def read_tables(
    files: Sequence[tuple[str, bytes]], progress: Callable[[float], None] = lambda share: None, set_aside: SetAside = ()
) -> Book:
    """Read every known table from some files, each given as its name and its content."""
    return read_book(files, list(TABLES.values()), {REGISTER.name: RegisterSheet}, [BUILT_IN], progress, set_aside)
