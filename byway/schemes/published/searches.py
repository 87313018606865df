"""The searches that merging repeats: whether a layer is connected, and how long its routes are."""

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Ints

Marks = NDArray[np.bool_]
"""Whether each node is isolated, and after the nodes, whether each link is."""


@njit(cache=True)
def longest_route(first: Ints, links: Ints, far: Ints, marks: Marks, components: int) -> int:
    """A bound on the hops of any route, or -1 if the layer falls into more than `components` parts."""
    nodes = len(first) - 1
    depth, queue = np.full(nodes, -1, np.int32), np.empty(nodes, np.int32)
    done = found = deepest = 0
    for root in range(nodes):
        if marks[root] or depth[root] >= 0:
            continue
        components -= 1
        if components < 0:
            return -1
        depth[root], queue[found] = 0, root
        found += 1
        while done < found:
            node = queue[done]
            done += 1
            deepest = max(deepest, depth[node])
            for at in range(first[node], first[node] if marks[node] else first[node + 1]):
                if depth[far[at]] < 0 and not marks[nodes + links[at]]:
                    depth[far[at]], queue[found] = depth[node] + 1, far[at]
                    found += 1
    return 2 * deepest if found == nodes else -1


def mean_underlay_hops(first: Ints, links: Ints, far: Ints, marks: Marks, hops: Ints) -> float:
    """A of equation 2. A route has the fewest overlay hops, and among those the fewest underlay hops."""
    nodes = len(first) - 1
    usable = ~marks[nodes + links]
    first = np.concatenate(([0], np.cumsum(usable)))[first]
    arcs = (first.astype(np.uint32), far[usable].astype(np.uint32), marks)
    total, pairs = _sum_of_hops(*arcs) if hops.max() == 1 else _sum_of_lengths(*arcs, hops[links[usable]])
    return total / max(pairs, 1)


@njit(cache=True)
def _sum_of_lengths(
    first: NDArray[np.uint32], far: NDArray[np.uint32], marks: Marks, hops: Ints
) -> tuple[int, int]:
    """The underlay hops of all routes, and their number. A key holds the overlay hops above those."""
    nodes, step, unseen = len(first) - 1, 1 << 32, 1 << 62
    keys, queue = np.empty(nodes, np.int64), np.empty(nodes + 1, np.uint32)
    total = pairs = 0
    for root in range(nodes):
        keys[:] = unseen
        keys[root], queue[0] = 0, root
        done, found = 0, 1
        while done < found:
            node = queue[done]
            key = keys[node]
            total += key % step
            if not (done and marks[node]):
                for at in range(first[node], first[node + 1]):
                    other = queue[found] = far[at]
                    found += keys[other] == unseen
                    keys[other] = min(keys[other], key + step + hops[at])
            done += 1
        pairs += found - 1
    return total, pairs


@njit(cache=True)
def _sum_of_hops(first: NDArray[np.uint32], far: NDArray[np.uint32], marks: Marks) -> tuple[int, int]:
    """`_sum_of_lengths` where every link is one hop, searching from 63 roots at once, a bit for each."""
    nodes = len(first) - 1
    total = pairs = 0
    for start in range(0, nodes, 63):
        front, heard = np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
        for root in range(start, min(start + 63, nodes)):
            front[root] = 1 << (root - start)
        seen, depth, found = front.copy(), 0, 1
        while found:
            for node in range(nodes):
                if front[node]:
                    for at in range(first[node], first[node + 1]):
                        heard[far[at]] |= front[node]
            depth, found = depth + 1, 0
            for node in range(nodes):
                bits = heard[node] & ~seen[node]
                seen[node] |= bits
                front[node] = 0 if marks[node] else bits
                while bits:
                    bits &= bits - 1
                    found += 1
            total, pairs = total + depth * found, pairs + found
    return total, pairs
