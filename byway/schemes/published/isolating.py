"""Which nodes one layer can isolate together."""

from collections.abc import Iterable, Sequence

import numpy as np
from numba import njit

from byway.arrays import Ints, flattened
from byway.schemes.published.grouping import neighbours_of
from byway.topology.network import Network


class Isolator:
    """Fills layers with nodes, where each anchor stands for its group.

    A node is isolated only if the normal nodes stay connected and every isolated node keeps a normal
    neighbour. The thesis tests only the second.
    """

    def __init__(self, network: Network, anchors: Sequence[int]) -> None:
        self.neighbours = [sorted(around) for around in neighbours_of(network, anchors)]
        self._first, self._far = flattened(self.neighbours)
        self.nodes = [node for node in sorted(set(anchors)) if self.fill([node])]
        """Those that a layer can isolate at all: neither cut nodes nor nodes without links."""

    def degree(self, node: int) -> int:
        """How many neighbours the node has."""
        return len(self.neighbours[node])

    def fill(self, order: Iterable[int], *, cap: int | None = None, in_a_row: bool = False) -> list[int]:
        """The nodes that a new layer isolates, trying each in `order` until it has `cap`.

        With `in_a_row` the first node that does not fit ends the layer.
        """
        most = min(cap or len(self.neighbours), len(self.neighbours))
        taken: list[int] = _fill(
            self._first, self._far, np.fromiter(order, np.int32), most, in_a_row
        ).tolist()
        return taken


@njit(cache=True)
def _fill(first: Ints, far: Ints, order: Ints, cap: int, in_a_row: bool) -> Ints:
    nodes = len(first) - 1
    isolated, normal_neighbours = np.zeros(nodes, np.int32), first[1:] - first[:-1]
    scratch, taken, count = np.zeros((3, nodes), np.int32), np.empty(nodes, np.int32), 0
    for turn in range(len(order)):
        node = order[turn]
        if isolated[node]:
            continue
        fits = normal_neighbours[node] > 0
        for other in far[first[node] : first[node + 1]]:
            fits = fits and not (isolated[other] and normal_neighbours[other] == 1)
        if fits and _neighbours_stay_joined(first, far, isolated, node, scratch, turn + 1):
            isolated[node], taken[count] = 1, node
            count += 1
            for other in far[first[node] : first[node + 1]]:
                normal_neighbours[other] -= 1
        elif in_a_row:
            break
        if count == cap:
            break
    return taken[:count]


@njit(cache=True)
def _neighbours_stay_joined(
    first: Ints, far: Ints, isolated: Ints, node: int, scratch: Ints, mark: int
) -> bool:
    """Whether normal nodes other than `node` join all its normal neighbours. Each call needs a new `mark`."""
    queue, seen, wanted = scratch[0], scratch[1], scratch[2]
    missing = -1
    for other in far[first[node] : first[node + 1]]:
        if not isolated[other]:
            wanted[other], queue[0] = mark, other
            missing += 1
    seen[node] = seen[queue[0]] = mark
    done, found = 0, 1
    while missing and done < found:
        for at in range(first[queue[done]], first[queue[done] + 1]):
            other = far[at]
            if seen[other] != mark and not isolated[other]:
                seen[other], queue[found] = mark, other
                found += 1
                missing -= wanted[other] == mark
        done += 1
    return missing == 0
