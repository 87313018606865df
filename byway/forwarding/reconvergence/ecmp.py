"""OSPF once it has converged: shortest paths, split evenly at each router among equal next hops (ECMP)."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.destination_loads import Carry, Rows, sum_destinations
from byway.forwarding.even_splits import split_evenly
from byway.forwarding.reconvergence.next_hops import TIE, NextHops, by_node, mend, next_hops, settle, towards
from byway.forwarding.routing_plan import ArcLoads, RoutingPlan, WeightedRoute
from byway.forwarding.tally import LONGEST_COUNTED, Tally, Trial
from byway.topology.arcs import Arcs
from byway.topology.kernels import BORROWING, Heap, empty_heap, unsigned
from byway.topology.network import Network
from byway.topology.shortest_paths import Graph

register_jitable(**BORROWING)(settle)
register_jitable(**BORROWING)(mend)
register_jitable(next_hops)


@dataclass(frozen=True, eq=False)
class EcmpPlan(RoutingPlan):
    """Every router knows of every failure. Each of several parallel links is a next hop of its own.

    Traffic crosses as few bypasses as it can, and no peer. Traffic with no path is dropped at its source.
    """

    network: Network
    scheme: str = "ospf"
    tally_steps = 0

    @property
    def reconverges(self) -> bool:
        """Not where there are peers, since a path through one is left unused."""
        return not self.network.peers.any()

    def next_arcs(self, destination: int, down: Collection[int]) -> dict[int, list[int]]:
        """The next hops of each node that has a path. A node comes after those that it sends to."""
        return by_node(*self._next_hops(destination, down))

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        onward = self.next_arcs(destination, down)
        return split_evenly(self.network, source, destination, lambda node, _: (onward.get(node, ()), None))

    def arc_loads(self, mbps: Floats, down: Mask) -> ArcLoads:
        def carrier(root: int, sent: Floats) -> Carry:
            return partial(_carry, *self._next_hops(root), sent)

        return sum_destinations(mbps, down, carrier)

    def tally(self, trial: Trial) -> Tally:
        def count(root: int, shortest: Floats, tally: Tally) -> None:
            _count(*self._next_hops(root), trial.graph.weights, trial.spans, trial.down, shortest, tally)

        return trial.by_destination(count, splits=True)

    def _next_hops(self, root: int, down: Collection[int] = ()) -> tuple[Graph, NextHops]:
        graph = towards(self._graph, self.network.peers, root)
        return graph, find_next_hops(graph, root, self.network.flags(down), TIE)

    @cached_property
    def _graph(self) -> Graph:
        return unsigned(Arcs(self.network).planning_graph)


@njit(cache=True, nogil=True)
def find_next_hops(graph: Graph, root: int, down: Mask, tie: float) -> NextHops:
    """`next_hops`, compiled."""
    return next_hops(graph, root, down, tie, empty_heap(graph))


@njit(cache=True, nogil=True)
def room_to_mend(graph: Graph, normal: NextHops) -> tuple[NextHops, Heap]:
    """The next hops and the heap that `mend` works in."""
    distance, order, ways, places, tree = normal
    return NextHops(distance.copy(), order.copy(), ways.copy(), places.copy(), tree), empty_heap(graph)


@njit(cache=True, nogil=True)
def _carry(graph: Graph, normal: NextHops, mbps: Floats, down: Mask, rows: Rows, totals: Floats) -> None:
    """A `Carry`."""
    _spread(graph, normal, mbps, down, rows, totals, (room_to_mend(graph, normal), np.empty(mbps.shape[1])))


@njit(error_model="numpy", **BORROWING)  # type: ignore[untyped-decorator]
def _spread(
    graph: Graph, normal: NextHops, mbps: Floats, down: Mask, rows: Rows, totals: Floats, room: Any
) -> None:
    """From the farthest node inwards, each splits what it holds evenly among its next hops."""
    (hops, heap), held = room
    for row in rows:
        reached = mend(graph, down[row], TIE, normal, hops, heap)
        for interval in range(len(mbps)):
            total = totals[row, interval]
            for node in range(len(held)):
                held[node] = mbps[interval, node]
            for node in range(len(held) if reached < len(held) else 0):
                total[-1] += held[node] * (hops.distance[node] == np.inf)
            for rank in range(reached - 1, 0, -1):
                node = hops.order[np.uint32(rank)]
                start, share = graph.first[node], held[node] / hops.ways[node]
                for way in range(start, start + hops.ways[node]):
                    at = hops.places[way]
                    total[graph.arcs[at]] += share
                    held[graph.far[at]] += share


@njit(cache=True, nogil=True, error_model="numpy")
def _count(
    graph: Graph, normal: NextHops, weights: Floats, spans: Ints, down: Mask, shortest: Floats, tally: Tally
) -> None:
    """Tally the pairs to one destination, without listing their paths, which can be exponentially many.

    Each source sends one unit, which is passed on from the farthest inwards.
    """
    (first, links, far, _, _, arcs), nodes = graph, len(normal.distance)
    held = np.zeros((nodes, min(nodes * spans.max(), LONGEST_COUNTED) + 1))  # By node and hops so far.
    most_hops, length, (mended, heap) = (
        np.zeros(nodes, np.int64),
        np.zeros(nodes),
        room_to_mend(graph, normal),
    )
    for failure in range(len(down)):
        sources, ways = mended.order[1 : mend(graph, down[failure], TIE, normal, mended, heap)], mended.ways
        tally.delivered[failure] += len(sources)
        for node in sources:
            held[node, 0], length[node] = 1.0, 0.0
            for at in mended.places[first[node] : first[node] + ways[node]]:
                length[node] += (weights[arcs[at]] + length[far[at]]) / ways[node]
            tally.stretch[failure] += length[node] / shortest[failure, node]
        for node in sources[::-1]:
            for at in mended.places[first[node] : first[node] + ways[node]]:
                head, link, carried = far[at], links[at], 0.0
                for hops in range(most_hops[node] + 1):
                    share, onward = held[node, hops] / ways[node], min(hops + spans[link], LONGEST_COUNTED)
                    held[head, onward] += share
                    most_hops[head] = max(most_hops[head], onward)
                    carried += share
                tally.hops[failure] += carried * spans[link]
                if tally.loads.shape[1]:
                    tally.loads[failure, link] += carried
            held[node, : most_hops[node] + 1], most_hops[node] = 0.0, 0
    tally.lengths[: held.shape[1]] += held[normal.order[0]]
