"""Records as they are kept: a journal of faults, dates of service, inspections and codes of state."""

import json
from datetime import date, timedelta

import numpy as np
import pytest
from books import AS_OF, CASES, LINE, printed

import normcheck

PERIOD = [{"observed_from": date(2016, 12, 21), "audit_date": date(2026, 12, 21)}]
YEARS = 3652 / 365.25
FLEET = [
    {"id": "A", "insulation": "xlpe", "length_m": 1000, "commissioned": date(2000, 6, 1), "records": "fleet"},
    {"id": "B", "insulation": "xlpe", "length_m": 3000, "commissioned": date(2010, 6, 1), "records": "fleet"},
]
FITTED = LINE | {"life_mean_years": None, "life_cv": None, "records": "r"}
FAILURES = [{"records": "r", "age_years": age, "state": "failed"} for age in (22, 28, 31, 35, 41, 46)]


def journal(*faults):
    return [{"id": name, "date": day} for name, day in faults]


ONE_FAULT = journal(("A", date(2020, 1, 1)))


def totals(results):
    (fit,) = results.fits
    return fit.extras["faults"], pytest.approx(fit.extras["exposure_m_years"])


def warnings(results):
    assert all(warning.text for warning in results.warnings)
    return {warning.code: warning.count for warning in results.warnings}


def test_the_journal_gives_its_known_fit(tmp_path):
    results = normcheck.check(CASES / "register" / "journal.xlsx")
    (fit,), known = results.fits, json.loads((CASES / "register" / "journal.json").read_text())
    assert {key: {**fit.parameters, **fit.extras}[key] for key in known} == pytest.approx(known, rel=1e-9)
    normcheck.save(results, pdf=tmp_path / "report.pdf")
    assert "120 cables of the register" in printed(tmp_path / "report.pdf")


@pytest.mark.parametrize(
    ("change", "metre_years"),
    [
        ({}, 4000 * YEARS),
        ({"parallel": 2}, 7000 * YEARS),
        ({"retired": date(2017, 12, 21)}, 1000 * YEARS + 3000 * 365 / 365.25),
        ({"retired": date(2012, 1, 1)}, 1000 * YEARS),
        ({"commissioned": date(2026, 12, 1)}, 1000 * YEARS + 3000 * 20 / 365.25),
        ({"commissioned": date(2028, 1, 1)}, 1000 * YEARS),
        ({"records": None}, 1000 * YEARS),
    ],
)
def test_each_cable_gives_the_days_that_it_was_watched(check, change, metre_years):
    results = check(project=PERIOD, cable_fire=[FLEET[0], FLEET[1] | change], fault_journal=ONE_FAULT)
    assert totals(results) == (1, metre_years)


def test_looking_ahead_adds_no_quiet_years(check):
    assert totals(check("2036-01-01", project=PERIOD, cable_fire=FLEET, fault_journal=ONE_FAULT)) == (1, 4000 * YEARS)


def test_faults_outside_the_period_are_left_out_and_counted(check):
    days = [date(2016, 12, 20), date(2016, 12, 21), date(2026, 12, 21), date(2026, 12, 22)]
    faults = journal(*(("A", day) for day in days), ("long gone", date(1999, 1, 1)))
    results = check(project=PERIOD, cable_fire=FLEET, fault_journal=faults)
    assert (totals(results)[0], warnings(results)["outside-period"]) == (2, 3)


def test_a_cable_and_the_one_that_replaced_it_may_share_a_name(check):
    day = date(2020, 6, 1)
    cables = [FLEET[0] | {"retired": day}, FLEET[0] | {"commissioned": day}]
    results = check(project=PERIOD, cable_fire=cables, fault_journal=journal(("A", day), ("A", date(2021, 1, 1))))
    fit = results.fits[0].working.fit
    assert (totals(results), fit.years[fit.faults > 0].tolist()) == ((2, 1000 * YEARS), [1, 20])


def test_a_fault_may_name_a_line_only_if_its_sections_are_alike(check, refused):
    sections, faults = [cable | {"line_id": "L"} for cable in FLEET], journal(("L", date(2020, 1, 1)))
    assert refused(project=PERIOD, cable_fire=sections, fault_journal=faults) == [("A2", "which-section")]
    alike = [cable | {"commissioned": 2000} for cable in sections]
    assert totals(check(project=PERIOD, cable_fire=alike, fault_journal=faults)) == (1, 4000 * YEARS)


