"""Records that could be read too hopefully, and passes that other ages or loads would vouch for."""

from datetime import date

import numpy as np
import pytest
from books import CABLE, INSULATION, LINE, numbered
from scipy import stats

from normcheck.calc.ageing_bound import batch_specimens
from normcheck.calc.fault_bound import pooled_upper_bound
from normcheck.calc.fault_fit import fit_faults
from normcheck.checks.sensitivity import margins_of
from normcheck.reports.evidence import evidence_text
from normcheck.words import catalogues

PERIOD = [{"observed_from": date(2010, 1, 1), "title": "T"}]
FITTED = LINE | {"life_mean_years": None, "life_cv": None, "records": "r"}
LOGGED = CABLE | {"insulation": "xlpe", "length_m": 1000, "p_protection": 1e-4, "records": "r"}
ENDED = [{"records": "r", "commissioned": 1970 + 3 * n, "ended": 2012 + n} for n in range(8)]
LAID = {"records": "r", "commissioned": 1990}


def log(years, metres, faults):
    return [{"records": "r", "service_year": year, "length_m": metres, "faults": faults} for year in years]


def lives(**sheets):
    return {"project": PERIOD, "residual_life": [FITTED]} | sheets


def codes(problems):
    return [code for _, code in problems]


def test_a_usage_share_is_refused_against_calendar_ages(check, refused):
    line = FITTED | {"used_mean_years": None, "commissioned": 1996}
    assert codes(refused(**lives(residual_life=[line | {"usage_share": 0.5}], life_records=ENDED))) == [
        "share-with-dates"
    ]
    margins = margins_of(check(**lives(residual_life=[line], life_records=ENDED)), "residual-life", 0)
    moved = [cell.key for cell in (*margins.harmless, *(margin.cell for margin in margins.deciding))]
    assert "required_years" in moved and "usage_share" not in moved


def coded(header, failed, *others):
    rows = [{"records": "r", "age_years": age, header: failed} for age in (22, 28, 31, 35, 41, 46)]
    return rows + [{"records": "r", "age_years": 30, header: code} for code in others]


@pytest.mark.parametrize(
    "states",
    [
        ("відмова", "С"),
        ("F", "С"),
        ("відмова", "C", "в роботі"),
        ("failed", "S"),
        ("F", "C", "running"),
        ("відмова", "замінено"),
    ],
)
def test_a_state_that_could_mean_either_is_refused(refused, states):
    assert refused(**lives(life_records=coded("state", *states))) == [("C8", "doubtful-state")]


@pytest.mark.parametrize(
    ("header", "failed", "running"),
    [
        ("state", "F", "C"),
        ("state", "F", "R"),
        ("censoring", "F", "S"),
        ("censored", "exact", "C"),
        ("стан", "несправний", "справний"),
        ("стан", "відмовив", "не відмовив"),
        ("стан", "не працює", "працює"),
        ("стан", "замінено", "в роботі"),
    ],
)
def test_a_state_whose_meaning_is_plain(check, header, failed, running):
    (fit,) = check(**lives(life_records=coded(header, failed, running))).fits
    assert (fit.extras["failures"], fit.working.items) == (6, 7)


@pytest.mark.parametrize(("means", "failures"), [("failed", 7), ("running", 6)])
def test_an_alias_settles_a_letter(check, means, failures):
    sheets = lives(life_records=coded("state", "відмова", "С"), aliases=[{"text": "С", "means": means}])
    assert check(**sheets).fits[0].extras["failures"] == failures


def test_r_beside_an_end_date_may_be_replaced(refused):
    rows = [row | {"state": "F"} for row in ENDED] + [LAID | {"ended": 2020, "state": "R"}]
    assert codes(refused(**lives(life_records=rows))) == ["doubtful-state"]


def test_a_dash_for_an_end_date_is_a_blank_only_where_there_are_no_others(check, refused):
    dash = LAID | {"ended": "–"}
    assert refused(**lives(life_records=[*ENDED, LAID, dash, dash])) == [("C11", "dash-or-blank")]
    ways = [LAID, LAID], [dash, dash], [LAID, dash | {"state": "running"}]
    first, *others = (check(**lives(life_records=ENDED + way)).fits[0].parameters for way in ways)
    assert others == [first, first]


