"""OSPF once it has converged: shortest paths, split evenly at each router among equal next hops (ECMP)."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from byway.arrays import Floats, Mask
from byway.forwarding.destination_loads import Carry, sum_destinations
from byway.forwarding.even_splits import split_evenly
from byway.forwarding.reconvergence.ecmp_tally import count_ecmp
from byway.forwarding.reconvergence.next_hops import Routers, carry, next_hops
from byway.forwarding.routing_plan import ArcLoads, RoutingPlan, WeightedRoute
from byway.forwarding.tally import Tally, Trial
from byway.topology.arcs import Arcs
from byway.topology.network import Network


@dataclass(frozen=True, eq=False)
class EcmpPlan(RoutingPlan):
    """Every router knows of every failure. Each of several parallel links is a next hop of its own.

    Traffic crosses as few bypasses as it can, and no peer. Traffic with no path is dropped at its source.
    """

    network: Network
    scheme: str = "ospf"

    @property
    def reconverges(self) -> bool:
        """Not where there are peers, since a path through one is left unused."""
        return bool(self._routers.transit.all())

    def next_arcs(self, destination: int, down: Collection[int]) -> dict[int, list[int]]:
        """The next hops of each node that has a path. A node comes after those that it sends to."""
        flags = np.zeros(len(self.network.links), np.bool_)
        flags[list(down)] = True
        hops, first = next_hops(self._routers, destination, flags), self._routers.first.tolist()
        arcs, count = hops.arcs.tolist(), hops.ways.tolist()
        return {v: arcs[first[v] : first[v] + count[v]] for v in hops.order.tolist() if count[v]}

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        onward = self.next_arcs(destination, down)
        return split_evenly(self.network, source, destination, lambda node, _: (onward.get(node, ()), None))

    def arc_loads(self, mbps: Floats, down: Mask) -> ArcLoads:
        return sum_destinations(mbps, down, self._carrier)

    def tally(self, trial: Trial) -> Tally:
        counter = partial(count_ecmp, self._routers, trial.graph.weights, trial.spans, trial.down)
        return trial.by_destination(counter, splits=True)

    @property
    def tally_steps(self) -> int:
        return 0

    def _carrier(self, destination: int, mbps: Floats) -> Carry:
        normal = next_hops(self._routers, destination, np.zeros(len(self.network.links), np.bool_))
        return partial(carry, self._routers, normal, mbps)

    @cached_property
    def _routers(self) -> Routers:
        arcs = Arcs(self.network)
        places = (arcs.graph.first, np.argsort(arcs.tail, kind="stable"), arcs.head)
        first, leaving, head = (array.astype(np.uint32) for array in places)
        return Routers(first, leaving, head, arcs.planning_graph.weights, ~self.network.peers)
