"""Devices with shared parts and one-way elements, against enumeration of every state."""

import random
import sys
from itertools import product
from math import prod

import numpy as np
import pytest

from normcheck.calc import device
from normcheck.calc.device import Device
from normcheck.calc.k_out_of_n import block_failure
from normcheck.calc.network import Network, NetworkTooLargeError, UnreachableSinkError, fewest_duplicates


def conducts(edges, part_of, one_way, up):
    arcs = [edge for edge, part in zip(edges, part_of, strict=True) if up[part]]
    arcs += [(b, a) for (a, b), part, only in zip(edges, part_of, one_way, strict=True) if up[part] and not only]
    reached = {0}
    while fresh := {b for a, b in arcs if a in reached} - reached:
        reached |= fresh
    return 1 in reached


def random_device(seed):
    draw = random.Random(seed)
    nodes, places = draw.randint(2, 7), draw.randint(1, 16)
    edges = [(draw.randrange(nodes), draw.randrange(nodes)) for _ in range(places)]
    part_of = np.unique([draw.randrange(8) for _ in edges], return_inverse=True)[1].tolist()
    share = draw.choice([0, 0.3, 1])
    q = [draw.choice([0, 1, 1e-7, *(draw.random() for _ in range(9))]) for _ in range(max(part_of) + 1)]
    return edges, part_of, [draw.random() < share for _ in edges], np.array(q, dtype=float)


@pytest.mark.parametrize("tied", [False, True])
def test_random_devices_agree_with_enumeration_and_lie_within_their_bounds(tied, monkeypatch):
    if tied:
        monkeypatch.setattr(device, "_FEW_STEPS", 0)
    solved = 0
    for seed in range(400):
        edges, part_of, one_way, q = random_device(seed)
        table = {up: conducts(edges, part_of, one_way, up) for up in product((0, 1), repeat=len(q))}
        if not any(table.values()):
            with pytest.raises(UnreachableSinkError):
                Device(edges, 0, 1, part_of, one_way)
            continue
        found, solved = Device(edges, 0, 1, part_of, one_way), solved + 1
        exact = sum(prod(np.where(up, 1 - q, q)) for up, works in table.items() if not works)
        assert found.unreliability(q) == pytest.approx(exact, rel=1e-12, abs=0)
        assert found.path_bound(q) * (1 - 1e-12) <= exact <= found.cut_bound(q) * (1 + 1e-12)
        for listed, wanted in ((found.paths, True), (found.cuts, False)):
            sets = {frozenset(np.flatnonzero(np.equal(up, wanted))) for up, works in table.items() if works == wanted}
            assert sorted(listed) == sorted(tuple(sorted(s)) for s in sets if not any(s - {n} in sets for n in s))
        assert set(found.useful) == {part for path in found.paths for part in path}
        failed, working = (found.unreliability(np.where(np.eye(len(q)), level, q[:, None])) for level in (1, 0))
        assert found.birnbaum(q) == pytest.approx(failed - working, abs=1e-12)
    assert solved > 200


@pytest.mark.parametrize("seed", range(30))
def test_a_block_is_its_units_behind_one_common_cause(seed):
    draw = random.Random(seed)
    copies = draw.randint(1, 7)
    needed, p = draw.randint(1, copies), draw.choice([0, 1, draw.random(), draw.random(), 1 - 1e-3])
    beta = draw.choice([0, 1, draw.random(), draw.random()])
    own = p ** (1 - beta)
    states = (up for up in product((0, 1), repeat=copies) if sum(up) >= needed)
    works = p**beta * sum(prod(own if on else 1 - own for on in up) for up in states)
    assert 1 - block_failure(1 - p, copies, needed, beta) == pytest.approx(works, abs=1e-13)


def test_a_block_keeps_the_digits_of_a_tiny_unreliability():
    assert block_failure(1e-9, 3, 2, 0) == pytest.approx(3e-18, rel=1e-8, abs=0)


def ladder(rungs):
    rails = [(node, node + 2) for node in range(2 * rungs - 2)]
    return sorted(rails + [(node, node + 1) for node in range(0, 2 * rungs, 2)]), 0, 2 * rungs - 1


def bridges(count):
    shape = [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    return [(3 * n + a, 3 * n + b) for n in range(count) for a, b in shape], 0, 3 * count


@pytest.mark.parametrize("network", [ladder(74), bridges(44)], ids=["ladder", "bridges"])
def test_two_hundred_parts_twenty_of_them_shared(network):
    """With all but six shared parts made perfect or dead, conditioning on those six gives the answer another way."""
    edges, source, sink = network
    draw, part_of = random.Random(3), np.arange(220)
    pairs = np.reshape(draw.sample(range(10, 210), 40), (20, 2))
    part_of[pairs[:, 1]] = pairs[:, 0]
    part_of = np.unique(part_of, return_inverse=True)[1]
    q, shared = np.array([draw.uniform(0.01, 0.1) for _ in range(200)]), part_of[pairs[:, 0]]
    q[shared[6:]] = [1] + [0] * 13
    cases = np.repeat(q[:, None], 64, axis=1)
    cases[shared[:6]] = down = np.array(list(product((0, 1), repeat=6))).T
    chances = np.where(down, q[shared[:6], None], 1 - q[shared[:6], None]).prod(axis=0)
    expected = Network(edges, source, sink).unreliability(cases[part_of]) @ chances
    found = Device(edges, source, sink, part_of.tolist(), [False] * 220).unreliability(q)
    assert 0.01 < expected < 0.9 and found == pytest.approx(expected, rel=1e-10)


def test_a_wide_mesh_with_a_one_way_element_is_refused():
    side = 14
    edges = [(n, n + 1) for n in range(side**2) if (n + 1) % side] + [(n, n + side) for n in range(side**2 - side)]
    with pytest.raises(NetworkTooLargeError):
        Device(edges, 0, side**2 - 1, range(len(edges)), [True] + [False] * (len(edges) - 1))


def test_the_longest_chain_allowed_is_solved():
    chain = Device([(n, n + 1) for n in range(2000)], 0, 2000, [*range(1999), 0], [True] * 2000)
    assert chain.unreliability([1e-4] * 1999) == pytest.approx(1 - 0.9999**1999)
    assert (len(chain.cuts), len(chain.paths)) == (1999, 1)


@pytest.mark.parametrize("size", [6, 30])
def test_the_last_bits_do_not_choose_the_duplicates(size):
    network, chosen = Network([(n, n + 1) for n in range(size)], 0, size), set()
    for seed in range(8):
        q = 0.01 * (1 + np.random.default_rng(seed).uniform(-4e-16, 4e-16, size))
        chosen.add(
            tuple(fewest_duplicates(network.cut_bound, network.cut_sensitivity, q, network.useful, size * 0.005))
        )
    assert len(chosen) == 1 and 0 < len(chosen.pop()) < size


def test_a_deep_device_leaves_the_recursion_limit_as_it_was():
    limit, count = sys.getrecursionlimit(), 1500
    chain = Device([(node, node + 1) for node in range(count)], 0, count, list(range(count)), [True] * count)
    assert chain.unreliability(np.full(count, 1e-4)) == pytest.approx(1 - (1 - 1e-4) ** count)
    assert len(chain.paths) == 1 and sys.getrecursionlimit() == limit