@pytest.mark.parametrize("header", ["Дата списання", "Дата демонтажу", "Removal date"])
def test_a_date_of_removal_ends_the_watch_and_needs_a_state(check, refused, header):
    assert codes(refused(**lives(life_records=[*ENDED, LAID | {header: 2015}]))) == ["retired-without-state"]
    for state in ("failed", "running"):
        apart, together = (
            check(**lives(life_records=[*ENDED, LAID | {key: 2015, "state": state}])).fits[0].parameters
            for key in (header, "ended")
        )
        assert apart == together


@pytest.mark.parametrize("header", ["count", "faults", "Кількість пошкоджень", "Кількість"])
def test_a_row_of_the_journal_may_count_several_faults(check, header):
    sheets = {"project": PERIOD, "cable_fire": [LOGGED | {"id": "A", "service_year": None, "commissioned": 2000}]}
    counts = {2005: 2, 2012: 3, 2016: 0, 2020: 1, 2024: 4}
    counted = check(**sheets, fault_journal=[{"id": "A", "date": year, header: n} for year, n in counts.items()])
    listed = check(**sheets, fault_journal=[{"id": "A", "date": year} for year, n in counts.items() for _ in range(n)])
    assert (counted.fits[0].extras["faults"], counted.fits[0].parameters) == (8, listed.fits[0].parameters)
    assert [warning.count for warning in counted.warnings if warning.code == "outside-period"] == [2]


def ovens(state="failed"):
    """A straight line through the hot ovens gives decades at 90 °C, where three specimens ran for 3.4 years."""
    scores = stats.norm.ppf(np.arange(0.5, 20) / 20)
    tests = [
        {"temperature_c": heat, "hours": hours * float(np.exp(0.15 * score)), "state": "failed"}
        for heat, hours in ((130, 15_000), (150, 2500), (170, 500))
        for score in scores
    ]
    tests += [{"temperature_c": 90, "hours": hours, "state": state} for hours in (26_000, 28_000, 30_000)]
    model = {"material": "m", "model": "arrhenius", "records": "r"}
    return {"ageing_tests": [test | {"records": "r"} for test in tests], "ageing_models": [model]}


def test_specimens_that_failed_early_under_like_loads_stop_a_pass(check):
    row = INSULATION | {"material": "m", "target_years": 5}
    rows = numbered(row, [{"temperature_c": heat} for heat in (88, 90, 95)])
    for found in check(insulation_life=rows, **ovens()):
        assert (found.verdict, found.value > 10, "failed-early" in found.notes) == ("inconclusive", True, True)
        assert found.interval[0] < 5 and found.details["evidence_item_count"] is None
    hottest = found.details["max_temperature_c"]
    assert hottest < 88
    assert check(insulation_life=[row | {"temperature_c": hottest - 0.01}], **ovens()).verdict == "pass"
    assert check(insulation_life=rows, **ovens("running")).verdict == "pass"


def test_the_share_left_of_a_batch_is_scipy_s_kaplan_meier():
    random = np.random.default_rng(0)
    seen, failed = random.normal(size=30), random.random(30) < 0.7
    (batch,) = batch_specimens(np.zeros(30), seen, failed, np.ones(30))
    peer = stats.ecdf(stats.CensoredData.right_censored(seen, ~failed)).sf
    assert batch.share_left == pytest.approx(peer.evaluate(batch.failures_at))


def test_older_years_count_for_little_beside_a_year_that_was_hardly_watched():
    few, many = (pooled_upper_bound(fit_faults([38, 43], [1e3, metres], [0, 0]), [38]) for metres in (2e3, 1e9))
    assert many == pytest.approx(few)


def test_nothing_passes_before_the_youngest_year_of_a_log_until_that_is_watched(check):
    cable, lines = LOGGED | {"service_year": 38}, log(range(43, 56), 1e7, 1)
    (row,) = check(cable_fire=[cable], fault_records=lines)
    (settled,) = check(cable_fire=[cable], fault_records=lines + log([38], 1000 * row.details["evidence_km_years"], 0))
    assert (row.verdict, row.utilisation < 0.1, settled.verdict) == ("inconclusive", True, "pass")


@pytest.mark.parametrize(("metres", "sections", "leans"), [(5e5, 1, False), (5e5, 2, True), (1e5, 1, True)])
def test_a_pass_that_its_own_year_would_not_give_is_a_warning(check, metres, sections, leans):
    # One cable is allowed 1e-5 faults a metre-year, which 300 km without a fault show.
    cables = numbered(LOGGED | {"service_year": 20, "line_id": "L"}, [{}] * sections)
    results = check(cable_fire=cables, fault_records=log(range(1, 31), metres, 0))
    found = [warning.text for warning in results.warnings if warning.code == "leans-on-other-ages"]
    assert (results.verdict, bool(found)) == ("pass", leans)


