"""A network as the arrays that kernels read, and the searches that they share."""

import heapq
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.topology.network import Network

Ints = NDArray[np.int32]
Floats = NDArray[np.float64]


class Graph(NamedTuple):
    """The links of node `v` are `links[first[v]:first[v + 1]]`, and lead to `far` at the same places."""

    first: Ints
    links: Ints
    far: Ints
    ends: Ints
    weights: Floats


def graph_of(network: Network, *, bypasses: bool = True) -> Graph:
    """The network's arrays. Links keep their numbers where bypasses are left out."""
    usable = [bypasses or link.neighbour is None for link in network.links]
    first, links = flattened([[link for link in around if usable[link]] for around in network.incident])
    near = np.repeat(np.arange(len(network.nodes)), np.diff(first))
    far = (network.ends[links].sum(axis=1) - near).astype(np.int32)
    weights = np.array([link.weight for link in network.links], dtype=np.float64)
    return Graph(first, links, far, network.ends, weights)


def plain_graph(network: Network) -> Graph:
    """The network with weights of at most 1, save that a bypass weighs more than any path without one."""
    graph = graph_of(network)
    # Scaling by a power of two keeps ties, and no sum of weights up to 1 overflows.
    weights = np.ldexp(graph.weights, -np.frexp(graph.weights.max(initial=0))[1])
    bypasses = np.array([link.neighbour is not None for link in network.links], dtype=np.bool_)
    return graph._replace(weights=weights + bypasses * weights.sum())


def flattened(lists: Sequence[Sequence[int]]) -> tuple[Ints, Ints]:
    """Where each list starts, with the end of the last, and all their items in a row."""
    first = np.cumsum([0, *map(len, lists)]).astype(np.int32)
    return first, np.array([item for items in lists for item in items], dtype=np.int32)


@njit(cache=True, nogil=True)
def shortest_tree(graph: Graph, root: int, down: Ints) -> tuple[Ints, Floats]:
    """Each node's next link on a shortest path to `root` over links that are not `down`, and its distance."""
    first, links, far, _, weights = graph
    tree = np.full(len(first) - 1, -1, np.int32)
    distance = np.full(len(first) - 1, np.inf)
    distance[root] = 0.0
    heap = [(0.0, root)]
    while heap:
        length, node = heapq.heappop(heap)
        if length > distance[node]:
            continue
        for at in range(first[node], first[node + 1]):
            if not down[links[at]] and length + weights[links[at]] < distance[far[at]]:
                distance[far[at]] = length + weights[links[at]]
                tree[far[at]] = links[at]
                heapq.heappush(heap, (distance[far[at]], int(np.int64(far[at]))))
    return tree, distance


@njit(cache=True, nogil=True)
def joined(graph: Graph, down: Ints, a: int, b: int, scratch: Ints) -> tuple[bool, int]:
    """Whether links that are not `down` join two different nodes, and how many nodes the search found.

    It grows from both ends, so a cut costs only its smaller side. `scratch` starts as 3 × nodes zeros.
    """
    first, links, far, _, _ = graph
    scratch[0, 0], scratch[1, 0], scratch[2, a], scratch[2, b] = a, b, 1, 2
    done_a = done_b = 0
    found_a = found_b = 1
    met = False
    while not met and done_a < found_a and done_b < found_b:
        side = 0 if found_a <= found_b else 1
        node, found = (scratch[0, done_a], found_a) if side == 0 else (scratch[1, done_b], found_b)
        for at in range(first[node], first[node + 1]):
            mark = scratch[2, far[at]]
            if mark != side + 1 and not down[links[at]]:
                if mark:
                    met = True
                    break
                scratch[2, far[at]], scratch[side, found] = side + 1, far[at]
                found += 1
        if side == 0:
            done_a, found_a = done_a + 1, found
        else:
            done_b, found_b = done_b + 1, found
    for at in range(found_a):
        scratch[2, scratch[0, at]] = 0
    for at in range(found_b):
        scratch[2, scratch[1, at]] = 0
    return met, found_a + found_b