@pytest.mark.parametrize(
    ("sheets", "problem"),
    [
        ({"fault_journal": journal(("Z", date(2020, 1, 1)))}, ("A2", "unknown-cable")),
        ({"cable_fire": [FLEET[0] | {"retired": 2019}, FLEET[1]]}, ("B2", "outside-service")),
        ({"project": [{"title": "T"}]}, ("E2", "needs-period")),
        ({"project": [{"observed_from": 2016, "observed_to": 2062}]}, ("B2", "period-in-future")),
        ({"project": [{"observed_from": 2061, "title": "T"}]}, ("A2", "period-empty")),
        (
            {"project": [{"title": "T"}], "fault_journal": [["id", "date"]], "cable_fire": FLEET[:1]},
            ("E2", "missing-reference"),
        ),
        ({"cable_fire": [FLEET[0], FLEET[1] | {"commissioned": 2028, "records": "new"}]}, ("E3", "never-watched")),
    ],
)
def test_a_journal_that_cannot_be_used(refused, sheets, problem):
    assert refused(**{"project": PERIOD, "cable_fire": FLEET, "fault_journal": ONE_FAULT} | sheets) == [problem]


@pytest.mark.parametrize(
    "sheets",
    [
        {"fault_journal": journal(("Z", date(2020, 1, 1)))},
        {"fault_journal": journal(("A", "last spring"))},
        {"cable_fire": [FLEET[0], FLEET[1] | {"length_m": "long"}]},
        {"cable_fire": [FLEET[0], FLEET[1] | {"retired": "soon"}]},
        {"cable_fire": [*FLEET, FLEET[1]]},
    ],
)
def test_a_fault_or_a_cable_in_doubt_leaves_the_whole_fleet_not_checked(check, sheets):
    results = check(
        keep_going=True, strict=True, **{"project": PERIOD, "cable_fire": FLEET, "fault_journal": ONE_FAULT} | sheets
    )
    assert {row.verdict for row in results} == {"not-checked"}


def test_a_journal_that_is_too_quiet_is_a_warning(check):
    late = journal(*(("A", date(2025, 1, 1) + timedelta(30 * n)) for n in range(20)), ("B", date(2025, 1, 1)))
    assert "quiet-period" in warnings(check(project=PERIOD, cable_fire=FLEET, fault_journal=late))
    assert warnings(check(project=PERIOD, cable_fire=FLEET, fault_journal=[["id", "date"]]))["quiet-journal"] == 2


@pytest.mark.parametrize(
    ("years", "stretches"), [(range(2017, 2027), 0), ((2020, 2021, 2022), 2), ((2017, 2018, 2025, 2026), 1)]
)
def test_each_quiet_stretch_of_a_journal_is_a_warning(check, years, stretches):
    faults = journal(*((name, date(year, month, 5)) for year in years for month in range(1, 13) for name in "AB"))
    results = check(project=PERIOD, cable_fire=FLEET, fault_journal=faults)
    assert [warning.code for warning in results.warnings].count("quiet-period") == stretches


def dated_lives(seed, first_recorded=2000, last_recorded=2100, whole_years=False):
    """Return life records of a fleet whose failures are noted only in some years. Its ages and wear are random."""
    random = np.random.default_rng(seed)
    first, last = (np.datetime64(day) for day in PERIOD[0].values())
    spread, shape = random.choice([1, 5, 20]), random.uniform(1, 8)
    laid = first - ((25 + random.uniform(0, spread, 700)) * 365.25).astype("timedelta64[D]")
    ended = laid + (45 * random.weibull(shape, len(laid)) * 365.25).astype("timedelta64[D]")
    rows = []
    for start, end in zip(laid[ended >= first].tolist(), ended[ended >= first].tolist(), strict=True):
        is_noted = end <= last.item() and first_recorded <= end.year <= last_recorded
        noted = (end.year if whole_years else end) if is_noted else None
        rows.append({"records": "r", "commissioned": start, "ended": noted})
    return rows


