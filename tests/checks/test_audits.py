"""The renewal plan, and the comparison of two audits."""

import json
from itertools import count

import pytest
from books import AS_OF, CABLE, EXAMPLES, INSULATION, LINE, cli, numbered, printed

import normcheck

FAILING = {"length_m": 1000}


@pytest.fixture
def saved(check, tmp_path):
    numbers = count()

    def save(**options):
        normcheck.save(check(**options), json=(path := tmp_path / f"{next(numbers)}.json"))
        return path

    return save


def test_a_line_in_several_checks_is_planned_once_under_the_earliest(check):
    plan = check(
        cable_fire=[CABLE | {"insulation": "xlpe", "p_protection": 1e-3}, CABLE | {"id": "L-2"} | FAILING],
        residual_life=[LINE],
        insulation_life=[INSULATION | {"commissioned": 2010}],
    ).renewal_plan
    assert list(zip(plan.ids, plan.checks, plan.due_years, strict=True)) == [
        ("L-2", "cable-fire", 2026),
        ("L-1", "residual-life", 2033),
    ]
    assert (list(plan.items_by_year), list(plan.kilometres_by_year)) == ([1, 1], [1, 0.1])


def test_a_line_that_fails_any_check_is_due_now(check):
    plan = check(
        cable_fire=[CABLE], insulation_life=[INSULATION | {"temperature_c": 66, "commissioned": 2025}]
    ).renewal_plan
    assert (list(plan.checks), list(plan.due_years)) == (["insulation-life"], [2026])


def test_each_kind_of_change_and_its_cause(saved):
    ageing = CABLE | {
        "id": "aged",
        "insulation": "xlpe",
        "service_year": None,
        "commissioned": 2012,
        "p_protection": 1e-3,
    }
    steady = CABLE | {"insulation": "pvc", "length_m": 10}
    old = saved(cable_fire=[ageing, steady | {"id": "mended"} | FAILING, steady | {"id": "gone"} | FAILING, steady])
    new = saved(cable_fire=[steady, steady | {"id": "added"}, steady | {"id": "mended"}, ageing], as_of="2036-12-21")
    comparison = normcheck.compare(old, new)
    assert {change.id: (change.kind, change.cause) for change in comparison.changes} == {
        "aged": ("newly-failing", "age"),
        "mended": ("mended", "inputs"),
        "gone": ("removed", None),
        "added": ("added", None),
        "L-1": ("same", "none"),
    }
    assert [change.id for change in comparison.vanished] == ["gone"]
    assert [(change.id, change.inputs) for change in comparison.largest_moves] == [
        ("mended", {"length_m": (1000, 10)}),
        ("aged", {}),
    ]
    assert "vanished from the register (1)" in cli("compare", old, new).output


def test_a_change_on_another_sheet_is_a_change_of_inputs(saved):
    row = INSULATION | {"temperature_c": None, "duty": "d"}
    old, new = (
        saved(insulation_life=[row], duty=[{"duty": "d", "share": 1, "temperature_c": heat}]) for heat in (60, 70)
    )
    assert [change.cause for change in normcheck.compare(old, new).changes] == ["inputs"]


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [
        ([FAILING], [FAILING], 0),
        ([FAILING], [{}], 0),
        ([{}], [{}, {}], 0),
        ([{}, {}], [{}], 0),
        ([{}], [FAILING], 1),
        ([{}], [{"length_m": "x"}], 1),
        ([{}], [{}, FAILING], 1),
        ([{}, FAILING], [{}], 1),
    ],
)
def test_exit_codes(saved, old, new, code):
    assert (
        cli("compare", *(saved(cable_fire=numbered(CABLE, side), keep_going=True) for side in (old, new))).exit_code
        == code
    )


def test_what_cannot_be_compared(saved, tmp_path):
    good, unnamed = saved(cable_fire=[CABLE]), saved(cable_fire=[{key: CABLE[key] for key in list(CABLE)[1:]}])
    (newer := tmp_path / "newer.json").write_text(json.dumps(json.loads(good.read_text("utf-8")) | {"format": 99}))
    for other, said in (
        (unnamed, "no id column"),
        (newer, "Install a newer"),
        (EXAMPLES / "asset-audit.xlsx", "neither"),
    ):
        run = cli("compare", good, other)
        assert (run.exit_code, said in run.output) == (2, True)


def test_the_example_ten_years_on(reports, tmp_path):
    later = normcheck.check(EXAMPLES / "asset-audit.xlsx", as_of=AS_OF.replace("2026", "2036"))
    normcheck.save(later, json=tmp_path / "later.json")
    run = cli("compare", reports("asset-audit"), tmp_path / "later.json", "--json", "-", "-o", tmp_path / "changes.pdf")
    worse = [change for change in json.loads(run.stdout)["changes"] if change["change"] == "newly-failing"]
    assert (run.exit_code, len(worse), {change["cause"] for change in worse}) == (1, 7, {"age"})
    assert "Newly failing (7)" in printed(tmp_path / "changes.pdf")
