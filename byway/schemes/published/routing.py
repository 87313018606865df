"""The shortest paths of layers that isolate nodes and links."""

from collections.abc import Sequence

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints
from byway.errors import BywayError
from byway.failures.limits import MAX_LAYERS
from byway.forwarding.layers.routes import MAX_ENTRIES_PER_DESTINATION, Routes, check_nodes, each_destination
from byway.forwarding.layers.selection import Isolation
from byway.messages import Progress
from byway.topology.arcs import Arcs, Graph, path_bound
from byway.topology.kernels import shortest_tree
from byway.topology.network import Network
from byway.topology.overlay import Overlay

MAX_ROUTING_STEPS = 10_000_000_000
"""Layers × nodes × (nodes + links)."""


def check_size(network: Network, layers: int) -> None:
    """Refuse a network, or a number of layers on it, that would take too long to route."""
    nodes, size = len(network.nodes), len(network.nodes) + len(network.links)
    check_nodes(network)
    most = min(MAX_LAYERS, MAX_ROUTING_STEPS // (nodes * size), MAX_ENTRIES_PER_DESTINATION // size)
    if layers > most:
        raise BywayError(
            f"{network.name} would have {layers:,} layers, and the limit at its size is {most:,}. "
            "Set a budget with --layers."
        )


def route(
    network: Network,
    layers: Sequence[Isolation],
    anchors: Sequence[int],
    overlay: Overlay | None,
    progress: Progress,
) -> Routes:
    """Every layer's shortest paths by `_layer_weights`. On an overlay, ties go to fewer underlay hops."""
    check_size(network, len(layers))
    graph = Arcs(network).planning_graph
    end_groups = np.asarray(anchors)[network.ends]
    between_groups = end_groups[:, 0] != end_groups[:, 1]
    weights = np.array([_layer_weights(graph, layer, between_groups) for layer in layers])
    routes, hops = Routes(network), overlay.hops if overlay else np.empty(0, np.int32)
    with each_destination(network, lambda root: _trees(graph, weights, hops, root)) as results:
        for next_links in results:
            routes.append(next_links)
            progress(len(routes), len(network.nodes))
    return routes


def _layer_weights(graph: Graph, layer: Isolation, between_groups: Ints) -> Floats:
    """The papers' "maximum weight": entering or leaving an isolated node costs more than any plain path.

    A path pays that at most twice, for its own ends. An isolated link costs it three times, so none is used.
    """
    isolated = np.zeros(len(graph.first) - 1, np.int32)
    isolated[list(layer.nodes)] = 1
    penalties = isolated[graph.ends].sum(axis=1) * between_groups
    penalties[list(layer.links)] += 3
    penalty = 2.0 ** np.ceil(np.log2(path_bound(graph.weights) + 1))
    weights: Floats = graph.weights + penalties.repeat(2) * penalty
    return weights


@njit(cache=True, nogil=True)
def _trees(graph: Graph, weights: Floats, hops: Ints, root: int) -> Ints:
    first, links, far, ends, _, arcs = graph
    trees, down = np.empty((len(weights), len(first) - 1), np.int32), np.zeros(len(ends), np.bool_)
    for layer in range(len(weights)):
        tree, distance = shortest_tree(Graph(first, links, far, ends, weights[layer], arcs), root, down)
        if len(hops):
            on_shortest = np.full(2 * len(ends), np.inf)
            for arc in range(len(on_shortest)):
                link, side = arc >> 1, arc & 1
                if distance[ends[link, side]] == distance[ends[link, 1 - side]] + weights[layer, arc]:
                    on_shortest[arc] = hops[link]
            tree = shortest_tree(Graph(first, links, far, ends, on_shortest, arcs), root, down)[0]
        for switch in range(len(tree)):
            trees[layer, switch] = tree[switch]
    return trees
