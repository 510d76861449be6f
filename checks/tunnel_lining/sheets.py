"""The columns of the `tunnel-lining` and `water-levels` sheets, and the validation of values against one another."""

import numpy as np

from ...calc.arrays import Floats
from ...inputs.problems import excerpt
from ...inputs.schema import COMMENTS, ID, Choices, Column, EitherOr, Range, TableSpec, UsualRange, above, between
from ...inputs.table import Table
from ...words import Term
from ..core.named_groups import NamedGroups

# The highest yearly probability of failure for consequence class CC3. The other classes take it by default.
DEFAULT_YEARLY_LIMIT = 5e-5
DESIGN_LIFE_YEARS = {"CC3": 100, "CC2-1": 100, "CC2-2": 50, "CC1": 50}
MAX_TRIALS = 1_000_000_000
# The two estimates of a section disagree if the p-value of their agreement is below this.
DISAGREEMENT_P_VALUE = 1e-6
AREA_STEP_MM2_M = 10
# A table of water levels relies on far extrapolation if its lowest exceedance is over this many times the limit.
LEVEL_EXTRAPOLATION_FACTOR = 10
_LEVEL = Range(-10_000, 10_000)
_RADIUS = above(0, 100)
_LEAST_ROCK_SD_MPA = 10
_LEAST_ROCK_SPREAD = 0.05
_LEAST_HEAD_M = 10
_THINNEST_WALL_M = 0.15

SPEC = TableSpec(
    "tunnel-lining",
    (
        ID,
        Column("class", "choice", choices=Choices("class", tuple(DESIGN_LIFE_YEARS)), required=True),
        Column("inner_radius_m", unit="m", range=_RADIUS, required=True, usual=UsualRange(0.75, 10, "low")),
        Column("outer_radius_m", unit="m", range=_RADIUS, required=True),
        Column("rebar_radius_m", unit="m", range=_RADIUS, required=True),
        Column("rebar_area_mm2_m", unit="mm2_m", range=above(0), required=True, usual=UsualRange(300, 20_000, "high")),
        # The range refuses a modulus typed in GPa, which would shift the load to the rock and give a false pass.
        Column(
            "steel_modulus_mpa",
            unit="mpa",
            range=Range(10_000, 1_000_000),
            default=200_000,
            usual=UsualRange(170_000, 220_000, "both"),
        ),
        Column("stiffening", unit="fraction", range=Range(0, 2), default=2 / 3, usual=UsualRange(0.5, 1, "low")),
        Column("axis_level_m", unit="m", range=_LEVEL, required=True, usual=UsualRange(-1000, 4500, "high")),
        Column("water_level_m", unit="m", range=_LEVEL, usual=UsualRange(-400, 5000, "low")),
        Column("levels", "name"),
        Column("surge_normal_mpa", unit="mpa", range=Range(0), required=True, usual=UsualRange(0.02, 3, "low")),
        Column("surge_rejection_mpa", unit="mpa", range=Range(0), required=True, usual=UsualRange(0.05, 5, "low")),
        Column(
            "rejection_probability", unit="fraction", range=Range(0, 1), default=1, usual=UsualRange(0.01, 1, "low")
        ),
        Column("seismic_scale_ms2", unit="ms2", range=above(0), usual=UsualRange(0.01, 3, "low")),
        Column("seismic_shape", range=above(0), usual=UsualRange(0.3, 2, "high")),
        Column("seismic_500_ms2", unit="ms2", range=above(0), usual=UsualRange(0.25, 8, "low")),
        Column("seismic_5000_ms2", unit="ms2", range=above(0), usual=UsualRange(0.5, 15, "low")),
        Column("rock_mean_mpa", unit="rock", range=Range(0), required=True, usual=UsualRange(100, 20_000, "high")),
        Column(
            "rock_sd_mpa",
            unit="rock",
            range=Range(0),
            required=True,
            usual=UsualRange(_LEAST_ROCK_SD_MPA, 10_000, "low"),
        ),
        Column("concrete_mean_mpa", unit="mpa", range=Range(0), required=True, usual=UsualRange(1, 5, "low")),
        Column("concrete_sd_mpa", unit="mpa", range=Range(0), required=True, usual=UsualRange(0.1, 1.5, "low")),
        Column("steel_mean_mpa", unit="mpa", range=above(0), required=True, usual=UsualRange(200, 800, "high")),
        Column("steel_sd_mpa", unit="mpa", range=Range(0), required=True, usual=UsualRange(10, 80, "low")),
        Column("overbreak_mean_m", unit="m", range=Range(0), required=True, usual=UsualRange(0.05, 1, "low")),
        Column("overbreak_sd_m", unit="m", range=Range(0), required=True, usual=UsualRange(0.02, 0.5, "low")),
        Column("limit", unit="per_year", range=between(0, 1), default=DEFAULT_YEARLY_LIMIT),
        Column("method", "choice", choices=Choices("method", ("precise", "monte-carlo")), default="precise"),
        Column("trials", "integer", range=Range(0, MAX_TRIALS), default=2_000_000),
        *COMMENTS,
    ),
    (EitherOr("water_level_m", "levels"),),
    sideways=True,
)
WATER_LEVELS = TableSpec(
    "water-levels",
    (
        Column("levels", "name", required=True),
        Column("level_m", unit="m", range=_LEVEL, required=True, usual=UsualRange(-400, 5000, "low")),
        Column("exceedance", unit="fraction", range=above(0, 1), required=True, usual=UsualRange(1e-5, 1, "low")),
        *COMMENTS,
    ),
)


