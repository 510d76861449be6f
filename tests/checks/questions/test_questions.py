"""A pass that depends on a doubtful reading is an open question, and one line of settings answers it."""

import json
from dataclasses import replace
from datetime import date

import pytest
from books import AS_OF, CASES, INSULATION, LINE, cli, numbered

import normcheck
from normcheck.templates.settings.workbook import settings_bytes

FOLDER = CASES / "questions"
# With these factors, 500 m of paper cable from 1985 has Q = 7.38·10⁻⁷, so twice as much fails.
CABLE = {
    "id": "A",
    "insulation": "paper",
    "length_m": 500,
    "commissioned": 1985,
    "p_protection": 1e-4,
    "basis": "Study",
}
OTHER = CABLE | {"id": "B"}
LOADED = {
    "id": "A",
    "material": "pvc-thermal",
    "load_a": 80,
    "rated_a": 100,
    "rated_temperature_c": 70,
    "ambient_c": 35,
}


def case(name, *more, **options):
    first, *others = sorted((FOLDER / name).iterdir())
    return normcheck.check(first, with_files=[*others, *more], as_of=AS_OF, **options)


def asked(audit):
    return {question.code: question.ids for question in audit.questions}


def assumed(key, value, where=None, is_=None, sheet="cable-fire"):
    return {"sheet": sheet, "input": key, "value": value, "where": where, "is": is_, "basis": "Study"}


def aliased(*pairs):
    return {"aliases": [{"text": text, "means": means} for text, means in pairs]}


@pytest.mark.parametrize(
    ("name", "code", "ids", "answer", "verdict"),
    [
        (
            "condition-on-a-blank",
            "undecided-condition",
            ["КЛ-1"],
            {"assumptions": [assumed("p_spread", 1, "Прокладання", "blank")]},
            "fail",
        ),
        (
            "overruled-by-the-air-temperature",
            "assumption-overruled",
            ["КЛ-1"],
            aliased(("Температура", "ignore")),
            "fail",
        ),
        ("overruled-by-a-fleet-line", "assumption-outranked", ["КЛ-1"], None, None),
        ("age-in-an-unread-column", "maybe-dates", ["K1"], aliased(("Verlegejahr", "commissioned")), "fail"),
        ("line-named-on-its-first-row", "maybe-lines", ["Д-1", "Д-2"], aliased(("Фідер", "line_id")), "fail"),
        (
            "line-as-a-subheading",
            "maybe-subheadings",
            ["ПС – муфта 1", "муфта 1 – ТП-12"],
            {"project": [{"rows_are_lines": "yes"}]},
            "pass",
        ),
        ("count-under-an-unknown-header", "maybe-parallel", ["КЛ-1"], aliased(("Кабелів, шт", "parallel")), "fail"),
        ("sheet-with-no-header", "marks-in-sheet", [], aliased(("Аркуш2", "cable-fire")), "fail"),
        ("reserve-cable-in-the-same-row", "marks-in-column", [], aliased(("Резервний Марка", "ignore")), "pass"),
        ("own-part-numbers", "new-name-helps", ["D"], aliased(("part", "ignore")), "fail"),
    ],
)
def test_a_doubtful_reading_is_asked_about_until_it_is_answered(book, name, code, ids, answer, verdict):
    loose, strict = case(name), case(name, strict=True)
    assert (loose.verdict, asked(loose), loose.warnings[0].code) == ("pass", {code: tuple(ids)}, code)
    withheld = {row.id for row in strict if row.verdict == "inconclusive" and "open-question" in row.notes}
    assert (strict.verdict, withheld) == ("inconclusive", set(ids))
    if answer:
        answered = case(name, book(**answer), strict=True)
        assert (answered.verdict, asked(answered)) == (verdict, {})


@pytest.mark.parametrize(
    ("name", "verdict", "value"),
    [
        ("condition-on-an-assumed-value", "fail", 2.95e-6),
        ("condition-on-a-cell-with-its-unit", "fail", 7.38e-6),
        ("pattern-that-takes-too-much", "fail", 2.95e-6),
        ("spare-columns-that-cannot-matter", "pass", 7.38e-8),
        ("questions-that-are-answered", "pass", 7.38e-7),
        ("an-age-in-years", "pass", 2.01e-7),
    ],
)
def test_a_clear_reading_raises_no_question(name, verdict, value):
    audit = case(name, strict=True)
    assert (audit.verdict, asked(audit), audit.results[0].value) == (verdict, {}, pytest.approx(value, rel=3e-3))


