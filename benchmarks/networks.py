"""Exact reliability of grids, and of devices with shared parts.

The peers get a grid's edges row by row, and normcheck its slowest of several orders.
"""

import random
from functools import partial

import numpy as np
import repyability
import surpyval
from graphillion import GraphSet, Universe
from timing import Line, agree, fastest, timed

from normcheck.calc.device import Device
from normcheck.calc.k_out_of_n import block_failure
from normcheck.calc.network import Network

KNOWN = {6: 0.975644995285, 8: 0.975661264482, 10: 0.975661623142}


def grid(side):
    across = [(node, node + 1) for node in range(side * side) if (node + 1) % side]
    return sorted(across + [(node, node + side) for node in range(side * side - side)])


def by_normcheck(edges, sink):
    return 1 - float(Network(edges, 0, sink).unreliability([0.1] * len(edges)))


def by_graphillion(edges, sink):
    Universe.set_universe(edges, "bfs")  # Its quickest order; the default takes minutes on the larger grids.
    return GraphSet.reliability(dict.fromkeys(edges, 0.9), [0, sink])


def by_repyability(edges, sink):
    return float(repyability.Network({f"e{n}": (*edge, 0.1) for n, edge in enumerate(edges)}, 0, sink).sf())


def staged_device(shape, distant):
    """220 one-way places in like stages, for 200 parts. A part's second place is in the next stage, or anywhere."""
    width, draw = max(map(max, shape)), random.Random(1)
    edges = [(width * stage + a, width * stage + b) for stage in range(220 // len(shape)) for a, b in shape]
    near = [place for n in range(20) for place in (10 * n, 10 * n + len(shape))]
    first, second = np.reshape(draw.sample(range(220), 40) if distant else near, (20, 2)).T
    part_of = np.arange(220)
    part_of[second] = first
    return edges, np.unique(part_of, return_inverse=True)[1].tolist(), [draw.uniform(0.005, 0.05) for _ in range(200)]


def device_by_normcheck(edges, part_of, q):
    return 1 - float(Device(edges, 0, edges[-1][1], part_of, [True] * len(edges)).unreliability(q))


def block_diagram(edges, part_of, q):
    """The same device as RePyability takes it: each place is a block, and a repeated one names its first."""
    arrows = [(n, m) for n, (_, b) in enumerate(edges) for m, (a, _) in enumerate(edges) if a == b]
    arrows += [("in", n) for n, (a, _) in enumerate(edges) if a == 0]
    arrows += [(n, "out") for n, (_, b) in enumerate(edges) if b == edges[-1][1]]
    models = {
        n: surpyval.FixedEventProbability.from_params(q[part]) if part_of.index(part) == n else part_of.index(part)
        for n, part in enumerate(part_of)
    }
    return arrows, models


def device_by_repyability(arrows, models):
    return float(np.squeeze(repyability.NonRepairableRBD(arrows, models).sf()))


def check_voting():
    """2 of 3 with a common cause, as both model it."""
    arrows = [arrow for unit in "abc" for arrow in (("in", unit), (unit, "out"))]
    models = dict.fromkeys("abc", surpyval.Exponential.from_params([1e-5]))
    cause = repyability.CCFGroup(list("abc"), repyability.BetaFactor(0.1, basis="rate"))
    theirs = repyability.NonRepairableRBD(arrows, models, k={"out": 2}, ccf_groups=[cause]).sf(8760)
    agree(abs(1 - block_failure(-np.expm1(-0.0876), 3, 2, 0.1) - theirs) < 1e-12, "voting with a common cause")


def devices():
    check_voting()
    pair, bridge = [(0, 1), (0, 1)], [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)]
    for name, shape, distant in (
        ("redundant pairs", pair, False),
        ("bridges", bridge, False),
        ("redundant pairs", pair, True),
    ):
        device = staged_device(shape, distant)
        ours, value = timed(partial(device_by_normcheck, *device))
        theirs, found = timed(partial(device_by_repyability, *block_diagram(*device)), 1 if distant else 5)
        work = f"200 parts in {name}, 20 shared by {'distant' if distant else 'neighbouring'} stages"
        agree(abs(value - found) < 1e-11, work)
        yield Line(work, "RePyability", ours, theirs, 1)


def run():
    yield from devices()
    for side, known in KNOWN.items():
        edges, sink, repeats = grid(side), side * side - 1, 1 if side > 8 else 11
        orders = [edges, *(random.Random(seed).sample(edges, len(edges)) for seed in range(4))]
        runs = [timed(partial(by_normcheck, order, sink), repeats) for order in orders]
        peers = {
            "Graphillion": partial(by_graphillion, edges, sink),
            "RePyability": partial(by_repyability, edges, sink),
        }
        theirs, found, name = fastest(peers, repeats)
        agree(all(abs(value - known) < 1e-11 for value in [found, *(run[1] for run in runs)]), f"the grid of {side}")
        slowest = max(run[0] for run in runs)
        yield Line(
            f"a {side}×{side} grid, exactly", "the faster of RePyability and Graphillion", slowest, theirs, 1, name
        )
