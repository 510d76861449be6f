"""The register's overview, against sums made by hand and audits repeated year by year."""

import random

import pytest
from books import AS_OF, CABLE, CASES, LINE, numbered

import normcheck
from normcheck.checks.planning.overview import overview_of

FACTORS = {"p_hazard": 1, "p_ignition": 1, "p_spread": 1}


def test_a_cable_counts_under_the_worst_verdict_of_its_line(check):
    rows = [
        {"line_id": "F", "insulation": "xlpe", "length_m": 500, "commissioned": 2015},
        {"line_id": "F", "length_m": 250, "commissioned": 1999},
        {"length_m": 100, "commissioned": 1990},
        {"length_m": 40, "commissioned": 1991},
    ]
    cables = numbered(CABLE | {"service_year": None}, rows)
    spent = LINE | {"id": "R2", "used_mean_years": 60}
    found = overview_of(check(cable_fire=cables[:3], more=cables[3:], residual_life=[spent]))

    def table(by):
        return [(g.label, g.items, pytest.approx(g.kilometres), g.counts["fail"]) for g in found.groups[by]]

    assert table("insulation") == [("paper", 3, 0.39, 2), ("xlpe", 1, 0.5, 1)]
    assert table("decade") == [(1990, 3, 0.39, 2), (2010, 1, 0.5, 1)]
    assert table("sheet") == [("cable-fire", 3, 0.85, 3), ("more", 1, 0.04, 0)]
    assert found.total.kilometres_by_verdict["pass"] == pytest.approx(0.04)
    assert found.by_age["cable-fire"][0].tolist() == [27, 36, 35] and found.by_age["residual-life"][0].tolist() == [36]


def test_the_forecast_is_what_later_audits_would_find(check):
    draw = random.Random(15)
    rows = [
        {
            "insulation": draw.choice(["paper", "xlpe", "pe", "pvc"]),
            "length_m": draw.uniform(5, 400),
            "commissioned": draw.randint(1970, 2025),
            "parallel": draw.choice([1, 1, 2]),
            "fault_rate": draw.choice([None, None, None, draw.uniform(1e-6, 3e-5)]),
            "records": None,
            "retired": draw.choice([None] * 5 + ["2033-12-31"]),
        }
        for _ in range(40)
    ]
    rows[0] |= {"records": "log", "fault_rate": None, "length_m": 1, "commissioned": 2018, "retired": None}
    log = [{"records": "log", "service_year": t, "length_m": 1e6, "faults": 2 * t} for t in range(1, 31)]
    cables = numbered(CABLE | FACTORS | {"service_year": None}, rows)
    results = check(cable_fire=cables, fault_records=log)
    forecast, plan = overview_of(results).forecast, results.renewal_plan
    due = dict(zip(plan.ids, plan.due_years.tolist(), strict=True))
    assert min(due.values()) == 2026 and any(2026 < year < 2040 for year in due.values())
    for year in (2026, 2027, 2033, 2034, 2046):
        renewed = [
            row | {"commissioned": due[row["id"]] + 1} if due.get(row["id"], year) < year else row for row in cables
        ]
        for register, expected in ((cables, forecast.without_plan), (renewed, forecast.with_plan)):
            in_use = [row | {"retired": None} for row in register if year <= 2033 or not row["retired"]]
            later = check(as_of=f"{year}-12-21", cable_fire=in_use, fault_records=log)["cable-fire"]
            assert expected[year - 2026] == pytest.approx(later.details["short_circuit"].sum(), rel=1e-9)


def test_a_journal_gives_a_forecast_where_the_probability_is_held_at_one():
    results = normcheck.check(CASES / "register" / "journal.xlsx", as_of=AS_OF)
    expected = overview_of(results).forecast.without_plan
    assert expected[0] == pytest.approx(results["cable-fire"].details["short_circuit"].sum(), rel=1e-9)
    assert (expected[1:] > expected[:-1]).all()


def test_there_is_none_without_a_register(check):
    assert overview_of(check(residual_life=[LINE])) is None
