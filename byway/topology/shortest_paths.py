"""The searches that kernels share. Use `shortest_tree` wherever a shortest path is needed.

The other searches stay because each does something that it cannot:

- `reconvergence.ideal` searches 64 destinations at once, or only the nodes that a failure cuts off, and gives
  ties to the lowest link number.
- `proven.tree` is A* towards a growing tree, and mostly ends after a few nodes.
- `published.searches` only sums hop counts, breadth first, many thousand times for one plan.
- `Arcs.shortest` and `paths.quickest` serve path plans, which are read and traced without compiled kernels.
  They keep transit off peers, and their ties decide which paths a plan has.
- `overlay.underlay` adds whole numbers of any size, so that no two paths tie.
"""

import heapq

import numpy as np
from numba import njit

from byway.arrays import Floats, Index, Ints
from byway.topology.arcs import Graph


@njit(cache=True, nogil=True, inline="always")
def arc_from(ends: Ints, link: Index, node: Index) -> int:
    """The arc on which `link` leaves `node`. The arc back is this one XOR 1."""
    return int(2 * link + (ends[link, 1] == node))


@njit(cache=True, nogil=True)
def shortest_tree(graph: Graph, root: int, down: Ints) -> tuple[Ints, Floats]:
    """Each node's next link on a shortest path to `root` over links that are not `down`, and its distance.

    Of equally short paths, a node takes that over the neighbour nearest to `root`, then the lowest numbers.
    """
    first, links, far, ends, weights = graph
    tree = np.full(len(first) - 1, -1, np.int32)
    distance = np.full(len(first) - 1, np.inf)
    distance[root] = 0.0
    heap = [(0.0, root)]
    while heap:
        length, node = heapq.heappop(heap)
        if length > distance[node]:
            continue
        for at in range(first[node], first[node + 1]):
            through = length + weights[arc_from(ends, links[at], far[at])]
            if through < distance[far[at]] and not down[links[at]]:
                distance[far[at]], tree[far[at]] = through, links[at]
                heapq.heappush(heap, (through, int(np.int64(far[at]))))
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