def validate_sections(table: Table) -> None:
    """Refuse the rows whose geometry, loads or method are impossible or incomplete."""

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
    gives_weibull = table.given("seismic_scale_ms2") | table.given("seismic_shape")
    gives_return_periods = table.given("seismic_500_ms2") | table.given("seismic_5000_ms2")
    for key in ("seismic_500_ms2", "seismic_5000_ms2"):
        table.forbid(gives_weibull, key, "seismic_scale_ms2")
    for pair in (("seismic_scale_ms2", "seismic_shape"), ("seismic_500_ms2", "seismic_5000_ms2")):
        for key, other in (pair, pair[::-1]):
            table.require(table.given(other) & ~(gives_weibull & gives_return_periods), key, other)
    table.refuse((table["method"] == "monte-carlo") & (table["trials"] == 0), "trials", "needs-trials")


def warn_of_implausible_sections(table: Table, lowest_level: Floats) -> None:
    """Warn of values that are implausible beside another cell: a narrow rock spread, a low head or a thin wall."""
    rock_sd, rock_mean = table["rock_sd_mpa"], table["rock_mean_mpa"]
    head, wall = lowest_level - table["axis_level_m"], table["outer_radius_m"] - table["inner_radius_m"]
    narrow = (rock_sd >= _LEAST_ROCK_SD_MPA) & (rock_sd < _LEAST_ROCK_SPREAD * rock_mean)
    for rows, key, reason, slip in (
        (narrow, "rock_sd_mpa", Term("slip.narrow-spread", {"least": 100 * _LEAST_ROCK_SPREAD}), "lost-zero"),
        (head < _LEAST_HEAD_M, "axis_level_m", Term("slip.low-head", {"least": _LEAST_HEAD_M}), "datum"),
        (
            wall < _THINNEST_WALL_M - 1e-9,
            "outer_radius_m",
            Term("slip.thin-wall", {"least": _THINNEST_WALL_M}),
            "digits",
        ),
    ):
        table.warn(rows & ~table.bad, key, "unusual", found=table[key], reason=reason, slip=Term(f"slip.{slip}"))


def sort_and_validate_levels(groups: NamedGroups) -> None:
    """Sort each table of water levels by falling exceedance, and refuse an invalid one.

    A table needs at least two rows, no exceedance may repeat, and the level may not fall as the exceedance does.
    """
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