@pytest.mark.parametrize("seed", range(3))
def test_life_records_are_called_quiet_only_if_failures_are_missing(check, seed):
    def is_quiet(**recorded):
        results = check(
            project=PERIOD, residual_life=[FITTED | {"life_law": "best"}], life_records=dated_lives(seed, **recorded)
        )
        return "quiet-period" in warnings(results)

    assert not is_quiet() and not is_quiet(whole_years=True)
    assert is_quiet(last_recorded=2021) and is_quiet(first_recorded=2022)


def test_faults_on_cables_without_the_name_are_not_lost_from_sight(check):
    results = check(project=PERIOD, cable_fire=[FLEET[0] | {"records": None}, FLEET[1]], fault_journal=ONE_FAULT)
    assert [remark.code for remark in results.remarks] == ["unused-faults"]


def test_service_records_by_date_give_the_fit_of_their_ages(check):
    first, last = PERIOD[0].values()
    items = [(date(1970 + 3 * n, 3, 1), date(2017 + n, 5, 1), None) for n in range(9)]
    items += [(date(1980, 1, 1), None, None), (date(2020, 1, 1), None, None), (last, None, None)]
    items += [(date(1985, 1, 1), date(2019, 1, 1), "running"), (date(1975, 1, 1), date(2027, 1, 1), "failed")]
    by_age = [
        {"records": "r", "state": "failed" if ended and ended <= last and not state else "running"}
        | {
            "age_years": (min(ended or last, last) - laid).days / 365.25,
            "entry_years": max((first - laid).days, 0) / 365.25,
        }
        for laid, ended, state in items
    ]
    items += [(date(1960, 1, 1), date(2001, 1, 1), None), (date(2027, 1, 1), None, None)]
    by_date = [{"records": "r", "commissioned": laid, "ended": ended, "state": state} for laid, ended, state in items]
    dated, aged = (check(project=PERIOD, residual_life=[FITTED], life_records=rows) for rows in (by_date, by_age))
    assert dated.fits[0].parameters == pytest.approx(aged.fits[0].parameters)
    assert warnings(dated)["outside-period"] == 2


@pytest.mark.parametrize(
    ("row", "code"),
    [
        ({"commissioned": 2000, "ended": 1999}, "ended-too-early"),
        ({"commissioned": 2000, "state": "failed"}, "failed-without-date"),
        ({"age_years": 5}, "needed-with"),
        ({"age_years": 0, "state": "failed"}, "failed-when-new"),
        ({"age_years": 5, "failed_after_years": 6}, "must-be-below"),
        ({"age_years": 5, "state": "interval"}, "needed-with"),
        ({"age_years": 5, "failed_after_years": 4, "state": "running"}, "running-yet-failed"),
        ({"age_years": 5, "failed_after_years": 2, "entry_years": 3}, "sound-before-entry"),
        ({"age_years": 5, "state": 1}, "bare-code"),
    ],
)
def test_a_service_record_that_cannot_be(refused, row, code):
    found = refused(project=PERIOD, residual_life=[FITTED], life_records=[*FAILURES, {"records": "r"} | row])
    assert [each for _, each in found] == [code]


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [("event", 1, 0), ("censored", 0, 1), ("failed", True, False), ("відмова", "так", "ні"), ("status", "F", "S")],
)
def test_codes_of_state_and_a_new_item(check, header, failed, running):
    rows = [{"records": "r", "age_years": row["age_years"], header: failed} for row in FAILURES]
    rows += [{"records": "r", "age_years": age, header: running} for age in (0, 50)]
    spelt = [*FAILURES, {"records": "r", "age_years": 50, "state": "running"}]
    coded, plain = (check(AS_OF, residual_life=[FITTED], life_records=each).fits[0] for each in (rows, spelt))
    assert coded.parameters == plain.parameters


def test_each_way_to_write_a_failure_before_the_first_inspection(check):
    ways = [
        {"state": "left"},
        {"state": "left", "failed_after_years": 30},
        {"failed_after_years": 0},
        {"state": "failed"},
    ]
    *found, exact = (
        check(residual_life=[FITTED], life_records=[*FAILURES, {"records": "r", "age_years": 30} | way]).fits[0]
        for way in ways
    )
    assert found[0].parameters == found[1].parameters == found[2].parameters != exact.parameters
