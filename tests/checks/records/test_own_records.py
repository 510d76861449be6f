"""Verdicts that rest on records: what passes, what is asked for, and what the signer is told."""

import numpy as np
import pytest
from books import AS_OF, CABLE, CASES, INSULATION, LINE, PUBLIC, needs_public, numbered, printed
from scipy import stats

import normcheck
from normcheck.calc.laws import LAWS
from normcheck.calc.residual_life import residual_life
from normcheck.reports.evidence import evidence_text
from normcheck.words import catalogues

LOGGED = CABLE | {"insulation": "xlpe", "length_m": 1000, "p_protection": 1e-4, "records": "r"}
FITTED = LINE | {"life_mean_years": None, "life_cv": None, "records": "r"}
TESTED = INSULATION | {"material": "m"}
MODEL = {"material": "m", "model": "arrhenius", "records": "r"}
# An even sample of the normal law, whose deviation is exactly 1.
SCORES = stats.zscore(stats.norm.ppf(np.arange(0.5, 12) / 12))


def log(*lines):
    return [{"records": "r", "service_year": t, "length_m": metres, "faults": n} for t, metres, n in lines]


def lives(items, shape=4, scale=45):
    ages = stats.weibull_min.ppf(np.arange(0.5, items) / items, shape, scale=scale)
    return [{"records": "r", "age_years": age, "state": "failed"} for age in ages.tolist()]


def specimens(hours_at, loads, sigma=0.3):
    return [
        {"records": "r", "temperature_c": heat, "field_kv_mm": field, "state": "failed"}
        | {"hours": hours_at(heat, field) * float(np.exp(sigma * score))}
        for heat, field in loads
        for score in SCORES
    ]


def ovens(sigma=0.3, heats=(100, 120, 140)):
    """The median is 45 years at 80 °C."""
    loads = [(heat, None) for heat in heats]
    return specimens(lambda heat, _: 45 * 8760 * np.exp(12_000 / (heat + 273.15) - 12_000 / 353.15), loads, sigma)


def warned(results):
    assert all(warning.text for warning in results.warnings)
    return [warning.code for warning in results.warnings]


@pytest.mark.parametrize(
    ("name", "warnings"),
    [
        ("one-old-kilometre", []),
        ("bathtub-log", ["fit-rejected"]),
        ("quiet-young-pvc", []),
        ("young-life-records", []),
        ("wrong-law", ["fit-rejected", "better-law"]),
    ],
)
def test_what_the_records_do_not_bear_out_does_not_pass(name, warnings):
    results = normcheck.check(CASES / "faults" / f"{name}.xlsx", as_of=AS_OF)
    (row,) = results
    assert (row.verdict, row.utilisation < 1, warned(results)) == ("inconclusive", True, warnings)
    assert all(any(map(str.isdigit, evidence_text(words, row))) for words in catalogues())
    assert ("records-fail" in row.notes) == (name in ("bathtub-log", "wrong-law"))


@pytest.mark.parametrize("seed", range(12))
def test_the_km_years_asked_for_settle_it(check, seed):
    random = np.random.default_rng(seed)
    metres, year = 10 ** random.uniform(4.5, 6), int(random.integers(18, 45))
    lines = log(*((t, metres, int(random.poisson(3e-6 * metres))) for t in range(1, 21)))
    cable = LOGGED | {"service_year": year, "insulation": "pvc"}
    (first,) = check(cable_fire=[cable], fault_records=lines)
    cable["limit"] = float(np.sqrt(first.value * first.interval[1]))
    (row,) = check(cable_fire=[cable], fault_records=lines)
    assert (row.verdict, row.details["evidence_service_year"]) == ("inconclusive", year)
    (settled,) = check(
        cable_fire=[cable], fault_records=lines + log((year, 1000 * row.details["evidence_km_years"], 0))
    )
    assert (settled.verdict, settled.details["evidence_km_years"]) == ("pass", None)


