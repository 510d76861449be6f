"""Passes at the edge of a method carry a warning, and remedies and due years hold when they are tried."""

import math
from datetime import date

import numpy as np
import pytest
from books import AS_OF, CABLE, CASES, DEVICE, INSULATION, LINE, numbered
from wrong_ageing import TRUTHS, ageing_passes

import normcheck
from normcheck.reports.remedies import failure_advice, inconclusive_advice
from normcheck.words import Words

TODAY = date.fromisoformat(AS_OF)


def case(name):
    return normcheck.check(CASES / "faults" / f"{name}.xlsx", as_of=AS_OF)


def codes(audit):
    return {warning.code for warning in audit.warnings}


@pytest.mark.parametrize(
    ("name", "code"),
    [
        ("duty-that-hides-an-extrapolation", "far-from-known"),
        ("a-first-year-over-the-limit", "first-year-over"),
        ("a-spread-that-makes-a-cable-young", "rests-on-scatter"),
        ("an-element-beyond-the-sink", "idle-element"),
    ],
)
def test_a_doubtful_pass_has_its_warning(name, code):
    audit = case(name)
    assert (audit.verdict, codes(audit)) == ("pass", {code})


def test_a_life_that_only_the_power_law_gives_is_inconclusive():
    (row,) = case("a-field-a-little-milder")
    assert (row.verdict, row.details["evidence_item_count"]) == ("inconclusive", None)
    # The tests were drawn from a truth of 30 years.
    assert row.interval[0] < 30 and row.value > 400
    assert "nearer to the service loads" in inconclusive_advice(Words("en"), row)


def test_one_time_for_each_oven_gives_no_life_that_most_outlast():
    (row,) = case("one-time-for-each-oven")
    assert (row.verdict, row.details["max_temperature_c"]) == ("inconclusive", None)
    assert "needs-scatter" in row.notes


def ovens(check, temperatures=(110, 125, 140), spread=(-0.3, 0, 0, 0.3), **row):
    """Judge a row on tests whose median life is 10 years at 110 °C, and halves about every 9 K."""
    tests = [
        {"records": "R", "state": "failed", "temperature_c": heat, "count": 5}
        | {"hours": 87660 * math.exp(12000 * (1 / (heat + 273.15) - 1 / 383.15) + shift + 0.01 * (heat == 125))}
        for heat in temperatures
        for shift in spread
    ]
    model = {"material": "M", "records": "R", "model": "arrhenius"}
    rows = [{"id": "A", "material": "M", "temperature_c": 90, "target_years": 20} | row]
    audit = check(insulation_life=rows, ageing_models=[model], ageing_tests=tests)
    assert audit.verdict == "pass"
    return codes(audit) - {"short-target", "fit-rejected"}


def test_ageing_tests_warn_only_where_the_pass_leans_on_them(check):
    assert ovens(check, target_years=15) == set()
    assert ovens(check, target_years=30) == {"rests-on-gain"}
    assert ovens(check, (110, 140), target_years=15) == {"two-temperatures"}
    assert ovens(check, (110, 110.5, 140), target_years=15) == {"two-temperatures"}
    assert ovens(check, spread=(0,), target_years=15) == {"scatter-unknown"}
    assert ovens(check, temperature_c=110, gamma_percent=99, target_years=3) == set()


@pytest.mark.parametrize("name", TRUTHS)
def test_ageing_tests_of_another_shape_seldom_pass_wrongly_in_silence(name):
    _, silent, _ = ageing_passes(TRUTHS[name], 20, 1)
    assert silent <= 0.05


def test_like_parts_in_parallel_warn_of_common_cause(check):
    def warned(second, required=0.8):
        part = {"system": "mask", "element": "a", "from": "in", "to": "out", "reliability": 0.9}
        return codes(check(system_reliability=[DEVICE | {"required": required}], elements=[part, part | second]))

    assert warned({"element": "b", "from": "out", "to": "in"}) == {"like-parts-in-parallel"}
    assert warned({"element": "b", "reliability": 0.8}) == warned({"element": "b"}, 0.999) == set()


