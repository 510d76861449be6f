"""A line with far more faults than its fleet, and a fleet whose faults have risen lately."""

from datetime import date, timedelta

import numpy as np
import pytest
from books import printed
from journals import Fleet, fitted, shares
from scipy import stats

import normcheck

PERIOD = [{"observed_from": date(2016, 12, 21), "audit_date": date(2026, 12, 21)}]
CABLE = {"insulation": "paper", "length_m": 500, "commissioned": 1990, "records": "fleet", "p_protection": 0.001}
FLEET = [CABLE | {"id": f"K{number}", "commissioned": 1980 + number % 30} for number in range(120)]


def spread(names, first=date(2017, 1, 1), days=3600):
    return [{"id": name, "date": first + timedelta(days * n // len(names))} for n, name in enumerate(names)]


STEADY = spread([f"K{7 * number % 120}" for number in range(1, 61)])


def noted(results, note):
    return [row.id for row in results if note in row.notes]


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_a_cable_that_keeps_failing_is_judged_on_its_own_faults(check, tmp_path, lang):
    results = check(project=PERIOD, cable_fire=FLEET, fault_journal=STEADY + spread(["K0"] * 12), lang=lang)
    assert noted(results, "own-history") == ["K0"] and not noted(results, "rate-rose")
    bad = next(iter(results))
    # 12 faults in 10 years, on a curve that is nearly flat.
    assert bad.verdict == "fail" and bad.value == pytest.approx(1.2 * 0.001, rel=0.15)
    assert bad.interval[1] >= bad.value * stats.chi2.ppf(0.975, 26) / 24
    normcheck.save(results, pdf=tmp_path / "report.pdf")
    assert {"en": "its line has had 12 faults", "uk": "записано 12 пошкоджень"}[lang] in printed(
        tmp_path / "report.pdf"
    )


def test_the_faults_of_a_lines_sections_count_together(check):
    sections = [FLEET[0] | {"id": f"S{number}", "length_m": 50, "line_id": "L"} for number in range(10)]
    faults = STEADY + spread([section["id"] for section in sections])
    assert noted(check(project=PERIOD, cable_fire=sections + FLEET, fault_journal=faults), "own-history") == ["L"]


def test_a_bad_sections_faults_are_not_spread_over_its_line(check):
    short = FLEET[0] | {"id": "S1", "length_m": 20, "line_id": "L"}
    long = short | {"id": "S2", "length_m": 2000, "p_spread": 0.001}
    line = next(
        iter(check(project=PERIOD, cable_fire=[short, long, *FLEET], fault_journal=STEADY + spread(["S1"] * 8)))
    )
    assert line.value == pytest.approx(0.8 * 0.001, rel=0.15)


def test_faults_that_name_a_whole_line_are_not_held_against_one_section(check):
    long = FLEET[0] | {"id": "S1", "length_m": 990, "line_id": "L", "p_spread": 0.01}
    short = long | {"id": "S2", "length_m": 10, "p_spread": 1}
    line = next(
        iter(check(project=PERIOD, cable_fire=[long, short, *FLEET], fault_journal=STEADY + spread(["L"] * 20)))
    )
    assert line.value == pytest.approx(2 * 0.001 * (0.99 * 0.01 + 0.01), rel=0.15)


def test_a_line_that_went_bad_lately_is_judged_on_its_latest_years(check):
    lately = spread(["K0"] * 10, date(2025, 1, 1), 700)
    bad = next(iter(check(project=PERIOD, cable_fire=FLEET, fault_journal=STEADY + lately)))
    assert bad.value == pytest.approx(5 * 0.001, rel=0.1)


def test_a_bad_lines_own_record_is_not_multiplied_by_the_fleets_rise(check):
    lately = spread([f"K{1 + number}" for number in range(50)], date(2026, 1, 1), 340)
    results = check(project=PERIOD, cable_fire=FLEET, fault_journal=STEADY + lately + spread(["K0"] * 20))
    assert len(noted(results, "rate-rose")) == 119 and next(iter(results)).value == pytest.approx(0.002, rel=0.25)


def test_the_faults_of_a_retired_cable_are_not_held_against_its_successor(check):
    old = FLEET[0] | {"retired": date(2022, 1, 1)}
    cables = [old, FLEET[0] | {"commissioned": date(2022, 1, 1)}, *FLEET[1:]]
    results = check(project=PERIOD, cable_fire=cables, fault_journal=STEADY + spread(["K0"] * 12, days=1500))
    assert not noted(results, "own-history")


def test_one_bad_cable_is_no_rise_of_the_whole_fleet(check):
    lately = spread(["K0"] * 40, date(2026, 1, 1), 300)
    assert not noted(check(project=PERIOD, cable_fire=FLEET, fault_journal=STEADY + lately), "rate-rose")


def test_no_cable_passes_on_the_average_of_a_rate_that_has_risen(check):
    # The last two years have 312 faults on 60 km, a rate of 2.6e-3 a metre-year. The ten years have 360, or 6e-4.
    lately = spread([f"K{number % 120}" for number in range(300)], date(2024, 12, 22), 725)
    cables = [cable | {"limit": 2.6e-3 * 500 * 0.001 / 1.05} for cable in FLEET]
    results = check(project=PERIOD, cable_fire=cables, fault_journal=STEADY + lately)
    assert "pass" not in {row.verdict for row in results} and "rate-rose" in [each.code for each in results.warnings]
    assert np.median([row.value for row in results]) == pytest.approx(2.6e-3 * 500 * 0.001, rel=0.1)


@pytest.mark.parametrize("seed", range(5))
def test_the_faults_expected_of_all_lines_add_up_to_those_seen(seed):
    random = np.random.default_rng(seed)
    history, _ = Fleet(random.uniform(30, 3000), exponent=random.uniform(-1, 3), lines=50).sample(random)
    assert history.expected(fitted(history))[0].sum() == pytest.approx(len(history.fault_day), rel=0.002)


def test_an_ordinary_fleet_keeps_its_values_and_a_rise_stops_wrong_passes():
    assert shares(Fleet(200, lines=60), 60)[0] <= 0.05
    _, wrong, without = shares(Fleet(200, rise=4, lines=60), 30)
    assert wrong <= 0.05 < without
