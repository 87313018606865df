"""How much longer a plan's detours are than the shortest paths that a failure leaves."""

from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np

from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.trace import Trace
from byway.topology.arcs import Arcs
from byway.topology.shortest_paths import shortest_tree


class Stretch(NamedTuple):
    """The weight walked over the weight of the shortest path left, among the `packets` that arrived."""

    mean: float
    worst: float
    packets: int


def detour_stretch(plan: Plan, samples: int = 1000) -> Stretch | None:
    """The stretch for seeded random pairs, each with one link of its own path down. None if none arrives.

    Where the network's own links leave a path, bypasses do not count towards the shortest one.
    """
    network, random = plan.network, Random(0)
    graphs = (Arcs(network).own().graph, Arcs(network).graph)
    ratios = []
    for _ in range(samples):
        source, destination = random.choice(network.names), random.choice(network.names)
        if not (usual := plan.trace(source, destination).hops):
            continue
        link = random.choice(usual).link
        if (detour := plan.trace(source, destination, [link])).delivered:
            down = np.zeros(len(network.links), np.int32)
            down[link] = 1
            root, start = network.index[destination], network.index[source]
            lengths = (float(shortest_tree(graph, root, down)[1][start]) for graph in graphs)
            if (shortest := next((length for length in lengths if length < np.inf), None)) is not None:
                ratios.append(_weight(detour) / shortest)
    return Stretch(fmean(ratios), max(ratios), len(ratios)) if ratios else None


def _weight(trace: Trace) -> float:
    return sum(trace.network.links[hop.link].leaving(hop.switch).weight for hop in trace.hops)