@pytest.mark.parametrize(("items", "used", "required"), [(20, 20, 4), (40, 30, 3), (12, 10, 8), (60, 38, 1.5)])
def test_the_items_asked_for_settle_it(check, items, used, required):
    line = FITTED | {"used_mean_years": used, "required_years": required}
    (row,) = check(residual_life=[line], life_records=lives(items))
    count, start, end = (row.details[f"evidence_{key}"] for key in ("item_count", "from_years", "to_years"))
    more = {"records": "r", "entry_years": start, "age_years": end, "state": "running", "count": count}
    (settled,) = check(residual_life=[line], life_records=[*lives(items), more])
    assert (row.verdict, settled.verdict) == ("inconclusive", "pass")


def test_remedies_and_due_years_go_by_the_widened_interval(check):
    lines, cable = log((1, 5e6, 10), (5, 5e6, 10), (10, 5e6, 10), (40, 1e3, 0)), LOGGED | {"service_year": 10}
    (row,) = check(cable_fire=[cable], fault_records=lines)
    due, longest = row.details["first_failing_year"] - 2026, row.details["max_length_m"]
    changes = [
        {"service_year": 9 + due},
        {"service_year": 10 + due},
        {"length_m": longest},
        {"length_m": 1.01 * longest},
    ]
    verdicts = [each.verdict for each in check(cable_fire=numbered(cable, changes), fault_records=lines)]
    assert verdicts == ["pass", "inconclusive"] * 2


def test_a_line_whose_sections_each_pass_still_asks_for_evidence(check):
    lines, cable = log((11, 1e6, 3)), LOGGED | {"line_id": "L"}
    (alone,) = check(cable_fire=[cable], fault_records=lines)
    (line,) = check(cable_fire=numbered(cable, [{}, {}]), fault_records=lines)
    more = log((11, 1000 * line.details["evidence_km_years"], 0))
    (settled,) = check(cable_fire=numbered(cable, [{}, {}]), fault_records=lines + more)
    assert [row.verdict for row in (alone, line, settled)] == ["pass", "inconclusive", "pass"]
    assert ["needs-evidence" in row.notes for row in (alone, line, settled)] == [False, True, False]


def test_a_pass_far_past_the_log_is_a_warning(check):
    lines, rows = log((10, 1e9, 12)), numbered(LOGGED, [{"service_year": 14}, {"service_year": 30}])
    results = check(cable_fire=[row | {"basis": "Study"} for row in rows], fault_records=lines)
    assert results.verdict == "pass"
    assert [(warning.count, warning.cell) for warning in results.warnings if warning.code == "far-from-records"] == [
        (1, "F3")
    ]


def test_a_line_older_than_its_records_is_inconclusive_unless_it_fails_anyway(check):
    rows = numbered(FITTED, [{"used_mean_years": 90, "required_years": years} for years in (0.01, 10)])
    assert [row.verdict for row in check(residual_life=rows, life_records=lives(300))] == ["inconclusive", "fail"]


def test_an_uncertain_age_needs_records_over_its_spread(check):
    young = [row | {"state": "running", "age_years": 25} if row["age_years"] > 25 else row for row in lives(900)]
    rows = numbered(FITTED | {"used_law": "normal"}, [{"used_cv": 0.02}, {"used_cv": 0.3}])
    assert [row.verdict for row in check(residual_life=rows, life_records=young)] == ["pass", "inconclusive"]


def test_rows_that_share_their_inputs_get_what_each_gets_alone(check):
    changes = [{"used_mean_years": used, "life_cv": cv} for used in (10, 20, 10) for cv in (0.2, 0.4, 0.2)]
    rows = numbered(LINE | {"used_law": "normal", "used_cv": 0.1}, changes)
    assert [row.value for row in check(residual_life=rows)] == pytest.approx(
        [check(residual_life=[row])["residual-life"][0].value for row in rows]
    )


