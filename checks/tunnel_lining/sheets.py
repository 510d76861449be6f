"""The `tunnel-lining` and `water-levels` sheets, and the combinations that cannot be."""

import numpy as np

from ...inputs.problems import excerpt
from ...inputs.schema import COMMENTS, ID, Choices, Column, Either, Range, TableSpec, above, between
from ...inputs.table import Table
from ..links import Groups

LIMIT = 5e-5
DESIGN_LIFE_YEARS = {"CC3": 100, "CC2-1": 100, "CC2-2": 50, "CC1": 50}
MAX_TRIALS = 1_000_000_000
_LEVEL = Range(-10_000, 10_000)

SPEC = TableSpec(
    "tunnel-lining",
    (
        ID,
        Column("class", "choice", choices=Choices("class", tuple(DESIGN_LIFE_YEARS)), required=True),
        *(
            Column(f"{part}_radius_m", unit="m", range=above(0, 100), required=True)
            for part in ("inner", "outer", "rebar")
        ),
        Column("rebar_area_mm2_m", unit="mm2_m", range=above(0), required=True),
        # A modulus typed in GPa would hand the load to the rock, and pass.
        Column("steel_modulus_mpa", unit="mpa", range=Range(10_000, 1_000_000), default=200_000),
        Column("stiffening", unit="fraction", range=Range(0, 2), default=2 / 3),
        Column("axis_level_m", unit="m", range=_LEVEL, required=True),
        Column("water_level_m", unit="m", range=_LEVEL),
        Column("levels", "name"),
        Column("surge_normal_mpa", unit="mpa", range=Range(0), required=True),
        Column("surge_rejection_mpa", unit="mpa", range=Range(0), required=True),
        Column("rejection_probability", unit="fraction", range=Range(0, 1), default=1),
        Column("seismic_scale_ms2", unit="ms2", range=above(0)),
        Column("seismic_shape", range=above(0)),
        Column("seismic_500_ms2", unit="ms2", range=above(0)),
        Column("seismic_5000_ms2", unit="ms2", range=above(0)),
        Column("rock_mean_mpa", unit="rock", range=Range(0), required=True),
        Column("rock_sd_mpa", unit="rock", range=Range(0), required=True),
        Column("concrete_mean_mpa", unit="mpa", range=Range(0), required=True),
        Column("concrete_sd_mpa", unit="mpa", range=Range(0), required=True),
        Column("steel_mean_mpa", unit="mpa", range=above(0), required=True),
        Column("steel_sd_mpa", unit="mpa", range=Range(0), required=True),
        Column("overbreak_mean_m", unit="m", range=Range(0), required=True),
        Column("overbreak_sd_m", unit="m", range=Range(0), required=True),
        Column("limit", unit="per_year", range=between(0, 1), default=LIMIT),
        Column("method", "choice", choices=Choices("method", ("precise", "monte-carlo")), default="precise"),
        Column("trials", "integer", range=Range(0, MAX_TRIALS), default=2_000_000),
        *COMMENTS,
    ),
    (Either("water_level_m", "levels"),),
    sideways=True,
)
WATER_LEVELS = TableSpec(
    "water-levels",
    (
        Column("levels", "name", required=True),
        Column("level_m", unit="m", range=_LEVEL, required=True),
        Column("exceedance", unit="fraction", range=above(0, 1), required=True),
        *COMMENTS,
    ),
)


def check_sections(table: Table) -> None:
    def must_exceed(key: str, other: str) -> None:
        table.refuse(
            table[key] <= table[other],
            key,
            "must-be-above",
            found=table[key],
            other=table.name(other),
            bound=table[other],
        )

    inner, outer, rebar = (table[f"{part}_radius_m"] for part in ("inner", "outer", "rebar"))
    must_exceed("outer_radius_m", "inner_radius_m")
    outside = (outer > inner) & ((rebar <= inner) | (rebar >= outer))
    table.refuse(outside, "rebar_radius_m", "rebar-outside", found=rebar, inner=inner, outer=outer)
    wall = (outer - inner) * 1e6
    table.refuse(
        (wall > 0) & (table["rebar_area_mm2_m"] >= wall),
        "rebar_area_mm2_m",
        "rebar-too-much",
        found=table["rebar_area_mm2_m"],
    )
    must_exceed("water_level_m", "axis_level_m")
    must_exceed("seismic_5000_ms2", "seismic_500_ms2")
    normal, rejection = table["surge_normal_mpa"], table["surge_rejection_mpa"]
    table.refuse(
        rejection < normal,
        "surge_rejection_mpa",
        "must-reach",
        found=rejection,
        other=table.name("surge_normal_mpa"),
        bound=normal,
    )
    weibull = table.given("seismic_scale_ms2") | table.given("seismic_shape")
    periods = table.given("seismic_500_ms2") | table.given("seismic_5000_ms2")
    for key in ("seismic_500_ms2", "seismic_5000_ms2"):
        table.forbid(weibull, key, "seismic_scale_ms2")
    for pair in (("seismic_scale_ms2", "seismic_shape"), ("seismic_500_ms2", "seismic_5000_ms2")):
        for key, other in (pair, pair[::-1]):
            table.require(table.given(other) & ~(weibull & periods), key, other)
    table.refuse((table["method"] == "monte-carlo") & (table["trials"] == 0), "trials", "needs-trials")


def check_levels(groups: Groups) -> None:
    """Sort each table of levels from the commonest, and refuse one that is not a falling curve."""
    table = groups.table
    for name, rows in groups.rows.items():
        if groups.is_sound(name):
            rows = groups.rows[name] = rows[np.argsort(-table["exceedance"][rows], kind="stable")]
            if len(rows) < 2:
                table.refuse(rows, "levels", "one-level", found=excerpt(groups.spelling(name)))
            disorder = (np.diff(table["level_m"][rows]) < 0) | (np.diff(table["exceedance"][rows]) == 0)
            table.refuse(
                rows[1:][disorder], "exceedance", "levels-order", found=table["exceedance"], level=table["level_m"]
            )
