"""Every equal-cost next hop towards one destination, and how they are mended after a failure.

This is plain Python, since loading Numba takes longer than most of REIN's commands do. Kernels inline it.
"""

from typing import Any, NamedTuple

import numpy as np

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.paths.paths import Routing, cover, rescaled
from byway.topology.arcs import Arcs
from byway.topology.shortest_paths import Graph, push, search

TIE = 1e-12
"""For ECMP, lengths that differ by less than this part are equal, so that 0.1 + 0.2 ties with 0.3."""


class NextHops(NamedTuple):
    """Node `v` has `ways[v]` next hops. From `places[first[v]]` on stand their places among its links."""

    distance: Floats
    order: Ints
    """The destination, and then each node with a path after all its next hops."""
    ways: Ints
    """The destination has 1 and uses none, so that it is 0 just for the nodes with no path so far."""
    places: Ints
    tree: Ints
    """Room for `search`."""


def towards(graph: Graph, peers: Mask, root: int) -> Graph:
    """The graph in which no path to `root` crosses a peer."""
    if not peers.any():
        return graph
    head = graph.ends[:, ::-1].ravel()
    return graph._replace(weights=np.where(peers[head] & (head != root), np.inf, graph.weights))


def next_hops(graph: Graph, root: int, down: Mask, tie: float, heap: Any) -> NextHops:
    """The shortest paths to `root` over the links that are not `down`, and those within `tie` of them."""
    nodes = len(graph.first) - 1
    distance, (order, ways, tree) = np.full(nodes, np.inf), np.zeros((3, nodes), graph.far.dtype)
    hops = NextHops(distance, order, ways, np.zeros_like(graph.far), tree)
    distance[root], ways[root] = 0.0, 1
    push(heap, 0.0, root)
    reached = settle(graph, down, tie, hops, heap, 0)
    return NextHops(distance, order[:reached], ways, hops.places, tree)


def mend(graph: Graph, down: Mask, tie: float, normal: NextHops, hops: NextHops, heap: Any) -> int:
    """Make `hops` those that are left of the `normal` ones, and search only for the nodes that keep none.

    Returns how many nodes of their `order` have a path. `heap` is empty before and after.
    """
    (first, links, far, _, weights, arcs), (distance, order, ways, places, _) = graph, hops
    kept, last = 1, len(order)
    for rank in range(1, len(order)):
        node = normal.order[np.uint32(rank)]
        start = end = first[node]
        for way in range(start, start + normal.ways[node]):
            places[end] = at = normal.places[way]
            end = np.uint32(end + (~down[links[at]] & (ways[far[at]] > 0)))
        ways[node] = end - start
        if end > start:
            distance[node], order[kept] = normal.distance[node], node
            kept += 1
        else:
            last -= 1
            distance[node], order[last] = np.inf, node
    for rank in range(kept, len(order)):
        node, best = order[rank], np.inf
        for at in range(first[node], first[node + 1]):
            whole = ~down[links[at]] & (ways[far[at]] > 0)
            best = min(best, weights[arcs[at]] + distance[far[at]] if whole else np.inf)
        if best < np.inf:
            distance[node] = best
            push(heap, best, node)
    return settle(graph, down, tie, hops, heap, kept)


def settle(graph: Graph, down: Mask, tie: float, hops: NextHops, heap: Any, settled: int) -> int:
    """`search`, and then list the next hops of the nodes that it found. Each was found before its node."""
    (first, links, far, _, weights, arcs), (distance, order, ways, places, tree) = graph, hops
    reached = search(graph, down, heap, tree, distance, order, settled)
    for rank in range(max(settled, 1), reached):
        node = order[rank]
        end, longest = first[node], distance[node] * (1 + tie)
        for at in range(first[node], first[node + 1]):
            # Without a branch: a link that is no next hop is written over by the next.
            short, found = weights[arcs[at]] + distance[far[at]] <= longest, ways[far[at]] > 0
            places[end] = at
            end = np.uint32(end + (short & found & ~down[links[at]]))
        ways[node] = end - first[node]
    return reached


def by_node(graph: Graph, hops: NextHops) -> dict[int, list[int]]:
    """The arcs that each node with a path sends on. A node comes after those that it sends to."""
    first, ways, arcs = graph.first.tolist(), hops.ways.tolist(), graph.arcs[hops.places].tolist()
    return {node: arcs[first[node] : first[node] + ways[node]] for node in hops.order[1:].tolist()}


def ospf_routing(arcs: Arcs) -> Routing:
    """Weighted paths that load each link as ECMP does. Traffic engineering starts from them."""
    flows, down = np.zeros((arcs.nodes, arcs.nodes, arcs.count)), ~arcs.up[::2]
    for root in range(arcs.nodes):
        graph = towards(arcs.graph, arcs.network.peers, root)
        for node, hops in by_node(graph, next_hops(graph, root, down, TIE, [])).items():
            for arc in hops:
                flows[node, root] += flows[arcs.head[arc], root] / len(hops)
                flows[node, root, arc] += 1 / len(hops)
    return {(a, b): rescaled(cover(arcs, flows[a, b], a, b)) for a, b in np.argwhere(arcs.joined).tolist()}