@pytest.mark.parametrize("seed", range(6))
def test_the_km_years_asked_for_settle_a_whole_design_life(check, seed):
    random = np.random.default_rng(seed)
    lines = [line for year in range(1, 21) for line in log([year], 3e5, int(random.poisson(0.9)))]
    cable = LOGGED | {"service_year": int(random.integers(5, 20)), "design_life_years": 30, "insulation": "pvc"}
    (first,) = check(cable_fire=[cable], fault_records=lines)
    cable["limit"] = float(np.sqrt(first.value * first.interval[1]))
    (row,) = check(cable_fire=[cable], fault_records=lines)
    start, end = (int(row.details[f"evidence_{key}service_year"]) for key in ("", "last_"))
    assert all(str(start) in (text := evidence_text(words, row)) and "30" in text for words in catalogues())
    more = log(range(start, end + 1), 1000 * row.details["evidence_km_years"], 0)
    assert check(cable_fire=[cable], fault_records=lines + more).verdict == "pass"


@pytest.mark.parametrize(("apart", "used", "required"), [(5, 30, 2), (5, 22.5, 3), (10, 24, 3), (10, 31, 2)])
def test_the_items_asked_for_settle_records_from_rare_inspections(check, apart, used, required):
    ages = np.arange(0, 90, apart)
    counts = np.round(300 * np.diff(stats.weibull_min.cdf(ages, 3, scale=45)))
    found = [
        {"records": "r", "failed_after_years": age, "age_years": age + apart, "count": count}
        for age, count in zip(ages.tolist(), counts.tolist(), strict=False)
        if count
    ]
    line = FITTED | {"used_mean_years": used, "required_years": required}
    (row,) = check(residual_life=[line], life_records=found)
    count, start, end = (row.details[f"evidence_{key}"] for key in ("item_count", "from_years", "to_years"))
    more = {"records": "r", "entry_years": start, "age_years": end, "state": "running", "count": count}
    (settled,) = check(residual_life=[line], life_records=[*found, more])
    assert (row.verdict, settled.verdict) == ("inconclusive", "pass")


@pytest.mark.parametrize("seed", range(4))
def test_a_margin_holds_where_the_bound_moves_in_steps(check, seed):
    ages = (45 * np.random.default_rng(seed).weibull(3, 300)).round(1)
    records = [{"records": "r", "age_years": age, "state": "failed"} for age in ages.tolist()]
    line = FITTED | {"used_mean_years": 20, "required_years": 4}
    results = check(residual_life=[line], life_records=records)
    margins = margins_of(results, "residual-life", 0).deciding
    moved = [{m.cell.key: at} for m in margins for at in np.linspace(m.cell.value, m.holds_to, 8).tolist()]
    verdicts = {row.verdict for row in check(residual_life=numbered(line, moved), life_records=records)}
    assert (len(margins), verdicts) == (3, {results["residual-life"][0].verdict})


def test_a_state_is_never_guessed(refused):
    assert refused(**lives(life_records=coded("state", "failed", "нецензуровано"))) == [("C8", "unknown-choice")]


def test_seconds_in_ukrainian(check):
    sheets = ovens() | {"insulation_life": [INSULATION | {"material": "m"}]}
    tests = [{**test, "Час, с": 3600 * test["hours"]} for test in sheets["ageing_tests"]]
    seconds = [{key: value for key, value in test.items() if key != "hours"} for test in tests]
    in_hours, in_seconds = (check(**each).fits[0].parameters for each in (sheets, sheets | {"ageing_tests": seconds}))
    assert in_seconds == pytest.approx(in_hours, rel=1e-5)


def test_a_design_life_that_begins_before_the_log_says_so(check):
    lines = [line for year in range(5, 31) for line in log([year], 1e7, year)]
    (row,) = check(cable_fire=[LOGGED | {"service_year": 2, "design_life_years": 25}], fault_records=lines)
    assert (row.verdict, row.details["service_year"], "before-records" in row.notes) == ("inconclusive", 25, True)
    assert (row.details["evidence_service_year"], row.details["evidence_last_service_year"]) == (2, 4)
