"""The `elements` sheet: shared parts, blocks, one-way elements and wear-out, from workbook to report."""

import math
import random

import pytest
from books import CASES, DEVICE, MASK, printed
from scipy import stats

import normcheck
from normcheck.templates.examples.protection import protected_feeder


def element(name, start="in", end="out", **figures):
    return {"system": "mask", "element": name, "from": start, "to": end, **figures}


def voting(**extra):
    """Two of three, drawn as three pairs."""
    return [
        element(name, *ends, reliability=0.8) | {key: value(name) for key, value in extra.items()}
        for pair in ("AB", "AC", "BC")
        for name, ends in zip(pair, (("in", pair), (pair, "out")), strict=True)
    ]


@pytest.fixture
def device(check):
    return lambda elements, **row: check(system_reliability=[DEVICE | row], elements=elements).results[0]


def test_voting_gives_one_answer_drawn_as_parts_or_as_a_block(device):
    drawn = device(voting(part=str), required=0.9)
    block = device([element("relays", reliability=0.8, copies=3, needed=2)], required=0.9)
    assert [drawn.details["exact"], block.value] == pytest.approx([0.896, 0.896])
    assert (drawn.verdict, block.verdict, drawn.value) == ("fail", "fail", pytest.approx(0.96**3))
    assert drawn.details["birnbaum"] == pytest.approx(dict.fromkeys("ABC", 0.32))


@pytest.mark.parametrize(("lang", "cures"), [("en", ("fail together", "own name")), ("uk", ("разом", "власну назву"))])
def test_a_repeated_name_is_offered_both_cures(check, lang, cures):
    with pytest.raises(normcheck.InputError) as caught:
        check(system_reliability=[DEVICE], elements=voting(), lang=lang)
    assert all(word in caught.value.problems[0].text for word in (*cures, "(part)"))


def test_a_part_may_state_its_figures_once(device):
    rows = [element("a", end="m", part="P"), element("b", "m", part="P", reliability=0.9, copies=2)]
    assert device(rows).value == device(rows[::-1]).value == pytest.approx(0.99)


SOUND = {"reliability": 0.9, "part": "P"}
WEIBULL = {"life_law": "weibull", "life_mean_years": 10, "life_cv": 0.5}


@pytest.mark.parametrize(
    ("first", "second", "code"),
    [
        (SOUND, SOUND | {"reliability": 0.91}, "part-disagrees"),
        (SOUND | {"copies": 2}, SOUND, "part-disagrees"),
        (SOUND, {"part": "P", "copies": 2}, "part-disagrees"),
        (SOUND | {"beta": 0.1}, SOUND | {"beta": 0.2}, "part-disagrees"),
        (SOUND, {"part": "P", "failure_rate_per_hour": 1e-6}, "part-disagrees"),
        (WEIBULL | {"part": "P"}, WEIBULL | {"part": "P", "life_law": "gamma"}, "part-disagrees"),
        (SOUND, SOUND | {"part": "p"}, "parts-look-alike"),
        (SOUND, SOUND | {"part": "Р"}, "parts-look-alike"),
        (SOUND | {"part": "K 1"}, SOUND | {"part": "K1"}, "parts-look-alike"),
        (SOUND, {"element": "P", "reliability": 0.9}, "element-named-as-part"),
        (SOUND, SOUND | {"element": "a", "part": "Q"}, "repeated-element"),
        ({"part": "P"}, {"part": "P"}, "no-element-figure"),
        (SOUND, {}, "no-element-figure"),
        (SOUND, {"reliability": 0.9, "needed": 2}, "more-needed-than-copies"),
        (SOUND, {"reliability": 0.9, "copies": 2.5}, "not-whole"),
        (SOUND, {"reliability": 0.9, "beta": 10}, "out-of-range"),
        (SOUND, {"reliability": 0.9, "one_way": "perhaps"}, "unknown-choice"),
        (SOUND, {"reliability": 0.9, "life_law": "exponential"}, "both-given"),
        (SOUND, WEIBULL | {"life_cv": None}, "needed-with"),
        (SOUND, WEIBULL | {"life_law": None}, "needed-with"),
        (SOUND, WEIBULL | {"life_law": "dm", "life_cv": 3}, "dm-cv"),
    ],
)
def test_rows_that_could_be_read_two_ways_are_refused(refused, first, second, code):
    rows = [element("a") | first, element("b") | second]
    assert [found for _, found in refused(system_reliability=[DEVICE | {"mission_hours": 99}], elements=rows)] == [code]


def test_nodes_that_differ_by_case_are_not_merged():
    with pytest.raises(normcheck.InputError) as caught:
        normcheck.check(CASES / "faults" / "nodes-that-differ-by-case.xlsx")
    assert [(problem.cell, problem.code) for problem in caught.value.problems] == [("D4", "nodes-look-alike")]


def test_look_alike_nodes_are_refused_but_unseen_spacing_is_not(refused, device):
    def chain(one, other):
        return [element("1", end=one, reliability=0.9), element("2", other, reliability=0.9)]

    assert refused(system_reliability=[DEVICE], elements=chain("B", "В")) == [("C3", "nodes-look-alike")]
    assert device(chain("bus 1", "bus \xa01"), source="IN").value == pytest.approx(0.81)


@pytest.mark.parametrize("yes", ["yes", "Так", True, 1])
def test_a_one_way_element_conducts_one_way(device, refused, yes):
    bridge = [row | {"one_way": yes if row["element"] == "3" else None} for row in MASK]
    never_back = 0.65 * 0.35 * 0.9 * 0.75 * 0.1  # Only the path 2, 3, 4 works.
    assert device(bridge).details["exact"] == pytest.approx(0.8487375 - never_back)
    backward = [element("a", "out", "in", reliability=0.9, one_way=yes)]
    assert refused(system_reliability=[DEVICE], elements=backward) == [("C2", "unreachable-one-way")]


