"""What a plan's layers protect, read from their routes."""

from typing import NamedTuple

import numpy as np

from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK
from byway.schemes.published.grouping import stored_anchors
from byway.schemes.published.history import history_of


class Protection(NamedTuple):
    """Nodes and links, by number, each of which some layer both isolates and really routes round."""

    nodes: frozenset[int]
    links: frozenset[int]
    broken_layers: tuple[int, ...]
    """Those in which some route has no way but through what the layer isolates."""


def protection_of(plan: Plan) -> Protection:
    """The protection of a plan that has isolated sets. Traffic for a node's own group is not transit."""
    network, groups = plan.network, np.array(stored_anchors(plan.network, history_of(plan).anchors))
    transit = np.zeros((len(plan.isolation), len(network.nodes)), np.bool_)
    used = np.zeros((len(plan.isolation), len(network.links)), np.bool_)
    end_sums = network.ends.sum(axis=1)
    for destination in range(len(network.nodes)):
        next_links = plan.routes[destination]
        layers, switches = np.nonzero(next_links != NO_LINK)
        links = next_links[layers, switches]
        entered = groups[end_sums[links] - switches]
        passing = (entered != groups[switches]) & (entered != groups[destination])
        used[layers, links] = transit[layers[passing], entered[passing]] = True
    safe_nodes, safe_links, broken = set(), set(), []
    for number, layer in enumerate(plan.isolation):
        nodes = {node for node in layer.nodes if not transit[number, groups[node]]}
        beside = layer.links.union(*(network.incident[node] for node in layer.nodes))
        avoided = {link for link in beside if not used[number, link]}
        safe_nodes |= nodes
        safe_links |= avoided
        if nodes != layer.nodes or not avoided >= layer.links:
            broken.append(number)
    return Protection(frozenset(safe_nodes), frozenset(safe_links), tuple(broken))