OLD_AND_NEW = [CABLE | {"length_m": 5}]
DOUBTS = {
    "count-not-taken": {"cable_fire": [CABLE | {"description": "прокладено 2(3х120)"}]},
    "count-on-one-section": {
        "cable_fire": [CABLE | {"line_id": "L"}, OTHER | {"line_id": "L", "length_m": 20, "parallel": 2}]
    },
    "pattern-takes-mark": {"cable_fire": [CABLE, OTHER | {"insulation": "АСБ-10 3х95"}], **aliased(("АС*", "ignore"))},
    "maybe-journal": {"cable_fire": [CABLE], "Sheet2": [["x", "y"], ["A", date(2020, 3, 4)]]},
    "journal-unused": {"cable_fire": [CABLE], "fault_journal": [{"id": "A", "date": date(2020, 3, 4)}]},
    "no-age": {"cable_fire": OLD_AND_NEW, "insulation_life": [INSULATION | {"temperature_c": 64}]},
    "stale-ages": {
        "project": [{"audit_date": date(2006, 1, 1)}],
        "residual_life": [LINE],
    },
    "age-displaced": {
        "cable_fire": [CABLE | {"insulation": "xlpe", "length_m": 2500, "commissioned": None}],
        "residual_life": [LINE | {"id": "A", "life_mean_years": 90, "used_mean_years": 42}],
        "assumptions": [assumed("commissioned", 2015)],
    },
    "no-rated-ambient": {"insulation_life": [LOADED]},
    "no-basis": {"cable_fire": [CABLE | {"basis": None}]},
    "unconfirmed": {"cable_fire": [CABLE], "aliases": [{"text": "Q-17", "means": "paper", "confirmed": "no"}]},
    "undecided-condition": {
        "cable_fire": [CABLE | {"Laying": "in a tunnel"}, OTHER | {"Laying": "tunnel", "length_m": 5}],
        "assumptions": [assumed("limit", 1e-7, "Laying", "tunnel")],
    },
}


@pytest.mark.parametrize("code", DOUBTS)
def test_each_kind_of_doubt_withholds_a_pass_in_strict_mode(book, code):
    path = book(**DOUBTS[code])
    loose, strict = (normcheck.check(path, as_of=AS_OF, strict=flag) for flag in (False, True))
    assert (loose.verdict, list(asked(loose)), strict.verdict) == ("pass", [code], "inconclusive")
    assert all(normcheck.check(path, as_of=AS_OF, lang=lang).questions[0].answers[0] for lang in ("en", "uk"))


HALF, DATED = CABLE | {"length_m": 200}, {"project": [{"rows_are_lines": "yes"}]}
YOUNG = CABLE | {"insulation": "xlpe", "length_m": 2500, "commissioned": None}


@pytest.mark.parametrize(
    ("sheets", "codes"),
    [
        (
            {"cable_fire": [HALF | {"x": "F", "n": 2}, HALF | {"id": "B", "x": "f ", "n": "2,0"}]},
            {"maybe-lines", "maybe-parallel"},
        ),
        ({"cable_fire": [CABLE | {"line_id": None, "x": "F"}, OTHER | {"x": "F"}]}, {"maybe-lines"}),
        (
            {"cable_fire": numbered(CABLE, [{"x": "F"}, {}, {"x": "G", "length_m": 5}, {"x": "G", "length_m": 5}])}
            | aliased(("x", "line_id")),
            {"maybe-lines"},
        ),
        (
            {"cable_fire": numbered(YOUNG, [{"x": 1984}, {"x": "н/д"}, {"x": 0}]), **DATED}
            | {"assumptions": [assumed("commissioned", 2015)]},
            {"maybe-dates"},
        ),
        (
            {"cable_fire": [CABLE | {"length_m": 1200, "x": None}, OTHER | {"length_m": 5, "x": "y"}], **DATED}
            | {
                "assumptions": [
                    assumed(key, *rest) for key in ("p_hazard", "p_spread") for rest in ([0.5], [1, "x", "y"])
                ]
            },
            {"undecided-condition"},
        ),
        ({"cable_fire": [CABLE], "More": [["K2", "paper", 9000, 1960]]}, {"marks-in-sheet"}),
        (
            {"cable_fire": [CABLE | {"line_id": "L"}], "assumptions": [assumed("limit", 1e-7, "id", "L")]},
            {"undecided-condition"},
        ),
        (
            {"cable_fire": [CABLE | {"voltage_kv": "6/10"}], "assumptions": [assumed("limit", 1e-7, "voltage_kv", 10)]},
            {"undecided-condition"},
        ),
        (
            {"cable_fire": [CABLE, OTHER | {"insulation": "АСБ 3х95"}]}
            | {"assumptions": [assumed("ignore", None, "insulation", "АС*")]},
            {"pattern-takes-mark"},
        ),
        ({"cable_fire": [CABLE | {"basis": "-"}]}, {"no-basis"}),
        ({"cable_fire": [CABLE | {"line_id": "F-1"}, OTHER | {"line_id": "F 01"}]}, {"near-line"}),
        ({"cable_fire": [CABLE | {"x": "F 1"}, OTHER | {"x": "F1"}]}, {"maybe-lines"}),
        ({"cable_fire": [YOUNG | {"x": 42}], "assumptions": [assumed("commissioned", 2015)]}, {"maybe-ages"}),
        ({"cable_fire": [CABLE | {"id": 101}], "More": [["x", "y"], [101, date(2020, 3, 4)]]}, {"maybe-journal"}),
        (
            {"cable_fire": [CABLE], "More": [["K2", "Q-17", 9000, 1960]], **aliased(("Q-17", "paper"))},
            {"marks-in-sheet"},
        ),
        (
            {
                "residual_life": [
                    LINE | {"life_mean_years": None, "required_years": None, "x": x, "id": x or "B"}
                    for x in (None, "z")
                ]
            }
            | {
                "assumptions": [
                    assumed(key, *rest, sheet="residual-life")
                    for key, usual, other in (("life_mean_years", 50, 40), ("required_years", 3, 8))
                    for rest in ([usual], [other, "x", "y"])
                ]
            },
            {"undecided-condition"},
        ),
    ],
)
def test_doubts_are_found_in_untidy_cells_and_in_combination(check, sheets, codes):
    audit = check(**sheets)
    assert (audit.verdict, set(asked(audit))) == ("pass", codes)


