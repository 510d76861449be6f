"""The renewal plan, and the comparison of two audits."""

import json

import pytest
from books import AS_OF, CABLE, DEVICE, EXAMPLES, INSULATION, LINE, cli, numbered, printed

import normcheck

FAILING = {"length_m": 1000}


def test_a_line_in_several_checks_is_planned_once_under_the_earliest(check):
    plan = check(
        cable_fire=[CABLE | {"insulation": "xlpe", "p_protection": 1e-3}, CABLE | {"id": "L-2"} | FAILING],
        residual_life=[LINE],
        insulation_life=[INSULATION | {"commissioned": 2010}],
    ).renewal_plan
    assert list(zip(plan.ids, plan.checks, plan.due_years, strict=True)) == [
        ("L-2", "cable-fire", 2026),
        ("L-1", "residual-life", 2037),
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


def kinds(old, new):
    return {change.id: (change.kind, change.cause) for change in normcheck.compare(old, new).changes}


def assumed(key, value=None, **conditions):
    return {"sheet": "cable-fire", "input": key, "value": value, "basis": "Survey"} | conditions


@pytest.mark.parametrize("before", [{}, {"length_m": "?"}])
def test_a_limit_raised_to_keep_up_with_a_row_is_loosened(saved, before):
    old, new = (
        saved(cable_fire=[CABLE | before], keep_going=True),
        saved(cable_fire=[CABLE | {"length_m": 900, "limit": 0.1}]),
    )
    assert kinds(old, new)["L-1"][0] == "loosened" and "limit was loosened" in cli("compare", old, new).output


def test_a_shorter_mission_of_its_protection_does_not_mend_a_cable(saved):
    relay = {"system": "mask", "element": "1", "from": "in", "to": "out", "failure_rate_per_hour": 1e-6}
    sheets = {"cable_fire": [CABLE | {"p_protection": None, "protection_system": "mask"}], "elements": [relay]}
    old, new = (saved(system_reliability=[DEVICE | {"mission_hours": hours}], **sheets) for hours in (8760, 1))
    assert kinds(old, new)["L-1"][0] == "loosened"


@pytest.mark.parametrize(("length", "kind"), [(100, "same"), (900, "worse")])
def test_a_row_cannot_go_bad_unseen_by_joining_a_failing_line(saved, length, kind):
    rows = numbered(CABLE, [{"length_m": 900}, {}])
    joined = [rows[0] | {"line_id": "F"}, rows[1] | {"line_id": "F", "length_m": length}]
    assert kinds(saved(cable_fire=rows), saved(cable_fire=joined)) == {"F": (kind, "joined")}


def test_the_workbooks_own_verdict_can_get_worse(saved):
    spoilt = saved(cable_fire=[CABLE], project=[["language", "x"]], keep_going=True)
    run = cli("compare", saved(cable_fire=[CABLE]), spoilt)
    assert (run.exit_code, "pass → not checked" in run.output) == (1, True)
    assert cli("compare", spoilt, saved(cable_fire=[CABLE])).exit_code == 0


@pytest.mark.parametrize(
    ("sheet", "failing", "change", "kind"),
    [
        ("cable_fire", CABLE | FAILING, {"limit": 1e-4}, "loosened"),
        ("cable_fire", CABLE | FAILING, {"limit": 1e-4, "length_m": 900}, "loosened"),
        ("cable_fire", CABLE | FAILING, {"limit": 1e-4, "length_m": 10}, "mended"),
        ("residual_life", LINE | {"required_years": 10}, {"required_years": 3}, "loosened"),
        ("residual_life", LINE | {"required_years": 10}, {"gamma_percent": 60}, "loosened"),
        ("residual_life", LINE | {"required_years": 10}, {"used_mean_years": 1}, "mended"),
    ],
)
def test_a_loosened_limit_mends_nothing(saved, sheet, failing, change, kind):
    old, new = saved(**{sheet: [failing]}), saved(**{sheet: [failing | change]})
    assert kinds(old, new) == {"L-1": (kind, "inputs")}
    assert ("limit was loosened" in cli("compare", old, new).output) == (kind == "loosened")


@pytest.mark.parametrize(("which", "code", "said"), [("R0", 0, "now left out (1)"), ("R1", 1, "vanished")])
def test_a_row_that_an_assumption_leaves_out(saved, which, code, said):
    rows = numbered(CABLE, [{}, FAILING])
    old, new = (
        saved(cable_fire=rows),
        saved(cable_fire=rows, assumptions=[assumed("ignore", where="id", **{"is": which})]),
    )
    run = cli("compare", old, new)
    assert (run.exit_code, said in run.output, "left out (Survey)" in run.output) == (code, True, True)


@pytest.mark.parametrize("line", [{}, {"line_id": "A"}])
def test_a_value_moved_to_an_assumption_is_no_change(saved, line):
    rows = numbered(CABLE | line, [{}, FAILING])
    bare = [row | {"p_protection": None} for row in rows]
    moved = saved(cable_fire=bare, assumptions=[assumed("p_protection", CABLE["p_protection"])])
    assert set(kinds(saved(cable_fire=rows), moved).values()) == {("same", "none")}


@pytest.mark.parametrize("name", ["A", "R0"])
def test_rows_joined_into_a_line_have_not_vanished(saved, name):
    rows = numbered(CABLE, [{}, FAILING])
    apart, joined = saved(cable_fire=rows), saved(cable_fire=[row | {"line_id": name} for row in rows])
    assert (kinds(apart, joined), normcheck.compare(apart, joined).worse) == ({name: ("same", "joined")}, False)


def test_a_line_is_not_mended_by_dropping_a_section_or_by_cutting_it_up(saved, tmp_path):
    rows = numbered(CABLE | {"line_id": "A"}, [{}, {}])
    whole = saved(cable_fire=rows)
    short = saved(cable_fire=rows, assumptions=[assumed("ignore", where="id", **{"is": "R1"})])
    assert kinds(whole, short) == {"A": ("trimmed", "inputs")}
    assert cli("compare", whole, short, "-o", tmp_path / "a.pdf").exit_code == 1
    assert "sections: R0, R1 → R0" in printed(tmp_path / "a.pdf")
    assert normcheck.compare(whole, saved(cable_fire=numbered(CABLE, [{}, {}]))).worse


@pytest.mark.parametrize(
    "resave",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-16"),
        lambda text: text.encode("utf-8-sig"),
        lambda text: json.dumps(json.loads(text), indent=2, sort_keys=True).encode(),
        lambda text: json.dumps(json.loads(text)).encode(),
        lambda text: text.replace(',"notes"', ',\n"notes"').encode(),
    ],
)
def test_any_valid_form_of_our_json_opens_whole(saved, tmp_path, monkeypatch, resave):
    monkeypatch.setattr("normcheck.reports.saved._BYTES_AT_ONCE", 1001)
    path = saved(cable_fire=[CABLE | {"id": f"КЛ-{number}"} for number in range(30)])
    (other := tmp_path / "other.json").write_bytes(resave(path.read_text("utf-8")))
    assert list(kinds(path, other).values()) == [("same", "none")] * 30


def test_json_on_standard_output_survives_any_code_page(book, tmp_path):
    name = "КЛ-1 «Північ» 🜂"
    output = cli("check", book(cable_fire=[CABLE | {"id": name}]), "--no-pdf", "--json", "-").stdout_bytes
    (path := tmp_path / "redirected.json").write_bytes(output.decode("cp866").encode("utf-16"))
    compared = cli("compare", path, path, "--json", "-").stdout_bytes
    assert json.loads(compared.decode("cp866"))["changes"][0]["id"] == name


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