def test_a_passing_median_says_how_many_fail_before_the_target(check):
    sheets = {"ageing_models": [MODEL], "ageing_tests": [test | {"count": 50} for test in ovens(0.7)]}
    rows = numbered(TESTED | {"temperature_c": 80}, [{}, {"gamma_percent": 90}, {"gamma_percent": 50}])
    median, share, half = results = check(insulation_life=rows, **sheets)
    truth = stats.lognorm(0.7, scale=45)
    assert (median.value, share.value, median.details["failing_share"]) == pytest.approx(
        (45, truth.ppf(0.1), truth.cdf(30))
    )
    assert (median.verdict, share.verdict, half.interval) == ("pass", "fail", pytest.approx(median.interval))
    assert "28.1 %" in results.warnings[warned(results).index("many-failing")].text
    hottest = share.details["max_temperature_c"]
    again = numbered(TESTED | {"gamma_percent": 90}, [{"temperature_c": hottest + more} for more in (-0.01, 0.01)])
    assert [row.verdict for row in check(insulation_life=again, **sheets)] == ["pass", "inconclusive"]


def test_a_share_needs_tests_unless_it_is_the_register_s(check, refused):
    assert refused(insulation_life=[INSULATION | {"gamma_percent": 90}]) == [("D2", "gamma-needs-tests")]
    assert check(cable_fire=[CABLE | {"gamma_percent": 90}], insulation_life=[INSULATION]).verdict == "pass"