@pytest.mark.parametrize(
    "sheets",
    [
        {"cable_fire": [CABLE], "assumptions": [assumed("limit", 1e-7, "age_years", ">40")]},
        {
            "project": [{"ages_as_of": date(2023, 1, 1)}],
            "cable_fire": [CABLE | {"commissioned": None, "age_years": 19}],
            "assumptions": [assumed("limit", 1e-7, "age_years", ">20")],
        },
        {"cable_fire": [CABLE | {"x": "duct"}], "assumptions": [assumed("limit", 1e-7, "x", "tunnel")]}
        | aliased(("duct", "tunnel")),
        {"cable_fire": [CABLE | {"line_id": "F-1"}, OTHER | {"line_id": "Feeder 1"}], **aliased(("Feeder 1", "F-1"))},
        {"cable_fire": [CABLE | {"length_m": None, "Length, km": "1+0,235"}], **aliased(("1+0,235", 1.235))},
    ],
)
def test_ages_and_aliases_count_in_every_form(check, sheets):
    assert check(**sheets).verdict == "fail"


def test_an_alias_links_a_life_row_to_the_register(check):
    assert check(**DOUBTS["no-age"], **aliased(("L-1", "A")))["insulation-life"].verdict == "fail"


def test_ages_advance_from_the_day_on_which_they_were_counted(check):
    rows = [CABLE | {"commissioned": None, "age_years": 10}, OTHER | {"commissioned": None, "service_year": 11}]
    audit = check(project=[{"ages_as_of": date(2023, 6, 1)}], cable_fire=rows, residual_life=[LINE])
    # Three and a half years have passed, and the second cable may have been at the end of its year 11.
    assert [row.details["service_year"] for row in audit["cable-fire"]] == [14, 15]
    assert audit["residual-life"][0].details["used_mean_years"] == pytest.approx(23.56, abs=0.01)


def test_a_replaced_line_keeps_its_name():
    audit = case("a-line-that-was-replaced")
    assert [warning.count for warning in audit.warnings if warning.code == "before-commissioned"] == [1]


def test_an_assumed_value_meets_a_condition_but_blank_wins_a_tie(check):
    lines = [assumed("insulation", "paper"), assumed("p_spread", 0.5, "insulation", "paper")]
    row = CABLE | {"insulation": None}
    assert check(cable_fire=[row], assumptions=lines).results[0].value == pytest.approx(3.69e-7, rel=3e-3)
    lines.append(assumed("p_spread", 0.1, "insulation", "blank"))
    assert check(cable_fire=[row], assumptions=lines).results[0].value == pytest.approx(7.38e-8, rel=3e-3)