LAWS = {
    "normal": stats.norm(10, 5),
    "exponential": stats.expon(scale=10),
    "weibull": stats.weibull_min(2, scale=10),
    "lognormal": stats.lognorm(0.5, scale=10),
    "gamma": stats.gamma(4, scale=2.5),
    "dm": stats.fatiguelife(0.5, scale=10),
    "dn": stats.invgauss(0.25, scale=40),
}


@pytest.mark.parametrize("name", LAWS)
def test_wear_out_is_the_survival_of_the_law(device, refused, name):
    law = LAWS[name]
    rows = [element("a", life_law=name, life_mean_years=law.mean(), life_cv=law.std() / law.mean())]
    row = device(rows, mission_hours=5 * 8760)
    assert row.value == pytest.approx(law.sf(5), rel=1e-9)
    assert row.details["max_mission_hours"] == pytest.approx(law.isf(0.8) * 8760, rel=1e-7)
    assert "mission-holds-constant" not in row.notes
    assert refused(system_reliability=[DEVICE], elements=rows) == [("A2", "needed-with")]


def test_the_longest_mission_says_what_it_held_constant(device):
    rows = [element("a", end="m", reliability=0.9), element("b", "m", failure_rate_per_hour=1e-5)]
    row = device(rows, mission_hours=100)
    assert row.details["max_mission_hours"] == pytest.approx(math.log(0.9 / 0.8) / 1e-5)
    assert "mission-holds-constant" in row.notes


def test_the_remedy_says_what_it_takes_for_the_common_cause(device):
    free, tied, capped = (device([element("a", reliability=0.9, beta=b)], required=0.98) for b in (None, 0.05, 0.3))
    assert (free.details["duplicate"], free.notes) == (("a",), ("no-common-cause-assumed",))
    assert (tied.details["duplicate"], tied.notes) == (("a",), ("copies-share-cause",))
    assert (capped.details["duplicate"], capped.details["copies_to_pass"]) == (None, None)
    assert "common-cause-caps" in capped.notes and capped.details["best_with_copies"] == pytest.approx(0.9**0.3)


@pytest.mark.parametrize("seed", range(8))
def test_the_copies_advised_pass_and_none_can_be_spared(device, seed):
    draw = random.Random(seed)
    figures = {
        name: {"reliability": draw.uniform(0.7, 0.95), "beta": draw.choice([0, 0.01]), "copies": n, "needed": min(n, 2)}
        for name, n in zip("ABC", draw.choices([1, 3], k=3), strict=True)
    }

    def judged(copies):
        rows = [row | figures[row["part"]] for row in voting(part=str)]
        rows = [row | {"copies": copies.get(row["part"], row["copies"])} for row in rows]
        return device(rows, required=0.9999, judge_on="exact" if seed % 2 else None)

    advised = dict(judged({}).details["copies_to_pass"])
    assert judged(advised).verdict == "pass"
    assert all(judged(advised | {name: count - 1}).verdict == "fail" for name, count in advised.items())


def test_past_the_limit_on_shared_parts_a_device_is_refused(refused):
    rows = [element(f"e{n}", reliability=0.9, part=f"p{n // 2}") for n in range(202)]
    assert refused(system_reliability=[DEVICE], elements=rows) == [("A2", "too-many-shared-parts")]


@pytest.mark.parametrize(
    ("row", "figures", "warnings"),
    [
        ({}, {"reliability": 0.9, "copies": 2, "beta": 0.1}, []),
        ({}, {"reliability": 0.9, "copies": 2}, ["independent-copies"]),
        ({}, {"reliability": 0.9, "part": "batery"}, ["lone-part"]),
        ({"required": 0.099}, {"reliability": 0.9}, ["unusual"]),
        ({"mission_hours": 5}, {"failure_rate_per_hour": 1e-6}, ["unusual"]),
        ({"mission_hours": 8760}, {"failure_rate_per_hour": 1e-10}, ["unusual"]),
        ({"mission_hours": 8760}, WEIBULL | {"life_mean_years": 87600}, ["unusual"]),
    ],
)
def test_slips_that_help_a_pass_are_warned_of(check, row, figures, warnings):
    results = check(
        system_reliability=[DEVICE | row], elements=[element("a", **figures), element("b", reliability=0.91)]
    )
    assert [warning.code for warning in results.warnings if warning.text] == warnings


@pytest.mark.parametrize("lang", ["en", "uk"])
def test_the_example_protection_matches_its_closed_form_and_is_reported(check, tmp_path, lang):
    sheets = protected_feeder(lang)
    results = check(lang=lang, **{name: sheets[name] for name in ("system-reliability", "elements")})
    sensor, main, backup, coil = (math.exp(-rate * 8760) for rate in (3e-7, 2e-6, 4e-6, 1e-6))
    battery = stats.weibull_min(2.36238, scale=12 / math.gamma(1 + 1 / 2.36238))
    assert battery.std() / battery.mean() == pytest.approx(0.45, rel=1e-3)
    sensors = sensor**0.05 * stats.binom.sf(1, 3, sensor**0.95)
    coils = coil**0.1 * (1 - (1 - coil**0.9) ** 2)
    expected = sensors * battery.sf(1) * (1 - (1 - main) * (1 - backup)) * coils * 0.998
    assert (results.results[0].value, results.warnings) == (pytest.approx(expected, abs=1e-5), ())
    normcheck.save(results, pdf=tmp_path / "note.pdf", xlsx=tmp_path / "note.xlsx", json=tmp_path / "note.json")
    assert "{1, 2, 3, 5, 6} {1, 2, 4, 5, 6}" in printed(tmp_path / "note.pdf")
