"""ECMP's routing as the flows and weighted paths that traffic engineering starts from."""

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.paths import Routing, cover, rescaled
from byway.topology.arcs import Arcs


def ospf_routing(arcs: Arcs) -> Routing:
    """Weighted paths that load each link as ECMP does."""
    flows = ospf_flows(arcs)
    return {(a, b): rescaled(cover(arcs, flows[a, b], a, b)) for a, b in np.argwhere(arcs.joined).tolist()}


def ospf_flows(arcs: Arcs) -> Floats:
    """For each source, destination and arc, the share that crosses it under `EcmpPlan`.

    That plan's kernels are not used, since loading Numba takes longer than most of REIN's commands do.
    """
    flows, distances = np.zeros((arcs.nodes, arcs.nodes, arcs.count)), arcs.distances(arcs.weight)
    for destination, distance in enumerate(distances.T):
        usable = arcs.open_to[destination, np.arange(arcs.count) ^ 1] & np.isfinite(distance[arcs.head])
        shortest = np.isclose(distance[arcs.tail], arcs.weight + distance[arcs.head], rtol=1e-12, atol=0)
        for node in np.argsort(distance, kind="stable")[1:]:
            hops = np.flatnonzero(usable & shortest & (arcs.tail == node))
            for arc in hops:
                flows[node, destination] += flows[arcs.head[arc], destination] / len(hops)
                flows[node, destination, arc] += 1 / len(hops)
    return flows
