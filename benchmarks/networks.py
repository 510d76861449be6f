"""Exact reliability of grids. The peers get the edges row by row, and normcheck its slowest of several orders."""

import random
from functools import partial

import repyability
from graphillion import GraphSet, Universe
from timing import Line, agree, fastest, timed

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


def run():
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
