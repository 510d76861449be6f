"""The rows of the `design-review` example, which fills in all five checks and passes.

It has no audit date: users type over it, and a stale date would make their cables seem younger than they are.
"""

from ...words import Words
from ..workbook import Item


def design_review(words: Words) -> dict[str, list[Item]]:
    """Return the rows of the example by table name, in the language of `words`."""

    def say(key: str) -> str:
        return words(f"example.{key}")

    assumed = say("assumed")
    cable = {"service_year": 1, "design_life_years": 30, "p_hazard": 0.2, "p_ignition": 0.1, "basis": say("factors")}
    mask = [
        ("inhalation", "in", "a", 0.65),
        ("exhalation", "in", "b", 0.65),
        ("face", "a", "b", 0.9),
        ("harness", "a", "out", 0.75),
        ("filter", "b", "out", 0.9),
    ]
    section = {
        "id": say("tunnel-id"),
        "class": "CC3",
        "inner_radius_m": 3.75,
        "outer_radius_m": 4.25,
        "rebar_radius_m": 4.0,
        "rebar_area_mm2_m": 4926,
        "axis_level_m": 64.6,
        "levels": say("reservoir"),
        "surge_normal_mpa": 0.178,
        "surge_rejection_mpa": 0.344,
        "rejection_probability": 0.05,
        "seismic_scale_ms2": 0.06,
        "seismic_shape": 0.65,
        "rock_mean_mpa": 4000,
        "rock_sd_mpa": 800,
        "concrete_mean_mpa": 2.0,
        "concrete_sd_mpa": 0.3,
        "steel_mean_mpa": 450,
        "steel_sd_mpa": 30,
        "overbreak_mean_m": 0.2,
        "overbreak_sd_m": 0.06,
        "description": say("tunnel"),
        "basis": say("tunnel-basis"),
    }
    model = {
        "material": "XLPE-A",
        "model": "arrhenius",
        "energy_ev": 1.1,
        "exponent": 9,
        "synergy_k": 3000,
        "e0_kv_mm": 4,
        "anchor_field_kv_mm": 4,
    }
    levels = ((229.0, 0.9), (229.5, 0.1), (230.0, 0.01), (230.4, 0.001))
    return {
        "project": [
            {
                "title": say("title"),
                "object": say("object"),
                "document_no": "EX-001",
                "revision": "A",
            }
        ],
        "cable-fire": [
            {
                **cable,
                "id": "W-1",
                "insulation": "xlpe",
                "length_m": 420,
                "p_protection": 0.002,
                "p_spread": 0.5,
                "description": say("feeder"),
            },
            {
                **cable,
                "id": "W-2",
                "insulation": "pvc",
                "length_m": 85,
                "p_protection": 0.005,
                "description": say("lighting"),
            },
        ],
        "residual-life": [
            {
                "id": "W-3",
                "life_law": "weibull",
                "life_mean_years": 45,
                "life_cv": 0.3,
                "used_law": "normal",
                "used_mean_years": 14,
                "used_cv": 0.15,
                "required_years": 10,
                "description": say("retained"),
                "basis": assumed,
            }
        ],
        "insulation-life": [
            {
                "id": "W-1",
                "material": "XLPE-A",
                "temperature_c": 55,
                "field_kv_mm": 4.2,
                "description": say("feeder"),
                "basis": assumed,
            },
            {
                "id": "W-2",
                "material": "pvc-thermal",
                "duty": say("duty"),
                "target_years": 25,
                "description": say("lighting"),
                "basis": assumed,
            },
        ],
        "ageing-models": [{**model, "basis": say("illustrative")}],
        "duty": [
            {"duty": say("duty"), "share": share, "temperature_c": heat}
            for share, heat in ((0.6, 45), (0.35, 65), (0.05, 80))
        ],
        "system-reliability": [
            {
                "id": say("mask-id"),
                "source": "in",
                "sink": "out",
                "required": 0.8,
                "description": say("mask"),
                "basis": say("mask-basis"),
            }
        ],
        "elements": [
            {"system": say("mask-id"), "element": f"{n} {say(name)}", "from": a, "to": b, "reliability": p}
            for n, (name, a, b, p) in enumerate(mask, 1)
        ],
        "tunnel-lining": [section],
        "water-levels": [
            {"levels": say("reservoir"), "level_m": level, "exceedance": chance} for level, chance in levels
        ],
    }
