"""How much longer a plan's detours are than the shortest paths that a failure leaves."""

from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np

from byway.forwarding.layers.plan import Plan
from byway.topology.arcs import Arcs
from byway.topology.kernels import shortest_tree


class Stretch(NamedTuple):
    """The weight walked over the weight of the shortest path left, among the `packets` that arrived."""

    mean: float
    worst: float
    packets: int


def detour_stretch(plan: Plan, samples: int = 1000) -> Stretch | None:
    """The stretch for seeded random pairs, each with one link of its own path down. None if none arrives.

    Where the network's own links leave a path, bypasses do not count towards the shortest one.
    """
    arcs, random, ratios = Arcs(plan.network), Random(0), []
    graphs, nodes = (arcs.own().graph, arcs.graph), range(arcs.nodes)
    for _ in range(samples):
        source, destination = random.choice(nodes), random.choice(nodes)
        if not (usual := plan.trace_pair(source, destination, frozenset()).hops):
            continue
        link = random.choice(usual).link
        detour = plan.weighted_routes(source, destination, frozenset([link]))[0]
        if detour.delivered:
            down = plan.network.flags([link])
            lengths = (float(shortest_tree(graph, destination, down)[1][source]) for graph in graphs)
            if (shortest := next((length for length in lengths if length < np.inf), None)) is not None:
                ratios.append(sum(arcs.weight[list(detour.arcs)].tolist()) / shortest)
    return Stretch(fmean(ratios), max(ratios), len(ratios)) if ratios else None
