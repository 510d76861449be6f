"""The checks, and every table that a workbook may hold."""

from ..inputs.schema import ALIASES, Choices, Column, TableSpec
from ..words import LANGUAGES
from .base import Check
from .cable_fire.check import CableFire
from .insulation_life.check import InsulationLife
from .residual_life.check import ResidualLife
from .system_reliability.check import SystemReliability
from .tunnel_lining.check import TunnelLining

CHECKS: dict[str, type[Check]] = {
    check.spec.name: check for check in (CableFire, ResidualLife, InsulationLife, SystemReliability, TunnelLining)
}

PROJECT = TableSpec(
    "project",
    (
        *(Column(key, "text") for key in ("title", "object", "organisation", "document_no", "revision")),
        Column("audit_date", "date"),
        Column("language", "choice", choices=Choices("language", LANGUAGES)),
        *(Column(f"{role}_by", "text") for role in ("prepared", "checked", "approved")),
    ),
    sideways=True,
)


def tables_of(checks: list[str]) -> list[TableSpec]:
    """The sheets of a workbook for these checks, in order."""
    return [
        PROJECT,
        *(spec for name, check in CHECKS.items() if name in checks for spec in (check.spec, *check.helpers)),
        ALIASES,
    ]


TABLES = {spec.name: spec for spec in tables_of(list(CHECKS))}
