"""A row is mended only if it is the same item, and would pass under the earlier demands."""

import json
import random

import pytest
from books import AS_OF, CABLE, CASES, DEVICE, INSULATION, LINE, MASK, TUNNEL, cli, printed

import normcheck

XLPE = {"id": "L-1", "insulation": "xlpe", "length_m": 2000, "commissioned": 2020, "p_protection": 1e-4}


@pytest.fixture
def compared(saved):
    """Compare two workbooks, each given as a dict of sheets."""
    return lambda old, new: normcheck.compare(saved(**old), saved(**new))


def outcomes(comparison, check=None):
    return [(change.kind, change.reason) for change in comparison.changes if check in (None, change.check)]


def case(name, tmp_path):
    folder = CASES / "faults" / name
    for side in ("old", "new"):
        arguments = folder / f"register-{side}.xlsx", "--with", folder / f"settings-{side}.xlsx", "--as-of", AS_OF
        cli("check", *arguments, "--no-pdf", "--json", tmp_path / f"{side}.json")
    return tmp_path / "old.json", tmp_path / "new.json"


def test_numbers_that_close_up(tmp_path):
    paths = case("numbers-close-up", tmp_path)
    assert [(c.id, c.old_id, c.kind, c.cause) for c in normcheck.compare(*paths).changes] == [
        ("Реєстр №1", None, "same", "none"),
        ("Реєстр №2", "Реєстр №3", "same", "renumbered"),
        ("Реєстр №2", None, "removed", "name-reused"),
    ]
    assert cli("compare", *paths).exit_code == 1


@pytest.mark.parametrize(("lang", "said"), [("en", "not shown to pass with"), ("uk", "за попереднього значення")])
def test_a_dropped_design_life_is_named_as_the_reason(tmp_path, lang, said):
    paths = case("design-life-dropped", tmp_path)
    run = cli("compare", *paths, "--lang", lang, "-o", tmp_path / "a.pdf", "--json", tmp_path / "a.json")
    assert (run.exit_code, said in run.output, said in printed(tmp_path / "a.pdf")) == (0, True, True)
    document = json.loads((tmp_path / "a.json").read_bytes())
    assert [(change["change"], change["reason"]) for change in document["changes"]] == [
        ("loosened", "design_life_years")
    ]


@pytest.mark.parametrize(
    ("sheet", "row", "relaxed", "too_little", "enough"),
    [
        (
            "cable_fire",
            XLPE | {"design_life_years": 30},
            {"design_life_years": None},
            {"length_m": 1900},
            {"length_m": 90},
        ),
        (
            "residual_life",
            LINE | {"required_years": 10},
            {"gamma_percent": 60},
            {"used_mean_years": 19},
            {"used_mean_years": 1},
        ),
        (
            "insulation_life",
            INSULATION | {"temperature_c": 70},
            {"target_years": 1},
            {"temperature_c": 69},
            {"temperature_c": 40},
        ),
    ],
)
def test_a_demand_relaxed_with_a_real_change(compared, sheet, row, relaxed, too_little, enough):
    kinds = [
        outcomes(compared({sheet: [row]}, {sheet: [row | relaxed | real]}))[0][0] for real in ({}, too_little, enough)
    ]
    assert kinds == ["loosened", "loosened", "mended"]


def test_a_pass_that_a_dropped_design_life_keeps(compared):
    old = XLPE | {"design_life_years": 30, "length_m": 100}
    kinds = [
        outcomes(compared({"cable_fire": [old]}, {"cable_fire": [XLPE | {"length_m": length}]}))[0][0]
        for length in (100, 200, 2000)
    ]
    assert kinds == ["same", "same", "loosened"]


def test_a_replaced_cable_need_not_outlast_the_age_of_the_old_one(compared):
    old, new = ({"insulation_life": [INSULATION | {"commissioned": year}]} for year in (1950, 2025))
    assert outcomes(compared(old, new)) == [("mended", None)]


def test_a_tunnel_judged_in_another_way(compared):
    old = {"tunnel_lining": [TUNNEL | {"method": "monte-carlo", "trials": 100}]}
    assert outcomes(compared(old, {"tunnel_lining": [TUNNEL | {"limit": 5e-5, "rebar_area_mm2_m": 9000}]})) == [
        ("loosened", "method")
    ]


def test_a_tunnel_of_another_class_is_mended_if_its_first_year_passes(compared):
    old, new = TUNNEL | {"rebar_area_mm2_m": 2000}, TUNNEL | {"class": "CC1", "rebar_area_mm2_m": 12_000}
    assert outcomes(compared({"tunnel_lining": [old]}, {"tunnel_lining": [new]})) == [("mended", None)]


