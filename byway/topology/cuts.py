"""Which sets of links are cuts, answered without a search.

Take a spanning forest. Each link outside it gets a label, and each link in it the XOR of the labels whose
cycles cross it (Pritchard and Thurimella's cycle space sampling). The labels of a cut XOR to 0, and the cut
parts two nodes if it holds an odd number of the forest links between them.

This is plain Python, in linear time, so that `byway info` need not load Numba.
"""

from collections.abc import Collection
from random import Random
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.arrays import Ints
from byway.topology.network import Network

Labels = NDArray[np.uint64]
Forest = list[list[tuple[int, int]]]
"""For each component, its (node, link to the parent), each subtree in a row. A root has the link -1."""


class CutLabels(NamedTuple):
    """What kernels read. Nodes have places such that those below a link take `range(*below[link])`."""

    labels: Labels
    below: Ints
    places: Ints
    components: Ints
    exact: bool
    """Whether each cycle has a bit of its own, so that only the labels of a cut can XOR to 0."""


def spanning_forest(network: Network, down: Collection[int] = ()) -> Forest:
    """A tree for each connected part that is left without the links `down`."""
    end_sums, seen, forest = network.ends.sum(axis=1).tolist(), [False] * len(network.nodes), []
    for root in range(len(network.nodes)):
        if seen[root]:
            continue
        tree, stack, seen[root] = [], [(root, -1)], True
        while stack:
            tree.append(stack.pop())
            node = tree[-1][0]
            for link in network.incident[node]:
                if not seen[other := end_sums[link] - node] and link not in down:
                    seen[other] = True
                    stack.append((other, link))
        forest.append(tree)
    return forest


def cycle_labels(network: Network, down: Collection[int] = ()) -> list[int]:
    """A label for each link. Those of a set that is no cut XOR to 0 with a probability of at most 2^-128."""
    ends = network.ends.tolist()
    branches = [branch for tree in spanning_forest(network, down) for branch in tree[1:]]
    closing = sorted(set(range(len(ends))).difference(down, (link for _, link in branches)))
    labels, leaving, draw = [0] * len(ends), [0] * len(network.nodes), Random(0).getrandbits
    for cycle, link in enumerate(closing):
        labels[link] = 1 << cycle if cycle < 64 else draw(128)
        for end in ends[link]:
            leaving[end] ^= labels[link]
    for node, link in reversed(branches):
        labels[link] = leaving[node]
        leaving[sum(ends[link]) - node] ^= leaving[node]
    return labels


def cut_labels(network: Network, down: Collection[int] = ()) -> CutLabels:
    """The low 64 bits of the `cycle_labels`, with the shape of the forest."""
    labels, forest = cycle_labels(network, down), spanning_forest(network, down)
    below = np.zeros((len(labels), 2), np.int32)
    places, components, sizes = np.ones((3, len(network.nodes)), np.int32)
    in_order = [(tree[0][0], node, link) for tree in forest for node, link in tree]
    for place, (root, node, link) in reversed(list(enumerate(in_order))):
        places[node], components[node] = place, root
        if link >= 0:
            below[link] = place, place + sizes[node]
            sizes[network.ends[link].sum() - node] += sizes[node]
    low_bits = np.array([label % 2**64 for label in labels], np.uint64)
    return CutLabels(low_bits, below, places, components, max(labels, default=0) < 2**64)
