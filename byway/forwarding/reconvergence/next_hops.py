"""Every equal-cost next hop towards one destination, mended after a failure, and the traffic over them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Mask
from byway.forwarding.destination_loads import Rows

Places = NDArray[np.uint32]
"""Unsigned, which spares Numba its test for a negative index."""

TIE = 1e-12
"""Lengths that differ by less than this part are equal, so that 0.1 + 0.2 ties with 0.3."""


class Routers(NamedTuple):
    """The arcs that leave node `v` are `leaving[first[v]:first[v + 1]]`. `head` and `weight` are by arc."""

    first: Places
    leaving: Places
    head: Places
    weight: Floats
    transit: Mask
    """For each node, whether it passes on the traffic of others."""


class NextHops(NamedTuple):
    """The next hops of node `v` are the `count[v]` arcs from `arcs[first[v]]` on."""

    distance: Floats
    order: Places
    """The destination, each node with a path after all its next hops, and then the nodes without one."""
    count: Places
    arcs: Places


@njit(cache=True, nogil=True)
def next_hops(routers: Routers, root: int, down: Mask) -> NextHops:
    """The shortest paths to `root` over the links that are not `down`."""
    nodes = len(routers.transit)
    hops = NextHops(
        np.full(nodes, np.inf),
        np.arange(nodes).astype(np.uint32),
        np.zeros(nodes, np.uint32),
        np.zeros(len(routers.head), np.uint32),
    )
    hops.distance[root], hops.order[0], hops.order[root] = 0.0, root, 0
    _settle(routers, down, hops, 1, np.empty(nodes))
    return hops


@njit(cache=True, nogil=True, error_model="numpy")
def carry(routers: Routers, normal: NextHops, mbps: Floats, down: Mask, rows: Rows, totals: Floats) -> None:
    """A `Carry` of `mbps[source, interval]`, given the next hops with no link down."""
    hops = NextHops(normal.distance.copy(), normal.order.copy(), normal.count.copy(), normal.arcs.copy())
    offered, held = np.empty(len(mbps)), np.empty_like(mbps)
    for row in rows:
        kept = _keep(routers, down[row], normal, hops)
        if kept < len(mbps):
            _settle(routers, down[row], hops, kept, offered)
        _spread(routers, hops, mbps, held, totals[row])


@njit(inline="always")
def _keep(routers: Routers, down: Mask, normal: NextHops, hops: NextHops) -> int:
    """Keep the `normal` next hops that are still as short. Returns how many nodes, put first, have one."""
    distance, order, count, arcs = hops
    kept, last = 1, len(order)
    for at in range(1, len(order)):
        node = normal.order[at]
        start = end = routers.first[node]
        for place in range(start, start + normal.count[node]):
            arcs[end] = arc = normal.arcs[place]
            end = np.uint32(end + (~down[np.uint32(arc >> 1)] & (distance[routers.head[arc]] < np.inf)))
        count[node] = end - start
        if end > start:
            distance[node], order[kept] = normal.distance[node], node
            kept += 1
        else:
            last -= 1
            distance[node], order[last] = np.inf, node
    return kept


@njit(inline="always")
def _settle(routers: Routers, down: Mask, hops: NextHops, kept: int, offered: Floats) -> None:
    """Dijkstra's search for the nodes after the first `kept`, which are few, so it scans and has no heap."""
    (first, leaving, head, weight, transit), (distance, order, count, arcs) = routers, hops
    root = order[0]
    for at in range(kept, len(order)):
        node, best = order[at], np.inf
        for place in range(first[node], first[node + 1]):
            arc = leaving[place]
            if ~down[np.uint32(arc >> 1)] & (transit[head[arc]] | (head[arc] == root)):
                best = min(best, weight[arc] + distance[head[arc]])
        offered[node] = best
    for at in range(kept, len(order)):
        nearest, best = at, np.inf
        for other in range(at, len(order)):
            if offered[order[other]] < best:
                nearest, best = other, offered[order[other]]
        if best == np.inf:
            break
        node = order[nearest]
        order[nearest], order[at] = order[at], node
        for place in range(first[node], first[node + 1]):
            arc = leaving[place]
            far = head[arc]
            if down[np.uint32(arc >> 1)]:
                continue
            if weight[arc] + distance[far] <= best * (1 + TIE) and (transit[far] or far == root):
                arcs[first[node] + count[node]] = arc
                count[node] += 1
            elif transit[node]:
                offered[far] = min(offered[far], best + weight[np.uint32(arc ^ 1)])
        distance[node] = best


@njit(inline="always")
def _spread(routers: Routers, hops: NextHops, mbps: Floats, held: Floats, total: Floats) -> None:
    """From the farthest node inwards, split what each holds evenly among its next hops."""
    for interval in range(mbps.shape[1]):
        for node in range(len(mbps)):
            held[node, interval] = mbps[node, interval]
        for at in range(len(mbps) - 1, 0, -1):
            node = hops.order[np.uint32(at)]
            start, count = routers.first[node], hops.count[node]
            if not count:
                total[-1, interval] += held[node, interval]
            share = held[node, interval] / count
            for place in range(start, start + count):
                arc = hops.arcs[place]
                total[arc, interval] += share
                held[routers.head[arc], interval] += share
