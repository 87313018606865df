"""Whether a few failed links part two nodes, mostly answered without a search.

Take a spanning forest. Each link outside it gets a 64-bit label, and each link in it the XOR of the labels
whose cycles cross it (Pritchard and Thurimella's cycle space sampling). The labels of a cut XOR to 0, and
the cut parts two nodes if it holds an odd number of the forest links between them. So where no subset of the
failed links does both, a path is certainly left. The converse is certain where each label has its own bit.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Ints
from byway.topology.arcs import Graph

Labels = NDArray[np.uint64]


class CutLabels(NamedTuple):
    """Nodes have places in the forest such that those below a link take `range(*below[link])`."""

    labels: Labels
    below: Ints
    places: Ints
    components: Ints
    exact: bool


@njit(cache=True, nogil=True)
def cut_labels(graph: Graph) -> CutLabels:
    """The labels of the links in `graph`."""
    first, links, far, ends, _ = graph
    order, up, components = _forest(graph)
    labels, sums = np.zeros(len(ends), np.uint64), np.zeros(len(order), np.uint64)
    cycles, noise = 0, np.uint64(0x9E3779B97F4A7C15)
    for node in order:
        for at in range(first[node], first[node + 1]):
            if node < far[at] and links[at] != up[node] and links[at] != up[far[at]]:
                noise = (noise ^ (noise >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
                labels[links[at]] = np.uint64(1) << np.uint64(cycles) if cycles < 64 else noise
                sums[node] ^= labels[links[at]]
                sums[far[at]] ^= labels[links[at]]
                cycles += 1
    below, places = np.zeros((len(ends), 2), np.int32), np.zeros(len(order), np.int32)
    sizes = np.ones(len(order), np.int32)
    for place in range(len(order) - 1, -1, -1):
        node = order[place]
        places[node], link = place, up[node]
        if link >= 0:
            labels[link], below[link, 0], below[link, 1] = sums[node], place, place + sizes[node]
            parent = ends[link, 0] + ends[link, 1] - node
            sums[parent] ^= sums[node]
            sizes[parent] += sizes[node]
    return CutLabels(labels, below, places, components, cycles <= 64)


@njit(cache=True, nogil=True)
def _forest(graph: Graph) -> tuple[Ints, Ints, Ints]:
    """The nodes in an order that keeps each subtree together, each one's link upwards, and its root."""
    first, links, far, _, _ = graph
    nodes = len(first) - 1
    order, stack = np.zeros(nodes, np.int32), np.zeros(nodes, np.int32)
    up, roots = np.full(nodes, -1, np.int32), np.full(nodes, -1, np.int32)
    placed = 0
    for root in range(nodes):
        height = int(roots[root] < 0)
        if height:
            stack[0] = roots[root] = root
        while height:
            height -= 1
            node = order[placed] = stack[height]
            placed += 1
            for at in range(first[node], first[node + 1]):
                if roots[far[at]] < 0:
                    stack[height], up[far[at]], roots[far[at]] = far[at], links[at], root
                    height += 1
    return order, up, roots


@njit(cache=True, nogil=True, inline="always")
def may_part(
    cuts: CutLabels, first_link: Ints, links: Ints, failed: Ints, a: int, b: int, basis: Labels
) -> bool:
    """False only if the `failed` risks leave a path from `a` to `b`. `basis` is 64 × 2 of scratch space."""
    labels, below, places, components, _ = cuts
    rank = 0
    for risk in failed:
        for at in range(first_link[risk], first_link[risk + 1]):
            label, low, high = labels[links[at]], below[links[at], 0], below[links[at], 1]
            odd = np.uint64((low <= places[a] < high) != (low <= places[b] < high))
            for row in range(rank):
                if label ^ basis[row, 0] < label:
                    label, odd = label ^ basis[row, 0], odd ^ basis[row, 1]
            if label:
                basis[rank, 0], basis[rank, 1] = label, odd
                rank += 1
            elif odd:
                return True
    return bool(components[a] != components[b])
