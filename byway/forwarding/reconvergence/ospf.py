"""ECMP's routing as the flows and weighted paths that traffic engineering starts from."""

import numpy as np

from byway.arrays import Floats
from byway.forwarding.paths.paths import Routing, cover, rescaled
from byway.forwarding.reconvergence.ecmp import EcmpPlan
from byway.topology.arcs import Arcs


def ospf_routing(arcs: Arcs) -> Routing:
    """Weighted paths that load each link as ECMP does."""
    flows = ospf_flows(arcs)
    return {(a, b): rescaled(cover(arcs, flows[a, b], a, b)) for a, b in np.argwhere(arcs.joined).tolist()}


def ospf_flows(arcs: Arcs) -> Floats:
    """For each source, destination and arc, the share that crosses it."""
    flows = np.zeros((arcs.nodes, arcs.nodes, arcs.count))
    plan = EcmpPlan(arcs.network)
    for destination in range(arcs.nodes):
        for node, hops in plan.next_arcs(destination, arcs.failed).items():
            for arc in hops:
                flows[node, destination] += flows[arcs.head[arc], destination] / len(hops)
                flows[node, destination, arc] += 1 / len(hops)
    return flows
