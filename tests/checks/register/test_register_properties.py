"""Ways of keeping the same register, none of which may change a result."""

import random
from datetime import date

import pytest
from books import AS_OF

import normcheck

SEEDS = range(8)
HOMES = {
    "cable-fire": (
        "p_hazard",
        "p_protection",
        "p_ignition",
        "p_spread",
        "design_life_years",
        "limit",
        "parallel",
        "commissioned",
    ),
    "residual-life": ("life_law", "life_mean_years", "life_cv", "required_years", "gamma_percent", "usage_share"),
    "insulation-life": ("material", "load_a", "rated_a", "rated_temperature_c", "ambient_c", "target_years"),
}


def inputs(draw):
    return {
        **{key: 10 ** draw.uniform(-2, 0) for key in HOMES["cable-fire"][:4]},
        "design_life_years": draw.randint(1, 80),
        "limit": 10 ** draw.uniform(-8, -3),
        "parallel": draw.randint(1, 4),
        "commissioned": date(draw.randint(1930, 2030), draw.randint(1, 12), draw.randint(1, 28)),
        "life_law": draw.choice(["weibull", "normal", "lognormal", "gamma", "dn"]),
        "life_mean_years": draw.uniform(20, 120),
        "life_cv": draw.uniform(0.15, 1.2),
        "required_years": draw.uniform(0.5, 20),
        "gamma_percent": draw.uniform(50, 99),
        "usage_share": draw.uniform(0.1, 1),
        "material": "pvc-thermal",
        "load_a": draw.uniform(0, 300),
        "rated_a": draw.uniform(200, 400),
        "rated_temperature_c": draw.uniform(50, 90),
        "ambient_c": draw.uniform(-10, 40),
        "target_years": draw.uniform(5, 50),
    }


def register(seed, kinds=12):
    """Rows of a kind share all but their id, insulation and length."""
    draw = random.Random(seed)
    shared = [inputs(draw) for _ in range(kinds)]
    rows = [
        {
            "id": f"C{number}",
            "insulation": draw.choice(["paper", "xlpe", "pe", "pvc"]),
            "length_m": 10 ** draw.uniform(0, 5),
            "Kind": f"k{number % kinds}",
            **shared[number % kinds],
        }
        for number in range(12)
    ]
    return draw, rows


def figures(results):
    """A line's details are its oldest section's, so only those that say what to do are held to."""
    decisions = ("max_p_protection", "max_length_m", "max_factor_product", "first_failing_year", "short_circuit")
    decisions += ("inspect_by_year", "end_of_life_year", "max_temperature_c")
    assert len(results.checks) == 3
    return {
        (row.check, row.id, key): value
        for row in results
        for key, value in {"verdict": str(row.verdict), "value": row.value, "limit": row.limit, **row.details}.items()
        if key in ("verdict", "value", "limit", *decisions)
    }


def alike(results):
    return {
        key: pytest.approx(value, rel=1e-7, abs=0) if isinstance(value, float) else value
        for key, value in figures(results).items()
    }


def as_assumptions(rows, keys):
    """The first kind's values serve all rows, and each other kind has lines of its own."""
    lines = [
        {"sheet": sheet, "input": key, "value": row[key]} | ({"where": "Kind", "is": kind} if kind != "k0" else {})
        for kind, row in {row["Kind"]: row for row in rows}.items()
        for sheet, own in HOMES.items()
        for key in own
        if key in keys
    ]
    return [{key: value for key, value in row.items() if key not in keys} for row in rows], lines


@pytest.mark.parametrize("seed", SEEDS)
def test_cutting_lines_into_sections(check, seed):
    draw, rows = register(seed)
    sections = []
    for row in rows:
        shares = [draw.uniform(0.01, 1) for _ in range(draw.randint(1, 5))]
        sections += [
            row | {"id": f"{row['id']}/{n}", "line_id": row["id"], "length_m": row["length_m"] * share / sum(shares)}
            for n, share in enumerate(shares)
        ]
    draw.shuffle(sections)
    assert figures(check(cable_fire=sections)) == alike(check(cable_fire=rows))


@pytest.mark.parametrize("seed", SEEDS)
def test_unlike_sections_sum_their_fire_and_take_their_worst_life(check, seed):
    _, rows = register(seed)
    rows = [row | {"limit": 1e-6, "required_years": 5} for row in rows]
    apart = check(cable_fire=rows)
    whole = check(cable_fire=[row | {"line_id": "F"} for row in rows])
    assert whole["cable-fire"][0].value == pytest.approx(min(1, sum(row.value for row in apart["cable-fire"])))
    assert whole["residual-life"][0].value == min(row.value for row in apart["residual-life"])
    assert all(whole[name].verdict == apart[name].verdict for name in ("residual-life", "insulation-life"))


@pytest.mark.parametrize("seed", SEEDS)
def test_splitting_over_sheets_and_files(book, check, seed):
    draw, rows = register(seed)
    rows = [row | {"line_id": draw.choice([None, "F1", "F2"])} for row in rows]
    whole = check(cable_fire=rows)
    draw.shuffle(rows)
    reordered = [dict(reversed(row.items())) for row in rows[4:7]]
    first, second = book(north=rows[:4], south=reordered), book(north=rows[7:])
    assert figures(normcheck.check(first, with_files=[second], as_of=AS_OF)) == alike(whole)


@pytest.mark.parametrize("seed", SEEDS)
def test_moving_values_to_assumptions_in_any_order(check, seed):
    draw, rows = register(seed, kinds=3)
    keys = [key for own in HOMES.values() for key in own]
    bare, lines = as_assumptions(rows, draw.sample(keys, draw.randint(1, len(keys))))
    expected = alike(check(cable_fire=rows))
    for _ in range(2):
        draw.shuffle(lines)
        assert figures(check(cable_fire=bare, assumptions=lines)) == expected
