"""TI-LFA (RFC 9855) over OSPF with ECMP, in the time before the network converges. It is only analysed.

A router whose next hops are all down is the point of local repair. It steers traffic along the paths that
it would use after convergence, as far as the first router in its Q-space: one whose normal paths all avoid
what failed. The repair list is taken to be as long as that needs.

TI-LFA protects against one failure. For a second, this assumes that repair segments are not protected:
traffic that is blocked while steered is dropped. Once released it can be repaired again, and so can loop.
"""

from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from byway.arrays import Floats, Ints, Mask
from byway.forwarding.even_splits import Forward, split_evenly, spread_evenly
from byway.forwarding.routing_plan import ArcLoads, RoutingPlan, WeightedRoute
from byway.schemes.options import SchemeOptions, option
from byway.topology.network import Network

if TYPE_CHECKING:  # It loads Numba, which reading the options must not.
    from byway.forwarding.reconvergence.ecmp import EcmpPlan

NextArcs = dict[int, list[int]]


class TiLfaOptions(SchemeOptions):
    node_protection: bool = option(False, "", "ti-lfa: repairs avoid the next router, not only the link.")


def build(network: Network, options: TiLfaOptions) -> "TiLfaPlan":
    return TiLfaPlan(network, options.node_protection)


@dataclass(frozen=True, eq=False)
class TiLfaPlan(RoutingPlan):
    """With `node_protection`, a repair avoids the next router as well as the link, where a path allows."""

    network: Network
    node_protection: bool = False
    scheme: str = "ti-lfa"
    _normals: dict[int, NextArcs] = field(default_factory=dict, init=False, repr=False)
    _repairs: dict[tuple[int, int], NextArcs] = field(default_factory=dict, init=False, repr=False)

    def weighted_routes(
        self, source: int, destination: int, down: frozenset[int]
    ) -> tuple[WeightedRoute, ...]:
        return split_evenly(self.network, source, destination, self._forward(destination, down))

    def repair(self, destination: int, router: int) -> NextArcs:
        """The next hops of the routers, from `router` on, at which its repair steers traffic."""
        network, normal = self.network, self._normal(destination)
        head = network.ends[:, ::-1].ravel().tolist()
        failed = {arc // 2 for arc in normal.get(router, ())}
        beyond = {head[arc] for arc in normal.get(router, ()) if self.node_protection} - {destination}
        for avoided in (failed.union(*(network.incident[node] for node in beyond)), failed):
            if router in (converged := self._ospf.next_arcs(destination, avoided)):
                break
        else:
            return {}
        exposed: set[int] = set()
        for node, arcs in normal.items():
            if any(arc // 2 in avoided or head[arc] in exposed for arc in arcs):
                exposed.add(node)
        steered, waiting = {}, [router]
        while waiting:
            if (node := waiting.pop()) in exposed and node not in steered:
                steered[node] = converged[node]
                waiting += [head[arc] for arc in converged[node]]
        return steered

    def arc_loads(self, mbps: Floats, down: Mask) -> ArcLoads:
        from byway.forwarding.destination_loads import sum_destinations

        def carry(destination: int, mbps: Floats, down: Mask, rows: Ints, totals: Floats) -> None:
            for row in rows:
                forward = self._forward(destination, frozenset(np.flatnonzero(down[row]).tolist()))
                spread_evenly(self.network, mbps, destination, forward, totals[row])

        return sum_destinations(mbps, down, lambda destination, sent: partial(carry, destination, sent))

    def _forward(self, destination: int, down: frozenset[int]) -> Forward:
        """A packet's mark is the router whose repair steers it."""
        normal = self._normal(destination)

        def up(arcs: NextArcs, node: int) -> list[int]:
            return [arc for arc in arcs.get(node, ()) if arc // 2 not in down]

        def forward(node: int, repairer: int | None) -> tuple[list[int], int | None]:
            if repairer is not None and node in (steered := self._repair(destination, repairer)):
                return up(steered, node), repairer
            if hops := up(normal, node):
                return hops, None
            return up(self._repair(destination, node), node), node

        return forward

    @cached_property
    def _ospf(self) -> "EcmpPlan":
        from byway.forwarding.reconvergence.ecmp import EcmpPlan

        return EcmpPlan(self.network)

    def _normal(self, destination: int) -> NextArcs:
        if destination not in self._normals:
            self._normals[destination] = self._ospf.next_arcs(destination, ())
        return self._normals[destination]

    def _repair(self, destination: int, router: int) -> NextArcs:
        if (destination, router) not in self._repairs:
            self._repairs[destination, router] = self.repair(destination, router)
        return self._repairs[destination, router]
