"""Ideal reconvergence: the shortest paths that each failure leaves.

Ties go to the lowest link number. Where an overlay is evaluated, the fewest underlay hops come before that.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numba import njit, types
from numba.extending import intrinsic

from byway.arrays import Floats, Ints, Mask, Places
from byway.forwarding.even_splits import split_evenly
from byway.forwarding.reconvergence.ecmp import find_next_hops, room_to_mend
from byway.forwarding.reconvergence.next_hops import by_node, mend
from byway.forwarding.routing_plan import RoutingPlan, WeightedRoute
from byway.forwarding.tally import LONGEST_COUNTED, Counts, Tally, Trial
from byway.topology.arcs import Arcs, Graph
from byway.topology.kernels import unsigned
from byway.topology.network import Network

WORD = 64
"""How many destinations are searched at once."""
_NEAR, _FAR, _LINK = range(3)


@dataclass(frozen=True, eq=False)
class IdealPlan(RoutingPlan):
    """The yardstick for delivery and stretch. A bypass counts as a link like any other."""

    network: Network
    scheme: str = "ideal"
    reconverges = True
    tally_steps = 0

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        onward = by_node(self._graph, find_next_hops(self._graph, destination, self.network.flags(down), 0.0))
        return split_evenly(self.network, source, destination, lambda at, _: (onward.get(at, [])[:1], None))

    def tally(self, trial: Trial) -> Tally:
        return trial.by_shortest_paths()

    @cached_property
    def _graph(self) -> Graph:
        return unsigned(Arcs(self.network).graph)


def run_trial(trial: Trial) -> None:
    """Fill every tally that was asked of `trial`."""
    graph, ideal, nodes = trial.graph, trial.ideal, len(trial.graph.first) - 1
    by_hops = (graph.weights == graph.weights[0]).all() and (trial.spans == 1).all()
    distance = np.empty((min(WORD, nodes) if trial.counters else 0, len(trial.down), nodes))
    for start in range(0, nodes, WORD):
        if by_hops:
            search_by_hops(graph, trial.down, start, ideal, distance)
        else:
            search_by_weight(unsigned(graph), trial.spans, trial.down, start, ideal, distance)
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
    """As `search_by_hops`, for any weights and for links that span several hops."""
    (first, links, far, _, _, _), nodes = graph, len(graph.first) - 1
    taken, hops, behind = np.empty(nodes, np.uint32), np.zeros(nodes, np.int64), np.empty(nodes, np.int64)
    fewest = (spans != 1).any()
    for root in range(start, min(start + WORD, nodes)):
        normal = find_next_hops(graph, root, np.zeros(down.shape[1], np.bool_), 0.0)
        (mended, heap), hops[root] = room_to_mend(graph, normal), 0
        for failure in range(len(down)):
            sources = mended.order[1 : mend(graph, down[failure], 0.0, normal, mended, heap)]
            for node in sources:
                for way in range(mended.ways[node] if fewest else 1):
                    at = mended.places[first[node] + way]
                    if not way or hops[far[at]] + spans[links[at]] < hops[node]:
                        taken[node], hops[node], behind[node] = at, hops[far[at]] + spans[links[at]], 1
                tally.hops[failure] += hops[node]
                tally.lengths[min(hops[node], LONGEST_COUNTED)] += 1
            tally.delivered[failure] += len(sources)
            for node in range(nodes if len(distance) else 0):
                distance[root - start, failure, node] = mended.distance[node]
            if tally.loads.shape[1]:
                for node in sources[::-1]:
                    behind[far[taken[node]]] += behind[node]
                    tally.loads[failure, links[taken[node]]] += behind[node]
