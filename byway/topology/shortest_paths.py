"""The one search for shortest paths. Whoever breaks ties in another way does so in a step after it.

It is plain Python, so that path plans are made and read without Numba. `topology.kernels` compiles it.
"""

import math
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import Any, NamedTuple

from byway.arrays import Floats, Ints


class Graph(NamedTuple):
    """What kernels read. The links of node `v` are `links[first[v]:first[v + 1]]`, and lead to `far`."""

    first: Ints
    links: Ints
    far: Ints
    ends: Ints
    weights: Floats
    """By arc. No path takes an arc of infinite weight."""
    arcs: Ints
    """Beside each of the `links`, the arc by which it leaves the node."""


def push(heap: Any, length: Any, node: Any) -> None:
    """Add a node to the heap. That is a list here, and a `kernels.Heap` in kernels."""
    heappush(heap, (length, node))


def pop(heap: Any) -> Any:
    """Take the least (length, node) out. The length is infinite where there is none."""
    return heappop(heap) if heap else (math.inf, 0)


def search(graph: Graph, down: Any, heap: Any, tree: Any, distance: Any, order: Any, settled: int) -> int:
    """Dijkstra's search outwards from the (distance, node) in `heap`, over the links that are not `down`.

    It sets each node's `distance` and its next link in `tree`, and lists the nodes in `order` after the
    first `settled`. Returns how many are listed then. Of equally short paths, a node takes that over the
    neighbour nearest to the root, then the lowest numbers.
    """
    first, links, far, _, weights, arcs = graph
    while True:
        length, node = pop(heap)
        if length == math.inf:
            return settled
        if length > distance[node]:
            continue
        order[settled] = node
        settled += 1
        for at in range(first[node], first[node + 1]):
            through = length + weights[arcs[at] ^ 1]
            if through < distance[far[at]] and not down[links[at]]:
                distance[far[at]], tree[far[at]] = through, links[at]
                push(heap, through, far[at])


def plain_trees(
    graph: Graph, searches: Iterable[tuple[int, Any]]
) -> Iterator[tuple[list[int], list[Any], list[int]]]:
    """The tree, distances and order for each (root, list of weights). Whole weights may be of any size."""
    nodes, down = len(graph.first) - 1, [False] * len(graph.ends)
    lists = Graph._make(array.tolist() for array in graph)
    for root, weights in searches:
        tree, distance, order = [-1] * nodes, [math.inf] * nodes, [root] * nodes
        distance[root] = 0
        reached = search(lists._replace(weights=weights), down, [(0, root)], tree, distance, order, 0)
        yield tree, distance, order[:reached]
