"""The searches that kernels share, compiled."""

from typing import Any

import numpy as np
from numba import njit
from numba.extending import overload, register_jitable

from byway.arrays import Floats, Index, Ints, Mask, Places
from byway.topology.shortest_paths import Graph, pop, push, search

Heap = tuple[Floats, Places]
"""A binary heap of lengths and their nodes, from place 1 on. In place 0 of the nodes stands its size."""
BORROWING: Any = {"forceinline": True, "_nrt": False}
"""For what allocates nothing. Counting references to its arrays would take as long as a small search."""

register_jitable(**BORROWING)(search)


@njit(cache=True, nogil=True)
def empty_heap(graph: Graph) -> Heap:
    """With room for any search of the graph."""
    room = len(graph.first) + len(graph.links)
    return np.empty(room), np.zeros(room, np.uint32)


@njit(inline="always")
def _before(length: float, node: int, other_length: float, other: int) -> bool:
    """As comparing the two pairs, without a branch."""
    return (length < other_length) | ((length == other_length) & (node < other))


@overload(push, jit_options=BORROWING, strict=False)
def _push(heap: Any, length: Any, node: Any) -> Any:
    def sift_up(heap: Any, length: float, node: int) -> None:
        lengths, nodes = heap
        nodes[0] = at = np.uint32(nodes[0] + 1)
        while at > 1:
            parent = np.uint32(at >> 1)
            if not _before(length, node, lengths[parent], nodes[parent]):
                break
            lengths[at], nodes[at], at = lengths[parent], nodes[parent], parent
        lengths[at], nodes[at] = length, node

    return sift_up


@overload(pop, jit_options=BORROWING, strict=False)
def _pop(heap: Any) -> Any:
    def sift_down(heap: Any) -> tuple[float, int]:
        (lengths, nodes), size, at = heap, heap[1][0], np.uint32(1)
        if not size:
            return np.inf, size
        least, length, node, nodes[0] = (lengths[1], nodes[1]), lengths[size], nodes[size], size - 1
        while 2 * at < size:
            left, right = np.uint32(2 * at), np.uint32(2 * at + 1)
            child = np.uint32(left + _before(lengths[right], nodes[right], lengths[left], nodes[left]))
            if not _before(lengths[child], nodes[child], length, node):
                break
            lengths[at], nodes[at], at = lengths[child], nodes[child], child
        lengths[at], nodes[at] = length, node
        return least

    return sift_down


def unsigned(graph: Graph) -> Graph:
    """The graph with `Places` for its numbers."""
    return Graph._make(each if each is graph.weights else each.astype(np.uint32) for each in graph)


@njit(cache=True, nogil=True, inline="always")
def arc_from(ends: Ints, link: Index, node: Index) -> int:
    """The arc on which `link` leaves `node`. The arc back is this one XOR 1."""
    return int(2 * link + (ends[link, 1] == node))


@njit(cache=True, nogil=True)
def shortest_tree(graph: Graph, root: int, down: Mask) -> tuple[Ints, Floats]:
    """Each node's next link on a shortest path to `root` over links that are not `down`, and its distance."""
    tree, distance = np.full(len(graph.first) - 1, -1, np.int32), np.full(len(graph.first) - 1, np.inf)
    distance[root], heap = 0.0, empty_heap(graph)
    push(heap, 0.0, root)
    search(graph, down, heap, tree, distance, np.empty_like(tree), 0)
    return tree, distance


@njit(cache=True, nogil=True)
def distances_to(graph: Graph, roots: Ints, weights: Floats) -> Floats:
    """The distances from every node to each of `roots`, each under its own row of `weights`."""
    first, links, far, ends, _, arcs = graph
    distances, down = np.empty((len(roots), len(first) - 1)), np.zeros(len(ends), np.bool_)
    for row, root in enumerate(roots):
        distances[row] = shortest_tree(Graph(first, links, far, ends, weights[row], arcs), root, down)[1]
    return distances


@njit(cache=True, nogil=True)
def joined(graph: Graph, down: Ints, a: int, b: int, scratch: Ints) -> tuple[bool, int]:
    """Whether links that are not `down` join two different nodes, and how many nodes the search found.

    It grows from both ends, so a cut costs only its smaller side. `scratch` starts as 3 × nodes zeros.
    """
    first, links, far = graph.first, graph.links, graph.far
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
