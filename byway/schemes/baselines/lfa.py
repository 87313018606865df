"""Loop-free alternates (RFC 5286): a neighbour whose own shortest path does not come back."""

import numpy as np

from byway.arrays import Floats, Ints
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes, check_nodes
from byway.forwarding.layers.selection import Selection
from byway.schemes.options import LfaOptions
from byway.topology.arcs import Arcs, Graph
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network

MAX_NODES = 3_000
REPAIRS = 3
"""How many alternates a packet can always take before the guard against loops may drop it."""
_TIE = 1e-12


def build(network: Network, options: LfaOptions) -> Plan:
    """Layer 0 has the shortest paths. The alternates are layer 1, or the layers of `_guarded`."""
    check_nodes(network, MAX_NODES, "lfa")
    graph, down = Arcs(network).planning_graph, network.flags()
    trees, rows = zip(*(shortest_tree(graph, root, down) for root in range(len(network.nodes))), strict=True)
    distances, routes = np.array(rows), Routes(network)
    for destination, primary in enumerate(trees):
        alternates = _alternates(graph, distances, destination, primary)
        later = [alternates] if options.allow_loops else _guarded(graph, primary, alternates)
        routes.append(np.array([primary, *later][: options.layers]))
        options.progress(destination + 1, len(trees))
    selection = Selection.ALTERNATES if options.allow_loops else Selection.LATER
    return Plan(network, "lfa", routes, selection, details=options.details())


def _alternates(graph: Graph, distances: Floats, destination: int, primary: Ints) -> Ints:
    """Each switch's alternate link: node-protecting ones first (section 3.6), then the shortest way.

    As in the RFC, S is the switch, N the neighbour, E the primary next hop and D the destination.
    `distances[b, a]` is that from `a` to `b`.
    """
    s = np.repeat(np.arange(len(primary)), np.diff(graph.first))
    others = (primary[s] != NO_LINK) & (primary[s] != graph.links)
    s, n, links = s[others], graph.far[others], graph.links[others]
    e = graph.ends[primary[s]].sum(axis=1) - s
    to_d = distances[destination]
    loop_free = to_d[n] < (distances[s, n] + to_d[s]) * (1 - _TIE)  # Inequality 1
    protects_node = to_d[n] < (distances[e, n] + to_d[e]) * (1 - _TIE)  # Inequality 3
    order = np.lexsort((graph.weights[graph.arcs[others]] + to_d[n], ~protects_node))
    order = order[loop_free[order]]
    switches, best = np.unique(s[order], return_index=True)
    alternates = np.full_like(primary, NO_LINK)
    alternates[switches] = links[order[best]]
    return alternates


def _guarded(graph: Graph, primary: Ints, alternates: Ints) -> list[Ints]:
    """Layers in which a packet raises its tag with each alternate that it takes, so that it cannot loop.

    A layer is the primary tree with the alternates of one colour. A switch differs in colour from all on
    its repair path, so a repaired packet follows the primary links, as it would with no tag.
    """
    switches = np.arange(len(primary))
    repairing = np.flatnonzero(alternates != NO_LINK)
    if not len(repairing):
        return []
    end_sums = graph.ends.sum(axis=1)
    parents = np.where(primary == NO_LINK, -1, end_sums[primary] - switches).tolist()
    starts = (end_sums[alternates[repairing]] - repairing).tolist()
    bits, barred = [0] * len(primary), [0] * len(primary)
    for switch, node in zip(repairing.tolist(), starts, strict=True):
        path, taken = [], barred[switch]
        while node >= 0:
            path.append(node)
            taken |= bits[node]
            node = parents[node]
        bits[switch] = ~taken & (taken + 1)
        for node in path:
            barred[node] |= bits[switch]
    colours = np.array([bit.bit_length() for bit in bits])
    return [np.where(colours == c, alternates, primary) for c in range(1, colours.max() + 1)] * REPAIRS