def _cables(draw):
    count = draw.choice([1, 1, 2, 3])
    rows = [
        XLPE | {"id": f"S{n}", "line_id": "A" if count > 1 else None, "commissioned": draw.randint(2005, 2024)}
        for n in range(count)
    ]
    return {"cable_fire": rows}


def _fire(draw):
    sheets = _cables(draw)
    for row in sheets["cable_fire"]:
        row |= {"design_life_years": 40, "length_m": draw.uniform(200, 1500), "limit": 1e-6}
    return sheets, {"design_life_years": [None, 10, 30], "limit": [2e-6, 1e-5]}, {"p_protection": [9e-5, 3e-5, 1e-6]}


def _life(draw):
    sheets = _cables(draw)
    for row in sheets["cable_fire"]:
        row |= {"life_law": "weibull", "life_mean_years": 30, "life_cv": 0.3, "gamma_percent": 95}
        row |= {"required_years": draw.uniform(6, 14), "length_m": 10}
    return sheets, {"gamma_percent": [50, 80], "required_years": [1, 5]}, {"life_mean_years": [31, 40, 90]}


def _device(draw):
    elements = [part | {"reliability": None, "failure_rate_per_hour": 3e-5} for part in MASK]
    device = DEVICE | {"mission_hours": 8760, "required": draw.uniform(0.88, 0.95), "judge_on": "lower-bound"}
    cable = CABLE | {"p_protection": None, "protection_system": "mask", "p_spread": 0.01, "length_m": 150}
    demands = {"mission_hours": [1000, 7000], "judge_on": ["exact"], "required": [0.5]}
    sheets = {"system_reliability": [device], "elements": elements, "cable_fire": [cable]}
    return sheets, demands, {"failure_rate_per_hour": [2e-5, 1e-6], "p_spread": [0.009, 0.0001]}


def _edited(sheets, options, draw):
    """Change one or two of these inputs, in every row that has them or in about half of them."""
    keys = draw.sample(sorted(options), draw.randint(1, min(2, len(options))))
    change, share = {key: draw.choice(options[key]) for key in keys}, draw.choice([0.5, 1])
    return {
        name: [row | {key: change[key] for key in keys if key in row} if draw.random() < share else row for row in rows]
        for name, rows in sheets.items()
    }


@pytest.mark.parametrize("scenario", [_fire, _life, _device])
def test_what_is_mended_passes_when_checked_again_under_the_old_demands(compared, check, scenario):
    seen = set()
    for seed in range(40):
        draw = random.Random(seed)
        old, demands, properties = scenario(draw)
        repaired = _edited(old, properties, draw)
        truth = {(row.check, row.id): row.verdict for rows in check(**repaired).checks.values() for row in rows}
        for change in compared(old, _edited(repaired, demands, draw)).changes:
            seen.add(change.kind)
            if change.new.verdict == "pass" and change.kind != "loosened":
                assert truth[change.check, change.id] == "pass", (seed, change)
    assert {"mended", "loosened"} <= seen


@pytest.mark.parametrize("naming", ["{}", "№ {}", "КЛ-{}"])
def test_deleting_and_reordering_numbered_rows_mends_nothing(compared, naming):
    def register(rows):
        return {"cable_fire": [row | {"id": naming.format(number)} for number, row in enumerate(rows, 1)]}

    for seed in range(25):
        draw = random.Random(seed)
        rows = [
            CABLE | {"length_m": draw.choice([20, 50, 900, 1000]), "p_protection": draw.choice([5e-4, 1e-5])}
            for _ in range(draw.randint(2, 6))
        ]
        if naming == "КЛ-{}":
            rows = [row | {"length_m": row["length_m"] + place} for place, row in enumerate(rows)]
        kept = [row for row in rows if draw.random() < 0.7] or rows[:1]
        lost_a_fail = any(
            r["length_m"] > 800 and r["p_protection"] > 1e-4 and kept.count(r) < rows.count(r) for r in rows
        )
        if seed % 2:
            draw.shuffle(kept)
        if seed % 3 == 0:
            kept = [row | {"p_spread": 0.99} for row in kept]
        comparison = compared(register(rows), register(kept))
        assert not comparison.by_kind["mended"], seed
        assert comparison.worse or not lost_a_fail, seed


