"""Each check's own part of the report: its formulas and figures."""

from . import cable_fire, insulation_life, residual_life, system_reliability, tunnel_lining
from .common import Section

SECTIONS: dict[str, Section] = {
    "cable-fire": cable_fire.SECTION,
    "residual-life": residual_life.SECTION,
    "insulation-life": insulation_life.SECTION,
    "system-reliability": system_reliability.SECTION,
    "tunnel-lining": tunnel_lining.SECTION,
}