@pytest.mark.parametrize(
    ("places", "expected"),
    [
        (["a in x .9", "b x out .8", "c in y .9", "d y out .8"], {"like-parts-in-parallel"}),
        (["a in out .9", "b in out .901"], {"like-parts-in-parallel"}),
        (["a in x .9", "b x y .9", "b y out .9", "c x out .8"], set()),
        (["a in out .9", "b out out .8"], {"idle-element"}),
        (["a in x .9", "b x out .95", "a out far .9"], {"idle-element"}),
    ],
)
def test_the_warnings_of_a_diagram_follow_its_structure(check, places, expected):
    elements = [
        {"system": "mask", "element": part, "part": part, "from": start, "to": end, "reliability": float(p)}
        for part, start, end, p in map(str.split, places)
    ]
    audit = check(system_reliability=[DEVICE | {"required": 0.5}], elements=elements)
    assert (audit.verdict, codes(audit) - {"part-in-series", "unusual"}) == ("pass", expected)


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ({"life_law": "lognormal", "life_mean_years": 30, "life_cv": 1.5, "used_mean_years": 90}, "heavy-tail"),
        ({"life_law": "exponential", "life_mean_years": 30, "life_cv": 1, "used_mean_years": 60}, "heavy-tail"),
        (
            {"life_law": "lognormal", "life_mean_years": 30, "life_cv": 1, "used_mean_years": 60, "required_years": 1}
            | {"used_law": "normal", "used_cv": 0.4},
            "heavy-tail",
        ),
        ({"life_cv": 0.2, "used_mean_years": 45, "used_law": "lognormal", "used_cv": 0.5}, "scatter"),
    ],
)
def test_an_old_line_warns_of_what_it_passes_by(check, row, code):
    audit = check(residual_life=[LINE | {"life_law": "weibull", "life_mean_years": 40, "required_years": 2} | row])
    assert audit.verdict == "pass" and f"rests-on-{code}" in codes(audit)


def test_the_remedy_for_a_duty_profile_lowers_every_step(check):
    def judged(drop):
        steps = [{"duty": "D", "share": 0.5, "temperature_c": heat - drop} for heat in (78, 64)]
        (row,) = check(insulation_life=[INSULATION | {"temperature_c": None, "duty": "D"}], duty=steps)
        return row

    hot = judged(0)
    assert "Every other step must fall too" in failure_advice(Words("en"), hot, TODAY.year)
    assert (hot.verdict, judged(78.001 - hot.details["max_temperature_c"]).verdict) == ("fail", "pass")


@pytest.mark.parametrize(("required", "warns"), [(0.1, False), (1, True)])
def test_a_line_far_past_its_mean_life_warns_if_it_needs_the_heavy_tail(check, required, warns):
    old = {"life_law": "lognormal", "life_cv": 0.5, "used_mean_years": 100, "required_years": required}
    audit = check(residual_life=[LINE | old])
    assert (audit.verdict, "rests-on-heavy-tail" in codes(audit)) == ("pass", warns)


def test_cooling_from_now_uses_up_the_life_exactly_at_the_target(check):
    (row,) = case("cooling-after-twenty-hot-years")
    cooled = row.details["max_temperature_from_now_c"]
    (new,) = check(insulation_life=[INSULATION | {"temperature_c": cooled}])
    age = (TODAY - date(2007, 1, 1)).days / 365.25
    assert age / row.value + (30 - age) / new.value == pytest.approx(1, abs=1e-4)
    advice = failure_advice(Words("en"), row, TODAY.year)
    assert f"{math.floor(10 * cooled) / 10} °C from now on" in advice and "whole service" not in advice


def test_a_new_cable_is_cooled_for_its_whole_service(check):
    (row,) = check(insulation_life=[INSULATION | {"temperature_c": 68}])
    advice = failure_advice(Words("en"), row, TODAY.year)
    assert "whole service" in advice and "from now" not in advice


AGEING_LINE = {"life_law": "weibull", "life_mean_years": 45, "life_cv": 0.3, "required_years": 10}


def test_the_first_failing_year_is_found_by_auditing_every_year(book):
    random = np.random.default_rng(1)
    changes = [
        {"life_law": law, "commissioned": int(random.integers(1995, 2032)), "usage_share": share} | used
        for law in ("weibull", "lognormal", "exponential")
        for used in ({}, {"used_law": "gamma", "used_cv": 0.2})
        for share in (1, 0.6)
    ]
    path, first = book(residual_life=numbered(AGEING_LINE, changes)), {}
    for year in range(TODAY.year + 50, TODAY.year - 1, -1):
        audit = normcheck.check(path, as_of=TODAY.replace(year=year))
        first |= {row.id: year for row in audit if row.verdict != "pass"}
    assert len(set(first.values())) > 4
    assert [row.details["first_failing_year"] for row in audit] == [first.get(row.id) for row in audit]


def test_the_plan_is_due_in_the_first_failing_year():
    audit = case("due-after-it-fails")
    (row,) = audit
    assert (row.details["first_failing_year"], row.details["inspect_by_year"]) == (2027, 2037)
    assert audit.renewal_plan.due_years.tolist() == [2027]


def test_a_line_takes_the_earliest_years_of_its_sections(check):
    section = CABLE | AGEING_LINE | {"service_year": None}
    changes = [{"commissioned": 2015}, {"commissioned": 2024, "life_mean_years": 30, "required_years": 5}]
    apart = check(cable_fire=numbered(section, changes))["residual-life"]
    (line,) = check(cable_fire=numbered(section | {"line_id": "L"}, changes))["residual-life"]
    for key in ("first_failing_year", "inspect_by_year"):
        assert line.details[key] == min(row.details[key] for row in apart)
