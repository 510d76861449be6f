import random
from fractions import Fraction
from itertools import combinations, product
from math import prod

import numpy as np
import pytest
from books import DEVICE, MASK
from hypothesis import given
from hypothesis import strategies as st

from normcheck.calc.network import Network, fewest_duplicates


def joined(edges):
    reached = {0}
    while fresh := {node for edge in edges if reached & set(edge) for node in edge} - reached:
        reached |= fresh
    return 1 in reached


def states(edges):
    return [
        (up, joined([e for e, on in zip(edges, up, strict=True) if on])) for up in product((0, 1), repeat=len(edges))
    ]


def enumerated(edges, q):
    return sum(
        prod(1 - f if on else f for f, on in zip(q, up, strict=True)) for up, works in states(edges) if not works
    )


def grid(side):
    across = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    return across + [(node, node + side) for node in range(side * side - side)]


def rows_of(edges, reliability=0.9):
    return [
        {"system": "mask", "element": f"e{n}", "from": f"n{a}", "to": f"n{b}", "reliability": reliability}
        for n, (a, b) in enumerate(edges)
    ]


@st.composite
def networks(draw):
    """With loops, parallel edges and dead ends; now and then a mesh that no merging reduces."""
    extra = draw(st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5)), max_size=4))
    edges = (
        draw(st.sampled_from([[(0, 1)], [(0, 2), (2, 1)], [(0, 2), (0, 3), (2, 3), (2, 1), (3, 4), (4, 1)]])) + extra
    )
    return edges, np.array([draw(st.floats(0.01, 0.6)) for _ in edges])


@given(networks())
def test_the_exact_value_is_that_of_enumeration_and_lies_within_the_bounds(case):
    edges, q = case
    network = Network(edges, 0, 1)
    exact = network.unreliability(q)
    assert exact == pytest.approx(enumerated(edges, q), rel=1e-12)
    assert network.path_bound(q) * (1 - 1e-12) <= exact <= network.cut_bound(q) * (1 + 1e-12)


@given(networks())
def test_paths_and_cuts_are_the_minimal_ones(case):
    edges, _ = case
    network, table = Network(edges, 0, 1), states(edges)
    for found, wanted in ((network.paths, True), (network.cuts, False)):
        sets = {frozenset(n for n, on in enumerate(up) if on == wanted) for up, works in table if works == wanted}
        minimal = [tuple(sorted(one)) for one in sets if not any(one - {n} in sets for n in one)]
        assert sorted(found) == sorted(minimal)


@given(networks())
def test_birnbaum_importance_is_the_gap_between_working_and_failed(case):
    edges, q = case
    network, own = Network(edges, 0, 1), np.eye(len(q), dtype=bool)
    failed, working = (network.unreliability(np.where(own, level, q[:, None])) for level in (1.0, 0.0))
    assert network.birnbaum(q) == pytest.approx(failed - working, abs=1e-12)


@given(networks(), st.floats(0.05, 1))
def test_the_duplicates_are_the_fewest_that_pass(case, share):
    edges, q = case
    network, allowed = Network(edges, 0, 1), share * enumerated(edges, q) * 1.000001

    def passes(chosen):
        return Network(edges + [edges[n] for n in chosen], 0, 1).unreliability([*q, *q[list(chosen)]]) <= allowed

    found = fewest_duplicates(network.unreliability, network.birnbaum, q, network.useful, allowed)
    if found is None:
        assert not passes(range(len(q)))
    else:
        assert passes(found)
        assert not found or not any(map(passes, combinations(range(len(q)), len(found) - 1)))


@pytest.mark.parametrize(("side", "known"), [(6, 0.975644995285), (8, 0.975661264482), (10, 0.975661623142)])
def test_grids_in_any_order(side, known):
    edges = random.Random(side).sample(grid(side), len(grid(side)))
    assert 1 - Network(edges, 0, side * side - 1).unreliability([0.1] * len(edges)) == pytest.approx(known, abs=1e-12)


def test_a_tiny_unreliability_keeps_its_digits_and_decides_the_verdict(check):
    elements = [row | {"reliability": 0.999999} for row in MASK]
    (row,) = check(system_reliability=[DEVICE | {"required": 0.999999999998, "judge_on": "exact"}], elements=elements)
    exact = enumerated([(0, 2), (0, 3), (2, 3), (2, 1), (3, 1)], [Fraction(1, 10**6)] * 5)
    assert (row.details["unreliability"], row.verdict) == (pytest.approx(float(exact), rel=1e-9, abs=0), "fail")


def test_past_ten_thousand_cuts_the_exact_value_is_judged(check):
    device = DEVICE | {"source": "n0", "sink": "n35", "required": 0.99}
    (row,) = check(system_reliability=[device], elements=rows_of(grid(6)))
    assert (row.value, row.details["lower_bound"], row.details["upper_bound"]) == (row.details["exact"], None, None)
    assert {"too-many-cuts", "too-many-paths", "duplicates-not-minimal"} <= set(row.notes)


def test_loops_and_idle_elements_are_noted(check):
    extra = [MASK[0] | {"element": "loop", "to": "in"}, MASK[0] | {"element": "spur", "to": "nowhere"}]
    (row,) = check(system_reliability=[DEVICE], elements=MASK + extra)
    (plain,) = check(system_reliability=[DEVICE], elements=MASK)
    assert set(row.notes) - set(plain.notes) == {"loop", "idle-element"}
    assert row.details["exact"] == pytest.approx(0.8487375)


@pytest.mark.parametrize(
    ("device", "elements", "code"),
    [
        ({"source": "n0", "sink": "n3"}, rows_of([(0, 1), (2, 3)]), "unreachable"),
        ({"source": "n0", "sink": "n399"}, rows_of(grid(20)), "network-too-large"),
        ({"source": "n0", "sink": "n1"}, rows_of([(0, 1)] * 2001), "too-many-elements"),
        ({"sink": "exit"}, MASK, "unknown-node"),
        ({"sink": "in"}, MASK, "source-is-sink"),
        ({}, [*MASK, MASK[0] | {"system": "other"}], "orphan-elements"),
        ({}, [*MASK[1:], MASK[0] | {"reliability": None, "failure_rate_per_hour": 1e-6}], "needed-with"),
    ],
)
def test_impossible_networks_are_refused(refused, device, elements, code):
    assert [found for _, found in refused(system_reliability=[DEVICE | device], elements=elements)] == [code]
