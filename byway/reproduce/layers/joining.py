"""Layers as algorithm 1 of Horie et al. 2009 leaves them: a node that joins changes only its own routes.

`byway update` isolates the same nodes, but computes every route anew, as the 2011 paper does.
"""

from dataclasses import replace

import numpy as np

from byway.arrays import Ints
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes
from byway.topology.arcs import Arcs, Graph, path_bound
from byway.topology.kernels import shortest_tree


def with_old_routes(before: Plan, updated: Plan) -> Plan:
    """The layers of `updated`, where the nodes of `before` keep their routes to each other.

    The network must have grown only by nodes and their links, added at the end. Like the paper, this
    takes the way back for the way there, so both directions of a link must weigh the same.
    """
    network, old = updated.network, len(before.network.nodes)
    graph, nodes = Arcs(network).graph, len(network.nodes)
    table = np.full((nodes, updated.layers, nodes), NO_LINK, np.int32)
    table[:old, :, :old] = [before.routes[destination] for destination in range(old)]
    for number, layer in enumerate(updated.isolation):
        isolated = np.isin(np.arange(nodes), list(layer.nodes)).astype(np.int32)
        for node in range(old, nodes):
            inward = _tree_on_joining(graph, isolated, node)
            table[node, number], table[:node, number, node] = inward, _last_links(graph, inward)[:node]
    return replace(updated, routes=Routes(network, table))


def _tree_on_joining(graph: Graph, isolated: Ints, node: int) -> Ints:
    """The next links to `node` before any later node is there. No route crosses an isolated node."""
    penalty = path_bound(graph.weights) + 1
    weights = graph.weights + penalty * isolated[graph.ends].sum(axis=1).repeat(2)
    yet_to_come = graph.ends.max(axis=1) > node
    tree, distance = shortest_tree(graph._replace(weights=weights), node, yet_to_come)
    tree[distance >= penalty * (isolated + isolated[node] + 1)] = NO_LINK
    return tree


def _last_links(graph: Graph, tree: Ints) -> Ints:
    """For each node, the last link on its way along `tree`, which is the first of the way back."""
    nodes = np.arange(len(tree))
    parents = np.where(tree == NO_LINK, nodes, graph.ends[tree].sum(axis=1) - nodes)
    while (goes_on := tree[parents[nodes]] != NO_LINK).any():
        nodes[goes_on] = parents[nodes[goes_on]]
    return tree[nodes]
