"""Ideal reconvergence: the shortest paths that each failure leaves.

Ties go to the lowest link number. Where an overlay is evaluated, the fewest underlay hops come before that.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic
from numpy.typing import NDArray

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.routing_plan import RoutingPlan, WeightedRoute
from byway.forwarding.tally import LONGEST_COUNTED, Counts, Tally, Trial
from byway.topology.arcs import Arcs, Graph
from byway.topology.network import Network
from byway.topology.shortest_paths import arc_from, shortest_tree

Places = NDArray[np.uint32]
"""Indexes. Unsigned ones spare Numba a test for negative ones at every access."""

WORD = 64
"""How many destinations are searched at once."""
_NEAR, _FAR, _LINK = range(3)


@dataclass(frozen=True, eq=False)
class IdealPlan(RoutingPlan):
    """The yardstick for delivery and stretch. A bypass counts as a link like any other."""

    network: Network
    scheme: str = "ideal"

    @property
    def reconverges(self) -> bool:
        return True

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        dead, arcs = np.zeros(len(self.network.links), np.int32), list[int]()
        dead[list(down)] = 1
        (tree, distance), head = shortest_tree(self._arcs.graph, destination, dead), self._arcs.head
        while tree[source] >= 0:
            for link in self.network.incident[source]:
                arc = arc_from(self.network.ends, link, source)
                rest = np.inf if dead[link] else distance[head[arc]]
                if link == tree[source] or rest < distance[source] == rest + self._arcs.weight[arc]:
                    break
            arcs.append(arc)
            source = int(head[arc])
        return (WeightedRoute(tuple(arcs), 1.0, source == destination),)

    def tally(self, trial: Trial) -> Tally:
        return trial.by_shortest_paths()

    @property
    def tally_steps(self) -> int:
        return 0

    @cached_property
    def _arcs(self) -> Arcs:
        return Arcs(self.network)


def run_trial(trial: Trial) -> None:
    """Fill every tally that was asked of `trial`."""
    graph, ideal, nodes = trial.graph, trial.ideal, len(trial.graph.first) - 1
    by_hops = (graph.weights == graph.weights[0]).all() and (trial.spans == 1).all()
    distance = np.empty((min(WORD, nodes) if trial.counters else 0, len(trial.down), nodes))
    for start in range(0, nodes, WORD):
        if by_hops:
            search_by_hops(graph, trial.down, start, ideal, distance)
        else:
            search_by_weight(graph, trial.spans, trial.down, start, ideal, distance)
        for root, shortest in zip(range(start, nodes), distance, strict=False):
            for counter, tally in trial.counters:
                counter(root, shortest, tally)
    ideal.stretch[:] = ideal.delivered
    trial.counters.clear()  # They refer to the trial, and that circle would keep its arrays in memory.


def _type_ones(_context: Any, word: Any) -> Any:
    return types.int64(word), lambda _c, builder, _signature, values: builder.ctpop(values[0])


def _type_lowest_one(_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], context.get_constant(types.boolean, False))

    return types.uint64(word), emit


_ones: Any = intrinsic(_type_ones)
"""How many bits of a word are set, in one instruction."""
_lowest_one: Any = intrinsic(_type_lowest_one)
"""The place of the lowest bit that is set, in one instruction."""


@njit(cache=True, nogil=True)
def search_by_hops(graph: Graph, down: Mask, start: int, tally: Tally, distance: Floats) -> None:
    """Tally the paths to the `WORD` destinations from `start`, where all links weigh the same.

    `distance[destination - start, failure, source]` is set for connected pairs, unless it has no rows.
    """
    nodes = len(graph.first) - 1
    first, arcs = np.zeros(nodes + 1, np.uint32), np.empty((len(graph.links) + 1, 3), np.uint32)
    finds, masks = np.empty(nodes * WORD, np.uint32), np.empty(nodes * WORD, np.int64)
    behind = np.empty((nodes, WORD), np.int32)
    for failure in range(len(down)):
        _list_arcs(graph, down[failure], first, arcs)
        levels = _spread(first, arcs, start, finds, masks)
        for hops in range(1, len(levels)):
            pairs, length = 0, hops * graph.weights[0]
            for mask in masks[levels[hops - 1] : levels[hops]]:
                pairs += _ones(mask)
            tally.delivered[failure] += pairs
            tally.hops[failure] += pairs * hops
            tally.lengths[min(hops, LONGEST_COUNTED)] += pairs
            for find in range(levels[hops - 1], levels[hops] if len(distance) else 0):
                mask, node = masks[find], arcs[finds[find], _NEAR]
                while mask:
                    distance[_lowest_one(mask), failure, node] = length
                    mask &= mask - 1
        if tally.loads.shape[1]:
            _carry(arcs, finds[: levels[-1]], masks, behind, tally.loads[failure])


@njit(cache=True, nogil=True)
def _list_arcs(graph: Graph, down: Mask, first: Places, arcs: Places) -> None:
    """List the links that are up at node `v` in `arcs[first[v]:first[v + 1]]`."""
    count = np.uint32(0)
    for node in range(len(first) - 1):
        for at in range(np.uint32(graph.first[node]), np.uint32(graph.first[node + 1])):
            link = np.uint32(graph.links[at])
            arcs[count, _NEAR], arcs[count, _FAR], arcs[count, _LINK] = node, graph.far[at], link
            count += np.uint32(not down[link])
        first[node + 1] = count


@njit(cache=True, nogil=True)
def _spread(first: Places, arcs: Places, start: int, finds: Places, masks: Counts) -> Counts:
    """Breadth-first search with a bit for each destination. Returns where each hop count's finds end.

    A find is an arc, which is its node's next hop to the destinations in its mask.
    """
    nodes = len(first) - 1
    unseen, front, fresh = np.full(nodes, -1), np.zeros(nodes, np.int64), np.zeros(nodes, np.int64)
    levels, hops, count, spreading = np.zeros(nodes + 1, np.int64), 0, np.uint32(0), 0
    for bit in range(min(WORD, nodes - start)):
        front[start + bit], unseen[start + bit] = 1 << bit, ~(1 << bit)
        spreading |= 1 << bit
    while spreading:
        still, spreading = spreading, 0
        for node in range(nodes):
            wanted = before = unseen[node] & still
            for at in range(first[node], first[node + 1] if wanted else np.uint32(0)):
                # Without a branch: a find with an empty mask is written over by the next.
                mask = front[arcs[at, _FAR]] & wanted
                finds[count], masks[count] = at, mask
                count += np.uint32(mask != 0)
                wanted ^= mask
            fresh[node], unseen[node] = before ^ wanted, wanted
            spreading |= before ^ wanted
        front, fresh, hops = fresh, front, hops + 1
        levels[hops] = count
    return levels[:hops]


@njit(cache=True, nogil=True)
def _carry(arcs: Places, finds: Places, masks: Counts, behind: Ints, loads: Counts) -> None:
    """Add to `loads` the sources behind each link, passing their number on from the farthest inwards."""
    behind.fill(1)
    for find in range(len(finds) - 1, -1, -1):
        arc, mask, pairs = finds[find], masks[find], 0
        node, onward = arcs[arc, _NEAR], arcs[arc, _FAR]
        while mask:
            bit = _lowest_one(mask)
            pairs += behind[node, bit]
            behind[onward, bit] += behind[node, bit]
            mask &= mask - 1
        loads[arcs[arc, _LINK]] += pairs


@njit(cache=True, nogil=True)
def search_by_weight(
    graph: Graph, spans: Ints, down: Mask, start: int, tally: Tally, distance: Floats
) -> None:
    """As `search_by_hops`, for any weights and for links that span several hops.

    Only the nodes whose path in the whole network is broken are searched again.
    """
    nodes = len(graph.first) - 1
    tree, order, length = np.empty(nodes, np.int32), np.empty(nodes, np.int32), np.empty(nodes)
    hops, behind = np.zeros(nodes, np.int64), np.empty(nodes, np.int64)
    ties = int((spans != 1).any())
    for root in range(start, min(start + WORD, nodes)):
        length.fill(np.inf)
        order[0], length[root], hops[root] = root, 0.0, 0
        reached = _settle(graph, spans, ties, np.zeros(down.shape[1], np.bool_), tree, length, hops, order)
        whole_tree, whole_order, whole_length = tree.copy(), order[:reached].copy(), length.copy()
        whole_hops = hops.copy()
        for failure in range(len(down)):
            count = 1
            for node in whole_order[1:]:
                link = tree[node] = whole_tree[node]
                if down[failure, link] or length[_other(graph, link, node)] == np.inf:
                    length[node] = np.inf
                else:
                    order[count], length[node], hops[node] = node, whole_length[node], whole_hops[node]
                    count += 1
            count = _settle(graph, spans, ties, down[failure], tree, length, hops, order)
            for node in order[1:count]:
                behind[node] = 1
                tally.hops[failure] += hops[node]
                tally.lengths[min(hops[node], LONGEST_COUNTED)] += 1
            tally.delivered[failure] += count - 1
            for node in range(nodes if len(distance) else 0):
                distance[root - start, failure, node] = length[node]
            for node in order[count - 1 if tally.loads.shape[1] else 0 : 0 : -1]:
                behind[_other(graph, tree[node], node)] += behind[node]
                tally.loads[failure, tree[node]] += behind[node]


@njit(cache=True, nogil=True)
def _settle(
    graph: Graph, spans: Ints, ties: int, down: Mask, tree: Ints, length: Floats, hops: Counts, order: Ints
) -> int:
    """Dijkstra's search for the nodes of infinite `length`. It lists them in `order` after the others.

    `ties` is 1 where the `hops`, which add up `spans`, settle ties, and else 0.
    """
    first, links, far, ends, weights = graph
    heap: list[Any] = [(0.0, 0, 0, 0) for _ in range(0)]
    best, count = length.copy(), 0
    for node in range(len(length)):
        count += length[node] < np.inf
        for at in range(first[node], first[node + 1] if length[node] == np.inf else 0):
            through = length[far[at]] + weights[arc_from(ends, links[at], node)]
            if not down[links[at]] and (through < best[node] or (ties and through == best[node] < np.inf)):
                best[node], tie = through, ties * (hops[far[at]] + spans[links[at]])
                heapq.heappush(heap, (through, tie, np.int64(links[at]), node))
    while heap:
        reach, _, link, node = heapq.heappop(heap)
        if length[node] < np.inf:
            continue
        order[count], tree[node], length[node] = node, link, reach
        hops[node] = hops[_other(graph, link, node)] + spans[link]
        count += 1
        for at in range(first[node], first[node + 1]):
            onward = reach + weights[arc_from(ends, links[at], far[at])]
            if length[far[at]] == np.inf and onward <= best[far[at]] and not down[links[at]]:
                best[far[at]] = onward
                tie = ties * (hops[node] + spans[links[at]])
                heapq.heappush(heap, (onward, tie, np.int64(links[at]), np.int64(far[at])))
    return count


@njit(cache=True, inline="always")
def _other(graph: Graph, link: int, node: int) -> int:
    return int(graph.ends[link, 0] + graph.ends[link, 1] - node)