def test_conditions_in_a_circle_see_a_blank(check):
    lines = [assumed("p_hazard", 0.5), assumed("p_spread", 0.5)]
    lines += [assumed("p_hazard", 0.1, "p_spread", 0.5), assumed("p_spread", 0.1, "p_hazard", 0.5)]
    assert check(cable_fire=[CABLE], assumptions=lines).results[0].value == pytest.approx(7.38e-7 / 4, rel=3e-3)


def test_a_cable_with_no_fire_factor_is_inconclusive_in_strict_mode(book):
    path = book(cable_fire=[CABLE | {"p_protection": None}, OTHER | {"p_protection": 0.5}])
    verdicts = [[row.verdict for row in normcheck.check(path, as_of=AS_OF, strict=flag)] for flag in (False, True)]
    assert verdicts == [["fail", "fail"], ["inconclusive", "fail"]]


@pytest.mark.parametrize(
    "own",
    [
        {"Матеріал": "Алюміній", "Температура, °C": 20},
        {"parallel": "to the road"},
        {"Age, years": 41},
        {"retired": "soon"},
    ],
)
def test_an_owners_column_with_a_newer_name_is_set_aside(book, own):
    path = book(cable_fire=[CABLE | own])
    audit = normcheck.check(path, as_of=AS_OF)
    assert (audit.verdict, list(audit.checks)) == ("pass", ["cable-fire"])
    assert "new-name-set-aside" in {warning.code for warning in audit.warnings}
    with pytest.raises(normcheck.InputError):
        normcheck.check(path, as_of=AS_OF, strict=True)


def test_a_prose_sheet_is_set_aside_but_a_partly_readable_column_is_not(refused):
    assert case("own-sheet-called-assumptions").verdict == "pass"
    assert refused(strict=False, cable_fire=[CABLE | {"parallel": 2}, OTHER | {"parallel": "two"}]) == [
        ("G3", "not-a-number")
    ]


def test_the_questions_reach_the_json_the_exit_code_and_the_report(tmp_path):
    register, settings = sorted((FOLDER / "count-under-an-unknown-header").iterdir())
    command = ("check", register, "--with", settings, "--as-of", AS_OF, "-o", tmp_path / "r.pdf")
    loose = cli(*command)
    assert loose.exit_code == 0 and "Conditional on 1 open question" in loose.output
    assert cli(*command, "--strict", "--json", tmp_path / "r.json").exit_code == 3
    saved = json.loads((tmp_path / "r.json").read_text("utf-8"))
    (question,) = saved["questions"]
    assert (question["sheet"], question["cell"], question["ids"], len(question["answers"])) == (
        "Реєстр",
        "E1",
        ["КЛ-1"],
        2,
    )
    assert [(each["code"], each["affects_verdict"]) for each in saved["warnings"]] == [
        ("maybe-parallel", True),
        ("unused", False),
    ]
    assert normcheck.verify(tmp_path / "r.pdf").outcome == "unproven"


VALUES = {"commissioned": "1960", "parallel": "1", "rows_are_lines": "yes", "p_protection": "0.0001"}


def filled_in(register, folder, answer=True):
    """Check a register with its starter settings, once the guesses are confirmed and the yellow cells are filled."""
    survey = normcheck.starter_settings(register, folder / "starter.xlsx")
    meanings = {"mark": "paper", "header": "ignore" if answer else ""}
    aliases = [
        replace(each, confirmed=True, means=each.means or meanings[each.kind] * (each.required or each.kind == "mark"))
        for each in survey.aliases
    ]
    lines = [
        replace(each, confirmed=True, value=VALUES.get(each.key, ""), basis="Study")
        for each in survey.lines
        if each.table == "cable-fire" or (each.table == "project" and answer)
    ]
    (folder / "filled.xlsx").write_bytes(settings_bytes(replace(survey, aliases=aliases, lines=lines)))
    return normcheck.check(register, with_files=[folder / "filled.xlsx"], as_of=AS_OF)


@pytest.mark.parametrize(
    ("name", "cables"),
    [
        ("district", 300),
        ("headings-notes-and-a-total", 2),
        ("headings-set-aside", 3),
        ("a-percentage-is-no-current", 3),
    ],
)
def test_the_yellow_cells_of_the_starter_are_enough(tmp_path, name, cables):
    audit = filled_in(min((FOLDER / name).iterdir()), tmp_path)
    assert (audit.strict, asked(audit), len(audit["cable-fire"])) == (True, {}, cables)
    assert "load_a" not in audit.tables["cable-fire"].filled or name == "district"


def test_a_district_raises_few_questions(tmp_path):
    assert list(asked(filled_in(FOLDER / "district" / "register.xlsx", tmp_path, answer=False))) == [
        "maybe-parallel",
        "maybe-lines",
    ]
