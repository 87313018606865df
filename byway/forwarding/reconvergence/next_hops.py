"""Every equal-cost next hop towards one destination, mended after a failure, and the traffic over them."""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from byway.arrays import Floats, Mask
from byway.forwarding.destination_loads import Rows

Places = NDArray[np.uint32]
"""Unsigned, which spares Numba its test for a negative index."""

_Search = tuple[Floats, Places, Places]
"""Room for `_settle`: the best distance offered to each node, those with an offer, and all to settle."""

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
    """The next hops of node `v` are the `ways[v]` arcs from `arcs[first[v]]` on."""

    distance: Floats
    order: Places
    """The destination, each node with a path after all its next hops, and then the nodes without one."""
    ways: Places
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
    _settle(routers, down, hops, 1, _search(nodes))
    return hops


@njit(cache=True, nogil=True, error_model="numpy")
def carry(routers: Routers, normal: NextHops, mbps: Floats, down: Mask, rows: Rows, totals: Floats) -> None:
    """A `Carry` of `mbps[interval, source]`, given the next hops with no link down."""
    hops = NextHops(normal.distance.copy(), normal.order.copy(), normal.ways.copy(), normal.arcs.copy())
    nodes = len(hops.order)
    search, held = _search(nodes), np.empty(nodes)
    for row in rows:
        kept = _keep(routers, down[row], normal, hops)
        if kept < nodes:
            _settle(routers, down[row], hops, kept, search)
        for interval in range(len(mbps)):
            _spread(routers, hops, mbps[interval], held, totals[row, interval])


@njit(inline="always")
def _keep(routers: Routers, down: Mask, normal: NextHops, hops: NextHops) -> int:
    """Keep the `normal` next hops that are still as short. Returns how many nodes, put first, have one."""
    distance, order, count, arcs = hops
    kept, last = 1, len(order)
    for at in range(1, len(order)):
        node = normal.order[at]
        start = end = routers.first[node]
        for place in range(start, start + normal.ways[node]):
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
def _settle(routers: Routers, down: Mask, hops: NextHops, kept: int, search: _Search) -> None:
    """Dijkstra's search for the nodes after the first `kept`, starting from their neighbours' distances.

    After a failure few nodes wait at a time, so a scan finds the nearest sooner than a heap.
    """
    (first, leaving, head, weight, transit), (distance, order, count, arcs) = routers, hops
    root, (offered, frontier, unsettled), waiting = order[0], search, 0
    for at in range(kept, len(order)):
        node, best = order[at], np.inf
        for place in range(first[node], first[node + 1]):
            arc = leaving[place]
            if ~down[np.uint32(arc >> 1)] & (transit[head[arc]] | (head[arc] == root)):
                best = min(best, weight[arc] + distance[head[arc]])
        offered[node], unsettled[at], frontier[waiting] = best, node, node
        waiting += best < np.inf
    settled = kept
    while waiting:
        nearest, best = 0, np.inf
        for at in range(waiting):
            if offered[frontier[at]] < best:
                nearest, best = at, offered[frontier[at]]
        waiting -= 1
        node, frontier[nearest] = frontier[nearest], frontier[waiting]
        for place in range(first[node], first[node + 1]):
            arc = leaving[place]
            far, back = head[arc], best + weight[np.uint32(arc ^ 1)]
            if down[np.uint32(arc >> 1)]:
                continue
            if weight[arc] + distance[far] <= best * (1 + TIE) and (transit[far] or far == root):
                arcs[first[node] + count[node]] = arc
                count[node] += 1
            elif distance[far] == np.inf and back < offered[far] and transit[node]:
                frontier[waiting] = far
                waiting += offered[far] == np.inf
                offered[far] = back
        distance[node], order[settled] = best, node
        settled += 1
    for at in range(kept, len(order)):
        if distance[unsettled[at]] == np.inf:
            order[settled] = unsettled[at]
            settled += 1


@njit(cache=True, nogil=True)
def _search(nodes: int) -> _Search:
    return np.empty(nodes), np.empty(nodes, np.uint32), np.empty(nodes, np.uint32)


@njit(inline="always")
def _spread(routers: Routers, hops: NextHops, mbps: Floats, held: Floats, total: Floats) -> None:
    """From the farthest node inwards, split what each holds evenly among its next hops."""
    for node in range(len(mbps)):
        held[node] = mbps[node]
    for at in range(len(mbps) - 1, 0, -1):
        node = hops.order[np.uint32(at)]
        start, count = routers.first[node], hops.ways[node]
        if not count:
            total[-1] += held[node]
        share = held[node] / count
        for place in range(start, start + count):
            arc = hops.arcs[place]
            total[arc] += share
            held[routers.head[arc]] += share
