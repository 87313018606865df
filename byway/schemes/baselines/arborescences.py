"""Circular routing on arc-disjoint arborescences (Chiesa et al. 2016, arXiv:1409.0034).

A k-edge-connected network has k spanning trees towards each destination that share no arc. A blocked packet
moves on to the next tree. That survives k - 1 failed links for k up to 3, and fewer than k / 2 for any k.
Here each part between bridges has its own k, and all trees cross the bridges. Bypasses are not used.
"""

import heapq

import numpy as np
from numba import njit

from byway.arrays import Ints
from byway.forwarding.layers.plan import Plan
from byway.forwarding.layers.routes import NO_LINK, Routes, check_nodes
from byway.schemes.options import LayerOptions
from byway.topology.arcs import Arcs, Graph
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network
from byway.topology.structure import components

MAX_NODES = 1_000
MAX_TREES = 8
ROUNDS = 2
"""Tags only rise, so the circle of trees is unrolled. The paper's proofs need no third round."""


def build(network: Network, options: LayerOptions) -> Plan:
    """In a part with k trees, layer `i` is tree `i mod k`."""
    check_nodes(network, MAX_NODES, "arborescences")
    own, intact = Arcs(network).own(), network.flags()
    up = own.up.astype(np.int32)
    bridges = [
        link
        for link, (a, b) in enumerate(network.ends.tolist())
        if own.up[2 * link] and _disjoint_paths(own.graph, up, a, b, 2) < 2
    ]
    inner = own.without(bridges)
    graph, free = inner.planning_graph, inner.up.astype(np.int32)
    packings = {}
    for part in components(network, inner.failed):
        k = min((_disjoint_paths(graph, free, node, part[0], MAX_TREES) for node in part[1:]), default=1)
        for root in part:
            packings[root] = part, _pack(graph, free.copy(), root, k)[:, part]
            options.progress(len(packings), len(network.nodes))
    most = max((len(trees) for _, trees in packings.values()), default=1)
    layers = np.arange(ROUNDS * most if most > 1 else 1)[: options.layers]
    routes = Routes(network)
    for destination in range(len(network.nodes)):
        tree = shortest_tree(own.planning_graph, destination, intact)[0]
        exits = np.flatnonzero(np.isin(tree, bridges))
        next_links = np.full((len(layers), len(tree)), NO_LINK, np.int32)
        for root in [destination, *exits.tolist()]:
            part, trees = packings[root]
            next_links[:, part] = trees[layers % len(trees)]
        next_links[:, exits] = tree[exits]
        routes.append(next_links)
    return Plan(network, "arborescences", routes, details=options.details())


@njit(cache=True, nogil=True)
def _pack(graph: Graph, free: Ints, root: int, k: int) -> Ints:
    """`[tree, node]`: `k` arborescences of `free` arcs, as in Lovász's proof of Edmonds's theorem.

    A tree grows nearest node first, by any arc without which that node keeps a path for each later tree.
    """
    first, _, far, _, weights, arcs = graph
    trees = np.full((k, len(first) - 1), NO_LINK, np.int32)
    for number, tree in enumerate(trees):
        later, heap = k - 1 - number, [(0.0, int(np.int64(root)), -1)]
        while heap:
            length, node, arc = heapq.heappop(heap)
            if arc >= 0:
                if node == root or tree[node] != NO_LINK:
                    continue
                free[arc] = 0
                if _disjoint_paths(graph, free, node, root, later) < later:
                    free[arc] = 1
                    continue
                tree[node] = arc // 2
            for at in range(first[node], first[node + 1]):
                back = arcs[at] ^ 1
                if free[back]:
                    heapq.heappush(heap, (length + weights[back], int(np.int64(far[at])), back))
    return trees


@njit(cache=True, nogil=True)
def _disjoint_paths(graph: Graph, free: Ints, source: int, target: int, enough: int) -> int:
    """How many arc-disjoint paths of `free` arcs lead from `source` to `target`, counted up to `enough`."""
    first, _, far, ends, _, arcs = graph
    left, came, queue = free.copy(), np.empty(len(first) - 1, np.int32), np.empty(len(first) - 1, np.int32)
    for found in range(enough):
        came[:] = -1
        came[source], queue[0], done, reached = 0, source, 0, 1
        while came[target] < 0:
            if done == reached:
                return found
            node = queue[done]
            done += 1
            for at in range(first[node], first[node + 1]):
                if came[far[at]] < 0 and left[arcs[at]]:
                    came[far[at]], queue[reached] = arcs[at], far[at]
                    reached += 1
        node = target
        while node != source:
            arc = came[node]
            left[arc] -= 1
            left[arc ^ 1] += 1
            node = ends[arc // 2, arc % 2]
    return enough
