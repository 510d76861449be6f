"""Sound rows for tests to vary, and ways to write workbooks and read reports."""

import os
import subprocess
import sys
import zipfile
from pathlib import Path

import openpyxl
import pypdfium2
import pytest
from click.testing import CliRunner

from normcheck.cli import main

AS_OF = "2026-12-21"
ROOT = Path(__file__).parents[1]
CASES, EXAMPLES = ROOT / "tests" / "cases", ROOT / "examples"
LAYERS = ("words", "calc", "inputs", "checks", "templates", "reports", "api", "app", "cli")
SOURCES = sorted(path for layer in LAYERS for path in (ROOT / layer).rglob("*.py"))
EXAMPLE_NAMES = [
    f"{name}{language}"
    for name in ("design-review", "asset-audit", "own-records", "protection")
    for language in ("", "-uk")
]
# Other people's files, which the project may not carry.
PUBLIC = Path(os.environ.get("NORMCHECK_PUBLIC_DATA", ROOT.parent / "shared" / "public"))
needs_public = pytest.mark.skipif(not PUBLIC.is_dir(), reason="NORMCHECK_PUBLIC_DATA names no folder")

CABLE = {"id": "L-1", "insulation": "paper", "length_m": 100, "service_year": 11, "p_protection": 0.0005}
LINE = {
    "id": "L-1",
    "life_law": "weibull",
    "life_mean_years": 40,
    "life_cv": 0.3,
    "used_mean_years": 20,
    "required_years": 3,
}
INSULATION = {"id": "L-1", "material": "pvc-thermal", "temperature_c": 60}
DEVICE = {"id": "mask", "source": "in", "sink": "out", "required": 0.8}
BRIDGE = [("in", "a"), ("in", "b"), ("a", "b"), ("a", "out"), ("b", "out")]
MASK = [
    {"system": "mask", "element": str(number), "from": a, "to": b, "reliability": p}
    for number, ((a, b), p) in enumerate(zip(BRIDGE, (0.65, 0.65, 0.9, 0.75, 0.9), strict=True), 1)
]
TUNNEL = {
    "id": "T-1",
    "class": "CC3",
    "inner_radius_m": 3.75,
    "outer_radius_m": 4.25,
    "rebar_radius_m": 4,
    "rebar_area_mm2_m": 4926,
    "axis_level_m": 64.6,
    "water_level_m": 229.5,
    "surge_normal_mpa": 0.178,
    "surge_rejection_mpa": 0.344,
    "rock_mean_mpa": 3000,
    "rock_sd_mpa": 400,
    "concrete_mean_mpa": 2,
    "concrete_sd_mpa": 0.3,
    "steel_mean_mpa": 450,
    "steel_sd_mpa": 30,
    "overbreak_mean_m": 0.2,
    "overbreak_sd_m": 0.06,
    "trials": 0,
}
MODELS = [
    {"material": "arrhenius", "energy_ev": 1.1, "exponent": 9, "synergy_k": 3000, "e0_kv_mm": 4},
    {"material": "crine", "distance_nm": 2, "anchor_field_kv_mm": 4},
    {"material": "crine-energy", "permittivity": 2.3, "volume_nm3": 20},
    {"material": "zhurkov", "energy_ev": 1.2, "gamma_ev_mpa": 0.01},
    {"material": "zhurkov-field", "energy_ev": 1.2, "chi_ev_mm_kv": 0.01},
    {"material": "kuchinsky", "energy_ev": 1.0, "exponent": 5, "anchor_field_kv_mm": 4},
]
MODELS = [model | {"model": model["material"]} for model in MODELS]


def numbered(row, changes):
    return [row | {"id": f"R{number}"} | change for number, change in enumerate(changes)]


def write_book(path, sheets, edit=None):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name.replace("_", "-"))
        if rows and isinstance(rows[0], dict):
            keys = list(dict.fromkeys(key for row in rows for key in row))
            rows = [keys, *([row.get(key) for key in keys] for row in rows)]
        for row in rows:
            sheet.append(row)
    if edit:
        edit(workbook.worksheets[0])
    workbook.save(path)
    return path


def repack(source, target, change):
    """Copy a zip file, passing each (name, bytes) through `change`."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(*change(name, old.read(name)))
    return target


def outcomes(results):
    return [(row.id, row.verdict, pytest.approx(row.value, rel=1e-9, abs=0)) for row in results]


def pages(path):
    with pypdfium2.PdfDocument(path) as pdf:
        return [page.get_textpage().get_text_range() for page in pdf]


def printed(path):
    return " ".join(" ".join(pages(path)).split())


def cli(*arguments, **options):
    return CliRunner().invoke(main, list(map(str, arguments)), **options)


def process(*arguments, **options):
    return subprocess.run([sys.executable, "-m", "normcheck", *map(str, arguments)], capture_output=True, **options)