def test_the_specimens_asked_for_settle_it(check):
    sheets = {"insulation_life": [TESTED | {"temperature_c": 80, "target_years": 40}], "ageing_models": [MODEL]}
    (row,) = check(**sheets, ageing_tests=ovens())
    times = 1 + -(-row.details["evidence_item_count"] // 36)
    (settled,) = check(**sheets, ageing_tests=[test | {"count": times} for test in ovens()])
    assert (row.verdict, settled.verdict) == ("inconclusive", "pass")


def test_a_bent_arrhenius_line_is_rejected(check):
    tests = [test | {"hours": test["hours"] * (3 if test["temperature_c"] == 120 else 1)} for test in ovens()]
    row = TESTED | {"temperature_c": 80}
    assert "fit-rejected" in warned(check(insulation_life=[row], ageing_models=[MODEL], ageing_tests=tests))


def test_a_wrong_sign_passes_nothing_even_below_the_field_s_floor(check):
    loads = [(heat, field) for heat in (100, 130) for field in (5, 10)]
    tests = specimens(lambda heat, field: 1e7 * np.exp(-heat / 15) * field, loads)
    rows = numbered(TESTED | {"temperature_c": 20}, [{"field_kv_mm": 1}, {"field_kv_mm": 7}])
    for row in check(insulation_life=rows, ageing_models=[MODEL | {"model": "kuchinsky"}], ageing_tests=tests):
        assert (row.verdict, row.utilisation < 0.2, "wrong-sign" in row.notes) == ("inconclusive", True, True)


@pytest.mark.parametrize(("heat", "far"), [(78, False), (60, True)])
def test_a_pass_far_below_the_tests_or_the_anchor_is_a_warning(check, heat, far):
    anchored = {"material": "m", "model": "arrhenius", "energy_ev": 1, "anchor_years": 8, "anchor_temperature_c": 100}
    for sheets in ({"ageing_models": [MODEL], "ageing_tests": ovens(0.1)}, {"ageing_models": [anchored]}):
        results = check(insulation_life=[TESTED | {"temperature_c": heat}], **sheets)
        leans_on_fit = ["rests-on-gain"] * ("ageing_tests" in sheets)
        assert (results.verdict, warned(results)) == ("pass", ["far-from-known"] if far else leans_on_fit)


def test_a_load_milder_than_an_anchor_that_passes_needs_no_warning(check):
    assert warned(check(insulation_life=[INSULATION | {"temperature_c": 25}])) == []


@pytest.mark.parametrize("model", ["kuchinsky", "arrhenius", "zhurkov-field"])
def test_tests_at_one_temperature_hold_at_no_other_without_an_energy(check, refused, tmp_path, model):
    tests = specimens(lambda _, field: 1e9 * field**-4.0, [(20, 20), (20, 40)])
    form, row = MODEL | {"model": model, "e0_kv_mm": 5}, TESTED | {"field_kv_mm": 20, "temperature_c": 20}
    results = check(insulation_life=[row], ageing_models=[form], ageing_tests=tests)
    assert results["insulation-life"][0].value == pytest.approx(1e9 / 20**4 / 8760)
    hot = {"insulation_life": [row | {"temperature_c": 60}], "ageing_tests": tests}
    assert refused(ageing_models=[form], **hot) == [("C2", "untested-temperature")]
    if model == "kuchinsky":
        (found,) = check(ageing_models=[form | {"energy_ev": 1}], **hot)
        assert found.value == pytest.approx(1e9 / 20**4 / 8760 * np.exp(11_604.518 * (1 / 333.15 - 1 / 293.15)))
        normcheck.save(results, pdf=tmp_path / "report.pdf")
        assert "only the field's term is found" in printed(tmp_path / "report.pdf")


def test_an_energy_is_not_given_where_the_tests_find_it(refused):
    sheets = {"insulation_life": [TESTED], "ageing_models": [MODEL | {"energy_ev": 1}], "ageing_tests": ovens()}
    assert refused(**sheets) == [("D2", "both-given")]


def as_published(book, name, sheet, aliases, assumed, **sheets):
    settings = book(
        aliases=[{"text": text, "means": means} for text, means in aliases.items()],
        assumptions=[{"sheet": sheet, "input": key, "value": value} for key, value in assumed.items()],
        **sheets,
    )
    return normcheck.check(PUBLIC / name, with_files=[settings], as_of=AS_OF)


@needs_public
def test_circuit_breakers_as_published(book):
    aliases = {"time": "age_years", "entry": "entry_years"}
    (fit,) = as_published(
        book, "circuit-breakers.csv", "life-records", aliases, {"records": "r"}, residual_life=[FITTED]
    ).fits
    assert fit.working.native == pytest.approx({"β": 3.7267, "η": 81.147}, rel=2e-5)


@needs_public
def test_heat_exchanger_tubes_as_published(book):
    aliases = {"Lower": "failed_after_years", "Upper": "age_years"}
    (fit,) = as_published(
        book, "heat-exchanger.txt", "life-records", aliases, {"records": "r"}, residual_life=[FITTED]
    ).fits
    assert fit.working.native == pytest.approx({"β": 1.3455, "η": 23.62}, rel=1e-4)
    assert fit.log_likelihood == pytest.approx(-54.4147, abs=1e-4)


@needs_public
def test_mylar_as_published(book):
    results = as_published(
        book,
        "mylar-voltage-endurance.txt",
        "ageing-tests",
        {"Minutes": "hours", "Ratio": "field_kv_mm"},
        {"records": "r", "state": "failed", "temperature_c": 20},
        insulation_life=[TESTED | {"temperature_c": 20, "field_kv_mm": 50}],
        ageing_models=[MODEL | {"model": "kuchinsky", "e0_kv_mm": 10}],
    )
    (row,), parameters = results, results.fits[0].parameters
    assert (parameters["exponent"], parameters["sigma"], row.value) == pytest.approx((4.289, 1.050, 0.0855), rel=5e-4)


@pytest.mark.parametrize(
    ("life", "use", "cv"), [("weibull", "normal", 0.3), ("dn", "gamma", 0.05), ("lognormal", "weibull", 1.2)]
)
def test_rows_that_differ_only_in_age_get_what_each_gets_alone(check, life, use, cv):
    used = np.random.default_rng(0).uniform(0.01, 90, 900)
    line = LINE | {"life_law": life, "life_cv": cv, "used_law": use, "used_cv": 0.1}
    found = check(residual_life=numbered(line, [{"used_mean_years": age} for age in used.tolist()]))["residual-life"]
    alone = residual_life(LAWS[life](40, cv), LAWS[use](used, 0.1), 90, 3)
    assert (found.value, found.details["mean_years"]) == (pytest.approx(alone.gamma_life), pytest.approx(alone.mean))
    assert found.details["survival"] == pytest.approx(alone.survival)
