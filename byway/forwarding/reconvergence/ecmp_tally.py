"""The tally of ECMP, without listing its paths, of which there can be exponentially many."""

import numpy as np
from numba import njit

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.reconvergence.next_hops import Routers, next_hops
from byway.forwarding.tally import LONGEST_COUNTED, Tally


@njit(cache=True, nogil=True, error_model="numpy")
def count_ecmp(
    routers: Routers, weights: Floats, spans: Ints, down: Mask, root: int, shortest: Floats, tally: Tally
) -> None:
    """Tally the pairs to `root`. Each source sends one unit, which is passed on from the farthest inwards."""
    nodes = len(routers.transit)
    held = np.zeros((nodes, min(nodes * spans.max(), LONGEST_COUNTED) + 1))  # By node and hops so far.
    most_hops, length = np.zeros(nodes, np.int64), np.zeros(nodes)
    for failure in range(len(down)):
        _, order, count, arcs = next_hops(routers, root, down[failure])
        sources = order[1 : 1 + np.count_nonzero(count)]
        tally.delivered[failure] += len(sources)
        for node in sources:
            held[node, 0], length[node] = 1.0, 0.0
            for arc in arcs[routers.first[node] : routers.first[node] + count[node]]:
                length[node] += (weights[arc] + length[routers.head[arc]]) / count[node]
            tally.stretch[failure] += length[node] / shortest[failure, node]
        for node in sources[::-1]:
            for arc in arcs[routers.first[node] : routers.first[node] + count[node]]:
                head, link, carried = routers.head[arc], arc >> 1, 0.0
                for hops in range(most_hops[node] + 1):
                    share, onward = held[node, hops] / count[node], min(hops + spans[link], LONGEST_COUNTED)
                    held[head, onward] += share
                    most_hops[head] = max(most_hops[head], onward)
                    carried += share
                tally.hops[failure] += carried * spans[link]
                if tally.loads.shape[1]:
                    tally.loads[failure, link] += carried
            held[node, : most_hops[node] + 1], most_hops[node] = 0.0, 0
    tally.lengths[: held.shape[1]] += held[root]
