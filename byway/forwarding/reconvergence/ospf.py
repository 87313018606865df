"""Shortest paths by weight, split evenly at each router among equal next hops (ECMP)."""

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.paths import Routing, cover, rescaled
from byway.topology.arcs import Arcs


def ospf_routing(arcs: Arcs) -> Routing:
    """Weighted paths that load each link as ECMP does."""
    flows = ospf_flows(arcs)
    return {(a, b): rescaled(cover(arcs, flows[a, b], a, b)) for a, b in np.argwhere(arcs.joined).tolist()}


def ospf_flows(arcs: Arcs) -> Floats:
    """For each source, destination and arc, the share that crosses it."""
    flows = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
    # Both directions of a link weigh the same, so the ways to a node are those from it, reversed.
    for destination, distance in enumerate(arcs.distances(arcs.weight)):
        usable = arcs.open_to[destination, np.arange(arcs.count) ^ 1] & np.isfinite(distance[arcs.head])
        onward = usable & np.isclose(
            distance[arcs.tail], arcs.weight + distance[arcs.head], rtol=1e-12, atol=0
        )
        for node in np.argsort(distance, kind="stable")[1:]:
            hops = np.flatnonzero(onward & (arcs.tail == node))
            for arc in hops:
                flows[node, destination] += flows[arcs.head[arc], destination] / len(hops)
                flows[node, destination, arc] += 1 / len(hops)
    return flows