@pytest.mark.parametrize(
    ("repair", "kind"),
    [
        ({"p_protection": 1e-5}, "mended"),
        ({"length_m": 10}, "mended"),
        ({"insulation": "xlpe", "service_year": 1}, "mended"),
        ({"insulation": "xlpe", "service_year": 1, "length_m": 10}, "added"),
    ],
)
def test_a_numbered_row_can_be_mended(compared, repair, kind):
    good, bad = CABLE | {"id": 1}, CABLE | {"id": 2, "length_m": 1000}
    assert compared({"cable_fire": [good, bad]}, {"cable_fire": [good, bad | repair]}).changes[1].kind == kind


@pytest.mark.parametrize(
    ("old", "new", "kind"),
    [
        ({"a": 50, "b": 900}, {"a": 50, "c": 20}, "trimmed"),
        ({"a": 50, "b": 900}, {"a": 50, "c": 10, "d": 10}, "trimmed"),
        ({"a": 50, "b": 900}, {"c": 50, "d": 20}, "added"),
        ({"a": 50, "b": 900}, {"a": 50, "b": 20}, "mended"),
        ({1: 50, 2: 900}, {1: 50, 2: 20}, "trimmed"),
        ({None: 50, "": 900}, {None: 50, "": 20}, "trimmed"),
        ({None: 50, "": 900}, {None: 50}, "trimmed"),
    ],
)
def test_one_section_goes_and_another_comes(compared, old, new, kind):
    def line(lengths):
        rows = [CABLE | {"id": name, "line_id": "F", "length_m": length} for name, length in lengths.items()]
        return {"cable_fire": [*rows, CABLE]}

    comparison = compared(line(old), line(new))
    assert (comparison.changes[0].kind, comparison.worse) == (kind, kind != "mended")


def test_unnamed_sections_can_be_mended(compared):
    rows = [CABLE | {"id": "F", "line_id": "F", "length_m": length} for length in (50, 900)]
    better = [row | {"p_protection": 1e-5} for row in rows]
    assert outcomes(compared({"cable_fire": rows}, {"cable_fire": better})) == [("mended", None)]


def test_rows_joined_under_a_relaxed_demand(compared):
    rows = [XLPE | {"id": name} for name in "ab"]
    old, new = [row | {"design_life_years": 30} for row in rows], [row | {"line_id": "F"} for row in rows]
    assert outcomes(compared({"cable_fire": old}, {"cable_fire": new})) == [("loosened", "design_life_years")]


@pytest.mark.parametrize(
    ("relaxed", "recorded", "expected"),
    [
        ({}, True, ("mended", None)),
        ({"required_years": 1}, True, ("loosened", "sections")),
        ({}, False, ("loosened", "sections")),
    ],
)
def test_a_line_is_mended_only_if_every_section_kept_its_demands(saved, relaxed, recorded, expected):
    life = {"line_id": "F", "life_law": "weibull", "life_cv": 0.3, "gamma_percent": 95, "required_years": 10}
    worn, sound = (XLPE | life | {"id": name, "life_mean_years": mean} for name, mean in (("a", 15), ("b", 200)))
    old, new = saved(cable_fire=[worn, sound]), saved(cable_fire=[worn | {"life_mean_years": 60}, sound | relaxed])
    if not recorded:
        document = json.loads(old.read_bytes())
        for row in document["results"]:
            del row["demands"]
        old.write_text(json.dumps(document))
    assert outcomes(normcheck.compare(old, new), "residual-life") == [expected]


def test_a_numbered_line_is_not_taken_for_its_twin(compared):
    def line(number, protection):
        row = CABLE | {"id": None, "line_id": number}
        return [row | {"service_year": 12, "length_m": 10}, row | {"length_m": 900, "p_protection": protection}]

    old, new = [CABLE, *line(1, 5e-4), *line(2, 1e-5)], [CABLE, *line(1, 1e-5)]
    comparison = compared({"cable_fire": old}, {"cable_fire": new})
    assert (comparison.by_kind["mended"], [change.id for change in comparison.vanished]) == ([], ["1"])


def test_a_life_row_follows_what_the_fire_check_shows_of_its_line(compared):
    life = {"id": "F", "line_id": "F", "material": "pvc-thermal", "temperature_c": 40}
    old = [CABLE | life, CABLE | life | {"temperature_c": 80}]
    new = [old[0], old[0] | {"length_m": 30}]
    assert outcomes(compared({"cable_fire": old}, {"cable_fire": new}), "insulation-life") == [("trimmed", None)]
